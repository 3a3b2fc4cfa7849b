//! GeoJSON (RFC 7946): longitude first, in WGS 84.

use super::waypoint::{Route, Waypoint, first_layer};
use crate::formats::error::{Error, quoted};
use crate::formats::json::items;
use crate::formats::text::parse_number;
use crate::formats::zone_label::{geojson_properties, is_zone};
use crate::space::GeoPoint;
use serde_json::Value;
use std::path::Path;

/// Systems that agree with WGS 84 degrees to a metre or two: itself, ETRS89 and NAD83.
const DEGREE_SYSTEMS: [&str; 5] = ["CRS84", "4326", "4979", "4258", "4269"];

#[derive(Default)]
struct Layers {
    route: Route,
    lines: Vec<Waypoint>,
    points: Vec<Waypoint>,
    outlines: Vec<Waypoint>,
}

pub(in crate::formats) fn is_geojson(root: &Value) -> bool {
    let object = root.get(0).unwrap_or(root);
    ["features", "geometry", "geometries"].iter().any(|key| object.get(key).is_some())
        || (object["type"].is_string() && object["coordinates"].is_array())
}

pub(in crate::formats) fn check_crs(root: &Value, file: &Path) -> Result<(), Error> {
    if let Some(system) = root["crs"]["properties"]["name"].as_str()
        && !DEGREE_SYSTEMS.iter().any(|known| system.to_uppercase().ends_with(known))
    {
        let cause = format!("the coordinates are in {}: export them in WGS 84 (EPSG:4326)", quoted(system));
        return Err(Error::new(file, cause));
    }
    Ok(())
}

pub(super) fn read(root: &Value, file: &Path) -> Result<Route, Error> {
    check_crs(root, file)?;
    let mut layers = Layers::default();
    gather(root, Waypoint::at(0.0, 0.0), &mut layers).map_err(|cause| Error::new(file, cause))?;
    let waypoints = first_layer(
        [("lines", layers.lines), ("points", layers.points), ("polygons", layers.outlines)],
        file,
    );
    Ok(Route { waypoints, ..layers.route })
}

/// `pattern` has what the objects round this one say of each waypoint.
fn gather(object: &Value, mut pattern: Waypoint, layers: &mut Layers) -> Result<(), String> {
    let properties = geojson_properties(object);
    if is_zone(&properties, object["geometry"]["type"].as_str().is_some_and(|kind| kind.ends_with("olygon")))
    {
        return Ok(());
    }
    layers.route.note_all(&mut pattern, properties)?;
    let positions = |coordinates, out: &mut Vec<Waypoint>| positions(coordinates, &pattern, out);
    let coordinates = &object["coordinates"];
    match object["type"].as_str().unwrap_or_default().to_ascii_lowercase().as_str() {
        "point" | "multipoint" => positions(coordinates, &mut layers.points),
        "linestring" | "multilinestring" => positions(coordinates, &mut layers.lines),
        "polygon" => positions(&coordinates[0], &mut layers.outlines),
        "multipolygon" => {
            items(coordinates).iter().try_for_each(|rings| positions(&rings[0], &mut layers.outlines))
        }
        other if !coordinates.is_null() => Err(format!("{} is not a GeoJSON geometry", quoted(other))),
        _ => {
            let lists = [object, &object["features"], &object["geometries"]];
            lists
                .into_iter()
                .flat_map(items)
                .chain(object.get("geometry"))
                .try_for_each(|part| gather(part, pattern.clone(), layers))
        }
    }
}

/// Appends a position, or those of lists nested to any depth.
fn positions(coordinates: &Value, pattern: &Waypoint, out: &mut Vec<Waypoint>) -> Result<(), String> {
    if coordinates.as_array().is_some_and(|list| list.iter().all(Value::is_array)) {
        return items(coordinates).iter().try_for_each(|inner| positions(inner, pattern, out));
    }
    let number =
        |index: usize| coordinates[index].as_f64().or_else(|| parse_number(coordinates[index].as_str()?));
    let (Some(longitude), Some(latitude)) = (number(0), number(1)) else {
        return Err(format!("{} is not [longitude, latitude]", quoted(&coordinates.to_string())));
    };
    out.push(pattern.moved_to(GeoPoint::new(latitude, longitude)));
    Ok(())
}
