//! What one message of each sensor says, given how the sensor is mounted.

use super::geometry::{isometry, require, rotation, twist, vector};
use crate::interfaces as ros;
use crate::msg::{Fix, ImuSample, Refusal, WheelOdometry};
use crate::sense::{Beams, Ranges};
use crate::space::{GeoPoint, Pose, Twist, flatten, yaw_rad};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use std::f32::consts::TAU;

/// As the first element of a covariance, this says that the field is not measured.
pub(super) const NOT_MEASURED: f64 = -1.0;
const STANDARD_GRAVITY_MPS2: f64 = 9.80665;
/// Far beyond any ground robot, in m/s or rad/s: a larger rate is a broken message.
const GREATEST_RATE: f64 = 100.0;
const GREATEST_ACCELERATION_MPS2: f64 = 1e4;

/// `None` if the receiver says that it has no fix.
pub(super) fn fix(message: &ros::NavSatFix) -> Result<Option<Fix>, Refusal> {
    if message.status.status < 0 {
        return Ok(None);
    }
    require(message.latitude.is_finite() && message.longitude.is_finite(), "its position is not a number")?;
    let (covariance, is_reported) = (message.position_covariance, message.position_covariance_type != 0);
    let variance_m2 = if is_reported { (covariance[0] + covariance[4]) / 2.0 } else { 0.0 };
    require(variance_m2.is_finite(), "its covariance is not a number")?;
    Ok(Some(Fix {
        stamp: message.header.stamp.time(),
        place: GeoPoint::new(message.latitude, message.longitude),
        sigma_m: (variance_m2 > 0.0).then(|| variance_m2.sqrt()),
    }))
}

/// `mounting` turns the sensor's axes into the base's, if that is known.
pub(super) fn imu(message: &ros::Imu, mounting: Option<UnitQuaternion<f64>>) -> Result<ImuSample, Refusal> {
    let turn = mounting.unwrap_or_default();
    let in_base = |covariance: [f64; 9], measured, greatest: f64| match vector(measured) {
        _ if covariance[0] == NOT_MEASURED => Ok(None),
        Ok(vector) if vector.norm() < greatest => Ok(Some((turn * vector).into())),
        _ => Err(Refusal::Implausible),
    };
    let has_orientation = message.orientation_covariance[0] != NOT_MEASURED;
    let orientation = if has_orientation { rotation(&message.orientation)? } else { None };
    let (felt, turning) = (&message.linear_acceleration, &message.angular_velocity);
    let felt_mps2 = in_base(message.linear_acceleration_covariance, felt, GREATEST_ACCELERATION_MPS2)?;
    Ok(ImuSample {
        stamp: message.header.stamp.time(),
        // Without an accelerometer, the base is taken to be level.
        acceleration_mps2: felt_mps2.unwrap_or([0.0, 0.0, STANDARD_GRAVITY_MPS2]),
        rotation_radps: in_base(message.angular_velocity_covariance, turning, GREATEST_RATE)?,
        yaw_rad: orientation.map(|sensor| yaw_rad(sensor * turn.inverse())),
        is_placed: mounting.is_some(),
    })
}

/// `child` is the pose on the base of the frame whose motion the message gives. With that frame at r, turned
/// by R, the base has ω = R·ω' and v = R·v' − ω × r.
pub(super) fn odometry(message: &ros::Odometry, child: &Isometry3<f64>) -> Result<WheelOdometry, Refusal> {
    let ros::Twist { linear, angular } = &message.twist.twist;
    // Some drivers give NaN for the axes that they do not measure.
    let known = |value: f64| if value.is_nan() { 0.0 } else { value };
    let rotation_radps = child * Vector3::new(known(angular.x), known(angular.y), angular.z);
    let velocity_mps = child * Vector3::new(linear.x, known(linear.y), known(linear.z))
        - rotation_radps.cross(&child.translation.vector);
    if !(0.0..GREATEST_RATE).contains(&velocity_mps.x.hypot(rotation_radps.z)) {
        return Err(Refusal::Implausible);
    }
    let pose = flatten(&(isometry(&message.pose.pose)? * child.inverse()));
    Ok(WheelOdometry { pose, twist: Twist::new(velocity_mps.x, rotation_radps.z) })
}

pub(super) fn scan(scan: &mut ros::LaserScan) -> Result<Ranges, Refusal> {
    require(!scan.ranges.is_empty(), "it has no ranges")?;
    let span_rad = scan.angle_increment * (scan.ranges.len() - 1) as f32;
    // Drivers disagree on whether the last ray lies at angle_max or one step before it.
    let fits = (scan.angle_min + span_rad - scan.angle_max).abs() <= 2.5 * scan.angle_increment.abs() + 0.02;
    if !(fits && span_rad.is_finite()) {
        return Err(format!("its {} ranges do not fit its angles", scan.ranges.len()).into());
    }
    let ranges_m = std::mem::take(&mut scan.ranges);
    let beams = Beams::Scan { first_rad: scan.angle_min, step_rad: scan.angle_increment, ranges_m };
    Ok(Ranges { beams, nearest_m: scan.range_min, farthest_m: scan.range_max })
}

pub(super) fn range(range: &ros::Range) -> Result<Ranges, Refusal> {
    require((0.0..=TAU).contains(&range.field_of_view), "its field of view is not an angle")?;
    let beams = Beams::Cone { width_rad: range.field_of_view, range_m: range.range };
    Ok(Ranges { beams, nearest_m: range.min_range, farthest_m: range.max_range })
}

/// What the simulator says on `ground_truth`.
pub(crate) fn truth(message: &ros::Odometry) -> Option<(Pose, Twist)> {
    Some((flatten(&isometry(&message.pose.pose).ok()?), twist(&message.twist.twist).ok()?))
}
