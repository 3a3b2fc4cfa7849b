//! SDF's solid shapes, and their outlines on the ground.

use super::pose::numbers;
use crate::formats::error::Error;
use crate::formats::xml;
use crate::space::{Body, Outline, Point, Pose};
use geo::ConvexHull;
use nalgebra::{Isometry3, Point3, Vector3};
use roxmltree::Node;
use std::f64::consts::{PI, TAU};
use std::path::Path;

/// The sides of a polygon that stands for a circle: it is then at most 0.5% too small.
const ROUND_SIDES: u32 = 32;
/// A tilt of up to 0.1°, as a saved state or a rounded π gives, counts as upright.
pub(super) const UPRIGHT_COSINE: f64 = 0.999_998;

pub(super) enum Shape {
    Box {
        size_m: Vector3<f64>,
    },
    Sphere {
        radius_m: f64,
    },
    /// Circles round the z axis, as radius and height, whose hull is the shape.
    Turned {
        rings_m: Vec<(f64, f64)>,
    },
    Ellipsoid {
        radii_m: Vector3<f64>,
    },
}

impl Shape {
    /// `None` for a geometry that has no simple outline, such as a mesh.
    pub fn read(geometry: Node, scale: Vector3<f64>, file: &Path) -> Result<Option<Self>, Error> {
        let lengths = |name, default: [f64; 3]| {
            numbers(geometry, name, default, file).map(|size| Vector3::from(size).component_mul(&scale))
        };
        let radius_m = numbers(geometry, "radius", [1.0], file)?[0] * scale.x.max(scale.y);
        let half_m = numbers(geometry, "length", [1.0], file)?[0] * scale.z / 2.0;
        let (size_m, radii_m) = (lengths("size", [1.0; 3]), lengths("radii", [1.0; 3])?);
        let turned = |rings_m| (Self::Turned { rings_m }, radius_m.min(half_m));
        let (shape, least_m) = match geometry.tag_name().name() {
            "box" => size_m.map(|size_m| (Self::Box { size_m }, size_m.min()))?,
            "sphere" => (Self::Sphere { radius_m }, radius_m),
            "ellipsoid" => (Self::Ellipsoid { radii_m }, radii_m.min()),
            "cylinder" => turned(vec![(radius_m, -half_m), (radius_m, half_m)]),
            "cone" => turned(vec![(radius_m, -half_m), (0.0, half_m)]),
            "capsule" => {
                let cap = |side: f64| {
                    unit_sphere_rings().map(move |(r, z)| (r * radius_m, z * radius_m + side * half_m))
                };
                turned(cap(-1.0).chain(cap(1.0)).collect())
            }
            _ => return Ok(None),
        };
        if least_m < 0.0 {
            return Err(xml::refusal(file, geometry, "the shape has a negative size"));
        }
        Ok(Some(shape))
    }

    /// The shape at `pose` as a nameless solid, or `None` if it covers no ground.
    pub fn seen_from_above(&self, pose: &Isometry3<f64>) -> Option<Body> {
        let axes = [Vector3::x(), Vector3::y(), Vector3::z()].map(|axis| pose.rotation * axis);
        let upright_axis = axes.iter().position(|axis| axis.z.abs() >= UPRIGHT_COSINE);
        let points: Vec<Point3<f64>> =
            self.surface_points().iter().map(|point| pose.rotation * point).collect();
        let heights_m = || points.iter().map(|point| point.z);
        let mut span_m = [heights_m().fold(f64::MAX, f64::min), heights_m().fold(f64::MIN, f64::max)];
        let (outline, yaw_rad) = match (self, upright_axis) {
            (&Self::Sphere { radius_m }, _) => {
                span_m = [-radius_m, radius_m];
                (Outline::Circle { radius_m }, 0.0)
            }
            (Self::Turned { rings_m }, Some(2)) => {
                (Outline::Circle { radius_m: rings_m.iter().map(|ring| ring.0).fold(0.0, f64::max) }, 0.0)
            }
            (Self::Box { size_m }, Some(up)) => {
                let (along, across) = ((up + 1) % 3, (up + 2) % 3);
                (
                    Outline::Rectangle { length_m: size_m[along], width_m: size_m[across] },
                    axes[along].y.atan2(axes[along].x),
                )
            }
            _ => (hull(&points)?, 0.0),
        };
        let centre = pose.translation;
        let [bottom_m, top_m] = span_m.map(|height_m| centre.z + height_m);
        let pose = Pose::new(centre.x, centre.y, yaw_rad);
        Some(Body { name: String::new(), pose, outline, bottom_m, top_m, solid: true, colour: None })
    }

    /// Points whose hull is the shape, or close to it. A sphere needs none.
    fn surface_points(&self) -> Vec<Point3<f64>> {
        match self {
            Self::Sphere { .. } => Vec::new(),
            Self::Box { size_m } => {
                let corner = |bits: usize| {
                    Vector3::from_fn(|axis, _| size_m[axis] * ((bits >> axis & 1) as f64 - 0.5))
                };
                (0..8).map(|bits| corner(bits).into()).collect()
            }
            Self::Turned { rings_m } => rings_m.iter().copied().flat_map(ring).collect(),
            Self::Ellipsoid { radii_m } => unit_sphere_rings()
                .flat_map(ring)
                .map(|point| point.coords.component_mul(radii_m).into())
                .collect(),
        }
    }
}

fn ring((radius, height): (f64, f64)) -> impl Iterator<Item = Point3<f64>> {
    (0..ROUND_SIDES).map(move |side| {
        let (sin, cos) = (TAU * f64::from(side) / f64::from(ROUND_SIDES)).sin_cos();
        Point3::new(radius * cos, radius * sin, height)
    })
}

fn unit_sphere_rings() -> impl Iterator<Item = (f64, f64)> {
    (0..=ROUND_SIDES / 2).map(|step| (PI * f64::from(step) / f64::from(ROUND_SIDES / 2)).sin_cos())
}

fn hull(points: &[Point3<f64>]) -> Option<Outline> {
    // Rounding to micrometres merges the corners that lie over each other.
    let rounded = |metres: f64| (metres * 1e6).round() / 1e6;
    let shadow: geo::MultiPoint = points.iter().map(|point| (rounded(point.x), rounded(point.y))).collect();
    let hull = shadow.convex_hull();
    // The ring is anticlockwise and repeats its first corner.
    let corners: Vec<_> =
        hull.exterior().coords().skip(1).map(|corner| Point::new(corner.x, corner.y)).collect();
    (corners.len() >= 3).then_some(Outline::Polygon(corners))
}
