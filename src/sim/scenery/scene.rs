//! The scenery of one run: its paints, its ground and its sun.

use super::ground::Ground;
use super::paint::{BuiltIn, Paint};
use super::plan::SceneryPlan;
use super::texture::{Footprint, Rgba};
use crate::sim::noise::{Noise, NoiseStream};
use crate::sim::trail::{self, Trail};
use crate::sim::view::FLAT_M;
use crate::space::{Base, Body, Point};
use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::Arc;

const SUN_ELEVATION_DEG: [f64; 2] = [30.0, 65.0];

/// The scenery as one seed has it.
pub(crate) struct Scenery {
    pub ground: Ground,
    pub(super) paints: BTreeMap<String, Paint>,
    /// The direction of the sun, and how long a shadow is for each metre of height.
    pub(super) sun_rad: f64,
    pub(super) shadow_per_m: f64,
    seed: u64,
}

impl Scenery {
    /// Those of `bodies` that lie flat become part of the ground.
    pub fn new<'a>(
        plan: &SceneryPlan,
        bodies: impl Iterator<Item = &'a Body>,
        trail: Option<Arc<Trail>>,
        seed: u64,
    ) -> Self {
        let mut noise = Noise::new(seed, NoiseStream::Scenery);
        let mut textures = plan.textures.clone();
        if trail.is_some() {
            for (name, usual) in [(trail::NAME, BuiltIn::Dirt), (trail::TREE, BuiltIn::Bark)] {
                textures.entry(name.to_owned()).or_insert(usual.into());
            }
        }
        let paints: BTreeMap<String, Paint> =
            textures.into_iter().map(|(name, plan)| (name, plan.draw(&mut noise))).collect();
        let flat = bodies.filter(|body| body.top_m <= FLAT_M);
        let patches = flat.map(|body| (body.clone(), paints.get(&body.name).cloned()));
        Self {
            ground: Ground::new(plan, trail.zip(paints.get(trail::NAME).cloned()), patches, &mut noise),
            sun_rad: noise.between([-PI, PI]),
            shadow_per_m: 1.0 / noise.between(SUN_ELEVATION_DEG).to_radians().tan(),
            paints,
            seed,
        }
    }

    /// A square of the ground with the shadows of `bodies`, row by row from the north.
    pub fn seen_from_above<'a>(
        &self,
        centre: Point,
        side_m: f64,
        side_px: usize,
        bodies: impl Iterator<Item = &'a Body>,
    ) -> impl Iterator<Item = Rgba> {
        let may_shade = |body: &&Body| {
            let reach_m = side_m + body.top_m * self.shadow_per_m;
            body.top_m > FLAT_M && body.outline.inside_m(body.pose.locate(centre)) > -reach_m
        };
        let near = bodies.filter(may_shade);
        let near: Vec<_> =
            near.map(|body| (body, body.pose.axes(), self.sunward(body.pose.yaw_rad))).collect();
        let pixel_m = side_m / side_px as f64;
        (0..side_px * side_px).map(move |index| {
            let [right_m, down_m] =
                [index % side_px, index / side_px].map(|at| (at as f64 + 0.5) * pixel_m - side_m / 2.0);
            let at = Point::new(centre.x + right_m, centre.y - down_m);
            let (colour, shade) = self.ground.sample(&Footprint::square([at.x, at.y], pixel_m));
            let is_hidden =
                near.iter().any(|(body, axes, sunward)| hides_sun(body, axes.locate(at), *sunward));
            self.ground.shaded(colour, if is_hidden { 1.0 } else { shade })
        })
    }

    /// How far a ray to the sun goes for each metre that it rises, in axes that are turned by `yaw_rad`.
    pub(super) fn sunward(&self, yaw_rad: f64) -> [f64; 2] {
        let (sin, cos) = (self.sun_rad - yaw_rad).sin_cos();
        [cos * self.shadow_per_m, sin * self.shadow_per_m]
    }

    /// How far the texture is turned on the body with that `id`.
    pub(super) fn turn_rad(&self, paint: &Paint, id: u64) -> f64 {
        let [least, most] = paint.turn_deg;
        let drawn =
            || Noise::new(self.seed.rotate_left(32) ^ id, NoiseStream::Scenery).between(paint.turn_deg);
        if least == most { least } else { drawn() }.to_radians()
    }
}

/// Whether it shades a place on the ground. That and `sunward` are in its own frame.
#[inline]
pub(super) fn hides_sun(body: &Body, place: Point<Base>, sunward: [f64; 2]) -> bool {
    let heights_m = body.outline.crossing(place, sunward);
    heights_m.is_some_and(|met| met.start < body.top_m && met.end > body.bottom_m.max(0.0))
}
