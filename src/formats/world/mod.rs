//! Gazebo's SDF worlds, as the upright bodies that a ground robot can meet.

mod pose;
mod shape;
#[cfg(test)]
mod tests;

use super::error::Error;
use super::xml;
use crate::space::{Body, Datum, GeoPoint};
use nalgebra::{Isometry3, Vector3};
use pose::{Frames, name_of, numbers, own_pose};
use roxmltree::Node;
use shape::Shape;
use std::collections::HashMap;
use std::path::Path;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SdfWorld {
    pub name: String,
    pub datum: Option<Datum>,
    pub bodies: Vec<Body>,
    /// What the file holds that cannot be simulated, each by kind and name.
    pub left_out: Vec<String>,
}

pub(crate) fn parse_world(text: &str, file: &Path) -> Result<SdfWorld, Error> {
    let world = xml::with_root(text, file, |root| {
        let world = xml::child(root, "world")
            .ok_or_else(|| Error::new(file, "not an SDF world: there is no <world>"))?;
        let mut survey = WorldReader { file, bodies: Vec::new(), left_out: Vec::new() };
        let origin = Placed {
            pose: Isometry3::identity(),
            scale: Vector3::repeat(1.0),
            state: xml::child(world, "state"),
        };
        survey.add_contents(world, "", origin)?;
        if let Some(insertions) = origin.state.and_then(|state| xml::child(state, "insertions")) {
            survey.add_contents(insertions, "", origin)?;
        }
        let name = world.attribute("name").unwrap_or("default").to_owned();
        Ok(SdfWorld { name, datum: datum_of(world, file)?, bodies: survey.bodies, left_out: survey.left_out })
    })?;
    if !world.left_out.is_empty() {
        tracing::warn!(
            "{}: not simulated, so the robot can pass through: {}",
            file.display(),
            world.left_out.join(", ")
        );
    }
    Ok(world)
}

fn datum_of(world: Node, file: &Path) -> Result<Option<Datum>, Error> {
    let Some(coordinates) = xml::child(world, "spherical_coordinates") else { return Ok(None) };
    let degrees = |name| numbers(coordinates, name, [0.0], file).map(|[degrees]| degrees);
    let origin = GeoPoint::new(degrees("latitude_deg")?, degrees("longitude_deg")?);
    // Gazebo saves 0, 0 in a world that was never placed on the earth.
    if origin == GeoPoint::new(0.0, 0.0) {
        return Ok(None);
    }
    if !origin.is_plausible() {
        return Err(xml::refusal(file, coordinates, "the latitude or longitude is out of range"));
    }
    if let Some(axes) =
        xml::child(coordinates, "world_frame_orientation").filter(|axes| xml::text_of(*axes) != "ENU")
    {
        return Err(xml::refusal(file, axes, "<world_frame_orientation> must be ENU"));
    }
    Ok(Some(Datum { origin, yaw_rad: degrees("heading_deg")?.to_radians() }))
}

/// The world, a model or a link, as it finally stands.
#[derive(Clone, Copy)]
struct Placed<'a, 'i> {
    pose: Isometry3<f64>,
    scale: Vector3<f64>,
    /// Its entry under `<state>`, whose poses are in the world frame and override the others.
    state: Option<Node<'a, 'i>>,
}

struct WorldReader<'a> {
    file: &'a Path,
    bodies: Vec<Body>,
    left_out: Vec<String>,
}

impl WorldReader<'_> {
    /// Adds the models and links inside the world or a model.
    fn add_contents(&mut self, parent: Node, prefix: &str, placed: Placed) -> Result<(), Error> {
        let frames = Frames::of(parent, self.file);
        let entries = placed.state.iter().flat_map(Node::children);
        let states: HashMap<_, _> =
            entries.map(|entry| ((entry.tag_name().name(), name_of(entry)), entry)).collect();
        let deletions =
            states.get(&("deletions", "")).into_iter().flat_map(|list| xml::children(*list, "name"));
        let deleted: Vec<String> = deletions.map(xml::text_of).collect();
        for element in parent.children() {
            let (tag, name) = (element.tag_name().name(), format!("{prefix}{}", name_of(element)));
            match tag {
                "model" | "link" if !deleted.contains(&name) => {
                    let state = states.get(&(tag, name_of(element))).copied();
                    let pose = match state.filter(|state| xml::child(*state, "pose").is_some()) {
                        Some(state) => own_pose(state, self.file)?,
                        None => placed.pose * frames.locate(element)?,
                    };
                    let scale = state.map_or(Ok(placed.scale.into()), |state| {
                        numbers(state, "scale", placed.scale.into(), self.file)
                    })?;
                    let inner = Placed { pose, scale: scale.into(), state };
                    if tag == "model" {
                        self.add_contents(element, &format!("{name}/"), inner)?;
                    } else {
                        self.add_link(element, prefix.trim_end_matches('/'), inner, &frames)?;
                    }
                }
                "include" => {
                    let uri = xml::child(element, "uri").map(xml::text_of).unwrap_or_default();
                    let model =
                        uri.trim_end_matches('/').rsplit('/').next().unwrap_or_default().to_lowercase();
                    if !["sun", "ground_plane", "ground plane", "ground%20plane"].contains(&model.as_str()) {
                        self.leave_out(format!("include {uri}"));
                    }
                }
                "actor" | "population" => self.leave_out(format!("{tag} {name}")),
                _ => {}
            }
        }
        Ok(())
    }

    fn add_link(
        &mut self,
        link: Node,
        model_name: &str,
        placed: Placed,
        frames: &Frames,
    ) -> Result<(), Error> {
        let has_collision = xml::child(link, "collision").is_some();
        let link_colour = xml::children(link, "visual").find_map(colour_of);
        for part in xml::children(link, "collision").chain(xml::children(link, "visual")) {
            let solid = xml::is_named(part, "collision");
            let geometry = xml::child(part, "geometry").and_then(|geometry| geometry.first_element_child());
            let Some(geometry) =
                geometry.filter(|shape| !["plane", "empty"].contains(&shape.tag_name().name()))
            else {
                continue;
            };
            let Some(shape) = Shape::read(geometry, placed.scale, self.file)? else {
                // A mesh that only dresses a simpler collision shape is no loss.
                if solid || !has_collision {
                    self.leave_out(format!("{} of {model_name}", geometry.tag_name().name()));
                }
                continue;
            };
            let mut offset = frames.locate_in_link(part, link)?;
            offset.translation.vector.component_mul_assign(&placed.scale);
            let colour = if solid { link_colour } else { colour_of(part) };
            self.bodies.extend(shape.seen_from_above(&(placed.pose * offset)).map(|body| Body {
                name: model_name.to_owned(),
                solid,
                colour,
                ..body
            }));
        }
        Ok(())
    }

    fn leave_out(&mut self, what: String) {
        if !self.left_out.contains(&what) {
            self.left_out.push(what);
        }
    }
}

fn colour_of(visual: Node) -> Option<[f32; 3]> {
    let colour = |name| xml::children(visual, "material").find_map(|material| xml::child(material, name));
    let text = xml::text_of(colour("diffuse").or_else(|| colour("ambient"))?);
    let mut channels =
        text.split_whitespace().map(|word| word.parse::<f32>().ok().filter(|level| level.is_finite()));
    Some([channels.next()??, channels.next()??, channels.next()??].map(|level| level.clamp(0.0, 1.0)))
}
