//! The whole graph in one process. Messages take no time, so the same inputs always give the same run.

use super::instruments::Instruments;
use super::running::{Environment, Running};
use crate::behaviour::{Listeners, Unsaved};
use crate::graph::{Graph, Row};
use crate::interfaces::Wire;
use crate::msg::{Health, Layer, Message, Topic};
use crate::neuro::Activity;
use crate::setup::Setup;
use crate::space::{Schedule, Time};
use crate::wire::{Channel, Checks, channels};
use anyhow::{Context, Result};
use std::collections::{BTreeMap, HashMap, VecDeque};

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

/// A behaviour that is stalled, or cut off from the others. What it misses and says meanwhile arrives afterwards, as far as
/// ROS would keep it: the newest on each latched topic, and for a stalled one on any.
struct Absence {
    since: Time,
    is_stalled: bool,
    missed: Vec<Message>,
    said: Vec<Message>,
}

fn keep_newest(messages: &mut Vec<Message>, message: Message) {
    messages.retain(|old| old.topic() != message.topic());
    messages.push(message);
}

pub(crate) struct Lockstep {
    /// Its memory follows what the behaviours save.
    pub setup: Setup,
    /// What they have saved since the caller last took it.
    pub unsaved: Unsaved,
    pub checks: Checks,
    /// The topics that somebody outside the graph listens to.
    pub watched: Vec<Topic>,
    /// The topics on which a recording stands in for the publisher. That behaviour alone hears its own messages.
    pub replaced: Vec<Topic>,
    /// Every message since the caller last cleared it.
    pub delivered: Vec<Message>,
    /// Each with its behaviour, unless that has been killed.
    rows: Vec<(Row, Option<Running>)>,
    /// By row.
    absences: HashMap<usize, Absence>,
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
        let mut lockstep = Self {
            checks: Checks::new(&setup.config),
            setup,
            unsaved: Unsaved::default(),
            absences: HashMap::new(),
            watched: Vec::new(),
            replaced: Vec::new(),
            delivered: Vec::new(),
            rows,
            routes,
            queue: VecDeque::new(),
            diagnostics: Schedule::every(1.0),
        };
        let running = Vec::from_iter(lockstep.activity().into_keys());
        Instruments::check_all_run(&lockstep.setup, &running)?;
        lockstep.setup.is_resumed = true;
        Ok(lockstep)
    }

    /// What each network has done since its behaviour started.
    pub fn activity(&mut self) -> BTreeMap<String, Activity> {
        let networks =
            self.rows.iter_mut().flat_map(|(_, running)| running).flat_map(|one| one.behaviour.networks());
        networks.map(|network| (network.name().to_owned(), network.activity())).collect()
    }

    /// Call at the end of a run. Fails if a probe's file could not be written.
    pub fn check_instruments(&mut self) -> Result<()> {
        for running in self.rows.iter_mut().flat_map(|(_, running)| running) {
            for idle in
                running.behaviour.networks().iter().filter(|one| one.is_opened() && !one.has_stepped())
            {
                tracing::warn!("the network `{}` never ran: nothing in this run feeds it", idle.name());
            }
            running.instruments.check()?;
        }
        Ok(())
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
                if self.absences.get(&index).is_none_or(|absence| !absence.is_stalled) {
                    self.call(index, |running, around| running.step_if_due(now, around));
                }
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
        self.absences.retain(|absent, absence| *absent != index || !absence.is_stalled);
        self.absences.entry(index).and_modify(|cut| (cut.missed, cut.said) = (Vec::new(), Vec::new()));
        for route in self.routes.values_mut() {
            route.kept.take_if(|(sender, _)| *sender == Some(index));
        }
        Ok(())
    }

    /// Stalls a behaviour, or else only cuts its link, until [`Self::bring_back`].
    pub fn take_away(&mut self, since: Time, name: &str, is_stalled: bool) -> Result<()> {
        let absence = Absence { since, is_stalled, missed: Vec::new(), said: Vec::new() };
        self.absences.entry(self.index_of(name)?).or_insert(absence);
        Ok(())
    }

    pub fn bring_back(&mut self, now: Time, name: &str) -> Result<()> {
        let index = self.index_of(name)?;
        let Some(Absence { since, is_stalled, missed, said }) = self.absences.remove(&index) else {
            return Ok(());
        };
        self.queue.extend(said.into_iter().map(|message| (Some(index), message)));
        let stall = is_stalled.then(|| Message::Stall(now.seconds_since(since)));
        missed.iter().chain(&stall).for_each(|message| self.hand_over(now, index, message, true));
        self.deliver(now);
        Ok(())
    }

    fn hand_over(&mut self, now: Time, index: usize, message: &Message, is_from_graph: bool) {
        let is_latched = self.routes.get(&message.topic()).is_some_and(|route| route.is_latched);
        match self.absences.get_mut(&index).filter(|absence| absence.is_stalled || is_from_graph) {
            Some(absence) if absence.is_stalled || is_latched => {
                keep_newest(&mut absence.missed, message.clone())
            }
            Some(_) => {}
            None => self.call(index, |running, around| running.deliver(now, message, around)),
        }
    }

    pub fn restart(&mut self, now: Time, name: &str) -> Result<()> {
        self.kill(name)?;
        let index = self.index_of(name)?;
        self.setup.first_leg_id = now.nanos().unsigned_abs();
        let (row, running) = &mut self.rows[index];
        *running = Some(Running::start(row, &self.setup)?);
        let kept = row.topics_heard(&self.setup.config).filter_map(|topic| self.routes[&topic].kept.clone());
        for (sender, message) in kept.collect::<Vec<_>>() {
            self.hand_over(now, index, &message, sender.is_some());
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
        let said = running.outbox.messages.drain(..);
        match self.absences.get_mut(&index) {
            None => self.queue.extend(said.map(|message| (Some(index), message))),
            Some(absence) => {
                let is_latched = |message: &Message| {
                    channels(message.topic(), &self.setup.config.ros).iter().any(Channel::is_latched)
                };
                said.filter(is_latched).for_each(|message| keep_newest(&mut absence.said, message));
            }
        }
        if !running.outbox.unsaved.is_empty() {
            let unsaved = std::mem::take(&mut running.outbox.unsaved);
            unsaved.memory.iter().for_each(|part| self.setup.memory.take_in(part));
            // Without a file, a behaviour that restarts finds no orders.
            let has_file = !self.setup.config.memory.file.is_empty();
            unsaved.orders.iter().filter(|_| has_file).for_each(|part| self.setup.orders.take_in(part));
            self.unsaved.add(unsaved);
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
                        self.hand_over(now, index, &message, sender.is_some());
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
