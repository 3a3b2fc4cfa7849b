//! The obstacles that range sensors have found, for the planner's delays.

mod layer;

pub(super) use layer::SensedLayer;
pub(crate) use layer::{Berth, Extent};

use crate::msg::{Estimate, Obstacles};
use crate::robot::RobotSettings;
use crate::sense::{Marks, Mover, Movers};
use crate::settings::settings;
use crate::space::{Map, Path, Point, Time};
use std::collections::BTreeMap;

settings! {
    /// How the planner maps what lidars and sonars find.
    pub(crate) struct ObstacleSettings {
        /// If false, plans take no notice of them.
        mapped: bool = true;
        /// Echoes from farther off are not mapped.
        range_m: f64 = 8.0, 0.1..=100.0;
        /// An obstacle that is neither seen again nor seen to be gone is forgotten after this long.
        memory_s: f64 = 300.0, 1.0..=1e6;
        /// With no map, the width of the square that follows a robot that has such a sensor.
        window_m: f64 = 50.0, 1.0..=1000.0;
        /// That square's cells.
        cell_size_m: f64 = 0.1, 0.01..=1.0;
    }
}

/// A pose is carried on by its twist for at most this long.
const LONGEST_GAP_S: f64 = 0.25;
/// Something that moves is taken to keep its course for this long.
const FORESIGHT_S: f64 = 7.0;
const FORESEEN_STEP_M: f64 = 0.25;
/// The robot crosses that course at least this long before it, or after it.
const BEFORE_S: f64 = 2.5;
const AFTER_S: f64 = 0.7;
/// With a pose that is less sure, everything would seem to move.
const STEADY_SIGMA_M: f64 = 0.2;
const MOST_NEWS: usize = 4096;

pub(super) struct SensedMap {
    settings: ObstacleSettings,
    robot: RobotSettings,
    marks: Marks<Map>,
    movers: BTreeMap<String, Movers>,
    /// The ground in the way of those, and places where the robot has been stuck.
    foreseen: Vec<Point>,
    shunned: Vec<Point>,
    pose: Option<(Time, Estimate)>,
    has_sensor: bool,
    /// Where anything has changed since the delays were last set.
    changed: Option<Extent>,
    /// What has come since [`Self::take_threat`].
    news: Vec<Point>,
}

impl SensedMap {
    pub fn new(settings: &ObstacleSettings, robot: &RobotSettings) -> Self {
        Self {
            settings: settings.clone(),
            robot: robot.clone(),
            marks: Marks::new(settings.cell_size_m.min(0.1) / 2.0, settings.range_m),
            movers: BTreeMap::new(),
            foreseen: Vec::new(),
            shunned: Vec::new(),
            pose: None,
            has_sensor: false,
            changed: None,
            news: Vec::new(),
        }
    }

    pub fn settings(&self) -> &ObstacleSettings {
        &self.settings
    }

    pub fn has_sensor(&self) -> bool {
        self.has_sensor
    }

    /// The time of the last pose.
    pub fn now(&self) -> Time {
        self.pose.map_or(Time::ZERO, |(time, _)| time)
    }

    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        self.pose = Some((now, *estimate)).filter(|_| estimate.is_finite());
        let (changed, memory_s) = (&mut self.changed, self.settings.memory_s);
        self.marks.forget(
            |_, heard| now.seconds_since(heard).abs() > memory_s,
            |point| Extent::grow(changed, point),
        );
    }

    pub fn on_obstacles(&mut self, now: Time, topic: &str, seen: &Obstacles) {
        self.has_sensor = self.settings.mapped;
        let is_usable = |(then, estimate): &(Time, Estimate)| {
            self.has_sensor && estimate.knows_heading() && now.seconds_since(*then).abs() < LONGEST_GAP_S
        };
        let Some((then, estimate)) = self.pose.filter(is_usable) else { return };
        let pose = estimate.pose.advanced(estimate.twist, now.seconds_since(then));
        self.marks.observe(now, (pose, &self.robot), seen, |point, has_come| {
            Extent::grow(&mut self.changed, point);
            self.news.extend((has_come && self.news.len() < MOST_NEWS).then_some(point));
        });
        if seen.cone_rad.is_none() && estimate.position_sigma_m < STEADY_SIGMA_M {
            self.movers.entry(topic.to_owned()).or_default().observe(now, pose, seen);
        }
        let movers = self.movers.values().flat_map(|movers| movers.current(now));
        let foreseen: Vec<Point> = movers
            .flat_map(|mover| ground_ahead_of(mover, pose.position, self.robot.max_speed_mps))
            .collect();
        if foreseen != self.foreseen {
            self.foreseen.iter().chain(&foreseen).for_each(|point| Extent::grow(&mut self.changed, *point));
            self.news.extend(foreseen.iter().take(MOST_NEWS.saturating_sub(self.news.len())));
            self.foreseen = foreseen;
        }
    }

    /// No ray clears it, since whatever held the robot there was not seen.
    pub fn shun(&mut self, point: Point) {
        Extent::grow(&mut self.changed, point);
        self.shunned.push(point);
    }

    pub fn stop_shunning(&mut self) {
        self.shunned.drain(..).for_each(|point| Extent::grow(&mut self.changed, point));
    }

    /// Keeps only the marks that have had an echo within `span_s`.
    pub fn forget_older(&mut self, span_s: f64) {
        let (now, changed) = (self.now(), &mut self.changed);
        self.marks.forget(|_, heard| now.seconds_since(heard) > span_s, |point| Extent::grow(changed, point));
    }

    /// Whether anything that has come since the last call lies within `reach_m` of the way ahead.
    pub fn take_threat(&mut self, path: &Path, station_m: f64, reach_m: f64) -> bool {
        let until_m = station_m + 3.0 * self.settings.range_m;
        self.news.drain(..).any(|point| path.project(point, station_m, until_m).offset_m < reach_m)
    }

    pub fn has_changed(&self) -> bool {
        self.changed.is_some()
    }

    pub fn take_change(&mut self) -> Option<Extent> {
        self.changed.take()
    }

    pub fn foresees_any(&self) -> bool {
        !self.foreseen.is_empty()
    }

    /// Each with whether it is certain.
    pub fn points(&self) -> impl Iterator<Item = (Point, bool)> {
        let certain = self.marks.points().chain(self.shunned.iter().copied()).map(|point| (point, true));
        certain.chain(self.foreseen.iter().map(|point| (*point, false)))
    }
}

/// Where its middle and its edges will be at about the time at which the robot could get there. So the
/// plan passes behind it, unless there is ample time to pass in front.
fn ground_ahead_of(mover: &Mover, robot: Point, top_mps: f64) -> impl Iterator<Item = Point> {
    let [east_mps, north_mps] = mover.velocity_mps;
    let speed_mps = east_mps.hypot(north_mps);
    let times_s = (0..)
        .map(move |step| f64::from(step) * FORESEEN_STEP_M / speed_mps)
        .take_while(|time_s| *time_s < FORESIGHT_S);
    let may_meet = move |time_s: &f64| {
        let soonest_s = robot.distance_m(mover.position_after(*time_s)) / top_mps;
        (soonest_s - AFTER_S..1.5 * soonest_s + BEFORE_S).contains(time_s)
    };
    times_s.filter(may_meet).flat_map(move |time_s| {
        let (middle, span_s) = (mover.position_after(time_s), mover.radius_m / speed_mps);
        [-span_s, 0.0, span_s]
            .map(|span_s| Point::new(middle.x - north_mps * span_s, middle.y + east_mps * span_s))
    })
}
