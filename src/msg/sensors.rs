//! What the sensors say, once it has been checked and placed on the robot.

use crate::space::{GeoPoint, Odom, Pose, Time, Twist};

/// A position that the receiver vouches for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Fix {
    /// When it was measured, by the sender's clock.
    pub stamp: Time,
    /// Where the antenna is.
    pub place: GeoPoint,
    /// One standard deviation per axis, if the receiver reports it.
    pub sigma_m: Option<f64>,
}

/// One sample of an IMU, in the base's axes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ImuSample {
    /// When it was measured, by the sender's clock.
    pub stamp: Time,
    /// Points up when at rest.
    pub acceleration_mps2: [f64; 3],
    /// Absent on a device without a gyro.
    pub rotation_radps: Option<[f64; 3]>,
    /// The base's yaw by the IMU's own estimate, anticlockwise from magnetic east.
    pub yaw_rad: Option<f64>,
    /// Whether tf says how the IMU is mounted. If not, its axes are taken to be the base's.
    pub is_placed: bool,
}

impl ImuSample {
    /// What a driver that repeats its last sample repeats.
    pub(crate) fn unstamped(self) -> Self {
        Self { stamp: Time::ZERO, ..self }
    }
}

/// The base's motion by its wheels.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WheelOdometry {
    /// Where the wheels have brought it.
    pub pose: Pose<Odom>,
    /// How it moves now.
    pub twist: Twist,
}

/// Why a message cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// It took too long on its way.
    #[error("its messages are late, or the clocks differ")]
    Late,
    /// Its stamp is older than the last one's.
    #[error("its messages come out of order")]
    OutOfOrder,
    /// Its stamp is the last one's.
    #[error("its stamps stand still")]
    FrozenStamp,
    /// Odometry reports a velocity while its pose stays the same.
    #[error("its pose stands still while its twist moves")]
    FrozenPose,
    /// It holds a value that no robot could measure.
    #[error("its values are not numbers, or beyond belief")]
    Implausible,
    /// Neither tf nor the settings place its frame; the words say why.
    #[error("{0}")]
    Unplaced(String),
    /// It contradicts itself or its type; the words say how.
    #[error("{0}")]
    Malformed(String),
}

impl From<&str> for Refusal {
    fn from(cause: &str) -> Self {
        Self::Malformed(cause.to_owned())
    }
}

impl From<String> for Refusal {
    fn from(cause: String) -> Self {
        Self::Malformed(cause)
    }
}
