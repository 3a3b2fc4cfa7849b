//! A world's meshes and tilted boxes, as triangles in a tree of bounding boxes.

use super::prism::Hull;
use crate::formats::Triangle;
use crate::space::Point;
use nalgebra::{Point3, Vector3};
use std::ops::Range;

const LEAF_TRIANGLES: usize = 4;
/// Triangles overlap by this share, so that nothing slips between two.
const SEAM: f64 = 1e-9;
/// How far a Jackal's nose is ahead of its front axle, as a share of its length.
const OVERHANG_SHARE: f64 = 0.25;
/// What is put down stands under a roof that is higher than this, and on top of a lower one.
const HEADROOM_M: f64 = 0.6;

/// The lowest corner of a box, and the highest.
type Bounds = [Point3<f64>; 2];

struct Branch {
    bounds: Bounds,
    triangles: Range<usize>,
    /// Its own branches follow it. This is the first that is not one of them.
    next: usize,
}

#[derive(Default)]
pub(crate) struct Facets {
    triangles: Vec<Triangle>,
    branches: Vec<Branch>,
    /// The world has no other ground, so nothing stands beneath them.
    are_ground: bool,
}

impl Facets {
    pub fn new(triangles: Vec<Triangle>, are_ground: bool) -> Self {
        let (count, mut facets) = (triangles.len(), Self { triangles, branches: Vec::new(), are_ground });
        if count > 0 {
            facets.grow(0..count);
        }
        facets
    }

    /// Halves the triangles along the axis on which their middles are spread farthest.
    fn grow(&mut self, range: Range<usize>) {
        let (index, triangles) = (self.branches.len(), &mut self.triangles[range.clone()]);
        let bounds = bounds_of(triangles.as_flattened().iter().copied());
        self.branches.push(Branch { bounds, triangles: range.clone(), next: 0 });
        if triangles.len() > LEAF_TRIANGLES {
            let middle = |[a, b, c]: &Triangle| a + b.coords + c.coords;
            let ([low, high], half) = (bounds_of(triangles.iter().map(middle)), triangles.len() / 2);
            let axis = (high - low).imax();
            triangles.select_nth_unstable_by(half, |a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));
            self.grow(range.start..range.start + half);
            self.grow(range.start + half..range.end);
        }
        self.branches[index].next = self.branches.len();
    }

    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty()
    }

    /// The triangles of each leaf whose box, and every box round it, is wanted.
    fn within(&self, is_wanted: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = &Triangle> {
        let mut index = 0;
        let leaves = std::iter::from_fn(move || {
            loop {
                let Branch { bounds, triangles, next } = self.branches.get(index)?;
                let is_wanted = is_wanted(bounds);
                index = if is_wanted { index + 1 } else { *next };
                if is_wanted && triangles.len() <= LEAF_TRIANGLES {
                    return Some(&self.triangles[triangles.clone()]);
                }
            }
        });
        leaves.flatten()
    }

    fn near(&self, Point { x, y, .. }: Point, reach_m: f64) -> impl Iterator<Item = &Triangle> {
        self.within(move |[low, high]| {
            low.x <= x + reach_m && x - reach_m <= high.x && low.y <= y + reach_m && y - reach_m <= high.y
        })
    }

    /// The height of each face over or under `point`, and whether it looks up.
    pub fn heights_m(&self, point: Point) -> impl Iterator<Item = (f64, bool)> {
        let origin = Vector3::new(point.x, point.y, 0.0);
        self.near(point, 0.0).filter_map(move |triangle| {
            Some((crossing(triangle, &origin, &Vector3::z())?, normal(triangle).z > 0.0))
        })
    }

    /// Going up from the land, the first surface at `point` that has room above it.
    pub fn ground_m(&self, point: Point, land_m: f64) -> f64 {
        let mut faces = Vec::from_iter(self.heights_m(point).filter(|(height_m, _)| *height_m >= land_m));
        faces.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut ground_m = faces.first().filter(|_| self.are_ground).map_or(land_m, |lowest| lowest.0);
        for (height_m, looks_up) in faces {
            if looks_up {
                ground_m = height_m;
            } else if height_m > ground_m + HEADROOM_M {
                break;
            }
        }
        ground_m
    }

    /// The least t up to `end` at which `origin` + t·`direction` meets a face, from either side.
    pub fn first_met(&self, origin: &Vector3<f64>, direction: &Vector3<f64>, end: f64) -> f64 {
        let (end, paces) = (std::cell::Cell::new(end), direction.map(f64::recip));
        let is_crossed = |[low, high]: &Bounds| {
            let (mut from, mut to) = (0.0, end.get());
            for axis in 0..3 {
                let [a, b] =
                    [low[axis] - SEAM, high[axis] + SEAM].map(|side| (side - origin[axis]) * paces[axis]);
                (from, to) = (a.min(b).max(from), a.max(b).min(to));
            }
            from <= to
        };
        let met = self.within(is_crossed).filter_map(|triangle| crossing(triangle, origin, direction));
        met.filter(|t| *t >= 0.0).for_each(|t| end.set(t.min(end.get())));
        end.get()
    }

    /// Whether a face reaches into the hull.
    pub fn meet(&self, Hull { pose, plane, size_m: [length_m, width_m], span_m }: &Hull) -> bool {
        let robot = pose.axes();
        self.near(pose.position, length_m.hypot(*width_m) / 2.0).any(|triangle| {
            let corners = triangle.map(|corner| {
                let local = robot.locate(Point::new(corner.x, corner.y));
                Point3::new(local.x, local.y, corner.z - plane.height_at_m(local))
            });
            // The nose is over a slope before the wheels are on it, and that is no step.
            let normal = normal(&corners);
            let rise = Some(normal.xy().norm() / normal.z.abs()).filter(|rise| *rise < 1.0).unwrap_or(0.0);
            let low =
                Point3::new(-length_m / 2.0, -width_m / 2.0, span_m[0] + OVERHANG_SHARE * length_m * rise);
            overlaps(&corners, [low, Point3::new(length_m / 2.0, width_m / 2.0, span_m[1])])
        })
    }
}

fn bounds_of(points: impl Iterator<Item = Point3<f64>>) -> Bounds {
    let nothing = [f64::MAX, f64::MIN].map(|far| Point3::from([far; 3]));
    points.fold(nothing, |[low, high], point| [low.inf(&point), high.sup(&point)])
}

fn normal([a, b, c]: &Triangle) -> Vector3<f64> {
    (b - a).cross(&(c - a))
}

/// The t at which the line crosses the triangle, by Möller and Trumbore's method.
#[inline]
fn crossing([a, b, c]: &Triangle, origin: &Vector3<f64>, direction: &Vector3<f64>) -> Option<f64> {
    let (first, second, from) = (b - a, c - a, origin - a.coords);
    let (across, along) = (direction.cross(&second), from.cross(&first));
    let volume = Some(first.dot(&across)).filter(|volume| volume.abs() > 1e-12)?;
    let [u, v] = [from.dot(&across) / volume, direction.dot(&along) / volume];
    (u >= -SEAM && v >= -SEAM && u + v <= 1.0 + SEAM).then(|| second.dot(&along) / volume)
}

/// Whether anything is left of the triangle when each side of the box has cut it.
fn overlaps(triangle: &Triangle, [low, high]: Bounds) -> bool {
    let [own_low, own_high] = bounds_of(triangle.iter().copied());
    if (0..3).any(|axis| own_low[axis] >= high[axis] || own_high[axis] <= low[axis]) {
        return false;
    }
    let mut corners = triangle.to_vec();
    for (axis, side, sign) in (0..3).flat_map(|axis| [(axis, low[axis], 1.0), (axis, high[axis], -1.0)]) {
        let cut = |(from, to): (&Point3<f64>, &Point3<f64>)| {
            let [a, b] = [from, to].map(|corner| sign * (corner[axis] - side));
            [(a > 0.0).then_some(*from), ((a > 0.0) != (b > 0.0)).then(|| from.lerp(to, a / (a - b)))]
        };
        corners = corners.iter().zip(corners.iter().cycle().skip(1)).flat_map(cut).flatten().collect();
    }
    !corners.is_empty()
}
