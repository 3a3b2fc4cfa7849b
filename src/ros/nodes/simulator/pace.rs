//! Holds the simulated clock for nodes that lag, so that a busy machine slows a run but does not change it.

use crate::ros::convert;
use crate::ros::runtime::Schedule;

use crate::space::Time;
use r2r::std_msgs::msg::Header;
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// Simulated time from one message on `/clock` to the next. Each wakes every node.
pub(super) const STRIDE: Duration = Duration::from_millis(20);
/// A node that is silent for this long has died, and time goes on without it.
const PATIENCE: Duration = Duration::from_secs(1);
const ALWAYS_BEATING: [&str; 4] = ["pose", "vibration", "cues", "dvs_reflex"];

pub(super) struct Pace {
    greatest_lag_s: f64,
    /// By topic: the newest stamp, and when it came.
    beats: HashMap<&'static str, (Time, Instant)>,
    is_driving: bool,
    real_time: Schedule,
}

impl Pace {
    pub fn new(control_period: Duration) -> Self {
        let greatest_lag_s = (2 * control_period + STRIDE).as_secs_f64();
        Self { greatest_lag_s, beats: HashMap::new(), is_driving: false, real_time: Schedule::new(STRIDE) }
    }

    /// Only while the robot is driving do all topics come in every control cycle.
    pub fn set_driving(&mut self, is_driving: bool) {
        self.is_driving = is_driving;
        if !is_driving {
            self.beats.retain(|topic, _| ALWAYS_BEATING.contains(topic));
        }
    }

    pub fn hear(&mut self, topic: &'static str, header: &Header) {
        if self.is_driving || ALWAYS_BEATING.contains(&topic) {
            self.beats.insert(topic, (convert::time(&header.stamp), Instant::now()));
        }
    }

    /// Without `may_hurry`, no faster than real time.
    pub fn may_tick(&mut self, real_now: Time, simulated: Time, may_hurry: bool) -> bool {
        let lags = |(stamp, heard): &(Time, Instant)| {
            simulated.seconds_since(*stamp) > self.greatest_lag_s && heard.elapsed() < PATIENCE
        };
        !self.beats.values().any(lags) && (may_hurry || self.real_time.take(real_now))
    }
}
