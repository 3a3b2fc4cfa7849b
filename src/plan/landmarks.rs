//! The landmark heuristic (Goldberg and Harrelson). If a stored wave reached a neuron at t and the target at
//! t′, no spike can pass between the two in less than |t − t′|.

use super::axons::{bundle_of, for_each_onward};
use super::delay_map::{DelayMap, Revision};
use super::wave::{Bundle, Wave, WaveNetwork};
use crate::space::{Grid, prefer_huge_pages, prefetch};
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

struct Landmarks {
    records: Vec<PackedTimes>,
    shift: u32,
}

impl Landmarks {
    /// Each wave starts as far as can be from the earlier ones, in the part of the map that holds `seed`.
    fn remember(costs: &Grid<f32>, seed: u32) -> Self {
        let mut wave = Wave::new(costs.values().len());
        wave.spread(&CoarseAxons { costs, shift: LEAST_SHIFT }, seed, |_| false);
        let (mut source, span) = wave.table().max_by_key(|(_, tick)| *tick).unwrap_or_default();
        let shift = LEAST_SHIFT + ((span >> LEAST_SHIFT) / LATEST + 1).next_power_of_two().ilog2();
        let mut records = vec![PackedTimes::default(); costs.values().len()];
        prefer_huge_pages(&records);
        for index in 0..WAVES {
            wave.spread(&CoarseAxons { costs, shift }, source, |_| false);
            let mut farthest = 0;
            for (neuron, tick) in wave.table() {
                let mut own = times(&records[neuron as usize]);
                own[index] = (tick >> shift).min(LATEST);
                records[neuron as usize] = record(own);
                let nearest = own[..=index].iter().copied().fold(LATEST, u64::min);
                (farthest, source) = (farthest, source).max((nearest, neuron));
            }
        }
        Self { records, shift }
    }

    /// For a map on which no delay has fallen below `trust` times what it was.
    fn toward(&self, end: u32, trust: f64) -> LandmarkHeuristic<'_> {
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
    ready: Option<(Landmarks, Revision)>,
    running: Option<(JoinHandle<Landmarks>, Revision)>,
}

impl Preparation {
    /// Collects finished landmarks, and starts new ones if the map has changed. Returns whether none are pending.
    pub fn advance(&mut self, map: &DelayMap) -> bool {
        if let Some((thread, revision)) = self.running.take_if(|(thread, _)| thread.is_finished()) {
            self.ready = thread.join().ok().map(|landmarks| (landmarks, revision));
        }
        let is_current = self.ready.as_ref().is_some_and(|(_, revision)| *revision == map.revision);
        if let Some(seed) = map.regions.largest().filter(|_| !is_current && self.running.is_none()) {
            let costs = map.unsensed_costs();
            let thread = std::thread::Builder::new().spawn(move || Landmarks::remember(&costs, seed));
            self.running = thread.ok().map(|thread| (thread, map.revision));
        }
        self.running.is_none()
    }

    pub fn toward(&self, map: &DelayMap, end: u32) -> Option<LandmarkHeuristic<'_>> {
        let (landmarks, revision) = self.ready.as_ref()?;
        Some(landmarks.toward(end, (map.revision.log_trust - revision.log_trust).exp()))
    }
}
