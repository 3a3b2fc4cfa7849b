//! What our own sensors send: the simulator's, the phone's, the RoboClaw's encoders and the emulated event camera.

use super::channels::Channel;
use super::geometry::{odometry_message, transform_message, vector_message, yaw_message};
use super::sensors::{NOT_MEASURED, STATUS_UNSET};
use super::write::fan_message;
use crate::config::RosSettings;
use crate::formats::events::encode_libcaer;
use crate::interfaces::{self as ros, Header, Interface, Wire};
use crate::msg::{Event, Fix, FixFlaw, Heading, Image, ImuSample, SensorSize, WheelOdometry};
use crate::sense::{Beams, Ranges};
use crate::space::{Base, Pose, Time, Twist};
use nalgebra::Vector3;

/// Best effort loses large messages, so no packet holds more.
const MOST_EVENTS_PER_PACKET: usize = 4096;

/// A lidar's or a sonar's reading, in its own frame.
#[derive(Clone, Debug)]
pub(crate) struct Ranging {
    pub topic: String,
    pub ranges: Ranges,
}

/// One measurement. All but the ranges are in the base's axes.
#[derive(Clone, Debug)]
pub(crate) enum Reading {
    /// `None` when the receiver has no fix.
    Fix(Option<Fix>),
    Heading(Heading),
    Imu(ImuSample),
    /// In tesla.
    MagneticField(Vector3<f64>),
    Odometry(WheelOdometry),
    Ranging(Ranging),
    Camera(Image),
    Events(SensorSize, Vec<Event>),
}

impl Reading {
    pub fn channel(&self) -> Channel {
        match self {
            Self::Fix(_) => Channel::FIX,
            Self::Heading(_) => Channel::HEADING,
            Self::Imu(_) => Channel::IMU,
            Self::MagneticField(_) => Channel::COMPASS,
            Self::Odometry(_) => Channel::ODOMETRY,
            Self::Ranging(Ranging { topic, ranges }) => match ranges.beams {
                Beams::Scan(_) => Channel::ranges(topic, ros::LaserScan::KIND),
                Beams::Cone { .. } => Channel::ranges(topic, ros::Range::KIND),
            },
            Self::Camera(_) => Channel::IMAGE,
            Self::Events(..) => Channel::EVENTS,
        }
    }
}

pub(crate) struct Drivers {
    pub frames: RosSettings,
    /// Whether odometry also goes out as a transform, as a base publishes it.
    pub sends_tf: bool,
    packets: u64,
}

impl Drivers {
    pub fn new(frames: &RosSettings) -> Self {
        Self { frames: frames.clone(), sends_tf: true, packets: 0 }
    }

    /// For `tf_static`: each range sensor's topic, with its pose on the base.
    pub fn mountings<'a>(&self, sensors: impl Iterator<Item = &'a (String, Pose<Base>)>) -> Wire {
        let place = |(topic, pose): &(String, _)| {
            transform_message(Header::new(Time::ZERO, &self.frames.base_frame), &frame_of(topic), *pose)
        };
        ros::TfMessage { transforms: sensors.map(place).collect() }.into()
    }

    /// For `ground_truth`.
    pub fn truth(&self, now: Time, pose: Pose, twist: Twist) -> Wire {
        odometry_message(Header::new(now, &self.frames.map_frame), &self.frames.base_frame, pose, twist)
            .into()
    }

    pub fn write(&mut self, stamp: Time, reading: Reading, mut send: impl FnMut(&Channel, Wire)) {
        let RosSettings { base_frame, odom_frame, .. } = &self.frames;
        let (channel, header) = (reading.channel(), Header::new(stamp, base_frame));
        let wire = match reading {
            Reading::Fix(fix) => fix_message(header, fix).into(),
            Reading::Heading(Heading { yaw_rad, sigma_rad }) => {
                let mut message =
                    imu_message(header, ImuSample { yaw_rad: Some(yaw_rad), ..ImuSample::default() });
                message.linear_acceleration_covariance[0] = NOT_MEASURED;
                message.orientation_covariance[8] = sigma_rad.unwrap_or(0.0).powi(2);
                message.into()
            }
            Reading::Imu(sample) => imu_message(header, sample).into(),
            Reading::MagneticField(field_t) => {
                let magnetic_field = vector_message(field_t.into());
                ros::MagneticField { header, magnetic_field, ..Default::default() }.into()
            }
            Reading::Odometry(WheelOdometry { pose, twist, sideways_mps, .. }) => {
                if self.sends_tf {
                    let transforms =
                        vec![transform_message(Header::new(stamp, odom_frame), base_frame, pose)];
                    send(&Channel::TF, ros::TfMessage { transforms }.into());
                }
                let mut message = odometry_message(Header::new(stamp, odom_frame), base_frame, pose, twist);
                message.twist.twist.linear.y = sideways_mps;
                message.into()
            }
            Reading::Ranging(Ranging { topic, ranges }) => {
                ranges_message(Header::new(stamp, &frame_of(&topic)), ranges)
            }
            Reading::Camera(image) => {
                let (width, height) = (Image::WIDTH as u32, Image::HEIGHT as u32);
                let (encoding, data) = ("rgb8".into(), image.bytes().to_vec().into());
                ros::Image { header, width, height, encoding, is_bigendian: 0, step: 3 * width, data }.into()
            }
            Reading::Events(size, events) => {
                // An empty packet shows that the camera is alive.
                let heartbeat = events.is_empty().then_some(&[][..]);
                for events in events.chunks(MOST_EVENTS_PER_PACKET).chain(heartbeat) {
                    let (header, seq) = (header.clone(), self.packets);
                    send(&channel, ros::EventPacket { header, seq, ..encode_libcaer(size, events) }.into());
                    self.packets += 1;
                }
                return;
            }
        };
        send(&channel, wire);
    }
}

fn frame_of(topic: &str) -> String {
    format!("{}_link", topic.trim_start_matches('/').replace('/', "_"))
}

fn fix_message(header: Header, fix: Option<Fix>) -> ros::NavSatFix {
    let status = ros::NavSatStatus { status: if fix.is_some() { 0 } else { -1 }, service: 1 };
    let mut message = ros::NavSatFix { header, status, altitude: f64::NAN, ..Default::default() };
    let Some(fix) = fix else { return message };
    message.header.stamp = ros::Stamp::at(fix.stamp);
    (message.latitude, message.longitude) = (fix.place.latitude_deg, fix.place.longitude_deg);
    if fix.flaw == Some(FixFlaw::StatusUnset) {
        message.status.status = STATUS_UNSET;
    }
    if let Some(variance_m2) = fix.sigma_m.map(|sigma_m| sigma_m * sigma_m) {
        message.position_covariance =
            [variance_m2, 0.0, 0.0, 0.0, variance_m2, 0.0, 0.0, 0.0, 4.0 * variance_m2];
        message.position_covariance_type = 1;
    }
    message
}

fn imu_message(header: Header, sample: ImuSample) -> ros::Imu {
    let linear_acceleration = vector_message(sample.acceleration_mps2);
    let mut message = ros::Imu { header, linear_acceleration, ..Default::default() };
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

fn ranges_message(header: Header, Ranges { beams, nearest_m, farthest_m }: Ranges) -> Wire {
    match beams {
        Beams::Scan(scan) => {
            let header = Header::new(header.stamp.time().shifted(-scan.duration_s()), &header.frame_id);
            let mut fan = fan_message(header, scan.first_rad, scan.step_rad, scan.ranges_m);
            fan.angle_max += scan.missing_beams as f32 * scan.step_rad;
            ros::LaserScan { range_min: nearest_m, range_max: farthest_m, time_increment: scan.step_s, ..fan }
                .into()
        }
        Beams::Cone { width_rad: field_of_view, range_m: range } => {
            let (min_range, max_range) = (nearest_m, farthest_m);
            ros::Range { header, field_of_view, min_range, max_range, range, ..Default::default() }.into()
        }
    }
}
