//! The planner against the paper's equations, Dijkstra's algorithm and brute force.

mod equations;
mod literal;
mod margin;
mod optimality;
mod repair;
mod replanning;
mod sensing;
mod smoothing;

use super::{Experience, GridPlanner, Plan, Planner, PlannerSettings, WaveModel};
use crate::msg::PlanError;
use crate::space::{Cell, CostMap, Grid, Placement, Point};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const WALL: f32 = CostMap::IMPASSABLE;

fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// Top row first: `#` is a wall, `?` unknown, `.` costs 1 and a digit its value.
fn drawn(rows: &[&str]) -> CostMap {
    CostMap::unscaled(Grid::from_fn(rows[0].len(), rows.len(), |cell| {
        match rows[rows.len() - 1 - cell.row].as_bytes()[cell.column] {
            b'#' => WALL,
            b'?' => CostMap::UNKNOWN,
            b'.' => 1.0,
            digit => f32::from(digit - b'0'),
        }
    }))
}

fn scaled(costs: Grid<f32>, cell_size_m: f64) -> CostMap {
    CostMap::placed(costs, Placement { cell_size_m, ..Placement::UNIT })
}

/// Up to `max_side` cells each way, of which about `wall_share` are walls.
fn random_costs(
    random: &mut ChaCha8Rng,
    max_side: usize,
    wall_share: f64,
    cost: impl Fn(&mut ChaCha8Rng) -> f32,
) -> Grid<f32> {
    let (width, height) = (random.random_range(1..=max_side), random.random_range(1..=max_side));
    Grid::from_fn(width, height, |_| if random.random_bool(wall_share) { WALL } else { cost(random) })
}

fn random_cell(random: &mut ChaCha8Rng, costs: &Grid<f32>) -> Cell {
    Cell::new(random.random_range(0..costs.width()), random.random_range(0..costs.height()))
}

fn centre(column: usize, row: usize) -> Point {
    Placement::UNIT.centre(Cell::new(column, row))
}

fn plan(map: &CostMap, radius: f64, start: Point, goal: Point) -> Result<Plan, PlanError> {
    GridPlanner::new(map, radius).plan(start, goal)
}

fn papers_planner(map: &CostMap) -> GridPlanner {
    GridPlanner::with_settings(map, &PlannerSettings { model: WaveModel::Paper, ..Default::default() }, 0.0)
}

/// With the default settings, and nothing learned.
pub(super) fn planner(needs_map: bool) -> Planner {
    let experience = Experience::new(&Default::default(), None);
    Planner::new((&Default::default(), &Default::default()), &Default::default(), needs_map, experience)
}

/// The cells round `cell`, with their offsets.
fn neighbours(costs: &Grid<f32>, cell: Cell) -> impl Iterator<Item = (Cell, i64, i64)> {
    let offsets = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
    offsets.into_iter().filter_map(move |(right, up)| {
        Some((costs.cell(cell.column as i64 + right, cell.row as i64 + up)?, right, up))
    })
}

/// The distance from `point` to the nearest wall's edge, by trying every cell.
fn clearance_m(map: &CostMap, point: Point) -> f64 {
    let (column, row) = map.placement.coordinates(point);
    let gap = |coordinate: f64, index: usize| ((coordinate - index as f64 - 0.5).abs() - 0.5).max(0.0);
    let walls = map.costs.cells().filter(|cell| map.costs[*cell] == WALL);
    let squares = walls.map(|wall| gap(column, wall.column).powi(2) + gap(row, wall.row).powi(2));
    squares.fold(f64::INFINITY, f64::min).sqrt() * map.placement.cell_size_m
}

/// Points along `path`, about `spacing` apart, each with the length that it stands for.
fn samples(path: &[Point], spacing: f64) -> impl Iterator<Item = (Point, f64)> {
    path.windows(2).flat_map(move |ends| {
        let length = ends[0].distance_m(ends[1]);
        let count = (length / spacing).ceil();
        (0..count as u32)
            .map(move |step| (ends[0].toward(ends[1], (f64::from(step) + 0.5) / count), length / count))
    })
}
