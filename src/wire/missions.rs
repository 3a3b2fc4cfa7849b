//! Waypoints, missions and orders, and the names of failures.

use super::geometry::{point, point_message, radius_m, require, twist, twist_message};
use super::restrictions::{datum, datum_message, speed_limit, zone_list, zone_message};
use crate::interfaces as ros;
use crate::msg::{
    CostContext, Course, Failure, KeptMission, Mission, MissionState, Move, Order, Paint, PlanError, Refusal,
    Stroke, Target, Visit,
};
use crate::space::{GeoPoint, Point};

/// Those whose words follow the name are given without them.
const FAILURES: [(&str, Failure); 17] = [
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
    ("task", Failure::Task(String::new())),
    ("low_battery", Failure::LowBattery(String::new())),
    ("out_of_time", Failure::OutOfTime),
    ("stuck", Failure::Held(String::new())),
    ("stuck", Failure::Stuck),
];

fn with_words(mut failure: Failure, words: &str) -> Failure {
    if let Failure::InvalidGoal(own)
    | Failure::NoFix(own)
    | Failure::Fault(own)
    | Failure::Held(own)
    | Failure::Task(own)
    | Failure::LowBattery(own) = &mut failure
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
    Ok(is_known.then_some(KeptMission { remainder, unfinished: None, datum, paused, route_file }))
}

pub(crate) fn itinerary(kept: ros::Itinerary) -> Result<Option<KeptMission>, Refusal> {
    let left = |order: &ros::Order| (!order.kind.is_empty()).then(|| whole_mission(order)).transpose();
    let (remainder, unfinished, datum) =
        (left(&kept.remainder)?, left(&kept.unfinished)?, datum(&kept.datum));
    let ros::Itinerary { is_known, paused, route_file, .. } = kept;
    Ok(is_known.then_some(KeptMission { remainder, unfinished, datum, paused, route_file }))
}

pub(crate) fn itinerary_message(kept: Option<&KeptMission>) -> ros::Itinerary {
    let Some(KeptMission { remainder, unfinished, datum, paused, route_file }) = kept else {
        return ros::Itinerary::default();
    };
    let [remainder, unfinished] =
        [remainder, unfinished].map(|left| left.as_ref().map(start_message).unwrap_or_default());
    let (route_file, datum) = (route_file.clone(), datum_message(*datum));
    ros::Itinerary { is_known: true, route_file, paused: *paused, datum, remainder, unfinished }
}

/// 0 stands for none.
fn given(value: f64) -> Option<f64> {
    (value != 0.0).then_some(value)
}

pub(crate) fn visit(ros::Visit { holds_line, speed_mps, tolerance_m, wait_s, task }: ros::Visit) -> Visit {
    Visit { holds_line, speed_mps: given(speed_mps), tolerance_m: given(tolerance_m), wait_s, task }
}

pub(crate) fn visit_message(Visit { holds_line, speed_mps, tolerance_m, wait_s, task }: Visit) -> ros::Visit {
    let [speed_mps, tolerance_m] = [speed_mps, tolerance_m].map(Option::unwrap_or_default);
    ros::Visit { holds_line, speed_mps, tolerance_m, wait_s, task }
}

pub(super) fn course(message: &ros::Course) -> Result<Course, Refusal> {
    let ros::Course { leg_id, may_end_early, speed_mps, tolerance_m, has_twist, .. } = *message;
    require(speed_mps >= 0.0 && tolerance_m >= 0.0, "its speed or its tolerance is not a size")?;
    let (line, twist) = (
        message.line.iter().map(point).collect::<Result<_, _>>()?,
        has_twist.then_some(twist(&message.twist)?),
    );
    Ok(Course {
        leg_id,
        line,
        may_end_early,
        speed_mps: given(speed_mps),
        tolerance_m: given(tolerance_m),
        twist,
    })
}

pub(super) fn course_message(course: &Course) -> ros::Course {
    ros::Course {
        leg_id: course.leg_id,
        line: course.line.iter().copied().map(point_message).collect(),
        may_end_early: course.may_end_early,
        speed_mps: course.speed_mps.unwrap_or_default(),
        tolerance_m: course.tolerance_m.unwrap_or_default(),
        has_twist: course.twist.is_some(),
        twist: twist_message(course.twist.unwrap_or_default()),
    }
}

fn whole_mission(message: &ros::Order) -> Result<Mission, Refusal> {
    let plot = zone_list(&message.plot)?.pop().map(|zone| (zone, message.swath_m));
    require(plot.is_none() || (0.01..=2e3).contains(&message.swath_m), "a plot needs a `swath_m`")?;
    Ok(Mission {
        zones: zone_list(&message.zones)?,
        visits: message.visits.iter().cloned().map(visit).collect(),
        lap_start: message.lap_start as usize,
        returns_home: message.returns_home,
        home: message.home.first().map(target).transpose()?,
        plot,
        ..mission(&message.waypoints, message.first_index, message.extra_laps)?
    })
}

fn start_message(mission: &Mission) -> ros::Order {
    ros::Order {
        kind: "start".to_owned(),
        waypoints: mission.targets.iter().map(target_message).collect(),
        first_index: mission.first_index as u32,
        extra_laps: mission.extra_laps,
        visits: mission.visits.iter().cloned().map(visit_message).collect(),
        lap_start: mission.lap_start as u32,
        returns_home: mission.returns_home,
        home: mission.home.iter().map(target_message).collect(),
        plot: mission.plot.iter().map(|(zone, _)| zone_message(zone)).collect(),
        swath_m: mission.plot.as_ref().map_or(0.0, |(_, swath_m)| *swath_m),
        zones: mission.zones.iter().map(zone_message).collect(),
        ..Default::default()
    }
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
        "start" => Order::Start(whole_mission(message)?),
        "go_on" => Order::GoOn,
        "move" => {
            let ros::Order { turn_rad, distance_m, speed_mps, allowance_s, .. } = *message;
            Order::Move(Move { turn_rad, distance_m, speed_mps, allowance_s })
        }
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
        Order::Start(mission) => ros::Order { id, ..start_message(mission) },
        Order::GoOn => plain("go_on"),
        &Order::Move(Move { turn_rad, distance_m, speed_mps, allowance_s }) => {
            ros::Order { turn_rad, distance_m, speed_mps, allowance_s, ..plain("move") }
        }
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
