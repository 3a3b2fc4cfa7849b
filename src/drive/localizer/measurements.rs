//! What each measurement says to a hypothesis. Its cost is the negative log-likelihood, up to a constant.

use super::filter::State::{self, *};
use super::gps_noise::{GpsCondition, GpsNoise};
use super::hypothesis::{Hypothesis, Reading};
use super::reckoning::{Motion, Rates};
use super::trail::Trail;
use crate::space::{Base, Point, Pose, wrap_angle};
use nalgebra::{Complex, Matrix2, Rotation2, Vector2};

/// Squared Mahalanobis distances. Beyond the first a measurement counts less, and beyond the second not at all.
pub(super) const DOUBTFUL: f64 = 9.0;
const OUTLIER: f64 = 25.0;
/// No single measurement can cost more, so none can rule a hypothesis out.
const GREATEST_COST: f64 = 14.0;
/// On top of the cost of the outlier with which it began.
const JUMP_COST: f64 = 4.0;

/// By how much any stamp may be off.
const STAMP_JITTER_S: f64 = 0.01;

/// Slower turns say nothing of a sensor's sign or unit.
pub(super) const TURNING_RADPS: f64 = 0.15;
/// A gyro that has agreed with the wheels over this much turning is trusted above them.
const CONFIRMED_RAD: f64 = 0.5;
/// A wander of more standard deviations is not the GPS's usual one.
pub(super) const USUAL_WANDER: f64 = 4.0;
/// A believed jump is remembered for this long, in case the GPS comes back from it.
pub(super) const JUMP_MEMORY_S: f64 = 30.0;

/// Heavy-tailed, as real errors are: quadratic at first, and then logarithmic.
fn cost(squared: f64) -> f64 {
    let tail = || (DOUBTFUL / 2.0 * (1.0 + (squared / DOUBTFUL).ln())).min(GREATEST_COST);
    if squared <= DOUBTFUL { squared / 2.0 } else { tail() }
}

/// By how much a measurement's spread is widened before it is used; `None` for an outlier.
fn doubt(squared: f64) -> Option<f64> {
    (squared <= OUTLIER).then(|| (squared / DOUBTFUL).max(1.0).powi(2))
}

/// A fix in the map frame.
#[derive(Clone, Copy)]
pub(super) struct FixMeasurement<'a> {
    pub position: Point,
    pub noise: GpsNoise,
    /// Where the antenna is said to be.
    pub antenna: Point<Base>,
    /// By its stamp; and the least that any fix has had.
    pub age_s: f64,
    pub least_age_s: f64,
    /// How the robot has moved up to now, and how it moves.
    pub trail: &'a Trail,
    pub rates: Rates,
    /// By the fixes alone.
    pub velocity_mps: Complex<f64>,
}

/// How a fix fits one hypothesis.
pub(super) struct FixFit {
    pub innovation: Vector2<f64>,
    pub squared: f64,
    /// East and north.
    pub rows: [[(State, f64); 7]; 2],
    spread: Matrix2<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct CompassMeasurement {
    pub yaw_rad: f64,
    pub sigma_rad: f64,
    pub turn_radps: f64,
}

/// The gyro beside the wheels, over a fraction of a second.
#[derive(Clone, Copy)]
pub(super) struct TurnMeasurement {
    pub motion: Motion,
    /// By how much the wheels' turn rate has changed meanwhile.
    pub change_radps: f64,
}

struct TurnFit {
    innovation_rad: f64,
    row: [(State, f64); 4],
    /// The greater of the two turns.
    size_rad: f64,
    /// By a tolerance so wide that only a wrong sign, a wrong unit or a dead sensor exceeds it.
    squared: f64,
}

impl Hypothesis {
    /// z = p + R(yaw)·(the antenna when the fix was measured, as the base sees that now) + wander + noise
    pub fn fit_fix(&self, fix: &FixMeasurement) -> FixFit {
        let (filter, age_s) = (&self.filter, fix.age_s + self.filter[GpsDelay]);
        let (mut then, twist) = fix.trail.seen_from_now(age_s);
        // The trail is the leading hypothesis's.
        then.position.x -= (self.speed_mps(&fix.rates) - fix.trail.speed_mps()) * age_s;
        let antenna = Vector2::new(fix.antenna.x + filter[AntennaX], fix.antenna.y + filter[AntennaY]);
        let (axes, axes_then) = (Rotation2::new(filter[Yaw]), Rotation2::new(filter[Yaw] + then.yaw_rad));
        let lever = axes * Vector2::new(then.position.x, then.position.y) + axes_then * antenna;
        let velocity = axes_then
            * Vector2::new(twist.speed_mps - twist.turn_radps * antenna.y, twist.turn_radps * antenna.x);
        let innovation =
            Vector2::new(fix.position.x - filter[X], fix.position.y - filter[Y]) - lever - self.wander_m();
        let (speed, slope) =
            if self.is_speed_free { (FreeSpeed, 1.0) } else { (SpeedScale, fix.rates.wheels.speed_mps) };
        let rows =
            [(0, X, WanderX, -lever.y), (1, Y, WanderY, lever.x)].map(|(axis, position, wander, swing)| {
                [
                    (position, 1.0),
                    (wander, 1.0),
                    (Yaw, swing),
                    (speed, -age_s * slope * axes[(axis, 0)]),
                    (AntennaX, axes_then[(axis, 0)]),
                    (AntennaY, axes_then[(axis, 1)]),
                    (GpsDelay, -velocity[axis]),
                ]
            });
        // The way driven since then is uncertain too.
        let noise_m2 =
            fix.noise.when(self.gps).white_m.powi(2) + (0.03 * fix.trail.speed_mps() * fix.age_s).powi(2);
        let spread = filter.covariance_of([&rows[0], &rows[1]])
            + Matrix2::identity() * noise_m2
            + velocity * velocity.transpose() * STAMP_JITTER_S.powi(2);
        let squared =
            spread.try_inverse().map_or(f64::INFINITY, |inverse| innovation.dot(&(inverse * innovation)));
        FixFit { innovation, squared, rows, spread }
    }

    pub fn observe_fix(&mut self, fix: &FixMeasurement) -> f64 {
        self.relinearize();
        let (mut fit, mut jump_cost) = (self.fit_fix(fix), 0.0);
        // Two outliers that agree with each other are a jump.
        let before = std::mem::replace(&mut self.outlier, (fit.squared > OUTLIER).then_some(fit.innovation));
        let agree = |(now, before): (Vector2<f64>, Vector2<f64>)| {
            (now - before).norm() < (now.norm() / 3.0).min(now.norm() * (2.0 * DOUBTFUL / fit.squared).sqrt())
        };
        if self.outlier.zip(before).is_some_and(agree) {
            self.jump(&fit, fix);
            (fit, jump_cost, self.outlier) = (self.fit_fix(fix), JUMP_COST, None);
        }
        let FixFit { innovation, squared, rows, spread } = fit;
        if let Some(inverse) = doubt(squared).and_then(|doubt| (spread * doubt).try_inverse()) {
            self.filter.correct_pair([&rows[0], &rows[1]], innovation, inverse);
            self.aided_m += std::mem::take(&mut self.unaided_m);
            self.unaided_s = 0.0;
        }
        if self.gps == GpsCondition::Jumped && self.wander_m().norm() < USUAL_WANDER * fix.noise.wander_m {
            self.gps = GpsCondition::Sound;
        }
        // Wheels that spin are faster than the robot, and those that count five times too far do spin.
        // A robot that nothing commands drives forwards.
        let (free_mps, wheels_mps) = (self.filter[FreeSpeed], fix.rates.wheels.speed_mps);
        let is_odd = match self.is_speed_free {
            true if wheels_mps.abs() > 0.1 => !(-0.3..0.85).contains(&(free_mps / wheels_mps)),
            true => free_mps < -0.5,
            false => self.filter[SpeedScale] < 0.2,
        };
        cost(squared)
            + spread.determinant().ln() / 2.0
            + jump_cost
            + f64::from(is_odd || self.is_gyro_wild(&fix.rates))
    }

    /// Takes the step into the GPS's error, unless it undoes one that was believed.
    fn jump(&mut self, fit: &FixFit, fix: &FixMeasurement) {
        let is_undone = |(jump, ago_s): &mut (Vector2<f64>, f64)| {
            *ago_s < JUMP_MEMORY_S && (*jump + fit.innovation).norm() < jump.norm() / 3.0
        };
        if self.believed_jump.take_if(is_undone).is_some() {
            return self.place(fix);
        }
        for (state, step_m) in [(WanderX, fit.innovation.x), (WanderY, fit.innovation.y)] {
            self.filter[state] += step_m;
            self.filter.widen(&[(state, 1.0)], fit.spread.trace());
        }
        if self.gps == GpsCondition::Sound {
            self.gps = GpsCondition::Jumped;
        }
    }

    /// Forgets the position, and takes it from this fix.
    pub fn place(&mut self, fix: &FixMeasurement) {
        self.redraw_wander(&fix.noise);
        let innovation = self.fit_fix(fix).innovation;
        for (state, miss_m) in [(X, innovation.x), (Y, innovation.y)] {
            self.filter.reset(state, self.filter[state] + miss_m, 100.0);
        }
        self.observe_fix(fix);
    }

    /// z = yaw + offset − delay·ω. Returns the innovation, the Jacobian and the innovation's variance.
    fn fit_compass(&self, compass: &CompassMeasurement) -> (f64, [(State, f64); 3], f64) {
        let row = [(Yaw, 1.0), (CompassOffset, 1.0), (CompassDelay, -compass.turn_radps)];
        let expected_rad: f64 = row.iter().map(|(state, slope)| self.filter[*state] * slope).sum();
        let spread =
            self.filter.variance_of(&row) + compass.sigma_rad.powi(2) + (0.02 * compass.turn_radps).powi(2);
        (wrap_angle(self.compass.gain() * compass.yaw_rad - expected_rad), row, spread)
    }

    pub fn compass_surprise(&self, compass: &CompassMeasurement) -> f64 {
        let (innovation_rad, _, spread) = self.fit_compass(compass);
        innovation_rad.powi(2) / spread
    }

    pub fn observe_compass(&mut self, compass: &CompassMeasurement) -> f64 {
        let (innovation_rad, row, spread) = self.fit_compass(compass);
        let (squared, width) =
            (innovation_rad.powi(2) / spread, (spread / compass.sigma_rad.powi(2)).ln() / 2.0);
        if self.compass == Reading::Ignored {
            // It is held only against its own last reading, and so regains trust once it follows the turns.
            self.attach_compass(compass);
            return cost(squared).min(2.5)
                + width
                + if compass.turn_radps.abs() > TURNING_RADPS { 1.0 } else { 0.2 };
        }
        doubt(squared)
            .into_iter()
            .for_each(|doubt| self.filter.correct(&row, innovation_rad, spread * doubt));
        cost(squared) + width
    }

    /// Forgets the compass's offset, and takes it from this reading: offset = z − yaw + delay·ω.
    pub fn attach_compass(&mut self, compass: &CompassMeasurement) {
        let offset_rad = self.filter[CompassOffset] + self.fit_compass(compass).0;
        self.filter.reset(CompassOffset, wrap_angle(offset_rad), compass.sigma_rad);
        self.filter.couple(CompassOffset, &[(Yaw, -1.0), (CompassDelay, compass.turn_radps)]);
    }

    /// Another sensor gives the heading from now on.
    pub fn change_compass(&mut self, compass: &CompassMeasurement) {
        self.compass = Reading::AsItIs;
        self.attach_compass(compass);
    }

    /// gyro − bias·Δt = scale·(wheels + delay·Δω) + turn bias·distance
    fn fit_turn(&self, TurnMeasurement { motion, change_radps }: &TurnMeasurement) -> TurnFit {
        let (filter, wheels) = (&self.filter, motion.rates.wheels.scaled(motion.elapsed_s));
        let gyro_rad =
            (self.gyro.gain() * motion.rates.gyro.unwrap_or(0.0) - filter[GyroBias]) * motion.elapsed_s;
        let lag_slope = filter[TurnScale] * self.wheel_turn.gain() * change_radps;
        let wheels_rad =
            self.turn_by_wheels_radps(&motion.rates) * motion.elapsed_s + filter[WheelDelay] * lag_slope;
        let row = [
            (GyroBias, motion.elapsed_s),
            (TurnScale, self.wheel_turn.gain() * wheels.turn_radps),
            (TurnBias, wheels.speed_mps),
            (WheelDelay, lag_slope),
        ];
        let (innovation_rad, size_rad) = (gyro_rad - wheels_rad, gyro_rad.abs().max(wheels_rad.abs()));
        let tolerance_rad = 0.05 * motion.elapsed_s + 0.15 * size_rad + 0.05 * change_radps.abs();
        let squared = innovation_rad.powi(2) / (filter.variance_of(&row) + tolerance_rad.powi(2));
        TurnFit { innovation_rad, row, size_rad, squared }
    }

    pub fn turn_surprise(&self, turn: &TurnMeasurement) -> f64 {
        self.fit_turn(turn).squared
    }

    /// Whether gyro and wheels turn opposite ways.
    pub fn is_turning_against(&self, turn: &TurnMeasurement) -> bool {
        let rates = &turn.motion.rates;
        let gyro_radps = self.gyro.gain() * rates.gyro.unwrap_or(0.0) - self.filter[GyroBias];
        gyro_radps * self.turn_by_wheels_radps(rates) < -(TURNING_RADPS / 4.0).powi(2)
    }

    pub fn is_gyro_confirmed(&self) -> bool {
        self.confirmed_rad > CONFIRMED_RAD
    }

    pub fn observe_turn(&mut self, turn: &TurnMeasurement) -> f64 {
        let TurnFit { innovation_rad, row, size_rad, squared } = self.fit_turn(turn);
        let Motion { rates, elapsed_s, .. } = turn.motion;
        let is_turning = size_rad > TURNING_RADPS * elapsed_s;
        // To ignore a sensor caps the cost of a disagreement, and wastes an agreement. Of the two, the wheels are
        // the likelier to be wrong, since they skid; but not where an unproven gyro shows more than they do, or the robot rolls.
        let ignoring =
            |cap: f64| if is_turning { (cost(squared) + 1.0).min(cap) } else { cost(squared).min(cap) };
        let own_cost = match (self.gyro, self.wheel_turn) {
            (Reading::Ignored, _) => ignoring(3.0),
            (_, Reading::Ignored) if self.is_gyro_confirmed() => ignoring(1.5),
            (_, Reading::Ignored)
                if rates.gyro.is_some_and(|gyro| gyro.abs() > rates.wheels.turn_radps.abs()) =>
            {
                ignoring(4.0)
            }
            (_, Reading::Ignored) => ignoring(if self.speed_mps(&rates).abs() > 0.2 { 3.5 } else { 2.5 }),
            // A small gain would explain any false turn away, so only real turns speak for it.
            (Reading::InDegrees | Reading::ReversedInDegrees, _)
                if !is_turning && self.confirmed_rad == 0.0 =>
            {
                3.5
            }
            _ => {
                if squared < DOUBTFUL / 2.0 && !self.is_turning_against(turn) {
                    self.confirmed_rad +=
                        if is_turning && innovation_rad.abs() < size_rad / 2.0 { size_rad } else { 0.0 };
                    self.calibrate_turn(turn, &row, innovation_rad, size_rad);
                }
                cost(squared)
            }
        };
        // Where gyro and wheels turn opposite ways, the command says which is right.
        let commanded_radps =
            rates.command.filter(|_| rates.has_wheels).map_or(0.0, |command| command.turn_radps);
        let is_contrary = commanded_radps * self.twist(&rates).turn_radps < -TURNING_RADPS.powi(2);
        own_cost + if is_contrary { 1.5 } else { 0.0 }
    }

    fn calibrate_turn(
        &mut self,
        turn: &TurnMeasurement,
        row: &[(State, f64)],
        innovation_rad: f64,
        size_rad: f64,
    ) {
        let Motion { rates, elapsed_s, .. } = turn.motion;
        let per_root_m: f64 = if rates.has_wheels { 0.012 } else { 0.03 };
        let noise_rad2 = (0.003f64.powi(2) + per_root_m.powi(2) * rates.wheels.speed_mps.abs()) * elapsed_s
            + (0.3 * size_rad).powi(2)
            + (0.05 * turn.change_radps).powi(2);
        let spread = self.filter.variance_of(row) + noise_rad2;
        self.filter.correct(
            row,
            innovation_rad,
            spread * (innovation_rad.powi(2) / spread / DOUBTFUL).max(1.0),
        );
        self.filter[TurnScale] = self.filter[TurnScale].clamp(0.45, 2.5);
    }

    /// Turns the heading about the antenna, and leaves what the compass is expected to read.
    pub fn rotate(&mut self, by_rad: f64, antenna: Point<Base>) {
        let (antenna, before) = (self.antenna(antenna), self.pose());
        let (from, to) =
            (before.place(antenna), Pose { yaw_rad: before.yaw_rad + by_rad, ..before }.place(antenna));
        for (state, shift) in
            [(X, from.x - to.x), (Y, from.y - to.y), (Yaw, by_rad), (CompassOffset, -by_rad)]
        {
            self.filter[state] += shift;
        }
    }
}
