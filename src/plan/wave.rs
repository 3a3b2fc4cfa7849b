//! The event-driven spike wave.
//!
//! The paper steps every neuron on a clock:
//!
//! ```text
//! v(t+1) = u(t) + I(t)                      (1)  fire when v > 0; then u = −5 and d = D
//! u(t+1) = min(u(t) + 1, 0)                 (2)
//! I(t+1) = number of axons with d(t) = 1    (3)
//! d(t+1) = max(d(t) − 1, 0)                 (4)
//! ```
//!
//! A resting neuron has u = 0, so the first spike to reach it fires it, D + 1 steps after the
//! sender fired. Nothing happens in between, so this wave jumps from one delivery to the next.
//! It departs from the paper in one way: a neuron stays refractory for the rest of the wave.
//! There are then no echoes, and the spikes that fired each neuron trace a cheapest path.

use super::wheel::{Delivery, Wheel};

/// Neurons, and the delays of the axons between them.
pub(super) trait Network {
    /// Calls `visit` with the target and the delay in ticks of each axon of `neuron`.
    fn for_each_axon(&self, neuron: u32, visit: impl FnMut(u32, u64));
}

/// The state of every neuron, reused from wave to wave.
pub(super) struct Wave {
    wheel: Wheel,
    /// The tick of the earliest spike sent to each neuron, counted from 1; 0 while it rests.
    arrival: Vec<u64>,
    /// Whose spike that is.
    sender: Vec<u32>,
    /// The neurons to put back to rest before the next wave.
    reached: Vec<u32>,
    /// The spike table: who fired, in order.
    fired: Vec<u32>,
}

impl Wave {
    pub fn new(neuron_count: usize) -> Self {
        Self {
            wheel: Wheel::new(),
            arrival: vec![0; neuron_count],
            sender: vec![0; neuron_count],
            reached: Vec::new(),
            fired: Vec::new(),
        }
    }

    /// Fires `start`, and lets the wave spread until a goal neuron fires or it dies out.
    pub fn spread(
        &mut self,
        network: &impl Network,
        start: u32,
        is_goal: impl Fn(u32) -> bool,
    ) -> Option<u32> {
        self.spread_within(u64::MAX, network, start, is_goal)
    }

    /// The same, but gives up after so many ticks.
    pub fn spread_within(
        &mut self,
        most_ticks: u64,
        network: &impl Network,
        start: u32,
        is_goal: impl Fn(u32) -> bool,
    ) -> Option<u32> {
        self.rest();
        self.send(start, start, 1);
        while let Some(Delivery { tick, neuron }) = self.wheel.next().filter(|next| next.tick <= most_ticks) {
            if tick > self.arrival[neuron as usize] {
                continue; // Refractory: an earlier spike has fired it.
            }
            self.fired.push(neuron);
            if is_goal(neuron) {
                return Some(neuron);
            }
            network.for_each_axon(neuron, |target, delay| self.send(neuron, target, tick + delay));
        }
        None
    }

    /// A spike that would arrive after another can have no effect, so it is never scheduled.
    #[inline]
    fn send(&mut self, sender: u32, target: u32, tick: u64) {
        let earliest = &mut self.arrival[target as usize];
        if *earliest == 0 {
            self.reached.push(target);
        } else if *earliest <= tick {
            return;
        }
        *earliest = tick;
        self.sender[target as usize] = sender;
        self.wheel.schedule(Delivery { tick, neuron: target });
    }

    fn rest(&mut self) {
        for neuron in self.reached.drain(..) {
            self.arrival[neuron as usize] = 0;
        }
        self.fired.clear();
        self.wheel.reset();
    }

    /// The neurons from the start to `end`, read back along the spikes that fired them.
    pub fn read_out(&self, end: u32) -> Vec<u32> {
        let previous = |neuron: &u32| Some(self.sender[*neuron as usize]).filter(|sender| sender != neuron);
        let mut chain: Vec<u32> = std::iter::successors(Some(end), previous).collect();
        chain.reverse();
        chain
    }

    /// Each neuron that fired in the last wave and its ticks since the start, in order.
    pub fn spikes(&self) -> impl ExactSizeIterator<Item = (u32, u64)> {
        self.fired.iter().map(|&neuron| (neuron, self.arrival[neuron as usize] - 1))
    }
}
