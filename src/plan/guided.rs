//! The default network with an A* heuristic as its potential, which guides the wave to one cell. The heuristic
//! is the least time that a spike could need, judged by the cheapest ground and by landmarks, if there are any.

use super::axons::{SIDES, bundle_of, cell_of, for_each_onward, step_ticks};
use super::delay_map::DelayMap;
use super::landmarks::LandmarkHeuristic;
use super::wave::{Bundle, WaveNetwork};
use crate::space::{Cell, Grid, prefetch};

pub(super) struct GuidedAxons<'a> {
    pub costs: &'a Grid<f32>,
    end: Cell,
    /// Over the cheapest ground: straight, and diagonally.
    least_ticks: [u64; 2],
    heuristic: Option<LandmarkHeuristic<'a>>,
}

impl<'a> GuidedAxons<'a> {
    pub fn new(map: &'a DelayMap, end: Cell, heuristic: Option<LandmarkHeuristic<'a>>) -> Self {
        let least_ticks = [0, SIDES].map(|port| step_ticks(map.least_cost, map.least_cost, port));
        Self { costs: &map.costs, end, least_ticks, heuristic }
    }
}

impl WaveNetwork for GuidedAxons<'_> {
    #[inline(always)]
    fn for_each_bundle(&self, neuron: u32, mut visit: impl FnMut(&Bundle)) {
        visit(&bundle_of(self.costs, neuron));
    }

    #[inline(always)]
    fn for_each_onward(&self, neuron: u32, port: usize, visit: impl FnMut(u32, u64, usize)) -> bool {
        for_each_onward(self.costs, neuron, port, visit)
    }

    #[inline(always)]
    fn prefetch(&self, neuron: u32, words: &[u64]) {
        let (at, width) = (neuron as usize, self.costs.width());
        for at in [at.wrapping_sub(width), at + width] {
            prefetch(words, at);
            prefetch(self.costs.values(), at);
            self.heuristic.iter().for_each(|heuristic| heuristic.prefetch(at));
        }
    }

    #[inline(always)]
    fn potential(&self, neuron: u32) -> u64 {
        let (cell, [straight_ticks, diagonal_ticks]) = (cell_of(self.costs, neuron), self.least_ticks);
        let across = cell.column.abs_diff(self.end.column) as u64;
        let up = cell.row.abs_diff(self.end.row) as u64;
        let ticks = across.min(up) * diagonal_ticks + across.abs_diff(up) * straight_ticks;
        self.heuristic.as_ref().map_or(ticks, |heuristic| ticks.max(heuristic.least_ticks(neuron)))
    }
}
