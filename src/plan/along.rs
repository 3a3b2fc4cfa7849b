//! Plans that hold a line whatever the ground costs. A wave finds the way round each stretch of it that is closed.

use super::fences::Fences;
use super::grid_planner::GridPlanner;
use crate::msg::{PlanError, Zone};
use crate::space::{Path, Point};

/// The robot leaves the line this far before a closed stretch, and is back on it as far after.
const LEAD_M: f64 = 0.8;
/// From farther off the line, a wave leads back to it.
const NEAR_M: f64 = 1.5;
/// A stretch that no wave gets round counts only from this near. Farther echoes may be misplaced, or the window too small.
const PRESSING_M: f64 = 3.0;

pub(super) struct Along<'a> {
    pub grid: &'a mut GridPlanner,
    pub fences: &'a Fences,
    /// Beyond a window the ground is open, and beyond a map it is closed.
    pub is_map: bool,
    pub sensed_margin_m: f64,
    /// The guard's own. The grid's is wider, and would bend a line that the robot can hold.
    pub fence_margin_m: f64,
    pub uncertainty_m: f64,
    pub keep_near: Option<(&'a Path, f64)>,
}

impl Along<'_> {
    fn is_closed(&self, point: Point) -> bool {
        let by_grid = |cell| {
            self.grid.map.is_closed_by_map(cell)
                || self.grid.map.sensed_clearance_m(cell) < self.sensed_margin_m
        };
        self.grid.map.cell_of(point).map_or(self.is_map, by_grid)
            || Zone::clearance_m(&self.fences.zones, point) < self.fence_margin_m
    }

    /// Between two stations, the closed stretches; those with little between them are one.
    fn closed_stretches(&self, line: &Path, [from_m, to_m]: [f64; 2]) -> Vec<[f64; 2]> {
        let (step_m, mut stretches) =
            (self.grid.map.placement.cell_size_m.min(0.5) / 2.0, Vec::<[f64; 2]>::new());
        let stations_m = (0..=((to_m - from_m) / step_m).ceil() as u32)
            .map(|step| to_m.min(from_m + f64::from(step) * step_m));
        for at_m in stations_m.filter(|at_m| self.is_closed(line.point_at(*at_m))) {
            match stretches.last_mut().filter(|[_, end_m]| at_m - *end_m < 2.0 * LEAD_M) {
                Some([_, end_m]) => *end_m = at_m,
                None => stretches.push([at_m; 2]),
            }
        }
        stretches
    }

    /// From `robot` along `line`, beyond `station_m`. Returns the plan's corners, and whether they all lie on the line.
    pub fn plan(
        &mut self,
        robot: Point,
        (line, station_m): (&Path, f64),
        may_end_early: bool,
    ) -> Result<(Vec<Point>, bool), PlanError> {
        let costs = &self.grid.map.costs;
        let sight_m = (costs.width() + costs.height()) as f64 * self.grid.map.placement.cell_size_m;
        let mut end_m = line.length_m();
        let mut stretches = self.closed_stretches(line, [station_m, end_m.min(station_m + sight_m)]);
        if let Some([from_m, _]) = stretches.pop_if(|[_, to_m]| may_end_early && *to_m >= end_m) {
            end_m = from_m - LEAD_M / 4.0;
            if end_m <= station_m {
                return Ok((vec![robot], true));
            }
        }
        let way_back = Path::new(vec![robot, line.point_at(end_m.min(station_m + LEAD_M))])
            .ok_or(PlanError::StartOutsideMap)?;
        let is_astray = robot.distance_m(line.point_at(station_m)) > NEAR_M + self.uncertainty_m
            || !self.closed_stretches(&way_back, [0.0, way_back.length_m()]).is_empty();
        if is_astray && stretches.first().is_none_or(|[from_m, _]| *from_m > station_m + 2.0 * LEAD_M) {
            stretches.insert(0, [station_m; 2]);
        }
        let (mut corners, mut at_m) = (Vec::new(), station_m);
        for [from_m, to_m] in &stretches {
            let (leaves_m, rejoins_m) = (from_m - LEAD_M, end_m.min(to_m + LEAD_M));
            let is_now = corners.is_empty() && (is_astray || leaves_m <= station_m);
            let from = if is_now { robot } else { line.point_at(leaves_m.max(at_m)) };
            let keep_near = self.keep_near.filter(|_| corners.is_empty());
            match self.grid.replan(from, line.point_at(rejoins_m), self.uncertainty_m, keep_near) {
                Ok(detour) => {
                    corners.extend(if is_now {
                        Vec::new()
                    } else {
                        line.points_between(at_m, leaves_m.max(at_m))
                    });
                    corners.extend(detour.path);
                    at_m = rejoins_m;
                }
                Err(error) if self.is_map && error == PlanError::GoalBlocked => return Err(error),
                Err(error) if *from_m < station_m + PRESSING_M => return Err(error),
                Err(_) => break,
            }
        }
        if at_m < end_m || corners.is_empty() {
            corners.extend(line.points_between(at_m, end_m));
        }
        Ok((corners, stretches.is_empty()))
    }
}
