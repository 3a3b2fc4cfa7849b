//! A population's state, and its step.

use super::clock::{flushed, kept_over};
use super::hardware::{BLOCK, SHARED_FROM, bits_of, set_bits};
use super::population::{Neuron, Population, entry_of};
use crate::space::vectorized;

/// The share of its way back to the floor that a voltage goes in a step. A hard floor would swallow
/// part of a volley of inhibition, and two groups that excite each other could then fire for ever.
const RECOVERY: f32 = 0.1;

pub(super) struct Neurons {
    pub kind: Population,
    /// The part of x that the caller holds steady.
    pub input: Vec<f32>,
    /// The part of x that synapses, or `fire`, have delivered for the next step.
    pub inbox: Vec<f32>,
    /// 1 for each neuron that fired in the last step, or is graded and has something to send.
    pub fired: Vec<u8>,
    /// Each neuron's own factor on the gain; empty while all are alike.
    pub mismatch: Vec<f32>,
    /// Since the beginning.
    pub spikes: u64,
    pub voltage: Vec<f32>,
    refractory_left_s: Vec<f32>,
    step_s: f32,
    /// The share of its way to J that a leaky neuron's voltage goes in a step.
    share: f32,
}

/// Some of a population's neurons.
struct Part<'a> {
    first: usize,
    input: &'a [f32],
    inbox: &'a mut [f32],
    voltage: &'a mut [f32],
    refractory_left_s: &'a mut [f32],
    fired: &'a mut [u8],
}

impl Neurons {
    pub fn new(kind: Population, step_s: f32) -> Self {
        let zeros = || vec![0.0; kind.size];
        Self {
            input: (0..kind.size).map(|neuron| entry_of(&kind.input, neuron)).collect(),
            inbox: zeros(),
            fired: vec![0; kind.size],
            mismatch: Vec::new(),
            spikes: 0,
            voltage: zeros(),
            refractory_left_s: zeros(),
            step_s,
            share: match kind.neuron {
                Neuron::Leaky { tau_rc_s, .. } => 1.0 - kept_over(step_s, tau_rc_s),
                _ => 0.0,
            },
            kind,
        }
    }

    pub fn step(&mut self) {
        for ((inbox, input), factor) in self.inbox.iter_mut().zip(&self.input).zip(&self.mismatch) {
            *inbox = factor * (*inbox + input) - input;
        }
        let Self { kind, input, inbox, voltage, refractory_left_s, fired, step_s, share, .. } = self;
        let all = Part { first: 0, input, inbox, voltage, refractory_left_s, fired };
        self.spikes += if kind.size < SHARED_FROM {
            all.step(kind, *step_s, *share)
        } else {
            let [low, high] = all.halves();
            let counts = rayon::join(|| low.step(kind, *step_s, *share), || high.step(kind, *step_s, *share));
            counts.0 + counts.1
        };
    }

    /// Gives the neurons voltages that are spread evenly from 0 to 1, so that like ones do not fire in step.
    pub fn restart(&mut self) {
        const GOLDEN_SECTION: u32 = 0x9E37_79B9;
        self.rest();
        if matches!(self.kind.neuron, Neuron::Leaky { .. } | Neuron::Integrating { .. }) {
            for (neuron, voltage) in self.voltage.iter_mut().enumerate() {
                *voltage = ((neuron as u32).wrapping_mul(GOLDEN_SECTION) >> 8) as f32 / (1 << 24) as f32;
            }
        }
    }

    pub fn rest(&mut self) {
        for values in [&mut self.voltage, &mut self.inbox, &mut self.refractory_left_s] {
            values.fill(0.0);
        }
    }
}

impl Part<'_> {
    fn halves(self) -> [Self; 2] {
        let middle = self.input.len() / 2 / BLOCK * BLOCK;
        let (input, inbox) = (self.input.split_at(middle), self.inbox.split_at_mut(middle));
        let (voltage, fired) = (self.voltage.split_at_mut(middle), self.fired.split_at_mut(middle));
        let left_s = self.refractory_left_s.split_at_mut(middle);
        [
            (0, input.0, inbox.0, voltage.0, left_s.0, fired.0),
            (middle, input.1, inbox.1, voltage.1, left_s.1, fired.1),
        ]
        .map(|(first, input, inbox, voltage, refractory_left_s, fired)| Self {
            first,
            input,
            inbox,
            voltage,
            refractory_left_s,
            fired,
        })
    }

    /// Returns how many have fired.
    fn step(mut self, kind: &Population, step_s: f32, share: f32) -> u64 {
        let mut spikes = 0;
        vectorized(
            #[inline(always)]
            || {
                self.advance(kind, step_s, share);
                self.inbox.fill(0.0);
                // Sums of bytes become vector instructions, and 128 flags cannot overflow one.
                spikes = self.fired.chunks(128).map(|flags| u64::from(flags.iter().sum::<u8>())).sum();
            },
        );
        spikes
    }

    #[inline(always)]
    fn advance(&mut self, Population { neuron, gain, bias, .. }: &Population, step_s: f32, share: f32) {
        let (gain, bias) = (*gain, *bias);
        match neuron {
            Neuron::Leaky { tau_rc_s, refractory_s } => {
                charge(
                    self.input,
                    self.inbox,
                    self.voltage,
                    self.refractory_left_s,
                    self.fired,
                    [gain, bias, share],
                );
                self.settle(step_s, *tau_rc_s, *refractory_s);
            }
            Neuron::Integrating { floor } => {
                integrate(
                    self.input,
                    self.inbox,
                    self.voltage,
                    self.fired,
                    [gain * step_s, bias * step_s, *floor],
                );
            }
            Neuron::Source {} => {
                self.fired
                    .iter_mut()
                    .zip(&*self.inbox)
                    .for_each(|(fired, inbox)| *fired = u8::from(*inbox > 0.0));
            }
            Neuron::Discrete { kept, .. } | Neuron::Graded { kept } => {
                for (index, (voltage, fired)) in self.voltage.iter_mut().zip(&mut *self.fired).enumerate() {
                    let own = |values: &[f32]| entry_of(values, self.first + index);
                    *voltage =
                        flushed(own(kept) * *voltage + gain * (self.input[index] + self.inbox[index]) + bias);
                    (*voltage, *fired) = match neuron {
                        Neuron::Discrete { threshold, reset, .. } if *voltage > own(threshold) => {
                            (own(reset), 1)
                        }
                        Neuron::Discrete { .. } => (*voltage, 0),
                        _ => (*voltage, u8::from(*voltage != 0.0)),
                    };
                }
            }
        }
    }

    /// Takes up the leaky neurons that [`charge`] has flagged. The refractory time begins at the instant at which the
    /// voltage's curve crossed 1, so rates do not depend on the step.
    #[inline(always)]
    fn settle(&mut self, step_s: f32, tau_rc_s: f32, refractory_s: f32) {
        for (block, flags) in self.fired.chunks_mut(BLOCK).enumerate() {
            for index in set_bits(bits_of(flags)) {
                let neuron = BLOCK * block + index;
                let (current, voltage, left_s) =
                    (self.inbox[neuron], &mut self.voltage[neuron], &mut self.refractory_left_s[neuron]);
                if *left_s > 0.0 && *left_s < step_s {
                    *voltage = (current * (1.0 - ((*left_s - step_s) / tau_rc_s).exp())).max(0.0);
                }
                *left_s = (*left_s - step_s).max(0.0);
                flags[index] = u8::from(*voltage > 1.0);
                if *voltage > 1.0 {
                    let since_spike_s = tau_rc_s * ((current - 1.0) / (current - *voltage)).ln();
                    (*voltage, *left_s) = (0.0, refractory_s - since_spike_s.min(step_s));
                }
            }
        }
    }
}

// In these two the slices are separate arguments, and there is no branch, so that the loop becomes vector instructions.

/// v ← J + (v − J)·e^(−Δt/τ), which is exact for a J that is steady within the step. It leaves J in the inbox, and flags
/// the few neurons that fire or are refractory.
#[inline(always)]
fn charge(
    input: &[f32],
    inbox: &mut [f32],
    voltage: &mut [f32],
    left_s: &[f32],
    flags: &mut [u8],
    terms: [f32; 3],
) {
    let [gain, bias, share] = terms;
    let states = voltage.iter_mut().zip(left_s).zip(flags);
    for (((voltage, left_s), flag), (current, input)) in states.zip(inbox.iter_mut().zip(input)) {
        *current = gain * (*current + input) + bias;
        let charged = *voltage + (*current - *voltage) * share;
        *voltage = if (charged > 1e-20) & (*left_s <= 0.0) { charged } else { 0.0 };
        *flag = u8::from((charged > 1.0) | (*left_s > 0.0));
    }
}

/// A spike takes 1 off the voltage and leaves the rest, so no charge is lost.
#[inline(always)]
fn integrate(
    input: &[f32],
    inbox: &[f32],
    voltage: &mut [f32],
    fired: &mut [u8],
    [gain, bias, floor]: [f32; 3],
) {
    for ((voltage, fired), (input, inbox)) in voltage.iter_mut().zip(fired).zip(input.iter().zip(inbox)) {
        let charged = *voltage + gain * (input + inbox) + bias;
        let (recovered, reset) = (charged + RECOVERY * (floor - charged), charged - 1.0);
        let lower = if recovered > charged { recovered } else { charged };
        let upper = if reset < 1.0 { reset } else { 1.0 };
        *voltage = if reset >= 0.0 { upper } else { lower };
        *fired = u8::from(reset >= 0.0);
    }
}
