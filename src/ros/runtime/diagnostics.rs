//! A node's word on its own state, and the count of messages that it dropped.

use r2r::diagnostic_msgs::msg::{DiagnosticStatus, KeyValue};
use std::collections::BTreeMap;

/// One line for the operator, with figures behind it.
#[derive(Clone, Debug)]
pub(crate) struct Health {
    level: u8,
    summary: String,
    values: Vec<KeyValue>,
}

impl Health {
    pub fn ok(summary: impl ToString) -> Self {
        Self { level: DiagnosticStatus::OK as u8, summary: summary.to_string(), values: Vec::new() }
    }

    pub fn warning(summary: impl ToString) -> Self {
        Self { level: DiagnosticStatus::WARN as u8, ..Self::ok(summary) }
    }

    pub fn error(summary: impl ToString) -> Self {
        Self { level: DiagnosticStatus::ERROR as u8, ..Self::ok(summary) }
    }

    /// Replaces a summary that says all is well.
    pub fn at_least_warning(self, summary: impl ToString) -> Self {
        if self.level == DiagnosticStatus::OK as u8 {
            Self { values: self.values, ..Self::warning(summary) }
        } else {
            self
        }
    }

    pub fn with(mut self, key: &str, value: impl ToString) -> Self {
        self.values.push(KeyValue { key: key.to_owned(), value: value.to_string() });
        self
    }

    pub(super) fn into_status(mut self, node_name: &str, drops: &Drops) -> DiagnosticStatus {
        self = self.with("dropped", drops.0.values().map(|(count, _)| count).sum::<u64>());
        for (topic, (count, reason)) in &drops.0 {
            self = self.with(&format!("dropped on {topic}"), format!("{count}, the last because {reason}"));
        }
        DiagnosticStatus {
            level: self.level,
            name: node_name.to_owned(),
            message: self.summary,
            hardware_id: "spikenav".to_owned(),
            values: self.values,
        }
    }
}

/// By topic: how many messages were unusable, and what was wrong with the last.
#[derive(Debug, Default)]
pub(super) struct Drops(BTreeMap<String, (u64, String)>);

impl Drops {
    pub fn count(&mut self, topic: &str, reason: &anyhow::Error) {
        let (count, last_reason) = self.0.entry(topic.to_owned()).or_default();
        *count += 1;
        *last_reason = format!("{reason:#}");
        // A broken sensor must not flood the log.
        if *count <= 4 || count.is_power_of_two() {
            tracing::warn!("dropped a message on {topic} ({count} so far): {last_reason}");
        }
    }
}
