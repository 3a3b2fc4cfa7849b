//! Recordings: ROS 2 messages in and out of bags, with no ROS.

mod decode;
mod encode;
mod schemas;
mod setup;
mod writer;

pub(crate) use decode::{Heard, decode};
pub(crate) use encode::Recorder;
pub(crate) use schemas::kinds;
pub(crate) use setup::{Setup, parse_mission};
pub(crate) use writer::BagWriter;

/// Our own two topics: JSON in a `std_msgs/String`, which any tool can show.
pub(crate) const SETUP_TOPIC: &str = "spikenav/setup";
pub(crate) const MISSION_TOPIC: &str = "spikenav/mission";
