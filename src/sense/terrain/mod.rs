//! The core of `terrain_mapper`: from clouds to an elevation map, and from that to what the robot can drive over.

mod alignment;
mod blind_zone;
mod elevation;
mod features;
mod meadows;
mod rays;
mod shapes;
mod standing;
mod survey;
mod track;
mod verdict;
mod window;

pub(crate) use shapes::FeltShapes;

use crate::msg::{Cloud, CostSample, Estimate, Terrain, Zone};
use crate::robot::RobotSettings;
use crate::settings::settings;
use crate::space::{Base, Datum, Freshness, Odom, Point, Pose, Time};
use elevation::{CELL_M, cells_around, centre, index_of};
use features::Features;
use shapes::Shape;
use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use survey::{Survey, Viewpoint};
use track::{Stance, Track};
use verdict::Judge;

settings! {
    /// What the robot may do on the ground that its 3D lidars and depth cameras show.
    pub(crate) struct TerrainSettings {
        /// Whether it may drive into tall grass: slowly at first, and faster once that has proved harmless.
        probe_grass: bool = false;
        /// Polygons, in a file like `fence.file`. Grass that has not yet proved harmless is entered only within them. Empty: anywhere.
        probe_area: String = String::new();
    }
}

/// The ground this far round a robot that has just been put down is taken to be sound.
const START_MARGIN_M: f32 = 0.25;
/// On a steeper slope, tyres that turn the robot on the spot also slide it downhill.
const SLIDING_RAD: f64 = 0.14;
/// A jolt may bend a sweep or two.
const TELLING_MISFITS: u32 = 3;
/// One shock fires many spikes.
const SHOCK_S: f64 = 1.0;
/// More time between two clouds counts for no more.
const LONGEST_GAP_S: f64 = 0.5;

#[derive(Default)]
pub(crate) struct TerrainMapper {
    robot: RobotSettings,
    may_probe: bool,
    /// As the file has it, and in the map frame once it can be placed there.
    probe_area: (Vec<Zone>, Option<Vec<Zone>>),
    pub felt: FeltShapes,
    track: Track,
    survey: Survey,
    viewpoints: BTreeMap<String, Viewpoint>,
    features: Features,
    /// By cell, as of the last terrain.
    shapes: Vec<Option<Shape>>,
    last_cloud: Freshness,
    last_shock: Freshness,
    /// The pose of the last terrain, and how far the robot has turned on a slope since it last got anywhere.
    pivots: Option<(Pose<Odom>, f64)>,
}

impl TerrainMapper {
    pub fn new(settings: &TerrainSettings, robot: &RobotSettings, area: &[Zone], felt: FeltShapes) -> Self {
        let (robot, may_probe, probe_area) = (robot.clone(), settings.probe_grass, (area.to_vec(), None));
        let mut mapper = Self { robot, may_probe, probe_area, felt, ..Self::default() };
        mapper.on_datum(None);
        mapper
    }

    pub fn on_datum(&mut self, datum: Option<Datum>) {
        self.probe_area.1 = self.probe_area.0.iter().map(|zone| zone.placed(datum)).collect();
    }

    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        if estimate.is_finite() {
            self.track.on_pose(now, estimate);
        }
    }

    /// Returns whether it could be placed, which takes a pose and ground that fits the map.
    pub fn on_cloud(&mut self, now: Time, cloud: &Cloud) -> bool {
        let viewpoint = self.viewpoints.entry(cloud.source.clone()).or_default();
        let elapsed_s = self.last_cloud.age_s(now).min(LONGEST_GAP_S) as f32;
        self.last_cloud.mark(now);
        self.survey.take_in((cloud, viewpoint), &self.track, &self.robot, elapsed_s).is_some()
    }

    /// Why the clouds that come make no terrain.
    pub fn fault(&self) -> Option<String> {
        let mut all = self.viewpoints.iter();
        if let Some((topic, _)) =
            all.clone().find(|(_, viewpoint)| viewpoint.alignment.misfits >= TELLING_MISFITS)
        {
            return Some(format!("{topic} does not fit the ground that was seen before"));
        }
        let (topic, _) = self
            .viewpoints
            .first_key_value()
            .filter(|_| !all.any(|(_, one)| one.blind_zone.watches_ground()))?;
        Some(format!("{topic} sees no ground near the robot: mount it lower, or tilt it down"))
    }

    /// Learns what ground of the shape at that place costs.
    pub fn on_sample(&mut self, sample: &CostSample) {
        if let Some(shape) = self.shape_at(self.track.estimate.pose.locate(sample.position)) {
            self.felt.learn(shape, sample);
        }
    }

    pub fn on_shock(&mut self, now: Time) {
        // The front wheels meet a thing first.
        let shape = self.shape_at(Point::new(self.robot.bounds()[1].x, 0.0));
        if let Some(shape) = shape.filter(|_| !self.last_shock.is_fresh(now, SHOCK_S)) {
            self.felt.learn_shock(shape);
        }
        self.last_shock.mark(now);
    }

    fn shape_at(&self, point: Point<Base>) -> Option<Shape> {
        let place = self.track.newest()?.pose.place(point);
        *self.shapes.get(index_of(self.survey.map.position(place))?)?
    }

    /// The ground as it lies round the newest pose. `None` before the first.
    pub fn terrain(&mut self) -> Option<Terrain> {
        let stance = self.track.newest()?;
        let base_m = stance.height_m as f32 + self.survey.lift_m;
        self.distrust_after_pivots(&stance);
        self.stand_on(&stance, base_m);
        let map = &mut self.survey.map;
        self.features.measure(map, self.robot.max_step_m as f32);
        map.columns
            .iter_mut()
            .zip(&self.features.grass_m)
            .for_each(|(column, grass_m)| column.is_in_meadow = *grass_m > 0.0);
        let origin = stance.pose.relative(Pose { position: map.corner(), yaw_rad: 0.0 });
        let (in_map, sigma_m) =
            (self.track.estimate.pose.compose(origin).axes(), self.track.estimate.position_sigma_m);
        let is_allowed = |[x, y]: [f32; 2]| {
            let place = || in_map.place(Point::new(x.into(), y.into()));
            let area = self.probe_area.1.as_ref();
            area.is_some_and(|zones| Zone::clearance_m(zones, place()) > 2.0 * sigma_m)
        };
        let judge = Judge {
            map,
            features: &self.features,
            robot: &self.robot,
            felt: &self.felt,
            may_probe: self.may_probe.then_some(&is_allowed),
            here: map.position(stance.pose.position),
            base_m,
        };
        let cells = judge.cells(&mut self.shapes);
        Some(Terrain::new(stance.time, origin, CELL_M.into(), cells))
    }

    /// Odometry does not notice that sliding. After a whole turn of it, the brinks in the blind zone may no longer be
    /// where the map has them, so all is forgotten but the ground that the robot has driven.
    fn distrust_after_pivots(&mut self, stance: &Stance) {
        let (last, turned_rad) = self.pivots.unwrap_or((stance.pose, 0.0));
        let (step, Estimate { roll_rad, pitch_rad, .. }) = (last.relative(stance.pose), self.track.estimate);
        let sliding_rad = if roll_rad.hypot(pitch_rad) > SLIDING_RAD { step.yaw_rad.abs() } else { 0.0 };
        let turned_rad = (turned_rad + sliding_rad - PI * step.position.x.abs()).max(0.0);
        if turned_rad > TAU && sliding_rad > 0.0 {
            self.survey.map.forget_undriven();
            return self.pivots = None;
        }
        self.pivots = Some((stance.pose, turned_rad.min(TAU)));
    }

    /// What is under the wheels bears the robot, whatever the clouds have made of it.
    fn stand_on(&mut self, stance: &Stance, base_m: f32) {
        let (map, axes) = (&mut self.survey.map, stance.pose.axes());
        let (here, corner, up) = (map.position(stance.pose.position), map.corner(), self.survey.up);
        let is_new = std::mem::take(&mut map.is_new);
        let clearances_m = self.viewpoints.values().map(|viewpoint| viewpoint.blind_zone.base_height_m);
        let ground_m = base_m - clearances_m.sum::<f32>() / self.viewpoints.len().max(1) as f32;
        let reach_m = self.robot.circumscribed_radius_m() as f32 + START_MARGIN_M;
        map.columns.iter_mut().for_each(|column| column.is_under_robot = false);
        for index in cells_around(here, reach_m) {
            let ([x, y], column) = (centre(index), &mut map.columns[index]);
            let is_under =
                self.robot.gap_m(axes.locate(Point::new(corner.x + f64::from(x), corner.y + f64::from(y))))
                    < 0.0;
            let (x, y) = (x - here[0], y - here[1]);
            if column.height_m.is_nan() && (is_under || (is_new && x.hypot(y) < reach_m)) {
                column.height_m = ground_m - (up.x * x + up.y * y) / up.z;
            }
            column.is_driven |= is_under;
            column.is_under_robot = is_under;
        }
    }
}
