//! A winding trail, drawn for each seed.

use super::noise::Noise;
use crate::space::{Body, Outline, Path, Point, Pose};
use std::f64::consts::TAU;

/// What a scenario's `textures` call the trail and its trees.
pub(super) const NAME: &str = "trail";
pub(super) const TREE: &str = "tree";
/// It is drawn this far behind the start and beyond the end, so that neither looks special.
const BEFORE_M: f64 = 4.0;
pub(super) const BEYOND_M: f64 = 15.0;
const STEP_M: f64 = 0.25;
/// Its direction is a sum of three waves, each with its height in radians and its range of lengths. The heights
/// add up to less than a right angle, so it never meets itself; its tightest bends have a radius of some 4 m.
const BENDS: [(f64, [f64; 2]); 3] = [(0.3, [14.0, 22.0]), (0.5, [30.0, 45.0]), (0.5, [60.0, 100.0])];
/// The bends grow to their full height within this distance.
const LEAD_IN_M: f64 = 15.0;
const WIDTH_WAVE_M: [f64; 2] = [25.0, 60.0];
/// The distance to its edge is kept in cells of this size, as far as this outside it.
const CELL_M: f64 = 0.25;
const OUTSIDE_M: f64 = 2.0;

/// A scenario's `trail`.
#[derive(Clone, Debug)]
pub(super) struct TrailPlan {
    pub length_m: f64,
    /// The least and the most.
    pub width_m: [f64; 2],
    pub trees: usize,
    pub driver: Driver,
    /// Between these distances along it, the GPS sends nothing.
    pub gps_gap_m: Option<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub(super) enum Driver {
    /// The robot is told to follow the trail.
    Follower,
    /// Someone drives it by hand.
    Person { speed_mps: f64 },
    /// It has a mission, with waypoints at these distances along the trail.
    Mission { waypoints_m: Vec<f64> },
}

pub(crate) struct Trail {
    /// Its middle, from [`BEFORE_M`] behind the start.
    pub line: Path,
    /// At each point of the line.
    half_widths_m: Vec<f64>,
    /// How far inside its edge each cell's corner lies, row by row from `corner`.
    insides_m: Vec<f32>,
    corner: Point,
    columns: usize,
}

impl Trail {
    pub(super) fn new(plan: &TrailPlan, start: Pose, noise: &mut Noise) -> Self {
        let mut wave = |lengths_m: [f64; 2]| {
            let (length_m, phase_rad) = (noise.between(lengths_m), noise.between([0.0, TAU]));
            move |along_m: f64| (TAU * along_m / length_m + phase_rad).sin()
        };
        let (bends, swell) =
            (BENDS.map(|(height_rad, lengths_m)| (height_rad, wave(lengths_m))), wave(WIDTH_WAVE_M));
        let [narrowest_m, widest_m] = plan.width_m;
        let widths_m = [(); 2].map(|()| noise.between([narrowest_m, widest_m]));
        let (mut points, mut half_widths_m, mut at) = (Vec::new(), Vec::new(), Point::new(-BEFORE_M, 0.0));
        for step in 0..=((BEFORE_M + plan.length_m + BEYOND_M) / STEP_M) as usize {
            let along_m = step as f64 * STEP_M - BEFORE_M;
            points.push(start.place(at));
            half_widths_m
                .push((widths_m[0] + (widths_m[1] - widths_m[0]) * (0.5 + 0.5 * swell(along_m))) / 2.0);
            let grown = (along_m / LEAD_IN_M).clamp(0.0, 1.0);
            let turn_rad: f64 = bends.iter().map(|(height_rad, wave)| height_rad * wave(along_m)).sum();
            let (sin, cos) = (grown * grown * (3.0 - 2.0 * grown) * turn_rad).sin_cos();
            at = Point::new(at.x + STEP_M * cos, at.y + STEP_M * sin);
        }

        let reach_m = plan.width_m[0].max(plan.width_m[1]) / 2.0 + OUTSIDE_M;
        let extreme = |pick: fn(f64, f64) -> f64, margin_m: f64| {
            let found = points.iter().fold(points[0], |a, b| Point::new(pick(a.x, b.x), pick(a.y, b.y)));
            Point::new(found.x + margin_m, found.y + margin_m)
        };
        let (corner, far): (Point, Point) = (extreme(f64::min, -reach_m), extreme(f64::max, reach_m));
        let [columns, rows] =
            [far.x - corner.x, far.y - corner.y].map(|side_m| (side_m / CELL_M) as usize + 2);
        let mut insides_m = vec![-OUTSIDE_M as f32; columns * rows];
        for (point, half_width_m) in points.iter().zip(&half_widths_m) {
            let span =
                |from_m: f64| ((from_m - reach_m) / CELL_M) as usize..=((from_m + reach_m) / CELL_M) as usize;
            for row in span(point.y - corner.y) {
                for column in span(point.x - corner.x) {
                    let cell = Point::new(corner.x + column as f64 * CELL_M, corner.y + row as f64 * CELL_M);
                    let inside_m = &mut insides_m[row * columns + column];
                    *inside_m = inside_m.max((half_width_m - point.distance_m(cell)) as f32);
                }
            }
        }
        let line = Path::new(points).expect("its points are finite");
        Self { line, half_widths_m, insides_m, corner, columns }
    }

    /// How far inside the trail's edge a point lies; negative outside, and −∞ far from it.
    #[inline]
    pub fn inside_m(&self, point: Point) -> f32 {
        let (x, y) =
            (((point.x - self.corner.x) / CELL_M) as f32, ((point.y - self.corner.y) / CELL_M) as f32);
        let (column, row) = (x as u32 as usize, y as u32 as usize);
        if x < 0.0 || y < 0.0 || column + 1 >= self.columns || (row + 2) * self.columns > self.insides_m.len()
        {
            return f32::NEG_INFINITY;
        }
        let along = |row: usize| {
            let pair = &self.insides_m[row * self.columns + column..];
            pair[0] + (pair[1] - pair[0]) * (x - column as f32)
        };
        let inside_m = along(row) + (along(row + 1) - along(row)) * (y - row as f32);
        if inside_m > 0.01 - OUTSIDE_M as f32 { inside_m } else { f32::NEG_INFINITY }
    }

    /// Its middle, so far from the start, facing along it.
    pub fn pose_at(&self, along_m: f64) -> Pose {
        let [behind, position, ahead] =
            [-STEP_M, 0.0, STEP_M].map(|by_m| self.line.point_at(BEFORE_M + along_m + by_m));
        Pose { position, yaw_rad: behind.direction_rad(ahead) }
    }

    /// How far along it and how far off its middle a point lies, which was lately `near_m` along it.
    pub fn locate(&self, point: Point, near_m: f64) -> (f64, f64) {
        let nearest = self.line.project(point, BEFORE_M + near_m - 3.0, BEFORE_M + near_m + 3.0);
        (nearest.station_m - BEFORE_M, nearest.offset_m)
    }

    pub fn half_width_m(&self, along_m: f64) -> f64 {
        self.half_widths_m[(((BEFORE_M + along_m) / STEP_M) as usize).min(self.half_widths_m.len() - 1)]
    }

    /// In pieces, as the report draws it.
    pub fn pieces(&self) -> impl Iterator<Item = Body> {
        (-BEFORE_M as i32..(self.line.length_m() - BEFORE_M) as i32).map(|metre| Body {
            name: NAME.to_owned(),
            pose: self.pose_at(metre.into()),
            outline: Outline::Rectangle { length_m: 1.25, width_m: 2.0 * self.half_width_m(metre.into()) },
            bottom_m: 0.0,
            top_m: 0.0,
            solid: false,
            colour: Some([0.62, 0.5, 0.35]),
        })
    }
}
