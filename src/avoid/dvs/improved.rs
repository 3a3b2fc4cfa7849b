//! The default network: events → motion detectors → places → the vehicle, with looming neurons and a
//! target that is told by its blinking and remembered.

use super::confirmation::Confirmation;
use super::detectors::{Detectors, Sighting};
use super::ego_motion::EgoMotion;
use super::field::{self, TargetMemory};
use super::filter::{BlinkFilter, CoincidenceFilter};
use super::pipeline::{FrontEnd, NetworkSpec};
use super::pivot::Pivot;
use super::places::{PLACE_HZ, Places};
use super::settings::DvsMode;
use super::vehicle::{self, FULL_HZ, LEFT, RIGHT, SIZE, Vehicle};
use super::zones::Zones;
use super::{glance, search};
use crate::msg::Event;
use crate::neuro::{Network, Population, PopulationId, Weights};
use crate::space::{Base, Odom, Point};
use std::f64::consts::FRAC_PI_2;

/// Weights between the populations, as the ratio of the target's rate to the sender's.
const STEERING: f32 = 0.35;
/// Unequal, so that a post dead ahead is no tie.
const LOOMING_TURNS: [f32; 2] = [1.03, 0.97];
const LOOMING_BRAKE: f32 = 0.8;
const OBSTACLE_BRAKE: f32 = 0.15;
const CURVE_BRAKE: f32 = 0.5;
const TURN_BRAKE: f32 = 0.9;
const TURN_BRAKE_S: f32 = 0.4;
const TARGET_PULL: f32 = 0.6;
const MEMORY_PULL: f32 = 0.5;
/// The startle neuron fires on sightings that come within this time and add up to this much threat.
const STARTLE_TAU_S: f32 = 0.003;
const STARTLE_THREAT: f32 = 3.0;
/// A startle spike inhibits the speed neurons for about this long.
const STARTLE_S: f32 = 0.05;
/// The detectors look this much farther than things are remembered from, since an upper edge takes some driving to show.
const FORESIGHT: f64 = 1.4;
/// So many obstacles wait for the map at most.
const MOST_FOUND: usize = 2048;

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
    detectors: Detectors,
    places: Places,
    looming: PopulationId,
    startle: PopulationId,
    turning: PopulationId,
    chase: Option<Chase>,
    /// The search's first, and then the glances'.
    pivots: Vec<Pivot>,
    /// Under a mission the vehicle is idle, and what stands tall goes to the map.
    found: Option<Vec<Point<Odom>>>,
    confirmation: Confirmation,
    sightings: Vec<Sighting>,
    recalled: Vec<Point<Base>>,
}

impl Improved {
    pub fn new(network: &mut Network, spec: &NetworkSpec) -> (Self, Vehicle) {
        let zones = Zones::new(spec.robot);
        let detectors = Detectors::add_to(network, spec, zones.sight_m * FORESIGHT);
        let places = Places::add_to(network, &zones);
        let vehicle = Vehicle::add_to(network, 0.0, STEERING);
        let [looming, turning] = ["looming", "turning"].map(|name| network.add(vehicle::population(name)));
        vehicle::connect(network, looming, vehicle.speed, -LOOMING_BRAKE, 0.01);
        // Something that bursts into the way is braked for at once, before the place neurons agree on it.
        let startle = network.add(Population::leaky_with("startle", 1, STARTLE_TAU_S, STARTLE_S));
        let brake = Weights::AllToAll(-FULL_HZ * STARTLE_S);
        network.project(startle, vehicle.speed, brake, STARTLE_S / 2.0);
        vehicle::connect(network, turning, startle, -20.0 / FULL_HZ, 0.02);
        // A plain wall shows only after some driving toward it, so the robot leaves a turn slowly.
        vehicle::connect(network, turning, vehicle.speed, -TURN_BRAKE, TURN_BRAKE_S);
        for (side, other) in [(LEFT, RIGHT), (RIGHT, LEFT)] {
            // A wall ahead pushes both ways alike. Looming feeds both drives, so whichever leads wins.
            vehicle::connect(network, looming, vehicle.drives[side], LOOMING_TURNS[side], 0.01);
            // A fast curve leads onto ground that the camera has not seen.
            vehicle::connect(network, vehicle.drives[side], vehicle.speed, -CURVE_BRAKE, 0.01);
            vehicle::connect(network, vehicle.obstacles[side], vehicle.speed, -OBSTACLE_BRAKE, 0.01);
            // Hysteresis: a turn is held for a second, or the robot would dither in a corner.
            vehicle::connect(network, vehicle.drives[side], vehicle.drives[other], -3.0, 1.0);
        }
        vehicle.log(network, &[looming]);
        network.offer("dvs", &[looming, startle, turning], &[]);
        let mut pivots = glance::add_to(network, &vehicle, spec.robot).to_vec();
        let chase = (spec.settings.mode == DvsMode::Chase).then(|| {
            let field = field::add_to(network, &vehicle, TARGET_PULL);
            let memory = TargetMemory::add_to(network, field, spec.camera, MEMORY_PULL);
            network.log(&[field, memory.neuron]);
            pivots.insert(0, search::add_to(network, field, spec.robot));
            let blink_hz = spec.settings.target_hz;
            Chase {
                blinks: BlinkFilter::new(spec.size, blink_hz),
                field,
                memory,
                horizon_row: spec.horizon_row(),
                width: spec.size.width.into(),
                // One blinking pixel drives its neuron to three times the threshold.
                charge: 3.0 / blink_hz as f32,
            }
        });
        let (filter, found) =
            (CoincidenceFilter::new(spec.size), (spec.settings.mode == DvsMode::Mission).then(Vec::new));
        let (confirmation, sightings, recalled) = Default::default();
        (
            Self {
                filter,
                zones,
                detectors,
                places,
                looming,
                startle,
                turning,
                chase,
                pivots,
                found,
                confirmation,
                sightings,
                recalled,
            },
            vehicle,
        )
    }

    /// Addresses the place neurons' spikes to the obstacle and looming neurons.
    fn alarm(&mut self, network: &mut Network, vehicle: &Vehicle, motion: &EgoMotion) {
        let target_rad = self.chase.as_ref().and_then(|chase| chase.memory.bearing_rad(motion.pose.yaw_rad));
        self.recalled.extend(self.places.recalled(network, motion.pose));
        for spot in self.recalled.drain(..) {
            // The robot must not steer away from the target itself, though it still brakes for it.
            let is_target = target_rad
                .is_some_and(|bearing_rad| (spot.y - spot.x * bearing_rad).abs() < 1.5 * self.zones.radius_m);
            let [steers, brakes] = if is_target { [0.1, 0.3] } else { [1.0; 2] };
            let (threat, looming) = (steers * self.zones.threat(spot), brakes * self.zones.looming(spot));
            if threat > 0.0 {
                let neuron = ((spot.y.abs().atan2(spot.x) / FRAC_PI_2 * SIZE as f64) as usize).min(SIZE - 1);
                let side = if spot.y > 0.0 { LEFT } else { RIGHT };
                network.charge(vehicle.obstacles[side], neuron, threat * FULL_HZ / PLACE_HZ);
                (0..SIZE)
                    .for_each(|neuron| network.charge(self.looming, neuron, looming * FULL_HZ / PLACE_HZ));
            }
        }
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
        // A slow edge's events come singly, so only a hot pixel's are left out.
        let has_company = self.filter.has_company(event);
        has_company.inspect(|_| self.detectors.retina.add(event)) == Some(true)
    }

    fn after_step(&mut self, network: &mut Network, vehicle: &Vehicle, motion: &EgoMotion) {
        self.detectors.advance(network, motion);
        self.sightings.clear();
        self.sightings.extend(self.detectors.sightings(network));
        if let Some(found) = &mut self.found {
            found.extend(self.confirmation.advance(motion).iter().take(MOST_FOUND - found.len()));
            let places =
                self.sightings.iter().filter_map(|sighting| self.confirmation.check(sighting, motion));
            return found.extend(places.take(MOST_FOUND - found.len()));
        }
        network.input(self.turning).fill(FULL_HZ * motion.turning);
        self.alarm(network, vehicle, motion);
        for Sighting { spot, .. } in &self.sightings {
            self.places.remember(network, motion.pose.place(*spot));
            network.charge(self.startle, 0, STARTLE_TAU_S * self.zones.threat(*spot) / STARTLE_THREAT);
        }
        self.chase.iter_mut().for_each(|chase| chase.memory.route(network, vehicle, motion.pose.yaw_rad));
    }

    fn pivot(&self, network: &Network) -> Option<f64> {
        self.pivots.iter().find_map(|pivot| pivot.turn(network))
    }

    fn found(&mut self) -> Option<&mut Vec<Point<Odom>>> {
        self.found.as_mut()
    }

    fn learned_mounting(&self) -> Option<[f32; 2]> {
        Some([self.detectors.mounting.pitch_rad, self.detectors.mounting.height_m])
    }

    fn masked_pixels(&self) -> usize {
        self.filter.masked_pixels()
    }
}
