//! Integer time, handed in by the caller, and the freshness of inputs.

use std::ops::Add;
use std::time::Duration;

/// An instant in nanoseconds on the caller's clock, simulated or real.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(i64);

impl Time {
    /// Where the clock begins.
    pub const ZERO: Self = Self(0);

    /// The instant so many nanoseconds after zero.
    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    /// The instant so many seconds after zero.
    pub fn from_seconds(seconds: f64) -> Self {
        Self((seconds * 1e9).round() as i64)
    }

    /// Since zero.
    pub const fn nanos(self) -> i64 {
        self.0
    }

    /// Since zero.
    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }

    pub(crate) fn shifted(self, by_s: f64) -> Self {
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
        let age_s = self.last_arrival.map(|arrival| now.seconds_since(arrival));
        age_s.filter(|age_s| *age_s >= 0.0).unwrap_or(f64::INFINITY)
    }

    pub fn is_fresh(&self, now: Time, timeout_s: f64) -> bool {
        self.age_s(now) <= timeout_s
    }
}

/// Says when something periodic is due: just after each whole number of periods. So all schedules of one
/// period beat together, in whichever process they are and whenever it started.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    period_ns: i64,
    last_beat: Option<i64>,
}

impl Schedule {
    pub fn every(period_s: f64) -> Self {
        Self { period_ns: Time::from_seconds(period_s).0.max(1), last_beat: None }
    }

    /// When it is next due: `now`, if it is already.
    pub fn next(&self, now: Time) -> Time {
        let beat = self.beat(now);
        if self.last_beat == Some(beat) {
            Time((beat + 1).saturating_mul(self.period_ns).saturating_add(1))
        } else {
            now
        }
    }

    /// Whether it is due, which it also is after the clock has jumped. Beats that were missed are skipped.
    pub fn take(&mut self, now: Time) -> bool {
        self.last_beat.replace(self.beat(now)) != self.last_beat
    }

    pub fn make_due(&mut self) {
        self.last_beat = None;
    }

    /// The number of the period in which `now` lies.
    pub fn beat(&self, now: Time) -> i64 {
        now.0.saturating_sub(1).div_euclid(self.period_ns)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_schedule_keeps_its_beat_and_survives_jumps_of_the_clock() {
        let (at, mut schedule) = (Time::from_seconds, Schedule::every(0.1));
        let due = [5.03, 5.1, 5.11, 5.19, 900.05, 1.05, 1.06].map(|now_s| schedule.take(at(now_s)));
        assert_eq!(due, [true, false, true, false, true, true, false]);
        assert_eq!([1.07, 1.2].map(|now_s| schedule.next(at(now_s))), [Time(1_100_000_001), at(1.2)]);
    }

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
