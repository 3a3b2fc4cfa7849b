//! Times, points, poses, transforms and velocities.

use crate::space::{Point, Pose, Time, Twist};
use anyhow::{Context, Result, ensure};
use nalgebra::{Isometry3, Quaternion, UnitQuaternion, Vector3};
use r2r::builtin_interfaces::msg as builtin;
use r2r::geometry_msgs::msg;
use r2r::std_msgs::msg::Header;

const NANOS_PER_SECOND: i64 = 1_000_000_000;
/// No two places on earth are this far apart.
const FARTHEST_M: f64 = 1e8;

pub(crate) fn time(stamp: &builtin::Time) -> Time {
    Time::from_nanos(i64::from(stamp.sec) * NANOS_PER_SECOND + i64::from(stamp.nanosec))
}

pub(crate) fn stamp(time: Time) -> builtin::Time {
    let nanos = time.nanos().max(0);
    builtin::Time {
        sec: i32::try_from(nanos / NANOS_PER_SECOND).unwrap_or(i32::MAX),
        nanosec: (nanos % NANOS_PER_SECOND) as u32,
    }
}

pub(crate) fn duration_message(seconds: f64) -> builtin::Duration {
    let builtin::Time { sec, nanosec } = stamp(Time::from_seconds(seconds));
    builtin::Duration { sec, nanosec }
}

pub(crate) fn header(now: Time, frame: &str) -> Header {
    Header { stamp: stamp(now), frame_id: frame.to_owned() }
}

pub(crate) fn vector(message: &msg::Vector3) -> Result<Vector3<f64>> {
    let vector = Vector3::new(message.x, message.y, message.z);
    ensure!(vector.norm().is_finite(), "a vector is not a number");
    Ok(vector)
}

pub(crate) fn vector_message(vector: Vector3<f64>) -> msg::Vector3 {
    msg::Vector3 { x: vector.x, y: vector.y, z: vector.z }
}

pub(crate) fn point<F: Copy>(message: &msg::Point) -> Result<Point<F>> {
    ensure!(message.x.hypot(message.y) < FARTHEST_M, "a position is not a number, or beyond the earth");
    Ok(Point::new(message.x, message.y))
}

pub(crate) fn point_message<F>(point: Point<F>) -> msg::Point {
    msg::Point { x: point.x, y: point.y, z: 0.0 }
}

/// `None` for four zeros, which is how a sender says that it has no orientation to give.
pub(crate) fn rotation(message: &msg::Quaternion) -> Result<Option<UnitQuaternion<f64>>> {
    let quaternion = Quaternion::new(message.w, message.x, message.y, message.z);
    ensure!(quaternion.norm().is_finite(), "an orientation is not a number");
    Ok(UnitQuaternion::try_new(quaternion, 1e-6))
}

/// Where the rotated x axis points, seen from above.
pub(crate) fn yaw_rad(rotation: UnitQuaternion<f64>) -> f64 {
    let forward = rotation * Vector3::x();
    forward.y.atan2(forward.x)
}

pub(crate) fn yaw_message(yaw_rad: f64) -> msg::Quaternion {
    let (z, w) = (yaw_rad / 2.0).sin_cos();
    msg::Quaternion { x: 0.0, y: 0.0, z, w }
}

/// A pose with no orientation counts as not rotated.
pub(crate) fn isometry(message: &msg::Pose) -> Result<Isometry3<f64>> {
    let ground: Point = point(&message.position)?;
    ensure!(message.position.z.is_finite(), "a height is not a number");
    let position = Vector3::new(ground.x, ground.y, message.position.z);
    Ok(Isometry3::from_parts(position.into(), rotation(&message.orientation)?.unwrap_or_default()))
}

pub(crate) fn flatten<F: Copy>(isometry: &Isometry3<f64>) -> Pose<F> {
    Pose::new(isometry.translation.x, isometry.translation.y, yaw_rad(isometry.rotation))
}

pub(crate) fn pose<F: Copy>(message: &msg::Pose) -> Result<Pose<F>> {
    Ok(flatten(&isometry(message)?))
}

pub(crate) fn pose_message<F>(pose: Pose<F>) -> msg::Pose {
    msg::Pose { position: point_message(pose.position), orientation: yaw_message(pose.yaw_rad) }
}

pub(crate) fn stamped_pose_message(header: Header, pose: Pose) -> msg::PoseStamped {
    msg::PoseStamped { header, pose: pose_message(pose) }
}

pub(crate) fn transform(message: &msg::Transform) -> Result<Isometry3<f64>> {
    let rotation = rotation(&message.rotation)?.context("a transform's rotation is all zeros")?;
    Ok(Isometry3::from_parts(vector(&message.translation)?.into(), rotation))
}

pub(crate) fn transform_message<F>(
    now: Time,
    parent: &str,
    child: &str,
    pose: Pose<F>,
) -> msg::TransformStamped {
    msg::TransformStamped {
        header: header(now, parent),
        child_frame_id: child.to_owned(),
        transform: msg::Transform {
            translation: msg::Vector3 { x: pose.position.x, y: pose.position.y, z: 0.0 },
            rotation: yaw_message(pose.yaw_rad),
        },
    }
}

pub(crate) fn twist(message: &msg::Twist) -> Result<Twist> {
    let twist = Twist::new(message.linear.x, message.angular.z);
    ensure!(twist.is_finite(), "a velocity is not a number");
    Ok(twist)
}

pub(crate) fn twist_message(twist: Twist) -> msg::Twist {
    msg::Twist {
        linear: msg::Vector3 { x: twist.speed_mps, y: 0.0, z: 0.0 },
        angular: msg::Vector3 { x: 0.0, y: 0.0, z: twist.turn_radps },
    }
}
