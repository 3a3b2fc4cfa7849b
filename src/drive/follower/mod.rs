//! The core of `waypoint_follower`: turns a plan into a wanted heading and speed.

mod bearing;
mod predictive;
mod pursuit;
mod rollout;
mod speed;
mod tracking;

use super::manoeuvres::{Manoeuvres, TurnManoeuvre};
use crate::msg::{CostToGo, Course, Estimate, Leg, LegPlan, Obstacles, Steering, Terrain};
use crate::robot::RobotSettings;
use crate::sense::Surroundings;
use crate::settings::{choice, settings};
use crate::space::{Path, Point, Pose, Time, Twist, wrap_angle};

choice! {
    /// How to steer.
    pub(crate) enum FollowerRule {
        Predictive = "predictive",
        Pursuit = "pursuit",
        Paper = "paper",
    }
}

settings! {
    /// The waypoint follower.
    pub(crate) struct FollowerSettings {
        /// `pursuit` tracks the path. `predictive` does too, but looks ahead for people and other things that move, and
        /// goes round them or waits. `paper` steers on bearing minus heading, from one waypoint
        /// to the next; it cannot end in a given direction, so such a goal is left to `pursuit`.
        rule: FollowerRule = FollowerRule::Predictive;
        /// The robot aims at the point that it will reach in this time. Raise it if the robot
        /// weaves; lower it if it cuts corners.
        lookahead_s: f64 = 0.6, 0.0..=10.0;
        /// Beside a sensed obstacle, the speed is a crawl plus the gap divided by this. Raise it for more care.
        gap_s: f64 = 0.5, 0.01..=10.0;
        /// How near to the last goal is near enough.
        goal_tolerance_m: f64 = 0.2, 0.01..=100.0;
        /// How near to the goal's direction is near enough.
        yaw_tolerance_rad: f64 = 0.1, 0.01..=3.2;
        /// How near a route's earlier waypoints must be passed.
        waypoint_tolerance_m: f64 = 0.4, 0.01..=100.0;
        /// The `paper` rule takes the next waypoint within this distance.
        paper_waypoint_radius_m: f64 = 10.0, 0.1..=100.0;
    }
}

impl FollowerSettings {
    /// How near to the last goal the robot believes itself when it stops.
    pub fn arrival_radius_m(&self) -> f64 {
        match self.rule {
            FollowerRule::Predictive | FollowerRule::Pursuit => self.goal_tolerance_m,
            FollowerRule::Paper => self.paper_waypoint_radius_m,
        }
    }
}

/// The follower plans with this share of the robot's limits, and keeps the rest for corrections.
const LIMIT_SHARE: f64 = 0.5;

/// A plan, and how far the robot has come on it.
struct Track {
    leg_id: u64,
    path: Path,
    station_m: f64,
    is_pivoting: bool,
    /// See [`Manoeuvres::turn_toward`].
    long_way: f64,
    /// Latched, so that GPS drift does not send the robot off again while it turns to face.
    is_at_goal: bool,
}

/// What a controller knows in one cycle.
struct Situation<'a> {
    settings: &'a FollowerSettings,
    robot: &'a RobotSettings,
    leg: &'a Leg,
    course: &'a Course,
    estimate: &'a Estimate,
    surroundings: &'a Surroundings,
    cost_to_go: Option<&'a CostToGo>,
    manoeuvres: &'a mut Manoeuvres,
}

/// A control law.
trait Controller: Send {
    /// Advances `track` to the robot, and fills in `steering`.
    fn steer(&mut self, situation: &mut Situation, track: &mut Track, steering: &mut Steering);
}

pub(crate) struct Follower {
    pub settings: FollowerSettings,
    robot: RobotSettings,
    /// The newest, which may be another leg's.
    pub course: Course,
    pub cost_to_go: Option<CostToGo>,
    controller: Box<dyn Controller>,
    track: Option<Track>,
    surroundings: Surroundings,
    manoeuvres: Manoeuvres,
}

impl Follower {
    /// `margin_m` is the guard's.
    pub fn new(settings: &FollowerSettings, robot: &RobotSettings, margin_m: f64) -> Self {
        let on_plan: Box<dyn Controller> =
            if robot.needs_headings() { Box::new(tracking::Tracking) } else { Box::new(pursuit::Pursuit) };
        let (controller, surroundings): (Box<dyn Controller>, _) = match settings.rule {
            FollowerRule::Predictive => {
                (Box::new(predictive::Predictive::new(on_plan)), Surroundings::tracking(robot))
            }
            FollowerRule::Pursuit => (on_plan, Surroundings::new(robot)),
            FollowerRule::Paper => (Box::new(bearing::Bearing), Surroundings::new(robot)),
        };
        Self {
            settings: settings.clone(),
            robot: robot.clone(),
            course: Course::default(),
            cost_to_go: None,
            controller,
            track: None,
            surroundings,
            manoeuvres: Manoeuvres::new(robot, margin_m),
        }
    }

    pub fn on_plan(&mut self, plan: &LegPlan) {
        let last = self.track.take().filter(|last| last.leg_id == plan.leg_id);
        self.track = plan.path.as_ref().ok().map(|path| Track {
            leg_id: plan.leg_id,
            path: path.clone(),
            station_m: 0.0,
            is_pivoting: last.as_ref().is_some_and(|last| last.is_pivoting),
            long_way: last.as_ref().map_or(0.0, |last| last.long_way),
            is_at_goal: last.is_some_and(|last| last.is_at_goal),
        });
    }

    pub fn on_obstacles(&mut self, seen: &Obstacles) {
        self.surroundings.on_obstacles(seen);
    }

    pub fn on_terrain(&mut self, terrain: &Terrain) {
        self.surroundings.on_terrain(terrain);
    }

    pub fn on_mapped(&mut self, points: &[Point]) {
        self.surroundings.on_mapped(points);
    }

    /// Call with each new pose, also without a mission: what is seen meanwhile counts when one begins.
    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        self.surroundings.on_pose(now, estimate);
        self.manoeuvres.on_motion(estimate.pose.position, estimate.twist.speed_mps);
    }

    /// Call after [`Self::on_pose`]. Without a plan for this leg, it asks the robot to stand.
    pub fn step(&mut self, leg: &Leg, estimate: &Estimate) -> Steering {
        let mut steering = Steering { leg_id: leg.id, ..Steering::default() };
        let Some(course) = self.course.of_leg(leg.id) else { return steering };
        if let Some(twist) = course.twist {
            return Steering { twist, remaining_m: Some(0.0), ..steering };
        }
        let Some(track) = self.track.as_mut().filter(|track| track.leg_id == leg.id && estimate.is_finite())
        else {
            return steering;
        };
        let mut situation = Situation {
            settings: &self.settings,
            robot: &self.robot,
            leg,
            course,
            estimate,
            surroundings: &self.surroundings,
            cost_to_go: self.cost_to_go.as_ref().filter(|cost_to_go| cost_to_go.leg_id == leg.id),
            manoeuvres: &mut self.manoeuvres,
        };
        self.controller.steer(&mut situation, track, &mut steering);
        if !track.is_at_goal && leg.backs_out {
            (steering.twist, steering.straight_m) = (self.manoeuvres.back_out(estimate.pose), 0.0);
        }
        if !estimate.knows_heading() && !track.is_at_goal {
            // A GPS gives the heading only while the robot drives.
            steering.twist = Twist::new(LIMIT_SHARE * self.robot.max_speed_mps.min(1.0), 0.0);
            steering.straight_m = 0.0;
        }
        if let Some(most_mps) = course.speed_mps.filter(|most_mps| steering.twist.speed_mps > *most_mps) {
            steering.twist = steering.twist.scaled(most_mps / steering.twist.speed_mps);
        }
        steering
    }
}

impl Situation<'_> {
    fn tolerance_m(&self) -> f64 {
        let FollowerSettings { waypoint_tolerance_m, goal_tolerance_m, .. } = *self.settings;
        self.course.tolerance_m.unwrap_or(if self.leg.passes_through {
            waypoint_tolerance_m
        } else {
            goal_tolerance_m
        })
    }

    /// Says what remains of the plan for a robot that is `offset_m` off it. `None` at the goal, where it turns to face as asked.
    fn remaining_m(&self, track: &mut Track, offset_m: f64, steering: &mut Steering) -> Option<f64> {
        let (leg, pose) = (self.leg, self.estimate.pose);
        let remaining_m = (track.path.length_m() - track.station_m).hypot(offset_m);
        steering.remaining_m = Some(remaining_m);
        // To close a small gap sideways the robot would have to turn round, so at the path's end the usual tolerance does.
        track.is_at_goal |= remaining_m <= self.tolerance_m()
            || (self.course.tolerance_m.is_some()
                && track.path.length_m() - track.station_m <= self.tolerance_m()
                && remaining_m <= self.settings.goal_tolerance_m);
        if track.is_at_goal {
            steering.bearing_rad = leg.goal_yaw_rad.map_or(0.0, |yaw_rad| wrap_angle(yaw_rad - pose.yaw_rad));
            steering.arrived = steering.bearing_rad.abs() <= self.settings.yaw_tolerance_rad;
            if !steering.arrived {
                steering.twist = match self.manoeuvres.turn_toward(
                    steering.bearing_rad,
                    self.surroundings,
                    &mut track.long_way,
                ) {
                    TurnManoeuvre::OnTheSpot(angle_rad) => self.pivot(angle_rad),
                    // So short a shift leaves it at its goal, and shows it the ground behind.
                    TurnManoeuvre::Shift(speed_mps)
                        if speed_mps > 0.0 && remaining_m < self.tolerance_m() =>
                    {
                        Twist::new(speed_mps / 2.0, 0.0)
                    }
                    _ => Twist::ZERO,
                };
            }
            return None;
        }
        Some(remaining_m)
    }
}

impl Track {
    /// Advances `station_m` to the robot, and returns the cross-track error. The search reaches farther the
    /// farther off the robot is, because a restarted follower begins at the path's start.
    fn advance(&mut self, pose: Pose, reach_m: f64) -> f64 {
        let away_m = pose.position.distance_m(self.path.point_at(self.station_m));
        let nearest =
            self.path.project(pose.position, self.station_m, self.station_m + reach_m + 2.0 * away_m);
        self.station_m = nearest.station_m;
        nearest.offset_m
    }
}

#[cfg(test)]
#[path = "../tests/follower.rs"]
mod tests;
