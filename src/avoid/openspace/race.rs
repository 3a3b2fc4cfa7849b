//! The race to first spike, among integrators that the sonar's pulse has reset together.
//!
//! A neuron is excited by a steady current E. Each echo that reaches it adds, from its arrival t on, a
//! step of inhibition I. With one such step it reaches the threshold charge Q = C·V at
//!
//! ```text
//! T = (Q − I·t) / (E − I)        (1.2)
//! ```
//!
//! so a nearer obstacle delays it more, though no range is ever computed. The currents are constant
//! between two echoes, so the charge is integrated exactly from one to the next.

use crate::neuro::{Network, Population, PopulationId, Weights};

const SOUND_MPS: f64 = 343.0;

/// The sound's round-trip time. A lidar's range becomes a delay in the same way.
pub(super) fn echo_delay_s(range_m: f64) -> f64 {
    2.0 * range_m / SOUND_MPS
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Inhibition {
    pub onset_s: f64,
    pub current: f64,
}

/// The inputs of one neuron.
#[derive(Clone, Debug, Default)]
pub(super) struct NeuronInput {
    pub excitation: f64,
    /// In order of time.
    pub inhibitions: Vec<Inhibition>,
}

impl NeuronInput {
    /// The time to the first spike; `None` if inhibition keeps the neuron from firing.
    pub fn latency_s(&self, threshold: f64) -> Option<f64> {
        let (mut time_s, mut charge, mut current) = (0.0, 0.0, self.excitation);
        for step in &self.inhibitions {
            let then = charge + current * (step.onset_s - time_s);
            if then >= threshold {
                break;
            }
            (time_s, charge, current) = (step.onset_s, then, current - step.current);
        }
        (current > 0.0).then(|| time_s + (threshold - charge) / current)
    }

    /// For the mean-rate mode, in which the range must set the inhibition's strength (equation 2.1).
    pub fn mean_current(&self, span_s: f64) -> f64 {
        let inhibition = |step: &Inhibition| step.current * (1.0 - step.onset_s / span_s).max(0.0);
        self.excitation - self.inhibitions.iter().map(inhibition).sum::<f64>()
    }
}

/// The neuron that fires first, and when. Its spike fires the global inhibitor, which silences the rest.
pub(super) fn first_spike(inputs: &[NeuronInput], threshold: f64) -> Option<(usize, f64)> {
    let spikes =
        inputs.iter().enumerate().filter_map(|(neuron, input)| Some((neuron, input.latency_s(threshold)?)));
    spikes.min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The same race, stepped by `neuro`. It costs some ten times the closed form, so the robot runs it only when the network
/// is replaced, probed or damaged.
pub(super) struct SteppedRace {
    pub network: Network,
    directions: PopulationId,
}

impl SteppedRace {
    /// A race takes some 20 ms, and neighbours differ by a thousandth of that.
    pub const STEP_S: f32 = 1e-5;
    /// A race is given up after this many times the latency of a neuron whose current is 1.
    const PATIENCE: f64 = 32.0;

    pub fn new(size: usize) -> Self {
        let mut network = Network::stepping_by(Self::STEP_S);
        let directions = network.add(Population::integrating("direction", size, f32::MIN));
        let inhibitor = network.add(Population::integrating("inhibitor", 1, 0.0));
        network.project(directions, inhibitor, Weights::AllToAll(1.5), 0.0);
        network.project(inhibitor, directions, Weights::AllToAll(-1.0), 0.0);
        network.offer("openspace", &[directions], &[directions]);
        Self { network, directions }
    }

    /// As [`first_spike`]. Of neurons that fire in one step, the one that crossed its threshold first wins.
    pub fn first_spike(&mut self, inputs: &[NeuronInput], threshold: f64) -> Option<(usize, f64)> {
        let (network, step_s) = (&mut self.network, f64::from(Self::STEP_S));
        let mut echoes = Vec::new();
        network.rest();
        for (neuron, input) in inputs.iter().enumerate() {
            network.input(self.directions)[neuron] = (input.excitation / threshold) as f32;
            echoes.extend(
                input
                    .inhibitions
                    .iter()
                    .map(|echo| (echo.onset_s / step_s, neuron, (echo.current / threshold) as f32)),
            );
        }
        echoes.sort_by(|a, b| b.0.total_cmp(&a.0));
        (1..=(Self::PATIENCE * threshold / step_s) as u32).map(f64::from).find_map(|end| {
            while let Some((onset, neuron, current)) = echoes.pop_if(|(onset, ..)| *onset < end) {
                network.input(self.directions)[neuron] -= current;
                network.next_input(self.directions)[neuron] += current * (onset - (end - 1.0)) as f32;
            }
            network.step();
            let left_over = Vec::from_iter(
                network
                    .spikes(self.directions)
                    .map(|neuron| (neuron, network.voltages(self.directions)[neuron])),
            );
            let latencies_s = left_over.into_iter().map(|(neuron, voltage)| {
                (
                    neuron,
                    end * step_s
                        - f64::from(voltage / network.input(self.directions)[neuron]).clamp(0.0, step_s),
                )
            });
            latencies_s.min_by(|a, b| a.1.total_cmp(&b.1))
        })
    }
}
