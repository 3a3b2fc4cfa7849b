//! Populations and projections, stepped together.

use super::clock::STEP_S;
use super::population::{Neurons, Population, PopulationId, set_flags};
use super::projection::{Projection, Synapses, Weights};
use super::spike_train::SpikeTrain;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Names a projection of the network that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProjectionId(usize);

/// The work that a network has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Activity {
    /// Of all its neurons.
    pub spikes: u64,
    /// One for each synapse that a spike has reached.
    pub synaptic_operations: u64,
}

impl Activity {
    /// What has been done after `earlier`.
    pub fn since(self, earlier: Self) -> Self {
        Self {
            spikes: self.spikes - earlier.spikes,
            synaptic_operations: self.synaptic_operations - earlier.synaptic_operations,
        }
    }
}

/// A spiking network. All its neurons begin at rest.
#[derive(Default)]
pub struct Network {
    populations: Vec<Neurons>,
    projections: Vec<Synapses>,
    logs: Vec<(PopulationId, SpikeTrain)>,
}

impl Network {
    /// # Panics
    /// If the population is empty.
    pub fn add(&mut self, population: Population) -> PopulationId {
        assert!(population.size > 0, "{} has no neurons", population.name);
        self.populations.push(Neurons::new(population));
        PopulationId(self.populations.len() - 1)
    }

    /// # Panics
    /// If the weights do not fit the two populations.
    pub fn connect(&mut self, projection: Projection) -> ProjectionId {
        let [from, to] = [projection.from, projection.to].map(|end| &self.populations[end.0].kind);
        let fits = projection.fits(from.size, to.size);
        assert!(fits, "the weights from {} to {} do not fit", from.name, to.name);
        self.projections.push(Synapses::new(projection, &self.populations));
        ProjectionId(self.projections.len() - 1)
    }

    /// Connects by fixed synapses whose filter has this time constant.
    pub(crate) fn project(&mut self, from: PopulationId, to: PopulationId, weights: Weights, tau_s: f32) {
        self.connect(Projection::new(from, to, weights).filtered(tau_s));
    }

    /// What is added to each neuron's x in every step, until it is changed.
    pub fn input(&mut self, population: PopulationId) -> &mut [f32] {
        &mut self.populations[population.0].input
    }

    /// Has a neuron of a [`Population::source`] fire in the next step.
    pub fn fire(&mut self, population: PopulationId, neuron: usize) {
        self.populations[population.0].inbox[neuron] = 1.0;
    }

    /// Delivers one spike from outside through a synapse of this weight and no filter.
    #[inline]
    pub fn charge(&mut self, population: PopulationId, neuron: usize, weight: f32) {
        self.populations[population.0].inbox[neuron] += weight * (1.0 / STEP_S);
    }

    /// Gives every neuron so far a gain of its own, as on an analog chip: normally spread by this
    /// share, and at least a tenth.
    pub fn mismatch(&mut self, sigma: f32, seed: u64) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        for neurons in self.populations.iter_mut().filter(|_| sigma > 0.0) {
            let factor = |_| (1.0 + sigma * random.sample::<f32, _>(StandardNormal)).max(0.1);
            neurons.mismatch = (0..neurons.kind.size).map(factor).collect();
        }
    }

    /// Advances by [`STEP_S`].
    pub fn step(&mut self) {
        self.populations.iter_mut().for_each(Neurons::step);
        for projection in &mut self.projections {
            projection.step(&mut self.populations);
        }
        for (population, train) in &mut self.logs {
            train.add_step(set_flags(&self.populations[population.0].fired));
        }
    }

    /// Forgets the last input, so that the answer to the next does not depend on it. Weights stay.
    pub(crate) fn restart(&mut self) {
        self.populations.iter_mut().for_each(Neurons::restart);
        self.projections.iter_mut().for_each(Synapses::rest);
    }

    /// Since it was made.
    pub fn activity(&self) -> Activity {
        let operations = |projection: &Synapses| {
            (self.populations[projection.kind.from.0].spikes as f64 * projection.fan_out(&self.populations))
                as u64
        };
        Activity {
            spikes: self.populations.iter().map(|neurons| neurons.spikes).sum(),
            synaptic_operations: self.projections.iter().map(operations).sum(),
        }
    }

    /// The neurons that fired in the last step.
    pub fn spikes(&self, population: PopulationId) -> impl Iterator<Item = usize> {
        set_flags(&self.populations[population.0].fired)
    }

    /// A projection's weights as they stand, to read or to change.
    pub fn weights(&mut self, projection: ProjectionId) -> &mut [f32] {
        match &mut self.projections[projection.0].kind.weights {
            Weights::OneToOne(weight) | Weights::AllToAll(weight) => std::slice::from_mut(weight),
            Weights::Matrix(matrix)
            | Weights::Tiled(_, matrix)
            | Weights::Interleaved(_, matrix)
            | Weights::Convolution(_, matrix) => matrix,
        }
    }

    /// From now on, keeps these populations' spikes for [`Self::take_logs`].
    pub(crate) fn log(&mut self, populations: &[PopulationId]) {
        for population in populations {
            let Population { name, size, .. } = self.populations[population.0].kind;
            self.logs.push((*population, SpikeTrain::new(name, size)));
        }
    }

    pub(crate) fn take_all_logs(&mut self) -> Vec<SpikeTrain> {
        self.logs.iter_mut().map(|(_, train)| train.take()).collect()
    }

    /// The spikes since the last call, in the order given to [`Self::log`].
    pub(crate) fn take_logs<const N: usize>(&mut self) -> [SpikeTrain; N] {
        std::array::from_fn(|index| self.logs[index].1.take())
    }
}
