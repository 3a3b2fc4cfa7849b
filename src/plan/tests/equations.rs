//! The event-driven wave against equations 1 to 4, stepped on a clock.

use super::*;
use crate::plan::axons::{PaperAxons, cell_of, neuron_of};
use crate::plan::wave::Wave;

/// What a neuron that fires again does to a spike that is still on its axon.
#[derive(Clone, Copy, PartialEq)]
enum Refiring {
    /// As the paper words it: d is set to D, so the earlier spike is lost.
    RestartsCounter,
    SparesSpikeInFlight,
}

struct ClockedRun {
    first_spikes: Grid<Option<u64>>,
    echoes: usize,
    /// When an echo first wiped out a neuron's first spike.
    first_loss: Option<u64>,
}

/// All axons of a neuron have the same D and are loaded together, so one counter stands for them.
fn run_clocked(delays: &Grid<f32>, start: Cell, steps: u64, refiring: Refiring) -> ClockedRun {
    let zeros = delays.map(|_| 0i32);
    let (mut v, mut u, mut input, mut d) = (zeros.clone(), zeros.clone(), zeros.clone(), zeros);
    let mut run = ClockedRun { first_spikes: delays.map(|_| None), echoes: 0, first_loss: None };
    v[start] = 1;
    for t in 0..=steps {
        for i in delays.cells().filter(|i| v[*i] > 0 && delays[*i] != WALL) {
            let first = *run.first_spikes[i].get_or_insert(t);
            run.echoes += usize::from(first < t);
            u[i] = -5;
            if d[i] == 0 || refiring == Refiring::RestartsCounter {
                if first < t && t < first + delays[i] as u64 {
                    run.first_loss.get_or_insert(t);
                }
                d[i] = delays[i] as i32;
            }
        }
        let (width, height) = (delays.width(), delays.height());
        v = Grid::from_fn(width, height, |i| u[i] + input[i]); // (1)
        u = u.map(|u| (u + 1).min(0)); // (2)
        input =
            Grid::from_fn(width, height, |i| neighbours(delays, i).filter(|j| d[j.0] == 1).count() as i32); // (3)
        d = d.map(|d| (d - 1).max(0)); // (4)
    }
    run
}

fn event_driven_first_spikes(delays: &Grid<f32>, start: Cell) -> Grid<Option<u64>> {
    let mut wave = Wave::new(delays.values().len());
    wave.spread(&PaperAxons(delays), neuron_of(delays, start), |_| false);
    let mut first_spikes = delays.map(|_| None);
    for (neuron, tick) in wave.table() {
        first_spikes[cell_of(delays, neuron)] = Some(tick);
    }
    first_spikes
}

/// Both models on 100 random grids with delays drawn from `choices`.
fn both_models(choices: &[f32], refiring: Refiring) -> Vec<(Grid<Option<u64>>, ClockedRun)> {
    let run = |seed| {
        let random = &mut seeded(seed);
        let mut delays =
            random_costs(random, 20, 0.15, |random| choices[random.random_range(0..choices.len())]);
        let start = random_cell(random, &delays);
        delays[start] = choices[0];
        let event_driven = event_driven_first_spikes(&delays, start);
        // Longer than any delay, so that a neuron which only the clock fires would show.
        let steps = event_driven.values().iter().flatten().max().unwrap() + 30;
        (event_driven, run_clocked(&delays, start, steps, refiring))
    };
    (0..100).map(run).collect()
}

const ONE_TO_NINE: [f32; 9] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0];

#[test]
fn first_spikes_equal_the_clocked_networks_if_spikes_in_flight_arrive() {
    let runs = both_models(&ONE_TO_NINE, Refiring::SparesSpikeInFlight);
    assert!(runs.iter().any(|(_, clocked)| clocked.echoes > 0));
    for (event_driven, clocked) in runs {
        assert_eq!(event_driven, clocked.first_spikes);
    }
}

#[test]
fn first_spikes_equal_the_literal_networks_on_even_ground_among_walls() {
    for delay in [1.0, 5.0, 9.0] {
        for (event_driven, clocked) in both_models(&[delay], Refiring::RestartsCounter) {
            assert_eq!(event_driven, clocked.first_spikes);
        }
    }
}

#[test]
fn first_spikes_equal_the_literal_networks_until_an_echo_wipes_one_out() {
    let (mut whole_runs, mut spoilt_runs) = (0, 0);
    for choices in [&ONE_TO_NINE[..3], &ONE_TO_NINE[..5], &ONE_TO_NINE] {
        let mut differing = 0;
        for (event_driven, clocked) in both_models(choices, Refiring::RestartsCounter) {
            for (exact, literal) in event_driven.values().iter().zip(clocked.first_spikes.values()) {
                let (exact, literal) = (exact.unwrap_or(u64::MAX), literal.unwrap_or(u64::MAX));
                assert!(literal >= exact, "an echo can only hold the wave back");
                assert!(literal == exact || clocked.first_loss.is_some_and(|loss| loss < exact));
            }
            whole_runs += usize::from(clocked.first_loss.is_none());
            differing += usize::from(event_driven != clocked.first_spikes);
        }
        println!("delays 1 to {}: {differing} of 100 grids differ", choices.len());
        spoilt_runs += differing;
    }
    assert!(whole_runs > 0 && spoilt_runs > 0, "both cases must occur");
}

#[test]
fn in_the_literal_network_echoes_can_hold_a_costly_cell_shut() {
    // The first two cells fire each other every 12 steps, and with them the third, whose spike needs 20.
    let delays = Grid::from_values(4, 1, vec![5.0, 5.0, 20.0, 1.0]).unwrap();
    let start = Cell::new(0, 0);
    assert_eq!(event_driven_first_spikes(&delays, start).values(), [Some(0), Some(6), Some(12), Some(33)]);
    let literal = run_clocked(&delays, start, 1000, Refiring::RestartsCounter);
    assert_eq!(literal.first_spikes.values(), [Some(0), Some(6), Some(12), None]);
}
