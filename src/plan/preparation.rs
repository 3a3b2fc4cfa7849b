//! Keeps the remembered waves valid as delays change, and renews them beside the planning.

use super::delay_map::DelayMap;
use super::landmarks::{Bearing, Landmarks};
use std::thread::JoinHandle;

/// How the map stood when waves were run on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Edition {
    pub number: u64,
    /// ln of the least share that any delay has kept, summed over all changes.
    pub log_trust: f64,
}

#[derive(Default)]
pub(super) struct Preparation {
    ready: Option<(Landmarks, Edition)>,
    running: Option<(JoinHandle<Landmarks>, Edition)>,
}

impl Preparation {
    /// Takes up finished waves, and starts new ones if the map has changed. Returns whether none are to come.
    pub fn advance(&mut self, map: &DelayMap) -> bool {
        if let Some((thread, edition)) = self.running.take_if(|(thread, _)| thread.is_finished()) {
            self.ready = thread.join().ok().map(|landmarks| (landmarks, edition));
        }
        let is_current = self.ready.as_ref().is_some_and(|(_, edition)| *edition == map.edition());
        if let Some(seed) = map.regions().largest().filter(|_| !is_current && self.running.is_none()) {
            let costs = map.unsensed_costs();
            let thread = std::thread::Builder::new().spawn(move || Landmarks::remember(&costs, seed));
            self.running = thread.ok().map(|thread| (thread, map.edition()));
        }
        self.running.is_none()
    }

    pub fn toward(&self, map: &DelayMap, end: u32) -> Option<Bearing<'_>> {
        let (landmarks, edition) = self.ready.as_ref()?;
        Some(landmarks.toward(end, (map.edition().log_trust - edition.log_trust).exp()))
    }
}
