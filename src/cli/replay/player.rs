//! Feeds a bag's messages to the stack, and keeps the record for the report.

use super::drive::Replayed;
use super::mountings::Mountings;
use super::topics::{TRUTH, is_called};
use crate::avoid::EventSource;
use crate::config::Config;
use crate::drive::{Decision, Fix, ImuSample, Reading};
use crate::formats::events::{EVENT_ARRAY, EVENT_PACKET, PacketDecoder};
use crate::formats::recording::{self, Heard, MISSION_TOPIC};
use crate::formats::{Topic, stamp_of};
use crate::sim::{Record, Recorder, Sample};
use crate::space::{Odom, Path, Pose, Time, Twist};
use crate::stack::Stack;

/// Commands that are nearer than this are the same: angles are recorded as quaternions, which costs their last digit.
const SAME_COMMAND: f64 = 1e-6;
/// Shock spikes with less than this between them are one shock.
const ONE_SHOCK_S: f64 = 1.0;
/// A longer silence is not stepped through.
const LONGEST_PAUSE_S: f64 = 10.0;

pub(super) struct Player {
    pub config: Config,
    pub stack: Stack,
    pub outcome: Replayed,
    pub recorder: Recorder,
    /// A simulated run's cycles are where its commands are. Any other's follow the control rate.
    pub is_lockstep: bool,
    pub mountings: Mountings,
    pub packets: PacketDecoder,
    pub latest: Latest,
}

#[derive(Default)]
pub(super) struct Latest {
    first: Option<Time>,
    now: Time,
    cycle: Time,
    wheels: Option<Pose<Odom>>,
    truth: Option<(Pose, Twist)>,
    /// What the robot really did, which need not be what the replayed stack would.
    decision: Option<Decision>,
    command: Option<Twist>,
    shock_s: Option<f64>,
}

impl Player {
    pub fn time_s(&self) -> f64 {
        self.latest.first.map_or(0.0, |first| self.latest.now.seconds_since(first))
    }

    /// A message that cannot be used is counted, and passed over.
    pub fn play(&mut self, topic: &Topic, time: Time, message: &[u8]) {
        // What comes before a simulated clock has started has no time.
        if time > Time::ZERO || self.is_lockstep {
            self.advance_to(time);
        }
        if let Err(cause) = self.hear(topic, message) {
            let (count, _) = self.outcome.dropped.entry(topic.name.clone()).or_insert((0, cause));
            *count += 1;
        }
    }

    fn advance_to(&mut self, time: Time) {
        self.latest.first.get_or_insert(time);
        if time.seconds_since(self.latest.cycle) > LONGEST_PAUSE_S {
            self.latest.cycle = time;
        }
        let period = self.config.robot.control_period();
        while !self.is_lockstep && self.latest.cycle + period <= time {
            self.latest.now = self.latest.now.max(self.latest.cycle + period);
            self.step();
        }
        self.latest.now = self.latest.now.max(time);
    }

    fn hear(&mut self, topic: &Topic, message: &[u8]) -> Result<(), String> {
        let (now, stamp, ros) = (self.latest.now, stamp_of(message), &self.config.ros);
        if [EVENT_PACKET, EVENT_ARRAY].contains(&&*topic.kind) {
            let (packet, mut events) = (self.packets.open(&topic.kind, message)?, Vec::new());
            let size = packet.size;
            packet.for_each(|event| events.push(event));
            self.give(stamp, Reading::Events(size, events));
            return Ok(());
        }
        let turn = |frame: &str| self.mountings.on_base(ros, frame).unwrap_or_default().rotation;
        match recording::decode(&topic.kind, message)? {
            Heard::Fix(fix) => self.on_fix(stamp, fix),
            Heard::Imu(frame, ImuSample { acceleration_mps2, rotation_radps, yaw_rad }) => {
                let turn = turn(&frame);
                let rotation_radps = rotation_radps.map(|rotation| turn * rotation);
                self.outcome.vibration_onsets_s.get_or_insert_default();
                self.give(
                    stamp,
                    Reading::Imu(ImuSample {
                        acceleration_mps2: turn * acceleration_mps2,
                        rotation_radps,
                        yaw_rad,
                    }),
                );
            }
            Heard::Field(frame, field_t) => self.give(stamp, Reading::MagneticField(turn(&frame) * field_t)),
            Heard::Odometry(truth) if is_called(topic, TRUTH) => {
                let Pose { position, yaw_rad } = truth.pose;
                self.latest.truth = Some((Pose::new(position.x, position.y, yaw_rad), truth.twist));
            }
            Heard::Odometry(wheels) => {
                self.latest.wheels = Some(wheels.pose);
                self.give(stamp, Reading::Odometry(wheels));
            }
            Heard::Ranges(frame, ranges) => {
                let mounting = (self.mountings.of_ranger(ros, topic, &frame)).ok_or_else(|| {
                    format!("neither tf_static nor the `ros` settings place {frame} on {}", ros.base_frame)
                })?;
                let known =
                    ros.scan_topics.iter().chain(&ros.range_topics).find(|name| is_called(topic, name));
                self.stack.on_ranges(
                    [stamp, now],
                    known.unwrap_or(&topic.name),
                    ranges.seen_from(&mounting),
                )?;
            }
            Heard::Picture(frame) => self.give(stamp, Reading::Camera(frame)),
            Heard::Command(command) => self.on_command(command),
            Heard::Transforms(edges) => self
                .mountings
                .0
                .extend(edges.into_iter().map(|(parent, child, pose)| (child, (parent, pose)))),
            Heard::Plan(points) => {
                Path::new(points).into_iter().for_each(|path| self.recorder.on_path(&path))
            }
            Heard::Status(decision) => self.latest.decision = Some(decision),
            Heard::Flag(is_stopped) => self.stack.arbiter.on_emergency_stop(is_stopped),
            Heard::Text(text) if is_called(topic, MISSION_TOPIC) => {
                self.stack
                    .navigator
                    .start(recording::parse_mission(&text)?)
                    .map_err(|failure| failure.to_string())?;
            }
            Heard::Text(_) => {}
        }
        Ok(())
    }

    fn give(&mut self, stamp: Time, reading: Reading) {
        self.recorder.on_reading(Time::from_seconds(self.time_s()), &reading);
        self.stack.on_reading(self.latest.now, stamp, reading);
    }

    fn on_fix(&mut self, stamp: Time, fix: Option<Fix>) {
        let (time_s, mut is_withheld) = (self.time_s(), false);
        for gap in &mut self.outcome.gaps {
            let believed = self.stack.localizer.step(self.latest.now).ok().map(|estimate| estimate.pose);
            let point = self.stack.localizer.datum().zip(fix).map(|(datum, fix)| datum.to_map(fix.place));
            is_withheld |= gap.on_fix(time_s, point, believed, self.latest.wheels);
        }
        if !is_withheld {
            self.give(stamp, Reading::Fix(fix));
        }
        let counts = self.stack.localizer.fix_counts();
        (self.outcome.fixes_used, self.outcome.fixes_rejected) = (Some(counts.used), Some(counts.rejected));
    }

    fn on_command(&mut self, command: Twist) {
        self.latest.command = Some(command);
        if self.is_lockstep {
            let ours = self.step();
            let is_same =
                (ours.speed_mps - command.speed_mps).abs().max((ours.turn_radps - command.turn_radps).abs())
                    < SAME_COMMAND;
            *self.outcome.commands.get_or_insert_default() += 1;
            *self.outcome.commands_differing.get_or_insert_default() += u64::from(!is_same);
        }
    }

    /// Returns the stack's own command.
    fn step(&mut self) -> Twist {
        let (now, time_s) = (self.latest.now, self.time_s());
        let (cycle, latest) = (self.stack.step(now), &mut self.latest);
        latest.cycle = now;
        if let Some(command) = latest.command.filter(|_| !self.is_lockstep) {
            self.stack.on_command(now, command);
        }
        let is_shock =
            cycle.spikes.iter().any(|train| train.population == "shock" && !train.spikes.is_empty());
        if is_shock && latest.shock_s.replace(time_s).is_none_or(|last_s| time_s - last_s > ONE_SHOCK_S) {
            self.outcome.vibration_onsets_s.get_or_insert_default().push(time_s);
        }
        self.recorder.on_networks(Time::from_seconds(time_s), &cycle, &mut self.stack);
        let (estimate, decision) =
            (cycle.localization.as_ref().ok(), latest.decision.as_ref().unwrap_or(&cycle.decision));
        self.recorder.on_decision(time_s, decision);
        if let Some((pose, twist)) = latest.truth.or(estimate.map(|estimate| (estimate.pose, estimate.twist)))
        {
            self.recorder.on_sample(Sample {
                time_s,
                truth: pose,
                believed: latest.truth.and(estimate).map(|estimate| estimate.pose.position),
                speed_mps: twist.speed_mps,
                commanded_mps: latest.command.unwrap_or(decision.command).speed_mps,
                controller: decision.controller,
            });
        }
        cycle.decision.command
    }

    pub fn finish(mut self, name: String) -> (Replayed, Record) {
        self.recorder.on_learned(self.stack.planner.experience().raster());
        let duration_s = self.time_s();
        let record = self.recorder.finish_replay(name, duration_s, self.latest.truth.is_some());
        (
            Replayed {
                duration_s,
                distance_m: record.figures.distance_m,
                stops: record.turns.iter().filter(|turn| turn.is_stop).cloned().collect(),
                ..self.outcome
            },
            record,
        )
    }
}
