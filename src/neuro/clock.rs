//! The neural time step, and how many steps the caller's time makes.

use crate::space::Time;

/// The time that [`Network::step`](super::Network::step) covers, whatever the rate of the messages that feed a network.
pub const STEP_S: f32 = 0.001;
const STEP_NS: i64 = 1_000_000;
/// After a stall or a jump of the clock, a network catches up on no more than this.
const MOST_STEPS: i64 = 250;

/// The share of a low-pass filter's value that outlasts one step: e^(−Δt/τ).
pub(crate) fn kept_per_step(tau_s: f32) -> f32 {
    kept_over(STEP_S, tau_s)
}

/// The same for a step of another length.
pub(crate) fn kept_over(step_s: f32, tau_s: f32) -> f32 {
    if tau_s > 0.0 { (-step_s / tau_s).exp() } else { 0.0 }
}

/// A decaying value ends at zero, because denormal numbers are slow on many processors.
#[inline]
pub(super) fn flushed(value: f32) -> f32 {
    if value.abs() < 1e-20 { 0.0 } else { value }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NeuralClock {
    last_step: Option<i64>,
}

impl NeuralClock {
    /// How many steps have fallen due since the last call.
    pub fn steps_until(&mut self, now: Time) -> u32 {
        let step = now.nanos().div_euclid(STEP_NS);
        self.last_step.replace(step).map_or(0, |last| (step - last).clamp(0, MOST_STEPS) as u32)
    }
}
