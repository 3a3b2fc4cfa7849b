//! Steps one of the two networks through a packet of events.

use super::ego_motion::EgoMotion;
use super::settings::DvsSettings;
use super::vehicle::{FULL_HZ, LEFT, RIGHT, Vehicle};
use crate::msg::{Event, SensorSize};
use crate::neuro::{Network, STEP_S};
use crate::robot::{CameraSettings, RobotSettings};
use crate::space::{Base, Odom, Point};

const STEP_US: i64 = 1000;
/// An obstacle counts as seen from this many of its spikes in about the last 0.2 s.
const OBSTACLE_SPIKES: f32 = 3.0;
const OBSTACLE_STEPS: f32 = 200.0;

/// How hard a mission pulls toward its route, as a share of a full turn.
const ROUTE_PULL: f32 = 0.2;

/// What a network is built from.
pub(super) struct NetworkSpec<'a> {
    pub settings: &'a DvsSettings,
    pub robot: &'a RobotSettings,
    pub camera: &'a CameraSettings,
    pub size: SensorSize,
    pub seed: u64,
}

impl NetworkSpec<'_> {
    /// The first row that looks down.
    pub(super) fn horizon_row(&self) -> u16 {
        let (width, height) = (f64::from(self.size.width), f64::from(self.size.height));
        let looks_down = |row: &u16| {
            self.camera.line_of_sight(0.5, (f64::from(*row) + 0.5) / height, width / height).z < 0.0
        };
        (0..self.size.height).find(looks_down).unwrap_or(self.size.height)
    }
}

/// The part of a network in which the two models differ.
pub(super) trait FrontEnd: 'static {
    /// Returns whether the event was let through.
    fn on_event(&mut self, network: &mut Network, event: Event) -> bool;

    fn after_step(&mut self, network: &mut Network, vehicle: &Vehicle, motion: &EgoMotion);

    fn masked_pixels(&self) -> usize {
        0
    }

    /// What it has found for the map, for the caller to take. `None` if it steers instead.
    fn found(&mut self) -> Option<&mut Vec<Point<Odom>>> {
        None
    }

    /// How much farther down the camera looks than its settings say, and its height.
    fn learned_mounting(&self) -> Option<[f32; 2]> {
        None
    }

    /// A turn on the spot, from −1 to 1, that overrides the vehicle.
    fn pivot(&self, _network: &Network) -> Option<f64> {
        None
    }

    /// The loop of [`Pipeline::run`]. Each model gets its own copy, so that no event costs a dynamic call.
    fn run(&mut self, state: &mut NetworkState, mut steps: u32, events: &[Event]) -> (u64, u64) {
        let size = state.size;
        let (mut seen, mut passed, mut step_ends_us) = (0, 0, i64::MIN);
        events.iter().copied().for_each(
            #[inline(always)]
            |event| {
                if event.time_us >= step_ends_us {
                    let due = if seen == 0 {
                        0
                    } else {
                        (event.time_us.saturating_sub(step_ends_us) / STEP_US).saturating_add(1)
                    };
                    // The last step is kept for the events that are still to come.
                    let taken = due.min(steps.saturating_sub(1).into());
                    (0..taken).for_each(|_| state.step(self));
                    steps -= taken as u32;
                    step_ends_us = (event.time_us / STEP_US).saturating_add(1).saturating_mul(STEP_US);
                }
                seen += 1;
                if size.holds(event) {
                    passed += u64::from(self.on_event(&mut state.network, event));
                }
            },
        );
        (0..steps).for_each(|_| state.step(self));
        (seen, passed)
    }
}

/// The decoded speed and turn rate, as shares of the robot's limits.
pub(super) struct Readout {
    pub speed: f64,
    pub turn: f64,
    pub sees_obstacle: bool,
}

/// The part of the pipeline that both models share.
pub(super) struct NetworkState {
    pub size: SensorSize,
    pub network: Network,
    vehicle: Vehicle,
    motion: EgoMotion,
    obstacle_spikes: f32,
}

pub(super) struct Pipeline {
    pub front_end: Box<dyn FrontEnd>,
    pub state: NetworkState,
}

impl Pipeline {
    pub fn new<S: FrontEnd>(
        spec: &NetworkSpec,
        wire: fn(&mut Network, &NetworkSpec) -> (S, Vehicle),
    ) -> Self {
        let mut network = Network::default();
        let (front_end, vehicle) = wire(&mut network, spec);
        network.mismatch(spec.settings.mismatch as f32, spec.seed);
        let (size, motion) = (spec.size, EgoMotion::default());
        let state = NetworkState { size, network, vehicle, motion, obstacle_spikes: 0.0 };
        Self { front_end: Box::new(front_end), state }
    }

    /// Runs exactly `steps` steps; the events' timestamps only distribute the events among them. Returns how
    /// many events there were, and how many passed the filter.
    pub fn run(&mut self, steps: u32, motion: EgoMotion, events: &[Event]) -> (u64, u64) {
        let state = &mut self.state;
        state.motion = EgoMotion { pose: state.motion.pose, ..motion };
        for (side, pull) in [(LEFT, motion.pull), (RIGHT, -motion.pull)] {
            state.network.input(state.vehicle.drives[side]).fill(ROUTE_PULL * FULL_HZ * pull.max(0.0));
        }
        self.front_end.run(state, steps, events)
    }

    /// What has been found since the last call, from where the robot is now.
    pub fn take_found(&mut self) -> Option<Vec<Point<Base>>> {
        let axes = self.state.motion.pose.axes();
        Some(self.front_end.found()?.drain(..).map(|spot| axes.locate(spot)).collect())
    }

    pub fn readout(&self) -> Readout {
        let (speed, turn) = self
            .front_end
            .pivot(&self.state.network)
            .map_or_else(|| self.state.vehicle.read_out(), |turn| (0.0, turn));
        Readout { speed, turn, sees_obstacle: self.state.obstacle_spikes >= OBSTACLE_SPIKES }
    }
}

impl NetworkState {
    #[inline(never)]
    fn step(&mut self, front_end: &mut (impl FrontEnd + ?Sized)) {
        self.network.step();
        self.motion.pose = self.motion.pose.advanced(self.motion.twist, STEP_S.into());
        self.vehicle.count(&self.network);
        front_end.after_step(&mut self.network, &self.vehicle, &self.motion);
        let spikes: usize =
            self.vehicle.obstacles.iter().map(|side| self.network.spikes(*side).count()).sum();
        self.obstacle_spikes =
            (self.obstacle_spikes * (1.0 - 1.0 / OBSTACLE_STEPS)).max(1e-6) + spikes as f32;
    }
}
