//! How each mission of a run ended, and why.

use crate::msg::{MissionState, MissionStatus};
use crate::wire::failure_name;
use serde::Serialize;

/// An order and the status that it causes travel on two topics, and arrive within this of each other.
const SAME_MOMENT_S: f64 = 1.0;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct MissionSummary {
    pub from_s: f64,
    pub to_s: f64,
    /// One of arrived, failed, cancelled and unfinished.
    pub outcome: &'static str,
    pub reason: String,
    /// By the name that `mission_status` gives it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<&'static str>,
    /// The last that it drove to, from 1.
    pub waypoint: usize,
    pub waypoints: usize,
}

#[derive(Default)]
pub(super) struct MissionLog {
    /// Each span in which the mission's own clock ran on: from when, to when, and the last status.
    spans: Vec<(f64, f64, MissionStatus)>,
    /// When missions were ordered, and cancelled.
    pub starts_s: Vec<f64>,
    pub cancels_s: Vec<f64>,
}

impl MissionLog {
    pub fn on_status(&mut self, time_s: f64, status: &MissionStatus) {
        match self.spans.last_mut() {
            _ if status.state == MissionState::Idle => {}
            Some((.., last)) if last.state.is_over() && last == status => {}
            Some((_, to_s, last)) if !last.state.is_over() && status.elapsed_s >= last.elapsed_s => {
                (*to_s, *last) = (time_s, status.clone());
            }
            _ => self.spans.push((time_s, time_s, status.clone())),
        }
    }

    pub fn summaries(&self) -> Vec<MissionSummary> {
        let is_among =
            |times_s: &[f64], then_s: f64| times_s.iter().any(|at_s| (at_s - then_s).abs() < SAME_MOMENT_S);
        let (mut summaries, mut began_s) = (Vec::new(), None);
        for (index, (from_s, to_s, status)) in self.spans.iter().enumerate() {
            let (from_s, next) = (began_s.take().unwrap_or(*from_s), self.spans.get(index + 1));
            let (outcome, reason) = match (&status.state, next) {
                // A navigator that restarts goes on with the mission, but begins its clock anew.
                (MissionState::Waiting(_) | MissionState::Driving | MissionState::Paused, Some(next))
                | (MissionState::Cancelled, Some(next))
                    if !self.starts_s.is_empty() && !is_among(&self.starts_s, next.0) =>
                {
                    began_s = Some(from_s);
                    continue;
                }
                (MissionState::Arrived, _) => ("arrived", "it reached its last waypoint".to_owned()),
                (MissionState::Failed(failure), _) => ("failed", failure.to_string()),
                (MissionState::Cancelled, _) if is_among(&self.cancels_s, *to_s) => {
                    ("cancelled", "by an order".into())
                }
                (MissionState::Cancelled, _) => ("cancelled", "the navigator was shut down".to_owned()),
                (_, Some(_)) => ("cancelled", "pre-empted by a newer goal".to_owned()),
                (state, None) => ("unfinished", format!("the recording ends while it is {state}")),
            };
            let failure = match &status.state {
                MissionState::Failed(failure) => Some(failure_name(failure)),
                _ => None,
            };
            let (to_s, waypoint, waypoints) = (*to_s, status.waypoint_index + 1, status.waypoint_count);
            summaries.push(MissionSummary { from_s, to_s, outcome, reason, failure, waypoint, waypoints });
        }
        summaries
    }
}
