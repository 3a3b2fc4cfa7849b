//! A robot and its sensors in a flat world, and scenarios to run in it.

mod activity;
mod base;
mod camera;
mod conditioning;
mod event_camera;
mod faults;
#[cfg(feature = "ros")]
mod gazebo;
mod glimpses;
mod lockstep;
mod noise;
mod props;
mod rangers;
mod record;
mod scenario;
mod scenario_file;
mod sensors;
mod simulator;
mod terrain;
mod turns;
mod view;
mod world;

#[cfg(test)]
mod fault_tests;
#[cfg(test)]
mod tests;

pub(crate) use crate::drive::{Ranging, Reading};
pub(crate) use lockstep::{Lockstep, run};
pub(crate) use record::{Figures, Record, Recorder, Sample};
pub(crate) use scenario::{Scenario, ScenarioRequest};
pub(crate) use sensors::Sensor;
#[cfg(feature = "ros")]
pub(crate) use simulator::InGazebo;
pub(crate) use simulator::Simulator;
pub(crate) use turns::Turn;
