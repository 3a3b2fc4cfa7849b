//! The paper's network with its §3.4 changes. Four of five events are dropped at random; the rest of the
//! lower half go straight to the obstacle neurons, and those of the upper half to the field.
//! The paper gives no weights, so these are the best of a short search on the same scenarios.

use super::ego_motion::EgoMotion;
use super::field;
use super::pipeline::{FrontEnd, NetworkSpec};
use super::settings::DvsMode;
use super::vehicle::{self, FULL_HZ, LEFT, RIGHT, SIZE, Vehicle};
use crate::msg::Event;
use crate::neuro::{Network, PopulationId};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const KEPT_SHARE: f64 = 0.2;

/// So many events a second leak from an obstacle neuron without firing it.
const NOISE_HZ: f32 = 150.0;
const STEERING: f32 = 0.8;
const SLOWING: f32 = 0.5;
const GYRO_INHIBITION: f32 = 2.0;
const DRIVE_INHIBITION: f32 = 0.3;
/// An event's share of a field neuron's threshold.
const FIELD_WEIGHT: f32 = 0.4;

pub(super) struct Paper {
    obstacles: [PopulationId; 2],
    turning: PopulationId,
    field: Option<PopulationId>,
    horizon_row: u16,
    width: usize,
    /// What an event counts for, beside one of the paper's 128 × 128 sensor.
    pixel_share: f32,
    random: ChaCha8Rng,
}

impl Paper {
    pub fn new(network: &mut Network, spec: &NetworkSpec) -> (Self, Vehicle) {
        let vehicle = Vehicle::add_to(network, -NOISE_HZ, STEERING);
        let turning = network.add(vehicle::population("turning"));
        for obstacles in vehicle.obstacles {
            vehicle::connect(network, obstacles, vehicle.speed, -SLOWING, 0.02);
            vehicle::connect(network, turning, obstacles, -GYRO_INHIBITION, 0.01);
            for drive in vehicle.drives {
                vehicle::connect(network, drive, obstacles, -DRIVE_INHIBITION, 0.01);
            }
        }
        vehicle.log(network, &[]);
        let field = (spec.settings.mode == DvsMode::Chase).then(|| field::add_to(network, &vehicle, 0.6));
        network.log(field.as_slice());
        network.offer("dvs", &[turning], &[]);
        let front_end = Self {
            obstacles: vehicle.obstacles,
            turning,
            field,
            horizon_row: spec.horizon_row(),
            width: spec.size.width.into(),
            pixel_share: 128.0 * 128.0 / spec.size.pixels() as f32,
            random: ChaCha8Rng::seed_from_u64(spec.seed),
        };
        (front_end, vehicle)
    }
}

impl FrontEnd for Paper {
    #[inline]
    fn on_event(&mut self, network: &mut Network, event: Event) -> bool {
        if !self.random.random_bool(KEPT_SHARE) {
            return false;
        }
        if event.y >= self.horizon_row {
            let column = usize::from(event.x) * 2 * SIZE / self.width;
            let (side, neuron) =
                if column < SIZE { (LEFT, SIZE - 1 - column) } else { (RIGHT, column - SIZE) };
            network.charge(self.obstacles[side], neuron, self.pixel_share);
        } else if let Some(field) = self.field {
            let neuron = usize::from(event.x) * field::NEURONS / self.width;
            network.charge(field, neuron, self.pixel_share * field::TAU_S * FIELD_WEIGHT);
        }
        true
    }

    fn after_step(&mut self, network: &mut Network, _vehicle: &Vehicle, motion: &EgoMotion) {
        network.input(self.turning).fill(FULL_HZ * motion.turning);
    }
}
