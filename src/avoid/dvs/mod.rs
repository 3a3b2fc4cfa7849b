//! The core of `dvs_avoider`: steering from an event camera and a gyro, after Milde and others,
//! "Obstacle Avoidance and Target Acquisition for Robot Navigation Using a Mixed Signal
//! Analog/Digital Neuromorphic Processing System".

mod confirmation;
mod detectors;
mod ego_motion;
mod field;
mod filter;
mod glance;
mod improved;
mod mounting;
mod paper;
mod parallax;
mod pipeline;
mod pivot;
mod places;
mod retina;
mod search;
mod settings;
mod upright;
mod vehicle;
mod wedge;
mod zones;

#[cfg(test)]
mod tests;

pub(crate) use settings::{DvsMode, DvsSettings};

use crate::msg::{Event, Message, ReflexRequest, Refusal, SensorSize, Steering, Topic};
use crate::neuro::{Model, Network, NeuralClock, SpikeTrain};
use crate::robot::{CameraSettings, RobotSettings};
use crate::sense::Latest;
use crate::space::{Base, Freshness, Point, Time, Twist};
use ego_motion::{EgoMotion, INPUT_LIFE_S, MotionSense};
use pipeline::{NetworkSpec, Pipeline};

/// The event budget is a token bucket that holds this many seconds' worth.
const BURST_S: f64 = 0.05;
/// Under a mission the paper's network moves on at this share of full speed, even if the follower would stand and turn.
const LEAST_PACE: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct EventCounts {
    pub seen: u64,
    pub passed: u64,
    pub shed_packets: u64,
}

#[derive(Default)]
pub(crate) struct DvsAvoider {
    settings: DvsSettings,
    robot: RobotSettings,
    camera: CameraSettings,
    seed: u64,
    /// Built for the sensor's size when its first events come.
    pipeline: Option<Pipeline>,
    /// The network until then. Its wiring does not depend on that size.
    waiting: Network,
    /// The detectors compare what is above the horizon with what is below, so they need both.
    lacks_horizon: bool,
    clock: NeuralClock,
    last_packet: Freshness,
    /// Why a packet was last refused: it was late, out of order or unreadable.
    refusal: Latest<Refusal>,
    budget: f64,
    counts: EventCounts,
    motion: MotionSense,
    steering: Latest<Steering>,
}

impl DvsAvoider {
    pub fn new(settings: &DvsSettings, robot: &RobotSettings, camera: &CameraSettings, seed: u64) -> Self {
        let (settings, robot, camera) = (settings.clone(), robot.clone(), camera.clone());
        let avoider = Self { settings, robot, camera, seed, ..Self::default() };
        Self { waiting: avoider.wire(SensorSize { width: 128, height: 128 }).state.network, ..avoider }
    }

    fn spec(&self, size: SensorSize) -> NetworkSpec<'_> {
        let (settings, robot, camera) = (&self.settings, &self.robot, &self.camera);
        NetworkSpec { settings, robot, camera, size, seed: self.seed }
    }

    fn wire(&self, size: SensorSize) -> Pipeline {
        let spec = self.spec(size);
        match self.settings.model {
            Model::Improved => Pipeline::new(&spec, improved::Improved::new),
            Model::Paper => Pipeline::new(&spec, paper::Paper::new),
        }
    }

    pub fn network(&mut self) -> &mut Network {
        self.pipeline.as_mut().map_or(&mut self.waiting, |pipeline| &mut pipeline.state.network)
    }

    /// Takes in every input but the events.
    pub fn on_message(&mut self, now: Time, message: &Message) {
        match message {
            Message::Steering(steering) => self.steering.set(now, *steering),
            Message::Refused { topic: Topic::Events, cause, .. } => self.refusal.set(now, cause.clone()),
            _ => self.motion.on_message(now, message),
        }
    }

    /// Returns false if the packet was shed unread.
    pub fn on_events(&mut self, now: Time, size: SensorSize, events: &[Event]) -> bool {
        let rate_per_s = self.settings.max_events_per_s;
        self.budget = (self.budget + rate_per_s * self.last_packet.age_s(now)).min(rate_per_s * BURST_S);
        self.last_packet.mark(now);
        if self.budget <= 0.0 {
            self.counts.shed_packets += 1;
            return false;
        }
        let (steps, motion) = (self.clock.steps_until(now), self.motion(now));
        let pipeline = match &mut self.pipeline {
            Some(pipeline) if pipeline.state.size == size => pipeline,
            _ => {
                self.lacks_horizon = self.settings.model == Model::Improved
                    && !(1..size.height).contains(&self.spec(size).horizon_row());
                let mut pipeline = self.wire(size);
                pipeline.state.network = std::mem::take(self.network());
                pipeline.state.network.rest();
                self.pipeline.insert(pipeline)
            }
        };
        let (seen, passed) = pipeline.run(steps, motion, events);
        self.counts.seen += seen;
        self.counts.passed += passed;
        // One huge packet must not leave the robot blind for long.
        self.budget = (self.budget - seen as f64).max(-rate_per_s * BURST_S);
        true
    }

    fn mission(&self, now: Time) -> Option<Steering> {
        let steering = self.steering.fresh(now, INPUT_LIFE_S).copied();
        steering.filter(|steering| self.settings.mode == DvsMode::Mission && steering.twist != Twist::ZERO)
    }

    fn motion(&self, now: Time) -> EgoMotion {
        let pull = self.mission(now).map_or(0.0, |steering| steering.bearing_rad.clamp(-1.0, 1.0) as f32);
        EgoMotion { pull, ..self.motion.at(now, self.robot.max_turn_radps) }
    }

    /// Call every control cycle, or after every packet. Also gives the spikes since the last call.
    pub fn step(&mut self, now: Time) -> (ReflexRequest, Vec<SpikeTrain>) {
        // Packets bring their own time, so steps are left to them unless they are overdue.
        let age_s = self.last_packet.age_s(now);
        let steps = if age_s > BURST_S || self.budget <= 0.0 { self.clock.steps_until(now) } else { 0 };
        let (motion, mission) = (self.motion(now), self.mission(now));
        let refusal =
            self.refusal.fresh(now, self.settings.timeout_s).filter(|_| age_s > self.settings.timeout_s);
        let unusable = refusal.map(|cause| ReflexRequest::Halt(format!("events is unusable ({cause})")));
        let Some(pipeline) = &mut self.pipeline else {
            return (unusable.unwrap_or(ReflexRequest::Nothing), Vec::new());
        };
        pipeline.run(steps, motion, &[]);
        let readout = pipeline.readout();
        let turn_radps = readout.turn * self.robot.max_turn_radps;
        let drive = |top_mps: f64| ReflexRequest::Drive(Twist::new(readout.speed * top_mps, turn_radps));
        let request = match (self.settings.mode, mission) {
            _ if age_s > self.settings.timeout_s => ReflexRequest::Halt("events is silent".to_owned()),
            _ if self.lacks_horizon => {
                ReflexRequest::Halt("events has no horizon in view: see event_camera.pitch_deg".to_owned())
            }
            (DvsMode::Wander | DvsMode::Chase, _) => drive(self.robot.max_speed_mps),
            (_, Some(steering)) if steering.twist.speed_mps < 0.0 => ReflexRequest::Nothing,
            (_, Some(steering)) if readout.sees_obstacle => {
                drive(steering.twist.speed_mps.max(LEAST_PACE * self.robot.max_speed_mps))
            }
            _ => ReflexRequest::Nothing,
        };
        (unusable.unwrap_or(request), pipeline.state.network.take_all_logs())
    }

    /// The obstacles that it has found for the map since the last call. `None` unless events are coming.
    pub fn take_found(&mut self, now: Time) -> Option<Vec<Point<Base>>> {
        let found = self.pipeline.as_mut()?.take_found().unwrap_or_default();
        self.last_packet.is_fresh(now, self.settings.timeout_s).then_some(found)
    }

    /// The camera's pitch in degrees and its height, as the ground's flow shows them.
    pub fn learned_mounting(&self) -> Option<[f64; 2]> {
        let [pitch_rad, height_m] = self.pipeline.as_ref()?.front_end.learned_mounting()?.map(f64::from);
        Some([self.camera.pitch_deg + pitch_rad.to_degrees(), height_m])
    }

    pub fn counts(&self) -> EventCounts {
        self.counts
    }

    pub fn masked_pixels(&self) -> usize {
        self.pipeline.as_ref().map_or(0, |pipeline| pipeline.front_end.masked_pixels())
    }
}
