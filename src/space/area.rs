//! Pieces of ground with any outline.

use super::frame::Point;
use super::grid::{Cell, Placement};
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// A circle's polygon keeps this near to it, if so many corners are enough.
const CIRCLE_ERROR_M: f64 = 0.02;
const MOST_CIRCLE_CORNERS: f64 = 720.0;

/// The ground that an odd number of its rings enclose. So a ring within another is a hole.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Area {
    rings: Vec<Vec<Point>>,
    /// The corners of its bounding box.
    pub low: Point,
    pub high: Point,
}

impl Area {
    /// A ring closes by itself.
    pub fn new(rings: Vec<Vec<Point>>) -> Self {
        let (mut low, mut high) = (Point::new(f64::MAX, f64::MAX), Point::new(f64::MIN, f64::MIN));
        for corner in rings.iter().flatten() {
            low = Point::new(low.x.min(corner.x), low.y.min(corner.y));
            high = Point::new(high.x.max(corner.x), high.y.max(corner.y));
        }
        Self { rings, low, high }
    }

    /// A polygon that covers the circle, or else one that lies within it.
    pub fn circle(centre: Point, radius_m: f64, covers_it: bool) -> Self {
        // An edge that spans 2α is r·(1 − cos α) ≈ r·α²/2 from the circle.
        let count = (PI * (radius_m / (2.0 * CIRCLE_ERROR_M)).sqrt()).ceil().clamp(16.0, MOST_CIRCLE_CORNERS);
        let reach_m = if covers_it { radius_m / (PI / count).cos() } else { radius_m };
        let corner = |index: u32| {
            let (sin, cos) = (TAU * f64::from(index) / count).sin_cos();
            Point::new(centre.x + reach_m * cos, centre.y + reach_m * sin)
        };
        Self::new(vec![(0..count as u32).map(corner).collect()])
    }

    /// The outline of cells, which are given by column and row.
    pub fn of_cells(cells: impl Iterator<Item = (i32, i32)>, placement: Placement) -> Self {
        // Each cell adds its four edges anticlockwise, and an edge between two cells cancels.
        let mut edges = BTreeSet::new();
        for (x, y) in cells.map(|(column, row)| (i64::from(column), i64::from(row))) {
            let corners = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1), (x, y)];
            for pair in corners.windows(2) {
                if !edges.remove(&(pair[1], pair[0])) {
                    edges.insert((pair[0], pair[1]));
                }
            }
        }
        let mut rings = Vec::new();
        while let Some((first, mut at)) = edges.pop_first() {
            let mut ring = vec![first];
            while at != first {
                let next = *edges.range((at, (i64::MIN, 0))..).next().expect("as many edges leave as arrive");
                edges.remove(&next);
                let last = ring[ring.len() - 1];
                ring.extend((last.0 != next.1.0 && last.1 != next.1.1).then_some(at));
                at = next.1;
            }
            rings.push(ring.into_iter().map(|(x, y)| placement.point(x as f64, y as f64)).collect());
        }
        Self::new(rings)
    }

    pub fn rings(&self) -> &[Vec<Point>] {
        &self.rings
    }

    pub fn corners(&self) -> impl Iterator<Item = Point> {
        self.rings.iter().flatten().copied()
    }

    pub fn moved(&self, to: impl Fn(Point) -> Point) -> Self {
        Self::new(self.rings.iter().map(|ring| ring.iter().copied().map(&to).collect()).collect())
    }

    pub fn edges(&self) -> impl Iterator<Item = [Point; 2]> {
        self.rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| [*a, *b]))
    }

    /// From `point` to the outline; negative inside.
    pub fn distance_m(&self, point: Point) -> f64 {
        let (mut least_m, mut is_inside) = (f64::INFINITY, false);
        for edge @ [a, b] in self.edges() {
            least_m = least_m.min(distance_to_edge_m(point, edge));
            is_inside ^=
                (a.y > point.y) != (b.y > point.y) && point.x < a.toward(b, (point.y - a.y) / (b.y - a.y)).x;
        }
        if is_inside { -least_m } else { least_m }
    }

    /// To its bounding box, which is quick to find.
    pub fn least_distance_m(&self, point: Point) -> f64 {
        let (low, high) = (self.low, self.high);
        point.distance_m(Point::new(point.x.max(low.x).min(high.x), point.y.max(low.y).min(high.y)))
    }

    /// The cells of a grid whose centres are inside.
    pub fn cells_within(
        &self,
        placement: Placement,
        [width, height]: [usize; 2],
    ) -> impl Iterator<Item = Cell> + use<> {
        self.cells(placement, 0..height as i64).into_iter().flat_map(move |(row, columns)| {
            (columns.start.max(0)..columns.end.min(width as i64))
                .map(move |column| Cell::new(column as usize, row as usize))
        })
    }

    /// Each row, among `rows`, with a run of columns whose centres are inside.
    pub fn cells(&self, placement: Placement, rows: Range<i64>) -> Vec<(i64, Range<i64>)> {
        let first_beyond = |at: f64| (at - 0.5).ceil() as i64;
        let mut crossings = BTreeMap::<i64, Vec<i64>>::new();
        for [(ax, ay), (bx, by)] in self.edges().map(|edge| edge.map(|end| placement.coordinates(end))) {
            for row in first_beyond(ay.min(by)).max(rows.start)..first_beyond(ay.max(by)).min(rows.end) {
                let column = ax + (bx - ax) * (row as f64 + 0.5 - ay) / (by - ay);
                crossings.entry(row).or_default().push(first_beyond(column));
            }
        }
        let runs = crossings.into_iter().flat_map(|(row, mut columns)| {
            columns.sort_unstable();
            columns.chunks_exact(2).map(|ends| (row, ends[0]..ends[1])).collect::<Vec<_>>()
        });
        runs.collect()
    }
}

pub(crate) fn distance_to_edge_m(point: Point, [a, b]: [Point; 2]) -> f64 {
    let (dx, dy) = (b.x - a.x, b.y - a.y);
    let along = ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy).max(1e-18);
    point.distance_m(a.toward(b, along.clamp(0.0, 1.0)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::Pose;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn a_circles_polygon_errs_to_the_side_that_was_asked(radius_m in 0.2..900.0, x in -999.0..999.0, y in -99.0..99.0) {
            let (point, centre) = (Point::new(x, y), Point::new(3.0, -4.0));
            let true_m = point.distance_m(centre) - radius_m;
            let [outer_m, inner_m] = [true, false].map(|covers| Area::circle(centre, radius_m, covers).distance_m(point));
            prop_assert!((true_m - 0.03..true_m + 1e-9).contains(&outer_m));
            prop_assert!((true_m - 1e-9..true_m + 0.03).contains(&inner_m));
        }

        #[test]
        fn cells_come_back_from_their_outline(cells in prop::collection::btree_set((-5..5, -5..5), 0..80), yaw_rad in -3.0..3.0) {
            let placement = Placement { origin: Pose::new(7.0, 1.0, yaw_rad), cell_size_m: 0.3 };
            let area = Area::of_cells(cells.iter().copied(), placement);
            let runs = area.cells(placement, -9..9).into_iter();
            let again = runs.flat_map(|(row, columns)| columns.map(move |column| (column as i32, row as i32)));
            prop_assert_eq!(&BTreeSet::from_iter(again), &cells);
            for (column, row) in (0..100).map(|index| (index % 10 - 5, index / 10 - 5)) {
                let centre = placement.point(f64::from(column) + 0.5, f64::from(row) + 0.5);
                prop_assert_eq!(area.distance_m(centre) < 0.0, cells.contains(&(column, row)));
            }
        }
    }
}
