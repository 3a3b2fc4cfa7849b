//! A neuron that turns the robot on the spot for as long as it fires. It excites itself, so one spike sets it, and
//! another clears it.

use crate::neuro::{Network, Neuron, Population, PopulationId, Projection, STEP_S, Weights};
use std::ops::Range;

/// In thresholds: so much that no mismatch of the neuron's gain matters.
const SET: f32 = 20.0 * STEP_S;
const CLEAR: f32 = -3.0 * SET;

#[derive(Clone, Copy)]
pub(super) struct Pivot {
    neuron: PopulationId,
    /// The share of the robot's greatest turn rate, to the left.
    turn: f64,
}

impl Pivot {
    pub fn add_to(network: &mut Network, name: &'static str, turn: f64) -> Self {
        let neuron = network.add(Population::of(
            name,
            1,
            Neuron::Discrete { kept: vec![0.0], threshold: vec![1.0], reset: vec![0.0] },
        ));
        network.project(neuron, neuron, Weights::OneToOne(SET), 0.0);
        network.offer("dvs", &[], &[neuron]);
        Self { neuron, turn }
    }

    /// Has it fire for this span after each spike of `trigger`.
    pub fn hold(&self, network: &mut Network, trigger: PopulationId, span_s: Range<f64>) {
        for (weight, after_s) in [(SET, span_s.start), (CLEAR, span_s.end)] {
            let axon = Projection::new(trigger, self.neuron, Weights::AllToAll(weight)).filtered(0.0);
            network.connect(axon.delayed(1 + (after_s / f64::from(STEP_S)) as u32));
        }
    }

    pub fn end_by(&self, network: &mut Network, population: PopulationId) {
        network.project(population, self.neuron, Weights::AllToAll(CLEAR), 0.0);
    }

    /// Keeps `population` from firing meanwhile.
    pub fn inhibit(&self, network: &mut Network, population: PopulationId) {
        network.project(self.neuron, population, Weights::AllToAll(CLEAR), 0.0);
    }

    pub fn turn(&self, network: &Network) -> Option<f64> {
        network.spikes(self.neuron).next().map(|_| self.turn)
    }
}
