//! The simulated robot's topics, and the services that cut its sensors off.

use super::ranges::RangeTopics;
use super::{Plant, SimulatorNode};
use crate::config::RosSettings;
use crate::ros::bearings::BearingsOutput;
use crate::ros::convert;
use crate::ros::events::EventOutput;
use crate::ros::odometry::OdometryOutput;
use crate::ros::runtime::{Output, Ports, Schedule, qos};
use crate::sim::{Reading, Sensor, Simulator};
use crate::space::Time;
use anyhow::Result;
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::Image;
use r2r::std_srvs::srv::SetBool;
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
    bearings: BearingsOutput,
    odometry: OdometryOutput,
    image: Output<Image>,
    events: EventOutput,
    ranges: RangeTopics,
    truth: Output<Odometry>,
    truth_schedule: Schedule,
}

impl SensorTopics {
    pub fn open<P: Plant>(
        ports: &mut Ports<SimulatorNode<P>>,
        simulator: &Simulator,
        ros: &RosSettings,
    ) -> Result<Self> {
        for (name, sensor) in SWITCHES {
            ports.service::<SetBool::Service>(&ports.private_name(name), move |node, _, request| {
                node.simulator.set_sensor(sensor, request.data);
                SetBool::Response { success: true, message: String::new() }
            })?;
        }
        Ok(Self {
            ros: ros.clone(),
            bearings: BearingsOutput::open(ports)?,
            odometry: OdometryOutput::open(ports)?,
            image: ports.output("camera/image", qos::RELIABLE)?,
            events: EventOutput::open(ports)?,
            ranges: RangeTopics::open(ports, simulator, &ros.base_frame)?,
            truth: ports.output("ground_truth", qos::RELIABLE)?,
            truth_schedule: Schedule::new(TRUTH_PERIOD),
        })
    }

    pub fn publish(&mut self, simulator: &Simulator, readings: &[(Time, Reading)]) {
        let RosSettings { map_frame, base_frame, .. } = &self.ros;
        for &(stamp, ref reading) in readings {
            let header = convert::header(stamp, base_frame);
            match reading {
                Reading::Ranging(reading) => self.ranges.publish(stamp, reading),
                Reading::Camera(frame) => self.image.publish(&convert::image_message(header, frame)),
                Reading::Events(size, events) => self.events.publish(stamp, base_frame, *size, events),
                Reading::Odometry(wheels) => self.odometry.publish(stamp, &self.ros, wheels),
                Reading::Fix(_) | Reading::Imu(_) | Reading::MagneticField(_) => {
                    self.bearings.publish(header, reading)
                }
            }
        }
        let now = simulator.now();
        if self.truth_schedule.take(now) && self.truth.has_subscribers() {
            let (pose, twist) = (simulator.truth(), simulator.true_twist());
            self.truth.publish(&convert::odometry_message(
                convert::header(now, map_frame),
                base_frame,
                pose,
                twist,
            ));
        }
    }
}
