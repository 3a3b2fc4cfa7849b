//! The local obstacle map, which also covers what has left the sensors' view.

use super::obstacle_memory::ObstacleMemory;
use crate::msg::{Estimate, Obstacles};
use crate::robot::RobotSettings;
use crate::space::{Base, Odom, Point, Pose, Time, Twist, wrap_angle};

const SQUARE_M: f64 = 0.04;
const RANGE_M: f64 = 4.0;
const LIFE_S: f64 = 30.0;
/// A pose is extrapolated for at most this long.
const LONGEST_GAP_S: f64 = 0.25;
/// A yaw this far from the twist's prediction is a correction by the localizer, not a turn.
const JUMP_RAD: f64 = 0.1;
/// A motion is checked at poses no farther apart than this.
const CHECK_STEP_M: f64 = 0.04;

#[derive(Default)]
pub(crate) struct Surroundings {
    robot: RobotSettings,
    marks: ObstacleMemory<Odom>,
    /// Dead reckoning of its own, because the map pose may jump.
    pose: Pose<Odom>,
    last: Option<(Time, Estimate)>,
    points: Vec<Point<Base>>,
    has_sensor: bool,
}

impl Surroundings {
    pub fn new(robot: &RobotSettings) -> Self {
        Self { robot: robot.clone(), marks: ObstacleMemory::new(SQUARE_M, RANGE_M), ..Self::default() }
    }

    pub fn on_obstacles(&mut self, seen: &Obstacles) {
        let now = seen.measured;
        self.has_sensor = true;
        if let Some((then, estimate)) = self.last
            && now.seconds_since(then).abs() < LONGEST_GAP_S
        {
            let pose = self.pose.advanced(estimate.twist, now.seconds_since(then));
            self.marks.observe(now, (pose, &self.robot), seen, |_, _| ());
        }
    }

    /// Brings [`Self::points`] up to date.
    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        if !estimate.is_finite() {
            return;
        }
        if let Some((then, before)) = self.last.replace((now, *estimate)) {
            let elapsed_s = now.seconds_since(then).clamp(1e-9, LONGEST_GAP_S);
            let predicted_rad = elapsed_s * (before.twist.turn_radps + estimate.twist.turn_radps) / 2.0;
            let turned_rad = wrap_angle(estimate.pose.yaw_rad - before.pose.yaw_rad);
            let turn_rad =
                if (turned_rad - predicted_rad).abs() < JUMP_RAD { turned_rad } else { predicted_rad };
            let driven_m = elapsed_s * (before.twist.speed_mps + estimate.twist.speed_mps) / 2.0;
            self.pose = self.pose.advanced(Twist::new(driven_m, turn_rad), 1.0);
        }
        let (here, axes) = (self.pose.position, self.pose.axes());
        let is_over = |point: Point<Odom>, last_echo| {
            point.distance_m(here) > RANGE_M + 0.5 || now.seconds_since(last_echo).abs() > LIFE_S
        };
        self.marks.forget(is_over, drop);
        self.points.clear();
        self.points.extend(self.marks.points().map(|point| axes.locate(point)));
    }

    pub fn has_sensor(&self) -> bool {
        self.has_sensor
    }

    /// The obstacles in the base frame, as of the last pose.
    pub fn points(&self) -> &[Point<Base>] {
        &self.points
    }

    /// The footprint's least clearance while it drives `motion` for one second from `start`, capped at
    /// `enough_m`. Obstacles that it only moves away from are ignored.
    pub fn least_gap_m(&self, start: Pose<Base>, motion: Twist, enough_m: f64) -> f64 {
        let radius_m = self.robot.circumscribed_radius_m();
        let (reach_m, first) = (motion.speed_mps.abs() + radius_m + enough_m, start.axes());
        let near: Vec<(Point<Base>, f64)> = (self.points.iter())
            .filter(|point| point.distance_m(start.position) < reach_m)
            .map(|point| (*point, self.robot.gap_m(first.locate(*point)) - 0.002))
            .collect();
        let steps = ((motion.speed_mps.abs() + motion.turn_radps.abs() * radius_m) / CHECK_STEP_M).ceil();
        let mut least_m = enough_m;
        for step in 1..=steps as u32 {
            let axes = start.advanced(motion, f64::from(step) / steps).axes();
            for (point, first_gap_m) in &near {
                let gap_m = self.robot.gap_m(axes.locate(*point));
                least_m = if gap_m < *first_gap_m { least_m.min(gap_m) } else { least_m };
            }
        }
        least_m
    }
}
