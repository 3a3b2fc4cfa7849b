//! An extended Kalman filter for the pose and for the sensors' slow errors.

use crate::space::{Base, Point, Pose, wrap_angle};
use nalgebra::{Matrix2, SMatrix, SVector, Vector2};

const X: usize = 0;
const Y: usize = 1;
const YAW: usize = 2;
const GYRO_BIAS: usize = 3;
/// Compass heading minus true yaw.
const COMPASS_OFFSET: usize = 4;
/// True speed over reported speed: wheel size and slip.
const SPEED_SCALE: usize = 5;
/// The GPS's wandering error, in units of the standard deviation that it reports.
const DRIFT_X: usize = 6;
const DRIFT_Y: usize = 7;
const STATES: usize = 8;

type Covariance = SMatrix<f64, STATES, STATES>;
type JacobianRow = SMatrix<f64, 1, STATES>;

/// A GPS's error is mostly a slow wander (first-order Gauss-Markov), and only a little noise.
/// Averaging cannot remove the wander, and a filter that thought so would be overconfident.
const DRIFT_TIME_S: f64 = 60.0;
const WHITE_SHARE: f64 = 0.25;
const LEAST_WHITE_M: f64 = 0.02;
/// Beyond this squared Mahalanobis distance (99.9% for two axes), a fix is down-weighted.
const DOWNWEIGHT_GATE: f64 = 13.8;

const COMPASS_SIGMA_RAD: f64 = 0.09;

/// The dead-reckoned motion since the last prediction.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct OdometryStep {
    pub elapsed_s: f64,
    pub distance_m: f64,
    pub turn_rad: f64,
    /// For how long the turn came from the gyro, and so includes the gyro's bias.
    pub gyro_s: f64,
    /// For how long the distance came from commands, not from wheels.
    pub commanded_s: f64,
}

/// A fix in the map frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    pub position: Point,
    pub sigma_m: f64,
    /// Where the antenna was when the fix was measured, relative to the base now.
    pub antenna: Point<Base>,
}

/// How well a fix fits a filter.
pub(super) struct FixFit {
    pub mahalanobis_squared: f64,
    pub log_likelihood: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Filter {
    state: SVector<f64, STATES>,
    covariance: Covariance,
}

impl Filter {
    pub fn new(fix: &Observation, yaw_rad: f64, yaw_sigma_rad: f64) -> Self {
        let mut filter = Self { state: SVector::zeros(), covariance: Covariance::zeros() };
        let antenna = Pose::<Base>::new(0.0, 0.0, yaw_rad).place(fix.antenna);
        filter.state[X] = fix.position.x - antenna.x;
        filter.state[Y] = fix.position.y - antenna.y;
        filter.state[YAW] = yaw_rad;
        filter.state[SPEED_SCALE] = 1.0;
        // The position starts all but unknown; the fix itself then ties it to the drift.
        let unknown_m = 100.0 * fix.sigma_m.max(1.0);
        let sigmas = [unknown_m, unknown_m, yaw_sigma_rad, 0.02, 0.0, 0.1, 1.0, 1.0];
        filter.covariance.set_diagonal(&SVector::from(sigmas).map(|sigma| sigma * sigma));
        filter.observe_position(fix);
        filter
    }

    pub fn pose(&self) -> Pose {
        Pose::new(self.state[X], self.state[Y], wrap_angle(self.state[YAW]))
    }

    pub fn position_variance_m2(&self) -> f64 {
        (self.covariance[(X, X)] + self.covariance[(Y, Y)]) / 2.0
    }

    pub fn yaw_variance_rad2(&self) -> f64 {
        self.covariance[(YAW, YAW)]
    }

    pub fn gyro_bias_radps(&self) -> f64 {
        self.state[GYRO_BIAS]
    }

    pub fn compass_offset_rad(&self) -> f64 {
        wrap_angle(self.state[COMPASS_OFFSET])
    }

    pub fn predict(&mut self, motion: &OdometryStep) {
        let turn_rad = motion.turn_rad - self.state[GYRO_BIAS] * motion.gyro_s;
        let distance_m = motion.distance_m * self.state[SPEED_SCALE];
        let (sin, cos) = (self.state[YAW] + turn_rad / 2.0).sin_cos();
        let decay = (-motion.elapsed_s / DRIFT_TIME_S).exp();
        self.state[X] += distance_m * cos;
        self.state[Y] += distance_m * sin;
        self.state[YAW] += turn_rad;
        self.state[DRIFT_X] *= decay;
        self.state[DRIFT_Y] *= decay;

        let mut jacobian = Covariance::identity();
        jacobian[(X, YAW)] = -distance_m * sin;
        jacobian[(Y, YAW)] = distance_m * cos;
        jacobian[(X, SPEED_SCALE)] = motion.distance_m * cos;
        jacobian[(Y, SPEED_SCALE)] = motion.distance_m * sin;
        jacobian[(YAW, GYRO_BIAS)] = -motion.gyro_s;
        jacobian[(DRIFT_X, DRIFT_X)] = decay;
        jacobian[(DRIFT_Y, DRIFT_Y)] = decay;
        self.covariance = jacobian * self.covariance * jacobian.transpose();
        self.add_process_noise(motion, Vector2::new(cos, sin), decay);
    }

    /// Random walks: each variance grows with the metres, radians or seconds that cause it.
    fn add_process_noise(&mut self, motion: &OdometryStep, forward: Vector2<f64>, decay: f64) {
        let (metres, radians, seconds) = (motion.distance_m.abs(), motion.turn_rad.abs(), motion.elapsed_s);
        let walk = |sigma_per_root: f64, amount: f64| sigma_per_root * sigma_per_root * amount;
        let along = walk(0.05, metres) + walk(0.2, motion.commanded_s);
        let anywhere =
            walk(0.02, metres) + walk(0.03, radians) + walk(0.003, seconds) + walk(0.05, motion.commanded_s);
        let mut position = self.covariance.fixed_view_mut::<2, 2>(X, X);
        position += forward * forward.transpose() * along + Matrix2::identity() * anywhere;

        // Skid steering makes a turn judged from wheels or commands poor.
        let gyroless = 1.0 - motion.gyro_s / seconds.max(1e-9);
        let turning =
            walk(0.003, seconds) + walk(0.01, radians) + gyroless * (walk(0.2, radians) + walk(0.03, metres));
        self.covariance[(YAW, YAW)] += turning;
        self.covariance[(GYRO_BIAS, GYRO_BIAS)] += walk(1e-4, seconds);
        // Iron on the robot makes the compass's error depend on the heading.
        self.covariance[(COMPASS_OFFSET, COMPASS_OFFSET)] += walk(0.002, seconds) + walk(0.04, radians);
        self.covariance[(SPEED_SCALE, SPEED_SCALE)] += walk(0.002, metres);
        self.covariance[(DRIFT_X, DRIFT_X)] += 1.0 - decay * decay;
        self.covariance[(DRIFT_Y, DRIFT_Y)] += 1.0 - decay * decay;
    }

    /// z = position + R(yaw)·antenna + σ·drift + noise. Returns the innovation, H and R.
    fn position_model(&self, fix: &Observation) -> (Vector2<f64>, SMatrix<f64, 2, STATES>, f64) {
        let antenna = self.pose().place(fix.antenna);
        let innovation = Vector2::new(
            fix.position.x - antenna.x - fix.sigma_m * self.state[DRIFT_X],
            fix.position.y - antenna.y - fix.sigma_m * self.state[DRIFT_Y],
        );
        let mut model = SMatrix::<f64, 2, STATES>::zeros();
        (model[(0, X)], model[(1, Y)]) = (1.0, 1.0);
        (model[(0, YAW)], model[(1, YAW)]) = (self.state[Y] - antenna.y, antenna.x - self.state[X]);
        (model[(0, DRIFT_X)], model[(1, DRIFT_Y)]) = (fix.sigma_m, fix.sigma_m);
        (innovation, model, (WHITE_SHARE * fix.sigma_m).max(LEAST_WHITE_M).powi(2))
    }

    pub fn fit(&self, fix: &Observation) -> FixFit {
        let (innovation, model, noise) = self.position_model(fix);
        let spread = model * self.covariance * model.transpose() + Matrix2::identity() * noise;
        let mahalanobis_squared =
            spread.try_inverse().map_or(f64::INFINITY, |inverse| innovation.dot(&(inverse * innovation)));
        // Capped, so that no single fix can rule a heading out.
        let log_likelihood = -(mahalanobis_squared.min(DOWNWEIGHT_GATE) + spread.determinant().ln()) / 2.0;
        FixFit { mahalanobis_squared, log_likelihood }
    }

    pub fn observe_position(&mut self, fix: &Observation) {
        let doubt = (self.fit(fix).mahalanobis_squared / DOWNWEIGHT_GATE).max(1.0);
        let (innovation, model, noise) = self.position_model(fix);
        self.correct(innovation, model, noise * doubt);
    }

    /// z = yaw + offset + noise. Returns false, and changes nothing, for an outlier.
    pub fn observe_compass(&mut self, heading_rad: f64) -> bool {
        let innovation = wrap_angle(heading_rad - self.state[YAW] - self.state[COMPASS_OFFSET]);
        let mut model = JacobianRow::zeros();
        (model[YAW], model[COMPASS_OFFSET]) = (1.0, 1.0);
        let spread = (model * self.covariance * model.transpose())[0] + COMPASS_SIGMA_RAD.powi(2);
        let is_plausible = innovation * innovation < 9.0 * spread;
        if is_plausible {
            self.correct(SVector::from([innovation]), model, COMPASS_SIGMA_RAD.powi(2));
        }
        is_plausible
    }

    /// Forgets the offset and takes it from this reading: offset = z − yaw.
    pub fn attach_compass(&mut self, heading_rad: f64) {
        self.state[COMPASS_OFFSET] = wrap_angle(heading_rad - self.state[YAW]);
        let mut jacobian = Covariance::identity();
        (jacobian[(COMPASS_OFFSET, COMPASS_OFFSET)], jacobian[(COMPASS_OFFSET, YAW)]) = (0.0, -1.0);
        self.covariance = jacobian * self.covariance * jacobian.transpose();
        self.covariance[(COMPASS_OFFSET, COMPASS_OFFSET)] += COMPASS_SIGMA_RAD.powi(2);
    }

    /// While the robot stands, all that the gyro reports is its bias.
    pub fn observe_standstill(&mut self, gyro_radps: f64) {
        let mut model = JacobianRow::zeros();
        model[GYRO_BIAS] = 1.0;
        self.correct(SVector::from([gyro_radps - self.state[GYRO_BIAS]]), model, 0.01f64.powi(2));
    }

    /// The Kalman update, in Joseph's form, which keeps the covariance positive.
    fn correct<const N: usize>(
        &mut self,
        innovation: SVector<f64, N>,
        model: SMatrix<f64, N, STATES>,
        noise: f64,
    ) {
        let spread = model * self.covariance * model.transpose() + SMatrix::<f64, N, N>::identity() * noise;
        let Some(inverse) = spread.try_inverse().filter(|_| noise.is_finite()) else { return };
        let gain = self.covariance * model.transpose() * inverse;
        let kept = Covariance::identity() - gain * model;
        self.state += gain * innovation;
        self.covariance = kept * self.covariance * kept.transpose() + gain * gain.transpose() * noise;
    }
}
