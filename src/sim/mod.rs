//! A robot and its sensors in a world, and scenarios to run in it.

mod base;
mod blocks;
mod build_errors;
mod camera;
mod depth_camera;
mod draft;
mod driver_faults;
mod event_camera;
mod fault_kind;
mod faults;
#[cfg(feature = "ros")]
mod gazebo;
mod gps;
mod judge;
mod lidar3d;
mod noise;
mod ordeal;
mod person;
mod props;
mod range_sensors;
mod relief;
mod scenario;
mod scenario_file;
mod scenery;
mod sensors;
mod simulator;
mod stance;
mod terrain;
mod trail;
mod trail_run;
mod view;
mod world;

#[cfg(test)]
mod experiment_tests;
#[cfg(test)]
pub(crate) mod tests;
#[cfg(test)]
mod uneven_tests;

pub use crate::record::Figures;
pub(crate) use faults::shifted;
pub(crate) use judge::Judge;
pub use scenario::Scenario;
pub(crate) use scenario::{Place, ScenarioRequest};
pub use sensors::Sensor;
pub(crate) use simulator::Simulator;
#[cfg(feature = "ros")]
pub(crate) use simulator::in_gazebo::InGazebo;
