//! Damage that shows what a network's spikes are worth.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A shuffled spike comes this much later on average.
const SHUFFLE_S: f32 = 5.0;

crate::settings::choice! {
    /// What is done to the spikes of a network's outputs.
    pub(crate) enum Lesion {
        /// There are none.
        Silenced = "silenced",
        /// There are as many, but each comes from any neuron of its population, at a random later time.
        Shuffled = "shuffled",
    }
}

pub(super) struct Damage {
    lesion: Lesion,
    /// For each output, its place in the network and how many of its spikes are still to come.
    outputs: Vec<(usize, u64)>,
    share_per_step: f32,
    random: ChaCha8Rng,
}

impl Damage {
    pub fn new(lesion: Lesion, outputs: impl Iterator<Item = usize>, step_s: f32, seed: u64) -> Self {
        let (outputs, random) = (outputs.map(|index| (index, 0)).collect(), ChaCha8Rng::seed_from_u64(seed));
        Self { lesion, outputs, share_per_step: step_s / SHUFFLE_S, random }
    }

    /// Call after the population at `index` has stepped.
    pub fn spoil(&mut self, index: usize, fired: &mut [u8]) {
        let Some((_, held)) = self.outputs.iter_mut().find(|(output, _)| *output == index) else { return };
        *held += fired.iter_mut().map(|flag| u64::from(std::mem::take(flag))).sum::<u64>();
        if self.lesion == Lesion::Shuffled {
            // Adding a random fraction rounds without bias.
            let due = (*held as f32 * self.share_per_step + self.random.random::<f32>()) as u64;
            for _ in 0..due.min(*held) {
                *held -= u64::from(
                    std::mem::replace(&mut fired[self.random.random_range(0..fired.len())], 1) == 0,
                );
            }
        }
    }
}
