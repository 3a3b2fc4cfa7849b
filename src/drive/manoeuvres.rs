//! What the follower does where there is little room: turning on the spot, and backing out.

use crate::robot::RobotSettings;
use crate::sense::Surroundings;
use crate::space::{Base, Point, Pose, Twist};
use std::collections::VecDeque;
use std::f64::consts::TAU;

/// The clearance that a turn on the spot needs.
const TURN_GAP_M: f64 = 0.03;
/// A place to turn is looked for in so many steps, up to a robot's length ahead and behind.
const SHIFTS: u32 = 8;
const CREEP_MPS: f64 = 0.3;
const TRAIL_STEP_M: f64 = 0.05;
const TRAIL_POINTS: usize = 120;

/// How to come to face a bearing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TurnManoeuvre {
    /// By this angle, which may be the long way round.
    OnTheSpot(f64),
    /// First drive straight at this speed.
    Shift(f64),
    NoRoom,
}

/// `way` latches the direction of a turn the long way round, so that the turn is not abandoned halfway.
pub(super) fn turn_toward(
    bearing_rad: f64,
    around: &Surroundings,
    robot: &RobotSettings,
    way: &mut f64,
) -> TurnManoeuvre {
    let is_free = |from: Pose<Base>, motion| around.least_gap_m(from, motion, TURN_GAP_M) >= TURN_GAP_M;
    let mut angles_rad = [bearing_rad, bearing_rad - TAU.copysign(bearing_rad)];
    if angles_rad[1] * *way > 0.0 && bearing_rad.abs() > 0.5 {
        angles_rad.reverse();
    }
    if let Some(angle_rad) =
        angles_rad.into_iter().find(|angle_rad| is_free(Pose::default(), Twist::new(0.0, *angle_rad)))
    {
        *way = if angle_rad == bearing_rad { 0.0 } else { angle_rad };
        return TurnManoeuvre::OnTheSpot(angle_rad);
    }
    *way = 0.0;
    let mut shifts_m = (1..=SHIFTS)
        .flat_map(|step| [-1.0, 1.0].map(|sign| sign * robot.length_m * f64::from(step) / f64::from(SHIFTS)));
    let gives_room = |shift_m: &f64| {
        is_free(Pose::default(), Twist::new(*shift_m, 0.0))
            && is_free(Pose::new(*shift_m, 0.0, 0.0), Twist::new(0.0, bearing_rad))
    };
    shifts_m
        .find(gives_room)
        .map_or(TurnManoeuvre::NoRoom, |shift_m| TurnManoeuvre::Shift(creep_mps(robot).copysign(shift_m)))
}

fn creep_mps(robot: &RobotSettings) -> f64 {
    CREEP_MPS.min(robot.max_speed_mps)
}

/// Where the robot has just been.
#[derive(Default)]
pub(super) struct Trail(VecDeque<Point>);

impl Trail {
    pub fn extend(&mut self, position: Point, speed_mps: f64) {
        if speed_mps > 0.0 && self.0.back().is_none_or(|last| last.distance_m(position) >= TRAIL_STEP_M) {
            self.0.push_back(position);
            self.0.drain(..self.0.len().saturating_sub(TRAIL_POINTS));
        }
    }

    /// Pure pursuit in reverse along the trail; straight back if the trail is not behind the robot.
    pub fn back_out(&mut self, pose: Pose, robot: &RobotSettings) -> Twist {
        while self.0.back().is_some_and(|last| last.distance_m(pose.position) < 0.6 * robot.length_m) {
            self.0.pop_back();
        }
        let aim = self.0.back().map(|aim| pose.locate(*aim)).filter(|aim| -aim.x > aim.y.abs());
        let curvature_per_m = aim.map_or(0.0, |aim| 2.0 * aim.y / (aim.x * aim.x + aim.y * aim.y));
        Twist::new(1.0, curvature_per_m).scaled(-creep_mps(robot))
    }
}
