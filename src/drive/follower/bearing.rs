//! The wavefront paper's §II.G: drive on, steer the shorter way toward the waypoint's bearing, and take the next waypoint
//! within a radius. Waypoints lie half that radius apart.

use super::controller::{Controller, Situation, Track};
use super::pursuit::Pursuit;
use crate::msg::Steering;
use crate::space::Twist;

pub(super) struct Bearing;

impl Controller for Bearing {
    fn steer(&mut self, situation: &mut Situation, track: &mut Track, steering: &mut Steering) {
        if situation.leg.goal_yaw_rad.is_some() {
            return Pursuit.steer(situation, track, steering);
        }
        let (pose, radius_m) = (situation.estimate.pose, situation.settings.paper_waypoint_radius_m);
        let mut waypoint = track.path.point_at(track.station_m);
        while !track.is_at_goal && pose.position.distance_m(waypoint) < radius_m {
            track.is_at_goal = track.station_m >= track.path.length_m();
            track.station_m = (track.station_m + radius_m / 2.0).min(track.path.length_m());
            waypoint = track.path.point_at(track.station_m);
        }
        steering.remaining_m =
            Some(pose.position.distance_m(waypoint) + track.path.length_m() - track.station_m);
        steering.arrived = track.is_at_goal;
        if !track.is_at_goal {
            (steering.bearing_rad, steering.straight_m) =
                (pose.bearing_rad(waypoint), pose.position.distance_m(waypoint));
            steering.twist =
                Twist::new(situation.robot.max_speed_mps, situation.pivot(steering.bearing_rad).turn_radps);
        }
    }
}
