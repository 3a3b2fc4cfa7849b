//! The wave's arrival times round the robot, by which the predictive controller judges where a manoeuvre ends.

use crate::space::{Cell, Grid, Point};

/// What it costs to go on along the plan from each place near the robot, in metres of the ground under the robot.
#[derive(Clone, Debug, PartialEq)]
pub struct CostToGo {
    pub(crate) leg_id: u64,
    /// The centre of the first cell. The rows run along the map's x axis.
    pub(crate) first: Point,
    pub(crate) cell_size_m: f64,
    /// At least two cells each way, and all finite.
    pub(crate) costs_m: Grid<f32>,
}

impl CostToGo {
    /// Whether a point lies in the middle half. Beyond the cells every way leads back to them, so an old one is a trap.
    pub(crate) fn is_around(&self, point: Point) -> bool {
        let shares =
            [(point.x - self.first.x, self.costs_m.width()), (point.y - self.first.y, self.costs_m.height())]
                .map(|(from_first_m, count)| from_first_m / (count as f64 * self.cell_size_m));
        shares.iter().all(|share| (0.25..0.75).contains(share))
    }

    /// Blended between the cells, with its slope along x and y. Beyond them it rises by the distance.
    #[inline]
    pub(crate) fn at(&self, point: Point) -> (f32, [f32; 2]) {
        let cell_m = self.cell_size_m as f32;
        let split = |from_first_m: f64, count: usize| {
            let at = from_first_m as f32 / cell_m;
            let within = at.clamp(0.0, count as f32 - 1.001);
            (within as usize, within.fract(), (at - within).abs() * cell_m)
        };
        let (column, right, beyond_x_m) = split(point.x - self.first.x, self.costs_m.width());
        let (row, up, beyond_y_m) = split(point.y - self.first.y, self.costs_m.height());
        let corner = |right, up| self.costs_m[Cell::new(column + right, row + up)];
        let rises = [0, 1].map(|up| corner(1, up) - corner(0, up));
        let [below, above] = [0, 1].map(|up| corner(0, up) + right * rises[up]);
        let slope = [rises[0] + up * (rises[1] - rises[0]), above - below].map(|rise| rise / cell_m);
        (below + up * (above - below) + beyond_x_m + beyond_y_m, slope)
    }
}
