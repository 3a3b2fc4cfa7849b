//! Feeds motion, fixes and compass readings to the bank of filters, and judges whether its pose can be trusted.

use super::bank::Bank;
use super::measurements::{CompassMeasurement, FixMeasurement, TurnMeasurement};
use super::receiver::{Accepted, Receiver};
use super::reckoning::{Integral, Motion, Rates};
use super::settings::LocalizerSettings;
use super::trail::Trail;
use crate::msg::{Fix, Heading};
use crate::sense::Latest;
use crate::space::{Base, Datum, Point, Time, decimal_year, magnetic_declination_deg};

/// Gyro and wheels are compared over this long.
const TURN_PERIOD_S: f64 = 0.19;
/// Compass errors are correlated over this time, so more readings would make the covariance too small.
const COMPASS_PERIOD_S: f64 = 0.19;
const COMPASS_SIGMA_RAD: f64 = 0.09;
const DUAL_ANTENNA_SIGMA_RAD: f64 = 0.02;
/// The magnetic compass takes over when a dual antenna has been silent for this long.
const DUAL_ANTENNA_TIMEOUT_S: f64 = 2.5;
/// Declination and the direction of east are looked up again after this distance.
const NORTH_VALID_M: f64 = 1000.0;
/// Until the GPS's noise is known, but for this many at most, fixes only place the robot.
const FIRST_FIXES: u32 = 6;
/// A wander that is found among this many fixes has been there from the start.
const EARLY_FIXES: u32 = 100;

/// An absolute heading, by magnetic or by true east.
#[derive(Clone, Copy)]
pub(super) enum Compass {
    Magnetic(f64),
    DualAntenna(Heading),
}

#[derive(Default)]
pub(super) struct Fusion {
    settings: LocalizerSettings,
    pub bank: Bank,
    pub receiver: Receiver,
    trail: Trail,
    turn: Integral,
    /// The wheels' turn rate when that sum began.
    first_turn_radps: f64,
    pub compass: Latest<Compass>,
    /// The map yaws of true and of magnetic east, and where they were looked up.
    east: Option<(Point, f64, f64)>,
    /// Where it is said to be.
    pub antenna: Point<Base>,
    least_age_s: Option<f64>,
    /// Since the heading was last searched for.
    fixes: u32,
    driven_m: f64,
    /// The greatest wander that the position's variance allows for.
    allowed_wander_m: f64,
}

impl Fusion {
    pub fn new(settings: &LocalizerSettings, datum: Option<Datum>) -> Self {
        Self { settings: settings.clone(), receiver: Receiver::new(settings, datum), ..Self::default() }
    }

    /// `rates` are those at the motion's end.
    pub fn predict(&mut self, motion: &Motion, rates: &Rates) {
        let twist = self.bank.leader().twist(&motion.rates);
        self.bank.predict(motion, &self.receiver.noise);
        self.trail.extend(twist, motion.elapsed_s);
        self.driven_m += twist.speed_mps.abs() * motion.elapsed_s;
        self.receiver.unnoticed_m += twist.speed_mps.abs() * motion.elapsed_s;
        if motion.unseen_s > 0.0 {
            self.trail.forget();
        }
        if motion.unseen_s > 0.0 || std::mem::take(&mut self.bank.has_revised_motion) {
            self.receiver.learner.interrupt();
        }
        self.turn.add(motion);
        if self.turn.elapsed_s >= TURN_PERIOD_S {
            let change_radps = rates.wheels.turn_radps
                - std::mem::replace(&mut self.first_turn_radps, rates.wheels.turn_radps);
            let has_both = |Motion { rates, .. }: &Motion| {
                rates.gyro.is_some() && (rates.has_wheels || rates.command.is_some())
            };
            if let Some(motion) = self.turn.take().filter(has_both) {
                self.bank.observe_turn(&TurnMeasurement { motion, change_radps });
            }
        }
    }

    /// Makes the next fix search for the heading, as the first did.
    pub fn forget_heading(&mut self) {
        self.fixes = 0;
    }

    pub fn observe_fix(
        &mut self,
        now: Time,
        fix: &Fix,
        rates: Rates,
        clock_lead_s: f64,
    ) -> Result<(), &'static str> {
        let leader = self.bank.leader();
        let antenna = (rates.has_wheels && !leader.is_speed_free).then(|| leader.antenna(self.antenna));
        let Some(accepted) = self.receiver.accept(now, fix, clock_lead_s, (&self.trail, antenna))? else {
            return Ok(());
        };
        let Accepted { position, antenna, age_s, is_other_kind } = accepted;
        self.look_up_east(now, fix, position);
        (self.antenna, self.fixes) = (antenna, self.fixes.saturating_add(1));
        if self.fixes == 1 {
            self.search_heading(now, &rates);
        }
        let (noise, least_age_s) =
            (self.receiver.noise, self.least_age_s.map_or(age_s, |least_s| least_s.min(age_s)));
        self.least_age_s = Some(least_age_s);
        let (trail, velocity_mps) = (&self.trail, self.receiver.learner.velocity_mps());
        let fix = FixMeasurement { position, noise, antenna, age_s, least_age_s, trail, rates, velocity_mps };
        let is_placing =
            self.fixes == 1 || (self.fixes < FIRST_FIXES && !self.receiver.learner.knows_noise());
        let unallowed_m2 = noise.wander_m.powi(2) - self.allowed_wander_m.powi(2);
        if self.fixes < EARLY_FIXES && unallowed_m2 > 0.0 {
            self.bank.hypotheses().for_each(|hypothesis| hypothesis.allow_for_wander(unallowed_m2, &fix));
            self.allowed_wander_m = noise.wander_m;
        }
        if is_placing {
            self.bank.place(&fix);
            return Ok(());
        }
        if is_other_kind {
            self.bank.hypotheses().for_each(|hypothesis| hypothesis.redraw_wander(&noise));
        }
        let is_used = self.bank.observe_fix(&fix, self.settings.outlier_patience_s);
        if is_used { Ok(()) } else { Err("its fixes jump away from where the robot has driven") }
    }

    fn look_up_east(&mut self, now: Time, fix: &Fix, position: Point) {
        if let Some(datum) = self.receiver.datum
            && self.east.is_none_or(|(place, ..)| place.distance_m(position) > NORTH_VALID_M)
        {
            // Declination is clockwise, yaw anticlockwise.
            let declination_deg = magnetic_declination_deg(fix.place, 0.0, decimal_year(now)).unwrap_or(0.0);
            let east_rad = datum.east_yaw_rad(position);
            self.east = Some((position, east_rad, east_rad - declination_deg.to_radians()));
        }
    }

    fn search_heading(&mut self, now: Time, rates: &Rates) {
        self.driven_m = 0.0;
        self.bank.search_heading(self.compass_measurement(now, rates).as_ref());
    }

    fn compass_measurement(&self, now: Time, rates: &Rates) -> Option<CompassMeasurement> {
        let (_, true_east_rad, magnetic_east_rad) = self.east.unwrap_or_default();
        let (yaw_rad, sigma_rad) = match *self.compass.fresh(now, 1.0)? {
            Compass::Magnetic(yaw_rad) => (yaw_rad + magnetic_east_rad, COMPASS_SIGMA_RAD),
            Compass::DualAntenna(Heading { yaw_rad, sigma_rad }) => {
                (yaw_rad + true_east_rad, sigma_rad.unwrap_or(0.0).max(DUAL_ANTENNA_SIGMA_RAD))
            }
        };
        Some(CompassMeasurement {
            yaw_rad,
            sigma_rad,
            turn_radps: self.bank.leader().twist(rates).turn_radps,
        })
    }

    pub fn uses_dual_antenna(&self, now: Time) -> bool {
        matches!(self.compass.fresh(now, DUAL_ANTENNA_TIMEOUT_S), Some(Compass::DualAntenna(_)))
    }

    pub fn wants(&self, now: Time, compass: Compass) -> bool {
        match (compass, self.uses_dual_antenna(now)) {
            (Compass::Magnetic(_), true) => false,
            (Compass::DualAntenna(_), false) => true,
            _ => self.compass.fresh(now, COMPASS_PERIOD_S).is_none(),
        }
    }

    pub fn observe_compass(&mut self, now: Time, compass: Compass, rates: &Rates) {
        let is_known = self
            .compass
            .last()
            .is_some_and(|last| std::mem::discriminant(last) == std::mem::discriminant(&compass));
        self.compass.set(now, compass);
        let Some(measurement) = self.compass_measurement(now, rates) else { return };
        if is_known {
            return self.bank.observe_compass(&measurement);
        }
        self.bank.hypotheses().for_each(|hypothesis| hypothesis.change_compass(&measurement));
        if self.bank.is_searching_heading() && (self.driven_m < 0.5 || self.bank.yaw_sigma_rad() > 1.0) {
            self.search_heading(now, rates);
        }
    }

    /// What is wrong with the GPS, in words that follow its topic; `None` while its fixes are used.
    pub fn gps_trouble(&self, now: Time) -> Option<String> {
        let (receiver, timeout_s) = (&self.receiver, self.receiver.timeout_s());
        (!receiver.used.is_fresh(now, timeout_s)).then(|| match receiver.heard.is_fresh(now, timeout_s) {
            true => format!("is unusable ({})", receiver.counts.why),
            false => "is silent".to_owned(),
        })
    }

    /// Why the pose is not to be trusted, naming the topics.
    pub fn distrust(&self, now: Time, wheels_trouble: Option<String>) -> Option<String> {
        let trouble = format!("gps/fix {}", self.gps_trouble(now)?);
        let can_bridge = || {
            self.receiver.used.is_fresh(now, self.settings.max_gps_gap_s) && self.bank.yaw_sigma_rad() < 1.0
        };
        match wheels_trouble {
            _ if !self.receiver.used.ever_arrived() => Some(trouble),
            Some(wheels_trouble) => Some(format!("{trouble} and {wheels_trouble}")),
            None if self.bank.leader().is_speed_free => {
                Some(format!("{trouble} and odom is unusable (the wheels spin)"))
            }
            None if can_bridge() => None,
            None => Some(format!("{trouble}, for longer than odometry can bridge")),
        }
    }
}
