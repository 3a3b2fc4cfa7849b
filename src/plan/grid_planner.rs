//! One query on one map: leave the margin, spread the wave, read it out, smooth.

use super::axons::{PaperAxons, TICKS_PER_COST, cell_of, neighbour_of, neuron_of};
use super::clearance::Spot;
use super::corridor::{Confined, Corridor};
use super::delay_map::DelayMap;
use super::escape::EscapeAxons;
use super::guided::GuidedAxons;
use super::landmarks::Preparation;
use super::repair::Repair;
use super::sensed::{Bounds, Inflation};
use super::settings::{PlannerSettings, WaveModel};
use super::smoothing;
use super::swept::Swept;
use super::wave::Wave;
use crate::msg::PlanError;
use crate::space::{Cell, CostMap, Grid, Path, Point, Raster};
use std::f64::consts::SQRT_2;

/// How far before a corner its rounding may begin.
const ROUNDING_REACH_M: f64 = 1.0;

/// Hysteresis: after a change of costs, a new plan must cost at most this share of the current one.
pub(super) const WORTH_SWITCHING: f64 = 0.9;
/// Round sensed obstacles this saving is enough, or a long plan would never switch sides.
const AMPLE_SAVING_M: f64 = 2.0;

/// A cheapest way from a start to a goal. On a map with no scale, read cells for metres.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The cells along the winning chain of spikes.
    pub cells: Vec<Cell>,
    /// The length of that chain.
    pub length_m: f64,
    /// Each step's length times the mean cost of its two cells, summed.
    pub cost: f64,
    /// The path to drive: smoothed, checked, and from the very start to the very goal.
    pub path: Vec<Point>,
    /// How many neurons fired. A plan to the last one's goal mends that wave, and may need none.
    pub spikes: usize,
}

/// Plans on one map, as often as asked.
///
/// ```no_run
/// use spikenav::{formats::read_map, plan::GridPlanner, space::Point};
///
/// let map = read_map("warehouse.yaml".as_ref())?;
/// let plan = GridPlanner::new(&map, 0.4).plan(Point::new(0.0, 0.0), Point::new(12.0, 20.0))?;
/// println!("{:.1} m after {} spikes", plan.length_m, plan.spikes);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct GridPlanner {
    pub(super) map: DelayMap,
    wave: Wave,
    repair: Repair,
    swept: Swept,
    preparation: Preparation,
    model: WaveModel,
    has_scale: bool,
    smooths: bool,
}

impl GridPlanner {
    /// A planner that keeps `radius_m` from obstacles and unknown cells; 0 plans for a point.
    pub fn new(map: &CostMap, radius_m: f64) -> Self {
        Self::with_settings(map, &PlannerSettings::default(), radius_m)
    }

    pub(crate) fn with_settings(map: &CostMap, settings: &PlannerSettings, radius_m: f64) -> Self {
        Self {
            map: DelayMap::new(map, settings, radius_m),
            wave: Wave::new(map.width() * map.height()),
            model: settings.model,
            has_scale: map.has_scale,
            smooths: settings.model == WaveModel::Exact,
            repair: Repair::default(),
            swept: Swept::new(),
            preparation: Preparation::default(),
        }
    }

    /// Has another thread run a few waves over the whole map, by which later plans need far fewer spikes.
    /// It never waits: call it between plans, and it takes up what is finished, or starts anew if costs have
    /// changed. Returns whether all is ready. Plans cost the same with and without it, but of equal paths
    /// they may take another.
    pub fn prepare(&mut self) -> bool {
        self.model == WaveModel::Paper || self.preparation.advance(&mut self.map)
    }

    /// Sets the width of the costlier band beyond the margin.
    pub(crate) fn set_comfort(&mut self, comfort_m: f64) {
        self.map.set_comfort(comfort_m);
    }

    pub(crate) fn set_sensed(
        &mut self,
        bounds: Bounds,
        points: impl Iterator<Item = (Point, bool)>,
        inflation: Inflation,
    ) {
        self.map.set_sensed(bounds, points, std::iter::empty(), inflation);
    }

    pub(super) fn sensed_clearance_m(&self, point: Point) -> f64 {
        let cell = self.map.cell_of(point);
        cell.map_or(f64::INFINITY, |cell| self.map.sensed_clearance_m(cell))
    }

    /// Plans without the sensed obstacles.
    pub(super) fn plan_by_map(
        &mut self,
        start: Point,
        goal: Point,
        uncertainty_m: f64,
    ) -> Result<Plan, PlanError> {
        let mut layer = None;
        self.map.swap_sensed(&mut layer);
        let plan = self.replan(start, goal, uncertainty_m, None);
        self.map.swap_sensed(&mut layer);
        plan
    }

    /// Without it, a path is the centres of its cells.
    pub(crate) fn set_smoothing(&mut self, smooths: bool) {
        self.smooths = smooths && self.model == WaveModel::Exact;
    }

    /// What the wave sees.
    pub(crate) fn costs(&self) -> &Grid<f32> {
        &self.map.costs
    }

    /// Whether both cells are open, and the map has a way between them.
    pub(crate) fn joins(&self, ends: [Cell; 2]) -> bool {
        ends.iter().all(|cell| self.map.is_open(*cell)) && self.map.may_join(ends)
    }

    /// Finds a cheapest path. A start inside the margin first takes the nearest way out.
    pub fn plan(&mut self, start: Point, goal: Point) -> Result<Plan, PlanError> {
        self.replan(start, goal, 0.0, None)
    }

    /// As [`Self::plan`], for a robot that may truly be up to `uncertainty_m` from `start`. It follows `keep_near`
    /// unless another way is clearly cheaper. A goal too near a sensed obstacle or a fence is moved to the nearest clear place.
    pub(super) fn replan(
        &mut self,
        start: Point,
        mut goal: Point,
        uncertainty_m: f64,
        keep_near: Option<(&Path, f64)>,
    ) -> Result<Plan, PlanError> {
        let placement = self.map.placement;
        let start_cell = self.map.cell_of(start).ok_or(PlanError::StartOutsideMap)?;
        let mut goal_cell = self.map.cell_of(goal).ok_or(PlanError::GoalOutsideMap)?;
        let spikes_before = self.spikes();
        let mut cells = self.way_out(start_cell, uncertainty_m)?;
        let exit = cells.pop().unwrap_or(start_cell);
        if self.map.is_closed_by_map(goal_cell) {
            return Err(PlanError::GoalBlocked);
        }
        if !self.map.is_open(goal_cell) {
            goal_cell = self.way_out(goal_cell, 0.0)?.pop().unwrap_or(goal_cell);
            goal = placement.centre(goal_cell);
        }
        let open_cells = match (self.model, keep_near) {
            (WaveModel::Paper, _) => self.spread_as_the_paper(exit, goal_cell)?,
            (WaveModel::Exact, None) => self.spread(exit, goal_cell)?,
            (WaveModel::Exact, Some(keep_near)) => {
                let cheapest = self.spread(exit, goal_cell)?;
                let corridor = Corridor::along(&self.map, start, keep_near);
                self.keep_to(&corridor, [exit, goal_cell], &cheapest).unwrap_or(cheapest)
            }
        };
        let spots =
            self.smooth(&cells, &open_cells, placement.coordinates(start), placement.coordinates(goal));
        cells.extend(open_cells);
        let (length_cells, cost_cells) = self.measure(&cells);
        Ok(Plan {
            cells,
            length_m: length_cells * placement.cell_size_m,
            cost: cost_cells * placement.cell_size_m,
            path: spots.into_iter().map(|(column, row)| placement.point(column, row)).collect(),
            spikes: self.spikes() - spikes_before,
        })
    }

    fn spikes(&self) -> usize {
        self.wave.spikes + self.swept.sweep.spikes
    }

    /// The cells from `start` to the nearest open one.
    fn way_out(&mut self, start: Cell, uncertainty_m: f64) -> Result<Vec<Cell>, PlanError> {
        let map = &self.map;
        if map.is_open(start) {
            return Ok(vec![start]);
        }
        if map.is_obstacle(start) && uncertainty_m < map.placement.cell_size_m / 2.0 {
            return Err(PlanError::StartBlocked);
        }
        self.repair.give_up();
        let axons = EscapeAxons { map, start, uncertainty_cells: uncertainty_m / map.placement.cell_size_m };
        let is_out = |neuron| map.is_open(cell_of(&map.costs, neuron));
        let exit = self.wave.spread(&axons, neuron_of(&map.costs, start), is_out);
        Ok(self.read_back(exit.ok_or(PlanError::StartBlocked)?).rev().collect())
    }

    /// Spreads from the goal, so that the wave can be reused after the robot has moved.
    fn spread(&mut self, start: Cell, goal: Cell) -> Result<Vec<Cell>, PlanError> {
        let ends @ [source, end] = [goal, start].map(|cell| neuron_of(&self.map.costs, cell));
        if !self.joins([start, goal]) {
            self.repair.give_up();
            self.swept.give_up();
            self.wave.rest();
            return Err(PlanError::NoPath);
        }
        let cells = if self.map.is_uneven {
            self.repair.give_up();
            let has_fired = self.swept.reach(&mut self.wave, &self.map, &self.preparation, [start, goal]);
            has_fired.then(|| self.read_back(source).rev().collect())
        } else {
            let network = GuidedAxons::new(&self.map, start, self.preparation.toward(&self.map, end));
            let has_fired = self.repair.reach(&mut self.wave, &network, ends, self.map.changed.as_deref());
            has_fired.then(|| self.read_back(end).collect())
        };
        self.map.changed.get_or_insert_default().clear();
        if cells.is_none() {
            // So that it need not flood the map to refuse this goal again.
            self.map.renew_regions();
        }
        cells.ok_or(PlanError::NoPath)
    }

    fn spread_as_the_paper(&mut self, start: Cell, goal: Cell) -> Result<Vec<Cell>, PlanError> {
        let [source, end] = [start, goal].map(|cell| neuron_of(&self.map.costs, cell));
        self.wave
            .spread(&PaperAxons(&self.map.costs), source, |neuron| neuron == end)
            .ok_or(PlanError::NoPath)?;
        Ok(self.read_back(end).rev().collect())
    }

    /// If the cheapest way leaves the corridor, a second wave finds the best within it, which wins unless
    /// it is clearly worse.
    fn keep_to(
        &mut self,
        corridor: &Corridor,
        [start, goal]: [Cell; 2],
        cheapest: &[Cell],
    ) -> Option<Vec<Cell>> {
        if cheapest.iter().all(|cell| corridor.holds(*cell)) {
            return None;
        }
        let [source, end] = [goal, start].map(|cell| neuron_of(&self.map.costs, cell));
        let network = GuidedAxons::new(&self.map, start, self.preparation.toward(&self.map, end));
        self.repair.give_up();
        self.wave.spread(&Confined { network, corridor }, source, |neuron| neuron == end)?;
        let kept: Vec<Cell> = self.read_back(end).collect();
        let cost_cells = self.measure(&kept).1;
        let ample_m = if self.map.has_sensed() { AMPLE_SAVING_M } else { f64::INFINITY };
        let to_beat_cells =
            (WORTH_SWITCHING * cost_cells).max(cost_cells - ample_m / self.map.placement.cell_size_m);
        (self.measure(cheapest).1 >= to_beat_cells).then_some(kept)
    }

    /// From `end` to the wave's source.
    fn read_back(&self, end: u32) -> impl DoubleEndedIterator<Item = Cell> {
        let costs = &self.map.costs;
        let neurons =
            self.wave.read_out(end, |neuron, spike| Some(neighbour_of(costs, neuron, spike.port() ^ 1)));
        neurons.into_iter().map(|neuron| cell_of(costs, neuron))
    }

    fn smooth(&self, way_out: &[Cell], open_cells: &[Cell], start: Spot, goal: Spot) -> Vec<Spot> {
        let centres = |cells: &[Cell]| cells.iter().copied().map(smoothing::centre).collect::<Vec<_>>();
        if !self.smooths {
            return [centres(way_out), centres(open_cells)].concat();
        }
        if way_out.is_empty() && open_cells.len() == 1 {
            return vec![start, goal];
        }
        let mut spots = smoothing::straighten(&self.map, open_cells);
        spots.reverse();
        smoothing::begin_at(&self.map, &mut spots, goal);
        spots.reverse();
        match way_out {
            [] => smoothing::begin_at(&self.map, &mut spots, start),
            [_, later @ ..] => spots = [vec![start], centres(later), spots].concat(),
        }
        if self.has_scale {
            let reach_cells = ROUNDING_REACH_M / self.map.placement.cell_size_m;
            spots = smoothing::round_corners(&self.map, &spots, reach_cells);
        }
        spots
    }

    /// The length and the cost of a chain of cells, in cells.
    fn measure(&self, cells: &[Cell]) -> (f64, f64) {
        // Only an uncertain start can lie on an obstacle; its true ground is assumed to be cheap.
        let cost_of = |cell| {
            Some(f64::from(self.map.grazing_cost(cell))).filter(|cost| cost.is_finite()).unwrap_or(1.0)
        };
        cells.windows(2).fold((0.0, 0.0), |(length, cost), pair| {
            let is_diagonal = pair[0].column != pair[1].column && pair[0].row != pair[1].row;
            let step = if is_diagonal { SQRT_2 } else { 1.0 };
            let step_cost = match self.model {
                WaveModel::Exact => step * (cost_of(pair[0]) + cost_of(pair[1])) / 2.0,
                WaveModel::Paper => cost_of(pair[0]),
            };
            (length + step, cost + step_cost)
        })
    }

    /// The cost of driving through `points` on this map; `None` if the way is blocked.
    pub(crate) fn cost_along(&self, points: &[Point]) -> Option<f64> {
        let placement = self.map.placement;
        let mut spots: Vec<Spot> = points.iter().map(|point| placement.coordinates(*point)).collect();
        // A goal is accepted by its cell, so the last step within that cell may enter the margin.
        let cell_of = |point: &Point| self.map.cell_of(*point);
        if let [.., before, goal] = points
            && cell_of(before) == cell_of(goal)
            && cell_of(goal).is_some_and(|cell| self.map.is_open(cell))
        {
            spots.pop();
        }
        Some(smoothing::chain_effort(&self.map, &spots)?.cost * placement.cell_size_m)
    }

    /// The costs that the wave sees, for viewers.
    pub(crate) fn cost_raster(&self) -> Raster {
        self.map.to_raster()
    }

    /// Each cell that has fired in the last wave, and when: its cost from the wave's source.
    pub(crate) fn spike_table(&self) -> impl Iterator<Item = (Cell, f64)> {
        let ticks_per_cost = if self.model == WaveModel::Exact { TICKS_PER_COST } else { 1.0 };
        let cost_per_tick = self.map.placement.cell_size_m / ticks_per_cost;
        let is_swept = self.map.is_uneven && self.model == WaveModel::Exact;
        let one_by_one = (!is_swept).then(|| self.wave.table()).into_iter().flatten();
        let swept = is_swept.then(|| self.swept.table(&self.map)).into_iter().flatten();
        let table = one_by_one.map(|(neuron, tick)| (cell_of(&self.map.costs, neuron), tick)).chain(swept);
        table.map(move |(cell, tick)| (cell, tick as f64 * cost_per_tick))
    }

    /// The firing times, scaled from 0 (first) to 100 (last); −1 where no neuron fired.
    pub(crate) fn wave_raster(&self) -> Raster {
        let last = self.spike_table().map(|(_, time)| time).fold(f64::MIN_POSITIVE, f64::max);
        let mut values = self.map.costs.map(|_| -1);
        for (cell, time) in self.spike_table() {
            values[cell] = (100.0 * time / last).round() as i8;
        }
        Raster { values, placement: self.map.placement }
    }
}
