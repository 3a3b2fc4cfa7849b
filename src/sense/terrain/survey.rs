//! Takes one cloud into the elevation map: corrects it for the motion, aligns it, and sorts its echoes into ground and
//! what stands on that.

use super::alignment::Alignment;
use super::blind_zone::{BlindZone, FirstEchoes};
use super::elevation::{self, ElevationMap, INNER, SIDE, SIDES, centre, index_of};
use super::rays::{COLUMNS, Rays, Sight};
use super::standing::{Echoes, Standing};
use super::track::Track;
use crate::msg::Cloud;
use crate::robot::RobotSettings;
use crate::sense::segmentation::GroundSegmenter;
use nalgebra::{Matrix3, Rotation3, Vector3};

/// A sweep is cut into this many spans of time, each with the robot's pose of that moment.
const SLICES: usize = 32;
/// Echoes from farther off are only rays that have passed.
const SEGMENTED_M: f32 = 10.0;
const MAPPED_M: f32 = 6.5;
const MOST_ALIGNED_POINTS: usize = 1000;
/// If so many clouds in a row do not fit the map, it is of another place: the robot has been carried.
const MISFITS_TO_FORGET: u32 = 15;
/// Rain, dust and sun give lone echoes. A cell's count only if it and the four beside it have so many in all.
const FEWEST_FROM_GROUND: f32 = 2.0;
const FEWEST_ABOVE: u16 = 3;
/// Grass may begin this much nearer than it did in the last cloud.
const GRASS_AHEAD_M: f32 = 0.3;
/// A ray that falls by less in each metre runs too far through grass to reach the ground.
const STEEP_INTO_GRASS: f32 = 0.16;
/// An echo hangs if a ray has passed this far beneath it.
const HANGING_M: f32 = 0.08;
/// The robot needs this much room above it.
pub(super) const HEADROOM_M: f32 = 0.05;
/// What is higher is no part of a person, but a roof or a tree's crown.
const PERSON_M: f32 = 1.5;

/// One cloud's echoes from the ground of one cell.
#[derive(Clone, Copy)]
struct GroundEchoes {
    sum_m: f32,
    count: f32,
    lowest_m: f32,
    /// One of them is no higher than the ground that the map has there, so it is no drop of rain.
    is_expected: bool,
}

impl GroundEchoes {
    const NONE: Self = Self { sum_m: 0.0, count: 0.0, lowest_m: f32::MAX, is_expected: false };
}

/// What is known of one sensor.
#[derive(Default)]
pub(super) struct Viewpoint {
    pub blind_zone: BlindZone,
    pub alignment: Alignment,
    /// By bearing: how far off its last cloud met the first grass.
    grass_m: Vec<f32>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub map: ElevationMap,
    /// Added to the track's height, it gives the base's height in the map.
    pub lift_m: f32,
    /// The base's z axis in the map, as of the last cloud.
    pub up: Vector3<f32>,
    segmenter: GroundSegmenter,
    rays: Rays,
    /// From the sensor, in the map's axes: those that are segmented, and the rest.
    points: [Vec<[f32; 3]>; 2],
    ground: Vec<GroundEchoes>,
    echoes: Vec<Echoes>,
    /// Each echo near the sensor with its cell, and whether it is from the ground or from what stands on that.
    near: Vec<(Sight, u16, [bool; 2])>,
}

impl Survey {
    /// `elapsed_s` is the time since the last cloud of any sensor. `None` if the cloud cannot be placed.
    pub fn take_in(
        &mut self,
        (cloud, viewpoint): (&Cloud, &mut Viewpoint),
        track: &Track,
        robot: &RobotSettings,
        elapsed_s: f32,
    ) -> Option<()> {
        let stance = track.at(cloud.measured)?;
        self.map.follow(stance.pose.position);
        let mut sensor = self.deskew(cloud, track, viewpoint.alignment.correction)?;
        viewpoint.blind_zone.learn(cloud);
        let sensor_height_m = viewpoint.blind_zone.sensor_height_m(cloud);
        let mut segmenter = std::mem::take(&mut self.segmenter);
        let axes = Rotation3::from_matrix_unchecked(stance.frame().0.cast());
        // The ground begins at the wheels and in their plane, or a crest in the blind zone would seem to stand on it.
        let on_base = |point: &[f32; 3]| axes.inverse_transform_vector(&Vector3::from(*point)).into();
        let heights_m =
            segmenter.heights_m(&self.points[0].iter().map(on_base).collect::<Vec<_>>(), sensor_height_m);
        let ground = self.sample_ground(heights_m);
        let aligned =
            viewpoint.alignment.align(&mut self.map, (sensor, &ground), axes, stance.is_tilt_measured());
        if let Some((turn, rise_m)) = aligned {
            self.points.iter_mut().flatten().for_each(|point| *point = (turn * Vector3::from(*point)).into());
            (sensor[2], self.lift_m) = (sensor[2] + rise_m, self.lift_m + rise_m);
            self.rays.cast(self.points.iter().flatten().map(|point| Sight::of(*point)));
            self.sort_echoes(sensor, heights_m, &viewpoint.grass_m, robot);
            let first_echoes = self.drop_lone_echoes();
            self.update_cells(sensor, robot, elapsed_s);
            viewpoint.grass_m = self.first_grass_m();
            let axes = (axes * viewpoint.alignment.correction).into_inner();
            self.up = axes.column(2).into();
            viewpoint.blind_zone.judge(
                &mut self.map,
                (cloud, sensor, &axes),
                (&self.rays, &first_echoes),
                robot,
            );
        } else if viewpoint.alignment.misfits >= MISFITS_TO_FORGET {
            self.map.forget();
            *viewpoint = Viewpoint { blind_zone: viewpoint.blind_zone.restarted(), ..Viewpoint::default() };
        }
        self.segmenter = segmenter;
        aligned.map(drop)
    }

    /// Fills `points`, and returns where the sensor was on the map in the middle of its sweep.
    fn deskew(&mut self, cloud: &Cloud, track: &Track, correction: Rotation3<f32>) -> Option<[f32; 3]> {
        let sweep_s = cloud.ages_s.iter().copied().fold(0.0, f32::max);
        let frame_at = |share: f32| {
            let (axes, base) = track.at(cloud.measured.shifted((-share * sweep_s).into()))?.frame();
            Some((axes * correction.matrix().cast::<f64>(), base))
        };
        let (axes, base) = frame_at(0.5)?;
        let sensor = base + axes * Vector3::from(cloud.origin).cast();
        let mut frames = [(Matrix3::<f32>::zeros(), Vector3::<f32>::zeros()); SLICES];
        for (slice, frame) in frames.iter_mut().enumerate() {
            let (axes, base) = frame_at((slice as f32 + 0.5) / SLICES as f32)?;
            *frame = (axes.cast(), (base - sensor).cast());
        }
        self.points.iter_mut().for_each(Vec::clear);
        let slices_per_s = SLICES as f32 / sweep_s.max(1e-6);
        for (point, age_s) in cloud.points.iter().zip(cloud.ages_s.iter().chain(std::iter::repeat(&0.0))) {
            let (axes, offset) = &frames[((age_s * slices_per_s) as usize).min(SLICES - 1)];
            let point = axes * Vector3::from(*point) + offset;
            self.points[usize::from(point.xy().norm_squared() > SEGMENTED_M.powi(2))].push(point.into());
        }
        let corner = self.map.corner();
        Some([(sensor.x - corner.x) as f32, (sensor.y - corner.y) as f32, sensor.z as f32 + self.lift_m])
    }

    fn sample_ground(&self, heights_m: &[f32]) -> Vec<[f32; 3]> {
        // An odd stride does not keep to one beam.
        let sample =
            self.points[0].iter().zip(heights_m).step_by((heights_m.len() / MOST_ALIGNED_POINTS) | 1);
        sample
            .filter_map(|(point, height_m)| (*height_m < GroundSegmenter::THICKNESS_M).then_some(*point))
            .collect()
    }

    fn sort_echoes(&mut self, sensor: [f32; 3], heights_m: &[f32], grass_m: &[f32], robot: &RobotSettings) {
        let (step_m, headroom_m) = (robot.max_step_m as f32, robot.height_m as f32 + HEADROOM_M);
        self.ground.clear();
        self.ground.resize(SIDE * SIDE, GroundEchoes::NONE);
        self.echoes.clear();
        self.echoes.resize(SIDE * SIDE, Echoes::NONE);
        self.near.clear();
        for (&point, &segmented_m) in self.points[0].iter().zip(heights_m) {
            let (echo, height_m) = (Sight::of(point), sensor[2] + point[2]);
            let Some(index) =
                index_of([sensor[0] + point[0], sensor[1] + point[1]]).filter(|_| echo.range_m < MAPPED_M)
            else {
                continue;
            };
            let (known, noise_m) = (self.map.ground_near(index), elevation::sigma_m(echo.range_m));
            let above_m = known.map_or(segmented_m, |ground| height_m - ground.height_m);
            let hangs = self.rays.pass_below(echo, echo.rise_m - HANGING_M);
            let is_veiled =
                grass_m.get(echo.column).is_some_and(|grass_m| echo.range_m > grass_m - GRASS_AHEAD_M);
            // Deep in grass no ray passes beneath a blade either, but those beside it go on.
            let is_blade = is_veiled
                && (echo.rise_m > -STEEP_INTO_GRASS * echo.range_m
                    || ((known.is_none() || above_m > 2.0 * noise_m) && self.rays.pierce(echo)));
            let is_ground = !hangs
                && (segmented_m < GroundSegmenter::THICKNESS_M || above_m < 0.75 * step_m)
                && !is_blade;
            let cell = &mut self.ground[index];
            // Only the lowest layer counts, so that a wall's foot does not lift its cell.
            if is_ground && height_m < cell.lowest_m + 3.0 * noise_m {
                if height_m < cell.lowest_m - 3.0 * noise_m {
                    *cell = GroundEchoes::NONE;
                }
                (cell.sum_m, cell.count) = (cell.sum_m + height_m, cell.count + 1.0);
                cell.lowest_m = cell.lowest_m.min(height_m);
                cell.is_expected |= known.is_some() && above_m < 2.0 * noise_m;
            }
            let stands = above_m > step_m.max(4.0 * noise_m) && (known.is_some() || !is_ground);
            let echoes = &mut self.echoes[index];
            if stands && above_m < PERSON_M {
                echoes.top_m = echoes.top_m.max(above_m);
            }
            if stands && above_m < headroom_m {
                echoes.count = echoes.count.saturating_add(1);
                echoes.pierced = echoes.pierced.saturating_add(self.rays.pierce(echo).into());
                echoes.hanging = echoes.hanging.saturating_add(hangs.into());
                echoes.span_m = [echoes.span_m[0].min(height_m), echoes.span_m[1].max(height_m)];
            }
            self.map.columns[index].is_veiled = is_veiled;
            self.near.push((echo, index as u16, [is_ground, stands && above_m < headroom_m]));
        }
    }

    fn drop_lone_echoes(&mut self) -> FirstEchoes {
        let around =
            |index: usize| SIDES.iter().chain(&[0]).map(move |side| index.wrapping_add_signed(*side));
        for index in INNER {
            if self.ground[index].count > 0.0
                && !self.ground[index].is_expected
                && around(index).map(|at| self.ground[at].count).sum::<f32>() < FEWEST_FROM_GROUND
            {
                self.ground[index] = GroundEchoes::NONE;
            }
            if self.echoes[index].count > 0 {
                let support = around(index).fold(0u16, |sum, at| sum.saturating_add(self.echoes[at].count));
                self.echoes[index].support = if support < FEWEST_ABOVE { 0 } else { support };
            }
        }
        let mut first_echoes = FirstEchoes::default();
        for &(echo, index, [is_ground, stands]) in &self.near {
            let index = usize::from(index);
            first_echoes.add(
                echo,
                is_ground && self.ground[index].count > 0.0,
                stands && self.echoes[index].support > 0,
            );
        }
        first_echoes
    }

    fn first_grass_m(&self) -> Vec<f32> {
        let mut ranges_m = vec![f32::INFINITY; COLUMNS];
        for (echo, index, _) in self.near.iter().filter(|(.., [_, stands])| *stands) {
            if self.map.columns[usize::from(*index)].is_in_meadow {
                ranges_m[echo.column] = ranges_m[echo.column].min(echo.range_m);
            }
        }
        ranges_m
    }

    fn update_cells(&mut self, sensor: [f32; 3], robot: &RobotSettings, elapsed_s: f32) {
        let (step_m, headroom_m) = (robot.max_step_m as f32, robot.height_m as f32 + HEADROOM_M);
        for index in INNER {
            let (ground, echoes, column) =
                (self.ground[index], &self.echoes[index], &mut self.map.columns[index]);
            if ground.count == 0.0 && echoes.support == 0 && !column.standing.is_present() {
                continue;
            }
            let [x, y] = centre(index);
            let place = Sight::of([x - sensor[0], y - sensor[1], 0.0]);
            if ground.count > 0.0 {
                column.fuse(ground.sum_m / ground.count, place.range_m);
            }
            // Dead reckoning may move a thing by a cell, so an echo from beside it speaks for it too.
            let is_near_echo =
                || SIDES.iter().any(|side| self.echoes[index.wrapping_add_signed(*side)].support > 0);
            if echoes.support > 0 {
                column.standing.on_echoes(echoes);
            } else if column.standing.is_present() && !is_near_echo() {
                column.standing.on_silence(&self.rays, place, sensor[2], elapsed_s);
            }
            // Its height was first judged by a guess at the ground beneath it.
            let [low_m, high_m] = column.standing.span_m.map(|height_m| height_m - column.height_m);
            if column.is_seen() && (high_m < step_m || low_m > headroom_m) {
                column.standing = Standing::NOTHING;
            }
        }
    }
}
