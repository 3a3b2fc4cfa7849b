//! The ground that is too near for a sensor, and the ground that it should have seen by then.
//!
//! A drop shows only as ground that gives no echo. From afar so does the far side of any crest, so a cell is judged
//! once the sensor looks down on it more steeply than the robot may descend, or can see it no longer. Ground that was
//! never in view, as at the start or round a corner, is presumed to be sound if the first ground beyond it is in line
//! with the robot's wheels.

use super::elevation::{ElevationMap, cells_around, centre};
use super::rays::{COLUMNS, Rays, Sight};
use crate::msg::Cloud;
use crate::robot::RobotSettings;
use nalgebra::{Matrix3, Vector3};

const SECTORS: usize = 64;
/// The lowest beam is learned from about so many points of a cloud.
const LEARNED_POINTS: usize = 4000;
/// Where it meets the ground farther off, the sensor does not watch the ground.
const FARTHEST_BLIND_M: f32 = 5.0;
/// A cell is in view from this far before it is judged, which is more than the robot drives between two clouds.
const VIEWING_M: f32 = 0.4;
/// In a sensor's first clouds, the first echo may lie this many times as far off as on level ground.
const FIRST_CLOUDS: u32 = 8;
const FIRST_REACH: f32 = 1.7;
/// The ground's slope beyond the first echo is taken over at least this distance.
const BASELINE_M: f32 = 0.25;
/// Ground is presumed once it has been in line in so many more clouds than not, since the slope is noisy.
const CLOUDS_TO_PRESUME: i8 = 3;
/// Ground is missing no sooner than the sensor looks down on it this steeply, or the gaps between beams would count.
const LEAST_JUDGED_DEG: f32 = 20.0;
/// What was seen from farther than this before it is judged may be misplaced by a cell, and so hide a trench.
const LAST_STRETCH_M: f32 = 0.9;
/// An echo this near to a wall is from its foot.
const FOOT_M: f32 = 0.12;
/// A thing is a wall if no ray passes within this height above its nearest echo.
const WALL_M: f32 = 0.2;
/// Where the base frame can be above the ground, and how quickly that is learned.
const BASE_HEIGHTS_M: [f32; 2] = [-0.05, 0.5];
const BASE_HEIGHT_SHARE: f32 = 0.01;

/// For each bearing: the nearest echo from the ground, the next one well beyond it, and the nearest from an obstacle.
pub(super) struct FirstEchoes(Vec<[Option<Sight>; 3]>);

impl Default for FirstEchoes {
    fn default() -> Self {
        Self(vec![[None; 3]; COLUMNS])
    }
}

impl FirstEchoes {
    #[inline]
    pub fn add(&mut self, echo: Sight, is_ground: bool, is_obstacle: bool) {
        let [first, second, obstacle] = &mut self.0[echo.column];
        let is_nearer = |than: &Option<Sight>| than.is_none_or(|than| echo.range_m < than.range_m);
        if is_ground && is_nearer(first) {
            *second = first.replace(echo).filter(|last| last.range_m > echo.range_m + BASELINE_M).or(*second);
        } else if is_ground
            && is_nearer(second)
            && first.is_some_and(|first| echo.range_m > first.range_m + BASELINE_M)
        {
            *second = Some(echo);
        } else if is_obstacle && !is_ground && is_nearer(obstacle) {
            *obstacle = Some(echo);
        }
    }
}

#[derive(Clone)]
pub(super) struct BlindZone {
    /// By bearing on the base: how far the lowest beam falls in each metre.
    falls: [f32; SECTORS],
    pub base_height_m: f32,
    /// The sensor's, above the ground.
    height_m: f32,
    clouds: u32,
}

impl Default for BlindZone {
    fn default() -> Self {
        Self { falls: [0.0; SECTORS], base_height_m: 0.0, height_m: 0.0, clouds: 0 }
    }
}

impl BlindZone {
    pub fn restarted(&self) -> Self {
        Self { clouds: 0, ..self.clone() }
    }

    pub fn sensor_height_m(&self, cloud: &Cloud) -> f32 {
        (cloud.origin[2] + self.base_height_m).max(0.05)
    }

    /// Whether any of its beams would meet level ground near enough.
    pub fn watches_ground(&self) -> bool {
        self.falls.iter().any(|fall| self.height_m < fall * FARTHEST_BLIND_M)
    }

    pub fn learn(&mut self, cloud: &Cloud) {
        let stride = if self.clouds == 0 { 1 } else { (cloud.points.len() / LEARNED_POINTS) | 1 };
        for point in cloud.points.iter().step_by(stride) {
            let echo = Sight::of([0, 1, 2].map(|axis| point[axis] - cloud.origin[axis]));
            let fall = &mut self.falls[echo.column * SECTORS / COLUMNS];
            *fall = fall.max(-echo.rise_m / echo.range_m);
        }
        (self.clouds, self.height_m) = (self.clouds.saturating_add(1), self.sensor_height_m(cloud));
    }

    /// `sensor` is its place on the map, and `axes` are the base's.
    pub fn judge(
        &mut self,
        map: &mut ElevationMap,
        (cloud, sensor, axes): (&Cloud, [f32; 3], &Matrix3<f32>),
        (rays, FirstEchoes(first_echoes)): (&Rays, &FirstEchoes),
        robot: &RobotSettings,
    ) {
        let up = axes.column(2);
        // How the plane of the wheels rises along a bearing.
        let slope_to = |x: f32, y: f32| -(up.x * x + up.y * y) / (up.z * x.hypot(y).max(1e-3));
        self.learn_base_height(cloud.origin[2] / up.z, first_echoes, slope_to);
        let height_m = self.sensor_height_m(cloud) / up.z;
        let steep_m = height_m / (robot.max_slope_deg as f32).max(LEAST_JUDGED_DEG).to_radians().tan();
        let blind_m =
            self.falls.map(|fall| Some(height_m / fall).filter(|blind_m| *blind_m < FARTHEST_BLIND_M));
        let reach_m = blind_m.iter().flatten().fold(steep_m, |most_m, blind_m| most_m.max(*blind_m));
        let reach = if self.clouds <= FIRST_CLOUDS { FIRST_REACH } else { 1.0 };
        for index in cells_around([sensor[0], sensor[1]], reach * reach_m + VIEWING_M) {
            let column = &mut map.columns[index];
            if !column.height_m.is_nan() && column.seen_from_m < LAST_STRETCH_M + steep_m {
                continue;
            }
            let ([x, y], step_m) = (centre(index), robot.max_step_m as f32);
            let (x, y) = (x - sensor[0], y - sensor[1]);
            let (place, slope) = (Sight::of([x, y, 0.0]), slope_to(x, y));
            let on_base = Sight::of(axes.tr_mul(&Vector3::new(x, y, slope * place.range_m)).into());
            let Some(blind_m) = blind_m[on_base.column * SECTORS / COLUMNS] else { continue };
            let [first, second, obstacle] = first_echoes[place.column];
            let wall = obstacle.filter(|wall| !rays.pass_below(*wall, wall.rise_m + WALL_M));
            if wall.is_some_and(|wall| wall.range_m < place.range_m) {
                continue;
            }
            let first = first.filter(|first| wall.is_none_or(|wall| first.range_m < wall.range_m - FOOT_M));
            if !column.height_m.is_nan() {
                column.is_missing |= place.range_m < blind_m.max(steep_m)
                    && column.seen_from_m > blind_m.max(steep_m) + LAST_STRETCH_M;
                continue;
            }
            // Above the plane of the wheels.
            let above_m = |echo: Sight| echo.rise_m + height_m - slope * echo.range_m;
            // It is in line if one bend between the robot and the first echo explains that echo's height.
            let bend = first.zip(second).filter(|(first, second)| {
                let bent_m =
                    first.range_m * (above_m(*second) - above_m(*first)) / (second.range_m - first.range_m);
                (above_m(*first) - above_m(*first).clamp(bent_m.min(0.0), bent_m.max(0.0))).abs()
                    < 0.75 * step_m
            });
            let presumed_m = match (bend, first) {
                (Some((first, _)), _) => (place.range_m < first.range_m
                    && first.range_m < FIRST_REACH * blind_m)
                    .then(|| above_m(first) * (place.range_m / first.range_m).powi(2)),
                (None, Some(first)) => (place.range_m < first.range_m
                    && above_m(first).abs() < 0.75 * step_m)
                    .then(|| above_m(first) * place.range_m / first.range_m),
                (None, None) => wall.map(|_| 0.0),
            };
            // Where the ground rises, the lowest beam has yet to sweep what lies beyond its echo.
            let rising = first.filter(|first| first.range_m < 0.85 * blind_m);
            let judged_m = rising.map_or(blind_m.max(steep_m), |first| first.range_m);
            let presumed_m = presumed_m.filter(|_| !column.was_in_view && place.range_m < reach * blind_m);
            column.clouds_in_line = if presumed_m.is_some() {
                column.clouds_in_line + 1
            } else {
                (column.clouds_in_line - 1).max(-CLOUDS_TO_PRESUME)
            };
            match presumed_m {
                Some(_) if column.clouds_in_line < CLOUDS_TO_PRESUME => {}
                Some(above_m) => {
                    (column.height_m, column.is_missing) =
                        (sensor[2] - height_m + slope * place.range_m + above_m, false)
                }
                None if place.range_m < judged_m => column.is_missing = true,
                None => {
                    column.was_in_view |= place.range_m < judged_m + VIEWING_M && self.clouds > FIRST_CLOUDS
                }
            }
        }
    }

    /// Follows the ground back from the first echoes to the robot, along a parabola. `mounted_m` is the sensor's height
    /// above the base frame.
    fn learn_base_height(
        &mut self,
        mounted_m: f32,
        echoes: &[[Option<Sight>; 3]],
        slope_to: impl Fn(f32, f32) -> f32,
    ) {
        let height_m = |[first, second, _]: &[Option<Sight>; 3]| {
            let (first, second) = first.zip(*second)?;
            let ([x, y], far_slope) =
                (first.direction(), (second.rise_m - first.rise_m) / (second.range_m - first.range_m));
            Some(first.range_m * (slope_to(x, y) + far_slope) / 2.0 - first.rise_m - mounted_m)
        };
        let mut heights_m: Vec<f32> = echoes.iter().filter_map(height_m).collect();
        if heights_m.len() > COLUMNS / 16 {
            let middle = heights_m.len() / 2;
            let median_m = heights_m
                .select_nth_unstable_by(middle, f32::total_cmp)
                .1
                .clamp(BASE_HEIGHTS_M[0], BASE_HEIGHTS_M[1]);
            self.base_height_m +=
                (median_m - self.base_height_m) * BASE_HEIGHT_SHARE.max(1.0 / self.clouds.max(1) as f32);
        }
    }
}
