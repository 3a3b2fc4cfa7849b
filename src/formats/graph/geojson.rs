//! A route graph as Nav2's route server keeps it: a point for each place, and a line for each edge.

use super::place_graph::{FROM_NAMES, PlaceGraph, TO_NAMES};
use crate::formats::error::Error;
use crate::formats::json;
use crate::formats::text::plain;
use serde_json::Value;
use std::path::Path;

fn property<'a>(feature: &'a Value, names: &[&str]) -> Option<&'a Value> {
    let properties = feature["properties"].as_object()?;
    let named =
        |name: &&str| properties.iter().find(|(key, value)| plain(key) == plain(name) && !value.is_null());
    names.iter().find_map(named).map(|(_, value)| value)
}

fn name_of(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn ends_of(feature: &Value) -> Option<[String; 2]> {
    Some([property(feature, &FROM_NAMES)?, property(feature, &TO_NAMES)?].map(name_of))
}

fn is_place(feature: &Value) -> bool {
    feature["geometry"]["type"] == "Point"
}

/// A single track may also say where it goes from and to, but it has no places.
pub(super) fn is_graph(text: &str) -> bool {
    let root: Value = serde_json::from_str(text).unwrap_or_default();
    let features = json::items(&root["features"]);
    let is_named_place =
        |feature| is_place(feature) && property(feature, &["id"]).or(feature.get("id")).is_some();
    features.iter().any(is_named_place)
        && features.iter().any(|feature| !is_place(feature) && ends_of(feature).is_some())
}

pub(super) fn parse(
    text: &str,
    file: &Path,
    cost_name: Option<&str>,
    graph: &mut PlaceGraph,
) -> Result<(), Error> {
    let root = json::parse(text, file)?;
    let features = json::items(&root["features"]);
    // Nav2's graphs are in the map frame, and say so by a `frame`, or by naming a projection in metres.
    let is_on_earth = !root["crs"].to_string().contains("3857")
        && features.iter().all(|feature| property(feature, &["frame"]).is_none());
    let (places, edges): (Vec<_>, Vec<_>) = (1..).zip(features).partition(|(_, feature)| is_place(feature));
    for (number, feature) in places.into_iter().chain(edges) {
        let outcome = if is_place(feature) {
            add_place(graph, feature, is_on_earth)
        } else {
            add_edge(graph, feature, cost_name)
        };
        outcome.map_err(|cause| Error::new(file, format!("feature {number}: {cause}")))?;
    }
    Ok(())
}

fn add_place(graph: &mut PlaceGraph, feature: &Value, is_on_earth: bool) -> Result<(), String> {
    let name = property(feature, &["id"]).or(feature.get("id")).map(name_of).unwrap_or_default();
    let [x, y] = [0, 1]
        .map(|axis| feature["geometry"]["coordinates"][axis].as_f64().ok_or("a place needs two coordinates"));
    graph.add_place(&name, [x?, y?], is_on_earth)
}

fn add_edge(graph: &mut PlaceGraph, feature: &Value, cost_name: Option<&str>) -> Result<(), String> {
    let [from, to] = ends_of(feature).ok_or("an edge needs `startid` and `endid`")?;
    let cost = match cost_name {
        Some(name) => Some(property(feature, &[name]).ok_or_else(|| format!("it has no `{name}`"))?),
        None => property(feature, &["cost"]).filter(|_| feature["properties"]["overridable"] != true),
    };
    let cost = cost.map(|cost| name_of(cost).parse().map_err(|_| format!("{cost} is not a cost")));
    graph.add_edge([&from, &to], cost.transpose()?)
}
