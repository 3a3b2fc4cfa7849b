//! What a node's handlers work with: its clock, the checks on what comes in, and its publishers.

use crate::config::Config;
use crate::interfaces::{self, Wire};
use crate::msg::{Message, Topic};
use crate::run::running::Environment;
use crate::space::Time;
use crate::wire::{self, Channel, Checks, Delivery, channels, mirror};
use anyhow::{Context, Result};
use r2r::{PublisherUntyped, QosProfile, WrappedTypesupport};
use serde::{Serialize, de::DeserializeOwned};
use std::time::{SystemTime, UNIX_EPOCH};

pub(crate) fn system_time() -> Time {
    Time::ZERO + SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
}

/// A part of a service's or an action's message, as the plain struct of the same ROS type.
pub(crate) fn recast<T: DeserializeOwned + Default>(message: &impl WrappedTypesupport) -> T {
    message.to_serialized_bytes().ok().and_then(|bytes| interfaces::decode(&bytes).ok()).unwrap_or_default()
}

/// The reverse of [`recast`].
pub(crate) fn to_r2r<T: WrappedTypesupport>(message: &impl Serialize) -> T {
    T::from_serialized_bytes(&interfaces::encode(message)).unwrap_or_default()
}

#[derive(Default)]
struct Publishers(Vec<(Channel, PublisherUntyped)>);

pub(crate) struct Topics {
    pub checks: Checks,
    /// With `use_sim_time`, the newest time on `/clock` if there has been any.
    pub(super) simulated_time: Option<Option<Time>>,
    publishers: Publishers,
    pub(super) ros: r2r::Node,
}

impl Topics {
    pub(super) fn new(ros: r2r::Node, config: &Config) -> Self {
        Self { checks: Checks::new(config), simulated_time: None, publishers: Publishers::default(), ros }
    }

    /// ROS time; `None` until simulated time has begun.
    pub fn clock(&self) -> Option<Time> {
        self.simulated_time.unwrap_or_else(|| Some(system_time()))
    }

    pub fn now(&self) -> Time {
        self.clock().unwrap_or_default()
    }

    pub fn for_behaviour(&mut self) -> (Time, Environment<'_>) {
        (self.now(), Environment { checks: &mut self.checks, listeners: &self.publishers })
    }

    /// Decodes and checks a message.
    pub fn read(&mut self, channel: &Channel, bytes: &[u8]) -> Option<Message> {
        self.checks.read(self.now(), channel, Wire::decode(channel.kind, bytes))
    }

    pub fn advertise(&mut self, channels: impl IntoIterator<Item = Channel>) -> Result<()> {
        for channel in channels {
            let qos = match channel.delivery {
                Delivery::Latched(depth) => QosProfile::default().keep_last(depth).transient_local(),
                Delivery::Stream(11..) | Delivery::Reliable(11..) => QosProfile::default().keep_last(100),
                _ => QosProfile::default(),
            };
            let publisher = self.ros.create_publisher_untyped(&channel.name, channel.kind, qos);
            let publisher = publisher.with_context(|| format!("cannot publish {:?}", channel.name))?;
            self.publishers.0.push((channel, publisher));
        }
        Ok(())
    }

    pub fn advertise_topic(&mut self, topic: Topic) -> Result<()> {
        self.advertise(channels(topic, &self.checks.settings).into_iter().chain(mirror(topic)))
    }

    /// Sends on a channel that has been advertised.
    pub fn send(&self, channel: &Channel, wire: Wire) {
        let advertised = self.publishers.0.iter().filter(|(known, _)| known.name == channel.name);
        advertised.filter(|publisher| is_wanted(publisher)).for_each(|publisher| send(publisher, &wire));
    }

    /// Sends on each channel of its topic that has been advertised.
    pub fn publish(&self, message: &Message) {
        for publisher @ (channel, _) in &self.publishers.0 {
            if channel.topic == Some(message.topic()) && is_wanted(publisher) {
                let written = wire::write(self.now(), message, channel, &self.checks.settings);
                written.iter().for_each(|wire| send(publisher, wire));
            }
        }
    }

    pub fn has_publishers(&self, channel: &Channel) -> bool {
        let namespace = self.ros.namespace().unwrap_or_default();
        let name = format!("{}/{}", namespace.trim_end_matches('/'), channel.name);
        self.ros.get_publishers_info_by_topic(&name, false).is_ok_and(|publishers| !publishers.is_empty())
    }

    pub fn has_subscribers(&self, channel: &Channel) -> bool {
        self.publishers.0.iter().any(|(known, publisher)| known == channel && has_subscribers(publisher))
    }
}

impl crate::behaviour::Listeners for Publishers {
    fn listen_to(&self, topic: Topic) -> bool {
        self.0.iter().any(|(channel, publisher)| channel.topic == Some(topic) && has_subscribers(publisher))
    }
}

fn has_subscribers(publisher: &PublisherUntyped) -> bool {
    publisher.get_inter_process_subscription_count().is_ok_and(|count| count > 0)
}

/// What nobody hears or could hear later is not worth writing.
fn is_wanted((channel, publisher): &(Channel, PublisherUntyped)) -> bool {
    channel.is_latched() || has_subscribers(publisher)
}

fn send((channel, publisher): &(Channel, PublisherUntyped), wire: &Wire) {
    publisher
        .publish_raw(&wire.encode())
        .unwrap_or_else(|error| tracing::warn!("could not publish on {}: {error}", channel.name));
}
