//! A trained network as integrate-and-fire neurons.
//!
//! Such a neuron fires at a rate that is its input, rectified, so it can take a rate unit's place. Each hidden layer's
//! channels are scaled so that the rare greatest rates are one spike a step. An output neuron
//! fires in half the steps for a score of 0, and in all for `score_range`.

use super::convnet::{Layer, Pass};
use super::features::FeatureCells;
use crate::neuro::{Activity, Network, Population, PopulationId, STEP_S, SpikeTrain, Weights};

/// The names of the hidden layers, for viewers.
const NAMES: [&str; 6] = ["layer_1", "layer_2", "layer_3", "layer_4", "layer_5", "layer_6"];

/// A channel's rates are below one spike a step in this share of all cases.
const SCALING_QUANTILE: f32 = 0.999;
/// Greater odds than e⁸ decide nothing more, and would leave fewer spikes for the close calls.
const GREATEST_SCORE: f32 = 8.0;
/// A neuron that was inhibited while the layers before it were starting soon recovers.
const FLOOR: f32 = -2.0;
/// Unfiltered, an output's thousands of synapses would throw it beyond its floor and its ceiling in single steps.
const OUTPUT_TAU_S: f32 = 0.003;
/// Counting begins after these, and two more for each layer.
const SETTLING_STEPS: usize = 8;

/// Layers whose units are spikes a step.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Converted {
    pub layers: Vec<Layer>,
    pub score_range: f32,
}

impl Converted {
    pub(super) fn from_rates(mut layers: Vec<Layer>, inputs: impl Iterator<Item = Vec<f32>>) -> Self {
        let mut pass = Pass::new(&layers);
        let mut seen: Vec<Vec<Vec<f32>>> =
            layers.iter().map(|layer| vec![Vec::new(); layer.kernel.depths[1]]).collect();
        for input in inputs {
            pass.forward(&layers, &input);
            for (channels, output) in seen.iter_mut().zip(pass.outputs()) {
                let depth = channels.len();
                output.iter().enumerate().for_each(|(neuron, rate)| channels[neuron % depth].push(*rate));
            }
        }
        let high = |rates: &mut Vec<f32>| {
            let rank = (SCALING_QUANTILE * rates.len() as f32) as usize;
            *rates.select_nth_unstable_by(rank, f32::total_cmp).1
        };
        let score_range = high(&mut seen.pop().unwrap_or_default().concat()).clamp(1.0, GREATEST_SCORE);
        let mut tops: Vec<Vec<f32>> =
            seen.iter_mut().map(|channels| channels.iter_mut().map(high).collect()).collect();
        for channels in &mut tops {
            // A channel that was nearly silent here may not be so elsewhere.
            let least = channels.iter().copied().fold(1e-3, f32::max) / 4.0;
            channels.iter_mut().for_each(|top| *top = top.max(least));
        }
        tops.insert(0, vec![1.0]);
        tops.push(vec![2.0 * score_range]);
        for (layer, ends) in layers.iter_mut().zip(tops.windows(2)) {
            let rows = layer.weights.chunks_exact_mut(layer.kernel.depths[1]);
            for (row, sender) in rows.zip(ends[0].iter().cycle()) {
                row.iter_mut()
                    .zip(ends[1].iter().cycle())
                    .for_each(|(weight, target)| *weight *= sender / target);
            }
            layer.biases.iter_mut().zip(ends[1].iter().cycle()).for_each(|(bias, target)| *bias /= target);
        }
        layers.last_mut().into_iter().flat_map(|last| &mut last.biases).for_each(|bias| *bias += 0.5);
        Self { layers, score_range }
    }

    /// Says what is wrong with layers that were read from a file.
    pub fn check(&self) -> Result<(), String> {
        if !(1..=NAMES.len() + 1).contains(&self.layers.len()) || !self.score_range.is_normal() {
            return Err(format!("it must have 1 to {} layers, and a score range", NAMES.len() + 1));
        }
        let mut senders = None;
        for (index, Layer { kernel, weights, biases }) in self.layers.iter().enumerate() {
            let fits = kernel.is_sound()
                && (1..=1 << 18).contains(&kernel.sizes()[1])
                && senders.is_none_or(|senders| senders == kernel.sizes()[0])
                && weights.len() == kernel.weights()
                && biases.len() == kernel.target_grid()[1] * kernel.depths[1];
            if !fits || !weights.iter().chain(biases).all(|value| value.is_finite()) {
                return Err(format!("the sizes or numbers of layer {} are wrong", index + 1));
            }
            senders = Some(kernel.sizes()[1]);
        }
        Ok(())
    }

    /// The neurons that take features, and those that give scores.
    pub fn ends(&self) -> [usize; 2] {
        [self.layers[0].kernel.sizes()[0], self.layers[self.layers.len() - 1].kernel.sizes()[1]]
    }

    pub fn neurons(&self) -> usize {
        self.ends()[0] + self.layers.iter().map(|layer| layer.kernel.sizes()[1]).sum::<usize>()
    }

    /// The scores as the network gave them before it was converted.
    pub fn rate_scores(&self, features: &[f32]) -> Vec<f32> {
        Pass::new(&self.layers).forward(&self.layers, features).iter().map(|rate| self.score(*rate)).collect()
    }

    fn score(&self, spikes_a_step: f32) -> f32 {
        (spikes_a_step - 0.5) * 2.0 * self.score_range
    }
}

/// What a network made of one picture.
pub(crate) struct Response {
    pub scores: Vec<f32>,
    /// The output neurons'.
    pub spikes: SpikeTrain,
    pub activity: Activity,
}

/// The running network.
pub(crate) struct SpikingNet {
    converted: Converted,
    pub network: Network,
    features: FeatureCells,
    output: PopulationId,
    steps: u32,
}

impl SpikingNet {
    /// It counts the output's spikes over `steps` for each picture.
    pub(super) fn new(converted: &Converted, [name, output_name]: [&'static str; 2], steps: u32) -> Self {
        let mut network = Network::default();
        let features = FeatureCells::add_to(&mut network, converted.ends()[0]);
        let mut output = features.id;
        for (index, layer) in converted.layers.iter().enumerate() {
            let layer_name = if index + 1 < converted.layers.len() { NAMES[index] } else { output_name };
            let tau_s = if index + 1 < converted.layers.len() { 0.0 } else { OUTPUT_TAU_S };
            let size = layer.kernel.sizes()[1];
            let biases = layer.each_bias().take(size).map(|bias| bias / STEP_S).collect();
            let targets = network.add(Population::integrating(layer_name, size, FLOOR).fed(biases));
            network.project(
                output,
                targets,
                Weights::Convolution(layer.kernel, layer.weights.clone()),
                tau_s,
            );
            output = targets;
        }
        network.log(&[output]);
        network.offer(name, &[features.id], &[output]);
        Self { converted: converted.clone(), network, features, output, steps }
    }

    pub fn respond(&mut self, features: &[f32]) -> Response {
        let before = self.network.activity();
        self.network.restart();
        self.features.show(&mut self.network, features);
        (0..SETTLING_STEPS + 2 * self.converted.layers.len()).for_each(|_| self.network.step());
        let mut counts = vec![0.0; self.converted.ends()[1]];
        for _ in 0..self.steps {
            self.network.step();
            self.network.spikes(self.output).for_each(|neuron| counts[neuron] += 1.0);
        }
        let scores =
            counts.into_iter().map(|count| self.converted.score(count / self.steps as f32)).collect();
        let [spikes] = self.network.take_logs();
        Response { scores, spikes, activity: self.network.activity().since(before) }
    }
}
