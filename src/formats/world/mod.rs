//! Gazebo's SDF worlds, as the upright bodies and the relief that a ground robot can meet.

mod pose;
mod relief;
mod resources;
mod shape;
#[cfg(test)]
mod tests;

pub(crate) use relief::SdfRelief;
pub(crate) use resources::resource_folders;

use super::error::Error;
use super::mesh::{Triangle, read_mesh};
use super::raster::is_tiff;
use super::text::read_text;
use super::xml;
use crate::space::{Body, Datum, GeoPoint, Outline};
use nalgebra::{Isometry3, Vector3};
use pose::{Frames, name_of, numbers, own_pose};
use roxmltree::Node;
use shape::{Shape, UPRIGHT_COSINE};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// A model may include itself.
const MOST_INCLUDES: usize = 20_000;
const MAX_INCLUDE_DEPTH: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SdfWorld {
    pub name: String,
    pub datum: Option<Datum>,
    pub bodies: Vec<Body>,
    pub relief: SdfRelief,
    /// What the file holds that cannot be simulated, each by kind and name.
    pub left_out: Vec<String>,
}

pub(crate) fn parse_world(text: &str, file: &Path) -> Result<SdfWorld, Error> {
    let world = xml::with_root(text, file, |root| {
        let world = xml::child(root, "world")
            .ok_or_else(|| Error::new(file, "not an SDF world: there is no <world>"))?;
        let mut survey = WorldReader { folders: resource_folders(file), ..WorldReader::default() };
        let origin = Placed {
            pose: Isometry3::identity(),
            scale: Vector3::repeat(1.0),
            state: xml::child(world, "state"),
        };
        survey.add_contents(world, "", origin, file)?;
        if let Some(insertions) = origin.state.and_then(|state| xml::child(state, "insertions")) {
            survey.add_contents(insertions, "", origin, file)?;
        }
        let name = world.attribute("name").unwrap_or("default").to_owned();
        let WorldReader { bodies, relief, left_out, .. } = survey;
        Ok(SdfWorld { name, datum: datum_of(world, file)?, bodies, relief, left_out })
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

impl Placed<'_, '_> {
    /// A model or a link inside this one, with its entry under `<state>` and its pose in this one.
    fn inner<'a, 'i>(
        &self,
        state: Option<Node<'a, 'i>>,
        pose: impl FnOnce() -> Result<Isometry3<f64>, Error>,
        file: &Path,
    ) -> Result<Placed<'a, 'i>, Error> {
        let pose = match state.filter(|state| xml::child(*state, "pose").is_some()) {
            Some(state) => own_pose(state, file)?,
            None => self.pose * pose()?,
        };
        let scale =
            state.map_or(Ok(self.scale.into()), |state| numbers(state, "scale", self.scale.into(), file))?;
        Ok(Placed { pose, scale: scale.into(), state })
    }
}

#[derive(Default)]
struct WorldReader {
    folders: Vec<PathBuf>,
    bodies: Vec<Body>,
    relief: SdfRelief,
    left_out: Vec<String>,
    /// Each file is read once, however often it is placed.
    meshes: HashMap<PathBuf, Option<Vec<Triangle>>>,
    includes: usize,
    include_depth: usize,
}

impl WorldReader {
    /// Adds the models and links inside the world or a model.
    fn add_contents(&mut self, parent: Node, prefix: &str, placed: Placed, file: &Path) -> Result<(), Error> {
        let frames = Frames::of(parent, file);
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
                    let inner = placed.inner(state, || frames.locate(element), file)?;
                    if tag == "model" {
                        self.add_contents(element, &format!("{name}/"), inner, file)?;
                    } else {
                        self.add_link(element, prefix.trim_end_matches('/'), inner, &frames, file)?;
                    }
                }
                "include" => self.include(element, file, |reader, model, model_file| {
                    let own = xml::child(element, "name").map_or(name_of(model).to_owned(), xml::text_of);
                    if deleted.contains(&format!("{prefix}{own}")) {
                        return Ok(());
                    }
                    // The include's pose takes the place of the model's own.
                    let pose = || {
                        xml::child(element, "pose")
                            .map_or_else(|| own_pose(model, model_file), |_| frames.locate(element))
                    };
                    let inner = placed.inner(states.get(&("model", &*own)).copied(), pose, file)?;
                    reader.add_contents(model, &format!("{prefix}{own}/"), inner, model_file)
                })?,
                "actor" | "population" => self.leave_out(format!("{tag} {name}")),
                _ => {}
            }
        }
        Ok(())
    }

    /// Hands `add` the included model and its file, if that is on this computer.
    fn include(
        &mut self,
        include: Node,
        file: &Path,
        add: impl FnOnce(&mut Self, Node, &Path) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let uri = uri_of(include);
        match &*uri.trim_end_matches('/').rsplit('/').next().unwrap_or_default().to_lowercase() {
            "sun" => {}
            "ground_plane" | "ground plane" | "ground%20plane" => {
                self.relief.add_floor(own_pose(include, file)?.translation.z)
            }
            _ if self.includes >= MOST_INCLUDES || self.include_depth >= MAX_INCLUDE_DEPTH => {
                return Err(xml::refusal(file, include, "models include each other without end"));
            }
            _ => {
                let found =
                    resources::find(&uri, file, &self.folders).map(resources::model_file).transpose()?;
                let Some(model_file) = found.filter(|found| found.exists()) else {
                    self.leave_out(format!("include {uri}"));
                    return Ok(());
                };
                (self.includes, self.include_depth) = (self.includes + 1, self.include_depth + 1);
                xml::with_root(&read_text(&model_file)?, &model_file, |root| {
                    match xml::child(root, "model") {
                        Some(model) => add(self, model, &model_file),
                        None => {
                            xml::child(root, "light")
                                .is_none()
                                .then(|| self.leave_out(format!("include {uri}")));
                            Ok(())
                        }
                    }
                })?;
                self.include_depth -= 1;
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
        file: &Path,
    ) -> Result<(), Error> {
        let has_collision = xml::child(link, "collision").is_some();
        let link_colour = xml::children(link, "visual").find_map(colour_of);
        for part in xml::children(link, "collision").chain(xml::children(link, "visual")) {
            let solid = xml::is_named(part, "collision");
            let geometry = xml::child(part, "geometry").and_then(|geometry| geometry.first_element_child());
            let Some(geometry) = geometry.filter(|shape| !xml::is_named(*shape, "empty")) else { continue };
            let (kind, shape) = (geometry.tag_name().name(), Shape::read(geometry, placed.scale, file)?);
            if shape.is_none() && !solid {
                // A mesh that only dresses a collision shape is no loss.
                if !has_collision && kind != "plane" {
                    self.leave_out(format!("{kind} of {model_name}"));
                }
                continue;
            }
            let mut offset = frames.locate_in_link(part, link)?;
            offset.translation.vector.component_mul_assign(&placed.scale);
            let pose = placed.pose * offset;
            let Some(shape) = shape else {
                if let Some(why) = self.add_to_relief(geometry, &pose, placed.scale, file)? {
                    self.leave_out(format!("{kind} of {model_name}{why}"));
                }
                continue;
            };
            let Some(body) = shape.seen_from_above(&pose) else { continue };
            if let (Shape::Box { size_m }, Outline::Polygon(_), true) = (&shape, &body.outline, solid) {
                let added = self.relief.add_triangles(&relief::unit_box(), *size_m, &pose);
                added.map_err(|cause| xml::refusal(file, geometry, cause))?;
                self.relief.tilted.push(self.bodies.len());
            }
            let colour = if solid { link_colour } else { colour_of(part) };
            self.bodies.push(Body { name: model_name.to_owned(), solid, colour, ..body });
        }
        Ok(())
    }

    /// For a geometry that is left out, returns what to add to its name in the warning.
    fn add_to_relief(
        &mut self,
        geometry: Node,
        pose: &Isometry3<f64>,
        scale: Vector3<f64>,
        file: &Path,
    ) -> Result<Option<String>, Error> {
        let uri = uri_of(geometry);
        let why = match (geometry.tag_name().name(), resources::find(&uri, file, &self.folders)) {
            ("plane", _) => {
                let normal = pose * Vector3::from(numbers(geometry, "normal", [0.0, 0.0, 1.0], file)?);
                if normal.z >= UPRIGHT_COSINE * normal.norm() {
                    self.relief.add_floor(pose.translation.z);
                    return Ok(None);
                }
                "it is not level".to_owned()
            }
            _ if uri.is_empty() => return Ok(Some(String::new())),
            (_, None) => format!("{uri} is not found"),
            ("mesh", _) if xml::child(geometry, "submesh").is_some() => "it is a submesh".to_owned(),
            ("mesh", Some(found)) => {
                if !self.meshes.contains_key(&found) {
                    self.meshes.insert(found.clone(), read_mesh(&found)?);
                }
                if let Some(triangles) = &self.meshes[&found] {
                    let scale =
                        scale.component_mul(&Vector3::from(numbers(geometry, "scale", [1.0; 3], file)?));
                    self.relief
                        .add_triangles(triangles, scale, pose)
                        .map_err(|cause| xml::refusal(file, geometry, cause))?;
                    self.relief.meshes += 1;
                    return Ok(None);
                }
                format!("{uri} is not STL, OBJ or COLLADA")
            }
            ("heightmap", _) if self.relief.heightmap.is_some() => "there is one already".to_owned(),
            ("heightmap", _) if pose.rotation.angle().cos() < UPRIGHT_COSINE => "it is turned".to_owned(),
            ("heightmap", Some(found)) if is_tiff(&found) => {
                "give a GeoTIFF in a scenario's `relief`".to_owned()
            }
            ("heightmap", Some(found)) => {
                self.relief.heightmap =
                    Some(relief::heightmap(geometry, &found, pose.translation.vector, file)?);
                return Ok(None);
            }
            _ => return Ok(Some(String::new())),
        };
        Ok(Some(format!(" ({why})")))
    }

    fn leave_out(&mut self, what: String) {
        if !self.left_out.contains(&what) {
            self.left_out.push(what);
        }
    }
}

fn uri_of(element: Node) -> String {
    xml::child(element, "uri").map(xml::text_of).unwrap_or_default()
}

fn colour_of(visual: Node) -> Option<[f32; 3]> {
    let colour = |name| xml::children(visual, "material").find_map(|material| xml::child(material, name));
    let text = xml::text_of(colour("diffuse").or_else(|| colour("ambient"))?);
    let mut channels =
        text.split_whitespace().map(|word| word.parse::<f32>().ok().filter(|level| level.is_finite()));
    Some([channels.next()??, channels.next()??, channels.next()??].map(|level| level.clamp(0.0, 1.0)))
}
