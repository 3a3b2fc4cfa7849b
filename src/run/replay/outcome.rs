//! What `spikenav replay` says of a drive.

use super::gaps::Gap;
use crate::record::{MissionSummary, SensorSummary, Turn};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

const MOST_LISTED: usize = 20;

#[derive(Default, Serialize)]
pub(crate) struct Replayed {
    pub topics: Vec<String>,
    pub duration_s: f64,
    pub distance_m: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixes_used: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixes_rejected: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_fix_rejected_because: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vibration_onsets_s: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commands: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commands_differing: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gaps: Vec<Gap>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub covered_share: Option<f64>,
    pub missions: Vec<MissionSummary>,
    pub stops: Vec<Turn>,
    /// By topic.
    pub sensors: BTreeMap<String, SensorSummary>,
    /// By topic: how many messages were unusable, and why the first was.
    pub dropped: BTreeMap<String, (u64, String)>,
    /// By topic: what was taken for granted.
    pub assumed: BTreeMap<String, String>,
    /// Damage to the bag, and jumps of its clock.
    pub warnings: Vec<String>,
}

impl fmt::Display for Replayed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { duration_s, distance_m, topics, .. } = self;
        writeln!(out, "{duration_s:.1} s and {distance_m:.1} m, from {}", topics.join(", "))?;
        for MissionSummary { from_s, to_s, outcome, reason, .. } in self.missions.iter().take(MOST_LISTED) {
            writeln!(out, "Mission from {from_s:.1} to {to_s:.1} s, {outcome}: {reason}")?;
        }
        self.covered_share
            .iter()
            .try_for_each(|share| writeln!(out, "Covered: {:.1}% of the plot", 100.0 * share))?;
        if let Some((used, rejected)) = self.fixes_used.zip(self.fixes_rejected) {
            let why = self.last_fix_rejected_because.iter().map(|why| format!(", the last because {why}"));
            writeln!(out, "Fixes: {used} used, {rejected} rejected{}", why.collect::<String>())?;
        }
        self.sensors.iter().try_for_each(|(topic, summary)| writeln!(out, "{topic} is {summary}"))?;
        match self.vibration_onsets_s.as_deref() {
            Some([]) => writeln!(out, "Shocks: none")?,
            Some(onsets_s) => writeln!(out, "Shocks: at {onsets_s:.1?} s")?,
            None => {}
        }
        if let Some((commands, differing)) = self.commands.zip(self.commands_differing) {
            writeln!(out, "Commands: {differing} of {commands} differ from the run's")?;
        }
        for Gap { from_s, to_s, error_m, odometry_error_m, .. } in &self.gaps {
            let error = error_m.map_or("no fix or no pose follows the gap".to_owned(), |error_m| {
                format!("{error_m:.2} m off")
            });
            let wheels = odometry_error_m.map(|error_m| format!(", and {error_m:.2} m by the wheels alone"));
            writeln!(out, "Without GPS from {from_s} to {to_s} s: {error}{}", wheels.unwrap_or_default())?;
        }
        for Turn { time_s, controller, reason, .. } in self.stops.iter().take(MOST_LISTED) {
            writeln!(out, "Stop at {time_s:.1} s, {controller}: {reason}")?;
        }
        for (count, what) in [(self.missions.len(), "missions"), (self.stops.len(), "stops")] {
            if count > MOST_LISTED {
                writeln!(out, "{} more {what}: see --report", count - MOST_LISTED)?;
            }
        }
        for (topic, (count, cause)) in &self.dropped {
            writeln!(out, "Dropped {count} messages on {topic}: {cause}")?;
        }
        self.warnings.iter().try_for_each(|warning| writeln!(out, "Warning: {warning}"))?;
        self.assumed.iter().try_for_each(|(topic, note)| writeln!(out, "On {topic}, {note}"))
    }
}
