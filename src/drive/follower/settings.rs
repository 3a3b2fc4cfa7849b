//! What the user can set.

use crate::settings::{choice, settings};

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
