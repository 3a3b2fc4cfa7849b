//! The newest value of an input, with a time-out.

use crate::msg::{Estimate, Localization};
use crate::space::{Freshness, Time};

#[derive(Clone, Debug)]
pub(crate) struct Latest<T> {
    value: Option<T>,
    arrival: Freshness,
}

impl<T> Default for Latest<T> {
    fn default() -> Self {
        Self { value: None, arrival: Freshness::default() }
    }
}

impl<T> Latest<T> {
    pub fn set(&mut self, now: Time, value: T) {
        self.value = Some(value);
        self.arrival.mark(now);
    }

    /// Restarts the time-out and keeps the value.
    pub fn renew(&mut self, now: Time) {
        self.arrival.mark(now);
    }

    pub fn fresh(&self, now: Time, timeout_s: f64) -> Option<&T> {
        self.value.as_ref().filter(|_| self.arrival.is_fresh(now, timeout_s))
    }

    pub fn age_s(&self, now: Time) -> f64 {
        self.arrival.age_s(now)
    }

    pub fn last(&self) -> Option<&T> {
        self.value.as_ref()
    }
}

impl Latest<Localization> {
    /// The estimate under a lenient time-out, for behaviours that only learn or advise.
    pub fn recent(&self, now: Time) -> Option<&Estimate> {
        self.estimate(now, 1.0).ok()
    }

    pub fn estimate(&self, now: Time, timeout_s: f64) -> Result<&Estimate, &str> {
        match self.fresh(now, timeout_s) {
            Some(Ok(estimate)) if estimate.is_finite() => Ok(estimate),
            Some(Ok(_)) => Err("pose is not a number"),
            Some(Err(cause)) => Err(cause),
            None => Err("pose is silent: is the localizer running?"),
        }
    }
}
