//! Fear conditioning, after Zins, "Neuromorphic Computing Applications in Robotics": shaking, the
//! cues that come before it, and the association of the two.

mod associator;
mod feared_places;
mod roughness;
mod vibration;
mod vision;

#[cfg(test)]
mod tests;

pub(crate) use associator::{Associator, CueWeights, FearSettings};
pub(crate) use vibration::{VibrationDetector, VibrationSettings};
pub(crate) use vision::{BrightnessDetector, BrightnessSettings, Dictionary, DictionaryLearner};
