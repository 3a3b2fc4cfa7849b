//! What the doctor has heard.

use super::course::Course;
use crate::drive::Localizer;
use crate::interfaces::Header;
use crate::msg::{Fix, ImuSample, Message, Refusal};
use crate::sense::GroundSegmenter;
use crate::space::Time;
use nalgebra::Vector3;
use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Evidence {
    /// By the topic's usual name.
    pub streams: HashMap<String, Stream>,
    pub fix: Option<Fix>,
    pub localizer: Localizer,
    /// From when the user has been asked to drive.
    pub course: Option<Course>,
    pub sees_obstacles: bool,
    /// By topic: what has been mended in its last scan or cloud.
    pub mended: HashMap<String, Vec<String>>,
    /// By topic: the share of its last cloud's echoes that are level with the wheels' ground.
    pub ground_shares: HashMap<String, f64>,
    /// At rest, and since tf placed the IMU, if it has.
    pub imu_samples: Vec<ImuSample>,
    pub fields_t: Vec<Vector3<f64>>,
    pub is_stopped: bool,
    pub is_safety_stopped: bool,
    pub base_fault: String,
}

pub(super) struct Stream {
    first: Time,
    pub last: Time,
    count: u32,
    pub frame: String,
    /// The frame whose motion odometry gives.
    pub child_frame: String,
    /// How far the last stamp lay behind our clock.
    pub lag_s: f64,
    /// Why a message was unusable.
    pub flaw: Option<String>,
}

impl Evidence {
    pub fn new(localizer: Localizer) -> Self {
        Self { localizer, ..Self::default() }
    }

    pub fn on_header(&mut self, now: Time, topic: &str, header: &Header, child_frame: String) {
        let (stamp, frame) = (header.stamp.time(), header.frame_id.trim_start_matches('/').to_owned());
        let lag_s = if stamp == Time::ZERO { 0.0 } else { now.seconds_since(stamp) };
        let (first, count, flaw) =
            self.streams.remove(topic).map_or((now, 0, None), |old| (old.first, old.count, old.flaw));
        let stream = Stream { first, last: now, count: count + 1, frame, child_frame, lag_s, flaw };
        self.streams.insert(topic.to_owned(), stream);
    }

    pub fn on_message(&mut self, now: Time, message: Message) {
        self.localizer.on_message(now, &message);
        drop(self.localizer.step(now));
        self.course.iter_mut().for_each(|course| course.follow(now, &mut self.localizer));
        let rests = self.course.is_none() && !self.localizer.are_wheels_turning(now);
        match message {
            Message::Obstacles(seen) => {
                self.sees_obstacles = true;
                self.mended.insert(seen.source, seen.flaws.iter().map(ToString::to_string).collect());
            }
            Message::Cloud(cloud) => {
                self.sees_obstacles = true;
                let ground =
                    cloud.points.iter().filter(|[.., z]| z.abs() < GroundSegmenter::THICKNESS_M).count();
                self.ground_shares.insert(cloud.source.clone(), ground as f64 / cloud.points.len() as f64);
                self.mended.insert(cloud.source, cloud.flaws);
            }
            Message::SafetyStop(is_stopped) => self.is_safety_stopped = is_stopped,
            Message::Fix(fix) => self.fix = fix,
            Message::Imu(sample) if rests => {
                self.imu_samples.retain(|earlier| earlier.is_placed == sample.is_placed);
                self.imu_samples.push(sample);
            }
            Message::MagneticField(field_t) => self.fields_t.push(field_t.into()),
            Message::EmergencyStop(is_stopped) => self.is_stopped = is_stopped,
            Message::BaseFault(cause) => self.base_fault = cause,
            // These have findings of their own.
            Message::Refused {
                cause: Refusal::Unplaced(_) | Refusal::Late | Refusal::Uncalibrated(_),
                ..
            } => {}
            Message::Refused { source, cause, .. } => {
                self.streams.entry(source).and_modify(|stream| stream.flaw = Some(cause.to_string()));
            }
            _ => {}
        }
    }
}

impl Stream {
    /// Of a single message, the most that it can be.
    pub fn rate_hz(&self, now: Time) -> f64 {
        let (gaps, end) = if self.count > 1 { (self.count - 1, self.last) } else { (1, now) };
        f64::from(gaps) / end.seconds_since(self.first).max(1e-3)
    }
}
