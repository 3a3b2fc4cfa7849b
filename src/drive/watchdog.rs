//! The arbiter's watchdogs: for range sensors, and for other publishers of velocity commands.

use crate::msg::{Refusal, SensorState, SensorStatus};
use crate::sense::{Latest, Repetition};
use crate::space::{Freshness, Time, Twist};
use std::collections::VecDeque;

/// A lidar counts as frozen when its scan stays identical for this long while the robot moves.
const FROZEN_AFTER_S: f64 = 0.25;
/// A scan with fewer echoes may show only the robot's own masts, which never change.
const FEWEST_ECHOES: usize = 8;
/// How many sent commands may be waiting to be received back.
const MOST_UNCONFIRMED: usize = 64;
/// The robot stands for this long after a command from another publisher.
const RIVAL_LIFE_S: f64 = 1.5;

/// What is wrong with a range sensor, in words that follow its topic.
#[derive(thiserror::Error, Debug)]
pub(crate) enum SensorFault<'a> {
    #[error("is silent")]
    Silent,
    #[error("is unusable ({0})")]
    Refused(&'a Refusal),
    #[error("is unusable ({})", self.cause())]
    Frozen,
}

impl SensorFault<'_> {
    pub fn cause(&self) -> String {
        match self {
            Self::Silent => "it is silent".to_owned(),
            Self::Refused(refusal) => refusal.to_string(),
            Self::Frozen => "it stayed the same while the robot moved".to_owned(),
        }
    }
}

/// Keeps an `S` of the sensor's last message, whose echoes are of type `E`.
pub(crate) struct SensorWatchdog<S, E> {
    pub sighting: Latest<S>,
    /// Why the sensor's last message could not be used.
    pub refusal: Latest<Refusal>,
    echoes: Repetition<Vec<E>>,
    unchanged_in_motion_s: f64,
}

impl<S, E> Default for SensorWatchdog<S, E> {
    fn default() -> Self {
        let (sighting, refusal, echoes) = Default::default();
        Self { sighting, refusal, echoes, unchanged_in_motion_s: 0.0 }
    }
}

impl<S, E: Clone + PartialEq> SensorWatchdog<S, E> {
    /// Call before the scan renews `sighting`.
    pub fn is_repeat(&mut self, now: Time, echoes: &Vec<E>, is_moving: bool) -> bool {
        let is_repeat = self.echoes.is_repeat(echoes) && echoes.len() >= FEWEST_ECHOES;
        if !is_repeat {
            self.unchanged_in_motion_s = 0.0;
        } else if is_moving {
            self.unchanged_in_motion_s += self.sighting.age_s(now).min(FROZEN_AFTER_S / 2.0);
        }
        is_repeat
    }

    pub fn fault(&self, now: Time, timeout_s: f64) -> Option<SensorFault<'_>> {
        if self.sighting.fresh(now, timeout_s).is_none() {
            return Some(
                self.refusal.fresh(now, timeout_s).map_or(SensorFault::Silent, SensorFault::Refused),
            );
        }
        (self.unchanged_in_motion_s > FROZEN_AFTER_S).then_some(SensorFault::Frozen)
    }

    /// Adds its fault to `findings`. `None` until it has been heard.
    pub fn status(
        &self,
        topic: &str,
        mut findings: Vec<(SensorState, String)>,
        now: Time,
        timeout_s: f64,
    ) -> Option<SensorStatus> {
        findings.extend(self.fault(now, timeout_s).map(|fault| (SensorState::Ignored, fault.cause())));
        (self.sighting.last().is_some() || self.refusal.last().is_some())
            .then(|| SensorStatus::of(topic, findings))
    }
}

/// Detects a second publisher: the arbiter receives its own commands back, so any other is a rival's.
#[derive(Default)]
pub(super) struct CommandWatchdog {
    unconfirmed: VecDeque<Twist>,
    rival: Freshness,
}

impl CommandWatchdog {
    pub fn on_sent(&mut self, command: Twist) {
        if self.unconfirmed.len() == MOST_UNCONFIRMED {
            self.unconfirmed.pop_front();
        }
        self.unconfirmed.push_back(command);
    }

    pub fn on_heard(&mut self, now: Time, command: Twist) {
        match self.unconfirmed.iter().position(|sent| *sent == command) {
            // Earlier commands were lost in transit.
            Some(index) => drop(self.unconfirmed.drain(..=index)),
            None => self.rival.mark(now),
        }
    }

    pub fn has_rival(&self, now: Time) -> bool {
        self.rival.is_fresh(now, RIVAL_LIFE_S)
    }
}
