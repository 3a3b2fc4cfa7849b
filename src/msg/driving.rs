//! What the behaviours tell each other in every control cycle.

use crate::settings::choice;
use crate::space::{Pose, Time, Twist, wrap_angle};

/// A yaw this far from the twist's prediction is a correction by the localizer, not a turn.
const JUMP_RAD: f64 = 0.1;

/// Where the robot believes it is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// When that was.
    pub stamp: Time,
    /// The base in the map.
    pub pose: Pose,
    /// How the base moves.
    pub twist: Twist,
    /// One standard deviation, per axis.
    pub position_sigma_m: f64,
    /// One standard deviation.
    pub yaw_sigma_rad: f64,
    /// Positive with the left side up. 0 without an IMU.
    pub roll_rad: f64,
    /// Positive with the nose down. 0 without an IMU.
    pub pitch_rad: f64,
}

impl Estimate {
    /// False until a compass, or some driving under GPS, has told which way the robot faces.
    pub fn knows_heading(&self) -> bool {
        self.yaw_sigma_rad < 0.6
    }

    /// The way and the turn since an earlier estimate, free of the jumps that a fix or a compass makes.
    pub(crate) fn motion_since(&self, before: &Self, elapsed_s: f64) -> Twist {
        let predicted_rad = elapsed_s * (before.twist.turn_radps + self.twist.turn_radps) / 2.0;
        let turned_rad = wrap_angle(self.pose.yaw_rad - before.pose.yaw_rad);
        let turn_rad = if (turned_rad - predicted_rad).abs() < JUMP_RAD { turned_rad } else { predicted_rad };
        Twist::new(elapsed_s * (before.twist.speed_mps + self.twist.speed_mps) / 2.0, turn_rad)
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.pose.is_finite()
            && self.twist.is_finite()
            && self.position_sigma_m.is_finite()
            && (self.yaw_sigma_rad + self.roll_rad + self.pitch_rad).is_finite()
    }
}

/// The localizer's answer: a pose, or in plain words why there is none.
pub type Localization = Result<Estimate, String>;

/// The motion that the follower wants for one control cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Steering {
    /// That of the pose behind it.
    pub stamp: Time,
    /// The leg that it drives.
    pub leg_id: u64,
    /// The desired velocity.
    pub twist: Twist,
    /// The direction in which it wants to go, anticlockwise from straight ahead.
    pub bearing_rad: f64,
    /// How far the plan keeps to that direction; 0 if the motion is not to be bent.
    pub straight_m: f64,
    /// Along the plan to the leg's goal; `None` while there is no plan to follow.
    pub remaining_m: Option<f64>,
    /// Whether the robot is at the leg's goal.
    pub arrived: bool,
}

/// The behaviours that may override the follower, highest priority first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reflex {
    /// The fear associator's.
    Retreat,
    /// The DVS avoider's.
    Dvs,
    /// The openspace avoider's.
    Openspace,
    /// Free for a behaviour of your own.
    Custom,
    /// Drives up to an object that the camera sees.
    Approach,
    /// The trail follower's.
    Trail,
}

/// What a reflex asks of the arbiter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ReflexRequest {
    /// It leaves the driving to others.
    Nothing,
    /// It wants this velocity. The request lapses unless it is repeated.
    Drive(Twist),
    /// The robot must not move until it asks otherwise. The words say why, such as that its sensor is lost.
    Halt(String),
}

impl From<Option<Twist>> for ReflexRequest {
    fn from(twist: Option<Twist>) -> Self {
        twist.map_or(Self::Nothing, Self::Drive)
    }
}

/// A score for each of a fan of directions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DirectionScores {
    /// The first direction, anticlockwise from straight ahead.
    pub first_rad: f64,
    /// From each direction to the next.
    pub step_rad: f64,
    /// From 0 to 1.
    pub scores: Vec<f32>,
}

choice! {
    /// Who may decide the command, highest priority first.
    #[derive(PartialOrd, Ord)]
    #[non_exhaustive]
    pub enum Controller {
        /// The emergency stop, or the operator's Stop.
        EmergencyStop = "emergency_stop",
        /// A required input is stale or invalid.
        Fault = "fault",
        /// Somebody drives by hand.
        Manual = "manual",
        /// The mission is paused.
        Paused = "paused",
        /// The fear associator.
        Retreat = "retreat",
        /// The DVS avoider.
        DvsReflex = "dvs_reflex",
        /// The openspace avoider.
        Openspace = "openspace",
        /// A behaviour of your own.
        CustomReflex = "custom_reflex",
        /// The robot drives up to an object that the camera sees.
        Approach = "approach",
        /// The trail follower.
        Trail = "trail",
        /// The follower.
        Follower = "follower",
        /// There is no mission.
        Idle = "idle",
    }
}

/// The arbiter's verdict for one control cycle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// What the wheels are to do.
    pub command: Twist,
    /// Who decided that.
    pub controller: Controller,
    /// Why, in plain words.
    pub reason: String,
}

impl Decision {
    /// Whether the robot is meant to drive, but the guard or the base keeps it where it is.
    pub(crate) fn is_hindered(&self) -> bool {
        ["stopped by the guard", "the base does not obey"].iter().any(|words| self.reason.starts_with(words))
    }
}

/// The arbiter's command, as a car takes it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AckermannCommand {
    /// Of the middle of the rear axle.
    pub speed_mps: f64,
    /// Of a wheel in the middle of the front axle; positive to the left.
    pub steering_rad: f64,
}
