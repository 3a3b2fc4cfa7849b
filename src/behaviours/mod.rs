//! One file for each behaviour: it hands messages to its algorithm, and publishes what comes back.
//! The build installs a node under the name of each file.

pub(crate) mod arbiter;
pub(crate) mod brightness_detector;
pub(crate) mod dvs_avoider;
pub(crate) mod fear_associator;
pub(crate) mod ground_watcher;
pub(crate) mod localizer;
pub(crate) mod navigator;
pub(crate) mod openspace_avoider;
pub(crate) mod terrain_mapper;
pub(crate) mod trail_follower;
pub(crate) mod vibration_detector;
pub(crate) mod wavefront_planner;
pub(crate) mod waypoint_follower;
