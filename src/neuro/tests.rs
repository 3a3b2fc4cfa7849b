use super::*;
use crate::space::Time;
use proptest::prelude::*;

fn count(network: &mut Network, population: PopulationId, steps: u32) -> usize {
    (0..steps)
        .map(|_| {
            network.step();
            network.spikes(population).count()
        })
        .sum()
}

fn rate_hz(population: Population, input: f32) -> f32 {
    let mut network = Network::default();
    let neuron = network.add(population);
    network.input(neuron)[0] = input;
    count(&mut network, neuron, 10_000) as f32 / 10.0
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn a_leaky_neuron_fires_at_the_closed_form_rate(
        current in 1.01f32..40.0, tau_s in 0.005f32..0.05, refractory_s in 0.001f32..0.02,
    ) {
        let expected_hz = 1.0 / (refractory_s + tau_s * (current / (current - 1.0)).ln());
        let rate_hz = rate_hz(Population::leaky_with("n", 1, tau_s, refractory_s), current);
        prop_assert!((rate_hz - expected_hz).abs() < 0.15, "{rate_hz} and {expected_hz}");
    }

    #[test]
    fn an_integrator_fires_at_its_current_up_to_once_a_step(input in -50f32..400.0) {
        let rate_hz = rate_hz(Population::integrating("n", 1, -1.0).tuned(3.0, 20.0), input);
        prop_assert!((rate_hz - (3.0 * input + 20.0).clamp(0.0, 1000.0)).abs() < 0.15);
    }

    #[test]
    fn the_flags_that_are_set_are_found(flags in prop::collection::vec(prop::bool::weighted(0.03), 0..300)) {
        let bytes: Vec<u8> = flags.iter().map(|flag| u8::from(*flag)).collect();
        prop_assert!(hardware::set_flags(&bytes).eq((0..flags.len()).filter(|index| flags[*index])));
    }

    #[test]
    fn tiles_act_as_the_matrix_that_they_stand_for(
        tile in prop::collection::vec(-1f32..2.0, 6), inputs in prop::collection::vec(0f32..500.0, 15),
    ) {
        let counts = |weights: Weights| {
            let mut network = Network::default();
            let from = network.add(Population::integrating("from", 15, 0.0));
            let to = network.add(Population::integrating("to", 10, -1e3));
            network.connect(Projection::new(from, to, weights));
            network.input(from).copy_from_slice(&inputs);
            let mut counts = [0i32; 10];
            for _ in 0..200 {
                network.step();
                network.spikes(to).for_each(|neuron| counts[neuron] += 1);
            }
            counts
        };
        // Each gives a neuron's tile and its place in it.
        let in_order: fn(usize, usize) -> _ = |neuron, per_tile| (neuron / per_tile, neuron % per_tile);
        let interleaved: fn(usize, usize) -> _ = |neuron, _| (neuron % 5, neuron / 5);
        for (short, split) in [(Weights::Tiled(5, tile.clone()), in_order), (Weights::Interleaved(5, tile.clone()), interleaved)] {
            let full = (0..150).map(|pair| (split(pair / 10, 3), split(pair % 10, 2)));
            let full = full.map(|(from, to)| if from.0 == to.0 { tile[from.1 * 2 + to.1] } else { 0.0 });
            let (short, full) = (counts(short), counts(Weights::Matrix(full.collect())));
            prop_assert!(short.iter().zip(full).all(|(a, b)| (a - b).abs() <= 1), "{short:?} and {full:?}");
        }
    }
}

#[test]
fn a_synapse_delivers_its_weight_along_an_exponential() {
    let mut network = Network::default();
    let from = network.add(Population::source("from", 1));
    let to = network.add(Population::integrating("to", 1, 0.0));
    network.connect(Projection::new(from, to, Weights::OneToOne(100.5)).filtered(0.2));
    network.fire(from, 0);
    assert_eq!(count(&mut network, to, 201), 63, "1 − 1/e of it within τ");
    assert_eq!(count(&mut network, to, 5000), 100 - 63);
}

#[test]
fn a_weight_nears_its_bound_and_is_extinguished_as_the_rule_says() {
    let mut network = Network::default();
    let [cue, teacher, safety] =
        ["cue", "teacher", "safety"].map(|name| network.add(Population::integrating(name, 1, 0.0)));
    let target = network.add(Population::leaky("target", 1));
    let rule = Hebbian::new(teacher, 1e-4).bounded(2.0).extinguished_by(safety, 1e-4).eligible_for(0.05);
    let synapse = network.connect(Projection::new(cue, target, Weights::Matrix(vec![0.0])).plastic(rule));
    let mut weight_after = |rates_hz: [f32; 3], steps| {
        [cue, teacher, safety].into_iter().zip(rates_hz).for_each(|(id, hz)| network.input(id)[0] = hz);
        count(&mut network, target, steps);
        network.weights(synapse)[0]
    };
    assert_eq!(weight_after([0.0, 70.0, 0.0], 2000), 0.0);
    let learned = weight_after([100.0, 70.0, 0.0], 4000);
    assert!((learned - 2.0 * (1.0 - (-0.35f32 * 4.0).exp())).abs() < 0.02, "{learned}");
    assert!((1.99..=2.0).contains(&weight_after([100.0, 70.0, 0.0], 60_000)));
    let left = weight_after([100.0, 0.0, 30.0], 5000);
    assert!((left - 2.0 * (-0.3f32 * 5.0).exp()).abs() < 0.01, "{left}");
}

#[test]
fn a_spike_is_felt_after_its_delay() {
    for (delay_steps, weights) in
        [(0, Weights::OneToOne(1.0)), (1, Weights::AllToAll(1.0)), (37, Weights::Matrix(vec![1.0]))]
    {
        let mut network = Network::default();
        let (from, to) = (
            network.add(Population::source("from", 1)),
            network.add(Population::integrating("to", 1, 0.0).tuned(1.5, 0.0)),
        );
        network.connect(Projection::new(from, to, weights).filtered(0.0).delayed(delay_steps));
        network.fire(from, 0);
        assert_eq!(Vec::from_iter((0..100).filter(|_| count(&mut network, to, 1) > 0)), [delay_steps]);
    }
}

#[test]
fn a_network_that_is_shared_between_two_cores_fires_as_its_small_tiles_do() {
    const TILE: usize = 50;
    let spikes = |tiles: usize| {
        let (mut network, mut synapses) = (Network::default(), Vec::new());
        let inputs = (0..tiles * TILE).map(|neuron| 1.0 + (neuron % TILE) as f32 / 20.0).collect();
        let all = network.add(Population::leaky("all", tiles * TILE).fed(inputs));
        let tile =
            (0..TILE * TILE).map(|pair| if pair % 7 == 0 { 0.001 * (pair % 5) as f32 - 0.003 } else { 0.0 });
        Weights::Tiled(tiles, tile.collect())
            .for_each(tiles * TILE, tiles * TILE, |one| synapses.extend((one.weight != 0.0).then_some(one)));
        network.connect(Projection::new(all, all, Weights::Sparse(synapses.into_iter().rev().collect())));
        count(&mut network, all, 100)
    };
    // An odd count puts one tile astride the halves.
    let tiles = (hardware::SHARED_FROM / TILE + 1) | 1;
    assert!(spikes(1) > 100);
    assert_eq!(spikes(tiles), tiles * spikes(1));
}

/// A network, its input and its output.
fn relay() -> (Network, [PopulationId; 2]) {
    let mut network = Network::default();
    let ends @ [sense, act] = ["sense", "act"].map(|name| network.add(Population::integrating(name, 4, 0.0)));
    network.project(sense, act, Weights::OneToOne(1.0), 0.0);
    network.offer("relay", &[sense], &[act]);
    (network, ends)
}

#[test]
fn a_replacement_serves_under_the_old_ids_and_a_mismatch_is_refused_by_name() {
    let (mut network, [sense, act]) = relay();
    let refusal = |change: fn(&mut Description)| {
        let mut new = relay().0.description();
        change(&mut new);
        relay().0.replace(&new).unwrap_err()
    };
    assert!(refusal(|new| new.outputs.clear()).contains("no output `act`"));
    assert!(
        refusal(|new| new.populations.iter_mut().for_each(|one| one.size = 5))
            .contains("`sense` has 5 neurons, but must have 4")
    );
    assert!(refusal(|new| new.step_s = 0.002).contains("must step by 0.001"));

    let mut new = network.description();
    new.populations.reverse();
    new.populations.insert(1, Population::integrating("between", 4, 0.0));
    new.projections = [("sense", "between"), ("between", "act")]
        .map(|(from, to)| Link::new(from.into(), to.into(), Weights::OneToOne(0.5), 0.0))
        .into();
    network.replace(&new).unwrap();
    network.input(sense)[2] = 400.4;
    assert!(count(&mut network, act, 1000).abs_diff(100) <= 1);
}

#[test]
fn shuffling_keeps_the_spikes_but_not_their_neurons_or_times_and_silencing_keeps_none() {
    let counts = |lesion: Lesion| {
        let (mut network, [sense, act]) = relay();
        network.damage(lesion, 0);
        network.probe("act.spikes").unwrap();
        network.input(sense)[0] = 400.5;
        let early = count(&mut network, act, 1000);
        network.input(sense)[0] = 0.0;
        count(&mut network, act, 80_000);
        let neurons = &network.probes()[0].samples.neurons;
        (early, [0, 1, 2, 3].map(|own| neurons.iter().filter(|neuron| **neuron == own).count()))
    };
    let (early, by_neuron) = counts(Lesion::Shuffled);
    assert!(
        early < 80 && by_neuron.iter().sum::<usize>() == 400 && by_neuron.iter().all(|count| *count > 60),
        "{by_neuron:?}"
    );
    assert_eq!(counts(Lesion::Silenced), (0, [0; 4]));
}

#[test]
fn steps_follow_the_time_and_not_the_calls() {
    let mut clock = NeuralClock::default();
    let steps: u32 =
        (0..=3000).map(|call| clock.steps_until(Time::from_seconds(f64::from(call) / 1500.0))).sum();
    assert_eq!(steps, 2000);
    assert_eq!(clock.steps_until(Time::from_seconds(1e6)), 250);
    assert_eq!(clock.steps_until(Time::ZERO), 0);
}

#[test]
fn a_queue_keeps_the_spacing_of_spikes_and_no_backlog() {
    let mut train = SpikeTrain::new("n", 4);
    (0..10).for_each(|step| train.add_step([3].into_iter().filter(|_| step % 5 == 2)));
    let mut queue = SpikeQueue::default();
    (0..100).for_each(|_| queue.push(&train));
    let steps: Vec<u32> = (0..1000).filter(|_| queue.pop().eq([3])).collect();
    assert_eq!(steps, [2, 7, 12, 17]);
}

#[test]
fn trains_that_pile_up_raise_no_rate_and_lose_no_neuron() {
    let mut queue = SpikeQueue::default();
    for (neuron, phase) in [(0, 0), (1, 4), (0, 1), (0, 2), (0, 3)] {
        let mut train = SpikeTrain::new("n", 2);
        (0..10).for_each(|step| train.add_step([neuron].into_iter().filter(|_| step % 5 == phase)));
        queue.push(&train);
    }
    let played: Vec<_> = (0..100).flat_map(|step| queue.pop().map(move |neuron| (step, neuron))).collect();
    assert_eq!(played, [(0, 0), (5, 0), (13, 0), (14, 1), (18, 0), (19, 1)]);
}
