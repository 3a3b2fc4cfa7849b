//! Routes: lists of places on the earth, from the files that mapping and mission tools write.

mod angle;
mod columns;
mod geojson;
mod gpx;
mod kml;
mod mission;
#[cfg(test)]
mod tests;
mod waypoint;
mod waypoint_yaml;

pub(super) use angle::{Angle, Axis};
pub(super) use columns::{is_route_table, names_coordinates};
pub(super) use geojson::{check_crs, is_geojson};
pub(super) use kml::{is_root as is_kml_root, places as kml_places};
pub(crate) use waypoint::Waypoint;
pub(super) use waypoint_yaml::is_waypoint_yaml;

use super::error::Error;
use super::syntax::{Syntax, syntax_of};
use super::text::read_text;
use super::{json, xml, yaml};
use crate::space::GeoPoint;
use std::path::Path;
use waypoint::MAX_WAYPOINTS;

const NOT_A_ROUTE: &str = "not a route: expected waypoint YAML, GPX, KML, GeoJSON, CSV, .plan or QGC WPL";

/// At least one waypoint, each on the earth and none at 0, 0.
pub(crate) fn read_route(path: &Path) -> Result<Vec<Waypoint>, Error> {
    parse_route(&read_text(path)?, path)
}

pub(super) fn parse_route(text: &str, file: &Path) -> Result<Vec<Waypoint>, Error> {
    let waypoints = match syntax_of(text) {
        Syntax::Xml { root } if root.eq_ignore_ascii_case("gpx") => {
            xml::with_root(text, file, |root| gpx::read(root, file))
        }
        Syntax::Xml { root } if kml::is_root(root) => {
            xml::with_root(text, file, |root| kml::read(root, file))
        }
        Syntax::Json if is_plan_or_geojson(text) => parse_plan_or_geojson(text, file),
        Syntax::Json | Syntax::Yaml => waypoint_yaml::read(&yaml::parse(text, file)?, file),
        Syntax::MissionList => mission::parse_list(text, file),
        Syntax::Table => columns::parse(text, file),
        Syntax::Xml { .. } | Syntax::MovingAi => Err(Error::new(file, NOT_A_ROUTE)),
    }?;
    check(&waypoints).map_err(|cause| Error::new(file, cause))?;
    Ok(waypoints)
}

/// Any other text in braces is read as YAML, of which JSON is a part.
pub(super) fn is_plan_or_geojson(text: &str) -> bool {
    let is_meant_as_json = || text.trim_start_matches(['{', '[', ' ', '\t', '\n']).starts_with('"');
    match serde_json::from_str(text) {
        Ok(root) => is_plan(&root) || geojson::is_geojson(&root),
        Err(_) => is_meant_as_json() && (text.contains("\"type\"") || text.contains("\"mission\":")),
    }
}

fn is_plan(root: &serde_json::Value) -> bool {
    root["mission"]["items"].is_array() || root["items"][0]["command"].is_number()
}

fn parse_plan_or_geojson(text: &str, file: &Path) -> Result<Vec<Waypoint>, Error> {
    let root = json::parse(text, file)?;
    if is_plan(&root) { mission::read_plan(&root, file) } else { geojson::read(&root, file) }
}

fn check(waypoints: &[Waypoint]) -> Result<(), String> {
    let is_zero = |waypoint: &Waypoint| waypoint.place == GeoPoint::new(0.0, 0.0);
    let Some(index) = waypoints.iter().position(|waypoint| !waypoint.place.is_plausible()) else {
        return match waypoints.len() {
            0 => Err("the route has no waypoints".to_owned()),
            1..=MAX_WAYPOINTS => Ok(()),
            count => Err(format!("{count} waypoints is over the limit of {MAX_WAYPOINTS}")),
        };
    };
    let (number, GeoPoint { latitude_deg, longitude_deg }) = (index + 1, waypoints[index].place);
    Err(if waypoints.iter().all(is_zero) {
        "every waypoint is at latitude 0, longitude 0: the route was logged without a GPS fix".to_owned()
    } else if is_zero(&waypoints[index]) {
        format!("waypoint {number} is at latitude 0, longitude 0: it was logged without a GPS fix; remove it")
    } else {
        let swapped = GeoPoint::new(longitude_deg, latitude_deg).is_plausible();
        let hint = if swapped { "are the two swapped?" } else { "expected WGS 84 degrees" };
        format!(
            "waypoint {number} is not on the earth, at latitude {latitude_deg}, longitude {longitude_deg}: {hint}"
        )
    })
}
