//! Fits a dictionary to pictures: code a batch of patches with spikes, move the atoms, and again.

use super::dictionary::{Dictionary, Patch, dot, normalized};
use super::lca::{self, SPARSITY};
use super::retina::Retina;
use crate::msg::Image;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const MOST_PATCHES: usize = 50_000;
const BATCH: usize = 200;
const CODING_STEPS: u32 = 400;
const LEARNING_RATE: f32 = 0.3;
const CHECKED_PATCHES: usize = 1000;

pub(crate) struct DictionaryLearner {
    /// A uniform sample of all the patches offered.
    patches: Vec<Patch>,
    offered: usize,
    random: ChaCha8Rng,
}

impl DictionaryLearner {
    pub const ROUNDS: u64 = 150;

    pub fn new(seed: u64) -> Self {
        Self { patches: Vec::new(), offered: 0, random: ChaCha8Rng::seed_from_u64(seed) }
    }

    /// Keeps the patches that are strong enough to fire a neuron.
    pub fn add(&mut self, frame: &Image) {
        let patches = Retina::default().look(frame, f64::INFINITY);
        for patch in patches.into_iter().filter(|patch| dot(patch, patch).sqrt() > SPARSITY) {
            self.offered += 1;
            if self.patches.len() < MOST_PATCHES {
                self.patches.push(patch);
            } else if let Some(kept) = self.patches.get_mut(self.random.random_range(0..self.offered)) {
                *kept = patch;
            }
        }
    }

    pub fn patch_count(&self) -> usize {
        self.patches.len()
    }

    /// Begins from the built-in atoms, so that a colour which no picture holds is still seen.
    /// There must be a patch.
    pub fn learn(&mut self, mut after_round: impl FnMut()) -> Dictionary {
        let mut dictionary = Dictionary::default();
        for _ in 0..Self::ROUNDS {
            let count = self.patches.len();
            let batch: Vec<Patch> =
                (0..BATCH).map(|_| self.patches[self.random.random_range(0..count)]).collect();
            improve(&mut dictionary, &batch);
            after_round();
        }
        dictionary
    }

    /// The mean of the objective that learning lowers, over patches spread through the pictures.
    pub fn objective(&self, dictionary: &Dictionary) -> f32 {
        let stride = self.patches.len().div_ceil(CHECKED_PATCHES);
        let patches: Vec<Patch> = self.patches.iter().step_by(stride).copied().collect();
        lca::mean_objective(dictionary, &patches, &lca::encode(dictionary, &patches, 5 * CODING_STEPS))
    }
}

/// Φᵢ ← Φᵢ + rate · Σ aᵢ·(x − Φa) / (1 + Σ aᵢ²), and back to unit length.
fn improve(dictionary: &mut Dictionary, batch: &[Patch]) {
    let codes = lca::encode(dictionary, batch, CODING_STEPS);
    let residuals: Vec<Patch> =
        batch.iter().zip(&codes).map(|(patch, code)| lca::residual(dictionary, patch, code)).collect();
    for (index, atom) in dictionary.atoms.iter_mut().enumerate() {
        let usage = 1.0 + codes.iter().map(|code| code[index].powi(2)).sum::<f32>();
        let mut moved = *atom;
        for (code, residual) in codes.iter().zip(&residuals) {
            let step = LEARNING_RATE * code[index] / usage;
            moved.iter_mut().zip(residual).for_each(|(value, left)| *value += step * left);
        }
        *atom = normalized(moved).unwrap_or(*atom);
    }
}
