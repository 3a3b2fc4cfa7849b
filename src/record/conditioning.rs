//! Judges a conditioning experiment: the scenario says when the stimuli came, and the run when the
//! robot retreated.

use super::sample::Sample;
use crate::msg::Controller;
use serde::Serialize;
use std::ops::Range;

/// A retreat that begins this soon after a light has gone out is still an answer to it.
const LATEST_ANSWER_S: f64 = 0.5;

/// A light or a shaking, from its beginning to its end.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stimulus {
    pub name: String,
    pub is_shaking: bool,
    pub span_s: Range<f64>,
}

/// "The light" is the first one that is ever paired with shaking.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Conditioning {
    /// To the light, before any shaking.
    pub responded_before: bool,
    /// To the light alone, the first time after it has been paired.
    pub responded_after: bool,
    /// To the light after shaking that was not paired with it, or ever to another light.
    pub responded_to_unpaired: bool,
    /// How many came before the first response to the light itself.
    pub pairings_to_learn: Option<usize>,
    /// How many showings alone were answered before the first that was not.
    pub trials_to_extinguish: Option<usize>,
    /// The light has come alone after it was paired.
    #[serde(skip)]
    was_tested: bool,
}

impl Conditioning {
    pub fn failure(&self) -> Option<String> {
        let faults = [
            (self.responded_before, "it retreated from the light before any shaking"),
            (self.responded_to_unpaired, "it retreated from a light that was never paired"),
            (self.was_tested && !self.responded_after, "it has not learned to retreat from the light"),
        ];
        faults.into_iter().find(|(is_so, _)| *is_so).map(|(_, fault)| fault.to_owned())
    }
}

/// One showing of a light.
struct Trial<'a> {
    light: &'a str,
    follows_shaking: bool,
    is_paired: bool,
    /// The robot began to retreat before any shaking could have made it.
    was_answered: bool,
}

/// `None` unless a light is paired with shaking.
pub(crate) fn judge_conditioning(stimuli: &[Stimulus], samples: &[Sample]) -> Option<Conditioning> {
    let shakings = || stimuli.iter().filter(|stimulus| stimulus.is_shaking).map(|shaking| &shaking.span_s);
    let is_onset = |pair: &&[Sample]| {
        pair[0].controller != Controller::Retreat && pair[1].controller == Controller::Retreat
    };
    let onsets_s: Vec<f64> = samples.windows(2).filter(is_onset).map(|pair| pair[1].time_s).collect();
    let trials =
        stimuli.iter().filter(|stimulus| !stimulus.is_shaking).map(|Stimulus { name, span_s, .. }| {
            let paired = shakings().find(|shaking| shaking.start < span_s.end && span_s.start < shaking.end);
            let alone_s = span_s.start..paired.map_or(span_s.end + LATEST_ANSWER_S, |shaking| shaking.start);
            Trial {
                light: name,
                follows_shaking: shakings().any(|shaking| shaking.start < span_s.start),
                is_paired: paired.is_some(),
                was_answered: onsets_s.iter().any(|onset_s| alone_s.contains(onset_s)),
            }
        });
    let trials: Vec<Trial> = trials.collect();
    let light = trials.iter().find(|trial| trial.is_paired)?.light;
    let (own, others): (Vec<&Trial>, Vec<&Trial>) = trials.iter().partition(|trial| trial.light == light);
    let (naive, trained) = own.split_at(own.iter().position(|trial| trial.is_paired)?);
    let mut alone =
        trained.iter().skip_while(|trial| trial.is_paired).take_while(|trial| !trial.is_paired).peekable();
    let responded_after = alone.peek().is_some_and(|trial| trial.was_answered);
    Some(Conditioning {
        was_tested: alone.peek().is_some(),
        responded_before: naive.iter().any(|trial| trial.was_answered && !trial.follows_shaking),
        responded_after,
        responded_to_unpaired: naive
            .iter()
            .filter(|trial| trial.follows_shaking)
            .chain(&others)
            .any(|trial| trial.was_answered),
        pairings_to_learn: (trained.iter().position(|trial| trial.was_answered))
            .map(|first| trained[..first].iter().filter(|trial| trial.is_paired).count()),
        trials_to_extinguish: alone.position(|trial| !trial.was_answered).filter(|_| responded_after),
    })
}
