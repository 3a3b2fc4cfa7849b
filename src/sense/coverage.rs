//! The ground near the robot that it has just driven over or looked at. It must keep off all other ground behind it.

use crate::msg::{FieldOfView, Obstacles};
use crate::robot::RobotSettings;
use crate::space::{Axes, Base, Odom, Point, Pose, Time};
use std::collections::{BTreeMap, VecDeque};

/// The trail has a footprint for each such step forwards, and so many at most.
const STEP_M: f64 = 0.05;
const MOST_FOOTPRINTS: usize = 120;
/// It may be reversed along for this long.
const TRAIL_LIFE_S: f64 = 60.0;
/// Reversing may stray this far to the side of the trail.
const TRAIL_SLACK_M: f64 = 0.08;
/// A corner may graze unseen ground by this much.
const GRAZE_M: f64 = 0.01;
/// What was in view counts for as long, and from as far, as its obstacles are surely remembered.
const VIEW_LIFE_S: f64 = 30.0;
const VIEW_RANGE_M: f64 = 3.0;

#[derive(Default)]
pub(super) struct Coverage {
    trail: VecDeque<(Time, Axes<Odom>)>,
    /// The distance driven forwards since the trail's last footprint, or since the last reversing.
    advance_m: f64,
    now: Time,
    /// By topic: whether the sensor watches the rear, and a lidar's field of view.
    sensors: BTreeMap<String, (bool, Option<FieldOfView>)>,
}

impl Coverage {
    pub fn on_obstacles(&mut self, seen: &Obstacles) {
        self.sensors
            .insert(seen.source.clone(), (seen.covers_rear, seen.cone_rad.is_none().then_some(seen.view)));
    }

    pub fn on_motion(&mut self, now: Time, pose: Pose<Odom>, driven_m: f64) {
        // By distance, not by the speed's sign: noise at a standstill would extend the trail again and again.
        (self.now, self.advance_m) = (now, (self.advance_m + driven_m).max(0.0));
        if self.advance_m >= STEP_M || self.trail.is_empty() {
            self.advance_m = 0.0;
            self.trail.push_back((now, pose.axes()));
            self.trail.drain(..self.trail.len().saturating_sub(MOST_FOOTPRINTS));
        }
    }

    pub fn has_sensor(&self) -> bool {
        !self.sensors.is_empty()
    }

    pub fn has_lidar(&self) -> bool {
        self.views().next().is_some()
    }

    pub fn watches_rear(&self) -> bool {
        self.sensors.values().any(|(covers_rear, _)| *covers_rear)
    }

    fn views(&self) -> impl Iterator<Item = &FieldOfView> {
        self.sensors.values().filter_map(|(_, view)| view.as_ref())
    }

    /// Whether the footprint has lately covered `point`, or come within `behind_m` of it with its rear edge.
    pub fn has_driven(&self, point: Point<Odom>, robot: &RobotSettings, behind_m: f64) -> bool {
        let fresh = self
            .trail
            .iter()
            .rev()
            .take_while(|(when, _)| self.now.seconds_since(*when).abs() <= TRAIL_LIFE_S);
        fresh
            .map(|(_, driven)| driven)
            .any(|driven| covers(robot, driven.locate(point), behind_m, TRAIL_SLACK_M))
    }

    /// Whether a lidar of the robot at `here` sees `point`, or has lately, or the robot has stood on it. That may be long
    /// ago, or a robot that has waited with its nose to a wall could never turn away again.
    pub fn has_seen(&self, point: Point<Odom>, here: Axes<Odom>, robot: &RobotSettings) -> bool {
        let is_in_view =
            |point: Point<Base>| point.norm_m() < VIEW_RANGE_M && self.views().any(|view| view.holds(point));
        is_in_view(here.locate(point))
            || self.trail.iter().rev().any(|(when, then)| {
                let point = then.locate(point);
                covers(robot, point, GRAZE_M, GRAZE_M)
                    || (self.now.seconds_since(*when).abs() < VIEW_LIFE_S && is_in_view(point))
            })
    }
}

fn covers(robot: &RobotSettings, point: Point<Base>, behind_m: f64, aside_m: f64) -> bool {
    let [low, high] = robot.bounds();
    (low.x - behind_m..high.x + STEP_M).contains(&point.x)
        && (low.y - aside_m..high.y + aside_m).contains(&point.y)
}
