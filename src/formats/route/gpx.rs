//! GPX 1.0 and 1.1. Only the coordinates are read, so no odd time stamp or extension can refuse a file.

use super::angle::Angle;
use super::waypoint::{Waypoint, first_layer};
use crate::formats::error::Error;
use crate::formats::xml;
use roxmltree::Node;
use std::path::Path;

pub(super) fn read(root: Node, file: &Path) -> Result<Vec<Waypoint>, Error> {
    let points = |name: &str| -> Result<Vec<Waypoint>, Error> {
        let is_extension = |node: &Node| node.ancestors().any(|parent| xml::is_named(parent, "extensions"));
        let nodes = root.descendants().filter(|node| xml::is_named(*node, name) && !is_extension(node));
        nodes.map(|node| Ok(Waypoint::at(degrees(node, "lat", file)?, degrees(node, "lon", file)?))).collect()
    };
    let layers = [("routes", points("rtept")?), ("tracks", points("trkpt")?), ("waypoints", points("wpt")?)];
    Ok(first_layer(layers, file))
}

fn degrees(point: Node, name: &str, file: &Path) -> Result<f64, Error> {
    let attribute = point.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name));
    let angle = attribute.and_then(|attribute| Angle::parse(attribute.value()));
    angle
        .map(|angle| angle.degrees)
        .ok_or_else(|| xml::refusal(file, point, format!("the point needs `{name}` in degrees")))
}
