//! Nav2's GPS waypoint YAML, and lists of latitudes and longitudes like it in YAML or JSON.

use super::angle::{Angle, Axis, words_of};
use super::waypoint::{Route, Waypoint, is_compact};
use crate::formats::error::Error;
use crate::formats::yaml::Node;
use std::collections::HashMap;
use std::path::Path;

pub(in crate::formats) fn is_waypoint_yaml(root: &Node) -> bool {
    // A datum has a latitude too, but is no place to drive to; and a scenario's things may have any name.
    let is_other = |key: &str| key.starts_with("datum") || ["props", "ground"].contains(&key);
    children(root).filter(|(key, _)| !is_other(&key.to_lowercase())).any(|(key, child)| {
        let lists_waypoints = names_waypoints(key) && child.as_text().is_none();
        Axis::named(key) == Some(Axis::Latitude) || lists_waypoints || is_waypoint_yaml(child)
    })
}

/// What stands beside the list holds for each waypoint that does not say otherwise.
pub(super) fn read(root: &Node, file: &Path) -> Result<Route, Error> {
    let (mut route, mut pattern) = (Route::default(), Waypoint::at(0.0, 0.0));
    note(root, &mut pattern, &mut route, file)?;
    let mut lists = Vec::new();
    find_lists(root, &mut lists);
    if lists.is_empty() {
        lists.push(vec![root]);
    }
    for items in lists {
        match bare_pairs(&items) {
            Some(pairs) => route.waypoints.extend(pairs.iter().map(|pair| pattern.moved_to(pair.place))),
            None => items.into_iter().try_for_each(|item| gather(item, &pattern, file, &mut route))?,
        }
    }
    if route.waypoints.is_empty() {
        return Err(Error::new(file, "the route has no waypoints with a `latitude` and a `longitude`"));
    }
    Ok(route)
}

fn note(node: &Node, waypoint: &mut Waypoint, route: &mut Route, file: &Path) -> Result<(), Error> {
    for (key, child) in children(node) {
        let text =
            child.as_text().map(str::to_owned).or_else(|| child.as_number().map(|number| number.to_string()));
        route
            .note_all(waypoint, text.map(|text| (key, text)))
            .map_err(|cause| Error::new(file, cause).at_line(child.line))?;
    }
    Ok(())
}

/// The entries of a mapping, or the items of a list under empty keys.
fn children(node: &Node) -> impl Iterator<Item = (&str, &Node)> {
    let entries = node.as_map().into_iter().flatten().map(|(key, child)| (key.as_str(), child));
    entries.chain(node.as_list().into_iter().flatten().map(|item| ("", item)))
}

fn names_waypoints(key: &str) -> bool {
    words_of(key).iter().any(|word| word == "waypoints")
}

/// The items under each `waypoints` key, so that a datum or a home beside them is not driven to.
fn find_lists<'a>(node: &'a Node, lists: &mut Vec<Vec<&'a Node>>) {
    let mut beside: Option<HashMap<&str, &Node>> = None;
    for (key, child) in children(node) {
        if !names_waypoints(key) {
            find_lists(child, lists);
            continue;
        }
        // A parameter file cannot hold a list of lists, so it lists the names of keys beside it.
        let beside = beside.get_or_insert_with(|| children(node).collect());
        let named =
            |item: &'a Node| item.as_text().and_then(|name| beside.get(name).copied()).unwrap_or(item);
        let items: Vec<&Node> = children(child).map(|(_, item)| named(item)).collect();
        if items.iter().any(|item| children(item).next().is_some()) {
            lists.push(items);
        }
    }
}

/// Items of the form `[latitude, longitude, ...]`, unless they spread as metres would.
fn bare_pairs(items: &[&Node]) -> Option<Vec<Waypoint>> {
    let pair = |item: &&Node| match item.as_list()? {
        [latitude, longitude, ..] => Some(Waypoint::at(latitude.as_number()?, longitude.as_number()?)),
        _ => None,
    };
    items.iter().map(pair).collect::<Option<Vec<_>>>().filter(|pairs| pairs.len() > 1 && is_compact(pairs))
}

fn coordinate(node: &Node, axis: Axis) -> Option<&Node> {
    children(node).find(|(key, _)| Axis::named(key) == Some(axis)).map(|(_, value)| value)
}

fn gather(node: &Node, pattern: &Waypoint, file: &Path, out: &mut Route) -> Result<(), Error> {
    let holder =
        node.get("position").filter(|inner| coordinate(inner, Axis::Latitude).is_some()).unwrap_or(node);
    let [latitude, longitude] = [Axis::Latitude, Axis::Longitude].map(|axis| coordinate(holder, axis));
    if latitude.is_none() && longitude.is_none() {
        let is_reference = |key: &str| ["datum", "origin", "home"].contains(&key.to_lowercase().as_str());
        return children(node)
            .filter(|(key, _)| !is_reference(key))
            .try_for_each(|(_, child)| gather(child, pattern, file, out));
    }
    if children(holder).filter(|(key, _)| Axis::named(key) == Some(Axis::Latitude)).count() > 1 {
        return Err(Error::new(file, "several latitudes in one waypoint: start each waypoint with `- `")
            .at_line(node.line));
    }
    let degrees = |value: Option<&Node>, name: &str| {
        let degrees = value
            .and_then(|value| value.as_number().or_else(|| Some(Angle::parse(value.as_text()?)?.degrees)));
        degrees.ok_or_else(|| {
            Error::new(file, format!("the waypoint needs a `{name}` in degrees"))
                .at_line(value.unwrap_or(node).line)
        })
    };
    let place = Waypoint::at(degrees(latitude, "latitude")?, degrees(longitude, "longitude")?);
    let mut waypoint = Waypoint { yaw_rad: yaw_rad(node, file)?, ..pattern.moved_to(place.place) };
    note(node, &mut waypoint, out, file)?;
    out.waypoints.push(Waypoint { yaw_rad: waypoint.yaw_rad.or(pattern.yaw_rad), ..waypoint });
    Ok(())
}

/// From `yaw` in radians, or from the quaternion of a `GeoPose`.
fn yaw_rad(waypoint: &Node, file: &Path) -> Result<Option<f64>, Error> {
    for (key, radians_per_unit) in [("yaw", 1.0), ("yaw_rad", 1.0), ("yaw_deg", 1f64.to_radians())] {
        if let Some(yaw) = waypoint.get(key).filter(|yaw| !yaw.is_unset()) {
            let number = yaw
                .as_number()
                .ok_or_else(|| Error::new(file, format!("`{key}` must be a number")).at_line(yaw.line))?;
            return Ok(Some(number * radians_per_unit));
        }
    }
    Ok(waypoint.get("orientation").and_then(|quaternion| {
        let [x, y, z, w] = ["x", "y", "z", "w"].map(|key| quaternion.get(key).and_then(Node::as_number));
        let (x, y, z, w) = (x.unwrap_or(0.0), y.unwrap_or(0.0), z?, w?);
        Some((2.0 * (w * z + x * y)).atan2(w * w + x * x - y * y - z * z)).filter(|yaw| yaw.is_finite())
    }))
}
