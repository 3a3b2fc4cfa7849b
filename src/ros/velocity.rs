//! The topic `cmd_vel`, whose type depends on `ros.stamped_cmd_vel`.

use super::convert;
use super::runtime::{Node, Output, Ports, qos};
use crate::config::RosSettings;
use crate::space::{Freshness, Time, Twist};
use anyhow::Result;
use r2r::geometry_msgs::msg;

const TOPIC: &str = "cmd_vel";

pub(super) enum CommandOutput {
    Plain(Output<msg::Twist>),
    Stamped { output: Output<msg::TwistStamped>, base_frame: String },
}

impl CommandOutput {
    pub fn open<N: Node>(ports: &mut Ports<N>, ros: &RosSettings) -> Result<Self> {
        Ok(if ros.stamped_cmd_vel {
            Self::Stamped { output: ports.output(TOPIC, qos::RELIABLE)?, base_frame: ros.base_frame.clone() }
        } else {
            Self::Plain(ports.output(TOPIC, qos::RELIABLE)?)
        })
    }

    pub fn publish(&self, now: Time, command: Twist) {
        let twist = convert::twist_message(command);
        match self {
            Self::Plain(output) => output.publish(&twist),
            Self::Stamped { output, base_frame } => {
                output.publish(&msg::TwistStamped { header: convert::header(now, base_frame), twist });
            }
        }
    }
}

/// Calls `handle` with each command.
pub(super) fn listen<N: Node>(
    ports: &mut Ports<N>,
    ros: &RosSettings,
    handle: fn(&mut N, Time, Twist),
) -> Result<()> {
    let plain = move |node: &mut N, now, twist: msg::Twist| {
        convert::twist(&twist).map(|twist| handle(node, now, twist))
    };
    if ros.stamped_cmd_vel {
        ports.input(TOPIC, qos::NEWEST, move |node, now, stamped: msg::TwistStamped| {
            plain(node, now, stamped.twist)
        })
    } else {
        ports.input(TOPIC, qos::NEWEST, plain)
    }
}

/// What a base is to do: its newest command, or nothing once commands have ceased.
pub(super) struct LatestCommand {
    command: Twist,
    heard: Freshness,
    timeout_s: f64,
}

impl LatestCommand {
    pub fn new(timeout_s: f64) -> Self {
        Self { command: Twist::ZERO, heard: Freshness::default(), timeout_s }
    }

    pub fn set(&mut self, now: Time, command: Twist) {
        self.command = command;
        self.heard.mark(now);
    }

    pub fn at(&self, now: Time) -> Twist {
        if self.heard.is_fresh(now, self.timeout_s) { self.command } else { Twist::ZERO }
    }
}
