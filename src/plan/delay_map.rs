//! From a map of the ground to the costs that set the axonal delays.

use super::axons::neuron_of;
use super::clearance::{Spot, clearance_cells, keeps_margin};
use super::fences::{self, Fences};
use super::ground::Experience;
use super::regions::Regions;
use super::sensed::{Bounds, Inflation, Patch, SensedLayer};
use super::settings::PlannerSettings;
use crate::space::{Cell, CostMap, Grid, Placement, Point, Raster};
use std::ops::Range;

/// Ground at the margin's edge costs this many times more than the same ground in the open.
const COMFORT_SURCHARGE: f32 = 3.0;
/// A further surcharge where the robot only just fits past a sensed obstacle.
const SQUEEZE_SURCHARGE: f32 = 8.0;

/// When more than one cell in this many changes, mending a wave is no quicker than a new one.
const CELLS_PER_CHANGE: usize = 16;

/// On a smaller map, spikes one by one are quick enough.
const FEWEST_SWEPT_CELLS: usize = 1 << 16;

/// Identifies a state of the map, to tell whether landmarks are out of date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Revision {
    pub number: u64,
    /// Bounds how far delays have fallen: the sum, over all changes, of ln(least ratio of new to old delay).
    pub log_trust: f64,
}

impl Revision {
    /// After a change by which no delay has fallen below this share.
    pub fn after(before: Self, least_share: f32) -> Self {
        let log_trust = before.log_trust + f64::from(least_share.max(f32::MIN_POSITIVE)).ln();
        Self { number: before.number + 1, log_trust }
    }
}

/// Terrain costs with inflation: an impassable margin round obstacles, and a costly comfort band beyond it.
/// Only [`Self::renew`] and [`Self::repair`] may change the terrain, because the other fields follow from it.
pub(super) struct DelayMap {
    pub placement: Placement,
    /// Has no unknown cells: each cost is finite or impassable.
    pub terrain: Grid<f32>,
    /// The terrain without what has been learned; kept only while the two differ.
    pub prior: Option<Grid<f32>>,
    /// Absent for a point robot, which needs none.
    pub clearance_cells: Option<Grid<f32>>,
    /// After a repair, a greater clearance may truly be greater still.
    pub exact_cells: f32,
    pub margin_cells: f32,
    pub comfort_cells: f32,
    sensed: Option<SensedLayer>,
    /// How far each cell lies beyond the fences' margin; absent without fences.
    fence_room_m: Option<Grid<f32>>,
    /// What the wave sees. Impassable inside the margin.
    pub costs: Grid<f32>,
    /// Those without the sensed obstacles; absent until there are any.
    pub unsensed: Option<Grid<f32>>,
    pub least_cost: f32,
    /// The map is large and its costs vary from cell to cell, so its waves are swept.
    pub is_uneven: bool,
    /// The static map's connected components. Neither learning nor sensing can join two.
    pub regions: Regions,
    /// A repair has opened or closed cells since.
    pub are_regions_stale: bool,
    pub revision: Revision,
    /// The neurons whose costs have changed since the last wave; `None` if there are too many to repair.
    pub changed: Option<Vec<u32>>,
}

impl DelayMap {
    pub fn new(map: &CostMap, settings: &PlannerSettings, margin_m: f64) -> Self {
        let terrain = map.costs.map(|cost| settings.ground_cost(cost));
        let mut delay_map = Self {
            placement: map.placement,
            clearance_cells: (margin_m > 0.0).then(|| clearance_cells(&terrain)),
            margin_cells: (margin_m / map.placement.cell_size_m) as f32,
            comfort_cells: 0.0,
            costs: Grid::filled(1, 1, 1.0),
            regions: Regions::default(),
            revision: Revision { number: 0, log_trust: 0.0 },
            changed: None,
            least_cost: 1.0,
            terrain,
            prior: None,
            sensed: None,
            unsensed: None,
            is_uneven: false,
            are_regions_stale: false,
            exact_cells: f32::INFINITY,
            fence_room_m: None,
        };
        delay_map.costs = delay_map.unsensed_costs();
        (delay_map.least_cost, delay_map.is_uneven) = (least(&delay_map.costs), is_uneven(&delay_map.costs));
        delay_map.regions = Regions::of(&delay_map.costs);
        delay_map
    }

    pub fn set_comfort(&mut self, comfort_m: f64) {
        let comfort_cells = (comfort_m / self.placement.cell_size_m) as f32;
        if self.margin_cells + comfort_cells > self.exact_cells {
            (self.clearance_cells, self.exact_cells) = (Some(clearance_cells(&self.terrain)), f32::INFINITY);
        }
        if comfort_cells != self.comfort_cells {
            self.renew(|map| map.comfort_cells = comfort_cells);
        }
    }

    /// Whether the map may have a way between two open cells.
    pub fn may_join(&self, ends: [Cell; 2]) -> bool {
        self.are_regions_stale || self.regions.joins(ends.map(|cell| neuron_of(&self.costs, cell)))
    }

    pub fn renew_regions(&mut self) {
        if std::mem::take(&mut self.are_regions_stale) {
            let cost_of = |cell| if self.is_closed_by_map(cell) { CostMap::IMPASSABLE } else { 1.0 };
            self.regions = Regions::of(&Grid::from_fn(self.costs.width(), self.costs.height(), cost_of));
        }
    }

    /// At least so far from the map's obstacles.
    pub fn mapped_clearance_m(&self, cell: Cell) -> f64 {
        let cells =
            self.clearance_cells.as_ref().map_or(0.0, |clearance| clearance[cell].min(self.exact_cells));
        f64::from(cells) * self.placement.cell_size_m
    }

    pub fn set_fences(&mut self, fences: &Fences) {
        let room_m = fences.room_m(self.placement, [self.costs.width(), self.costs.height()]);
        if room_m != self.fence_room_m {
            self.renew(|map| map.fence_room_m = room_m);
        }
    }

    /// Infinite without fences.
    #[inline]
    pub fn fence_room_m(&self, cell: Cell) -> f32 {
        self.fence_room_m.as_ref().map_or(f32::INFINITY, |room_m| room_m[cell])
    }

    /// Lays what has been learned, and the costly zones, over the prior costs in place of the last.
    pub fn set_learned(&mut self, experience: &Experience, fences: &Fences) {
        let prior = self.prior.as_ref().unwrap_or(&self.terrain);
        let learned = experience.added_to(prior, self.placement);
        if let Some(mut terrain) = learned.or_else(|| fences.has_costs().then(|| prior.clone())) {
            fences.has_costs().then(|| fences.add_costs(&mut terrain, self.placement));
            self.renew(|map| {
                let before = std::mem::replace(&mut map.terrain, terrain);
                map.prior.get_or_insert(before);
            });
        } else if let Some(prior) = self.prior.take() {
            self.renew(|map| map.terrain = prior);
        }
    }

    /// Makes a change to the ground or its comfort band, and notes how far any cost has fallen.
    pub(super) fn renew(&mut self, change: impl FnOnce(&mut Self)) {
        change(self);
        let (before, after) = (self.unsensed(), self.unsensed_costs());
        if *before == after {
            return;
        }
        // A closed cell gives ∞/∞, which is never the lesser.
        let shares = after.values().iter().zip(before.values()).map(|(after, before)| after / before);
        let least_share = shares.fold(1.0, |least, share| if share < least { share } else { least });
        self.revision = Revision::after(self.revision, least_share);
        // Sensed obstacles only raise costs, so this stays a lower bound as they come and go.
        (self.least_cost, self.is_uneven) = (least(&after), is_uneven(&after));
        self.unsensed = self.unsensed.is_some().then_some(after);
        self.reload_all();
    }

    /// What the wave would see if nothing had been sensed.
    pub fn unsensed(&self) -> &Grid<f32> {
        self.unsensed.as_ref().unwrap_or(&self.costs)
    }

    /// Works that out for one cell.
    pub(super) fn unsensed_cost(&self, cell: Cell) -> f32 {
        let factor =
            |clearance: &Grid<f32>| comfort_factor(clearance[cell] - self.margin_cells, self.comfort_cells);
        match self.is_closed_by_map(cell) || self.fence_room_m(cell) < 0.0 {
            true => CostMap::IMPASSABLE,
            false => {
                self.terrain[cell]
                    * self.clearance_cells.as_ref().map_or(1.0, factor)
                    * fence_factor(self.fence_room_m(cell))
            }
        }
    }

    /// And for all, several at a time.
    fn unsensed_costs(&self) -> Grid<f32> {
        let mut costs = self.terrain.map(|cost| cost);
        let (margin, comfort) = (self.margin_cells, self.comfort_cells);
        let clearances = self.clearance_cells.as_ref().map_or(&[][..], Grid::values);
        for (cost, clearance) in costs.values_mut().iter_mut().zip(clearances) {
            let factor = comfort_factor(clearance - margin, comfort);
            *cost = if *clearance < margin { CostMap::IMPASSABLE } else { *cost * factor };
        }
        for (cost, room_m) in
            costs.values_mut().iter_mut().zip(self.fence_room_m.as_ref().map_or(&[][..], Grid::values))
        {
            *cost = if *room_m < 0.0 { CostMap::IMPASSABLE } else { *cost * fence_factor(*room_m) };
        }
        costs
    }

    fn reload_all(&mut self) {
        self.reload([0..self.costs.width(), 0..self.costs.height()]);
    }

    pub(super) fn reload(&mut self, [columns, rows]: [Range<usize>; 2]) {
        let most_changes = self.costs.values().len() / CELLS_PER_CHANGE;
        for row in rows {
            for cell in columns.clone().map(|column| Cell::new(column, row)) {
                let is_closed = self.is_closed_by_map(cell)
                    || self.is_closed_by_sensing(cell)
                    || self.fence_room_m(cell) < 0.0;
                let cost = if is_closed { CostMap::IMPASSABLE } else { self.grazing_cost(cell) };
                if std::mem::replace(&mut self.costs[cell], cost) != cost {
                    self.changed.iter_mut().for_each(|changed| changed.push(neuron_of(&self.costs, cell)));
                }
            }
            self.changed.take_if(|changed| changed.len() > most_changes);
        }
    }

    /// `points` are all the sensed obstacles; only those within `bounds` have changed since the last call.
    pub fn set_sensed(
        &mut self,
        bounds: Bounds,
        points: impl Iterator<Item = (Point, bool)>,
        ground_costs: impl Iterator<Item = Patch>,
        inflation: Inflation,
    ) {
        let (placement, size) = (self.placement, [self.costs.width(), self.costs.height()]);
        self.unsensed.get_or_insert_with(|| self.costs.map(|cost| cost));
        let layer = self.sensed.get_or_insert_with(|| SensedLayer::new(placement, size, inflation));
        let renewed = layer.renew(bounds, points);
        layer.renew_ground(&renewed, ground_costs);
        self.reload(renewed);
    }

    /// Takes the sensed obstacles off the map, or puts them back.
    pub fn swap_sensed(&mut self, layer: &mut Option<SensedLayer>) {
        std::mem::swap(&mut self.sensed, layer);
        self.reload_all();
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

    pub fn cell_of(&self, point: Point) -> Option<Cell> {
        self.placement.cell_of(&self.costs, point)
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
        let map_factor = self.clearance_cells.as_ref().map_or(1.0, factor);
        let fence_factor = self.fence_room_m.as_ref().map_or(1.0, |room_m| fence_factor(room_m[cell]));
        let ground = self.terrain[cell] + self.sensed.as_ref().map_or(0.0, |layer| layer.ground_cost(cell));
        ground * map_factor.max(self.sensed.as_ref().map_or(1.0, sensed_factor)) * fence_factor
    }

    /// Whether the robot fits all along a line that lies within `cell`.
    pub fn fits_along(&self, cell: Cell, line: [Spot; 2]) -> bool {
        !self.is_closed_by_sensing(cell)
            && self.fence_room_m(cell) >= 0.0
            && self.clearance_cells.as_ref().is_none_or(|clearance| {
                keeps_margin(&self.terrain, cell, clearance[cell].into(), line, self.margin_cells.into())
            })
    }

    /// For viewers, as Nav2 shows a costmap: 100 is an obstacle and 99 its margin.
    pub fn to_raster(&self) -> Raster {
        let holds_echo = |cell| self.sensed_clearance_m(cell) < 0.7 * self.placement.cell_size_m;
        let values = Grid::from_fn(self.costs.width(), self.costs.height(), |cell| match cell {
            _ if self.is_obstacle(cell) || holds_echo(cell) => 100,
            _ if !self.is_open(cell) => 99,
            _ => CostMap::occupancy_of(self.costs[cell]).min(98),
        });
        Raster { values, placement: self.placement }
    }
}

fn least(costs: &Grid<f32>) -> f32 {
    // Positive numbers are ordered as their bits are, and those are compared several at once.
    f32::from_bits(
        costs.values().iter().map(|cost| cost.to_bits()).fold(CostMap::MAX_COST.to_bits(), u32::min),
    )
}

/// By a sample of its open cells.
fn is_uneven(costs: &Grid<f32>) -> bool {
    let (mut open, mut varied) = (0, 0);
    for [cost, next] in
        costs.values().as_chunks().0.iter().step_by(47).filter(|[cost, next]| (cost + next).is_finite())
    {
        (open, varied) = (open + 1, varied + usize::from(cost != next));
    }
    costs.values().len() >= FEWEST_SWEPT_CELLS && 2 * varied > open
}

#[inline]
fn fence_factor(room_m: f32) -> f32 {
    comfort_factor(room_m, fences::COMFORT_M as f32)
}

/// 1 + surcharge · (1 − room / comfort)², where `room` is the clearance beyond the margin.
#[inline]
fn comfort_factor(room_cells: f32, comfort_cells: f32) -> f32 {
    if comfort_cells <= 0.0 {
        return 1.0;
    }
    1.0 + COMFORT_SURCHARGE * (1.0 - room_cells / comfort_cells).clamp(0.0, 1.0).powi(2)
}
