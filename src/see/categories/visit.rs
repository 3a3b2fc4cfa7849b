//! One drive up to a thing. It ends at an outcome, or when the robot gets no farther.

use crate::msg::Estimate;
use crate::space::{Base, Point, Twist};

const SPEED_MPS: f64 = 0.3;
/// The turn rate for each radian of bearing.
const TURN_PER_S: f64 = 1.5;
const MOST_TURN_RADPS: f64 = 0.5;
const FARTHEST_M: f64 = 8.0;
/// From this near, the robot has been there.
const NEAR_M: f64 = 1.5;
/// It gives up when it has stood for this long, as when the guard holds it, or driven for this long.
const STALL_S: f64 = 3.0;
const STALL_MPS: f64 = 0.03;
const PATIENCE_S: f64 = 40.0;

#[derive(Default)]
pub(super) struct Visit {
    driven_s: f64,
    stalled_s: f64,
    is_near: bool,
    has_turned_back: bool,
    has_had_outcome: bool,
    is_counted: bool,
}

impl Visit {
    pub fn on_outcome(&mut self) {
        self.has_had_outcome = true;
    }

    /// The robot has thought better of it, so it cannot say that the thing brings nothing.
    pub fn on_reluctance(&mut self) {
        self.has_turned_back |= self.driven_s > 0.0;
    }

    pub fn is_over(&self) -> bool {
        self.has_had_outcome || self.stalled_s > STALL_S || self.driven_s > PATIENCE_S
    }

    /// True once, if the robot has been there and nothing came of it.
    pub fn take_idleness(&mut self) -> bool {
        let is_idle =
            (self.is_near || self.driven_s > PATIENCE_S) && !self.has_had_outcome && !self.has_turned_back;
        is_idle && !std::mem::replace(&mut self.is_counted, true)
    }

    pub fn steer(&mut self, elapsed_s: f64, place: Point<Base>, estimate: &Estimate) -> Option<Twist> {
        if self.is_over() || place.norm_m() > FARTHEST_M || place.x < 0.0 {
            return None;
        }
        self.driven_s += elapsed_s;
        self.stalled_s =
            if estimate.twist.speed_mps.abs() < STALL_MPS { self.stalled_s + elapsed_s } else { 0.0 };
        self.is_near = place.norm_m() < NEAR_M;
        let bearing_rad = place.y.atan2(place.x);
        let turn_radps = (TURN_PER_S * bearing_rad).clamp(-MOST_TURN_RADPS, MOST_TURN_RADPS);
        Some(Twist::new(SPEED_MPS * bearing_rad.cos(), turn_radps))
    }
}
