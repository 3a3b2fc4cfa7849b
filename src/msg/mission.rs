//! What a mission is, and how it stands.

use super::leg::PlanError;
use super::zones::Zone;
use crate::space::{Datum, GeoPoint, Point};

/// One waypoint, with the way to face there if that matters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// In the map frame.
    Map {
        /// Where it is.
        point: Point,
        /// Anticlockwise from the map's x axis.
        yaw_rad: Option<f64>,
    },
    /// On the earth.
    Earth {
        /// Where it is.
        place: GeoPoint,
        /// Anticlockwise from east.
        yaw_rad: Option<f64>,
    },
}

impl Target {
    /// `None` for a place on the earth, if there is no datum.
    pub(crate) fn in_map(&self, datum: Option<Datum>) -> Option<Point> {
        match *self {
            Self::Map { point, .. } => Some(point),
            Self::Earth { place, .. } => datum.map(|datum| datum.to_map(place)),
        }
    }

    pub(crate) fn is_valid(&self) -> bool {
        match self {
            Self::Map { point, yaw_rad } => point.is_finite() && yaw_rad.is_none_or(f64::is_finite),
            Self::Earth { place, yaw_rad } => place.is_plausible() && yaw_rad.is_none_or(f64::is_finite),
        }
    }
}

/// Waypoints to visit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mission {
    /// In order.
    pub targets: Vec<Target>,
    /// Where the first lap begins.
    pub first_index: usize,
    /// How often to go round again after the first lap.
    pub extra_laps: u32,
    /// The fences of its file. If it has any, they replace those of the last route before the robot sets off.
    pub zones: Vec<Zone>,
}

impl Mission {
    /// Each target once, in order.
    pub fn through(targets: Vec<Target>) -> Self {
        Self { targets, ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<(), Failure> {
        let count = self.targets.len();
        if self.first_index >= count {
            return Err(Failure::InvalidGoal(format!(
                "there is no waypoint {} among {count}",
                self.first_index
            )));
        }
        if let Some(index) = self.targets.iter().position(|target| !target.is_valid()) {
            return Err(Failure::InvalidGoal(format!(
                "waypoint {index} is not a number, off the earth or at 0, 0"
            )));
        }
        self.zones.iter().try_for_each(Zone::check).map_err(|cause| Failure::InvalidGoal(cause.to_owned()))
    }
}

/// What a navigator needs to go on where another left off.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct KeptMission {
    /// From the current waypoint on; `None` if there is no mission.
    pub remainder: Option<Mission>,
    /// The datum of its map frame.
    pub datum: Option<Datum>,
    /// Whether a user has paused it.
    pub paused: bool,
    /// The navigator's `ros.route_file`. A navigator with another begins afresh.
    pub route_file: String,
}

/// Why a mission, or one of its waypoints, was given up.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// There is no plan.
    #[error(transparent)]
    Plan(PlanError),
    /// The waypoint is no place.
    #[error("invalid goal: {0}")]
    InvalidGoal(String),
    /// There was no pose for too long.
    #[error("no fix: {0}")]
    NoFix(String),
    /// The map has no place on the earth.
    #[error("no datum: a GPS waypoint needs datum.latitude_deg and datum.longitude_deg, or a GPS fix")]
    NoDatum,
    /// The planner did not answer.
    #[error("no plan: wavefront_planner does not answer, or is still waiting for its map")]
    NoPlanner,
    /// A required input was missing for too long.
    #[error("fault: {0}")]
    Fault(String),
    /// The robot got no nearer, however it tried.
    #[error("stuck: no progress toward the goal")]
    Stuck,
    /// The same, where the guard or the base held it. The words say how.
    #[error("stuck: {0}")]
    Held(String),
}

/// How a mission stands.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum MissionState {
    /// There has been no mission yet.
    #[default]
    Idle,
    /// For what, in plain words.
    Waiting(String),
    /// On its way.
    Driving,
    /// Held by a pause or a stop.
    Paused,
    /// At its last waypoint.
    Arrived,
    /// Ended by a user.
    Cancelled,
    /// Given up.
    Failed(Failure),
}

impl MissionState {
    /// Whether it has arrived, failed or been cancelled.
    pub fn is_over(&self) -> bool {
        matches!(self, Self::Arrived | Self::Cancelled | Self::Failed(_))
    }

    /// As `mission_status` gives it.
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

impl std::fmt::Display for MissionState {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Waiting(what) => write!(out, "waiting for {what}"),
            Self::Failed(failure) => write!(out, "failed: {failure}"),
            state => out.write_str(state.name()),
        }
    }
}

/// How the current mission stands, or how the last one ended.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MissionStatus {
    /// What the robot is doing about it.
    pub state: MissionState,
    /// The waypoint that it drives to, from 0.
    pub waypoint_index: usize,
    /// How many there are in a lap.
    pub waypoint_count: usize,
    /// Along the plan to the current waypoint, then straight through the rest of this lap.
    pub distance_remaining_m: f64,
    /// Since it began.
    pub elapsed_s: f64,
    /// How often a stuck or blocked robot has tried again.
    pub recoveries: u32,
    /// The waypoints that were given up, by index; each stands once, however many laps there are.
    pub missed: Vec<(usize, Failure)>,
}
