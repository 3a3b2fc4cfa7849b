//! Incremental replanning: the wave from the goal is kept, and repaired when delays change or the robot moves.
//!
//! Only the neurons whose spikes came through a changed cell are put back to rest. Their neighbours
//! send to them anew, and the wave goes on from the spikes that were in flight when it stopped.

use super::axons::{bundle_of, neighbour_of};
use super::guided::GuidedAxons;
use super::wave::{NEVER, PORTS, Wave};
use crate::space::Grid;

#[derive(Default)]
pub(super) struct Repair {
    /// The source of the wave in the spike table, if that wave can be repaired.
    source: Option<u32>,
    /// Scratch buffers, kept to avoid allocation.
    rested: Vec<u32>,
    in_flight: Vec<u32>,
}

impl Repair {
    /// The spike table is about to serve another wave.
    pub fn give_up(&mut self) {
        self.source = None;
    }

    /// Spreads from `source` until `end` has fired, and says whether it has. `changed` are the neurons
    /// whose costs differ since the last call, or `None` if they are many.
    pub fn reach(
        &mut self,
        wave: &mut Wave,
        network: &GuidedAxons,
        [source, end]: [u32; 2],
        changed: Option<&[u32]>,
    ) -> bool {
        let is_kept = self.source.replace(source) == Some(source);
        if !(is_kept && changed.is_some_and(|changed| self.rest_beyond(wave, network.costs, changed, source)))
        {
            return wave.spread(network, source, |neuron| neuron == end).is_some();
        }
        self.in_flight.clear();
        self.in_flight.extend(wave.in_flight());
        self.send_anew(wave, network.costs);
        // The potential has moved with the robot, so each spike gets a new place on the wheel.
        wave.launch(network, &self.in_flight);
        let known = wave.spike(end).filter(|spike| spike.has_fired());
        wave.run(network, known.map_or(u64::MAX, |spike| spike.tick()), |neuron| neuron == end).is_some()
            || known.is_some()
    }

    /// Returns false if nothing of the wave would be left.
    fn rest_beyond(&mut self, wave: &mut Wave, costs: &Grid<f32>, changed: &[u32], source: u32) -> bool {
        self.rested.clear();
        // A cell also decides which axons its neighbours use.
        let with_neighbours =
            |&neuron: &u32| (0..PORTS).map(move |port| neighbour_of(costs, neuron, port)).chain([neuron]);
        for neuron in changed.iter().flat_map(with_neighbours) {
            if neuron == source {
                return false;
            }
            if wave.spike(neuron).is_some() {
                wave.forget(neuron);
                self.rested.push(neuron);
            } else if costs.values().get(neuron as usize).is_some_and(|cost| cost.is_finite()) {
                self.rested.push(neuron);
            }
        }
        self.rested.sort_unstable();
        self.rested.dedup();
        let mut next = 0;
        while let Some(&sender) = self.rested.get(next) {
            next += 1;
            let is_its = |port: usize| {
                let target = neighbour_of(costs, sender, port);
                wave.spike(target).is_some_and(|spike| spike.port() == port) & (target != source)
            };
            let mut its = (0..PORTS).fold(0, |its, port| its | u32::from(is_its(port)) << port);
            while its != 0 {
                let target = neighbour_of(costs, sender, its.trailing_zeros() as usize % PORTS);
                its &= its - 1;
                wave.forget(target);
                self.rested.push(target);
            }
        }
        true
    }

    /// Gives each rested neuron the first of the spikes that its fired neighbours have for it.
    fn send_anew(&mut self, wave: &mut Wave, costs: &Grid<f32>) {
        for &neuron in &self.rested {
            let fired = |other: u32| wave.spike(other).filter(|spike| spike.has_fired());
            if !(0..PORTS).fold(false, |any, port| any | fired(neighbour_of(costs, neuron, port)).is_some()) {
                continue;
            }
            let bundle = bundle_of(costs, neuron);
            let open = (0..PORTS).filter(|port| bundle.delays[*port] < NEVER);
            let offers = open
                .filter_map(|port| Some((fired(bundle.targets[port])?.tick() + bundle.delays[port], port)));
            if let Some((tick, port)) = offers.min() {
                wave.inject(neuron, tick, port ^ 1);
                self.in_flight.push(neuron);
            }
        }
    }
}
