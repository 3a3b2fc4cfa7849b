//! The triangles of STL, Wavefront OBJ and COLLADA files.

mod collada;
mod faces;
mod obj;
mod stl;
#[cfg(test)]
mod tests;

pub(crate) use faces::Triangle;
pub(super) use faces::{MOST_TRIANGLES, too_many};

use super::error::Error;
use super::text::read_bytes;
use std::path::Path;

const MAX_BYTES: u64 = 256 << 20;

/// `None` if the file's ending names no format that can be read.
pub(super) fn read_mesh(file: &Path) -> Result<Option<Vec<Triangle>>, Error> {
    let parse = match file.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("stl" | "stla" | "stlb") => stl::parse,
        Some("obj") => obj::parse,
        Some("dae") => collada::parse,
        _ => return Ok(None),
    };
    match parse(read_bytes(file, MAX_BYTES)?, file)? {
        triangles if triangles.is_empty() => Err(Error::new(file, "it holds no faces")),
        triangles => Ok(Some(triangles)),
    }
}
