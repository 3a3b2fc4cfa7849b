//! What a mission is, and how it stands.

use crate::plan::PlanError;
use crate::space::{GeoPoint, Point};

/// One waypoint, with the way to face there if that matters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    Map {
        point: Point,
        yaw_rad: Option<f64>,
    },
    /// The yaw is anticlockwise from east.
    Earth {
        place: GeoPoint,
        yaw_rad: Option<f64>,
    },
}

impl Target {
    pub(super) fn is_valid(&self) -> bool {
        match self {
            Self::Map { point, yaw_rad } => point.is_finite() && yaw_rad.is_none_or(f64::is_finite),
            Self::Earth { place, yaw_rad } => place.is_plausible() && yaw_rad.is_none_or(f64::is_finite),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mission {
    pub targets: Vec<Target>,
    /// Where the first lap begins.
    pub first_index: usize,
    /// How often to go round again after the first lap.
    pub extra_laps: u32,
}

impl Mission {
    /// Each target once, in order.
    pub fn through(targets: Vec<Target>) -> Self {
        Self { targets, first_index: 0, extra_laps: 0 }
    }
}

/// Why a mission, or one of its waypoints, was given up.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    Plan(PlanError),
    #[error("invalid goal: {0}")]
    InvalidGoal(String),
    #[error("no fix: {0}")]
    NoFix(String),
    #[error("no datum: a GPS waypoint needs datum.latitude_deg and datum.longitude_deg, or a GPS fix")]
    NoDatum,
    #[error("no plan: wavefront_planner does not answer, or is still waiting for its map")]
    NoPlanner,
    #[error("fault: {0}")]
    Fault(String),
    #[error("stuck: no progress toward the goal")]
    Stuck,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum MissionState {
    /// There has been no mission yet.
    #[default]
    Idle,
    /// For what, in plain words.
    Waiting(String),
    Driving,
    Paused,
    Arrived,
    Cancelled,
    Failed(Failure),
}

impl MissionState {
    pub fn is_over(&self) -> bool {
        matches!(self, Self::Arrived | Self::Cancelled | Self::Failed(_))
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Idle => "idle",
            Self::Waiting(_) => "waiting",
            Self::Driving => "driving",
            Self::Paused => "paused",
            Self::Arrived => "arrived",
            Self::Cancelled => "cancelled",
            Self::Failed(_) => "failed",
        }
    }

    /// Why it waits or has failed; otherwise empty.
    pub fn reason(&self) -> String {
        match self {
            Self::Waiting(reason) => reason.clone(),
            Self::Failed(failure) => failure.to_string(),
            _ => String::new(),
        }
    }
}

/// How the current mission stands, or how the last one ended.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MissionStatus {
    pub state: MissionState,
    pub waypoint_index: usize,
    pub waypoint_count: usize,
    /// Along the plan to the current waypoint, then straight through the rest of this lap.
    pub distance_remaining_m: f64,
    pub elapsed_s: f64,
    pub recoveries: u32,
    /// The waypoints that were given up, by index; each stands once, however many laps there are.
    pub missed: Vec<(usize, Failure)>,
}
