//! The planner's costmap: the static map, or else a rolling window, with learned costs, zones and sensed
//! obstacles as layers on top.

use super::along::Along;
use super::fences::Fences;
use super::grid_planner::GridPlanner;
use super::ground::Experience;
use super::guide::way_round;
use super::sensed::{Bounds, Inflation, SensedMap};
use super::settings::{PlannerSettings, WaveModel};
use crate::msg::{PlanError, Zone};
use crate::robot::RobotSettings;
use crate::space::{Cell, CostMap, Grid, Path, Placement, Point, Pose};

/// Where a search with headings follows, the wave keeps only this share of the half width, since cells are coarse.
const SLIM_SHARE: f64 = 0.8;
/// Coarser maps are subdivided, so that margins and paths need not be as coarse as they are.
const COARSEST_CELL_M: f64 = 0.5;
const MOST_SUBDIVIDED_CELLS: f64 = 1e6;

/// The window of a robot that senses no obstacles.
const OPEN_WINDOW_M: f64 = 160.0;
const OPEN_WINDOW_CELL_M: f64 = 0.5;
/// A goal outside the window is planned for up to this share of its width from the centre.
const REACH_SHARE: f64 = 0.4;
/// The robot waits this far from an occupied goal, or from an obstacle that blocks the only way.
const WAITING_M: f64 = 1.5;
/// Among moving obstacles, this much of the current plan is kept, so that their jitter does not make the robot weave.
const COMMITTED_M: f64 = 0.6;
/// Below this uncertainty, a fence that closes the way would close it for any robot.
const SURE_SIGMA_M: f64 = 0.05;
/// The shares of the uncertainty that are tried next.
const SQUEEZES: [f64; 4] = [0.85, 0.7, 0.45, 0.0];
/// Beyond a corridor along the leg, each metre farther off raises the ground's cost by a share, in steps. A robot that
/// sees only some metres of a kerb or a ledge then searches its two ends in turn, and does not follow one for ever.
const CORRIDOR_M: f64 = 3.0;
const STRAYING_PER_M: f64 = 0.125;

#[derive(Clone, Copy)]
pub(super) struct PlanRequest<'a> {
    pub start: Point,
    pub goal: Point,
    pub sigma_m: f64,
    /// For hysteresis: the current plan, and the robot's distance along it.
    pub keep_near: Option<(&'a Path, f64)>,
}

struct Window {
    centre: Point,
    reach_m: f64,
    /// Where the robot was when it first had this goal.
    first: Point,
    goal: Point,
    has_sensor: bool,
    /// Where the wave begins, and the way on from there. That is empty if the goal is in reach.
    wave_goal: Point,
    beyond: Vec<Point>,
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
    fences: Fences,
    /// The grid, or the way beyond the window, is not by these fences and this margin.
    are_fences_new: bool,
    /// The last plan allows for less than the position's uncertainty, so it must be reviewed.
    pub is_squeezed: bool,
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
        let full_m = settings.margin_m(robot);
        let margin_m =
            if robot.needs_headings() { full_m.min(SLIM_SHARE * robot.half_width_m()) } else { full_m };
        let comfort_m = settings.comfort_m + full_m - margin_m;
        Self {
            settings: PlannerSettings { comfort_m, ..settings.clone() },
            inflation: Inflation { half_width_m: robot.half_width_m(), margin_m, comfort_m },
            grid: None,
            window: None,
            experience,
            has_learned: false,
            fences: Fences::new(robot),
            are_fences_new: false,
            is_squeezed: false,
            sensed,
            last_spikes: 0,
            is_approaching: false,
        }
    }

    pub fn set_map(&mut self, map: &CostMap) {
        let finer = (self.settings.model == WaveModel::Exact).then(|| subdivided(map)).flatten();
        self.load(finer.as_ref().unwrap_or(map), None);
    }

    /// For the same map with these cells changed. Returns false if it must be set anew.
    pub fn repair_map(&mut self, placement: Placement, changes: &[(Cell, f32)]) -> bool {
        let is_same =
            self.has_map() && self.grid.as_ref().is_some_and(|grid| grid.map.placement == placement);
        is_same && self.grid.as_mut().is_some_and(|grid| grid.map.repair(changes, &self.settings))
    }

    fn load(&mut self, map: &CostMap, window: Option<Window>) {
        self.grid = None; // Two at once would double the peak of memory.
        let mut grid = GridPlanner::with_settings(map, &self.settings, self.inflation.margin_m);
        grid.set_comfort(self.settings.comfort_m);
        grid.map.set_fences(&self.fences);
        self.are_fences_new = false;
        (self.grid, self.window, self.has_learned) = (Some(grid), window, true);
    }

    /// Returns whether they differ from the last.
    pub fn set_zones(&mut self, zones: Vec<Zone>) -> bool {
        let has_changed = self.fences.zones != zones;
        self.fences.zones = zones;
        self.are_fences_new |= has_changed;
        self.has_learned |= has_changed;
        self.take_in_fences();
        has_changed
    }

    /// Returns whether the fences' margin has changed.
    pub fn allow_for(&mut self, sigma_m: f64) -> bool {
        let has_changed = !self.is_squeezed && self.fences.allow_for(sigma_m);
        self.are_fences_new |= has_changed;
        has_changed
    }

    /// A window takes them in as it moves.
    fn take_in_fences(&mut self) {
        if self.has_map() && std::mem::take(&mut self.are_fences_new) {
            self.grid.iter_mut().for_each(|grid| grid.map.set_fences(&self.fences));
        }
    }

    pub fn has_map(&self) -> bool {
        self.grid.is_some() && self.window.is_none()
    }

    /// Whether a plan from `start` to `goal` needs a new window.
    pub fn has_outgrown_window(&self, start: Point, goal: Point) -> bool {
        !self.has_map()
            && self.window.as_ref().is_none_or(|window| {
                // Where the goal itself is in reach, the window need only keep the robot off its edge.
                let leeway = if window.beyond.is_empty() { 1.0 } else { 0.5 };
                self.are_fences_new
                    || (window.goal, window.has_sensor) != (goal, self.sensed.has_sensor)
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
        let first =
            self.window.as_ref().filter(|window| window.goal == goal).map_or(centre, |window| window.first);
        let placement = Placement { origin, cell_size_m };
        let leg = Pose { position: first, yaw_rad: first.direction_rad(goal) }.axes();
        let straying = |cell| {
            (STRAYING_PER_M * (leg.locate(placement.centre(cell)).y.abs() - CORRIDOR_M).max(0.0).floor())
                as f32
        };
        let costs = match self.sensed.has_terrain() && !self.fences.are_any() {
            true => Grid::from_fn(cells, cells, |cell| 1.0 + straying(cell)),
            false => Grid::filled(cells, cells, 1.0),
        };
        let open_ground = CostMap::placed(costs, placement);
        let reach_m = REACH_SHARE * width_m;
        let mut way = way_round(&self.fences, centre, goal).unwrap_or(vec![centre]);
        way.push(goal);
        let (wave_goal, beyond) = leave_circle(way, reach_m);
        self.load(&open_ground, Some(Window { centre, reach_m, first, goal, has_sensor, wave_goal, beyond }));
    }

    /// Applies the changes in sensed obstacles to the delays.
    pub fn take_in_sensed(&mut self) {
        let Some(grid) = &mut self.grid else { return };
        let mut bounds = self.sensed.changed.take();
        if !grid.map.has_sensed() {
            self.sensed.points().for_each(|(point, _)| Bounds::grow(&mut bounds, point));
            self.sensed.ground_costs().for_each(|patch| Bounds::grow(&mut bounds, patch.centre));
        }
        if let Some(bounds) = bounds {
            grid.map.set_sensed(bounds, self.sensed.points(), self.sensed.ground_costs(), self.inflation);
        }
    }

    /// Where only the position's uncertainty closes the way, the robot may drive up to the narrow place: by then it
    /// may know better.
    pub fn plan(&mut self, request: PlanRequest) -> Result<Path, PlanError> {
        if std::mem::take(&mut self.is_squeezed) {
            (self.fences.sigma_m, self.are_fences_new) = (0.0, true);
        }
        self.allow_for(request.sigma_m);
        let (outcome, sigma_m) = (self.plan_within_margin(request), self.fences.sigma_m);
        let is_closed = |outcome: &Result<Path, PlanError>| {
            matches!(outcome, Err(PlanError::NoPath | PlanError::StartBlocked | PlanError::TooUncertain))
        };
        if !(is_closed(&outcome) && self.fences.are_any() && sigma_m > SURE_SIGMA_M) {
            return outcome;
        }
        self.is_squeezed = true;
        for share in SQUEEZES {
            (self.fences.sigma_m, self.are_fences_new) = (share * sigma_m, true);
            match self.plan_within_margin(request) {
                Ok(path) if !self.fences.may_set_off(&path, request.sigma_m) => {
                    return Err(PlanError::TooUncertain);
                }
                other if !is_closed(&other) => return other,
                _ => {}
            }
        }
        outcome
    }

    /// Holds a line from a station on. Returns also whether the plan never leaves it.
    pub fn plan_along(
        &mut self,
        request: PlanRequest,
        line: (&Path, f64),
        may_end_early: bool,
    ) -> (Result<Path, PlanError>, bool) {
        self.allow_for(request.sigma_m);
        let is_map = self.has_map();
        let checked = if may_end_early { Ok(()) } else { self.fences.check(request.start, request.goal) };
        let outcome =
            checked.and_then(|()| self.bring_up_to_date(request)).and_then(|()| {
                let (grid, uncertainty_m) =
                    (self.grid.as_mut().ok_or(PlanError::StartOutsideMap)?, 3.0 * request.sigma_m);
                let (fences, sensed_margin_m, keep_near) =
                    (&self.fences, self.inflation.margin_m, request.keep_near);
                let fence_margin_m = fences.guards_margin_m(request.sigma_m);
                Along { grid, fence_margin_m, fences, is_map, sensed_margin_m, uncertainty_m, keep_near }
                    .plan(request.start, line, may_end_early)
            });
        self.is_approaching = false;
        match outcome {
            Ok((corners, is_on_line)) => (Path::new(corners).ok_or(PlanError::NoPath), is_on_line),
            // The wave to the goal finds a way that is far from the line, or the failure's right name.
            Err(_) => (self.plan(PlanRequest { keep_near: None, ..request }), false),
        }
    }

    fn bring_up_to_date(&mut self, request: PlanRequest) -> Result<(), PlanError> {
        let PlanRequest { start, goal, sigma_m, keep_near } = request;
        if !start.is_finite() {
            return Err(PlanError::StartOutsideMap);
        }
        let is_new_window = self.has_outgrown_window(start, goal);
        if is_new_window {
            self.move_window(start, goal);
        }
        self.take_in_fences();
        self.take_in_sensed();
        let grid = self.grid.as_mut().ok_or(PlanError::StartOutsideMap)?;
        // Reloading every delay is too slow for each passing obstacle.
        if (keep_near.is_none() || is_new_window) && std::mem::take(&mut self.has_learned) {
            grid.map.set_learned(&self.experience, &self.fences);
        }
        // In steps, so that every flicker of the GPS's accuracy does not reload the delays.
        grid.set_comfort(self.settings.comfort_m + (6.0 * sigma_m).round() / 2.0);
        Ok(())
    }

    fn plan_within_margin(&mut self, request: PlanRequest) -> Result<Path, PlanError> {
        let PlanRequest { start, goal, sigma_m, keep_near } = request;
        self.fences.check(start, goal)?;
        self.bring_up_to_date(request)?;
        let grid = self.grid.as_mut().ok_or(PlanError::StartOutsideMap)?;
        if start.distance_m(goal) < WAITING_M
            && grid.sensed_clearance_m(goal) < self.inflation.half_width_m / 2.0
        {
            return Err(PlanError::WayBlocked);
        }
        let (wave_goal, uncertainty_m) =
            (self.window.as_ref().map_or(goal, |window| window.wave_goal), 3.0 * sigma_m);
        let committed =
            keep_near.filter(|_| !self.sensed.predicted.is_empty()).and_then(|(path, station_m)| {
                let ahead = path.point_at(station_m + COMMITTED_M);
                (path.length_m() > station_m + WAITING_M)
                    .then(|| grid.cost_along(&[start, ahead]).and(Some(ahead)))?
            });
        self.is_approaching = false;
        let mut plan = match grid.replan(committed.unwrap_or(start), wave_goal, uncertainty_m, keep_near) {
            Err(PlanError::StartBlocked | PlanError::NoPath)
                if self.window.is_some() && !self.fences.are_any() =>
            {
                Err(PlanError::WayBlocked)
            }
            Err(PlanError::StartBlocked | PlanError::NoPath) if grid.map.has_sensed() => {
                let plan = grid.plan_by_map(start, goal, uncertainty_m)?;
                let centres = plan.cells.iter().map(|cell| grid.map.placement.centre(*cell));
                let mut near = centres.take_while(|point| point.distance_m(start) < WAITING_M);
                self.is_approaching = self.window.is_none()
                    && near.all(|point| grid.sensed_clearance_m(point) >= self.inflation.half_width_m / 2.0);
                if self.is_approaching { Ok(plan) } else { Err(PlanError::WayBlocked) }
            }
            outcome => outcome,
        }?;
        plan.path.splice(..0, committed.and(Some(start)));
        self.last_spikes = plan.spikes;
        plan.path.extend(self.window.iter().flat_map(|window| &window.beyond));
        // A plan ends exactly on its goal if it may, because viewers match plans to goals by that point.
        plan.path.pop_if(|end| end.distance_m(goal) < 1e-6);
        plan.path.push(self.fences.end(plan.path.last().copied().unwrap_or(start), goal));
        Path::new(plan.path).ok_or(PlanError::GoalOutsideMap)
    }

    /// The cost of `path` from `station_m` to where its wave ended; `None` if that part is blocked.
    pub fn cost_along(&self, path: &Path, station_m: f64) -> Option<f64> {
        let (mut points, grid) = (path.points_from(station_m), self.grid.as_ref()?);
        let is_end_closed = grid.sensed_clearance_m(path.end()) < self.inflation.core_m()
            || grid.map.cell_of(path.end()).is_some_and(|cell| grid.map.fence_room_m(cell) < 0.0);
        let beyond = self.window.as_ref().map_or(0, |window| window.beyond.len());
        points.truncate(points.len().saturating_sub(beyond.max(is_end_closed.into())).max(1));
        grid.cost_along(&points)
    }
}

/// Where `way` first comes `reach_m` from its start, and its corners from there on.
fn leave_circle(mut way: Vec<Point>, reach_m: f64) -> (Point, Vec<Point>) {
    let centre = way[0];
    let Some(outside) = way.iter().position(|point| point.distance_m(centre) > reach_m) else {
        return (way[way.len() - 1], Vec::new());
    };
    // |a + t·d − centre| = reach
    let (a, b) = (way[outside - 1], way[outside]);
    let square_m2 = a.distance_m(b).powi(2);
    let nearest = ((centre.x - a.x) * (b.x - a.x) + (centre.y - a.y) * (b.y - a.y)) / square_m2;
    let share =
        nearest + (nearest.powi(2) + (reach_m.powi(2) - a.distance_m(centre).powi(2)) / square_m2).sqrt();
    (a.toward(b, share), way.split_off(outside))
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
