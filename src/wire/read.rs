//! Reads the messages that no sensor sends, and refuses malformed ones.

use super::geometry::{isometry, point, radius_m, require, rotation, twist};
use super::{missions, restrictions, sight};
use crate::interfaces::{self as ros, Wire};
use crate::msg::*;
use crate::neuro::{Spike, SpikeTrain};
use crate::space::{Datum, GeoPoint, Grid, Path, Placement, Point, Pose, Raster, flatten, yaw_rad};
use nalgebra::Isometry3;

/// The `value` of a dab that only reports an order. Applied again, a late Erase could undo newer paint.
pub(super) const ALREADY_PAINTED: f64 = -1.0;

/// By their numbers in a message.
const RECOVERIES: [Recovery; 4] = [Recovery::None, Recovery::Again, Recovery::Detour, Recovery::SecondLook];
const MOST_CUES: usize = 1000;
const FARTHEST_CUE_M: f64 = 1e6;

/// `frame_in_map` places the frame that a header names.
pub(super) fn read(
    topic: Topic,
    wire: Wire,
    frame_in_map: impl Fn(&ros::Header) -> Result<Isometry3<f64>, Refusal>,
) -> Result<Message, Refusal> {
    let in_map = |header: &ros::Header, pose: &ros::Pose| -> Result<Pose, Refusal> {
        let given = isometry(pose)?;
        Ok(flatten(&(frame_in_map(header)? * given)))
    };
    let position = |sample: &ros::CostSample| {
        in_map(&sample.header, &ros::Pose { position: sample.position.clone(), ..Default::default() })
            .map(|pose| pose.position)
    };
    Ok(match (topic, wire) {
        (Topic::EmergencyStop, Wire::Bool(flag)) => Message::EmergencyStop(flag.data),
        (Topic::SafetyStop, Wire::Bool(flag)) => Message::SafetyStop(flag.data),
        (_, Wire::MappedObstacles(mapped)) => {
            Message::MappedObstacles(mapped.points.iter().map(point).collect::<Result<_, _>>()?)
        }
        (Topic::OperatorStop, Wire::Bool(flag)) => Message::OperatorStop(flag.data),
        (Topic::FollowTrail, Wire::Bool(flag)) => Message::FollowTrail(flag.data),
        (_, Wire::Float(ros::Float { data })) => {
            require(data.abs() <= 1.0, "a reward must be from -1 to 1")?;
            Message::Reward(data)
        }
        (_, Wire::Sight(message)) => Message::Sight(sight::sight(message)?),
        (_, Wire::SeenCosts(message)) => Message::SeenCosts(sight::seen_costs(&message)?),
        (Topic::RetreatCause, Wire::Text(cause)) => Message::RetreatCause(cause.data),
        (_, Wire::Text(cause)) => Message::BaseFault(cause.data),
        (_, Wire::OccupancyGrid(grid)) => {
            let raster = raster(in_map(&grid.header, &grid.info.origin)?, grid)?;
            if let Topic::Layer(layer) = topic { Message::Layer(layer, raster) } else { Message::Map(raster) }
        }
        (_, Wire::Order(order)) => Message::Order(order.id, missions::order(&order)?),
        (_, Wire::OrderResult(ros::OrderResult { order, success, message, .. })) => {
            let outcome = if success { Ok(message) } else { Err(message) };
            Message::OrderResult(OrderResult { id: order.id, order: missions::order(&order)?, outcome })
        }
        (_, Wire::Localization(pose)) => Message::Pose(localization(pose)?),
        (_, Wire::GeoPose(ros::GeoPose { position, orientation })) => {
            let origin = GeoPoint::new(position.latitude, position.longitude);
            require(origin.is_plausible(), "it is not on the earth, or at 0, 0")?;
            Message::Datum(Datum { origin, yaw_rad: rotation(&orientation)?.map_or(0.0, yaw_rad) })
        }
        (_, Wire::Leg(message)) => Message::Leg(message.active.then(|| leg(&message)).transpose()?),
        // It does not carry the causes for which waypoints were missed.
        (_, Wire::MissionStatus(status)) => Message::MissionStatus(MissionStatus {
            state: missions::mission_state(&status)?,
            waypoint_index: status.waypoint_index as usize,
            waypoint_count: status.waypoint_count as usize,
            distance_remaining_m: status.distance_remaining_m,
            elapsed_s: status.elapsed_s,
            recoveries: status.recoveries,
            missed: Vec::new(),
        }),
        (Topic::Mission, Wire::KeptMission(kept)) => Message::Mission(missions::kept_mission(kept)?),
        (_, Wire::KeptMission(kept)) => Message::MissionBackup(missions::kept_mission(kept)?),
        (Topic::Mission, Wire::Itinerary(kept)) => Message::Mission(missions::itinerary(kept)?),
        (_, Wire::Itinerary(kept)) => Message::MissionBackup(missions::itinerary(kept)?),
        (_, Wire::Course(course)) => Message::Course(missions::course(&course)?),
        (_, Wire::BatteryState(battery)) => Message::Battery(battery_share(&battery)?),
        (Topic::Task, Wire::Task(task)) => Message::Task(task.id, task.service),
        (_, Wire::Task(ros::Task { id, success, message, .. })) => {
            Message::TaskResult(id, if success { Ok(message) } else { Err(message) })
        }
        (Topic::Restrictions, Wire::Restrictions(held)) => {
            Message::Restrictions(restrictions::restrictions(held)?)
        }
        (_, Wire::Restrictions(held)) => Message::RestrictionsBackup(restrictions::restrictions(held)?),
        (Topic::Zones, Wire::Zones(all)) => Message::Zones(restrictions::zones(&all)?),
        (_, Wire::Zones(all)) => {
            Message::ZonesBackup(all.is_known.then(|| restrictions::zones(&all)).transpose()?)
        }
        (_, Wire::SpeedLimit(ros::SpeedLimit { percentage, speed_limit, .. })) => {
            let value = restrictions::speed_limit(speed_limit)?.unwrap_or_default();
            Message::SpeedLimit(SpeedLimit { value, is_percentage: percentage })
        }
        (_, Wire::LegPlan(plan)) => Message::Plan(LegPlan { leg_id: plan.leg_id, path: leg_path(&plan)? }),
        (_, Wire::Path(ros::Path { poses, .. })) => {
            let points = poses.iter().map(|pose| point(&pose.pose.position)).collect::<Result<_, _>>()?;
            Message::Plan(LegPlan { leg_id: 0, path: Path::new(points).ok_or(PlanError::NoPath) })
        }
        (_, Wire::Steering(message)) => Message::Steering(steering(&message)?),
        (Topic::Reflex(reflex), Wire::Reflex(request)) => Message::Reflex(
            reflex,
            match request {
                ros::Reflex { fault, .. } if !fault.is_empty() => ReflexRequest::Halt(fault),
                ros::Reflex { active: true, .. } => ReflexRequest::Drive(twist(&request.twist)?),
                _ => ReflexRequest::Nothing,
            },
        ),
        (_, Wire::LaserScan(fan)) => Message::DirectionScores(DirectionScores {
            first_rad: fan.angle_min.into(),
            step_rad: fan.angle_increment.into(),
            scores: fan.intensities,
        }),
        (_, Wire::ControlStatus(ros::ControlStatus { controller, reason, command, .. })) => {
            let controller =
                Controller::named(&controller).map_err(|cause| format!("`controller` {cause}"))?;
            Message::Decision(Decision { command: twist(&command)?, controller, reason })
        }
        (_, Wire::Twist(command) | Wire::TwistStamped(ros::TwistStamped { twist: command, .. })) => {
            (if topic == Topic::Manual { Message::Manual } else { Message::Command })(twist(&command)?)
        }
        (_, Wire::AckermannDriveStamped(ros::AckermannDriveStamped { drive, .. })) => {
            require(
                (drive.speed + drive.steering_angle).is_finite(),
                "it holds something that is no number",
            )?;
            Message::AckermannCommand(AckermannCommand {
                speed_mps: drive.speed.into(),
                steering_rad: drive.steering_angle.into(),
            })
        }
        (_, Wire::CostToGo(ros::CostToGo { leg_id, first, cell_size_m, width, costs_m, .. })) => {
            let (width, height) = (width as usize, costs_m.len() / width.max(1) as usize);
            let is_sound = width.min(height) > 1
                && (1e-3..1e3).contains(&cell_size_m)
                && costs_m.iter().all(|cost| cost.is_finite());
            let costs_m = Grid::from_values(width, height, costs_m).filter(|_| is_sound);
            let costs_m = costs_m.ok_or_else(|| "it is no grid of numbers".to_owned())?;
            Message::CostToGo(CostToGo { leg_id, first: point(&first)?, cell_size_m, costs_m })
        }
        (_, Wire::Vibration(ros::Vibration { vibration_mps2, shock, .. })) => {
            Message::Vibration(Vibration { vibration_mps2, shock: spike_train(shock)? })
        }
        (_, Wire::SensorStatusArray(all)) => {
            Message::Sensors(all.sensors.into_iter().map(sensor_status).collect::<Result<_, _>>()?)
        }
        (_, Wire::Cues(message)) => Message::Cues(cues(message)?),
        (_, Wire::FearStatus(status)) => {
            Message::CueWeights(status.cues.into_iter().zip(status.weights).collect())
        }
        (Topic::Paint, Wire::CostSample(dab)) => {
            let stroke = Stroke {
                paint: Paint::named(&dab.kind).map_err(|cause| format!("`kind` {cause}"))?,
                radius_m: radius_m(dab.radius_m)?,
                points: vec![position(&dab)?],
            };
            if dab.value == ALREADY_PAINTED { Message::Painted(stroke) } else { Message::Paint(stroke) }
        }
        (_, Wire::CostSample(sample)) => {
            Message::CostSample(cost_sample(&sample.kind, sample.value, position(&sample)?, sample.radius_m)?)
        }
        (_, Wire::SharedCost(ros::SharedCost { robot, kind, value, place, radius_m })) => {
            let sample = cost_sample(&kind, value, Point::default(), radius_m)?;
            let place = missions::target(&place)?;
            require(place.is_valid(), "its place is at 0, 0 or not on the earth")?;
            Message::SharedCost(SharedCost { robot, sample, place })
        }
        (_, Wire::SpikeTrain(train)) => Message::Spikes(spike_train(train)?),
        (_, Wire::DiagnosticArray(array)) => {
            Message::Diagnostics(array.status.into_iter().map(health).collect())
        }
        _ => return Err("its type does not fit its topic".into()),
    })
}

/// The field is to run from 0 to 1, but some drivers give percent, and some only the charge.
fn battery_share(battery: &ros::BatteryState) -> Result<f64, Refusal> {
    const CHARGING: u8 = 1;
    let share = match battery.percentage {
        _ if battery.power_supply_status == CHARGING => 1.0,
        share @ 0.0..=1.5 => share,
        percent @ 1.5..=150.0 => percent / 100.0,
        _ => battery.charge / battery.capacity,
    };
    // A driver that knows only the voltage may leave all else at 0.
    require(share > 0.0 && share.is_finite(), "it has no percentage, and no charge and capacity")
        .map(|()| share.into())
}

/// `origin` is the grid's own, brought into the map frame.
fn raster(origin: Pose, grid: ros::OccupancyGrid) -> Result<Raster, Refusal> {
    let (ros::MapMetaData { width, height, resolution, .. }, count) = (grid.info, grid.data.len());
    require((1e-3..=1e3).contains(&resolution), &format!("its cells measure {resolution} m"))?;
    crate::formats::check_map_size(width as usize, height as usize)?;
    let values = Grid::from_values(width as usize, height as usize, grid.data)
        .ok_or_else(|| format!("it has {count} values for {width} by {height} cells"))?;
    Ok(Raster { values, placement: Placement { origin, cell_size_m: resolution.into() } })
}

fn localization(message: ros::Localization) -> Result<Localization, Refusal> {
    let ros::Localization { header, fault, pose, position_sigma_m, yaw_sigma_rad, .. } = message;
    if !fault.is_empty() {
        return Ok(Err(fault));
    }
    let (stamp, base, twist) = (header.stamp.time(), isometry(&pose)?, twist(&message.twist)?);
    let (pose, (roll_rad, pitch_rad, _)) = (flatten(&base), base.rotation.euler_angles());
    let estimate = Estimate { stamp, pose, twist, position_sigma_m, yaw_sigma_rad, roll_rad, pitch_rad };
    let is_sound = estimate.is_finite() && position_sigma_m.min(yaw_sigma_rad) >= 0.0;
    require(is_sound, "its accuracy is not a size")?;
    Ok(Ok(estimate))
}

fn leg(message: &ros::Leg) -> Result<Leg, Refusal> {
    let ros::Leg { id, passes_through, paused, backs_out, .. } = *message;
    let goal_yaw_rad = message.has_goal_yaw.then_some(message.goal_yaw_rad);
    require(goal_yaw_rad.is_none_or(f64::is_finite), "its yaw is not a number")?;
    let recovery = *RECOVERIES.get(usize::from(message.recovery)).ok_or("there is no such recovery")?;
    Ok(Leg { id, goal: point(&message.goal)?, goal_yaw_rad, passes_through, paused, recovery, backs_out })
}

fn leg_path(plan: &ros::LegPlan) -> Result<Result<Path, PlanError>, Refusal> {
    if plan.failure.is_empty() {
        let points = plan.path.iter().map(point).collect::<Result<_, _>>()?;
        return Ok(Ok(Path::new(points).ok_or("its path is empty")?));
    }
    match missions::failure(&plan.failure, "")? {
        Failure::Plan(error) => Ok(Err(error)),
        _ => Err("its failure is no planner's".into()),
    }
}

fn steering(message: &ros::Steering) -> Result<Steering, Refusal> {
    let ros::Steering { leg_id, bearing_rad, straight_m, arrived, .. } = *message;
    let (stamp, remaining_m) = (message.header.stamp.time(), message.has_plan.then_some(message.remaining_m));
    require((bearing_rad + straight_m + remaining_m.unwrap_or_default()).is_finite(), "it is not a number")?;
    let twist = twist(&message.twist)?;
    Ok(Steering { stamp, leg_id, twist, bearing_rad, straight_m, remaining_m, arrived })
}

fn spike_train(message: ros::SpikeTrain) -> Result<SpikeTrain, Refusal> {
    let ros::SpikeTrain { population, size, steps, spike_steps, spike_neurons, .. } = message;
    require(spike_steps.len() == spike_neurons.len(), "its two lists of spikes differ in length")?;
    let spikes: Vec<Spike> =
        spike_steps.into_iter().zip(spike_neurons).map(|(step, neuron)| Spike { step, neuron }).collect();
    let fits = |spike: &Spike| spike.step < steps && spike.neuron < size;
    require(spikes.iter().all(fits), "a spike lies outside its steps or neurons")?;
    Ok(SpikeTrain { population: population.into(), size: size as usize, steps, spikes })
}

fn cues(message: ros::Cues) -> Result<Cues, Refusal> {
    let (count, spikes) = (message.cues.len(), spike_train(message.spikes)?);
    if count != spikes.size || count > MOST_CUES {
        return Err(format!("it has {count} cues for {} neurons", spikes.size).into());
    }
    let cue = |ros::Cue { name, is_placed, x_m, y_m }| {
        let is_sound = !is_placed || x_m.hypot(y_m) < FARTHEST_CUE_M;
        require(is_sound, "a cue's place is not a number, or out of sight")
            .map(|()| Cue { name: name.into(), place: is_placed.then_some(Point::new(x_m, y_m)) })
    };
    Ok(Cues { cues: message.cues.into_iter().map(cue).collect::<Result<_, _>>()?, spikes })
}

fn sensor_status(
    ros::SensorStatus { topic, state, reason }: ros::SensorStatus,
) -> Result<SensorStatus, Refusal> {
    let state = SensorState::named(&state).map_err(|cause| format!("`state` {cause}"))?;
    Ok(SensorStatus { topic, state, reason })
}

fn cost_sample(kind: &str, value: f64, position: Point, given_radius_m: f64) -> Result<CostSample, Refusal> {
    let kind = CostKind::named(kind).map_err(|cause| format!("`kind` {cause}"))?;
    let greatest = if kind == CostKind::Roughness { 1e3 } else { 1.0 };
    require((0.0..=greatest).contains(&value), &format!("its value is not from 0 to {greatest}"))?;
    Ok(CostSample { kind, value, position, radius_m: radius_m(given_radius_m)? })
}

/// ROS's level "stale" counts as an error.
fn health(status: ros::DiagnosticStatus) -> (String, Health) {
    let level = [Level::Ok, Level::Warning, Level::Error][usize::from(status.level.0.min(2))];
    let values = status.values.into_iter().map(|pair| (pair.key, pair.value)).collect();
    (status.name, Health { level, summary: status.message, values })
}
