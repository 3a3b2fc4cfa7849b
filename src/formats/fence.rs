//! Fences and speed zones, from GeoJSON, KML, QGroundControl's `.plan` and Nav2's masks.

use super::error::{Error, quoted};
use super::json::{self, items};
use super::route::{check_crs, is_geojson, is_kml_root, kml_places};
use super::syntax::{Syntax, syntax_of};
use super::text::{parse_number, read_text};
use super::zone_label::{GREATEST_RADIUS_M, Label, geojson_properties, kml_properties};
use super::{map, xml};
use crate::msg::{MOST_CORNERS, Zone, ZoneKind};
use crate::space::{Area, Datum, GeoPoint, Point, Raster};
use geo::BooleanOps;
use roxmltree::Node;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::Path;

const NOT_A_FENCE: &str = "not a fence: expected GeoJSON, KML, a .plan or a keep-out mask's YAML";
/// Where a speed mask allows less, the robot would count as stuck.
const CRAWL_MPS: f64 = 0.05;

enum Shape {
    /// The outline, and then the holes.
    Polygon(Vec<Vec<GeoPoint>>),
    Circle(GeoPoint, f64),
}

#[derive(Default)]
struct Drawing {
    shapes: Vec<(Shape, Label)>,
    /// Points without a radius, and lines that are not closed.
    left_out: usize,
    /// The name of one of those that says it is a fence.
    flat_fence: Option<String>,
}

impl Drawing {
    /// A point needs a radius. A line is an outline if it is closed, or if it is called a fence.
    fn add_places(&mut self, places: Vec<GeoPoint>, label: &Label) {
        match (&places[..], label.radius_m) {
            ([centre], Some(radius_m)) => self.shapes.push((Shape::Circle(*centre, radius_m), label.clone())),
            ([first, _, .., last], _) if first == last || label.kind.is_some() => {
                self.shapes.push((Shape::Polygon(vec![places]), label.clone()))
            }
            _ => {
                self.left_out += 1;
                self.flat_fence = self.flat_fence.take().or(label.kind.map(|_| label.name.clone()));
            }
        }
    }

    fn add_geojson(&mut self, object: &Value, label: &Label) -> Result<(), String> {
        let label = label.clone().with(&geojson_properties(object))?;
        let (coordinates, kind) =
            (&object["coordinates"], object["type"].as_str().unwrap_or_default().to_lowercase());
        let line =
            |list: &Value| items(list).iter().map(|pair| place(pair, [1, 0])).collect::<Result<Vec<_>, _>>();
        for part in
            if kind.starts_with("multi") { items(coordinates) } else { std::slice::from_ref(coordinates) }
        {
            match kind.trim_start_matches("multi") {
                "point" => self.add_places(vec![place(part, [1, 0])?], &label),
                "linestring" => self.add_places(line(part)?, &label),
                "polygon" => {
                    let rings = items(part).iter().map(line).collect::<Result<_, _>>()?;
                    self.shapes.push((Shape::Polygon(rings), label.clone()));
                }
                other if !part.is_null() => {
                    return Err(format!("{} is not a GeoJSON geometry", quoted(other)));
                }
                _ => {}
            }
        }
        let parts = [object, &object["features"], &object["geometries"]].into_iter().flat_map(items);
        parts.chain(object.get("geometry")).try_for_each(|part| self.add_geojson(part, &label))
    }

    fn add_kml(&mut self, root: Node, file: &Path) -> Result<(), Error> {
        for placemark in root.descendants().filter(|node| xml::is_named(*node, "Placemark")) {
            let label = Label::default().with(&kml_properties(placemark));
            let label = label.map_err(|cause| xml::refusal(file, placemark, cause))?;
            let lists = |parent: Node| -> Result<Vec<_>, Error> {
                let nodes = parent.descendants().filter(|node| xml::is_named(*node, "coordinates"));
                nodes.map(|node| kml_places(node, file)).collect()
            };
            for node in placemark.descendants() {
                if xml::is_named(node, "Polygon") {
                    self.shapes.push((Shape::Polygon(lists(node)?), label.clone()));
                } else if ["Point", "LineString", "LinearRing"].iter().any(|name| xml::is_named(node, name))
                    && !node.ancestors().any(|parent| xml::is_named(parent, "Polygon"))
                {
                    self.add_places(lists(node)?.concat(), &label);
                }
            }
        }
        Ok(())
    }

    fn add_plan(&mut self, fence: &Value) -> Result<(), String> {
        // Version 1 has one polygon, to stay in.
        let old = Some(fence).filter(|fence| !items(&fence["polygon"]).is_empty());
        for item in items(&fence["polygons"]).iter().chain(items(&fence["circles"])).chain(old) {
            let is_inclusion = item["inclusion"].as_bool().or(old.map(|_| true));
            let is_inclusion =
                is_inclusion.ok_or("a shape of its geoFence does not say `inclusion`: true or false")?;
            let shape = match item.get("circle") {
                Some(circle) => {
                    let radius_m = circle["radius"]
                        .as_f64()
                        .filter(|radius_m| (1e-3..=GREATEST_RADIUS_M).contains(radius_m));
                    Shape::Circle(
                        place(&circle["center"], [0, 1])?,
                        radius_m.ok_or("a circle needs a `radius` of up to 100 km")?,
                    )
                }
                None => {
                    let corners = items(&item["polygon"]).iter().map(|pair| place(pair, [0, 1]));
                    Shape::Polygon(vec![corners.collect::<Result<_, _>>()?])
                }
            };
            let kind = Some(if is_inclusion { ZoneKind::KeepIn } else { ZoneKind::KeepOut });
            self.shapes.push((shape, Label { kind, ..Label::default() }));
        }
        Ok(())
    }

    /// All in the frame of the first corner. A shape with no kind becomes a costly zone here, for the caller to decide on.
    fn zones(&self) -> Result<Vec<Zone>, String> {
        if let Some(name) = &self.flat_fence {
            return Err(format!(
                "the fence {} has no inside: draw it as a polygon, or give it a `radius_m`",
                quoted(name)
            ));
        }
        let (mut zones, mut frame) = (Vec::new(), None);
        for (number, (shape, label)) in (1..).zip(&self.shapes) {
            let name = if label.name.is_empty() { format!("shape {number}") } else { quoted(&label.name) };
            let mut in_map = |place: &GeoPoint| {
                let point =
                    place.is_plausible().then(|| frame.get_or_insert(Datum::at(*place)).to_map(*place));
                let GeoPoint { latitude_deg, longitude_deg } = place;
                point.ok_or_else(|| format!("{name} is not on the earth, at latitude {latitude_deg}, longitude {longitude_deg}: expected WGS 84 degrees"))
            };
            let area = match shape {
                Shape::Circle(centre, radius_m) => {
                    Area::circle(in_map(centre)?, *radius_m, label.kind != Some(ZoneKind::KeepIn))
                }
                Shape::Polygon(rings) => {
                    let open = rings.iter().map(|ring| {
                        if ring.len() > 1 && ring.first() == ring.last() { &ring[1..] } else { ring }
                    });
                    Area::new(
                        open.map(|ring| ring.iter().map(&mut in_map).collect()).collect::<Result<_, _>>()?,
                    )
                }
            };
            let slow = label
                .speed_mps
                .map(|speed_mps| Zone { speed_mps, ..Zone::of(ZoneKind::Slow, frame, area.clone()) });
            let kind = label.kind.or(slow.is_none().then_some(ZoneKind::Costly));
            for zone in kind.map(|kind| Zone::of(kind, frame, area)).into_iter().chain(slow) {
                zone.check().map_err(|cause| format!("{name}: {cause}"))?;
                zones.push(zone);
            }
        }
        Ok(zones)
    }
}

/// `order` says where the latitude and the longitude stand.
fn place(pair: &Value, order: [usize; 2]) -> Result<GeoPoint, String> {
    match order.map(|index| pair[index].as_f64().or_else(|| parse_number(pair[index].as_str()?))) {
        [Some(latitude_deg), Some(longitude_deg)] => Ok(GeoPoint::new(latitude_deg, longitude_deg)),
        _ => Err(format!("{} is not a pair of degrees", quoted(&pair.to_string()))),
    }
}

/// The robot may be anywhere in a drawing's keep-in shapes, so they become one.
fn unite_keep_ins(zones: &mut Vec<Zone>) {
    let keep_ins: Vec<Zone> = zones.extract_if(.., |zone| zone.kind == ZoneKind::KeepIn).collect();
    let polygon = |zone: &Zone| {
        let mut rings =
            zone.area.rings().iter().map(|ring| ring.iter().map(|corner| (corner.x, corner.y)).collect());
        geo::MultiPolygon::from(geo::Polygon::new(
            rings.next().unwrap_or(geo::LineString::empty()),
            rings.collect(),
        ))
    };
    let [first, _, ..] = &keep_ins[..] else { return zones.extend(keep_ins) };
    let union = keep_ins.iter().map(polygon).reduce(|all, next| all.union(&next));
    let rings = union.iter().flatten().flat_map(|part| part.interiors().iter().chain([part.exterior()]));
    let rings =
        rings.map(|ring| ring.coords().skip(1).map(|corner| Point::new(corner.x, corner.y)).collect());
    zones.push(Zone { area: Area::new(rings.collect()), ..first.clone() });
}

fn lies_within(zone: &Zone, outer: &Zone) -> bool {
    zone.area.corners().take(8).all(|corner| outer.area.distance_m(corner) < -1e-6)
}

/// A shape that does not say what it is keeps the robot out, unless all others lie within it.
fn decide_unlabelled(zones: &mut [Zone], file: &Path) {
    let has_keep_in = zones.iter().any(|zone| zone.kind == ZoneKind::KeepIn);
    let holds_all = |outer: &Zone| {
        zones.len() > 1
            && !has_keep_in
            && zones.iter().all(|zone| std::ptr::eq(zone, outer) || lies_within(zone, outer))
    };
    let outer = zones.iter().position(|zone| zone.kind == ZoneKind::Costly && holds_all(zone));
    let mut count = 0;
    for (index, zone) in zones.iter_mut().enumerate().filter(|(_, zone)| zone.kind == ZoneKind::Costly) {
        (zone.kind, count) =
            (if outer == Some(index) { ZoneKind::KeepIn } else { ZoneKind::KeepOut }, count + 1);
    }
    let outer = if outer.is_some() { ", but within the one that holds all others" } else { "" };
    if count > 0 {
        tracing::warn!(
            "{}: {count} of its shapes say neither keep_in nor keep_out in their name or a property `fence`. The robot keeps out of them{outer}",
            file.display()
        );
    }
}

/// `None` if the text is of another format.
fn draw(text: &str, file: &Path) -> Result<Option<(Drawing, bool)>, Error> {
    let (mut drawing, refusal) = (Drawing::default(), |cause| Error::new(file, cause));
    match syntax_of(text) {
        Syntax::Xml { root } if is_kml_root(root) => {
            xml::with_root(text, file, |root| drawing.add_kml(root, file))?
        }
        Syntax::Json => match json::parse(text, file) {
            Ok(root) if is_geojson(&root) => {
                check_crs(&root, file)?;
                drawing.add_geojson(&root, &Label::default()).map_err(refusal)?;
            }
            Ok(root) if root.get("geoFence").is_some() => {
                drawing.add_plan(&root["geoFence"]).map_err(refusal)?;
                return Ok(Some((drawing, true)));
            }
            Err(error) if text.contains("\"coordinates\"") || text.contains("\"geoFence\"") => {
                return Err(error);
            }
            _ => return Ok(None),
        },
        _ => return Ok(None),
    }
    Ok(Some((drawing, false)))
}

fn finish(mut zones: Vec<Zone>, unites: bool, file: &Path) -> Result<Vec<Zone>, Error> {
    let corners: usize = zones.iter().map(|zone| zone.area.corners().count()).sum();
    if corners > MOST_CORNERS {
        return Err(Error::new(
            file,
            format!("its outlines have {corners} corners, over the limit of {MOST_CORNERS}"),
        ));
    }
    if unites {
        // More likely a keep-out whose name was misread, than a shape that is meant to do nothing.
        let keep_ins = || zones.iter().filter(|zone| zone.kind == ZoneKind::KeepIn);
        let is_inner = |zone: &Zone| {
            keep_ins().any(|outer| zone.area.corners().all(|corner| outer.area.distance_m(corner) < -1e-6))
        };
        if keep_ins().any(is_inner) {
            return Err(Error::new(
                file,
                "one keep-in lies within another, and would do nothing. If it is a keep-out, give it the property `fence`: keep_out",
            ));
        }
        unite_keep_ins(&mut zones);
    }
    zones.iter().try_for_each(Zone::check).map_err(|cause| Error::new(file, cause))?;
    Ok(zones)
}

/// At least one zone.
pub(crate) fn read_fence(file: &Path) -> Result<Vec<Zone>, Error> {
    read_zones(file, decide_unlabelled)
}

/// As a fence, but a shape without a label is ground to keep in.
pub(crate) fn read_area(file: &Path) -> Result<Vec<Zone>, Error> {
    read_zones(file, |zones, _| {
        zones
            .iter_mut()
            .filter(|zone| zone.kind == ZoneKind::Costly)
            .for_each(|zone| zone.kind = ZoneKind::KeepIn)
    })
}

fn read_zones(file: &Path, label: fn(&mut [Zone], &Path)) -> Result<Vec<Zone>, Error> {
    let text = read_text(file)?;
    let zones = match draw(&text, file)? {
        Some((drawing, is_plan)) => {
            let mut zones = drawing.zones().map_err(|cause| Error::new(file, cause))?;
            if drawing.left_out > 0 {
                tracing::warn!(
                    "{}: {} points without a radius, or open lines, are left out",
                    file.display(),
                    drawing.left_out
                );
            }
            label(&mut zones, file);
            finish(zones, !is_plan, file)?
        }
        // As in Nav2, a value below 100 only adds cost.
        None if matches!(syntax_of(&text), Syntax::Yaml | Syntax::Json) && text.contains("image") => {
            let areas = mask_areas(file, |value| if value == 100 { 100 } else { 1 })?;
            let kind_of = |value| if value == 100 { ZoneKind::KeepOut } else { ZoneKind::Costly };
            finish(areas.map(|(value, area)| Zone::of(kind_of(value), None, area)).collect(), false, file)?
        }
        None => return Err(Error::new(file, NOT_A_FENCE)),
    };
    Some(zones)
        .filter(|zones| !zones.is_empty())
        .ok_or_else(|| Error::new(file, "it holds no polygon, circle or masked cell"))
}

/// The zones that a route's file has besides its waypoints. There, only a shape that says so is one.
pub(crate) fn zones_of_route(text: &str, file: &Path) -> Result<Vec<Zone>, Error> {
    let Some((mut drawing, is_plan)) = draw(text, file)? else { return Ok(Vec::new()) };
    drawing.shapes.retain(|(_, label)| label.kind.is_some() || label.speed_mps.is_some());
    let zones = drawing.zones().map_err(|cause| Error::new(file, cause))?;
    finish(zones.into_iter().map(|zone| zone.from(Zone::ROUTE)).collect(), !is_plan, file)
}

/// The ground to cover in a file that has only areas: those that are no zones, or else its keep-ins, or else its slow zones. Such an area within
/// another comes back apart, as a keep-out.
pub(super) fn plot_of_route(text: &str, file: &Path) -> Result<Option<(Zone, Vec<Zone>)>, Error> {
    let Some((drawing @ Drawing { left_out: 0, .. }, false)) = draw(text, file)? else { return Ok(None) };
    let zones = drawing.zones().map_err(|cause| Error::new(file, cause))?;
    let mut kinds = [ZoneKind::Costly, ZoneKind::KeepIn].into_iter();
    let kind = kinds.find(|kind| zones.iter().any(|zone| zone.kind == *kind)).unwrap_or(ZoneKind::Slow);
    let areas = zones.iter().filter(|zone| zone.kind == kind);
    let is_inner =
        |zone: &&Zone| kind == ZoneKind::Costly && areas.clone().any(|outer| lies_within(zone, outer));
    let (inner, outer): (Vec<_>, Vec<_>) = areas.clone().partition(is_inner);
    let all_as = |zones: Vec<&Zone>, kind| {
        zones.into_iter().map(|zone| Zone { kind, ..zone.clone().from(Zone::ROUTE) }).collect()
    };
    let plot = finish(all_as(outer, ZoneKind::KeepIn), true, file)?.pop();
    Ok(plot.map(|plot| (plot, all_as(inner, ZoneKind::KeepOut))))
}

/// Nav2's speed mask, in which a cell's value is the percentage by which the robot slows.
pub(crate) fn read_speed_mask(file: &Path, max_speed_mps: f64) -> Result<Vec<Zone>, Error> {
    let zones = mask_areas(file, |value| value)?.map(|(value, area)| Zone {
        speed_mps: (max_speed_mps * f64::from(100 - value) / 100.0).max(CRAWL_MPS),
        ..Zone::of(ZoneKind::Slow, None, area)
    });
    finish(zones.collect(), false, file)
}

/// The cells above 0, gathered by the class of their value.
fn mask_areas(
    file: &Path,
    class_of: fn(i8) -> i8,
) -> Result<impl Iterator<Item = (i8, Area)> + use<>, Error> {
    let Raster { values, placement } = map::read_map(file)?.to_occupancy();
    let mut classes = BTreeMap::<i8, Vec<(i32, i32)>>::new();
    for (index, value) in values.values().iter().enumerate().filter(|(_, value)| **value > 0) {
        classes
            .entry(class_of(*value))
            .or_default()
            .push(((index % values.width()) as i32, (index / values.width()) as i32));
    }
    Ok(classes.into_iter().map(move |(class, cells)| (class, Area::of_cells(cells.into_iter(), placement))))
}

#[cfg(test)]
#[path = "fence_tests.rs"]
mod tests;
