//! The planner's costmap: the static map, or else a rolling window, with learned costs and sensed obstacles
//! as layers on top.

use super::grid_planner::GridPlanner;
use super::ground::Experience;
use super::sensed::{Bounds, Inflation, SensedMap};
use super::settings::{PlannerSettings, WaveModel};
use crate::msg::PlanError;
use crate::robot::RobotSettings;
use crate::space::{Cell, CostMap, Grid, Path, Placement, Point, Pose};

/// Coarser maps are subdivided, so that margins and paths need not be as coarse as they are.
const COARSEST_CELL_M: f64 = 0.5;
const MOST_SUBDIVIDED_CELLS: f64 = 1e6;

/// The window of a robot that senses no obstacles.
const OPEN_WINDOW_M: f64 = 160.0;
const OPEN_WINDOW_CELL_M: f64 = 0.5;
/// A goal outside the window is planned for up to this share of its width from the centre, and then straight on.
const REACH_SHARE: f64 = 0.4;
/// The robot waits this far from an occupied goal, or from an obstacle that blocks the only way.
const WAITING_M: f64 = 1.5;
/// Among moving obstacles, this much of the current plan is kept, so that their jitter does not make the robot weave.
const COMMITTED_M: f64 = 0.6;

#[derive(Clone, Copy)]
pub(super) struct PlanRequest<'a> {
    pub start: Point,
    pub goal: Point,
    pub sigma_m: f64,
    /// For hysteresis: the current plan, and the robot's distance along it.
    pub keep_near: Option<(&'a Path, f64)>,
}

#[derive(Clone, Copy)]
struct Window {
    centre: Point,
    reach_m: f64,
    goal: Point,
    has_sensor: bool,
}

impl Window {
    fn wave_goal(self) -> Point {
        self.centre.toward(self.goal, (self.reach_m / self.centre.distance_m(self.goal)).min(1.0))
    }
}

pub(super) struct LayeredCostmap {
    settings: PlannerSettings,
    pub inflation: Inflation,
    pub grid: Option<GridPlanner>,
    /// `None` with a static map.
    window: Option<Window>,
    pub experience: Experience,
    /// Something has been learned since the grid's delays were set.
    pub has_learned: bool,
    pub sensed: SensedMap,
    pub last_spikes: usize,
    /// The last plan runs up to obstacles that seem to block it, since distant echoes may be misplaced.
    pub is_approaching: bool,
}

impl LayeredCostmap {
    pub fn new(
        settings: &PlannerSettings,
        robot: &RobotSettings,
        experience: Experience,
        sensed: SensedMap,
    ) -> Self {
        Self {
            settings: settings.clone(),
            inflation: Inflation {
                half_width_m: robot.width_m / 2.0,
                margin_m: settings.margin_m(robot),
                comfort_m: settings.comfort_m,
            },
            grid: None,
            window: None,
            experience,
            has_learned: false,
            sensed,
            last_spikes: 0,
            is_approaching: false,
        }
    }

    pub fn set_map(&mut self, map: &CostMap) {
        let finer = (self.settings.model == WaveModel::Exact).then(|| subdivided(map)).flatten();
        self.load(finer.as_ref().unwrap_or(map), None);
    }

    fn load(&mut self, map: &CostMap, window: Option<Window>) {
        self.grid = None; // Two at once would double the peak of memory.
        let mut grid = GridPlanner::with_settings(map, &self.settings, self.inflation.margin_m);
        grid.set_comfort(self.settings.comfort_m);
        (self.grid, self.window, self.has_learned) = (Some(grid), window, true);
    }

    pub fn has_map(&self) -> bool {
        self.grid.is_some() && self.window.is_none()
    }

    /// Whether a plan from `start` to `goal` needs a new window.
    pub fn has_outgrown_window(&self, start: Point, goal: Point) -> bool {
        !self.has_map()
            && self.window.is_none_or(|window| {
                // Where the goal itself is in reach, the window need only keep the robot off its edge.
                let leeway = if window.centre.distance_m(goal) > window.reach_m { 0.5 } else { 1.0 };
                (window.goal, window.has_sensor) != (goal, self.sensed.has_sensor)
                    || window.centre.distance_m(start) > leeway * window.reach_m
            })
    }

    fn move_window(&mut self, centre: Point, goal: Point) {
        let (has_sensor, sensing) = (self.sensed.has_sensor, &self.sensed.settings);
        let (width_m, cell_size_m) = if has_sensor {
            (sensing.window_m, sensing.cell_size_m)
        } else {
            (OPEN_WINDOW_M, OPEN_WINDOW_CELL_M)
        };
        let half = (width_m / cell_size_m / 2.0).ceil();
        // Snapped to whole cells, so that learned and sensed costs do not shift as the window moves.
        let edge_m = |centre_m: f64| ((centre_m / cell_size_m).floor() - half) * cell_size_m;
        let (origin, cells) = (Pose::new(edge_m(centre.x), edge_m(centre.y), 0.0), 2 * half as usize + 1);
        let open_ground = CostMap::placed(Grid::filled(cells, cells, 1.0), Placement { origin, cell_size_m });
        self.load(&open_ground, Some(Window { centre, reach_m: REACH_SHARE * width_m, goal, has_sensor }));
    }

    /// Applies the changes in sensed obstacles to the delays.
    pub fn take_in_sensed(&mut self) {
        let Some(grid) = &mut self.grid else { return };
        let mut bounds = self.sensed.changed.take();
        if !grid.map.has_sensed() {
            self.sensed.points().for_each(|(point, _)| Bounds::grow(&mut bounds, point));
        }
        if let Some(bounds) = bounds {
            grid.set_sensed(bounds, self.sensed.points(), self.inflation);
        }
    }

    pub fn plan(&mut self, request: PlanRequest) -> Result<Path, PlanError> {
        let PlanRequest { start, goal, sigma_m, keep_near } = request;
        if !start.is_finite() {
            return Err(PlanError::StartOutsideMap);
        }
        let is_new_window = self.has_outgrown_window(start, goal);
        if is_new_window {
            self.move_window(start, goal);
        }
        self.take_in_sensed();
        let grid = self.grid.as_mut().ok_or(PlanError::StartOutsideMap)?;
        // Reloading every delay is too slow for each passing obstacle.
        if (keep_near.is_none() || is_new_window) && std::mem::take(&mut self.has_learned) {
            grid.map.set_learned(&self.experience);
        }
        // In steps, so that every flicker of the GPS's accuracy does not reload the delays.
        grid.set_comfort(self.settings.comfort_m + (6.0 * sigma_m).round() / 2.0);
        if start.distance_m(goal) < WAITING_M
            && grid.sensed_clearance_m(goal) < self.inflation.half_width_m / 2.0
        {
            return Err(PlanError::WayBlocked);
        }
        let (wave_goal, uncertainty_m) = (self.window.map_or(goal, Window::wave_goal), 3.0 * sigma_m);
        let committed =
            keep_near.filter(|_| !self.sensed.predicted.is_empty()).and_then(|(path, station_m)| {
                let ahead = path.point_at(station_m + COMMITTED_M);
                (path.length_m() > station_m + WAITING_M)
                    .then(|| grid.cost_along(&[start, ahead]).and(Some(ahead)))?
            });
        self.is_approaching = false;
        let mut plan = match grid.replan(committed.unwrap_or(start), wave_goal, uncertainty_m, keep_near) {
            Err(PlanError::StartBlocked | PlanError::NoPath) if self.window.is_some() => {
                Err(PlanError::WayBlocked)
            }
            Err(PlanError::StartBlocked | PlanError::NoPath) if grid.map.has_sensed() => {
                let plan = grid.plan_by_map(start, goal, uncertainty_m)?;
                let centres = plan.cells.iter().map(|cell| grid.map.placement.centre(*cell));
                let mut near = centres.take_while(|point| point.distance_m(start) < WAITING_M);
                self.is_approaching =
                    near.all(|point| grid.sensed_clearance_m(point) >= self.inflation.half_width_m / 2.0);
                if self.is_approaching { Ok(plan) } else { Err(PlanError::WayBlocked) }
            }
            outcome => outcome,
        }?;
        plan.path.splice(..0, committed.and(Some(start)));
        self.last_spikes = plan.spikes;
        // A plan ends exactly on its goal, because other nodes match plans to goals by that point.
        plan.path.pop_if(|end| end.distance_m(goal) < 1e-6);
        plan.path.push(goal);
        Path::new(plan.path).ok_or(PlanError::GoalOutsideMap)
    }

    /// The cost of `path` from `station_m` to where its wave ended; `None` if that part is blocked.
    pub fn cost_along(&self, path: &Path, station_m: f64) -> Option<f64> {
        let (mut points, grid) = (path.points_from(station_m), self.grid.as_ref()?);
        let is_beyond_wave =
            self.window.is_some_and(|window| window.wave_goal().distance_m(path.end()) > 1e-6);
        if is_beyond_wave || grid.sensed_clearance_m(path.end()) < self.inflation.core_m() {
            points.pop();
        }
        grid.cost_along(&points)
    }
}

/// The same ground in smaller cells; `None` if the map is fine enough, or too large.
fn subdivided(map: &CostMap) -> Option<CostMap> {
    let affordable = (MOST_SUBDIVIDED_CELLS / (map.width() * map.height()) as f64).sqrt().floor();
    let parts = (map.placement.cell_size_m / COARSEST_CELL_M).ceil().min(affordable) as usize;
    let placement = Placement { cell_size_m: map.placement.cell_size_m / parts as f64, ..map.placement };
    let cost_of = |cell: Cell| map.costs[Cell::new(cell.column / parts, cell.row / parts)];
    let costs = (parts > 1).then(|| Grid::from_fn(map.width() * parts, map.height() * parts, cost_of))?;
    Some(CostMap::placed(costs, placement))
}
