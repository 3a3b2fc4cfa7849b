//! The last check before the wheels: limits, the stopping path, and blind reversing.

use crate::msg::{Estimate, Obstacles};
use crate::robot::RobotSettings;
use crate::sense::Surroundings;
use crate::space::{Base, Odom, Point, Pose, Time, Twist};
use std::collections::VecDeque;

/// The stopping path is checked at poses no farther apart than this.
const CHECK_STEP_M: f64 = 0.03;
/// A command that is unsafe is tried again on the same arc, this much slower.
const SLOWDOWNS: [f64; 8] = [1.0, 0.85, 0.7, 0.55, 0.4, 0.25, 0.15, 0.05];
/// Echoes from deeper inside the footprint are the robot's own masts and cables.
const OWN_BODY_DEPTH_M: f64 = 0.03;

/// Without a rear sensor, the robot may reverse only along its own recent trail, give or take the slack.
const TRAIL_STEP_M: f64 = 0.05;
const TRAIL_POINTS: usize = 120;
const TRAIL_LIFE_S: f64 = 60.0;
const TRAIL_SLACK_M: f64 = 0.08;

/// Obstacles as they were sensed, with where the robot then was.
pub(super) struct Sighting {
    pub obstacles: Obstacles,
    pub from: Pose<Odom>,
}

#[derive(Default)]
pub(super) struct Guard {
    robot: RobotSettings,
    margin_m: f64,
    /// Dead reckoning of its own, because the map pose may jump.
    pose: Pose<Odom>,
    twist: Twist,
    trail: VecDeque<(Time, Pose<Odom>)>,
    /// The distance driven forwards since the trail's last point, or since the last reversing.
    advance_m: f64,
    /// Remembered obstacles, since sonars miss echoes and all sensors have blind spots.
    surroundings: Surroundings,
}

impl Guard {
    pub fn new(robot: &RobotSettings, margin_m: f64) -> Self {
        Self { robot: robot.clone(), margin_m, surroundings: Surroundings::new(robot), ..Self::default() }
    }

    pub fn sight(&mut self, now: Time, obstacles: Obstacles) -> Sighting {
        self.surroundings.on_obstacles(&obstacles);
        Sighting { from: self.pose.advanced(self.twist, obstacles.measured.seconds_since(now)), obstacles }
    }

    /// Without an `estimate`, the robot is assumed to follow `command`.
    pub fn track_motion(&mut self, now: Time, estimate: Option<&Estimate>, command: Twist, elapsed_s: f64) {
        let twist = estimate.map_or(command, |estimate| estimate.twist);
        estimate.into_iter().for_each(|estimate| self.surroundings.on_pose(now, estimate));
        (self.pose, self.twist) = (self.pose.advanced(twist, elapsed_s), twist);
        // By distance, not by the speed's sign: noise at a standstill would add the slack again and again.
        self.advance_m = (self.advance_m + twist.speed_mps * elapsed_s).max(0.0);
        if self.advance_m >= TRAIL_STEP_M {
            self.advance_m = 0.0;
            self.trail.push_back((now, self.pose));
        }
        let is_old = |(when, _): &(Time, Pose<Odom>)| now.seconds_since(*when).abs() > TRAIL_LIFE_S;
        while self.trail.len() > TRAIL_POINTS || self.trail.front().is_some_and(is_old) {
            self.trail.pop_front();
        }
    }

    /// Holds `wanted` to the speed limits, and to what can be reached from `last` in `elapsed_s`.
    /// Where the speed is cut, the turn rate is cut with it, so that the arc stays the same.
    pub fn limit(&self, wanted: Twist, last: Twist, elapsed_s: f64) -> Twist {
        let robot = &self.robot;
        let excess = (wanted.speed_mps.abs() / robot.max_speed_mps)
            .max(wanted.turn_radps.abs() / robot.max_turn_radps);
        let wanted = wanted.scaled(1.0 / excess.max(1.0));
        let (gain_mps, loss_mps) = (robot.acceleration_mps2 * elapsed_s, robot.braking_mps2 * elapsed_s);
        let last_mps = last.speed_mps;
        let speed_mps = wanted.speed_mps.clamp(
            if last_mps > 0.0 { (last_mps - loss_mps).max(-gain_mps) } else { last_mps - gain_mps },
            if last_mps < 0.0 { (last_mps + loss_mps).min(gain_mps) } else { last_mps + gain_mps },
        );
        let is_speeding_up = speed_mps * wanted.speed_mps > 0.0 && speed_mps.abs() < wanted.speed_mps.abs();
        let turn_radps = wanted.turn_radps * if is_speeding_up { speed_mps / wanted.speed_mps } else { 1.0 };
        let change_radps = robot.turn_acceleration_radps2 * elapsed_s;
        Twist::new(
            speed_mps,
            turn_radps.clamp(last.turn_radps - change_radps, last.turn_radps + change_radps),
        )
    }

    /// The fastest safe version of `command`, and why it had to be slowed.
    pub fn restrain(&self, command: Twist, sightings: &[&Sighting]) -> (Twist, Option<&'static str>) {
        if command == Twist::ZERO {
            return (command, None);
        }
        let reach_m = command.speed_mps.abs() * self.stopping_time_s(command)
            + self.robot.circumscribed_radius_m()
            + self.margin_m;
        let near = self.points_within(reach_m, sightings);
        let is_blind =
            command.speed_mps < 0.0 && !sightings.iter().any(|sighting| sighting.obstacles.covers_rear);
        let mut objection = None;
        for slower in SLOWDOWNS.map(|factor| command.scaled(factor)) {
            if self.meets_obstacle(slower, &near) {
                objection = Some("an obstacle is in the stopping path");
            } else if is_blind && !self.stays_on_trail(slower) {
                objection = Some("it would reverse blind onto ground that it has not just driven");
            } else {
                return (slower, objection);
            }
        }
        (Twist::ZERO, objection)
    }

    /// Driving `twist` for this long covers the same arc as reacting and then braking: t + v / 2b.
    fn stopping_time_s(&self, twist: Twist) -> f64 {
        let robot = &self.robot;
        let braking_s = (twist.speed_mps.abs() / robot.braking_mps2)
            .max(twist.turn_radps.abs() / robot.turn_acceleration_radps2);
        robot.command_latency_s + 1.0 / robot.control_rate_hz + braking_s / 2.0
    }

    /// Each nearby obstacle in the current base frame, with the clearance to keep. A robot that is already
    /// too near may still move along or away.
    fn points_within(&self, reach_m: f64, sightings: &[&Sighting]) -> Vec<(Point<Base>, f64)> {
        let is_near = |point: &Point<Base>| point.norm_m() <= reach_m;
        let mut near: Vec<Point<Base>> = self.surroundings.points().iter().copied().filter(is_near).collect();
        for sighting in sightings {
            let then = self.pose.relative(sighting.from);
            let (sensed_reach_m, then) = (reach_m + then.position.norm_m(), then.axes());
            let points = sighting.obstacles.points.iter().filter(|point| {
                point.norm_m() <= sensed_reach_m && self.robot.gap_m(**point) > -OWN_BODY_DEPTH_M
            });
            near.extend(points.map(|point| then.place(*point)));
        }
        near.into_iter().map(|point| (point, self.margin_m.min(self.robot.gap_m(point) - 1e-6))).collect()
    }

    fn meets_obstacle(&self, twist: Twist, near: &[(Point<Base>, f64)]) -> bool {
        let duration_s = self.stopping_time_s(twist);
        let sweep_m = (twist.speed_mps.abs() + twist.turn_radps.abs() * self.robot.circumscribed_radius_m())
            * duration_s;
        let steps = (sweep_m / CHECK_STEP_M).ceil() as u32;
        (1..=steps).any(|step| {
            let pose = Pose::<Base>::default()
                .advanced(twist, duration_s * f64::from(step) / f64::from(steps))
                .axes();
            near.iter().any(|(point, least_gap_m)| self.robot.gap_m(pose.locate(*point)) < *least_gap_m)
        })
    }

    /// Whether the robot's whole rear edge would stop on ground that the footprint has covered.
    fn stays_on_trail(&self, twist: Twist) -> bool {
        let (stop, robot) = (self.pose.advanced(twist, self.stopping_time_s(twist)), &self.robot);
        [-0.5, 0.0, 0.5]
            .map(|side| stop.place(Point::new(-robot.length_m / 2.0, side * robot.width_m)))
            .iter()
            .all(|rear| {
                self.trail.iter().rev().any(|(_, driven)| robot.gap_m(driven.locate(*rear)) <= TRAIL_SLACK_M)
            })
    }
}
