//! The last check before the wheels: limits, the stopping path, and ground that the robot cannot see.

use super::zone_guard::ZoneGuard;
use crate::msg::{Estimate, Obstacles};
use crate::robot::RobotSettings;
use crate::sense::{GroundHazard, Surroundings};
use crate::space::{Base, Odom, Point, Pose, Time, Twist};
use std::borrow::Cow;

/// The stopping path is checked at poses no farther apart than this.
const CHECK_STEP_M: f64 = 0.03;
/// A command that is unsafe is tried again on the same arc, this much slower.
const SLOWDOWNS: [f64; 7] = [0.85, 0.7, 0.55, 0.4, 0.25, 0.15, 0.05];
/// Where only the swing of its rear holds a robot, it creeps on with this share of the turn.
const STRAIGHTENINGS: [f64; 5] = [1.0, 0.4, 0.15, 0.05, 0.0];
const CREEP_MPS: f64 = 0.2;
/// A robot that finds itself at the margin beside something may creep on with half of that clearance, but no less than this.
const TIGHTEST_M: f64 = 0.01;
const SIDES: [f64; 2] = [-1.0, 1.0];
/// Echoes from deeper inside the footprint are the robot's own masts and cables.
const OWN_BODY_DEPTH_M: f64 = 0.03;

/// A mover may be this much faster toward the robot than it seems, as when it turns.
const SWERVE_MPS: f64 = 0.5;
const MOVER_CHECKS: u32 = 8;
/// A car rolls at most this share of its wheelbase while its steering catches up, but no slower than this.
const ROLLING_SHARE: f64 = 0.15;
const STEERING_CREEP_MPS: f64 = 0.02;
/// Inputs that lag by this much halve the speed. A lag is forgotten over this long.
const HALVING_LAG_S: f64 = 0.2;
const LAG_MEMORY_S: f64 = 2.0;

/// Obstacles as they were sensed, with where the robot then was.
pub(super) struct Sighting {
    pub obstacles: Obstacles,
    pub from: Pose<Odom>,
}

/// Why the guard has changed a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Objection {
    #[error("an obstacle is in the stopping path")]
    Obstacle,
    #[error("something that moves would cross the stopping path")]
    Mover,
    #[error("the robot may not reverse")]
    Reversing,
    #[error("a car-like robot cannot turn on the spot")]
    Pivoting,
    #[error("a fence or forbidden paint is too near")]
    Fence,
    #[error(transparent)]
    Ground(#[from] GroundHazard),
}

/// A point in the current base frame, with the clearance to keep from it.
type Hazard = (Point<Base>, f64);

#[derive(Default)]
pub(super) struct Guard {
    pub robot: RobotSettings,
    margin_m: f64,
    /// Dead reckoning of its own, because the map pose may jump.
    pose: Pose<Odom>,
    twist: Twist,
    /// A car's front wheels stay as they are while it stands.
    pub steering_rad: f64,
    /// The most by which the inputs have lately been late.
    pub lag_s: f64,
    /// On each side that has something at the margin or within it: its clearance at first, and now.
    neighbours_m: [Option<(f64, f64)>; 2],
    /// Remembered obstacles, since sonars miss echoes and all sensors have blind spots.
    pub surroundings: Surroundings,
    pub zones: ZoneGuard,
}

impl Guard {
    pub fn new(robot: &RobotSettings, margin_m: f64) -> Self {
        let (surroundings, zones) = (Surroundings::tracking(robot), ZoneGuard::new(robot));
        Self { robot: robot.clone(), margin_m, surroundings, zones, ..Self::default() }
    }

    pub fn sight(&mut self, now: Time, obstacles: &Obstacles) -> Sighting {
        let obstacles = obstacles.deskewed(self.twist).into_owned();
        self.surroundings.on_obstacles(&obstacles);
        let obstacles = match self.surroundings.footing_at(obstacles.measured) {
            Some((_, footing)) => footing.sift_by_terrain(Cow::Owned(obstacles)).into_owned(),
            None => obstacles,
        };
        Sighting { from: self.pose.advanced(self.twist, obstacles.measured.seconds_since(now)), obstacles }
    }

    /// Without an `estimate`, the robot is assumed to follow `command`.
    pub fn track_motion(&mut self, now: Time, estimate: Option<&Estimate>, command: Twist, elapsed_s: f64) {
        let twist = estimate.map_or(command, |estimate| estimate.twist);
        estimate.into_iter().for_each(|estimate| self.surroundings.on_pose(now, estimate));
        self.zones.on_pose(estimate);
        (self.pose, self.twist) = (self.pose.advanced(twist, elapsed_s), twist);
        self.steering_rad = self.robot.steering_rad(command).unwrap_or(self.steering_rad);
        self.lag_s *= (-elapsed_s / LAG_MEMORY_S).exp();
        let [low, high] = self.robot.bounds();
        for (side, neighbour_m) in SIDES.into_iter().zip(&mut self.neighbours_m) {
            let beside = self.surroundings.points().iter().filter(|point| (low.x..high.x).contains(&point.x));
            let gaps_m =
                beside.map(|point| gap_beside_m(&self.robot, side, *point)).filter(|gap_m| *gap_m > 0.0);
            let nearest_m =
                gaps_m.reduce(f64::min).filter(|nearest_m| *nearest_m < self.margin_m + CHECK_STEP_M);
            *neighbour_m =
                nearest_m.map(|nearest_m| (neighbour_m.map_or(nearest_m, |(first_m, _)| first_m), nearest_m));
        }
    }

    /// An input has come this much later than it should.
    pub fn on_lag(&mut self, lag_s: f64) {
        self.lag_s = self.lag_s.max(lag_s);
    }

    /// Why this robot cannot drive so at all.
    pub fn impossibility(&self, wanted: Twist) -> Option<Objection> {
        if wanted.speed_mps < 0.0 && !self.robot.may_reverse {
            return Some(Objection::Reversing);
        }
        (self.robot.is_car_like() && wanted.speed_mps == 0.0 && wanted.turn_radps != 0.0)
            .then_some(Objection::Pivoting)
    }

    /// Holds `wanted` to the speed limits, and to what can be reached from `last` in `elapsed_s`.
    /// Where the speed is cut, the turn rate is cut with it, so that the arc stays the same.
    pub fn limit(&self, wanted: Twist, ordered_mps: f64, (last, elapsed_s): (Twist, f64)) -> Twist {
        let robot = &self.robot;
        let mut wanted = if self.impossibility(wanted).is_some() { Twist::ZERO } else { wanted };
        let steering_rad = robot.is_car_like().then(|| self.steer(&mut wanted, last, elapsed_s));
        let greatest_mps = (robot.max_speed_mps / (1.0 + self.lag_s / HALVING_LAG_S))
            .min(ordered_mps)
            .min(self.zones.greatest_speed_mps())
            .min(self.surroundings.greatest_speed_mps());
        let excess =
            (wanted.speed_mps.abs() / greatest_mps).max(wanted.turn_radps.abs() / robot.max_turn_radps);
        let wanted = wanted.scaled(1.0 / excess.max(1.0));
        let (gain_mps, loss_mps) = (robot.acceleration_mps2 * elapsed_s, robot.braking_mps2 * elapsed_s);
        let last_mps = last.speed_mps;
        let speed_mps = wanted.speed_mps.clamp(
            if last_mps > 0.0 { (last_mps - loss_mps).max(-gain_mps) } else { last_mps - gain_mps },
            if last_mps < 0.0 { (last_mps + loss_mps).min(gain_mps) } else { last_mps + gain_mps },
        );
        if let Some(steering_rad) = steering_rad {
            return Twist::new(speed_mps, speed_mps * steering_rad.tan() / robot.wheelbase_m);
        }
        let is_speeding_up = speed_mps * wanted.speed_mps > 0.0 && speed_mps.abs() < wanted.speed_mps.abs();
        let turn_radps = wanted.turn_radps * if is_speeding_up { speed_mps / wanted.speed_mps } else { 1.0 };
        let change_radps = robot.turn_acceleration_radps2 * elapsed_s;
        Twist::new(
            speed_mps,
            turn_radps.clamp(last.turn_radps - change_radps, last.turn_radps + change_radps),
        )
    }

    /// The angle that a car's steering can reach. Slows `wanted` while that is short of what it needs.
    fn steer(&self, wanted: &mut Twist, last: Twist, elapsed_s: f64) -> f64 {
        let (robot, rate_radps) = (&self.robot, self.robot.steering_rate_radps);
        let from_rad = robot.steering_rad(last).unwrap_or(self.steering_rad);
        let to_rad = robot.steering_rad(*wanted).unwrap_or(from_rad);
        let steering_rad = to_rad.clamp(from_rad - rate_radps * elapsed_s, from_rad + rate_radps * elapsed_s);
        let most_mps = (ROLLING_SHARE * robot.wheelbase_m * rate_radps / (to_rad - steering_rad).abs())
            .max(STEERING_CREEP_MPS);
        *wanted = Twist::new(1.0, steering_rad.tan() / robot.wheelbase_m)
            .scaled(wanted.speed_mps.clamp(-most_mps, most_mps));
        steering_rad
    }

    /// The fastest safe version of `command`, and why it had to be changed.
    pub fn restrain(&self, command: Twist, sightings: &[&Sighting]) -> (Twist, Option<Objection>) {
        if command == Twist::ZERO {
            return (command, None);
        }
        let reach_m = command.speed_mps.abs() * self.stopping_time_s(command)
            + self.robot.circumscribed_radius_m()
            + self.margin_m;
        let mut hazards = self.hazards_within(reach_m, sightings);
        let Some(objection) = self.objection(command, &hazards) else { return (command, None) };
        let mut slower = SLOWDOWNS.iter().map(|factor| command.scaled(*factor));
        let slowed = slower.find(|slower| self.objection(*slower, &hazards).is_none()).unwrap_or_default();
        if matches!(objection, Objection::Fence | Objection::Mover) || self.robot.is_car_like() {
            return (slowed, Some(objection));
        }
        let creep = command.scaled((CREEP_MPS / command.speed_mps.abs()).min(1.0));
        if slowed.speed_mps < creep.speed_mps / 2.0
            && (self.allow_for_neighbours(&mut hazards) || objection != Objection::Obstacle)
        {
            let mut straighter =
                STRAIGHTENINGS.iter().map(|share| Twist::new(creep.speed_mps, share * creep.turn_radps));
            let found = straighter
                .find(|straighter| creep.speed_mps > 0.0 && self.objection(*straighter, &hazards).is_none());
            return (found.unwrap_or(slowed), Some(objection));
        }
        (slowed, Some(objection))
    }

    fn objection(&self, twist: Twist, hazards: &[Hazard]) -> Option<Objection> {
        if self.meets_obstacle(twist, hazards) {
            return Some(Objection::Obstacle);
        } else if self.meets_mover(twist) {
            return Some(Objection::Mover);
        } else if !self.zones.allows(twist, self.stopping_time_s(twist)) {
            return Some(Objection::Fence);
        }
        self.surroundings
            .ground_hazard(Pose::default(), twist.scaled(self.stopping_time_s(twist)))
            .map(Objection::Ground)
    }

    /// Driving `twist` for this long covers the same arc as reacting and then braking: t + v / 2b.
    fn stopping_time_s(&self, twist: Twist) -> f64 {
        let robot = &self.robot;
        let braking_s = (twist.speed_mps.abs() / robot.braking_mps2)
            .max(twist.turn_radps.abs() / robot.turn_acceleration_radps2);
        self.reaction_s() + braking_s / 2.0
    }

    fn reaction_s(&self) -> f64 {
        self.robot.command_latency_s + 1.0 / self.robot.control_rate_hz + self.lag_s
    }

    /// Whether a mover could touch the robot before that has stopped, and while it drives toward the mover. It may flee.
    fn meets_mover(&self, twist: Twist) -> bool {
        let (reaction_s, braking_s) = (self.reaction_s(), twist.speed_mps.abs() / self.robot.braking_mps2);
        let (movers, centre) = (self.surroundings.movers(), self.robot.centre());
        let meets_at = |check: u32| {
            let time_s = (reaction_s + braking_s) * f64::from(check) / f64::from(MOVER_CHECKS);
            let braked_s = (time_s - reaction_s).max(0.0);
            let axes = Pose::<Base>::default()
                .advanced(twist, time_s - braked_s * braked_s / (2.0 * braking_s))
                .axes();
            movers.iter().any(|mover| {
                let place = axes.locate(mover.position_after(time_s));
                let reach_m =
                    mover.radius_m + self.margin_m + SWERVE_MPS * (time_s + mover.unseen_s.clamp(0.0, 0.2));
                (place.x - centre.x) * twist.speed_mps > 0.0 && self.robot.gap_m(place) < reach_m
            })
        };
        braking_s > 0.0 && !movers.is_empty() && (1..=MOVER_CHECKS).any(meets_at)
    }

    /// A robot that is already too near may still move along or away.
    fn hazards_within(&self, reach_m: f64, sightings: &[&Sighting]) -> Vec<Hazard> {
        let is_near = |point: &Point<Base>| point.norm_m() <= reach_m;
        let mut near: Vec<Point<Base>> = self.surroundings.points().iter().copied().filter(is_near).collect();
        for sighting in sightings {
            let then = self.pose.relative(sighting.from);
            let (sensed_reach_m, then) = (reach_m + then.position.norm_m(), then.axes());
            // An isolated echo counts only once it has become one of the remembered obstacles.
            let points = sighting.obstacles.points_if(false).filter(|point| {
                point.norm_m() <= sensed_reach_m && self.robot.gap_m(*point) > -OWN_BODY_DEPTH_M
            });
            near.extend(points.map(|point| then.place(point)));
        }
        near.into_iter().map(|point| (point, self.margin_m.min(self.robot.gap_m(point) - 1e-6))).collect()
    }

    /// Lowers the clearance on a side where something already stands at the margin or within it, as for a robot that
    /// is parked along a wall. Returns whether there is such a side.
    fn allow_for_neighbours(&self, hazards: &mut [Hazard]) -> bool {
        for (side, neighbour_m) in SIDES.into_iter().zip(self.neighbours_m) {
            let Some((first_m, nearest_m)) = neighbour_m else { continue };
            // Only a lidar measures well enough to go nearer.
            let least_m = if self.surroundings.has_lidar() { first_m / 2.0 } else { nearest_m - 1e-3 };
            let on_that_side =
                hazards.iter_mut().filter(|(point, _)| gap_beside_m(&self.robot, side, *point) > 0.0);
            on_that_side.for_each(|(_, clearance_m)| *clearance_m = clearance_m.min(least_m.max(TIGHTEST_M)));
        }
        self.neighbours_m.iter().any(Option::is_some)
    }

    fn meets_obstacle(&self, twist: Twist, hazards: &[Hazard]) -> bool {
        let duration_s = self.stopping_time_s(twist);
        let sweep_m = (twist.speed_mps.abs() + twist.turn_radps.abs() * self.robot.circumscribed_radius_m())
            * duration_s;
        let steps = (sweep_m / CHECK_STEP_M).ceil() as u32;
        (1..=steps).any(|step| {
            let pose = Pose::<Base>::default()
                .advanced(twist, duration_s * f64::from(step) / f64::from(steps))
                .axes();
            hazards.iter().any(|(point, clearance_m)| self.robot.gap_m(pose.locate(*point)) < *clearance_m)
        })
    }
}

/// How far a point lies beyond the robot's left side, or for a `side` of −1 its right.
fn gap_beside_m(robot: &RobotSettings, side: f64, point: Point<Base>) -> f64 {
    side * (point.y - robot.centre().y) - robot.width_m / 2.0
}
