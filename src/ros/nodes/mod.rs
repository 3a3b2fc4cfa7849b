//! One file for each node. The build installs an executable under the name of each.

mod arbiter;
mod localizer;
mod navigator;
mod simulator;
mod wavefront_planner;
mod waypoint_follower;

use super::runtime::{Node, run};
use std::process::ExitCode;

type Executable = (&'static str, fn() -> ExitCode);

pub(super) const ALL: &[Executable] = &[
    executable::<arbiter::ArbiterNode>(),
    executable::<localizer::LocalizerNode>(),
    executable::<navigator::NavigatorNode>(),
    executable::<simulator::SimulatorNode>(),
    executable::<wavefront_planner::PlannerNode>(),
    executable::<waypoint_follower::FollowerNode>(),
];

const fn executable<N: Node>() -> Executable {
    (N::NAME, run::<N>)
}
