//! What the memory file keeps of categories and values.

use super::appearance::INPUTS;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

pub(super) const MOST_CATEGORIES: usize = 64;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stored {
    pub objects: Vec<StoredCategory>,
    /// By cue.
    pub values: BTreeMap<String, StoredValue>,
}

/// One category neuron.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StoredCategory {
    /// Its cue is `object_` and this.
    pub number: u32,
    pub weights: Vec<f32>,
    /// The sliding threshold θ.
    pub threshold: f32,
    /// How many pictures it has answered.
    pub views: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StoredValue {
    /// From 0 to 1.
    pub attraction: f32,
    /// From 0 to 1.
    pub aversion: f32,
    /// How often the robot has gone up to it for nothing, since its last outcome.
    pub idle_visits: u32,
}

impl Stored {
    pub fn is_empty(&self) -> bool {
        self.objects.is_empty() && self.values.is_empty()
    }

    pub fn is_sound(&self) -> bool {
        let is_share = |value: &f32| (0.0..=1.0).contains(value);
        let is_sound = |category: &StoredCategory| {
            category.weights.len() == INPUTS
                && category.weights.iter().chain([&category.threshold]).all(is_share)
                && category.number < u32::MAX / 2
        };
        let numbers: BTreeSet<u32> = self.objects.iter().map(|category| category.number).collect();
        numbers.len() == self.objects.len()
            && self.objects.len() <= MOST_CATEGORIES
            && self.objects.iter().all(is_sound)
            && self.values.values().all(|value| is_share(&value.attraction) && is_share(&value.aversion))
    }
}
