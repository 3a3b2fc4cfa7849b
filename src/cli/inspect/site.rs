//! The summaries of an OpenStreetMap extract and of a GeoTIFF of heights.

use super::place::Place;
use crate::formats::{self, Error};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

#[derive(Serialize)]
pub(super) struct OsmSummary {
    nodes: usize,
    all_ways: usize,
    relations: usize,
    /// By `highway` value.
    ways: BTreeMap<String, usize>,
    ways_with_missing_nodes: usize,
    datum: Place,
    size_m: [f64; 2],
}

impl OsmSummary {
    pub fn read(file: &Path) -> Result<Self, Error> {
        let extract = formats::read_osm(file)?;
        let ([nodes, all_ways, relations], datum) = (extract.counts(), Place::of_datum(extract.datum()));
        let (ways, ways_with_missing_nodes) = (extract.ways_by_highway(), extract.ways_with_missing_nodes());
        Ok(Self {
            nodes,
            all_ways,
            relations,
            ways,
            ways_with_missing_nodes,
            datum,
            size_m: extract.size_m(),
        })
    }
}

impl fmt::Display for OsmSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { nodes, all_ways, relations, datum, size_m: [east_m, north_m], .. } = self;
        writeln!(out, "OpenStreetMap extract of {east_m:.0} × {north_m:.0} m, with its (0, 0) at {datum}")?;
        writeln!(
            out,
            "  {nodes} nodes, {all_ways} ways and {relations} relations; {} ways lack nodes",
            self.ways_with_missing_nodes
        )?;
        self.ways.iter().try_for_each(|(highway, count)| {
            writeln!(out, "  {count:>6}  highway={}", highway.escape_debug())
        })
    }
}

#[derive(Serialize)]
struct Centre {
    #[serde(flatten)]
    place: Place,
    /// `None` where there is no height.
    height_m: Option<f32>,
}

#[derive(Serialize)]
pub(super) struct ElevationSummary {
    width: usize,
    height: usize,
    epsg: u16,
    min_m: f32,
    max_m: f32,
    centre: Centre,
}

impl ElevationSummary {
    pub fn read(file: &Path) -> Result<Self, Error> {
        let elevation = formats::read_elevation(file)?;
        let ([width, height], [min_m, max_m]) = (elevation.size(), elevation.range_m());
        let (place, height_m) = elevation.centre().map_err(|cause| Error::new(file, cause))?;
        let centre = Centre {
            place: Place::new(place, None),
            height_m: Some(height_m).filter(|height_m| !height_m.is_nan()),
        };
        Ok(Self { width, height, epsg: elevation.epsg_code(), min_m, max_m, centre })
    }
}

impl fmt::Display for ElevationSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { width, height, epsg, min_m, max_m, centre: Centre { place, height_m } } = self;
        writeln!(
            out,
            "Elevation of {width} × {height} pixels in EPSG:{epsg}, from {min_m:.1} to {max_m:.1} m"
        )?;
        writeln!(
            out,
            "  centre  {place}, {}",
            height_m.map_or("with no height".to_owned(), |height_m| format!("at {height_m:.1} m"))
        )
    }
}
