//! What moves, by all the lidars and the terrain.

use super::movers::Movers;
use super::track::Mover;
use crate::msg::{Obstacles, Terrain};
use crate::space::{Odom, Pose, Time};
use std::borrow::Cow;
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Trackers {
    /// By the lidar's topic; the terrain's has none.
    by_source: BTreeMap<String, Movers>,
}

impl Trackers {
    /// Takes in a reading from `pose`, and returns it without the echoes of what moves.
    pub fn observe<'a>(&mut self, pose: Pose<Odom>, seen: Cow<'a, Obstacles>) -> Cow<'a, Obstacles> {
        self.by_source.entry(seen.source.clone()).or_default().observe(pose, seen)
    }

    pub fn observe_terrain(&mut self, pose: Pose<Odom>, terrain: &Terrain) {
        self.by_source.entry(String::new()).or_default().observe_terrain(pose, terrain);
    }

    pub fn current(&self, now: Time) -> impl Iterator<Item = Mover<Odom>> {
        self.by_source.values().flat_map(move |movers| movers.current(now))
    }
}
