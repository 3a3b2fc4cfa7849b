//! The pauses that hold. The arbiter and the navigator each have them, and tell each other.
//!
//! Either may add one, but only the navigator lifts one, and by its number. So in whatever order their messages
//! arrive, and whoever restarts, no pause ends unless it was known when somebody said to resume.

use crate::msg::{Pause, Restrictions};
use std::collections::BTreeMap;

/// More than can be lifted while the arbiter is out of reach.
const MOST_LIFTED: usize = 32;

#[derive(Default)]
pub(crate) struct Pauses {
    pub held: BTreeMap<Pause, u64>,
    pub lifted: Vec<u64>,
    /// Even in the navigator and odd in the arbiter.
    last_id: u64,
}

impl Pauses {
    /// `first_id` differs at each start.
    pub fn new(first_id: u64, is_arbiter: bool) -> Self {
        Self { last_id: first_id & !1 | u64::from(is_arbiter), ..Self::default() }
    }

    /// Adds a pause, unless one of that cause holds.
    pub fn ensure(&mut self, pause: Pause) {
        if !self.held.contains_key(&pause) {
            self.renew(pause);
        }
    }

    /// Adds a pause that no resume which is already on its way can lift.
    pub fn renew(&mut self, pause: Pause) {
        self.last_id = self.unused_id();
        self.held.insert(pause, self.last_id);
    }

    pub fn unused_id(&self) -> u64 {
        let greatest = self.held.values().chain(&self.lifted).fold(self.last_id, |most, id| most.max(*id));
        (greatest & !1 | self.last_id & 1).wrapping_add(2)
    }

    /// Adds a pause under its own number, unless that has been lifted.
    pub fn add(&mut self, pause: Pause, id: u64) {
        if !self.lifted.contains(&id) {
            self.held.entry(pause).and_modify(|own| *own = id.max(*own)).or_insert(id);
        }
    }

    /// Takes in the other's word, or a file's.
    pub fn merge(&mut self, other: &Restrictions) {
        if !other.lifted.is_empty() {
            self.lifted.clone_from(&other.lifted);
            self.held.retain(|_, id| !other.lifted.contains(id));
        }
        other.pauses.iter().for_each(|(pause, id)| self.add(*pause, *id));
    }

    /// The arbiter, whose last word is `its`, may still have a pause under an older number.
    pub fn lift(&mut self, its: Option<&Restrictions>, is_meant: impl Fn(Pause) -> bool) {
        let known = self.held.iter().chain(its.into_iter().flat_map(|its| &its.pauses));
        for (_, id) in known.filter(|(pause, _)| is_meant(**pause)) {
            self.lifted.retain(|lifted| lifted != id);
            self.lifted.push(*id);
        }
        self.lifted.drain(..self.lifted.len().saturating_sub(MOST_LIFTED));
        self.held.retain(|pause, _| !is_meant(*pause));
    }

    /// The gravest.
    pub fn first(&self) -> Option<Pause> {
        self.held.keys().next().copied()
    }
}
