//! GPX 1.0 and 1.1. Times and heights are not read, so no odd one can refuse a file.

use super::angle::Angle;
use super::waypoint::{Route, Waypoint, first_layer};
use crate::formats::error::Error;
use crate::formats::xml;
use roxmltree::Node;
use std::path::Path;

pub(super) fn read(root: Node, file: &Path) -> Result<Route, Error> {
    let mut route = Route::default();
    let mut points = |name: &str| -> Result<Vec<Waypoint>, Error> {
        let is_extension = |node: &Node| node.ancestors().any(|parent| xml::is_named(parent, "extensions"));
        let nodes = root.descendants().filter(|node| xml::is_named(*node, name) && !is_extension(node));
        let waypoint = |node: Node| {
            let mut waypoint = Waypoint::at(degrees(node, "lat", file)?, degrees(node, "lon", file)?);
            // A track's extensions say what was, not what is to be.
            let asked = xml::children(node, "extensions")
                .filter(|_| name != "trkpt")
                .flat_map(|list| list.descendants());
            let properties = asked.map(|item| (item.tag_name().name().to_owned(), xml::text_of(item)));
            route
                .note_all(&mut waypoint, properties)
                .map(|()| waypoint)
                .map_err(|cause| xml::refusal(file, node, cause))
        };
        nodes.map(waypoint).collect()
    };
    let layers = [("routes", points("rtept")?), ("tracks", points("trkpt")?), ("waypoints", points("wpt")?)];
    Ok(Route { waypoints: first_layer(layers, file), ..route })
}

fn degrees(point: Node, name: &str, file: &Path) -> Result<f64, Error> {
    let attribute = point.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name));
    let angle = attribute.and_then(|attribute| Angle::parse(attribute.value()));
    angle
        .map(|angle| angle.degrees)
        .ok_or_else(|| xml::refusal(file, point, format!("the point needs `{name}` in degrees")))
}
