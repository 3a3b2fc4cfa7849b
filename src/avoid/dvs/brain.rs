//! Steps one of the two networks through a packet of events.

use super::vehicle::{FULL_HZ, LEFT, RIGHT, Vehicle};
use super::{Build, EventSource, Motion, Sight};
use crate::drive::SensorSize;
use crate::neuro::{Network, STEP_S, SpikeTrain};

const STEP_US: i64 = 1000;
/// An obstacle counts as seen for this many steps after its last spike.
const OBSTACLE_STEPS: u32 = 200;

/// What the spikes ask for, as shares of the robot's limits.
pub(super) struct Verdict {
    pub speed: f64,
    pub turn: f64,
    pub sees_obstacle: bool,
}

/// The network, with what it takes to step it.
struct Body {
    network: Network,
    vehicle: Vehicle,
    motion: Motion,
    steps_since_obstacle: u32,
}

pub(super) struct Brain<S> {
    pub sight: S,
    body: Body,
    size: SensorSize,
}

impl<S: Sight> Brain<S> {
    pub fn new(build: &Build, wire: fn(&mut Network, &Build) -> (S, Vehicle)) -> Self {
        let mut network = Network::default();
        let (sight, vehicle) = wire(&mut network, build);
        network.mismatch(build.settings.mismatch as f32, build.seed);
        let body = Body { network, vehicle, motion: Motion::default(), steps_since_obstacle: u32::MAX };
        Self { sight, body, size: build.size }
    }

    /// Takes exactly `steps`, whatever the sensor's own clock does: its times only spread the events
    /// over them. Returns how many events there were, and how many were let through.
    pub fn run(&mut self, mut steps: u32, motion: Motion, events: impl EventSource) -> (u64, u64) {
        let Self { sight, body, size } = self;
        body.motion = Motion { pose: body.motion.pose, ..motion };
        for (side, pull) in [(LEFT, motion.pull), (RIGHT, -motion.pull)] {
            body.network.input(body.vehicle.drives[side]).fill(super::k("route", 0.4) * FULL_HZ * pull.max(0.0));
        }
        let (mut seen, mut passed, mut step_ends_us) = (0, 0, i64::MIN);
        events.for_each(|event| {
            if event.time_us >= step_ends_us {
                let due = if seen == 0 { 0 } else { (event.time_us.saturating_sub(step_ends_us) / STEP_US).saturating_add(1) };
                // The last step is kept for the events that are still to come.
                let taken = due.min(steps.saturating_sub(1).into());
                (0..taken).for_each(|_| body.step(sight));
                steps -= taken as u32;
                step_ends_us = (event.time_us / STEP_US).saturating_add(1).saturating_mul(STEP_US);
            }
            seen += 1;
            if size.holds(event) {
                passed += u64::from(sight.on_event(&mut body.network, event));
            }
        });
        (0..steps).for_each(|_| body.step(sight));
        (seen, passed)
    }

    pub fn verdict(&self) -> Verdict {
        let (speed, turn) = self.body.vehicle.read_out();
        Verdict { speed, turn, sees_obstacle: self.body.steps_since_obstacle < OBSTACLE_STEPS }
    }

    pub fn take_spikes(&mut self) -> Vec<SpikeTrain> {
        self.body.network.take_all_logs()
    }
}

impl Body {
    #[inline(never)]
    fn step(&mut self, sight: &mut impl Sight) {
        self.network.step();
        self.motion.pose = self.motion.pose.advanced(self.motion.twist, STEP_S.into());
        self.vehicle.count(&self.network);
        sight.after_step(&mut self.network, &self.vehicle, &self.motion);
        let fires = self.vehicle.obstacles.iter().any(|side| self.network.spikes(*side).next().is_some());
        self.steps_since_obstacle = if fires { 0 } else { self.steps_since_obstacle.saturating_add(1) };
    }
}
