//! The navigator's services and its two Nav2 actions. Each becomes an order. At most one action's goal runs.

use super::behaviour_node::{BehaviourNode, Services};
use super::nav2;
use super::runtime::{ActionServer, Ending, GoalId, Ports, Topics, recast, to_r2r};
use crate::config::Config;
use crate::formats;
use crate::interfaces::{self as ros, Header};
use crate::msg::{Message, Mission, MissionState, MissionStatus, Order, OrderResult, Refusal, Target};
use crate::space::{GeoPoint, Pose, yaw_rad};
use crate::wire;
use anyhow::{Result, ensure};
use r2r::nav2_msgs::action::{FollowGPSWaypoints, NavigateToPose};
use r2r::nav2_msgs::msg::MissedWaypoint;
use r2r::spikenav::srv::FollowRoute;
use r2r::std_srvs::srv::{SetBool, Trigger};
use std::time::Duration;

const WAYPOINTS_UNKNOWN_ERROR: i16 = 600;

type Navigator = BehaviourNode<NavigatorServices>;

enum Goal {
    Pose(GoalId),
    Waypoints(GoalId),
}

pub(super) struct NavigatorServices {
    to_pose: ActionServer<NavigateToPose::Action>,
    waypoints: ActionServer<FollowGPSWaypoints::Action>,
    running: Option<Goal>,
    status: MissionStatus,
    pose: Option<Pose>,
    max_speed_mps: f64,
}

impl Services for NavigatorServices {
    fn open(ports: &mut Ports<Navigator>, config: &Config) -> Result<Self> {
        ports.service::<FollowRoute::Service>("follow_route", |node, topics, request| {
            let mission = route(request).map_err(|cause| format!("{cause:#}"));
            let outcome = mission.and_then(|mission| node.order(topics, Order::Start(mission)));
            FollowRoute::Response { success: outcome.is_ok(), message: outcome.unwrap_or_else(|cause| cause) }
        })?;
        ports.service::<SetBool::Service>("pause", |node, topics, pause| {
            let outcome = node.order(topics, if pause.data { Order::Pause } else { Order::Resume });
            SetBool::Response { success: outcome.is_ok(), message: outcome.unwrap_or_else(|cause| cause) }
        })?;
        ports.service::<Trigger::Service>("cancel", |node, topics, _| {
            let outcome = node.order(topics, Order::Cancel);
            Trigger::Response { success: outcome.is_ok(), message: outcome.unwrap_or_else(|cause| cause) }
        })?;
        let cancel = |node: &mut Navigator, topics: &mut Topics| drop(node.order(topics, Order::Cancel));
        let to_pose = ActionServer::<NavigateToPose::Action>::open(
            ports,
            "navigate_to_pose",
            |node| &mut node.services.to_pose,
            |topics, goal| nav2::can_place(topics, &goal.pose),
            |node, topics, id, goal| {
                let mission =
                    nav2::target(topics, "goal", &goal.pose).map(|goal| Mission::through(vec![goal]));
                begin(node, topics, Goal::Pose(id), mission)
            },
            cancel,
        )?;
        let waypoints = ActionServer::<FollowGPSWaypoints::Action>::open(
            ports,
            "follow_gps_waypoints",
            |node| &mut node.services.waypoints,
            |_, _| true,
            |node, topics, id, goal| {
                begin(node, topics, Goal::Waypoints(id), gps_route(&goal).map_err(|cause| cause.to_string()))
            },
            cancel,
        )?;
        let (status, max_speed_mps) = (MissionStatus::default(), config.robot.max_speed_mps);
        Ok(Self { to_pose, waypoints, running: None, status, pose: None, max_speed_mps })
    }

    fn on_message(&mut self, topics: &Topics, message: &Message, _: Duration) {
        match message {
            Message::Pose(Ok(estimate)) => self.pose = Some(estimate.pose),
            Message::OrderResult(OrderResult { order: Order::Start(_), outcome: Ok(_), .. }) => {
                self.end(Ending::Aborted, "pre-empted by a newer goal")
            }
            Message::MissionStatus(status) => {
                self.status.clone_from(status);
                match &status.state {
                    MissionState::Arrived => self.end(Ending::Succeeded, ""),
                    MissionState::Cancelled => self.end(Ending::Cancelled, ""),
                    MissionState::Failed(failure) => self.end(Ending::Aborted, &failure.to_string()),
                    _ => self.send_feedback(topics),
                }
            }
            _ => {}
        }
    }

    fn stop(&mut self) {
        self.end(Ending::Aborted, "the navigator is shutting down");
    }
}

impl NavigatorServices {
    fn send_feedback(&self, topics: &Topics) {
        let MissionStatus { elapsed_s, distance_remaining_m, recoveries, waypoint_index, .. } = self.status;
        match (&self.running, self.pose) {
            (Some(Goal::Pose(id)), Some(pose)) => {
                let header = Header::new(topics.now(), &topics.checks.settings.map_frame);
                let feedback = NavigateToPose::Feedback {
                    current_pose: to_r2r(&ros::PoseStamped { header, pose: wire::pose_message(pose) }),
                    navigation_time: nav2::duration(elapsed_s),
                    estimated_time_remaining: nav2::duration(distance_remaining_m / self.max_speed_mps),
                    number_of_recoveries: recoveries.try_into().unwrap_or(i16::MAX),
                    distance_remaining: distance_remaining_m as f32,
                };
                self.to_pose.send_feedback(id, feedback);
            }
            (Some(Goal::Waypoints(id)), _) => self
                .waypoints
                .send_feedback(id, FollowGPSWaypoints::Feedback { current_waypoint: waypoint_index as u32 }),
            _ => {}
        }
    }

    /// Ends the running goal, if there is one.
    fn end(&mut self, ending: Ending, why: &str) {
        let Some(goal) = self.running.take() else { return };
        let code = match &self.status.state {
            MissionState::Failed(failure) => nav2::error_code(failure),
            _ => 0,
        };
        let missed = self.status.missed.iter().map(|(index, failure)| MissedWaypoint {
            index: *index as u32,
            error_code: nav2::error_code(failure),
            ..Default::default()
        });
        self.finish(&goal, ending, code, why.to_owned(), missed.collect());
    }

    fn finish(&mut self, goal: &Goal, ending: Ending, code: u16, why: String, missed: Vec<MissedWaypoint>) {
        match goal {
            Goal::Pose(id) => {
                self.to_pose.finish(id, ending, NavigateToPose::Result { error_code: code, error_msg: why })
            }
            Goal::Waypoints(id) => {
                let error_code = if code == 0 { 0 } else { WAYPOINTS_UNKNOWN_ERROR };
                let result =
                    FollowGPSWaypoints::Result { missed_waypoints: missed, error_code, error_msg: why };
                self.waypoints.finish(id, ending, result);
            }
        }
    }
}

/// Lets `goal` run if the navigator takes its mission, and otherwise aborts it with the cause.
fn begin(node: &mut Navigator, topics: &mut Topics, goal: Goal, mission: Result<Mission, String>) {
    match mission.and_then(|mission| node.order(topics, Order::Start(mission))) {
        Ok(_) => node.services.running = Some(goal),
        Err(cause) => {
            tracing::warn!("refused a goal: {cause}");
            node.services.finish(&goal, Ending::Aborted, nav2::TF_ERROR, cause, Vec::new());
        }
    }
}

/// Reads the file, if the request names one.
fn route(FollowRoute::Request { file, waypoints, extra_laps }: &FollowRoute::Request) -> Result<Mission> {
    ensure!(file.is_empty() != waypoints.is_empty(), "give either a file or waypoints");
    let targets =
        waypoints.iter().map(|waypoint| wire::target(&recast(waypoint))).collect::<Result<_, _>>()?;
    let mission =
        if file.is_empty() { Mission::through(targets) } else { formats::read_mission(file.as_ref())? };
    Ok(Mission { extra_laps: *extra_laps, ..mission })
}

fn gps_route(goal: &FollowGPSWaypoints::Goal) -> Result<Mission, Refusal> {
    let targets = goal.gps_poses.iter().map(|pose| {
        let place = GeoPoint::new(pose.position.latitude, pose.position.longitude);
        wire::rotation(&recast(&pose.orientation))
            .map(|rotation| Target::Earth { place, yaw_rad: rotation.map(yaw_rad) })
    });
    let targets = targets.collect::<Result<_, _>>()?;
    Ok(Mission {
        first_index: goal.goal_index as usize,
        extra_laps: goal.number_of_loops,
        ..Mission::through(targets)
    })
}
