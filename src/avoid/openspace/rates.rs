//! The mean-rate mode (§III.A): the neurons fire freely, a global inhibitor silences the weak, and the
//! busiest wins.

use crate::neuro::{Network, Population, PopulationId, Projection, STEP_S, SpikeTrain, Weights};

/// The rate of an uninhibited neuron for each unit of current.
const UNIT_HZ: f32 = 600.0;
/// The inhibitor takes this many times the field's mean rate from every neuron.
const GLOBAL_INHIBITION: f32 = 20.0;
/// It fires this many times as fast as the field's mean, so that its inhibition is smooth.
const INHIBITOR_GAIN: f32 = 10.0;
/// Spikes are counted over about this long.
const COUNT_S: f32 = 0.06;

pub(super) struct RateField {
    pub network: Network,
    field: PopulationId,
    counts: Vec<f32>,
}

impl RateField {
    pub fn new(size: usize) -> Self {
        let mut network = Network::default();
        let field = network.add(Population::integrating("openspace", size, -1.0));
        let inhibitor = network.add(Population::integrating("inhibitor", 1, 0.0));
        network.connect(Projection::new(field, inhibitor, Weights::AllToAll(INHIBITOR_GAIN / size as f32)));
        network.project(inhibitor, field, Weights::AllToAll(-GLOBAL_INHIBITION / INHIBITOR_GAIN), 0.02);
        network.log(&[field]);
        network.offer("openspace", &[field], &[field]);
        Self { network, field, counts: vec![0.0; size] }
    }

    /// Returns the winner, unless all are silent, and the spikes.
    pub fn run(
        &mut self,
        steps: u32,
        currents: impl Iterator<Item = f64>,
    ) -> (Option<usize>, Vec<SpikeTrain>) {
        for (input, current) in self.network.input(self.field).iter_mut().zip(currents) {
            *input = UNIT_HZ * current as f32;
        }
        for _ in 0..steps {
            self.network.step();
            self.counts.iter_mut().for_each(|count| *count = (*count * (1.0 - STEP_S / COUNT_S)).max(1e-6));
            self.network.spikes(self.field).for_each(|neuron| self.counts[neuron] += 1.0);
        }
        (self.winner(), self.network.take_all_logs())
    }

    /// The middle of the group that fires round the busiest neuron, since single counts are too coarse.
    fn winner(&self) -> Option<usize> {
        let counts = &self.counts;
        let busiest = (0..counts.len())
            .max_by(|a, b| counts[*a].total_cmp(&counts[*b]))
            .filter(|neuron| counts[*neuron] > 0.5)?;
        let excess = |neuron: usize| counts[neuron] - 0.6 * counts[busiest];
        let is_busy = |neuron: &usize| excess(*neuron) > 0.0;
        let right = (0..busiest).rev().take_while(is_busy).count();
        let left = (busiest..counts.len()).take_while(is_busy).count();
        let group = busiest - right..busiest + left;
        let moment: f32 = group.clone().map(|neuron| neuron as f32 * excess(neuron)).sum();
        Some((moment / group.map(excess).sum::<f32>()).round() as usize)
    }
}
