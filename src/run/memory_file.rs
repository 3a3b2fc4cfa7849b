//! Saves what the behaviours have learned and been ordered, and tells the operator when it cannot.

use crate::behaviour::Unsaved;
use crate::formats::{Error, Store};
use crate::msg::Health;
use crate::setup::Files;
use crate::space::{Schedule, Time};

pub(crate) struct MemoryFile {
    files: Files,
    /// What could not be saved, and why.
    unsaved: Unsaved,
    failure: Option<String>,
    retries: Schedule,
}

impl MemoryFile {
    pub fn new(files: Files, retry_period_s: f64) -> Self {
        Self { files, unsaved: Unsaved::default(), failure: None, retries: Schedule::every(retry_period_s) }
    }

    /// A full disk must not stop the robot. Without `news`, it tries a failed save again now and then.
    pub fn save(&mut self, now: Time, news: Unsaved) {
        if news.is_empty() && (self.failure.is_none() || !self.retries.take(now)) {
            return;
        }
        self.unsaved.add(news);
        let outcome = self.save_orders().and(self.save_memory());
        let cause = outcome.err().map(|error| format!("the memory was not saved: {error}"));
        cause.iter().filter(|_| self.failure.is_none()).for_each(|cause| tracing::error!("{cause}"));
        self.failure = cause;
    }

    fn save_orders(&mut self) -> Result<(), Error> {
        if let Some(files) = &mut self.files.orders {
            self.unsaved.orders.iter().try_for_each(|part| files.save(part))?;
        }
        self.unsaved.orders.clear();
        Ok(())
    }

    fn save_memory(&mut self) -> Result<(), Error> {
        let parts = &mut self.unsaved.memory;
        if let Some(store) = self.files.memory.as_mut().filter(|_| !parts.is_empty()) {
            store.save(|memory| parts.iter().for_each(|part| memory.take_in(part)))?;
        }
        parts.clear();
        Ok(())
    }

    /// The node's own `health`, unless something is wrong with the memory.
    pub fn overrule(&self, health: Health) -> Health {
        let damage = self.files.orders.iter().flat_map(|files| &files.damage).map(Error::to_string).next();
        match (&self.failure, damage.or(self.files.memory.as_ref().and_then(Store::warning))) {
            (Some(cause), _) => {
                Health { values: health.values, ..Health::error(cause) }.with("memory", cause)
            }
            (None, Some(warning)) => health.with("memory", &warning).at_least_warning(warning),
            (None, None) => health,
        }
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }
}
