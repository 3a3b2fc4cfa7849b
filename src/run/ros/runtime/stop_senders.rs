//! Tells the senders of a stop apart, which r2r cannot: it hands over no message's publisher.
//!
//! A latched true holds for as long as its publisher lives, so this repeats it. The arbiter's own rule then keeps
//! another sender's false from releasing it.

use super::discovery::{Discovery, Gid, Subscription};
use crate::interfaces::decode;
use r2r::QosProfile;
use std::collections::{HashMap, HashSet};

const BOOL: &str = "std_msgs/msg/Bool";
/// Each `ros2 topic pub` is a new sender.
const MOST_SENDERS: usize = 256;

pub(crate) struct StopSenders {
    topic: String,
    latched: Subscription,
    /// Open until the robot may first move.
    any: Option<Subscription>,
    heard: HashSet<Gid>,
    last_words: HashMap<Gid, bool>,
    was_held: bool,
}

fn take(subscription: &Subscription) -> Option<(Gid, bool)> {
    subscription.take().map(|(sender, bytes)| (sender, decode(&bytes).unwrap_or(true)))
}

impl StopSenders {
    pub fn open(discovery: &Discovery, topic: &str) -> anyhow::Result<Self> {
        Ok(Self {
            topic: topic.to_owned(),
            latched: discovery.subscribe(
                topic,
                BOOL,
                QosProfile::default().keep_last(100).transient_local(),
            )?,
            any: Some(discovery.subscribe(topic, BOOL, QosProfile::sensor_data().keep_last(100))?),
            heard: HashSet::new(),
            last_words: HashMap::new(),
            was_held: false,
        })
    }

    /// What to tell the arbiter now.
    pub fn poll(&mut self, discovery: &Discovery) -> Option<bool> {
        let (mut is_stopped, mut is_withdrawn) = (false, false);
        while let Some((sender, word)) = self.any.as_ref().and_then(take) {
            is_stopped |= self.heard.insert(sender) && word;
        }
        while let Some((sender, word)) = take(&self.latched) {
            is_withdrawn |= self.last_words.insert(sender, word) == Some(true) && !word;
        }
        let mut is_held = false;
        if self.last_words.values().any(|word| *word) || self.last_words.len() > MOST_SENDERS {
            let alive: HashSet<Gid> =
                discovery.publishers(&self.topic).iter().map(|sender| sender.gid).collect();
            is_held = self.last_words.iter().any(|(sender, word)| *word && alive.contains(sender));
            if self.last_words.len() > MOST_SENDERS {
                self.last_words.retain(|sender, _| alive.contains(sender));
            }
        }
        // The last repetition may have come just after the holder's own false, and have undone it.
        let is_released = std::mem::replace(&mut self.was_held, is_held) && is_withdrawn;
        (is_held || is_stopped).then_some(true).or(is_released.then_some(false))
    }

    pub fn has_unheard(&self, discovery: &Discovery) -> bool {
        let is_heard = |sender: &Gid| self.heard.contains(sender) || self.last_words.contains_key(sender);
        !discovery.publishers(&self.topic).iter().all(|sender| is_heard(&sender.gid))
    }

    pub fn end_first_listening(&mut self) {
        self.any = None;
    }
}
