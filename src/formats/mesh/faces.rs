//! What the mesh formats share: numbers, vertices and faces.

use crate::formats::error::{Error, quoted};
use crate::formats::text::{decode, parse_number};
use nalgebra::Point3;
use std::path::Path;

/// In one file, and in one world.
pub(crate) const MOST_TRIANGLES: usize = 2_000_000;
/// Products of such coordinates stay finite.
pub(super) const MAX_MAGNITUDE: f64 = 1e9;

/// Anticlockwise, seen from outside.
pub(crate) type Triangle = [Point3<f64>; 3];

pub(super) fn text_of(bytes: Vec<u8>, file: &Path) -> Result<String, Error> {
    decode(bytes).map_err(|cause| Error::new(file, cause))
}

pub(super) fn number(word: &str) -> Result<f64, String> {
    let number = parse_number(word).filter(|number| number.abs() <= MAX_MAGNITUDE);
    number.ok_or_else(|| format!("expected a number, not {}", quoted(word)))
}

/// From the first three words.
pub(super) fn vertex<'a>(mut words: impl Iterator<Item = &'a str>) -> Result<Point3<f64>, String> {
    let mut next = || number(words.next().ok_or("a vertex needs x, y and z")?);
    Ok(Point3::new(next()?, next()?, next()?))
}

/// A face is taken to be convex, and is cut into a fan.
pub(super) fn add_face(corners: &[Point3<f64>], triangles: &mut Vec<Triangle>) -> Result<(), String> {
    let [first, rest @ ..] = corners else { return Ok(()) };
    triangles.extend(rest.windows(2).map(|edge| [*first, edge[0], edge[1]]));
    if triangles.len() > MOST_TRIANGLES { Err(too_many()) } else { Ok(()) }
}

pub(crate) fn too_many() -> String {
    format!("there are more than {MOST_TRIANGLES} triangles: simplify the collision meshes")
}
