//! The core of `waypoint_follower`: turns a plan into a wanted heading and speed.

use super::manoeuvres::{Manoeuvres, TurnManoeuvre};
use crate::msg::{Course, Estimate, Leg, LegPlan, Obstacles, Steering, Terrain};
use crate::robot::RobotSettings;
use crate::sense::Surroundings;
use crate::settings::{choice, settings};
use crate::space::{Path, Point, Pose, Time, Twist, wrap_angle};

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
        /// to the next; it cannot end in a given direction, so such a goal is left to `pursuit`.
        rule: FollowerRule = FollowerRule::Pursuit;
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
            FollowerRule::Pursuit => self.goal_tolerance_m,
            FollowerRule::Paper => self.paper_waypoint_radius_m,
        }
    }
}

/// Hysteresis for turning on the spot: the heading errors at which it starts and stops.
const PIVOT_FROM_RAD: f64 = 0.8;
const PIVOT_UNTIL_RAD: f64 = 0.2;
const PIVOT_ONTO_LINE_RAD: f64 = 0.05;
/// The share of a heading error that is corrected within the robot's response time.
const HEADING_GAIN: f64 = 0.3;
/// The follower plans with this share of the robot's limits, and keeps the rest for corrections.
const LIMIT_SHARE: f64 = 0.5;
/// The least speed that a narrow gap calls for.
const CRAWL_MPS: f64 = 0.2;
/// Shorter lookaheads to try where the full one would cut a corner too near an obstacle.
const AIM_SHARES: [f64; 3] = [1.0, 0.7, 0.45];
/// In robot widths: the clearance that is too small, and how far ahead a straight stretch is measured.
const TOO_CLOSE_WIDTHS: f64 = 0.25;
const FARTHEST_STRAIGHT_WIDTHS: u32 = 12;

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

#[derive(Default)]
pub(crate) struct Follower {
    pub settings: FollowerSettings,
    robot: RobotSettings,
    /// The newest, which may be another leg's.
    pub course: Course,
    track: Option<Track>,
    surroundings: Surroundings,
    manoeuvres: Manoeuvres,
}

impl Follower {
    /// `margin_m` is the guard's.
    pub fn new(settings: &FollowerSettings, robot: &RobotSettings, margin_m: f64) -> Self {
        let (surroundings, manoeuvres) = (Surroundings::new(robot), Manoeuvres::new(robot, margin_m));
        Self { settings: settings.clone(), robot: robot.clone(), surroundings, manoeuvres, ..Self::default() }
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
        match self.course.of_leg(leg.id) {
            None => return steering,
            Some(&Course { twist: Some(twist), .. }) => {
                return Steering { twist, remaining_m: Some(0.0), ..steering };
            }
            Some(_) => {}
        }
        if let Some(mut track) = self.track.take_if(|track| track.leg_id == leg.id && estimate.is_finite()) {
            match self.settings.rule {
                FollowerRule::Paper if leg.goal_yaw_rad.is_none() => {
                    self.steer_by_bearing(&mut track, estimate, &mut steering)
                }
                _ => self.pursue(&mut track, leg, estimate, &mut steering),
            }
            if !track.is_at_goal && leg.backs_out {
                (steering.twist, steering.straight_m) = (self.manoeuvres.back_out(estimate.pose), 0.0);
            }
            if !estimate.knows_heading() && !track.is_at_goal {
                // A GPS gives the heading only while the robot drives.
                steering.twist = Twist::new(LIMIT_SHARE * self.robot.max_speed_mps.min(1.0), 0.0);
                steering.straight_m = 0.0;
            }
            if let Some(most_mps) =
                self.course_of(leg).speed_mps.filter(|most_mps| steering.twist.speed_mps > *most_mps)
            {
                steering.twist = steering.twist.scaled(most_mps / steering.twist.speed_mps);
            }
            self.track = Some(track);
        }
        steering
    }

    /// Pure pursuit: the arc through a point ahead on the path has curvature κ = 2·sin α / d.
    fn pursue(&mut self, track: &mut Track, leg: &Leg, estimate: &Estimate, steering: &mut Steering) {
        let pose = estimate.pose;
        // The lookahead grows with the position error, or each noisy fix would swing the steering. The terrain
        // moves with that error, so a plan round a ledge must be held closely all the same.
        let most_m = if self.surroundings.has_terrain() { self.robot.length_m } else { f64::INFINITY };
        let lookahead_m = 0.6 * self.robot.length_m
            + self.settings.lookahead_s * estimate.twist.speed_mps.abs()
            + estimate.position_sigma_m.min(most_m);
        let offset_m = track.advance(pose, 2.0 * lookahead_m);
        let remaining_m = (track.path.length_m() - track.station_m).hypot(offset_m);
        steering.remaining_m = Some(remaining_m);
        // To close a small gap sideways the robot would have to turn round, so at the path's end the usual tolerance does.
        track.is_at_goal |= remaining_m <= self.tolerance_m(leg)
            || (self.course_of(leg).tolerance_m.is_some()
                && track.path.length_m() - track.station_m <= self.tolerance_m(leg)
                && remaining_m <= self.settings.goal_tolerance_m);
        if track.is_at_goal {
            steering.bearing_rad = leg.goal_yaw_rad.map_or(0.0, |yaw_rad| wrap_angle(yaw_rad - pose.yaw_rad));
            steering.arrived = steering.bearing_rad.abs() <= self.settings.yaw_tolerance_rad;
            if !steering.arrived {
                steering.twist = match self.manoeuvres.turn_toward(
                    steering.bearing_rad,
                    &self.surroundings,
                    &mut track.long_way,
                ) {
                    TurnManoeuvre::OnTheSpot(angle_rad) => self.pivot(angle_rad),
                    // So short a shift leaves it at its goal, and shows it the ground behind.
                    TurnManoeuvre::Shift(speed_mps)
                        if speed_mps > 0.0 && remaining_m < self.tolerance_m(leg) =>
                    {
                        Twist::new(speed_mps / 2.0, 0.0)
                    }
                    _ => Twist::ZERO,
                };
            }
            return;
        }
        let (aim, gap_m) = self.aim(track, pose, lookahead_m.max(offset_m));
        let bearing_rad = pose.bearing_rad(aim);
        (steering.bearing_rad, steering.straight_m) =
            (bearing_rad, self.straight_m(track, pose.position, aim));
        if let Some(tack_rad) = self.manoeuvres.tack(bearing_rad, &self.surroundings) {
            let speed_mps = if tack_rad.abs() < PIVOT_UNTIL_RAD { self.manoeuvres.creep_mps() } else { 0.0 };
            (steering.twist, steering.straight_m) = (Twist { speed_mps, ..self.pivot(tack_rad) }, 0.0);
            return;
        }
        let until_rad =
            if self.course_of(leg).line.is_empty() { PIVOT_UNTIL_RAD } else { PIVOT_ONTO_LINE_RAD };
        track.is_pivoting = bearing_rad.abs() > if track.is_pivoting { until_rad } else { PIVOT_FROM_RAD };
        if track.is_pivoting {
            let turn = self.manoeuvres.turn_toward(bearing_rad, &self.surroundings, &mut track.long_way);
            let is_arc_free = bearing_rad.abs() < PIVOT_FROM_RAD && gap_m > 0.0;
            match turn {
                TurnManoeuvre::OnTheSpot(angle_rad) if angle_rad == bearing_rad => {
                    steering.twist = self.pivot(angle_rad)
                }
                _ if is_arc_free => (track.is_pivoting, track.long_way) = (false, 0.0),
                TurnManoeuvre::OnTheSpot(angle_rad) => {
                    (steering.twist, steering.straight_m) = (self.pivot(angle_rad), 0.0)
                }
                TurnManoeuvre::Shift(speed_mps) => {
                    (steering.twist, steering.straight_m) =
                        (self.manoeuvres.make_room(Twist::new(speed_mps, 0.0)), 0.0)
                }
                // As a last resort it asks for the turn, so that the guard says what is in the way.
                TurnManoeuvre::NoRoom => {
                    let twist = self.manoeuvres.search_for_room(pose, &self.surroundings);
                    (steering.twist, steering.straight_m) =
                        (twist.unwrap_or_else(|| self.pivot(bearing_rad)), 0.0)
                }
            }
            if track.is_pivoting {
                return;
            }
        }
        let curvature_per_m =
            2.0 * bearing_rad.sin() / pose.position.distance_m(aim).clamp(1e-3, 2.0 * lookahead_m);
        let speed_mps = (self.robot.max_speed_mps)
            .min(self.speed_on_curve(curvature_per_m))
            .min(self.speed_before_bends(track))
            .min(self.speed_in_gap(gap_m))
            .min(self.speed_before_gaps(track, pose))
            .min(self.speed_before_goal(remaining_m, leg));
        steering.twist = Twist::new(speed_mps, speed_mps * curvature_per_m);
    }

    /// Call only for a leg whose course has come.
    fn course_of(&self, leg: &Leg) -> &Course {
        self.course.of_leg(leg.id).unwrap_or(&self.course)
    }

    fn tolerance_m(&self, leg: &Leg) -> f64 {
        let FollowerSettings { waypoint_tolerance_m, goal_tolerance_m, .. } = self.settings;
        self.course_of(leg).tolerance_m.unwrap_or(if leg.passes_through {
            waypoint_tolerance_m
        } else {
            goal_tolerance_m
        })
    }

    /// From top speed.
    fn braking_distance_m(&self) -> f64 {
        self.robot.max_speed_mps.powi(2) / (2.0 * LIMIT_SHARE * self.robot.braking_mps2)
    }

    /// The lookahead point, and the footprint's clearance on the arc to it.
    fn aim(&self, track: &Track, pose: Pose, lookahead_m: f64) -> (Point, f64) {
        let mut best = (track.path.point_at(track.station_m + lookahead_m), f64::INFINITY);
        if self.surroundings.points().is_empty() && !self.surroundings.has_sensor() {
            return best;
        }
        best.1 = f64::NEG_INFINITY;
        for aim in AIM_SHARES.map(|share| track.path.point_at(track.station_m + share * lookahead_m)) {
            let (bearing_rad, chord_m) = (pose.bearing_rad(aim), pose.position.distance_m(aim));
            // An arc turns through twice the bearing of its end.
            let bend_rad = bearing_rad.clamp(-PIVOT_FROM_RAD, PIVOT_FROM_RAD);
            let arc = Twist::new(chord_m.min(lookahead_m), 2.0 * bend_rad);
            let gap_m = self.surroundings.least_gap_m(Pose::default(), arc, self.free_gap_m());
            let is_first = best.1 == f64::NEG_INFINITY;
            if is_first || (gap_m > best.1 + 0.01 && bend_rad == bearing_rad) {
                best = (aim, gap_m);
            }
            if best.1 > TOO_CLOSE_WIDTHS * self.robot.width_m {
                break;
            }
        }
        best
    }

    /// How far the line through `aim` stays within a quarter of the robot's width of the plan.
    fn straight_m(&self, track: &Track, robot: Point, aim: Point) -> f64 {
        let (aim_m, width_m) = (robot.distance_m(aim).max(1e-6), self.robot.width_m);
        let stays_on_plan = |ahead_m: &f64| {
            let point = robot.toward(aim, ahead_m / aim_m);
            track.path.project(point, track.station_m, track.station_m + 2.0 * ahead_m).offset_m
                < width_m / 4.0
        };
        let distances_m =
            (1..=2 * FARTHEST_STRAIGHT_WIDTHS).map(|step| aim_m + f64::from(step) * width_m / 2.0);
        distances_m.take_while(stays_on_plan).last().unwrap_or(aim_m)
    }

    /// The clearance above which the robot need not slow down.
    fn free_gap_m(&self) -> f64 {
        ((self.robot.max_speed_mps - CRAWL_MPS) * self.settings.gap_s).max(self.robot.width_m / 2.0)
    }

    fn speed_in_gap(&self, gap_m: f64) -> f64 {
        CRAWL_MPS + gap_m.max(0.0) / self.settings.gap_s
    }

    fn speed_before_gaps(&self, track: &Track, pose: Pose) -> f64 {
        let (step_m, axes) = (self.robot.width_m / 2.0, pose.axes());
        let horizon_m = self.braking_distance_m() + self.robot.length_m;
        let speed_for = |ahead_m: f64| {
            let place = axes.locate(track.path.point_at(track.station_m + ahead_m));
            let square_m2 = |point: &Point<_>| (point.x - place.x).powi(2) + (point.y - place.y).powi(2);
            let room_m =
                self.surroundings.points().iter().map(square_m2).fold(f64::INFINITY, f64::min).sqrt();
            self.speed_to_reach(self.speed_in_gap(room_m - step_m), ahead_m - self.robot.length_m)
        };
        (1..=(horizon_m / step_m).min(100.0) as u32)
            .map(|step| speed_for(f64::from(step) * step_m))
            .fold(f64::INFINITY, f64::min)
    }

    fn pivot(&self, bearing_rad: f64) -> Twist {
        let can_stop_radps =
            (2.0 * LIMIT_SHARE * self.robot.turn_acceleration_radps2 * bearing_rad.abs()).sqrt();
        let response_s = self.robot.command_latency_s + 1.0 / self.robot.control_rate_hz;
        let rate_radps = (HEADING_GAIN / response_s * bearing_rad.abs())
            .min(can_stop_radps)
            .min(self.robot.max_turn_radps);
        Twist::new(0.0, rate_radps.copysign(bearing_rad))
    }

    /// v = ω / κ
    fn speed_on_curve(&self, curvature_per_m: f64) -> f64 {
        LIMIT_SHARE * self.robot.max_turn_radps / curvature_per_m.abs()
    }

    /// v² = v_then² + 2·b·s: slow enough now to be at `then_mps` after `distance_m`.
    fn speed_to_reach(&self, then_mps: f64, distance_m: f64) -> f64 {
        (then_mps.powi(2) + 2.0 * LIMIT_SHARE * self.robot.braking_mps2 * distance_m.max(0.0)).sqrt()
    }

    fn speed_before_bends(&self, track: &Track) -> f64 {
        let chord_m = 0.6 * self.robot.length_m;
        let horizon_m = self.braking_distance_m() + 2.0 * chord_m;
        let horizon_m = horizon_m.min(track.path.length_m() - track.station_m - chord_m);
        (1..)
            .map(|step| f64::from(step) * chord_m / 2.0)
            .take_while(|ahead_m| *ahead_m <= horizon_m)
            .map(|ahead_m| {
                let [before, at, after] = [-chord_m, 0.0, chord_m]
                    .map(|shift_m| track.path.point_at(track.station_m + ahead_m + shift_m));
                let bend_rad = wrap_angle(at.direction_rad(after) - before.direction_rad(at));
                // The robot starts to turn about a chord early, so it must be slow by then.
                self.speed_to_reach(self.speed_on_curve(bend_rad / chord_m), ahead_m - 2.0 * chord_m)
            })
            .fold(f64::INFINITY, f64::min)
    }

    fn speed_before_goal(&self, remaining_m: f64, leg: &Leg) -> f64 {
        let then_mps = if leg.passes_through { LIMIT_SHARE * self.robot.max_speed_mps } else { 0.15 };
        let early_m = self.tolerance_m(leg) + self.robot.command_latency_s * self.robot.max_speed_mps;
        self.speed_to_reach(then_mps, remaining_m - early_m)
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
            (steering.bearing_rad, steering.straight_m) =
                (pose.bearing_rad(waypoint), pose.position.distance_m(waypoint));
            steering.twist =
                Twist::new(self.robot.max_speed_mps, self.pivot(steering.bearing_rad).turn_radps);
        }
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
#[path = "tests/follower.rs"]
mod tests;
