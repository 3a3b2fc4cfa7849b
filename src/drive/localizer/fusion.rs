//! Feeds fixes and compass readings to the bank of filters, and judges whether it can be trusted.

use super::bank::FilterBank;
use super::filter::{Observation, OdometryStep};
use super::outliers::Outliers;
use super::settings::LocalizerSettings;
use crate::msg::Fix;
use crate::sense::{Latest, OTHER_CLOCK_S, Receipt, Repetition};
use crate::space::{
    Datum, Freshness, GeoPoint, Point, Pose, Time, Twist, decimal_year, magnetic_declination_deg,
};

/// Compass errors are correlated over this time, so more readings would make the covariance too small.
const COMPASS_PERIOD_S: f64 = 0.19;
/// A compass that disagrees for this long has changed, and its offset is learned anew.
const COMPASS_TIMEOUT_S: f64 = 5.0;
/// Declination and the direction of east are looked up again after this distance.
const NORTH_VALID_M: f64 = 1000.0;
/// An older fix is refused.
const GREATEST_FIX_AGE_S: f64 = 1.5;
/// A receiver counts as frozen if its position stays the same over this distance plus two standard deviations.
const UNNOTICED_M: f64 = 0.3;

/// A shorter time between fixes is a burst and a longer one a gap: neither tells the receiver's rate.
const FIX_PERIODS_S: std::ops::RangeInclusive<f64> = 0.005..=2.5;

/// For diagnostics.
#[derive(Debug, Default)]
pub(crate) struct FixCounts {
    pub used: u64,
    pub rejected: u64,
    /// Why the last of those was.
    pub why: String,
}

#[derive(Default)]
pub(super) struct Fusion {
    settings: LocalizerSettings,
    pub datum: Option<Datum>,
    pub bank: Option<FilterBank>,
    pub counts: FixCounts,
    /// The map yaw of magnetic east, and where that was looked up.
    magnetic_east: Option<(Point, f64)>,
    last_observation: Option<Observation>,
    last_fix: Option<Receipt>,
    places: Repetition<GeoPoint>,
    /// How far the robot has driven since the place last changed.
    unnoticed_m: f64,
    heard: Freshness,
    used: Freshness,
    fix_period_s: f64,
    outliers: Option<Outliers>,
    magnetic_yaw_rad: Latest<f64>,
    /// When a compass reading last passed the gate; never, while the compass's offset is unknown.
    compass_fitted: Freshness,
}

impl Fusion {
    pub fn new(settings: &LocalizerSettings, datum: Option<Datum>) -> Self {
        Self { settings: settings.clone(), datum, fix_period_s: 1.0, ..Self::default() }
    }

    pub fn predict(&mut self, motion: &OdometryStep) {
        self.unnoticed_m += motion.distance_m.abs();
        if let Some(bank) = self.bank.as_mut().filter(|_| motion.elapsed_s > 0.0) {
            bank.filters().for_each(|filter| filter.predict(motion));
        }
    }

    /// `None` is a message in which the receiver says that it has no fix.
    pub fn observe_fix(&mut self, now: Time, fix: Option<&Fix>, twist: Twist) {
        let period_s = self.heard.age_s(now);
        if FIX_PERIODS_S.contains(&period_s) {
            // Quick to lengthen, so that a receiver which sends in bursts is not thought silent.
            let share = if period_s > self.fix_period_s { 0.5 } else { 0.2 };
            self.fix_period_s += share * (period_s - self.fix_period_s);
        }
        self.heard.mark(now);
        match fix.ok_or("the receiver has no fix").and_then(|fix| self.try_fix(now, fix, twist)) {
            Ok(()) => {
                self.counts.used += 1;
                self.used.mark(now);
                self.outliers = None;
            }
            Err(why) => self.refuse_fix(now, why),
        }
    }

    pub fn refuse_fix(&mut self, now: Time, why: &str) {
        self.heard.mark(now);
        self.counts.rejected += 1;
        why.clone_into(&mut self.counts.why);
    }

    fn try_fix(&mut self, now: Time, fix: &Fix, twist: Twist) -> Result<(), &'static str> {
        let observation = self.in_map(now, fix, twist)?;
        if !self.places.is_repeat(&fix.place) {
            self.unnoticed_m = 0.0;
        } else if self.unnoticed_m > UNNOTICED_M + 2.0 * observation.sigma_m {
            return Err("its place stays the same while the robot drives");
        } else if self.unnoticed_m > observation.sigma_m / 10.0 {
            // A repeated position is stale once the robot has moved.
            return Ok(());
        }
        let hint_rad = match &mut self.bank {
            None => self.compass_yaw_rad(now),
            Some(bank) => {
                if bank.observe_position(&observation) {
                    self.last_observation = Some(observation);
                    return Ok(());
                }
                let believed = bank.best().pose().position;
                let outliers =
                    self.outliers.get_or_insert_with(|| Outliers::new(now, &observation, believed));
                outliers.add(&observation, believed);
                if now.seconds_since(outliers.since).abs() < self.settings.outlier_patience_s {
                    return Err("its fixes jump away from where the robot has driven");
                }
                Some(bank.best().pose().yaw_rad)
            }
        };
        self.restart(observation, hint_rad);
        Ok(())
    }

    fn in_map(&mut self, now: Time, fix: &Fix, twist: Twist) -> Result<Observation, &'static str> {
        let sigma_m = fix.sigma_m.filter(|sigma_m| *sigma_m > 0.0).unwrap_or(self.settings.gps_sigma_m);
        if !fix.place.is_plausible() {
            return Err("its fixes are at 0, 0 or not on the earth");
        }
        if sigma_m > self.settings.max_gps_sigma_m {
            return Err("its accuracy is worse than localizer.max_gps_sigma_m");
        }
        // A long step back is a clock that was set, not a late message.
        let last = self.last_fix.filter(|last| last.received <= now);
        if last.is_some_and(|Receipt { stamp: last, .. }| {
            last <= now.shifted(GREATEST_FIX_AGE_S) && (1e-9..10.0).contains(&last.seconds_since(fix.stamp))
        }) {
            return Err("its fixes come out of order");
        }
        let stamp = if fix.stamp == Time::ZERO { now } else { fix.stamp };
        if (GREATEST_FIX_AGE_S..OTHER_CLOCK_S).contains(&now.seconds_since(stamp)) {
            return Err("its fixes are stamped over 1.5 s ago: they are late, or the clocks differ");
        }
        self.last_fix = Some(Receipt { stamp: fix.stamp, received: now });
        let datum = *self.datum.get_or_insert(Datum::at(fix.place));
        let position = datum.to_map(fix.place);
        if self.magnetic_east.is_none_or(|(place, _)| place.distance_m(position) > NORTH_VALID_M) {
            // Declination is clockwise, yaw anticlockwise.
            let declination_deg = magnetic_declination_deg(fix.place, 0.0, decimal_year(now)).unwrap_or(0.0);
            self.magnetic_east =
                Some((position, datum.east_yaw_rad(position) - declination_deg.to_radians()));
        }
        let age_s = Some(now.seconds_since(stamp)).filter(|age_s| (0.0..GREATEST_FIX_AGE_S).contains(age_s));
        let then = Pose::default().advanced(twist, -age_s.unwrap_or(0.0));
        let antenna = then.place(Point::new(self.settings.antenna_x_m, self.settings.antenna_y_m));
        Ok(Observation { position, sigma_m, antenna })
    }

    fn restart(&mut self, observation: Observation, hint_rad: Option<f64>) {
        self.bank = Some(FilterBank::new(&observation, hint_rad));
        self.last_observation = Some(observation);
        self.compass_fitted = Freshness::default();
    }

    fn compass_yaw_rad(&self, now: Time) -> Option<f64> {
        Some(self.magnetic_yaw_rad.fresh(now, 1.0)? + self.magnetic_east?.1)
    }

    pub fn wants_compass(&self, now: Time) -> bool {
        self.magnetic_yaw_rad.fresh(now, COMPASS_PERIOD_S).is_none()
    }

    pub fn observe_compass(&mut self, now: Time, magnetic_yaw_rad: f64) {
        let is_first = self.magnetic_yaw_rad.last().is_none();
        self.magnetic_yaw_rad.set(now, magnetic_yaw_rad);
        let (Some(yaw_rad), Some(observation)) = (self.compass_yaw_rad(now), self.last_observation) else {
            return;
        };
        if is_first && self.bank.as_ref().is_some_and(|bank| bank.yaw_sigma_rad() > 1.0) {
            self.restart(observation, Some(yaw_rad));
        }
        let Some(bank) = &mut self.bank else { return };
        if self.compass_fitted.is_fresh(now, COMPASS_TIMEOUT_S) {
            let fits: Vec<bool> = bank.filters().map(|filter| filter.observe_compass(yaw_rad)).collect();
            if !fits[0] {
                return;
            }
        } else {
            bank.filters().for_each(|filter| filter.attach_compass(yaw_rad));
        }
        self.compass_fitted.mark(now);
    }

    /// The filters, if they are to be trusted; otherwise why not, naming the topics.
    pub fn trusted(&self, now: Time, wheels_trouble: Option<String>) -> Result<&FilterBank, String> {
        let timeout_s = (2.5 * self.fix_period_s).max(0.4);
        let gap_s = self.used.age_s(now);
        let trouble = || match self.heard.is_fresh(now, timeout_s) {
            true => format!("gps/fix is unusable ({})", self.counts.why),
            false => "gps/fix is silent".to_owned(),
        };
        let bank = self.bank.as_ref().ok_or_else(trouble)?;
        match wheels_trouble {
            _ if gap_s <= timeout_s => Ok(bank),
            _ if self.outliers.as_ref().is_some_and(|outliers| outliers.contradict_wheels) => {
                Err("gps/fix and odom disagree: the wheels spin, or the receiver is frozen".to_owned())
            }
            Some(wheels_trouble) => Err(format!("{} and {wheels_trouble}", trouble())),
            None if gap_s <= self.settings.max_gps_gap_s && bank.yaw_sigma_rad() < 1.0 => Ok(bank),
            None => Err(format!("{}, for longer than odometry can bridge", trouble())),
        }
    }
}
