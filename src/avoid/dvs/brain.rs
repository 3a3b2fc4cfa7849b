//! Steps one of the two networks through a packet of events.

use super::vehicle::{FULL_HZ, LEFT, RIGHT, Vehicle};
use super::{Build, Motion, Sight};
use crate::msg::{Event, SensorSize};
use crate::neuro::{Network, STEP_S, SpikeTrain};

const STEP_US: i64 = 1000;
/// An obstacle counts as seen from this many of its spikes in about the last 0.2 s.
const OBSTACLE_SPIKES: f32 = 3.0;
const OBSTACLE_STEPS: f32 = 200.0;

/// How hard a mission pulls toward its route, as a share of a full turn.
const ROUTE_PULL: f32 = 0.2;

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
    obstacle_spikes: f32,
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
        let body = Body { network, vehicle, motion: Motion::default(), obstacle_spikes: 0.0 };
        Self { sight, body, size: build.size }
    }

    /// Takes exactly `steps`, whatever the sensor's own clock does: its times only spread the events
    /// over them. Returns how many events there were, and how many were let through.
    pub fn run(&mut self, mut steps: u32, motion: Motion, events: &[Event]) -> (u64, u64) {
        let Self { sight, body, size } = self;
        body.motion = Motion { pose: body.motion.pose, ..motion };
        for (side, pull) in [(LEFT, motion.pull), (RIGHT, -motion.pull)] {
            body.network.input(body.vehicle.drives[side]).fill(ROUTE_PULL * FULL_HZ * pull.max(0.0));
        }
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
                    (0..taken).for_each(|_| body.step(sight));
                    steps -= taken as u32;
                    step_ends_us = (event.time_us / STEP_US).saturating_add(1).saturating_mul(STEP_US);
                }
                seen += 1;
                if size.holds(event) {
                    passed += u64::from(sight.on_event(&mut body.network, event));
                }
            },
        );
        (0..steps).for_each(|_| body.step(sight));
        (seen, passed)
    }

    pub fn verdict(&self) -> Verdict {
        let (speed, turn) =
            self.sight.glance().map_or_else(|| self.body.vehicle.read_out(), |turn| (0.0, turn));
        Verdict { speed, turn, sees_obstacle: self.body.obstacle_spikes >= OBSTACLE_SPIKES }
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
        let spikes: usize =
            self.vehicle.obstacles.iter().map(|side| self.network.spikes(*side).count()).sum();
        self.obstacle_spikes =
            (self.obstacle_spikes * (1.0 - 1.0 / OBSTACLE_STEPS)).max(1e-6) + spikes as f32;
    }
}
