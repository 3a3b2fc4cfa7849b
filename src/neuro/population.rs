//! Groups of like neurons. Each has the current J = gain · x + bias.

use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// Names a population of the network that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PopulationId(pub(super) usize);

/// A list has one value for all neurons, or one for each.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Neuron {
    Leaky {
        tau_rc_s: f32,
        refractory_s: f32,
    },
    Integrating {
        floor: f32,
    },
    Source {},
    /// v ← kept · v + J in each step. Above its threshold it fires, and v ← reset.
    Discrete {
        kept: Vec<f32>,
        threshold: Vec<f32>,
        reset: Vec<f32>,
    },
    /// The same, but it never fires: in each step it sends v times what a spike would.
    Graded {
        kept: Vec<f32>,
    },
}

/// The description of a group of neurons.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Population {
    pub(crate) name: Cow<'static, str>,
    pub(crate) size: usize,
    #[serde(flatten)]
    pub(crate) neuron: Neuron,
    #[serde(default = "one")]
    pub(crate) gain: f32,
    #[serde(default)]
    pub(crate) bias: f32,
    /// Each neuron's steady part of x, until a caller changes it. Empty for none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) input: Vec<f32>,
}

fn one() -> f32 {
    1.0
}

impl Population {
    pub(crate) fn of(name: impl Into<Cow<'static, str>>, size: usize, neuron: Neuron) -> Self {
        Self { name: name.into(), size, neuron, gain: 1.0, bias: 0.0, input: Vec::new() }
    }

    /// Leaky integrate-and-fire neurons, τ·dv/dt = J − v, with τ = 20 ms and 2 ms of refractory time.
    /// They fire when v passes 1.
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
        Self::of(name, size, Neuron::Source {})
    }

    /// Sets the two terms of J = gain · x + bias, which are otherwise 1 and 0.
    pub fn tuned(self, gain: f32, bias: f32) -> Self {
        Self { gain, bias, ..self }
    }

    pub(crate) fn fed(self, input: Vec<f32>) -> Self {
        Self { input, ..self }
    }

    pub(crate) fn is_graded(&self) -> bool {
        matches!(self.neuron, Neuron::Graded { .. })
    }

    /// Says what is wrong with one that was read from a file.
    pub(super) fn check(&self) -> Result<(), String> {
        let list = |key: &str, values: &[f32]| match values.len() {
            length if length != 1 && length != self.size => {
                Err(format!("`{key}` has {length} values, but needs 1 or {}", self.size))
            }
            _ if !values.iter().all(|value| value.is_finite()) => Err(format!("`{key}` must be finite")),
            _ => Ok(()),
        };
        let share = |values: &[f32]| match values.iter().all(|value| (0.0..=1.0).contains(value)) {
            true => list("kept", values),
            false => Err("`kept` must be from 0 to 1".to_owned()),
        };
        list("gain", &[self.gain])?;
        list("bias", &[self.bias])?;
        if !self.input.is_empty() {
            list("input", &self.input)?;
        }
        match &self.neuron {
            Neuron::Leaky { tau_rc_s, .. } if !(tau_rc_s.is_finite() && *tau_rc_s > 0.0) => {
                Err(format!("`tau_rc_s` must be above 0, not {tau_rc_s}"))
            }
            Neuron::Leaky { refractory_s, .. } if !(0.0..f32::INFINITY).contains(refractory_s) => {
                Err(format!("`refractory_s` must be 0 or more, not {refractory_s}"))
            }
            Neuron::Integrating { floor } if !(f32::MIN..1.0).contains(floor) => {
                Err(format!("`floor` must be below the threshold of 1, not {floor}"))
            }
            Neuron::Discrete { kept, threshold, reset } => {
                share(kept).and(list("threshold", threshold)).and(list("reset", reset))
            }
            Neuron::Graded { kept } => share(kept),
            _ => Ok(()),
        }
    }
}

/// A neuron's entry in a list that has one value for all, or one for each.
#[inline]
pub(crate) fn entry_of(values: &[f32], neuron: usize) -> f32 {
    values.get(neuron).or(values.first()).copied().unwrap_or_default()
}
