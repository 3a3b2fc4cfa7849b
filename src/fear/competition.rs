//! Cue competition: who gets the blame for a shock when several cues come before it.
//!
//! Objects, their taught kinds and tones are *specific* cues. Those that fire together share one bound, as in the rule
//! of Rescorla and Wagner, so a shock that one of them already predicts teaches the others nothing:
//!
//! ```text
//! dwᵢ/dt = salience · η · (1 − Σ w)
//! ```
//!
//! A colour that lies where an object is seen is overshadowed by it: its weight does not grow. What it has, it keeps.
//! White is not, since a light is taken for an object in some pictures and not in others.

use crate::msg::Cue;
use crate::neuro::SpikeTrain;
use crate::space::wrap_angle;

/// How the names of the specific cues begin.
pub(crate) const OBJECT_CUE: &str = "object_";
pub(crate) const KIND_CUE: &str = "kind_";
pub(crate) const TONE_CUE: &str = "tone_";

/// A specific cue is seldom there by chance, so it is learned this much faster than a colour.
const SALIENCE: f32 = 3.0;
/// A colour this close to an object's bearing is that object's.
const SAME_BEARING_RAD: f64 = 0.3;
/// About as long as a cue's last spike stays eligible.
const LASTS_STEPS: u32 = 500;

#[derive(Default)]
pub(super) struct Competition {
    rivals: Vec<Rival>,
}

struct Rival {
    is_specific: bool,
    /// For how many more steps it counts as firing, and as overshadowed.
    firing_steps: u32,
    overshadowed_steps: u32,
}

impl Competition {
    pub fn among(cues: &[Cue]) -> Self {
        let rival = |cue: &Cue| Rival {
            is_specific: [OBJECT_CUE, KIND_CUE, TONE_CUE].iter().any(|start| cue.name.starts_with(start)),
            firing_steps: 0,
            overshadowed_steps: 0,
        };
        Self { rivals: cues.iter().map(rival).collect() }
    }

    pub fn on_cues(&mut self, cues: &[Cue], spikes: &SpikeTrain) {
        let bearing_rad = |cue: &Cue| cue.place.map(|place| place.y.atan2(place.x));
        let objects = cues.iter().filter(|cue| cue.name.starts_with(OBJECT_CUE));
        let objects_rad: Vec<f64> = objects.filter_map(bearing_rad).collect();
        for (index, (rival, cue)) in self.rivals.iter_mut().zip(cues).enumerate() {
            let is_firing = spikes.spikes.iter().any(|spike| spike.neuron as usize == index);
            let is_at_object = bearing_rad(cue).is_some_and(|own_rad| {
                objects_rad.iter().any(|object_rad| wrap_angle(own_rad - object_rad).abs() < SAME_BEARING_RAD)
            });
            let renewed =
                |steps: u32, is_on| if is_on { LASTS_STEPS } else { steps.saturating_sub(spikes.steps) };
            rival.firing_steps = renewed(rival.firing_steps, is_firing);
            rival.overshadowed_steps =
                renewed(rival.overshadowed_steps, is_at_object && !cue.name.starts_with("white"));
        }
    }

    /// Scales what each weight has gained since `before` by the plain rule, dw/dt = η·(1 − w).
    pub fn share_growth(&self, before: &[f32], weights: &mut [f32], max_weight: f32) {
        let firing =
            self.rivals.iter().zip(before).filter(|(rival, _)| rival.is_specific && rival.firing_steps > 0);
        let predicted: f32 = firing.map(|(_, weight)| weight).sum();
        for ((rival, before), weight) in self.rivals.iter().zip(before).zip(weights) {
            if *weight > *before && (rival.is_specific || rival.overshadowed_steps > 0) {
                let unpredicted = ((max_weight - predicted) / (max_weight - before)).clamp(0.0, 1.0);
                let share = if rival.is_specific { SALIENCE * unpredicted } else { 0.0 };
                *weight = (before + share * (*weight - before)).min(max_weight);
            }
        }
    }
}
