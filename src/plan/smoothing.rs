//! Straightens and rounds a path of cells. Positions here are fractional columns and rows.

use super::clearance::Spot;
use super::delay_map::DelayMap;
use crate::space::Cell;

/// Rounding errors must not keep a line that is exactly as good from being taken.
const TOLERANCE: f64 = 1e-6;

/// What it takes to drive a line or a chain of lines.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    length: f64,
    /// The integral of the ground's own cost.
    terrain_cost: f64,
    /// The same with the comfort band.
    pub cost: f64,
}

impl Effort {
    fn plus(self, other: Self, times: f64) -> Self {
        Self {
            length: self.length + times * other.length,
            terrain_cost: self.terrain_cost + times * other.terrain_cost,
            cost: self.cost + times * other.cost,
        }
    }

    /// What is paid beyond driving all the way on ground of `cheapest` cost.
    fn surcharge(self, cheapest: f64) -> f64 {
        self.terrain_cost - cheapest * self.length
    }
}

pub(super) fn centre(cell: Cell) -> Spot {
    (cell.column as f64 + 0.5, cell.row as f64 + 0.5)
}

fn between(from: Spot, to: Spot, fraction: f64) -> Spot {
    (from.0 + (to.0 - from.0) * fraction, from.1 + (to.1 - from.1) * fraction)
}

fn distance(from: Spot, to: Spot) -> f64 {
    (to.0 - from.0).hypot(to.1 - from.1)
}

/// Walks the cells under a line. `None` if it leaves the map, enters the margin, or touches an
/// obstacle, even at a corner.
fn line_effort(map: &DelayMap, from: Spot, to: Spot) -> Option<Effort> {
    let free_cell = |column, row| map.terrain.cell(column, row).filter(|cell| !map.is_obstacle(*cell));
    // The fraction of the line at which it leaves the cell `index` along one axis.
    let exit = |index: i64, from: f64, to: f64| match to - from {
        0.0 => f64::INFINITY,
        span => (index as f64 + f64::from(span > 0.0) - from) / span,
    };
    let (right, up) = ((to.0 - from.0).signum() as i64, (to.1 - from.1).signum() as i64);
    let (mut column, mut row) = (from.0.floor() as i64, from.1.floor() as i64);
    let mut effort = Effort { length: distance(from, to), ..Effort::default() };
    let mut entered = 0.0;
    loop {
        let cell = free_cell(column, row)?;
        let (column_exit, row_exit) = (exit(column, from.0, to.0), exit(row, from.1, to.1));
        let left = column_exit.min(row_exit).min(1.0);
        let inside = (left - entered) * effort.length;
        effort.terrain_cost += inside * f64::from(map.terrain[cell]);
        effort.cost += inside * f64::from(map.grazing_cost(cell));
        if !map.fits_along(cell, [between(from, to, entered), between(from, to, left)]) {
            return None;
        }
        if left >= 1.0 {
            return Some(effort);
        }
        let (leaves_column, leaves_row) = (column_exit <= left + 1e-12, row_exit <= left + 1e-12);
        if leaves_column && leaves_row {
            free_cell(column + right, row)?;
            free_cell(column, row + up)?;
        }
        column += if leaves_column { right } else { 0 };
        row += if leaves_row { up } else { 0 };
        entered = left;
    }
}

/// `None` if any part of the chain is blocked.
pub(super) fn chain_effort(map: &DelayMap, spots: &[Spot]) -> Option<Effort> {
    spots
        .windows(2)
        .try_fold(Effort::default(), |sum, pair| Some(sum.plus(line_effort(map, pair[0], pair[1])?, 1.0)))
}

/// Replaces runs of neighbouring open cells by straight lines.
///
/// A line must cost no more than the run, and must not spend more of its way on costly ground.
/// Without the second rule, the length saved on a staircase would pay for a cut across the grass.
pub(super) fn straighten(map: &DelayMap, cells: &[Cell]) -> Vec<Spot> {
    let mut effort_to = vec![Effort::default()];
    for pair in cells.windows(2) {
        let length = distance(centre(pair[0]), centre(pair[1]));
        let mean = |cost_a: f32, cost_b: f32| length * (f64::from(cost_a) + f64::from(cost_b)) / 2.0;
        let terrain_cost = mean(map.terrain[pair[0]], map.terrain[pair[1]]);
        let cost = mean(map.costs[pair[0]], map.costs[pair[1]]);
        effort_to.push(effort_to[effort_to.len() - 1].plus(Effort { length, terrain_cost, cost }, 1.0));
    }
    let is_shortcut = |from: usize, to: usize| {
        line_effort(map, centre(cells[from]), centre(cells[to])).is_some_and(|line| {
            let run = effort_to[to].plus(effort_to[from], -1.0);
            let cheapest =
                f64::from(cells[from..=to].iter().map(|cell| map.terrain[*cell]).fold(f32::MAX, f32::min));
            let slack = TOLERANCE * run.cost;
            line.cost <= run.cost + slack && line.surcharge(cheapest) <= run.surcharge(cheapest) + slack
        })
    };
    let mut corners = vec![0];
    let mut anchor = 0;
    while anchor + 1 < cells.len() {
        anchor = farthest(anchor + 1, cells.len() - 1, |to| is_shortcut(anchor, to));
        while corners.len() >= 2 && is_shortcut(corners[corners.len() - 2], anchor) {
            corners.pop();
        }
        corners.push(anchor);
    }
    corners.into_iter().map(|index| centre(cells[index])).collect()
}

/// A far index up to `last` that `is_good`, by halving and then bisecting; `first` always is.
fn farthest(first: usize, last: usize, is_good: impl Fn(usize) -> bool) -> usize {
    let (mut good, mut bad) = (last, last + 1);
    while good > first && !is_good(good) {
        (good, bad) = (first + (good - first) / 2, good);
    }
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        if is_good(middle) { good = middle } else { bad = middle }
    }
    good
}

/// Replaces each corner by a quadratic Bézier curve that starts up to `reach_cells` before it,
/// where such a curve is clear, costs no more, and is on no costlier ground.
pub(super) fn round_corners(map: &DelayMap, spots: &[Spot], reach_cells: f64) -> Vec<Spot> {
    const CURVE_STEPS: u32 = 6;
    let mut rounded = spots[..1].to_vec();
    for window in spots.windows(3) {
        let (before, corner, after) = (window[0], window[1], window[2]);
        let (in_length, out_length) = (distance(corner, before), distance(corner, after));
        let longest = reach_cells.min(in_length / 2.0).min(out_length / 2.0);
        let curve = [longest, longest / 2.0, longest / 4.0].into_iter().find_map(|reach| {
            let entry = between(corner, before, reach / in_length);
            let exit = between(corner, after, reach / out_length);
            let curve: Vec<Spot> = (0..=CURVE_STEPS)
                .map(|step| f64::from(step) / f64::from(CURVE_STEPS))
                .map(|t| between(between(entry, corner, t), between(corner, exit, t), t))
                .collect();
            let (round, sharp) = (chain_effort(map, &curve)?, chain_effort(map, &[entry, corner, exit])?);
            let is_no_rougher = round.surcharge(sharp.terrain_cost / sharp.length) <= TOLERANCE * sharp.cost;
            (round.cost <= sharp.cost && is_no_rougher).then_some(curve)
        });
        rounded.extend(curve.unwrap_or_else(|| vec![corner]));
    }
    rounded.extend(spots[1..].last());
    rounded
}

/// Moves the first spot from a cell's centre to the true start, where that is clear.
pub(super) fn begin_at(map: &DelayMap, spots: &mut Vec<Spot>, start: Spot) {
    if spots.len() >= 2 && line_effort(map, start, spots[1]).is_some() {
        spots[0] = start;
    } else if spots[0] != start {
        spots.insert(0, start);
    }
}
