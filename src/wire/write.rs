//! Writes the behaviours' messages as ROS has them.

use super::channels::Channel;
use super::geometry::{
    odometry_message, point_message, pose_message, transform_message, twist_message, yaw_message,
};
use super::missions::{
    course_message, failure_name, itinerary_message, kept_mission_message, order_message, target_message,
};
use super::restrictions::{restrictions_message, zones_message};
use crate::config::RosSettings;
use crate::interfaces::{self as ros, Header, Interface, Wire};
use crate::msg::*;
use crate::neuro::SpikeTrain;
use crate::space::{Path, Pose, Raster, Time};
use nalgebra::UnitQuaternion;

/// Nav2's controllers expect a dense path.
const POSE_SPACING_M: f64 = 0.1;
const MOST_ADDED_POSES: f64 = 2000.0;
/// How large RViz draws what the event camera has found.
const DRAWN_SPOT_M: f32 = 0.05;

/// What `message` is on `channel`: one ROS message, but one for each point of a stroke. What the checks
/// have made of a sensor's message is never sent on.
pub(crate) fn write(now: Time, message: &Message, channel: &Channel, frames: &RosSettings) -> Vec<Wire> {
    let (in_map, on_base) = (|| Header::new(now, &frames.map_frame), || Header::new(now, &frames.base_frame));
    let unplaced = || Header::new(now, "");
    let wire = match message {
        Message::EmergencyStop(data)
        | Message::SafetyStop(data)
        | Message::OperatorStop(data)
        | Message::FollowTrail(data) => ros::Bool { data: *data }.into(),
        Message::EventObstacles(seen) => {
            let cells = seen.points.iter().copied().map(point_message).collect();
            ros::GridCells { header: on_base(), cell_width: DRAWN_SPOT_M, cell_height: DRAWN_SPOT_M, cells }
                .into()
        }
        Message::MappedObstacles(points) => ros::MappedObstacles {
            header: in_map(),
            points: points.iter().copied().map(point_message).collect(),
        }
        .into(),
        Message::BaseFault(cause) | Message::RetreatCause(cause) => ros::Text { data: cause.clone() }.into(),
        Message::Map(raster) | Message::Layer(_, raster) => raster_message(in_map(), raster).into(),
        Message::Goal(Target::Map { point, yaw_rad }) => {
            let orientation = yaw_rad.map(yaw_message).unwrap_or_default();
            let pose = ros::Pose { position: point_message(*point), orientation };
            ros::PoseStamped { header: in_map(), pose }.into()
        }
        Message::Order(id, order) => order_message(*id, order).into(),
        Message::OrderResult(OrderResult { id, order, outcome }) => {
            let (Ok(words) | Err(words), order) = (outcome, order_message(*id, order));
            ros::OrderResult { header: unplaced(), order, success: outcome.is_ok(), message: words.clone() }
                .into()
        }
        Message::Pose(pose) if channel.kind == ros::Localization::KIND => {
            localization_message(in_map(), pose).into()
        }
        Message::Pose(Ok(estimate)) => {
            let mut message = odometry_message(in_map(), &frames.base_frame, estimate.pose, estimate.twist);
            message.pose.pose = tilted_pose_message(estimate);
            let (sigma_m, covariance) = (estimate.position_sigma_m, &mut message.pose.covariance);
            for (axis, sigma) in [(0, sigma_m), (1, sigma_m), (5, estimate.yaw_sigma_rad)] {
                covariance[axis][axis] = sigma * sigma;
            }
            message.into()
        }
        Message::Datum(datum) => {
            let (latitude, longitude) = (datum.origin.latitude_deg, datum.origin.longitude_deg);
            let position = ros::GeoPoint { latitude, longitude, altitude: f64::NAN };
            ros::GeoPose { position, orientation: yaw_message(datum.yaw_rad) }.into()
        }
        Message::Transform(child, pose) => {
            let child = if *child == ChildFrame::Odom { &frames.odom_frame } else { &frames.base_frame };
            ros::TfMessage { transforms: vec![transform_message(in_map(), child, *pose)] }.into()
        }
        Message::Leg(leg) => {
            ros::Leg { header: in_map(), ..leg.as_ref().map(leg_message).unwrap_or_default() }.into()
        }
        Message::MissionStatus(status) => mission_status_message(in_map(), status).into(),
        Message::Mission(kept) | Message::MissionBackup(kept) if channel.kind == ros::Itinerary::KIND => {
            itinerary_message(kept.as_ref()).into()
        }
        Message::Course(course) => course_message(course).into(),
        Message::Battery(share) => ros::BatteryState {
            header: unplaced(),
            percentage: *share as f32,
            present: true,
            ..Default::default()
        }
        .into(),
        Message::Task(id, service) => {
            ros::Task { id: *id, service: service.clone(), ..Default::default() }.into()
        }
        Message::TaskResult(id, outcome @ (Ok(words) | Err(words))) => {
            ros::Task { id: *id, success: outcome.is_ok(), message: words.clone(), ..Default::default() }
                .into()
        }
        Message::Mission(kept) | Message::MissionBackup(kept) => kept_mission_message(kept.as_ref()).into(),
        Message::Restrictions(restrictions) | Message::RestrictionsBackup(restrictions) => {
            restrictions_message(restrictions).into()
        }
        Message::Zones(zones) => zones_message(zones).into(),
        Message::ZonesBackup(zones) => zones.as_ref().map(zones_message).unwrap_or_default().into(),
        &Message::SpeedLimit(SpeedLimit { value, is_percentage }) => {
            ros::SpeedLimit { header: unplaced(), percentage: is_percentage, speed_limit: value }.into()
        }
        Message::Plan(plan) if channel.kind == ros::Path::KIND => {
            path_message(in_map(), plan.path.as_ref().ok()).into()
        }
        Message::Plan(LegPlan { leg_id, path }) => {
            let failure =
                path.as_ref().err().map_or("", |error| failure_name(&Failure::Plan(*error))).to_owned();
            let path = path.iter().flat_map(Path::points).copied().map(point_message).collect();
            ros::LegPlan { header: in_map(), leg_id: *leg_id, failure, path }.into()
        }
        Message::Terrain(terrain) => super::terrain::terrain_message(terrain, &frames.base_frame).into(),
        Message::Steering(steering) => {
            let Steering { stamp, leg_id, twist, bearing_rad, straight_m, remaining_m, arrived } = *steering;
            let (header, twist) = (Header::new(stamp, &frames.base_frame), twist_message(twist));
            let (has_plan, remaining_m) = (remaining_m.is_some(), remaining_m.unwrap_or_default());
            ros::Steering { header, leg_id, twist, bearing_rad, straight_m, has_plan, remaining_m, arrived }
                .into()
        }
        Message::Reflex(_, request) => {
            let idle = ros::Reflex { header: on_base(), ..Default::default() };
            Wire::Reflex(match request {
                ReflexRequest::Nothing => idle,
                ReflexRequest::Drive(twist) => {
                    ros::Reflex { active: true, twist: twist_message(*twist), ..idle }
                }
                ReflexRequest::Halt(cause) => ros::Reflex { fault: cause.clone(), ..idle },
            })
        }
        // For RViz: each score is an intensity, and puts its point 0.5 to 2 m away.
        Message::DirectionScores(DirectionScores { first_rad, step_rad, scores }) => {
            let ranges_m = scores.iter().map(|score| 0.5 + 1.5 * score).collect();
            let fan = fan_message(on_base(), *first_rad as f32, *step_rad as f32, ranges_m);
            ros::LaserScan { range_max: 3.0, intensities: scores.clone(), ..fan }.into()
        }
        Message::Decision(Decision { command, controller, reason }) => {
            let (controller, command) = (controller.name().to_owned(), twist_message(*command));
            ros::ControlStatus { header: on_base(), controller, reason: reason.clone(), command }.into()
        }
        Message::Command(twist) | Message::Manual(twist) if channel.kind == ros::Twist::KIND => {
            twist_message(*twist).into()
        }
        Message::Command(twist) | Message::Manual(twist) => {
            ros::TwistStamped { header: on_base(), twist: twist_message(*twist) }.into()
        }
        &Message::AckermannCommand(AckermannCommand { speed_mps, steering_rad }) => {
            let drive = ros::AckermannDrive {
                steering_angle: steering_rad as f32,
                speed: speed_mps as f32,
                ..Default::default()
            };
            ros::AckermannDriveStamped { header: on_base(), drive }.into()
        }
        &Message::CostToGo(CostToGo { leg_id, first, cell_size_m, ref costs_m }) => {
            let (first, width, costs_m) =
                (point_message(first), costs_m.width() as u32, costs_m.values().to_vec());
            ros::CostToGo { header: in_map(), leg_id, first, cell_size_m, width, costs_m }.into()
        }
        &Message::Vibration(Vibration { vibration_mps2, ref shock }) => {
            ros::Vibration { header: unplaced(), vibration_mps2, shock: train_message(now, shock) }.into()
        }
        Message::Cues(Cues { cues, spikes }) => {
            let cue = |Cue { name, place }: &Cue| {
                let at = place.unwrap_or_default();
                ros::Cue { name: name.to_string(), is_placed: place.is_some(), x_m: at.x, y_m: at.y }
            };
            let cues = cues.iter().map(cue).collect();
            ros::Cues { header: on_base(), cues, spikes: train_message(now, spikes) }.into()
        }
        Message::CueWeights(weights) => {
            let (cues, weights) = weights.iter().cloned().unzip();
            ros::FearStatus { header: unplaced(), cues, weights }.into()
        }
        &Message::CostSample(CostSample { kind, value, position, radius_m }) => {
            let (kind, position) = (kind.name().to_owned(), point_message(position));
            ros::CostSample { header: in_map(), kind, value, position, radius_m }.into()
        }
        Message::SharedCost(SharedCost { robot, sample, place }) => {
            let (robot, kind, place) = (robot.clone(), sample.kind.name().to_owned(), target_message(place));
            ros::SharedCost { robot, kind, value: sample.value, place, radius_m: sample.radius_m }.into()
        }
        Message::Paint(Stroke { paint, points, radius_m })
        | Message::Painted(Stroke { paint, points, radius_m }) => {
            let (kind, radius_m) = (paint.name().to_owned(), *radius_m);
            let value =
                if matches!(message, Message::Painted(_)) { super::read::ALREADY_PAINTED } else { 0.0 };
            let dab = ros::CostSample { header: in_map(), kind, value, radius_m, ..Default::default() };
            let at = |point: &_| ros::CostSample { position: point_message(*point), ..dab.clone() }.into();
            return points.iter().map(at).collect();
        }
        Message::Sensors(sensors) => {
            let one = |SensorStatus { topic, state, reason }| ros::SensorStatus {
                topic,
                state: state.name().to_owned(),
                reason,
            };
            ros::SensorStatusArray { header: unplaced(), sensors: sensors.iter().cloned().map(one).collect() }
                .into()
        }
        &Message::Reward(data) => ros::Float { data }.into(),
        Message::Sight(sight) => super::sight::sight_message(unplaced(), sight).into(),
        Message::SeenCosts(patches) => super::sight::seen_costs_message(in_map(), patches).into(),
        Message::Spikes(train) => train_message(now, train).into(),
        Message::Diagnostics(nodes) => {
            ros::DiagnosticArray { header: unplaced(), status: nodes.iter().map(health_message).collect() }
                .into()
        }
        _ => return Vec::new(),
    };
    vec![wire]
}

fn tilted_pose_message(&Estimate { pose, roll_rad, pitch_rad, .. }: &Estimate) -> ros::Pose {
    let [x, y, z, w] = UnitQuaternion::from_euler_angles(roll_rad, pitch_rad, pose.yaw_rad).coords.into();
    ros::Pose { orientation: ros::Quaternion { x, y, z, w }, ..pose_message(pose) }
}

fn localization_message(header: Header, localization: &Localization) -> ros::Localization {
    match *localization {
        Ok(estimate @ Estimate { twist, position_sigma_m, yaw_sigma_rad, .. }) => {
            let (pose, twist) = (tilted_pose_message(&estimate), twist_message(twist));
            ros::Localization { header, fault: String::new(), pose, twist, position_sigma_m, yaw_sigma_rad }
        }
        Err(ref cause) => ros::Localization { header, fault: cause.clone(), ..Default::default() },
    }
}

fn leg_message(leg: &Leg) -> ros::Leg {
    ros::Leg {
        header: Header::default(),
        active: true,
        id: leg.id,
        goal: point_message(leg.goal),
        has_goal_yaw: leg.goal_yaw_rad.is_some(),
        goal_yaw_rad: leg.goal_yaw_rad.unwrap_or_default(),
        passes_through: leg.passes_through,
        paused: leg.paused,
        recovery: leg.recovery as u8,
        backs_out: leg.backs_out,
    }
}

fn mission_status_message(header: Header, status: &MissionStatus) -> ros::MissionStatus {
    let failure = if let MissionState::Failed(failure) = &status.state { failure_name(failure) } else { "" };
    ros::MissionStatus {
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

fn raster_message(header: Header, Raster { values, placement }: &Raster) -> ros::OccupancyGrid {
    let info = ros::MapMetaData {
        map_load_time: header.stamp.clone(),
        resolution: placement.cell_size_m as f32,
        width: values.width() as u32,
        height: values.height() as u32,
        origin: pose_message(placement.origin),
    };
    ros::OccupancyGrid { header, info, data: values.values().to_vec() }
}

/// Keeps every corner, and faces each pose along the path.
pub(crate) fn path_message(header: Header, path: Option<&Path>) -> ros::Path {
    let Some(path) = path else { return ros::Path { header, poses: Vec::new() } };
    let spacing_m = POSE_SPACING_M.max(path.length_m() / MOST_ADDED_POSES);
    let mut poses: Vec<Pose> = Vec::new();
    for ends in path.points().windows(2) {
        let (from, to) = (ends[0], ends[1]);
        let steps = (from.distance_m(to) / spacing_m).ceil() as u32;
        poses.extend((0..steps).map(|step| Pose {
            position: from.toward(to, f64::from(step) / f64::from(steps)),
            yaw_rad: from.direction_rad(to),
        }));
    }
    poses.push(Pose { position: path.end(), yaw_rad: poses.last().map_or(0.0, |last| last.yaw_rad) });
    let stamped = |pose| ros::PoseStamped { header: header.clone(), pose: pose_message(pose) };
    ros::Path { poses: poses.into_iter().map(stamped).collect(), header }
}

pub(super) fn fan_message(
    header: Header,
    angle_min: f32,
    angle_increment: f32,
    ranges: Vec<f32>,
) -> ros::LaserScan {
    let angle_max = angle_min + angle_increment * ranges.len().saturating_sub(1) as f32;
    ros::LaserScan { header, angle_min, angle_max, angle_increment, ranges, ..Default::default() }
}

fn train_message(now: Time, train: &SpikeTrain) -> ros::SpikeTrain {
    let (spike_steps, spike_neurons) = train.spikes.iter().map(|spike| (spike.step, spike.neuron)).unzip();
    let (header, population) = (Header::new(now, ""), train.population.to_string());
    let (size, steps) = (train.size as u32, train.steps);
    ros::SpikeTrain { header, population, size, steps, spike_steps, spike_neurons }
}

fn health_message((name, Health { level, summary, values }): &(String, Health)) -> ros::DiagnosticStatus {
    ros::DiagnosticStatus {
        level: ros::Byte(*level as u8),
        name: name.clone(),
        message: summary.clone(),
        hardware_id: "spikenav".to_owned(),
        values: values.iter().cloned().map(|(key, value)| ros::KeyValue { key, value }).collect(),
    }
}
