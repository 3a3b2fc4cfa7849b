//! What the stack made of each sensor during a run.

use crate::msg::{SensorState, SensorStatus};
use serde::Serialize;
use std::collections::BTreeMap;

/// A sensor's state for the whole run is its gravest that held for this share of the time, or a correction that
/// still held at the end.
const TELLING_SHARE: f64 = 0.1;
const MOST_CHANGES: usize = 100;
/// States are repeated every second, so a longer step is a jump of the clock.
const LONGEST_STEP_S: f64 = 2.0;

/// One sensor, over a whole run.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct SensorSummary {
    /// One of ok, corrected and ignored.
    pub state: &'static str,
    pub reason: String,
    /// Each time that its state changed, however briefly.
    pub changes: Vec<SensorChange>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct SensorChange {
    pub time_s: f64,
    pub state: &'static str,
    pub reason: String,
}

struct History {
    last: (f64, SensorState),
    /// For each state: how long it has held, and its last reason.
    spells: BTreeMap<SensorState, (f64, String)>,
    changes: Vec<SensorChange>,
}

#[derive(Default)]
pub(super) struct SensorLog(BTreeMap<String, History>);

impl SensorLog {
    pub fn on_status(&mut self, time_s: f64, SensorStatus { topic, state, reason }: &SensorStatus) {
        let unheard =
            || History { last: (time_s, SensorState::Ok), spells: BTreeMap::new(), changes: Vec::new() };
        let history = self.0.entry(topic.clone()).or_insert_with(unheard);
        let (then_s, before) = std::mem::replace(&mut history.last, (time_s, *state));
        history.spells.entry(before).or_default().0 += (time_s - then_s).clamp(0.0, LONGEST_STEP_S);
        history.spells.entry(*state).or_default().1.clone_from(reason);
        if before != *state && history.changes.len() < MOST_CHANGES {
            history.changes.push(SensorChange { time_s, state: state.name(), reason: reason.clone() });
        }
    }

    pub fn summaries(self) -> BTreeMap<String, SensorSummary> {
        let summarize = |History { last: (_, last), mut spells, changes }| {
            let total_s: f64 = spells.values().map(|(held_s, _)| held_s).sum();
            let tells = |state: SensorState, held_s: f64| {
                held_s > TELLING_SHARE * total_s
                    || (state == last && (last == SensorState::Corrected || total_s == 0.0))
            };
            let state = spells
                .iter()
                .rfind(|(state, (held_s, _))| tells(**state, *held_s))
                .map_or(last, |(state, _)| *state);
            SensorSummary {
                state: state.name(),
                reason: spells.remove(&state).unwrap_or_default().1,
                changes,
            }
        };
        self.0.into_iter().map(|(topic, history)| (topic, summarize(history))).collect()
    }
}

impl std::fmt::Display for SensorSummary {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}{}{}", self.state, if self.reason.is_empty() { "" } else { ": " }, self.reason)?;
        let mut spells = self.changes.iter().zip(self.changes.iter().skip(1).map(Some).chain([None]));
        let count = self.changes.iter().filter(|change| change.state != SensorState::Ok.name()).count();
        // A state that began with the run and has lasted needs no more words.
        let is_notable = |(change, next): &(&SensorChange, Option<&SensorChange>)| {
            change.state != SensorState::Ok.name() && (next.is_some() || change.state != self.state)
        };
        if let Some((SensorChange { time_s, state, reason }, next)) = spells.find(is_notable) {
            let end = next.map_or("the end".to_owned(), |next| format!("{:.1} s", next.time_s));
            let reason = if *reason == self.reason { String::new() } else { format!(": {reason}") };
            let more = if count > 1 { format!("; {count} such spells in all") } else { String::new() };
            write!(out, " ({state} from {time_s:.1} s to {end}{reason}{more})")?;
        }
        Ok(())
    }
}
