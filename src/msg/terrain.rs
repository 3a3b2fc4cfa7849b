//! The shape of the ground round the robot, and what it can drive over.

use crate::settings::choice;
use crate::space::{Axes, Base, Cell, Grid, Point, Pose, Time};
use std::sync::Arc;

choice! {
    /// What a cell of the terrain is to the robot. Its place in this list is its number on the topic.
    #[derive(PartialOrd, Ord)]
    #[non_exhaustive]
    pub enum GroundKind {
        /// Plans may cross it, but the robot drives there only once it has seen it.
        Unseen = "unseen",
        /// It has been seen, and is within the robot's limits.
        Ground = "ground",
        /// It lies too near for the sensor, and the ground on both sides of it is in line.
        Presumed = "presumed",
        /// It may be driven up or down, but not across.
        Steep = "steep",
        /// Grass that the robot may try, slowly.
        UntriedGrass = "untried_grass",
        /// Grass of a kind that has proved harmless.
        Grass = "grass",
        /// Too steep to drive in any direction.
        Slope = "slope",
        /// Too high a step, up or down.
        Step = "step",
        /// Something stands on it.
        Obstacle = "obstacle",
        /// Something hangs too low over it.
        Overhang = "overhang",
        /// Ground should be visible there, and is not.
        Drop = "drop",
    }
}

impl GroundKind {
    /// Whether the robot must keep off it.
    pub fn is_lethal(self) -> bool {
        self >= Self::Slope
    }

    /// Grass and the blind zone hide what lies there, so the robot takes them slowly.
    pub(crate) fn greatest_speed_mps(self) -> f64 {
        match self {
            Self::UntriedGrass => 0.25,
            Self::Grass | Self::Presumed => 0.5,
            _ => f64::INFINITY,
        }
    }

    /// See [`TerrainCell::code`].
    pub(crate) fn code(self) -> i8 {
        TerrainCell::COSTLIEST_CODE + self as i8
    }

    pub(crate) fn is_grass(self) -> bool {
        matches!(self, Self::UntriedGrass | Self::Grass)
    }
}

/// One square of the terrain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TerrainCell {
    /// Whether it can be driven over.
    pub kind: GroundKind,
    /// Ten times what a metre of it costs beyond level ground.
    pub cost: u8,
    /// Above the base frame, along gravity; [`Self::NO_HEIGHT`] where that is unknown.
    pub height_mm: i16,
    /// One standard deviation.
    pub sigma_mm: u8,
}

impl TerrainCell {
    /// The height of ground that has not been seen.
    pub const NO_HEIGHT: i16 = i16::MIN;
    pub(crate) const UNSEEN: Self =
        Self { kind: GroundKind::Unseen, cost: 0, height_mm: Self::NO_HEIGHT, sigma_mm: u8::MAX };

    pub(crate) const COSTLIEST_CODE: i8 = 20;

    /// One number for viewers, which rises with the danger: −1 unseen, then plain ground by its cost, then each other kind.
    pub(crate) fn code(self) -> i8 {
        match self.kind {
            GroundKind::Unseen => -1,
            GroundKind::Ground => self.cost.min(Self::COSTLIEST_CODE as u8) as i8,
            kind => kind.code(),
        }
    }

    /// Above the base frame, along gravity.
    pub fn height_m(self) -> Option<f64> {
        (self.height_mm != Self::NO_HEIGHT).then(|| f64::from(self.height_mm) / 1000.0)
    }
}

/// The ground round the robot, as its 3D lidars and depth cameras have seen it.
#[derive(Clone, Debug)]
pub struct Terrain {
    /// When the robot was where the cells are placed from, by its own clock.
    pub measured: Time,
    /// Why the robot must not move, such as a silent sensor.
    pub fault: Option<String>,
    /// The outer corner of the first cell, and the direction of the first row.
    pub(crate) origin: Pose<Base>,
    pub(crate) cell_size_m: f64,
    pub(crate) cells: Arc<Grid<TerrainCell>>,
    axes: Axes<Base>,
    /// The middle of each edge between a lethal cell and another.
    pub(crate) outline: Arc<[Point<Base>]>,
    /// The centre of each cell that limits the speed.
    pub(crate) slow: Arc<[(Point<Base>, GroundKind)]>,
}

impl Terrain {
    pub(crate) fn new(
        measured: Time,
        origin: Pose<Base>,
        cell_size_m: f64,
        cells: Grid<TerrainCell>,
    ) -> Self {
        let (axes, width, values, mut outline) = (origin.axes(), cells.width(), cells.values(), Vec::new());
        for (index, _) in values.iter().enumerate().filter(|(_, cell)| cell.kind.is_lethal()) {
            let (column, row) = ((index % width) as i64, (index / width) as i64);
            for (right, up) in [(1, 0), (-1, 0), (0, 1), (0, -1)] {
                if cells.cell(column + right, row + up).is_some_and(|next| !cells[next].kind.is_lethal()) {
                    let at_m = |index: i64, side: i64| (index as f64 + 0.5 + side as f64 / 2.0) * cell_size_m;
                    outline.push(axes.place(Point::new(at_m(column, right), at_m(row, up))));
                }
            }
        }
        let (cells, outline) = (cells.into(), outline.into());
        let terrain =
            Self { measured, fault: None, origin, cell_size_m, cells, axes, outline, slow: Arc::default() };
        let slow = terrain
            .cells()
            .filter(|(_, cell)| cell.kind.greatest_speed_mps().is_finite())
            .map(|(centre, cell)| (centre, cell.kind));
        Self { slow: slow.collect(), ..terrain }
    }

    /// Shows no ground, and says why.
    pub(crate) fn faulty(measured: Time, fault: String) -> Self {
        let nothing = Grid::filled(1, 1, TerrainCell::UNSEEN);
        Self { fault: Some(fault), ..Self::new(measured, Pose::default(), 1.0, nothing) }
    }

    /// The cell under a point; `None` beyond the edge.
    #[inline]
    pub fn at(&self, point: Point<Base>) -> Option<TerrainCell> {
        let Point { x, y, .. } = self.axes.locate(point);
        let [column, row] = [x, y].map(|at_m| (at_m / self.cell_size_m) as i64);
        Some(self.cells[self.cells.cell(column, row).filter(|_| x >= 0.0 && y >= 0.0)?])
    }

    /// The ground's height at a point, above the base frame, from the four cells round it.
    pub fn height_m(&self, point: Point<Base>) -> Option<f64> {
        let local = self.axes.locate(point);
        let [x, y] = [local.x, local.y].map(|at_m| at_m / self.cell_size_m - 0.5);
        let part = |(right, up): (f64, f64)| {
            let (column, row) = (x.floor() + right, y.floor() + up);
            let height_m = self.cells[self.cells.cell(column as i64, row as i64)?].height_m()?;
            Some(height_m * (1.0 - (x - column).abs()) * (1.0 - (y - row).abs()))
        };
        [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].into_iter().map(part).sum()
    }

    /// Each cell with its centre.
    pub fn cells(&self) -> impl Iterator<Item = (Point<Base>, TerrainCell)> {
        let rows = self.cells.values().chunks(self.cells.width()).enumerate();
        rows.flat_map(move |(row, cells)| {
            cells.iter().enumerate().map(move |(column, cell)| (self.centre(Cell::new(column, row)), *cell))
        })
    }

    fn centre(&self, Cell { column, row }: Cell) -> Point<Base> {
        let [x, y] = [column, row].map(|index| (index as f64 + 0.5) * self.cell_size_m);
        self.axes.place(Point::new(x, y))
    }
}
