//! Wavefront OBJ: its vertices and faces.

use super::faces::{Triangle, add_face, text_of, vertex};
use crate::formats::error::{Error, quoted};
use nalgebra::Point3;
use std::path::Path;

pub(super) fn parse(bytes: Vec<u8>, file: &Path) -> Result<Vec<Triangle>, Error> {
    let (mut vertices, mut triangles, mut statement) = (Vec::new(), Vec::new(), String::new());
    for (index, line) in text_of(bytes, file)?.lines().enumerate() {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        statement.extend([" ", line.trim_end_matches('\\')]);
        if line.ends_with('\\') {
            continue;
        }
        let mut words = statement.split_whitespace();
        let outcome = match words.next() {
            Some("v") => vertex(words).map(|vertex| vertices.push(vertex)),
            Some("f") => face(words, &vertices).and_then(|corners| add_face(&corners, &mut triangles)),
            Some("surf") => Err("curved surfaces cannot be read: export them as polygons".to_owned()),
            _ => Ok(()),
        };
        outcome.map_err(|cause| Error::new(file, cause).at_line(index + 1))?;
        statement.clear();
    }
    Ok(triangles)
}

/// Each word is `vertex/texture/normal`. Vertices count from 1, or back from the last if negative.
fn face<'a>(
    words: impl Iterator<Item = &'a str>,
    vertices: &[Point3<f64>],
) -> Result<Vec<Point3<f64>>, String> {
    let corner = |word: &str| {
        let index = match word.split('/').next()?.parse::<isize>().ok()? {
            back @ ..0 => vertices.len().checked_add_signed(back),
            number => (number as usize).checked_sub(1),
        };
        vertices.get(index?).copied()
    };
    let refusal = |word| format!("{} is none of the {} vertices so far", quoted(word), vertices.len());
    let corners =
        words.map(|word| corner(word).ok_or_else(|| refusal(word))).collect::<Result<Vec<_>, _>>()?;
    if corners.len() < 3 { Err("a face needs three vertices".to_owned()) } else { Ok(corners) }
}
