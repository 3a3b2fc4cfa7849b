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
mod description;
mod hardware;
mod kernel;
mod lesion;
mod network;
mod neurons;
mod plasticity;
mod population;
mod probe;
mod projection;
mod replacement;
mod sparse;
mod spike_train;
mod synapses;

#[cfg(test)]
mod tests;

pub use clock::STEP_S;
pub(crate) use clock::{NeuralClock, kept_over, kept_per_step};
pub(crate) use description::{Description, Port};
pub use kernel::Kernel;
pub(crate) use kernel::Tap;
pub(crate) use lesion::Lesion;
pub use network::{Activity, Network, ProjectionId};
pub use plasticity::Hebbian;
pub(crate) use population::{Neuron, entry_of};
pub use population::{Population, PopulationId};
pub(crate) use probe::{Quantity, Samples};
pub(crate) use projection::Link;
pub use projection::{Projection, Weights};
pub(crate) use sparse::Synapse;
pub(crate) use spike_train::SpikeQueue;
pub use spike_train::{Spike, SpikeTrain};

crate::settings::choice! {
    /// Whether a network is ours or its paper's.
    pub(crate) enum Model {
        Improved = "improved",
        Paper = "paper",
    }
}
