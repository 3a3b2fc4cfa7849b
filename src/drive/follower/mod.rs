//! The core of `waypoint_follower`: turns a plan into a wanted heading and speed.

mod bearing;
mod controller;
mod predictive;
mod pursuit;
mod rollout;
mod settings;
mod speed;
mod tracking;

pub(crate) use settings::{FollowerRule, FollowerSettings};

use super::manoeuvres::Manoeuvres;
use crate::msg::{CostToGo, Course, Estimate, Leg, LegPlan, Obstacles, Steering, Terrain};
use crate::robot::RobotSettings;
use crate::sense::Surroundings;
use crate::space::{Point, Time, Twist};
use controller::{Controller, LIMIT_SHARE, Situation, Track};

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
            cost_to_go: self.cost_to_go.as_ref().filter(|cost_to_go| {
                cost_to_go.leg_id == leg.id && cost_to_go.is_around(estimate.pose.position)
            }),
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

#[cfg(test)]
#[path = "../tests/follower.rs"]
mod tests;
