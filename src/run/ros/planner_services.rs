//! The planner's service `set_context`, and Nav2's action `compute_path_to_pose`.

use super::behaviour_node::{BehaviourNode, Services};
use super::nav2;
use super::runtime::{ActionServer, Ending, GoalId, Ports, Topics, to_r2r};
use crate::config::Config;
use crate::interfaces::{self as ros, Header};
use crate::msg::{CostContext, Failure, Health, Message, Order, Target};
use crate::wire;
use anyhow::Result;
use r2r::nav2_msgs::action::ComputePathToPose;
use r2r::spikenav::srv::SetContext;
use std::time::Duration;

type Planner = BehaviourNode<PlannerServices>;

pub(super) struct PlannerServices {
    compute_path: ActionServer<ComputePathToPose::Action>,
    /// How long the last plan took, and the last path that a client asked for.
    plan_time: Duration,
    path_time: Duration,
}

impl Services for PlannerServices {
    fn open(ports: &mut Ports<Planner>, _: &Config) -> Result<Self> {
        ports.service::<SetContext::Service>("set_context", |node, topics, request| {
            let context = CostContext::named(&request.context).map_err(|cause| format!("`context` {cause}"));
            let outcome = context.and_then(|context| node.order(topics, Order::SetContext(context)));
            SetContext::Response { success: outcome.is_ok(), message: outcome.unwrap_or_else(|cause| cause) }
        })?;
        // Each goal is finished as it comes, so there is never one to cancel.
        let compute_path = ActionServer::<ComputePathToPose::Action>::open(
            ports,
            "compute_path_to_pose",
            |node| &mut node.services.compute_path,
            |topics, request| {
                nav2::can_place(topics, &request.goal)
                    && (!request.use_start || nav2::can_place(topics, &request.start))
            },
            on_compute_path,
            |_, _| (),
        )?;
        Ok(Self { compute_path, plan_time: Duration::ZERO, path_time: Duration::ZERO })
    }

    fn on_message(&mut self, _: &Topics, message: &Message, took: Duration) {
        match message {
            Message::Plan(_) => self.plan_time = took,
            Message::PathResult(_) => self.path_time = took,
            _ => {}
        }
    }

    fn annotate(&self, health: Health) -> Health {
        health.with("plan_ms", format!("{:.1}", self.plan_time.as_secs_f64() * 1e3))
    }
}

fn on_compute_path(node: &mut Planner, topics: &mut Topics, id: GoalId, request: ComputePathToPose::Goal) {
    let (ending, mut result) = match compute_path(node, topics, &request) {
        Ok(path) => {
            (Ending::Succeeded, ComputePathToPose::Result { path: to_r2r(&path), ..Default::default() })
        }
        Err((error_code, error_msg)) => {
            (Ending::Aborted, ComputePathToPose::Result { error_code, error_msg, ..Default::default() })
        }
    };
    result.planning_time = nav2::duration(std::mem::take(&mut node.services.path_time).as_secs_f64());
    node.services.compute_path.finish(&id, ending, result);
}

/// An error is Nav2's code with the cause in words.
fn compute_path(
    node: &mut Planner,
    topics: &mut Topics,
    request: &ComputePathToPose::Goal,
) -> Result<ros::Path, (u16, String)> {
    let place = |what, pose| match nav2::target(topics, what, pose) {
        Ok(Target::Map { point, yaw_rad }) => Ok((point, yaw_rad.unwrap_or_default())),
        other => Err((nav2::TF_ERROR, other.err().unwrap_or_default())),
    };
    let (goal, yaw_rad) = place("goal", &request.goal)?;
    let start = request.use_start.then(|| place("start", &request.start)).transpose()?;
    let answers = node.deliver(topics, &Message::PathRequest(start.map(|(start, _)| start), goal));
    let path = answers
        .into_iter()
        .find_map(|answer| if let Message::PathResult(path) = answer { Some(path) } else { None });
    let path = path
        .unwrap_or(Err(Failure::NoPlanner))
        .map_err(|failure| (nav2::error_code(&failure), failure.to_string()))?;
    let mut message =
        wire::path_message(Header::new(topics.now(), &topics.checks.settings.map_frame), Some(&path));
    message.poses.last_mut().into_iter().for_each(|last| last.pose.orientation = wire::yaw_message(yaw_rad));
    Ok(message)
}
