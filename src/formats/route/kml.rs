//! KML: the paths, tracks, points and polygons of placemarks, in any folder.

use super::waypoint::{Route, Waypoint, first_layer};
use crate::formats::error::{Error, quoted};
use crate::formats::xml;
use crate::formats::zone_label::{is_zone, kml_properties};
use crate::space::GeoPoint;
use roxmltree::Node;
use std::path::Path;

pub(in crate::formats) fn is_root(name: &str) -> bool {
    ["kml", "Document", "Folder", "Placemark"].iter().any(|root| root.eq_ignore_ascii_case(name))
}

pub(super) fn read(root: Node, file: &Path) -> Result<Route, Error> {
    let (mut route, mut paths, mut points, mut outlines) =
        (Route::default(), Vec::new(), Vec::new(), Vec::new());
    // Overlays have coordinates too, for the corners of a picture.
    for placemark in root.descendants().filter(|node| xml::is_named(*node, "Placemark")) {
        let (properties, mut pattern) = (kml_properties(placemark), Waypoint::at(0.0, 0.0));
        if is_zone(&properties, placemark.descendants().any(|node| xml::is_named(node, "LinearRing"))) {
            continue;
        }
        route.note_all(&mut pattern, properties).map_err(|cause| xml::refusal(file, placemark, cause))?;
        for node in placemark
            .descendants()
            .filter(|node| xml::is_named(*node, "coord") || xml::is_named(*node, "coordinates"))
        {
            let is_in = |name| node.ancestors().any(|parent| xml::is_named(parent, name));
            let layer = match () {
                () if is_in("innerBoundaryIs") => continue,
                () if is_in("Point") => &mut points,
                () if is_in("LinearRing") => &mut outlines,
                () => &mut paths,
            };
            layer.extend(places(node, file)?.into_iter().map(|place| pattern.moved_to(place)));
        }
    }
    route.waypoints = first_layer([("paths", paths), ("placemarks", points), ("polygons", outlines)], file);
    if route.waypoints.is_empty() && root.descendants().any(|node| xml::is_named(node, "NetworkLink")) {
        return Err(Error::new(file, "the file only links to a map elsewhere: export the data itself"));
    }
    Ok(route)
}

/// What a `coordinates` element holds, or a track's `coord`.
pub(in crate::formats) fn places(node: Node, file: &Path) -> Result<Vec<GeoPoint>, Error> {
    let place = |tuple: String| {
        let numbers: Vec<Option<f64>> =
            tuple.split_terminator(',').map(|number| number.parse().ok()).collect();
        let ([Some(longitude), Some(latitude)] | [Some(longitude), Some(latitude), Some(_)]) = numbers[..]
        else {
            return Err(xml::refusal(
                file,
                node,
                format!("{} is not longitude,latitude,altitude", quoted(&tuple)),
            ));
        };
        Ok(GeoPoint::new(latitude, longitude))
    };
    tuples(&xml::text_of(node), xml::is_named(node, "coord")).into_iter().map(place).collect()
}

/// The tuples of `text`, each as numbers joined by commas.
fn tuples(text: &str, is_track_point: bool) -> Vec<String> {
    let mut tuples: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match tuples.last_mut() {
            // KML forbids spaces round the commas, but Google Earth takes them.
            Some(last) if word.starts_with(',') || (last.ends_with(',') && last.matches(',').count() < 3) => {
                last.push_str(word)
            }
            Some(last) if is_track_point => last.extend([",", word]),
            _ => tuples.push(word.to_owned()),
        }
    }
    tuples
}
