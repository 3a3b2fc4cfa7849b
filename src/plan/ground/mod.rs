//! What the robot has learned of the ground, by the wavefront paper's equation 5:
//!
//! ```text
//! D ← D + δ·(cost − D)
//! ```
//!
//! The paper loads a known map with δ = 1. Here δ < 1, and each kind of cost has its own D. A cell's
//! first D is a guess from its neighbours, which may improve later, so the share of D that comes
//! from samples is kept apart from the share (1 − δ)ⁿ that is still the guess.

mod paint;
mod seen;
mod surcharges;

#[cfg(test)]
mod tests;

use crate::msg::{CostContext, CostKind, CostSample, Paint, SeenCost};
use crate::settings::settings;
use crate::space::{Datum, Placement, Point, Pose, Time};
use seen::SeenGround;
use std::collections::BTreeMap;

settings! {
    /// How the planner learns what the ground costs.
    pub(crate) struct LearningSettings {
        /// δ, the share of its way to each sample that a cost goes. With 0 nothing new is learned.
        rate: f64 = 0.5, 0.0..=1.0;
        /// `fastest` minds slip but not roughness; `smoothest` minds roughness most.
        context: CostContext = CostContext::Balanced;
        /// How much less a metre of unvisited ground costs than the same ground once driven. Below
        /// 0, the robot keeps to ground that it knows.
        curiosity: f64 = 0.0, -10.0..=10.0;
        /// Unvisited ground is guessed to be like what was felt within this distance.
        spread_m: f64 = 4.0, 0.0..=50.0;
        /// What a metre of fully feared ground adds, in any context.
        fear_cost: f64 = 20.0, 0.0..=1e4;
        /// The size of the cells of a new memory.
        cell_size_m: f64 = 0.5, 0.05..=20.0;
    }
}

/// Some 200 km of new track. After that the least useful are forgotten.
pub(crate) const MOST_LEARNED_CELLS: usize = 500_000;
const FORGOTTEN_AT_ONCE: usize = MOST_LEARNED_CELLS / 20;
/// A cell this far from the robot is half as useful.
const NEIGHBOURHOOD_M: f64 = 500.0;
/// A sample covers no more cells than this each way.
const GREATEST_RADIUS_CELLS: f64 = 200.0;
/// A smaller change of fear is not worth a new plan.
const NOTABLE_FEAR: f32 = 0.05;

/// One kind of cost in one cell: D = `sampled` + (1 − `trust`)·guess.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Learned {
    pub sampled: f32,
    pub trust: f32,
}

impl Learned {
    fn learn(&mut self, rate: f32, value: f32) {
        self.sampled += rate * (value - self.sampled);
        self.trust += rate * (1.0 - self.trust);
    }

    /// The weighted mean of the samples; `None` without any.
    pub fn mean(self) -> Option<f32> {
        (self.trust > 0.0).then(|| self.sampled / self.trust)
    }
}

/// The learned cells, in a frame of their own that outlasts any one run's.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Ground {
    pub cell_size_m: f64,
    /// Where that frame lies on the earth.
    pub datum: Option<Datum>,
    /// By column and row; each holds the kinds in the order of [`CostKind`].
    pub cells: BTreeMap<(i32, i32), [Learned; 3]>,
    pub painted: BTreeMap<(i32, i32), Paint>,
}

impl Ground {
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty() && self.painted.is_empty()
    }

    pub fn painted_as(&self, paint: Paint) -> impl Iterator<Item = (i32, i32)> {
        self.painted.iter().filter(move |(_, own)| **own == paint).map(|(key, _)| *key)
    }
}

/// The learned ground, placed in this run's map frame and weighted by the current cost context.
pub(crate) struct Experience {
    settings: LearningSettings,
    ground: Ground,
    placement: Placement,
    seen: SeenGround,
    samples: u64,
    /// How many cells have had to make room since the start.
    pub forgotten: usize,
}

impl Experience {
    pub fn new(settings: &LearningSettings, remembered: Option<Ground>) -> Self {
        let ground = remembered.unwrap_or(Ground { cell_size_m: settings.cell_size_m, ..Ground::default() });
        let placement = Placement { origin: Pose::default(), cell_size_m: ground.cell_size_m };
        Self {
            settings: settings.clone(),
            ground,
            placement,
            seen: SeenGround::default(),
            samples: 0,
            forgotten: 0,
        }
    }

    pub fn ground(&self) -> &Ground {
        &self.ground
    }

    /// `None` while there is nothing worth saving.
    pub fn to_keep(&self) -> Option<Ground> {
        (!self.ground.is_empty()).then(|| self.ground.clone())
    }

    /// How many have been learned from since the start.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    pub fn context(&self) -> CostContext {
        self.settings.context
    }

    pub(super) fn set_context(&mut self, context: CostContext) {
        self.settings.context = context;
    }

    /// The cells stay where they are on the earth. They are never moved to new cells, which would
    /// blur them a little at every start.
    pub fn set_datum(&mut self, datum: Datum) {
        let own = *self.ground.datum.get_or_insert(datum);
        let map_origin = if own == datum { Pose::default() } else { datum.transfer(Pose::default(), own) };
        self.placement.origin = Pose::default().origin_of(map_origin);
    }

    /// Returns whether fear has grown enough to matter to the current plan.
    pub(super) fn learn(&mut self, sample: &CostSample) -> bool {
        let (rate, value) = (self.settings.rate as f32, sample.value as f32);
        let mut is_alarming = false;
        self.samples += u64::from(rate > 0.0);
        for key in self.cells_under(sample.position, sample.radius_m).filter(|_| rate > 0.0) {
            if self.ground.cells.len() >= MOST_LEARNED_CELLS && !self.ground.cells.contains_key(&key) {
                self.forget_least_useful(sample.position);
            }
            let cell = self.ground.cells.entry(key).or_default();
            let fear_before = cell[CostKind::Fear as usize].sampled;
            cell[sample.kind as usize].learn(rate, value);
            // Roughness is measured only where the robot drives unshaken, which disproves a fear.
            if sample.kind == CostKind::Roughness && fear_before > 0.0 {
                cell[CostKind::Fear as usize].learn(rate, 0.0);
            }
            is_alarming |= cell[CostKind::Fear as usize].sampled > fear_before + NOTABLE_FEAR;
        }
        is_alarming
    }

    pub(super) fn see(&mut self, now: Time, robot: Point, patches: &[SeenCost]) {
        self.seen.observe(now, robot, patches);
    }

    /// Makes room, by forgetting the cells that tell least: those that cost least, and lie farthest from `position`.
    fn forget_least_useful(&mut self, position: Point) {
        let usefulness = |(key, [roughness, slip, fear]): (&(i32, i32), &[Learned; 3])| {
            let cost = 1.5 * roughness.sampled + 4.0 * slip.sampled + 20.0 * fear.sampled;
            let away_m = self.centre(*key).distance_m(position);
            (f64::from(0.05 + cost) / (1.0 + away_m / NEIGHBOURHOOD_M), *key)
        };
        let mut ranked: Vec<_> = self.ground.cells.iter().map(usefulness).collect();
        let (least, ..) = ranked.select_nth_unstable_by(FORGOTTEN_AT_ONCE, |a, b| a.0.total_cmp(&b.0));
        least.iter().for_each(|(_, key)| _ = self.ground.cells.remove(key));
        self.forgotten += FORGOTTEN_AT_ONCE;
    }

    fn centre(&self, (column, row): (i32, i32)) -> Point {
        self.placement.point(f64::from(column) + 0.5, f64::from(row) + 0.5)
    }

    /// The cell that holds the position, and those whose centres lie in the disc.
    fn cells_under(&self, position: Point, radius_m: f64) -> impl Iterator<Item = (i32, i32)> + use<> {
        let (x, y) = self.placement.coordinates(position);
        let radius = (radius_m / self.placement.cell_size_m).clamp(0.0, GREATEST_RADIUS_CELLS);
        let span = move |middle: f64| (middle - radius).floor() as i32..=(middle + radius).floor() as i32;
        span(x).flat_map(move |column| span(y).map(move |row| (column, row))).filter(move |&(column, row)| {
            (column, row) == (x.floor() as i32, y.floor() as i32)
                || (f64::from(column) + 0.5 - x).hypot(f64::from(row) + 0.5 - y) <= radius
        })
    }
}
