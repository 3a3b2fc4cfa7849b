//! The spiking Braitenberg vehicle: the paper's six populations of 16, and their read-out.
//!
//! ```text
//! obstacle left ──► drive right        turn  = c_turn · (rate of drive left − rate of drive right)
//!                      ┴ ┬
//! obstacle right ─► drive left         speed = c_speed · rate of speed
//! obstacles ─┤ speed ◄── tonic
//! ```
//!
//! All are integrators, so in units of [`FULL_HZ`] a population's rate is the rectified sum of its inputs.

use crate::neuro::{Network, Population, PopulationId, STEP_S, Weights};

pub(super) const SIZE: usize = 16;
/// The rate at which a drive or speed neuron asks for all that the robot can give.
pub(super) const FULL_HZ: f32 = 200.0;
/// The sliding read-out of §3.4.
const WINDOW_STEPS: usize = 50;
pub(super) const LEFT: usize = 0;
pub(super) const RIGHT: usize = 1;

/// Above 1 there is one winning drive, and it holds on until the other's input is this much greater.
const RIVALRY: f32 = 2.0;

pub(super) fn population(name: &'static str) -> Population {
    Population::integrating(name, SIZE, -0.5)
}

/// From all of one population to all of another, so that their rates are in this ratio.
pub(super) fn connect(network: &mut Network, from: PopulationId, to: PopulationId, gain: f32, tau_s: f32) {
    network.project(from, to, Weights::AllToAll(gain / SIZE as f32), tau_s);
}

pub(super) struct Vehicle {
    /// Left and right. In each, neuron 0 looks straight ahead and the last farthest aside.
    pub obstacles: [PopulationId; 2],
    pub drives: [PopulationId; 2],
    pub speed: PopulationId,
    /// The spikes of drive left, drive right and speed in each step of the window, and their sums.
    window: [[u8; 3]; WINDOW_STEPS],
    sums: [i32; 3],
    steps: usize,
}

impl Vehicle {
    /// `steering` is the weight to the opposite drive from the obstacle neuron that looks ahead. It falls off sideways.
    pub fn add_to(network: &mut Network, obstacle_bias_hz: f32, steering: f32) -> Self {
        let obstacles = ["obstacle_left", "obstacle_right"]
            .map(|name| network.add(population(name).tuned(1.0, obstacle_bias_hz)));
        let drives = ["drive_left", "drive_right"].map(|name| network.add(population(name)));
        let tonic = network.add(population("tonic").tuned(1.0, FULL_HZ));
        let speed = network.add(population("speed"));
        connect(network, tonic, speed, 1.0, 0.005);
        for (side, other) in [(LEFT, RIGHT), (RIGHT, LEFT)] {
            let weight = |pair: usize| steering * (1.0 - 0.6 * (pair / SIZE) as f32 / SIZE as f32);
            let graded = (0..SIZE * SIZE).map(weight).collect();
            network.project(obstacles[side], drives[other], Weights::Matrix(graded), 0.01);
            connect(network, drives[side], drives[other], -RIVALRY, 0.01);
        }
        network.offer("dvs", &[obstacles, drives].concat(), &[&obstacles[..], &drives, &[speed]].concat());
        Self { obstacles, drives, speed, window: [[0; 3]; WINDOW_STEPS], sums: [0; 3], steps: 0 }
    }

    /// Keeps the spikes for viewers, with those of `others` between the obstacle neurons' and the drives'.
    pub fn log(&self, network: &mut Network, others: &[PopulationId]) {
        network.log(&[&self.obstacles, others, &self.drives, &[self.speed]].concat());
    }

    /// Call after each step.
    pub fn count(&mut self, network: &Network) {
        let counts =
            [self.drives[LEFT], self.drives[RIGHT], self.speed].map(|id| network.spikes(id).count() as u8);
        self.steps += 1;
        let old = std::mem::replace(&mut self.window[self.steps % WINDOW_STEPS], counts);
        self.sums =
            [0, 1, 2].map(|index| self.sums[index] + i32::from(counts[index]) - i32::from(old[index]));
    }

    /// Speed from 0 to 1, and turn from −1 to 1.
    pub fn read_out(&self) -> (f64, f64) {
        let [left, right, speed] =
            self.sums.map(|sum| f64::from(sum as f32 / (FULL_HZ * STEP_S * (SIZE * WINDOW_STEPS) as f32)));
        (speed.min(1.0), (left - right).clamp(-1.0, 1.0))
    }
}
