//! Takes a GPS receiver's messages: are they usable, when were they measured, and how noisy are they?

use super::gps_noise::{GpsNoise, NoiseLearner, Sighting};
use super::settings::LocalizerSettings;
use super::trail::Trail;
use crate::msg::{Fix, FixFlaw};
use crate::sense::{Lateness, Receipt, Repetition};
use crate::space::{Base, Datum, Freshness, GeoPoint, Point, Time};
use nalgebra::Complex;

/// A fix that is older is refused, and stamps that are always older are from another clock.
const GREATEST_AGE_S: f64 = 5.0;
/// A stamp that is no older is taken at its word.
const PUNCTUAL_S: f64 = 0.5;
/// Messages that leave together may share a stamp.
const BURST_S: f64 = 0.03;
/// Stamps count as coarse until this many in a row have advanced.
const FINE_STAMPS: u8 = 25;
/// A receiver counts as frozen if its position stays the same over this distance plus two standard deviations.
const UNNOTICED_M: f64 = 0.3;
/// A shorter time between fixes is a burst and a longer one a gap: neither tells the receiver's rate.
const FIX_PERIODS_S: std::ops::RangeInclusive<f64> = 0.005..=2.5;
/// A stated accuracy that changes by this factor means another kind of fix, such as RTK's float.
const OTHER_KIND: f64 = 2.5;
/// A receiver is overconfident if its fixes wander by this many times what it states, and by this much.
const OVERCONFIDENT_FACTOR: f64 = 6.0;
const OVERCONFIDENT_M: f64 = 0.3;

/// For diagnostics.
#[derive(Debug, Default)]
pub(crate) struct FixCounts {
    pub used: u64,
    pub rejected: u64,
    /// Why the last of those was.
    pub why: String,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(super) enum StampFlaw {
    #[error("its stamps are coarser than its rate, so its fixes are timed by their arrival")]
    Coarse,
    #[error("its stamps are {0:.1} s off the other sensors' clock, so its fixes are timed by their arrival")]
    OtherClock(f64),
}

/// A fix in the map frame.
pub(super) struct Accepted {
    pub position: Point,
    pub antenna: Point<Base>,
    pub age_s: f64,
    /// The receiver has changed to another kind of fix, whose error owes nothing to the last one's.
    pub is_other_kind: bool,
}

#[derive(Default)]
pub(super) struct Receiver {
    settings: LocalizerSettings,
    pub datum: Option<Datum>,
    pub counts: FixCounts,
    pub flaw: Option<FixFlaw>,
    pub stamp_flaw: Option<StampFlaw>,
    pub noise: GpsNoise,
    pub learner: NoiseLearner,
    /// The stated accuracy when this kind of fix began.
    kind_m: f64,
    last: Option<(Receipt, GeoPoint)>,
    lateness: Lateness,
    /// How many stamps must yet advance before they count again.
    coarse_stamps: u8,
    places: Repetition<GeoPoint>,
    /// How far the robot has driven since the place last changed.
    pub unnoticed_m: f64,
    pub heard: Freshness,
    pub used: Freshness,
    period_s: f64,
}

impl Receiver {
    pub fn new(settings: &LocalizerSettings, datum: Option<Datum>) -> Self {
        Self { settings: settings.clone(), datum, period_s: 1.0, ..Self::default() }
    }

    /// How long a fix may be missing before that is a gap.
    pub fn timeout_s(&self) -> f64 {
        (2.5 * self.period_s).max(0.4)
    }

    /// Call last, for every message.
    pub fn count(&mut self, now: Time, outcome: Result<(), &str>) {
        let period_s = self.heard.age_s(now);
        if FIX_PERIODS_S.contains(&period_s) {
            // Quick to lengthen, so that a receiver which sends in bursts is not thought silent.
            let share = if period_s > self.period_s { 0.5 } else { 0.2 };
            self.period_s += share * (period_s - self.period_s);
        }
        self.heard.mark(now);
        match outcome {
            Ok(()) => {
                self.counts.used += 1;
                self.used.mark(now);
            }
            Err(why) => {
                self.counts.rejected += 1;
                why.clone_into(&mut self.counts.why);
            }
        }
    }

    /// `None` for a fix that is sound but no news. `clock_lead_s` is our clock's lead over the odometry's stamps,
    /// and the antenna comes with `trail` only if that rests on wheels that grip.
    pub fn accept(
        &mut self,
        now: Time,
        fix: &Fix,
        clock_lead_s: f64,
        (trail, learned_antenna): (&Trail, Option<Point<Base>>),
    ) -> Result<Option<Accepted>, &'static str> {
        if !fix.place.is_plausible() {
            return Err("its fixes are at 0, 0 or not on the earth");
        }
        if fix.sigma_m.unwrap_or(self.settings.gps_sigma_m) > self.settings.max_gps_sigma_m {
            return Err("its accuracy is worse than localizer.max_gps_sigma_m");
        }
        let is_burst = self.last.is_some_and(|(last, _)| now.seconds_since(last.received).abs() < BURST_S);
        let is_repeat = self.places.is_repeat(&fix.place);
        if !is_repeat {
            self.unnoticed_m = 0.0;
        } else if self.unnoticed_m > UNNOTICED_M + 2.0 * self.noise.wander_m {
            return Err("its place stays the same while the robot drives");
        } else if is_burst || self.unnoticed_m > self.noise.wander_m.min(0.2) / 10.0 {
            // A repeated position is stale once the robot has moved.
            return Ok(None);
        }
        let age_s = self.age_s(now, fix, clock_lead_s)?;
        if age_s > GREATEST_AGE_S.min(trail.span_s() + PUNCTUAL_S) {
            return Err("its fixes come too late");
        }
        let position = self.datum.get_or_insert(Datum::at(fix.place)).to_map(fix.place);
        let given = Point::new(self.settings.antenna_x_m, self.settings.antenna_y_m);
        let antenna = fix.antenna.filter(|_| given == Point::default()).unwrap_or(given);
        let is_other_kind = self.note_accuracy(fix.sigma_m);
        if !is_repeat {
            let then = trail.ago(age_s);
            let reckoned =
                learned_antenna.map(|antenna| then.pose.place(antenna)).map(|at| Complex::new(at.x, at.y));
            let (time_s, fix) = (then.time_s, Complex::new(position.x, position.y));
            self.learner.observe(Sighting { time_s, fix, reckoned, yaw_rad: then.pose.yaw_rad });
        }
        (self.flaw, self.noise) = (fix.flaw, self.learner.noise(self.settings.gps_sigma_m));
        Ok(Some(Accepted { position, antenna, age_s, is_other_kind }))
    }

    /// Returns whether it is another kind of fix, to which nothing that has been learned applies.
    fn note_accuracy(&mut self, stated_m: Option<f64>) -> bool {
        let (claimed_m, learned_m) =
            (stated_m.unwrap_or(self.settings.gps_sigma_m), self.learner.learned_wander_m());
        let has_changed = !(1.0 / OTHER_KIND..OTHER_KIND).contains(&(claimed_m / self.kind_m));
        let is_other_kind = has_changed && claimed_m.max(self.kind_m) * OTHER_KIND > learned_m;
        if is_other_kind {
            (self.kind_m, self.learner) = (claimed_m, NoiseLearner::default());
        }
        self.learner.stated_m = stated_m;
        is_other_kind
    }

    pub fn is_overconfident(&self) -> bool {
        let least_m = |stated_m: f64| (OVERCONFIDENT_FACTOR * stated_m).max(OVERCONFIDENT_M);
        self.learner.stated_m.is_some_and(|stated_m| self.noise.wander_m > least_m(stated_m))
    }

    /// How long ago the fix was measured.
    fn age_s(&mut self, now: Time, fix: &Fix, clock_lead_s: f64) -> Result<f64, &'static str> {
        let receipt = Receipt { stamp: fix.stamp, received: now };
        if fix.stamp == Time::ZERO {
            self.last = Some((receipt, fix.place));
            return Ok(0.0);
        }
        if let Some((last, place)) = self.last.filter(|(last, _)| last.received <= now) {
            // A long step back is a clock that was set, not a late message.
            let step_s = fix.stamp.seconds_since(last.stamp);
            if (-10.0..0.0).contains(&step_s)
                && now.seconds_since(last.received) < PUNCTUAL_S.max(self.timeout_s())
            {
                return Err("its fixes come out of order");
            }
            let stands_still =
                step_s == 0.0 && place != fix.place && now.seconds_since(last.received) > BURST_S;
            self.coarse_stamps = if stands_still {
                FINE_STAMPS
            } else {
                self.coarse_stamps.saturating_sub((step_s > 0.0).into())
            };
        }
        self.last = Some((receipt, fix.place));
        // Where all of the robot's stamps are off our clock, the odometry's show by how much.
        let own_s = now.seconds_since(fix.stamp);
        let age_s = if (own_s - clock_lead_s).abs() < own_s.abs() { own_s - clock_lead_s } else { own_s };
        if self.coarse_stamps == 0 && (-BURST_S..PUNCTUAL_S).contains(&age_s) {
            self.lateness = Lateness::default();
        }
        let lateness_s = self.lateness.age_s(now, fix.stamp.seconds());
        if self.stamp_flaw.is_some() && lateness_s > GREATEST_AGE_S {
            // On another clock, nothing tells so late a fix from a clock that has been set.
            self.lateness = Lateness::default();
        }
        let least_s = age_s - lateness_s;
        let is_same_clock = (-PUNCTUAL_S..GREATEST_AGE_S).contains(&least_s);
        self.stamp_flaw = match self.coarse_stamps {
            0 => (!is_same_clock).then_some(StampFlaw::OtherClock(least_s.abs())),
            _ => Some(StampFlaw::Coarse),
        };
        Ok(match self.stamp_flaw {
            // The quickest fix of each second shows the latency.
            Some(StampFlaw::Coarse) => {
                Some(least_s).filter(|least_s| (0.0..1.0).contains(least_s)).unwrap_or(0.0)
            }
            Some(StampFlaw::OtherClock(_)) => lateness_s,
            None => age_s.max(0.0),
        })
    }
}
