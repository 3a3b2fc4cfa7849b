//! The orders that hold the robot back until somebody lifts them.

use super::learning::CostContext;
use super::zones::Zone;
use crate::settings::choice;
use std::collections::BTreeMap;

choice! {
    /// Why the robot is paused. Whatever the cause, it stands until it is told to resume.
    #[derive(PartialOrd, Ord)]
    #[non_exhaustive]
    pub enum Pause {
        /// Fences or paint may have been lost.
        ZonesLost = "zones_lost",
        /// A stop or a pause may have been lost.
        StopsLost = "stops_lost",
        /// The robot has found itself on forbidden ground.
        WrongSide = "wrong_side",
        /// The navigator, or the whole computer, stood for longer than `navigator.patience_s`.
        Away = "away",
        /// Somebody has driven it by hand.
        Manual = "manual",
        /// A robot that drives without a mission was told to cancel, or a cancel may not have reached the arbiter.
        Cancelled = "cancelled",
        /// The operator has pressed Stop.
        Stop = "stop",
        /// Somebody has asked for it.
        Ordered = "ordered",
    }
}

impl Pause {
    pub(crate) fn reason(self) -> String {
        let cause = match self {
            Self::ZonesLost => ": fences or paint may have been lost. Check them before you resume",
            Self::StopsLost => ": the file of its stops is damaged, so one may have been lost",
            Self::WrongSide => {
                ": the robot is on forbidden ground. Resume, and it leaves by the shortest way"
            }
            Self::Away => ": the software has stood still for too long to go on by itself",
            Self::Manual => ": the robot has been driven by hand",
            Self::Cancelled => " after a cancel",
            Self::Stop | Self::Ordered => "",
        };
        format!("the mission is paused{cause}")
    }

    /// Whether it concerns only the mission of its time, so that a new one lifts it.
    pub(crate) fn ends_with_mission(self) -> bool {
        (Self::WrongSide..=Self::Cancelled).contains(&self)
    }
}

/// What holds the robot back, in a form that outlasts a restart of the arbiter or of the navigator.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Restrictions {
    /// Whether the emergency stop is pressed.
    pub emergency_stop: bool,
    /// Whether the base's second lock is set.
    pub safety_stop: bool,
    /// Whether the operator's Stop is pressed.
    pub operator_stop: bool,
    /// The pauses that hold, each with a number that no other pause has had.
    pub pauses: BTreeMap<Pause, u64>,
    /// From the navigator: the numbers of the pauses that it has lately lifted.
    pub lifted: Vec<u64>,
    /// The greatest speed, as the operator has set it.
    pub speed_mps: Option<f64>,
    /// The same from the topic `speed_limit`.
    pub speed_limit_mps: Option<f64>,
    /// The topics of the sensors without which the robot must not move.
    pub required_sensors: Vec<String>,
    /// The revision of the zones that the guard enforces.
    pub zones_revision: u64,
    /// Whether the planner has had a map. It must not plan without one again.
    pub had_map: bool,
}

/// All that the user has told the planner. The guard enforces it, and the arbiter keeps a copy.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Zones {
    /// Grows with each order that changes them, so that a loss shows.
    pub revision: u64,
    /// The fences, the paint and the speed zones.
    pub zones: Vec<Zone>,
    /// The context, if an order has set it.
    pub context: Option<CostContext>,
    /// Whether the planner has a map.
    pub has_map: bool,
    /// Whether they are kept in a file.
    pub is_kept: bool,
    /// Set if some may have been lost. It differs for each such loss.
    pub loss_id: Option<u64>,
}

/// Nav2's limit on the speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpeedLimit {
    /// In m/s or in percent; 0 lifts the limit.
    pub value: f64,
    /// Whether it is in percent of `robot.max_speed_mps`.
    pub is_percentage: bool,
}
