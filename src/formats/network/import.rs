//! From a NIR graph to a description.
//!
//! Each node with a state becomes a population that takes Euler steps, as in Norse and snnTorch, and all that is linear
//! between two of them becomes one sparse projection. A value passes on within its step, except round a loop.

use super::graph::{Graph, MOST_VALUES, Node};
use super::linear::{Linear, elementwise};
use crate::neuro::{Description, Link, Neuron, Population, Synapse, Weights, entry_of};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// A time constant of one step may be rounded to a little less.
const GREATEST_SHARE: f32 = 1.001;

/// With `_` for each letter that a name cannot have.
pub(super) fn fit_name(name: &str) -> String {
    name.replace(|letter| !Description::is_fit_for_name(letter), "_")
}

/// One neuron's part in a value: its population, its index and its delay, and then its weight.
type Term = ((usize, u32, u32), f32);

/// What a node sends: for each element a sum of terms, and a constant.
#[derive(Default)]
struct Signal {
    terms: Vec<Vec<Term>>,
    constants: Vec<f32>,
}

enum Part {
    Linear(Linear),
    /// The population that takes the node's input, each neuron's factor on that, and the population that sends.
    Neurons {
        first: usize,
        factors: Vec<f32>,
        last: usize,
    },
}

struct Import<'a> {
    graph: &'a Graph,
    description: Description,
    /// By node: the shape of what it takes and sends, and what it has become.
    parts: BTreeMap<&'a str, ([Vec<usize>; 2], Part)>,
    /// `None` while it is being worked out.
    signals: BTreeMap<&'a str, Option<Rc<Signal>>>,
}

pub(super) fn from_graph(graph: &Graph, name: String, step_s: f32) -> Result<Description, String> {
    if let Some(end) = graph.edges.iter().flatten().find(|end| !graph.nodes.contains_key(*end)) {
        return Err(format!("an edge names the node `{end}`, which is not there"));
    }
    let (inputs, outputs, populations, projections) = Default::default();
    let description = Description { name, step_s, inputs, outputs, populations, projections };
    let mut import = Import { graph, description, parts: BTreeMap::new(), signals: BTreeMap::new() };
    let order = forward_order(graph);
    for work in [Import::add_node, Import::connect] {
        order.iter().try_for_each(|name| {
            work(&mut import, name).map_err(|cause| format!("the node `{name}`: {cause}"))
        })?;
    }
    Ok(import.description)
}

/// Each node before those that it feeds, apart from the edges that close a loop.
fn forward_order(graph: &Graph) -> Vec<&str> {
    let (mut order, mut seen) = (Vec::new(), BTreeSet::new());
    let mut roots: Vec<&String> = graph.nodes.keys().collect();
    roots.sort_by_key(|name| graph.nodes[*name].kind != "Input");
    let mut open: Vec<(&str, bool)> = roots.into_iter().rev().map(|name| (&**name, false)).collect();
    while let Some((name, is_finished)) = open.pop() {
        if is_finished {
            order.push(name);
        } else if seen.insert(name) {
            open.push((name, true));
            open.extend(graph.edges.iter().filter(|[from, _]| from == name).map(|[_, to]| (&**to, false)));
        }
    }
    order.reverse();
    order
}

/// A list that has one value for all keeps only that.
fn shortened(mut values: Vec<f32>) -> Vec<f32> {
    values.truncate(if values.iter().all(|value| *value == values[0]) { 1 } else { values.len() });
    values
}

impl<'a> Import<'a> {
    fn senders(&self, name: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.graph.edges.iter().filter(move |[_, to]| to == name).map(|[from, _]| &**from)
    }

    fn add_node(&mut self, name: &'a str) -> Result<(), String> {
        let node = &self.graph.nodes[name];
        let fed = self.senders(name).find_map(|sender| Some(self.parts.get(sender)?.0[1].clone()));
        let own = node.fields.values().max_by_key(|tensor| tensor.values.len());
        let shape = match (fed, own) {
            (_, Some(given)) if node.kind == "Input" => {
                given.values.iter().map(|side| *side as usize).collect()
            }
            // A layer's parameters have its shape, which a matrix before it has lost.
            (fed, Some(own)) if node.fields.contains_key("r") && (own.values.len() > 1 || fed.is_none()) => {
                own.shape.clone()
            }
            (Some(fed), _) => fed,
            (None, _) => return Err("nothing feeds it".to_owned()),
        };
        let size = shape.iter().try_fold(1usize, |size, side| size.checked_mul(*side));
        let size = size
            .filter(|size| (1..=MOST_VALUES).contains(size))
            .ok_or(format!("it cannot have the shape {shape:?}"))?;
        let part = match Linear::of(node, &shape, self.description.step_s)? {
            Some(linear) => ([shape, linear.shape.clone()], Part::Linear(linear)),
            None => ([shape.clone(), shape], self.add_neurons(&fit_name(name), node, size)?),
        };
        self.parts.insert(name, part);
        Ok(())
    }

    /// τ·dv/dt = v_leak − v + r·I becomes v ← (1 − s)·v + s·v_leak + s·r·I, with s = Δt / τ. An integrator adds r·I in
    /// each step, whatever its length.
    fn add_neurons(&mut self, name: &str, node: &Node, size: usize) -> Result<Part, String> {
        let step_s = self.description.step_s;
        let each = |key: &str| {
            elementwise(node, key, size)
                .map(|values| Vec::from_iter((0..size).map(|one| entry_of(values, one))))
        };
        let or = |key: &str, usual: f32| {
            if node.fields.contains_key(key) { each(key) } else { Ok(vec![usual; size]) }
        };
        let shares = |key: &str| {
            let shares: Vec<f32> = each(key)?.iter().map(|tau_s| step_s / tau_s).collect();
            match shares.iter().all(|share| (0.0..=GREATEST_SHARE).contains(share)) {
                true => Ok(Vec::from_iter(shares.iter().map(|share| share.min(1.0)))),
                false => Err(format!(
                    "its `{key}` is shorter than the step of {step_s} s; give the step that it was made for"
                )),
            }
        };
        let times = |a: &[f32], b: Vec<f32>| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a * b));
        let kept = |shares: &[f32]| shortened(shares.iter().map(|share| 1.0 - share).collect());
        let (kept_by_neurons, factors, steady) = match &*node.kind {
            "Input" | "Output" | "Threshold" => (vec![0.0], vec![1.0; size], Vec::new()),
            "I" | "IF" => (vec![1.0], each("r")?, Vec::new()),
            "LI" | "LIF" | "CubaLI" | "CubaLIF" => {
                let shares = shares(if node.kind.starts_with("Cuba") { "tau_mem" } else { "tau" })?;
                (kept(&shares), times(&shares, each("r")?), times(&shares, each("v_leak")?))
            }
            kind => return Err(format!("its type `{kind}` is not one of NIR 1.0")),
        };
        let neuron = match ["v_threshold", "threshold"].into_iter().find(|key| node.fields.contains_key(*key))
        {
            Some(key) => Neuron::Discrete {
                kept: kept_by_neurons,
                threshold: shortened(each(key)?),
                reset: shortened(or("v_reset", 0.0)?),
            },
            None if node.kind.ends_with("IF") => return Err("it has no `v_threshold`".to_owned()),
            None => Neuron::Graded { kept: kept_by_neurons },
        };
        let Description { populations, projections, inputs, outputs, .. } = &mut self.description;
        let first = populations.len();
        let factors = if node.kind.starts_with("Cuba") {
            let (shares, current) = (shares("tau_syn")?, format!("{name}.current"));
            populations.push(Population::of(current.clone(), size, Neuron::Graded { kept: kept(&shares) }));
            let synapses = factors.iter().zip(0..).map(|(factor, one)| Synapse {
                from: one,
                to: one,
                weight: factor * step_s,
                delay_steps: 0,
            });
            projections.push(Link {
                delay_steps: 0,
                ..Link::new(current, name.to_owned(), Weights::Sparse(synapses.collect()), 0.0)
            });
            times(&shares, or("w_in", 1.0)?)
        } else {
            factors
        };
        populations.push(Population::of(name.to_owned(), size, neuron).fed(steady));
        inputs.extend((node.kind == "Input").then(|| name.to_owned()));
        outputs.extend((node.kind == "Output").then(|| name.to_owned()));
        Ok(Part::Neurons { first, factors, last: populations.len() - 1 })
    }

    fn connect(&mut self, name: &'a str) -> Result<(), String> {
        if matches!(self.parts[name].1, Part::Linear(_)) {
            return Ok(());
        }
        let Signal { terms, constants } = self.taken_by(name)?;
        let Part::Neurons { first, factors, .. } = &self.parts[name].1 else { return Ok(()) };
        let Description { populations, projections, step_s, .. } = &mut self.description;
        let mut by_sender: BTreeMap<usize, Vec<Synapse>> = BTreeMap::new();
        for ((terms, factor), to) in terms.into_iter().zip(factors).zip(0..) {
            for ((sender, from, steps), weight) in terms {
                let delay_steps = steps.saturating_sub((sender >= *first).into());
                by_sender.entry(sender).or_default().push(Synapse {
                    from,
                    to,
                    weight: weight * factor * *step_s,
                    delay_steps,
                });
            }
        }
        for (sender, synapses) in by_sender {
            let [from, to] = [sender, *first].map(|index| populations[index].name.to_string());
            let link = Link::new(from, to, Weights::Sparse(synapses.into_iter().collect()), 0.0);
            projections.push(Link { delay_steps: (sender >= *first).into(), ..link });
        }
        let input = &mut populations[*first].input;
        *input = shortened(
            (0..factors.len()).map(|one| entry_of(input, one) + factors[one] * constants[one]).collect(),
        );
        input.truncate(if *input == [0.0] { 0 } else { input.len() });
        Ok(())
    }

    /// The sum of all that reaches a node.
    fn taken_by(&mut self, name: &'a str) -> Result<Signal, String> {
        let size = self.parts[name].0[0].iter().product();
        let mut sum = Signal { terms: vec![Vec::new(); size], constants: vec![0.0; size] };
        for sender in self.senders(name) {
            let signal = self.sent_by(sender)?;
            if signal.terms.len() != size {
                return Err(format!(
                    "`{sender}` sends {} elements, but `{name}` takes {size}",
                    signal.terms.len()
                ));
            }
            sum.terms.iter_mut().zip(&signal.terms).for_each(|(sum, terms)| sum.extend(terms));
            sum.constants.iter_mut().zip(&signal.constants).for_each(|(sum, constant)| *sum += constant);
        }
        Ok(sum)
    }

    fn sent_by(&mut self, name: &'a str) -> Result<Rc<Signal>, String> {
        match self.signals.insert(name, None) {
            Some(None) => return Err(format!("`{name}` lies in a loop that has no neurons")),
            Some(Some(known)) => return Ok(self.signals.entry(name).or_default().insert(known).clone()),
            None => {}
        }
        let size: usize = self.parts[name].0[1].iter().product();
        let mut signal = Signal { terms: vec![Vec::new(); size], constants: vec![0.0; size] };
        if let Part::Neurons { last, .. } = self.parts[name].1 {
            signal.terms.iter_mut().zip(0..).for_each(|(terms, neuron)| terms.push(((last, neuron, 0), 1.0)));
        } else if let (taken, Part::Linear(Linear { synapses, biases, .. })) =
            (self.taken_by(name)?, &self.parts[name].1)
        {
            if synapses.iter().map(|one| taken.terms[one.from as usize].len()).sum::<usize>() > MOST_VALUES {
                return Err(format!("`{name}` makes more than {MOST_VALUES} synapses"));
            }
            signal
                .constants
                .iter_mut()
                .enumerate()
                .for_each(|(one, constant)| *constant = entry_of(biases, one));
            for &Synapse { from, to, weight, delay_steps } in synapses {
                let passed = |&((population, neuron, steps), own): &Term| {
                    ((population, neuron, steps.saturating_add(delay_steps)), own * weight)
                };
                signal.terms[to as usize].extend(taken.terms[from as usize].iter().map(passed));
                signal.constants[to as usize] += weight * taken.constants[from as usize];
            }
            for terms in &mut signal.terms {
                terms.sort_by_key(|(source, _)| *source);
                *terms = terms
                    .chunk_by(|a, b| a.0 == b.0)
                    .map(|like| (like[0].0, like.iter().map(|term| term.1).sum()))
                    .collect();
            }
        }
        Ok(self.signals.entry(name).or_default().insert(Rc::new(signal)).clone())
    }
}
