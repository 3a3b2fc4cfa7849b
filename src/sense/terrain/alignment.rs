//! Lays a cloud on the elevation map. A degree of tilt would be a kerb at 5 m, and no IMU is that good on a moving robot.

use super::elevation::{ElevationMap, GATE, index_of, sigma_m};
use nalgebra::{Matrix3, Rotation3, Vector2, Vector3};

/// How far a cloud's height and tilt may be off, and the scales of the residuals in each round.
const SIGMAS: [f32; 3] = [0.05, 0.05, 0.05];
const SCALES_M: [f32; 5] = [0.5, 0.2, 0.08, 0.04, 0.02];
/// The errors of a cloud's points are correlated, so together they count as no more than this many.
const INDEPENDENT_POINTS: f32 = 100.0;
/// A cloud of which a smaller share fits is bent, or of another place.
const LEAST_FIT: f32 = 0.6;
/// The share of a cloud's tilt against the map by which the map gives way, so that it stays level by the IMU. An old map
/// gives way by no more than an angle, because an IMU's errors come in bursts.
const LEVELLING_SHARE: f32 = 0.05;
const MOST_LEVELLING_RAD: f32 = 0.002;
const YOUNG_CLOUDS: u32 = 5;
/// Without an IMU, the ground is taken to be level on average.
const BLIND_LEVELLING_SHARE: f32 = 0.002;

/// What the map has taught of one sensor's tilt.
#[derive(Default)]
pub(super) struct Alignment {
    /// In the base's axes: the errors of the sensor's mounting and of the pose's roll and pitch.
    pub correction: Rotation3<f32>,
    clouds: u32,
    /// How many clouds in a row have not fitted.
    pub misfits: u32,
}

impl Alignment {
    /// Returns how the points must be turned about the sensor, and how much it must be raised. `axes` are the base's by
    /// the pose, and `ground` is from the sensor.
    pub fn align(
        &mut self,
        map: &mut ElevationMap,
        (sensor, ground): ([f32; 3], &[[f32; 3]]),
        axes: Rotation3<f32>,
        is_tilt_measured: bool,
    ) -> Option<(Rotation3<f32>, f32)> {
        self.misfits += 1;
        let plane = plane_above(map, sensor, ground)?;
        (self.clouds, self.misfits) = (self.clouds.saturating_add(1), 0);
        let up = levelling(plane.yz()) * axes * self.correction * axes.inverse() * Vector3::z();
        let given = match is_tilt_measured {
            true if self.clouds <= YOUNG_CLOUDS => up.xy() / self.clouds as f32,
            true => (up.xy() * LEVELLING_SHARE).cap_magnitude(MOST_LEVELLING_RAD),
            false => up.xy() * BLIND_LEVELLING_SHARE,
        };
        map.tilt([sensor[0], sensor[1]], given.into());
        let turn = levelling(plane.yz() - given);
        // The ground says nothing of yaw, so none must build up.
        let (roll_rad, pitch_rad, _) = (axes.inverse() * turn * axes * self.correction).euler_angles();
        self.correction = Rotation3::from_euler_angles(roll_rad, pitch_rad, 0.0);
        Some((turn, -plane.x))
    }
}

/// The turn that makes a plane of this gradient level.
fn levelling(gradient: Vector2<f32>) -> Rotation3<f32> {
    Rotation3::new(
        Vector3::new(-gradient.y, gradient.x, 0.0) * gradient.norm().atan() / gradient.norm().max(1e-9),
    )
}

/// The plane a + b·x + c·y by which `ground` lies above the map: robust least squares. `None` if too little then fits.
fn plane_above(map: &ElevationMap, sensor: [f32; 3], ground: &[[f32; 3]]) -> Option<Vector3<f32>> {
    let residual = |&[x, y, z]: &[f32; 3]| {
        let column = index_of([sensor[0] + x, sensor[1] + y]).map(|index| &map.columns[index]);
        let column = column.filter(|column| column.is_seen() && !column.standing.is_present())?;
        let variance_m2 = column.variance_m2 + sigma_m(x.hypot(y)).powi(2);
        Some((Vector3::new(1.0, x, y), sensor[2] + z - column.height_m, variance_m2))
    };
    let residuals: Vec<_> = ground.iter().filter_map(residual).collect();
    let prior = Matrix3::from_diagonal(&Vector3::from(SIGMAS.map(|sigma| sigma.powi(-2))));
    let (mut plane, share) = (Vector3::zeros(), (INDEPENDENT_POINTS / residuals.len() as f32).min(1.0));
    for scale_m in SCALES_M {
        let (mut curvature, mut pull) = (prior, Vector3::zeros());
        for (place, residual_m, variance_m2) in &residuals {
            // Cauchy's weight, so that a kerb's face or a foot does not lift the cloud.
            let weight = share / variance_m2 / (1.0 + ((residual_m - place.dot(&plane)) / scale_m).powi(2));
            curvature += weight * place * place.transpose();
            pull += weight * residual_m * place;
        }
        plane = curvature.try_inverse().map_or(plane, |inverse| inverse * pull);
    }
    let misfits = residuals.iter().filter(|(place, residual_m, variance_m2)| {
        (residual_m - place.dot(&plane)).powi(2) > GATE * GATE * variance_m2
    });
    (1.0 - misfits.count() as f32 / (residuals.len() as f32).max(INDEPENDENT_POINTS) >= LEAST_FIT)
        .then_some(plane)
}
