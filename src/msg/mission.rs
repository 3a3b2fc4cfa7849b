//! What a mission is, and how it stands.

use super::leg::PlanError;
use super::visit::Visit;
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

    /// The same, with the way to face in the map frame.
    pub(crate) fn placed(&self, datum: Option<Datum>) -> Option<(Point, Option<f64>)> {
        let point = self.in_map(datum)?;
        let east_rad = || {
            datum
                .filter(|_| matches!(self, Self::Earth { .. }))
                .map_or(0.0, |datum| datum.east_yaw_rad(point))
        };
        Some((point, self.yaw_rad().map(|yaw_rad| yaw_rad + east_rad())))
    }

    pub(crate) fn yaw_rad(&self) -> Option<f64> {
        let (Self::Map { yaw_rad, .. } | Self::Earth { yaw_rad, .. }) = *self;
        yaw_rad
    }

    /// The same place, facing any way.
    pub(crate) fn unfaced(mut self) -> Self {
        let (Self::Map { yaw_rad, .. } | Self::Earth { yaw_rad, .. }) = &mut self;
        *yaw_rad = None;
        self
    }

    /// Good to half a percent, and quick enough for a million waypoints.
    pub(crate) fn rough_distance_m(&self, other: &Self, datum: Option<Datum>) -> f64 {
        match (self, other) {
            (Self::Earth { place, .. }, Self::Earth { place: other, .. }) => place.rough_distance_m(*other),
            _ => self.in_map(datum).zip(other.in_map(datum)).map_or(0.0, |(a, b)| a.distance_m(b)),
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
    /// One for each target, or none.
    pub visits: Vec<Visit>,
    /// Where the later laps begin.
    pub lap_start: usize,
    /// After the last lap, drive back to where the mission began.
    pub returns_home: bool,
    /// Where that was. The navigator fills it in.
    pub home: Option<Target>,
    /// The ground to cover, and the width that a row covers. Each two targets are then a row.
    pub(crate) plot: Option<(Zone, f64)>,
}

impl Mission {
    /// As `extra_laps`: until it is cancelled.
    pub const FOR_EVER: u32 = u32::MAX;

    /// Each target once, in order.
    pub fn through(targets: Vec<Target>) -> Self {
        Self { targets, ..Self::default() }
    }

    pub(crate) fn visit(&self, index: usize) -> &Visit {
        static PLAIN: Visit =
            Visit { holds_line: false, speed_mps: None, tolerance_m: None, wait_s: 0.0, task: String::new() };
        self.visits.get(index).unwrap_or(&PLAIN)
    }

    /// More than a single goal.
    pub(crate) fn is_route(&self) -> bool {
        self.targets.len() > 1 || self.extra_laps > 0 || self.returns_home
    }

    pub(crate) fn check(&self) -> Result<(), Failure> {
        let count = self.targets.len();
        if ![0, count].contains(&self.visits.len()) {
            return Err(Failure::InvalidGoal(format!(
                "there are {} visits for {count} waypoints",
                self.visits.len()
            )));
        }
        for (index, visit) in self.visits.iter().enumerate() {
            visit.check().map_err(|cause| Failure::InvalidGoal(format!("waypoint {index}: {cause}")))?;
        }
        if self.first_index.max(self.lap_start) >= count {
            return Err(Failure::InvalidGoal(format!(
                "there is no waypoint {} among {count}",
                self.first_index.max(self.lap_start)
            )));
        }
        if let Some(index) = self.targets.iter().chain(&self.home).position(|target| !target.is_valid()) {
            return Err(Failure::InvalidGoal(format!(
                "waypoint {index} is not a number, off the earth or at 0, 0"
            )));
        }
        let plot = self.plot.iter().map(|(zone, _)| zone);
        self.zones
            .iter()
            .chain(plot)
            .try_for_each(Zone::check)
            .map_err(|cause| Failure::InvalidGoal(cause.to_owned()))
    }
}

/// What a navigator needs to go on where another left off.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct KeptMission {
    /// From the current waypoint on; `None` if there is no mission.
    pub remainder: Option<Mission>,
    /// The same of the last mission that failed, was cancelled or was interrupted.
    pub unfinished: Option<Mission>,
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
    /// A waypoint's service has refused, or has not answered.
    #[error("task failed: {0}")]
    Task(String),
    /// The route was broken off.
    #[error("low battery: {0}")]
    LowBattery(String),
    /// A move took longer than it was allowed.
    #[error("out of time: the move took longer than it was allowed")]
    OutOfTime,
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
