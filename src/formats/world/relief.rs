//! What upright bodies cannot stand for: a world's heightmap, meshes and tilted boxes.

use super::pose::numbers;
use crate::formats::error::Error;
use crate::formats::heightmap::read_heightmap;
use crate::formats::mesh::{MOST_TRIANGLES, Triangle, too_many};
use crate::formats::xml;
use crate::space::{HeightField, Point};
use nalgebra::{Isometry3, Point3, Vector3};
use roxmltree::Node;
use std::path::Path;

/// A box's faces, by its corners, whose bits stand for x, y and z.
const FACES: [[usize; 4]; 6] =
    [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SdfRelief {
    /// The height of the ground plane, if there is one.
    pub floor_m: Option<f64>,
    pub heightmap: Option<HeightField>,
    /// Of the meshes and the tilted boxes, in the world's frame.
    pub triangles: Vec<Triangle>,
    pub meshes: usize,
    /// Which of the world's bodies are only the shadows of tilted boxes.
    pub tilted: Vec<usize>,
}

impl SdfRelief {
    pub(super) fn add_floor(&mut self, height_m: f64) {
        self.floor_m = Some(height_m.max(self.floor_m.unwrap_or(height_m)));
    }

    pub(super) fn add_triangles(
        &mut self,
        triangles: &[Triangle],
        scale: Vector3<f64>,
        pose: &Isometry3<f64>,
    ) -> Result<(), String> {
        if self.triangles.len() + triangles.len() > MOST_TRIANGLES {
            return Err(too_many());
        }
        self.triangles.extend(triangles.iter().map(|triangle| {
            let [a, b, c] = triangle.map(|corner| pose * Point3::from(corner.coords.component_mul(&scale)));
            // A mirror turns a face inside out.
            if scale.product() < 0.0 { [a, c, b] } else { [a, b, c] }
        }));
        Ok(())
    }
}

/// A box of 1 m round the origin.
pub(super) fn unit_box() -> Vec<Triangle> {
    let corner = |bits: usize| Point3::from([0, 1, 2].map(|axis| (bits >> axis & 1) as f64 - 0.5));
    FACES.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|corners| corners.map(corner)).collect()
}

/// As in Gazebo, the picture's brightest pixel is as high as `<size>` says, and its top is to the north.
pub(super) fn heightmap(
    geometry: Node,
    picture: &Path,
    origin: Vector3<f64>,
    file: &Path,
) -> Result<HeightField, Error> {
    let [length_m, width_m, height_m] = numbers(geometry, "size", [1.0; 3], file)?;
    let middle = origin + Vector3::from(numbers(geometry, "pos", [0.0; 3], file)?);
    let shares = read_heightmap(picture)?;
    let brightest = shares.values().iter().copied().fold(f32::EPSILON, f32::max);
    let corners = [-0.5, 0.5].map(|side| Point::new(middle.x + side * length_m, middle.y + side * width_m));
    HeightField::new(
        shares.map(|share| (middle.z + height_m.abs() * f64::from(share / brightest)) as f32),
        corners,
    )
    .ok_or_else(|| xml::refusal(file, geometry, "the heightmap's <size> needs a length and a width above 0"))
}
