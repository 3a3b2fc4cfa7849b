//! Turns the caller's time into whole neural steps.

use crate::space::Time;

const STEP_NS: i64 = 1_000_000;
/// After a stall or a jump of the clock, a network catches up on no more than this.
const MOST_STEPS: i64 = 250;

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
