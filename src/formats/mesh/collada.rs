//! COLLADA: the geometries that its scene places, in metres. Like Gazebo, it takes z as up whatever `<up_axis>` says.

use super::faces::{Triangle, add_face, number, text_of};
use crate::formats::error::{Error, quoted};
use crate::formats::xml;
use nalgebra::{Matrix4, Point3, Unit, Vector3};
use roxmltree::Node;
use std::collections::HashMap;
use std::path::Path;

/// Nodes may be instances of each other, in a loop or without end.
const MAX_DEPTH: usize = 64;
const MOST_NODES: usize = 1_000_000;

pub(super) fn parse(bytes: Vec<u8>, file: &Path) -> Result<Vec<Triangle>, Error> {
    xml::with_root(&text_of(bytes, file)?, file, |root| {
        let by_id = root.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect();
        let mut reader = Reader { file, by_id, triangles: Vec::new(), nodes: 0 };
        let unit = xml::child(root, "asset").and_then(|asset| xml::child(asset, "unit"));
        let unit_m = unit.map_or(Ok(1.0), |unit| {
            number(unit.attribute("meter").unwrap_or("1")).map_err(|cause| xml::refusal(file, unit, cause))
        })?;
        let scene = xml::child(root, "scene").and_then(|scene| xml::child(scene, "instance_visual_scene"));
        let scene = scene
            .ok_or_else(|| Error::new(file, "not a COLLADA scene: there is no <instance_visual_scene>"))?;
        reader.add_node(reader.follow(scene, "url")?, Matrix4::new_scaling(unit_m), 0)?;
        Ok(reader.triangles)
    })
}

struct Reader<'a, 'i> {
    file: &'a Path,
    by_id: HashMap<&'a str, Node<'a, 'i>>,
    triangles: Vec<Triangle>,
    nodes: usize,
}

impl<'a, 'i> Reader<'a, 'i> {
    fn add_node(
        &mut self,
        node: Node<'a, 'i>,
        mut transform: Matrix4<f64>,
        depth: usize,
    ) -> Result<(), Error> {
        self.nodes += 1;
        if depth > MAX_DEPTH || self.nodes > MOST_NODES {
            return Err(xml::refusal(self.file, node, "its nodes are instances of each other without end"));
        }
        for step in node.children() {
            transform *= self.transform(step)?;
        }
        for part in node.children() {
            match part.tag_name().name() {
                "node" => self.add_node(part, transform, depth + 1)?,
                "instance_node" => self.add_node(self.follow(part, "url")?, transform, depth + 1)?,
                "instance_geometry" => {
                    let mesh = self.required(self.follow(part, "url")?, "mesh")?;
                    mesh.children().try_for_each(|faces| self.add_faces(faces, &transform))?;
                }
                "instance_controller" => return Err(self.unreadable(part)),
                _ => {}
            }
        }
        Ok(())
    }

    fn transform(&self, step: Node) -> Result<Matrix4<f64>, Error> {
        let name = step.tag_name().name();
        if !["matrix", "translate", "rotate", "scale"].contains(&name) {
            return Ok(Matrix4::identity());
        }
        Ok(match (name, &self.numbers(step)?[..]) {
            ("matrix", rows) if rows.len() == 16 => Matrix4::from_row_slice(rows),
            ("translate", &[x, y, z]) => Matrix4::new_translation(&Vector3::new(x, y, z)),
            ("scale", &[x, y, z]) => Matrix4::new_nonuniform_scaling(&Vector3::new(x, y, z)),
            ("rotate", &[x, y, z, angle_deg]) => Unit::try_new(Vector3::new(x, y, z), 1e-9)
                .map_or(Matrix4::identity(), |axis| Matrix4::from_axis_angle(&axis, angle_deg.to_radians())),
            (_, wrong) => {
                return Err(xml::refusal(
                    self.file,
                    step,
                    format!("<{name}> cannot hold {} numbers", wrong.len()),
                ));
            }
        })
    }

    fn add_faces(&mut self, faces: Node<'a, 'i>, transform: &Matrix4<f64>) -> Result<(), Error> {
        let (kind, file) = (faces.tag_name().name(), self.file);
        match kind {
            "triangles" | "polylist" | "polygons" | "trifans" if xml::child(faces, "ph").is_none() => {}
            "polygons" | "tristrips" => return Err(self.unreadable(faces)),
            _ => return Ok(()),
        }
        // Each corner has an index for each offset: of its vertex, its normal and so on.
        let offset = |input: Node| {
            input.attribute("offset").and_then(|text| text.trim().parse::<u8>().ok()).map_or(0, usize::from)
        };
        let stride = xml::children(faces, "input").map(offset).max().unwrap_or(0) + 1;
        let input = self.input(faces, "VERTEX")?;
        let vertices =
            self.positions(self.follow(self.input(self.follow(input, "source")?, "POSITION")?, "source")?)?;
        for list in xml::children(faces, "p") {
            let refusal = |cause: String| xml::refusal(file, list, cause);
            let corner = |indices: &[f64]| {
                let index = indices.get(offset(input)).filter(|index| **index >= 0.0 && index.fract() == 0.0);
                Some(transform.transform_point(vertices.get(*index? as usize)?))
            };
            let corners: Option<Vec<_>> = self.numbers(list)?.chunks(stride).map(corner).collect();
            let mut corners = corners
                .ok_or_else(|| refusal(format!("an index is none of the {} vertices", vertices.len())))?;
            let counts: Vec<usize> = match kind {
                "triangles" => vec![3; corners.len() / 3],
                "polylist" => self
                    .numbers(self.required(faces, "vcount")?)?
                    .iter()
                    .map(|count| *count as usize)
                    .collect(),
                _ => vec![corners.len()],
            };
            if counts.iter().sum::<usize>() != corners.len() {
                return Err(refusal(format!("its {} corners do not make whole faces", corners.len())));
            }
            let mut rest = &mut corners[..];
            for count in counts {
                let face;
                (face, rest) = rest.split_at_mut(count);
                // A mirror turns a face inside out.
                if transform.determinant() < 0.0 && count > 0 {
                    face[1..].reverse();
                }
                add_face(face, &mut self.triangles).map_err(refusal)?;
            }
        }
        Ok(())
    }

    fn positions(&self, source: Node<'a, 'i>) -> Result<Vec<Point3<f64>>, Error> {
        let stride = source.descendants().find_map(|node| node.attribute("stride")?.trim().parse().ok());
        let numbers = self.numbers(self.required(source, "float_array")?)?;
        Ok(numbers
            .chunks_exact(stride.unwrap_or(3).max(3))
            .map(|xyz| Point3::from_slice(&xyz[..3]))
            .collect())
    }

    fn numbers(&self, node: Node) -> Result<Vec<f64>, Error> {
        let numbers: Result<_, _> = xml::text_of(node).split_whitespace().map(number).collect();
        numbers.map_err(|cause| xml::refusal(self.file, node, cause))
    }

    /// The element that an attribute such as `url="#wall"` names.
    fn follow(&self, node: Node, attribute: &str) -> Result<Node<'a, 'i>, Error> {
        let url = node.attribute(attribute).unwrap_or_default();
        let found = self.by_id.get(url.trim_start_matches('#')).copied();
        found.ok_or_else(|| {
            xml::refusal(self.file, node, format!("nothing in this file has the id {}", quoted(url)))
        })
    }

    fn input(&self, parent: Node<'a, 'i>, semantic: &str) -> Result<Node<'a, 'i>, Error> {
        let found =
            xml::children(parent, "input").find(|input| input.attribute("semantic") == Some(semantic));
        found.ok_or_else(|| xml::refusal(self.file, parent, format!("there is no {semantic} <input>")))
    }

    fn required(&self, parent: Node<'a, 'i>, name: &str) -> Result<Node<'a, 'i>, Error> {
        xml::child(parent, name)
            .ok_or_else(|| xml::refusal(self.file, parent, format!("there is no <{name}>")))
    }

    fn unreadable(&self, node: Node) -> Error {
        let cause =
            format!("this <{}> cannot be read: export the mesh as plain triangles", node.tag_name().name());
        xml::refusal(self.file, node, cause)
    }
}
