//! Takes orders, deals the mission out as legs, and keeps a copy of the arbiter's restrictions.

use crate::avoid::DvsMode;
use crate::behaviour::{Behaviour, Context};
use crate::drive::{HeldStop, LookAhead, Navigator, Pauses};
use crate::msg::*;
use crate::order_files::OrderPart;
use crate::setup::Setup;
use crate::space::{Datum, Schedule, Time};

/// For the status and an inactive leg. They also go out when the state or the waypoint changes.
const STATUS_PERIOD_S: f64 = 0.2;
/// A copy holds the whole route, so plain waypoints cause no more than so many in a lap.
const MOST_COPIES: usize = 200;
/// Nor is it written to the disk for them more often.
const KEEPING_PERIOD_S: f64 = 2.0;

/// The count of tasks and ends, whether it is paused, whether it has a home, and the datum.
type Milestone = (u64, bool, bool, Option<Datum>);

pub(crate) struct State {
    navigator: Navigator,
    pauses: Pauses,
    /// As its file has them.
    kept_pauses: Restrictions,
    /// The arbiter's copy may still hold a mission that has been cancelled.
    is_cancel_unconfirmed: bool,
    /// A reflex drives this robot without a mission.
    roams: bool,
    /// Also as this navigator has heard it itself.
    emergency_stop: HeldStop,
    /// The fences of the mission's route, until the guard has them.
    owed_zones: Vec<Zone>,
    zone_orders: Schedule,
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
    /// At the last copy for the arbiter: the waypoint, and all that calls for a copy at once. `None` if one is due anyway.
    copied: Option<(usize, Milestone)>,
    /// What the file had at the start, and a copy that is still to be written to it.
    stored: KeptMission,
    unkept: Option<KeptMission>,
    keeping: Schedule,
    is_kept: bool,
    course: Option<Course>,
    called_task: Option<u64>,
    last_result: Option<OrderResult>,
    reported: Option<(MissionState, usize)>,
    status: Schedule,
}

pub(crate) fn new(Setup { config, route, first_leg_id, orders, .. }: &Setup) -> anyhow::Result<State> {
    let mut pauses = Pauses::new(*first_leg_id, false);
    pauses.merge(&orders.pauses);
    Ok(State {
        navigator: Navigator::new(
            (&config.navigator, &config.robot),
            LookAhead::new(config.follower.waypoint_tolerance_m, &config.robot),
            config.datum(),
            *first_leg_id,
        ),
        pauses,
        kept_pauses: orders.pauses.clone(),
        is_cancel_unconfirmed: false,
        roams: config.dvs.mode != DvsMode::Mission,
        emergency_stop: HeldStop::default(),
        owed_zones: Vec::new(),
        zone_orders: Schedule::every(STATUS_PERIOD_S),
        restrictions: None,
        backed_up: None,
        route_file: config.ros.route_file.clone(),
        route: route.clone(),
        inheritance: None,
        is_settled: false,
        copied: None,
        stored: orders.mission.clone(),
        unkept: None,
        keeping: Schedule::every(KEEPING_PERIOD_S),
        is_kept: !config.memory.file.is_empty(),
        course: None,
        called_task: None,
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
            Message::OperatorStop(true) => self.pauses.ensure(Pause::Stop),
            Message::EmergencyStop(is_stopped) => {
                self.emergency_stop.on_message(now, *is_stopped);
                self.back_up_restrictions(context);
            }
            Message::Restrictions(held) => {
                let was_stopped =
                    self.restrictions.replace(held.clone()).is_some_and(|last| last.emergency_stop);
                match (was_stopped, held.emergency_stop) {
                    (false, true) => self.emergency_stop.inherit(now, true),
                    (true, false) => self.emergency_stop = HeldStop::default(),
                    _ => {}
                }
                self.pauses.merge(held);
                self.back_up_restrictions(context);
                self.take_over(context);
            }
            Message::MissionBackup(kept) => {
                self.is_cancel_unconfirmed &= kept.as_ref().is_some_and(|kept| kept.remainder.is_some());
                self.inheritance = Some(kept.clone());
                self.take_over(context);
            }
            Message::ZonesBackup(Some(Zones { zones, .. })) if !self.owed_zones.is_empty() => {
                let is_there =
                    |owed: &Zone| zones.iter().any(|zone| (zone.kind, &zone.area) == (owed.kind, &owed.area));
                if self.owed_zones.iter().all(is_there) {
                    (self.owed_zones, self.copied) = (Vec::new(), None);
                }
            }
            Message::TaskResult(..) => {
                self.navigator.on_message(now, message);
                context.step_now();
            }
            _ => self.navigator.on_message(now, message),
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        self.emergency_stop.step(now);
        self.back_up_restrictions(context);
        if !self.owed_zones.is_empty() && self.zone_orders.take(now) {
            context
                .publish(Message::Order(0, Order::SetZones(Zone::ROUTE.to_owned(), self.owed_zones.clone())));
        }
        self.publish_leg(now, context);
        if let Some((id, service)) =
            self.navigator.task.as_ref().filter(|(id, _)| self.called_task != Some(*id))
        {
            context.publish(Message::Task(*self.called_task.insert(*id), service.clone()));
        }
        if self.is_settled {
            self.copy_mission(now, context);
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
        self.unkept.take().into_iter().for_each(|kept| context.keep(OrderPart::Mission(kept)));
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
            Order::Start(mission) => self.start(mission.clone()),
            Order::GoOn => self.go_on(),
            Order::Move(wanted) => self
                .navigator
                .start_move(*wanted)
                .map(|()| "moving".to_owned())
                .map_err(|failure| failure.to_string()),
            Order::Pause => {
                self.pauses.renew(Pause::Ordered);
                Ok("paused".to_owned())
            }
            Order::Resume => {
                self.pauses.lift(self.restrictions.as_ref(), |_| true);
                Ok("not paused".to_owned())
            }
            Order::Cancel => Ok(self.cancel().to_owned()),
            _ => return,
        };
        if outcome.is_ok() && matches!(order, Order::Start(_) | Order::GoOn | Order::Move(_)) {
            self.pauses.lift(self.restrictions.as_ref(), Pause::ends_with_mission);
            (self.is_settled, self.copied, self.reported, self.is_cancel_unconfirmed) =
                (true, None, None, false);
        }
        self.answer(OrderResult { id, order: order.clone(), outcome }, context);
    }

    /// The order is in the file, and on its way to the arbiter, before it is answered.
    fn answer(&mut self, result: OrderResult, context: &mut Context) {
        self.back_up_restrictions(context);
        context.publish(Message::OrderResult(self.last_result.insert(result).clone()));
        context.step_now();
    }

    fn start(&mut self, mut mission: Mission) -> Result<String, String> {
        mission.check().map_err(|failure| failure.to_string())?;
        self.owed_zones = std::mem::take(&mut mission.zones);
        let fences = if self.owed_zones.is_empty() { "" } else { ", and the route's fences" };
        let words = format!("following {} waypoints{fences}", mission.targets.len());
        self.navigator.start(mission).map(|()| words).map_err(|failure| failure.to_string())
    }

    fn go_on(&mut self) -> Result<String, String> {
        if !self.is_settled {
            return Err("the arbiter has not been heard yet".to_owned());
        } else if !self.navigator.go_on() {
            return Err("there is no unfinished mission".to_owned());
        }
        let MissionStatus { waypoint_index, waypoint_count, .. } = self.navigator.status();
        Ok(format!("going on at waypoint {} of {waypoint_count}", waypoint_index + 1))
    }

    /// For the arbiter, and for the disk.
    fn copy_mission(&mut self, now: Time, context: &mut Context) {
        let (status, [remainder, unfinished]) = (self.navigator.status(), self.navigator.remainders());
        let (datum, paused) = (self.navigator.datum(), self.is_paused());
        let milestone = (
            self.navigator.milestones,
            paused,
            remainder.is_some_and(|mission| mission.home.is_some()),
            datum,
        );
        let is_urgent = self.copied.is_none_or(|(_, last)| last != milestone);
        if is_urgent
            || self.copied.is_some_and(|(index, _)| {
                index.abs_diff(status.waypoint_index) > status.waypoint_count / MOST_COPIES
            })
        {
            self.copied = Some((status.waypoint_index, milestone));
            // A later navigator would not know of fences that are still owed.
            let [remainder, unfinished] =
                [remainder, unfinished].map(|left| left.filter(|_| self.owed_zones.is_empty()).cloned());
            let kept =
                KeptMission { remainder, unfinished, datum, paused, route_file: self.route_file.clone() };
            self.unkept = self.is_kept.then(|| kept.clone());
            context.publish(Message::Mission(Some(kept)));
        }
        if let Some(kept) = self.unkept.take_if(|_| is_urgent || self.keeping.take(now)) {
            context.keep(OrderPart::Mission(kept));
        }
    }

    fn cancel(&mut self) -> &'static str {
        if self.roams {
            self.pauses.renew(Pause::Cancelled);
        } else {
            self.pauses.lift(self.restrictions.as_ref(), Pause::ends_with_mission);
        }
        (self.is_settled, self.copied, self.reported, self.is_cancel_unconfirmed) = (true, None, None, true);
        if self.navigator.cancel() { "cancelled" } else { "there was no mission" }
    }

    fn is_paused(&self) -> bool {
        self.pauses.first().is_some()
    }

    /// A mission is taken over only together with the restrictions on it.
    fn take_over(&mut self, context: &mut Context) {
        let is_due = !self.is_settled && self.restrictions.is_some();
        let Some(inheritance) = self.inheritance.take_if(|_| is_due) else { return };
        self.is_settled = true;
        let Some(kept) = inheritance.filter(|kept| kept.route_file == self.route_file) else {
            return self.begin_afresh(context);
        };
        if kept.paused && !self.is_paused() && self.pauses.lifted.is_empty() {
            self.pauses.ensure(Pause::Ordered);
        }
        kept.remainder
            .iter()
            .for_each(|_| tracing::info!("going on with the mission that the last navigator left"));
        let outcome = self.navigator.inherit([kept.remainder, kept.unfinished], kept.datum);
        outcome.unwrap_or_else(|failure| context.refuse(failure.to_string()));
    }

    /// After a reboot only `ros.route_file` begins by itself, and that where it was.
    fn begin_afresh(&mut self, context: &mut Context) {
        let KeptMission { remainder, unfinished, datum, .. } = std::mem::take(&mut self.stored);
        let left = remainder.into_iter().chain(unfinished).rev().max_by_key(Mission::is_route);
        let is_left =
            |route: &Mission| left.as_ref().is_some_and(|left| left.targets.starts_with(&route.targets));
        let route = self.route.take().map(|route| (is_left(&route), route));
        _ = self.navigator.inherit([None, left], datum);
        if let Some((is_left, route)) = route {
            // Nobody has asked for it just now, so it lifts no pause.
            let order = Order::Start(route.clone());
            let outcome = if is_left {
                self.owed_zones = route.zones;
                self.go_on()
            } else {
                self.start(route)
            };
            self.answer(OrderResult { id: 0, order, outcome }, context);
        }
    }

    /// The copy also holds a stop that the arbiter has missed.
    fn back_up_restrictions(&mut self, context: &mut Context) {
        let mut copy = self.restrictions.clone().unwrap_or_default();
        copy.emergency_stop = self.emergency_stop.is_set();
        (copy.pauses, copy.lifted) = (self.pauses.held.clone(), self.pauses.lifted.clone());
        let mut pauses = copy.pauses.clone();
        // A navigator that comes after would take the mission from the arbiter again.
        if self.is_cancel_unconfirmed {
            pauses.entry(Pause::Cancelled).or_insert(self.pauses.unused_id());
        }
        if self.kept_pauses.pauses != pauses {
            self.kept_pauses.pauses = pauses;
            context.keep(OrderPart::Pauses(self.kept_pauses.clone()));
        }
        if self.backed_up.as_ref() != Some(&copy) {
            context.publish(Message::RestrictionsBackup(self.backed_up.insert(copy).clone()));
        }
    }

    fn publish_leg(&mut self, now: Time, context: &mut Context) {
        let is_stopped = self.emergency_stop.is_set()
            || self.restrictions.as_ref().is_some_and(|held| held.emergency_stop);
        self.navigator.awaits_fences = !self.owed_zones.is_empty();
        let leg = self.navigator.step(now, self.is_paused() || is_stopped);
        if let Some(course) = self.navigator.course().filter(|course| self.course.as_ref() != Some(course)) {
            context.publish(Message::Course(self.course.insert(course.clone()).clone()));
        }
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
    }
}
