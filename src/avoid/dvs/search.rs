//! A slow turn on the spot for a target that has not been seen for a while.
//!
//! In an avoiding turn a lamp crosses a pixel too soon to be told by its blinking, so a robot that
//! only wanders can follow the walls for ever.

use crate::neuro::{Network, Population, PopulationId, STEP_S};
use crate::robot::RobotSettings;
use std::f64::consts::TAU;

/// The lamp must stay on a pixel for three flashes.
const TURN_RADPS: f64 = 1.2;
/// The search neuron fires after charging for this long, unless the field empties it.
const PATIENCE_S: f32 = 4.0;

pub(super) struct Search {
    neuron: PopulationId,
    field: PopulationId,
    /// The share of the robot's greatest turn rate.
    turn: f64,
    turn_steps: u32,
    steps_left: u32,
}

impl Search {
    pub fn add_to(network: &mut Network, field: PopulationId, robot: &RobotSettings) -> Self {
        let turn_radps = TURN_RADPS.min(robot.max_turn_radps);
        let neuron = network.add(Population::integrating("search", 1, 0.0).tuned(1.0, 1.0 / PATIENCE_S));
        network.offer("dvs", &[neuron], &[neuron]);
        Self {
            neuron,
            field,
            turn: turn_radps / robot.max_turn_radps,
            // A skid-steer robot turns less than it is told to.
            turn_steps: (1.1 * TAU / turn_radps / f64::from(STEP_S)) as u32,
            steps_left: 0,
        }
    }

    /// Call after each step.
    pub fn advance(&mut self, network: &mut Network) {
        let [sees_target, has_fired] =
            [self.field, self.neuron].map(|id| network.spikes(id).next().is_some());
        self.steps_left = match (sees_target, has_fired) {
            (true, _) => 0,
            (_, true) => self.turn_steps,
            _ => self.steps_left.saturating_sub(1),
        };
        if sees_target || self.steps_left > 0 {
            network.charge(self.neuron, 0, -0.1);
        }
    }

    /// From −1 to 1, while a search is under way.
    pub fn turn(&self) -> Option<f64> {
        (self.steps_left > 0).then_some(self.turn)
    }
}
