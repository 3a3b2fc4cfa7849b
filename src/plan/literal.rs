//! The wave as a literal network: a neuron for each cell, and a delayed synapse for each axon. The planner does not step
//! it, but computes the same first spikes from one event to the next.

use super::axons::{PaperAxons, TICKS_PER_COST, bundle_of};
use super::delay_map::DelayMap;
use super::settings::{PlannerSettings, WaveModel};
use super::wave::{Bundle, NEVER, WaveNetwork};
use crate::neuro::{Description, Network, Neuron, Population, Projection, STEP_S, Synapse, Weights};
use crate::robot::RobotSettings;
use crate::space::{CostMap, Grid};

/// An export's delays are this fine: a straight step over ground of cost 1 takes so many steps.
const STEPS_PER_COST: f64 = 10.0;
/// Beyond this, a description would take gigabytes.
const MOST_CELLS: usize = 1 << 22;

/// `None` for a map that is too large.
pub(crate) fn wave_description(
    map: &CostMap,
    settings: &PlannerSettings,
    robot: &RobotSettings,
) -> Option<Description> {
    let margin_m = if map.has_scale { settings.margin_m(robot) } else { 0.0 };
    let costs =
        (map.width() * map.height() <= MOST_CELLS).then(|| DelayMap::new(map, settings, margin_m).costs)?;
    let ticks_per_step =
        if settings.model == WaveModel::Paper { 1.0 } else { TICKS_PER_COST / STEPS_PER_COST };
    Some(literal_wave(&costs, settings.model, ticks_per_step).description())
}

/// Neuron `row · width + column` fires at its first spike, and then inhibits itself for good.
pub(super) fn literal_wave(costs: &Grid<f32>, model: WaveModel, ticks_per_step: f64) -> Network {
    let mut synapses = Vec::new();
    for from in (0..costs.values().len() as u32).filter(|neuron| costs.values()[*neuron as usize].is_finite())
    {
        synapses.push(Synapse { from, to: from, weight: -100.0, delay_steps: 0 });
        let mut add = |Bundle { targets, delays }: &Bundle| {
            for (&to, ticks) in targets.iter().zip(delays).filter(|(_, ticks)| **ticks < NEVER) {
                let delay_steps = ((*ticks as f64 / ticks_per_step).round() as u32).saturating_sub(1);
                synapses.push(Synapse { from, to, weight: 1.0, delay_steps });
            }
        };
        match model {
            WaveModel::Exact => add(&bundle_of(costs, from)),
            WaveModel::Paper => PaperAxons(costs).for_each_bundle(from, add),
        }
    }
    let mut network = Network::default();
    let neuron = Neuron::Discrete { kept: vec![1.0], threshold: vec![0.5], reset: vec![0.0] };
    let cells = network.add(Population::of("cell", costs.values().len(), neuron));
    // A spike is an impulse of area 1, and one is to fire a cell.
    synapses.iter_mut().for_each(|synapse| synapse.weight *= STEP_S);
    network.connect(
        Projection::new(cells, cells, Weights::Sparse(synapses.into_iter().collect())).filtered(0.0),
    );
    network.offer("wave", &[cells], &[cells]);
    network
}
