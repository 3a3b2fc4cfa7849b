//! The default network: filtered events → edges → places → the vehicle, with looming neurons and a
//! target that is told by its blinking and remembered.

use super::field::{self, TargetMemory};
use super::filter::{BlinkFilter, CoincidenceFilter};
use super::places::{PLACE_HZ, Places};
use super::vehicle::{self, FULL_HZ, LEFT, RIGHT, SIZE, Vehicle};
use super::zones::Zones;
use super::{Build, DvsMode, Motion, Sight, k};
use crate::drive::Event;
use crate::neuro::{Network, PopulationId};
use crate::space::{Base, Point};
use std::f64::consts::FRAC_PI_2;

struct Chase {
    blinks: BlinkFilter,
    field: PopulationId,
    memory: TargetMemory,
    horizon_row: u16,
    width: usize,
    charge: f32,
}

pub(super) struct Improved {
    filter: CoincidenceFilter,
    zones: Zones,
    places: Places,
    looming: PopulationId,
    turning: PopulationId,
    chase: Option<Chase>,
    spots: Vec<Point<Base>>,
}

impl Improved {
    pub fn new(network: &mut Network, build: &Build) -> (Self, Vehicle) {
        let zones = Zones::new(build.robot);
        let places = Places::add_to(network, build.camera, build.size, &zones);
        let vehicle = Vehicle::add_to(network, 0.0, |neuron| k("steer", 0.4) * (1.0 - k("grade", 0.6) * neuron as f32 / SIZE as f32));
        let [looming, turning] = ["looming", "turning"].map(|name| network.add(vehicle::population(name)));
        vehicle::connect(network, looming, vehicle.speed, -k("loombrake", 1.0), 0.01);
        vehicle::connect(network, turning, places.edges, -k("gyro", 0.5) / FULL_HZ, 0.01);
        for side in [LEFT, RIGHT] {
            // A wall ahead pushes both ways alike. Looming feeds both drives, so whichever leads wins.
            vehicle::connect(network, looming, vehicle.drives[side], k("loomturn", 1.0), 0.01);
            vehicle::connect(network, vehicle.obstacles[side], vehicle.speed, -k("slow", 1.0), 0.01);
        }
        network.log(&[vehicle.obstacles[LEFT], vehicle.obstacles[RIGHT], looming, vehicle.drives[LEFT], vehicle.drives[RIGHT], vehicle.speed]);
        let chase = (build.settings.mode == DvsMode::Chase).then(|| {
            let pull = k("pull", 0.6);
            let field = field::add_to(network, &vehicle, pull);
            let memory = TargetMemory::add_to(network, field, build.camera, k("mpull", 0.5));
            network.log(&[field, memory.neuron]);
            let blink_hz = build.settings.target_hz;
            Chase {
                blinks: BlinkFilter::new(build.size, blink_hz),
                field,
                memory,
                horizon_row: build.horizon_row(),
                width: build.size.width.into(),
                // One blinking pixel drives its neuron to three times the threshold.
                charge: 3.0 / blink_hz as f32,
            }
        });
        (Self { filter: CoincidenceFilter::new(build.size), zones, places, looming, turning, chase, spots: Vec::new() }, vehicle)
    }
}

impl Sight for Improved {
    #[inline]
    fn on_event(&mut self, network: &mut Network, event: Event) -> bool {
        if let Some(chase) = &mut self.chase
            && event.y < chase.horizon_row
            && chase.blinks.passes(event)
        {
            network.charge(chase.field, usize::from(event.x) * field::NEURONS / chase.width, chase.charge);
            return true;
        }
        let (passes, (neuron, charge)) = (self.filter.passes(event), self.places.synapse(event));
        // Half of all events pass, so a branch here would be guessed wrong all the time.
        network.charge(self.places.edges, neuron, f32::from(passes) * charge);
        passes
    }

    fn after_step(&mut self, network: &mut Network, vehicle: &Vehicle, motion: &Motion) {
        network.input(self.turning).fill(FULL_HZ * motion.turning);
        self.places.route(network, motion.pose, &mut self.spots);
        // What lies beyond the goal is not in the way.
        let horizon_m = motion.remaining_m + self.zones.radius_m;
        let target_rad = self.chase.as_ref().and_then(|chase| chase.memory.bearing_rad(motion.pose.yaw_rad));
        for spot in self.spots.iter().filter(|spot| spot.x < horizon_m) {
            // The target's own body must not drive the robot off, though it still stops it.
            let is_target = target_rad.is_some_and(|bearing_rad| (spot.y - spot.x * bearing_rad).abs() < 1.5 * self.zones.radius_m);
            let [steers, brakes] = if is_target { [k("athreat", 0.1), k("aloom", 0.3)] } else { [1.0; 2] };
            let (threat, looming) = (steers * self.zones.threat(*spot), brakes * self.zones.looming(*spot));
            if threat > 0.0 {
                let neuron = ((spot.y.abs().atan2(spot.x) / FRAC_PI_2 * SIZE as f64) as usize).min(SIZE - 1);
                network.charge(vehicle.obstacles[if spot.y > 0.0 { LEFT } else { RIGHT }], neuron, threat * FULL_HZ / PLACE_HZ);
                (0..SIZE).for_each(|neuron| network.charge(self.looming, neuron, looming * FULL_HZ / PLACE_HZ));
            }
        }
        if let Some(chase) = &mut self.chase {
            chase.memory.route(network, vehicle, motion.pose.yaw_rad);
        }
    }

    fn masked_pixels(&self) -> usize {
        self.filter.masked_pixels()
    }
}
