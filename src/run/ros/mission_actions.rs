//! The servers of the actions that drive. At most one goal runs among them.

use super::behaviour_node::{BehaviourNode, Services};
use super::driving_actions::{Drives, Report};
use super::runtime::{ActionServer, Ending, GoalId, Ports, Topics};
use crate::msg::{Estimate, Failure, Message, MissionState, MissionStatus, Order, OrderResult};
use anyhow::Result;
use r2r::nav2_msgs::action::*;
use std::any::Any;

/// A server, whatever its action.
trait Server: Any {
    fn send_feedback(&self, id: &GoalId, report: &Report);
    fn finish(&mut self, id: &GoalId, ending: Ending, report: Report);
}

impl<A: Drives> Server for ActionServer<A> {
    fn send_feedback(&self, id: &GoalId, report: &Report) {
        ActionServer::send_feedback(self, id, A::feedback(report));
    }

    fn finish(&mut self, id: &GoalId, ending: Ending, report: Report) {
        ActionServer::finish(self, id, ending, A::result(report));
    }
}

#[derive(Default)]
pub(super) struct MissionActions {
    servers: Vec<Box<dyn Server>>,
    /// By its server's index.
    running: Option<(usize, GoalId)>,
    status: MissionStatus,
    /// What remained when that goal began.
    first_remaining: f64,
    estimate: Option<Estimate>,
    max_speed_mps: f64,
}

fn open<A: Drives, S: Services + AsMut<MissionActions>>(
    ports: &mut Ports<BehaviourNode<S>>,
    name: &str,
) -> Result<Box<dyn Server>> {
    Ok(Box::new(ActionServer::<A>::open(
        ports,
        name,
        |node| {
            let mut servers = node.services.as_mut().servers.iter_mut();
            servers
                .find_map(|server| (&mut **server as &mut dyn Any).downcast_mut())
                .expect("every server is listed")
        },
        |topics, goal| A::poses(goal).iter().all(|pose| super::nav2::can_place(topics, pose)),
        |node, topics, id, goal| {
            let outcome = A::order(topics, &goal).and_then(|order| node.order(topics, order));
            node.services.as_mut().on_goal::<A>(topics, id, outcome);
        },
        |node, topics| drop(node.order(topics, Order::Cancel)),
    )?))
}

impl MissionActions {
    pub fn open<S: Services + AsMut<Self>>(
        ports: &mut Ports<BehaviourNode<S>>,
        max_speed_mps: f64,
    ) -> Result<Self> {
        let servers = vec![
            open::<NavigateToPose::Action, S>(ports, "navigate_to_pose")?,
            open::<NavigateThroughPoses::Action, S>(ports, "navigate_through_poses")?,
            open::<FollowWaypoints::Action, S>(ports, "follow_waypoints")?,
            open::<FollowGPSWaypoints::Action, S>(ports, "follow_gps_waypoints")?,
            open::<FollowPath::Action, S>(ports, "follow_path")?,
            open::<Spin::Action, S>(ports, "spin")?,
            open::<BackUp::Action, S>(ports, "backup")?,
            open::<DriveOnHeading::Action, S>(ports, "drive_on_heading")?,
        ];
        Ok(Self { servers, max_speed_mps, ..Self::default() })
    }

    pub fn on_message(&mut self, topics: &Topics, message: &Message) {
        match message {
            Message::Pose(Ok(estimate)) => self.estimate = Some(*estimate),
            Message::OrderResult(OrderResult {
                order: Order::Start(_) | Order::GoOn | Order::Move(_),
                outcome: Ok(_),
                ..
            }) => self.end(topics, Ending::Aborted, "pre-empted by a newer goal"),
            Message::MissionStatus(status) => {
                self.status.clone_from(status);
                match (&status.state, &self.running) {
                    (MissionState::Arrived, _) => self.end(topics, Ending::Succeeded, ""),
                    (MissionState::Cancelled, _) => self.end(topics, Ending::Cancelled, ""),
                    (MissionState::Failed(failure), _) => {
                        self.end(topics, Ending::Aborted, &failure.to_string())
                    }
                    (_, Some((server, id))) if self.estimate.is_some() => {
                        self.servers[*server].send_feedback(id, &self.report(topics, status, ""))
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn report<'a>(&self, topics: &'a Topics, status: &'a MissionStatus, why: &str) -> Report<'a> {
        Report {
            topics,
            status,
            estimate: self.estimate.unwrap_or_default(),
            max_speed_mps: self.max_speed_mps,
            done: self.first_remaining - status.distance_remaining_m,
            failure: if let MissionState::Failed(failure) = &status.state { Some(failure) } else { None },
            why: why.to_owned(),
        }
    }

    /// Ends the running goal, if there is one.
    pub fn end(&mut self, topics: &Topics, ending: Ending, why: &str) {
        if let Some((server, id)) = self.running.take() {
            let report = self.report(topics, &self.status, why);
            self.servers[server].finish(&id, ending, report);
        }
    }

    /// Lets a goal run if the navigator has taken its order, and otherwise aborts it with the cause.
    fn on_goal<A: Drives>(&mut self, topics: &Topics, id: GoalId, outcome: Result<String, String>) {
        let server = self.servers.iter().position(|server| (&**server as &dyn Any).is::<ActionServer<A>>());
        let server = server.expect("every server is listed");
        let Err(cause) = outcome else {
            (self.running, self.first_remaining) = (Some((server, id)), self.status.distance_remaining_m);
            return;
        };
        tracing::warn!("refused a goal: {cause}");
        // It has the code of a goal that cannot be placed.
        let refused =
            MissionStatus { state: MissionState::Failed(Failure::NoDatum), ..MissionStatus::default() };
        let report = self.report(topics, &refused, &cause);
        self.servers[server].finish(&id, Ending::Aborted, report);
    }
}
