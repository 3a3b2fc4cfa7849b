//! Maps: map_server YAML with its image, Moving AI `.map`, and CSV grids of costs.

mod cells;
mod cost_grid;
mod image;
mod map_server;
mod moving_ai;

pub(crate) use cells::check_size as check_map_size;
pub(super) use cost_grid::is_grid_of_numbers;
pub(crate) use cost_grid::parse_cost_grid;
pub(super) use image::read_picture;
pub(super) use map_server::is_description;

use super::error::Error;
use super::syntax::{Syntax, syntax_of};
use super::text::read_text;
use super::yaml;
use crate::space::CostMap;
use std::path::Path;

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
