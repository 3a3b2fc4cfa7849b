//! Maps, queries and obstacles for the planning benchmark.

use crate::plan::{Bounds, GridPlanner, Inflation, PlannerSettings};
use crate::robot::RobotSettings;
use crate::space::{Cell, CostMap, Grid, Point};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The random costs are drawn this far apart, and blended in between.
const TERRAIN_CELLS: usize = 100;
const BARREL_RADIUS_M: f64 = 0.3;

/// The same obstacles, on ground whose cost runs smoothly from 1 to 9.
pub fn with_terrain(map: &CostMap) -> CostMap {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let [columns, rows] = [map.width(), map.height()].map(|cells| cells / TERRAIN_CELLS + 2);
    let knots = Grid::from_fn(columns, rows, |_| random.random_range(1.0..=9.0f32));
    let costs = Grid::from_fn(map.width(), map.height(), |cell| {
        let [right, up] =
            [cell.column, cell.row].map(|at| (at % TERRAIN_CELLS) as f32 / TERRAIN_CELLS as f32);
        let knot =
            |right, up| knots[Cell::new(cell.column / TERRAIN_CELLS + right, cell.row / TERRAIN_CELLS + up)];
        let [below, above] = [0, 1].map(|up| knot(0, up) + right * (knot(1, up) - knot(0, up)));
        map.costs[cell] * (below + up * (above - below))
    });
    CostMap { costs, ..*map }
}

/// The map repeated, until it has `times` its cells.
pub fn tiled(map: &CostMap, times: f64) -> CostMap {
    let [width, height] = [map.width(), map.height()].map(|cells| (cells as f64 * times.sqrt()) as usize);
    let costs = Grid::from_fn(width, height, |cell| {
        map.costs[Cell::new(cell.column % map.width(), cell.row % map.height())]
    });
    CostMap { costs, ..*map }
}

/// With a Jackal's margin, where the map has a scale.
pub fn planner(map: &CostMap, smooths: bool) -> GridPlanner {
    let margin_m = PlannerSettings::default().margin_m(&RobotSettings::default());
    let mut planner = GridPlanner::new(map, if map.has_scale { margin_m } else { 0.0 });
    planner.set_smoothing(smooths);
    planner
}

/// What the wave sees, row by row: infinite within the margin.
pub fn costs(planner: &GridPlanner) -> &[f32] {
    planner.costs().values()
}

/// Seeded pairs of open cells that a path joins.
pub fn queries(map: &CostMap, count: usize) -> Vec<[Cell; 2]> {
    let (planner, mut random) = (planner(map, false), ChaCha8Rng::seed_from_u64(2));
    let mut cell = || Cell::new(random.random_range(0..map.width()), random.random_range(0..map.height()));
    std::iter::repeat_with(|| [cell(), cell()]).filter(|ends| planner.joins(*ends)).take(count).collect()
}

/// A lidar's view of a barrel, which comes and goes as it would on the robot.
#[derive(Default)]
pub struct Barrel(Option<Bounds>);

impl Barrel {
    pub fn put_at(&mut self, planner: &mut GridPlanner, centre: Point) {
        let echo = |ray: u32| f64::from(ray * 10).to_radians().sin_cos();
        let echoes = (0..36)
            .map(echo)
            .map(|(y, x)| Point::new(centre.x + BARREL_RADIUS_M * x, centre.y + BARREL_RADIUS_M * y));
        echoes.clone().for_each(|point| Bounds::grow(&mut self.0, point));
        self.show(planner, echoes);
    }

    pub fn remove(&mut self, planner: &mut GridPlanner) {
        self.show(planner, std::iter::empty());
        self.0 = None;
    }

    fn show(&self, planner: &mut GridPlanner, echoes: impl Iterator<Item = Point>) {
        let (settings, robot) = (PlannerSettings::default(), RobotSettings::default());
        let inflation = Inflation {
            half_width_m: robot.width_m / 2.0,
            margin_m: settings.margin_m(&robot),
            comfort_m: settings.comfort_m,
        };
        if let Some(extent) = self.0 {
            planner.set_sensed(extent, echoes.map(|point| (point, true)), inflation);
        }
    }
}
