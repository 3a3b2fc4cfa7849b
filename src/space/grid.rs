//! Rectangular grids, and where they lie in the map frame.

use super::frame::{Point, Pose};
use super::hardware::gathered;
use std::ops::{Index, IndexMut};

/// A grid square. As in ROS, row 0 is the bottom one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    /// Counted from the left.
    pub column: usize,
    /// Counted from the bottom.
    pub row: usize,
}

impl Cell {
    /// The cell in this column and row.
    pub const fn new(column: usize, row: usize) -> Self {
        Self { column, row }
    }
}

/// One value per cell, row by row from the bottom.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grid<T> {
    width: usize,
    height: usize,
    values: Vec<T>,
}

impl<T: Copy> Grid<T> {
    pub fn filled(width: usize, height: usize, value: T) -> Self {
        Self { width, height, values: gathered(width * height, std::iter::repeat_n(value, width * height)) }
    }

    /// `None` unless there is at least one cell, and exactly one value for each.
    pub fn from_values(width: usize, height: usize, values: Vec<T>) -> Option<Self> {
        let fits = !values.is_empty() && width.checked_mul(height) == Some(values.len());
        fits.then_some(Self { width, height, values })
    }

    pub fn from_fn(width: usize, height: usize, value_of: impl FnMut(Cell) -> T) -> Self {
        Self { width, height, values: gathered(width * height, cells(width, height).map(value_of)) }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    #[cfg(test)]
    pub fn cells(&self) -> impl Iterator<Item = Cell> + use<T> {
        cells(self.width, self.height)
    }

    /// The cell at signed coordinates, if the grid has one there.
    pub fn cell(&self, column: i64, row: i64) -> Option<Cell> {
        let cell = Cell::new(usize::try_from(column).ok()?, usize::try_from(row).ok()?);
        self.contains(cell).then_some(cell)
    }

    pub fn contains(&self, cell: Cell) -> bool {
        cell.column < self.width && cell.row < self.height
    }

    pub fn map<U>(&self, convert: impl FnMut(T) -> U) -> Grid<U> {
        let values = gathered(self.values.len(), self.values.iter().copied().map(convert));
        Grid { width: self.width, height: self.height, values }
    }
}

fn cells(width: usize, height: usize) -> impl Iterator<Item = Cell> {
    (0..height).flat_map(move |row| (0..width).map(move |column| Cell::new(column, row)))
}

impl<T> Index<Cell> for Grid<T> {
    type Output = T;

    fn index(&self, cell: Cell) -> &T {
        &self.values[cell.row * self.width + cell.column]
    }
}

impl<T> IndexMut<Cell> for Grid<T> {
    fn index_mut(&mut self, cell: Cell) -> &mut T {
        &mut self.values[cell.row * self.width + cell.column]
    }
}

/// Where a grid lies in the map frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    /// The outer corner of cell (0, 0), and the direction of the bottom row.
    pub origin: Pose,
    pub cell_size_m: f64,
}

impl Placement {
    /// For a grid with no scale: one unit per cell, from (0, 0).
    pub const UNIT: Self = Self { origin: Pose::new(0.0, 0.0, 0.0), cell_size_m: 1.0 };

    /// A point's column and row, with their fractions.
    pub fn coordinates(self, point: Point) -> (f64, f64) {
        let local = self.origin.locate(point);
        (local.x / self.cell_size_m, local.y / self.cell_size_m)
    }

    /// The point at a fractional column and row.
    pub fn point(self, column: f64, row: f64) -> Point {
        self.origin.place(Point::new(column * self.cell_size_m, row * self.cell_size_m))
    }

    pub fn centre(self, cell: Cell) -> Point {
        self.point(cell.column as f64 + 0.5, cell.row as f64 + 0.5)
    }

    /// The cell of `grid` that holds `point`.
    pub fn cell_of<T: Copy>(self, grid: &Grid<T>, point: Point) -> Option<Cell> {
        let (column, row) = self.coordinates(point);
        point.is_finite().then(|| grid.cell(column.floor() as i64, row.floor() as i64))?
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turned_grid_holds_its_own_centres_and_nothing_outside() {
        let grid = Grid::filled(4, 3, 0u8);
        let placement =
            Placement { origin: Pose::new(10.0, 0.0, std::f64::consts::FRAC_PI_2), cell_size_m: 0.5 };
        assert!(placement.centre(Cell::new(3, 0)).distance_m(Point::new(9.75, 1.75)) < 1e-12);
        for cell in grid.cells() {
            assert_eq!(placement.cell_of(&grid, placement.centre(cell)), Some(cell));
        }
        assert_eq!(placement.cell_of(&grid, Point::new(10.1, 0.1)), None);
        assert_eq!(placement.cell_of(&grid, Point::new(f64::NAN, 0.1)), None);
    }
}
