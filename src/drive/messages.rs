//! What the behaviours tell each other.

use crate::robot::Estimate;
use crate::space::{Freshness, Time, Twist};

/// The localizer's answer: a pose, or in plain words why there is none.
pub(crate) type Localization = Result<Estimate, String>;

/// The follower's wish for one control cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Steering {
    pub leg_id: u64,
    pub twist: Twist,
    /// The direction in which it wants to go, anticlockwise from straight ahead.
    pub bearing_rad: f64,
    /// How far the plan keeps to that direction; 0 if the motion is not to be bent.
    pub straight_m: f64,
    /// Along the plan to the leg's goal; `None` while there is no plan to follow.
    pub remaining_m: Option<f64>,
    pub arrived: bool,
}

/// What a reflex asks of the arbiter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Wish {
    Nothing,
    Drive(Twist),
    /// It has lost its sensor, as the words say, so the robot must not move.
    Halt(String),
}

impl From<Option<Twist>> for Wish {
    fn from(twist: Option<Twist>) -> Self {
        twist.map_or(Self::Nothing, Self::Drive)
    }
}

/// Who may decide the command, highest priority first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Controller {
    EmergencyStop,
    /// A required input is stale or invalid.
    Fault,
    Paused,
    Retreat,
    DvsReflex,
    Openspace,
    Follower,
    Idle,
}

impl Controller {
    pub const ALL: [Self; 8] = [
        Self::EmergencyStop,
        Self::Fault,
        Self::Paused,
        Self::Retreat,
        Self::DvsReflex,
        Self::Openspace,
        Self::Follower,
        Self::Idle,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::EmergencyStop => "emergency_stop",
            Self::Fault => "fault",
            Self::Paused => "paused",
            Self::Retreat => "retreat",
            Self::DvsReflex => "dvs_reflex",
            Self::Openspace => "openspace",
            Self::Follower => "follower",
            Self::Idle => "idle",
        }
    }
}

/// The arbiter's verdict for one control cycle.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Decision {
    pub command: Twist,
    pub controller: Controller,
    pub reason: String,
}

/// The newest value of an input, which lapses when no other follows.
#[derive(Clone, Debug)]
pub(super) struct Latest<T> {
    value: Option<T>,
    arrival: Freshness,
}

impl<T> Default for Latest<T> {
    fn default() -> Self {
        Self { value: None, arrival: Freshness::default() }
    }
}

impl<T> Latest<T> {
    pub fn set(&mut self, now: Time, value: T) {
        self.value = Some(value);
        self.arrival.mark(now);
    }

    /// The same value has come again.
    pub fn renew(&mut self, now: Time) {
        self.arrival.mark(now);
    }

    pub fn fresh(&self, now: Time, timeout_s: f64) -> Option<&T> {
        self.value.as_ref().filter(|_| self.arrival.is_fresh(now, timeout_s))
    }

    pub fn last(&self) -> Option<&T> {
        self.value.as_ref()
    }
}

impl Latest<Localization> {
    pub fn estimate(&self, now: Time, timeout_s: f64) -> Result<&Estimate, &str> {
        match self.fresh(now, timeout_s) {
            Some(Ok(estimate)) if estimate.is_finite() => Ok(estimate),
            Some(Ok(_)) => Err("pose is not a number"),
            Some(Err(cause)) => Err(cause),
            None => Err("pose is silent: is the localizer running?"),
        }
    }
}
