//! The `roboclaw_base` node: `cmd_vel` to the motors, and their encoders to `odom`.

use crate::base::{Encoders, Roboclaw, Wheels};
use crate::config::{MotorMode, RosSettings};
use crate::ros::odometry::OdometryOutput;
use crate::ros::runtime::{Exit, Health, Node, Output, Parameters, Ports, Schedule, qos, system_time};
use crate::ros::velocity::{self, LatestCommand};
use crate::space::{Time, Twist};
use anyhow::{Context, Result, ensure};
use r2r::std_msgs::msg::String as Text;
use serialport::{ClearBuffer, SerialPort};
use std::time::Duration;

const PERIOD: Duration = Duration::from_millis(40);
/// Longer than the 10 ms after which the controller forgets half a packet.
const ANSWER_PATIENCE: Duration = Duration::from_millis(60);
const MOST_FAILURES: u32 = 3;
/// A controller that lost its power for a moment has forgotten its time-out.
const RENEWAL_PERIOD: Duration = Duration::from_millis(500);

pub(super) struct RoboclawNode {
    wheels: Wheels,
    ros: RosSettings,
    controller: Option<Roboclaw<Box<dyn SerialPort>>>,
    renewal: Schedule,
    failures: u32,
    command: LatestCommand,
    encoders: Encoders,
    odometry: Option<OdometryOutput>,
    /// Empty while the controller answers.
    fault: String,
    fault_output: Output<Text>,
}

impl Node for RoboclawNode {
    const NAME: &str = "roboclaw_base";
    const SETTINGS: &[&str] = &["roboclaw", "ros"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        let settings = &config.roboclaw;
        ensure!(!settings.port.is_empty(), "set `roboclaw.port` to the controller's serial device");
        let has_encoders = settings.counts_per_m.is_some();
        ensure!(
            has_encoders || settings.mode == MotorMode::Duty,
            "`roboclaw.mode: speed` needs `roboclaw.counts_per_m`"
        );
        velocity::listen(ports, &config.ros, |node, _, command| node.command.set(system_time(), command))?;
        ports.every_real(PERIOD, Self::step);
        Ok(Self {
            wheels: Wheels(settings.clone()),
            ros: config.ros.clone(),
            controller: None,
            renewal: Schedule::new(RENEWAL_PERIOD),
            failures: 0,
            command: LatestCommand::new(settings.timeout_s),
            encoders: Encoders::default(),
            odometry: has_encoders.then(|| OdometryOutput::open(ports)).transpose()?,
            fault: "the RoboClaw has not been heard yet".to_owned(),
            fault_output: ports.output("base_fault", qos::LATCHED)?,
        })
    }

    fn health(&self) -> Health {
        if self.fault.is_empty() { Health::ok("connected") } else { Health::error(&self.fault) }
    }

    fn stop(&mut self, _now: Time) -> Exit {
        if let Some(controller) = &mut self.controller {
            _ = (0..MOST_FAILURES).any(|_| controller.drive(self.wheels.drive(Twist::ZERO)).is_ok());
        }
        self.report("roboclaw_base has stopped".to_owned());
        Exit::Success
    }
}

impl RoboclawNode {
    fn step(&mut self, now: Time) {
        let is_renewal = self.renewal.take(now);
        if self.controller.is_none() && !is_renewal {
            return;
        }
        match self.exchange(now, is_renewal) {
            Ok(()) => {
                self.failures = 0;
                self.report(String::new());
            }
            Err(error) => {
                self.failures = self.failures.saturating_add(1);
                if self.failures >= MOST_FAILURES || self.controller.is_none() {
                    self.controller = None;
                    self.encoders.forget_counts();
                    self.report(format!("the RoboClaw on {}: {error:#}", self.wheels.0.port));
                }
            }
        }
    }

    /// No motor is driven before the controller has confirmed its time-out.
    fn exchange(&mut self, now: Time, is_renewal: bool) -> Result<()> {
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
        controller.drive(self.wheels.drive(self.command.at(now)))?;
        if let Some(output) = &self.odometry {
            let (counts, now) = (controller.counts()?, system_time());
            if let Some(odometry) = self.encoders.on_counts(&self.wheels, now, counts) {
                output.publish(now, &self.ros, &odometry);
            }
        }
        Ok(())
    }

    fn report(&mut self, fault: String) {
        if fault != self.fault {
            match fault.as_str() {
                "" => tracing::info!("connected to {}", self.wheels.0.port),
                fault => tracing::warn!("{fault}"),
            }
            self.fault_output.publish(&Text { data: fault.clone() });
            self.fault = fault;
        }
    }
}
