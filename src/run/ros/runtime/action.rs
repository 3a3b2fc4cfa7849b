//! An action server, made of the three services and two topics that an action is on the wire.
//!
//! r2r 0.9's own server never expires a finished goal, whose timer then wakes the node without
//! end, and it reports a cancelled goal as "cancelling" for ever.

use super::ports::{Node, Ports, at_once};
use super::replies::respond;
use super::topics::{Topics, recast, to_r2r};
use crate::interfaces::Stamp;
use crate::space::Time;
use anyhow::Result;
use r2r::action_msgs::msg::{GoalInfo, GoalStatus, GoalStatusArray};
use r2r::action_msgs::srv::CancelGoal;
use r2r::unique_identifier_msgs::msg::UUID;
use r2r::{Publisher, QosProfile, ServiceRequest, WrappedActionTypeSupport};
use std::time::{Duration, Instant};

/// How long a finished goal keeps its result for a client that asks late: the longest that any ROS 2 has by default.
const RESULT_LIFE: Duration = Duration::from_secs(15 * 60);
const MOST_GOALS: usize = 10_000;
/// Each message lists only the newest, or it would grow with every goal.
const MOST_STATUSES: usize = 32;

pub(crate) type GoalId = UUID;

/// How a goal ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Succeeded,
    Cancelled,
    Aborted,
}

impl Ending {
    fn status(self) -> i8 {
        match self {
            Self::Succeeded => GoalStatus::STATUS_SUCCEEDED as i8,
            Self::Cancelled => GoalStatus::STATUS_CANCELED as i8,
            Self::Aborted => GoalStatus::STATUS_ABORTED as i8,
        }
    }
}

struct Goal<A: WrappedActionTypeSupport> {
    info: GoalInfo,
    outcome: Option<(Ending, A::Result)>,
    changed: Instant,
    awaiting_result: Vec<ServiceRequest<A::GetResult>>,
}

/// Accepts every goal: one that cannot be done is aborted, because only a result can say why.
pub(crate) struct ActionServer<A: WrappedActionTypeSupport> {
    goals: Vec<Goal<A>>,
    feedback: Publisher<A::FeedbackMessage>,
    statuses: Publisher<GoalStatusArray>,
}

impl<A: WrappedActionTypeSupport + 'static> ActionServer<A> {
    /// `server` finds the returned value inside the node. A goal is held back for a moment until it
    /// `is_ready`. After `begin`, and within `cancel`, the node owes it a call of
    /// [`Self::finish`].
    pub fn open<N: Node>(
        ports: &mut Ports<N>,
        name: &str,
        server: fn(&mut N) -> &mut Self,
        is_ready: fn(&Topics, &A::Goal) -> bool,
        begin: fn(&mut N, &mut Topics, GoalId, A::Goal),
        cancel: fn(&mut N, &mut Topics),
    ) -> Result<Self> {
        let part = |part: &str| format!("{name}/_action/{part}");
        let is_ready = move |topics: &Topics, request: &ServiceRequest<A::SendGoal>| {
            is_ready(topics, &A::destructure_goal_request_msg(request.message.clone()).1)
        };
        ports.requests::<A::SendGoal>(&part("send_goal"), is_ready, move |node, topics, request| {
            let ((id, goal), now) = (A::destructure_goal_request_msg(request.message.clone()), topics.now());
            let is_new = server(node).admit(now, &id);
            respond(request, A::make_goal_response_msg(is_new, to_r2r(&Stamp::at(now))));
            if is_new {
                begin(node, topics, id, goal);
            }
        })?;
        ports.requests::<CancelGoal::Service>(
            &part("cancel_goal"),
            at_once,
            move |node, topics, request| {
                let response = server(node).goals_to_cancel(&request.message.goal_info);
                let has_goal = !response.goals_canceling.is_empty();
                respond(request, response);
                if has_goal {
                    cancel(node, topics);
                }
            },
        )?;
        ports.requests(&part("get_result"), at_once, move |node, _, request| {
            server(node).await_result(request)
        })?;
        Ok(Self {
            goals: Vec::new(),
            feedback: ports.publisher(&part("feedback"), QosProfile::default())?,
            statuses: ports
                .publisher(&part("status"), QosProfile::default().keep_last(1).transient_local())?,
        })
    }

    pub fn send_feedback(&self, id: &GoalId, feedback: A::Feedback) {
        _ = self.feedback.publish(&A::make_feedback_msg(id.clone(), feedback));
    }

    pub fn finish(&mut self, id: &GoalId, ending: Ending, result: A::Result) {
        let Some(goal) = self.goals.iter_mut().find(|goal| goal.info.goal_id == *id) else { return };
        for request in goal.awaiting_result.drain(..) {
            respond(request, A::make_result_response_msg(ending.status(), result.clone()));
        }
        (goal.outcome, goal.changed) = (Some((ending, result)), Instant::now());
        self.publish_statuses();
    }

    /// False if the id is taken.
    fn admit(&mut self, now: Time, id: &GoalId) -> bool {
        if self.goals.iter().any(|goal| goal.info.goal_id == *id) {
            return false;
        }
        self.goals.retain(|goal| goal.outcome.is_none() || goal.changed.elapsed() < RESULT_LIFE);
        if self.goals.len() > MOST_GOALS
            && let Some(oldest) = self.goals.iter().position(|goal| goal.outcome.is_some())
        {
            self.goals.remove(oldest);
        }
        let info = GoalInfo { goal_id: id.clone(), stamp: to_r2r(&Stamp::at(now)) };
        self.goals.push(Goal { info, outcome: None, changed: Instant::now(), awaiting_result: Vec::new() });
        self.publish_statuses();
        true
    }

    /// A request names one goal, those accepted up to a time, both, or with neither, all.
    fn goals_to_cancel(&self, wanted: &GoalInfo) -> CancelGoal::Response {
        let names_goal = wanted.goal_id.uuid.iter().any(|byte| *byte != 0);
        let up_to = Some(recast::<Stamp>(&wanted.stamp).time()).filter(|time| *time != Time::ZERO);
        let is_meant = |goal: &&Goal<A>| {
            goal.info.goal_id == wanted.goal_id
                || up_to.map_or(!names_goal, |time| recast::<Stamp>(&goal.info.stamp).time() <= time)
        };
        let running = self.goals.iter().filter(is_meant).filter(|goal| goal.outcome.is_none());
        let goals_canceling: Vec<GoalInfo> = running.map(|goal| goal.info.clone()).collect();
        let return_code = if !goals_canceling.is_empty() || !names_goal {
            CancelGoal::Response::ERROR_NONE as i8
        } else if self.goals.iter().any(|goal| goal.info.goal_id == wanted.goal_id) {
            CancelGoal::Response::ERROR_GOAL_TERMINATED as i8
        } else {
            CancelGoal::Response::ERROR_UNKNOWN_GOAL_ID as i8
        };
        CancelGoal::Response { return_code, goals_canceling }
    }

    fn await_result(&mut self, request: ServiceRequest<A::GetResult>) {
        let id = A::destructure_result_request_msg(request.message.clone());
        let (status, result) = match self.goals.iter_mut().find(|goal| goal.info.goal_id == id) {
            Some(Goal { outcome: Some((ending, result)), .. }) => (ending.status(), result.clone()),
            Some(running) => return running.awaiting_result.push(request),
            None => (GoalStatus::STATUS_UNKNOWN as i8, A::Result::default()),
        };
        respond(request, A::make_result_response_msg(status, result));
    }

    fn publish_statuses(&self) {
        let status_of = |goal: &Goal<A>| GoalStatus {
            goal_info: goal.info.clone(),
            status: goal.outcome.as_ref().map_or(GoalStatus::STATUS_EXECUTING as i8, |(end, _)| end.status()),
        };
        _ = self.statuses.publish(&GoalStatusArray {
            status_list: self.goals[self.goals.len().saturating_sub(MOST_STATUSES)..]
                .iter()
                .map(status_of)
                .collect(),
        });
    }
}
