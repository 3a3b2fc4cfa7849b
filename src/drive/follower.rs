//! The `waypoint_follower` behaviour: turns a plan into a wanted heading and speed.

use super::messages::Steering;
use crate::plan::{Leg, LegPlan};
use crate::robot::{Estimate, RobotSettings};
use crate::settings::{choice, settings};
use crate::space::{Path, Pose, Twist, wrap_angle};

choice! {
    /// How to steer.
    pub(crate) enum FollowerRule {
        Pursuit = "pursuit",
        Paper = "paper",
    }
}

settings! {
    /// The waypoint follower.
    pub(crate) struct FollowerSettings {
        /// `pursuit` tracks the path. `paper` steers on bearing minus heading, from one waypoint
        /// to the next.
        rule: FollowerRule = FollowerRule::Pursuit;
        /// The robot aims at the point that it will reach in this time. Raise it if the robot
        /// weaves; lower it if it cuts corners.
        lookahead_s: f64 = 0.6, 0.0..=10.0;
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
            FollowerRule::Pursuit => self.goal_tolerance_m,
            FollowerRule::Paper => self.paper_waypoint_radius_m,
        }
    }
}

/// Turn on the spot from this far off the wanted direction, until this near to it.
const PIVOT_FROM_RAD: f64 = 0.8;
const PIVOT_UNTIL_RAD: f64 = 0.2;
/// Turn rate per radian of heading error.
const HEADING_GAIN_PER_S: f64 = 2.0;
/// The follower plans with this share of the robot's limits, and keeps the rest for corrections.
const GENTLE: f64 = 0.5;

/// A plan, and how far the robot has come on it.
struct Track {
    leg_id: u64,
    path: Path,
    station_m: f64,
    is_pivoting: bool,
    /// Latched, so that GPS drift does not send the robot off again while it turns to face.
    is_at_goal: bool,
}

pub(crate) struct Follower {
    settings: FollowerSettings,
    robot: RobotSettings,
    track: Option<Track>,
}

impl Follower {
    pub fn new(settings: &FollowerSettings, robot: &RobotSettings) -> Self {
        Self { settings: settings.clone(), robot: robot.clone(), track: None }
    }

    pub fn on_plan(&mut self, plan: &LegPlan) {
        self.track = plan.path.as_ref().ok().map(|path| Track {
            leg_id: plan.leg_id,
            path: path.clone(),
            station_m: 0.0,
            is_pivoting: false,
            is_at_goal: false,
        });
    }

    /// Call with each new pose. Without a plan for this leg, it asks the robot to stand.
    pub fn step(&mut self, leg: &Leg, estimate: &Estimate) -> Steering {
        let mut steering = Steering {
            leg_id: leg.id,
            twist: Twist::ZERO,
            bearing_rad: 0.0,
            remaining_m: None,
            arrived: false,
        };
        if let Some(mut track) = self.track.take_if(|track| track.leg_id == leg.id && estimate.is_finite()) {
            match self.settings.rule {
                FollowerRule::Pursuit => self.pursue(&mut track, leg, estimate, &mut steering),
                FollowerRule::Paper => self.steer_by_bearing(&mut track, estimate, &mut steering),
            }
            if !estimate.knows_heading() && !track.is_at_goal {
                // Only driving shows the heading to a GPS.
                steering.twist = Twist::new(GENTLE * self.robot.max_speed_mps.min(1.0), 0.0);
            }
            self.track = Some(track);
        }
        steering
    }

    /// Pure pursuit: the arc through a point ahead on the path has curvature κ = 2·sin α / d.
    fn pursue(&self, track: &mut Track, leg: &Leg, estimate: &Estimate, steering: &mut Steering) {
        let pose = estimate.pose;
        // A coarse GPS shifts the pose with every fix, and a near aim would swing with it.
        let lookahead_m = 0.6 * self.robot.length_m
            + self.settings.lookahead_s * estimate.twist.speed_mps.abs()
            + estimate.position_sigma_m;
        let offset_m = track.advance(pose, 2.0 * lookahead_m);
        let remaining_m = (track.path.length_m() - track.station_m).hypot(offset_m);
        let tolerance_m = if leg.passes_through {
            self.settings.waypoint_tolerance_m
        } else {
            self.settings.goal_tolerance_m
        };
        steering.remaining_m = Some(remaining_m);
        track.is_at_goal |= remaining_m <= tolerance_m;
        if track.is_at_goal {
            steering.bearing_rad = leg.goal_yaw_rad.map_or(0.0, |yaw_rad| wrap_angle(yaw_rad - pose.yaw_rad));
            steering.arrived = steering.bearing_rad.abs() <= self.settings.yaw_tolerance_rad;
            if !steering.arrived {
                steering.twist = self.pivot(steering.bearing_rad);
            }
            return;
        }
        let aim = track.path.point_at(track.station_m + lookahead_m.max(offset_m));
        let bearing_rad = wrap_angle(pose.position.direction_rad(aim) - pose.yaw_rad);
        steering.bearing_rad = bearing_rad;
        track.is_pivoting =
            bearing_rad.abs() > if track.is_pivoting { PIVOT_UNTIL_RAD } else { PIVOT_FROM_RAD };
        if track.is_pivoting {
            steering.twist = self.pivot(bearing_rad);
            return;
        }
        let curvature_per_m =
            2.0 * bearing_rad.sin() / pose.position.distance_m(aim).clamp(1e-3, 2.0 * lookahead_m);
        let speed_mps = (self.robot.max_speed_mps)
            .min(self.speed_on_curve(curvature_per_m))
            .min(self.speed_before_bends(track))
            .min(self.speed_before_goal(remaining_m, leg));
        steering.twist = Twist::new(speed_mps, speed_mps * curvature_per_m);
    }

    fn pivot(&self, bearing_rad: f64) -> Twist {
        let can_stop_radps = (2.0 * GENTLE * self.robot.turn_acceleration_radps2 * bearing_rad.abs()).sqrt();
        let rate_radps =
            (HEADING_GAIN_PER_S * bearing_rad.abs()).min(can_stop_radps).min(self.robot.max_turn_radps);
        Twist::new(0.0, rate_radps.copysign(bearing_rad))
    }

    /// v = ω / κ
    fn speed_on_curve(&self, curvature_per_m: f64) -> f64 {
        GENTLE * self.robot.max_turn_radps / curvature_per_m.abs()
    }

    /// v² = v_then² + 2·b·s: slow enough now to be at `then_mps` after `distance_m`.
    fn speed_to_reach(&self, then_mps: f64, distance_m: f64) -> f64 {
        (then_mps.powi(2) + 2.0 * GENTLE * self.robot.braking_mps2 * distance_m).sqrt()
    }

    fn speed_before_bends(&self, track: &Track) -> f64 {
        let chord_m = 0.6 * self.robot.length_m;
        let horizon_m =
            self.robot.max_speed_mps.powi(2) / (2.0 * GENTLE * self.robot.braking_mps2) + 2.0 * chord_m;
        let horizon_m = horizon_m.min(track.path.length_m() - track.station_m - chord_m);
        (1..)
            .map(|step| f64::from(step) * chord_m / 2.0)
            .take_while(|ahead_m| *ahead_m <= horizon_m)
            .map(|ahead_m| {
                let [before, at, after] = [-chord_m, 0.0, chord_m]
                    .map(|shift_m| track.path.point_at(track.station_m + ahead_m + shift_m));
                let bend_rad = wrap_angle(at.direction_rad(after) - before.direction_rad(at));
                // The robot starts to turn about a chord early, so it must be slow by then.
                self.speed_to_reach(
                    self.speed_on_curve(bend_rad / chord_m),
                    (ahead_m - 2.0 * chord_m).max(0.0),
                )
            })
            .fold(f64::INFINITY, f64::min)
    }

    fn speed_before_goal(&self, remaining_m: f64, leg: &Leg) -> f64 {
        let (then_mps, tolerance_m) = if leg.passes_through {
            (GENTLE * self.robot.max_speed_mps, self.settings.waypoint_tolerance_m)
        } else {
            (0.15, self.settings.goal_tolerance_m)
        };
        let early_m = tolerance_m + self.robot.command_latency_s * self.robot.max_speed_mps;
        self.speed_to_reach(then_mps, (remaining_m - early_m).max(0.0))
    }

    /// The wavefront paper's §II.G: drive on, steer the shorter way toward the waypoint's bearing,
    /// and take the next waypoint within a radius. Waypoints lie half that radius apart.
    fn steer_by_bearing(&self, track: &mut Track, estimate: &Estimate, steering: &mut Steering) {
        let (pose, radius_m) = (estimate.pose, self.settings.paper_waypoint_radius_m);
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
            steering.bearing_rad = wrap_angle(pose.position.direction_rad(waypoint) - pose.yaw_rad);
            steering.twist =
                Twist::new(self.robot.max_speed_mps, self.pivot(steering.bearing_rad).turn_radps);
        }
    }
}

impl Track {
    /// Moves the station up to the robot, and returns how far aside the robot is. The farther
    /// away it is, the farther ahead it may be found: a restarted follower begins at station 0.
    fn advance(&mut self, pose: Pose, reach_m: f64) -> f64 {
        let away_m = pose.position.distance_m(self.path.point_at(self.station_m));
        let nearest =
            self.path.project(pose.position, self.station_m, self.station_m + reach_m + 2.0 * away_m);
        self.station_m = nearest.station_m;
        nearest.offset_m
    }
}

#[cfg(test)]
#[path = "tests/follower.rs"]
mod tests;
