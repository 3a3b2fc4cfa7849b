//! A small wave over the ground round the robot, from where its plan leaves that.

use super::axons::{TICKS_PER_COST, bundle_of, cell_of, neuron_of};
use super::delay_map::DelayMap;
use super::wave::{Bundle, Wave, WaveNetwork};
use crate::msg::CostToGo;
use crate::space::{Cell, Grid, Path, Point};

/// Cells to each side of the robot.
const HALF_CELLS: usize = 32;
/// Closed ground is only very costly, so that every place has a time and a way out.
const CLOSED_COST: f32 = 60.0;

struct PlainAxons(Grid<f32>);

impl WaveNetwork for PlainAxons {
    fn for_each_bundle(&self, neuron: u32, mut visit: impl FnMut(&Bundle)) {
        visit(&bundle_of(&self.0, neuron));
    }
}

/// Within `reach_m` of `robot`, which is `station_m` along the plan of its leg.
pub(super) fn cost_to_go(
    map: &DelayMap,
    leg_id: u64,
    (path, station_m): (&Path, f64),
    robot: Point,
    reach_m: f64,
) -> CostToGo {
    let (cell_size_m, side) = (reach_m / HALF_CELLS as f64, 2 * HALF_CELLS + 1);
    // Snapped to whole cells, so that the times do not shift from one wave to the next.
    let [x, y] =
        [robot.x, robot.y].map(|at_m| ((at_m / cell_size_m).round() - HALF_CELLS as f64) * cell_size_m);
    let underfoot =
        map.cell_of(robot).map(|cell| map.terrain[cell]).filter(|cost| cost.is_finite()).unwrap_or(1.0);
    let network = PlainAxons(Grid::from_fn(side, side, |Cell { column, row }| {
        let place = Point::new(x + column as f64 * cell_size_m, y + row as f64 * cell_size_m);
        map.cell_of(place).map_or(CLOSED_COST, |cell| (map.costs[cell] / underfoot).min(CLOSED_COST))
    }));
    let ahead = (0..4 * side as u32).map(|step| path.point_at(station_m + f64::from(step) * cell_size_m));
    let within = ahead.map_while(|point| {
        let [column, row] =
            [point.x - x, point.y - y].map(|from_first_m| (from_first_m / cell_size_m).round() as i64);
        network.0.cell(column, row).map(|cell| (cell, point))
    });
    let (source, exit) = within.last().unwrap_or((Cell::new(HALF_CELLS, HALF_CELLS), robot));
    let (mut wave, mut costs_m) = (Wave::new(side * side), Grid::filled(side, side, 0.0));
    wave.spread(&network, neuron_of(&network.0, source), |_| false);
    for (neuron, tick) in wave.table() {
        costs_m[cell_of(&network.0, neuron)] =
            (exit.distance_m(path.end()) + tick as f64 * cell_size_m / TICKS_PER_COST) as f32;
    }
    CostToGo { leg_id, first: Point::new(x, y), cell_size_m, costs_m }
}
