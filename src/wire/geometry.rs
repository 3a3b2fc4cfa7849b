//! Points, poses, transforms and velocities. `thing` reads one and refuses a malformed one; `thing_message` writes it.

use crate::interfaces as ros;
use crate::msg::Refusal;
use crate::space::{Point, Pose, Twist};
use nalgebra::{Isometry3, Quaternion, UnitQuaternion, Vector3};

/// No two places on earth are this far apart.
const FARTHEST_M: f64 = 1e8;

pub(super) fn require(holds: bool, otherwise: &str) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

pub(super) fn vector(&ros::Vector3 { x, y, z }: &ros::Vector3) -> Result<Vector3<f64>, Refusal> {
    Some(Vector3::new(x, y, z)).filter(|vector| vector.norm().is_finite()).ok_or(Refusal::Implausible)
}

pub(super) fn vector_message([x, y, z]: [f64; 3]) -> ros::Vector3 {
    ros::Vector3 { x, y, z }
}

pub(super) fn point<F: Copy>(&ros::Point { x, y, z }: &ros::Point) -> Result<Point<F>, Refusal> {
    require(x.abs() + y.abs() + z.abs() < FARTHEST_M, "a position is not a number, or beyond the earth")?;
    Ok(Point::new(x, y))
}

pub(super) fn point_message<F>(point: Point<F>) -> ros::Point {
    ros::Point { x: point.x, y: point.y, z: 0.0 }
}

/// `None` for four zeros, which is how a sender says that it has no orientation to give.
pub(crate) fn rotation(
    &ros::Quaternion { x, y, z, w }: &ros::Quaternion,
) -> Result<Option<UnitQuaternion<f64>>, Refusal> {
    let quaternion = Quaternion::new(w, x, y, z);
    require(quaternion.norm().is_finite(), "an orientation is not a number")?;
    Ok(UnitQuaternion::try_new(quaternion, 1e-6))
}

pub(crate) fn yaw_message(yaw_rad: f64) -> ros::Quaternion {
    let (z, w) = (yaw_rad / 2.0).sin_cos();
    ros::Quaternion { x: 0.0, y: 0.0, z, w }
}

/// A pose with no orientation counts as not rotated.
pub(crate) fn isometry(ros::Pose { position, orientation }: &ros::Pose) -> Result<Isometry3<f64>, Refusal> {
    let ground: Point = point(position)?;
    let turn = rotation(orientation)?.unwrap_or_default();
    Ok(Isometry3::from_parts([ground.x, ground.y, position.z].into(), turn))
}

pub(crate) fn pose_message<F>(pose: Pose<F>) -> ros::Pose {
    ros::Pose { position: point_message(pose.position), orientation: yaw_message(pose.yaw_rad) }
}

pub(super) fn transform_message<F>(header: ros::Header, child: &str, pose: Pose<F>) -> ros::TransformStamped {
    let translation = vector_message([pose.position.x, pose.position.y, 0.0]);
    let transform = ros::Transform { translation, rotation: yaw_message(pose.yaw_rad) };
    ros::TransformStamped { header, child_frame_id: child.to_owned(), transform }
}

pub(super) fn twist(message: &ros::Twist) -> Result<Twist, Refusal> {
    Some(Twist::new(message.linear.x, message.angular.z))
        .filter(|twist| twist.is_finite())
        .ok_or_else(|| "a velocity is not a number".into())
}

pub(super) fn twist_message(Twist { speed_mps, turn_radps }: Twist) -> ros::Twist {
    ros::Twist {
        linear: vector_message([speed_mps, 0.0, 0.0]),
        angular: vector_message([0.0, 0.0, turn_radps]),
    }
}

pub(super) fn odometry_message<F>(
    header: ros::Header,
    child: &str,
    pose: Pose<F>,
    twist: Twist,
) -> ros::Odometry {
    let mut message = ros::Odometry { header, child_frame_id: child.to_owned(), ..Default::default() };
    (message.pose.pose, message.twist.twist) = (pose_message(pose), twist_message(twist));
    message
}

pub(super) fn radius_m(given_m: f64) -> Result<f64, Refusal> {
    require((0.0..=100.0).contains(&given_m), "its radius is not from 0 to 100 m").map(|()| given_m)
}
