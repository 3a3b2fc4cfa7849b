//! The `waypoint_follower` node. It answers each pose with a steering wish.

use crate::drive::Follower;
use crate::plan::Leg;
use crate::ros::runtime::{Health, Node, Output, Parameters, Ports, qos};
use crate::ros::tf::Transforms;
use crate::ros::{convert, ranges};
use crate::space::Time;
use anyhow::Result;
use r2r::spikenav::msg;

pub(super) struct FollowerNode {
    follower: Follower,
    base_frame: String,
    transforms: Transforms,
    leg: Option<Leg>,
    remaining_m: Option<f64>,
    steering: Output<msg::Steering>,
}

impl Node for FollowerNode {
    const NAME: &str = "waypoint_follower";
    const SETTINGS: &[&str] = &["follower", "robot", "ros"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        ports.input("leg", qos::NEWEST, |node, _, leg| convert::leg(&leg).map(|leg| node.leg = leg))?;
        ports.input("leg_plan", qos::LATCHED, |node, _, plan| {
            convert::leg_plan(&plan).map(|plan| node.follower.on_plan(&plan))
        })?;
        ports.input("pose", qos::NEWEST, Self::on_pose)?;
        ranges::listen(
            ports,
            &config.ros,
            |node| &node.transforms,
            |node, _, heard| heard.seen.map(|seen| node.follower.on_obstacles(heard.measured, &seen)),
        )?;
        Ok(Self {
            transforms: Transforms::listen(ports, config.ros.tf_timeout_s, |node| &mut node.transforms)?,
            follower: Follower::new(&config.follower, &config.robot),
            base_frame: config.ros.base_frame.clone(),
            leg: None,
            remaining_m: None,
            steering: ports.output("steering", qos::RELIABLE)?,
        })
    }

    fn health(&self) -> Health {
        match (self.leg, self.remaining_m) {
            (None, _) => Health::ok("no mission"),
            (Some(_), None) => Health::warning("waiting for a plan or a pose"),
            (Some(_), Some(remaining_m)) => {
                Health::ok("following").with("remaining_m", format!("{remaining_m:.1}"))
            }
        }
    }
}

impl FollowerNode {
    fn on_pose(&mut self, now: Time, pose: msg::Localization) -> Result<()> {
        let header = convert::header(convert::time(&pose.header.stamp), &self.base_frame);
        self.remaining_m = None;
        if let (Ok(estimate), Some(leg)) = (convert::localization(pose)?, &self.leg) {
            let steering = self.follower.step(now, leg, &estimate);
            self.remaining_m = steering.remaining_m;
            self.steering.publish(&convert::steering_message(header, &steering));
        }
        Ok(())
    }
}
