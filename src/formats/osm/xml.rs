//! OpenStreetMap's XML, as the website, JOSM and Overpass write it.

use super::extract::{Extract, Tags, Way};
use crate::formats::error::Error;
use crate::formats::xml::{children, refusal};
use crate::space::GeoPoint;
use roxmltree::Node;
use std::path::Path;

pub(super) fn read(root: Node, file: &Path) -> Result<Extract, Error> {
    let mut extract = Extract::default();
    // JOSM keeps what has been deleted until it is uploaded.
    let is_there = |node: &Node| {
        node.attribute("action") != Some("delete") && node.attribute("visible") != Some("false")
    };
    for element in root.children().filter(is_there) {
        add(element, &mut extract).map_err(|cause| refusal(file, element, cause))?;
    }
    Ok(extract)
}

fn number<T: std::str::FromStr>(element: Node, name: &str) -> Result<T, String> {
    let number = element.attribute(name).and_then(|text| text.trim().parse().ok());
    number.ok_or_else(|| format!("the {} needs a number for `{name}`", element.tag_name().name()))
}

fn place(element: Node, [latitude, longitude]: [&str; 2]) -> Result<GeoPoint, String> {
    Ok(GeoPoint::new(number(element, latitude)?, number(element, longitude)?))
}

fn add(element: Node, extract: &mut Extract) -> Result<(), String> {
    let pair = |tag: Node| Some((tag.attribute("k")?.to_owned(), tag.attribute("v")?.to_owned()));
    let tags: Tags = children(element, "tag").filter_map(pair).collect();
    match element.tag_name().name() {
        "bounds" => extract
            .bounds
            .push([place(element, ["minlat", "minlon"])?, place(element, ["maxlat", "maxlon"])?]),
        "node" => extract.add_node(number(element, "id")?, place(element, ["lat", "lon"])?, tags)?,
        "way" => {
            let nodes = way_nodes(element, extract)?;
            extract.ways.push(Way { id: number(element, "id")?, nodes, tags });
        }
        "relation" => {
            let mut ways = Vec::new();
            for member in children(element, "member").filter(|member| member.attribute("type") == Some("way"))
            {
                let (id, nodes) = (number(member, "ref")?, way_nodes(member, extract)?);
                extract.ways.extend((!nodes.is_empty()).then_some(Way { id, nodes, tags: Tags::new() }));
                ways.push(id);
            }
            extract.relations.push((ways, tags));
        }
        "remark" => {
            return Err(format!(
                "the server did not finish it: {}",
                element.text().unwrap_or_default().trim()
            ));
        }
        _ => {}
    }
    Ok(())
}

/// Overpass's `out geom` gives each node its place within the way, and in a relation no number.
fn way_nodes(way: Node, extract: &mut Extract) -> Result<Vec<i64>, String> {
    let id_of = |node: Node| match place(node, ["lat", "lon"]) {
        Ok(place) => {
            let by_place =
                (((place.latitude_deg * 1e7) as i64) << 32).wrapping_add((place.longitude_deg * 1e7) as i64);
            let id = number(node, "ref").unwrap_or(by_place);
            extract.add_node(id, place, Tags::new()).map(|()| id)
        }
        Err(_) => number(node, "ref"),
    };
    children(way, "nd").map(id_of).collect()
}
