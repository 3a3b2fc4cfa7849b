//! The topic `spikes`, on which every network shows viewers what it does.

use super::convert;
use super::runtime::{Node, Output, Ports, qos};
use crate::neuro::SpikeTrain;
use crate::space::Time;
use anyhow::Result;
use r2r::spikenav::msg;

pub(super) struct SpikeOutput(Output<msg::SpikeTrain>);

impl SpikeOutput {
    pub fn open<N: Node>(ports: &mut Ports<N>) -> Result<Self> {
        ports.output("spikes", qos::BURSTS).map(Self)
    }

    /// A population that was silent sends nothing.
    pub fn publish<'a>(&self, now: Time, trains: impl IntoIterator<Item = &'a SpikeTrain>) {
        for train in trains.into_iter().filter(|train| !train.spikes.is_empty() && self.0.has_subscribers()) {
            self.0.publish(&convert::spike_train_message(now, train));
        }
    }
}
