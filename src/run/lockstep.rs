//! The whole graph in one process. Messages take no time, so the same inputs always give the same run.

use super::running::{Environment, Running};
use crate::behaviour::Listeners;
use crate::graph::{Graph, Row};
use crate::interfaces::Wire;
use crate::msg::{Health, Layer, Message, Topic};
use crate::setup::Setup;
use crate::space::{Schedule, Time};
use crate::wire::{Channel, Checks, channels};
use anyhow::{Context, Result};
use std::collections::{HashMap, VecDeque};

/// Behaviours that keep waking each other go on at the next instant.
const MOST_ROUNDS: usize = 8;
const MOST_MESSAGES_AT_ONCE: usize = 100_000;

/// Who sent a message: a row by its index, or somebody outside the graph.
type Sender = Option<usize>;

#[derive(Default)]
struct Route {
    listeners: Vec<usize>,
    is_latched: bool,
    /// For a behaviour that starts later.
    kept: Option<(Sender, Message)>,
}

pub(crate) struct Lockstep {
    /// Its memory follows what the behaviours save.
    pub setup: Setup,
    pub has_saved: bool,
    pub checks: Checks,
    /// The topics that somebody outside the graph listens to.
    pub watched: Vec<Topic>,
    /// The topics on which a recording stands in for the publisher. That behaviour alone hears its own messages.
    pub replaced: Vec<Topic>,
    /// Every message since the caller last cleared it.
    pub delivered: Vec<Message>,
    /// Each with its behaviour, unless that has been killed.
    rows: Vec<(Row, Option<Running>)>,
    routes: HashMap<Topic, Route>,
    queue: VecDeque<(Sender, Message)>,
    diagnostics: Schedule,
}

impl Lockstep {
    pub fn new(graph: &Graph, setup: Setup) -> Result<Self> {
        graph.check()?;
        let (mut rows, mut routes) = (Vec::new(), HashMap::<Topic, Route>::new());
        for (index, row) in graph.rows.iter().enumerate() {
            for topic in row.topics_heard(&setup.config) {
                let route = routes.entry(topic).or_default();
                route.listeners.push(index);
                route.is_latched = channels(topic, &setup.config.ros).iter().any(Channel::is_latched);
            }
            rows.push((row.clone(), Some(Running::start(row, &setup)?)));
        }
        Ok(Self {
            checks: Checks::new(&setup.config),
            setup,
            has_saved: false,
            watched: Vec::new(),
            replaced: Vec::new(),
            delivered: Vec::new(),
            rows,
            routes,
            queue: VecDeque::new(),
            diagnostics: Schedule::every(1.0),
        })
    }

    /// Checks a ROS message, and delivers what comes of it.
    pub fn receive(&mut self, now: Time, channel: &Channel, wire: Wire) {
        self.checks.read(now, channel, Ok(wire)).into_iter().for_each(|message| self.send(now, message));
    }

    pub fn send(&mut self, now: Time, message: Message) {
        self.queue.push_back((None, message));
        self.deliver(now);
    }

    /// Steps every behaviour that is due, from the top of the table.
    pub fn run(&mut self, now: Time) {
        for _ in 0..MOST_ROUNDS {
            for index in 0..self.rows.len() {
                self.call(index, |running, around| running.step_if_due(now, around));
                self.deliver(now);
            }
            if !self.rows.iter().flat_map(|(_, running)| running).any(|running| running.outbox.wants_step) {
                break;
            }
        }
        if self.diagnostics.take(now) && (&self.routes, &self.watched).listen_to(Topic::Diagnostics) {
            let names = self.rows.iter().map(|(row, _)| row.name);
            let nodes = names.filter_map(|name| Some((format!("/{name}"), self.health(name)?)));
            let checks = ("/checks".to_owned(), self.checks.annotate(Health::ok("checking")));
            self.send(now, Message::Diagnostics(nodes.chain([checks]).collect()));
        }
    }

    pub fn health(&self, name: &str) -> Option<Health> {
        Some(self.rows[self.index_of(name).ok()?].1.as_ref()?.behaviour.health())
    }

    /// Ends a behaviour at once. What it has latched goes with it.
    pub fn kill(&mut self, name: &str) -> Result<()> {
        let index = self.index_of(name)?;
        self.rows[index].1 = None;
        for route in self.routes.values_mut() {
            route.kept.take_if(|(sender, _)| *sender == Some(index));
        }
        Ok(())
    }

    pub fn restart(&mut self, now: Time, name: &str) -> Result<()> {
        self.kill(name)?;
        let index = self.index_of(name)?;
        self.setup.first_leg_id = now.nanos().unsigned_abs();
        let (row, running) = &mut self.rows[index];
        *running = Some(Running::start(row, &self.setup)?);
        let kept = row.topics_heard(&self.setup.config).filter_map(|topic| self.routes[&topic].kept.clone());
        for (_, message) in kept.collect::<Vec<_>>() {
            self.call(index, |running, around| running.deliver(now, &message, around));
        }
        Ok(())
    }

    /// Shuts every behaviour down, so that it saves what it has learned. Returns the last picture of that.
    pub fn stop(&mut self, now: Time) -> impl Iterator<Item = &Message> {
        self.delivered.clear();
        self.watched.push(Topic::Layer(Layer::Learned));
        (0..self.rows.len()).for_each(|index| self.call(index, |running, around| running.stop(now, around)));
        self.deliver(now);
        self.delivered.iter().filter(|message| matches!(message, Message::Layer(..)))
    }

    fn index_of(&self, name: &str) -> Result<usize> {
        let index = self.rows.iter().position(|(row, _)| row.name == name);
        index.with_context(|| format!("the graph has no {name}"))
    }

    fn call(&mut self, index: usize, work: impl FnOnce(&mut Running, Environment)) {
        let Some(running) = &mut self.rows[index].1 else { return };
        work(running, Environment { checks: &mut self.checks, listeners: &(&self.routes, &self.watched) });
        self.queue.extend(running.outbox.messages.drain(..).map(|message| (Some(index), message)));
        for part in running.outbox.memory.drain(..) {
            self.setup.memory.take_in(&part);
            self.has_saved = true;
        }
    }

    fn deliver(&mut self, now: Time) {
        for _ in 0..MOST_MESSAGES_AT_ONCE {
            let Some((sender, message)) = self.queue.pop_front() else { return };
            let topic = message.topic();
            if let Some(route) = self.routes.get_mut(&topic) {
                if route.is_latched {
                    route.kept = Some((sender, message.clone()));
                }
                for index in route.listeners.clone() {
                    if !self.replaced.contains(&topic)
                        || sender.is_some() == self.rows[index].0.publishes.contains(&topic)
                    {
                        self.call(index, |running, around| running.deliver(now, &message, around));
                    }
                }
            }
            self.delivered.push(message);
        }
    }
}

impl Listeners for (&HashMap<Topic, Route>, &Vec<Topic>) {
    fn listen_to(&self, topic: Topic) -> bool {
        self.0.contains_key(&topic) || self.1.contains(&topic)
    }
}
