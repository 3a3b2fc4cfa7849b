//! What the default network and the thesis's have in common.

use crate::msg::{Cues, Image};
use crate::neuro::{Network, SpikeTrain};

/// A network that finds cues in camera images.
pub(super) trait CueNetwork {
    fn network(&mut self) -> &mut Network;

    fn show(&mut self, frame: Image, since_last_s: f64);

    /// Returns the cues, and the spikes of the layers before them.
    fn run(&mut self, steps: u32) -> (Cues, Vec<SpikeTrain>);
}
