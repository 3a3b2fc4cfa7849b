//! The trait that every part of the robot's software implements.

use crate::formats::MemoryPart;
use crate::msg::{Health, Message, Refusal, Topic};
use crate::neuro::{Network, SpikeTrain};
use crate::order_files::OrderPart;
use crate::space::{Time, Transforms};

/// One part of the robot's software: messages and the time go in, and messages come out. It reads no clock and
/// does no I/O, so it runs alike in the simulator, in a replay and as a ROS 2 node.
///
/// Its [`Row`](crate::Row) says which topics it hears and publishes.
pub trait Behaviour {
    /// Takes in a message that has arrived at `now`.
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context);

    /// Is called in every control cycle, and in between after [`Context::step_now`].
    fn step(&mut self, _now: Time, _context: &mut Context) {}

    /// Is asked once a second, for `diagnostics`.
    fn health(&self) -> Health {
        Health::ok("running")
    }

    /// Is called when the behaviour is shut down, but not when it is killed.
    fn stop(&mut self, _now: Time, _context: &mut Context) {}

    /// The built-in behaviours' networks, always in the same order, for the `networks` settings to open.
    #[doc(hidden)]
    fn networks(&mut self) -> Vec<&mut Network> {
        Vec::new()
    }
}

/// What behaviours want kept: the newest of each part.
#[derive(Default)]
pub(crate) struct Unsaved {
    pub memory: Vec<MemoryPart>,
    pub orders: Vec<OrderPart>,
}

impl Unsaved {
    pub fn is_empty(&self) -> bool {
        self.memory.is_empty() && self.orders.is_empty()
    }

    pub fn add(&mut self, newer: Self) {
        fn replace<T>(parts: &mut Vec<T>, part: T) {
            parts.retain(|old| std::mem::discriminant(old) != std::mem::discriminant(&part));
            parts.push(part);
        }
        newer.memory.into_iter().for_each(|part| replace(&mut self.memory, part));
        newer.orders.into_iter().for_each(|part| replace(&mut self.orders, part));
    }
}

/// What a behaviour has asked of its runner.
#[derive(Default)]
pub(crate) struct Outbox {
    pub messages: Vec<Message>,
    pub unsaved: Unsaved,
    pub wants_step: bool,
    pub refusal: Option<Refusal>,
}

/// Those who hear what a behaviour publishes.
pub(crate) trait Listeners {
    fn listen_to(&self, topic: Topic) -> bool;
}

/// A behaviour's way to the rest of the graph.
pub struct Context<'a> {
    pub(crate) outbox: &'a mut Outbox,
    pub(crate) listeners: &'a dyn Listeners,
    pub(crate) transforms: &'a Transforms,
}

impl Context<'_> {
    /// Sends a message to every behaviour that hears its topic. The row must list that topic, or the runner panics.
    pub fn publish(&mut self, message: Message) {
        self.outbox.messages.push(message);
    }

    /// Whether anybody listens to `topic`. Ask before making a message that is costly.
    pub fn is_wanted(&self, topic: Topic) -> bool {
        self.listeners.listen_to(topic)
    }

    /// Has [`Behaviour::step`] called as soon as the waiting messages have been delivered.
    pub fn step_now(&mut self) {
        self.outbox.wants_step = true;
    }

    /// Counts the message at hand as dropped, and says why.
    pub fn refuse(&mut self, cause: impl Into<Refusal>) {
        self.outbox.refusal = Some(cause.into());
    }

    /// For viewers. A population that was silent sends nothing.
    pub(crate) fn publish_spikes(&mut self, trains: impl IntoIterator<Item = SpikeTrain>) {
        let fired = trains.into_iter().filter(|train| !train.spikes.is_empty());
        self.outbox.messages.extend(fired.map(Message::Spikes));
    }

    /// Has the runner store a part of the memory.
    pub(crate) fn save(&mut self, part: MemoryPart) {
        self.outbox.unsaved.memory.push(part);
    }

    /// Has the runner store standing orders, if there is a memory file.
    pub(crate) fn keep(&mut self, part: OrderPart) {
        self.outbox.unsaved.orders.push(part);
    }
}
