//! Between messages and the cores' types. `thing` reads a message and refuses a malformed one;
//! `thing_message` writes it.

mod driving;
mod geometry;
mod images;
mod learning;
mod maps;
mod missions;
mod ranges;
mod sensors;

#[cfg(test)]
mod tests;

pub(super) use driving::*;
pub(super) use geometry::*;
pub(super) use images::*;
pub(super) use learning::*;
pub(super) use maps::*;
pub(super) use missions::*;
pub(super) use ranges::*;
pub(super) use sensors::*;
