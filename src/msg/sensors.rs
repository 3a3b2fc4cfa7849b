//! What the sensors say, once it has been checked and placed on the robot.

use crate::settings::choice;
use crate::space::{Base, GeoPoint, Odom, Point, Pose, Time, Twist};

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
    /// Where tf says that the antenna is on the base.
    pub(crate) antenna: Option<Point<Base>>,
    pub(crate) flaw: Option<FixFlaw>,
}

impl Fix {
    pub(crate) fn new(stamp: Time, place: GeoPoint, sigma_m: Option<f64>) -> Self {
        Self { stamp, place, sigma_m, antenna: None, flaw: None }
    }
}

/// What a driver has got wrong beside a usable position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum FixFlaw {
    #[error("its driver leaves the status unset, so its fixes are taken as valid")]
    StatusUnset,
    #[error("its covariance is not a number, so its accuracy is taken as unknown")]
    BadCovariance,
}

/// The direction of the line between two GPS antennas.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Heading {
    /// Anticlockwise from true east.
    pub yaw_rad: f64,
    /// One standard deviation, if the receiver reports it.
    pub sigma_rad: Option<f64>,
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
    /// From a dual-antenna receiver that poses as an IMU: one that gives an orientation and nothing else.
    pub(crate) heading: Option<Heading>,
    pub(crate) flaw: Option<ImuFlaw>,
    /// If not, the acceleration is gravity alone, by its orientation.
    pub(crate) has_accelerometer: bool,
}

/// What a driver has got wrong, and the checks have mended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum ImuFlaw {
    #[error("its accelerations lack gravity, which is added")]
    NoGravity,
    #[error("its accelerations are in g, and are converted")]
    InG,
    #[error("its rates are left at 0, and are not used")]
    NoRates,
    #[error("its rates and accelerations are left at 0, so it is used as a heading alone")]
    HeadingOnly,
}

impl ImuSample {
    /// What a driver that repeats its last sample repeats.
    pub(crate) fn unstamped(self) -> Self {
        Self { stamp: Time::ZERO, ..self }
    }
}

/// The base's motion by its wheels.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct WheelOdometry {
    /// Where the wheels have brought it.
    pub pose: Pose<Odom>,
    /// How it moves now.
    pub twist: Twist,
    pub(crate) stamp: Time,
    /// To the left. No wheeled base has much, unless its driver gives the twist in the wrong frame.
    pub(crate) sideways_mps: f64,
}

impl WheelOdometry {
    pub(crate) fn new(pose: Pose<Odom>, twist: Twist) -> Self {
        Self { pose, twist, ..Self::default() }
    }
}

choice! {
    /// What the stack makes of a sensor.
    #[derive(PartialOrd, Ord)]
    #[non_exhaustive]
    pub enum SensorState {
        /// It is used as it is.
        Ok = "ok",
        /// Something that it claims is wrong, and has been put right.
        Corrected = "corrected",
        /// It is not used, or only in part.
        Ignored = "ignored",
    }
}

/// One sensor's state, with the reason.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SensorStatus {
    /// The name of its ROS topic.
    pub topic: String,
    /// The gravest that applies.
    pub state: SensorState,
    /// In plain words. For a sensor that is ok, what has been learned of it, or nothing.
    pub reason: String,
}

impl SensorStatus {
    /// Keeps the findings of the gravest state.
    pub(crate) fn of(topic: &str, findings: Vec<(SensorState, String)>) -> Self {
        let state = findings.iter().map(|(state, _)| *state).max().unwrap_or(SensorState::Ok);
        let gravest = findings.into_iter().filter(|finding| finding.0 == state).map(|(_, words)| words);
        Self { topic: topic.to_owned(), state, reason: gravest.collect::<Vec<_>>().join("; ") }
    }
}

impl std::fmt::Display for SensorStatus {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let colon = if self.reason.is_empty() { "" } else { ": " };
        write!(out, "{} is {}{colon}{}", self.topic, self.state.name(), self.reason)
    }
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
    /// A depth image cannot be measured before something has come on this `camera_info` topic.
    #[error("nothing has arrived on {0}")]
    Uncalibrated(String),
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
