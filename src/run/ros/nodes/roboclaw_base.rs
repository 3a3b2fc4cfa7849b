//! The `roboclaw_base` node: `cmd_vel` to the motors, and their encoders to `odom`.

use crate::base::{Encoders, Roboclaw, Wheels};
use crate::config::MotorMode;
use crate::msg::{Health, Message, Topic};
use crate::run::ros::runtime::{self, Exit, Node, Parameters, Ports, Topics, system_time};
use crate::sense::Latest;
use crate::space::{Schedule, Twist};
use crate::wire::{Channel, Drivers, Reading};
use anyhow::{Context, Result, ensure};
use serialport::{ClearBuffer, SerialPort};
use std::process::ExitCode;
use std::time::Duration;

const PERIOD_S: f64 = 0.04;
/// Longer than the 10 ms after which the controller forgets half a packet.
const ANSWER_PATIENCE: Duration = Duration::from_millis(60);
const MOST_FAILURES: u32 = 3;
/// A controller that lost its power for a moment has forgotten its time-out.
const RENEWAL_PERIOD_S: f64 = 0.5;

struct RoboclawNode {
    wheels: Wheels,
    controller: Option<Roboclaw<Box<dyn SerialPort>>>,
    renewal: Schedule,
    failures: u32,
    command: Latest<Twist>,
    encoders: Encoders,
    drivers: Drivers,
    /// Empty while the controller answers.
    fault: String,
}

pub(super) fn run(name: &str) -> ExitCode {
    runtime::run(name, &["roboclaw", "ros"], RoboclawNode::start)
}

impl Node for RoboclawNode {
    fn health(&self) -> Health {
        if self.fault.is_empty() { Health::ok("connected") } else { Health::error(&self.fault) }
    }

    fn stop(&mut self, topics: &mut Topics) -> Exit {
        if let Some(controller) = &mut self.controller {
            _ = (0..MOST_FAILURES).any(|_| controller.drive(self.wheels.drive(Twist::ZERO)).is_ok());
        }
        self.report(topics, "roboclaw_base has stopped".to_owned());
        Exit::Success
    }
}

impl RoboclawNode {
    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        let settings = &config.roboclaw;
        ensure!(!settings.port.is_empty(), "set `roboclaw.port` to the controller's serial device");
        if settings.counts_per_m.is_some() {
            ports.topics.advertise([Channel::ODOMETRY, Channel::TF])?;
        } else {
            ensure!(settings.mode == MotorMode::Duty, "`roboclaw.mode: speed` needs `roboclaw.counts_per_m`");
        }
        ports.topics.advertise_topic(Topic::BaseFault)?;
        ports.hear(&[Topic::Command], |node, _, _, message| {
            if let Message::Command(command) = message {
                node.command.set(system_time(), command);
            }
        })?;
        ports.every_real(PERIOD_S, Self::step);
        Ok(Self {
            wheels: Wheels(settings.clone()),
            controller: None,
            renewal: Schedule::every(RENEWAL_PERIOD_S),
            failures: 0,
            command: Latest::default(),
            encoders: Encoders::default(),
            drivers: Drivers::new(&config.ros),
            fault: "the RoboClaw has not been heard yet".to_owned(),
        })
    }

    fn step(&mut self, topics: &mut Topics) {
        let is_renewal = self.renewal.take(system_time());
        if self.controller.is_none() && !is_renewal {
            return;
        }
        match self.exchange(topics, is_renewal) {
            Ok(()) => {
                self.failures = 0;
                self.report(topics, String::new());
            }
            Err(error) => {
                self.failures = self.failures.saturating_add(1);
                if self.failures >= MOST_FAILURES || self.controller.is_none() {
                    self.controller = None;
                    self.encoders.forget_counts();
                    self.report(topics, format!("the RoboClaw on {}: {error:#}", self.wheels.0.port));
                }
            }
        }
    }

    /// No motor is driven before the controller has confirmed its time-out.
    fn exchange(&mut self, topics: &Topics, is_renewal: bool) -> Result<()> {
        let settings = &self.wheels.0;
        let is_new = self.controller.is_none();
        let mut controller = match self.controller.take() {
            Some(controller) => controller,
            None => Roboclaw {
                line: (serialport::new(&settings.port, settings.baud).timeout(ANSWER_PATIENCE).open())
                    .context("cannot open it")?,
                address: settings.address as u8,
            },
        };
        // A late answer must not be taken for the next one.
        controller.line.clear(ClearBuffer::Input).context("it is unplugged")?;
        if is_new {
            controller.set_timeout(settings.timeout_s)?;
        }
        let controller = self.controller.insert(controller);
        if !is_new && (is_renewal || self.failures > 0) {
            controller.set_timeout(settings.timeout_s)?;
        }
        let command = self.command.fresh(system_time(), settings.timeout_s).unwrap_or(&Twist::ZERO);
        controller.drive(self.wheels.drive(*command))?;
        if settings.counts_per_m.is_some() {
            let (counts, now) = (controller.counts()?, system_time());
            if let Some(odometry) = self.encoders.on_counts(&self.wheels, now, counts) {
                self.drivers
                    .write(now, Reading::Odometry(odometry), |channel, wire| topics.send(channel, wire));
            }
        }
        Ok(())
    }

    fn report(&mut self, topics: &Topics, fault: String) {
        if fault != self.fault {
            match fault.as_str() {
                "" => tracing::info!("connected to {}", self.wheels.0.port),
                fault => tracing::warn!("{fault}"),
            }
            topics.publish(&Message::BaseFault(fault.clone()));
            self.fault = fault;
        }
    }
}
