//! What the navigator asks for, and what the planner answers.

use crate::space::{Path, Point};

/// The drive to one goal. The navigator repeats it every cycle, so that a node which has just
/// started knows all that it needs, and so that the navigator's silence stops the robot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Leg {
    /// New for every goal and every retry.
    pub id: u64,
    /// Where to drive.
    pub goal: Point,
    /// Which way to face on arrival, if that matters.
    pub goal_yaw_rad: Option<f64>,
    /// More waypoints follow, so the robot need not stop at this one.
    pub passes_through: bool,
    /// The robot is to stand, but keeps its goal.
    pub paused: bool,
    /// What the planner should do otherwise than before.
    pub recovery: Recovery,
    /// For now the robot is to reverse the way that it came.
    pub backs_out: bool,
}

impl Leg {
    /// A first try, to stop at `goal` facing any way.
    pub const fn to(id: u64, goal: Point) -> Self {
        let recovery = Recovery::None;
        Self {
            id,
            goal,
            goal_yaw_rad: None,
            passes_through: false,
            paused: false,
            recovery,
            backs_out: false,
        }
    }
}

/// What the planner should do otherwise on a leg that is another try.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recovery {
    /// It is the first try.
    #[default]
    None,
    /// Plan anew.
    Again,
    /// Keep off the place where the last plan held the robot up.
    Detour,
    /// Forget the sensed obstacles that are out of sight: they may have gone.
    SecondLook,
}

/// Why there is no plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// The map does not reach the start.
    #[error("start outside the map")]
    StartOutsideMap,
    /// The map does not reach the goal.
    #[error("goal outside the map")]
    GoalOutsideMap,
    /// The start is on an obstacle or an unknown cell, or hemmed in by them.
    #[error(
        "start blocked: it is on an obstacle or unknown cell, deep in forbidden ground, or too tightly enclosed"
    )]
    StartBlocked,
    /// The goal is on an obstacle or an unknown cell, or nearer to one than the margin.
    #[error(
        "goal blocked: it is on an obstacle or unknown cell, beyond a fence, or too near one for the robot"
    )]
    GoalBlocked,
    /// The wave died out before it reached the goal.
    #[error("no path: obstacles, fences or unknown cells cut the goal off")]
    NoPath,
    /// The map has a way, but what the sensors have found closes it.
    #[error("way blocked: sensed obstacles cut the goal off")]
    WayBlocked,
    /// A robot that knew its position better would have a way.
    #[error("too uncertain: the position is not known well enough to go so near a fence or forbidden paint")]
    TooUncertain,
}

/// The planner's latest answer for a leg.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LegPlan {
    /// The leg that it answers.
    pub leg_id: u64,
    /// From the robot to the goal.
    pub path: Result<Path, PlanError>,
}
