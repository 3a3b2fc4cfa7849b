//! STL, binary or as text.

use super::faces::{MAX_MAGNITUDE, Triangle, add_face, text_of, vertex};
use crate::formats::error::{Error, quoted};
use nalgebra::Point3;
use std::path::Path;

/// 80 bytes of comment, and the count of facets.
const HEADER_BYTES: usize = 84;
/// A normal, three vertices, and two spare bytes.
const FACET_BYTES: usize = 50;
const KEYWORDS: [&str; 6] = ["solid", "facet", "outer", "endfacet", "endsolid", "color"];

pub(super) fn parse(bytes: Vec<u8>, file: &Path) -> Result<Vec<Triangle>, Error> {
    // A binary file may begin with `solid` too. But its count ends in a zero byte, which only UTF-16 text has.
    match bytes.split_first_chunk::<HEADER_BYTES>() {
        Some(([.., a, b, c, 0], facets))
            if !bytes.starts_with(b"\xff\xfe") && !bytes.starts_with(b"\xfe\xff") =>
        {
            binary(u32::from_le_bytes([*a, *b, *c, 0]) as usize, facets)
                .map_err(|cause| Error::new(file, cause))
        }
        _ => text(&text_of(bytes, file)?, file),
    }
}

fn binary(count: usize, bytes: &[u8]) -> Result<Vec<Triangle>, String> {
    let (facets, mut triangles) = (bytes.as_chunks::<FACET_BYTES>().0, Vec::new());
    if facets.len() != count {
        return Err(format!("it says that it has {count} facets, but holds {}", facets.len()));
    }
    for (index, facet) in facets.iter().enumerate() {
        let numbers = facet.as_chunks().0;
        let corners = [3, 6, 9].map(|first| {
            Point3::from([0, 1, 2].map(|axis| f64::from(f32::from_le_bytes(numbers[first + axis]))))
        });
        if !corners.iter().flat_map(Point3::iter).all(|coordinate| coordinate.abs() <= MAX_MAGNITUDE) {
            return Err(format!("facet {} has a vertex that is not a number", index + 1));
        }
        add_face(&corners, &mut triangles)?;
    }
    Ok(triangles)
}

fn text(text: &str, file: &Path) -> Result<Vec<Triangle>, Error> {
    let (mut corners, mut triangles, mut has_ended) = (Vec::new(), Vec::new(), false);
    for (index, line) in text.lines().enumerate() {
        let mut words = line.split_whitespace();
        let Some(keyword) = words.next().map(str::to_ascii_lowercase) else { continue };
        has_ended = keyword == "endsolid";
        let outcome = match &*keyword {
            "vertex" => vertex(words).map(|corner| corners.push(corner)),
            "endloop" if corners.len() < 3 => Err("a facet needs three vertices".to_owned()),
            "endloop" => add_face(&std::mem::take(&mut corners), &mut triangles),
            known if KEYWORDS.contains(&known) => Ok(()),
            _ => Err(format!("{} has no place in an STL file", quoted(line.trim()))),
        };
        outcome.map_err(|cause| Error::new(file, cause).at_line(index + 1))?;
    }
    if has_ended { Ok(triangles) } else { Err(Error::new(file, "it is cut off: there is no `endsolid`")) }
}
