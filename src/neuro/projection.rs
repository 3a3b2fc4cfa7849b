//! The synapses from one population to another.
//!
//! A spike is an impulse of area 1, so a neuron that fires at r hertz through a weight w adds
//! w·r to its target's x on average. The impulse passes a low-pass filter, h(t) = e^(−t/τ) / τ,
//! and is felt from the next step on.

use super::clock::{STEP_S, flushed, kept_per_step};
use super::kernel::{Convolver, Kernel};
use super::plasticity::{Hebbian, Traces};
use super::population::{Neurons, PopulationId, set_flags};

/// Who is wired to whom. A matrix has one row for each sending neuron.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Weights {
    /// Each neuron to the one with its own index.
    OneToOne(f32),
    /// Each neuron to every target.
    AllToAll(f32),
    /// A weight for every pair.
    Matrix(Vec<f32>),
    /// Both populations are so many like tiles, one after another, each wired within itself by the
    /// matrix. Quick when few neurons fire.
    Tiled(usize, Vec<f32>),
    /// The same, but the first neurons of all tiles come first, then all the second ones. Quick for
    /// small tiles in which many fire.
    Interleaved(usize, Vec<f32>),
    /// The same weights at every place of a grid.
    Convolution(Kernel, Vec<f32>),
}

/// The description of a set of synapses.
#[derive(Clone, Debug)]
pub struct Projection {
    pub(super) from: PopulationId,
    pub(super) to: PopulationId,
    pub(super) weights: Weights,
    tau_s: f32,
    plasticity: Option<Hebbian>,
}

impl Projection {
    /// Fixed synapses with τ = 5 ms. Negative weights inhibit.
    pub fn new(from: PopulationId, to: PopulationId, weights: Weights) -> Self {
        Self { from, to, weights, tau_s: 0.005, plasticity: None }
    }

    /// Sets τ. With 0, a spike arrives whole in the next step.
    pub fn filtered(self, tau_s: f32) -> Self {
        Self { tau_s, ..self }
    }

    /// Lets the weights, which must be a [`Weights::Matrix`], learn.
    pub fn plastic(self, rule: Hebbian) -> Self {
        Self { plasticity: Some(rule), ..self }
    }

    /// Whether the weights fit populations of these sizes.
    pub(super) fn fits(&self, senders: usize, targets: usize) -> bool {
        match &self.weights {
            Weights::Matrix(matrix) => matrix.len() == senders * targets,
            _ if self.plasticity.is_some() => false,
            Weights::OneToOne(_) => senders == targets,
            Weights::AllToAll(_) => true,
            Weights::Convolution(kernel, weights) => {
                kernel.sizes() == [senders, targets] && kernel.weights() == weights.len()
            }
            Weights::Tiled(tiles, matrix) | Weights::Interleaved(tiles, matrix) => {
                senders.is_multiple_of(*tiles)
                    && targets.is_multiple_of(*tiles)
                    && matrix.len() * tiles * tiles == senders * targets
            }
        }
    }
}

/// A projection's state.
pub(super) struct Synapses {
    pub kind: Projection,
    kept: f32,
    /// By target. Empty where there is no filter.
    filtered: Vec<f32>,
    traces: Option<Traces>,
    convolver: Option<Convolver>,
}

impl Synapses {
    pub fn new(kind: Projection, populations: &[Neurons]) -> Self {
        let targets = if kind.tau_s > 0.0 { populations[kind.to.0].kind.size } else { 0 };
        Self {
            kept: kept_per_step(kind.tau_s),
            filtered: vec![0.0; targets],
            traces: kind.plasticity.map(|rule| Traces::new(rule, kind.from, populations)),
            convolver: match kind.weights {
                Weights::Convolution(kernel, _) => Some(Convolver::new(kernel)),
                _ => None,
            },
            kind,
        }
    }

    /// How many targets a sender has; in a convolution, on average.
    pub fn fan_out(&self, populations: &[Neurons]) -> f64 {
        let [senders, targets] =
            [self.kind.from, self.kind.to].map(|end| populations[end.0].kind.size as f64);
        match (&self.kind.weights, &self.convolver) {
            (_, Some(convolver)) => convolver.synapses() as f64 / senders,
            (Weights::OneToOne(_), _) => 1.0,
            (Weights::Tiled(tiles, _) | Weights::Interleaved(tiles, _), _) => targets / *tiles as f64,
            _ => targets,
        }
    }

    pub fn rest(&mut self) {
        self.filtered.fill(0.0);
    }

    /// y ← a·y + (1 − a)·Σ w·spike / Δt, with a = e^(−Δt/τ).
    pub fn step(&mut self, populations: &mut [Neurons]) {
        let mut inbox = std::mem::take(&mut populations[self.kind.to.0].inbox);
        let (fired, height) = (&populations[self.kind.from.0].fired, (1.0 - self.kept) / STEP_S);
        if self.filtered.is_empty() {
            deliver(&self.kind.weights, &mut self.convolver, fired, height, &mut inbox);
        } else {
            self.filtered.iter_mut().for_each(|value| *value = flushed(*value * self.kept));
            deliver(&self.kind.weights, &mut self.convolver, fired, height, &mut self.filtered);
            add_scaled(&mut inbox, 1.0, &self.filtered);
        }
        populations[self.kind.to.0].inbox = inbox;
        if let (Some(traces), Weights::Matrix(matrix)) = (&mut self.traces, &mut self.kind.weights) {
            traces.teach(matrix, populations);
        }
    }
}

fn deliver(
    weights: &Weights,
    convolver: &mut Option<Convolver>,
    fired: &[u8],
    height: f32,
    targets: &mut [f32],
) {
    match weights {
        Weights::OneToOne(weight) => add_scaled(targets, weight * height, fired),
        Weights::AllToAll(weight) => {
            let sum = weight * height * fired.iter().map(|flag| u32::from(*flag)).sum::<u32>() as f32;
            targets.iter_mut().for_each(|target| *target += sum);
        }
        Weights::Convolution(_, weights) => {
            convolver.iter_mut().for_each(|convolver| convolver.deliver(weights, fired, height, targets));
        }
        Weights::Matrix(matrix) => deliver_in_tiles(1, matrix, fired, height, targets),
        Weights::Tiled(tiles, matrix) => deliver_in_tiles(*tiles, matrix, fired, height, targets),
        Weights::Interleaved(tiles, matrix) => {
            let rows = matrix.chunks_exact(targets.len() / tiles);
            for (senders, row) in fired.chunks_exact(*tiles).zip(rows) {
                for (band, weight) in targets.chunks_exact_mut(*tiles).zip(row) {
                    add_scaled(band, weight * height, senders);
                }
            }
        }
    }
}

fn deliver_in_tiles(tiles: usize, matrix: &[f32], fired: &[u8], height: f32, targets: &mut [f32]) {
    let (rows, columns) = (fired.len() / tiles, targets.len() / tiles);
    set_flags(fired).for_each(|sender| {
        let (tile, row) = (sender / rows, sender % rows);
        add_scaled(&mut targets[tile * columns..][..columns], height, &matrix[row * columns..][..columns]);
    });
}

#[inline]
fn add_scaled<T: Copy + Into<f32>>(sums: &mut [f32], factor: f32, terms: &[T]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * (*term).into());
}
