//! What one message of each sensor says, given how the sensor is mounted.

use super::geometry::{isometry, require, rotation, twist, vector};
use crate::interfaces as ros;
use crate::msg::{Fix, FixFlaw, Heading, Refusal, WheelOdometry};
use crate::sense::{Beams, Ranges, RawImu, Scan};
use crate::space::{Base, GeoPoint, Point, Pose, Twist, flatten, wrap_angle, yaw_rad};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use std::f32::consts::TAU;
use std::f64::consts::FRAC_PI_2;

/// As the first element of a covariance, this says that the field is not measured.
pub(super) const NOT_MEASURED: f64 = -1.0;
/// Jazzy's default, which some drivers leave beside good coordinates.
pub(super) const STATUS_UNSET: i8 = -2;
/// Far beyond any ground robot: a larger value is a broken message. A turn rate may be in degrees by mistake.
const GREATEST_SPEED_MPS: f64 = 100.0;
const GREATEST_TURN_RATE: f64 = 2000.0;
const GREATEST_ACCELERATION_MPS2: f64 = 1e4;
/// ublox_gps marks a heading that it has not solved by a variance of 1,000.
const GREATEST_HEADING_VARIANCE_RAD2: f64 = 1.0;
/// YDLIDAR's driver keeps the count of ranges fixed while the increment follows the motor, so they part by some percent.
const MISCOUNTED_SHARE: f32 = 0.1;
/// A sweep that is said to take longer has its `time_increment` wrong.
pub(super) const LONGEST_SWEEP_S: f32 = 0.4;

/// `None` if the receiver says that it has no fix.
pub(super) fn fix(message: &ros::NavSatFix, antenna: Option<Point<Base>>) -> Result<Option<Fix>, Refusal> {
    let (place, is_unset) =
        (GeoPoint::new(message.latitude, message.longitude), message.status.status == STATUS_UNSET);
    if message.status.status < 0 && !(is_unset && place.is_plausible()) {
        return Ok(None);
    }
    require(message.latitude.is_finite() && message.longitude.is_finite(), "its position is not a number")?;
    let (covariance, is_reported) = (message.position_covariance, message.position_covariance_type != 0);
    let variance_m2 = if is_reported { (covariance[0] + covariance[4]) / 2.0 } else { 0.0 };
    let flaw =
        is_unset.then_some(FixFlaw::StatusUnset).or(variance_m2.is_nan().then_some(FixFlaw::BadCovariance));
    let sigma_m = (variance_m2 > 0.0).then(|| variance_m2.sqrt());
    Ok(Some(Fix { stamp: message.header.stamp.time(), place, sigma_m, antenna, flaw }))
}

/// `mounting` turns the sensor's axes into the base's, if that is known.
pub(super) fn imu(message: &ros::Imu, mounting: Option<UnitQuaternion<f64>>) -> Result<RawImu, Refusal> {
    let turn = mounting.unwrap_or_default();
    let in_base = |covariance: [f64; 9], measured, greatest: f64| match vector(measured) {
        _ if covariance[0] == NOT_MEASURED => Ok(None),
        Ok(vector) if vector.norm() < greatest => Ok(Some(turn * vector)),
        _ => Err(Refusal::Implausible),
    };
    let has_orientation = message.orientation_covariance[0] != NOT_MEASURED;
    let orientation = if has_orientation { rotation(&message.orientation)? } else { None };
    let (felt, turning) = (&message.linear_acceleration, &message.angular_velocity);
    Ok(RawImu {
        stamp: message.header.stamp.time(),
        acceleration: in_base(message.linear_acceleration_covariance, felt, GREATEST_ACCELERATION_MPS2)?,
        rotation: in_base(message.angular_velocity_covariance, turning, GREATEST_TURN_RATE)?,
        orientation: orientation.map(|sensor| sensor * turn.inverse()),
        heading: heading(message, turn).ok(),
        is_placed: mounting.is_some(),
    })
}

/// An IMU message of which only the orientation counts.
pub(super) fn heading(message: &ros::Imu, mounting: UnitQuaternion<f64>) -> Result<Heading, Refusal> {
    let [flag, .., variance_rad2] = message.orientation_covariance;
    // An orientation that was never filled in is the identity, with no covariance.
    let is_solved = |turn: &UnitQuaternion<f64>| {
        flag != NOT_MEASURED
            && variance_rad2 < GREATEST_HEADING_VARIANCE_RAD2
            && (variance_rad2 > 0.0 || turn.w != 1.0)
    };
    let turn = rotation(&message.orientation)?.filter(is_solved).ok_or("the receiver has no heading")?;
    let sigma_rad = (variance_rad2 > 0.0).then(|| variance_rad2.sqrt());
    Ok(Heading { yaw_rad: yaw_rad(turn * mounting.inverse()), sigma_rad })
}

/// nmea_navsat_driver puts the bearing, clockwise from north, where a yaw would be.
pub(super) fn bearing(message: &ros::QuaternionStamped) -> Result<Heading, Refusal> {
    let turn = rotation(&message.quaternion)?.ok_or("the receiver has no heading")?;
    Ok(Heading { yaw_rad: wrap_angle(FRAC_PI_2 - yaw_rad(turn)), sigma_rad: None })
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
    if !(velocity_mps.xy().norm() < GREATEST_SPEED_MPS && rotation_radps.z.abs() < GREATEST_TURN_RATE) {
        return Err(Refusal::Implausible);
    }
    let pose = flatten(&(isometry(&message.pose.pose)? * child.inverse()));
    let twist = Twist::new(velocity_mps.x, rotation_radps.z);
    Ok(WheelOdometry { pose, twist, stamp: message.header.stamp.time(), sideways_mps: velocity_mps.y })
}

pub(super) fn scan(scan: &mut ros::LaserScan) -> Result<Ranges, Refusal> {
    require(!scan.ranges.is_empty(), "it has no ranges")?;
    let span_rad = scan.angle_increment * (scan.ranges.len() - 1) as f32;
    // Drivers disagree on whether the last ray lies at angle_max or one step before it.
    let (short_rad, step_rad) = (scan.angle_max - scan.angle_min - span_rad, scan.angle_increment);
    let fits = short_rad.abs() <= 2.5 * step_rad.abs() + 1e-3;
    if !(span_rad.is_finite() && (fits || short_rad.abs() < MISCOUNTED_SHARE * span_rad.abs() + 0.02)) {
        return Err(format!("its {} ranges do not fit its angles", scan.ranges.len()).into());
    }
    let is_timed = scan.time_increment.abs() * scan.ranges.len() as f32 <= LONGEST_SWEEP_S;
    let beams = Beams::Scan(Scan {
        first_rad: scan.angle_min,
        step_rad,
        step_s: if is_timed { scan.time_increment } else { 0.0 },
        missing_beams: if fits { 0 } else { (short_rad / step_rad).round() as i32 },
        ranges_m: std::mem::take(&mut scan.ranges),
    });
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
