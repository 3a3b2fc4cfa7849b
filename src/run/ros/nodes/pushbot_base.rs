//! The `pushbot_base` node: a Pushbot's events, IMU, wheels and battery to their topics, and `cmd_vel` to its motors.

use crate::base::pushbot::{Command, Link, Pushbot};
use crate::interfaces::{self as ros, Header};
use crate::msg::{Health, Message, Topic};
use crate::run::ros::runtime::{self, Exit, Node, Parameters, Ports, Topics, system_time};
use crate::sense::Latest;
use crate::space::{Freshness, Schedule, Twist};
use crate::wire::{Channel, Drivers, channels};
use anyhow::{Result, ensure};
use std::process::ExitCode;

const PERIOD_S: f64 = 0.004;
/// An unchanged motor command is repeated this often, long before it decays.
const RENEWAL_PERIOD_S: f64 = 0.1;
/// A device that has restarted or left the network closes nothing, so only silence shows it.
const RECONNECT_AFTER_S: f64 = 1.5;
const SILENT: &str = "it sends no sensor lines: check its power, and the baud rate";

struct PushbotNode {
    pushbot: Pushbot,
    link: Link,
    timeout_s: f64,
    command: Latest<Twist>,
    sent: Command,
    renewal: Schedule,
    /// When the last sensor line came. Any bytes would not do: a wrong baud rate gives some too.
    heard: Freshness,
    /// When the connection was last being made.
    connecting: Freshness,
    drivers: Drivers,
    has_ticks: bool,
    /// Empty while the device speaks.
    fault: String,
}

pub(super) fn run(name: &str) -> ExitCode {
    runtime::run(name, &["pushbot", "ros"], PushbotNode::start)
}

impl Node for PushbotNode {
    fn health(&self) -> Health {
        let health = match (self.fault.as_str(), self.has_ticks) {
            ("", true) => Health::ok("connected").with("odometry", "wheel ticks"),
            ("", false) => Health::warning("no wheel ticks come").with("odometry", "commands"),
            (fault, _) => Health::error(fault),
        };
        let counts = self.pushbot.counts;
        health.with("events", counts.events).with("skipped_bytes", counts.skipped_bytes)
    }

    fn stop(&mut self, topics: &mut Topics) -> Exit {
        _ = self.link.send(Command::Quit);
        self.report(topics, "pushbot_base has stopped".to_owned());
        Exit::Success
    }
}

impl PushbotNode {
    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        ensure!(!config.ros.event_array, "it publishes EventPacket, so `ros.event_array` must be false");
        ports.topics.advertise([Channel::EVENTS, Channel::IMU, Channel::ODOMETRY, Channel::TF])?;
        ports.topics.advertise_topic(Topic::Battery)?;
        ports.topics.advertise_topic(Topic::BaseFault)?;
        ports.hear(&[Topic::Command], |node, _, _, message| {
            if let Message::Command(command) = message {
                node.command.set(system_time(), command);
            }
        })?;
        ports.every_real(PERIOD_S, Self::step);
        let mut node = Self {
            pushbot: Pushbot::new(&config.pushbot)?,
            link: Link::open(&config.pushbot)?,
            timeout_s: config.pushbot.timeout_s,
            command: Latest::default(),
            sent: Command::HALT,
            renewal: Schedule::every(RENEWAL_PERIOD_S),
            heard: Freshness::default(),
            connecting: Freshness::default(),
            drivers: Drivers::new(&config.ros),
            has_ticks: false,
            fault: "the Pushbot has not been heard yet".to_owned(),
        };
        node.connecting.mark(system_time());
        ports.topics.publish(&Message::BaseFault(node.fault.clone()));
        Ok(node)
    }

    fn step(&mut self, topics: &mut Topics) {
        if let Err(error) = self.exchange(topics) {
            self.link.reopen();
            self.pushbot.on_disconnection();
            self.heard = Freshness::default();
            self.connecting.mark(system_time());
            self.report(topics, format!("the Pushbot on {}: {error:#}", self.link.name()));
        }
    }

    /// No motor is driven, and no empty packet vouches for the camera, unless the device is being heard.
    fn exchange(&mut self, topics: &Topics) -> Result<()> {
        let (real_now, now) = (system_time(), topics.now());
        let Some(bytes) = self.link.receive()? else {
            self.connecting.mark(real_now);
            return Ok(());
        };
        let lines_before = self.pushbot.counts.lines;
        let readings = self.pushbot.read(now, &bytes);
        if self.pushbot.counts.lines > lines_before {
            self.heard.mark(real_now);
        }
        let is_heard = self.heard.is_fresh(real_now, self.timeout_s);
        let twist = self.command.fresh(real_now, self.timeout_s).filter(|_| is_heard);
        let command = self.pushbot.drive(*twist.unwrap_or(&Twist::ZERO));
        if self.renewal.take(real_now) || command != self.sent {
            self.link.send(command)?;
            self.sent = command;
        }
        if !is_heard {
            let silent_s = self.heard.age_s(real_now).min(self.connecting.age_s(real_now));
            ensure!(silent_s < RECONNECT_AFTER_S, SILENT);
            if self.fault.is_empty() {
                self.report(topics, format!("the Pushbot on {}: {SILENT}", self.link.name()));
            }
            return Ok(());
        }
        self.report(topics, String::new());
        self.has_ticks = self.pushbot.has_ticks(now);
        for reading in readings {
            self.drivers.write(now, reading, |channel, wire| topics.send(channel, wire));
        }
        if let Some(voltage_v) = self.pushbot.battery_v.take() {
            for channel in channels(Topic::Battery, &self.drivers.frames) {
                let header = Header::new(now, &self.drivers.frames.base_frame);
                topics.send(&channel, battery_message(header, voltage_v).into());
            }
        }
        Ok(())
    }

    fn report(&mut self, topics: &Topics, fault: String) {
        if fault != self.fault {
            match fault.as_str() {
                "" => tracing::info!("connected to {}", self.link.name()),
                fault => tracing::warn!("{fault}"),
            }
            topics.publish(&Message::BaseFault(fault.clone()));
            self.fault = fault;
        }
    }
}

/// What is not measured is NaN, as the message's definition asks.
fn battery_message(header: Header, voltage_v: f64) -> ros::BatteryState {
    ros::BatteryState {
        header,
        voltage: voltage_v as f32,
        temperature: f32::NAN,
        current: f32::NAN,
        charge: f32::NAN,
        capacity: f32::NAN,
        design_capacity: f32::NAN,
        percentage: f32::NAN,
        present: true,
        ..Default::default()
    }
}
