//! The triangles of STL, Wavefront OBJ and COLLADA files.

mod collada;
mod obj;
mod stl;
#[cfg(test)]
mod tests;

use super::error::{Error, quoted};
use super::text::{decode, parse_number, read_bytes};
use nalgebra::Point3;
use std::path::Path;

const MAX_BYTES: u64 = 256 << 20;
/// In one file, and in one world.
pub(super) const MOST_TRIANGLES: usize = 2_000_000;
/// Products of such coordinates stay finite.
const MAX_MAGNITUDE: f64 = 1e9;

/// Anticlockwise, seen from outside.
pub(crate) type Triangle = [Point3<f64>; 3];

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

fn text_of(bytes: Vec<u8>, file: &Path) -> Result<String, Error> {
    decode(bytes).map_err(|cause| Error::new(file, cause))
}

fn number(word: &str) -> Result<f64, String> {
    let number = parse_number(word).filter(|number| number.abs() <= MAX_MAGNITUDE);
    number.ok_or_else(|| format!("expected a number, not {}", quoted(word)))
}

/// From the first three words.
fn vertex<'a>(mut words: impl Iterator<Item = &'a str>) -> Result<Point3<f64>, String> {
    let mut next = || number(words.next().ok_or("a vertex needs x, y and z")?);
    Ok(Point3::new(next()?, next()?, next()?))
}

/// A face is taken to be convex, and is cut into a fan.
fn add_face(corners: &[Point3<f64>], triangles: &mut Vec<Triangle>) -> Result<(), String> {
    let [first, rest @ ..] = corners else { return Ok(()) };
    triangles.extend(rest.windows(2).map(|edge| [*first, edge[0], edge[1]]));
    if triangles.len() > MOST_TRIANGLES { Err(too_many()) } else { Ok(()) }
}

pub(super) fn too_many() -> String {
    format!("there are more than {MOST_TRIANGLES} triangles: simplify the collision meshes")
}
