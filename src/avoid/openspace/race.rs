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
