//! The default network: filtered events → edges → places → the vehicle, with looming neurons and a
//! target that is told by its blinking and remembered.

use super::field::{self, TargetMemory};
use super::filter::{BlinkFilter, CoincidenceFilter};
use super::glance::Glance;
use super::pipeline::{EgoMotion, FrontEnd, NetworkSpec};
use super::places::{PLACE_HZ, Places};
use super::search::Search;
use super::settings::DvsMode;
use super::vehicle::{self, FULL_HZ, LEFT, RIGHT, SIZE, Vehicle};
use super::zones::Zones;
use crate::msg::Event;
use crate::neuro::{Network, Population, PopulationId, STEP_S, Weights};
use crate::space::{Base, Point};
use std::f64::consts::FRAC_PI_2;

const NOISE_STEPS: f32 = 1000.0;
const USUAL_NOISE_HZ: f32 = 0.8;
/// Weights between the populations, as the ratio of the target's rate to the sender's.
const STEERING: f32 = 0.35;
const LOOMING_TURN: f32 = 1.0;
const LOOMING_BRAKE: f32 = 0.8;
const OBSTACLE_BRAKE: f32 = 0.3;
const CURVE_BRAKE: f32 = 0.6;
const TARGET_PULL: f32 = 0.6;
const MEMORY_PULL: f32 = 0.5;
/// Slight, because what an edge neuron sees in a turn is as near as it seems.
const GYRO_INHIBITION: f32 = 0.1;
/// The startle neuron fires on edge spikes that come within this time and add up to this much threat.
const STARTLE_TAU_S: f32 = 0.003;
const STARTLE_THREAT: f32 = 3.0;
/// A startle spike inhibits the speed neurons for about this long.
const STARTLE_S: f32 = 0.05;
/// A goal counts as occupied when two place neurons report an obstacle within this many robot radii.
const GOAL_RADII: f64 = 1.1;
const GOAL_CHARGE: f32 = 0.008;

struct Chase {
    blinks: BlinkFilter,
    field: PopulationId,
    memory: TargetMemory,
    search: Search,
    horizon_row: u16,
    width: usize,
    charge: f32,
}

pub(super) struct Improved {
    filter: CoincidenceFilter,
    zones: Zones,
    places: Places,
    looming: PopulationId,
    startle: PopulationId,
    turning: PopulationId,
    /// Fires for the places that lie on a mission's goal.
    goal_taken: PopulationId,
    is_goal_taken: bool,
    chase: Option<Chase>,
    /// Only where the avoider drives alone: a mission's follower does its own turning.
    glance: Option<Glance>,
    spots: Vec<Point<Base>>,
    /// Events that the filter has stopped in this step, and their rate for each pixel: mostly noise.
    lone_events: u32,
    noise_hz: f32,
    pixels: f32,
    steps: f32,
    /// Falls as noise rises, so that dim light does not fill the ground with obstacles.
    gain: f32,
}

impl Improved {
    pub fn new(network: &mut Network, spec: &NetworkSpec) -> (Self, Vehicle) {
        let zones = Zones::new(spec.robot);
        let places = Places::add_to(network, spec.camera, spec.size, &zones);
        let vehicle = Vehicle::add_to(network, 0.0, STEERING);
        let [looming, turning] = ["looming", "turning"].map(|name| network.add(vehicle::population(name)));
        vehicle::connect(network, looming, vehicle.speed, -LOOMING_BRAKE, 0.01);
        vehicle::connect(network, turning, places.edges, -GYRO_INHIBITION / FULL_HZ, 0.01);
        // Something that bursts into the way is braked for at once, before the place neurons agree on it.
        let startle = network.add(Population::leaky_with("startle", 1, STARTLE_TAU_S, STARTLE_S));
        let brake = Weights::AllToAll(-FULL_HZ * STARTLE_S);
        network.project(startle, vehicle.speed, brake, STARTLE_S / 2.0);
        vehicle::connect(network, turning, startle, -20.0 / FULL_HZ, 0.02);
        for side in [LEFT, RIGHT] {
            // A wall ahead pushes both ways alike. Looming feeds both drives, so whichever leads wins.
            vehicle::connect(network, looming, vehicle.drives[side], LOOMING_TURN, 0.01);
            // A fast curve leads onto ground that the camera has not seen.
            vehicle::connect(network, vehicle.drives[side], vehicle.speed, -CURVE_BRAKE, 0.01);
            vehicle::connect(network, vehicle.obstacles[side], vehicle.speed, -OBSTACLE_BRAKE, 0.01);
        }
        vehicle.log(network, &[looming]);
        let glance = (spec.settings.mode != DvsMode::Mission).then(|| {
            // Hysteresis: with no route to follow, a turn is held for a second, or the robot would dither in
            // a corner.
            for (side, other) in [(LEFT, RIGHT), (RIGHT, LEFT)] {
                vehicle::connect(network, vehicle.drives[side], vehicle.drives[other], -3.0, 1.0);
            }
            Glance::add_to(network, &vehicle, spec.robot)
        });
        let chase = (spec.settings.mode == DvsMode::Chase).then(|| {
            let field = field::add_to(network, &vehicle, TARGET_PULL);
            let memory = TargetMemory::add_to(network, field, spec.camera, MEMORY_PULL);
            network.log(&[field, memory.neuron]);
            let blink_hz = spec.settings.target_hz;
            Chase {
                blinks: BlinkFilter::new(spec.size, blink_hz),
                field,
                memory,
                search: Search::add_to(network, field, spec.robot),
                horizon_row: spec.horizon_row(),
                width: spec.size.width.into(),
                // One blinking pixel drives its neuron to three times the threshold.
                charge: 3.0 / blink_hz as f32,
            }
        });
        let goal_taken = network.add(Population::leaky("goal_taken", 1));
        network.offer("dvs", &[looming, startle, turning, goal_taken], &[goal_taken]);
        let front_end = Self {
            filter: CoincidenceFilter::new(spec.size),
            zones,
            places,
            looming,
            startle,
            turning,
            goal_taken,
            is_goal_taken: false,
            chase,
            glance,
            spots: Vec::new(),
            lone_events: 0,
            noise_hz: 0.0,
            pixels: spec.size.pixels() as f32,
            steps: 0.0,
            gain: 0.0,
        };
        (front_end, vehicle)
    }
}

impl FrontEnd for Improved {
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
        self.lone_events += u32::from(!passes);
        // Branchless: half of all events pass, so a branch would often be mispredicted.
        network.charge(self.places.edges, neuron, f32::from(passes) * charge * self.gain);
        passes
    }

    fn after_step(&mut self, network: &mut Network, vehicle: &Vehicle, motion: &EgoMotion) {
        self.steps = (self.steps + 1.0).min(NOISE_STEPS);
        self.noise_hz += (std::mem::take(&mut self.lone_events) as f32 / (self.pixels * STEP_S)
            - self.noise_hz)
            / self.steps;
        self.gain = (USUAL_NOISE_HZ / self.noise_hz).min(1.0).powf(0.7);
        network.input(self.turning).fill(FULL_HZ * motion.turning);
        self.glance.iter_mut().for_each(|glance| glance.advance(network));
        self.places.route(network, motion.pose, &mut self.spots);
        // What lies beyond the goal is not in the way.
        let horizon_m = motion.remaining_m + self.zones.radius_m;
        let sighted = self.places.sightings(network).filter(|spot| spot.x < horizon_m);
        let threat: f32 = sighted.map(|spot| self.zones.threat(spot)).sum();
        network.charge(self.startle, 0, STARTLE_TAU_S * threat / STARTLE_THREAT);
        let target_rad = self.chase.as_ref().and_then(|chase| chase.memory.bearing_rad(motion.pose.yaw_rad));
        self.is_goal_taken |= network.spikes(self.goal_taken).next().is_some();
        for spot in self.spots.iter().filter(|spot| spot.x < horizon_m) {
            if motion.goal.is_some_and(|goal| goal.distance_m(*spot) < GOAL_RADII * self.zones.radius_m) {
                network.charge(self.goal_taken, 0, GOAL_CHARGE);
            }
            // The robot must not steer away from the target itself, though it still brakes for it.
            let is_target = target_rad
                .is_some_and(|bearing_rad| (spot.y - spot.x * bearing_rad).abs() < 1.5 * self.zones.radius_m);
            let [steers, brakes] = if is_target { [0.1, 0.3] } else { [1.0; 2] };
            let (threat, looming) = (steers * self.zones.threat(*spot), brakes * self.zones.looming(*spot));
            if threat > 0.0 {
                let neuron = ((spot.y.abs().atan2(spot.x) / FRAC_PI_2 * SIZE as f64) as usize).min(SIZE - 1);
                let side = if spot.y > 0.0 { LEFT } else { RIGHT };
                network.charge(vehicle.obstacles[side], neuron, threat * FULL_HZ / PLACE_HZ);
                (0..SIZE)
                    .for_each(|neuron| network.charge(self.looming, neuron, looming * FULL_HZ / PLACE_HZ));
            }
        }
        if let Some(chase) = &mut self.chase {
            chase.memory.route(network, vehicle, motion.pose.yaw_rad);
            chase.search.advance(network);
        }
    }

    fn glance(&self) -> Option<f64> {
        self.chase.as_ref().and_then(|chase| chase.search.turn()).or_else(|| self.glance.as_ref()?.turn())
    }

    fn take_goal_taken(&mut self) -> bool {
        std::mem::take(&mut self.is_goal_taken)
    }

    fn masked_pixels(&self) -> usize {
        self.filter.masked_pixels()
    }
}
