//! The progress checker: detects a robot that stands or goes in circles, even while its plan keeps changing.

use std::f64::consts::TAU;

/// Turning faster than this does not count as standing, for up to one full turn.
const TURNING_RADPS: f64 = 0.2;
/// Getting this much nearer counts as progress.
const PROGRESS_M: f64 = 0.2;
/// A robot goes in circles if, without ever being nearer than before, it retreats this often, or drives
/// this many times the length of its longest plan.
const MOST_RETREATS: u32 = 8;
const MOST_PLAN_LENGTHS: f64 = 4.0;

#[derive(Default)]
pub(super) struct Progress {
    /// Along the current plan: what remains, and how much has been gained since the last progress.
    remaining_m: f64,
    gained_m: f64,
    idle_s: f64,
    turned_rad: f64,
    longest_m: f64,
    /// The shortest remaining distance so far, and the driving and retreats since then.
    least_remaining_m: Option<f64>,
    driven_m: f64,
    retreats: u32,
    is_retreating: bool,
}

impl Progress {
    pub fn on_plan(&mut self, length_m: f64) {
        (self.remaining_m, self.longest_m) = (length_m, self.longest_m.max(length_m));
    }

    pub fn pass(&mut self, elapsed_s: f64, turn_radps: f64, is_retreating: bool) {
        self.turned_rad += turn_radps.abs() * elapsed_s;
        let is_turning_round = turn_radps.abs() > TURNING_RADPS && self.turned_rad < TAU;
        self.idle_s += if is_turning_round { 0.0 } else { elapsed_s };
        self.retreats +=
            u32::from(!std::mem::replace(&mut self.is_retreating, is_retreating) && is_retreating);
    }

    /// Returns whether the robot has made progress.
    pub fn on_remaining(&mut self, remaining_m: f64) -> bool {
        self.gained_m += std::mem::replace(&mut self.remaining_m, remaining_m) - remaining_m;
        if self.least_remaining_m.is_none_or(|least_remaining_m| remaining_m < least_remaining_m - PROGRESS_M)
        {
            (self.least_remaining_m, self.driven_m, self.retreats) = (Some(remaining_m), 0.0, 0);
        }
        let has_gained = self.gained_m > PROGRESS_M;
        if has_gained {
            self.driven_m += std::mem::take(&mut self.gained_m);
            (self.idle_s, self.turned_rad) = (0.0, 0.0);
        }
        has_gained
    }

    /// Call while backing out on purpose, so that the lost distance does not count against the robot.
    pub fn start_afresh(&mut self) {
        (self.gained_m, self.idle_s) = (0.0, 0.0);
    }

    pub fn is_stuck(&self, after_s: f64) -> bool {
        self.idle_s > after_s
            || self.retreats > MOST_RETREATS
            || self.driven_m > MOST_PLAN_LENGTHS * self.longest_m.max(1.0)
    }
}
