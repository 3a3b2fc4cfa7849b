//! The neural field that selects a target: 128 neurons across the upper half of the view. Each
//! excites its neighbours and inhibits all the rest, so one bump wins.

use super::vehicle::{FULL_HZ, LEFT, RIGHT, SIZE, Vehicle};
use crate::neuro::{Network, Population, PopulationId, Weights};
use crate::robot::CameraSettings;
use crate::space::wrap_angle;

pub(super) const NEURONS: usize = 128;
/// This many neurons in the middle do not steer.
const DEAD_BAND: usize = 16;
pub(super) const TAU_S: f32 = 0.02;
/// A bump's neurons together fire about this fast.
const BUMP_HZ: f32 = 400.0;
const MEMORY_HZ: f32 = 90.0;
/// The remembered target steers fully from this far aside.
const FULL_BEARING_RAD: f64 = 0.5;

const EXCITATION: f32 = 0.0015;
const INHIBITION: f32 = 0.08;

pub(super) fn add_to(network: &mut Network, vehicle: &Vehicle, pull: f32) -> PopulationId {
    let field = network.add(Population::leaky_with("target", NEURONS, TAU_S, 0.008));
    let kernel =
        |pair: usize| if (pair / NEURONS).abs_diff(pair % NEURONS) <= 2 { EXCITATION } else { -INHIBITION };
    network.project(field, field, Weights::Matrix((0..NEURONS * NEURONS).map(kernel).collect()), 0.02);
    for side in [LEFT, RIGHT] {
        let weight = |pair: usize| {
            let from_edge = if side == LEFT { pair / SIZE } else { NEURONS - 1 - pair / SIZE };
            let outward = 1.0 - from_edge as f32 / ((NEURONS - DEAD_BAND) / 2) as f32;
            if outward > 0.0 { pull * (0.3 + 0.7 * outward) * FULL_HZ / BUMP_HZ } else { 0.0 }
        };
        let weights = Weights::Matrix((0..NEURONS * SIZE).map(weight).collect());
        network.project(field, vehicle.drives[side], weights, 0.02);
    }
    network.offer("dvs", &[field], &[field]);
    field
}

/// Remembers the target for some 15 s after the field falls silent. The gyro keeps the remembered bearing
/// right while the robot turns.
pub(super) struct TargetMemory {
    pub neuron: PopulationId,
    field: PopulationId,
    bearings_rad: Vec<f64>,
    direction_rad: f64,
    /// How many steps ago the field last fired.
    unseen_steps: u32,
    pull: f32,
}

impl TargetMemory {
    pub fn add_to(network: &mut Network, field: PopulationId, camera: &CameraSettings, pull: f32) -> Self {
        let neuron = network.add(Population::leaky_with("target_memory", 1, 0.02, 0.01));
        for (weight, tau_s) in [(0.5, 3.0), (-2.0, 0.02)] {
            network.project(field, neuron, Weights::AllToAll(weight), tau_s);
        }
        let bearing_rad = |index: usize| {
            let sight = camera.line_of_sight((index as f64 + 0.5) / NEURONS as f64, 0.5, 1.0);
            sight.y.atan2(sight.x)
        };
        network.offer("dvs", &[], &[neuron]);
        let bearings_rad = (0..NEURONS).map(bearing_rad).collect();
        Self { neuron, field, bearings_rad, direction_rad: 0.0, unseen_steps: u32::MAX, pull }
    }

    /// The target's bearing, while the field is active.
    pub fn bearing_rad(&self, yaw_rad: f64) -> Option<f64> {
        (self.unseen_steps < 100).then(|| wrap_angle(self.direction_rad - yaw_rad))
    }

    /// Call after each step.
    pub fn route(&mut self, network: &mut Network, vehicle: &Vehicle, yaw_rad: f64) {
        if let Some(neuron) = network.spikes(self.field).next() {
            (self.direction_rad, self.unseen_steps) = (yaw_rad + self.bearings_rad[neuron], 0);
        }
        self.unseen_steps = self.unseen_steps.saturating_add(1);
        if network.spikes(self.neuron).next().is_some() {
            let aside = (wrap_angle(self.direction_rad - yaw_rad) / FULL_BEARING_RAD).clamp(-1.0, 1.0) as f32;
            let drive = vehicle.drives[if aside > 0.0 { LEFT } else { RIGHT }];
            (0..SIZE).for_each(|neuron| {
                network.charge(drive, neuron, self.pull * aside.abs() * FULL_HZ / MEMORY_HZ)
            });
        }
    }
}
