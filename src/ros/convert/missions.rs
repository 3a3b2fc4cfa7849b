//! Missions, how they stand, and the names and codes of their failures.

use super::geometry::*;
use crate::drive::{Failure, Mission, MissionState, MissionStatus, Target};
use crate::formats;
use crate::plan::PlanError;
use crate::space::{Datum, GeoPoint, Point};
use anyhow::{Context, Result, bail, ensure};
use r2r::nav2_msgs::action::FollowGPSWaypoints;
use r2r::spikenav::msg;
use r2r::spikenav::srv::FollowRoute;
use r2r::std_msgs::msg::Header;

/// Error codes of Nav2's actions.
pub(crate) mod code {
    pub const NO_PROGRESS: u16 = 105;
    pub const UNKNOWN: u16 = 200;
    pub const TF_ERROR: u16 = 202;
    pub const WAYPOINTS_UNKNOWN: i16 = 600;
}

/// Each with its name, and its code in Nav2.
const PLAN_ERRORS: [(PlanError, &str, u16); 6] = [
    (PlanError::StartOutsideMap, "start_outside_map", 203),
    (PlanError::GoalOutsideMap, "goal_outside_map", 204),
    (PlanError::StartBlocked, "start_blocked", 205),
    (PlanError::GoalBlocked, "goal_blocked", 206),
    (PlanError::NoPath, "no_path", 208),
    (PlanError::WayBlocked, "way_blocked", 208),
];

pub(super) fn plan_error(name: &str) -> Result<PlanError> {
    let known = PLAN_ERRORS.iter().find(|(_, known, _)| *known == name);
    Ok(known.with_context(|| format!("there is no failure {name:?}"))?.0)
}

fn name_and_code(failure: &Failure) -> (&'static str, u16) {
    match failure {
        Failure::Plan(error) => (PLAN_ERRORS.iter().find(|(known, ..)| known == error))
            .map_or(("no_path", code::UNKNOWN), |(_, name, code)| (name, *code)),
        Failure::InvalidGoal(_) => ("invalid_goal", code::UNKNOWN),
        Failure::NoFix(_) => ("no_fix", code::TF_ERROR),
        Failure::NoDatum => ("no_datum", code::TF_ERROR),
        Failure::NoPlanner => ("no_planner", code::UNKNOWN),
        Failure::Fault(_) => ("fault", code::UNKNOWN),
        Failure::Stuck => ("stuck", code::NO_PROGRESS),
    }
}

pub(super) fn failure_name(failure: &Failure) -> &'static str {
    name_and_code(failure).0
}

pub(crate) fn failure_code(failure: &Failure) -> u16 {
    name_and_code(failure).1
}

pub(crate) fn mission_state(message: &msg::MissionStatus) -> Result<MissionState> {
    let detail = || message.reason.split_once(": ").map_or("", |(_, detail)| detail).to_owned();
    Ok(match (message.state.as_str(), message.failure.as_str()) {
        ("idle", _) => MissionState::Idle,
        ("waiting", _) => MissionState::Waiting(message.reason.clone()),
        ("driving", _) => MissionState::Driving,
        ("paused", _) => MissionState::Paused,
        ("arrived", _) => MissionState::Arrived,
        ("cancelled", _) => MissionState::Cancelled,
        ("failed", "invalid_goal") => MissionState::Failed(Failure::InvalidGoal(detail())),
        ("failed", "no_fix") => MissionState::Failed(Failure::NoFix(detail())),
        ("failed", "no_datum") => MissionState::Failed(Failure::NoDatum),
        ("failed", "no_planner") => MissionState::Failed(Failure::NoPlanner),
        ("failed", "fault") => MissionState::Failed(Failure::Fault(detail())),
        ("failed", "stuck") => MissionState::Failed(Failure::Stuck),
        ("failed", name) => MissionState::Failed(Failure::Plan(plan_error(name)?)),
        (state, _) => bail!("there is no state {state:?}"),
    })
}

/// Without the missed waypoints, whose causes the message does not carry.
pub(crate) fn mission_status(message: &msg::MissionStatus) -> Result<MissionStatus> {
    Ok(MissionStatus {
        state: mission_state(message)?,
        waypoint_index: message.waypoint_index as usize,
        waypoint_count: message.waypoint_count as usize,
        distance_remaining_m: message.distance_remaining_m,
        elapsed_s: message.elapsed_s,
        recoveries: message.recoveries,
        missed: Vec::new(),
    })
}

pub(crate) fn mission_status_message(header: Header, status: &MissionStatus) -> msg::MissionStatus {
    let failure = if let MissionState::Failed(failure) = &status.state { failure_name(failure) } else { "" };
    msg::MissionStatus {
        header,
        state: status.state.name().to_owned(),
        failure: failure.to_owned(),
        reason: status.state.reason(),
        waypoint_index: status.waypoint_index as u32,
        waypoint_count: status.waypoint_count as u32,
        missed_waypoints: status.missed.iter().map(|(index, _)| *index as u32).collect(),
        distance_remaining_m: status.distance_remaining_m,
        elapsed_s: status.elapsed_s,
        recoveries: status.recoveries,
    }
}

pub(crate) fn gps_mission(goal: &FollowGPSWaypoints::Goal) -> Result<Mission> {
    let targets = goal.gps_poses.iter().map(|pose| {
        let place = GeoPoint::new(pose.position.latitude, pose.position.longitude);
        Ok(Target::Earth { place, yaw_rad: rotation(&pose.orientation)?.map(yaw_rad) })
    });
    let targets = targets.collect::<Result<_>>()?;
    Ok(Mission { targets, first_index: goal.goal_index as usize, extra_laps: goal.number_of_loops })
}

/// Reads the file, if the request names one.
pub(crate) fn route_mission(request: &FollowRoute::Request) -> Result<Mission> {
    ensure!(request.file.is_empty() != request.waypoints.is_empty(), "give either a file or waypoints");
    let targets = if request.file.is_empty() {
        request.waypoints.iter().map(target).collect::<Result<_>>()?
    } else {
        let route = formats::read_route(request.file.as_ref())?;
        route.iter().map(|point| Target::Earth { place: point.place, yaw_rad: point.yaw_rad }).collect()
    };
    Ok(Mission { extra_laps: request.extra_laps, ..Mission::through(targets) })
}

pub(crate) fn route_message(mission: &Mission) -> FollowRoute::Request {
    let waypoints = mission.targets.iter().map(target_message).collect();
    FollowRoute::Request { file: String::new(), waypoints, extra_laps: mission.extra_laps }
}

/// With the datum of its map frame; `None` if there is no mission.
pub(crate) fn kept_mission(kept: &msg::KeptMission) -> Result<Option<(Mission, Option<Datum>)>> {
    let targets: Vec<Target> = kept.waypoints.iter().map(target).collect::<Result<_>>()?;
    let datum = match kept.datum[..] {
        [latitude_deg, longitude_deg, yaw_rad] => {
            Some(Datum { origin: GeoPoint::new(latitude_deg, longitude_deg), yaw_rad })
        }
        _ => None,
    };
    let mission = Mission { targets, first_index: kept.waypoint_index as usize, extra_laps: kept.extra_laps };
    Ok((!kept.waypoints.is_empty()).then_some((mission, datum)))
}

pub(crate) fn kept_mission_message(mission: Option<Mission>, datum: Option<Datum>) -> msg::KeptMission {
    let Mission { targets, first_index, extra_laps } = mission.unwrap_or(Mission::through(Vec::new()));
    msg::KeptMission {
        is_known: true,
        waypoints: targets.iter().map(target_message).collect(),
        waypoint_index: first_index as u32,
        extra_laps,
        datum: datum.map_or(Vec::new(), |Datum { origin, yaw_rad }| {
            vec![origin.latitude_deg, origin.longitude_deg, yaw_rad]
        }),
        ..Default::default()
    }
}

pub(crate) fn target(message: &msg::Waypoint) -> Result<Target> {
    let yaw_rad = message.has_yaw.then_some(message.yaw_rad);
    Ok(if message.on_earth {
        Target::Earth { place: GeoPoint::new(message.latitude_deg, message.longitude_deg), yaw_rad }
    } else {
        let given: Point = Point::new(message.x_m, message.y_m);
        Target::Map { point: point(&point_message(given))?, yaw_rad }
    })
}

pub(crate) fn target_message(target: &Target) -> msg::Waypoint {
    let (Target::Map { yaw_rad, .. } | Target::Earth { yaw_rad, .. }) = *target;
    let facing = msg::Waypoint {
        has_yaw: yaw_rad.is_some(),
        yaw_rad: yaw_rad.unwrap_or_default(),
        ..Default::default()
    };
    match *target {
        Target::Map { point, .. } => msg::Waypoint { x_m: point.x, y_m: point.y, ..facing },
        Target::Earth { place: GeoPoint { latitude_deg, longitude_deg }, .. } => {
            msg::Waypoint { on_earth: true, latitude_deg, longitude_deg, ..facing }
        }
    }
}
