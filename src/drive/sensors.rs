//! What the sensors say, free of any middleware.

use super::{Event, Frame, SensorSize};
use crate::ranging::Ranges;
use crate::space::{Base, GeoPoint, Odom, Pose, Time, Twist};
use nalgebra::Vector3;

/// A position that the receiver vouches for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fix {
    /// When it was measured, by the sender's clock.
    pub stamp: Time,
    pub place: GeoPoint,
    /// One standard deviation per axis, if the receiver reports it.
    pub sigma_m: Option<f64>,
}

/// In the base's axes where the mounting is known, and otherwise in the sensor's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ImuSample {
    /// Points up when at rest.
    pub acceleration_mps2: Vector3<f64>,
    /// Absent on a device without a gyro.
    pub rotation_radps: Option<Vector3<f64>>,
    /// The yaw of the IMU's own orientation estimate, anticlockwise from magnetic east.
    pub yaw_rad: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WheelOdometry {
    pub pose: Pose<Odom>,
    pub twist: Twist,
}

/// A lidar's or a sonar's reading, with where it is mounted.
#[derive(Clone, Debug)]
pub(crate) struct Ranging {
    pub topic: String,
    pub mounting: Pose<Base>,
    pub ranges: Ranges,
}

/// One message from one sensor.
#[derive(Clone, Debug)]
pub(crate) enum Reading {
    /// `None` when the receiver says that it has no fix.
    Fix(Option<Fix>),
    Imu(ImuSample),
    /// In tesla, in the IMU's axes.
    MagneticField(Vector3<f64>),
    Odometry(WheelOdometry),
    Ranging(Ranging),
    Camera(Frame),
    Events(SensorSize, Vec<Event>),
}

impl Reading {
    pub fn topic(&self) -> &str {
        match self {
            Self::Fix(_) => "gps/fix",
            Self::Imu(_) => "imu/data",
            Self::MagneticField(_) => "imu/mag",
            Self::Odometry(_) => "odom",
            Self::Ranging(ranging) => &ranging.topic,
            Self::Camera(_) => "camera/image",
            Self::Events(..) => "events",
        }
    }
}
