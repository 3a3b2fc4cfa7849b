//! Takes orders, deals the mission out as legs, and keeps a copy of the arbiter's restrictions.

use crate::behaviour::{Behaviour, Context};
use crate::drive::{LookAhead, Navigator};
use crate::msg::*;
use crate::setup::Setup;
use crate::space::{Schedule, Time};

/// For the status and an inactive leg. They also go out when the state or the waypoint changes.
const STATUS_PERIOD_S: f64 = 0.2;

pub(crate) struct State {
    navigator: Navigator,
    is_paused: bool,
    /// As this navigator has heard it itself.
    is_emergency_stopped: bool,
    /// The arbiter's; `None` until it has been heard.
    restrictions: Option<Restrictions>,
    backed_up: Option<Restrictions>,
    route_file: String,
    /// Begun only if no earlier navigator had it.
    route: Option<Mission>,
    /// The arbiter's copy of an earlier navigator's mission, until it is taken over.
    inheritance: Option<Option<KeptMission>>,
    /// The arbiter has answered, or a user has said what to do.
    is_settled: bool,
    /// The leg, waypoint, end and pause at the last copy for the arbiter; `None` if one is due anyway.
    copied: Option<(Option<u64>, usize, bool, bool)>,
    last_result: Option<OrderResult>,
    reported: Option<(MissionState, usize)>,
    status: Schedule,
}

pub(crate) fn new(Setup { config, route, first_leg_id, .. }: &Setup) -> anyhow::Result<State> {
    Ok(State {
        navigator: Navigator::new(
            &config.navigator,
            LookAhead::new(config.follower.waypoint_tolerance_m, &config.robot),
            config.datum(),
            *first_leg_id,
        ),
        is_paused: false,
        is_emergency_stopped: false,
        restrictions: None,
        backed_up: None,
        route_file: config.ros.route_file.clone(),
        route: route.clone(),
        inheritance: None,
        is_settled: false,
        copied: None,
        last_result: None,
        reported: None,
        status: Schedule::every(STATUS_PERIOD_S),
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        match message {
            Message::Goal(goal) => self.obey(0, &Order::Start(Mission::through(vec![*goal])), context),
            Message::Order(id, order) => self.obey(*id, order, context),
            // Releasing the operator's Stop must move nothing, so the pause outlasts it.
            Message::OperatorStop(is_stopped) => self.is_paused |= is_stopped,
            Message::EmergencyStop(is_stopped) => {
                self.is_emergency_stopped = *is_stopped;
                self.restrictions.iter_mut().for_each(|kept| kept.emergency_stop &= is_stopped);
                self.back_up_restrictions(context);
            }
            Message::Restrictions(restrictions) => {
                self.restrictions = Some(restrictions.clone());
                self.back_up_restrictions(context);
                self.take_over(context);
            }
            Message::MissionBackup(kept) if !self.is_settled => {
                self.inheritance = Some(kept.clone());
                self.take_over(context);
            }
            _ => self.navigator.on_message(now, message),
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        self.back_up_restrictions(context);
        let leg_id = self.publish_leg(now, context);
        let status = self.navigator.status();
        let copy = Some((leg_id, status.waypoint_index, status.state.is_over(), self.is_paused));
        if self.is_settled && std::mem::replace(&mut self.copied, copy) != copy {
            let (remainder, datum) = (self.navigator.remainder(), self.navigator.datum());
            let kept =
                KeptMission { remainder, datum, paused: self.is_paused, route_file: self.route_file.clone() };
            context.publish(Message::Mission(Some(kept)));
        }
    }

    fn health(&self) -> Health {
        let status = self.navigator.status();
        let health = match &status.state {
            MissionState::Waiting(_) | MissionState::Failed(_) => Health::warning(&status.state),
            state => Health::ok(state),
        };
        health.with("recoveries", status.recoveries).with("missed_waypoints", status.missed.len())
    }

    /// The arbiter's copy is left as it is, for a navigator that takes this one's place.
    fn stop(&mut self, now: Time, context: &mut Context) {
        self.navigator.cancel();
        self.publish_leg(now, context);
    }
}

impl State {
    fn obey(&mut self, id: u64, order: &Order, context: &mut Context) {
        if let Some(result) = self.last_result.as_ref().filter(|last| id != 0 && last.id == id) {
            return context.publish(Message::OrderResult(result.clone()));
        }
        let outcome = match order {
            Order::Start(mission) => (self.navigator.start(mission.clone()))
                .map(|()| format!("following {} waypoints", mission.targets.len()))
                .map_err(|failure| failure.to_string()),
            Order::Pause | Order::Resume => {
                self.is_paused = *order == Order::Pause;
                Ok(if self.is_paused { "paused" } else { "not paused" }.to_owned())
            }
            Order::Cancel => {
                Ok(if self.navigator.cancel() { "cancelled" } else { "there was no mission" }.to_owned())
            }
            Order::SetContext(_) => return,
        };
        if outcome.is_ok() && matches!(order, Order::Start(_) | Order::Cancel) {
            (self.is_settled, self.copied, self.reported) = (true, None, None);
        }
        let result = self.last_result.insert(OrderResult { id, order: order.clone(), outcome });
        context.publish(Message::OrderResult(result.clone()));
        context.step_now();
    }

    /// A mission is taken over only together with the restrictions on it.
    fn take_over(&mut self, context: &mut Context) {
        let is_due = !self.is_settled && self.restrictions.is_some();
        let Some(inheritance) = self.inheritance.take_if(|_| is_due) else { return };
        self.is_settled = true;
        let Some(kept) = inheritance.filter(|kept| kept.route_file == self.route_file) else {
            if let Some(route) = self.route.take() {
                self.obey(0, &Order::Start(route), context);
            }
            return;
        };
        self.is_paused |= kept.paused;
        if let Some(mission) = kept.remainder {
            tracing::info!("going on with the mission that the last navigator left");
            self.navigator
                .resume(mission, kept.datum)
                .unwrap_or_else(|failure| context.refuse(failure.to_string()));
        }
    }

    /// The copy also holds a stop that the arbiter has missed.
    fn back_up_restrictions(&mut self, context: &mut Context) {
        let mut copy = self.restrictions.clone().unwrap_or_default();
        copy.emergency_stop |= self.is_emergency_stopped;
        if self.backed_up.as_ref() != Some(&copy) {
            context.publish(Message::RestrictionsBackup(self.backed_up.insert(copy).clone()));
        }
    }

    /// Returns its id.
    fn publish_leg(&mut self, now: Time, context: &mut Context) -> Option<u64> {
        let is_stopped = self.backed_up.as_ref().is_some_and(|copy| copy.emergency_stop);
        let leg = self.navigator.step(now, self.is_paused || is_stopped);
        let status = self.navigator.status();
        let report = Some((status.state.clone(), status.waypoint_index));
        let is_news = self.reported != report;
        if is_news && status.state != MissionState::Idle {
            let MissionStatus { waypoint_index, waypoint_count, state, .. } = status;
            tracing::info!("waypoint {} of {waypoint_count}: {state}", waypoint_index + 1);
        }
        self.reported = report;
        let is_status_due = self.status.take(now) || is_news;
        if leg.is_some() || is_status_due {
            context.publish(Message::Leg(leg));
        }
        if is_status_due {
            context.publish(Message::MissionStatus(status.clone()));
        }
        leg.map(|leg| leg.id)
    }
}
