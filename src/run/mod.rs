//! The two runners of the graph. They deliver messages, and decide nothing.

mod examples;
mod instruments;
mod lockstep;
mod memory_file;
mod recording;
mod replay;
#[cfg(feature = "ros")]
pub mod ros;
mod running;
mod simulation;

#[cfg(test)]
mod tests;

pub(crate) use examples::recorded_examples;
pub(crate) use instruments::{Instruments, describe_networks};
pub(crate) use lockstep::Lockstep;
pub(crate) use memory_file::MemoryFile;
#[cfg(test)]
pub(crate) use recording::recorded_channels;
pub(crate) use replay::{Gap, is_a_drive, replay};
pub use simulation::Simulation;
