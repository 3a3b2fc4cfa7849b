//! The `openspace_avoider` node. It answers each steering wish, once it has heard a range sensor.

use crate::avoid::OpenspaceAvoider;
use crate::drive::Wish;
use crate::ros::pose::LatestPose;
use crate::ros::runtime::{Exit, Health, Node, Output, Parameters, Ports, qos};
use crate::ros::spikes::SpikeOutput;
use crate::ros::tf::Transforms;
use crate::ros::{convert, ranges};
use crate::space::Time;
use anyhow::Result;
use r2r::sensor_msgs::msg::LaserScan;
use r2r::spikenav::msg;

pub(super) struct OpenspaceNode {
    avoider: OpenspaceAvoider,
    base_frame: String,
    transforms: Transforms,
    pose: LatestPose,
    is_steering: bool,
    reflex: Output<msg::Reflex>,
    spikes: SpikeOutput,
    scores: Output<LaserScan>,
}

impl Node for OpenspaceNode {
    const NAME: &str = "openspace_avoider";
    const SETTINGS: &[&str] = &["openspace", "robot", "ros"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        ranges::listen(
            ports,
            &config.ros,
            |node| &node.transforms,
            |node, _, heard| heard.seen.map(|seen| node.avoider.on_obstacles(heard.measured, &seen)),
        )?;
        ports.input("pose", qos::NEWEST, |node, now, pose| {
            node.is_steering = false;
            node.pose.hear(now, pose)
        })?;
        ports.input("steering", qos::NEWEST, Self::on_steering)?;
        Ok(Self {
            avoider: OpenspaceAvoider::new(&config.openspace, &config.robot),
            base_frame: config.ros.base_frame.clone(),
            transforms: Transforms::listen(ports, config.ros.tf_timeout_s, |node| &mut node.transforms)?,
            pose: LatestPose::default(),
            is_steering: false,
            reflex: ports.output("openspace_reflex", qos::RELIABLE)?,
            spikes: SpikeOutput::open(ports)?,
            scores: ports.output("openspace_scores", qos::RELIABLE)?,
        })
    }

    fn health(&self) -> Health {
        Health::ok(match (self.avoider.has_sensor(), self.is_steering) {
            (false, _) => "no lidar or sonar is in use",
            (_, true) => "steering",
            _ => "watching",
        })
    }

    fn stop(&mut self, now: Time) -> Exit {
        self.reflex.publish(&convert::wish_message(convert::header(now, &self.base_frame), &Wish::Nothing));
        Exit::Success
    }
}

impl OpenspaceNode {
    fn on_steering(&mut self, now: Time, message: msg::Steering) -> Result<()> {
        let steering = convert::steering(&message)?;
        if let Some(estimate) = self.pose.fresh(now).filter(|_| self.avoider.has_sensor()) {
            let choice = self.avoider.step(now, &steering, estimate);
            self.reflex.publish(&convert::wish_message(message.header, &choice.wish));
            self.spikes.publish(now, &choice.spikes);
            if !choice.spikes.is_empty() && self.scores.has_subscribers() {
                self.scores.publish(&convert::scores_message(
                    convert::header(now, &self.base_frame),
                    self.avoider.scores(),
                ));
            }
            self.is_steering = choice.wish != Wish::Nothing;
        }
        Ok(())
    }
}
