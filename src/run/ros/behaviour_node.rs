//! One row of the graph as a node.

use super::runtime::{self, Exit, Node, Parameters, Ports, Topics, system_time};
use super::stop_watch::StopWatch;
use crate::behaviour::Unsaved;
use crate::config::Config;
use crate::graph::Row;
use crate::msg::{Health, Message, Order, Setting, Topic};
use crate::run::MemoryFile;
use crate::run::running::Running;
use crate::setup::Setup;
use crate::wire::{Delivery, channels, mirror};
use anyhow::Result;
use std::process::ExitCode;
use std::time::{Duration, Instant};

/// Offers a behaviour's messages also as ROS services and actions.
pub(super) trait Services: Sized + 'static {
    fn open(ports: &mut Ports<BehaviourNode<Self>>, config: &Config) -> Result<Self>;

    /// Sees what the behaviour hears and publishes. `took` is how long the behaviour worked on it.
    fn on_message(&mut self, _topics: &Topics, _message: &Message, _took: Duration) {}

    fn annotate(&self, health: Health) -> Health {
        health
    }

    /// What the behaviour is to hear from outside the graph. Is asked at every turn.
    fn poll(&mut self, _topics: &mut Topics) -> Option<Message> {
        None
    }

    fn stop(&mut self, _topics: &Topics) {}
}

impl Services for () {
    fn open(_: &mut Ports<BehaviourNode<()>>, _: &Config) -> Result<()> {
        Ok(())
    }
}

pub(super) struct BehaviourNode<S> {
    pub services: S,
    running: Running,
    memory: MemoryFile,
    is_viewer: bool,
    changeable: Vec<&'static str>,
    /// In the node that drives the wheels.
    stops: Option<StopWatch>,
}

impl<S: Services> BehaviourNode<S> {
    pub fn run(row: Row) -> ExitCode {
        runtime::run(row.name, row.settings, |ports, parameters: &Parameters<()>| {
            Self::start(&row, ports, &parameters.config)
        })
    }

    fn start(row: &Row, ports: &mut Ports<Self>, config: &Config) -> Result<Self> {
        let (setup, files) = Setup::load(config, row.settings)?;
        let (first_leg_id, full_name) = (system_time().nanos().unsigned_abs(), ports.full_name.clone());
        let running = Running::start(
            row,
            &Setup { first_leg_id, full_name, may_use_threads: true, is_resumed: true, ..setup },
        )?;
        if files.memory.is_none() && row.settings.contains(&"memory") {
            tracing::info!("memory.file is not set, so what is learned is lost on exit");
        }
        let is_viewer = row.viewer_period_s.is_some();
        ports.listen_to_tf()?;
        // The node itself calls the tasks, and hands over what they answer.
        let heard = row
            .topics_heard(config)
            .filter(|topic| *topic != Topic::TaskResult || !row.publishes.contains(&Topic::Task));
        for mut channel in heard.flat_map(|topic| channels(topic, &config.ros)) {
            if is_viewer && channel.is_sensor() {
                channel.delivery = Delivery::Sampled;
            }
            ports.input(channel, |node, topics, _, message| drop(node.deliver(topics, &message)))?;
        }
        // A navigator or arbiter that knows no itinerary sends only the mirror, which holds less.
        let kept = row
            .topics_heard(config)
            .filter(|topic| !is_viewer && matches!(topic, Topic::Mission | Topic::MissionBackup));
        for channel in kept.filter_map(mirror) {
            ports.input(channel, |node, topics, _, message| {
                if !channels(message.topic(), &topics.checks.settings)
                    .iter()
                    .any(|whole| topics.has_publishers(whole))
                {
                    node.deliver(topics, &message);
                }
            })?;
        }
        row.publishes.iter().try_for_each(|topic| ports.topics.advertise_topic(*topic))?;
        // The timers only wake the node.
        match row.viewer_period_s {
            Some(period_s) => ports.every_real(period_s, |_, _| ()),
            None => ports.every(1.0 / config.robot.control_rate_hz, |_, _| ()),
        }
        let stops =
            row.publishes.contains(&Topic::Command).then(|| StopWatch::open(&config.ros)).transpose()?;
        let memory = MemoryFile::new(files, config.memory.save_every_s);
        Ok(Self {
            services: S::open(ports, config)?,
            running,
            memory,
            is_viewer,
            changeable: row.changeable.clone(),
            stops,
        })
    }

    /// Returns what the behaviour publishes in answer.
    pub fn deliver(&mut self, topics: &mut Topics, message: &Message) -> Vec<Message> {
        let began = Instant::now();
        self.services.on_message(topics, message, Duration::ZERO);
        let (now, environment) = topics.for_behaviour();
        self.running.deliver(now, message, environment);
        self.pass_on(topics, began)
    }

    /// Has the behaviour carry the order out before it returns. The words say what was done, or why not.
    pub fn order(&mut self, topics: &mut Topics, order: Order) -> Result<String, String> {
        let answers = self.deliver(topics, &Message::Order(0, order));
        self.catch_up(topics);
        let outcome = answers.into_iter().find_map(|answer| match answer {
            Message::OrderResult(result) => Some(result.outcome),
            _ => None,
        });
        outcome.unwrap_or_else(|| Err("this node takes no such order".to_owned()))
    }

    fn pass_on(&mut self, topics: &Topics, began: Instant) -> Vec<Message> {
        let (messages, took) = (std::mem::take(&mut self.running.outbox.messages), began.elapsed());
        // An order is on the disk before it is answered, but no command waits for the disk.
        let mut unsaved = std::mem::take(&mut self.running.outbox.unsaved);
        if self.stops.is_none() && !unsaved.orders.is_empty() {
            self.memory.save(
                system_time(),
                Unsaved { orders: std::mem::take(&mut unsaved.orders), memory: Vec::new() },
            );
        }
        for message in &messages {
            topics.publish(message);
            self.services.on_message(topics, message, took);
        }
        self.memory.save(system_time(), unsaved);
        messages
    }
}

impl<S: Services> Node for BehaviourNode<S> {
    fn catch_up(&mut self, topics: &mut Topics) {
        // An operator's Stop must get through also while the simulated clock stands.
        let clock = if self.is_viewer { Some(system_time()) } else { topics.clock() };
        for message in self.stops.as_mut().map(|stops| stops.poll(clock)).unwrap_or_default() {
            self.deliver(topics, &message);
        }
        self.services.poll(topics).into_iter().for_each(|message| drop(self.deliver(topics, &message)));
        let began = Instant::now();
        if let Some(now) = clock.filter(|_| !self.stops.as_ref().is_some_and(StopWatch::is_listening)) {
            self.running.step_if_due(now, topics.for_behaviour().1);
            self.pass_on(topics, began);
        }
    }

    fn changeable(&self) -> &[&'static str] {
        &self.changeable
    }

    fn on_setting(&mut self, topics: &mut Topics, setting: Setting) {
        self.deliver(topics, &Message::Setting(setting));
    }

    fn health(&self) -> Health {
        self.services.annotate(self.memory.overrule(self.running.behaviour.health()))
    }

    fn stop(&mut self, topics: &mut Topics) -> Exit {
        self.services.stop(topics);
        let (now, environment) = topics.for_behaviour();
        self.running.stop(now, environment);
        self.pass_on(topics, Instant::now());
        if self.memory.has_failed() { Exit::JobFailed } else { Exit::Success }
    }
}
