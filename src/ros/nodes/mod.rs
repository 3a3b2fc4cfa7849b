//! One file for each node. The build installs an executable under the name of each.

mod arbiter;
mod brightness_detector;
mod cmd_vel_watchdog;
mod dashboard;
mod doctor;
mod dvs_avoider;
mod dvs_emulator;
mod fear_associator;
mod gazebo_classic_bridge;
mod localizer;
mod navigator;
mod openspace_avoider;
mod phone_bridge;
mod recorder;
mod roboclaw_base;
mod simulator;
mod vibration_detector;
mod visualizer;
mod wavefront_planner;
mod waypoint_follower;

use super::runtime::{Node, run};
use crate::sim::InGazebo;
use std::process::ExitCode;

pub(super) type Executable = (&'static str, fn() -> ExitCode);

pub(super) const WITH_OPENCV: &[Executable] =
    &[executable::<brightness_detector::BrightnessNode>(), executable::<dvs_emulator::EmulatorNode>()];

pub(super) const PLAIN: &[Executable] = &[
    executable::<arbiter::ArbiterNode>(),
    executable::<cmd_vel_watchdog::WatchdogNode>(),
    executable::<dashboard::DashboardNode>(),
    executable::<doctor::DoctorNode>(),
    executable::<dvs_avoider::DvsNode>(),
    executable::<fear_associator::AssociatorNode>(),
    executable::<localizer::LocalizerNode>(),
    executable::<navigator::NavigatorNode>(),
    executable::<openspace_avoider::OpenspaceNode>(),
    executable::<phone_bridge::PhoneNode>(),
    executable::<recorder::RecorderNode>(),
    executable::<roboclaw_base::RoboclawNode>(),
    executable::<simulator::SimulatorNode<simulator::BuiltIn>>(),
    executable::<simulator::SimulatorNode<InGazebo>>(),
    executable::<vibration_detector::VibrationNode>(),
    executable::<visualizer::VisualizerNode>(),
    executable::<wavefront_planner::PlannerNode>(),
    executable::<waypoint_follower::FollowerNode>(),
];

const fn executable<N: Node>() -> Executable {
    (N::NAME, run::<N>)
}
