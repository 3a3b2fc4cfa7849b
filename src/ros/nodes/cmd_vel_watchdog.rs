//! The `cmd_vel_watchdog` node, for a base that would obey its last command for ever.

use crate::ros::convert;
use crate::ros::runtime::{Exit, Health, Node, Output, Parameters, Ports, qos};
use crate::ros::velocity::{self, LatestCommand};
use crate::space::{Time, Twist};
use anyhow::Result;
use r2r::geometry_msgs::msg;
use std::time::Duration;

const TIMEOUT_S: f64 = 0.5;
const PERIOD: Duration = Duration::from_millis(50);

pub(super) struct WatchdogNode {
    command: LatestCommand,
    guarded: Output<msg::Twist>,
}

impl Node for WatchdogNode {
    const NAME: &str = "cmd_vel_watchdog";
    const SETTINGS: &[&str] = &["ros.stamped_cmd_vel"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        velocity::listen(ports, &config.ros, |node, now, command| {
            node.command.set(now, command);
            node.pass_on(now);
        })?;
        ports.every(PERIOD, Self::pass_on);
        Ok(Self {
            command: LatestCommand::new(TIMEOUT_S),
            guarded: ports.output("cmd_vel_guarded", qos::RELIABLE)?,
        })
    }

    fn health(&self) -> Health {
        Health::ok("watching")
    }

    fn stop(&mut self, now: Time) -> Exit {
        self.command.set(now, Twist::ZERO);
        self.pass_on(now);
        Exit::Success
    }
}

impl WatchdogNode {
    fn pass_on(&mut self, now: Time) {
        self.guarded.publish(&convert::twist_message(self.command.at(now)));
    }
}
