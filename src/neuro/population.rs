//! Groups of like neurons. Each has the current J = gain · x + bias, and fires when its voltage passes 1.

use super::clock::{STEP_S, kept_per_step};

/// The share of its way back to the floor that a voltage goes in a step. A hard floor would swallow
/// part of a volley of inhibition, and two groups that excite each other could then fire for ever.
const RECOVERY: f32 = 0.1;

/// Names a population of the network that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PopulationId(pub(super) usize);

#[derive(Clone, Copy, Debug)]
enum Neuron {
    Leaky { tau_rc_s: f32, refractory_s: f32 },
    Integrating { floor: f32 },
    Source,
}

/// The description of a group of neurons.
#[derive(Clone, Debug)]
pub struct Population {
    pub(super) name: &'static str,
    pub(super) size: usize,
    neuron: Neuron,
    gain: f32,
    bias: f32,
}

impl Population {
    fn of(name: &'static str, size: usize, neuron: Neuron) -> Self {
        Self { name, size, neuron, gain: 1.0, bias: 0.0 }
    }

    /// Leaky integrate-and-fire neurons, τ·dv/dt = J − v, with τ = 20 ms and 2 ms of refractory time.
    pub fn leaky(name: &'static str, size: usize) -> Self {
        Self::leaky_with(name, size, 0.02, 0.002)
    }

    /// The same with other times. Under a steady J > 1 they fire at 1 / (refractory + τ·ln(J / (J − 1))).
    pub fn leaky_with(name: &'static str, size: usize, tau_rc_s: f32, refractory_s: f32) -> Self {
        Self::of(name, size, Neuron::Leaky { tau_rc_s, refractory_s })
    }

    /// Integrate-and-fire neurons, dv/dt = J, which fire at J hertz and at most once a step.
    /// A voltage below `floor` returns to it within some 10 ms, so they answer soon after inhibition ends.
    pub fn integrating(name: &'static str, size: usize, floor: f32) -> Self {
        Self::of(name, size, Neuron::Integrating { floor })
    }

    /// Stands for neurons elsewhere: they fire only by [`super::Network::fire`].
    pub fn source(name: &'static str, size: usize) -> Self {
        Self::of(name, size, Neuron::Source)
    }

    /// Sets the two terms of J = gain · x + bias, which are otherwise 1 and 0.
    pub fn tuned(self, gain: f32, bias: f32) -> Self {
        Self { gain, bias, ..self }
    }
}

/// A population's state.
pub(super) struct Neurons {
    pub kind: Population,
    /// The part of x that the caller holds steady.
    pub input: Vec<f32>,
    /// The part of x that synapses, or `fire`, have delivered for the next step.
    pub inbox: Vec<f32>,
    /// 1 for each neuron that fired in the last step.
    pub fired: Vec<u8>,
    /// Each neuron's own factor on the gain; empty while all are alike.
    pub mismatch: Vec<f32>,
    /// Since the beginning.
    pub spikes: u64,
    voltage: Vec<f32>,
    refractory_left_s: Vec<f32>,
    /// Room for those that fire or are refractory in a step.
    special: Vec<usize>,
}

impl Neurons {
    pub fn new(kind: Population) -> Self {
        let zeros = || vec![0.0; kind.size];
        Self {
            input: zeros(),
            inbox: zeros(),
            fired: vec![0; kind.size],
            mismatch: Vec::new(),
            spikes: 0,
            voltage: zeros(),
            refractory_left_s: zeros(),
            special: Vec::new(),
            kind,
        }
    }

    pub fn step(&mut self) {
        for ((inbox, input), factor) in self.inbox.iter_mut().zip(&self.input).zip(&self.mismatch) {
            *inbox = factor * (*inbox + input) - input;
        }
        match self.kind.neuron {
            Neuron::Leaky { tau_rc_s, refractory_s } => self.leak(tau_rc_s, refractory_s),
            Neuron::Integrating { floor } => {
                let integration =
                    Integration { gain: self.kind.gain * STEP_S, bias: self.kind.bias * STEP_S, floor };
                integration.step(&self.input, &self.inbox, &mut self.voltage, &mut self.fired);
                self.inbox.fill(0.0);
            }
            Neuron::Source => {
                for (fired, inbox) in self.fired.iter_mut().zip(&mut self.inbox) {
                    *fired = u8::from(std::mem::take(inbox) > 0.0);
                }
            }
        }
        // Sums of bytes become vector instructions, and 128 flags cannot overflow one.
        self.spikes += self.fired.chunks(128).map(|flags| u64::from(flags.iter().sum::<u8>())).sum::<u64>();
    }

    /// Gives the neurons voltages that are spread evenly from 0 to 1, so that like ones do not fire in step.
    pub fn restart(&mut self) {
        const GOLDEN_SECTION: u32 = 0x9E37_79B9;
        for (neuron, voltage) in self.voltage.iter_mut().enumerate() {
            *voltage = ((neuron as u32).wrapping_mul(GOLDEN_SECTION) >> 8) as f32 / (1 << 24) as f32;
        }
        self.inbox.fill(0.0);
        self.refractory_left_s.fill(0.0);
    }

    /// Exact for a J that is steady within the step: v ← J + (v − J)·e^(−t/τ). The refractory time
    /// begins at the instant at which that curve crossed 1, so rates do not depend on the step.
    fn leak(&mut self, tau_rc_s: f32, refractory_s: f32) {
        let (Population { gain, bias, .. }, share) = (&self.kind, 1.0 - kept_per_step(tau_rc_s));
        let currents = &mut self.inbox;
        currents
            .iter_mut()
            .zip(&self.input)
            .for_each(|(current, input)| *current = gain * (*current + input) + bias);
        // Most neurons are far from any spike, and are stepped together.
        let states = self.voltage.iter_mut().zip(&self.refractory_left_s);
        for ((voltage, left_s), (current, is_special)) in states.zip(currents.iter().zip(&mut self.fired)) {
            let charged = *voltage + (current - *voltage) * share;
            *voltage = if (charged > 1e-20) & (*left_s <= 0.0) { charged } else { 0.0 };
            *is_special = u8::from((charged > 1.0) | (*left_s > 0.0));
        }
        self.special.extend(set_flags(&self.fired));
        for neuron in self.special.drain(..) {
            let (current, voltage, left_s) =
                (currents[neuron], &mut self.voltage[neuron], &mut self.refractory_left_s[neuron]);
            if *left_s > 0.0 && *left_s < STEP_S {
                *voltage = (current * (1.0 - ((*left_s - STEP_S) / tau_rc_s).exp())).max(0.0);
            }
            *left_s = (*left_s - STEP_S).max(0.0);
            self.fired[neuron] = u8::from(*voltage > 1.0);
            if *voltage > 1.0 {
                let since_spike_s = tau_rc_s * ((current - 1.0) / (current - *voltage)).ln();
                (*voltage, *left_s) = (0.0, refractory_s - since_spike_s.min(STEP_S));
            }
        }
        currents.fill(0.0);
    }
}

/// What an integrating population does in a step.
#[derive(Clone, Copy)]
struct Integration {
    gain: f32,
    bias: f32,
    floor: f32,
}

impl Integration {
    /// A spike takes 1 off the voltage and leaves the rest, so no charge is lost. The slices are
    /// separate arguments, and there is no branch, so that the loop becomes vector instructions.
    #[inline(never)]
    fn step(self, input: &[f32], inbox: &[f32], voltage: &mut [f32], fired: &mut [u8]) {
        for ((voltage, fired), (input, inbox)) in voltage.iter_mut().zip(fired).zip(input.iter().zip(inbox)) {
            let charged = *voltage + self.gain * (input + inbox) + self.bias;
            let (recovered, reset) = (charged + RECOVERY * (self.floor - charged), charged - 1.0);
            let lower = if recovered > charged { recovered } else { charged };
            let upper = if reset < 1.0 { reset } else { 1.0 };
            *voltage = if reset >= 0.0 { upper } else { lower };
            *fired = u8::from(reset >= 0.0);
        }
    }
}

/// The indices of the flags that are set. Most are not, so it looks at many at a time.
pub(super) fn set_flags(flags: &[u8]) -> impl Iterator<Item = usize> {
    const BLOCK: usize = 64;
    let (blocks, rest) = flags.as_chunks::<BLOCK>();
    let is_busy = |(_, block): &(usize, &[u8; BLOCK])| block.iter().fold(0, |any, flag| any | flag) != 0;
    let busy = blocks.iter().enumerate().filter(is_busy).map(|(index, block)| (index, bits_of(block)));
    busy.chain([(blocks.len(), bits_of(rest))]).flat_map(|(index, bits)| {
        let unless_zero = |bits: u64| (bits != 0).then_some(bits);
        std::iter::successors(unless_zero(bits), move |bits| unless_zero(bits & (bits - 1)))
            .map(move |bits| BLOCK * index + bits.trailing_zeros() as usize)
    })
}

/// Up to 64 flags as bits. The product gathers the low bit of each of eight bytes in the top byte.
#[inline]
fn bits_of(flags: &[u8]) -> u64 {
    let (words, rest) = flags.as_chunks::<8>();
    let last = rest.iter().rev().fold(0, |bits, flag| bits << 1 | u64::from(*flag));
    let gathered =
        words.iter().map(|word| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56);
    gathered.rev().fold(last, |bits, byte| bits << 8 | byte)
}
