//! What every control law is given, and how each ends a leg.

use super::settings::FollowerSettings;
use crate::drive::manoeuvres::{Manoeuvres, TurnManoeuvre};
use crate::msg::{CostToGo, Course, Estimate, Leg, Steering};
use crate::robot::RobotSettings;
use crate::sense::Surroundings;
use crate::space::{Path, Pose, Twist, wrap_angle};

/// The follower plans with this share of the robot's limits, and keeps the rest for corrections.
pub(super) const LIMIT_SHARE: f64 = 0.5;

/// A plan, and how far the robot has come on it.
pub(super) struct Track {
    pub leg_id: u64,
    pub path: Path,
    pub station_m: f64,
    pub is_pivoting: bool,
    /// See [`Manoeuvres::turn_toward`].
    pub long_way: f64,
    /// Latched, so that GPS drift does not send the robot off again while it turns to face.
    pub is_at_goal: bool,
}

/// What a controller knows in one cycle.
pub(super) struct Situation<'a> {
    pub settings: &'a FollowerSettings,
    pub robot: &'a RobotSettings,
    pub leg: &'a Leg,
    pub course: &'a Course,
    pub estimate: &'a Estimate,
    pub surroundings: &'a Surroundings,
    pub cost_to_go: Option<&'a CostToGo>,
    pub manoeuvres: &'a mut Manoeuvres,
}

/// A control law.
pub(super) trait Controller: Send {
    /// Advances `track` to the robot, and fills in `steering`.
    fn steer(&mut self, situation: &mut Situation, track: &mut Track, steering: &mut Steering);
}

impl Situation<'_> {
    pub fn tolerance_m(&self) -> f64 {
        let FollowerSettings { waypoint_tolerance_m, goal_tolerance_m, .. } = *self.settings;
        self.course.tolerance_m.unwrap_or(if self.leg.passes_through {
            waypoint_tolerance_m
        } else {
            goal_tolerance_m
        })
    }

    /// Says what remains of the plan for a robot that is `offset_m` off it. `None` at the goal, where it turns to face as asked.
    pub fn remaining_m(&self, track: &mut Track, offset_m: f64, steering: &mut Steering) -> Option<f64> {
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
    pub fn advance(&mut self, pose: Pose, reach_m: f64) -> f64 {
        let away_m = pose.position.distance_m(self.path.point_at(self.station_m));
        let nearest =
            self.path.project(pose.position, self.station_m, self.station_m + reach_m + 2.0 * away_m);
        self.station_m = nearest.station_m;
        nearest.offset_m
    }
}
