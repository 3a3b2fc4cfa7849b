//! Checks that sensor messages are fresh, turns ranges into obstacles, and remembers those obstacles.

mod latest;
mod movers;
mod obstacle_memory;
mod surroundings;
mod sweep;
mod timeliness;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use latest::Latest;
pub(crate) use movers::{Mover, Movers};
pub(crate) use obstacle_memory::ObstacleMemory;
pub(crate) use surroundings::Surroundings;
pub(crate) use sweep::{Beams, Ranges};
pub(crate) use timeliness::{Lateness, OTHER_CLOCK_S, Receipt, Repetition, Timeliness};
