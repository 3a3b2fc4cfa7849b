//! From a `PointCloud2` or a depth image to echoes in the base frame: thinned, timed, and without the robot itself.

mod condensed;
mod thinning;
mod timing;

#[cfg(test)]
mod tests;

pub(crate) use condensed::condensed;

use super::geometry::require;
use crate::formats::{DepthImage, PackedCloud, PointTable, is_echo, rounded_m};
use crate::interfaces as ros;
use crate::msg::{Cloud, Refusal};
use crate::robot::RobotSettings;
use crate::sense::BodyBox;
use crate::space::Time;
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};
use thinning::{MOST_PIXELS, MOST_POINTS, thin};

/// Where a cloud's frame is on the robot.
pub(super) struct Mounting<'a> {
    pub pose: Isometry3<f64>,
    /// The frame is the odometry's or the map's, so it says nothing of where the sensor is.
    pub is_fixed: bool,
    pub robot: &'a RobotSettings,
}

/// Its `measured` is by the sender's clock.
pub(super) fn cloud(message: &ros::PointCloud2, mounting: &Mounting) -> Result<Cloud, Refusal> {
    let (packed, stamp) = (PackedCloud::new(message)?, message.header.stamp.time());
    let Echoes { mut cloud, first_time, has_nans } = echoes(&packed, MOST_POINTS, stamp, mounting)?;
    if has_nans && message.is_dense {
        cloud
            .flaws
            .push("it claims to be dense, but has points that are not numbers, which are left out".into());
    }
    if let Some((_, scalar)) = packed.time_field() {
        timing::date(&mut cloud, scalar, first_time);
    }
    Ok(cloud)
}

/// Its `measured` is by the sender's clock.
pub(super) fn depth(
    image: &ros::Image,
    info: &ros::CameraInfo,
    mut mounting: Mounting,
) -> Result<Cloud, Refusal> {
    // Simulators often name the camera's body frame, whose z axis points up. No camera is there to watch the sky.
    let is_body_frame =
        (mounting.pose * Vector3::z()).z > FRAC_1_SQRT_2 && !image.header.frame_id.contains("optical");
    if is_body_frame {
        mounting.pose *= UnitQuaternion::from_euler_angles(-FRAC_PI_2, 0.0, -FRAC_PI_2);
    }
    let mut cloud =
        echoes(&DepthImage::new(image, info)?, MOST_PIXELS, image.header.stamp.time(), &mounting)?.cloud;
    if is_body_frame {
        cloud.flaws.push("its frame is not an optical one, so the camera is taken to look along x".into());
    }
    Ok(cloud)
}

struct Echoes {
    /// Its `ages_s` are still the points' times after `first_time`, in the driver's unit.
    cloud: Cloud,
    first_time: f64,
    has_nans: bool,
}

fn echoes(table: &impl PointTable, most: usize, stamp: Time, mounting: &Mounting) -> Result<Echoes, Refusal> {
    let mut cloud = Cloud { measured: stamp, ..Cloud::default() };
    let place_m = mounting.pose.translation.vector.cast::<f32>();
    cloud.origin = place_m.into();
    if mounting.is_fixed || (place_m.xy().norm() < 1e-3 && place_m.z < 1e-3) {
        cloud.origin = [0.0, 0.0, mounting.robot.height_m as f32];
        cloud.flaws.push(
            "its frame is not the sensor's own, so the sensor is taken to be on the robot's top".into(),
        );
    }
    if table.count() > most {
        cloud.flaws.push(format!("it has more than {most} points, so it is thinned"));
    }
    let body = BodyBox::new(mounting.robot, cloud.origin[2]);
    let rows: [[f32; 4]; 4] = mounting.pose.to_matrix().cast::<f32>().transpose().into();
    let (mut first_time, mut has_nans, mut has_echo) = (None, false, false);
    cloud.points.reserve(table.count().min(most));
    cloud.ages_s.reserve(table.time(0, 0).map_or(0, |_| cloud.points.capacity()));
    thin(table, most, stamp, |column, row| {
        let point @ [x, y, z] = table.point(column, row).map(rounded_m);
        if !is_echo(point) {
            has_nans |= !(x + y + z).is_finite();
            return;
        }
        has_echo = true;
        let along = |[a, b, c, offset_m]: [f32; 4]| a * x + b * y + c * z + offset_m;
        let placed = [along(rows[0]), along(rows[1]), along(rows[2])];
        if !body.holds(placed) {
            cloud.points.push(placed);
            if let Some(time) = table.time(column, row) {
                cloud.ages_s.push((time - *first_time.get_or_insert(time)) as f32);
            }
        }
    });
    require(has_echo, "none of its points is an echo: the sensor is covered or blind")?;
    require(!cloud.points.is_empty(), "all its echoes are of the robot itself: the sensor is covered")?;
    Ok(Echoes { cloud, first_time: first_time.unwrap_or_default(), has_nans })
}
