//! The core of `brightness_detector`: camera frames into cue spikes.

mod colour_network;
mod cue_network;
mod dictionary;
mod lca;
mod learning;
mod locate;
mod paper_network;
mod retina;

#[cfg(test)]
mod tests;

pub(crate) use dictionary::{Dictionary, Patch};
pub(crate) use lca::encode;
pub(crate) use learning::DictionaryLearner;
pub(crate) use locate::Locator;
pub(crate) use retina::{PATCH_COLUMNS, Retina};

use crate::msg::{Cues, Image};
use crate::neuro::{Model, Network, NeuralClock, SpikeTrain};
use crate::robot::CameraSettings;
use crate::settings::settings;
use crate::space::{Freshness, Time};
use colour_network::ColourNetwork;
use cue_network::CueNetwork;
use paper_network::PaperNetwork;

settings! {
    /// The brightness detector.
    pub(crate) struct BrightnessSettings {
        /// `paper` has one cue, a bright middle of the picture, and depends on the exposure.
        model: Model = Model::Improved;
        /// A file from `spikenav dictionary`. With it, the colours are read from a sparse code of the picture.
        dictionary: String = String::new();
        /// How far off a cue is taken to be when it does not stand on the ground.
        raised_cue_range_m: f64 = 3.0, 0.1..=50.0;
    }
}

/// The newest frame is looked at until the next, or for this long.
const FRAME_LIFE_S: f64 = 1.0;

pub(crate) struct BrightnessDetector {
    network: Box<dyn CueNetwork>,
    clock: NeuralClock,
    last_frame: Freshness,
}

impl BrightnessDetector {
    pub fn new(settings: &BrightnessSettings, camera: &CameraSettings, dictionary: &Dictionary) -> Self {
        // The sparse code names colours no better than the patches' means do, so it runs only on request.
        let dictionary = if settings.dictionary.is_empty() { &Dictionary::of_means() } else { dictionary };
        let network: Box<dyn CueNetwork> = match settings.model {
            Model::Improved => Box::new(ColourNetwork::new(dictionary, camera, settings.raised_cue_range_m)),
            Model::Paper => Box::new(PaperNetwork::new(settings.raised_cue_range_m)),
        };
        Self { network, clock: NeuralClock::default(), last_frame: Freshness::default() }
    }

    pub fn network(&mut self) -> &mut Network {
        self.network.network()
    }

    pub fn on_frame(&mut self, now: Time, frame: Image) {
        self.network.show(frame, self.last_frame.age_s(now));
        self.last_frame.mark(now);
    }

    /// Call every control cycle. `None` while there is no picture.
    pub fn step(&mut self, now: Time) -> Option<(Cues, Vec<SpikeTrain>)> {
        let steps = self.clock.steps_until(now);
        self.last_frame.is_fresh(now, FRAME_LIFE_S).then(|| self.network.run(steps))
    }
}
