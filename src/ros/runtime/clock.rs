//! The node's clock, real or simulated, and periods measured on it.

use crate::space::Time;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

#[derive(Clone, Copy, Debug)]
pub(super) enum Clock {
    System,
    /// The newest time on `/clock`.
    Simulated(Option<Time>),
}

impl Clock {
    /// `None` until simulated time has begun.
    pub fn now(self) -> Option<Time> {
        match self {
            Self::System => Some(system_time()),
            Self::Simulated(newest) => newest,
        }
    }
}

pub(crate) fn system_time() -> Time {
    Time::ZERO + SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
}

/// Says when something periodic is due.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    period: Duration,
    due: Option<Time>,
}

impl Schedule {
    pub fn new(period: Duration) -> Self {
        Self { period, due: None }
    }

    /// Zero when due, which it also is after the clock has jumped back.
    pub fn time_left(&self, now: Time) -> Duration {
        let left_ns = self.due.and_then(|due| u64::try_from(due.nanos() - now.nanos()).ok());
        left_ns.map(Duration::from_nanos).filter(|left| *left <= self.period).unwrap_or_default()
    }

    /// Whether it is due; if so, the next period begins.
    pub fn take(&mut self, now: Time) -> bool {
        let is_due = self.time_left(now).is_zero();
        if is_due {
            self.advance(now);
        }
        is_due
    }

    /// Keeps the beat when a little late, and skips the beats that were missed altogether.
    fn advance(&mut self, now: Time) {
        let on_the_beat = self.due.filter(|due| *due <= now).map(|due| due + self.period);
        self.due = Some(on_the_beat.filter(|next| *next > now).unwrap_or(now + self.period));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_schedule_keeps_its_beat_and_survives_jumps_of_the_clock() {
        let at = Time::from_seconds;
        let mut schedule = Schedule::new(Duration::from_millis(100));
        assert!(schedule.time_left(at(5.0)).is_zero());
        schedule.advance(at(5.0));
        schedule.advance(at(5.13));
        assert_eq!(schedule.time_left(at(5.13)), Duration::from_millis(70));

        for jump in [at(900.0), at(1.0)] {
            assert!(schedule.time_left(jump).is_zero());
            schedule.advance(jump);
            assert_eq!(schedule.time_left(jump), Duration::from_millis(100));
        }
    }
}
