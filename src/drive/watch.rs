//! The arbiter's watch over one range sensor, and over who else commands the wheels.

use super::guard::Sighting;
use crate::msg::Refusal;
use crate::sense::{Latest, Repetition};
use crate::space::{Base, Freshness, Point, Time, Twist};
use std::collections::VecDeque;

/// A lidar that shows the very same for this long while the robot moves has frozen.
const FROZEN_AFTER_S: f64 = 0.25;
/// Fewer echoes may well be the robot's own masts.
const FEWEST_ECHOES: usize = 8;
/// Commands that may be on their way back at once.
const MOST_ECHOES_OWED: usize = 64;
/// The robot stands for this long after another's command.
const RIVAL_LIFE_S: f64 = 1.5;

/// What is wrong with a range sensor, in words that follow its topic.
#[derive(thiserror::Error, Debug)]
pub(super) enum SensorFault<'a> {
    #[error("is silent")]
    Silent,
    #[error("is unusable ({0})")]
    Refused(&'a Refusal),
    #[error("is unusable (it stayed the same while the robot moved)")]
    Frozen,
}

#[derive(Default)]
pub(super) struct RangerWatch {
    pub sighting: Latest<Sighting>,
    /// Why its last message could not be used.
    pub refusal: Latest<Refusal>,
    echoes: Repetition<Vec<Point<Base>>>,
    unchanged_in_motion_s: f64,
    heard: Freshness,
}

impl RangerWatch {
    pub fn is_repeat(&mut self, now: Time, echoes: &Vec<Point<Base>>, is_moving: bool) -> bool {
        let is_repeat = self.echoes.is_repeat(echoes) && echoes.len() >= FEWEST_ECHOES;
        if !is_repeat {
            self.unchanged_in_motion_s = 0.0;
        } else if is_moving {
            self.unchanged_in_motion_s += self.heard.age_s(now).min(FROZEN_AFTER_S / 2.0);
        }
        self.heard.mark(now);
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
}

/// The arbiter hears its own commands come back. Any other is a rival's.
#[derive(Default)]
pub(super) struct RivalWatch {
    owed: VecDeque<Twist>,
    rival: Freshness,
}

impl RivalWatch {
    pub fn on_sent(&mut self, command: Twist) {
        if self.owed.len() == MOST_ECHOES_OWED {
            self.owed.pop_front();
        }
        self.owed.push_back(command);
    }

    pub fn on_heard(&mut self, now: Time, command: Twist) {
        match self.owed.iter().position(|sent| *sent == command) {
            // Those before it were lost.
            Some(index) => drop(self.owed.drain(..=index)),
            None => self.rival.mark(now),
        }
    }

    pub fn has_rival(&self, now: Time) -> bool {
        self.rival.is_fresh(now, RIVAL_LIFE_S)
    }
}
