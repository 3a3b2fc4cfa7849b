//! A corridor along the current plan. A wave confined to it adjusts that plan and cannot switch to another route.

use super::axons::cell_of;
use super::delay_map::DelayMap;
use super::guided::GuidedAxons;
use super::wave::{Bundle, WaveNetwork};
use crate::space::{Cell, Grid, Path, Point};

/// The corridor is made of squares about this wide: those on the plan, and their neighbours.
const SQUARE_M: f64 = 0.5;

pub(super) struct Corridor {
    /// Squares are 2 to this power cells wide.
    shift: u32,
    squares: Grid<bool>,
}

impl Corridor {
    /// From `robot` back to `path`, and along it beyond `station_m`, for as long as that stays on the grid.
    pub fn along(map: &DelayMap, robot: Point, (path, station_m): (&Path, f64)) -> Self {
        let DelayMap { costs, placement, .. } = map;
        let shift = (SQUARE_M / placement.cell_size_m).log2().round().max(0.0) as u32;
        let mut squares = Grid::filled((costs.width() >> shift) + 1, (costs.height() >> shift) + 1, false);
        let step_m = placement.cell_size_m * f64::from(1 << shift) / 2.0;
        let stations_m = (0..).map(|step| station_m + f64::from(step) * step_m);
        let points =
            stations_m.take_while(|at_m| *at_m < path.length_m() + step_m).map(|at_m| path.point_at(at_m));
        let rejoining = path.point_at(station_m);
        let steps = (robot.distance_m(rejoining) / (2.0 * step_m)).floor().clamp(1.0, 1e4);
        let way_back = (0..steps as u32).map(|step| robot.toward(rejoining, f64::from(step) / steps));
        for cell in way_back.chain(points).map_while(|point| map.cell_of(point)) {
            let (column, row) = ((cell.column >> shift) as i64, (cell.row >> shift) as i64);
            for index in 0..9 {
                let neighbour = squares.cell(column + index % 3 - 1, row + index / 3 - 1);
                neighbour.into_iter().for_each(|square| squares[square] = true);
            }
        }
        Self { shift, squares }
    }

    pub fn holds(&self, cell: Cell) -> bool {
        self.squares[Cell::new(cell.column >> self.shift, cell.row >> self.shift)]
    }
}

/// A network in which the neurons outside the corridor pass no spike on.
pub(super) struct Confined<'a> {
    pub network: GuidedAxons<'a>,
    pub corridor: &'a Corridor,
}

impl WaveNetwork for Confined<'_> {
    #[inline]
    fn for_each_bundle(&self, neuron: u32, visit: impl FnMut(&Bundle)) {
        if self.corridor.holds(cell_of(self.network.costs, neuron)) {
            self.network.for_each_bundle(neuron, visit);
        }
    }

    #[inline]
    fn potential(&self, neuron: u32) -> u64 {
        self.network.potential(neuron)
    }
}
