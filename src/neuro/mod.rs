//! Small spiking networks, described as populations and projections and stepped every millisecond.
//! Knows nothing of robots.
//!
//! ```
//! use spikenav::neuro::{Network, Population, Projection, Weights};
//!
//! let mut network = Network::default();
//! let sense = network.add(Population::leaky("sense", 1));
//! let act = network.add(Population::leaky("act", 1));
//! network.connect(Projection::new(sense, act, Weights::OneToOne(0.05)));
//! network.input(sense)[0] = 2.0;
//! let mut spikes = 0;
//! for _ in 0..1000 {
//!     network.step();
//!     spikes += network.spikes(act).count();
//! }
//! assert!(spikes > 50);
//! ```

mod clock;
mod network;
mod plasticity;
mod population;
mod projection;
mod spike_train;

#[cfg(test)]
mod tests;

pub(crate) use clock::NeuralClock;
pub use network::{Network, PopulationId, ProjectionId};
pub use plasticity::Hebbian;
pub use population::Population;
pub use projection::{Projection, Weights};
pub(crate) use spike_train::SpikeQueue;
pub use spike_train::{Spike, SpikeTrain};

/// The time that [`Network::step`] covers, whatever the rate of the messages that feed a network.
pub const STEP_S: f32 = 0.001;

/// The share of a low-pass filter's value that outlasts one step: e^(−Δt/τ).
pub(crate) fn kept_per_step(tau_s: f32) -> f32 {
    if tau_s > 0.0 { (-STEP_S / tau_s).exp() } else { 0.0 }
}

/// A decaying value ends at zero, because denormal numbers are slow on many processors.
#[inline]
fn flushed(value: f32) -> f32 {
    if value.abs() < 1e-20 { 0.0 } else { value }
}

crate::settings::choice! {
    /// Whether a network is ours or its paper's.
    pub(crate) enum Model {
        Improved = "improved",
        Paper = "paper",
    }
}
