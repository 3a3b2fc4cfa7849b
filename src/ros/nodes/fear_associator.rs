//! The `fear_associator` node.

use crate::drive::Wish;
use crate::fear::{Associator, CueWeights};
use crate::ros::convert;
use crate::ros::keeper::Keeper;
use crate::ros::pose::LatestPose;
use crate::ros::runtime::{Exit, Health, Node, Output, Parameters, Ports, Schedule, qos};
use crate::ros::spikes::SpikeOutput;
use crate::space::Time;
use anyhow::Result;
use r2r::spikenav::msg;
use std::time::Duration;

const STATUS_PERIOD: Duration = Duration::from_millis(200);

pub(super) struct AssociatorNode {
    associator: Associator,
    map_frame: String,
    base_frame: String,
    pose: LatestPose,
    has_mission: bool,
    is_retreating: bool,
    keeper: Keeper,
    saved: CueWeights,
    status_schedule: Schedule,
    retreat: Output<msg::Reflex>,
    cost_samples: Output<msg::CostSample>,
    status: Output<msg::FearStatus>,
    spikes: SpikeOutput,
}

impl Node for AssociatorNode {
    const NAME: &str = "fear_associator";
    const SETTINGS: &[&str] =
        &["fear", "memory", "map", "robot.control_rate_hz", "ros.map_frame", "ros.base_frame"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        // The map is read only to know whether the memory is this site's.
        let map = if config.memory.file.is_empty() { None } else { config.read_map()? };
        let (keeper, memory) = Keeper::open(ports, config, map.as_ref(), Self::save)?;
        ports.input("vibration", qos::SENSOR, |node, _, vibration: msg::Vibration| {
            convert::spike_train(vibration.shock).map(|shock| node.associator.on_shock(&shock))
        })?;
        ports.input("cues", qos::SENSOR, |node, _, cues| {
            convert::cues(cues).map(|cues| node.associator.on_cues(&cues))
        })?;
        ports.input("pose", qos::NEWEST, |node, now, pose| node.pose.hear(now, pose))?;
        ports.input("leg", qos::NEWEST, |node, _, leg| {
            convert::leg(&leg).map(|leg| node.has_mission = leg.is_some())
        })?;
        ports.every(config.robot.control_period(), Self::step);
        Ok(Self {
            associator: Associator::new(&config.fear, memory.weights.clone()),
            map_frame: config.ros.map_frame.clone(),
            base_frame: config.ros.base_frame.clone(),
            pose: LatestPose::default(),
            has_mission: false,
            is_retreating: false,
            keeper,
            saved: memory.weights,
            status_schedule: Schedule::new(STATUS_PERIOD),
            retreat: ports.output("retreat", qos::RELIABLE)?,
            cost_samples: ports.output("cost_samples", qos::BURSTS)?,
            status: ports.output("fear_status", qos::LATCHED)?,
            spikes: SpikeOutput::open(ports)?,
        })
    }

    fn health(&self) -> Health {
        self.keeper.overrule(Health::ok(if self.is_retreating { "retreating" } else { "calm" }))
    }

    fn stop(&mut self, now: Time) -> Exit {
        self.retreat.publish(&convert::wish_message(convert::header(now, &self.base_frame), &Wish::Nothing));
        // Also if unchanged, in case the file has been lost meanwhile.
        self.saved.clear();
        self.save(now);
        self.keeper.exit()
    }
}

impl AssociatorNode {
    fn step(&mut self, now: Time) {
        let response = self.associator.step(now, self.pose.fresh(now), self.has_mission);
        if std::mem::replace(&mut self.is_retreating, response.retreat.is_some()) || self.is_retreating {
            self.retreat.publish(&convert::wish_message(
                convert::header(now, &self.base_frame),
                &response.retreat.into(),
            ));
        }
        if let Some(mark) = &response.mark {
            self.cost_samples
                .publish(&convert::cost_sample_message(convert::header(now, &self.map_frame), mark));
        }
        if self.status_schedule.take(now) {
            let (cues, weights) = self.associator.weights().into_iter().unzip();
            self.status.publish(&msg::FearStatus { header: convert::header(now, ""), cues, weights });
        }
        self.spikes.publish(now, &response.spikes);
    }

    fn save(&mut self, _now: Time) {
        let weights = self.associator.weights_to_keep();
        if weights != self.saved && self.keeper.save(|memory| memory.weights.clone_from(&weights)) {
            self.saved = weights;
        }
    }
}
