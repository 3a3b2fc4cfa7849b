//! What the node that drives the wheels must know beyond its messages: who holds a stop, and whether time stands.

use super::runtime::{Discovery, StopSenders, system_time};
use crate::config::RosSettings;
use crate::msg::{Message, Topic};
use crate::space::{Schedule, Time};
use crate::wire::channels;
use std::time::{Duration, Instant};

/// Discovery takes a moment, and a pressed stop must be heard before the first command. The wait is longer while a
/// stop has a publisher that has said nothing, but some speak only when pressed.
const LISTEN_FIRST: Duration = Duration::from_secs(1);
const LISTEN_AT_MOST: Duration = Duration::from_secs(4);
/// A simulator may hold its clock for a slow node, but not this long.
const STALL: Duration = Duration::from_millis(1200);
const STALL_PERIOD_S: f64 = 0.1;

type Stop = (StopSenders, fn(bool) -> Message);

pub(super) struct StopWatch {
    stops: Vec<Stop>,
    discovery: Discovery,
    /// `None` once the robot may move.
    listening_since: Option<Instant>,
    /// The clock's last reading, and since when it has stood there.
    clock: Option<(Time, Instant)>,
    stall_reports: Schedule,
}

impl StopWatch {
    pub fn open(settings: &RosSettings) -> anyhow::Result<Self> {
        // The underscore hides it from `ros2 node list`.
        let (discovery, mut stops) = (Discovery::open(c"_arbiter_stops")?, Vec::<Stop>::new());
        for message in [Message::EmergencyStop, Message::SafetyStop] {
            let topic: Topic = message(true).topic();
            stops.push((StopSenders::open(&discovery, &channels(topic, settings)[0].name)?, message));
        }
        let (listening_since, stall_reports) = (Some(Instant::now()), Schedule::every(STALL_PERIOD_S));
        Ok(Self { stops, discovery, listening_since, clock: None, stall_reports })
    }

    /// Call at every turn of the node's loop, before the behaviour steps.
    pub fn poll(&mut self, clock: Option<Time>) -> Vec<Message> {
        let discovery = &self.discovery;
        let mut messages: Vec<_> = self
            .stops
            .iter_mut()
            .filter_map(|(senders, message)| senders.poll(discovery).map(*message))
            .collect();
        let has_listened = |since: &mut Instant| {
            since.elapsed() > LISTEN_AT_MOST
                || (since.elapsed() > LISTEN_FIRST
                    && !self.stops.iter().any(|(senders, _)| senders.has_unheard(discovery)))
        };
        if self.listening_since.take_if(has_listened).is_some() {
            self.stops.iter_mut().for_each(|(senders, _)| senders.end_first_listening());
        }
        if let Some(now) = clock {
            let (then, since) = *self.clock.get_or_insert((now, Instant::now()));
            if since.elapsed() > STALL && (now != then || self.stall_reports.take(system_time())) {
                messages.push(Message::Stall(since.elapsed().as_secs_f64()));
            }
            self.clock.take_if(|_| now != then);
            self.clock.get_or_insert((now, Instant::now()));
        }
        messages
    }

    pub fn is_listening(&self) -> bool {
        self.listening_since.is_some()
    }
}
