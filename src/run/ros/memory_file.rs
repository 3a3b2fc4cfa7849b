//! Saves a node's part of the memory, and tells the operator when it cannot.

use super::runtime::system_time;
use crate::formats::{MemoryPart, Store};
use crate::msg::Health;
use crate::space::Schedule;

pub(super) struct MemoryFile {
    store: Option<Store>,
    /// What could not be saved, and why.
    failure: Option<(Vec<MemoryPart>, String)>,
    retries: Schedule,
}

impl MemoryFile {
    pub fn new(store: Option<Store>, retry_period_s: f64) -> Self {
        Self { store, failure: None, retries: Schedule::every(retry_period_s) }
    }

    /// A full disk must not stop the robot. Without new `parts`, it tries a failed save again now and then.
    pub fn save(&mut self, mut parts: Vec<MemoryPart>) {
        if let Some((unsaved, _)) =
            self.failure.as_mut().filter(|_| parts.is_empty() && self.retries.take(system_time()))
        {
            parts = std::mem::take(unsaved);
        }
        let Some(store) = self.store.as_mut().filter(|_| !parts.is_empty()) else { return };
        let error = store.save(|memory| parts.iter().for_each(|part| memory.take_in(part))).err();
        let cause = error.map(|error| format!("the memory was not saved: {error}"));
        cause.iter().filter(|_| self.failure.is_none()).for_each(|cause| tracing::error!("{cause}"));
        self.failure = cause.map(|cause| (parts, cause));
    }

    /// The node's own `health`, unless something is wrong with the memory.
    pub fn overrule(&self, health: Health) -> Health {
        match (&self.failure, self.store.as_ref().and_then(Store::warning)) {
            (Some((_, cause)), _) => Health { values: health.values, ..Health::error(cause) },
            (None, Some(warning)) => health.with("memory", &warning).at_least_warning(warning),
            (None, None) => health,
        }
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }
}
