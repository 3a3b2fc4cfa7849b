//! What a scenario says of its scenery.

use super::paint::{BuiltIn, PaintPlan};
use std::collections::BTreeMap;

/// A scenario's `scenery`.
#[derive(Clone)]
pub(crate) struct SceneryPlan {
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
