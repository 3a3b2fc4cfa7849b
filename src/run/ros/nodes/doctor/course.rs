//! The drive that the doctor asks for. It begins ahead and to the left, so it tells the sensors' signs even without GPS.

use crate::drive::Localizer;
use crate::space::{Time, Twist};

pub(super) const REQUEST: &str = "Now drive it by hand, at walking pace:
  1. straight ahead, for 5 m;
  2. to the LEFT, through half a circle;
  3. back in a slalom, for 5 m or more;
and then stop.";

/// The first way and the first turn count from here on, and the whole drive from here.
const FIRST_M: f64 = 2.0;
const FIRST_RAD: f64 = 2.0;
const WHOLE_M: f64 = 8.0;
const WHOLE_RAD: f64 = 3.5;
/// The robot has stopped once it has been slower than this for this long.
const STANDING: Twist = Twist::new(0.08, 0.06);
const STOPPED_S: f64 = 2.0;

#[derive(Default)]
pub(super) struct Course {
    last: Option<Time>,
    ahead_m: f64,
    left_rad: f64,
    pub driven_m: f64,
    pub turned_rad: f64,
    knows_way: bool,
    knows_turn: bool,
    stood_s: f64,
}

impl Course {
    pub fn follow(&mut self, now: Time, localizer: &mut Localizer) {
        let elapsed_s = self.last.replace(now).map_or(0.0, |last| now.seconds_since(last).clamp(0.0, 1.0));
        let Twist { speed_mps, turn_radps } = localizer.twist(now);
        let (step_m, step_rad) = (speed_mps * elapsed_s, turn_radps * elapsed_s);
        let stands = speed_mps.abs() < STANDING.speed_mps && turn_radps.abs() < STANDING.turn_radps;
        self.stood_s = if stands { self.stood_s + elapsed_s } else { 0.0 };
        if stands {
            return;
        }
        (self.ahead_m, self.left_rad) = (self.ahead_m + step_m, self.left_rad + step_rad);
        (self.driven_m, self.turned_rad) = (self.driven_m + step_m.abs(), self.turned_rad + step_rad.abs());
        if self.ahead_m.abs() > FIRST_M && !std::mem::replace(&mut self.knows_way, true) && speed_mps < 0.0 {
            localizer.reverse_speed(now);
        }
        if self.left_rad.abs() > FIRST_RAD
            && !std::mem::replace(&mut self.knows_turn, true)
            && turn_radps < 0.0
        {
            localizer.reverse_turns();
        }
    }

    pub fn is_long_enough(&self) -> bool {
        self.knows_turn && self.driven_m > WHOLE_M && self.turned_rad > WHOLE_RAD
    }

    pub fn is_over(&self) -> bool {
        self.is_long_enough() && self.stood_s > STOPPED_S
    }
}
