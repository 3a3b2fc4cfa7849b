//! Seeded rolling ground, and round mounds on it.

use crate::sim::noise::Noise;
use crate::space::{HeightField, Point};
use std::f64::consts::{PI, TAU};

const WAVES: usize = 6;
const SPACING_M: f64 = 0.25;
/// A wider area gets coarser knots.
const MOST_KNOTS_A_SIDE: f64 = 1000.0;

/// h = height·cos²(π·r / 2R), which is steepest half way up, at height·π / 2R.
pub(super) struct Mound {
    pub centre: Point,
    pub radius_m: f64,
    /// Its greatest rise per metre; negative for a hollow.
    pub steepest: f64,
}

impl Mound {
    fn height_m(&self, point: Point) -> f64 {
        match self.centre.distance_m(point) / self.radius_m {
            share @ ..1.0 => self.steepest * self.radius_m / PI * (1.0 + (PI * share).cos()),
            _ => 0.0,
        }
    }
}

/// A sum of waves of about that length, scaled so that its greatest rise per metre is `steepest`.
pub(super) fn rolling(
    area: [Point; 2],
    wavelength_m: f64,
    steepest: f64,
    noise: &mut Noise,
) -> Option<HeightField> {
    let waves = [(); WAVES].map(|()| {
        let (sin, cos) = noise.between([0.0, TAU]).sin_cos();
        let radians_per_m = TAU / (wavelength_m * noise.between([0.7, 1.4]));
        (cos * radians_per_m, sin * radians_per_m, noise.between([0.0, TAU]))
    });
    let height_m = |at: Point| waves.iter().map(|(x, y, phase)| (x * at.x + y * at.y + phase).sin()).sum();
    let mut field = HeightField::from_fn(area, spacing_m(area), height_m)?;
    let scale = (steepest / field.steepest().max(1e-9)) as f32;
    field.heights_m.values_mut().iter_mut().for_each(|height_m| *height_m *= scale);
    Some(field)
}

/// `field` with the mounds on it. It grows to hold them all.
pub(super) fn with_mounds(field: Option<HeightField>, mounds: &[Mound]) -> Option<HeightField> {
    let rims = mounds.iter().flat_map(|Mound { centre, radius_m, .. }| {
        [-radius_m, *radius_m].map(|aside_m| Point::new(centre.x + aside_m, centre.y + aside_m))
    });
    let area = bounds(rims.chain(field.iter().flat_map(|field| field.corners)))?;
    HeightField::from_fn(area, spacing_m(area), |point| {
        let rolling_m = field.as_ref().map_or(0.0, |field| field.height_m(point));
        mounds.iter().fold(rolling_m, |sum_m, mound| sum_m + mound.height_m(point))
    })
}

/// The south-western and the north-eastern corner of a box round the points.
pub(super) fn bounds(points: impl Iterator<Item = Point>) -> Option<[Point; 2]> {
    points.map(|point| [point; 2]).reduce(|[low, high], [next, _]| {
        [Point::new(low.x.min(next.x), low.y.min(next.y)), Point::new(high.x.max(next.x), high.y.max(next.y))]
    })
}

fn spacing_m([low, high]: [Point; 2]) -> f64 {
    SPACING_M.max((high.x - low.x).max(high.y - low.y) / MOST_KNOTS_A_SIDE)
}
