//! Rasters that lie on the earth: elevation, aerial pictures, and the export of costs.

mod backdrop;
mod elevation;
mod geotiff;
mod reference;

#[cfg(test)]
mod tests;

pub(crate) use backdrop::{Backdrop, read_aerial};
pub(crate) use elevation::read_elevation;
pub(crate) use geotiff::{OWN_TIFF, is_tiff, write_geotiff};
