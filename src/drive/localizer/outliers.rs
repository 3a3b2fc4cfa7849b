//! Tells a GPS that has jumped from wheels that spin.
//!
//! Both make fixes fall far from the filters. After a jump the fixes still move as the wheels say,
//! and the robot can drive on by its wheels. If they do not, neither source can be trusted.

use super::filter::Observation;
use crate::space::{Point, Time};

/// GPS and odometry may differ by this much, plus this share of the distance, plus three standard deviations.
const ALLOWED_M: f64 = 0.2;
const ALLOWED_SHARE: f64 = 0.5;
/// From one fix to the next, more than this is another jump, and the comparison starts again.
const JUMP_M: f64 = 3.0;

/// An unbroken run of rejected fixes.
#[derive(Default)]
pub(super) struct Outliers {
    pub since: Time,
    /// Where the comparison began, by the GPS and by the filter.
    first_fix: Point,
    first_estimate: Point,
    last_mismatch_m: f64,
    pub contradict_wheels: bool,
}

impl Outliers {
    pub fn new(now: Time, fix: &Observation, believed: Point) -> Self {
        Self { since: now, first_fix: fix.position, first_estimate: believed, ..Self::default() }
    }

    pub fn add(&mut self, fix: &Observation, believed: Point) {
        let driven_m = self.first_estimate.distance_m(believed);
        let mismatch_m = (driven_m - self.first_fix.distance_m(fix.position)).abs();
        if (mismatch_m - std::mem::replace(&mut self.last_mismatch_m, mismatch_m)).abs() > JUMP_M {
            (self.first_fix, self.first_estimate, self.last_mismatch_m) = (fix.position, believed, 0.0);
        } else if mismatch_m > ALLOWED_M + ALLOWED_SHARE * driven_m + 3.0 * fix.sigma_m {
            self.contradict_wheels = true;
        }
    }
}
