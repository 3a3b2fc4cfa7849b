//! Each cell's clearance from sensed obstacles. Measuring to the echoes themselves lets coarse cells show tight gaps.

use crate::space::{Cell, Grid, Placement, Point};
use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

/// A path through a cell may come this much nearer to an obstacle than the cell's centre is.
/// In larger cells the margin grows by the rest.
const SLACK_M: f64 = 0.075;

/// The terrain is remembered in squares of this size.
pub(super) const SQUARE_M: f64 = 0.1;

/// The least clearance that the robot needs on each side.
const LEAST_GAP_M: f64 = 0.08;

/// How far plans keep from a sensed obstacle.
#[derive(Clone, Copy)]
pub(crate) struct Inflation {
    pub half_width_m: f64,
    /// Nearer than this the robot cannot turn, so plans go there only if there is no other way.
    pub margin_m: f64,
    pub comfort_m: f64,
}

impl Inflation {
    /// The lethal radius: no plan comes nearer.
    pub fn core_m(self) -> f64 {
        self.margin_m.min(self.half_width_m + LEAST_GAP_M)
    }
}

/// A square of ground, and what it adds to the cost of a metre.
#[derive(Clone, Copy)]
pub(crate) struct Patch {
    pub centre: Point,
    pub side_m: f64,
    pub cost: f32,
}

/// A rectangle of the map frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds([Point; 2]);

impl Bounds {
    pub fn grow(bounds: &mut Option<Self>, point: Point) {
        let Self([low, high]) = bounds.get_or_insert(Self([point; 2]));
        *low = Point::new(low.x.min(point.x), low.y.min(point.y));
        *high = Point::new(high.x.max(point.x), high.y.max(point.y));
    }
}

pub(in crate::plan) struct SensedLayer {
    placement: Placement,
    /// The squared distance to the nearest echo, in cells; infinite beyond the comfort band.
    squares: Grid<f32>,
    /// What the terrain and crowds add to each metre; absent while that is nothing.
    ground_costs: Option<Grid<f32>>,
    pub core_cells: f32,
    pub margin_cells: f32,
    pub comfort_cells: f32,
}

impl SensedLayer {
    pub fn new(placement: Placement, [width, height]: [usize; 2], inflation: Inflation) -> Self {
        let cell_m = placement.cell_size_m;
        // At least one cell, or the wave would slip between the echoes of a wall.
        let cells =
            |width_m: f64| ((width_m + (cell_m * FRAC_1_SQRT_2 - SLACK_M).max(0.0)) / cell_m).max(1.0) as f32;
        Self {
            placement,
            squares: Grid::filled(width, height, f32::INFINITY),
            ground_costs: None,
            core_cells: cells(inflation.core_m()),
            margin_cells: cells(inflation.margin_m),
            comfort_cells: (inflation.comfort_m / cell_m) as f32,
        }
    }

    #[inline]
    pub fn clearance_cells(&self, cell: Cell) -> f32 {
        self.squares[cell].sqrt()
    }

    #[inline]
    pub fn ground_cost(&self, cell: Cell) -> f32 {
        self.ground_costs.as_ref().map_or(0.0, |costs| costs[cell])
    }

    /// Within these columns and rows, a cell gets the highest cost of the patches that reach into it.
    pub fn renew_ground(
        &mut self,
        [columns, rows]: &[Range<usize>; 2],
        patches: impl Iterator<Item = Patch>,
    ) {
        let (width, height, cell_m) =
            (self.squares.width(), self.squares.height(), self.placement.cell_size_m);
        if let Some(costs) = &mut self.ground_costs {
            rows.clone().for_each(|row| costs.values_mut()[row * width..][columns.clone()].fill(0.0));
        }
        let span = |at_m: f64, side_m: f64, within: &Range<usize>| {
            let [first, last] = [-0.49, 0.49].map(|share| ((at_m + share * side_m) / cell_m).floor());
            (first as usize).max(within.start)..((last + 1.0) as usize).min(within.end)
        };
        let axes = self.placement.origin.axes();
        for Patch { centre, side_m, cost } in patches {
            let point = axes.locate(centre);
            for row in span(point.y, side_m, rows) {
                for cell in span(point.x, side_m, columns).map(|column| Cell::new(column, row)) {
                    let costs = self.ground_costs.get_or_insert_with(|| Grid::filled(width, height, 0.0));
                    costs[cell] = costs[cell].max(cost);
                }
            }
        }
    }

    /// Updates the clearances that a change within `bounds` can affect, and returns those columns and rows.
    /// An uncertain point raises costs, but blocks nothing.
    pub fn renew(
        &mut self,
        Bounds([low, high]): Bounds,
        points: impl Iterator<Item = (Point, bool)>,
    ) -> [Range<usize>; 2] {
        let (reach, width) = (f64::from(self.margin_cells + self.comfort_cells), self.squares.width());
        let span = |from: f64, to: f64, within: &Range<usize>| {
            let index = |at: f64| (at as usize).clamp(within.start, within.end);
            index(from - reach)..index(to + reach + 1.0)
        };
        let corners = [low, high, Point::new(low.x, high.y), Point::new(high.x, low.y)];
        let (xs, ys): (Vec<f64>, Vec<f64>) =
            corners.iter().map(|corner| self.placement.coordinates(*corner)).unzip();
        let [columns, rows] = [(xs, width), (ys, self.squares.height())].map(|(values, count)| {
            let (least, most) =
                values.iter().fold((f64::MAX, f64::MIN), |(least, most), at| (least.min(*at), most.max(*at)));
            span(least, most, &(0..count))
        });
        let squares = self.squares.values_mut();
        rows.clone().for_each(|row| squares[row * width..][columns.clone()].fill(f32::INFINITY));
        let (axes, mut across) = (self.placement.origin.axes(), Vec::new());
        for (point, is_certain) in points.map(|(point, is_certain)| (axes.locate(point), is_certain)) {
            let least = if is_certain { 0.0 } else { 1.001 * self.core_cells.powi(2) };
            let (x, y) = (point.x / self.placement.cell_size_m, point.y / self.placement.cell_size_m);
            let (near_columns, near_rows) = (span(x, x, &columns), span(y, y, &rows));
            if near_columns.is_empty() || near_rows.is_empty() {
                continue;
            }
            across.clear();
            across.extend(near_columns.clone().map(|column| ((column as f64 + 0.5 - x) as f32).powi(2)));
            for row in near_rows {
                let up = least + ((row as f64 + 0.5 - y) as f32).powi(2);
                for (square, across) in squares[row * width..][near_columns.clone()].iter_mut().zip(&across) {
                    *square = if across + up < *square { across + up } else { *square };
                }
            }
        }
        [columns, rows]
    }
}
