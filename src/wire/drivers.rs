//! What our own sensors send: the simulator's, the phone's, the RoboClaw's encoders and the emulated event camera.

use super::channels::Channel;
use super::geometry::{odometry_message, transform_message, vector_message, yaw_message};
use super::sensors::{NOT_MEASURED, STATUS_UNSET};
use super::write::fan_message;
use crate::config::RosSettings;
use crate::formats::events::encode_libcaer;
use crate::interfaces::{self as ros, Header, Interface, Wire};
use crate::msg::{Event, Fix, FixFlaw, Heading, Image, ImuSample, SensorSize, Sound, WheelOdometry};
use crate::sense::{Beams, Ranges};
use crate::space::{Pose, Time, Twist};
use nalgebra::{Isometry3, Vector3};

/// Best effort loses large messages, so no packet holds more.
const MOST_EVENTS_PER_PACKET: usize = 4096;

/// A lidar's or a sonar's reading, in its own frame.
#[derive(Clone, Debug)]
pub(crate) struct Ranging {
    pub topic: String,
    pub ranges: Ranges,
}

/// A range sensor's topic, and the pose of its frame on the base.
pub(crate) type Mounting<'a> = (&'a str, Isometry3<f64>);

/// An echo of a 3D lidar, in its frame as that was at the time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LidarPoint {
    pub position: [f32; 3],
    /// Which beam, from the lowest up.
    pub ring: u16,
    /// From the end of the turn, so at most 0.
    pub time_s: f32,
}

/// One turn of a 3D lidar.
#[derive(Clone, Debug)]
pub(crate) struct Sweep {
    pub topic: String,
    pub points: Vec<LidarPoint>,
}

/// A pinhole's picture of depths, whose axis is in its middle.
#[derive(Clone, Debug)]
pub(crate) struct DepthImage {
    pub topic: String,
    pub width: usize,
    pub focal_px: f64,
    /// Row by row from the top; 0 where there is none.
    pub depths_mm: Vec<u16>,
}

/// One measurement. All but the ranges and depths are in the base's axes.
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
    Sweep(Sweep),
    Depth(DepthImage),
    Camera(Image),
    Events(SensorSize, Vec<Event>),
    /// From -1 to 1.
    Reward(f64),
    Sound(Sound),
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
            Self::Sweep(sweep) => Channel::cloud(&sweep.topic),
            Self::Depth(image) => Channel::depth(&image.topic),
            Self::Camera(_) => Channel::IMAGE,
            Self::Events(..) => Channel::EVENTS,
            Self::Reward(_) => Channel::REWARD,
            Self::Sound(_) => Channel::AUDIO,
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
    pub fn mountings<'a>(&self, sensors: impl Iterator<Item = Mounting<'a>>) -> Wire {
        let place = |(topic, pose): Mounting| ros::TransformStamped {
            header: Header::new(Time::ZERO, &self.frames.base_frame),
            child_frame_id: frame_of(topic),
            transform: ros::Transform {
                translation: vector_message(pose.translation.into()),
                rotation: rotation_message(&pose),
            },
        };
        ros::TfMessage { transforms: sensors.map(place).collect() }.into()
    }

    /// For `ground_truth`. On uneven ground, `base` adds the height, roll and pitch.
    pub fn truth(&self, now: Time, pose: Pose, twist: Twist, base: Option<Isometry3<f64>>) -> Wire {
        let mut message =
            odometry_message(Header::new(now, &self.frames.map_frame), &self.frames.base_frame, pose, twist);
        if let Some(base) = base {
            let [x, y, z] = base.translation.into();
            message.pose.pose =
                ros::Pose { position: ros::Point { x, y, z }, orientation: rotation_message(&base) };
        }
        message.into()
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
            Reading::Sweep(Sweep { topic, points }) => {
                cloud_message(Header::new(stamp, &frame_of(&topic)), &points).into()
            }
            Reading::Depth(image) => {
                let (info, picture) = depth_messages(Header::new(stamp, &frame_of(&image.topic)), &image);
                send(&Channel::depth_info(&image.topic), info.into());
                picture.into()
            }
            Reading::Camera(image) => {
                let (width, height) = (Image::WIDTH as u32, Image::HEIGHT as u32);
                let (encoding, data) = ("rgb8".into(), image.bytes().to_vec().into());
                ros::Image { header, width, height, encoding, is_bigendian: 0, step: 3 * width, data }.into()
            }
            Reading::Reward(data) => ros::Float { data }.into(),
            Reading::Sound(sound) => {
                let (info, audio) = super::audio::sound_messages(&sound);
                send(&Channel::AUDIO_INFO, info.into());
                audio.into()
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

fn rotation_message(pose: &Isometry3<f64>) -> ros::Quaternion {
    let [x, y, z, w] = pose.rotation.coords.into();
    ros::Quaternion { x, y, z, w }
}

/// As Velodyne's driver sends it: packed, without the beams that had no echo, and stamped at the end of the turn.
fn cloud_message(header: Header, points: &[LidarPoint]) -> ros::PointCloud2 {
    const UINT16: u8 = 4;
    const FLOAT32: u8 = 7;
    const STEP: usize = 22;
    const INTENSITY: f32 = 50.0;
    let fields = [("x", 0), ("y", 4), ("z", 8), ("intensity", 12), ("ring", 16), ("time", 18)].map(
        |(name, offset)| ros::PointField {
            name: name.into(),
            offset,
            datatype: if name == "ring" { UINT16 } else { FLOAT32 },
            count: 1,
        },
    );
    let mut data = vec![0; STEP * points.len()];
    for (bytes, &LidarPoint { position: [x, y, z], ring, time_s }) in
        data.as_chunks_mut::<STEP>().0.iter_mut().zip(points)
    {
        bytes[..16].copy_from_slice([x, y, z, INTENSITY].map(f32::to_le_bytes).as_flattened());
        bytes[16..18].copy_from_slice(&ring.to_le_bytes());
        bytes[18..].copy_from_slice(&time_s.to_le_bytes());
    }
    ros::PointCloud2 {
        header,
        height: 1,
        width: points.len() as u32,
        fields: fields.into(),
        is_bigendian: false,
        point_step: STEP as u32,
        row_step: data.len() as u32,
        data: data.into(),
        is_dense: true,
    }
}

fn depth_messages(header: Header, image: &DepthImage) -> (ros::CameraInfo, ros::Image) {
    let (width, height) = (image.width as u32, (image.depths_mm.len() / image.width) as u32);
    let (focal, [column, row]) = (image.focal_px, [width, height].map(|count| f64::from(count - 1) / 2.0));
    let info = ros::CameraInfo {
        header: header.clone(),
        width,
        height,
        distortion_model: "plumb_bob".into(),
        d: vec![0.0; 5],
        k: [focal, 0.0, column, 0.0, focal, row, 0.0, 0.0, 1.0],
        r: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        p: [focal, 0.0, column, 0.0, 0.0, focal, row, 0.0, 0.0, 0.0, 1.0, 0.0],
        ..Default::default()
    };
    let data = Vec::from_iter(image.depths_mm.iter().flat_map(|depth_mm| depth_mm.to_le_bytes())).into();
    (
        info,
        ros::Image {
            header,
            width,
            height,
            encoding: "16UC1".into(),
            is_bigendian: 0,
            step: 2 * width,
            data,
        },
    )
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
