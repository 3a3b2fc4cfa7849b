//! Fear conditioning, after Zins, "Neuromorphic Computing Applications in Robotics": shaking, the
//! cues that come before it, and the association of the two.

mod associator;
mod competition;
mod feared_places;
mod roughness;
mod vibration;
mod vision;

#[cfg(test)]
mod tests;

pub(crate) use associator::{Associator, CueWeights, FearSettings, REWARD_S};
pub(crate) use competition::{KIND_CUE, OBJECT_CUE, TONE_CUE};
pub(crate) use vibration::{VibrationDetector, VibrationSettings};
pub(crate) use vision::{
    BrightnessDetector, BrightnessSettings, Dictionary, DictionaryLearner, Locator, PATCH_COLUMNS, Patch,
    Retina, encode,
};
