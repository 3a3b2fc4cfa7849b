//! One account of how each sensor is to be read, with the filter that follows from it. This is its motion model.

use super::filter::{Filter, State, State::*};
use super::gps_noise::{GLIDE_TIME_S, GpsCondition, GpsNoise};
use super::reckoning::{Motion, Rates};
use crate::space::{Base, Point, Pose, Twist, wrap_angle};
use nalgebra::Vector2;
use std::f64::consts::PI;

/// Standard deviations before anything has been learned.
pub(super) const GYRO_BIAS_SIGMA_RADPS: f64 = 0.03;
pub(super) const TURN_SCALE_SIGMA: f64 = 0.25;
const TURN_BIAS_SIGMA_RAD_PER_M: f64 = 0.002;
const SPEED_SCALE_SIGMA: f64 = 0.04;
pub(super) const GYRO_SCALE_SIGMA: f64 = 0.02;
const ANTENNA_SIGMA_M: f64 = 0.05;
const DELAY_SIGMA_S: f64 = 0.04;
const LAG_SIGMA_S: f64 = 0.1;

/// A gyro that differs from the wheels by this much, plus this many times their rate, is not followed at all.
const WILD_RADPS: f64 = 1.5;
const WILD_FACTOR: f64 = 3.0;

/// How a sensor of turns is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    AsItIs,
    Reversed,
    InDegrees,
    ReversedInDegrees,
    Ignored,
}

impl Reading {
    /// What turns its values into rad/s, anticlockwise.
    pub fn gain(self) -> f64 {
        match self {
            Self::AsItIs | Self::Ignored => 1.0,
            Self::Reversed => -1.0,
            Self::InDegrees => PI / 180.0,
            Self::ReversedInDegrees => -PI / 180.0,
        }
    }

    pub fn mirrored(self) -> Self {
        match self {
            Self::AsItIs => Self::Reversed,
            Self::Reversed => Self::AsItIs,
            Self::InDegrees => Self::ReversedInDegrees,
            Self::ReversedInDegrees => Self::InDegrees,
            Self::Ignored => Self::Ignored,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Hypothesis {
    pub filter: Filter,
    pub gyro: Reading,
    pub wheel_turn: Reading,
    pub compass: Reading,
    /// The speed comes from the GPS alone: the wheels spin, or there are none and somebody else drives.
    pub is_speed_free: bool,
    pub gps: GpsCondition,
    /// For how long the GPS has not been sound.
    pub unsound_s: f64,
    /// The last fix's innovation, if that was an outlier.
    pub outlier: Option<Vector2<f64>>,
    /// A jump that lasted and was believed, and how long ago that was.
    pub believed_jump: Option<(Vector2<f64>, f64)>,
    /// How far gyro and wheels have turned in agreement, since the gyro's reading last changed.
    pub confirmed_rad: f64,
    /// What its position was unsure by when the GPS last settled, and how long ago that was.
    pub recent_doubt: (f64, f64),
    /// How far it has driven, and turned on its present heading, with fixes that fitted.
    pub aided_m: f64,
    pub aided_rad: f64,
    /// The time and the distance since a fix last fitted.
    pub unaided_s: f64,
    pub unaided_m: f64,
    /// The speed at the last prediction, and the lever's Jacobian that the covariance rests on.
    pub last_speed_mps: f64,
    pub lever_rows: [[(State, f64); 4]; 2],
}

impl Default for Hypothesis {
    fn default() -> Self {
        let mut filter = Filter::default();
        for (state, value, sigma) in [
            (SpeedScale, 1.0, SPEED_SCALE_SIGMA),
            (GyroScale, 1.0, GYRO_SCALE_SIGMA),
            (TurnScale, 1.0, TURN_SCALE_SIGMA),
            (TurnBias, 0.0, TURN_BIAS_SIGMA_RAD_PER_M),
            (WheelDelay, 0.0, LAG_SIGMA_S),
            (GyroBias, 0.0, GYRO_BIAS_SIGMA_RADPS),
            (CompassDelay, 0.0, LAG_SIGMA_S),
            (AntennaX, 0.0, ANTENNA_SIGMA_M),
            (AntennaY, 0.0, ANTENNA_SIGMA_M),
            (GpsDelay, 0.0, DELAY_SIGMA_S),
        ] {
            filter.reset(state, value, sigma);
        }
        Self {
            gyro: Reading::AsItIs,
            wheel_turn: Reading::AsItIs,
            compass: Reading::AsItIs,
            is_speed_free: false,
            gps: GpsCondition::Sound,
            unsound_s: 0.0,
            outlier: None,
            believed_jump: None,
            confirmed_rad: 0.0,
            recent_doubt: (0.0, 0.0),
            aided_m: 0.0,
            aided_rad: 0.0,
            unaided_s: 0.0,
            unaided_m: 0.0,
            last_speed_mps: 0.0,
            lever_rows: lever_rows(&filter, 0.0),
            filter,
        }
    }
}

/// The Jacobian of R(yaw)·(antenna − speed·delay), east and north.
fn lever_rows(filter: &Filter, speed_mps: f64) -> [[(State, f64); 4]; 2] {
    let (sin, cos) = filter[Yaw].sin_cos();
    let (ahead_m, left_m) = (filter[AntennaX] - speed_mps * filter[GpsDelay], filter[AntennaY]);
    [(cos, -sin), (sin, cos)].map(|(ahead, left)| {
        [
            (Yaw, left * ahead_m - ahead * left_m),
            (AntennaX, ahead),
            (AntennaY, left),
            (GpsDelay, -speed_mps * ahead),
        ]
    })
}

impl Hypothesis {
    pub fn pose(&self) -> Pose {
        Pose::new(self.filter[X], self.filter[Y], wrap_angle(self.filter[Yaw]))
    }

    /// Given where it is said to be.
    pub fn antenna(&self, given: Point<Base>) -> Point<Base> {
        Point::new(given.x + self.filter[AntennaX], given.y + self.filter[AntennaY])
    }

    /// The GPS's error owes nothing to what it was.
    pub fn redraw_wander(&mut self, noise: &GpsNoise) {
        self.gps = GpsCondition::Sound;
        for (wander, glide) in [(WanderX, GlideX), (WanderY, GlideY)] {
            self.filter.reset(wander, 0.0, noise.wander_m);
            self.filter.reset(glide, 0.0, noise.glide_mps);
        }
    }

    pub fn position_variance_m2(&self) -> f64 {
        (self.filter.variance(X) + self.filter.variance(Y)) / 2.0
    }

    pub fn wander_m(&self) -> Vector2<f64> {
        Vector2::new(self.filter[WanderX], self.filter[WanderY])
    }

    pub fn twist(&self, rates: &Rates) -> Twist {
        let turn_radps = self.turn_by_gyro_radps(rates).unwrap_or_else(|| self.turn_by_wheels_radps(rates));
        Twist::new(self.speed_mps(rates), self.filter[GyroScale] * turn_radps)
    }

    pub fn speed_mps(&self, rates: &Rates) -> f64 {
        if self.is_speed_free {
            self.filter[FreeSpeed]
        } else {
            self.filter[SpeedScale] * rates.wheels.speed_mps
        }
    }

    pub fn turn_by_wheels_radps(&self, rates: &Rates) -> f64 {
        let Twist { speed_mps, turn_radps } = rates.wheels;
        self.filter[TurnScale] * self.wheel_turn.gain() * turn_radps + self.filter[TurnBias] * speed_mps
    }

    /// `None` where the wheels' turn rate is taken instead.
    fn turn_by_gyro_radps(&self, rates: &Rates) -> Option<f64> {
        let turn_radps = self.gyro.gain() * rates.gyro? - self.filter[GyroBias];
        (self.gyro != Reading::Ignored && !self.is_gyro_wild(rates)).then_some(turn_radps)
    }

    pub fn is_gyro_wild(&self, rates: &Rates) -> bool {
        let greatest_radps = WILD_RADPS + WILD_FACTOR * rates.wheels.turn_radps.abs();
        let is_heeded = self.gyro != Reading::Ignored && self.wheel_turn != Reading::Ignored;
        is_heeded && rates.gyro.is_some_and(|gyro| (self.gyro.gain() * gyro).abs() > greatest_radps)
    }

    /// A corrected heading is no turn. Taken for one, it would seem to show where the antenna is, and the filter would
    /// stop learning that. So after corrections, the covariance of the antenna's place in the map is kept as it was.
    pub fn relinearize(&mut self) {
        let rows = lever_rows(&self.filter, self.last_speed_mps);
        for ((position, old), new) in
            [X, Y].into_iter().zip(std::mem::replace(&mut self.lever_rows, rows)).zip(rows)
        {
            if old != new {
                self.filter.couple(
                    position,
                    &std::array::from_fn::<_, 4, _>(|index| (old[index].0, old[index].1 - new[index].1)),
                );
            }
        }
    }

    pub fn predict(&mut self, motion: &Motion, noise: &GpsNoise) {
        self.relinearize();
        let (rates, elapsed_s) = (&motion.rates, motion.elapsed_s);
        self.filter[GyroScale] = self.filter[GyroScale].clamp(0.3, 3.0);
        let (twist, has_gyro) = (self.twist(rates), self.turn_by_gyro_radps(rates).is_some());
        let (distance_m, turn_rad) = (twist.speed_mps * elapsed_s, twist.turn_radps * elapsed_s);
        let (filter, wheels) = (&mut self.filter, rates.wheels.scaled(elapsed_s));
        let (sin, cos) = (filter[Yaw] + turn_rad / 2.0).sin_cos();
        let (speed, slope) =
            if self.is_speed_free { (FreeSpeed, elapsed_s) } else { (SpeedScale, wheels.speed_mps) };
        filter[X] += distance_m * cos;
        filter[Y] += distance_m * sin;
        filter[Yaw] += turn_rad;
        filter.couple(X, &[(Yaw, -distance_m * sin), (speed, slope * cos)]);
        filter.couple(Y, &[(Yaw, distance_m * cos), (speed, slope * sin)]);
        let (scale, wheels_rad) = (filter[GyroScale], self.wheel_turn.gain() * wheels.turn_radps);
        if has_gyro {
            filter.couple(Yaw, &[(GyroScale, turn_rad / scale), (GyroBias, -scale * elapsed_s)]);
        } else {
            filter.couple(
                Yaw,
                &[
                    (GyroScale, turn_rad / scale),
                    (TurnScale, scale * wheels_rad),
                    (TurnBias, scale * wheels.speed_mps),
                ],
            );
        }
        (self.last_speed_mps, self.lever_rows) = (twist.speed_mps, lever_rows(filter, twist.speed_mps));
        self.add_process_noise(motion, twist, has_gyro, [cos, sin]);
        self.let_gps_wander(elapsed_s, noise);
        self.unaided_s += elapsed_s + motion.unseen_s;
        self.unaided_m += distance_m.abs();
        self.aided_rad +=
            if self.unaided_s < 1.5 && twist.speed_mps.abs() > 0.1 { turn_rad.abs() } else { 0.0 };
    }

    /// Random walks: each variance grows with the metres, radians or seconds that cause it.
    fn add_process_noise(&mut self, motion: &Motion, twist: Twist, has_gyro: bool, [cos, sin]: [f64; 2]) {
        let seconds = motion.elapsed_s;
        let (metres, radians) = (twist.speed_mps.abs() * seconds, twist.turn_radps.abs() * seconds);
        let commanded_s = if motion.rates.has_wheels { 0.0 } else { seconds };
        let free_s = if self.is_speed_free { seconds } else { 0.0 };
        let walk = |sigma_per_root: f64, amount: f64| sigma_per_root * sigma_per_root * amount;
        // While nothing was heard, the base drove on until its own time-out.
        let unseen = twist.scaled(motion.unseen_s.min(1.0));

        let along = walk(0.05, metres) + walk(0.2, commanded_s) + unseen.speed_mps.powi(2);
        self.filter.widen(&[(X, cos), (Y, sin)], along);
        let anywhere =
            walk(0.02, metres) + walk(0.03, radians) + walk(0.003, seconds) + walk(0.05, commanded_s);
        let turning = match has_gyro {
            true => walk(0.002, seconds) + walk(0.015, radians) + walk(0.001, metres),
            // Nothing tells the turns of a robot that somebody else drives.
            false if commanded_s > 0.0 => walk(0.2, radians) + walk(0.03, metres) + walk(0.3, free_s),
            // Skid steering makes a turn judged from the wheels poor.
            false => walk(0.12, radians) + walk(0.01, metres) + walk(0.002, seconds),
        };
        for (state, variance) in [
            (X, anywhere),
            (Y, anywhere),
            (Yaw, turning + unseen.turn_radps.powi(2)),
            (FreeSpeed, walk(0.8, free_s)),
            (SpeedScale, walk(0.002, metres)),
            (TurnScale, walk(0.02, radians)),
            (TurnBias, walk(5e-5, metres)),
            (GyroBias, walk(5e-5, seconds)),
            // Iron on the robot makes the compass's error depend on the heading.
            (CompassOffset, walk(0.002, seconds) + walk(0.05, radians)),
        ] {
            self.filter.widen(&[(state, 1.0)], variance);
        }
    }

    /// A first-order Gauss-Markov process, of diffusion q and variance σ², forgets at the rate q / 2σ².
    /// Averaging cannot remove it, and a filter that thought so would be overconfident.
    fn let_gps_wander(&mut self, elapsed_s: f64, noise: &GpsNoise) {
        let noise = noise.when(self.gps);
        let is_sound = self.gps == GpsCondition::Sound;
        self.unsound_s = if is_sound { 0.0 } else { self.unsound_s + elapsed_s };
        self.recent_doubt.1 += elapsed_s;
        self.believed_jump.iter_mut().for_each(|(_, ago_s)| *ago_s += elapsed_s);
        let kept = 1.0 / (1.0 + elapsed_s * noise.total_diffusion_m2ps() / (2.0 * noise.wander_m.powi(2)));
        // Multipath is bounded too, so a disturbed GPS still holds dead reckoning's drift; a jump does not fade.
        let is_bounded =
            matches!(self.gps, GpsCondition::Disturbed(_)) && self.wander_m().norm() < 3.0 * noise.wander_m;
        let glide_kept = 1.0 / (1.0 + elapsed_s / GLIDE_TIME_S);
        for (wander, glide) in [(WanderX, GlideX), (WanderY, GlideY)] {
            // Without wheels, nothing else holds the position.
            if is_sound || is_bounded || (self.is_speed_free && self.gps != GpsCondition::Jumped) {
                self.filter.scale(wander, kept);
            }
            self.filter[wander] += self.filter[glide] * elapsed_s;
            self.filter.couple(wander, &[(glide, elapsed_s)]);
            self.filter.scale(glide, glide_kept);
            self.filter.widen(&[(wander, 1.0)], noise.diffusion_m2ps * elapsed_s);
            self.filter.widen(&[(glide, 1.0)], noise.glide_mps.powi(2) * (1.0 - glide_kept * glide_kept));
        }
    }
}
