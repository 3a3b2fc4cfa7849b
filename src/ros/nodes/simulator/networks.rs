//! Follows the nodes that have networks, for the report and so that the clock waits for them.

use super::observer::raster;
use super::{Plant, SimulatorNode};
use crate::ros::convert;
use crate::ros::runtime::{Ports, qos};
use anyhow::Result;
use r2r::spikenav::msg;

pub(super) fn listen<P: Plant>(ports: &mut Ports<SimulatorNode<P>>) -> Result<()> {
    ports.input("vibration", qos::NEWEST, |node, _, vibration: msg::Vibration| {
        node.pace.hear("vibration", &vibration.header);
        Ok(())
    })?;
    ports.input("cues", qos::NEWEST, |node, _, cues: msg::Cues| {
        node.pace.hear("cues", &cues.header);
        Ok(())
    })?;
    for topic in ["dvs_reflex", "openspace_reflex"] {
        ports.input(topic, qos::NEWEST, move |node, _, reflex: msg::Reflex| {
            node.pace.hear(topic, &reflex.header);
            Ok(())
        })?;
    }
    ports.input("spikes", qos::BURSTS.best_effort(), |node, _, train: msg::SpikeTrain| {
        let (end, train) = (convert::time(&train.header.stamp), convert::spike_train(train)?);
        node.observer.recorder.iter_mut().for_each(|recorder| recorder.activity().on_spikes(end, &train));
        Ok(())
    })?;
    ports.input("fear_status", qos::NEWEST, |node, _, status: msg::FearStatus| {
        if let Some(recorder) = &mut node.observer.recorder {
            let weights = status.cues.into_iter().zip(status.weights).collect();
            recorder.activity().on_weights(convert::time(&status.header.stamp), weights);
        }
        Ok(())
    })?;
    ports.input("learned_costs", qos::LATCHED, |node, _, grid| {
        if let Some(recorder) = &mut node.observer.recorder {
            recorder.on_learned(Some(raster(grid)?));
        }
        Ok(())
    })
}
