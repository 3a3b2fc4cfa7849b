//! What a recording has besides ROS's own messages, and how its file is written.

mod preamble;
mod writer;

pub(crate) use preamble::{Preamble, parse_mission};
pub(crate) use writer::BagWriter;
