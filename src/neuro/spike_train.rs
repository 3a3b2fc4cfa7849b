//! Spikes as data: for viewers, and for carrying them from one network to another.

use std::borrow::Cow;
use std::collections::VecDeque;

/// A train that nobody takes stops growing here.
const MOST_SPIKES: usize = 1 << 18;
/// A queue plays no spike later than this after it came.
const LONGEST_WAIT_STEPS: u32 = 250;

/// One neuron's firing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spike {
    /// Counted from the train's beginning.
    pub step: u32,
    /// Its index in the population.
    pub neuron: u32,
}

/// What one population did over some steps.
#[derive(Clone, Debug, PartialEq)]
pub struct SpikeTrain {
    /// The population's name.
    pub population: Cow<'static, str>,
    /// How many neurons it has.
    pub size: usize,
    /// How many steps of 1 ms the train spans.
    pub steps: u32,
    /// In order of time.
    pub spikes: Vec<Spike>,
}

impl SpikeTrain {
    pub(crate) fn new(population: impl Into<Cow<'static, str>>, size: usize) -> Self {
        Self { population: population.into(), size, steps: 0, spikes: Vec::new() }
    }

    pub(crate) fn add_step(&mut self, neurons: impl Iterator<Item = usize>) {
        if self.spikes.len() < MOST_SPIKES {
            let step = self.steps;
            neurons.for_each(|neuron| self.spikes.push(Spike { step, neuron: neuron as u32 }));
        }
        self.steps = self.steps.saturating_add(1);
    }

    /// Leaves an empty train in its place.
    pub(crate) fn take(&mut self) -> Self {
        let (steps, spikes) = (std::mem::take(&mut self.steps), std::mem::take(&mut self.spikes));
        Self { population: self.population.clone(), size: self.size, steps, spikes }
    }
}

/// Plays the trains that arrive from another network, with the spacing that their spikes had.
#[derive(Default)]
pub(crate) struct SpikeQueue {
    /// Who fires in each of the coming steps.
    coming: VecDeque<Vec<u32>>,
}

impl SpikeQueue {
    pub fn push(&mut self, train: &SpikeTrain) {
        let skipped = train.steps.saturating_sub(LONGEST_WAIT_STEPS);
        let steps = train.steps - skipped;
        // It follows on from what is waiting, unless trains come faster than they are played.
        let start = self.coming.len().min(steps as usize);
        let spikes = || train.spikes.iter().filter(|spike| (skipped..train.steps).contains(&spike.step));
        // Where trains overlap, a neuron's newer spikes replace its older. Both would double its rate.
        for neurons in self.coming.iter_mut().skip(start).take(steps as usize) {
            neurons.retain(|neuron| spikes().all(|spike| spike.neuron != *neuron));
        }
        self.coming.resize_with(self.coming.len().max(start + steps as usize), Vec::new);
        for spike in spikes() {
            let neurons = &mut self.coming[start + (spike.step - skipped) as usize];
            if !neurons.contains(&spike.neuron) {
                neurons.push(spike.neuron);
            }
        }
    }

    /// Who fires in this step.
    pub fn pop(&mut self) -> impl Iterator<Item = usize> + use<> {
        self.coming.pop_front().unwrap_or_default().into_iter().map(|neuron| neuron as usize)
    }
}
