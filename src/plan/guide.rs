//! The way round fences that are larger than the planner's window, by a wave over a coarse grid.

use super::fences::Fences;
use super::grid_planner::GridPlanner;
use crate::space::{CostMap, Grid, Placement, Point, Pose};

const CELLS_PER_SIDE: f64 = 500.0;
const FINEST_CELL_M: f64 = 0.25;
/// It looks no farther to the side of the straight way.
const WIDEST_DETOUR_M: f64 = 500.0;

/// From `start` to near `goal`; `None` without fences, or if the coarse grid shows no way.
pub(super) fn way_round(fences: &Fences, start: Point, goal: Point) -> Option<Vec<Point>> {
    let border_m =
        fences.are_any().then(|| fences.size_m().min(WIDEST_DETOUR_M) + 3.0 * fences.margin_m())?;
    let sides_m = [goal.x - start.x, goal.y - start.y].map(|side_m| side_m.abs() + 2.0 * border_m);
    let cell_size_m = (sides_m[0].max(sides_m[1]) / CELLS_PER_SIDE).max(FINEST_CELL_M);
    let [width, height] = sides_m.map(|side_m| (side_m / cell_size_m) as usize + 1);
    let origin = Pose::new(start.x.min(goal.x) - border_m, start.y.min(goal.y) - border_m, 0.0);
    let open_ground = CostMap::placed(Grid::filled(width, height, 1.0), Placement { origin, cell_size_m });
    let mut planner = GridPlanner::new(&open_ground, 0.0);
    planner.map.set_fences(fences);
    Some(planner.plan(start, goal).ok()?.path)
}
