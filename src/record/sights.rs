//! The camera's pictures with what the robot made of them, spread evenly over a run of any length.

use crate::msg::{Image, Sight, SightSource};
use std::sync::Arc;

const FIRST_PERIOD_S: f64 = 1.0;
/// For each use of the camera.
const MOST: usize = 12;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sights {
    /// One for each use that has spoken.
    pub uses: Vec<SightLog>,
    image: Option<Arc<Image>>,
}

#[derive(Clone, Debug)]
pub(crate) struct SightLog {
    /// With its time.
    pub newest: (f64, Sight),
    /// Those that show something, each with its time and its picture.
    pub kept: Vec<(f64, Arc<Image>, Sight)>,
    /// How many there have been, and their sums.
    pub pictures: u64,
    pub spikes: u64,
    pub synaptic_operations: u64,
    halvings: i32,
}

impl Sights {
    pub fn on_image(&mut self, image: &Image) {
        self.image = Some(Arc::new(image.clone()));
    }

    pub fn on_sight(&mut self, now_s: f64, sight: &Sight) {
        let newest = (now_s, sight.clone());
        let index =
            self.uses.iter().position(|log| log.newest.1.source == sight.source).unwrap_or_else(|| {
                let (newest, kept) = (newest.clone(), Vec::new());
                self.uses.push(SightLog {
                    newest,
                    kept,
                    pictures: 0,
                    spikes: 0,
                    synaptic_operations: 0,
                    halvings: 0,
                });
                self.uses.len() - 1
            });
        let log = &mut self.uses[index];
        (log.newest, log.pictures) = (newest, log.pictures + 1);
        log.spikes = log.spikes.saturating_add(sight.spikes);
        log.synaptic_operations = log.synaptic_operations.saturating_add(sight.synaptic_operations);
        let shows = !sight.cells.is_empty() || !sight.marks.is_empty() || sight.confidence.is_some();
        let is_due =
            log.kept.last().is_none_or(|last| now_s >= last.0 + FIRST_PERIOD_S * 2f64.powi(log.halvings));
        if let Some(image) = self.image.as_ref().filter(|_| shows && is_due) {
            if log.kept.len() == MOST {
                log.kept = log.kept.drain(..).step_by(2).collect();
                log.halvings += 1;
            }
            log.kept.push((now_s, Arc::clone(image), sight.clone()));
        }
    }

    pub fn newest(&self, source: SightSource) -> Option<&(f64, Sight)> {
        self.uses.iter().map(|log| &log.newest).find(|(_, sight)| sight.source == source)
    }
}
