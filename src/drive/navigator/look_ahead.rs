//! Lets one leg run through several close waypoints, so that the robot does not slow for each point of a recorded track.

use crate::robot::RobotSettings;
use crate::space::{Path, Point};

/// A leg runs through no more than this many seconds at top speed, and this many waypoints.
const HORIZON_S: f64 = 4.0;
pub(super) const MOST_WAYPOINTS: usize = 400;

#[derive(Default)]
pub(crate) struct LookAhead {
    /// How near each waypoint must be passed.
    tolerance_m: f64,
    horizon_m: f64,
    /// The follower begins to slow this far before a leg's end, or nearer.
    pub(super) slowing_m: f64,
}

impl LookAhead {
    pub fn new(tolerance_m: f64, robot: &RobotSettings) -> Self {
        let slowing_m = tolerance_m
            + robot.max_speed_mps
                * (2.0 * robot.command_latency_s + robot.max_speed_mps / robot.braking_mps2);
        Self { tolerance_m, horizon_m: (HORIZON_S * robot.max_speed_mps).max(2.0 * slowing_m), slowing_m }
    }

    /// Whether a straight line from `robot` to `goal` passes `waypoints`, in order and well within the tolerance.
    pub(super) fn may_skip(&self, robot: Point, waypoints: &[Point], goal: Point) -> bool {
        let line = Path::new(vec![robot, goal]).filter(|line| line.length_m() <= self.horizon_m);
        line.is_some_and(|line| passes(&line, waypoints, self.tolerance_m / 2.0))
    }

    /// Whether a plan does pass the waypoints that its leg has skipped.
    pub(super) fn is_kept_by(&self, plan: &Path, skipped: &[Point]) -> bool {
        passes(plan, skipped, self.tolerance_m)
    }

    /// Whether the robot has come by `waypoint` on its way to `goal`.
    pub(super) fn has_passed(&self, robot: Point, waypoint: Point, goal: Point) -> bool {
        robot.distance_m(waypoint) <= self.tolerance_m || robot.distance_m(goal) <= waypoint.distance_m(goal)
    }
}

fn passes(path: &Path, waypoints: &[Point], tolerance_m: f64) -> bool {
    let mut station_m = 0.0;
    waypoints.iter().all(|waypoint| {
        let nearest = path.project(*waypoint, station_m, path.length_m());
        station_m = nearest.station_m;
        nearest.offset_m <= tolerance_m
    })
}
