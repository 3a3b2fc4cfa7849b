//! What the doctor has heard.

use crate::drive::{Fix, ImuSample};
use crate::space::Time;
use nalgebra::Vector3;
use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Evidence {
    /// By the topic's usual name.
    pub streams: HashMap<String, Stream>,
    pub fix: Option<Fix>,
    /// In the sensor's own axes.
    pub imu_samples: Vec<ImuSample>,
    pub fields_t: Vec<Vector3<f64>>,
    pub odometry_child: String,
    pub is_stopped: bool,
    pub base_fault: String,
}

pub(super) struct Stream {
    first: Time,
    pub last: Time,
    count: u32,
    pub frame: String,
    /// How far the last stamp lay behind our clock.
    pub lag_s: f64,
    /// Why a message was unusable.
    pub flaw: Option<String>,
}

impl Stream {
    pub fn beginning(now: Time) -> Self {
        Self { first: now, last: now, count: 0, frame: String::new(), lag_s: 0.0, flaw: None }
    }

    pub fn hear(&mut self, now: Time, stamp: Time, frame: &str) {
        (self.last, self.count, self.frame) = (now, self.count + 1, frame.trim_start_matches('/').to_owned());
        self.lag_s = if stamp == Time::ZERO { 0.0 } else { now.seconds_since(stamp) };
    }

    /// Of a single message, the most that it can be.
    pub fn rate_hz(&self, now: Time) -> f64 {
        let (gaps, end) = if self.count > 1 { (self.count - 1, self.last) } else { (1, now) };
        f64::from(gaps) / end.seconds_since(self.first).max(1e-3)
    }
}
