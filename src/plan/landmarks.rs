//! The landmark heuristic (Goldberg and Harrelson). If a stored wave reached a neuron at t and the target at
//! t′, no spike can pass between the two in less than |t − t′|.

use super::axons::{bundle_of, cell_of, for_each_onward, neuron_of};
use super::delay_map::{DelayMap, Revision};
use super::sweep::Sweep;
use super::wave::{Bundle, Wave, WaveNetwork};
use crate::space::{Grid, gathered, prefetch};
use std::sync::Arc;
use std::thread::JoinHandle;

const WAVES: usize = 4;
const BITS: usize = 22;
const LATEST: u64 = (1 << BITS) - 1;
/// Times drop at least this many bits: see `TICKS_PER_COST`.
const LEAST_SHIFT: u32 = 8;
/// Beyond this, a diagonal may no longer be between one and two straight steps.
const MOST_PRUNED_SHIFT: u32 = 14;

/// One neuron's time in each wave.
type PackedTimes = [u8; WAVES * BITS / 8];

#[inline(always)]
fn times(record: &PackedTimes) -> [u64; WAVES] {
    let half = |bytes: Option<&[u8; 8]>| bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes));
    let (low, high) = (half(record.first_chunk()), half(record.last_chunk()) >> (64 - 2 * BITS));
    [low & LATEST, low >> BITS & LATEST, high & LATEST, high >> BITS]
}

fn record(times: [u64; WAVES]) -> PackedTimes {
    let bytes = times.iter().rev().fold(0, |word, time| word << BITS | u128::from(*time)).to_le_bytes();
    std::array::from_fn(|index| bytes[index])
}

/// Rounding each delay down, and not each time, is what keeps the shifted delays from being negative.
struct CoarseAxons<'a> {
    costs: &'a Grid<f32>,
    shift: u32,
}

impl WaveNetwork for CoarseAxons<'_> {
    #[inline(always)]
    fn for_each_bundle(&self, neuron: u32, mut visit: impl FnMut(&Bundle)) {
        let mut bundle = bundle_of(self.costs, neuron);
        bundle.delays.iter_mut().for_each(|delay| *delay &= u64::MAX << self.shift);
        visit(&bundle);
    }

    #[inline(always)]
    fn for_each_onward(&self, neuron: u32, port: usize, mut visit: impl FnMut(u32, u64, usize)) -> bool {
        let coarse = |target, delay, port| visit(target, delay & u64::MAX << self.shift, port);
        self.shift <= MOST_PRUNED_SHIFT && for_each_onward(self.costs, neuron, port, coarse)
    }
}

/// Runs one wave over a whole map, with delays that are rounded down.
enum Flood {
    BySpikes(Box<Wave>),
    /// Its delays may be a little shorter still, which on even ground would spoil the ties.
    BySweep,
}

impl Flood {
    /// Visits each neuron that fires, with its tick.
    fn run(&mut self, costs: &Grid<f32>, shift: u32, source: u32, mut visit: impl FnMut(u32, u64)) {
        match self {
            Self::BySpikes(wave) => {
                wave.spread(&CoarseAxons { costs, shift }, source, |_| false);
                wave.table().for_each(|(neuron, tick)| visit(neuron, tick));
            }
            Self::BySweep => {
                let mut sweep = Sweep::new(shift);
                sweep.begin(costs, cell_of(costs, source));
                sweep.run(costs, |_| 0, |_| true);
                sweep.table().for_each(|(cell, tick)| visit(neuron_of(costs, cell), tick));
            }
        }
    }
}

pub(super) struct Landmarks {
    records: Vec<PackedTimes>,
    shift: u32,
}

impl Landmarks {
    /// Each wave starts as far as can be from the earlier ones, in the part of the map that holds `seed`.
    fn remember(costs: &Grid<f32>, seed: u32, is_swept: bool) -> Self {
        let mut flood = if is_swept {
            Flood::BySweep
        } else {
            Flood::BySpikes(Box::new(Wave::new(costs.values().len())))
        };
        let (mut span, mut source) = (0, seed);
        flood.run(costs, LEAST_SHIFT, seed, |neuron, tick| {
            (span, source) = (span, source).max((tick, neuron))
        });
        let shift = LEAST_SHIFT + ((span >> LEAST_SHIFT) / LATEST + 1).next_power_of_two().ilog2();
        // A sweep gives up on times far beyond the latest, so what it does not reach is that late.
        let unreached = record([if is_swept { LATEST } else { 0 }; WAVES]);
        let mut records =
            gathered(costs.values().len(), std::iter::repeat_n(unreached, costs.values().len()));
        for index in 0..WAVES {
            let mut farthest = 0;
            flood.run(costs, shift, source, |neuron, tick| {
                let mut own = times(&records[neuron as usize]);
                own[index] = (tick >> shift).min(LATEST);
                records[neuron as usize] = record(own);
                let nearest = own[..=index].iter().copied().fold(LATEST, u64::min);
                (farthest, source) = (farthest, source).max((nearest, neuron));
            });
        }
        Self { records, shift }
    }

    /// For a map on which no delay has fallen below `trust` times what it was.
    pub fn toward(&self, end: u32, trust: f64) -> LandmarkHeuristic<'_> {
        // A little less again, for the rounding of the new delays.
        let share = if trust < 1.0 { trust * (1.0 - 1e-5) } else { 1.0 };
        let ticks_per_unit = (share * (1u64 << self.shift) as f64) as u64;
        let end_times = times(&self.records[end as usize]);
        LandmarkHeuristic { records: &self.records, end_times, ticks_per_unit }
    }
}

pub(super) struct LandmarkHeuristic<'a> {
    records: &'a [PackedTimes],
    end_times: [u64; WAVES],
    ticks_per_unit: u64,
}

impl LandmarkHeuristic<'_> {
    #[inline(always)]
    pub fn prefetch(&self, neuron: usize) {
        prefetch(self.records, neuron);
    }

    #[inline(always)]
    pub fn least_ticks(&self, neuron: u32) -> u64 {
        let own_times = times(&self.records[neuron as usize]);
        let gaps = (0..WAVES).map(|wave| own_times[wave].abs_diff(self.end_times[wave]));
        gaps.fold(0, u64::max) * self.ticks_per_unit
    }
}

/// Keeps the heuristic admissible as delays change, and recomputes it in a background thread.
#[derive(Default)]
pub(super) struct Preparation {
    ready: Option<(Arc<Landmarks>, Revision)>,
    running: Option<(JoinHandle<Landmarks>, Revision)>,
}

impl Preparation {
    /// Collects finished landmarks, and starts new ones if the map has changed. Returns whether none are pending.
    pub fn advance(&mut self, map: &mut DelayMap) -> bool {
        if let Some((thread, revision)) = self.running.take_if(|(thread, _)| thread.is_finished()) {
            self.ready = thread.join().ok().map(|landmarks| (Arc::new(landmarks), revision));
        }
        if self.current(map).is_none() && self.running.is_none() {
            map.renew_regions();
            let Some(seed) = map.regions.largest() else { return true };
            let (costs, is_swept) = (map.unsensed().map(|cost| cost), map.is_uneven);
            let thread =
                std::thread::Builder::new().spawn(move || Landmarks::remember(&costs, seed, is_swept));
            self.running = thread.ok().map(|thread| (thread, map.revision));
        }
        self.running.is_none()
    }

    /// `None` if the map has changed since they were made.
    pub fn current(&self, map: &DelayMap) -> Option<&Arc<Landmarks>> {
        self.ready.as_ref().filter(|(_, revision)| *revision == map.revision).map(|(landmarks, _)| landmarks)
    }

    pub fn toward(&self, map: &DelayMap, end: u32) -> Option<LandmarkHeuristic<'_>> {
        let (landmarks, revision) = self.ready.as_ref()?;
        Some(landmarks.toward(end, (map.revision.log_trust - revision.log_trust).exp()))
    }
}
