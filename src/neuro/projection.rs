//! The synapses from one population to another.
//!
//! A spike is an impulse of area 1, so a neuron that fires at r hertz through a weight w adds
//! w·r to its target's x on average. The impulse passes a low-pass filter, h(t) = e^(−t/τ) / τ,
//! and is felt after its delay, which is one step unless it is set.

use super::kernel::Kernel;
use super::plasticity::{Hebbian, Rule};
use super::population::{Population, PopulationId};
use super::sparse::{Sparse, Synapse};
use serde::{Deserialize, Serialize};

const USUAL_TAU_S: f32 = 0.005;
/// Spikes in flight are kept for each step ahead.
const LONGEST_DELAY_STEPS: u32 = 1 << 20;

/// Who is wired to whom. A matrix has one row for each sending neuron.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Weights {
    /// Each neuron to the one with its own index.
    OneToOne(f32),
    /// Each neuron to every target.
    AllToAll(f32),
    /// A weight for every pair.
    Matrix(Vec<f32>),
    /// Both populations are so many like tiles, one after another, each wired within itself by the
    /// matrix. Quick when few neurons fire.
    Tiled(usize, Vec<f32>),
    /// The same, but the first neurons of all tiles come first, then all the second ones. Quick for
    /// small tiles in which many fire.
    Interleaved(usize, Vec<f32>),
    /// The same weights at every place of a grid.
    Convolution(Kernel, Vec<f32>),
    /// Listed one by one, each with a delay of its own.
    #[doc(hidden)]
    Sparse(Sparse),
}

impl Weights {
    pub(crate) fn values(&self) -> &[f32] {
        match self {
            Self::OneToOne(weight) | Self::AllToAll(weight) => std::slice::from_ref(weight),
            Self::Matrix(all)
            | Self::Tiled(_, all)
            | Self::Interleaved(_, all)
            | Self::Convolution(_, all) => all,
            Self::Sparse(sparse) => &sparse.weights,
        }
    }

    pub(super) fn values_mut(&mut self) -> &mut [f32] {
        match self {
            Self::OneToOne(weight) | Self::AllToAll(weight) => std::slice::from_mut(weight),
            Self::Matrix(all)
            | Self::Tiled(_, all)
            | Self::Interleaved(_, all)
            | Self::Convolution(_, all) => all,
            Self::Sparse(sparse) => &mut sparse.weights,
        }
    }

    /// Every neuron of a group inhibits each of the others by `weight`, which is negative.
    pub(crate) fn rivalry(size: usize, weight: f32) -> Self {
        Self::Matrix((0..size * size).map(|pair| if pair % (size + 1) == 0 { 0.0 } else { weight }).collect())
    }

    /// How many synapses they stand for between populations of these sizes.
    pub(crate) fn count(&self, senders: usize, targets: usize) -> usize {
        match self {
            Self::OneToOne(_) => senders,
            Self::AllToAll(_) | Self::Matrix(_) => senders * targets,
            Self::Tiled(tiles, _) | Self::Interleaved(tiles, _) => senders * targets / tiles,
            Self::Convolution(kernel, _) => kernel.taps().count() * kernel.depths[0] * kernel.depths[1],
            Self::Sparse(sparse) => sparse.from.len(),
        }
    }

    /// Visits each of those synapses.
    pub(crate) fn for_each(&self, senders: usize, targets: usize, mut visit: impl FnMut(Synapse)) {
        let mut join = |from: usize, to: usize, weight: f32| {
            visit(Synapse { from: from as u32, to: to as u32, weight, delay_steps: 0 });
        };
        let pairs = |rows: usize, columns: usize| {
            (0..rows * columns).map(move |pair| (pair, pair / columns, pair % columns))
        };
        match self {
            Self::OneToOne(weight) => (0..senders).for_each(|neuron| join(neuron, neuron, *weight)),
            Self::AllToAll(weight) => {
                pairs(senders, targets).for_each(|(_, from, to)| join(from, to, *weight))
            }
            Self::Matrix(all) => {
                pairs(senders, targets).for_each(|(pair, from, to)| join(from, to, all[pair]))
            }
            Self::Tiled(tiles, all) | Self::Interleaved(tiles, all) => {
                let (rows, columns) = (senders / tiles, targets / tiles);
                let place = |tile: usize, within: usize, per_tile: usize| match self {
                    Self::Tiled(..) => tile * per_tile + within,
                    _ => within * tiles + tile,
                };
                for tile in 0..*tiles {
                    for (pair, from, to) in pairs(rows, columns) {
                        join(place(tile, from, rows), place(tile, to, columns), all[pair]);
                    }
                }
            }
            Self::Convolution(kernel @ Kernel { depths: [rows, columns], .. }, all) => {
                for tap in kernel.taps() {
                    for (pair, from, to) in pairs(*rows, *columns) {
                        join(
                            tap.sender * rows + from,
                            tap.target * columns + to,
                            all[tap.place * rows * columns + pair],
                        );
                    }
                }
            }
            Self::Sparse(sparse) => sparse.iter().for_each(visit),
        }
    }

    fn check(&self, senders: usize, targets: usize) -> Result<(), String> {
        let needed = match self {
            Self::Sparse(sparse) => return sparse.check(senders, targets),
            Self::OneToOne(_) => (senders == targets).then_some(1),
            Self::AllToAll(_) => Some(1),
            Self::Matrix(_) => Some(senders * targets),
            Self::Convolution(kernel, _) => {
                (kernel.is_sound() && kernel.sizes() == [senders, targets]).then(|| kernel.weights())
            }
            Self::Tiled(tiles, _) | Self::Interleaved(tiles, _) => (senders.is_multiple_of(*tiles)
                && targets.is_multiple_of(*tiles))
            .then(|| senders / tiles * (targets / tiles)),
        };
        match (needed, self.values().len()) {
            (None, _) => Err(format!("its weights do not fit {senders} senders and {targets} targets")),
            (Some(needed), found) if needed != found => Err(format!(
                "it has {found} weights, but {senders} senders and {targets} targets need {needed}"
            )),
            _ => Ok(()),
        }
    }
}

/// The description of a set of synapses.
#[derive(Clone, Debug)]
pub struct Projection(pub(super) Link<PopulationId>);

impl Projection {
    /// Fixed synapses with τ = 5 ms. Negative weights inhibit.
    pub fn new(from: PopulationId, to: PopulationId, weights: Weights) -> Self {
        Self(Link::new(from, to, weights, USUAL_TAU_S))
    }

    /// Sets τ. With 0, a spike arrives whole.
    pub fn filtered(self, tau_s: f32) -> Self {
        Self(Link { tau_s, ..self.0 })
    }

    /// Has a spike be felt so many steps later. With 0 it is felt in its own step, by a population that was added later.
    pub fn delayed(self, delay_steps: u32) -> Self {
        Self(Link { delay_steps, ..self.0 })
    }

    /// Lets the weights, which must be a [`Weights::Matrix`], learn.
    pub fn plastic(self, rule: Hebbian) -> Self {
        Self(Link { plasticity: Some(rule.0), ..self.0 })
    }
}

/// A projection whose populations are given by id, or in a description by name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "End: Deserialize<'de>"))]
pub(crate) struct Link<End> {
    pub from: End,
    pub to: End,
    #[serde(default)]
    pub tau_s: f32,
    #[serde(default = "one_step")]
    pub delay_steps: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plasticity: Option<Rule<End>>,
    pub weights: Weights,
}

fn one_step() -> u32 {
    1
}

impl<End> Link<End> {
    pub fn new(from: End, to: End, weights: Weights, tau_s: f32) -> Self {
        Self { from, to, weights, tau_s, delay_steps: one_step(), plasticity: None }
    }

    pub(super) fn renamed<New, E>(self, new: impl Fn(End) -> Result<New, E>) -> Result<Link<New>, E> {
        let Self { from, to, tau_s, delay_steps, plasticity, weights } = self;
        let plasticity = plasticity.map(|rule| rule.renamed(&new)).transpose()?;
        Ok(Link { from: new(from)?, to: new(to)?, tau_s, delay_steps, plasticity, weights })
    }

    /// Whether it can be stepped between these two, of which the first may be the earlier in the network.
    pub(super) fn check_fit(
        &self,
        from: &Population,
        to: &Population,
        is_forward: bool,
    ) -> Result<(), String> {
        self.weights.check(from.size, to.size)?;
        let fault = match &self.weights {
            _ if self.delay_steps == 0 && !is_forward => {
                "without a delay, its sender must come before its target"
            }
            weights if from.is_graded() && !matches!(weights, Weights::Sparse(_)) => {
                "a graded population needs sparse weights"
            }
            weights if self.plasticity.is_some() && !matches!(weights, Weights::Matrix(_)) => {
                "only a matrix can learn"
            }
            _ => return Ok(()),
        };
        Err(fault.to_owned())
    }

    /// `population` gives an end's place in the network, and what stands there.
    pub(super) fn check<'a>(
        &self,
        population: impl Fn(&End) -> Result<(usize, &'a Population), String>,
    ) -> Result<(), String> {
        let ((first, from), (second, to)) = (population(&self.from)?, population(&self.to)?);
        self.check_fit(from, to, first < second)?;
        let own_steps =
            if let Weights::Sparse(sparse) = &self.weights { &sparse.delay_steps[..] } else { &[] };
        let fault = match &self.weights {
            weights if !weights.values().iter().all(|weight| weight.is_finite()) => {
                "its weights must be finite"
            }
            _ if !(0.0..f32::INFINITY).contains(&self.tau_s) => "`tau_s` must be 0 or more",
            _ if own_steps.iter().chain([&self.delay_steps]).any(|steps| *steps > LONGEST_DELAY_STEPS) => {
                return Err(format!("a delay may be {LONGEST_DELAY_STEPS} steps at most"));
            }
            _ => {
                return self
                    .plasticity
                    .iter()
                    .try_for_each(|rule| rule.check(to.size, |end| Ok(population(end)?.1)));
            }
        };
        Err(fault.to_owned())
    }
}
