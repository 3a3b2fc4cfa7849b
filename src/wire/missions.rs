//! Waypoints, missions and orders, and the names of failures.

use super::geometry::{point, point_message, radius_m};
use super::restrictions::{datum, datum_message, speed_limit, zone_list, zone_message};
use crate::interfaces as ros;
use crate::msg::{
    CostContext, Failure, KeptMission, Mission, MissionState, Order, Paint, PlanError, Refusal, Stroke,
    Target,
};
use crate::space::{GeoPoint, Point};

/// Those whose words follow the name are given without them.
const FAILURES: [(&str, Failure); 14] = [
    ("start_outside_map", Failure::Plan(PlanError::StartOutsideMap)),
    ("goal_outside_map", Failure::Plan(PlanError::GoalOutsideMap)),
    ("start_blocked", Failure::Plan(PlanError::StartBlocked)),
    ("goal_blocked", Failure::Plan(PlanError::GoalBlocked)),
    ("no_path", Failure::Plan(PlanError::NoPath)),
    ("way_blocked", Failure::Plan(PlanError::WayBlocked)),
    ("too_uncertain", Failure::Plan(PlanError::TooUncertain)),
    ("invalid_goal", Failure::InvalidGoal(String::new())),
    ("no_fix", Failure::NoFix(String::new())),
    ("no_datum", Failure::NoDatum),
    ("no_planner", Failure::NoPlanner),
    ("fault", Failure::Fault(String::new())),
    ("stuck", Failure::Held(String::new())),
    ("stuck", Failure::Stuck),
];

fn with_words(mut failure: Failure, words: &str) -> Failure {
    if let Failure::InvalidGoal(own) | Failure::NoFix(own) | Failure::Fault(own) | Failure::Held(own) =
        &mut failure
    {
        words.clone_into(own);
    }
    failure
}

pub(crate) fn failure_name(failure: &Failure) -> &'static str {
    let bare = with_words(failure.clone(), "");
    FAILURES.into_iter().find(|(_, known)| *known == bare).expect("every failure is listed").0
}

/// `reason` is the failure in words.
pub(super) fn failure(name: &str, reason: &str) -> Result<Failure, Refusal> {
    if name == "stuck" && (reason.is_empty() || reason == Failure::Stuck.to_string()) {
        return Ok(Failure::Stuck);
    }
    let known = FAILURES.into_iter().find(|(known, _)| *known == name);
    let (_, failure) = known.ok_or_else(|| format!("there is no failure {name:?}"))?;
    Ok(with_words(failure, reason.split_once(": ").map_or("", |(_, words)| words)))
}

pub(super) fn mission_state(message: &ros::MissionStatus) -> Result<MissionState, Refusal> {
    use MissionState::*;
    if message.state == "failed" {
        return failure(&message.failure, &message.reason).map(Failed);
    }
    let states = [Idle, Waiting(message.reason.clone()), Driving, Paused, Arrived, Cancelled];
    let state = states.into_iter().find(|state| state.name() == message.state);
    Ok(state.ok_or_else(|| format!("there is no state {:?}", message.state))?)
}

pub(crate) fn target(message: &ros::Waypoint) -> Result<Target, Refusal> {
    let yaw_rad = message.has_yaw.then_some(message.yaw_rad);
    Ok(if message.on_earth {
        Target::Earth { place: GeoPoint::new(message.latitude_deg, message.longitude_deg), yaw_rad }
    } else {
        let given: Point = Point::new(message.x_m, message.y_m);
        Target::Map { point: point(&point_message(given))?, yaw_rad }
    })
}

pub(crate) fn target_message(target: &Target) -> ros::Waypoint {
    let (Target::Map { yaw_rad, .. } | Target::Earth { yaw_rad, .. }) = *target;
    let (has_yaw, yaw_rad) = (yaw_rad.is_some(), yaw_rad.unwrap_or_default());
    let facing = ros::Waypoint { has_yaw, yaw_rad, ..Default::default() };
    match *target {
        Target::Map { point, .. } => ros::Waypoint { x_m: point.x, y_m: point.y, ..facing },
        Target::Earth { place: GeoPoint { latitude_deg, longitude_deg }, .. } => {
            ros::Waypoint { on_earth: true, latitude_deg, longitude_deg, ..facing }
        }
    }
}

fn mission(waypoints: &[ros::Waypoint], first_index: u32, extra_laps: u32) -> Result<Mission, Refusal> {
    let targets = waypoints.iter().map(target).collect::<Result<_, _>>()?;
    Ok(Mission { first_index: first_index as usize, extra_laps, ..Mission::through(targets) })
}

pub(super) fn kept_mission(kept: ros::KeptMission) -> Result<Option<KeptMission>, Refusal> {
    let remainder = mission(&kept.waypoints, kept.waypoint_index, kept.extra_laps)?;
    let datum = datum(&kept.datum);
    let remainder = (!remainder.targets.is_empty()).then_some(remainder);
    let ros::KeptMission { is_known, paused, route_file, .. } = kept;
    Ok(is_known.then_some(KeptMission { remainder, datum, paused, route_file }))
}

pub(super) fn kept_mission_message(kept: Option<&KeptMission>) -> ros::KeptMission {
    let Some(kept) = kept else { return ros::KeptMission::default() };
    let Mission { targets, first_index, extra_laps, .. } = kept.remainder.clone().unwrap_or_default();
    ros::KeptMission {
        is_known: true,
        route_file: kept.route_file.clone(),
        waypoints: targets.iter().map(target_message).collect(),
        waypoint_index: first_index as u32,
        extra_laps,
        paused: kept.paused,
        datum: datum_message(kept.datum),
    }
}

pub(super) fn order(message: &ros::Order) -> Result<Order, Refusal> {
    Ok(match message.kind.as_str() {
        "start" => Order::Start(Mission {
            zones: zone_list(&message.zones)?,
            ..mission(&message.waypoints, message.first_index, message.extra_laps)?
        }),
        "set_zones" => Order::SetZones(message.source.clone(), zone_list(&message.zones)?),
        "set_speed" => Order::SetSpeed(speed_limit(message.speed_mps)?),
        "paint" => Order::Paint(Stroke {
            paint: Paint::named(&message.paint).map_err(|cause| format!("`paint` {cause}"))?,
            points: message.points.iter().map(point).collect::<Result<_, _>>()?,
            radius_m: radius_m(message.radius_m)?,
        }),
        "pause" => Order::Pause,
        "resume" => Order::Resume,
        "cancel" => Order::Cancel,
        "set_context" => Order::SetContext(
            CostContext::named(&message.context).map_err(|cause| format!("`context` {cause}"))?,
        ),
        kind => return Err(format!("there is no order {kind:?}").into()),
    })
}

pub(super) fn order_message(id: u64, order: &Order) -> ros::Order {
    let plain = |kind: &str| ros::Order { id, kind: kind.to_owned(), ..Default::default() };
    match order {
        Order::Start(Mission { targets, first_index, extra_laps, zones }) => ros::Order {
            zones: zones.iter().map(zone_message).collect(),
            waypoints: targets.iter().map(target_message).collect(),
            first_index: *first_index as u32,
            extra_laps: *extra_laps,
            ..plain("start")
        },
        Order::SetZones(source, zones) => ros::Order {
            source: source.clone(),
            zones: zones.iter().map(zone_message).collect(),
            ..plain("set_zones")
        },
        Order::Paint(Stroke { paint, points, radius_m }) => ros::Order {
            paint: paint.name().to_owned(),
            points: points.iter().copied().map(point_message).collect(),
            radius_m: *radius_m,
            ..plain("paint")
        },
        Order::SetSpeed(speed_mps) => {
            ros::Order { speed_mps: speed_mps.unwrap_or_default(), ..plain("set_speed") }
        }
        Order::Pause => plain("pause"),
        Order::Resume => plain("resume"),
        Order::Cancel => plain("cancel"),
        Order::SetContext(context) => {
            ros::Order { context: context.name().to_owned(), ..plain("set_context") }
        }
    }
}
