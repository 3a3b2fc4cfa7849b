//! One try at the current waypoint: its leg, its course, and how it has gone so far.

use super::itinerary::Itinerary;
use super::look_ahead::{LookAhead, MOST_WAYPOINTS};
use super::progress::Progress;
use crate::msg::{Course, Leg, PlanError, Steering, Target, Visit};
use crate::space::{Datum, Point, wrap_angle};

/// Where a line bends by more, or begins, the robot drives right up to the corner and turns there.
const CORNER_RAD: f64 = 0.3;
const CORNER_TOLERANCE_M: f64 = 0.03;
/// A line that is shorter than so many turning radii only joins two rows.
const HEADLAND_RADII: f64 = 4.0;

pub(super) struct Attempt {
    pub leg: Leg,
    pub course: Option<Course>,
    pub plan: Option<Result<(), PlanError>>,
    pub steering: Option<Steering>,
    /// The waypoints, from the current one on, that the leg runs through before its goal.
    pub skipped: Vec<Point>,
    /// How far from its goal it believed itself when it got there.
    pub arrived_within_m: Option<f64>,
    /// What the arbiter last said kept the robot where it is.
    pub hindrance: Option<String>,
    /// The straight distance through this lap's later waypoints.
    pub beyond_m: f64,
    pub progress: Progress,
    pub blocked_s: f64,
    pub backed_out_s: f64,
    pub backed_out_m: f64,
    pub without_heading_m: f64,
}

impl Attempt {
    /// `id` must lack the mark of a course.
    pub fn new(leg: Leg, course: Course) -> Self {
        let course =
            (course != Course::default()).then_some(Course { leg_id: leg.id | Course::MARK, ..course });
        Self {
            leg: Leg { id: course.as_ref().map_or(leg.id, |course| course.leg_id), ..leg },
            course,
            plan: None,
            steering: None,
            skipped: Vec::new(),
            arrived_within_m: None,
            hindrance: None,
            beyond_m: 0.0,
            progress: Progress::default(),
            blocked_s: 0.0,
            backed_out_s: 0.0,
            backed_out_m: 0.0,
            without_heading_m: 0.0,
        }
    }
}

/// The mission from the current waypoint on, as the next leg must see it.
pub(super) struct Outlook<'a> {
    pub itinerary: &'a Itinerary,
    pub datum: Option<Datum>,
    /// By the settings, whatever a visit says.
    pub holds_lines: bool,
    /// 0 for a robot that turns on the spot.
    pub turning_radius_m: f64,
}

impl Outlook<'_> {
    fn point(&self, target: &Target) -> Option<Point> {
        target.in_map(self.datum)
    }

    /// The current waypoint, and those after it that one leg could reach from `robot`.
    pub fn reachable(&self, look_ahead: &LookAhead, robot: Option<Point>) -> Vec<Point> {
        let itinerary = self.itinerary;
        let runs_on = |ahead: usize| {
            let (visit, next) = (itinerary.visit(ahead), itinerary.visit(ahead + 1));
            !visit.has_business()
                && visit.tolerance_m.is_none()
                && itinerary.target(ahead).is_some_and(|target| target.yaw_rad().is_none())
                && (visit.speed_mps, visit.holds_line) == (next.speed_mps, next.holds_line)
                && !self.is_corner(ahead)
        };
        let mut points: Vec<Point> =
            itinerary.target(0).and_then(|target| self.point(target)).into_iter().collect();
        let Some(robot) = robot.filter(|_| !points.is_empty()) else { return points };
        while points.len() < MOST_WAYPOINTS
            && runs_on(points.len() - 1)
            && let Some(next) = itinerary.target(points.len()).and_then(|target| self.point(target))
            && look_ahead.may_skip(robot, &points, next)
        {
            points.push(next);
        }
        points
    }

    /// Where the line to a waypoint begins, if it has one.
    pub fn line_start(&self, ahead: usize) -> Option<Point> {
        let before = ahead
            .checked_sub(1)
            .map_or(self.itinerary.previous.as_ref(), |ahead| self.itinerary.target(ahead));
        self.point(before.filter(|_| self.holds_lines || self.itinerary.visit(ahead).holds_line)?)
    }

    fn is_corner(&self, ahead: usize) -> bool {
        let is_lined = |visit: &Visit| self.holds_lines || visit.holds_line;
        let (from, after) = (self.line_start(ahead), self.itinerary.after(ahead));
        let Some((next, visit)) = after.filter(|(_, visit)| from.is_some() || is_lined(visit)) else {
            return false;
        };
        match (from, self.itinerary.target(ahead).and_then(|at| self.point(at)), self.point(next)) {
            (Some(from), Some(at), Some(to)) if is_lined(visit) => {
                wrap_angle(at.direction_rad(to) - from.direction_rad(at)).abs() > CORNER_RAD
            }
            _ => true,
        }
    }

    /// To the last of `points`, which are from [`Self::reachable`]. `leg` has all that the mission does not decide.
    pub fn attempt(&self, leg: Leg, mut points: Vec<Point>, robot: Option<Point>) -> Option<Attempt> {
        let (itinerary, ahead) = (self.itinerary, points.len().checked_sub(1)?);
        let ((goal, goal_yaw_rad), visit) =
            (itinerary.target(ahead)?.placed(self.datum)?, itinerary.visit(ahead));
        let is_corner = self.is_corner(ahead);
        let passes_through =
            itinerary.after(ahead).is_some() && goal_yaw_rad.is_none() && !visit.has_business() && !is_corner;
        // A single goal has no waypoint before it.
        let from =
            self.line_start(0).or(robot.filter(|_| self.holds_lines && itinerary.mission.targets.len() == 1));
        // A car cannot turn onto a line at its start, so it arrives facing along it, unless it comes by a long one.
        let is_free = from.is_none_or(|from| from.distance_m(goal) < HEADLAND_RADII * self.turning_radius_m);
        let next_line =
            itinerary.after(ahead).filter(|_| self.turning_radius_m > 0.0 && is_corner && is_free);
        let goal_yaw_rad =
            goal_yaw_rad.or(next_line.and_then(|(next, _)| Some(goal.direction_rad(self.point(next)?))));
        let course = Course {
            line: from.map_or(Vec::new(), |from| [&[from], &points[..]].concat()),
            may_end_early: from.is_some() && itinerary.mission.plot.is_some(),
            speed_mps: visit.speed_mps,
            tolerance_m: visit.tolerance_m.or(is_corner.then_some(CORNER_TOLERANCE_M)),
            ..Course::default()
        };
        points.pop();
        let attempt = Attempt::new(Leg { goal, goal_yaw_rad, passes_through, ..leg }, course);
        Some(Attempt { skipped: points, beyond_m: itinerary.beyond_m(ahead), ..attempt })
    }
}
