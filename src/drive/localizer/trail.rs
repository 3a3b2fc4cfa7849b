//! The last seconds of dead reckoning, by which a late fix is used at its own time.

use crate::space::{Base, Odom, Pose, Twist};
use std::collections::VecDeque;

const SPAN_S: f64 = 8.0;

/// The robot at one moment, and the twist that brought it there.
#[derive(Clone, Copy, Default)]
pub(super) struct Footprint {
    /// Counts only the time that has been reckoned, so it never jumps.
    pub time_s: f64,
    pub pose: Pose<Odom>,
    pub twist: Twist,
}

#[derive(Default)]
pub(super) struct Trail {
    past: VecDeque<Footprint>,
    now: Footprint,
}

impl Trail {
    pub fn extend(&mut self, twist: Twist, elapsed_s: f64) {
        self.past.push_back(self.now);
        self.now = Footprint {
            time_s: self.now.time_s + elapsed_s,
            pose: self.now.pose.advanced(twist, elapsed_s),
            twist,
        };
        while self.span_s() > SPAN_S {
            self.past.pop_front();
        }
    }

    pub fn forget(&mut self) {
        self.past.clear();
    }

    pub fn span_s(&self) -> f64 {
        self.past.front().map_or(0.0, |first| self.now.time_s - first.time_s)
    }

    pub fn speed_mps(&self) -> f64 {
        self.now.twist.speed_mps
    }

    /// Beyond either end, the motion there is taken to go on.
    pub fn ago(&self, age_s: f64) -> Footprint {
        let time_s = self.now.time_s - age_s;
        let next =
            *self.past.get(self.past.partition_point(|past| past.time_s < time_s)).unwrap_or(&self.now);
        Footprint { time_s, pose: next.pose.advanced(next.twist, time_s - next.time_s), ..next }
    }

    /// The pose and the twist `age_s` ago, as the base sees them now.
    pub fn seen_from_now(&self, age_s: f64) -> (Pose<Base>, Twist) {
        let then = self.ago(age_s);
        (self.now.pose.relative(then.pose), then.twist)
    }
}
