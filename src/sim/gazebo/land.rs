//! A scenario's hills and ditches as a mesh.

use crate::sim::relief::Relief;
use crate::space::{Base, Point, Pose};
use nalgebra::Vector3;

/// Wider land gets a coarser mesh.
const MOST_SQUARES_A_SIDE: f64 = 400.0;
/// How far the land goes on beyond its hills and ditches.
const SURROUNDINGS_M: f64 = 200.0;
/// A ditch's wall lies between two lines of the lattice, each this far from its edge.
const WALL_M: f64 = 0.001;

/// Binary STL, on a lattice that runs along the ditches: a scenario turns them all alike.
pub(super) fn stl(relief: &Relief) -> Vec<u8> {
    let frame: Pose =
        Pose::new(0.0, 0.0, relief.ditches.first().map_or(0.0, |ditch| ditch.body.pose.yaw_rad));
    let [columns, rows] = [|at: Point<Base>| at.x, |at: Point<Base>| at.y]
        .map(|axis: fn(Point<Base>) -> f64| lines_m(relief, |point| axis(frame.locate(point))));
    let knot = |x_m: f64, y_m: f64| {
        let point = frame.place(Point::new(x_m, y_m));
        Vector3::new(point.x, point.y, relief.land_m(point))
    };
    let mut bytes = vec![0; 80];
    bytes.extend((2 * (columns.len() as u32 - 1) * (rows.len() as u32 - 1)).to_le_bytes());
    for (x, y) in columns.windows(2).flat_map(|x| rows.windows(2).map(move |y| (x, y))) {
        let [a, b, c, d] = [knot(x[0], y[0]), knot(x[1], y[0]), knot(x[1], y[1]), knot(x[0], y[1])];
        for [a, b, c] in [[a, b, c], [a, c, d]] {
            let facet = [(b - a).cross(&(c - a)).normalize(), a, b, c];
            bytes
                .extend(facet.iter().flatten().flat_map(|value| (*value as f32).to_le_bytes()).chain([0; 2]));
        }
    }
    bytes
}

/// Where the lattice's lines cross one of its axes, in order.
fn lines_m(relief: &Relief, along: impl Fn(Point) -> f64) -> Vec<f64> {
    let corners = relief.land.fields.iter().flat_map(|field| {
        let [low, high] = field.corners;
        [low, high, Point::new(low.x, high.y), Point::new(high.x, low.y)]
    });
    let span_m = corners
        .map(|corner| [along(corner); 2])
        .reduce(|[low, high], [next, _]| [low.min(next), high.max(next)]);
    let mut lines_m = Vec::new();
    if let Some([low_m, high_m]) = span_m {
        let count = ((high_m - low_m) / relief.land.spacing_m).round().clamp(1.0, MOST_SQUARES_A_SIDE);
        lines_m.extend((0..=count as u32).map(|line| low_m + (high_m - low_m) * f64::from(line) / count));
    }
    for ditch in &relief.ditches {
        let edges_m = ditch.corners().into_iter().map(|corner| along(ditch.body.pose.place(corner)));
        lines_m.extend(edges_m.flat_map(|edge_m| [edge_m - WALL_M, edge_m + WALL_M]));
    }
    lines_m.sort_by(f64::total_cmp);
    lines_m.dedup_by(|next, last| *next - *last < WALL_M / 2.0);
    let [first_m, last_m] = [lines_m.first(), lines_m.last()].map(|end_m| end_m.copied().unwrap_or_default());
    [vec![first_m - SURROUNDINGS_M], lines_m, vec![last_m + SURROUNDINGS_M]].concat()
}
