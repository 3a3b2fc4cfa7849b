//! Queries on large, uneven maps. A sweep from the goal gives the potential, and the exact wave runs from the robot.
//!
//! The sweep leaves sensed obstacles out, and those only raise delays. So it is kept as they come and go, and a repair is one
//! narrow wave as far as the obstacle.

use super::axons::{bundle_of, cell_of, neuron_of};
use super::delay_map::{DelayMap, Revision};
use super::landmarks::{Landmarks, Preparation};
use super::sweep::Sweep;
use super::wave::{Bundle, Wave, WaveNetwork};
use crate::space::{Cell, Grid};
use std::sync::Arc;

/// Its times reach to a cost of 68,000 cells. Beyond that, the exact wave only gets less help.
const SHIFT: u32 = 4;
/// The sweep goes this share beyond the robot's own time, so that it holds for small detours too.
const AHEAD_SHARE: f64 = 0.01;
/// It begins anew for a robot that has gone this share of the way.
const STALE_SHARE: f64 = 0.2;

/// The least time from a cell to the robot, by the cheapest ground and by landmarks.
struct Guide {
    end: Cell,
    least_ticks: [u64; 2],
    landmarks: Option<Arc<Landmarks>>,
}

impl Guide {
    fn potential<'a>(&'a self, costs: &'a Grid<f32>) -> impl Fn(Cell) -> u64 + 'a {
        let heuristic =
            self.landmarks.as_ref().map(|landmarks| landmarks.toward(neuron_of(costs, self.end), 1.0));
        move |cell| {
            let [across, up] = [cell.column.abs_diff(self.end.column), cell.row.abs_diff(self.end.row)]
                .map(|cells| cells as u64);
            let ticks = across.min(up) * self.least_ticks[1] + across.abs_diff(up) * self.least_ticks[0];
            heuristic
                .as_ref()
                .map_or(ticks, |heuristic| ticks.max(heuristic.least_ticks(neuron_of(costs, cell))))
        }
    }
}

pub(super) struct Swept {
    pub sweep: Sweep,
    /// What it was begun for.
    last: Option<(Cell, Revision, Guide)>,
}

impl Swept {
    pub fn new() -> Self {
        Self { sweep: Sweep::new(SHIFT), last: None }
    }

    pub fn give_up(&mut self) {
        self.last = None;
    }

    /// Each cell whose time from the goal is final, with that time.
    pub fn table<'a>(&'a self, map: &'a DelayMap) -> impl Iterator<Item = (Cell, u64)> + 'a {
        self.last.iter().flat_map(|(.., guide)| {
            let (guide, front_tick) =
                (guide.potential(map.unsensed()), self.sweep.front_tick().unwrap_or(u64::MAX));
            self.sweep.table().filter(move |(cell, tick)| tick + guide(*cell) < front_tick)
        })
    }

    /// Spreads `wave` from `start` until `goal` has fired, and says whether it has.
    pub fn reach(
        &mut self,
        wave: &mut Wave,
        map: &DelayMap,
        preparation: &Preparation,
        [start, goal]: [Cell; 2],
    ) -> bool {
        let (sweep, costs) = (&mut self.sweep, map.unsensed());
        let serves = |(source, revision, guide): &mut (Cell, Revision, Guide)| {
            (*source, *revision) == (goal, map.revision)
                && guide.potential(costs)(start) as f64 <= STALE_SHARE * sweep.tick(guide.end) as f64
        };
        let last = self.last.take_if(serves).unwrap_or_else(|| {
            sweep.begin(costs, goal);
            let least_ticks = sweep.step_ticks(map.least_cost);
            (
                goal,
                map.revision,
                Guide { end: start, least_ticks, landmarks: preparation.current(map).cloned() },
            )
        });
        let guide = self.last.insert(last).2.potential(costs);
        let (own_ticks, mut share) = (guide(start), AHEAD_SHARE);
        let [source, end] = [start, goal].map(|cell| neuron_of(costs, cell));
        loop {
            let needed = |sweep: &Sweep| own_ticks + ((1.0 + share) * sweep.tick(start) as f64) as u64;
            sweep.run(costs, &guide, |sweep| {
                sweep.front_tick().is_some_and(|front_tick| front_tick <= needed(sweep))
            });
            let front_tick = sweep.front_tick().unwrap_or(u64::MAX);
            let network = SweptAxons { costs: &map.costs, sweep, guide: &guide, front_tick };
            wave.rest();
            wave.inject(source, 0, 0);
            wave.launch(&network, &[source]);
            // Beyond the front the potential is poor, so the sweep had better go on.
            let has_fired = wave.run(&network, front_tick - own_ticks, |neuron| neuron == end).is_some();
            if has_fired || wave.in_flight().next().is_none() {
                return has_fired;
            }
            share = 4.0 * share + AHEAD_SHARE;
        }
    }
}

struct SweptAxons<'a, G> {
    costs: &'a Grid<f32>,
    sweep: &'a Sweep,
    guide: G,
    front_tick: u64,
}

impl<G: Fn(Cell) -> u64> WaveNetwork for SweptAxons<'_, G> {
    #[inline(always)]
    fn for_each_bundle(&self, neuron: u32, mut visit: impl FnMut(&Bundle)) {
        visit(&bundle_of(self.costs, neuron));
    }

    /// A time is final unless it and the guide add up to the front or more, so h = min(t, front − guide) is consistent.
    #[inline(always)]
    fn potential(&self, neuron: u32) -> u64 {
        let cell = cell_of(self.costs, neuron);
        self.sweep.tick(cell).min(self.front_tick.saturating_sub((self.guide)(cell)))
    }
}
