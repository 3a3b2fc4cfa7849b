//! Graphs of places with directed costs: an edge list with a table of places, or a GeoJSON route graph.

mod geojson;
mod tables;
#[cfg(test)]
mod tests;

pub(crate) use tables::read_place_pairs;

use super::error::quoted;
use super::kind::{Syntax, syntax_of};
use super::{Error, read_text};
use crate::plan::Edge;
use crate::space::{Datum, GeoPoint, Point};
use std::collections::HashMap;
use std::path::Path;

const MAX_COST: f64 = 1e15;
const FROM_NAMES: [&str; 7] = ["from", "source", "start", "startid", "fromid", "src", "u"];
const TO_NAMES: [&str; 9] = ["to", "target", "end", "goal", "endid", "toid", "destination", "dst", "v"];

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PlaceGraph {
    pub names: Vec<String>,
    /// One for each name, or none at all.
    pub points: Vec<Point>,
    /// Set if the file gave the points on the earth.
    pub datum: Option<Datum>,
    pub edges: Vec<Edge>,
    indices: HashMap<String, u32>,
}

impl PlaceGraph {
    /// Letter case does not matter, and `7.0` is `7`, as a spreadsheet may save it.
    pub fn index_of(&self, name: &str) -> Option<u32> {
        self.indices.get(&key_of(name)).copied()
    }

    fn add_name(&mut self, name: &str) -> u32 {
        *self.indices.entry(key_of(name)).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() as u32 - 1
        })
    }

    /// `[x, y]`, or `[longitude, latitude]`.
    fn add_place(&mut self, name: &str, [x, y]: [f64; 2], is_on_earth: bool) -> Result<(), String> {
        let place = GeoPoint::new(y, x);
        if name.is_empty() {
            return Err("a place has no id".to_owned());
        } else if self.index_of(name).is_some() {
            return Err(format!("the place {} is listed twice", quoted(name)));
        } else if if is_on_earth { !place.is_plausible() } else { !x.hypot(y).is_finite() } {
            return Err(format!("the place {} is not on the earth", quoted(name)));
        }
        self.add_name(name);
        let point = if is_on_earth {
            self.datum.get_or_insert(Datum::at(place)).to_map(place)
        } else {
            Point::new(x, y)
        };
        self.points.push(point);
        Ok(())
    }

    /// With no cost, an edge costs its length, or else 1. One of infinite cost is closed.
    fn add_edge(&mut self, ends: [&str; 2], cost: Option<f64>) -> Result<(), String> {
        let [from, to] = ends.map(|name| match self.index_of(name) {
            None if name.is_empty() => Err("an edge lacks one of its ends".to_owned()),
            None if self.points.is_empty() => Ok(self.add_name(name)),
            known => known.ok_or_else(|| format!("{} is not among the places", quoted(name))),
        });
        let (from, to) = (from?, to?);
        let length_m =
            || self.points.get(from as usize).map_or(1.0, |point| point.distance_m(self.points[to as usize]));
        match cost.unwrap_or_else(length_m) {
            f64::INFINITY => {}
            cost @ 0.0..=MAX_COST => self.edges.push(Edge { from, to, cost }),
            cost => return Err(format!("a cost must be from 0 to {MAX_COST:e}, or inf, not {cost}")),
        }
        Ok(())
    }
}

fn key_of(name: &str) -> String {
    let whole =
        name.strip_suffix(".0").or(name.strip_suffix(",0")).filter(|digits| digits.parse::<i64>().is_ok());
    whole.unwrap_or(name).to_lowercase()
}

/// A column's or a property's name, without its case and punctuation.
fn plain(name: &str) -> String {
    name.to_lowercase().replace(|symbol: char| !symbol.is_alphanumeric(), "")
}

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
