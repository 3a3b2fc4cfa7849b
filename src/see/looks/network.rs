//! Learns which looks go with which costs, as an insect's mushroom body learns which smells go with harm.
//!
//! ```text
//! feature cells ─ fixed, sparse, random ─► look cells ─ plastic ─► roughness, slip, fear, surprise, familiarity
//!                                           ▲      │
//!                                           └──────┘ inhibition
//! ```
//!
//! The inhibition lets only the few best-driven look cells fire. An output y is its neurons' spikes over those of the
//! look cells. When a sample gives the true value t, each synapse whose look cell has fired learns by the delta rule,
//!
//! ```text
//! Δw = η·(t − y),    η = 15 / (15 + n)
//! ```
//!
//! where n counts that synapse's lessons, up to 3000: a new look is learned at once, and one mishap does not spoil a
//! known one.
//! Surprise is taught the size of that error, and a synapse onto familiarity is n / (n + 10).

use super::lessons::{KeptLessons, Lesson, roughness_of};
use super::look::{IMPORTANCE, INPUTS, Look, USUAL, relit};
use crate::neuro::{
    Activity, Network, Population, PopulationId, Projection, ProjectionId, STEP_S, SpikeTrain, Weights,
};
use crate::see::FeatureCells;
use serde::{Deserialize, Serialize};

const LOOK_CELLS: usize = 384;
/// How long a look is shown.
const STEPS: usize = 20;
/// In thresholds: what every look cell gets in that time, and what each one's spike takes from all.
const EXCITATION: f32 = 3.0;
const INHIBITION: f32 = 0.07;

/// The three kinds of cost come first.
const SURPRISE: usize = 3;
const FAMILIARITY: usize = 4;
const OUTPUTS: usize = 5;
/// Each output has this many neurons, which fire in turn and so resolve it finely.
const POOL: usize = 16;
/// In thresholds: what a spike adds through a weight of 1.
const OUTPUT_GAIN: f32 = 0.15;
const GREATEST_WEIGHT: f32 = 2.0;

/// After so many lessons, a synapse learns at half its first rate.
const HALF_RATE_LESSONS: f32 = 15.0;
const MOST_LESSONS: f32 = 3000.0;
const HALF_FAMILIAR_LESSONS: f32 = 10.0;
/// An error this large is a full surprise.
const SURPRISING: f32 = 0.4;

/// The plastic synapses of one look cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Synapses {
    /// Onto roughness, slip, fear and surprise.
    weights: [f32; 4],
    lessons: [f32; 4],
}

/// What has been learned. It holds only with this fixed wiring, so a change of that needs a new version of the
/// memory file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stored {
    /// By look cell.
    synapses: Vec<Synapses>,
    kept: KeptLessons,
}

impl Stored {
    pub fn is_empty(&self) -> bool {
        self.synapses.is_empty()
    }

    pub fn is_sound(&self) -> bool {
        let is_sound = |Synapses { weights, lessons }: &Synapses| {
            weights.iter().all(|weight| weight.abs() <= GREATEST_WEIGHT)
                && lessons.iter().all(|count| (0.0..=MOST_LESSONS).contains(count))
        };
        [0, LOOK_CELLS].contains(&self.synapses.len())
            && self.synapses.iter().all(is_sound)
            && self.kept.is_sound()
    }

    /// How many look cells have learned something.
    pub fn taught_cells(&self) -> usize {
        self.synapses.iter().filter(|synapses| synapses.lessons[SURPRISE] > 0.0).count()
    }
}

/// What a look leads the robot to expect.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Verdict {
    /// In the order and the units of `CostKind`.
    pub expected: [f32; 3],
    /// High for a look that is familiar and has seldom misled.
    pub confidence: f32,
}

pub(super) struct LookNetwork {
    pub network: Network,
    features: FeatureCells,
    look_cells: PopulationId,
    outputs: PopulationId,
    plastic: ProjectionId,
    synapses: Vec<Synapses>,
    kept: KeptLessons,
    /// How many new ones it has had since the start.
    pub lessons: u64,
    /// The look cells' spikes for the last look.
    pub code: SpikeTrain,
}

impl LookNetwork {
    pub fn new(stored: &Stored) -> Self {
        let mut network = Network::default();
        let features = FeatureCells::add_to(&mut network, INPUTS);
        let wiring: Vec<f32> = (0..INPUTS * LOOK_CELLS)
            .map(|index| IMPORTANCE[index / LOOK_CELLS] * random_weight(index) / STEPS as f32)
            .collect();
        // A look cell is driven by how a look differs from the usual one.
        let bias_hz = |cell: usize| {
            let usual: f32 = (0..INPUTS).map(|input| USUAL[input] * wiring[input * LOOK_CELLS + cell]).sum();
            (EXCITATION / STEPS as f32 - usual) / STEP_S
        };
        let look_cells = Population::integrating("look_cell", LOOK_CELLS, f32::MIN);
        let look_cells = network.add(look_cells.fed((0..LOOK_CELLS).map(bias_hz).collect()));
        let outputs = network.add(Population::integrating("look_output", OUTPUTS * POOL, f32::MIN));
        network.project(features.id, look_cells, Weights::Matrix(wiring), 0.0);
        network.project(look_cells, look_cells, Weights::AllToAll(-INHIBITION), 0.0);
        let untaught = Weights::Matrix(vec![0.0; LOOK_CELLS * OUTPUTS * POOL]);
        let plastic = network.connect(Projection::new(look_cells, outputs, untaught).filtered(0.0));
        network.offer("looks", &[features.id, look_cells], &[look_cells, outputs]).remembered = Some(plastic);
        let mut synapses = stored.synapses.clone();
        synapses.resize(LOOK_CELLS, Synapses::default());
        let code = SpikeTrain::new("look_cell", LOOK_CELLS);
        let mut made = Self {
            network,
            features,
            look_cells,
            outputs,
            plastic,
            synapses,
            kept: stored.kept.clone(),
            lessons: 0,
            code,
        };
        (0..LOOK_CELLS).for_each(|cell| made.load_weights(cell));
        made
    }

    pub fn to_keep(&self) -> Stored {
        let stored = || Stored { synapses: self.synapses.clone(), kept: self.kept.clone() };
        Some(stored()).filter(|stored| stored.taught_cells() > 0).unwrap_or_default()
    }

    pub fn activity(&self) -> Activity {
        self.network.activity()
    }

    pub fn judge(&mut self, look: &Look) -> Verdict {
        let [roughness, slip, fear, surprise, familiarity] = self.show(look);
        let roughness = roughness_of(roughness);
        Verdict { expected: [roughness, slip, fear], confidence: familiarity * (1.0 - surprise) }
    }

    /// Learns it, and rehearses two earlier ones as they would look under another light.
    pub fn teach(&mut self, lesson: Lesson) {
        self.kept.add(lesson);
        self.lessons += 1;
        self.learn(&lesson);
        let sun = (self.lessons % 11) as f32 / 5.0 - 1.0;
        for earlier in self.kept.pair(self.lessons).into_iter().flatten() {
            self.learn(&Lesson { look: relit(&earlier.look, sun), ..earlier });
        }
    }

    fn learn(&mut self, Lesson { look, targets }: &Lesson) {
        let answers = self.show(look);
        let error = |(output, target): (usize, &Option<f32>)| Some((output, (*target)? - answers[output]));
        let mut errors: Vec<(usize, f32)> = targets.iter().enumerate().filter_map(error).collect();
        let greatest = errors.iter().fold(0.0, |greatest, (_, error)| error.abs().max(greatest));
        // Of an unknown look nothing was expected.
        let surprise = answers[FAMILIARITY] * (greatest / SURPRISING).powi(2).min(1.0);
        errors.push((SURPRISE, surprise - answers[SURPRISE]));
        let mut fired: Vec<usize> = self.code.spikes.iter().map(|spike| spike.neuron as usize).collect();
        fired.sort_unstable();
        fired.dedup();
        for cell in fired {
            let Synapses { weights, lessons } = &mut self.synapses[cell];
            for &(output, error) in &errors {
                let rate = HALF_RATE_LESSONS / (HALF_RATE_LESSONS + lessons[output]);
                weights[output] = (weights[output] + rate * error).clamp(-GREATEST_WEIGHT, GREATEST_WEIGHT);
                lessons[output] = (lessons[output] + 1.0).min(MOST_LESSONS);
            }
            self.load_weights(cell);
        }
    }

    /// Runs the network from rest, and gives each output from 0 to 1.
    fn show(&mut self, look: &Look) -> [f32; OUTPUTS] {
        let network = &mut self.network;
        network.restart();
        // Otherwise those that begin just below their threshold would fire for any look.
        (0..LOOK_CELLS).for_each(|cell| network.charge(self.look_cells, cell, -1.0));
        self.features.show(network, look);
        self.code.spikes.clear();
        self.code.steps = 0;
        let mut counts = [0.0; OUTPUTS];
        network.step();
        for _ in 0..STEPS {
            self.code.add_step(network.spikes(self.look_cells));
            network.step();
            network.spikes(self.outputs).for_each(|neuron| counts[neuron / POOL] += 1.0);
        }
        let full_count = OUTPUT_GAIN * (POOL * self.code.spikes.len().max(1)) as f32;
        counts.map(|count: f32| (count / full_count).min(1.0))
    }

    fn load_weights(&mut self, cell: usize) {
        let Synapses { weights, lessons } = self.synapses[cell];
        let familiarity = lessons[SURPRISE] / (lessons[SURPRISE] + HALF_FAMILIAR_LESSONS);
        let pools = self.network.weights(self.plastic)[cell * OUTPUTS * POOL..].chunks_mut(POOL);
        pools
            .zip(weights.into_iter().chain([familiarity]))
            .for_each(|(pool, weight)| pool.fill(OUTPUT_GAIN * weight));
    }
}

/// 0 for half of the synapses, and else from −1 to 1. It is a hash (SplitMix64), because stored weights depend on the
/// wiring, and a library's generator may change.
fn random_weight(index: usize) -> f32 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^= bits >> 31;
    if bits & 1 == 0 { 0.0 } else { (bits >> 40) as f32 / (1 << 23) as f32 - 1.0 }
}
