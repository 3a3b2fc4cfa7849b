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
}

/// The planner's latest answer for a leg.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LegPlan {
    pub leg_id: u64,
    pub path: Result<Path, PlanError>,
}
