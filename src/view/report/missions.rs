//! How each mission ended, and what the robot had to complain of.

use super::runs::{Runs, Section};
use crate::view::markup::{escaped, table};

const MOST_ROWS: usize = 300;

/// A simulated run with one mission has its verdict in the header.
pub(super) fn outcomes(runs: &Runs) -> Option<Section> {
    let missions = &runs.featured.missions;
    let rows = missions.iter().take(MOST_ROWS).map(|mission| {
        let [from, to] = [mission.from_s, mission.to_s].map(|time_s| format!("{time_s:.1} s"));
        let waypoint = format!("{} of {}", mission.waypoint, mission.waypoints);
        let cells = [from, to, waypoint, mission.outcome.to_owned(), mission.reason.clone()];
        (mission.outcome == "failed", cells)
    });
    (missions.len() > usize::from(!runs.featured.is_replay)).then(|| Section {
        title: runs.title("Missions"),
        note: "Missions that failed are in red.".to_owned(),
        html: table(["From", "To", "Waypoint", "Outcome", "Why"], rows),
    })
}

pub(super) fn sensors(runs: &Runs) -> Option<Section> {
    let sensors = &runs.featured.figures.sensors;
    let rows = sensors
        .iter()
        .map(|(topic, summary)| (summary.state == "ignored", [topic.clone(), summary.to_string()]));
    (!sensors.is_empty()).then(|| Section {
        title: runs.title("Sensors"),
        note: "What the stack made of each: ok, corrected or ignored. Those that it ignored are in red."
            .to_owned(),
        html: table(["Topic", "State, and why"], rows),
    })
}

pub(super) fn warnings(runs: &Runs) -> Option<Section> {
    let (warnings, remarks) = (&runs.featured.warnings, &runs.featured.remarks);
    let rows = warnings
        .iter()
        .map(|(time_s, node, words)| (false, [format!("{time_s:.1} s"), node.clone(), words.clone()]));
    let mut html: String = remarks.iter().map(|remark| format!("<p>{}</p>", escaped(remark))).collect();
    if !warnings.is_empty() {
        html += &table(["From", "Who", "What"], rows);
    }
    (!html.is_empty()).then(|| Section {
        title: runs.title("Warnings"),
        note: "Messages that could not be used, what was assumed, and what the nodes warned of.".to_owned(),
        html,
    })
}
