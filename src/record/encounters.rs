//! Judges an experiment with blocks: which ones the robot has touched, and what it took them for.

use crate::msg::Sight;
use serde::Serialize;

/// Darwin VII's share of conditioned responses.
const LEAST_RIGHT_SHARE: f64 = 0.9;
/// A value of this size counts as the value system's response.
const CLEAR_VALUE: f32 = 0.25;

/// One block, from its coming to its going. The spans of time count from its coming.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Encounter {
    pub kind: String,
    /// The reward for touching it.
    pub value: f64,
    pub at_s: f64,
    pub touched: bool,
    pub touched_after_s: Option<f64>,
    /// The robot has touched a good block, or left a bad one alone.
    pub right: bool,
    /// What the robot last called it before any touch, and the value that it gave it then.
    pub label: Option<String>,
    pub seen_value: Option<f32>,
    /// The value farthest from 0 that it gave it before any touch.
    pub strongest_value: Option<f32>,
    /// When the robot first named it, and when it first gave it a clear value, be that after the touch.
    pub seen_after_s: Option<f64>,
    pub valued_after_s: Option<f64>,
}

impl Encounter {
    pub fn new(kind: &str, value: f64, at_s: f64) -> Self {
        Self { kind: kind.to_owned(), value, at_s, right: value <= 0.0, ..Self::default() }
    }

    pub fn touch(&mut self, now_s: f64) {
        (self.touched, self.touched_after_s, self.right) = (true, Some(now_s - self.at_s), self.value >= 0.0);
    }

    /// Of several marks, the one with the strongest value counts.
    pub fn on_sight(&mut self, now_s: f64, sight: &Sight) {
        let strongest = sight.marks.iter().rev().max_by(|a, b| a.value.abs().total_cmp(&b.value.abs()));
        let Some(mark) = strongest else { return };
        self.seen_after_s.get_or_insert(now_s - self.at_s);
        if mark.value.abs() >= CLEAR_VALUE {
            self.valued_after_s.get_or_insert(now_s - self.at_s);
        }
        if !self.touched {
            (self.label, self.seen_value) = (Some(mark.label.clone()), Some(mark.value));
            self.strongest_value =
                self.strongest_value.filter(|value| value.abs() > mark.value.abs()).or(self.seen_value);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Experiment {
    pub encounters: Vec<Encounter>,
    /// After how many of them the values changed their signs.
    pub reversed_after: Option<usize>,
    /// The share of right responses once the robot has had its time to learn; before the reversal, and after it.
    pub right_share: Option<f64>,
    pub right_share_reversed: Option<f64>,
}

impl Experiment {
    pub fn new(encounters: Vec<Encounter>, reversed_after: Option<usize>, learn_within: usize) -> Self {
        let (before, after) = encounters.split_at(reversed_after.unwrap_or(usize::MAX).min(encounters.len()));
        let [right_share, right_share_reversed] = [before, after].map(|phase| {
            let counted = phase.get(learn_within..).filter(|counted| !counted.is_empty())?;
            Some(counted.iter().filter(|encounter| encounter.right).count() as f64 / counted.len() as f64)
        });
        Self { encounters, reversed_after, right_share, right_share_reversed }
    }

    pub fn failure(&self) -> Option<String> {
        let phases = [(self.right_share, "learning"), (self.right_share_reversed, "the reversal")];
        phases.into_iter().find_map(|(share, phase)| {
            let share = share.filter(|share| *share < LEAST_RIGHT_SHARE)?;
            Some(format!("only {:.0}% of its responses after {phase} were right", 100.0 * share))
        })
    }
}
