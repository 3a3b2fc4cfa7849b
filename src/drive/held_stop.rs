//! A stop's topic, on which any number of senders may speak.

use crate::space::{Freshness, Time};

/// A release counts once nobody has said true for this long. A sender that repeats at 1 Hz is quicker.
const LEAST_QUIET_S: f64 = 1.5;
/// A slower sender may miss one message, up to this period.
const QUIET_PERIODS: f64 = 2.2;
const LONGEST_PERIOD_S: f64 = 5.5;

/// True sets it at once. False releases it only if no sender goes on saying true.
#[derive(Default)]
pub(crate) struct HeldStop {
    is_set: bool,
    last_true: Freshness,
    period_s: f64,
    is_release_asked: bool,
    pub has_been_heard: bool,
}

impl HeldStop {
    pub fn on_message(&mut self, now: Time, is_stopped: bool) {
        (self.is_release_asked, self.has_been_heard) = (!is_stopped, true);
        if is_stopped {
            let age_s = self.last_true.age_s(now);
            if !std::mem::replace(&mut self.is_set, true) {
                self.period_s = 0.0;
            } else if age_s < LONGEST_PERIOD_S {
                self.period_s = self.period_s.max(age_s);
            }
            self.last_true.mark(now);
        }
    }

    /// Takes over a stop from before a restart. Its sender gets the time to speak again.
    pub fn inherit(&mut self, now: Time, is_stopped: bool) {
        if is_stopped && !std::mem::replace(&mut self.is_set, true) {
            self.last_true.mark(now);
        }
    }

    /// Call every control cycle.
    pub fn step(&mut self, now: Time) {
        let quiet_s = LEAST_QUIET_S.max(QUIET_PERIODS * self.period_s);
        self.is_set &= !self.is_release_asked || self.last_true.is_fresh(now, quiet_s);
    }

    pub fn is_set(&self) -> bool {
        self.is_set
    }
}

#[test]
fn a_sender_that_repeats_true_outvotes_any_false_and_a_single_true_does_not() {
    for period_ticks in [1, 10, 14] {
        let mut stop = HeldStop::default();
        for tick in 0..400 {
            let now = Time::from_seconds(f64::from(tick) / 10.0);
            (tick % period_ticks == 0 && tick < 300).then(|| stop.on_message(now, true));
            stop.on_message(now, false);
            stop.step(now);
            assert!(stop.is_set() || tick > 300, "{period_ticks}, {tick}");
        }
        assert!(!stop.is_set());
    }
    let (mut stop, later) = (HeldStop::default(), Time::from_seconds(9.0));
    stop.on_message(Time::ZERO, true);
    stop.step(later);
    assert!(stop.is_set());
    stop.on_message(later, false);
    stop.step(later);
    assert!(!stop.is_set());
}
