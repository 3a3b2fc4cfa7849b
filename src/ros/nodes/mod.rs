//! One file for each node. The build installs an executable under the name of each.

mod arbiter;
pub(super) mod brightness_detector;
mod fear_associator;
mod localizer;
mod navigator;
mod simulator;
mod vibration_detector;
mod wavefront_planner;
mod waypoint_follower;

use super::runtime::{Node, run};
use std::process::ExitCode;

type Executable = (&'static str, fn() -> ExitCode);

/// Every node but the one that needs OpenCV.
pub(super) const ALL: &[Executable] = &[
    executable::<arbiter::ArbiterNode>(),
    executable::<fear_associator::AssociatorNode>(),
    executable::<localizer::LocalizerNode>(),
    executable::<navigator::NavigatorNode>(),
    executable::<simulator::SimulatorNode>(),
    executable::<vibration_detector::VibrationNode>(),
    executable::<wavefront_planner::PlannerNode>(),
    executable::<waypoint_follower::FollowerNode>(),
];

const fn executable<N: Node>() -> Executable {
    (N::NAME, run::<N>)
}
