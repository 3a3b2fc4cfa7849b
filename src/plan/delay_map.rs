//! From a map of the ground to the costs that set the axonal delays.

use super::clearance::{Spot, clearance_cells, keeps_margin};
use super::ground::Experience;
use super::sensed::{Berth, Extent, SensedLayer};
use super::settings::{PlannerSettings, UnknownCells};
use crate::space::{Cell, CostMap, Grid, Placement, Point, Raster};
use std::ops::Range;

/// Ground at the margin's edge costs this many times more than the same ground in the open.
const COMFORT_SURCHARGE: f32 = 3.0;
/// The same, on top, where the robot only just fits past a sensed obstacle.
const SQUEEZE_SURCHARGE: f32 = 8.0;

/// The ground's costs with the robot's margin and comfort band laid over them.
pub(super) struct DelayMap {
    placement: Placement,
    /// Unknown cells are settled: each cost is finite or impassable.
    terrain: Grid<f32>,
    /// The terrain without what has been learned; kept only while the two differ.
    prior: Option<Grid<f32>>,
    /// Absent for a point robot, which needs none.
    clearance_cells: Option<Grid<f32>>,
    margin_cells: f32,
    comfort_cells: f32,
    sensed: Option<SensedLayer>,
    /// What the wave sees. Impassable inside the margin.
    costs: Grid<f32>,
    least_cost: f32,
}

impl DelayMap {
    pub fn new(map: &CostMap, settings: &PlannerSettings, margin_m: f64) -> Self {
        let unknown_cost = match settings.unknown_cells {
            UnknownCells::Blocked => CostMap::IMPASSABLE,
            UnknownCells::Costly => settings.unknown_cost as f32,
            UnknownCells::Free => 1.0,
        };
        let impassable_cost = settings.impassable_cost.map_or(CostMap::IMPASSABLE, |cost| cost as f32);
        let terrain = map.costs.map(|cost| match cost {
            _ if cost.is_nan() => unknown_cost,
            _ if cost >= impassable_cost => CostMap::IMPASSABLE,
            _ => cost,
        });
        let mut delay_map = Self {
            placement: map.placement,
            clearance_cells: (margin_m > 0.0).then(|| clearance_cells(&terrain)),
            margin_cells: (margin_m / map.placement.cell_size_m) as f32,
            comfort_cells: 0.0,
            costs: terrain.clone(),
            least_cost: 1.0,
            terrain,
            prior: None,
            sensed: None,
        };
        delay_map.load_costs();
        delay_map
    }

    pub fn set_comfort(&mut self, comfort_m: f64) {
        let comfort_cells = (comfort_m / self.placement.cell_size_m) as f32;
        if comfort_cells != self.comfort_cells {
            self.comfort_cells = comfort_cells;
            self.load_costs();
        }
    }

    /// Lays what has been learned over the prior costs, in place of what was learned before.
    pub fn set_learned(&mut self, experience: &Experience) {
        let (width, height) = (self.terrain.width(), self.terrain.height());
        match (experience.surcharges(self.placement, width, height), self.prior.take()) {
            (None, None) => return,
            (None, Some(prior)) => self.terrain = prior,
            (Some(surcharges), prior) => {
                let prior = prior.unwrap_or_else(|| self.terrain.clone());
                self.terrain = Grid::from_fn(width, height, |cell| prior[cell] + surcharges.at(cell));
                self.prior = Some(prior);
            }
        }
        self.load_costs();
    }

    fn load_costs(&mut self) {
        if let Some(clearance) = &self.clearance_cells {
            let (margin, comfort) = (self.margin_cells, self.comfort_cells);
            let ground = self.terrain.values().iter().zip(clearance.values());
            for (cost, (terrain, clearance)) in self.costs.values_mut().iter_mut().zip(ground) {
                let factor = comfort_factor(clearance - margin, comfort);
                *cost = if *clearance < margin { CostMap::IMPASSABLE } else { terrain * factor };
            }
        } else {
            self.costs.clone_from(&self.terrain);
        }
        // Sensed obstacles only raise costs, so this stays a lower bound as they come and go.
        self.least_cost = self.costs.values().iter().copied().fold(CostMap::MAX_COST, f32::min);
        if self.sensed.is_some() {
            self.reload([0..self.costs.width(), 0..self.costs.height()]);
        }
    }

    fn reload(&mut self, [columns, rows]: [Range<usize>; 2]) {
        for row in rows {
            for cell in columns.clone().map(|column| Cell::new(column, row)) {
                let is_closed = self.is_closed_by_map(cell) || self.is_closed_by_sensing(cell);
                self.costs[cell] = if is_closed { CostMap::IMPASSABLE } else { self.grazing_cost(cell) };
            }
        }
    }

    /// `points` are all the sensed obstacles; only those within `extent` have changed since the last call.
    pub fn set_sensed(&mut self, extent: Extent, points: impl Iterator<Item = (Point, bool)>, berth: Berth) {
        let (placement, size) = (self.placement, [self.costs.width(), self.costs.height()]);
        let layer = self.sensed.get_or_insert_with(|| SensedLayer::new(placement, size, berth));
        let renewed = layer.renew(extent, points);
        self.reload(renewed);
    }

    /// Takes the sensed obstacles off the map, or puts them back.
    pub fn swap_sensed(&mut self, layer: &mut Option<SensedLayer>) {
        std::mem::swap(&mut self.sensed, layer);
        self.load_costs();
    }

    pub fn has_sensed(&self) -> bool {
        self.sensed.is_some()
    }

    /// Infinite beyond the comfort band.
    pub fn sensed_clearance_m(&self, cell: Cell) -> f64 {
        let cells = self.sensed.as_ref().map_or(f32::INFINITY, |layer| layer.clearance_cells(cell));
        f64::from(cells) * self.placement.cell_size_m
    }

    #[inline]
    pub fn is_closed_by_map(&self, cell: Cell) -> bool {
        self.is_obstacle(cell)
            || self.clearance_cells.as_ref().is_some_and(|clearance| clearance[cell] < self.margin_cells)
    }

    #[inline]
    fn is_closed_by_sensing(&self, cell: Cell) -> bool {
        self.sensed.as_ref().is_some_and(|layer| layer.clearance_cells(cell) < layer.core_cells)
    }

    pub fn placement(&self) -> Placement {
        self.placement
    }

    pub fn costs(&self) -> &Grid<f32> {
        &self.costs
    }

    pub fn terrain(&self) -> &Grid<f32> {
        &self.terrain
    }

    pub fn least_cost(&self) -> f32 {
        self.least_cost
    }

    pub fn is_open(&self, cell: Cell) -> bool {
        self.costs[cell].is_finite()
    }

    pub fn is_obstacle(&self, cell: Cell) -> bool {
        self.terrain[cell].is_infinite()
    }

    /// 0 at the margin's edge and beyond, 1 at an obstacle.
    pub fn depth_in_margin(&self, cell: Cell) -> f32 {
        let depth = |clearance: &Grid<f32>| (1.0 - clearance[cell] / self.margin_cells).max(0.0);
        let sensed_depth = |layer: &SensedLayer| 1.0 - layer.clearance_cells(cell) / layer.core_cells;
        self.clearance_cells.as_ref().map_or(0.0, depth).max(self.sensed.as_ref().map_or(0.0, sensed_depth))
    }

    /// A cell's cost for a line that grazes it, even though its centre may be in the margin.
    #[inline]
    pub fn grazing_cost(&self, cell: Cell) -> f32 {
        let factor =
            |clearance: &Grid<f32>| comfort_factor(clearance[cell] - self.margin_cells, self.comfort_cells);
        let sensed_factor = |layer: &SensedLayer| {
            let room_cells = layer.clearance_cells(cell) - layer.margin_cells;
            let squeeze = (-room_cells / (layer.margin_cells - layer.core_cells).max(1.0)).clamp(0.0, 1.0);
            comfort_factor(room_cells, layer.comfort_cells) + SQUEEZE_SURCHARGE * squeeze
        };
        self.terrain[cell]
            * self
                .clearance_cells
                .as_ref()
                .map_or(1.0, factor)
                .max(self.sensed.as_ref().map_or(1.0, sensed_factor))
    }

    /// Whether the robot fits all along a line that lies within `cell`.
    pub fn fits_along(&self, cell: Cell, line: [Spot; 2]) -> bool {
        !self.is_closed_by_sensing(cell)
            && self.clearance_cells.as_ref().is_none_or(|clearance| {
                keeps_margin(&self.terrain, cell, clearance[cell].into(), line, self.margin_cells.into())
            })
    }

    /// For viewers, as Nav2 shows a costmap: 100 is an obstacle and 99 its margin.
    pub fn to_raster(&self) -> Raster {
        let values = Grid::from_fn(self.costs.width(), self.costs.height(), |cell| match cell {
            _ if self.is_obstacle(cell)
                || self.sensed_clearance_m(cell) < 0.7 * self.placement.cell_size_m =>
            {
                100
            }
            _ if !self.is_open(cell) => 99,
            _ => CostMap::occupancy_of(self.costs[cell]).min(98),
        });
        Raster { values, placement: self.placement }
    }
}

/// 1 + surcharge · (1 − room / comfort)², where `room` is the clearance beyond the margin.
#[inline]
fn comfort_factor(room_cells: f32, comfort_cells: f32) -> f32 {
    if comfort_cells <= 0.0 {
        return 1.0;
    }
    1.0 + COMFORT_SURCHARGE * (1.0 - room_cells / comfort_cells).clamp(0.0, 1.0).powi(2)
}
