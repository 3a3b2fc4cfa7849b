//! A picture whose brightness is the ground's height.

use super::error::Error;
use super::map::read_picture;
use crate::space::Grid;
use std::path::Path;

/// From 0 for black to 1 for white, with all 16 bits where it has them. Row 0 is the picture's bottom one.
pub(crate) fn read_heightmap(file: &Path) -> Result<Grid<f32>, Error> {
    let greys = read_picture(file)?.into_luma16();
    let (width, height) = (greys.width() as usize, greys.height() as usize);
    if width.min(height) < 2 {
        return Err(Error::new(file, "a heightmap needs 2 × 2 pixels at least"));
    }
    let greys = greys.into_raw();
    Ok(Grid::from_fn(width, height, |cell| {
        f32::from(greys[(height - 1 - cell.row) * width + cell.column]) / f32::from(u16::MAX)
    }))
}
