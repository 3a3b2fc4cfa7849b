//! Between ROS 2's messages and the behaviours' own. Topics, bags and the simulator all come this one way.

mod audio;
mod channels;
mod checks;
mod clouds;
mod drivers;
mod geometry;
mod missions;
mod read;
mod restrictions;
mod sensors;
mod sight;
mod terrain;
mod write;

#[cfg(test)]
mod tests;

pub(crate) use channels::{Channel, Delivery, channels, mirror};
pub(crate) use checks::Checks;
pub(crate) use clouds::condensed;
pub(crate) use drivers::{DepthImage, Drivers, LidarPoint, Mounting, Ranging, Reading, Sweep};
pub(crate) use geometry::{pose_message, rotation, yaw_message};
pub(crate) use missions::{failure_name, itinerary, itinerary_message, target, visit, visit_message};
pub(crate) use restrictions::{restrictions, restrictions_message, zones, zones_message};
pub(crate) use sensors::truth;
pub(crate) use write::{path_message, write};
