//! The category neurons: Darwin VII's area IT.
//!
//! Feature cells x drive each neuron through weights w of unit length, and the neurons inhibit each other:
//!
//! ```text
//! dv/dt = G·(w·x − ρ) − the others' spikes
//! ```
//!
//! So only the best match fires, and only above the vigilance ρ. It learns by the rule of Bienenstock, Cooper and Munro,
//! with y as its rate over that for a perfect match, and a threshold θ that slides:
//!
//! ```text
//! Δw = η·x·y·(y − θ), and then w ← w / ‖w‖        Δθ = (y² − θ) / τ
//! ```
//!
//! A neuron that fires often raises its threshold, so that poor matches depress it and it grows selective. A thing that
//! no neuron answers excites an unused one, whose θ is 0.

use super::appearance::{Appearance, INPUTS};
use super::stored::{MOST_CATEGORIES, StoredCategory};
use crate::neuro::{
    Activity, Network, Population, PopulationId, Projection, ProjectionId, STEP_S, SpikeTrain, Weights,
};
use crate::see::features::FeatureCells;

/// How long each thing is shown.
const STEPS: u32 = 80;
/// ρ.
const VIGILANCE: f32 = 0.91;
/// The category that a followed thing had in the last picture needs this much less, so it learns the thing's other views.
const PRIMING: f32 = 0.04;
/// For a perfect match.
const FULL_SPIKES: f32 = 16.0;
/// τ, in views of any thing.
const THRESHOLD_VIEWS: f32 = 200.0;
/// η is 1 over a neuron's views so far, but at least 1 over this.
const SETTLED_VIEWS: u32 = 300;

pub(super) struct CategoryNeurons {
    pub network: Network,
    cells: FeatureCells,
    neurons: PopulationId,
    synapses: ProjectionId,
    /// By neuron. The rest are unused.
    categories: Vec<StoredCategory>,
}

impl CategoryNeurons {
    pub fn new(categories: &[StoredCategory]) -> Self {
        let mut network = Network::default();
        let cells = FeatureCells::add_to(&mut network, INPUTS);
        let gain = FULL_SPIKES / (STEPS as f32 * STEP_S * (1.0 - VIGILANCE));
        let neurons = Population::integrating("category", MOST_CATEGORIES, -FULL_SPIKES);
        let neurons = network.add(neurons.tuned(gain, -gain * VIGILANCE));
        let unused = Weights::Matrix(vec![0.0; INPUTS * MOST_CATEGORIES]);
        let synapses = network.connect(Projection::new(cells.id, neurons, unused).filtered(0.0));
        network.project(neurons, neurons, Weights::rivalry(MOST_CATEGORIES, -1.0 / gain), 0.0);
        network.offer("categories", &[cells.id, neurons], &[neurons]).remembered = Some(synapses);
        network.log(&[neurons]);
        let mut this = Self { network, cells, neurons, synapses, categories: categories.to_vec() };
        (0..categories.len()).for_each(|neuron| this.wire(neuron));
        this
    }

    pub fn categories(&self) -> &[StoredCategory] {
        &self.categories
    }

    /// The number of the category that answers, if any does. It learns from the view.
    pub fn recognize(&mut self, appearance: &Appearance, primed: Option<u32>) -> Option<u32> {
        let primed = self.categories.iter().position(|category| Some(category.number) == primed);
        self.show(appearance, primed.map(|neuron| (neuron, PRIMING)))
    }

    /// Gives a new category to a thing that none has answered. If all neurons are in use, the category with the least
    /// `worth` makes way, and of several the least seen. Its number is never used again.
    pub fn recruit(&mut self, appearance: &Appearance, worth: impl Fn(u32) -> u32) -> Option<u32> {
        let number = self.categories.iter().map(|category| category.number).max().unwrap_or(0) + 1;
        let fresh = StoredCategory { number, weights: vec![0.0; INPUTS], threshold: 0.0, views: 0 };
        let used = self.categories.iter().enumerate().filter(|_| self.categories.len() == MOST_CATEGORIES);
        let least = used.min_by_key(|(_, category)| (worth(category.number), category.views));
        let neuron = least.map_or(self.categories.len(), |(neuron, _)| neuron);
        self.categories.splice(neuron..self.categories.len().min(neuron + 1), [fresh]);
        self.wire(neuron);
        self.show(appearance, Some((neuron, 1.0)))
    }

    fn show(&mut self, appearance: &Appearance, excited: Option<(usize, f32)>) -> Option<u32> {
        self.network.restart();
        self.cells.show(&mut self.network, appearance);
        self.network.input(self.neurons).fill(0.0);
        if let Some((neuron, current)) = excited {
            self.network.input(self.neurons)[neuron] = current;
        }
        let mut spikes = [0u32; MOST_CATEGORIES];
        for _ in 0..STEPS {
            self.network.step();
            self.network.spikes(self.neurons).for_each(|neuron| spikes[neuron] += 1);
        }
        let winner = (0..self.categories.len())
            .filter(|neuron| spikes[*neuron] > 0)
            .max_by_key(|neuron| spikes[*neuron]);
        for (neuron, category) in self.categories.iter_mut().enumerate() {
            let rate =
                if winner == Some(neuron) { (spikes[neuron] as f32 / FULL_SPIKES).min(1.0) } else { 0.0 };
            if rate > 0.0 {
                category.views = category.views.saturating_add(1);
                let change = rate * (rate - category.threshold) / category.views.min(SETTLED_VIEWS) as f32;
                let weights = &mut category.weights;
                weights
                    .iter_mut()
                    .zip(appearance)
                    .for_each(|(weight, x)| *weight = (*weight + change * x).max(0.0));
                let length = weights.iter().map(|weight| weight * weight).sum::<f32>().sqrt().max(1e-6);
                weights.iter_mut().for_each(|weight| *weight = (*weight / length).min(1.0));
            }
            category.threshold += (rate * rate - category.threshold) / THRESHOLD_VIEWS;
        }
        self.wire(winner?);
        winner.map(|neuron| self.categories[neuron].number)
    }

    /// A feature cell at 1 fires in every step, so the synapses are w·Δt.
    fn wire(&mut self, neuron: usize) {
        let synapses = self.network.weights(self.synapses)[neuron..].iter_mut().step_by(MOST_CATEGORIES);
        synapses
            .zip(&self.categories[neuron].weights)
            .for_each(|(synapse, weight)| *synapse = weight * STEP_S);
    }

    pub fn activity(&self) -> Activity {
        self.network.activity()
    }

    pub fn take_spikes(&mut self) -> SpikeTrain {
        let [spikes] = self.network.take_logs();
        spikes
    }
}
