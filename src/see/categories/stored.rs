//! What the memory file keeps of categories and values.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stored {
    /// By cue, from −1 (aversive) to 1 (attractive).
    pub values: BTreeMap<String, f32>,
}

impl Stored {
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn is_sound(&self) -> bool {
        self.values.values().all(|value| (-1.0..=1.0).contains(value))
    }
}
