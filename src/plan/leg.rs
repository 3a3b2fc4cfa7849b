//! What the navigator asks for, and what the planner answers.

use super::grid_planner::PlanError;
use crate::space::{Path, Point};

/// The drive to one goal. The navigator repeats it every cycle, so that a node which has just
/// started knows all that it needs, and so that the navigator's silence stops the robot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Leg {
    /// New for every goal and every retry.
    pub id: u64,
    pub goal: Point,
    /// Which way to face on arrival, if that matters.
    pub goal_yaw_rad: Option<f64>,
    /// More waypoints follow, so the robot need not stop at this one.
    pub passes_through: bool,
    pub paused: bool,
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recovery {
    /// It is the first try.
    None,
    Again,
    /// Keep off the place where the last plan held the robot up.
    Detour,
    /// Forget the sensed obstacles that are out of sight: they may have gone.
    SecondLook,
}

/// The planner's latest answer for a leg.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LegPlan {
    pub leg_id: u64,
    pub path: Result<Path, PlanError>,
}
