//! The navigator's two Nav2 actions. At most one goal runs, across both.

use super::NavigatorNode;
use crate::config::Config;
use crate::drive::{Failure, MissionState, MissionStatus};
use crate::ros::convert::{self, code};
use crate::ros::runtime::{ActionServer, Ending, GoalId, Ports};
use crate::space::Time;
use anyhow::Result;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav2_msgs::action::{FollowGPSWaypoints, NavigateToPose};
use r2r::nav2_msgs::msg::MissedWaypoint;

enum Goal {
    Pose(GoalId),
    Waypoints(GoalId),
}

pub(super) struct Actions {
    to_pose: ActionServer<NavigateToPose::Action>,
    waypoints: ActionServer<FollowGPSWaypoints::Action>,
    running: Option<Goal>,
    max_speed_mps: f64,
}

impl Actions {
    pub fn open(ports: &mut Ports<NavigatorNode>, config: &Config) -> Result<Self> {
        let cancel = NavigatorNode::cancel;
        Ok(Self {
            to_pose: ActionServer::open(
                ports,
                "navigate_to_pose",
                |node| &mut node.actions.to_pose,
                |node, now, goal| node.can_place(now, &goal.pose),
                on_pose_goal,
                cancel,
            )?,
            waypoints: ActionServer::open(
                ports,
                "follow_gps_waypoints",
                |node| &mut node.actions.waypoints,
                |_, _, _| true,
                on_waypoints_goal,
                cancel,
            )?,
            running: None,
            max_speed_mps: config.robot.max_speed_mps,
        })
    }

    /// Sends the running goal its feedback, or its result once the mission is over.
    pub fn report(&mut self, status: &MissionStatus, pose: Option<PoseStamped>) {
        match &status.state {
            MissionState::Arrived => self.end(status, Ending::Succeeded, ""),
            MissionState::Cancelled => self.end(status, Ending::Cancelled, ""),
            MissionState::Failed(failure) => self.end(status, Ending::Aborted, &failure.to_string()),
            _ => self.send_feedback(status, pose),
        }
    }

    /// Ends the running goal, if there is one.
    pub fn end(&mut self, status: &MissionStatus, ending: Ending, why: &str) {
        let error_code = match &status.state {
            MissionState::Failed(failure) => convert::failure_code(failure),
            _ => 0,
        };
        if let Some(goal) = self.running.take() {
            self.finish(&goal, ending, error_code, why, &status.missed);
        }
    }

    fn send_feedback(&self, status: &MissionStatus, pose: Option<PoseStamped>) {
        match (&self.running, pose) {
            (Some(Goal::Pose(id)), Some(current_pose)) => {
                let feedback = NavigateToPose::Feedback {
                    current_pose,
                    navigation_time: convert::duration_message(status.elapsed_s),
                    estimated_time_remaining: convert::duration_message(
                        status.distance_remaining_m / self.max_speed_mps,
                    ),
                    number_of_recoveries: status.recoveries.try_into().unwrap_or(i16::MAX),
                    distance_remaining: status.distance_remaining_m as f32,
                };
                self.to_pose.send_feedback(id, feedback);
            }
            (Some(Goal::Waypoints(id)), _) => {
                let current_waypoint = status.waypoint_index as u32;
                self.waypoints.send_feedback(id, FollowGPSWaypoints::Feedback { current_waypoint });
            }
            _ => {}
        }
    }

    fn finish(
        &mut self,
        goal: &Goal,
        ending: Ending,
        error_code: u16,
        why: &str,
        missed: &[(usize, Failure)],
    ) {
        let error_msg = why.to_owned();
        match goal {
            Goal::Pose(id) => {
                self.to_pose.finish(id, ending, NavigateToPose::Result { error_code, error_msg })
            }
            Goal::Waypoints(id) => {
                let missed_waypoints = missed.iter().map(|(index, failure)| MissedWaypoint {
                    index: *index as u32,
                    error_code: convert::failure_code(failure),
                    ..Default::default()
                });
                let result = FollowGPSWaypoints::Result {
                    missed_waypoints: missed_waypoints.collect(),
                    error_code: if error_code == 0 { 0 } else { code::WAYPOINTS_UNKNOWN },
                    error_msg,
                };
                self.waypoints.finish(id, ending, result);
            }
        }
    }

    /// Lets `goal` run if its mission has begun, and otherwise aborts it with the cause.
    fn admit(&mut self, goal: Goal, begun: Result<()>) {
        match begun {
            Ok(()) => self.running = Some(goal),
            Err(cause) => {
                tracing::warn!("refused a goal: {cause:#}");
                self.finish(&goal, Ending::Aborted, code::TF_ERROR, &format!("{cause:#}"), &[]);
            }
        }
    }
}

fn on_pose_goal(node: &mut NavigatorNode, now: Time, id: GoalId, goal: NavigateToPose::Goal) {
    let begun = node.mission_to(now, &goal.pose).and_then(|mission| node.begin(now, mission));
    node.actions.admit(Goal::Pose(id), begun);
}

fn on_waypoints_goal(node: &mut NavigatorNode, now: Time, id: GoalId, goal: FollowGPSWaypoints::Goal) {
    let begun = convert::gps_mission(&goal).and_then(|mission| node.begin(now, mission));
    node.actions.admit(Goal::Waypoints(id), begun);
}
