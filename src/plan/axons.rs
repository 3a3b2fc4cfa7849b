//! The networks that a grid of costs makes: one neuron per cell, wired to its eight neighbours.

use super::wave::{Bundle, NEVER, PORTS, WaveNetwork};
use crate::space::{Cell, Grid};

/// The delay of one straight step over ground of cost 1. Delays are whole ticks, so this sets how nearly
/// two routes may tie and still be told apart: a few parts in a million. 1393/985 is √2 to three parts in
/// ten million, and the factor lets remembered waves drop eight bits and still be exact on even ground.
pub(super) const TICKS_PER_COST: f64 = 985.0 * 256.0;
pub(super) const DIAGONAL_TICKS_PER_COST: f64 = 1393.0 * 256.0;

/// By port, right and up: the sides, and then the corners. `port ^ 1` is the opposite one.
const STEPS: [[i32; 2]; PORTS] = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [-1, 1], [1, -1]];
pub(super) const SIDES: usize = 4;
/// The two sides that each corner lies between.
const FLANKS: [[usize; 2]; PORTS - SIDES] = [[0, 2], [1, 3], [1, 2], [0, 3]];

/// By the port that a spike came by. The corner is last, so that of equal spikes its own is delivered first.
const ONWARD: [&[usize]; PORTS] = [&[0], &[1], &[2], &[3], &[0, 2, 4], &[1, 3, 5], &[1, 2, 6], &[0, 3, 7]];

/// A step crosses half of each of its two cells.
#[inline(always)]
pub(super) fn step_ticks(cost_a: f32, cost_b: f32, port: usize) -> u64 {
    let half_step = if port < SIDES { TICKS_PER_COST } else { DIAGONAL_TICKS_PER_COST } / 2.0;
    let ticks = (f64::from(cost_a) + f64::from(cost_b)) * half_step;
    // Adding 2⁵² leaves the rounded number in the low bits, and unlike a cast it is done for several at once.
    const SHIFT: f64 = (1u64 << 52) as f64;
    (if ticks < NEVER as f64 { ticks } else { NEVER as f64 } + SHIFT).to_bits() - SHIFT.to_bits()
}

pub(super) fn neuron_of<T: Copy>(grid: &Grid<T>, cell: Cell) -> u32 {
    (cell.row * grid.width() + cell.column) as u32
}

#[inline(always)]
pub(super) fn cell_of<T: Copy>(grid: &Grid<T>, neuron: u32) -> Cell {
    let width = grid.width() as u32;
    Cell::new((neuron % width) as usize, (neuron / width) as usize)
}

/// Where a port leads. At the grid's edge that is some other neuron, or none.
#[inline(always)]
pub(super) fn neighbour_of<T: Copy>(grid: &Grid<T>, neuron: u32, port: usize) -> u32 {
    neuron.wrapping_add_signed(STEPS[port][0] + STEPS[port][1] * grid.width() as i32)
}

/// Each port's neuron and its cost. Beyond the edge, the neuron itself stands in at an infinite cost.
#[inline(always)]
pub(super) fn around<T: Copy>(
    grid: &Grid<T>,
    neuron: u32,
    cost_of: impl Fn(Cell) -> f32,
) -> ([u32; PORTS], [f32; PORTS]) {
    let Cell { column, row } = cell_of(grid, neuron);
    let cells =
        STEPS.map(|[right, up]| grid.cell(column as i64 + i64::from(right), row as i64 + i64::from(up)));
    (
        cells.map(|cell| cell.map_or(neuron, |cell| neuron_of(grid, cell))),
        cells.map(|cell| cell.map_or(f32::INFINITY, &cost_of)),
    )
}

/// A diagonal is √2 long and may not cut a corner.
#[inline(always)]
pub(super) fn delays_to(mut costs: [f32; PORTS], own_cost: impl Fn(usize) -> f32) -> [u64; PORTS] {
    for (corner, [one, other]) in FLANKS.into_iter().enumerate() {
        let penalty = if costs[one] + costs[other] < f32::INFINITY { 0.0 } else { f32::INFINITY };
        costs[SIDES + corner] += penalty;
    }
    let mut delays = [0; PORTS];
    for (port, delay) in delays.iter_mut().enumerate() {
        *delay = step_ticks(own_cost(port), costs[port], port);
    }
    delays
}

/// The costs of the three rows round a neuron, unless it is at the grid's edge.
#[inline(always)]
fn block_of(costs: &Grid<f32>, neuron: u32) -> Option<[&[f32; 3]; 3]> {
    let (width, at) = (costs.width(), neuron as usize);
    let row = |middle: usize| costs.values().get(middle.wrapping_sub(1)..)?.first_chunk();
    let is_inside = (1..width - 1).contains(&cell_of(costs, neuron).column);
    is_inside.then_some([row(at.wrapping_sub(width))?, row(at)?, row(at + width)?])
}

/// On even ground a spike need only go straight on, or from a corner to its two flanks too: every other
/// neighbour is reached as soon by a way that takes its diagonal step first (Harabor and Grastien's pruning).
#[inline(always)]
pub(super) fn for_each_onward(
    costs: &Grid<f32>,
    neuron: u32,
    port: usize,
    mut visit: impl FnMut(u32, u64, usize),
) -> bool {
    let Some([below, level, above]) = block_of(costs, neuron) else { return false };
    let differs =
        |row: &[f32; 3]| row.iter().fold(0, |bits, cost| bits | (cost.to_bits() ^ level[1].to_bits()));
    if differs(below) | differs(level) | differs(above) != 0 {
        return false;
    }
    for &port in ONWARD[port] {
        visit(neighbour_of(costs, neuron, port), step_ticks(level[1], level[1], port), port);
    }
    true
}

/// The default network's axons. Each has a twin of the same delay the other way.
#[inline(always)]
pub(super) fn bundle_of(costs: &Grid<f32>, neuron: u32) -> Bundle {
    let (targets, near) = if let Some([below, level, above]) = block_of(costs, neuron) {
        let mut targets = [0; PORTS];
        for (port, target) in targets.iter_mut().enumerate() {
            *target = neighbour_of(costs, neuron, port);
        }
        (targets, [level[2], level[0], above[1], below[1], above[2], below[0], above[0], below[2]])
    } else {
        around(costs, neuron, |cell| costs[cell])
    };
    let own_cost = costs.values()[neuron as usize];
    Bundle { targets, delays: delays_to(near, |_| own_cost) }
}

/// The paper's network: all eight axons of a neuron have its cell's cost as their delay D
/// (equation 5 with δ = 1), and equations 1 and 3 add one step to each hop.
pub(super) struct PaperAxons<'a>(pub &'a Grid<f32>);

impl WaveNetwork for PaperAxons<'_> {
    fn for_each_bundle(&self, neuron: u32, mut visit: impl FnMut(&Bundle)) {
        let (targets, costs) = around(self.0, neuron, |cell| self.0[cell]);
        let delay = self.0.values()[neuron as usize].round() as u64 + 1;
        visit(&Bundle { targets, delays: costs.map(|cost| if cost.is_finite() { delay } else { NEVER }) });
    }
}
