//! One file for each node. The build installs an executable under the name of each.

mod arbiter;
mod brightness_detector;
mod dvs_avoider;
mod dvs_emulator;
mod fear_associator;
mod localizer;
mod navigator;
mod openspace_avoider;
mod simulator;
mod vibration_detector;
mod wavefront_planner;
mod waypoint_follower;

use super::runtime::{Node, run};
use std::process::ExitCode;

pub(super) type Executable = (&'static str, fn() -> ExitCode);

pub(super) const WITH_OPENCV: &[Executable] =
    &[executable::<brightness_detector::BrightnessNode>(), executable::<dvs_emulator::EmulatorNode>()];

pub(super) const PLAIN: &[Executable] = &[
    executable::<arbiter::ArbiterNode>(),
    executable::<dvs_avoider::DvsNode>(),
    executable::<fear_associator::AssociatorNode>(),
    executable::<localizer::LocalizerNode>(),
    executable::<navigator::NavigatorNode>(),
    executable::<openspace_avoider::OpenspaceNode>(),
    executable::<simulator::SimulatorNode>(),
    executable::<vibration_detector::VibrationNode>(),
    executable::<wavefront_planner::PlannerNode>(),
    executable::<waypoint_follower::FollowerNode>(),
];

const fn executable<N: Node>() -> Executable {
    (N::NAME, run::<N>)
}
