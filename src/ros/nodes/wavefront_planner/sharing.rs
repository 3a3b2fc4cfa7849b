//! Passes what this robot learns of the ground to others, and theirs to it.

use super::PlannerNode;
use crate::drive::Target;
use crate::plan::CostSample;
use crate::ros::convert;
use crate::ros::runtime::{Output, Ports, qos};
use crate::space::{Datum, Time};
use anyhow::{Context, Result, ensure};
use r2r::spikenav::msg;

pub(super) struct Sharing {
    name: String,
    output: Output<msg::SharedCost>,
}

impl Sharing {
    /// `None` without a topic.
    pub fn open(ports: &mut Ports<PlannerNode>, topic: &str) -> Result<Option<Self>> {
        if topic.is_empty() {
            return Ok(None);
        }
        ports.input(topic, qos::BURSTS, PlannerNode::on_shared_cost)?;
        Ok(Some(Self { name: ports.full_name().to_owned(), output: ports.output(topic, qos::BURSTS)? }))
    }

    pub fn tell(&self, sample: &CostSample, datum: Option<Datum>) {
        let in_map = Target::Map { point: sample.position, yaw_rad: None };
        let place = datum
            .map_or(in_map, |datum| Target::Earth { place: datum.to_earth(sample.position), yaw_rad: None });
        self.output.publish(&msg::SharedCost {
            robot: self.name.clone(),
            kind: convert::word(sample.kind),
            value: sample.value,
            place: convert::target_message(&place),
            radius_m: sample.radius_m,
        });
    }
}

impl PlannerNode {
    fn on_shared_cost(&mut self, _now: Time, shared: msg::SharedCost) -> Result<()> {
        if self.learning.sharing.as_ref().is_some_and(|sharing| sharing.name == shared.robot) {
            return Ok(());
        }
        ensure!(!self.learning.awaits_datum, "there is no datum yet");
        let position = match convert::target(&shared.place)? {
            Target::Map { point, .. } => point,
            Target::Earth { place, .. } => {
                ensure!(place.is_plausible(), "its place is at 0, 0 or not on the earth");
                self.learning.datum.context("there is no datum yet")?.to_map(place)
            }
        };
        let msg::SharedCost { kind, value, radius_m, .. } = shared;
        let sample = convert::cost_sample(&msg::CostSample { kind, value, radius_m, ..Default::default() })?;
        self.planner.on_sample(&CostSample { position, ..sample });
        Ok(())
    }
}
