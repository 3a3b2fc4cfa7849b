//! What the robot has learned, on disk.

mod file;
mod store;

#[cfg(test)]
mod tests;

pub(super) use file::{FORMAT, parse_memory};
pub(crate) use file::{Memory, MemoryPart, read_memory};
pub(crate) use store::{Site, Store};
