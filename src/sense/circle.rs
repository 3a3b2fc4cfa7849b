//! Fits a circle to the near side of a thing. Unlike the mean of its echoes, the centre stays put when a part is hidden.

use crate::space::{Odom, Point};
use nalgebra::{Matrix3, Vector3};

const ECHO_SIGMA_M: f64 = 0.02;
const RADII_M: [f64; 2] = [0.05, 0.8];
/// How far the centre and the radius may be from the first guess: for a new circle, and for a known one.
const NEW_SIGMAS_M: [f64; 2] = [0.2, 0.1];
const KNOWN_SIGMAS_M: [f64; 2] = [0.2, 0.02];
const ROUNDS: usize = 4;
/// Echoes that lie farther off their circle on average are of something else, such as two legs.
const ROUND_M: f64 = 0.05;
const MOST_ECHOES: usize = 24;

#[derive(Clone, Copy, Debug)]
pub(super) struct Circle {
    pub centre: Point<Odom>,
    pub radius_m: f64,
}

impl Circle {
    /// How far outside it a point lies.
    #[inline]
    pub fn miss_m(&self, point: Point<Odom>) -> f64 {
        self.centre.distance_m(point) - self.radius_m
    }

    /// By Gauss and Newton, to echoes that were seen from `origin`. Also gives the centre's standard deviation.
    pub fn fit(echoes: &[Point<Odom>], origin: Point<Odom>, known: Option<Self>) -> (Self, f64) {
        let (first, last) = (echoes[0], echoes[echoes.len() - 1]);
        let echoes = || echoes.iter().copied().step_by(echoes.len().div_ceil(MOST_ECHOES));
        let count = echoes().count() as f64;
        let mean = echoes().fold(Point::new(0.0, 0.0), |sum: Point<Odom>, echo| {
            Point::new(sum.x + echo.x / count, sum.y + echo.y / count)
        });
        let radius_m =
            known.map_or(first.distance_m(last) / 2.0, |known| known.radius_m).clamp(RADII_M[0], RADII_M[1]);
        // The near half of a circle lies π/4 of its radius before its centre on average.
        let behind = Self {
            centre: mean.toward(origin, -0.785 * radius_m / mean.distance_m(origin).max(1e-3)),
            radius_m,
        };
        let guess =
            known.filter(|known| known.centre.distance_m(origin) > mean.distance_m(origin)).unwrap_or(behind);
        let [place_m, size_m] = if known.is_some() { KNOWN_SIGMAS_M } else { NEW_SIGMAS_M };
        let prior =
            Matrix3::from_diagonal(&Vector3::new(place_m, place_m, size_m).map(|sigma_m| sigma_m.powi(-2)));
        let (mut circle, mut correction, mut covariance) = (guess, Vector3::zeros(), Matrix3::zeros());
        for _ in 0..ROUNDS {
            let (mut curvature, mut slope) = (prior, prior * correction);
            for echo in echoes() {
                let away_m = circle.centre.distance_m(echo).max(1e-6);
                let gradient = Vector3::new(
                    (circle.centre.x - echo.x) / away_m,
                    (circle.centre.y - echo.y) / away_m,
                    -1.0,
                );
                curvature += gradient * gradient.transpose() / ECHO_SIGMA_M.powi(2);
                slope += gradient * (away_m - circle.radius_m) / ECHO_SIGMA_M.powi(2);
            }
            covariance = curvature.try_inverse().unwrap_or_default();
            correction -= covariance * slope;
            circle = Self {
                centre: Point::new(guess.centre.x + correction.x, guess.centre.y + correction.y),
                radius_m: (guess.radius_m + correction.z).clamp(RADII_M[0], RADII_M[1]),
            };
        }
        let is_round = echoes().map(|echo| circle.miss_m(echo).abs()).sum::<f64>() < ROUND_M * count
            && circle.centre.distance_m(origin) > mean.distance_m(origin);
        match is_round {
            true => (circle, (covariance.m11 + covariance.m22).sqrt()),
            false => (behind, radius_m / 3.0),
        }
    }
}
