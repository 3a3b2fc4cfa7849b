//! The planner's own spike times against a network of delayed synapses that `neuro` steps.

use super::*;
use crate::plan::axons::{TICKS_PER_COST, cell_of, neuron_of};
use crate::plan::literal::literal_wave;

/// With whole costs every delay of the default wave is a multiple of this, so nothing is rounded.
const TICKS_PER_STEP: f64 = 128.0;

#[test]
fn every_neuron_that_a_plan_fires_fires_at_the_same_time_in_the_stepped_network() {
    let mut compared = [0; 2];
    for seed in 0..100 {
        let random = &mut seeded(seed);
        let mut costs = random_costs(random, 10, 0.15, |random| random.random_range(1..=3) as f32);
        let [start, goal] = [(); 2].map(|()| random_cell(random, &costs));
        (costs[start], costs[goal]) = (1.0, 1.0);
        let map = CostMap::unscaled(costs.clone());
        let models = [
            (
                GridPlanner::new(&map, 0.0),
                WaveModel::Exact,
                goal,
                TICKS_PER_STEP,
                TICKS_PER_COST / TICKS_PER_STEP,
            ),
            (papers_planner(&map), WaveModel::Paper, start, 1.0, 1.0),
        ];
        for (count, (mut planner, model, source, ticks_per_step, steps_per_cost)) in
            compared.iter_mut().zip(models)
        {
            // Half of the waves are drawn toward the robot by landmarks too.
            while seed % 2 == 1 && !planner.prepare() {
                std::thread::yield_now();
            }
            _ = planner.plan(map.centre(start), map.centre(goal));
            let fast = Vec::from_iter(
                planner.spike_table().map(|(cell, cost)| (cell, (cost * steps_per_cost).round() as u64)),
            );

            let mut network = literal_wave(&costs, model, ticks_per_step);
            let (cells, mut stepped) = (network.ids().next().unwrap(), costs.map(|_| None));
            network.fire(cells, neuron_of(&costs, source) as usize);
            for step in 0..=fast.iter().map(|(_, step)| *step).max().unwrap_or(0) {
                network.step();
                for neuron in network.spikes(cells) {
                    assert_eq!(
                        stepped[cell_of(&costs, neuron as u32)].replace(step),
                        None,
                        "a neuron fires once"
                    );
                }
            }
            for (cell, step) in fast {
                assert_eq!(stepped[cell], Some(step), "{model:?}, seed {seed}, {cell:?}");
                *count += 1;
            }
        }
    }
    assert!(compared.iter().all(|count| *count > 500), "{compared:?}");
}
