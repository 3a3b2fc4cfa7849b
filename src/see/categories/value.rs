//! The value system: Darwin VII's area S, and its two motor neurons. Each pair of neurons is one for good and one
//! for bad.
//!
//! ```text
//! cue ── plastic ──► expectation ──┤ surprise ◄── outcome ──► doubt of the opposite
//!                     │        └─ onset ─► value ◄─┘ surprise
//!                     ├─ good ─► approach ◄── curiosity
//!                     └─ bad ──► avoid ──┤ approach
//!
//! dw/dt = cue · (η · surprise · (1 − w) − λ · doubt · w)
//! ```
//!
//! An outcome that is expected is no surprise. So learning ends, and the value neurons, which at first fire at the
//! outcome, come to fire at the cue's onset instead.
//!
//! A robot that avoids a thing cannot find out that it has become good. So the *upset* neuron fires when a bad outcome
//! meets a good expectation, a sign that the world has changed, and each of its spikes weakens all other aversions.

use super::stored::StoredValue;
use crate::fear::TONE_CUE;
use crate::neuro::{
    Hebbian, Network, Population, PopulationId, Projection, ProjectionId, SpikeTrain, Weights,
};
use std::collections::BTreeMap;

/// Cues beyond so many in one run are not told of.
const MOST_CUES: usize = 128;
/// The rate of a cue, and that of a full outcome or expectation.
const FULL_HZ: f32 = 95.0;
/// η, for a full surprise.
const LEARNING_PER_S: f32 = 2.0;
/// λ, for a full outcome of the opposite kind.
const UNLEARNING_PER_S: f32 = 1.6;
/// A cue that is attended to for this long without an outcome keeps 37% of its value.
const FADING_S: f32 = 300.0;
/// A thing is nearly always in view and a tone seldom heard, so a tone takes this much more of the credit.
const TONE_SALIENCE: f32 = 4.0;
/// The upset neuron fires while outcome and expectation, as shares of the full, come to more than this.
const UPSET_THRESHOLD: f32 = 1.3;
const KEPT_PER_UPSET: f32 = 0.6;
const SYNAPSE_S: f32 = 0.05;
/// The value neurons answer a new expectation for about this long.
const ONSET_S: f32 = 0.5;
/// The approach neuron's drive from a thing that is still unknown, and from any other, as shares of a full expectation.
const CURIOSITY: f32 = 0.25;
const INDIFFERENCE: f32 = -0.1;
/// The avoid neuron fires above this aversion, and inhibits the approach neuron this strongly.
const AVOID_THRESHOLD: f32 = 0.3;
const CAUTION: f32 = 4.0;
/// After so many visits without an outcome, a thing is known to be dull.
const MOST_IDLE_VISITS: u32 = 3;

pub(super) struct ValueSpikes {
    /// One neuron for each of [`ValueSystem::names`].
    pub cues: SpikeTrain,
    pub value: SpikeTrain,
    pub approach: SpikeTrain,
}

pub(super) struct ValueSystem {
    pub network: Network,
    cue: PopulationId,
    outcome: PopulationId,
    approach: PopulationId,
    plastic: ProjectionId,
    /// By neuron: the cues that have been met since the start.
    names: Vec<String>,
    /// Of all cues. Follows the synapses.
    values: BTreeMap<String, StoredValue>,
}

impl ValueSystem {
    pub fn new(values: &BTreeMap<String, StoredValue>) -> Self {
        let mut network = Network::default();
        let mut add = |name, size, floor, gain, bias| {
            network.add(Population::integrating(name, size, floor).tuned(gain, bias))
        };
        let cue = add("cue", MOST_CUES, 0.0, FULL_HZ, 0.0);
        let outcome = add("outcome", 2, 0.0, FULL_HZ, 0.0);
        let expectation = add("expectation", 2, 0.0, 1.0, 0.0);
        let surprise = add("surprise", 2, -1.0, 1.0, 0.0);
        let doubt = add("doubt", 2, 0.0, 1.0, FULL_HZ / (UNLEARNING_PER_S * FADING_S));
        // The bias hides the ripple of a steady expectation.
        let value = add("value", 2, -1.0, 1.0, -2.0);
        let approach = add("approach", 1, -2.0, FULL_HZ, 0.0);

        let avoid = add("avoid", 1, -1.0, 1.0, -AVOID_THRESHOLD * FULL_HZ);
        let upset = add("upset", 1, -1.0, 1.0, -UPSET_THRESHOLD * FULL_HZ);

        let rule = Hebbian::new(surprise, LEARNING_PER_S / FULL_HZ.powi(2))
            .bounded(1.0)
            .extinguished_by(doubt, UNLEARNING_PER_S / FULL_HZ.powi(2))
            .eligible_for(0.3);
        let naive = Projection::new(cue, expectation, Weights::Matrix(vec![0.0; 2 * MOST_CUES]));
        let plastic = network.connect(naive.plastic(rule));
        for (from, to, weights, tau_s) in [
            (outcome, surprise, Weights::OneToOne(1.0), SYNAPSE_S),
            (expectation, surprise, Weights::OneToOne(-1.0), SYNAPSE_S),
            (outcome, doubt, Weights::Matrix(vec![0.0, 1.0, 1.0, 0.0]), 0.0),
            (surprise, value, Weights::OneToOne(1.0), 0.0),
            (expectation, value, Weights::OneToOne(1.0), SYNAPSE_S),
            (expectation, value, Weights::OneToOne(-1.0), ONSET_S),
            (expectation, approach, Weights::Matrix(vec![1.0 / FULL_HZ, 0.0]), SYNAPSE_S),
            (expectation, avoid, Weights::Matrix(vec![0.0, 1.0]), 0.0),
            (avoid, approach, Weights::OneToOne(-CAUTION / FULL_HZ), 0.0),
            (expectation, upset, Weights::Matrix(vec![1.0, 0.0]), ONSET_S),
            (outcome, upset, Weights::Matrix(vec![0.0, 1.0]), SYNAPSE_S),
        ] {
            network.project(from, to, weights, tau_s);
        }
        network.log(&[cue, value, approach, upset]);
        network.offer("value", &[cue, outcome, approach], &[cue, value, approach, upset]).remembered =
            Some(plastic);
        Self { network, cue, outcome, approach, plastic, names: Vec::new(), values: values.clone() }
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// From −1 to 1.
    pub fn value_of(&self, cue: &str) -> f32 {
        self.values.get(cue).map_or(0.0, |value| value.attraction - value.aversion)
    }

    pub fn values_to_keep(&self) -> BTreeMap<String, StoredValue> {
        let known = self.values.iter().filter(|(_, value)| **value != StoredValue::default());
        known.map(|(name, value)| (name.clone(), *value)).collect()
    }

    pub fn count_idle_visit(&mut self, cue: &str) {
        if let Some(value) = self.values.get_mut(cue) {
            value.idle_visits = value.idle_visits.saturating_add(1);
        }
    }

    /// Drops the cues that can fire no more.
    pub fn forget(&mut self, is_gone: impl Fn(&str) -> bool) {
        self.names.retain(|name| !is_gone(name));
        self.values.retain(|name, _| !is_gone(name));
    }

    /// `outcome` is from −1 to 1. The first of the `cues` is the thing that could be approached.
    pub fn run(&mut self, steps: u32, cues: &[&str], outcome: f32) -> ValueSpikes {
        for cue in cues {
            if !self.names.iter().any(|name| name == cue) && self.names.len() < MOST_CUES {
                self.names.push((*cue).to_owned());
                self.values.entry((*cue).to_owned()).or_default();
            }
        }
        self.network.input(self.cue).fill(0.0);
        for (neuron, name) in self.names.iter().enumerate() {
            let StoredValue { attraction, aversion, .. } = self.values[name];
            self.network.weights(self.plastic)[2 * neuron..][..2].copy_from_slice(&[attraction, aversion]);
            self.network.input(self.cue)[neuron] = f32::from(cues.contains(&&**name));
        }
        self.network.input(self.outcome).copy_from_slice(&[outcome.max(0.0), (-outcome).max(0.0)]);
        let thing = cues.first().and_then(|cue| self.values.get(*cue));
        let is_curious = thing.is_some_and(|value| value.idle_visits < MOST_IDLE_VISITS);
        self.network.input(self.approach)[0] = if is_curious { CURIOSITY } else { INDIFFERENCE };

        (0..steps).for_each(|_| self.network.step());

        for (name, weights) in self.names.iter().zip(self.network.weights(self.plastic).chunks_exact(2)) {
            let value = self.values.entry(name.clone()).or_default();
            let salience = if name.starts_with(TONE_CUE) { TONE_SALIENCE } else { 1.0 };
            for (kept, weight) in [&mut value.attraction, &mut value.aversion].into_iter().zip(weights) {
                *kept = weight.max(*kept + salience * (weight - *kept)).min(1.0);
            }
            if outcome != 0.0 && cues.contains(&&**name) {
                value.idle_visits = 0;
            }
        }
        let [mut cue_spikes, value, approach, upset] = self.network.take_logs();
        for (_, other) in self.values.iter_mut().filter(|(name, _)| !cues.contains(&name.as_str())) {
            other.aversion *= KEPT_PER_UPSET.powi(upset.spikes.len() as i32);
        }
        cue_spikes.size = self.names.len();
        ValueSpikes { cues: cue_spikes, value, approach }
    }
}
