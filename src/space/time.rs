//! Integer time, handed in by the caller, and the freshness of inputs.

use std::ops::Add;
use std::time::Duration;

/// An instant in nanoseconds on the caller's clock, simulated or real.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(i64);

impl Time {
    pub const ZERO: Self = Self(0);

    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    pub fn from_seconds(seconds: f64) -> Self {
        Self((seconds * 1e9).round() as i64)
    }

    pub const fn nanos(self) -> i64 {
        self.0
    }

    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }

    pub fn shifted(self, by_s: f64) -> Self {
        Self(self.0.saturating_add(Self::from_seconds(by_s).0))
    }

    /// Negative when the clock has jumped back.
    pub fn seconds_since(self, earlier: Self) -> f64 {
        self.0.saturating_sub(earlier.0) as f64 / 1e9
    }
}

impl Add<Duration> for Time {
    type Output = Self;

    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(i64::try_from(span.as_nanos()).unwrap_or(i64::MAX)))
    }
}

/// When an input last arrived. Stamps are not trusted for this: a sender's clock may be wrong.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Freshness {
    last_arrival: Option<Time>,
}

impl Freshness {
    pub fn mark(&mut self, now: Time) {
        self.last_arrival = Some(now);
    }

    pub fn ever_arrived(&self) -> bool {
        self.last_arrival.is_some()
    }

    /// Infinite before the first arrival, and after the clock has jumped back past the last.
    pub fn age_s(&self, now: Time) -> f64 {
        self.last_arrival
            .map(|arrival| now.seconds_since(arrival))
            .filter(|age_s| *age_s >= 0.0)
            .unwrap_or(f64::INFINITY)
    }

    pub fn is_fresh(&self, now: Time, timeout_s: f64) -> bool {
        self.age_s(now) <= timeout_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_is_stale_before_it_arrives_after_its_timeout_and_when_time_jumps_back() {
        let mut input = Freshness::default();
        assert!(!input.is_fresh(Time::ZERO, 0.5));
        input.mark(Time::from_seconds(10.0));
        assert!(input.is_fresh(Time::from_seconds(10.5), 0.5));
        assert!(!input.is_fresh(Time::from_seconds(10.6), 0.5));
        assert!(!input.is_fresh(Time::from_seconds(9.9), 0.5));
    }
}
