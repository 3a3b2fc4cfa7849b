//! A look to the side at the end of each turn.
//!
//! A narrow view misses what stands close by on the side toward which the robot has turned, and the
//! robot's corner would hit it. So a neuron that fires as a turn dies down sets off a fixed motion:
//! stand, turn a little farther, and turn back.

use super::vehicle::{FULL_HZ, LEFT, RIGHT, Vehicle, connect};
use crate::neuro::{Network, Population, PopulationId, STEP_S};
use crate::robot::RobotSettings;

const ANGLE_RAD: f64 = 0.4;
/// The trigger neuron fires when a drive falls this share of its range below its mean over the last half second.
const FALL: f32 = 0.18;
const REFRACTORY_S: f32 = 0.8;

pub(super) struct Glance {
    neurons: [PopulationId; 2],
    /// How long the two halves of the motion are commanded, in steps.
    out_steps: u32,
    back_steps: u32,
    /// The current glance's side, 1 for left, and its steps so far.
    running: Option<(f64, u32)>,
}

impl Glance {
    pub fn add_to(network: &mut Network, vehicle: &Vehicle, robot: &RobotSettings) -> Self {
        let neurons = [("glance_left", LEFT), ("glance_right", RIGHT)].map(|(name, side)| {
            let drive = vehicle.drives[side];
            let neuron = network.add(Population::leaky_with(name, 1, 0.01, REFRACTORY_S));
            let gain = 1.0 / (FALL * FULL_HZ);
            connect(network, drive, neuron, gain, 0.5);
            connect(network, drive, neuron, -gain, 0.02);
            neuron
        });
        network.offer("dvs", &[], &neurons);
        let (top_radps, change_radps2) = (robot.max_turn_radps, robot.turn_acceleration_radps2);
        let out_s = (ANGLE_RAD / change_radps2).sqrt().max(ANGLE_RAD / top_radps);
        // Coming back begins with stopping.
        let [out_steps, back_steps] = [out_s, out_s + out_s.min(top_radps / change_radps2)]
            .map(|span_s| (span_s / f64::from(STEP_S)) as u32);
        Self { neurons, out_steps, back_steps, running: None }
    }

    /// Call after each step.
    pub fn advance(&mut self, network: &Network) {
        let fired = [(LEFT, 1.0), (RIGHT, -1.0)]
            .into_iter()
            .find(|(side, _)| network.spikes(self.neurons[*side]).next().is_some());
        let going_on = self.running.map(|(sign, steps)| (sign, steps + 1));
        self.running = going_on
            .filter(|(_, steps)| *steps < self.out_steps + self.back_steps)
            .or(fired.map(|(_, sign)| (sign, 0)));
    }

    /// From −1 to 1, while a glance is under way.
    pub fn turn(&self) -> Option<f64> {
        self.running.map(|(sign, steps)| if steps < self.out_steps { sign } else { -sign })
    }
}
