//! Mends what an IMU's own values give away: fields left at zero, missing gravity, and accelerations in g.

use crate::msg::{Heading, ImuFlaw, ImuSample};
use crate::space::{Time, yaw_rad};
use nalgebra::{UnitQuaternion, Vector3};

const GRAVITY_MPS2: f64 = 9.80665;
/// The acceleration is averaged over this many samples: longer than a robot keeps speeding up.
const AVERAGED_SAMPLES: f64 = 400.0;
/// The size of that mean is taken for gravity in m/s² from here up, and for gravity in g within this range.
const LEAST_GRAVITY_MPS2: f64 = 4.0;
const GRAVITY_IN_G: std::ops::Range<f64> = 0.9..1.1;
/// A robot that speeds up at 1 m/s² does not feel that in every sample from the first on, as it does gravity.
const LEAST_SHARE_IN_G: f64 = 0.7;
/// Rates of exactly 0 are false once the orientation has turned this far, or the accelerometer has felt this much.
const TURNED_RAD: f64 = 0.1;
const LIVE_JITTER_MPS2: f64 = 5.0;

/// One message in the base's axes, in whatever units its driver chose. `None` is marked as not measured.
pub(crate) struct RawImu {
    pub stamp: Time,
    pub acceleration: Option<Vector3<f64>>,
    pub rotation: Option<Vector3<f64>>,
    pub orientation: Option<UnitQuaternion<f64>>,
    /// The orientation, read as a dual-antenna receiver's.
    pub heading: Option<Heading>,
    pub is_placed: bool,
}

#[derive(Default)]
pub(crate) struct ImuCorrector {
    samples: f64,
    mean_acceleration: Vector3<f64>,
    /// The sum of how far the acceleration has strayed from its mean.
    jitter_mps2: f64,
    share_near_one: f64,
    has_accelerometer: bool,
    has_gyro: bool,
    first_orientation: Option<UnitQuaternion<f64>>,
    has_turned: bool,
}

impl ImuCorrector {
    pub fn correct(&mut self, raw: &RawImu) -> ImuSample {
        // No real sensor reads exactly 0 on all three axes, so until one does better it counts as absent.
        let is_live =
            |measured: Option<Vector3<f64>>| measured.is_some_and(|value| value != Vector3::zeros());
        self.has_accelerometer |= is_live(raw.acceleration);
        self.has_gyro |= is_live(raw.rotation);
        self.has_turned |= raw
            .orientation
            .is_some_and(|now| self.first_orientation.get_or_insert(now).angle_to(&now) > TURNED_RAD);

        // Without an accelerometer or an orientation, the base is taken to be level.
        let gravity_mps2 = raw.orientation.unwrap_or_default().inverse() * Vector3::z() * GRAVITY_MPS2;
        let (acceleration_mps2, unit_flaw) = match raw.acceleration.filter(|_| self.has_accelerometer) {
            Some(measured) => self.with_gravity(measured, gravity_mps2),
            None => (gravity_mps2, None),
        };
        let heading = raw.heading.filter(|_| !self.has_gyro && !self.has_accelerometer);
        let claims_rates = raw.rotation.is_some() && !self.has_gyro;
        let flaw = match heading {
            Some(_) if claims_rates => Some(ImuFlaw::HeadingOnly),
            _ if claims_rates && (self.has_turned || self.jitter_mps2 > LIVE_JITTER_MPS2) => {
                Some(ImuFlaw::NoRates)
            }
            _ => unit_flaw,
        };
        ImuSample {
            stamp: raw.stamp,
            acceleration_mps2: acceleration_mps2.into(),
            rotation_radps: raw.rotation.filter(|_| self.has_gyro).map(Into::into),
            yaw_rad: raw.orientation.map(yaw_rad),
            is_placed: raw.is_placed,
            heading,
            flaw,
            has_accelerometer: self.has_accelerometer,
        }
    }

    fn with_gravity(
        &mut self,
        measured: Vector3<f64>,
        gravity_mps2: Vector3<f64>,
    ) -> (Vector3<f64>, Option<ImuFlaw>) {
        self.samples = (self.samples + 1.0).min(AVERAGED_SAMPLES);
        self.mean_acceleration += (measured - self.mean_acceleration) / self.samples;
        self.jitter_mps2 += (measured - self.mean_acceleration).norm();
        let is_near_one = (measured.norm() - 1.0).abs() < 0.3;
        self.share_near_one += (f64::from(is_near_one) - self.share_near_one) / self.samples;
        match self.mean_acceleration.norm() {
            LEAST_GRAVITY_MPS2.. => (measured, None),
            size if GRAVITY_IN_G.contains(&size) && self.share_near_one > LEAST_SHARE_IN_G => {
                (measured * GRAVITY_MPS2, Some(ImuFlaw::InG))
            }
            _ => (measured + gravity_mps2, Some(ImuFlaw::NoGravity)),
        }
    }
}
