//! What the actions that Nav2's clients call have in common.

use super::runtime::{Topics, recast};
use crate::interfaces::{self as ros, Stamp};
use crate::msg::{Failure, PlanError, Target};
use crate::space::Time;
use r2r::builtin_interfaces::msg::Duration;
use r2r::geometry_msgs::msg::PoseStamped;

pub(super) const TF_ERROR: u16 = 202;

pub(super) fn error_code(failure: &Failure) -> u16 {
    match failure {
        Failure::Stuck | Failure::Held(_) => 105,
        Failure::InvalidGoal(_) | Failure::NoPlanner | Failure::Fault(_) => 200,
        Failure::Task(_) | Failure::LowBattery(_) | Failure::OutOfTime => 200,
        Failure::NoFix(_) | Failure::NoDatum => TF_ERROR,
        Failure::Plan(PlanError::StartOutsideMap) => 203,
        Failure::Plan(PlanError::GoalOutsideMap) => 204,
        Failure::Plan(PlanError::StartBlocked) => 205,
        Failure::Plan(PlanError::GoalBlocked) => 206,
        Failure::Plan(PlanError::NoPath | PlanError::WayBlocked | PlanError::TooUncertain) => 208,
    }
}

pub(super) fn duration(seconds: f64) -> Duration {
    let Stamp { sec, nanosec } = Stamp::at(Time::from_seconds(seconds));
    Duration { sec, nanosec }
}

pub(super) fn can_place(topics: &Topics, pose: &PoseStamped) -> bool {
    topics.checks.can_place(topics.now(), &recast(&pose.header))
}

/// `what` names the pose in an error.
pub(super) fn target(topics: &Topics, what: &str, pose: &PoseStamped) -> Result<Target, String> {
    let placed = topics.checks.target(topics.now(), &recast::<ros::PoseStamped>(pose));
    placed.map_err(|cause| format!("the {what} cannot be placed: {cause}"))
}
