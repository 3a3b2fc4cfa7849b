//! The `wavefront_planner` behaviour: keeps a valid plan for the navigator's current leg.

use super::grid_planner::{GridPlanner, PlanError};
use super::ground::{Context, CostSample, Experience, SlipMeter};
use super::leg::{Leg, LegPlan};
use super::settings::{PlannerSettings, WaveModel};
use crate::robot::{Estimate, RobotSettings};
use crate::space::{Cell, CostMap, Datum, Grid, Path, Placement, Point, Pose, Raster, Time};

/// Coarser maps are subdivided, so that margins and paths need not be as coarse as they are.
const COARSEST_CELL_M: f64 = 0.5;
const MOST_SUBDIVIDED_CELLS: f64 = 1e6;

/// With no map, the wave runs in a square around the robot and the plan goes on straight.
const WINDOW_CELLS: usize = 321;
const WINDOW_CELL_M: f64 = 0.5;
const WINDOW_REACH_M: f64 = 64.0;

/// After a change of costs, a clear plan gives way only to one that costs at most this share of it.
const WORTH_SWITCHING: f64 = 0.9;

struct Current {
    plan: LegPlan,
    /// How far along the plan the robot has come.
    station_m: f64,
}

pub(crate) struct Planner {
    settings: PlannerSettings,
    margin_m: f64,
    needs_map: bool,
    has_map: bool,
    costs_changed: bool,
    /// On the map, or on the last window of open ground.
    grid: Option<GridPlanner>,
    current: Option<Current>,
    last_spikes: usize,
    experience: Experience,
    /// Something has been learned since the grid's delays were set.
    has_learned: bool,
    slip: SlipMeter,
    half_width_m: f64,
}

impl Planner {
    /// With `needs_map`, nothing is planned until a map has come.
    pub fn new(
        settings: &PlannerSettings,
        robot: &RobotSettings,
        needs_map: bool,
        experience: Experience,
    ) -> Self {
        Self {
            settings: settings.clone(),
            margin_m: settings.margin_m(robot),
            needs_map,
            has_map: false,
            costs_changed: false,
            grid: None,
            current: None,
            last_spikes: 0,
            experience,
            has_learned: false,
            slip: SlipMeter::default(),
            half_width_m: robot.width_m / 2.0,
        }
    }

    pub fn set_map(&mut self, map: &CostMap) {
        let finer = (self.settings.model == WaveModel::Exact).then(|| subdivided(map)).flatten();
        let mut grid =
            GridPlanner::with_settings(finer.as_ref().unwrap_or(map), &self.settings, self.margin_m);
        grid.set_comfort(self.settings.comfort_m);
        self.grid = Some(grid);
        self.has_map = true;
        self.note_learning(true);
    }

    /// Roughness and slip count from the next plan on, and fear at once.
    pub fn on_sample(&mut self, sample: &CostSample) {
        let is_alarming = self.experience.learn(sample);
        self.note_learning(is_alarming);
    }

    /// Call with every pose, to learn slip.
    pub fn on_motion(&mut self, now: Time, estimate: &Estimate) {
        for sample in self.slip.step(now, estimate, self.half_width_m) {
            self.on_sample(&sample);
        }
    }

    pub fn on_datum(&mut self, datum: Datum) {
        self.experience.set_datum(datum);
        self.note_learning(false);
    }

    pub fn set_context(&mut self, context: Context) {
        self.experience.set_context(context);
        self.note_learning(true);
    }

    fn note_learning(&mut self, affects_plan: bool) {
        self.has_learned = true;
        self.costs_changed |= affects_plan;
    }

    pub fn experience(&self) -> &Experience {
        &self.experience
    }

    pub fn has_map(&self) -> bool {
        self.has_map
    }

    pub fn is_waiting_for_map(&self) -> bool {
        self.needs_map && !self.has_map
    }

    /// Call whenever the leg or the pose is renewed. Returns a plan only when there is a new one.
    pub fn step(&mut self, leg: Option<&Leg>, estimate: Option<&Estimate>) -> Option<LegPlan> {
        let Some(leg) = leg else {
            self.current = None;
            return None;
        };
        let estimate = estimate.filter(|_| !self.is_waiting_for_map())?;
        let costs_changed = std::mem::take(&mut self.costs_changed);
        let path = match self.current.take().filter(|current| current.plan.leg_id == leg.id) {
            None => self.plan_between(estimate.pose.position, leg.goal, estimate.position_sigma_m),
            Some(mut current) => {
                let Some(path) = self.revise(&mut current, leg, estimate, costs_changed) else {
                    self.current = Some(current);
                    return None;
                };
                path
            }
        };
        let plan = LegPlan { leg_id: leg.id, path };
        self.current = Some(Current { plan: plan.clone(), station_m: 0.0 });
        Some(plan)
    }

    /// A replacement for the current plan, if it needs one.
    fn revise(
        &mut self,
        current: &mut Current,
        leg: &Leg,
        estimate: &Estimate,
        costs_changed: bool,
    ) -> Option<Result<Path, PlanError>> {
        let (position, sigma_m) = (estimate.pose.position, estimate.position_sigma_m);
        let Ok(path) = &current.plan.path else {
            return costs_changed
                .then(|| self.plan_between(position, leg.goal, sigma_m))
                .filter(Result::is_ok);
        };
        let allowed_offset_m = self.settings.replan_offset_m + 2.0 * sigma_m;
        let nearest = path.project(position, current.station_m, current.station_m + 2.0 * allowed_offset_m);
        current.station_m = nearest.station_m;
        let has_strayed = nearest.offset_m > allowed_offset_m;
        let outgrows_window =
            !self.has_map && nearest.station_m > WINDOW_REACH_M / 2.0 && path.length_m() > WINDOW_REACH_M;
        if !(costs_changed || has_strayed || outgrows_window) {
            return None;
        }
        let fresh = self.plan_between(position, leg.goal, sigma_m);
        if !costs_changed {
            // The old plan is still clear, so a pose that has wandered off the map need not end it.
            return fresh.is_ok().then_some(fresh);
        }
        let grid = self.grid.as_ref()?;
        let Some(old_cost) = grid.cost_along(&path.points_from(nearest.station_m)) else {
            return Some(fresh);
        };
        let fresh_cost = grid.cost_along(fresh.as_ref().ok()?.points())?;
        (fresh_cost < WORTH_SWITCHING * old_cost).then_some(fresh)
    }

    /// Plans once, and leaves the current leg's plan as it is.
    pub fn plan_between(&mut self, start: Point, goal: Point, sigma_m: f64) -> Result<Path, PlanError> {
        if !start.is_finite() {
            return Err(PlanError::StartOutsideMap);
        }
        let (grid, wave_goal) = match &mut self.grid {
            Some(grid) if self.has_map => (grid, goal),
            window => {
                let grid =
                    GridPlanner::with_settings(&open_ground_around(start), &self.settings, self.margin_m);
                (window.insert(grid), start.toward(goal, (WINDOW_REACH_M / start.distance_m(goal)).min(1.0)))
            }
        };
        if std::mem::take(&mut self.has_learned) || !self.has_map {
            grid.set_learned(&self.experience);
        }
        // In steps, so that every flicker of the GPS's accuracy does not reload the delays.
        grid.set_comfort(self.settings.comfort_m + (6.0 * sigma_m).round() / 2.0);
        let mut plan = grid.plan_in_doubt(start, wave_goal, 3.0 * sigma_m)?;
        self.last_spikes = plan.spikes;
        // A plan ends on the goal to the last bit, because that is how others tell whose it is.
        plan.path.pop_if(|end| end.distance_m(goal) < 1e-6);
        plan.path.push(goal);
        Path::new(plan.path).ok_or(PlanError::GoalOutsideMap)
    }

    /// How many neurons fired for the last path found.
    pub fn last_spikes(&self) -> usize {
        self.last_spikes
    }

    /// The costs that the wave sees: 0 to 98 graded, 99 the margin, 100 an obstacle.
    pub fn cost_raster(&self) -> Option<Raster> {
        self.grid.as_ref().map(GridPlanner::cost_raster)
    }

    /// The last wave's arrival times, from 0 to 100; −1 where no neuron fired.
    pub fn wave_raster(&self) -> Option<Raster> {
        self.grid.as_ref().map(GridPlanner::wave_raster)
    }
}

fn open_ground_around(centre: Point) -> CostMap {
    // On whole cells, so that the learned cells fall on the same ones wherever the robot stands.
    let edge_m =
        |centre_m: f64| ((centre_m / WINDOW_CELL_M).floor() - (WINDOW_CELLS / 2) as f64) * WINDOW_CELL_M;
    CostMap {
        costs: Grid::filled(WINDOW_CELLS, WINDOW_CELLS, 1.0),
        placement: Placement {
            origin: Pose::new(edge_m(centre.x), edge_m(centre.y), 0.0),
            cell_size_m: WINDOW_CELL_M,
        },
        has_scale: true,
    }
}

/// The same ground in smaller cells; `None` if the map is fine enough, or too large.
fn subdivided(map: &CostMap) -> Option<CostMap> {
    let affordable = (MOST_SUBDIVIDED_CELLS / (map.width() * map.height()) as f64).sqrt().floor();
    let parts = (map.placement.cell_size_m / COARSEST_CELL_M).ceil().min(affordable) as usize;
    (parts > 1).then(|| CostMap {
        costs: Grid::from_fn(map.width() * parts, map.height() * parts, |cell| {
            map.costs[Cell::new(cell.column / parts, cell.row / parts)]
        }),
        placement: Placement { cell_size_m: map.placement.cell_size_m / parts as f64, ..map.placement },
        has_scale: true,
    })
}
