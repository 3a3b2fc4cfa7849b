//! One behaviour at work: when it steps, and what becomes of what it says. Both runners use it.

use super::instruments::Instruments;
use crate::behaviour::{Behaviour, Context, Listeners, Outbox};
use crate::graph::Row;
use crate::msg::{Message, Topic};
use crate::setup::Setup;
use crate::space::{Schedule, Time};
use crate::wire::{Checks, channels};

/// What a behaviour's context needs of its runner.
pub(super) struct Environment<'a> {
    pub checks: &'a mut Checks,
    pub listeners: &'a dyn Listeners,
}

pub(super) struct Running {
    pub behaviour: Box<dyn Behaviour>,
    pub instruments: Instruments,
    cycle: Schedule,
    pub outbox: Outbox,
    name: &'static str,
    publishes: Vec<Topic>,
}

impl Running {
    pub fn start(row: &Row, setup: &Setup) -> anyhow::Result<Self> {
        let mut behaviour = (row.make)(setup)?;
        Ok(Self {
            instruments: Instruments::fit(behaviour.networks(), setup)?,
            behaviour,
            cycle: Schedule::every(row.viewer_period_s.unwrap_or(1.0 / setup.config.robot.control_rate_hz)),
            outbox: Outbox::default(),
            name: row.name,
            publishes: row.publishes.clone(),
        })
    }

    pub fn deliver(&mut self, now: Time, message: &Message, mut around: Environment) {
        self.call(now, &mut around, |behaviour, context| behaviour.on_message(now, message, context));
        if let Some(cause) = self.outbox.refusal.take() {
            let channel = channels(message.topic(), &around.checks.settings).into_iter().next();
            around.checks.count(channel.as_ref().map_or(self.name, |channel| &channel.name), &cause);
        }
    }

    /// Steps if a control cycle has begun, or the behaviour has asked to.
    pub fn step_if_due(&mut self, now: Time, mut around: Environment) {
        if self.cycle.take(now) | std::mem::take(&mut self.outbox.wants_step) {
            self.call(now, &mut around, |behaviour, context| behaviour.step(now, context));
        }
    }

    pub fn stop(&mut self, now: Time, mut around: Environment) {
        self.call(now, &mut around, |behaviour, context| behaviour.stop(now, context));
    }

    fn call(
        &mut self,
        now: Time,
        around: &mut Environment,
        work: impl FnOnce(&mut dyn Behaviour, &mut Context),
    ) {
        let (listeners, transforms) = (around.listeners, &around.checks.transforms);
        work(&mut *self.behaviour, &mut Context { outbox: &mut self.outbox, listeners, transforms });
        if self.instruments.has_probes() {
            self.instruments.write(now, self.behaviour.networks());
        }
        for topic in self.outbox.messages.iter().map(Message::topic) {
            assert!(self.publishes.contains(&topic), "the row of {} does not publish {topic:?}", self.name);
        }
    }
}
