//! A route's file as a mission: its waypoints, and the fences that it has too.

use super::error::Error;
use super::fence::zones_of_route;
use super::route::parse_route;
use super::text::{AN_IMAGE, decode, read_text};
use crate::msg::{Mission, Target};
use std::path::Path;

pub(crate) fn read_mission(file: &Path) -> Result<Mission, Error> {
    parse_mission(&read_text(file)?, file)
}

/// The same, from a file that was sent.
pub(crate) fn parse_mission_bytes(bytes: Vec<u8>, name: &Path) -> Result<Mission, Error> {
    let text = decode(bytes).map_err(|cause| if cause == AN_IMAGE { "this is an image" } else { cause });
    parse_mission(&text.map_err(|cause| Error::new(name, cause))?, name)
}

fn parse_mission(text: &str, file: &Path) -> Result<Mission, Error> {
    let waypoints = parse_route(text, file)?.into_iter();
    let targets =
        waypoints.map(|waypoint| Target::Earth { place: waypoint.place, yaw_rad: waypoint.yaw_rad });
    Ok(Mission { zones: zones_of_route(text, file)?, ..Mission::through(targets.collect()) })
}
