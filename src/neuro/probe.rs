//! Taps on a network's spikes, voltages, inputs and weights.

use super::hardware::set_flags;
use super::neurons::Neurons;
use super::synapses::Synapses;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Spikes,
    Voltage,
    /// The part of x that comes from outside the network.
    Input,
    Weights,
}

impl Quantity {
    pub fn word(self) -> &'static str {
        match self {
            Self::Spikes => "spikes",
            Self::Voltage => "voltage",
            Self::Input => "input",
            Self::Weights => "weights",
        }
    }
}

/// What a probe has gathered: for each row its step, and a neuron that fired or a value for each neuron or weight.
#[derive(Default)]
pub(crate) struct Samples {
    pub steps: Vec<u64>,
    pub neurons: Vec<u32>,
    pub values: Vec<f32>,
}

pub(crate) struct Probe {
    /// Such as `response.voltage` or `cue-fear.weights`.
    pub name: String,
    pub quantity: Quantity,
    pub samples: Samples,
    /// Of a population, or for weights of a projection.
    index: usize,
    /// The weights as they were last noted, or what the synapses had put in the inbox.
    before: Vec<f32>,
}

impl Probe {
    /// Every probe that a network can have.
    pub(super) fn all(populations: &[Neurons], projections: &[Synapses]) -> Vec<Self> {
        let mut all: Vec<Self> = Vec::new();
        let mut add = |subject: String, quantity: Quantity, index: usize| {
            let numbered = (2..).map(|number| format!("{subject}-{number}"));
            let mut names =
                [subject.clone()].into_iter().chain(numbered).map(|one| format!("{one}.{}", quantity.word()));
            let name = names.find(|name| all.iter().all(|probe| probe.name != *name)).unwrap_or_default();
            all.push(Self { name, quantity, samples: Samples::default(), index, before: Vec::new() });
        };
        for (index, Neurons { kind, .. }) in populations.iter().enumerate() {
            for quantity in [Quantity::Spikes, Quantity::Voltage, Quantity::Input] {
                add(kind.name.to_string(), quantity, index);
            }
        }
        for (index, Synapses { kind, .. }) in projections.iter().enumerate() {
            let [from, to] = [kind.from, kind.to].map(|end| &populations[end.0].kind.name);
            add(format!("{from}-{to}"), Quantity::Weights, index);
        }
        all
    }

    /// A `*` in the pattern stands for any letters.
    pub(super) fn matches(&self, pattern: &str) -> bool {
        fn matches(pattern: &str, name: &str) -> bool {
            let Some((head, tail)) = pattern.split_once('*') else { return pattern == name };
            let rests =
                |rest: &str| (0..=rest.len()).any(|at| rest.get(at..).is_some_and(|end| matches(tail, end)));
            name.strip_prefix(head).is_some_and(rests)
        }
        matches(pattern, &self.name)
    }

    pub(super) fn before_step(&mut self, step: u64, populations: &[Neurons]) {
        if self.quantity == Quantity::Input {
            let Neurons { input, inbox, .. } = &populations[self.index];
            self.before.resize(input.len(), 0.0);
            self.samples.steps.push(step);
            let outside = input.iter().zip(inbox).zip(&self.before);
            self.samples.values.extend(outside.map(|((input, inbox), synaptic)| input + (inbox - synaptic)));
        }
    }

    pub(super) fn after_step(&mut self, step: u64, populations: &[Neurons]) {
        let Samples { steps, neurons, values } = &mut self.samples;
        match self.quantity {
            Quantity::Spikes => {
                neurons.extend(set_flags(&populations[self.index].fired).map(|neuron| neuron as u32));
                steps.resize(neurons.len(), step);
            }
            Quantity::Voltage => {
                steps.push(step);
                values.extend(&populations[self.index].voltage);
            }
            Quantity::Input => self.before.clone_from(&populations[self.index].inbox),
            Quantity::Weights => {}
        }
    }

    /// Call when the inboxes have been emptied.
    pub(super) fn rest(&mut self) {
        if self.quantity == Quantity::Input {
            self.before.clear();
        }
    }

    /// Weights are many and slow, so they are noted only when asked for, and only if they have changed.
    pub(super) fn note_weights(&mut self, step: u64, projections: &[Synapses]) {
        if self.quantity == Quantity::Weights && self.before != projections[self.index].kind.weights.values()
        {
            projections[self.index].kind.weights.values().clone_into(&mut self.before);
            self.samples.steps.push(step);
            self.samples.values.extend(&self.before);
        }
    }
}
