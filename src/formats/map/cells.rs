//! The size limit and the row order that all map formats share.

use crate::formats::error::Error;
use crate::space::Grid;
use std::path::Path;

const MAX_CELLS: usize = 100_000_000;

pub(crate) fn check_size(width: usize, height: usize) -> Result<(), String> {
    match width.saturating_mul(height) {
        0 => Err("the map has no cells".to_owned()),
        1..=MAX_CELLS => Ok(()),
        _ => Err(format!("{width} × {height} cells is over the limit of {} million", MAX_CELLS / 1_000_000)),
    }
}

/// Files list the top row first, and grids the bottom one.
pub(super) fn grid_from_top(width: usize, mut costs: Vec<f32>, file: &Path) -> Result<Grid<f32>, Error> {
    let height = costs.len().checked_div(width).unwrap_or(0);
    for row in 0..height / 2 {
        let (upper, lower) = costs.split_at_mut((height - 1 - row) * width);
        upper[row * width..][..width].swap_with_slice(&mut lower[..width]);
    }
    Grid::from_values(width, height, costs).ok_or_else(|| Error::new(file, "the map has no cells"))
}
