//! The core of `dvs_avoider`: steering from an event camera and a gyro, after Milde and others,
//! "Obstacle Avoidance and Target Acquisition for Robot Navigation Using a Mixed Signal
//! Analog/Digital Neuromorphic Processing System".

mod field;
mod filter;
mod glance;
mod improved;
mod paper;
mod pipeline;
mod places;
mod search;
mod settings;
mod vehicle;
mod zones;

#[cfg(test)]
mod tests;

pub(crate) use settings::{DvsMode, DvsSettings};

use crate::msg::{
    Event, ImuSample, Message, ReflexRequest, Refusal, SensorSize, SensorState, Steering, Topic,
};
use crate::neuro::{Model, Network, NeuralClock, SpikeTrain};
use crate::robot::{CameraSettings, RobotSettings};
use crate::sense::{Latest, Repetition};
use crate::space::{Freshness, Point, Pose, Time, Twist};
use nalgebra::Vector3;
use pipeline::{EgoMotion, NetworkSpec, Pipeline};

/// The event budget is a token bucket that holds this many seconds' worth.
const BURST_S: f64 = 0.05;
/// The time-out for the gyro, the command and the follower's steering.
const INPUT_LIFE_S: f64 = 0.25;
/// Under a mission the avoider moves on at this share of full speed, even if the follower would stand and turn.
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
    clock: NeuralClock,
    last_packet: Freshness,
    /// Why a packet was last refused: it was late, out of order or unreadable.
    refusal: Latest<Refusal>,
    imu: Repetition<ImuSample>,
    /// The localizer has found fault with the IMU, so its rates may be in any unit.
    doubts_imu: bool,
    budget: f64,
    counts: EventCounts,
    up: Vector3<f64>,
    gyro_radps: Latest<f64>,
    command: Latest<Twist>,
    steering: Latest<Steering>,
    /// The leg whose goal is occupied. A standing event camera sees nothing, so the robot waits for a retry.
    held_leg: Option<u64>,
}

impl DvsAvoider {
    pub fn new(settings: &DvsSettings, robot: &RobotSettings, camera: &CameraSettings, seed: u64) -> Self {
        let (settings, robot, camera) = (settings.clone(), robot.clone(), camera.clone());
        let avoider = Self { settings, robot, camera, seed, up: Vector3::z(), ..Self::default() };
        Self { waiting: avoider.wire(SensorSize { width: 128, height: 128 }).state.network, ..avoider }
    }

    fn wire(&self, size: SensorSize) -> Pipeline {
        let (settings, robot, camera) = (&self.settings, &self.robot, &self.camera);
        let spec = NetworkSpec { settings, robot, camera, size, seed: self.seed };
        match settings.model {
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
            Message::Imu(imu) if !self.imu.is_repeat(&imu.unstamped()) => self.on_imu(now, imu),
            Message::Sensors(sensors) => {
                let imu = sensors.iter().find(|sensor| sensor.topic == "imu/data");
                self.doubts_imu = imu.map_or(self.doubts_imu, |imu| imu.state != SensorState::Ok);
            }
            Message::Command(command) => self.command.set(now, *command),
            Message::Steering(steering) => self.steering.set(now, *steering),
            Message::Refused { topic: Topic::Events, cause, .. } => self.refusal.set(now, cause.clone()),
            _ => {}
        }
    }

    /// In any axes: gravity shows which way is up. Without a gyro, the commanded turn stands in.
    fn on_imu(&mut self, now: Time, imu: &ImuSample) {
        if let Some(rotation_radps) = imu.rotation_radps.map(Vector3::from).filter(|_| !self.doubts_imu) {
            self.up = self.up.lerp(&imu.acceleration_mps2.into(), self.gyro_radps.age_s(now).min(1.0));
            self.gyro_radps.set(now, rotation_radps.dot(&self.up.try_normalize(1e-6).unwrap_or_default()));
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
        let mut twist = self.command.fresh(now, INPUT_LIFE_S).copied().unwrap_or(Twist::ZERO);
        if let Some(turn_radps) = self.gyro_radps.fresh(now, INPUT_LIFE_S) {
            twist.turn_radps = *turn_radps;
        }
        let mission = self.mission(now);
        EgoMotion {
            pose: Pose::default(),
            twist,
            turning: (twist.turn_radps.abs() / self.robot.max_turn_radps).min(1.0) as f32,
            pull: mission.map_or(0.0, |steering| steering.bearing_rad.clamp(-1.0, 1.0) as f32),
            remaining_m: mission.and_then(|steering| steering.remaining_m).unwrap_or(f64::INFINITY),
            goal: mission.and_then(|steering| {
                let (sin, cos) = steering.bearing_rad.sin_cos();
                steering.remaining_m.map(|away_m| Point::new(away_m * cos, away_m * sin))
            }),
        }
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
        let (readout, is_goal_taken) = (pipeline.readout(), pipeline.front_end.take_goal_taken());
        if let Some(steering) = mission.filter(|_| is_goal_taken) {
            self.held_leg = Some(steering.leg_id);
        }
        let turn_radps = readout.turn * self.robot.max_turn_radps;
        let drive = |top_mps: f64| ReflexRequest::Drive(Twist::new(readout.speed * top_mps, turn_radps));
        let request = match (self.settings.mode, mission) {
            _ if age_s > self.settings.timeout_s => ReflexRequest::Halt("events is silent".to_owned()),
            (DvsMode::Wander | DvsMode::Chase, _) => drive(self.robot.max_speed_mps),
            (_, Some(steering)) if steering.twist.speed_mps < 0.0 => ReflexRequest::Nothing,
            (_, Some(steering)) if self.held_leg == Some(steering.leg_id) => {
                ReflexRequest::Drive(Twist::ZERO)
            }
            (_, Some(steering)) if readout.sees_obstacle => {
                drive(steering.twist.speed_mps.max(LEAST_PACE * self.robot.max_speed_mps))
            }
            _ => ReflexRequest::Nothing,
        };
        (unusable.unwrap_or(request), pipeline.state.network.take_all_logs())
    }

    pub fn counts(&self) -> EventCounts {
        self.counts
    }

    pub fn masked_pixels(&self) -> usize {
        self.pipeline.as_ref().map_or(0, |pipeline| pipeline.front_end.masked_pixels())
    }
}
