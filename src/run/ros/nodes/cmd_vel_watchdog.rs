//! The `cmd_vel_watchdog` node, for a base that would obey its last command for ever.

use crate::interfaces as ros;
use crate::msg::{Health, Message, Topic};
use crate::run::ros::runtime::{self, Exit, Node, Parameters, Ports, Topics};
use crate::sense::Latest;
use crate::space::Twist;
use crate::wire::{Channel, Delivery};
use std::process::ExitCode;

const TIMEOUT_S: f64 = 0.5;
const PERIOD_S: f64 = 0.05;
const GUARDED: Channel = Channel::of::<ros::Twist>(Some(Topic::Command), "cmd_vel_guarded", Delivery::Newest);

struct Watchdog(Latest<Twist>);

pub(super) fn run(name: &str) -> ExitCode {
    runtime::run(name, &["ros.stamped_cmd_vel"], |ports: &mut Ports<Watchdog>, _: &Parameters<()>| {
        ports.hear(&[Topic::Command], |node, topics, _, message| {
            if let Message::Command(command) = message {
                node.0.set(topics.now(), command);
                node.pass_on(topics);
            }
        })?;
        ports.every(PERIOD_S, Watchdog::pass_on);
        ports.topics.advertise([GUARDED])?;
        Ok(Watchdog(Latest::default()))
    })
}

impl Node for Watchdog {
    fn health(&self) -> Health {
        Health::ok("watching")
    }

    fn stop(&mut self, topics: &mut Topics) -> Exit {
        topics.publish(&Message::Command(Twist::ZERO));
        Exit::Success
    }
}

impl Watchdog {
    fn pass_on(&mut self, topics: &mut Topics) {
        topics.publish(&Message::Command(*self.0.fresh(topics.now(), TIMEOUT_S).unwrap_or(&Twist::ZERO)));
    }
}
