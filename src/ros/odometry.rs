//! Wheel odometry as a base publishes it: on `odom`, and as a transform.

use super::convert;
use super::runtime::{Node, Output, Ports, qos};
use crate::config::RosSettings;
use crate::drive::WheelOdometry;
use crate::space::Time;
use anyhow::Result;
use r2r::nav_msgs::msg::Odometry;
use r2r::tf2_msgs::msg::TFMessage;

pub(super) struct OdometryOutput {
    odometry: Output<Odometry>,
    tf: Output<TFMessage>,
}

impl OdometryOutput {
    pub fn open<N: Node>(ports: &mut Ports<N>) -> Result<Self> {
        Ok(Self { odometry: ports.output("odom", qos::RELIABLE)?, tf: ports.output("tf", qos::TF)? })
    }

    pub fn publish(&self, now: Time, ros: &RosSettings, &WheelOdometry { pose, twist }: &WheelOdometry) {
        let RosSettings { odom_frame, base_frame, .. } = ros;
        self.odometry.publish(&convert::odometry_message(
            convert::header(now, odom_frame),
            base_frame,
            pose,
            twist,
        ));
        self.tf.publish(&TFMessage {
            transforms: vec![convert::transform_message(now, odom_frame, base_frame, pose)],
        });
    }
}
