//! The spiking locally competitive algorithm: one integrating neuron for each atom of each patch.
//!
//! ```text
//! dv/dt = R·(Φᵀx − λ) − (ΦᵀΦ − I)·spikes
//! ```
//!
//! A spike also takes 1 off its own neuron, so at a balance the rates are R·a, where a ≥ 0 minimizes
//! the thesis's equation 3, E(a) = ½·‖x − Φa‖² + λ·‖a‖₁.

use super::dictionary::{Dictionary, Patch, dot};
use crate::neuro::{Network, Population, PopulationId, STEP_S, Weights};

/// λ: a patch must differ from its background by a tenth throughout before any neuron fires.
pub(super) const SPARSITY: f32 = 0.3;
/// R.
pub(super) const HZ_PER_UNIT: f32 = 100.0;
/// Deep enough that a loser is not woken by the ripple of the winners' spikes.
const FLOOR: f32 = -3.0;

pub(super) struct Lca {
    pub features: PopulationId,
    atoms: Vec<Patch>,
}

impl Lca {
    pub fn add_to(network: &mut Network, dictionary: &Dictionary, patches: usize) -> Self {
        let atoms = dictionary.atoms.clone();
        let neurons = Population::integrating("feature", patches * atoms.len(), FLOOR);
        let features = network.add(neurons.tuned(1.0, -SPARSITY * HZ_PER_UNIT));
        let inhibition = Weights::Tiled(patches, rivalry(&atoms, |overlap| overlap));
        network.project(features, features, inhibition, 0.0);
        Self { features, atoms }
    }

    pub fn show(&self, network: &mut Network, patches: &[Patch]) {
        for (inputs, patch) in network.input(self.features).chunks_exact_mut(self.atoms.len()).zip(patches) {
            // No unit atom can match more than the patch's length, and most patches are background.
            let is_faint = dot(patch, patch) < (SPARSITY / 2.0).powi(2);
            for (input, atom) in inputs.iter_mut().zip(&self.atoms) {
                *input = if is_faint { 0.0 } else { HZ_PER_UNIT * dot(atom, patch) };
            }
        }
    }
}

/// The weights −`strength`(overlap) between each two different vectors.
pub(super) fn rivalry<const N: usize>(vectors: &[[f32; N]], strength: fn(f32) -> f32) -> Vec<f32> {
    let pairs = (0..vectors.len()).flat_map(|from| (0..vectors.len()).map(move |to| (from, to)));
    pairs
        .map(|(from, to)| if from == to { 0.0 } else { -strength(dot(&vectors[from], &vectors[to])) })
        .collect()
}

/// Each patch's code a, counted from its spikes over `steps` once the network has settled.
pub(crate) fn encode(dictionary: &Dictionary, patches: &[Patch], steps: u32) -> Vec<Vec<f32>> {
    let mut network = Network::default();
    let lca = Lca::add_to(&mut network, dictionary, patches.len());
    lca.show(&mut network, patches);
    (0..steps / 2).for_each(|_| network.step());
    let mut codes = vec![0.0; patches.len() * dictionary.atoms.len()];
    for _ in 0..steps {
        network.step();
        network
            .spikes(lca.features)
            .for_each(|neuron| codes[neuron] += 1.0 / (HZ_PER_UNIT * STEP_S * steps as f32));
    }
    codes.chunks(dictionary.atoms.len()).map(<[f32]>::to_vec).collect()
}

/// x − Φa
pub(super) fn residual(dictionary: &Dictionary, patch: &Patch, code: &[f32]) -> Patch {
    let mut residual = *patch;
    for (atom, amount) in dictionary.atoms.iter().zip(code).filter(|(_, amount)| **amount > 0.0) {
        residual.iter_mut().zip(atom).for_each(|(left, value)| *left -= amount * value);
    }
    residual
}

/// E(a), averaged over the patches.
pub(super) fn mean_objective(dictionary: &Dictionary, patches: &[Patch], codes: &[Vec<f32>]) -> f32 {
    let objective = |(patch, code): (&Patch, &Vec<f32>)| {
        let residual = residual(dictionary, patch, code);
        dot(&residual, &residual) / 2.0 + SPARSITY * code.iter().sum::<f32>()
    };
    patches.iter().zip(codes).map(objective).sum::<f32>() / patches.len() as f32
}
