//! Tells the ground from what stands on it, in one cloud, whatever the order of its points.
//!
//! The lowest point of each cell of a polar grid may be ground. In each sector the best chain of those points is the
//! ground's profile, and every point is measured from it.

mod polar;
mod profile;

#[cfg(test)]
mod tests;

use polar::{CELLS, RINGS};
use profile::{Candidate, Knot, Profiler, STEEPEST};

/// A point is over another if it is this much higher, and more so than it is aside.
const LEAST_OVER_M: f32 = 0.15;
/// What is higher still, and by so much more for each metre of range, may be a roof and says nothing of the floor.
const MOST_OVER_M: [f32; 2] = [0.5, 0.05];
/// So many of each sector's nearest cells show how the ground under the robot slopes.
const TILT_CELLS: usize = 3;
/// A slope that is off by less counts in full in that fit.
const TILT_NOISE: f32 = 0.02;
/// A point with something at these heights in its column is that thing's foot, unless it lies flat on the ground.
const STANDING_M: std::ops::Range<f32> = 0.2..1.2;
const COLUMN_WIDTH_M: f32 = 0.15;
const FLAT_M: f32 = 0.06;
/// The columns repeat after so many each way, which is 77 m.
const COLUMNS: u32 = 512;
/// A point that lies deeper under the ground is a reflection.
const DEEPEST_M: f32 = 0.5;

#[derive(Clone, Copy)]
struct Lowest {
    point: [f32; 3],
    is_under_another: bool,
}

/// The ground in one cell: the profile along its sector, plus a plane.
#[derive(Clone, Copy, Default)]
struct Patch {
    knot: Knot,
    gradient: [f32; 2],
}

/// Keeps its buffers from one cloud to the next.
#[derive(Default)]
pub(crate) struct GroundSegmenter {
    /// By point.
    cells: Vec<u16>,
    heights_m: Vec<f32>,
    /// By cell.
    lowest: Vec<Lowest>,
    patches: Vec<Patch>,
    profiler: Profiler,
}

impl GroundSegmenter {
    /// A point that is no higher above the ground is ground.
    pub const THICKNESS_M: f32 = 0.15;

    /// Each point's height above the ground beneath it, or NaN if it is no echo. The sensor is at the origin,
    /// `sensor_height_m` above the ground, and z points up.
    pub fn heights_m(&mut self, points: &[[f32; 3]], sensor_height_m: f32) -> &[f32] {
        self.find_lowest(points);
        let tilt = self.tilt(sensor_height_m);
        self.trace_sectors(sensor_height_m, tilt);
        self.slope_across_sectors(tilt);
        self.heights_m.clear();
        self.heights_m.extend(points.iter().zip(&self.cells).map(|(&point @ [x, y, z], &cell)| {
            let Patch { knot, gradient } = &self.patches[usize::from(cell)];
            z - gradient[0] * x - gradient[1] * y - knot.z_at(polar::range_m(point))
        }));
        &self.heights_m
    }

    /// Whether each point is ground: it is low, and not the foot of a wall, a wheel or a bush.
    pub fn labels(&mut self, points: &[[f32; 3]], sensor_height_m: f32) -> Vec<bool> {
        let heights_m = self.heights_m(points, sensor_height_m);
        let column = |&[x, y, _]: &[f32; 3]| {
            let index = |along_m: f32| polar::wrapped(along_m * COLUMN_WIDTH_M.recip()) % COLUMNS;
            (index(x) * COLUMNS + index(y)) as usize
        };
        // A bit for each column.
        let mut stood_in = [0u32; (COLUMNS * COLUMNS / 32) as usize];
        for (point, _) in points.iter().zip(heights_m).filter(|(_, height_m)| STANDING_M.contains(height_m)) {
            stood_in[column(point) / 32] |= 1 << (column(point) % 32);
        }
        let is_ground = |(point, &height_m): (&[f32; 3], &f32)| {
            let is_foot = stood_in[column(point) / 32] & (1 << (column(point) % 32)) != 0;
            let most_m = if is_foot { FLAT_M } else { STANDING_M.start };
            (height_m > -DEEPEST_M) & (height_m <= most_m)
        };
        points.iter().zip(heights_m).map(is_ground).collect()
    }

    fn find_lowest(&mut self, points: &[[f32; 3]]) {
        self.cells.clear();
        self.cells.extend(points.iter().map(|point| polar::cell_of(*point)));
        self.lowest.clear();
        self.lowest.resize(CELLS + 1, Lowest { point: [0.0, 0.0, f32::INFINITY], is_under_another: false });
        for (point, &cell) in points.iter().zip(&self.cells) {
            let lowest = &mut self.lowest[usize::from(cell)].point;
            // Ties go by x and y, so that the order of the points decides nothing.
            if point[2] <= lowest[2] && (point[2] < lowest[2] || point < lowest) {
                *lowest = *point;
            }
        }
        for (&[x, y, z], &cell) in points.iter().zip(&self.cells) {
            let Lowest { point: low, is_under_another } = &mut self.lowest[usize::from(cell)];
            let over_m = z - low[2];
            if !*is_under_another && over_m > LEAST_OVER_M {
                *is_under_another = (over_m * over_m > (x - low[0]).powi(2) + (y - low[1]).powi(2))
                    & (over_m < MOST_OVER_M[0] + MOST_OVER_M[1] * (x.abs() + y.abs()));
            }
        }
    }

    /// The gradient of the plane that the robot stands on: least absolute errors, by reweighted least squares.
    fn tilt(&self, sensor_height_m: f32) -> [f32; 2] {
        let is_open = |cell: &&Lowest| cell.point[2].is_finite() && !cell.is_under_another;
        let nearest =
            self.lowest.chunks_exact(RINGS).flat_map(|sector| sector.iter().filter(is_open).take(TILT_CELLS));
        let slopes: Vec<[f32; 3]> = nearest
            .map(|&Lowest { point: point @ [x, y, z], .. }| {
                [x, y, z + sensor_height_m].map(|along_m| along_m / polar::range_m(point))
            })
            .filter(|[.., slope]| slope.abs() < STEEPEST)
            .collect();
        (0..6).fold([0.0; 2], |tilt, _| {
            // Beginning at 1 keeps the plane level in a direction that a narrow wedge does not show.
            let [mut xx, mut xy, mut yy, mut xz, mut yz] = [1.0, 0.0, 1.0, 0.0, 0.0];
            for &[x, y, slope] in &slopes {
                let weight = ((slope - tilt[0] * x - tilt[1] * y).abs() + TILT_NOISE).recip();
                (xx, xy, yy) = (xx + weight * x * x, xy + weight * x * y, yy + weight * y * y);
                (xz, yz) = (xz + weight * x * slope, yz + weight * y * slope);
            }
            [xz * yy - yz * xy, yz * xx - xz * xy].map(|minor| minor / (xx * yy - xy * xy))
        })
    }

    fn trace_sectors(&mut self, sensor_height_m: f32, tilt: [f32; 2]) {
        let plane_m = |[x, y, _]: [f32; 3]| tilt[0] * x + tilt[1] * y;
        self.patches.resize(CELLS + 1, Patch { gradient: [f32::NAN; 2], ..Patch::default() });
        for (cells, patches) in self.lowest.chunks_exact(RINGS).zip(self.patches.chunks_exact_mut(RINGS)) {
            let seen = cells.iter().filter(|cell| cell.point[2].is_finite());
            let range_m = |point| polar::range_m(point).max(1e-3);
            let lean = seen.clone().next().map_or(0.0, |cell| plane_m(cell.point) / range_m(cell.point));
            let candidates = seen.map(|&Lowest { point, is_under_another }| Candidate {
                range_m: range_m(point),
                z_m: point[2] - plane_m(point),
                is_doubtful: is_under_another,
            });
            let mut knots = self.profiler.trace(candidates, sensor_height_m, lean);
            for (ring, patch) in patches.iter_mut().enumerate() {
                patch.knot = match knots {
                    [_, next, ..] if next.range_m < polar::ring_start_m(ring + 1) => {
                        knots = &knots[1..];
                        *next
                    }
                    _ => knots[0].bridging(),
                };
            }
        }
    }

    /// Of the slopes towards the two neighbours a cell takes the gentler, so a ledge in one of them does not tip it.
    fn slope_across_sectors(&mut self, tilt: [f32; 2]) {
        for (cell, Lowest { point, .. }) in self.lowest[..CELLS].iter().enumerate() {
            if point[2].is_finite() {
                let range_m = polar::range_m(*point);
                let z_m = |cell: usize| self.patches[cell % CELLS].knot.z_at(range_m);
                let (from_m, to_m) = (z_m(cell) - z_m(cell + CELLS - RINGS), z_m(cell + RINGS) - z_m(cell));
                let rise_m = from_m.min(to_m).max(0.0) + from_m.max(to_m).min(0.0);
                let across = polar::gradient_across(*point, rise_m);
                self.patches[cell].gradient = [tilt[0] + across[0], tilt[1] + across[1]];
            }
        }
    }
}
