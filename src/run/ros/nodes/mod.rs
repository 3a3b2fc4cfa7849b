//! The nodes that are no behaviours: drivers, simulators and tools. The build installs one under the name of each file.

mod cmd_vel_watchdog;
mod doctor;
mod dvs_emulator;
mod gazebo_classic_bridge;
mod phone_bridge;
mod pushbot_base;
mod recorder;
mod roboclaw_base;
mod simulator;
mod visualizer;

use std::process::ExitCode;

/// A node's name, and the function that runs it under that name.
pub(super) type Program = (&'static str, fn(&str) -> ExitCode);

pub(super) const WITH_OPENCV: &[Program] = &[("dvs_emulator", dvs_emulator::run)];

pub(super) const PLAIN: &[Program] = &[
    ("cmd_vel_watchdog", cmd_vel_watchdog::run),
    ("doctor", doctor::run),
    ("gazebo_classic_bridge", simulator::run::<crate::sim::InGazebo>),
    ("phone_bridge", phone_bridge::run),
    ("pushbot_base", pushbot_base::run),
    ("recorder", recorder::run),
    ("roboclaw_base", roboclaw_base::run),
    ("simulator", simulator::run::<simulator::BuiltIn>),
    ("visualizer", visualizer::run),
];
