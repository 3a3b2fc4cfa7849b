//! What lidars and sonars say, and what is remembered of it.

mod marks;
mod movers;
mod surroundings;
mod sweep;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use marks::Marks;
pub(crate) use movers::{Mover, Movers};
pub(crate) use surroundings::Surroundings;
pub(crate) use sweep::{Beams, Obstacles, Ranges};
