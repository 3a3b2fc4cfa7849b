//! Synapses that are listed one by one.

use super::hardware::set_flags;
use crate::space::{gathered, prefetch};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A list of synapses, as one column for each of their properties.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sparse {
    pub(crate) from: Vec<u32>,
    pub(crate) to: Vec<u32>,
    pub(crate) weights: Vec<f32>,
    /// Added to the projection's delay. Empty if all are 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) delay_steps: Vec<u32>,
}

/// One entry of a [`Sparse`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Synapse {
    pub from: u32,
    pub to: u32,
    pub weight: f32,
    pub delay_steps: u32,
}

impl FromIterator<Synapse> for Sparse {
    fn from_iter<I: IntoIterator<Item = Synapse>>(synapses: I) -> Self {
        let mut all = Self::default();
        for Synapse { from, to, weight, delay_steps } in synapses {
            all.from.push(from);
            all.to.push(to);
            all.weights.push(weight);
            all.delay_steps.push(delay_steps);
        }
        if all.delay_steps.iter().all(|steps| *steps == 0) {
            all.delay_steps = Vec::new();
        }
        all
    }
}

impl Sparse {
    pub(crate) fn iter(&self) -> impl Iterator<Item = Synapse> {
        (0..self.from.len()).map(|index| Synapse {
            from: self.from[index],
            to: self.to[index],
            weight: self.weights[index],
            delay_steps: self.delay_steps.get(index).copied().unwrap_or_default(),
        })
    }

    pub(super) fn check(&self, senders: usize, targets: usize) -> Result<(), String> {
        let count = self.from.len();
        if [self.to.len(), self.weights.len()] != [count; 2] || ![0, count].contains(&self.delay_steps.len())
        {
            return Err("the lists of its sparse weights must be equally long".to_owned());
        }
        match self.iter().find(|one| one.from as usize >= senders || one.to as usize >= targets) {
            Some(Synapse { from, to, .. }) => Err(format!(
                "it has a synapse from {from} to {to}, but only {senders} senders and {targets} targets"
            )),
            None => Ok(()),
        }
    }
}

/// Where each sender's synapses lie in a [`Sparse`].
pub(super) struct Rows {
    /// For each sender its first synapse, and its first onto the upper half of the targets.
    starts: Vec<u32>,
    pub middle: usize,
}

impl Rows {
    /// Sorts the synapses by sender and target.
    pub fn of(sparse: &mut Sparse, senders: usize, targets: usize) -> Self {
        if !sparse.from.iter().zip(&sparse.to).is_sorted() {
            let mut all: Vec<Synapse> = sparse.iter().collect();
            all.sort_by_key(|one| (one.from, one.to));
            *sparse = all.into_iter().collect();
        }
        // Rows are read from all over the lists, so with small pages most would miss the address cache.
        sparse.to = gathered(sparse.to.len(), sparse.to.iter().copied());
        sparse.weights = gathered(sparse.weights.len(), sparse.weights.iter().copied());
        let (mut starts, middle) = (vec![0; 2 * senders + 1], targets / 2);
        for (from, to) in sparse.from.iter().zip(&sparse.to) {
            starts[2 * *from as usize + usize::from(*to as usize >= middle) + 1] += 1;
        }
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        Self { starts, middle }
    }

    /// A sender's synapses onto these halves of the targets.
    #[inline(always)]
    pub fn span(&self, sender: usize, halves: &Range<usize>) -> Range<usize> {
        self.starts[2 * sender + halves.start] as usize..self.starts[2 * sender + halves.end] as usize
    }

    /// `targets` are those of the halves. Each sender's row is fetched from memory while earlier ones are delivered.
    #[inline(always)]
    pub fn deliver(
        &self,
        sparse: &Sparse,
        fired: &[u8],
        height: f32,
        halves: Range<usize>,
        targets: &mut [f32],
    ) {
        const AHEAD: usize = 8;
        const PER_CACHE_LINE: usize = 16;
        let (first, spans) = (
            halves.start * self.middle,
            Vec::from_iter(set_flags(fired).map(|sender| self.span(sender, &halves))),
        );
        for (index, span) in spans.iter().enumerate() {
            for at in spans
                .get(index + AHEAD)
                .into_iter()
                .flat_map(|later| (later.start..later.end + PER_CACHE_LINE - 1).step_by(PER_CACHE_LINE))
            {
                prefetch(&sparse.to, at);
                prefetch(&sparse.weights, at);
            }
            for (to, weight) in sparse.to[span.clone()].iter().zip(&sparse.weights[span.clone()]) {
                targets[*to as usize - first] += height * weight;
            }
        }
    }
}
