//! The planner's service `set_context`, and Nav2's actions that make paths.

use super::behaviour_node::{BehaviourNode, Services};
use super::nav2;
use super::runtime::{ActionServer, Ending, GoalId, Ports, Topics, to_r2r};
use crate::config::Config;
use crate::interfaces::{self as ros, Header};
use crate::msg::{CostContext, Failure, Health, Message, Order, Target};
use crate::space::{Path, Point};
use crate::wire;
use anyhow::Result;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav2_msgs::action::{ComputePathThroughPoses, ComputePathToPose, SmoothPath};
use r2r::spikenav::srv::SetContext;
use std::time::Duration;

/// Smoothing moves no point farther, so that a path keeps what room it had.
const SMOOTHING_REACH_M: f64 = 0.05;

type Planner = BehaviourNode<PlannerServices>;

pub(super) struct PlannerServices {
    compute_path: ActionServer<ComputePathToPose::Action>,
    through_poses: ActionServer<ComputePathThroughPoses::Action>,
    smooth_path: ActionServer<SmoothPath::Action>,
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
        let through_poses = ActionServer::<ComputePathThroughPoses::Action>::open(
            ports,
            "compute_path_through_poses",
            |node| &mut node.services.through_poses,
            |topics, request| request.goals.iter().all(|goal| nav2::can_place(topics, goal)),
            on_through_poses,
            |_, _| (),
        )?;
        let smooth_path = ActionServer::open(
            ports,
            "smooth_path",
            |node| &mut node.services.smooth_path,
            |_, _| true,
            on_smooth_path,
            |_, _| (),
        )?;
        super::costmap_services::open(ports)?;
        Ok(Self {
            compute_path,
            through_poses,
            smooth_path,
            plan_time: Duration::ZERO,
            path_time: Duration::ZERO,
        })
    }

    fn on_message(&mut self, _: &Topics, message: &Message, took: Duration) {
        match message {
            Message::Plan(_) => self.plan_time = took,
            Message::PathResult(_) => self.path_time += took,
            _ => {}
        }
    }

    fn annotate(&self, health: Health) -> Health {
        health.with("plan_ms", format!("{:.1}", self.plan_time.as_secs_f64() * 1e3))
    }
}

fn on_compute_path(node: &mut Planner, topics: &mut Topics, id: GoalId, request: ComputePathToPose::Goal) {
    let (ending, mut result) =
        match compute_path(node, topics, request.use_start.then_some(&request.start), &[request.goal]) {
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

fn on_through_poses(
    node: &mut Planner,
    topics: &mut Topics,
    id: GoalId,
    request: ComputePathThroughPoses::Goal,
) {
    let mut result = ComputePathThroughPoses::Result::default();
    match compute_path(node, topics, request.use_start.then_some(&request.start), &request.goals) {
        Ok(path) => result.path = to_r2r(&path),
        // Its codes are the other action's, from 300.
        Err((code, cause)) => (result.error_code, result.error_msg) = (code + 100, cause),
    }
    result.planning_time = nav2::duration(std::mem::take(&mut node.services.path_time).as_secs_f64());
    node.services.through_poses.finish(
        &id,
        if result.error_code == 0 { Ending::Succeeded } else { Ending::Aborted },
        result,
    );
}

/// Each inner pose moves toward the middle of its neighbours.
fn on_smooth_path(
    node: &mut Planner,
    _: &mut Topics,
    id: GoalId,
    SmoothPath::Goal { mut path, check_for_collisions, .. }: SmoothPath::Goal,
) {
    let points: Vec<Point> =
        path.poses.iter().map(|pose| Point::new(pose.pose.position.x, pose.pose.position.y)).collect();
    for (three, pose) in points.windows(3).zip(path.poses.iter_mut().skip(1)) {
        let middle = three[0].toward(three[2], 0.5);
        let moved = three[1].toward(middle, (SMOOTHING_REACH_M / three[1].distance_m(middle)).min(0.5));
        (pose.pose.position.x, pose.pose.position.y) = (moved.x, moved.y);
    }
    let (ending, result) = if check_for_collisions {
        let error_msg = "spikenav does not serve check_for_collisions".to_owned();
        (Ending::Aborted, SmoothPath::Result { error_code: 500, error_msg, ..Default::default() })
    } else {
        (Ending::Succeeded, SmoothPath::Result { path, was_completed: true, ..Default::default() })
    };
    node.services.smooth_path.finish(&id, ending, result);
}

/// An error is Nav2's code with the cause in words.
fn compute_path(
    node: &mut Planner,
    topics: &mut Topics,
    start: Option<&PoseStamped>,
    goals: &[PoseStamped],
) -> Result<ros::Path, (u16, String)> {
    let place = |topics: &Topics, what, pose| match nav2::target(topics, what, pose) {
        Ok(Target::Map { point, yaw_rad }) => Ok((point, yaw_rad.unwrap_or_default())),
        other => Err((nav2::TF_ERROR, other.err().unwrap_or_default())),
    };
    let mut from = start.map(|start| place(topics, "start", start)).transpose()?.map(|(start, _)| start);
    let (mut points, mut last_yaw_rad) = (Vec::new(), 0.0);
    for goal in goals {
        let (goal, yaw_rad) = place(topics, "goal", goal)?;
        let answers = node.deliver(topics, &Message::PathRequest(from, goal));
        let path = answers
            .into_iter()
            .find_map(|answer| if let Message::PathResult(path) = answer { Some(path) } else { None });
        let path = path
            .unwrap_or(Err(Failure::NoPlanner))
            .map_err(|failure| (nav2::error_code(&failure), failure.to_string()))?;
        points.extend(path.points());
        (from, last_yaw_rad) = (Some(path.end()), yaw_rad);
    }
    let path = Path::new(points).ok_or((209, "there is no goal".to_owned()))?;
    let mut message =
        wire::path_message(Header::new(topics.now(), &topics.checks.settings.map_frame), Some(&path));
    message
        .poses
        .last_mut()
        .into_iter()
        .for_each(|last| last.pose.orientation = wire::yaw_message(last_yaw_rad));
    Ok(message)
}
