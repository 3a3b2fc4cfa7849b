//! What the ground costs, and the same as the 0 to 100 values of a ROS occupancy grid.

use super::earth::Datum;
use super::frame::Point;
use super::grid::{Cell, Grid, Placement};

/// The cost per metre of crossing each cell of a map.
#[derive(Clone, Debug)]
pub struct CostMap {
    /// 1 or more; [`Self::IMPASSABLE`] and [`Self::UNKNOWN`] are the two other kinds of cell.
    pub(crate) costs: Grid<f32>,
    pub(crate) placement: Placement,
    /// False for files that give no cell size: their unit is the cell.
    pub(crate) has_scale: bool,
    /// The frame of its placement, for a map that knows its place on the earth.
    pub(crate) datum: Option<Datum>,
}

impl CostMap {
    pub(crate) const IMPASSABLE: f32 = f32::INFINITY;
    pub(crate) const UNKNOWN: f32 = f32::NAN;
    /// The greatest finite cost. It keeps a wave's arrival times inside 64 bits.
    pub(crate) const MAX_COST: f32 = 1e6;

    pub(crate) fn placed(costs: Grid<f32>, placement: Placement) -> Self {
        Self { costs, placement, has_scale: true, datum: None }
    }

    /// A map with no scale.
    pub(crate) fn unscaled(costs: Grid<f32>) -> Self {
        Self { costs, placement: Placement::UNIT, has_scale: false, datum: None }
    }

    /// Places it in the map frame of `datum`, where it was on the earth.
    pub(crate) fn move_to(&mut self, datum: Datum) -> &Self {
        if let Some(own) = self.datum.replace(datum).filter(|own| *own != datum) {
            self.placement.origin = own.transfer(self.placement.origin, datum);
        }
        self
    }

    /// Occupancy 0 to 99 is graded ground of cost 1 + value / 10, 100 is impassable, and
    /// anything else is unknown.
    pub(crate) fn from_occupancy(raster: &Raster) -> Self {
        Self::placed(raster.values.map(Self::cost_of), raster.placement)
    }

    pub(crate) fn cost_of(occupancy: i8) -> f32 {
        match occupancy {
            0..100 => 1.0 + f32::from(occupancy) / 10.0,
            100 => Self::IMPASSABLE,
            _ => Self::UNKNOWN,
        }
    }

    /// The inverse of [`Self::from_occupancy`]; costs above 10.9 read as 10.9.
    pub(crate) fn to_occupancy(&self) -> Raster {
        Raster { values: self.costs.map(Self::occupancy_of), placement: self.placement }
    }

    pub(crate) fn occupancy_of(cost: f32) -> i8 {
        match cost {
            Self::IMPASSABLE => 100,
            _ if cost.is_nan() => -1,
            _ => ((cost - 1.0) * 10.0).round().min(99.0) as i8,
        }
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.costs.width()
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.costs.height()
    }

    /// A cell's cost per metre: 1 or more, infinite if impassable, NaN if unknown, and `None`
    /// outside the map.
    pub fn cost(&self, cell: Cell) -> Option<f32> {
        self.costs.contains(cell).then(|| self.costs[cell])
    }

    /// The cell that holds `point`, if the map reaches there.
    pub fn cell_of(&self, point: Point) -> Option<Cell> {
        self.placement.cell_of(&self.costs, point)
    }

    /// The middle of `cell` in the map frame.
    pub fn centre(&self, cell: Cell) -> Point {
        self.placement.centre(cell)
    }
}

/// A placed grid of values from 0 to 100, with −1 for none: a `nav_msgs/OccupancyGrid`.
#[derive(Clone, Debug, PartialEq)]
pub struct Raster {
    pub(crate) values: Grid<i8>,
    pub(crate) placement: Placement,
}

impl Raster {
    /// The value of the cell that holds `point`, if the grid reaches there.
    pub fn value_at(&self, point: Point) -> Option<i8> {
        self.placement.cell_of(&self.values, point).map(|cell| self.values[cell])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_occupancy_value_survives_the_trip_through_costs() {
        let values = Grid::from_values(102, 1, (-1..=100).collect()).unwrap();
        let raster = Raster { values, placement: Placement::UNIT };
        let map = CostMap::from_occupancy(&raster);
        assert_eq!(map.cost(Cell::new(21, 0)), Some(3.0));
        assert_eq!(map.to_occupancy(), raster);
    }
}
