//! The obstacles that range sensors have found, and the terrain, for the planner's delays.

mod crowding;
mod layer;
mod terrain;

pub(super) use layer::SensedLayer;
pub(crate) use layer::{Bounds, Inflation, Patch};

use crate::msg::{Estimate, Obstacles, Terrain, TerrainCell};
use crate::robot::RobotSettings;
use crate::sense::{Footing, Mover, ObstacleMemory, Trackers};
use crate::settings::settings;
use crate::space::{Freshness, Map, Odom, Path, Point, Pose, Time};
use crowding::Crowding;
use terrain::TerrainMemory;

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

/// A pose is extrapolated for at most this long.
const LONGEST_GAP_S: f64 = 0.25;
/// A moving obstacle is predicted at constant velocity for this long.
const PREDICTION_HORIZON_S: f64 = 7.0;
const SLOWEST_MPS: f64 = 0.3;
const PREDICTION_STEP_M: f64 = 0.25;
/// The robot crosses a moving obstacle's path at least this long before the obstacle, or after it.
const BEFORE_S: f64 = 2.5;
const AFTER_S: f64 = 0.7;
const EXPIRY_PERIOD_S: f64 = 1.0;
const MOST_NEW_POINTS: usize = 4096;

#[derive(Default)]
pub(super) struct SensedMap {
    pub settings: ObstacleSettings,
    robot: RobotSettings,
    marks: ObstacleMemory<Map>,
    ground: TerrainMemory,
    expired: Freshness,
    /// The newest, with the pose that it was measured from.
    terrain: Option<(Terrain, Pose)>,
    trackers: Trackers,
    crowding: Crowding,
    /// By dead reckoning, as of the last pose.
    odometry: Pose<Odom>,
    /// A predictive follower goes round them, so they are not marked or predicted here, and only crowds cost anything.
    pub leaves_movers_out: bool,
    /// A sensor covers the ground behind the robot.
    pub watches_rear: bool,
    /// Where the moving obstacles are heading.
    pub predicted: Vec<Point>,
    stuck_places: Vec<Point>,
    pose: Option<(Time, Estimate)>,
    pub has_sensor: bool,
    /// Where anything has changed since the delays were last set.
    pub changed: Option<Bounds>,
    /// Added since the last [`Self::take_new_obstacle_near`].
    new_points: Vec<Point>,
}

impl SensedMap {
    pub fn new(settings: &ObstacleSettings, robot: &RobotSettings) -> Self {
        let marks = ObstacleMemory::new(settings.cell_size_m.min(0.1) / 2.0, settings.range_m);
        Self {
            settings: settings.clone(),
            robot: robot.clone(),
            marks,
            crowding: Crowding::new(robot.dodging_s()),
            ..Self::default()
        }
    }

    /// The time of the last pose.
    pub fn now(&self) -> Time {
        self.pose.map_or(Time::ZERO, |(time, _)| time)
    }

    pub fn pose(&self) -> Option<Pose> {
        self.pose.map(|(_, estimate)| estimate.pose)
    }

    pub fn has_movers(&self) -> bool {
        self.trackers.current(self.now()).next().is_some()
    }

    /// Where a pose of about the last one's time is by dead reckoning.
    fn in_odometry(&self, pose: Pose) -> Pose<Odom> {
        self.odometry.compose(self.pose().unwrap_or(pose).relative(pose))
    }

    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        if let Some((then, before)) = self.pose.filter(|_| estimate.is_finite()) {
            let motion = estimate.motion_since(&before, now.seconds_since(then).clamp(1e-9, LONGEST_GAP_S));
            self.odometry = self.odometry.advanced(motion, 1.0);
        }
        self.pose = Some((now, *estimate)).filter(|_| estimate.is_finite());
        let is_old = |_, last_echo| now.seconds_since(last_echo).abs() > self.settings.memory_s;
        self.marks.forget(is_old, |point| Bounds::grow(&mut self.changed, point));
    }

    /// The estimate, carried on to the time of a reading; `None` if the reading is not to be mapped.
    fn take_reading(&mut self, now: Time) -> Option<Estimate> {
        self.has_sensor = self.settings.mapped;
        let is_usable = |(then, estimate): &(Time, Estimate)| {
            self.has_sensor && estimate.knows_heading() && now.seconds_since(*then).abs() < LONGEST_GAP_S
        };
        let (then, estimate) = self.pose.filter(is_usable)?;
        Some(Estimate { pose: estimate.pose.advanced(estimate.twist, now.seconds_since(then)), ..estimate })
    }

    pub fn has_terrain(&self) -> bool {
        self.terrain.is_some()
    }

    pub fn on_terrain(&mut self, terrain: &Terrain) {
        let Some(Estimate { pose, .. }) = self.take_reading(terrain.measured) else {
            return;
        };
        self.ground.observe(terrain, pose, &mut self.changed);
        if !self.expired.is_fresh(terrain.measured, EXPIRY_PERIOD_S) {
            self.expired.mark(terrain.measured);
            let is_old = |_, seen| terrain.measured.seconds_since(seen).abs() > self.settings.memory_s;
            self.ground.forget(is_old, &mut self.changed);
            // No ray of a planar lidar passes what it has marked inside a slope before the terrain knew that.
            let axes = pose.axes();
            let is_slope = |point, last_echo| {
                let cell = terrain.at(axes.locate(point)).filter(|cell| !cell.kind.is_lethal());
                terrain.measured.seconds_since(last_echo) > EXPIRY_PERIOD_S / 2.0
                    && cell
                        .and_then(TerrainCell::height_m)
                        .is_some_and(|height_m| height_m > self.robot.max_step_m)
            };
            self.marks.forget(is_slope, |point| Bounds::grow(&mut self.changed, point));
        }
        self.terrain = Some((terrain.clone(), pose));
        if terrain.fault.is_none() {
            self.trackers.observe_terrain(self.in_odometry(pose), terrain);
        }
        self.predict(terrain.measured, pose);
    }

    pub fn on_obstacles(&mut self, seen: &Obstacles) {
        let now = seen.measured;
        self.watches_rear |= seen.covers_rear;
        let Some(estimate @ Estimate { pose, .. }) = self.take_reading(now) else { return };
        let terrain = self.terrain.as_ref().map(|(terrain, from)| (terrain, from.relative(pose).axes()));
        let seen = &*Footing { estimate: &estimate, robot: &self.robot, terrain }
            .sift(seen.deskewed(estimate.twist));
        let still = self.trackers.observe(self.in_odometry(pose), std::borrow::Cow::Borrowed(seen));
        self.marks.observe(
            now,
            (pose, &self.robot),
            if self.leaves_movers_out { &still } else { seen },
            |point, has_come| {
                Bounds::grow(&mut self.changed, point);
                self.new_points
                    .extend((has_come && self.new_points.len() < MOST_NEW_POINTS).then_some(point));
            },
        );
        self.predict(now, pose);
    }

    fn predict(&mut self, now: Time, pose: Pose) {
        let (from, to) = (self.in_odometry(pose).axes(), pose.axes());
        let movers = self.trackers.current(now).filter(|mover| mover.speed_mps() > SLOWEST_MPS);
        let movers = movers.map(|mover| mover.converted(|point| to.place(from.locate(point))));
        if self.leaves_movers_out {
            return self.crowding.observe(now, movers.map(|mover| mover.position), &mut self.changed);
        }
        let predicted: Vec<Point> = movers
            .flat_map(|mover| ground_ahead_of(mover, pose.position, self.robot.max_speed_mps))
            .collect();
        if predicted != self.predicted {
            self.predicted.iter().chain(&predicted).for_each(|point| Bounds::grow(&mut self.changed, *point));
            self.new_points
                .extend(predicted.iter().take(MOST_NEW_POINTS.saturating_sub(self.new_points.len())));
            self.predicted = predicted;
        }
    }

    /// Adds an obstacle that ray casting never clears, since the sensors missed whatever stopped the robot.
    pub fn mark_stuck_at(&mut self, point: Point) {
        Bounds::grow(&mut self.changed, point);
        self.stuck_places.push(point);
    }

    pub fn clear_stuck_places(&mut self) {
        self.stuck_places.drain(..).for_each(|point| Bounds::grow(&mut self.changed, point));
    }

    /// Keeps only the marks that have had an echo within `span_s`.
    pub fn forget_older(&mut self, span_s: f64) {
        let now = self.now();
        let is_old = |_, last_echo| now.seconds_since(last_echo) > span_s;
        self.ground.forget(is_old, &mut self.changed);
        self.marks.forget(is_old, |point| Bounds::grow(&mut self.changed, point));
    }

    pub fn forget_where(&mut self, is_meant: impl Fn(Point) -> bool) {
        self.clear_stuck_places();
        self.marks.forget(|point, _| is_meant(point), |point| Bounds::grow(&mut self.changed, point));
        self.ground.forget(|point, _| is_meant(point), &mut self.changed);
    }

    /// Whether an obstacle added since the last call lies within `reach_m` of the path ahead.
    pub fn take_new_obstacle_near(&mut self, path: &Path, station_m: f64, reach_m: f64) -> bool {
        let until_m = station_m + 3.0 * self.settings.range_m;
        self.new_points.drain(..).any(|point| path.project(point, station_m, until_m).offset_m < reach_m)
    }

    /// Each obstacle point, and whether it is certain rather than predicted.
    pub fn points(&self) -> impl Iterator<Item = (Point, bool)> {
        let certain = self
            .marks
            .points()
            .chain(self.stuck_places.iter().copied())
            .chain(self.ground.lethal())
            .map(|point| (point, true));
        certain.chain(self.predicted.iter().map(|point| (*point, false)))
    }

    /// Places where a metre costs more than level ground, and by how much.
    pub fn ground_costs(&self) -> impl Iterator<Item = Patch> {
        self.ground.costs().chain(self.crowding.costs())
    }
}

/// Where a moving obstacle's centre and edges will be when the robot could get there. The plan therefore
/// passes behind the obstacle, unless there is ample time to pass in front.
fn ground_ahead_of(mover: Mover<Map>, robot: Point, top_mps: f64) -> impl Iterator<Item = Point> {
    let [east_mps, north_mps] = mover.velocity_mps;
    let speed_mps = east_mps.hypot(north_mps);
    let times_s = (0..)
        .map(move |step| f64::from(step) * PREDICTION_STEP_M / speed_mps)
        .take_while(|time_s| *time_s < PREDICTION_HORIZON_S);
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
