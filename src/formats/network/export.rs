//! From a description to a NIR graph.
//!
//! The graph is made for simulators that take Euler steps of the description's length, in which a spike is a 1 for one
//! step. So a decay that keeps the share a of a value gets the time constant Δt / (1 − a).

use super::graph::{Graph, MOST_VALUES, Node, Tensor};
use crate::neuro::{Description, Kernel, Link, Neuron, Population, Port, Weights, entry_of, kept_over};
use std::collections::{BTreeMap, BTreeSet};

/// Up to this size a population's own weights are a matrix, which more simulators load than a `Scale`.
const MOST_DENSE_NEURONS: usize = 2048;
/// A filter of so many steps does not decay: it integrates.
const FOR_EVER_STEPS: f32 = 1e9;

/// Also gives what NIR cannot say.
pub(super) fn to_graph(description: &Description) -> Result<(Graph, Vec<String>), String> {
    let mut export =
        Export { description, shapes: shapes(description).unwrap_or_default(), graph: Graph::default() };
    description.populations.iter().for_each(|population| export.add_population(population));
    for link in &description.projections {
        export
            .add_projection(link)
            .map_err(|cause| format!("from `{}` to `{}`: {cause}", link.from, link.to))?;
    }
    let omissions = omissions(description, &export.shapes);
    Ok((export.graph, omissions))
}

/// The weights as a convolution, if they are one.
fn convolution(description: &Description, link: &Link<String>) -> Option<Kernel> {
    match link.weights {
        // The `nir` package takes every window to be square.
        Weights::Convolution(kernel, _) => Some(kernel).filter(|kernel| kernel.window[0] == kernel.window[1]),
        Weights::Tiled(tiles, _) => {
            let depths = description.sizes(link).map(|size| size / tiles);
            Some(Kernel { grid: [tiles, 1], depths, window: [1, 1], stride: 1, dilation: 1, padding: 0 })
        }
        _ => None,
    }
}

/// The channels, rows and columns of the populations that convolutions join. `None` if matrices do as well, or if a
/// population would need two shapes: NIR can flatten, but not reshape.
fn shapes(description: &Description) -> Option<BTreeMap<String, [usize; 3]>> {
    let needs_shapes = |link: &Link<String>| match link.weights {
        Weights::Tiled(..) => description.sizes(link).iter().any(|size| *size > MOST_DENSE_NEURONS),
        _ => convolution(description, link).is_some(),
    };
    description.projections.iter().find(|link| needs_shapes(link))?;
    let mut shapes = BTreeMap::new();
    for (link, kernel) in
        description.projections.iter().filter_map(|link| Some((link, convolution(description, link)?)))
    {
        for (name, depth, [columns, rows]) in
            [(&link.from, kernel.depths[0], kernel.grid), (&link.to, kernel.depths[1], kernel.target_grid())]
        {
            (*shapes.entry(name.clone()).or_insert([depth, rows, columns]) == [depth, rows, columns])
                .then_some(())?;
        }
    }
    let fits =
        |link: &Link<String>| !shapes.contains_key(&link.to) || convolution(description, link).is_some();
    description.projections.iter().all(fits).then_some(shapes)
}

struct Export<'a> {
    description: &'a Description,
    shapes: BTreeMap<String, [usize; 3]>,
    graph: Graph,
}

impl Export<'_> {
    /// NIR has a grid's channels first, and spikenav a cell's neurons together.
    fn place(&self, population: &str, neuron: usize) -> usize {
        self.shapes
            .get(population)
            .map_or(neuron, |[depth, rows, columns]| neuron % depth * rows * columns + neuron / depth)
    }

    fn each(&self, Population { name, size, .. }: &Population, value: impl Fn(usize) -> f32) -> Tensor {
        let mut values = vec![0.0; *size];
        (0..*size).for_each(|neuron| values[self.place(name, neuron)] = value(neuron));
        Tensor { shape: self.shapes.get(&**name).map_or(vec![*size], |shape| shape.to_vec()), values }
    }

    fn all(&self, population: &Population, value: f32) -> Tensor {
        self.each(population, |_| value)
    }

    /// Adds nodes one after another, between two that are there or will be.
    fn chain(&mut self, from: &str, nodes: Vec<(String, Node)>, to: &str) {
        let mut last = from.to_owned();
        for (name, node) in nodes {
            let mut names = [name.clone()].into_iter().chain((2..).map(|number| format!("{name}_{number}")));
            let is_free =
                |name: &String| !self.graph.nodes.contains_key(name) && self.description.find(name).is_err();
            let name = names.find(is_free).unwrap_or_default();
            self.graph.nodes.insert(name.clone(), node);
            self.graph.edges.push([std::mem::replace(&mut last, name.clone()), name]);
        }
        self.graph.edges.push([last, to.to_owned()]);
    }

    /// What a unit of x becomes at the population's node.
    fn scale_of(&self, population: &Population) -> f32 {
        let is_integrating = matches!(population.neuron, Neuron::Integrating { .. });
        population.gain * if is_integrating { self.description.step_s } else { 1.0 }
    }

    fn is_dense(&self, population: &Population) -> bool {
        population.size <= MOST_DENSE_NEURONS && !self.shapes.contains_key(&*population.name)
    }

    fn diagonal(&self, population: &Population, weight: f32) -> Node {
        let size = population.size;
        if !self.is_dense(population) {
            return Node::new("Scale", [("scale", self.all(population, weight))]);
        }
        let values = (0..size * size).map(|pair| if pair % (size + 1) == 0 { weight } else { 0.0 }).collect();
        Node::new("Linear", [("weight", Tensor { shape: vec![size, size], values })])
    }

    fn low_pass(&self, population: &Population, kept: f32, r: f32, v_leak: Tensor) -> Node {
        let tau = self.all(population, self.description.step_s / (1.0 - kept));
        Node::new("LI", [("tau", tau), ("r", self.all(population, r)), ("v_leak", v_leak)])
    }

    fn add_population(&mut self, population: &Population) {
        let (Description { inputs, outputs, projections, .. }, name) = (self.description, &*population.name);
        let shape = Tensor::counts(&self.all(population, 0.0).shape);
        let end = |kind: &str| Node::new(kind, [("shape", shape.clone())]);
        let is_listed = |names: &[String]| names.iter().any(|listed| listed == name);
        let neurons = self.neurons(population);
        // NIR's readers want every path to begin at an input and to end at an output.
        if neurons.is_some() && (is_listed(inputs) || projections.iter().all(|link| link.to != name)) {
            self.graph.nodes.insert(Port::Input.of(name), end("Input"));
            let gain = (format!("{name}.gain"), self.diagonal(population, self.scale_of(population)));
            self.chain(&Port::Input.of(name), vec![gain], name);
        }
        self.graph.nodes.insert(name.to_owned(), neurons.unwrap_or_else(|| end("Input")));
        if is_listed(outputs) || projections.iter().all(|link| link.from != name) {
            self.graph.nodes.insert(Port::Output.of(name), end("Output"));
            self.chain(name, Vec::new(), &Port::Output.of(name));
        }
    }

    /// `None` for a source.
    fn neurons(&mut self, population: &Population) -> Option<Node> {
        let (Population { name, gain, bias, input, .. }, step_s) = (population, self.description.step_s);
        let steady = |neuron: usize| gain * entry_of(input, neuron) + bias;
        let [zeros, ones] = [0.0, 1.0].map(|value| self.all(population, value));
        let mut node = match &population.neuron {
            Neuron::Source {} => return None,
            Neuron::Leaky { tau_rc_s, .. } => Node {
                kind: "LIF".into(),
                ..self.low_pass(population, kept_over(step_s, *tau_rc_s), 1.0, self.each(population, steady))
            },
            // NIR's neurons lose the charge beyond their threshold at a spike, which would change the rates by up to
            // half. So the synaptic current holds the charge, and each spike takes 1 off it.
            Neuron::Integrating { .. } => {
                let biases = self.each(population, |neuron| step_s * steady(neuron));
                let mut reset = self.low_pass(population, 0.0, -1.0, biases.clone());
                if self.is_dense(population) {
                    reset = Node { kind: "Affine".into(), ..self.diagonal(population, -1.0) };
                    reset.fields.insert("bias".into(), biases);
                }
                self.chain(name, vec![(format!("{name}.reset"), reset)], name);
                let [tau_syn, tau_mem, w_in] = [FOR_EVER_STEPS * step_s, step_s, FOR_EVER_STEPS]
                    .map(|value| self.all(population, value));
                let fields = [
                    ("tau_syn", tau_syn),
                    ("tau_mem", tau_mem),
                    ("w_in", w_in),
                    ("r", ones.clone()),
                    ("v_leak", zeros.clone()),
                ];
                Node::new("CubaLIF", fields)
            }
            Neuron::Discrete { kept, .. }
                if kept == &[1.0] && (0..population.size).all(|one| steady(one) == 0.0) =>
            {
                Node::new("IF", [("r", ones.clone())])
            }
            Neuron::Discrete { kept, .. } | Neuron::Graded { kept } => {
                let steps = |neuron: usize| (1.0 / (1.0 - entry_of(kept, neuron))).min(FOR_EVER_STEPS);
                let tau = self.each(population, |neuron| step_s * steps(neuron));
                let v_leak = self.each(population, |neuron| steady(neuron) * steps(neuron));
                let kind = if population.is_graded() { "LI" } else { "LIF" };
                Node::new(kind, [("tau", tau), ("r", self.each(population, steps)), ("v_leak", v_leak)])
            }
        };
        let levels = match &population.neuron {
            Neuron::Graded { .. } => return Some(node),
            Neuron::Discrete { threshold, reset, .. } => {
                [threshold, reset].map(|values| self.each(population, |neuron| entry_of(values, neuron)))
            }
            _ => [ones, zeros],
        };
        node.fields.extend(["v_threshold", "v_reset"].map(String::from).into_iter().zip(levels));
        Some(node)
    }

    fn add_projection(&mut self, link: &Link<String>) -> Result<(), String> {
        let (from, to) = (self.description.find(&link.from)?.1, self.description.find(&link.to)?.1);
        if to.neuron == (Neuron::Source {}) {
            return Err("an input of NIR cannot be the target of a projection".to_owned());
        }
        let (step_s, name) = (self.description.step_s, format!("{}.to.{}", link.from, link.to));
        let scale = self.scale_of(to) / step_s;
        let kernel = convolution(self.description, link).filter(|_| !self.shapes.is_empty());
        let by_delay = match (kernel, &link.weights) {
            (Some(kernel), weights) => {
                BTreeMap::from([(0, convolution_node(kernel, weights.values(), scale))])
            }
            (None, Weights::OneToOne(weight)) if !self.shapes.contains_key(&link.from) => {
                BTreeMap::from([(0, self.diagonal(to, weight * scale))])
            }
            (None, weights) => self.matrices(weights, [from, to], scale)?,
        };
        for (own_steps, weights) in by_delay {
            let (mut nodes, steps) = (Vec::new(), own_steps + link.delay_steps);
            if steps > 1 {
                nodes.push((
                    format!("{name}.delay"),
                    Node::new("Delay", [("delay", self.all(from, steps as f32 * step_s))]),
                ));
            }
            if let Some(shape) = self.shapes.get(&link.from).filter(|_| kernel.is_none()) {
                let fields = [
                    ("input_type", Tensor::counts(shape)),
                    ("start_dim", Tensor::scalar(0.0)),
                    ("end_dim", Tensor::scalar(-1.0)),
                ];
                nodes.push((format!("{name}.flatten"), Node::new("Flatten", fields)));
            }
            nodes.push((name.clone(), weights));
            if link.tau_s > 0.0 {
                nodes.push((
                    format!("{name}.filter"),
                    self.low_pass(to, kept_over(step_s, link.tau_s), 1.0, self.all(to, 0.0)),
                ));
            }
            self.chain(&link.from, nodes, &link.to);
        }
        Ok(())
    }

    /// NIR has no sparse weights, and delays a neuron's spikes but not a synapse's. So each delay gets a matrix.
    fn matrices(
        &self,
        weights: &Weights,
        [from, to]: [&Population; 2],
        scale: f32,
    ) -> Result<BTreeMap<u32, Node>, String> {
        let mut delays = BTreeSet::new();
        let pairs = from.size * to.size;
        if pairs <= MOST_VALUES {
            weights.for_each(from.size, to.size, |synapse| _ = delays.insert(synapse.delay_steps));
        }
        if pairs * delays.len().max(1) > MOST_VALUES {
            return Err(format!(
                "NIR has only dense weights, and these would be over {MOST_VALUES}; save it as JSON"
            ));
        }
        let mut matrices: BTreeMap<u32, Vec<f32>> =
            delays.into_iter().map(|steps| (steps, vec![0.0; pairs])).collect();
        weights.for_each(from.size, to.size, |synapse| {
            let pair = synapse.to as usize * from.size + self.place(&from.name, synapse.from as usize);
            matrices.entry(synapse.delay_steps).and_modify(|matrix| matrix[pair] += synapse.weight * scale);
        });
        let node =
            |values| Node::new("Linear", [("weight", Tensor { shape: vec![to.size, from.size], values })]);
        Ok(matrices.into_iter().map(|(steps, values)| (steps, node(values))).collect())
    }
}

fn convolution_node(kernel: Kernel, weights: &[f32], scale: f32) -> Node {
    let Kernel { grid: [columns, rows], depths: [senders, targets], window: [width, height], .. } = kernel;
    let weight = |index: usize| {
        let (place, pair) = (index % (width * height), index / (width * height));
        scale * weights[(place * senders + pair % senders) * targets + pair / senders]
    };
    let values = (0..weights.len()).map(weight).collect();
    Node::new(
        "Conv2d",
        [
            ("weight", Tensor { shape: vec![targets, senders, height, width], values }),
            ("bias", Tensor { shape: vec![targets], values: vec![0.0; targets] }),
            ("input_shape", Tensor::counts(&[rows, columns])),
            ("stride", Tensor::counts(&[kernel.stride; 2])),
            ("padding", Tensor::counts(&[kernel.padding; 2])),
            ("dilation", Tensor::counts(&[kernel.dilation; 2])),
            ("groups", Tensor::scalar(1.0)),
        ],
    )
}

fn omissions(
    Description { populations, projections, .. }: &Description,
    shapes: &BTreeMap<String, [usize; 3]>,
) -> Vec<String> {
    let of_populations = |detail: &dyn Fn(&Population) -> Option<String>| {
        Vec::from_iter(populations.iter().filter_map(|one| Some(format!("{}{}", one.name, detail(one)?))))
    };
    let of_projections = |is_so: &dyn Fn(&Link<String>) -> bool| {
        Vec::from_iter(
            projections.iter().filter(|link| is_so(link)).map(|link| format!("{} to {}", link.from, link.to)),
        )
    };
    let refractory = of_populations(&|one| match one.neuron {
        Neuron::Leaky { refractory_s, .. } => Some(format!(" ({} ms)", 1e3 * refractory_s)),
        _ => None,
    });
    let floors = of_populations(&|one| match one.neuron {
        Neuron::Integrating { floor } if floor > f32::MIN => Some(format!(" ({floor} to 1)")),
        Neuron::Integrating { .. } => Some(" (up to 1)".to_owned()),
        _ => None,
    });
    let has_latency = projections.iter().any(|link| link.delay_steps == 1 && link.from != link.to);
    let lists = [
        ("refractory time, and the voltage's floor at 0", refractory),
        ("the bounds of the voltage", floors),
        ("plasticity, so the weights are frozen", of_projections(&|link| link.plasticity.is_some())),
        (
            "the neurons' order, which has the channels first in NIR",
            of_populations(&|one| shapes.get(&*one.name).map(|_| String::new())),
        ),
    ];
    let named = lists
        .into_iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(what, names)| format!("{what}: {}", names.join(", ")));
    named
        .chain(has_latency.then(|| "the step that a spike takes from one population to the next".to_owned()))
        .collect()
}
