//! How the world looks where a scenario gives it textures: materials, patterns, the sun and shadows.

mod ground;
mod materials;
mod paint;
mod patterns;
mod plan;
mod render;
mod scene;
mod texture;

#[cfg(test)]
mod tests;

pub(super) use paint::{PaintPlan, Source};
pub(super) use plan::SceneryPlan;
pub(super) use render::{Shown, Upright};
pub(super) use scene::Scenery;
