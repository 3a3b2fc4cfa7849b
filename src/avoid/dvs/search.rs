//! A slow turn on the spot for a target that has not been seen for a while.
//!
//! In an avoiding turn a lamp crosses a pixel too soon to be told by its blinking, so a robot that
//! only wanders can follow the walls for ever.

use super::pivot::Pivot;
use crate::neuro::{Network, Population, PopulationId, Weights};
use crate::robot::RobotSettings;
use std::f64::consts::TAU;

/// The lamp must stay on a pixel for three flashes.
const TURN_RADPS: f64 = 1.2;
/// The search neuron fires after charging for this long, unless the field empties it.
const PATIENCE_S: f32 = 4.0;

pub(super) fn add_to(network: &mut Network, field: PopulationId, robot: &RobotSettings) -> Pivot {
    let turn_radps = TURN_RADPS.min(robot.max_turn_radps);
    let neuron = network.add(Population::integrating("search", 1, 0.0).tuned(1.0, 1.0 / PATIENCE_S));
    let pivot = Pivot::add_to(network, "pivot_search", turn_radps / robot.max_turn_radps);
    network.project(field, neuron, Weights::AllToAll(-0.1), 0.0);
    // A skid-steer robot turns less than it is told to.
    pivot.hold(network, neuron, 0.0..1.1 * TAU / turn_radps);
    pivot.end_by(network, field);
    pivot.inhibit(network, neuron);
    pivot
}
