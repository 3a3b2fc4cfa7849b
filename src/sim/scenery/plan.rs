//! What a scenario says of its scenery.

use super::paint::{BuiltIn, PaintPlan, Source};
use crate::config::Config;
use crate::sim::view::FLAT_M;
use crate::space::Body;
use std::collections::BTreeMap;

/// Textures and shadows have their natural size for a camera this high.
const USUAL_HEIGHT_M: f64 = 0.35;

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
    /// How large the ground's textures and shadows are, against their natural size.
    pub scale: f64,
}

impl SceneryPlan {
    /// With the ground of `sim.ground_textures`, which shrinks to suit a small robot.
    pub fn with_ground_of(mut self, config: &Config, bodies: &[Body]) -> Result<Self, String> {
        let sim = &config.sim;
        if sim.ground_textures.len() > 2 {
            return Err("takes one texture or two".to_owned());
        }
        let paint = |name: &String| {
            let source = Source::open(name, name.as_ref()).map_err(|cause| format!("`{name}`: {cause}"))?;
            Ok(PaintPlan { source, size_m: None, turn_deg: [0.0; 2] })
        };
        self.ground = sim.ground_textures.iter().map(paint).collect::<Result<_, String>>()?;
        (self.hard_shadows, self.dappled_shadows) = ([sim.shadow_share; 2], [sim.shadow_share / 2.0; 2]);
        self.scale = (config.event_camera.height_m / USUAL_HEIGHT_M).min(1.0);
        // Lawns and roads would otherwise hide it under their flat colours.
        for name in bodies.iter().filter(|body| body.top_m <= FLAT_M).map(|body| &body.name) {
            if let Ok(material) = BuiltIn::named(if name == "road" { "asphalt" } else { name }) {
                self.textures.entry(name.clone()).or_insert(material.into());
            }
        }
        Ok(self)
    }
}

impl Default for SceneryPlan {
    fn default() -> Self {
        let (ground, textures) = (vec![BuiltIn::Grass.into()], BTreeMap::new());
        Self { ground, textures, hard_shadows: [0.0; 2], dappled_shadows: [0.0; 2], scale: 1.0 }
    }
}
