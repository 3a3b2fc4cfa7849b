//! From the learned cells to what each metre of a map costs beyond its prior.
//!
//! Costs are relative to the best ground that the robot has driven on, so an evenly rough site is not avoided.
//! Where ground has not been felt, its looks take the place of the guess as far as their confidence c goes:
//!
//! ```text
//! excess = felt + (1 − trust)·(c·seen + (1 − c)·guess)
//! ```

use super::seen::Square;
use super::{Experience, Learned};
use crate::msg::{CostKind, Paint, SeenCost};
use crate::plan::fences::COSTLY;
use crate::space::{Cell, CostMap, Grid, Placement, Point, Pose, Raster};
use std::ops::Range;

/// Surcharges come in these steps, so that a path can be straightened over ground that is nearly alike.
const STEP: f32 = 0.0625;
/// The quantile of the learned costs that counts as the best ground.
const BEST_SHARE: f64 = 0.05;
/// Ground far from any track is guessed to have this share of the mean excess. With 0, the robot
/// would leave a good way that it has found for any untried one that is as short.
const WARINESS: f32 = 0.5;
/// Nearby samples weigh as much as that guess once they cover this share of the surrounding ground.
const THIN_EVIDENCE: f32 = 0.015;
/// Ground beside a square that looks costly gets this share of its cost, since the edge is seen only roughly.
const FRINGE: f32 = 0.5;
/// What looks must add to a metre for the plan to be reviewed.
const NOTABLE_SEEN_COST: f32 = 0.3;
const MOST_RASTER_SIDE: f64 = 2000.0;

impl Experience {
    /// `prior`, which lies at `on`, with the surcharges added; `None` if all would be zero. They are worked out
    /// for square blocks of its cells.
    pub(in crate::plan) fn added_to(&self, prior: &Grid<f32>, on: Placement) -> Option<Grid<f32>> {
        if self.ground.cells.is_empty() && self.seen.squares().next().is_none() {
            return None;
        }
        let block_cells = ((self.placement.cell_size_m / on.cell_size_m).round() as usize).max(1);
        let on = Placement { cell_size_m: on.cell_size_m * block_cells as f64, ..on };
        let (width, height) = (prior.width(), prior.height());
        let zeros = Grid::filled(width.div_ceil(block_cells), height.div_ceil(block_cells), 0.0);
        let mut blocks = zeros.clone();
        for (kind, weight) in self.settings.context.weights().into_iter().filter(|(_, weight)| *weight > 0.0)
        {
            self.add_excess(kind, weight, on, &mut blocks);
        }
        let (mut fear, mut visits) = (zeros.clone(), zeros);
        self.for_each_block(on, &blocks, |block, [roughness, slip, feared]| {
            fear[block] = fear[block].max(feared.sampled);
            visits[block] = visits[block].max(roughness.trust.max(slip.trust).ceil());
        });
        let seen_fear = self.seen_on(on, &blocks, FRINGE, Square::fear);
        for ((fear, seen), visits) in
            fear.values_mut().iter_mut().zip(seen_fear.values()).zip(visits.values())
        {
            *fear = fear.max((1.0 - visits) * seen);
        }
        let (fear_cost, curiosity) = (self.settings.fear_cost as f32, self.settings.curiosity as f32);
        for ((sum, fear), visits) in blocks.values_mut().iter_mut().zip(fear.values()).zip(visits.values()) {
            // Costs cannot fall below the prior, so what should attract less is made dearer.
            let penalized = if curiosity > 0.0 { curiosity * visits } else { -curiosity * (1.0 - visits) };
            *sum = ((sum.max(0.0) + fear_cost * fear) / STEP).floor() * STEP + penalized;
        }
        let cost_of =
            |cell: Cell| prior[cell] + blocks[Cell::new(cell.column / block_cells, cell.row / block_cells)];
        blocks.values().iter().any(|sum| *sum > 0.0).then(|| Grid::from_fn(width, height, cost_of))
    }

    /// The mean of each cell that has been felt, and the highest that is still as good as the best ground.
    fn means(&self, kind: CostKind) -> Option<(Vec<f32>, f32)> {
        let mut means: Vec<f32> =
            self.ground.cells.values().filter_map(|cell| cell[kind as usize].mean()).collect();
        let best_index = (!means.is_empty()).then_some((means.len() as f64 * BEST_SHARE) as usize)?;
        let tolerated = kind.tolerated(*means.select_nth_unstable_by(best_index, f32::total_cmp).1);
        Some((means, tolerated))
    }

    /// Whether any of these places looks costly.
    pub(in crate::plan) fn looks_costly(&self, places: impl Iterator<Item = Point>) -> bool {
        let squares: Vec<&Square> = places.filter_map(|place| self.seen.at(place)).collect();
        let is_notable = |weight: f32, level: &dyn Fn(&Square) -> f32| {
            squares.iter().any(|square| weight * level(square) > NOTABLE_SEEN_COST)
        };
        is_notable(self.settings.fear_cost as f32, &Square::fear)
            || self.settings.context.weights().into_iter().any(|(kind, weight)| {
                let exceeds =
                    |tolerated| is_notable(weight, &|square| square.excess(kind as usize, tolerated));
                // The first test spares a pass over the whole memory.
                exceeds(kind.tolerated(0.0))
                    && self.means(kind).is_some_and(|(_, tolerated)| exceeds(tolerated))
            })
    }

    /// For each block, the greatest `level` of the seen squares on it, and `fringe` times that of those beside it.
    fn seen_on(
        &self,
        on: Placement,
        blocks: &Grid<f32>,
        fringe: f32,
        level: impl Fn(&Square) -> f32,
    ) -> Grid<f32> {
        let mut levels = blocks.map(|_| 0.0f32);
        for (middle, level) in self.seen.squares().map(|(middle, square)| (middle, level(square))) {
            for (sides, level) in
                [(1.0, level), (3.0, fringe * level)].into_iter().filter(|(_, level)| *level > 0.0)
            {
                blocks_round(middle, sides * SeenCost::SIDE_M, on, blocks)
                    .for_each(|block| levels[block] = levels[block].max(level));
            }
        }
        levels
    }

    fn add_excess(&self, kind: CostKind, weight: f32, on: Placement, sums: &mut Grid<f32>) {
        let Some((means, tolerated)) = self.means(kind) else { return };
        let seen_excess = |square: &Square| square.excess(kind as usize, tolerated);
        if means.iter().all(|mean| *mean <= tolerated)
            && self.seen.squares().all(|(_, square)| seen_excess(square) == 0.0)
        {
            return;
        }

        let [mut excess, mut trust, mut count] = [(); 3].map(|()| sums.map(|_| 0.0f32));
        self.for_each_block(on, sums, |block, cell| {
            let learned = cell[kind as usize];
            excess[block] += (learned.sampled - tolerated * learned.trust).max(0.0);
            trust[block] += learned.trust;
            count[block] += learned.trust.ceil();
        });
        for field in [&mut excess, &mut trust] {
            field.values_mut().iter_mut().zip(count.values()).for_each(|(sum, count)| *sum /= count.max(1.0));
        }
        // From here on the looks count as evidence too, so that a patch is guessed to go on beyond what is in view.
        let seen = self.seen_on(on, sums, FRINGE, seen_excess);
        let confidence = self.seen_on(on, sums, 0.0, |square| square.confidence);
        for (index, (excess, trust)) in excess.values_mut().iter_mut().zip(trust.values_mut()).enumerate() {
            *excess += (1.0 - *trust) * seen.values()[index];
            *trust += (1.0 - *trust) * confidence.values()[index];
        }
        let half_spread = (self.settings.spread_m / 2.0 / on.cell_size_m).round() as usize;
        let [excess_near, trust_near] = [&excess, &trust].map(|field| blurred(field, half_spread));
        let far =
            WARINESS * means.iter().map(|mean| (mean - tolerated).max(0.0)).sum::<f32>() / means.len() as f32;
        for (index, sum) in sums.values_mut().iter_mut().enumerate() {
            let guess = (excess_near.values()[index] + THIN_EVIDENCE * far)
                / (trust_near.values()[index] + THIN_EVIDENCE);
            *sum += weight * (excess.values()[index] + (1.0 - trust.values()[index]) * guess);
        }
    }

    /// The planner takes paint as zones. This is for viewers and exports.
    fn add_paint(&self, CostMap { costs, placement, .. }: &mut CostMap) {
        let mut paints = costs.map(|_| 0.0f32);
        for (key, paint) in &self.ground.painted {
            let cost = if *paint == Paint::Forbidden { CostMap::IMPASSABLE } else { COSTLY };
            self.blocks_under(*key, *placement, costs).for_each(|cell| paints[cell] = paints[cell].max(cost));
        }
        costs.values_mut().iter_mut().zip(paints.values()).for_each(|(cost, paint)| *cost += paint);
    }

    /// Visits each learned cell once for every block that it covers.
    fn for_each_block(&self, on: Placement, blocks: &Grid<f32>, mut visit: impl FnMut(Cell, &[Learned; 3])) {
        for (key, cell) in &self.ground.cells {
            self.blocks_under(*key, on, blocks).for_each(|block| visit(block, cell));
        }
    }

    fn blocks_under(
        &self,
        key: (i32, i32),
        on: Placement,
        blocks: &Grid<f32>,
    ) -> impl Iterator<Item = Cell> + use<> {
        blocks_round(self.centre(key), self.placement.cell_size_m, on, blocks)
    }

    /// `prior` with the surcharges added; without one, open ground round all that has been learned.
    /// `None` if there is neither a prior nor anything learned.
    pub fn costs_on(&self, prior: Option<&CostMap>) -> Option<CostMap> {
        let mut map = prior.cloned().or_else(|| self.open_ground())?;
        map.costs = self.added_to(&map.costs, map.placement).unwrap_or(map.costs);
        self.add_paint(&mut map);
        Some(map)
    }

    /// For viewers: ten times the surcharge, up to 99.
    pub fn raster(&self) -> Option<Raster> {
        self.costs_on(None).map(|map| map.to_occupancy())
    }

    fn open_ground(&self) -> Option<CostMap> {
        let centres =
            || self.ground.cells.keys().chain(self.ground.painted.keys()).map(|key| self.centre(*key));
        let low = centres().reduce(|a, b| Point::new(a.x.min(b.x), a.y.min(b.y)))?;
        let high = centres().reduce(|a, b| Point::new(a.x.max(b.x), a.y.max(b.y)))?;
        let size_m = (high.x - low.x).max(high.y - low.y) + 2.0 * self.settings.spread_m;
        let cell_size_m = self.placement.cell_size_m
            * (size_m / MOST_RASTER_SIDE / self.placement.cell_size_m).ceil().max(1.0);
        let border_m = self.settings.spread_m + cell_size_m;
        let edge = |at_m: f64| ((at_m - border_m) / cell_size_m).floor() * cell_size_m;
        let origin = Pose::new(edge(low.x), edge(low.y), 0.0);
        let cells = |from_m: f64, to_m: f64| ((to_m + border_m - from_m) / cell_size_m).ceil() as usize;
        let costs = Grid::filled(cells(origin.position.x, high.x), cells(origin.position.y, high.y), 1.0);
        Some(CostMap::placed(costs, Placement { origin, cell_size_m }))
    }
}

/// Those that a square covers.
fn blocks_round(
    middle: Point,
    side_m: f64,
    on: Placement,
    blocks: &Grid<f32>,
) -> impl Iterator<Item = Cell> + use<> {
    let half = 0.49 * side_m / on.cell_size_m;
    let span = |middle: f64, count: usize| -> Range<usize> {
        (middle - half).max(0.0) as usize..((middle + half).ceil().max(0.0) as usize).min(count)
    };
    let (x, y) = on.coordinates(middle);
    let columns = span(x, blocks.width());
    span(y, blocks.height()).flat_map(move |row| columns.clone().map(move |column| Cell::new(column, row)))
}

/// Two box filters along each axis, which together fall off in a straight line to 2·`half` cells.
fn blurred(field: &Grid<f32>, half: usize) -> Grid<f32> {
    let mut field = field.clone();
    let (width, height) = (field.width(), field.height());
    let mut sums = Vec::new();
    for (lines, line_step, length, step) in [(height, width, width, 1), (width, 1, height, width)].repeat(2) {
        for line in 0..lines {
            let values = &mut field.values_mut()[line * line_step..];
            sums.clear();
            sums.push(0.0);
            (0..length).for_each(|index| sums.push(sums[index] + f64::from(values[index * step])));
            for index in 0..length {
                let within = sums[(index + half + 1).min(length)] - sums[index.saturating_sub(half)];
                values[index * step] = (within / (2 * half + 1) as f64) as f32;
            }
        }
    }
    field
}
