//! Rejects sensor messages that are late, out of order or repeated.

use crate::msg::Refusal;
use crate::space::Time;

/// The latency allowed beyond the lowest that the sensor has shown.
const LATEST_S: f64 = 0.25;
/// The greatest age of obstacle data, even from a sensor that is always late.
const OLDEST_SIGHT_S: f64 = 0.5;
/// A stamp that is older by far is from another clock, and says nothing of the message's age.
const OTHER_CLOCK_S: f64 = 60.0;
/// A jump this long is not latency: one of the clocks was set.
const CLOCK_SET_S: f64 = 30.0;
/// The clock drift that is tolerated, in seconds per second.
const CLOCK_DRIFT: f64 = 0.01;
/// Messages that leave together may share a stamp.
const BURST_S: f64 = 0.03;
/// Some drivers put one made-up stamp on everything, so stamps count only once they have advanced this often.
const ADVANCES_TO_TRUST: u8 = 3;
/// The most latency that is compensated for.
const LONGEST_DELAY_S: f64 = 0.2;
/// After this many changes a sensor is known to be noisy, so an exact repeat is not a new measurement.
const CHANGES_OF_A_LIVE_SENSOR: u8 = 10;

/// A message's two times: by the sender's clock, and by ours.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Receipt {
    pub stamp: Time,
    pub received: Time,
}

/// Estimates latency between unsynchronized clocks, taking the quickest message so far as on time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lateness {
    last_sent_s: Option<f64>,
    /// The least lead of our clock over the sender's.
    least_lead_s: f64,
}

impl Lateness {
    pub fn age_s(&mut self, now: Time, sent_s: f64) -> f64 {
        let lead_s = now.seconds() - sent_s;
        let known =
            self.last_sent_s.map(|last_s| self.least_lead_s + CLOCK_DRIFT * (sent_s - last_s).max(0.0));
        let least_s =
            known.filter(|least_s| lead_s - least_s < CLOCK_SET_S).map_or(lead_s, |known| known.min(lead_s));
        (self.last_sent_s, self.least_lead_s) = (Some(sent_s), least_s);
        lead_s - least_s
    }

    pub fn was_last(&self, sent_s: f64) -> bool {
        self.last_sent_s == Some(sent_s)
    }
}

/// Judges the stamps of one topic.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Timeliness {
    newest: Option<Receipt>,
    advances: u8,
    lateness: Lateness,
}

impl Timeliness {
    /// When the message was measured, by our clock; or why it must not be used. A stamp of 0 is none.
    pub fn admit(&mut self, now: Time, stamp: Time) -> Result<Time, Refusal> {
        if stamp == Time::ZERO {
            return Ok(now);
        }
        let age_s = now.seconds_since(stamp);
        let is_punctual = age_s.abs() <= LATEST_S;
        let was_clock_set = |Receipt { stamp: newest, received }| {
            now < received
                || newest.seconds_since(stamp) > CLOCK_SET_S
                || (is_punctual && newest.seconds_since(stamp) > 2.0 * LATEST_S)
        };
        if self.newest.is_some_and(was_clock_set) {
            *self = Self::default();
        }
        let is_trusted = self.advances >= ADVANCES_TO_TRUST;
        match self.newest {
            Some(newest) if is_trusted && stamp < newest.stamp => {
                return Err(Refusal::OutOfOrder);
            }
            Some(newest) if stamp == newest.stamp => {
                if is_trusted && now.seconds_since(newest.received) > BURST_S {
                    return Err(Refusal::FrozenStamp);
                }
            }
            _ => {
                self.newest = Some(Receipt { stamp, received: now });
                self.advances = self.advances.saturating_add(1);
            }
        }
        if self.lateness.age_s(now, stamp.seconds()) > LATEST_S && is_trusted && !is_punctual {
            return Err(Refusal::Late);
        }
        Ok(match age_s {
            0.0..LONGEST_DELAY_S => stamp,
            LONGEST_DELAY_S..OLDEST_SIGHT_S => now.shifted(-LONGEST_DELAY_S),
            _ => now,
        })
    }

    /// As [`Self::admit`], with an absolute age limit for sensors that detect obstacles.
    pub fn admit_sight(&mut self, now: Time, stamp: Time) -> Result<Time, Refusal> {
        let measured = self.admit(now, stamp)?;
        let is_old = self.advances > 1 && Self::is_too_old_a_sight(now.seconds_since(stamp));
        if is_old { Err(Refusal::Late) } else { Ok(measured) }
    }

    pub fn is_too_old_a_sight(age_s: f64) -> bool {
        (OLDEST_SIGHT_S..OTHER_CLOCK_S).contains(&age_s)
    }
}

/// Notices a driver that sends its last value again and again, under new stamps.
#[derive(Clone, Debug)]
pub(crate) struct Repetition<T> {
    last: Option<T>,
    changes: u8,
}

impl<T> Default for Repetition<T> {
    fn default() -> Self {
        Self { last: None, changes: 0 }
    }
}

impl<T: Clone + PartialEq> Repetition<T> {
    pub fn is_repeat(&mut self, value: &T) -> bool {
        if self.last.as_ref() == Some(value) {
            return self.changes >= CHANGES_OF_A_LIVE_SENSOR;
        }
        (self.last, self.changes) = (Some(value.clone()), self.changes.saturating_add(1));
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    /// Whether each of 10 Hz messages is admitted, given its arrival and stamp by its number.
    fn admitted(times_s: impl Fn(f64) -> (f64, f64)) -> Vec<bool> {
        let mut topic = Timeliness::default();
        let times = (0..40).map(|number| times_s(100.0 + 0.1 * f64::from(number)));
        times
            .map(|(now, stamp)| topic.admit(Time::from_seconds(now), Time::from_seconds(stamp)).is_ok())
            .collect()
    }

    #[test]
    fn faults_of_time_are_refused_for_as_long_as_they_last() {
        let is_faulty = |time_s: f64| (100.95..102.95).contains(&time_s);
        let expected: Vec<bool> = (0..40).map(|number| !(10..30).contains(&number)).collect();
        assert_eq!(admitted(|now| (now, if is_faulty(now) { 100.9 } else { now })), expected);
        assert_eq!(admitted(|now| (now, if is_faulty(now) { now - 0.6 } else { now })), expected);
    }

    #[test]
    fn a_made_up_stamp_and_a_clock_that_is_set_are_no_faults() {
        let jump = |now: f64, by_s: f64| if now > 102.0 { now + by_s } else { now };
        for by_s in [-50.0, -3.0, 3.0, 1e6] {
            assert_eq!(admitted(|now| (jump(now, by_s), jump(now, by_s))), [true; 40], "{by_s}");
            // One message is under way when the clock is set.
            let after = admitted(|now| (jump(now, by_s), jump(now - 0.1, by_s)));
            assert!(after.iter().filter(|is_admitted| !**is_admitted).count() <= 1, "{by_s}");
        }
        assert_eq!(admitted(|now| (now, 7.0)), [true; 40]);
    }

    proptest! {
        #[test]
        fn a_steady_sensor_is_admitted_whatever_its_clock_says(offset_s in -1e9..1e9, drift in -1e-3..1e-3) {
            prop_assert_eq!(admitted(|now| (now, offset_s + now * (1.0 + drift))), [true; 40]);
        }
    }
}
