//! How far each cell is from the nearest obstacle.

use crate::space::{Cell, Grid};
use std::f64::consts::FRAC_1_SQRT_2;

/// A fractional column and row.
pub(super) type Spot = (f64, f64);

/// Stands for "no obstacle at all"; larger than any map, and safe to square.
const FAR_CELLS: f32 = 1e9;

/// The exact distance, in cells, from each cell's centre to the nearest edge of an impassable
/// cell. Two separable passes, as in Felzenszwalb and Huttenlocher's distance transform.
pub(super) fn clearance_cells(costs: &Grid<f32>) -> Grid<f32> {
    let width = costs.width();
    let mut clearance = costs.map(|cost| if cost.is_infinite() { -0.5 } else { FAR_CELLS });
    let values = clearance.values_mut();
    for index in width..values.len() {
        values[index] = values[index].min(values[index - width] + 1.0);
    }
    for index in (0..values.len() - width).rev() {
        values[index] = values[index].min(values[index + width] + 1.0);
    }
    let mut envelope = Vec::with_capacity(width);
    for row in values.chunks_exact_mut(width) {
        spread_along_row(row, &mut envelope);
    }
    clearance
}

/// The squared distance to the nearest obstacle corner on one border between columns.
struct Parabola {
    border: f64,
    height: f64,
    /// Where it becomes the lowest of all.
    lowest_from: f64,
}

/// Turns distances within each column into distances in the plane.
fn spread_along_row(row: &mut [f32], envelope: &mut Vec<Parabola>) {
    envelope.clear();
    for (index, pair) in row.windows(2).enumerate() {
        let nearest = pair[0].min(pair[1]).max(0.0);
        if nearest >= FAR_CELLS {
            continue;
        }
        let (border, height) = (index as f64 + 0.5, f64::from(nearest).powi(2));
        let mut lowest_from = f64::NEG_INFINITY;
        while let Some(last) = envelope.last() {
            lowest_from =
                (height - last.height) / (2.0 * (border - last.border)) + (border + last.border) / 2.0;
            if lowest_from > last.lowest_from {
                break;
            }
            envelope.pop();
        }
        envelope.push(Parabola { border, height, lowest_from });
    }
    let mut lowest = 0;
    for (column, clearance) in row.iter_mut().enumerate() {
        let x = column as f64;
        while envelope.get(lowest + 1).is_some_and(|next| next.lowest_from <= x) {
            lowest += 1;
        }
        let sideways =
            envelope.get(lowest).map_or(FAR_CELLS, |p| (((x - p.border).powi(2) + p.height) as f32).sqrt());
        *clearance = clearance.max(0.0).min(sideways);
    }
}

/// Whether a line that lies within `cell` stays `margin` cells from every impassable cell.
/// `centre_clearance` settles that for most cells, and bounds the search for the rest.
pub(super) fn keeps_margin(
    costs: &Grid<f32>,
    cell: Cell,
    centre_clearance: f64,
    line: [Spot; 2],
    margin: f64,
) -> bool {
    /// Clearances are stored in single precision.
    const TOLERANCE_CELLS: f64 = 1e-4;
    // No point of a cell is further from its centre than half a diagonal.
    let reach = margin + FRAC_1_SQRT_2;
    if centre_clearance >= reach {
        return true;
    }
    let is_too_near = |right: i64, up: i64| {
        let other = costs.cell(cell.column as i64 + right, cell.row as i64 + up);
        other.is_some_and(|other| {
            costs[other].is_infinite() && distance_to_cell(line, other) < margin - TOLERANCE_CELLS
        })
    };
    // Only the ring between the nearest obstacle and the reach can hold one that matters.
    let rows = (reach + 0.5) as i64;
    !(-rows..=rows).any(|up| {
        let rise = (up.abs() as f64 - 0.5).max(0.0);
        let half_chord = |radius: f64| (radius * radius - rise * rise).max(0.0).sqrt();
        let mut ring = half_chord(centre_clearance) as i64..=(half_chord(reach) + 0.5) as i64;
        ring.any(|right| is_too_near(right, up) || is_too_near(-right, up))
    })
}

/// For a line that does not cross the cell: one of the two is then nearest at an end or a corner.
fn distance_to_cell([from, to]: [Spot; 2], cell: Cell) -> f64 {
    let (left, bottom) = (cell.column as f64, cell.row as f64);
    let square = |x: f64, y: f64| x * x + y * y;
    let from_end = |(x, y): Spot| square(x - x.clamp(left, left + 1.0), y - y.clamp(bottom, bottom + 1.0));
    let (across, up) = (to.0 - from.0, to.1 - from.1);
    let from_corner = |(right, above): Spot| {
        let (x, y) = (left + right - from.0, bottom + above - from.1);
        let along = ((x * across + y * up) / square(across, up).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        square(x - along * across, y - along * up)
    };
    let corners = [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)].map(from_corner);
    corners.into_iter().fold(from_end(from).min(from_end(to)), f64::min).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn clearance_equals_the_brute_force_distance(width in 1usize..14, walls in prop::collection::vec(prop::bool::weighted(0.08), 14..200)) {
            let height = walls.len() / width;
            let costs = Grid::from_fn(width, height, |cell| if walls[cell.row * width + cell.column] { f32::INFINITY } else { 1.0 });
            let clearance = clearance_cells(&costs);
            for cell in costs.cells() {
                let gap = |a: usize, b: usize| (a.abs_diff(b) as f32 - 0.5).max(0.0);
                let nearest = costs
                    .cells()
                    .filter(|wall| costs[*wall].is_infinite())
                    .map(|wall| gap(wall.column, cell.column).hypot(gap(wall.row, cell.row)))
                    .fold(FAR_CELLS, f32::min);
                prop_assert!((clearance[cell] - nearest).abs() < 1e-4, "{cell:?}: {} and {nearest}", clearance[cell]);
            }
        }
    }
}
