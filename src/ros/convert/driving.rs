//! What the nodes tell each other in every control cycle.

use super::geometry::*;
use super::missions::{failure_name, plan_error};
use crate::drive::{Controller, Decision, Failure, Localization, Restrictions, Steering, Wish};
use crate::plan::{Leg, LegPlan, Recovery};
use crate::robot::Estimate;
use crate::space::Path;
use anyhow::{Context, Result, ensure};
use r2r::spikenav::msg;
use r2r::std_msgs::msg::Header;

/// By their numbers in a message.
const RECOVERIES: [Recovery; 4] = [Recovery::None, Recovery::Again, Recovery::Detour, Recovery::SecondLook];

pub(crate) fn localization(message: msg::Localization) -> Result<Localization> {
    if !message.fault.is_empty() {
        return Ok(Err(message.fault));
    }
    let msg::Localization { position_sigma_m, yaw_sigma_rad, .. } = message;
    let estimate = Estimate {
        pose: pose(&message.pose)?,
        twist: twist(&message.twist)?,
        position_sigma_m,
        yaw_sigma_rad,
    };
    ensure!(estimate.is_finite() && position_sigma_m.min(yaw_sigma_rad) >= 0.0, "its accuracy is not a size");
    Ok(Ok(estimate))
}

pub(crate) fn localization_message(header: Header, localization: &Localization) -> msg::Localization {
    match localization {
        Ok(estimate) => msg::Localization {
            header,
            fault: String::new(),
            pose: pose_message(estimate.pose),
            twist: twist_message(estimate.twist),
            position_sigma_m: estimate.position_sigma_m,
            yaw_sigma_rad: estimate.yaw_sigma_rad,
        },
        Err(cause) => msg::Localization { header, fault: cause.clone(), ..Default::default() },
    }
}

pub(crate) fn leg(message: &msg::Leg) -> Result<Option<Leg>> {
    if !message.active {
        return Ok(None);
    }
    let goal_yaw_rad = message.has_goal_yaw.then_some(message.goal_yaw_rad);
    ensure!(goal_yaw_rad.is_none_or(f64::is_finite), "its yaw is not a number");
    let msg::Leg { id, passes_through, paused, backs_out, .. } = *message;
    let recovery = *RECOVERIES.get(usize::from(message.recovery)).context("there is no such recovery")?;
    Ok(Some(Leg {
        id,
        goal: point(&message.goal)?,
        goal_yaw_rad,
        passes_through,
        paused,
        recovery,
        backs_out,
    }))
}

pub(crate) fn leg_message(header: Header, leg: Option<&Leg>) -> msg::Leg {
    let Some(leg) = leg else { return msg::Leg { header, ..Default::default() } };
    msg::Leg {
        header,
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

pub(crate) fn leg_plan(message: &msg::LegPlan) -> Result<LegPlan> {
    let path = if message.failure.is_empty() {
        Ok(Path::new(message.path.iter().map(point).collect::<Result<_>>()?).context("its path is empty")?)
    } else {
        Err(plan_error(&message.failure)?)
    };
    Ok(LegPlan { leg_id: message.leg_id, path })
}

pub(crate) fn leg_plan_message(header: Header, plan: &LegPlan) -> msg::LegPlan {
    let (failure, path) = match &plan.path {
        Ok(path) => ("", path.points().iter().copied().map(point_message).collect()),
        Err(error) => (failure_name(&Failure::Plan(*error)), Vec::new()),
    };
    msg::LegPlan { header, leg_id: plan.leg_id, failure: failure.to_owned(), path }
}

pub(crate) fn steering(message: &msg::Steering) -> Result<Steering> {
    let msg::Steering { leg_id, bearing_rad, straight_m, arrived, .. } = *message;
    let remaining_m = message.has_plan.then_some(message.remaining_m);
    ensure!(
        (bearing_rad + straight_m).is_finite() && remaining_m.is_none_or(f64::is_finite),
        "it is not a number"
    );
    Ok(Steering { leg_id, twist: twist(&message.twist)?, bearing_rad, straight_m, remaining_m, arrived })
}

pub(crate) fn steering_message(header: Header, steering: &Steering) -> msg::Steering {
    msg::Steering {
        header,
        leg_id: steering.leg_id,
        twist: twist_message(steering.twist),
        bearing_rad: steering.bearing_rad,
        straight_m: steering.straight_m,
        has_plan: steering.remaining_m.is_some(),
        remaining_m: steering.remaining_m.unwrap_or_default(),
        arrived: steering.arrived,
    }
}

pub(crate) fn decision(message: msg::ControlStatus) -> Result<Decision> {
    let controller = (Controller::ALL.into_iter().find(|controller| controller.name() == message.controller))
        .with_context(|| format!("there is no controller {:?}", message.controller))?;
    Ok(Decision { command: twist(&message.command)?, controller, reason: message.reason })
}

pub(crate) fn decision_message(header: Header, decision: &Decision) -> msg::ControlStatus {
    msg::ControlStatus {
        header,
        controller: decision.controller.name().to_owned(),
        reason: decision.reason.clone(),
        command: twist_message(decision.command),
    }
}

pub(crate) fn restrictions(message: msg::Restrictions) -> Restrictions {
    let msg::Restrictions { emergency_stop, operator_stop, required_sensors } = message;
    Restrictions { emergency_stop, operator_stop, required_sensors }
}

pub(crate) fn restrictions_message(restrictions: Restrictions) -> msg::Restrictions {
    let Restrictions { emergency_stop, operator_stop, required_sensors } = restrictions;
    msg::Restrictions { emergency_stop, operator_stop, required_sensors }
}

pub(crate) fn wish(message: msg::Reflex) -> Result<Wish> {
    Ok(match message {
        msg::Reflex { fault, .. } if !fault.is_empty() => Wish::Halt(fault),
        msg::Reflex { active: true, .. } => Wish::Drive(twist(&message.twist)?),
        _ => Wish::Nothing,
    })
}

pub(crate) fn wish_message(header: Header, wish: &Wish) -> msg::Reflex {
    match wish {
        Wish::Nothing => msg::Reflex { header, ..Default::default() },
        Wish::Drive(twist) => {
            msg::Reflex { header, active: true, twist: twist_message(*twist), ..Default::default() }
        }
        Wish::Halt(cause) => msg::Reflex { header, fault: cause.clone(), ..Default::default() },
    }
}
