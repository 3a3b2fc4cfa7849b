//! The `arbiter` node: the only publisher of `cmd_vel`.

use crate::drive::{Arbiter, Controller, Decision, Reflex, Restrictions, Wish};
use crate::plan::Leg;
use crate::ros::backup::Backup;
use crate::ros::convert;
use crate::ros::ranges::{self, Heard};
use crate::ros::runtime::{Exit, Health, Node, Output, Parameters, Ports, Schedule, qos};
use crate::ros::tf::Transforms;
use crate::ros::velocity::{self, CommandOutput};
use crate::space::{Freshness, Time, Twist};
use anyhow::{Result, ensure};
use r2r::spikenav::msg;
use r2r::std_msgs::msg::{Bool, String as Text};
use std::time::{Duration, Instant};

/// Discovery takes a moment, and a pressed emergency stop must be heard before the first command.
const LISTEN_FIRST: Duration = Duration::from_secs(1);
/// Legs from a program that keeps no copies are followed after this long.
const HANDOVER_PATIENCE_S: f64 = 3.0;
/// Without a mission, an unchanged status is repeated only this often.
const IDLE_STATUS_PERIOD: Duration = Duration::from_millis(200);
/// Each scan is answered with a command, unless it follows the last this closely.
const SHORTEST_SCAN_PERIOD_S: f64 = 0.008;

pub(super) struct ArbiterNode {
    arbiter: Arbiter,
    base_frame: String,
    period_s: f64,
    started: Instant,
    transforms: Transforms,
    backup: Backup,
    /// As last published; `None` until the navigator's copy has come.
    restrictions: Option<Restrictions>,
    restrictions_output: Output<msg::Restrictions>,
    first_leg: Option<Time>,
    scan_answered: Freshness,
    steering_heard: Freshness,
    leg: Option<Leg>,
    idle_status: Schedule,
    decision: Decision,
    command: CommandOutput,
    status: Output<msg::ControlStatus>,
}

impl Node for ArbiterNode {
    const NAME: &str = "arbiter";
    const SETTINGS: &[&str] = &["arbiter", "navigator.patience_s", "robot", "ros"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        let ros = &config.ros;
        for topic in &config.arbiter.required_sensors {
            ensure!(
                ros.scan_topics.contains(topic) || ros.range_topics.contains(topic),
                "`arbiter.required_sensors` names {topic}, which is not in `ros.scan_topics` or `ros.range_topics`"
            );
        }
        // The first matches every publisher; the second also hears a stop latched before this start.
        for qos in [qos::SENSOR, qos::LATCHED] {
            ports.input("emergency_stop", qos, Self::on_emergency_stop)?;
        }
        ports.input("operator_stop", qos::LATCHED, |node, now, is_stopped: Bool| {
            node.arbiter.on_operator_stop(is_stopped.data);
            node.step(now);
            Ok(())
        })?;
        let known_sensors = [&ros.scan_topics[..], &ros.range_topics].concat();
        ports.input("restrictions_backup", qos::LATCHED, move |node, _, copy| {
            if node.restrictions.is_none() {
                let mut earlier = convert::restrictions(copy);
                earlier.required_sensors.retain(|topic| known_sensors.contains(topic));
                node.arbiter.inherit(&earlier);
                node.publish_restrictions();
            }
            Ok(())
        })?;
        ports.input("base_fault", qos::LATCHED, |node, _, cause: Text| {
            node.arbiter.on_base_fault(cause.data);
            Ok(())
        })?;
        ranges::listen(ports, ros, |node| &node.transforms, Self::on_ranges)?;
        ports.input("pose", qos::NEWEST, |node, now, pose| {
            convert::localization(pose).map(|localization| node.arbiter.on_localization(now, localization))
        })?;
        velocity::listen(ports, ros, |node, now, command| node.arbiter.on_command_heard(now, command))?;
        ports.input("leg", qos::NEWEST, Self::on_leg)?;
        ports.input("steering", qos::NEWEST, Self::on_steering)?;
        for (topic, reflex) in [
            ("retreat", Reflex::Retreat),
            ("dvs_reflex", Reflex::Dvs),
            ("openspace_reflex", Reflex::Openspace),
        ] {
            ports.input(topic, qos::NEWEST, move |node, now, wish| node.on_reflex(now, reflex, wish))?;
        }
        ports.every(config.robot.control_period(), Self::step_unless_steered);
        Ok(Self {
            arbiter: Arbiter::new(&config.arbiter, &config.robot),
            base_frame: ros.base_frame.clone(),
            period_s: config.robot.control_period().as_secs_f64(),
            started: Instant::now(),
            transforms: Transforms::listen(ports, ros.tf_timeout_s, |node| &mut node.transforms)?,
            backup: Backup::open(ports, config.navigator.patience_s, |node| &mut node.backup)?,
            restrictions: None,
            restrictions_output: ports.output("restrictions", qos::LATCHED)?,
            first_leg: None,
            scan_answered: Freshness::default(),
            steering_heard: Freshness::default(),
            leg: None,
            idle_status: Schedule::new(IDLE_STATUS_PERIOD),
            decision: standing("starting"),
            command: CommandOutput::open(ports, ros)?,
            status: ports.output("control_status", qos::RELIABLE)?,
        })
    }

    fn health(&self) -> Health {
        let Decision { controller, reason, .. } = &self.decision;
        let health = match controller {
            Controller::Fault => Health::error(reason),
            Controller::EmergencyStop => Health::warning(reason),
            _ => Health::ok(reason),
        };
        health.with("controller", controller.name()).with("implausible_inputs", self.arbiter.dropped())
    }

    fn stop(&mut self, now: Time) -> Exit {
        self.publish(now, standing("the arbiter is shutting down"));
        Exit::Success
    }
}

impl ArbiterNode {
    fn on_emergency_stop(&mut self, now: Time, is_stopped: Bool) -> Result<()> {
        self.arbiter.on_emergency_stop(is_stopped.data);
        if is_stopped.data && self.decision.controller != Controller::EmergencyStop {
            self.step(now);
        }
        Ok(())
    }

    /// The guard does not wait for the next cycle.
    fn on_ranges(&mut self, now: Time, Heard { topic, measured, seen }: Heard) -> Result<()> {
        let seen = seen.inspect_err(|cause| self.arbiter.on_unusable(now, topic, &cause.to_string()))?;
        let is_scan = seen.cone_rad.is_none();
        self.arbiter.on_obstacles([measured, now], topic, seen);
        if is_scan && self.leg.is_some() && !self.scan_answered.is_fresh(now, SHORTEST_SCAN_PERIOD_S) {
            self.scan_answered.mark(now);
            self.step(now);
        }
        Ok(())
    }

    /// A cancel or a pause does not wait for the next cycle.
    fn on_leg(&mut self, now: Time, leg: msg::Leg) -> Result<()> {
        let mut leg = convert::leg(&leg)?;
        let waited_s = now.seconds_since(*self.first_leg.get_or_insert(now));
        if self.restrictions.is_none()
            && (self.backup.has_heard_navigator() || waited_s < HANDOVER_PATIENCE_S)
        {
            leg.iter_mut().for_each(|leg| leg.paused = true);
        }
        self.arbiter.on_leg(now, leg);
        self.backup.navigator_heard.mark(now);
        let may_drive = |leg: Option<Leg>| leg.is_some_and(|leg| !leg.paused);
        if may_drive(std::mem::replace(&mut self.leg, leg)) && !may_drive(leg) {
            self.step(now);
        }
        Ok(())
    }

    /// While steering comes it sets the beat, so that no command waits for the timer.
    fn on_steering(&mut self, now: Time, steering: msg::Steering) -> Result<()> {
        self.arbiter.on_steering(now, convert::steering(&steering)?);
        self.steering_heard.mark(now);
        self.step(now);
        Ok(())
    }

    /// A reflex does not wait for the next cycle.
    fn on_reflex(&mut self, now: Time, reflex: Reflex, wish: msg::Reflex) -> Result<()> {
        let wish = convert::wish(wish)?;
        let is_urgent = wish != Wish::Nothing;
        self.arbiter.on_reflex(now, reflex, wish);
        if is_urgent {
            self.step(now);
        }
        Ok(())
    }

    fn step_unless_steered(&mut self, now: Time) {
        self.backup.review(now, self.restrictions.is_some());
        if !self.steering_heard.is_fresh(now, self.period_s) {
            self.step(now);
        }
    }

    fn step(&mut self, now: Time) {
        if self.started.elapsed() >= LISTEN_FIRST {
            let decision = self.arbiter.step(now);
            self.publish(now, decision);
        }
    }

    fn publish_restrictions(&mut self) {
        let restrictions = self.restrictions.insert(self.arbiter.restrictions()).clone();
        self.restrictions_output.publish(&convert::restrictions_message(restrictions));
    }

    fn publish(&mut self, now: Time, decision: Decision) {
        if self.restrictions.as_ref().is_some_and(|published| *published != self.arbiter.restrictions()) {
            self.publish_restrictions();
        }
        self.command.publish(now, decision.command);
        self.arbiter.on_command_sent(decision.command);
        if self.leg.is_some() || decision != self.decision || self.idle_status.take(now) {
            self.status
                .publish(&convert::decision_message(convert::header(now, &self.base_frame), &decision));
        }
        if decision.reason != self.decision.reason {
            tracing::info!("{}: {}", decision.controller.name(), decision.reason);
        }
        self.decision = decision;
    }
}

fn standing(reason: &str) -> Decision {
    Decision { command: Twist::ZERO, controller: Controller::Idle, reason: reason.to_owned() }
}
