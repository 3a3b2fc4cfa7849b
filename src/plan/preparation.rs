//! Keeps the landmark heuristic admissible as delays change, and recomputes it in a background thread.

use super::delay_map::{DelayMap, Revision};
use super::landmarks::{LandmarkHeuristic, Landmarks};
use std::thread::JoinHandle;

#[derive(Default)]
pub(super) struct Preparation {
    ready: Option<(Landmarks, Revision)>,
    running: Option<(JoinHandle<Landmarks>, Revision)>,
}

impl Preparation {
    /// Collects finished landmarks, and starts new ones if the map has changed. Returns whether none are pending.
    pub fn advance(&mut self, map: &DelayMap) -> bool {
        if let Some((thread, revision)) = self.running.take_if(|(thread, _)| thread.is_finished()) {
            self.ready = thread.join().ok().map(|landmarks| (landmarks, revision));
        }
        let is_current = self.ready.as_ref().is_some_and(|(_, revision)| *revision == map.revision());
        if let Some(seed) = map.regions().largest().filter(|_| !is_current && self.running.is_none()) {
            let costs = map.unsensed_costs();
            let thread = std::thread::Builder::new().spawn(move || Landmarks::remember(&costs, seed));
            self.running = thread.ok().map(|thread| (thread, map.revision()));
        }
        self.running.is_none()
    }

    pub fn toward(&self, map: &DelayMap, end: u32) -> Option<LandmarkHeuristic<'_>> {
        let (landmarks, revision) = self.ready.as_ref()?;
        Some(landmarks.toward(end, (map.revision().log_trust - revision.log_trust).exp()))
    }
}
