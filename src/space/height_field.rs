//! The ground's height on a lattice, as a heightmap or an elevation model gives it.

use super::frame::Point;
use super::grid::{Cell, Grid};

/// Bilinear between its knots. Beyond its edge, the edge's heights go on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct HeightField {
    /// Row 0 is the southern one.
    pub heights_m: Grid<f32>,
    /// Where its first and its last knot are.
    pub corners: [Point; 2],
    knots_per_m: [f64; 2],
}

impl HeightField {
    /// `None` unless it has two knots each way, and the second corner lies north-east of the first.
    pub fn new(heights_m: Grid<f32>, corners @ [low, high]: [Point; 2]) -> Option<Self> {
        let [columns, rows] = [heights_m.width(), heights_m.height()].map(|knots| knots as f64 - 1.0);
        let knots_per_m = [columns / (high.x - low.x), rows / (high.y - low.y)];
        (columns.min(rows) > 0.0 && knots_per_m.iter().all(|density| (1e-6..1e6).contains(density)))
            .then_some(Self { heights_m, corners, knots_per_m })
    }

    /// With knots at most `spacing_m` apart.
    pub fn from_fn(corners: [Point; 2], spacing_m: f64, height_m: impl Fn(Point) -> f64) -> Option<Self> {
        let spans_m = [corners[1].x - corners[0].x, corners[1].y - corners[0].y];
        let [columns, rows] = spans_m.map(|span_m| (span_m / spacing_m).ceil() as usize + 1);
        let mut field = Self::new(Grid::filled(columns, rows, 0.0), corners)?;
        field.heights_m = Grid::from_fn(columns, rows, |knot| height_m(field.place(knot)) as f32);
        Some(field)
    }

    pub fn place(&self, knot: Cell) -> Point {
        let ([across, up], low) = (self.knots_per_m, self.corners[0]);
        Point::new(low.x + knot.column as f64 / across, low.y + knot.row as f64 / up)
    }

    /// The lesser distance between two knots.
    pub fn spacing_m(&self) -> f64 {
        1.0 / self.knots_per_m[0].max(self.knots_per_m[1])
    }

    #[inline]
    pub fn height_m(&self, point: Point) -> f64 {
        let split = |knots: f64, count: usize| {
            let knots = knots.max(0.0).min(count as i32 as f64 - 1.000_000_1);
            (knots as i32 as usize, knots - f64::from(knots as i32))
        };
        let (low, width) = (self.corners[0], self.heights_m.width());
        let (column, across) = split((point.x - low.x) * self.knots_per_m[0], width);
        let (row, up) = split((point.y - low.y) * self.knots_per_m[1], self.heights_m.height());
        let knots = &self.heights_m.values()[row * width + column..][..width + 2];
        let along =
            |first: usize| f64::from(knots[first]) + f64::from(knots[first + 1] - knots[first]) * across;
        along(0) + (along(width) - along(0)) * up
    }

    /// The least and the greatest height.
    pub fn range_m(&self) -> [f64; 2] {
        [f32::min, f32::max].map(|pick| self.heights_m.values().iter().copied().fold(f32::NAN, pick).into())
    }

    /// The greatest rise per metre.
    pub fn steepest(&self) -> f64 {
        let (heights_m, width) = (self.heights_m.values(), self.heights_m.width());
        let rows = heights_m.chunks(width).zip(heights_m.chunks(width).skip(1));
        let cells = rows.flat_map(|(south, north)| south.windows(2).zip(north.windows(2)));
        let squared = cells.map(|(south, north)| {
            let across = (south[1] - south[0]).abs().max((north[1] - north[0]).abs());
            let up = (north[0] - south[0]).abs().max((north[1] - south[1]).abs());
            (f64::from(across) * self.knots_per_m[0]).powi(2) + (f64::from(up) * self.knots_per_m[1]).powi(2)
        });
        squared.fold(0.0, f64::max).sqrt()
    }
}
