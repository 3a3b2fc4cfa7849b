//! The networks that a grid of costs makes: one neuron per cell, wired to its eight neighbours.

use super::delay_map::DelayMap;
use super::wave::Network;
use crate::space::{Cell, Grid};
use std::f64::consts::SQRT_2;

/// The delay of one straight step over ground of cost 1. Delays are whole ticks, so this sets
/// how nearly two routes may tie and still be told apart: a few parts in a million.
pub(super) const TICKS_PER_COST: f64 = 262_144.0;

/// A step crosses half of each of its two cells.
#[inline]
fn step_ticks(cost_a: f32, cost_b: f32, is_diagonal: bool) -> u64 {
    let half_step = if is_diagonal { SQRT_2 * TICKS_PER_COST / 2.0 } else { TICKS_PER_COST / 2.0 };
    ((f64::from(cost_a) + f64::from(cost_b)) * half_step) as i64 as u64
}

pub(super) fn neuron_of<T: Copy>(grid: &Grid<T>, cell: Cell) -> u32 {
    (cell.row * grid.width() + cell.column) as u32
}

#[inline]
pub(super) fn cell_of<T: Copy>(grid: &Grid<T>, neuron: u32) -> Cell {
    let width = grid.width() as u32;
    Cell::new((neuron % width) as usize, (neuron / width) as usize)
}

/// Visits the open neighbours of `cell`, and says whether each is diagonal.
#[inline]
fn for_each_neighbour<T: Copy>(
    grid: &Grid<T>,
    cell: Cell,
    may_cut_corners: bool,
    is_open: impl Fn(Cell) -> bool,
    mut visit: impl FnMut(Cell, bool),
) {
    let open_at = |right: isize, up: isize| {
        let neighbour = Cell::new(cell.column.wrapping_add_signed(right), cell.row.wrapping_add_signed(up));
        (grid.contains(neighbour) && is_open(neighbour)).then_some(neighbour)
    };
    let (east, west, north, south) = (open_at(1, 0), open_at(-1, 0), open_at(0, 1), open_at(0, -1));
    for side in [east, west, north, south].into_iter().flatten() {
        visit(side, false);
    }
    for (right, up, a, b) in
        [(1, 1, east, north), (-1, 1, west, north), (1, -1, east, south), (-1, -1, west, south)]
    {
        if (may_cut_corners || (a.is_some() && b.is_some()))
            && let Some(corner) = open_at(right, up)
        {
            visit(corner, true);
        }
    }
}

/// The default network. A diagonal is √2 long and may not cut a corner.
///
/// Each delay is shifted by a potential, D′(a→b) = D(a→b) + h(b) − h(a), where h is the time to
/// the goal over the map's cheapest ground. D′ is never negative and every route to a neuron
/// shifts alike, so the same spike wins everywhere, but the wave hurries toward the goal and far
/// fewer neurons fire.
pub(super) struct GoalwardAxons<'a> {
    costs: &'a Grid<f32>,
    goal: Cell,
    least_straight_ticks: u64,
    least_diagonal_ticks: u64,
}

impl<'a> GoalwardAxons<'a> {
    pub fn new(map: &'a DelayMap, goal: Cell) -> Self {
        let least = map.least_cost();
        Self {
            costs: map.costs(),
            goal,
            least_straight_ticks: step_ticks(least, least, false),
            least_diagonal_ticks: step_ticks(least, least, true),
        }
    }

    #[inline]
    pub fn potential(&self, cell: Cell) -> u64 {
        let (across, up) =
            (cell.column.abs_diff(self.goal.column) as u64, cell.row.abs_diff(self.goal.row) as u64);
        across.min(up) * self.least_diagonal_ticks + across.abs_diff(up) * self.least_straight_ticks
    }
}

impl Network for GoalwardAxons<'_> {
    #[inline]
    fn for_each_axon(&self, neuron: u32, mut visit: impl FnMut(u32, u64)) {
        let (costs, cell) = (self.costs, cell_of(self.costs, neuron));
        let (cost, potential) = (costs[cell], self.potential(cell));
        let is_open = |other| costs[other] < f32::INFINITY;
        for_each_neighbour(costs, cell, false, is_open, |target, is_diagonal| {
            let delay = step_ticks(cost, costs[target], is_diagonal);
            visit(neuron_of(costs, target), delay + self.potential(target) - potential);
        });
    }
}

/// The paper's network: all eight axons of a neuron have its cell's cost as their delay D
/// (equation 5 with δ = 1), and equations 1 and 3 add one step to each hop.
pub(super) struct PaperAxons<'a>(pub &'a Grid<f32>);

impl Network for PaperAxons<'_> {
    fn for_each_axon(&self, neuron: u32, mut visit: impl FnMut(u32, u64)) {
        let (costs, cell) = (self.0, cell_of(self.0, neuron));
        let delay = costs[cell].round() as u64 + 1;
        let is_open = |other| costs[other] < f32::INFINITY;
        for_each_neighbour(costs, cell, true, is_open, |target, _| visit(neuron_of(costs, target), delay));
    }
}

/// The way out of the margin: never nearer to an obstacle than the robot is already, and slower
/// the deeper in.
pub(super) struct EscapeAxons<'a> {
    pub map: &'a DelayMap,
    pub start: Cell,
    /// A robot that seems to be inside an obstacle may truly be this far from there.
    pub doubt_cells: f64,
}

impl Network for EscapeAxons<'_> {
    fn for_each_axon(&self, neuron: u32, mut visit: impl FnMut(u32, u64)) {
        let (map, costs) = (self.map, self.map.costs());
        let cell = cell_of(costs, neuron);
        let is_open = |other: Cell| {
            if map.is_obstacle(other) {
                let (across, up) =
                    (other.column.abs_diff(self.start.column), other.row.abs_diff(self.start.row));
                map.is_obstacle(cell) && (across as f64).hypot(up as f64) <= self.doubt_cells
            } else {
                map.depth_in_margin(other) <= map.depth_in_margin(self.start)
            }
        };
        for_each_neighbour(costs, cell, false, is_open, |target, is_diagonal| {
            let cost = 1.0 + 10.0 * map.depth_in_margin(target);
            visit(neuron_of(costs, target), step_ticks(cost, cost, is_diagonal));
        });
    }
}
