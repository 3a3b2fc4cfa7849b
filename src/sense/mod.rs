//! Whether a sensor's message is news, what lidars and sonars say, and what is remembered of it.

mod latest;
mod marks;
mod movers;
mod surroundings;
mod sweep;
mod timeliness;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use latest::Latest;
pub(crate) use marks::Marks;
pub(crate) use movers::{Mover, Movers};
pub(crate) use surroundings::Surroundings;
pub(crate) use sweep::{Beams, Ranges};
pub(crate) use timeliness::{Lateness, OTHER_CLOCK_S, Repetition, Timeliness};
