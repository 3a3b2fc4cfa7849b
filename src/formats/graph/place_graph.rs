//! The graph that the readers fill, and the names that they accept.

use crate::formats::error::quoted;
use crate::formats::text::parse_number;
use crate::plan::Edge;
use crate::space::{Datum, GeoPoint, Point};
use std::collections::HashMap;

const MAX_COST: f64 = 1e15;
const NO_NAMES: [&str; 4] = ["", "nan", "inf", "n/a"];
pub(super) const FROM_NAMES: [&str; 7] = ["from", "source", "start", "startid", "fromid", "src", "u"];
pub(super) const TO_NAMES: [&str; 9] =
    ["to", "target", "end", "goal", "endid", "toid", "destination", "dst", "v"];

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
    /// Letter case does not matter.
    pub fn index_of(&self, name: &str) -> Option<u32> {
        self.indices.get(&tidy(name).to_lowercase()).copied()
    }

    pub(super) fn find(&self, name: &str) -> Result<u32, String> {
        self.index_of(name).ok_or_else(|| format!("{} is not among the places", quoted(name)))
    }

    fn add_name(&mut self, name: &str) -> u32 {
        *self.indices.entry(tidy(name).to_lowercase()).or_insert_with(|| {
            self.names.push(tidy(name));
            self.names.len() as u32 - 1
        })
    }

    /// `[x, y]`, or `[longitude, latitude]`.
    pub(super) fn add_place(
        &mut self,
        name: &str,
        [x, y]: [f64; 2],
        is_on_earth: bool,
    ) -> Result<(), String> {
        let place = GeoPoint::new(y, x);
        let is_plausible = if is_on_earth { place.is_plausible() } else { x.hypot(y).is_finite() };
        if name.is_empty() {
            return Err("a place has no id".to_owned());
        } else if self.index_of(name).is_some() {
            return Err(format!("the place {} is listed twice", quoted(name)));
        } else if !is_plausible {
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
    pub(super) fn add_edge(&mut self, ends: [&str; 2], cost: Option<f64>) -> Result<(), String> {
        let [from, to] = ends.map(|name| match self.index_of(name) {
            None if NO_NAMES.contains(&&*name.to_lowercase()) || name.starts_with('#') => {
                Err(format!("{} is no place's id", quoted(name)))
            }
            None if self.points.is_empty() => Ok(self.add_name(name)),
            _ => self.find(name),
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

/// A spreadsheet may save 7 as `7.0` or `7E+00`.
fn tidy(name: &str) -> String {
    let is_whole =
        |number: &f64| number.fract() == 0.0 && number.abs() < 1e15 && name.contains(['.', ',', '+']);
    parse_number(name).filter(is_whole).map_or_else(|| name.to_owned(), |number| number.to_string())
}
