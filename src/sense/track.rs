//! One thing that moves, and the Kalman filter that follows it.

use super::circle::Circle;
use crate::space::{Odom, Point, Time};
use nalgebra::{Matrix2, Matrix4, Vector2};

pub(super) const SPEEDS_MPS: std::ops::Range<f64> = 0.15..4.0;
/// The noise of a fitted centre, and the spectral density of a steady walk's acceleration in m²/s³.
const CENTRE_SIGMA_M: f64 = 0.025;
const WANDERING: f64 = 0.08;
/// A centre that is more standard deviations off its prediction shows a turn, and the velocity is learned anew.
const TURN_SIGMAS: f64 = 3.0;
/// A track has walked once it has gone so far, in steps no longer than this.
const PROOF_M: f64 = 0.7;
const PROVING_STEP_M: f64 = 0.15;

/// Something that moves, in the frame `F`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mover<F> {
    pub position: Point<F>,
    /// Over the ground.
    pub velocity_mps: [f64; 2],
    pub radius_m: f64,
    /// Since when its position is only predicted.
    pub unseen_s: f64,
}

impl<F: Copy> Mover<F> {
    pub fn position_after(&self, span_s: f64) -> Point<F> {
        let [x_mps, y_mps] = self.velocity_mps;
        Point::new(self.position.x + x_mps * span_s, self.position.y + y_mps * span_s)
    }

    pub fn speed_mps(&self) -> f64 {
        self.velocity_mps[0].hypot(self.velocity_mps[1])
    }

    /// In another frame, to which `convert` takes a point.
    pub fn converted<G: Copy>(&self, convert: impl Fn(Point<F>) -> Point<G>) -> Mover<G> {
        let [position, later] = [self.position, self.position_after(1.0)].map(convert);
        let velocity_mps = [later.x - position.x, later.y - position.y];
        Mover { position, velocity_mps, radius_m: self.radius_m, unseen_s: self.unseen_s }
    }
}

pub(super) struct Track {
    /// As of `seen`.
    pub mover: Mover<Odom>,
    pub seen: Time,
    /// Of x, y and their rates.
    covariance: Matrix4<f64>,
    pub still_s: f64,
    /// How far it has gone, without its jumps.
    walked_m: Vector2<f64>,
    pub has_walked: bool,
    /// In how many scans in a row the lidar has seen through its place.
    pub misses: u8,
}

impl Track {
    pub fn new(mover: Mover<Odom>, seen: Time) -> Self {
        let covariance = Matrix2::new(CENTRE_SIGMA_M.powi(2), 0.0, 0.0, 0.25).kronecker(&Matrix2::identity());
        Self {
            mover,
            seen,
            covariance,
            still_s: 0.0,
            walked_m: Vector2::zeros(),
            has_walked: false,
            misses: 0,
        }
    }

    pub fn circle_at(&self, now: Time) -> Circle {
        Circle {
            centre: self.mover.position_after(now.seconds_since(self.seen)),
            radius_m: self.mover.radius_m,
        }
    }

    /// A Kalman filter of constant velocity: P ← F·P·Fᵀ + Q, K = P·Hᵀ·(H·P·Hᵀ + R)⁻¹, where H takes the position and R is `noise`.
    pub fn update(&mut self, now: Time, fitted: Circle, noise: Matrix2<f64>) {
        let (t, predicted) = (now.seconds_since(self.seen).max(1e-3), self.circle_at(now).centre);
        let [step, wandering] =
            [Matrix2::new(1.0, t, 0.0, 1.0), Matrix2::new(t * t * t / 3.0, t * t / 2.0, t * t / 2.0, t)]
                .map(|along_axis| along_axis.kronecker(&Matrix2::identity()));
        let mut covariance = step * self.covariance * step.transpose() + WANDERING * wandering;
        let noise = noise + Matrix2::identity() * CENTRE_SIGMA_M.powi(2);
        let miss = Vector2::new(fitted.centre.x - predicted.x, fitted.centre.y - predicted.y);
        let sureness = |covariance: &Matrix4<f64>| {
            (covariance.fixed_view::<2, 2>(0, 0) + noise).try_inverse().unwrap_or_default()
        };
        if miss.dot(&(sureness(&covariance) * miss)) > TURN_SIGMAS.powi(2) {
            let jolt = Vector2::new(1.0, 1.0 / t.max(0.1));
            covariance += (miss.norm_squared() * jolt * jolt.transpose()).kronecker(&Matrix2::identity());
        }
        let gain = covariance.fixed_columns::<2>(0) * sureness(&covariance);
        self.covariance = covariance - gain * covariance.fixed_rows::<2>(0);
        let (mover, change) = (&mut self.mover, gain * miss);
        let step_m =
            Vector2::new(predicted.x - mover.position.x, predicted.y - mover.position.y) + change.xy();
        self.walked_m += step_m.cap_magnitude(PROVING_STEP_M);
        self.has_walked |= self.walked_m.norm() >= PROOF_M;
        mover.position = Point::new(predicted.x + change[0], predicted.y + change[1]);
        mover.velocity_mps = [0, 1].map(|axis| mover.velocity_mps[axis] + change[2 + axis]);
        mover.radius_m += (fitted.radius_m - mover.radius_m) * (3.0 * t).min(0.5);
        self.still_s = if mover.speed_mps() < SPEEDS_MPS.start { self.still_s + t } else { 0.0 };
        (self.seen, self.misses) = (now, 0);
    }
}
