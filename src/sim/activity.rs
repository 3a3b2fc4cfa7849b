//! What the networks did in a run, thinned to a bounded size.

use crate::neuro::{STEP_S, SpikeTrain};
use crate::space::Time;
use std::collections::BTreeMap;

/// The populations that a report shows, in its order.
const SHOWN: [&str; 4] = ["cue", "shock", "fear", "response"];
const MOST_PER_ROW: usize = 4000;
const FIRST_GAP_S: f64 = 0.005;

/// Values over time, kept farther apart whenever there are too many.
#[derive(Clone, Debug, Default)]
struct Thinned<T> {
    entries: Vec<(f64, T)>,
    least_gap_s: f64,
}

impl<T> Thinned<T> {
    fn push(&mut self, time_s: f64, value: T) {
        if self.entries.last().is_none_or(|last| time_s - last.0 >= self.least_gap_s) {
            self.entries.push((time_s, value));
        }
        while self.entries.len() > MOST_PER_ROW {
            self.least_gap_s = (2.0 * self.least_gap_s).max(FIRST_GAP_S);
            self.entries.dedup_by(|next, kept| next.0 - kept.0 < self.least_gap_s);
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Activity {
    /// By the population's place in [`SHOWN`], and the neuron.
    spikes: BTreeMap<(usize, u32), Thinned<()>>,
    cues: Vec<(String, Thinned<f32>)>,
}

impl Activity {
    /// `end` is when the train's last step ended.
    pub fn on_spikes(&mut self, end: Time, train: &SpikeTrain) {
        let Some(population) = SHOWN.iter().position(|name| *name == train.population) else { return };
        for spike in &train.spikes {
            let before_end_s = f64::from(train.steps.saturating_sub(spike.step)) * f64::from(STEP_S);
            self.spikes.entry((population, spike.neuron)).or_default().push(end.seconds() - before_end_s, ());
        }
    }

    /// In the order of the cue neurons.
    pub fn on_weights(&mut self, now: Time, weights: Vec<(String, f32)>) {
        self.cues.resize_with(weights.len(), Default::default);
        for ((known_name, curve), (name, weight)) in self.cues.iter_mut().zip(weights) {
            *known_name = name;
            curve.push(now.seconds(), weight);
        }
    }

    /// Each neuron that fired, with the times at which it did.
    pub fn rasters(&self) -> impl Iterator<Item = (String, Vec<f64>)> {
        self.spikes.iter().map(|(&(population, neuron), times)| {
            let cue = self.cues.get(neuron as usize).filter(|_| SHOWN[population] == "cue");
            let name = cue.map_or(SHOWN[population], |(name, _)| name);
            (name.to_owned(), times.entries.iter().map(|(time_s, ())| *time_s).collect())
        })
    }

    /// Each cue, with its weight over time.
    pub fn weight_curves(&self) -> impl Iterator<Item = (&str, &[(f64, f32)])> {
        self.cues.iter().map(|(name, curve)| (&**name, &curve.entries[..]))
    }
}
