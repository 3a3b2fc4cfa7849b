//! The waypoint, and the rules that several route formats share.

use crate::msg::Visit;
use crate::space::{GeoPoint, wrap_angle};
use std::collections::BTreeSet;
use std::path::Path;

pub(super) const MAX_WAYPOINTS: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Waypoint {
    pub place: GeoPoint,
    /// The direction to face there, anticlockwise from east.
    pub yaw_rad: Option<f64>,
    pub visit: Visit,
}

#[derive(Debug, Default)]
pub(crate) struct Route {
    pub waypoints: Vec<Waypoint>,
    pub extra_laps: u32,
    /// Where the later laps begin.
    pub lap_start: usize,
    pub returns_home: bool,
    /// What the file asks for in vain, in words.
    pub(super) left_out: BTreeSet<String>,
}

impl Waypoint {
    pub(super) fn at(latitude_deg: f64, longitude_deg: f64) -> Self {
        Self { place: GeoPoint::new(latitude_deg, longitude_deg), yaw_rad: None, visit: Visit::default() }
    }

    /// The same at another place.
    pub(super) fn moved_to(&self, place: GeoPoint) -> Self {
        Self { place, ..self.clone() }
    }
}

/// The first of `layers` that holds any points. A file with a path and some landmarks means the
/// path, so the rest is left out, with a warning.
pub(super) fn first_layer<const N: usize>(layers: [(&str, Vec<Waypoint>); N], file: &Path) -> Vec<Waypoint> {
    let mut filled = layers.into_iter().filter(|(_, points)| !points.is_empty());
    let Some((used, route)) = filled.next() else { return Vec::new() };
    for (name, points) in filled {
        tracing::warn!(
            "{}: the route is the file's {used}; its {name} ({} points) are left out",
            file.display(),
            points.len()
        );
    }
    route
}

/// Whether the places lie within a few tens of kilometres. Metres read as degrees do not.
pub(super) fn is_compact(waypoints: &[Waypoint]) -> bool {
    waypoints.iter().all(|waypoint| {
        let (first, place) = (waypoints[0].place, waypoint.place);
        let east_deg = wrap_angle((place.longitude_deg - first.longitude_deg).to_radians()).to_degrees();
        (place.latitude_deg - first.latitude_deg).hypot(east_deg) < 0.3
    })
}

pub(super) fn yaw_of_bearing_rad(bearing_deg: f64) -> f64 {
    wrap_angle((90.0 - bearing_deg).to_radians())
}
