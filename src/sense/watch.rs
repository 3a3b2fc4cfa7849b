//! Notices a sensor that has fallen silent, or sends nothing that can be used.

use super::latest::Latest;
use crate::space::{Freshness, Time};

/// Trouble is named after this long, or after three of the sensor's periods.
const PATIENCE_S: f64 = 1.0;

#[derive(Default)]
pub(crate) struct Watch {
    usable: Freshness,
    period_s: f64,
    refusal: Latest<String>,
}

impl Watch {
    pub fn on_usable(&mut self, now: Time) {
        self.period_s += 0.2 * (self.usable.age_s(now).min(PATIENCE_S) - self.period_s);
        self.usable.mark(now);
    }

    pub fn on_refusal(&mut self, now: Time, cause: impl ToString) {
        self.refusal.set(now, cause.to_string());
    }

    /// Why its last message was refused, if that was lately.
    pub fn refusal(&self, now: Time) -> Option<&String> {
        self.refusal.fresh(now, self.patience_s())
    }

    pub fn trouble(&self, now: Time) -> Option<String> {
        let cause = || self.refusal(now).map_or("it is silent", String::as_str).to_owned();
        (!self.usable.is_fresh(now, self.patience_s())).then(cause)
    }

    fn patience_s(&self) -> f64 {
        PATIENCE_S.max(3.0 * self.period_s)
    }
}
