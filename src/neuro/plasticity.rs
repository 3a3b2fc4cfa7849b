//! Hebbian learning.
//!
//! ```text
//! dw/dt = r_sender · (η · r_teacher · (1 − w / w_max) − λ · r_extinguisher · w)
//! ```
//!
//! Each r is a spike train, low-pass filtered, in hertz. With the target as its own teacher, no
//! bound and no extinction, this is equation 8 of Zins, Δw = η·r_i·r_j.

use super::clock::{STEP_S, flushed, kept_per_step};
use super::population::{Neurons, PopulationId};

/// A learning rule for a [`super::Projection`].
#[derive(Clone, Copy, Debug)]
pub struct Hebbian {
    teacher: PopulationId,
    rate: f32,
    max_weight: f32,
    extinction: Option<(PopulationId, f32)>,
    eligibility_s: f32,
}

/// The filter of every train but a sender's, which may be set longer.
const TRACE_S: f32 = 0.005;

impl Hebbian {
    /// A weight grows by `rate` (η) while its sender fires together with `teacher`, which is either
    /// one neuron or one for each target.
    pub fn new(teacher: PopulationId, rate: f32) -> Self {
        Self { teacher, rate, max_weight: f32::INFINITY, extinction: None, eligibility_s: TRACE_S }
    }

    /// Growth slows toward this weight.
    pub fn bounded(self, max_weight: f32) -> Self {
        Self { max_weight, ..self }
    }

    /// A weight decays by `rate` (λ) while its sender fires together with `extinguisher`.
    pub fn extinguished_by(self, extinguisher: PopulationId, rate: f32) -> Self {
        Self { extinction: Some((extinguisher, rate)), ..self }
    }

    /// A sender's spike still counts for about this long, so it may come before the teacher's.
    pub fn eligible_for(self, eligibility_s: f32) -> Self {
        Self { eligibility_s, ..self }
    }
}

struct Trace {
    of: PopulationId,
    kept: f32,
    rates_hz: Vec<f32>,
}

impl Trace {
    fn new(of: PopulationId, tau_s: f32, populations: &[Neurons]) -> Self {
        Self { of, kept: kept_per_step(tau_s), rates_hz: vec![0.0; populations[of.0].kind.size] }
    }

    fn step(&mut self, populations: &[Neurons]) {
        let height = (1.0 - self.kept) / STEP_S;
        for (rate_hz, fired) in self.rates_hz.iter_mut().zip(&populations[self.of.0].fired) {
            *rate_hz = flushed(*rate_hz * self.kept) + height * f32::from(*fired);
        }
    }

    fn rate_for_hz(&self, target: usize) -> f32 {
        self.rates_hz[target.min(self.rates_hz.len() - 1)]
    }
}

/// A rule's state.
pub(super) struct Traces {
    rule: Hebbian,
    senders: Trace,
    teacher: Trace,
    extinguisher: Option<(Trace, f32)>,
}

impl Traces {
    pub fn new(rule: Hebbian, senders: PopulationId, populations: &[Neurons]) -> Self {
        Self {
            rule,
            senders: Trace::new(senders, rule.eligibility_s, populations),
            teacher: Trace::new(rule.teacher, TRACE_S, populations),
            extinguisher: rule.extinction.map(|(by, rate)| (Trace::new(by, TRACE_S, populations), rate)),
        }
    }

    pub fn teach(&mut self, matrix: &mut [f32], populations: &[Neurons]) {
        let Hebbian { rate, max_weight, .. } = self.rule;
        let rows = matrix.chunks_exact_mut(matrix.len() / self.senders.rates_hz.len());
        for (row, sender_hz) in rows.zip(&self.senders.rates_hz).filter(|(_, sender_hz)| **sender_hz > 0.0) {
            for (target, weight) in row.iter_mut().enumerate() {
                let growth = rate * self.teacher.rate_for_hz(target) * (1.0 - *weight / max_weight);
                let decay =
                    self.extinguisher.as_ref().map_or(0.0, |(by, rate)| rate * by.rate_for_hz(target));
                let change = STEP_S * sender_hz * (growth - decay * *weight);
                *weight = (*weight + change).clamp(0.0, max_weight);
            }
        }
        self.senders.step(populations);
        self.teacher.step(populations);
        self.extinguisher.iter_mut().for_each(|(trace, _)| trace.step(populations));
    }
}
