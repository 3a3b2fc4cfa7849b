//! One query on one map: leave the margin, spread the wave, read it out, smooth.

use super::axons::{EscapeAxons, GoalwardAxons, PaperAxons, TICKS_PER_COST, cell_of, neuron_of};
use super::clearance::Spot;
use super::corridor::{Confined, Corridor};
use super::delay_map::DelayMap;
use super::ground::Experience;
use super::sensed::{Berth, Extent};
use super::settings::{PlannerSettings, WaveModel};
use super::smoothing;
use super::wave::Wave;
use crate::space::{Cell, CostMap, Grid, Path, Point, Raster};
use std::f64::consts::SQRT_2;

/// How far before a corner its rounding may begin.
const ROUNDING_REACH_M: f64 = 1.0;

/// After a change of costs, a plan gives way only to one that costs at most this share of it.
pub(super) const WORTH_SWITCHING: f64 = 0.9;
/// For sensed obstacles a saving of this much will do, or a long plan would never change its side.
const AMPLE_SAVING_M: f64 = 2.0;

/// Why there is no plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// The map does not reach the start.
    #[error("start outside the map")]
    StartOutsideMap,
    /// The map does not reach the goal.
    #[error("goal outside the map")]
    GoalOutsideMap,
    /// The start is on an obstacle or an unknown cell, or hemmed in by them.
    #[error("start blocked: it is on an obstacle or unknown cell, or too tightly enclosed")]
    StartBlocked,
    /// The goal is on an obstacle or an unknown cell, or nearer to one than the margin.
    #[error("goal blocked: it is on an obstacle or unknown cell, or too near one for the robot")]
    GoalBlocked,
    /// The wave died out before it reached the goal.
    #[error("no path: obstacles or unknown cells cut the goal off")]
    NoPath,
    /// The map has a way, but what the sensors have found closes it.
    #[error("way blocked: sensed obstacles cut the goal off")]
    WayBlocked,
}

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
    /// How many neurons fired.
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
    map: DelayMap,
    wave: Wave,
    model: WaveModel,
    has_scale: bool,
    smooths: bool,
    /// The goal whose potential shifted the last wave's delays.
    last_goal: Option<Cell>,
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
            last_goal: None,
        }
    }

    /// Sets the width of the costlier band beyond the margin.
    pub(crate) fn set_comfort(&mut self, comfort_m: f64) {
        self.map.set_comfort(comfort_m);
    }

    pub(crate) fn set_learned(&mut self, experience: &Experience) {
        self.map.set_learned(experience);
    }

    pub(super) fn set_sensed(
        &mut self,
        extent: Extent,
        points: impl Iterator<Item = (Point, bool)>,
        berth: Berth,
    ) {
        self.map.set_sensed(extent, points, berth);
    }

    pub(super) fn centre(&self, cell: Cell) -> Point {
        self.map.placement().centre(cell)
    }

    pub(super) fn has_sensed(&self) -> bool {
        self.map.has_sensed()
    }

    pub(super) fn sensed_clearance_m(&self, point: Point) -> f64 {
        let cell = self.map.placement().cell_of(self.map.costs(), point);
        cell.map_or(f64::INFINITY, |cell| self.map.sensed_clearance_m(cell))
    }

    /// As if nothing had been sensed.
    pub(super) fn plan_by_map(&mut self, start: Point, goal: Point, doubt_m: f64) -> Result<Plan, PlanError> {
        let mut layer = None;
        self.map.swap_sensed(&mut layer);
        let plan = self.plan_in_doubt(start, goal, doubt_m);
        self.map.swap_sensed(&mut layer);
        plan
    }

    /// From now on a path is the centres of its cells.
    pub(crate) fn skip_smoothing(&mut self) {
        self.smooths = false;
    }

    /// Finds a cheapest path. A start inside the margin first takes the nearest way out.
    pub fn plan(&mut self, start: Point, goal: Point) -> Result<Plan, PlanError> {
        self.plan_in_doubt(start, goal, 0.0)
    }

    /// As [`Self::plan`], for a robot that may truly be up to `doubt_m` from `start`.
    pub(crate) fn plan_in_doubt(
        &mut self,
        start: Point,
        goal: Point,
        doubt_m: f64,
    ) -> Result<Plan, PlanError> {
        self.replan(start, goal, doubt_m, None)
    }

    /// The same, but keeps near a `habit`, a path from some station on, unless another way is clearly cheaper.
    /// A goal that is too near a sensed obstacle is replaced by the nearest place that is not.
    pub(super) fn replan(
        &mut self,
        start: Point,
        mut goal: Point,
        doubt_m: f64,
        habit: Option<(&Path, f64)>,
    ) -> Result<Plan, PlanError> {
        let placement = self.map.placement();
        let start_cell = placement.cell_of(self.map.costs(), start).ok_or(PlanError::StartOutsideMap)?;
        let mut goal_cell = placement.cell_of(self.map.costs(), goal).ok_or(PlanError::GoalOutsideMap)?;
        let (mut cells, escape_spikes) = self.way_out(start_cell, doubt_m)?;
        let exit = cells.pop().unwrap_or(start_cell);
        if self.map.is_closed_by_map(goal_cell) {
            return Err(PlanError::GoalBlocked);
        }
        if !self.map.is_open(goal_cell) {
            goal_cell = self.way_out(goal_cell, 0.0)?.0.pop().unwrap_or(goal_cell);
            goal = placement.centre(goal_cell);
        }
        let habit = habit.filter(|_| self.model == WaveModel::Exact);
        let corridor = habit.map(|habit| Corridor::along(self.map.costs(), placement, start, habit));
        let open_cells = match corridor.and_then(|corridor| self.mend(exit, goal_cell, &corridor)) {
            Some(cells) => cells,
            None => self.spread(exit, goal_cell)?,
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
            spikes: escape_spikes + self.wave.spikes().len(),
        })
    }

    /// The cells from `start` to the nearest open one, and the spikes spent on finding them.
    fn way_out(&mut self, start: Cell, doubt_m: f64) -> Result<(Vec<Cell>, usize), PlanError> {
        let map = &self.map;
        if map.is_open(start) {
            return Ok((vec![start], 0));
        }
        if map.is_obstacle(start) && doubt_m < map.placement().cell_size_m / 2.0 {
            return Err(PlanError::StartBlocked);
        }
        self.last_goal = None;
        let axons = EscapeAxons { map, start, doubt_cells: doubt_m / map.placement().cell_size_m };
        let is_out = |neuron| map.is_open(cell_of(map.costs(), neuron));
        let exit = self.wave.spread(&axons, neuron_of(map.costs(), start), is_out);
        Ok((self.read_out(exit.ok_or(PlanError::StartBlocked)?), self.wave.spikes().len()))
    }

    fn spread(&mut self, start: Cell, goal: Cell) -> Result<Vec<Cell>, PlanError> {
        let costs = self.map.costs();
        let (start_neuron, goal_neuron) = (neuron_of(costs, start), neuron_of(costs, goal));
        let is_goal = |neuron| neuron == goal_neuron;
        let fired = match self.model {
            WaveModel::Exact => {
                self.last_goal = Some(goal);
                self.wave.spread(&GoalwardAxons::new(&self.map, goal), start_neuron, is_goal)
            }
            WaveModel::Paper => self.wave.spread(&PaperAxons(costs), start_neuron, is_goal),
        };
        Ok(self.read_out(fired.ok_or(PlanError::NoPath)?))
    }

    /// Two waves: one within the corridor, and a free one that must beat it clearly.
    fn mend(&mut self, start: Cell, goal: Cell, corridor: &Corridor) -> Option<Vec<Cell>> {
        let (costs, network) = (self.map.costs(), GoalwardAxons::new(&self.map, goal));
        let (start_neuron, goal_neuron) = (neuron_of(costs, start), neuron_of(costs, goal));
        let is_goal = |neuron| neuron == goal_neuron;
        self.last_goal = Some(goal);
        self.wave.spread(&Confined { network: &network, costs, corridor }, start_neuron, is_goal)?;
        let mended = self.read_out(goal_neuron);
        let cost_cells = self.measure(&mended).1;
        let to_beat_cells = (WORTH_SWITCHING * cost_cells)
            .max(cost_cells - AMPLE_SAVING_M / self.map.placement().cell_size_m);
        let Some(most_ticks) =
            ((to_beat_cells * TICKS_PER_COST) as u64).checked_sub(network.potential(start))
        else {
            return Some(mended);
        };
        let rival = self.wave.spread_within(most_ticks, &network, start_neuron, is_goal);
        Some(rival.map_or(mended, |end| self.read_out(end)))
    }

    fn read_out(&self, end: u32) -> Vec<Cell> {
        self.wave.read_out(end).into_iter().map(|neuron| cell_of(self.map.costs(), neuron)).collect()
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
            spots = smoothing::round_corners(
                &self.map,
                &spots,
                ROUNDING_REACH_M / self.map.placement().cell_size_m,
            );
        }
        spots
    }

    /// The length and the cost of a chain of cells, in cells.
    fn measure(&self, cells: &[Cell]) -> (f64, f64) {
        // Only a start in doubt lies on an obstacle; its true ground is taken to be cheap.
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
        let placement = self.map.placement();
        let mut spots: Vec<Spot> = points.iter().map(|point| placement.coordinates(*point)).collect();
        // A goal is accepted by its cell, so the last step within that cell may enter the margin.
        let cell_of = |point: &Point| placement.cell_of(self.map.costs(), *point);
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

    /// When each neuron of the last wave fired, from 0 (first) to 100 (last); −1 if it did not.
    /// The goal's potential is taken out again, so a time is the cost from the start.
    pub(crate) fn wave_raster(&self) -> Raster {
        let costs = self.map.costs();
        let shift = self.last_goal.map(|goal| GoalwardAxons::new(&self.map, goal));
        let arrivals = || {
            self.wave.spikes().map(|(neuron, tick)| {
                let cell = cell_of(costs, neuron);
                (cell, tick as f64 - shift.as_ref().map_or(0.0, |axons| axons.potential(cell) as f64))
            })
        };
        let first = arrivals().next().map_or(0.0, |(_, tick)| tick);
        let span = arrivals().map(|(_, tick)| tick - first).fold(1.0, f64::max);
        let mut values = Grid::filled(costs.width(), costs.height(), -1);
        for (cell, tick) in arrivals() {
            values[cell] = (100.0 * (tick - first) / span).round() as i8;
        }
        Raster { values, placement: self.map.placement() }
    }
}
