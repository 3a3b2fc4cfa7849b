//! What the ground does to the robot that is on it.

use super::noise::{Noise, NoiseStream};
use crate::space::{Body, Point, Time};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// The thesis's shaking table: 15 Hz at 1.2 mm, which is 10.7 m/s² at the peak.
const SHAKE_RADPS: f64 = 15.0 * TAU;
const SHAKE_M: f64 = 0.0012;
const LOOK_AGAIN_M: f64 = 0.02;

/// What a scenario says of the bodies of one name.
#[derive(Clone, Debug, Default)]
pub(super) struct Surface {
    pub name: String,
    pub roughness_per_s: Option<f64>,
    /// The share of the speed that is lost, beyond the base's own slip.
    pub slip: f64,
    pub is_shaking: bool,
}

pub(super) struct Terrain {
    surfaces: Vec<Surface>,
    /// How far the robot has driven on each.
    driven_m: Vec<f64>,
    /// Each with its surface's index. A later one lies on top.
    patches: Vec<(Body, usize)>,
    usual_roughness_per_s: f64,
    noise: Noise,
    /// Where the robot was when the ground was last looked up, and which surface that is.
    underfoot: Option<(Point, Option<usize>)>,
}

impl Terrain {
    pub fn new<'a>(
        surfaces: &[Surface],
        bodies: impl Iterator<Item = &'a Body>,
        usual_roughness_per_s: f64,
        seed: u64,
    ) -> Self {
        let patch = |body: &Body| {
            Some((body.clone(), surfaces.iter().position(|surface| surface.name == body.name)?))
        };
        Self {
            surfaces: surfaces.to_vec(),
            driven_m: vec![0.0; surfaces.len()],
            patches: bodies.filter_map(patch).collect(),
            usual_roughness_per_s,
            noise: Noise::new(seed, NoiseStream::Ground),
            underfoot: None,
        }
    }

    pub fn set_shaking(&mut self, name: &str, is_shaking: bool) {
        let named = self.surfaces.iter_mut().filter(|surface| surface.name == name);
        named.for_each(|surface| surface.is_shaking = is_shaking);
    }

    /// The robot feels the ground under its centre.
    pub fn move_to(&mut self, position: Point) {
        if self.underfoot.is_none_or(|(last, _)| last.distance_m(position) > LOOK_AGAIN_M) {
            if let Some((last, Some(surface))) = self.underfoot {
                self.driven_m[surface] += last.distance_m(position);
            }
            let patch = self.patches.iter().rfind(|(body, _)| body.covers(position));
            self.underfoot = Some((position, patch.map(|(_, surface)| *surface)));
        }
    }

    /// By the surfaces' names.
    pub fn driven_m(&self) -> BTreeMap<String, f64> {
        self.surfaces.iter().map(|surface| surface.name.clone()).zip(self.driven_m.iter().copied()).collect()
    }

    pub fn underfoot(&self) -> Option<&Surface> {
        Some(&self.surfaces[self.underfoot?.1?])
    }

    pub fn upward_mps2(&mut self, now: Time, speed_mps: f64) -> f64 {
        let surface = self.underfoot();
        let roughness_per_s =
            surface.and_then(|surface| surface.roughness_per_s).unwrap_or(self.usual_roughness_per_s);
        let peak_mps2 = if surface.is_some_and(|surface| surface.is_shaking) {
            SHAKE_M * SHAKE_RADPS.powi(2)
        } else {
            0.0
        };
        self.noise.normal(roughness_per_s * speed_mps) + peak_mps2 * (SHAKE_RADPS * now.seconds()).sin()
    }
}
