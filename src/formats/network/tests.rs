use super::graph::{Node, Tensor};
use super::*;
use crate::neuro::{Hebbian, Kernel, Network, Neuron, Projection, Weights};
use proptest::prelude::*;

/// Each output neuron's spikes, for a steady input to the first input.
fn counts(description: &Description, input: &[f32], steps: u32) -> Vec<u32> {
    let mut network = Network::described_by(description.clone()).unwrap();
    let [first, last] = [&description.inputs[0], &description.outputs[0]]
        .map(|name| network.ids().nth(description.find(name).unwrap().0).unwrap());
    network.input(first).copy_from_slice(input);
    let mut counts = vec![0; network.voltages(last).len()];
    for _ in 0..steps {
        network.step();
        network.spikes(last).for_each(|neuron| counts[neuron] += 1);
    }
    counts
}

fn two_layers(sizes: [usize; 2], weights: Weights, tau_s: f32, delay_steps: u32) -> Description {
    let mut network = Network::default();
    let from = network.add(Population::integrating("from", sizes[0], f32::MIN).tuned(2.0, 10.0));
    let to = network.add(
        Population::integrating("to", sizes[1], f32::MIN).fed((0..sizes[1]).map(|one| one as f32).collect()),
    );
    network.connect(Projection::new(from, to, weights).filtered(tau_s).delayed(delay_steps));
    network.offer("layers", &[from], &[to]);
    network.description()
}

/// Through HDF5, and without the description that an export carries along.
fn as_nir_says(description: &Description) -> Description {
    let bytes = export::to_graph(description).unwrap().0.to_bytes().unwrap();
    import::from_graph(&Graph::parse(bytes).unwrap(), description.name.clone(), description.step_s).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn an_exported_graph_fires_as_its_network_does(
        values in prop::collection::vec(0f32..0.2, 72), input in prop::collection::vec(0f32..100.0, 24),
        tau_s in prop::sample::select(vec![0.0, 0.02]), delay_steps in prop::sample::select(vec![1, 40]),
    ) {
        for (targets, weights) in [
            (24, Weights::OneToOne(0.7)),
            (3, Weights::AllToAll(0.05)),
            (3, Weights::Matrix(values.clone())),
            (12, Weights::Tiled(2, values.clone())),
            (12, Weights::Interleaved(2, values.clone())),
        ] {
            let own = two_layers([24, targets], weights, tau_s, delay_steps);
            let (ours, nirs) = (counts(&own, &input, 400), counts(&as_nir_says(&own), &input, 400));
            prop_assert!(ours.iter().sum::<u32>() > 50 && ours.iter().zip(&nirs).all(|(a, b)| a.abs_diff(*b) <= 2), "{ours:?}, {nirs:?}");
        }
    }

    #[test]
    fn a_convolution_is_exported_with_its_channels_first(
        values in prop::collection::vec(0f32..0.2, 54), input in prop::collection::vec(0f32..100.0, 40),
    ) {
        let kernel = Kernel { grid: [5, 4], depths: [2, 3], window: [3, 3], stride: 2, dilation: 1, padding: 1 };
        let own = two_layers(kernel.sizes(), Weights::Convolution(kernel, values), 0.0, 1);
        fn channels_first<T: Copy>(values: &[T], depth: usize) -> Vec<T> {
            (0..depth).flat_map(|channel| values.iter().skip(channel).step_by(depth).copied()).collect()
        }
        let (ours, nirs) = (counts(&own, &input, 400), counts(&as_nir_says(&own), &channels_first(&input, 2), 400));
        prop_assert!(channels_first(&ours, 3).iter().zip(&nirs).all(|(a, b)| a.abs_diff(*b) <= 2), "{ours:?}, {nirs:?}");
    }
}

fn learner() -> Description {
    let mut network = Network::default();
    let (cue, response) =
        (network.add(Population::leaky("cue", 2)), network.add(Population::leaky("response", 1)));
    network.connect(
        Projection::new(cue, response, Weights::Matrix(vec![0.01, 0.02]))
            .plastic(Hebbian::new(response, 1e-5)),
    );
    network.offer("learner", &[cue], &[response]);
    network.description()
}

#[test]
fn an_export_names_what_it_leaves_out_and_comes_back_whole_unless_it_was_changed() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("saved.nir");
    let omissions = write_nir(&file, &learner(), &["a retina"]).unwrap().join("\n");
    for part in ["refractory time", "cue (2 ms)", "plasticity", "cue to response", "a retina"] {
        assert!(omissions.contains(part), "{omissions}");
    }
    assert_eq!(read_network(&file, 0.5).unwrap(), (learner(), None));

    let mut graph = Graph::parse(std::fs::read(&file).unwrap()).unwrap();
    assert_eq!(graph.metadata[OMISSIONS_KEY], omissions);
    graph.nodes.get_mut("response").unwrap().fields.insert("v_threshold".into(), Tensor::scalar(7.0));
    std::fs::write(&file, graph.to_bytes().unwrap()).unwrap();
    let (changed, remark) = read_network(&file, 0.5).unwrap();
    assert!(remark.unwrap().contains("plasticity") && changed.step_s == 0.001 && changed.name == "learner");
    assert!(
        matches!(&changed.find("response").unwrap().1.neuron, Neuron::Discrete { threshold, .. } if threshold == &[7.0])
    );
}

#[test]
fn json_comes_back_whole_and_a_slip_is_refused_by_name() {
    let text = network_json(&learner());
    assert_eq!(parse_network(&text, "a.json".as_ref()).unwrap(), learner());
    for (right, wrong, told) in [
        ("\"tau_rc_s\"", "\"tau_s\"", "unknown field `tau_s`"),
        ("\"tau_rc_s\":0.02", "\"tau_rc_s\":0", "the population `cue`: `tau_rc_s` must be above 0"),
        ("\"to\":\"response\"", "\"to\":\"respons\"", "no population `respons`; the nearest is `response`"),
        ("[0.01,0.02]", "[0.01]", "it has 1 weights, but 2 senders and 1 targets need 2"),
        ("\"name\":\"response\"", "\"name\":\"cue\"", "two of that name"),
        ("\"name\":\"response\"", "\"name\":\"../x\"", "only letters"),
        ("\"projections\"", "\"projection\"", "unknown field `projection`"),
        ("\"version\": 1", "\"version\": 2", "upgrade"),
    ] {
        let error =
            parse_network(&text.replacen(right, wrong, 1), "a.json".as_ref()).unwrap_err().to_string();
        assert!(error.starts_with("a.json") && error.contains(told), "{error}");
    }
}

#[test]
fn a_graph_that_cannot_run_is_refused_by_its_node() {
    let refusal = |node: Node, edges: &[[&str; 2]]| {
        let nodes = [("in", Node::new("Input", [("shape", Tensor::counts(&[2]))])), ("odd", node)];
        let edges = edges.iter().map(|edge| edge.map(String::from)).collect();
        let mut graph = Graph {
            nodes: nodes.map(|(name, node)| (name.to_owned(), node)).into(),
            edges,
            ..Graph::default()
        };
        graph.nodes.insert("out".into(), Node::new("Output", []));
        import::from_graph(&graph, "a".into(), 0.001).unwrap_err()
    };
    let through = [["in", "odd"], ["odd", "out"]];
    let fast = Node::new("LI", ["tau", "r", "v_leak"].map(|key| (key, Tensor::scalar(1e-4))));
    assert!(refusal(fast, &through).contains("`odd`: its `tau` is shorter than the step"));
    assert!(refusal(Node::new("Izhikevich", []), &through).contains("`Izhikevich`"));
    assert!(
        refusal(Node::new("Scale", [("scale", Tensor::counts(&[1, 2, 3]))]), &through)
            .contains("3 values for 2")
    );
    assert!(
        refusal(Node::new("Flatten", []), &[["in", "odd"], ["odd", "odd"], ["odd", "out"]]).contains("loop")
    );
    assert!(refusal(Node::new("Flatten", []), &[["in", "gone"]]).contains("`gone`"));
}
