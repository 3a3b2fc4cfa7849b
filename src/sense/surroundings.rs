//! The local obstacle map, which also covers what has left the sensors' view, and what the prior map holds.

use super::coverage::Coverage;
use super::ground_ahead::{GroundAhead, GroundHazard};
use super::ground_echoes::Footing;
use super::obstacle_memory::ObstacleMemory;
use super::track::Mover;
use super::trackers::Trackers;
use crate::msg::{Estimate, Obstacles, Terrain};
use crate::robot::RobotSettings;
use crate::space::{Base, Odom, Point, Pose, Time, Twist};

const SQUARE_M: f64 = 0.04;
const RANGE_M: f64 = 4.0;
const LIFE_S: f64 = 30.0;
/// A pose is extrapolated for at most this long.
const LONGEST_GAP_S: f64 = 0.25;
/// A motion is checked at poses no farther apart than this.
const CHECK_STEP_M: f64 = 0.04;
/// The prior map's obstacles count only while the position is known this well. One that a sensor shows this near is the same.
const MAPPED_SIGMA_M: f64 = 0.15;
const SAME_OBSTACLE_M: f64 = 0.15;
/// A mapped obstacle that lies deeper inside the footprint shows that the pose or the map is wrong.
const OVERLAP_M: f64 = 0.04;

#[derive(Default)]
pub(crate) struct Surroundings {
    robot: RobotSettings,
    marks: ObstacleMemory<Odom>,
    /// Dead reckoning of its own, because the map pose may jump.
    pose: Pose<Odom>,
    last: Option<(Time, Estimate)>,
    points: Vec<Point<Base>>,
    /// Without them, what moves is among the points.
    trackers: Option<Trackers>,
    movers: Vec<Mover<Base>>,
    coverage: Coverage,
    mapped: Vec<Point>,
    /// Whether any of those are among the points.
    uses_map: bool,
    /// With the pose that it was measured from.
    terrain: Option<(Terrain, Pose<Odom>)>,
}

impl Surroundings {
    pub fn new(robot: &RobotSettings) -> Self {
        Self { robot: robot.clone(), marks: ObstacleMemory::new(SQUARE_M, RANGE_M), ..Self::default() }
    }

    /// One that tracks what moves, and keeps that out of its points.
    pub fn tracking(robot: &RobotSettings) -> Self {
        Self { trackers: Some(Trackers::default()), ..Self::new(robot) }
    }

    pub fn on_obstacles(&mut self, seen: &Obstacles) {
        self.coverage.on_obstacles(seen);
        if let Some((pose, footing)) = self.footing_at(seen.measured) {
            let mut seen = footing.sift(seen.deskewed(footing.estimate.twist));
            if let Some(trackers) = &mut self.trackers {
                seen = trackers.observe(pose, seen);
            }
            self.marks.observe(seen.measured, (pose, &self.robot), &seen, |_, _| ());
        }
    }

    /// Where and how the robot stood; `None` if no pose is of about that time.
    pub fn footing_at(&self, time: Time) -> Option<(Pose<Odom>, Footing<'_>)> {
        let (then, estimate) =
            self.last.as_ref().filter(|(then, _)| time.seconds_since(*then).abs() < LONGEST_GAP_S)?;
        let pose = self.pose.advanced(estimate.twist, time.seconds_since(*then));
        let terrain = self.terrain.as_ref().map(|(terrain, from)| (terrain, from.relative(pose).axes()));
        Some((pose, Footing { estimate, robot: &self.robot, terrain }))
    }

    /// One with a fault shows no ground, so the last one is kept.
    pub fn on_terrain(&mut self, terrain: &Terrain) {
        if let Some((then, estimate)) = self.last.filter(|_| terrain.fault.is_none()) {
            let span_s = terrain.measured.seconds_since(then).clamp(-2.0 * LONGEST_GAP_S, LONGEST_GAP_S);
            let from = self.pose.advanced(estimate.twist, span_s);
            self.trackers.iter_mut().for_each(|trackers| trackers.observe_terrain(from, terrain));
            self.terrain = Some((terrain.clone(), from));
        }
    }

    fn ground_ahead(&self) -> Option<GroundAhead<'_>> {
        let (terrain, from) = self.terrain.as_ref()?;
        Some(GroundAhead { terrain, base: from.relative(self.pose), robot: &self.robot })
    }

    /// The terrain's cost at a place; `None` where it is lethal, or there is no terrain.
    pub fn ground_cost(&self, point: Point<Base>) -> Option<u8> {
        self.ground_ahead()?.cost(point)
    }

    /// What the terrain ahead allows.
    pub fn greatest_speed_mps(&self) -> f64 {
        let speed_mps = self.last.map_or(0.0, |(_, estimate)| estimate.twist.speed_mps);
        self.ground_ahead().map_or(f64::INFINITY, |ground| ground.greatest_speed_mps(speed_mps))
    }

    /// The outlines of the prior map's obstacles near the robot.
    pub fn on_mapped(&mut self, points: &[Point]) {
        points.clone_into(&mut self.mapped);
    }

    /// Brings [`Self::points`] up to date.
    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        if !estimate.is_finite() {
            return;
        }
        let mut driven_m = 0.0;
        if let Some((then, before)) = self.last.replace((now, *estimate)) {
            let elapsed_s = now.seconds_since(then).clamp(1e-9, LONGEST_GAP_S);
            let motion = estimate.motion_since(&before, elapsed_s);
            (driven_m, self.pose) = (motion.speed_mps, self.pose.advanced(motion, 1.0));
        }
        self.coverage.on_motion(now, self.pose, driven_m);
        let (here, axes) = (self.pose.position, self.pose.axes());
        let is_over = |point: Point<Odom>, last_echo| {
            point.distance_m(here) > RANGE_M + 0.5 || now.seconds_since(last_echo).abs() > LIFE_S
        };
        self.marks.forget(is_over, drop);
        let movers = self.trackers.iter().flat_map(|trackers| trackers.current(now));
        self.movers = movers.map(|mover| mover.converted(|point| axes.locate(point))).collect();
        self.points.clear();
        self.points.extend(self.marks.points().map(|point| axes.locate(point)));
        if let Some((terrain, from)) = &self.terrain {
            let then = self.pose.relative(*from).axes();
            let outline = terrain.outline.iter().map(|point| then.place(*point));
            self.points.extend(outline.filter(|point| point.norm_m() < RANGE_M));
        }
        self.add_mapped(estimate);
    }

    fn add_mapped(&mut self, estimate: &Estimate) {
        let (sensed, axes) = (self.points.len(), estimate.pose.axes());
        if estimate.position_sigma_m <= MAPPED_SIGMA_M && estimate.knows_heading() {
            // A wall's outline comes in order, so the sensed point that matched its last point is the likeliest to match again.
            let mut matched = 0;
            for point in self.mapped.iter().map(|point| axes.locate(*point)) {
                match (matched..sensed)
                    .chain(0..matched)
                    .find(|index| self.points[*index].distance_m(point) < SAME_OBSTACLE_M)
                {
                    Some(index) => matched = index,
                    None => self.points.push(point),
                }
            }
        }
        if self.points[sensed..].iter().any(|point| self.robot.gap_m(*point) < -OVERLAP_M) {
            self.points.truncate(sensed);
        }
        self.uses_map = self.points.len() > sensed;
    }

    pub fn has_sensor(&self) -> bool {
        self.coverage.has_sensor() || self.has_terrain()
    }

    pub fn has_terrain(&self) -> bool {
        self.terrain.is_some()
    }

    pub fn has_lidar(&self) -> bool {
        self.coverage.has_lidar()
    }

    /// How many false echoes a lidar's scans have lately had nearby.
    pub fn false_echoes(&self, topic: &str) -> f64 {
        self.marks.false_echoes(topic)
    }

    /// What speaks against driving `motion` for one second from `start`, apart from obstacles.
    pub fn ground_hazard(&self, start: Pose<Base>, motion: Twist) -> Option<GroundHazard> {
        self.ground_ahead()
            .and_then(|ground| ground.hazard(start, motion))
            .or_else(|| self.blind_spot(start, motion))
    }

    fn blind_spot(&self, start: Pose<Base>, motion: Twist) -> Option<GroundHazard> {
        let (robot, here) = (&self.robot, self.pose.axes());
        let rear = |share: f64, side: f64| {
            let corner = Point::new(robot.bounds()[0].x, robot.centre().y + side * robot.width_m);
            here.place(start.advanced(motion, share).place(corner))
        };
        // Without any sensor the map is all that the robot knows, behind it as ahead.
        let beyond_m = if self.uses_map && !self.has_sensor() { robot.length_m / 2.0 } else { 0.0 };
        let stays_on_trail = || {
            [-0.5, 0.0, 0.5].iter().all(|side| self.coverage.has_driven(rear(1.0, *side), robot, beyond_m))
        };
        if motion.speed_mps < 0.0 {
            return (!self.coverage.watches_rear() && !stays_on_trail()).then_some(GroundHazard::Behind);
        }
        let steps = if self.has_lidar() {
            (motion.turn_radps.abs() * robot.circumscribed_radius_m() / CHECK_STEP_M).ceil()
        } else {
            0.0
        };
        let mut corners =
            (1..=steps as u32).flat_map(|step| [-0.5, 0.5].map(|side| rear(f64::from(step) / steps, side)));
        corners.any(|corner| !self.coverage.has_seen(corner, here, robot)).then_some(GroundHazard::Swing)
    }

    /// The obstacles in the base frame, as of the last pose.
    pub fn points(&self) -> &[Point<Base>] {
        &self.points
    }

    /// What moves, likewise.
    pub fn movers(&self) -> &[Mover<Base>] {
        &self.movers
    }

    pub fn watches_rear(&self) -> bool {
        self.coverage.watches_rear()
    }

    /// The footprint's least clearance while it drives `motion` for one second from `start`, capped at
    /// `enough_m`. Obstacles that it only moves away from are ignored.
    pub fn least_gap_m(&self, start: Pose<Base>, motion: Twist, enough_m: f64) -> f64 {
        let radius_m = self.robot.circumscribed_radius_m();
        let (reach_m, first) = (motion.speed_mps.abs() + radius_m + enough_m, start.axes());
        let near: Vec<(Point<Base>, f64)> = (self.points.iter())
            .filter(|point| point.distance_m(start.position) < reach_m)
            .map(|point| (*point, self.robot.gap_m(first.locate(*point)) - 0.002))
            .collect();
        let steps = ((motion.speed_mps.abs() + motion.turn_radps.abs() * radius_m) / CHECK_STEP_M).ceil();
        let mut least_m = enough_m;
        for step in 1..=steps as u32 {
            let axes = start.advanced(motion, f64::from(step) / steps).axes();
            for (point, first_gap_m) in &near {
                let gap_m = self.robot.gap_m(axes.locate(*point));
                least_m = if gap_m < *first_gap_m { least_m.min(gap_m) } else { least_m };
            }
        }
        least_m
    }
}
