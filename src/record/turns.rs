//! Who was in control, and why.

use crate::msg::{Controller, Decision};
use crate::space::Twist;
use serde::Serialize;

const MOST_TURNS: usize = 2000;

/// From its time until the next one's.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Turn {
    pub time_s: f64,
    pub controller: &'static str,
    pub reason: String,
    /// Something held the robot, other than having nowhere to go or waiting for its first inputs.
    #[serde(skip)]
    pub is_stop: bool,
}

/// When there are too many, the earlier half of those that are no stops go first.
pub(super) fn note(
    turns: &mut Vec<Turn>,
    time_s: f64,
    decision @ Decision { command, controller, reason }: &Decision,
) {
    if turns.last().is_some_and(|last| last.reason == *reason) {
        return;
    }
    let has_started = turns.iter().any(|turn| turn.controller != Controller::Fault.name());
    let is_stop = has_started
        && (decision.is_hindered()
            || (*controller <= Controller::Paused
                && *controller != Controller::Manual
                && *command == Twist::ZERO));
    turns.push(Turn { time_s, controller: controller.name(), reason: reason.clone(), is_stop });
    if turns.len() > MOST_TURNS {
        let middle_s = turns[MOST_TURNS / 2].time_s;
        turns.retain(|turn| turn.is_stop || turn.time_s >= middle_s);
        turns.drain(..turns.len().saturating_sub(MOST_TURNS * 3 / 4));
    }
}
