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

use super::timing_wheel::{PendingSpike, TimingWheel};
use crate::space::prefer_huge_pages;

pub(super) const PORTS: usize = 8;
/// The delay of an axon that is not there.
pub(super) const NEVER: u64 = 1 << 51;

/// Up to eight axons of one neuron. An axon's place in it is its port.
pub(super) struct Bundle {
    pub targets: [u32; PORTS],
    pub delays: [u64; PORTS],
}

/// Neurons, and the delays in ticks of the axons between them.
pub(super) trait WaveNetwork {
    fn for_each_bundle(&self, neuron: u32, visit: impl FnMut(&Bundle));

    /// Where a spike that came by `port` need go on along only a few axons, visits those and returns true.
    /// Each is a target, a delay and a port.
    fn for_each_onward(&self, _neuron: u32, _port: usize, _visit: impl FnMut(u32, u64, usize)) -> bool {
        false
    }

    /// Starts to fetch the memory that firing this neuron will need, `words` included.
    fn prefetch(&self, _neuron: u32, _words: &[u64]) {}

    /// Shifts each delay to D′(a→b) = D(a→b) + h(b) − h(a), which must not be negative. Every route to
    /// a neuron shifts alike, so the same spike wins everywhere, but the wave hurries toward where h is least.
    fn potential(&self, _neuron: u32) -> u64 {
        0
    }
}

/// The first spike sent to a neuron. From the top: the wave's number, the ticks that are left of its time,
/// the sender's port, and whether it has arrived. So the greater word wins, and a new wave need clear nothing.
#[derive(Clone, Copy)]
pub(super) struct FirstSpike(u64);

impl FirstSpike {
    const TICK_SHIFT: u32 = 4;
    const NUMBER_SHIFT: u32 = 57;
    const LAST_TICK: u64 = (1 << (Self::NUMBER_SHIFT - Self::TICK_SHIFT)) - 1;
    const LAST_NUMBER: u64 = u64::MAX >> Self::NUMBER_SHIFT;

    /// Since the source fired, with no potential in it.
    pub fn tick(self) -> u64 {
        !(self.0 >> Self::TICK_SHIFT) & Self::LAST_TICK
    }

    /// The least word of a spike that arrives this much later.
    fn after(self, delay: u64) -> u64 {
        (self.0 >> Self::TICK_SHIFT).wrapping_sub(delay) << Self::TICK_SHIFT
    }

    pub fn port(self) -> usize {
        (self.0 >> 1) as usize % PORTS
    }

    pub fn has_fired(self) -> bool {
        self.0 & 1 == 1
    }
}

/// The state of every neuron, reused from wave to wave.
pub(super) struct Wave {
    wheel: TimingWheel,
    /// The spike table.
    words: Vec<u64>,
    /// Less than any word of this wave, and more than any of an earlier one.
    floor: u64,
    /// How many neurons have ever fired.
    pub spikes: usize,
}

impl Wave {
    pub fn new(neuron_count: usize) -> Self {
        let words = vec![0; neuron_count];
        prefer_huge_pages(&words);
        Self { wheel: TimingWheel::new(), words, floor: 1 << FirstSpike::NUMBER_SHIFT, spikes: 0 }
    }

    /// Puts every neuron to rest.
    pub fn rest(&mut self) {
        if self.floor >> FirstSpike::NUMBER_SHIFT == FirstSpike::LAST_NUMBER {
            self.words.fill(0);
            self.floor = 0;
        }
        self.floor += 1 << FirstSpike::NUMBER_SHIFT;
        self.wheel.reset(0);
    }

    /// Fires `source`, and lets the wave spread until a goal neuron fires or it dies out.
    pub fn spread(
        &mut self,
        network: &impl WaveNetwork,
        source: u32,
        is_goal: impl Fn(u32) -> bool,
    ) -> Option<u32> {
        self.rest();
        self.inject(source, 0, 0);
        self.launch(network, &[source]);
        self.run(network, u64::MAX, is_goal)
    }

    /// Goes on delivering spikes, but none from `end_tick` on. It can be run again from where it stops.
    pub fn run(
        &mut self,
        network: &impl WaveNetwork,
        end_tick: u64,
        is_goal: impl Fn(u32) -> bool,
    ) -> Option<u32> {
        while let Some(delivery @ PendingSpike { tick, neuron }) = self.wheel.next() {
            self.wheel.soon().into_iter().for_each(|next| network.prefetch(next, &self.words));
            let spike = FirstSpike(self.words[neuron as usize]);
            if spike.has_fired() {
                continue; // Refractory: an earlier spike has fired it.
            }
            if tick >= end_tick {
                self.wheel.schedule(delivery);
                break;
            }
            self.words[neuron as usize] |= 1;
            self.spikes += 1;
            let onward = |target, delay, port| self.send(network, spike, target, delay, port);
            if spike.tick() == 0 || !network.for_each_onward(neuron, spike.port(), onward) {
                network.for_each_bundle(neuron, |bundle| self.send_bundle(network, spike, bundle));
            }
            if is_goal(neuron) {
                return Some(neuron);
            }
        }
        None
    }

    /// A spike that would arrive after another can have no effect, so it is never scheduled.
    #[inline(always)]
    fn wins(&self, cause: FirstSpike, target: u32, delay: u64) -> bool {
        (delay < (FirstSpike::LAST_TICK - cause.tick()).min(NEVER))
            & (cause.after(delay) > self.words[target as usize])
    }

    #[inline(always)]
    fn send(&mut self, network: &impl WaveNetwork, cause: FirstSpike, target: u32, delay: u64, port: usize) {
        if self.wins(cause, target, delay) {
            self.schedule(network, cause, target, delay, port);
        }
    }

    /// Collects the winners in a bit mask first, because eight mispredicted branches would dominate the time.
    #[inline(always)]
    fn send_bundle(
        &mut self,
        network: &impl WaveNetwork,
        cause: FirstSpike,
        Bundle { targets, delays }: &Bundle,
    ) {
        let bit = |port: usize| u32::from(self.wins(cause, targets[port], delays[port])) << port;
        let mut winners = (0..PORTS).fold(0, |winners, port| winners | bit(port));
        while winners != 0 {
            let port = winners.trailing_zeros() as usize % PORTS;
            winners &= winners - 1;
            network.prefetch(targets[port], &self.words);
            self.schedule(network, cause, targets[port], delays[port], port);
        }
    }

    #[inline(always)]
    fn schedule(
        &mut self,
        network: &impl WaveNetwork,
        cause: FirstSpike,
        neuron: u32,
        delay: u64,
        port: usize,
    ) {
        self.words[neuron as usize] = cause.after(delay) | (port as u64) << 1;
        self.wheel.schedule(PendingSpike { tick: cause.tick() + delay + network.potential(neuron), neuron });
    }

    /// Gives a neuron a spike in flight, which is yet to be launched.
    pub fn inject(&mut self, neuron: u32, tick: u64, port: usize) {
        let left = FirstSpike::LAST_TICK - tick.min(FirstSpike::LAST_TICK);
        self.words[neuron as usize] = self.floor | left << FirstSpike::TICK_SHIFT | (port as u64) << 1;
    }

    /// The neurons that have a spike in flight.
    pub fn in_flight(&self) -> impl Iterator<Item = u32> {
        self.wheel.waiting().filter(|neuron| self.spike(*neuron).is_some_and(|spike| !spike.has_fired()))
    }

    /// Puts these neurons' spikes on the wheel, in place of all that it holds.
    pub fn launch(&mut self, network: &impl WaveNetwork, neurons: &[u32]) {
        let tick_of =
            |neuron: u32| FirstSpike(self.words[neuron as usize]).tick() + network.potential(neuron);
        self.wheel.reset(neurons.iter().map(|neuron| tick_of(*neuron)).min().unwrap_or_default());
        neurons
            .iter()
            .for_each(|&neuron| self.wheel.schedule(PendingSpike { tick: tick_of(neuron), neuron }));
    }

    pub fn forget(&mut self, neuron: u32) {
        self.words[neuron as usize] = 0;
    }

    /// `None` for a neuron at rest, or for one that does not exist.
    #[inline]
    pub fn spike(&self, neuron: u32) -> Option<FirstSpike> {
        self.words.get(neuron as usize).copied().filter(|word| *word >= self.floor).map(FirstSpike)
    }

    /// The neurons from `end` back to the source, along the spikes that fired them.
    pub fn read_out(&self, end: u32, sender_of: impl Fn(u32, FirstSpike) -> Option<u32>) -> Vec<u32> {
        let sender = |&neuron: &u32| sender_of(neuron, self.spike(neuron).filter(|spike| spike.tick() > 0)?);
        std::iter::successors(Some(end), sender).collect()
    }

    /// Each neuron that has fired, and when.
    pub fn table(&self) -> impl Iterator<Item = (u32, u64)> {
        let fired = |neuron| Some((neuron, self.spike(neuron).filter(|spike| spike.has_fired())?.tick()));
        (0..self.words.len() as u32).filter_map(fired)
    }
}
