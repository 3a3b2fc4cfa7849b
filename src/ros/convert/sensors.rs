//! GPS, IMU, compass, odometry and the simulated camera.

use super::geometry::*;
use crate::drive::{Fix, Frame, ImuSample, WheelOdometry};
use crate::space::{GeoPoint, Pose, Twist};
use anyhow::{Result, ensure};
use nalgebra::{UnitQuaternion, Vector3};
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::{Image, Imu, MagneticField, NavSatFix, NavSatStatus};
use r2r::std_msgs::msg::Header;

/// As the first element of a covariance, this says that the field is not measured.
const NOT_MEASURED: f64 = -1.0;
const STANDARD_GRAVITY_MPS2: f64 = 9.80665;

/// `None` if the receiver says that it has no fix.
pub(crate) fn fix(message: &NavSatFix) -> Result<Option<Fix>> {
    if message.status.status < NavSatStatus::STATUS_FIX as i8 {
        return Ok(None);
    }
    ensure!(message.latitude.is_finite() && message.longitude.is_finite(), "its position is not a number");
    let is_reported = message.position_covariance_type != NavSatFix::COVARIANCE_TYPE_UNKNOWN as u8;
    let variance_m2 = if is_reported {
        (message.position_covariance[0] + message.position_covariance[4]) / 2.0
    } else {
        0.0
    };
    ensure!(variance_m2.is_finite(), "its covariance is not a number");
    Ok(Some(Fix {
        stamp: time(&message.header.stamp),
        place: GeoPoint::new(message.latitude, message.longitude),
        sigma_m: (variance_m2 > 0.0).then(|| variance_m2.sqrt()),
    }))
}

pub(crate) fn fix_message(header: Header, fix: Option<&Fix>) -> NavSatFix {
    let mut message = NavSatFix { header, altitude: f64::NAN, ..Default::default() };
    message.status =
        NavSatStatus { status: NavSatStatus::STATUS_NO_FIX as i8, service: NavSatStatus::SERVICE_GPS as u16 };
    let Some(fix) = fix else { return message };
    message.header.stamp = stamp(fix.stamp);
    message.status.status = NavSatStatus::STATUS_FIX as i8;
    (message.latitude, message.longitude) = (fix.place.latitude_deg, fix.place.longitude_deg);
    if let Some(sigma_m) = fix.sigma_m {
        message.position_covariance = diagonal(&[sigma_m, sigma_m, 2.0 * sigma_m]);
        message.position_covariance_type = NavSatFix::COVARIANCE_TYPE_APPROXIMATED as u8;
    }
    message
}

/// `mounting` turns the sensor's axes into the base's.
pub(crate) fn imu(message: &Imu, mounting: UnitQuaternion<f64>) -> Result<ImuSample> {
    let is_measured = |covariance: &[f64]| covariance.first() != Some(&NOT_MEASURED);
    let in_base = |covariance: &[f64], measured| {
        is_measured(covariance).then(|| vector(measured).map(|vector| mounting * vector)).transpose()
    };
    let orientation =
        if is_measured(&message.orientation_covariance) { rotation(&message.orientation)? } else { None };
    Ok(ImuSample {
        // Without an accelerometer, the base is taken to be level.
        acceleration_mps2: in_base(&message.linear_acceleration_covariance, &message.linear_acceleration)?
            .unwrap_or(Vector3::z() * STANDARD_GRAVITY_MPS2),
        rotation_radps: in_base(&message.angular_velocity_covariance, &message.angular_velocity)?,
        yaw_rad: orientation.map(|sensor| yaw_rad(sensor * mounting.inverse())),
    })
}

pub(crate) fn imu_message(header: Header, sample: &ImuSample) -> Imu {
    let mut message =
        Imu { header, linear_acceleration: vector_message(sample.acceleration_mps2), ..Default::default() };
    match sample.rotation_radps {
        Some(rotation_radps) => message.angular_velocity = vector_message(rotation_radps),
        None => message.angular_velocity_covariance[0] = NOT_MEASURED,
    }
    match sample.yaw_rad {
        Some(yaw_rad) => message.orientation = yaw_message(yaw_rad),
        None => message.orientation_covariance[0] = NOT_MEASURED,
    }
    message
}

pub(crate) fn magnetic_field_message(header: Header, field_t: Vector3<f64>) -> MagneticField {
    MagneticField { header, magnetic_field: vector_message(field_t), ..Default::default() }
}

pub(crate) fn image_message(header: Header, frame: &Frame) -> Image {
    let (width, height) = (Frame::WIDTH as u32, Frame::HEIGHT as u32);
    Image {
        header,
        width,
        height,
        encoding: "rgb8".into(),
        is_bigendian: 0,
        step: 3 * width,
        data: frame.bytes().to_vec(),
    }
}

pub(crate) fn odometry(message: &Odometry) -> Result<WheelOdometry> {
    Ok(WheelOdometry { pose: pose(&message.pose.pose)?, twist: twist(&message.twist.twist)? })
}

pub(crate) fn odometry_message<F>(header: Header, base_frame: &str, pose: Pose<F>, twist: Twist) -> Odometry {
    let mut message = Odometry { header, child_frame_id: base_frame.to_owned(), ..Default::default() };
    message.pose.pose = pose_message(pose);
    message.twist.twist = twist_message(twist);
    message
}

/// The covariance of independent errors with these standard deviations.
pub(crate) fn diagonal(sigmas: &[f64]) -> Vec<f64> {
    let size = sigmas.len();
    (0..size * size)
        .map(|index| if index % (size + 1) == 0 { sigmas[index / size].powi(2) } else { 0.0 })
        .collect()
}
