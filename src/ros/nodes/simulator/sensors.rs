//! The simulated robot's topics, and the services that cut its sensors off.

use super::SimulatorNode;
use super::ranges::RangeTopics;
use crate::config::RosSettings;
use crate::ros::convert;
use crate::ros::events::EventOutput;
use crate::ros::runtime::{Output, Ports, Schedule, qos};
use crate::sim::{Reading, Sensor, Simulator};
use anyhow::Result;
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::{Image, Imu, MagneticField, NavSatFix};
use r2r::std_srvs::srv::SetBool;
use r2r::tf2_msgs::msg::TFMessage;
use std::time::Duration;

const TRUTH_PERIOD: Duration = Duration::from_millis(100);
const SWITCHES: [(&str, Sensor); 8] = [
    ("enable_gps", Sensor::Gps),
    ("enable_compass", Sensor::Compass),
    ("enable_imu", Sensor::Imu),
    ("enable_odometry", Sensor::Odometry),
    ("enable_lidar", Sensor::Lidar),
    ("enable_sonar", Sensor::Sonar),
    ("enable_camera", Sensor::Camera),
    ("enable_event_camera", Sensor::EventCamera),
];

pub(super) struct SensorTopics {
    ros: RosSettings,
    fix: Output<NavSatFix>,
    imu: Output<Imu>,
    magnetic_field: Output<MagneticField>,
    odometry: Output<Odometry>,
    image: Output<Image>,
    events: EventOutput,
    ranges: RangeTopics,
    tf: Output<TFMessage>,
    truth: Output<Odometry>,
    truth_schedule: Schedule,
}

impl SensorTopics {
    pub fn open(ports: &mut Ports<SimulatorNode>, simulator: &Simulator, ros: &RosSettings) -> Result<Self> {
        for (name, sensor) in SWITCHES {
            ports.service::<SetBool::Service>(&ports.private_name(name), move |node, _, request| {
                node.simulator.set_sensor(sensor, request.data);
                SetBool::Response { success: true, message: String::new() }
            })?;
        }
        Ok(Self {
            ros: ros.clone(),
            fix: ports.output("gps/fix", qos::RELIABLE)?,
            imu: ports.output("imu/data", qos::RELIABLE)?,
            magnetic_field: ports.output("imu/mag", qos::RELIABLE)?,
            odometry: ports.output("odom", qos::RELIABLE)?,
            image: ports.output("camera/image", qos::RELIABLE)?,
            events: EventOutput::open(ports)?,
            ranges: RangeTopics::open(ports, simulator, &ros.base_frame)?,
            tf: ports.output("tf", qos::TF)?,
            truth: ports.output("ground_truth", qos::RELIABLE)?,
            truth_schedule: Schedule::new(TRUTH_PERIOD),
        })
    }

    pub fn publish(&mut self, simulator: &Simulator, readings: &[Reading]) {
        let RosSettings { map_frame, odom_frame, base_frame, .. } = &self.ros;
        let now = simulator.now();
        let header = |frame| convert::header(now, frame);
        for reading in readings {
            match reading {
                Reading::Fix(fix) => {
                    self.fix.publish(&convert::fix_message(header(base_frame), fix.as_ref()))
                }
                Reading::Imu(sample) => self.imu.publish(&convert::imu_message(header(base_frame), sample)),
                Reading::MagneticField(field_t) => {
                    self.magnetic_field
                        .publish(&convert::magnetic_field_message(header(base_frame), *field_t));
                }
                Reading::Ranging(reading) => self.ranges.publish(now, reading),
                Reading::Camera(frame) => {
                    self.image.publish(&convert::image_message(header(base_frame), frame))
                }
                Reading::Events(size, events) => self.events.publish(now, base_frame, *size, events),
                Reading::Odometry(wheels) => {
                    self.odometry.publish(&convert::odometry_message(
                        header(odom_frame),
                        base_frame,
                        wheels.pose,
                        wheels.twist,
                    ));
                    let transforms =
                        vec![convert::transform_message(now, odom_frame, base_frame, wheels.pose)];
                    self.tf.publish(&TFMessage { transforms });
                }
            }
        }
        if self.truth_schedule.take(now) && self.truth.has_subscribers() {
            let (pose, twist) = (simulator.truth(), simulator.true_twist());
            self.truth.publish(&convert::odometry_message(header(map_frame), base_frame, pose, twist));
        }
    }
}
