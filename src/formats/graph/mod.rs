//! Graphs of places with directed costs: an edge list with a table of places, or a GeoJSON route graph.

mod geojson;
mod place_graph;
mod tables;
#[cfg(test)]
mod tests;

pub(crate) use place_graph::PlaceGraph;
pub(crate) use tables::read_place_pairs;

use super::error::Error;
use super::syntax::{Syntax, syntax_of};
use super::text::read_text;
use std::path::Path;

pub(crate) fn is_graph(text: &str, file: &Path) -> bool {
    match syntax_of(text) {
        Syntax::Json => geojson::is_graph(text),
        Syntax::Table => tables::is_edge_list(text, file),
        _ => false,
    }
}

/// `cost_name` is the column or property that holds the costs, if it is not a usual one.
pub(crate) fn read_graph(
    file: &Path,
    places: Option<&Path>,
    cost_name: Option<&str>,
) -> Result<PlaceGraph, Error> {
    let (text, mut graph) = (read_text(file)?, PlaceGraph::default());
    if let Some(places) = places {
        tables::parse_places(&read_text(places)?, places, &mut graph)?;
    }
    match syntax_of(&text) {
        Syntax::Json => geojson::parse(&text, file, cost_name, &mut graph)?,
        _ => tables::parse_edges(&text, file, cost_name, &mut graph)?,
    }
    if graph.edges.is_empty() { Err(Error::new(file, "the graph has no open edges")) } else { Ok(graph) }
}
