//! The same wave on a graph of places with directed costs (the paper's §IV.D): a neuron for each place.

use super::wave::{Bundle, FirstSpike, NEVER, PORTS, Wave, WaveNetwork};

/// All edges together take this long, so no route runs out of ticks, and the costs may have any unit.
const TOTAL_TICKS: f64 = (NEVER / 2) as f64;

/// Between two places, by their indices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    pub from: u32,
    pub to: u32,
    /// Finite, and not negative.
    pub cost: f64,
}

pub(crate) struct GraphPlan {
    pub places: Vec<u32>,
    pub cost: f64,
    pub spikes: usize,
}

struct Axons {
    /// Of each pair of places, the cheapest edge: by where they start, and again by where they end.
    outgoing: Vec<Vec<Edge>>,
    incoming: Vec<Vec<Edge>>,
    ticks_per_cost: f64,
}

impl Axons {
    fn delay(&self, edge: &Edge) -> u64 {
        ((edge.cost * self.ticks_per_cost).round() as u64).max(1)
    }
}

impl WaveNetwork for Axons {
    fn for_each_bundle(&self, neuron: u32, mut visit: impl FnMut(&Bundle)) {
        for edges in self.outgoing[neuron as usize].chunks(PORTS) {
            visit(&Bundle {
                targets: std::array::from_fn(|port| edges.get(port).map_or(neuron, |edge| edge.to)),
                delays: std::array::from_fn(|port| edges.get(port).map_or(NEVER, |edge| self.delay(edge))),
            });
        }
    }
}

pub(crate) struct GraphPlanner {
    axons: Axons,
    wave: Wave,
}

impl GraphPlanner {
    pub fn new(place_count: usize, edges: &[Edge]) -> Self {
        let mut edges = edges.to_vec();
        edges.sort_by(|a, b| (a.from, a.to).cmp(&(b.from, b.to)).then(a.cost.total_cmp(&b.cost)));
        edges.dedup_by_key(|edge| (edge.from, edge.to));
        let (mut outgoing, mut incoming) = (vec![Vec::new(); place_count], vec![Vec::new(); place_count]);
        for edge in &edges {
            outgoing[edge.from as usize].push(*edge);
            incoming[edge.to as usize].push(*edge);
        }
        let total_cost = edges.iter().map(|edge| edge.cost).sum::<f64>().max(1e-100);
        // A power of two, so that routes of whole costs tie exactly.
        let ticks_per_cost = (TOTAL_TICKS / total_cost).log2().floor().exp2();
        Self { axons: Axons { outgoing, incoming, ticks_per_cost }, wave: Wave::new(place_count) }
    }

    /// `None` if no edges lead there.
    pub fn plan(&mut self, start: u32, goal: u32) -> Option<GraphPlan> {
        let spikes_before = self.wave.spikes;
        self.wave.spread(&self.axons, start, |neuron| neuron == goal)?;
        let mut places = self.wave.read_out(goal, |neuron, spike| Some(self.cause(neuron, spike)?.from));
        places.reverse();
        let causes = places.iter().filter_map(|place| self.cause(*place, self.wave.spike(*place)?));
        Some(GraphPlan {
            cost: causes.fold(0.0, |cost, edge| cost + edge.cost),
            spikes: self.wave.spikes - spikes_before,
            places,
        })
    }

    /// The edge along which this spike came.
    fn cause(&self, neuron: u32, spike: FirstSpike) -> Option<&Edge> {
        self.axons.incoming[neuron as usize].iter().find(|edge| {
            self.wave
                .spike(edge.from)
                .is_some_and(|sent| sent.tick() + self.axons.delay(edge) == spike.tick())
        })
    }

    /// Each place that fired in the last wave, and when, in units of cost.
    pub fn spike_table(&self) -> impl Iterator<Item = (u32, f64)> {
        self.wave.table().map(|(place, tick)| (place, tick as f64 / self.axons.ticks_per_cost))
    }
}
