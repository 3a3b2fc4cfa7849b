//! All that may be wrong with the leading hypothesis. Each suspicion makes a rival that differs in that one thing.

use super::filter::State::{self, *};
use super::gps_noise::GpsCondition;
use super::hypothesis::{GYRO_BIAS_SIGMA_RADPS, GYRO_SCALE_SIGMA, Hypothesis, Reading, TURN_SCALE_SIGMA};
use super::measurements::{
    CompassMeasurement, DOUBTFUL, FixMeasurement, TURNING_RADPS, TurnMeasurement, USUAL_WANDER,
};
use crate::space::wrap_angle;
use std::f64::consts::PI;

/// After this long without a fix that fitted, dead reckoning is doubted before the GPS is.
const LONG_GAP_S: f64 = 2.5;
/// A slower GPS track may be wander.
const DRIVEN_MPS: f64 = 0.3;
const FINE_GPS_M: f64 = 0.2;
const SETTLED_M: f64 = 100.0;
const SETTLED_COST: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Suspicion {
    Gyro(Reading),
    WheelTurn(Reading),
    Compass(Reading),
    /// Gyro and wheels both turn the wrong way.
    Mirrored,
    HeadingLost,
    HeadingReversed,
    /// The wheels' speed means nothing; or it does again.
    Spinning,
    Gripping,
    /// Somebody else drives a robot that has no odometry.
    Driven,
    WheelSize,
    TurnCalibration,
    /// The gyro is set to another range than its driver thinks.
    GyroRange,
    Antenna,
    Delay,
    /// A fix's great age is only the sender's clock.
    Stamps,
    GpsDisturbed,
    GpsSettled,
    /// The fixes are right, and dead reckoning has strayed.
    Strayed,
}

use Suspicion::*;

/// A hypothesis with the cost of raising it: minus the logarithm of its prior odds against the leader.
pub(super) type Candidate = Option<(Hypothesis, f64)>;

impl Suspicion {
    /// Those that the next fixes may bear out, although none of them is a surprise by itself.
    pub const OF_TRACK: [Self; 16] = [
        Gyro(Reading::AsItIs),
        Gyro(Reading::InDegrees),
        GyroRange,
        Gyro(Reading::Ignored),
        Mirrored,
        HeadingLost,
        HeadingReversed,
        Spinning,
        Gripping,
        Driven,
        WheelSize,
        TurnCalibration,
        Antenna,
        Delay,
        Stamps,
        GpsDisturbed,
    ];
    pub const OF_FIX: [Self; 2] = [GpsSettled, Strayed];
    pub const OF_TURN: [Self; 8] = [
        Gyro(Reading::AsItIs),
        Gyro(Reading::Reversed),
        Gyro(Reading::InDegrees),
        Gyro(Reading::ReversedInDegrees),
        Gyro(Reading::Ignored),
        WheelTurn(Reading::AsItIs),
        WheelTurn(Reading::Reversed),
        WheelTurn(Reading::Ignored),
    ];
    pub const OF_COMPASS: [Self; 3] =
        [Compass(Reading::AsItIs), Compass(Reading::Reversed), Compass(Reading::Ignored)];

    pub fn concerns_motion(self) -> bool {
        matches!(
            self,
            Gyro(_) | WheelTurn(_) | Mirrored | Spinning | WheelSize | GyroRange | Antenna | Delay | Stamps
        )
    }

    /// How long its rival is kept while it does worse than a new one would. A wide prior costs before it pays.
    pub fn patience_s(self) -> f64 {
        match self {
            Antenna | Delay | Stamps | TurnCalibration | GyroRange | Gyro(Reading::Ignored) => 60.0,
            WheelSize | Mirrored => 10.0,
            HeadingLost | Gyro(Reading::Reversed) | WheelTurn(Reading::Reversed) => 4.0,
            _ => 0.0,
        }
    }

    /// The rival to raise after a fix has been used.
    pub fn of_track(self, leader: &Hypothesis, fix: &FixMeasurement) -> Candidate {
        let (rates, speed_mps) = (&fix.rates, leader.speed_mps(&fix.rates));
        let is_moving = speed_mps != 0.0 || !rates.stands();
        let is_unreckoned = !rates.has_wheels && rates.command.is_none();
        // A disturbed GPS is no witness to anything subtle, nor one that has no wheels beside it.
        let is_sound = leader.gps == GpsCondition::Sound && !leader.is_speed_free;
        // What was built or wired wrongly shows in the first metres.
        let settled = SETTLED_COST * (leader.aided_m / SETTLED_M).min(1.0);
        let proven = SETTLED_COST * leader.aided_rad.min(2.0);
        let cost = match self {
            Driven if is_unreckoned && !leader.is_speed_free && fix.velocity_mps.norm() > DRIVEN_MPS => 7.0,
            Spinning if leader.is_speed_free || is_unreckoned => return None,
            // Where the wheels stand, it is likelier that the GPS wanders than that the robot is carried.
            Spinning if rates.has_wheels && rates.wheels.speed_mps.abs() < 0.1 => 20.0,
            Spinning if leader.gps.disturbance() > 0 => 16.0,
            Spinning => 12.0,
            Gripping if leader.is_speed_free => 4.0,
            GpsDisturbed if is_unreckoned => 14.0,
            GpsDisturbed => 4.5,
            GyroRange
                if is_sound
                    && rates.gyro.is_some()
                    && leader.twist(rates).turn_radps.abs() > TURNING_RADPS =>
            {
                10.0 + proven
            }
            Delay | Antenna if is_sound => 7.0 + settled / 2.0,
            Stamps if fix.least_age_s + leader.filter[GpsDelay] > 0.25 => 4.0,
            _ if !is_moving => return None,
            Gyro(reading) if rates.gyro.is_none() || reading == leader.gyro => return None,
            Gyro(Reading::Ignored) if leader.wheel_turn == Reading::Ignored => 6.0,
            // No wheels skid that much all the time.
            Gyro(Reading::Ignored) if leader.filter[TurnScale] < 0.55 && !leader.is_gyro_confirmed() => 6.0,
            Gyro(Reading::Ignored) if is_unreckoned => 24.0 + proven,
            Gyro(Reading::Ignored) if leader.wheel_turn == Reading::AsItIs => 14.0 + proven,
            // With no wheels and no commands, only the track can tell.
            Gyro(Reading::AsItIs) if is_unreckoned => 6.0,
            Gyro(Reading::InDegrees) if is_unreckoned && rates.gyro.is_some_and(|gyro| gyro.abs() > 2.0) => {
                4.0
            }
            Mirrored if leader.twist(rates).turn_radps.abs() < TURNING_RADPS => return None,
            // The wrong sensor may have been blamed.
            Mirrored if leader.gyro.gain() < 0.0 || leader.wheel_turn.gain() < 0.0 => 4.0 + proven,
            Mirrored => 12.0 + proven,
            HeadingLost if leader.is_gyro_confirmed() && rates.gyro.is_some() => 16.0 + settled,
            HeadingLost => 12.0,
            HeadingReversed => 16.0 + settled,
            WheelSize if rates.wheels.speed_mps == 0.0 => return None,
            // A fine GPS also shows each patch of mud or wet grass.
            WheelSize if fix.noise.wander_m < FINE_GPS_M => 6.0,
            WheelSize => 9.0 + settled,
            // Gyro and wheels would both have to be wrong, and alike.
            TurnCalibration if is_sound && rates.gyro.is_some() && leader.gyro != Reading::Ignored => {
                14.0 + settled / 2.0
            }
            TurnCalibration if is_sound => 7.0 + settled / 2.0,
            _ => return None,
        };
        let mut rival = leader.clone();
        if matches!(self, Mirrored | HeadingLost | HeadingReversed) {
            rival.aided_rad = 0.0;
        }
        match self {
            Gyro(reading) => rival.read_gyro(reading),
            Mirrored => rival.mirror(),
            HeadingLost => rival.filter.widen(&[(Yaw, 1.0), (CompassOffset, -1.0)], 0.6f64.powi(2)),
            HeadingReversed => {
                rival.rotate(PI, fix.antenna);
                rival.filter.widen(&[(Yaw, 1.0), (CompassOffset, -1.0)], 0.6f64.powi(2));
                rival.filter.scale(FreeSpeed, -1.0);
            }
            Spinning => rival.free_speed(speed_mps, fix),
            Driven => {
                let miss_rad = wrap_angle(fix.velocity_mps.arg() - leader.filter[Yaw]);
                if miss_rad.powi(2) > 4.0 * leader.filter.variance(Yaw) || leader.aided_m == 0.0 {
                    rival.rotate(miss_rad, fix.antenna);
                    rival.filter.widen(&[(Yaw, 1.0), (CompassOffset, -1.0)], 0.4f64.powi(2));
                }
                rival.free_speed(fix.velocity_mps.norm(), fix);
            }
            Gripping => rival.is_speed_free = false,
            WheelSize => {
                rival.is_speed_free = false;
                rival.filter.reset(SpeedScale, (speed_mps / rates.wheels.speed_mps).clamp(0.2, 5.0), 0.4);
            }
            TurnCalibration => {
                let sigmas = [(TurnBias, 0.02), (GyroBias, 0.01), (TurnScale, 0.3)];
                sigmas
                    .into_iter()
                    .for_each(|(state, sigma)| rival.filter.widen(&[(state, 1.0)], sigma * sigma));
            }
            GyroRange => rival.filter.widen(&[(GyroScale, 1.0)], 0.4f64.powi(2)),
            Antenna => [AntennaX, AntennaY]
                .into_iter()
                .for_each(|state| rival.doubt_mounting(state, 0.0, fix.noise.wander_m.max(0.5), fix)),
            Delay => rival.doubt_mounting(GpsDelay, 0.0, 0.4, fix),
            Stamps => rival.doubt_mounting(GpsDelay, -fix.age_s - leader.filter[GpsDelay], 0.15, fix),
            GpsDisturbed => {
                rival.gps = GpsCondition::Disturbed((leader.gps.disturbance() + 1).min(3));
                let variance = fix.noise.when(rival.gps).glide_mps.powi(2);
                [GlideX, GlideY].into_iter().for_each(|state| rival.filter.widen(&[(state, 1.0)], variance));
            }
            _ => return None,
        }
        Some((rival, cost))
    }

    /// The rival to raise before a fix is used. A disturbed GPS that stays off for `patience_s` may be believed.
    pub fn of_fix(self, leader: &Hypothesis, fix: &FixMeasurement, patience_s: f64) -> Candidate {
        if self == GpsSettled {
            return (leader.gps != GpsCondition::Sound).then(|| leader.settled(fix, patience_s))?;
        }
        let fit = (leader.unaided_s > LONG_GAP_S).then(|| leader.fit_fix(fix))?;
        let miss_m = fit.innovation.norm();
        (fit.squared > DOUBTFUL && miss_m < 1.0 + 0.4 * leader.unaided_m).then(|| {
            let mut rival = leader.clone();
            [X, Y].into_iter().for_each(|state| rival.filter.widen(&[(state, 1.0)], miss_m.powi(2)));
            rival.filter.widen(&[(Yaw, 1.0)], (2.0 * miss_m / leader.unaided_m.max(2.0)).min(0.7).powi(2));
            (rival, 6.0)
        })
    }

    /// The rival to raise before gyro and wheels are compared. The leader has already made that turn.
    pub fn of_turn(self, leader: &Hypothesis, turn: &TurnMeasurement, is_surprise: bool) -> Candidate {
        let (reading, current) = match self {
            Gyro(reading) => (reading, leader.gyro),
            WheelTurn(reading) => (reading, leader.wheel_turn),
            _ => return None,
        };
        let cost = match self {
            _ if reading == current => return None,
            _ if reading == Reading::AsItIs && (is_surprise || current == Reading::Ignored) => 4.0,
            // A wrong sign also shows in many gentle turns, of which none is a surprise.
            _ if !(is_surprise || reading == current.mirrored() && leader.is_turning_against(turn)) => {
                return None;
            }
            // Commands have the right sign by definition.
            WheelTurn(Reading::Reversed) if !turn.motion.rates.has_wheels => return None,
            WheelTurn(Reading::Reversed) => 9.0,
            Gyro(_) if leader.is_gyro_confirmed() => 12.0,
            _ => 7.0,
        };
        let mut rival = leader.clone();
        match self {
            Gyro(_) => rival.read_gyro(reading),
            _ if leader.gyro == Reading::Ignored => {
                rival.read_gyro(Reading::AsItIs);
                rival.wheel_turn = reading;
            }
            _ => rival.wheel_turn = reading,
        }
        let [before, after] =
            [leader, &rival].map(|one| one.twist(&turn.motion.rates).turn_radps * turn.motion.elapsed_s);
        rival.filter[Yaw] += after - before;
        // The turn may have begun a little earlier.
        rival.filter.widen(&[(Yaw, 1.0)], (after - before).powi(2));
        Some((rival, cost))
    }

    /// The rival to raise before a compass reading is used.
    pub fn of_compass(
        self,
        leader: &Hypothesis,
        compass: &CompassMeasurement,
        is_surprise: bool,
    ) -> Candidate {
        let Compass(reading) = self else { return None };
        let cost = match reading {
            Reading::AsItIs if leader.compass == Reading::Ignored => 5.0,
            _ if !is_surprise || (reading, leader.compass) == (Reading::Ignored, Reading::Ignored) => {
                return None;
            }
            // Only its offset has changed.
            _ if reading == leader.compass => 8.0,
            _ => 10.0,
        };
        let mut rival = leader.clone();
        rival.compass = reading;
        rival.attach_compass(compass);
        Some((rival, cost))
    }
}

impl Hypothesis {
    /// One wrong sensor is enough to explain a disagreement, so the wheels are heeded again.
    fn read_gyro(&mut self, reading: Reading) {
        (self.gyro, self.confirmed_rad, self.aided_rad) = (reading, 0.0, 0.0);
        if self.wheel_turn == Reading::Ignored {
            self.wheel_turn = Reading::AsItIs;
        }
        self.filter.reset(GyroBias, 0.0, GYRO_BIAS_SIGMA_RADPS);
        self.filter.reset(GyroScale, 1.0, GYRO_SCALE_SIGMA);
        self.filter.reset(TurnScale, 1.0, TURN_SCALE_SIGMA);
    }

    /// What has lately passed for the GPS's error may have been the robot's own motion.
    fn free_speed(&mut self, speed_mps: f64, fix: &FixMeasurement) {
        self.is_speed_free = true;
        self.filter.reset(FreeSpeed, speed_mps, speed_mps.abs().max(0.5));
        let (wander, (sin, cos)) = (self.wander_m(), self.filter[Yaw].sin_cos());
        let is_behind = -speed_mps.signum() * (wander.x * cos + wander.y * sin) > 0.7 * wander.norm();
        let is_explained = wander.norm() < (self.unsound_s + 1.0) * (speed_mps.abs() + 1.0)
            && (is_behind || !fix.rates.has_wheels);
        if self.gps != GpsCondition::Sound && is_explained {
            self.recent_doubt = (self.position_variance_m2().sqrt(), 0.0);
            self.place(fix);
        }
    }

    pub fn mirror(&mut self) {
        (self.gyro, self.wheel_turn) = (self.gyro.mirrored(), self.wheel_turn.mirrored());
        if self.compass == Reading::Reversed {
            self.compass = Reading::Ignored;
        }
        [GyroBias, TurnBias].into_iter().for_each(|state| self.filter.scale(state, -1.0));
    }

    /// The GPS wanders by this much more than was thought, and always has. Beside so coarse a GPS, it costs
    /// little to doubt the antenna's place and the delay too.
    pub fn allow_for_wander(&mut self, variance_m2: f64, fix: &FixMeasurement) {
        self.filter.widen(&[(WanderX, 1.0), (X, -1.0)], variance_m2);
        self.filter.widen(&[(WanderY, 1.0), (Y, -1.0)], variance_m2);
        for (state, per_m) in [(AntennaX, 0.7), (AntennaY, 0.1), (GpsDelay, 0.1)] {
            self.doubt_mounting(state, 0.0, per_m * variance_m2.sqrt(), fix);
        }
    }

    /// An error in the antenna's place or the delay has been there all along, and has displaced the base by as much.
    fn doubt_mounting(&mut self, state: State, shift: f64, sigma: f64, fix: &FixMeasurement) {
        self.relinearize();
        let before = self.fit_fix(fix).innovation;
        self.filter[state] += shift;
        let after = self.fit_fix(fix);
        self.filter[X] += after.innovation.x - before.x;
        self.filter[Y] += after.innovation.y - before.y;
        let [east, north] =
            after.rows.map(|row| row.iter().find(|(known, _)| *known == state).map_or(0.0, |found| found.1));
        self.filter.widen(&[(state, 1.0), (X, -east), (Y, -north)], sigma * sigma);
    }

    /// The GPS is as good as usual again.
    fn settled(&self, fix: &FixMeasurement, patience_s: f64) -> Candidate {
        let mut rival = Self { gps: GpsCondition::Sound, ..self.clone() };
        if self.wander_m().norm() > USUAL_WANDER / 2.0 * fix.noise.wander_m {
            rival.redraw_wander(&fix.noise);
            rival.recent_doubt = (self.position_variance_m2().sqrt(), 0.0);
        }
        if rival.fit_fix(fix).squared <= DOUBTFUL {
            return Some((rival, 4.0));
        }
        (self.unsound_s > patience_s).then(|| {
            rival.clone_from(self);
            rival.believe(fix);
            (rival, 8.0)
        })
    }

    /// Moves the pose to the fixes.
    pub fn believe(&mut self, fix: &FixMeasurement) {
        self.believed_jump = Some((self.wander_m() + self.fit_fix(fix).innovation, 0.0));
        self.place(fix);
    }
}
