//! Holds the simulated clock for nodes that lag, so that a busy machine slows a run but does not change it.

use crate::ros::convert;
use crate::ros::runtime::Schedule;
use crate::sim::Simulator;
use crate::space::Time;
use r2r::std_msgs::msg::Header;
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// A node that is silent for this long has died, and time goes on without it.
const PATIENCE: Duration = Duration::from_secs(1);

pub(super) struct Pace {
    greatest_lag_s: f64,
    /// By topic: the newest stamp, and when it came.
    beats: HashMap<&'static str, (Time, Instant)>,
    real_time: Schedule,
}

impl Pace {
    pub fn new(control_period: Duration) -> Self {
        let greatest_lag_s = (2 * control_period + Simulator::TICK).as_secs_f64();
        Self { greatest_lag_s, beats: HashMap::new(), real_time: Schedule::new(Simulator::TICK) }
    }

    /// Notes a message of a topic that comes every control cycle.
    pub fn hear(&mut self, topic: &'static str, header: &Header) {
        self.beats.insert(topic, (convert::time(&header.stamp), Instant::now()));
    }

    /// The topic has a reason to be silent.
    pub fn excuse(&mut self, topic: &str) {
        self.beats.remove(topic);
    }

    /// Without `may_hurry`, no faster than real time.
    pub fn may_tick(&mut self, real_now: Time, simulated: Time, may_hurry: bool) -> bool {
        let lags = |(stamp, heard): &(Time, Instant)| {
            simulated.seconds_since(*stamp) > self.greatest_lag_s && heard.elapsed() < PATIENCE
        };
        !self.beats.values().any(lags) && (may_hurry || self.real_time.take(real_now))
    }
}
