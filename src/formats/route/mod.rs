//! Routes: lists of places on the earth, from the files that mapping and mission tools write.

mod angle;
mod columns;
mod geojson;
mod gpx;
mod kml;
mod mission;
mod properties;
#[cfg(test)]
mod tests;
mod waypoint;
mod waypoint_yaml;

pub(super) use angle::{Angle, Axis};
pub(super) use columns::{is_route_table, names_coordinates};
pub(super) use geojson::{check_crs, is_geojson};
pub(super) use kml::{is_root as is_kml_root, places as kml_places};
pub(crate) use waypoint::Route;
pub(super) use waypoint_yaml::is_waypoint_yaml;

use super::error::Error;
use super::syntax::{Syntax, syntax_of};
use super::text::read_text;
use super::{json, xml, yaml};
use crate::space::GeoPoint;
use std::path::Path;
use waypoint::{MAX_WAYPOINTS, Waypoint};

pub(super) const NO_WAYPOINTS: &str = "the route has no waypoints";
const NOT_A_ROUTE: &str = "not a route: expected waypoint YAML, GPX, KML, GeoJSON, CSV, .plan or QGC WPL";

/// At least one waypoint, each on the earth and none at 0, 0.
pub(crate) fn read_route(path: &Path) -> Result<Route, Error> {
    parse_route(&read_text(path)?, path)
}

pub(super) fn parse_route(text: &str, file: &Path) -> Result<Route, Error> {
    let route = match syntax_of(text) {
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
    check(&route.waypoints).map_err(|cause| Error::new(file, cause))?;
    route.left_out.iter().for_each(|words| tracing::warn!("{}: {words}", file.display()));
    Ok(route)
}

/// A latitude and a longitude, as a user types them or copies them from a web map.
pub(crate) fn parse_place(text: &str) -> Result<GeoPoint, &'static str> {
    let place = Angle::parse_pair(text).map(|[first, second]| match first.axis {
        Some(Axis::Longitude) => GeoPoint::new(second.degrees, first.degrees),
        _ => GeoPoint::new(first.degrees, second.degrees),
    });
    place.filter(|place| place.is_plausible()).ok_or("expected LAT,LON in degrees, such as 48.1345,17.1095")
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

fn parse_plan_or_geojson(text: &str, file: &Path) -> Result<Route, Error> {
    let root = json::parse(text, file)?;
    if is_plan(&root) { mission::read_plan(&root, file) } else { geojson::read(&root, file) }
}

fn check(waypoints: &[Waypoint]) -> Result<(), String> {
    let is_zero = |waypoint: &Waypoint| waypoint.place == GeoPoint::new(0.0, 0.0);
    let Some(index) = waypoints.iter().position(|waypoint| !waypoint.place.is_plausible()) else {
        return match waypoints.len() {
            0 => Err(NO_WAYPOINTS.to_owned()),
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
