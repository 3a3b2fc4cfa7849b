//! What the follower does where there is little room: turning on the spot, making room for that, and backing out.

use crate::robot::RobotSettings;
use crate::sense::{GroundHazard, Surroundings};
use crate::space::{Base, Point, Pose, Twist, wrap_angle};
use std::collections::VecDeque;
use std::f64::consts::TAU;

/// The least clearance that a turn on the spot needs.
const TURN_GAP_M: f64 = 0.03;
/// A place to turn is looked for in so many steps, up to a robot's length ahead and behind.
const SHIFTS: u32 = 8;
const CREEP_MPS: f64 = 0.3;
const TRAIL_STEP_M: f64 = 0.05;
const TRAIL_POINTS: usize = 120;
/// In robot lengths: how far it creeps ahead in search of room, how far it reverses beyond its trail, and how far it
/// must then follow its plan before it may do either again.
const AHEAD_LENGTHS: f64 = 6.0;
const BEYOND_TRAIL_LENGTHS: f64 = 2.0;
const RECOVERED_LENGTHS: f64 = 2.0;
/// While it creeps ahead, it curves away from the nearest obstacle by this much for each of its lengths.
const AWAY_RAD: f64 = 0.5;
/// Headings that lean the robot less are looked for in so many steps of this angle to each side.
const TACKS: u32 = 8;
const TACK_RAD: f64 = 0.25;

/// How to come to face a bearing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TurnManoeuvre {
    /// By this angle, which may be the long way round.
    OnTheSpot(f64),
    /// First drive straight at this speed.
    Shift(f64),
    NoRoom,
}

#[derive(Default)]
pub(super) struct Manoeuvres {
    robot: RobotSettings,
    turn_gap_m: f64,
    /// Where the robot has just been.
    trail: VecDeque<Point>,
    last_position: Option<Point>,
    /// Whether the last command was to make room, and how far such commands have taken it since it last recovered.
    is_making_room: bool,
    ahead_m: f64,
    beyond_trail_m: f64,
    followed_m: f64,
}

impl Manoeuvres {
    /// `margin_m` is the guard's, which would stop a turn with less clearance.
    pub fn new(robot: &RobotSettings, margin_m: f64) -> Self {
        Self { robot: robot.clone(), turn_gap_m: TURN_GAP_M.max(margin_m), ..Self::default() }
    }

    /// Call with every pose.
    pub fn on_motion(&mut self, position: Point, speed_mps: f64) {
        if speed_mps > 0.0 && self.trail.back().is_none_or(|last| last.distance_m(position) >= TRAIL_STEP_M) {
            self.trail.push_back(position);
            self.trail.drain(..self.trail.len().saturating_sub(TRAIL_POINTS));
        }
        let last = self.last_position.replace(position).filter(|_| speed_mps != 0.0);
        let step_m = last.map_or(0.0, |last| last.distance_m(position).min(speed_mps.abs()));
        match (std::mem::take(&mut self.is_making_room), speed_mps > 0.0) {
            (true, true) => (self.ahead_m, self.followed_m) = (self.ahead_m + step_m, 0.0),
            (false, true) => self.followed_m += step_m,
            (_, false) if self.trail.is_empty() => {
                (self.beyond_trail_m, self.followed_m) = (self.beyond_trail_m + step_m, 0.0)
            }
            (_, false) => {}
        }
        if self.followed_m > RECOVERED_LENGTHS * self.robot.length_m {
            (self.ahead_m, self.beyond_trail_m) = (0.0, 0.0);
        }
    }

    /// `way` latches the direction of a turn the long way round, so that the turn is not abandoned halfway.
    pub fn turn_toward(&self, bearing_rad: f64, around: &Surroundings, way: &mut f64) -> TurnManoeuvre {
        let is_free = |from: Pose<Base>, motion| {
            around.least_gap_m(from, motion, self.turn_gap_m) >= self.turn_gap_m
                && around.ground_hazard(from, motion).is_none()
        };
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
        let mut shifts_m = (1..=SHIFTS).flat_map(|step| {
            [-1.0, 1.0].map(|sign| sign * self.robot.length_m * f64::from(step) / f64::from(SHIFTS))
        });
        let gives_room = |shift_m: &f64| {
            self.may_make_room(*shift_m)
                && is_free(Pose::default(), Twist::new(*shift_m, 0.0))
                && is_free(Pose::new(*shift_m, 0.0, 0.0), Twist::new(0.0, bearing_rad))
        };
        shifts_m
            .find(gives_room)
            .map_or(TurnManoeuvre::NoRoom, |shift_m| TurnManoeuvre::Shift(self.creep_mps().copysign(shift_m)))
    }

    /// The wave knows no headings, so a plan may lead across a slope. This is the nearest bearing that keeps the robot
    /// within its side slope, to the side where the ground costs less; `None` if `bearing_rad` will do, or none does.
    pub fn tack(&self, bearing_rad: f64, around: &Surroundings) -> Option<f64> {
        let length_m = self.robot.length_m;
        let turn = |angle_rad: f64| around.ground_hazard(Pose::default(), Twist::new(0.0, angle_rad));
        let go_on =
            |angle_rad: f64| around.ground_hazard(Pose::new(0.0, 0.0, angle_rad), Twist::new(length_m, 0.0));
        if ![turn(bearing_rad), go_on(bearing_rad)].contains(&Some(GroundHazard::SideSlope)) {
            return None;
        }
        let effort = |step: u32, angle_rad: f64| {
            let cost =
                around.ground_cost(Pose::new(0.0, 0.0, angle_rad).place(Point::new(1.5 * length_m, 0.0)))?;
            let is_free = turn(angle_rad).or(go_on(angle_rad)).is_none()
                && around.least_gap_m(
                    Pose::new(0.0, 0.0, angle_rad),
                    Twist::new(length_m, 0.0),
                    self.turn_gap_m,
                ) >= self.turn_gap_m;
            is_free.then_some((10 * step + u32::from(cost), angle_rad))
        };
        let angles_rad = (1..=TACKS).flat_map(|step| {
            [-1.0, 1.0].map(|side| (step, wrap_angle(bearing_rad + side * TACK_RAD * f64::from(step))))
        });
        angles_rad
            .filter_map(|(step, angle_rad)| effort(step, angle_rad))
            .min_by_key(|(effort, _)| *effort)
            .map(|(_, angle_rad)| angle_rad)
    }

    /// Whether it may yet go that way, ahead or back, to make room.
    fn may_make_room(&self, way: f64) -> bool {
        match way > 0.0 {
            true => self.ahead_m < AHEAD_LENGTHS * self.robot.length_m,
            false => {
                self.robot.may_reverse && self.beyond_trail_m < BEYOND_TRAIL_LENGTHS * self.robot.length_m
            }
        }
    }

    /// Notes that the robot is told to drive `twist` only to make room.
    pub fn make_room(&mut self, twist: Twist) -> Twist {
        self.is_making_room = true;
        twist
    }

    /// For a robot that has no room to turn nearby: back the way that it came, or else on and away from what is
    /// beside it. `None` when neither is possible, or it has gone as far as it may.
    pub fn search_for_room(&mut self, pose: Pose, around: &Surroundings) -> Option<Twist> {
        let length_m = self.robot.length_m;
        let may_reverse = self.may_make_room(-1.0)
            && around.ground_hazard(Pose::default(), Twist::new(-length_m / 8.0, 0.0)).is_none();
        let has_come_in = self.ahead_m < length_m / 8.0
            && self.trail.front().is_some_and(|first| first.distance_m(pose.position) > length_m);
        let is_in_the_way = |point: &Point<Base>| {
            let [low, high] = self.robot.bounds();
            (0.0..high.x + length_m / 2.0).contains(&point.x) && (low.y..high.y).contains(&point.y)
        };
        let has_reversed = self.beyond_trail_m > length_m / 8.0;
        let may_go_on =
            self.may_make_room(1.0) && !has_reversed && !around.points().iter().any(is_in_the_way);
        if may_go_on && !(has_come_in && may_reverse) {
            let nearest =
                around.points().iter().min_by(|a, b| self.robot.gap_m(**a).total_cmp(&self.robot.gap_m(**b)));
            let curvature_per_m = nearest.map_or(0.0, |nearest| -(AWAY_RAD / length_m).copysign(nearest.y));
            return Some(self.make_room(Twist::new(1.0, curvature_per_m).scaled(self.creep_mps())));
        }
        may_reverse.then(|| self.back_out(pose))
    }

    pub fn creep_mps(&self) -> f64 {
        CREEP_MPS.min(self.robot.max_speed_mps)
    }

    /// Pure pursuit in reverse along the trail; straight back if the trail is not behind the robot.
    pub fn back_out(&mut self, pose: Pose) -> Twist {
        let is_behind = |aim: &Point<Base>| -aim.x > aim.y.abs();
        while self.trail.back().is_some_and(|last| last.distance_m(pose.position) < 0.6 * self.robot.length_m)
        {
            self.trail.pop_back();
        }
        let aim = self.trail.back().map(|aim| pose.locate(*aim)).filter(is_behind);
        if aim.is_none() {
            self.trail.clear();
        }
        let curvature_per_m = aim.map_or(0.0, |aim| 2.0 * aim.y / (aim.x * aim.x + aim.y * aim.y));
        Twist::new(1.0, curvature_per_m).scaled(-self.creep_mps())
    }
}
