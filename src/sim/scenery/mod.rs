//! How the world looks where a scenario gives it textures: materials, patterns, the sun and shadows.

mod ground;
mod materials;
mod paint;
mod patterns;
mod render;
mod texture;

#[cfg(test)]
mod tests;

pub(super) use ground::Ground;
pub(super) use paint::{BuiltIn, PaintPlan, Source};
pub(super) use render::Shown;

use super::camera::UNPAINTED;
use super::noise::{Noise, NoiseStream};
use super::trail::{self, Trail};
use super::view::FLAT_M;
use crate::space::Body;
use paint::Paint;
use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::Arc;
use texture::Rgba;

const SUN_ELEVATION_DEG: [f64; 2] = [30.0, 65.0];

/// A scenario's `scenery`.
#[derive(Clone)]
pub(super) struct SceneryPlan {
    /// One texture, or two that take turns.
    pub ground: Vec<PaintPlan>,
    /// By the name of a model, a prop or a kind of block.
    pub textures: BTreeMap<String, PaintPlan>,
    /// The least and the most of the ground that lies in the shadows of things that are not themselves drawn.
    pub hard_shadows: [f64; 2],
    pub dappled_shadows: [f64; 2],
}

impl Default for SceneryPlan {
    fn default() -> Self {
        let (ground, textures) = (vec![BuiltIn::Grass.into()], BTreeMap::new());
        Self { ground, textures, hard_shadows: [0.0; 2], dappled_shadows: [0.0; 2] }
    }
}

/// The scenery as one seed has it.
pub(super) struct Scenery {
    pub ground: Ground,
    paints: BTreeMap<String, Paint>,
    /// The direction of the sun, and how long a shadow is for each metre of height.
    sun_rad: f64,
    shadow_per_m: f64,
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

    /// How far the texture is turned on the body with that `id`.
    fn turn_rad(&self, paint: &Paint, id: u64) -> f64 {
        let [least, most] = paint.turn_deg;
        let drawn =
            || Noise::new(self.seed.rotate_left(32) ^ id, NoiseStream::Scenery).between(paint.turn_deg);
        if least == most { least } else { drawn() }.to_radians()
    }
}

fn colour_of(body: &Body) -> Rgba {
    Rgba::opaque(body.colour.unwrap_or(UNPAINTED))
}
