//! Maps: map_server YAML with its image, Moving AI `.map`, and CSV grids of costs.

mod cost_grid;
mod image;
mod map_server;
mod moving_ai;

pub(super) use cost_grid::is_grid_of_numbers;
pub(crate) use cost_grid::parse_cost_grid;
pub(super) use map_server::is_description;

use super::kind::{Syntax, syntax_of};
use super::{Error, read_text, yaml};
use crate::space::{CostMap, Grid};
use std::path::Path;

const MAX_CELLS: usize = 100_000_000;

/// Reads a map_server YAML file, a Moving AI `.map` or a CSV grid of costs, told apart by content.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("costs.csv");
/// std::fs::write(&path, "1,1,5\n1,inf,1\n")?;
/// let map = spikenav::formats::read_map(&path)?;
/// assert_eq!((map.width(), map.height()), (3, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_map(path: &Path) -> Result<CostMap, Error> {
    let text = read_text(path)?;
    match syntax_of(&text) {
        Syntax::Yaml | Syntax::Json => map_server::load(&yaml::parse(&text, path)?, path),
        Syntax::MovingAi => moving_ai::parse(&text, path),
        Syntax::Table => parse_cost_grid(&text, path),
        Syntax::Xml { .. } | Syntax::MissionList => Err(Error::new(
            path,
            "not a map: expected map_server YAML, a Moving AI .map or a CSV grid of costs",
        )),
    }
}

fn check_size(width: usize, height: usize) -> Result<(), String> {
    match width.saturating_mul(height) {
        0 => Err("the map has no cells".to_owned()),
        1..=MAX_CELLS => Ok(()),
        _ => Err(format!("{width} × {height} cells is over the limit of {} million", MAX_CELLS / 1_000_000)),
    }
}

/// Files list the top row first, and grids the bottom one.
fn grid_from_top(width: usize, mut costs: Vec<f32>, file: &Path) -> Result<Grid<f32>, Error> {
    let height = costs.len().checked_div(width).unwrap_or(0);
    for row in 0..height / 2 {
        let (upper, lower) = costs.split_at_mut((height - 1 - row) * width);
        upper[row * width..][..width].swap_with_slice(&mut lower[..width]);
    }
    Grid::from_values(width, height, costs).ok_or_else(|| Error::new(file, "the map has no cells"))
}
