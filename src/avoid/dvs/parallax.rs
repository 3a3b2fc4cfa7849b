//! Finds the upper edges of walls and other wide things, by time-difference encoding.
//!
//! What is far off flows only as the robot turns. An edge that stands d ahead and above the camera also rises, by the
//! share s / d of its elevation while the robot drives s. So there is a detector for each column and distance. An edge
//! triggers it. The edge's earlier passage, where that distance would have put it, facilitates it; and an earlier edge
//! where the turning alone would have put it inhibits it. Time is counted in metres driven, so the speed drops out.

use super::retina::{COLUMNS, HORIZON, Optics, Patches, ROWS, down_px, row_at};
use crate::space::{Odom, Point, Pose};
use std::collections::VecDeque;

/// Views are kept this many times on the way to the farthest detector's distance.
const VIEWS_PER_REACH: f64 = 50.0;
const MOST_VIEWS: usize = 48;
/// A trace lasts for so many views, this much flow sideways, and this long at a standstill.
const TRACE_VIEWS: f32 = 6.0;
const TRACE_PX: f32 = 8.0;
const TRACE_S: f32 = 1.0;
/// An edge's trace must stand out from the rows two away by this many events a pixel, times its height in pixels.
const LEAST_EVENTS: f32 = 1.2;
/// An edge is looked for this many rows back, and half as many. It is found if it lies within the tolerance.
const BASELINE_ROWS: f32 = 3.2;
const TOLERANCE_ROWS: f32 = 0.5;
const INHIBITION_ROWS: f32 = 0.8;
/// Nearer to the horizon, an error of the pitch would pass for a rise.
const LEAST_ELEVATION_PX: f32 = 6.0;

/// What the camera saw from one place.
pub(super) struct View {
    pub camera: Pose<Odom>,
    driven_m: f64,
    pub traces: Patches,
    /// By column and row, the row with its fraction of an edge there; infinite for none.
    edges: [[f32; HORIZON]; COLUMNS],
}

impl View {
    /// Where a point that lies so before `camera` was seen, as a column and a row.
    pub fn locate(
        &self,
        optics: &Optics,
        camera: Pose<Odom>,
        [ahead_m, left_m, down_m]: [f32; 3],
    ) -> Option<(usize, f32)> {
        let then = self.camera.locate(camera.place(Point::new(ahead_m.into(), left_m.into())));
        let column = optics.column_at((then.y / then.x) as f32);
        (then.x > 0.0 && (0.0..COLUMNS as f32).contains(&column))
            .then(|| (column as usize, row_at(optics.focal_px * down_m / then.x as f32)))
    }

    /// The rows from there to the nearest edge.
    fn miss(&self, (column, row): (usize, f32)) -> f32 {
        let near = self.edges[column].iter().skip((row as usize).saturating_sub(1)).take(3);
        near.fold(f32::INFINITY, |least, edge| least.min((edge - row).abs()))
    }
}

pub(super) struct Parallax {
    optics: Optics,
    spacing_m: f64,
    traces: Box<Patches>,
    driven_m: f64,
    /// The newest first.
    views: VecDeque<Box<View>>,
}

impl Parallax {
    pub fn new(optics: Optics, reach_m: f64) -> Self {
        let (traces, views) = (Box::new([[0.0; COLUMNS]; ROWS]), VecDeque::new());
        Self { optics, spacing_m: reach_m / VIEWS_PER_REACH, traces, driven_m: 0.0, views }
    }

    /// Takes in one frame's events. Returns whether the robot has come far enough for a new view.
    pub fn advance(
        &mut self,
        fresh: &Patches,
        camera: Pose<Odom>,
        [driven_m, sideways_px, frame_s]: [f32; 3],
    ) -> bool {
        let views = driven_m.abs() / self.spacing_m as f32;
        let kept = (-views / TRACE_VIEWS - sideways_px / TRACE_PX - frame_s / TRACE_S).exp();
        for (trace, fresh) in self.traces.as_flattened_mut().iter_mut().zip(fresh.as_flattened()) {
            *trace = if trace.abs() > 1e-3 { *trace * kept } else { 0.0 } + fresh;
        }
        self.driven_m += f64::from(driven_m);
        if driven_m < 0.0 {
            self.views.retain(|view| view.driven_m < self.driven_m);
        }
        if self.views.front().is_some_and(|last| self.driven_m - last.driven_m < self.spacing_m) {
            return false;
        }
        let view = View { camera, driven_m: self.driven_m, traces: *self.traces, edges: self.edges() };
        let mut boxed = (self.views.len() >= MOST_VIEWS).then(|| self.views.pop_back()).flatten();
        match &mut boxed {
            Some(old) => **old = view,
            None => boxed = Some(Box::new(view)),
        }
        boxed.into_iter().for_each(|view| self.views.push_front(view));
        true
    }

    /// The peaks of the traces down each column. An upright edge makes none, and nor does a change of the light.
    fn edges(&self) -> [[f32; HORIZON]; COLUMNS] {
        let mut edges = [[f32::INFINITY; HORIZON]; COLUMNS];
        let height_px: [f32; HORIZON + 2] =
            std::array::from_fn(|row| down_px(row as f32 + 1.0) - down_px(row as f32));
        for (column, edges) in edges.iter_mut().enumerate() {
            let beside = [column.saturating_sub(1), column, column, (column + 1).min(COLUMNS - 1)];
            let profile: [f32; HORIZON + 2] = std::array::from_fn(|row| {
                beside.iter().map(|column| self.traces[row][*column]).sum::<f32>() / 4.0
            });
            for index in 0..HORIZON - 2 {
                let [far_above, above, here, below, far_below] =
                    std::array::from_fn(|row| profile[index + row] * profile[index + 2].signum());
                let floor = far_above.max(far_below).max(0.0);
                if here > above && here >= below && (here - floor) * height_px[index + 2] >= LEAST_EVENTS {
                    let [above, here, below] = [above, here, below].map(|trace| (trace - floor).max(0.0));
                    edges[index + 2] = index as f32 + 2.5 + (below - above) / (above + here + below);
                }
            }
        }
        edges
    }

    /// The view from about so far back.
    pub fn view(&self, back_m: f32) -> Option<&View> {
        let miss_m = |view: &View| (self.driven_m - view.driven_m - f64::from(back_m)).abs();
        let index = self
            .views
            .partition_point(|view| self.driven_m - view.driven_m < f64::from(back_m) - self.spacing_m / 2.0);
        self.views.get(index).map(|view| &**view).filter(|view| miss_m(view) < 1.5 * self.spacing_m)
    }

    /// For each edge of the newest view, visits its column and the place among `distances_m` of the detector that it fits best.
    pub fn detect(&self, distances_m: &[f32], mut visit: impl FnMut(usize, usize)) {
        let Some(now) = self.views.front() else { return };
        for (column, edges) in now.edges.iter().enumerate() {
            for &row in edges.iter().filter(|row| row.is_finite() && -down_px(**row) >= LEAST_ELEVATION_PX) {
                let sight =
                    [1.0, self.optics.left_per_m(column as f32 + 0.5), down_px(row) / self.optics.focal_px];
                let miss_at = |view: &View, ahead_m: f32| {
                    Some(view.miss(view.locate(
                        &self.optics,
                        now.camera,
                        sight.map(|part| part * ahead_m),
                    )?))
                };
                let shares =
                    [BASELINE_ROWS / 2.0, BASELINE_ROWS].map(|rows| down_px(row) / down_px(row + rows) - 1.0);
                let miss = |(index, &ahead_m): (usize, &f32)| {
                    let (recent, earlier) =
                        (self.view(shares[0] * ahead_m)?, self.view(shares[1] * ahead_m)?);
                    let misses = [
                        miss_at(recent, ahead_m).filter(|miss| *miss < TOLERANCE_ROWS)?,
                        miss_at(earlier, ahead_m)?,
                    ];
                    let is_inhibited = miss_at(earlier, 1e4).is_some_and(|miss| miss < INHIBITION_ROWS);
                    (misses[1] < TOLERANCE_ROWS && !is_inhibited).then_some((index, misses[0] + misses[1]))
                };
                let best = distances_m.iter().enumerate().filter_map(miss).min_by(|a, b| a.1.total_cmp(&b.1));
                best.into_iter().for_each(|(index, _)| visit(column, index));
            }
        }
    }
}
