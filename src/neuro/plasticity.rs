//! Hebbian learning.
//!
//! ```text
//! dw/dt = r_sender · (η · r_teacher · (1 − w / w_max) − λ · r_extinguisher · w)
//! ```
//!
//! Each r is a spike train, low-pass filtered, in hertz. With the target as its own teacher, no
//! bound and no extinction, this is equation 8 of Zins, Δw = η·r_i·r_j.

use super::clock::{flushed, kept_over};
use super::neurons::Neurons;
use super::population::{Population, PopulationId, entry_of};
use serde::{Deserialize, Serialize};

/// A learning rule for a [`super::Projection`].
#[derive(Clone, Copy, Debug)]
pub struct Hebbian(pub(super) Rule<PopulationId>);

/// The same, with its populations by id or by name.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "End: Deserialize<'de>"))]
pub(crate) struct Rule<End> {
    pub teacher: End,
    rate: f32,
    #[serde(default)]
    max_weight: Option<f32>,
    #[serde(default)]
    extinguisher: Option<End>,
    #[serde(default)]
    extinction_rate: f32,
    #[serde(default = "trace_s")]
    eligibility_s: f32,
}

/// The filter of every train but a sender's, which may be set longer.
const fn trace_s() -> f32 {
    0.005
}

impl Hebbian {
    /// A weight grows by `rate` (η) while its sender fires together with `teacher`, which is either
    /// one neuron or one for each target.
    pub fn new(teacher: PopulationId, rate: f32) -> Self {
        let eligibility_s = trace_s();
        Self(Rule {
            teacher,
            rate,
            max_weight: None,
            extinguisher: None,
            extinction_rate: 0.0,
            eligibility_s,
        })
    }

    /// Growth slows toward this weight.
    pub fn bounded(self, max_weight: f32) -> Self {
        Self(Rule { max_weight: Some(max_weight), ..self.0 })
    }

    /// A weight decays by `rate` (λ) while its sender fires together with `extinguisher`.
    pub fn extinguished_by(self, extinguisher: PopulationId, rate: f32) -> Self {
        Self(Rule { extinguisher: Some(extinguisher), extinction_rate: rate, ..self.0 })
    }

    /// A sender's spike still counts for about this long, so it may come before the teacher's.
    pub fn eligible_for(self, eligibility_s: f32) -> Self {
        Self(Rule { eligibility_s, ..self.0 })
    }
}

impl<End> Rule<End> {
    pub(super) fn renamed<New, E>(self, new: impl Fn(End) -> Result<New, E>) -> Result<Rule<New>, E> {
        let Self { teacher, rate, max_weight, extinguisher, extinction_rate, eligibility_s } = self;
        let (teacher, extinguisher) = (new(teacher)?, extinguisher.map(&new).transpose()?);
        Ok(Rule { teacher, rate, max_weight, extinguisher, extinction_rate, eligibility_s })
    }

    pub(super) fn check<'a>(
        &self,
        targets: usize,
        population: impl Fn(&End) -> Result<&'a Population, String>,
    ) -> Result<(), String> {
        for end in [&self.teacher].into_iter().chain(&self.extinguisher) {
            let Population { name, size, .. } = population(end)?;
            if ![1, targets].contains(size) {
                return Err(format!("`{name}` must have 1 or {targets} neurons to teach it, not {size}"));
            }
        }
        let is_sound =
            [self.rate, self.extinction_rate, self.eligibility_s].iter().all(|value| value.is_finite())
                && self.max_weight.is_none_or(|weight| weight > 0.0);
        is_sound.then_some(()).ok_or("its rule needs finite numbers, and a `max_weight` above 0".to_owned())
    }
}

struct Trace {
    of: PopulationId,
    kept: f32,
    height: f32,
    rates_hz: Vec<f32>,
}

impl Trace {
    fn step(&mut self, populations: &[Neurons]) {
        for (rate_hz, fired) in self.rates_hz.iter_mut().zip(&populations[self.of.0].fired) {
            *rate_hz = flushed(*rate_hz * self.kept) + self.height * f32::from(*fired);
        }
    }
}

/// A rule's state.
pub(super) struct Traces {
    rule: Rule<PopulationId>,
    step_s: f32,
    senders: Trace,
    teacher: Trace,
    extinguisher: Option<Trace>,
}

impl Traces {
    pub fn new(
        rule: Rule<PopulationId>,
        senders: PopulationId,
        populations: &[Neurons],
        step_s: f32,
    ) -> Self {
        let trace = |of: PopulationId, tau_s: f32| {
            let kept = kept_over(step_s, tau_s);
            Trace {
                of,
                kept,
                height: (1.0 - kept) / step_s,
                rates_hz: vec![0.0; populations[of.0].kind.size],
            }
        };
        Self {
            rule,
            step_s,
            senders: trace(senders, rule.eligibility_s),
            teacher: trace(rule.teacher, trace_s()),
            extinguisher: rule.extinguisher.map(|by| trace(by, trace_s())),
        }
    }

    pub fn teach(&mut self, matrix: &mut [f32], populations: &[Neurons]) {
        let Rule { rate, extinction_rate, .. } = self.rule;
        let max_weight = self.rule.max_weight.unwrap_or(f32::INFINITY);
        let rows = matrix.chunks_exact_mut(matrix.len() / self.senders.rates_hz.len());
        for (row, sender_hz) in rows.zip(&self.senders.rates_hz).filter(|(_, sender_hz)| **sender_hz > 0.0) {
            for (target, weight) in row.iter_mut().enumerate() {
                let growth = rate * entry_of(&self.teacher.rates_hz, target) * (1.0 - *weight / max_weight);
                let decay = self
                    .extinguisher
                    .as_ref()
                    .map_or(0.0, |by| extinction_rate * entry_of(&by.rates_hz, target));
                let change = self.step_s * sender_hz * (growth - decay * *weight);
                *weight = (*weight + change).clamp(0.0, max_weight);
            }
        }
        [&mut self.senders, &mut self.teacher]
            .into_iter()
            .chain(&mut self.extinguisher)
            .for_each(|trace| trace.step(populations));
    }
}
