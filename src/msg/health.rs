//! A behaviour's word on its own state.

use super::sensors::{SensorState, SensorStatus};

/// How much a [`Health`] should worry the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// All is well.
    Ok,
    /// It works, but somebody should look.
    Warning,
    /// It cannot do its job.
    Error,
}

/// One line for the operator, with figures behind it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Health {
    /// How grave it is.
    pub level: Level,
    /// The line.
    pub summary: String,
    /// The figures, each with its name.
    pub values: Vec<(String, String)>,
}

impl Health {
    /// All is well.
    pub fn ok(summary: impl ToString) -> Self {
        Self { level: Level::Ok, summary: summary.to_string(), values: Vec::new() }
    }

    /// It works, but somebody should look.
    pub fn warning(summary: impl ToString) -> Self {
        Self { level: Level::Warning, ..Self::ok(summary) }
    }

    /// It cannot do its job.
    pub fn error(summary: impl ToString) -> Self {
        Self { level: Level::Error, ..Self::ok(summary) }
    }

    /// Adds a figure.
    pub fn with(mut self, key: &str, value: impl ToString) -> Self {
        self.values.push((key.to_owned(), value.to_string()));
        self
    }

    /// The figure of that name, if it can be read as a `T`.
    pub(crate) fn value<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.values.iter().find(|(known, _)| known == key)?.1.parse().ok()
    }

    /// Adds each sensor's state, and warns of those that are not ok.
    pub(crate) fn with_sensors(self, sensors: &[SensorStatus]) -> Self {
        let faulty = sensors.iter().filter(|sensor| sensor.state != SensorState::Ok);
        let named: Vec<_> =
            faulty.map(|sensor| format!("{} is {}", sensor.topic, sensor.state.name())).collect();
        let summary = format!("{}; {}", self.summary, named.join(", "));
        let health = if named.is_empty() { self } else { self.at_least_warning(summary) };
        sensors.iter().fold(health, |health, SensorStatus { topic, state, reason }| {
            health.with(topic, format!("{}: {reason}", state.name()).trim_end_matches(": "))
        })
    }

    /// Replaces a summary that says all is well.
    pub(crate) fn at_least_warning(self, summary: impl ToString) -> Self {
        if self.level == Level::Ok { Self { values: self.values, ..Self::warning(summary) } } else { self }
    }
}
