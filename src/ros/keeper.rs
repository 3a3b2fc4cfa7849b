//! Saves a node's part of the memory, and tells the operator when it cannot.

use super::runtime::{Exit, Health, Node, Ports};
use crate::config::Config;
use crate::formats::{Memory, Store};
use crate::space::{CostMap, Time};
use anyhow::Result;
use std::time::Duration;

pub(super) struct Keeper {
    store: Option<Store>,
    failure: Option<String>,
}

impl Keeper {
    /// Returns what is remembered, and has `save` called at the configured intervals.
    pub fn open<N: Node>(
        ports: &mut Ports<N>,
        config: &Config,
        map: Option<&CostMap>,
        save: fn(&mut N, Time),
    ) -> Result<(Self, Memory)> {
        let (store, memory) = config.open_memory(map)?;
        match store {
            Some(_) => ports.every_real(Duration::from_secs_f64(config.memory.save_every_s), save),
            None => tracing::info!("memory.file is not set, so what is learned is lost on exit"),
        }
        Ok((Self { store, failure: None }, memory))
    }

    /// Returns whether the change is safe now. A full disk must not stop the robot.
    pub fn save(&mut self, change: impl FnOnce(&mut Memory)) -> bool {
        let failure =
            self.store.as_mut().and_then(|store| store.save(change).err()).map(|error| error.to_string());
        if let Some(failure) = failure.as_ref().filter(|_| self.failure.is_none()) {
            tracing::error!("the memory was not saved: {failure}");
        }
        self.failure = failure;
        self.failure.is_none()
    }

    /// The node's own `health`, unless something is wrong with the memory.
    pub fn overrule(&self, health: Health) -> Health {
        match (&self.failure, self.store.as_ref().and_then(Store::warning)) {
            (Some(failure), _) => Health::error(format!("the memory was not saved: {failure}")),
            (None, Some(warning)) => health.with("memory", &warning).at_least_warning(warning),
            (None, None) => health,
        }
    }

    /// After the last save.
    pub fn exit(&self) -> Exit {
        if self.failure.is_some() { Exit::JobFailed } else { Exit::Success }
    }
}
