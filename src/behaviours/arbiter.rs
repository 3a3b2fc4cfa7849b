//! The only source of commands. It answers news at once, and keeps copies of the navigator's mission and the
//! planner's zones.

use crate::avoid::DvsMode;
use crate::behaviour::{Behaviour, Context};
use crate::drive::{Arbiter, Pauses};
use crate::msg::*;
use crate::order_files::OrderPart;
use crate::sense::SensorNews;
use crate::setup::Setup;
use crate::space::{Freshness, Schedule, Time, Twist};

/// Without a mission, an unchanged status is repeated only this often.
const IDLE_STATUS_PERIOD_S: f64 = 0.2;
/// Each scan is answered with a command, unless it follows the last this closely.
const SHORTEST_SCAN_PERIOD_S: f64 = 0.008;
/// Legs from a program that keeps no copies are followed after this long.
const HANDOVER_PATIENCE_S: f64 = 3.0;
/// Less than a navigator takes to restart.
const DEAD_AFTER_S: f64 = 0.5;

pub(crate) struct State {
    arbiter: Arbiter,
    period_s: f64,
    known_sensors: Vec<String>,
    /// As last published; `None` until the navigator's copy has come.
    restrictions: Option<Restrictions>,
    /// As its file has them, and whether it has taken those over yet.
    kept: (Restrictions, bool),
    mission: Option<KeptMission>,
    patience_s: f64,
    /// Summed in bounded steps, so that a jump of the clock counts for nothing.
    awaited_s: f64,
    navigator_silent_s: f64,
    last_step: Option<Time>,
    leg: Option<Leg>,
    steering_heard: Freshness,
    scan_answered: Freshness,
    has_news: bool,
    idle_status: Schedule,
    news: SensorNews,
    /// `None` before the first step.
    decision: Option<Decision>,
}

pub(crate) fn new(Setup { config, is_onlooker, orders, first_leg_id, .. }: &Setup) -> anyhow::Result<State> {
    let known_sensors = [&config.ros.scan_topics[..], &config.ros.range_topics].concat();
    let is_unknown = |topic: &&String| {
        !known_sensors.contains(topic)
            && ![Arbiter::EMERGENCY_STOP, Obstacles::EVENTS].contains(&topic.as_str())
    };
    // Those of the terrain are required anyway.
    let mut settings = config.arbiter.clone();
    settings.required_sensors.retain(|topic| config.ros.terrain_topics().all(|other| other != topic));
    if let Some(topic) = settings.required_sensors.iter().find(is_unknown) {
        anyhow::bail!(
            "`arbiter.required_sensors` names {topic}, which is not in `ros.scan_topics` or `ros.range_topics`"
        );
    }
    settings.required_sensors.extend(config.has_event_camera().then(|| Obstacles::EVENTS.to_owned()));
    let mut arbiter = Arbiter::new(&settings, &config.robot);
    arbiter.expects_terrain = config.has_terrain();
    (arbiter.is_onlooker, arbiter.roams) = (*is_onlooker, config.dvs.mode != DvsMode::Mission);
    arbiter.orders.pauses = Pauses::new(*first_leg_id, true);
    arbiter.orders.expects_zones = !(config.fence.file.is_empty() && config.fence.speed_mask.is_empty());
    Ok(State {
        arbiter,
        period_s: 1.0 / config.robot.control_rate_hz,
        known_sensors,
        restrictions: None,
        kept: (orders.stops.clone(), false),
        mission: None,
        patience_s: config.navigator.patience_s,
        awaited_s: 0.0,
        navigator_silent_s: 0.0,
        last_step: None,
        leg: None,
        steering_heard: Freshness::default(),
        scan_answered: Freshness::default(),
        has_news: false,
        idle_status: Schedule::every(IDLE_STATUS_PERIOD_S),
        news: SensorNews::default(),
        decision: None,
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        self.open_file(now);
        let arbiter = &mut self.arbiter;
        let held_by = (arbiter.orders.stop(), arbiter.orders.pauses.first());
        match message {
            Message::Manual(_) => self.has_news = true,
            Message::Zones(zones) => context.publish(Message::ZonesBackup(Some(zones.clone()))),
            Message::Order(id, order @ Order::SetSpeed(speed_mps)) => {
                let words = speed_mps
                    .map_or("at full speed".to_owned(), |speed_mps| format!("at up to {speed_mps} m/s"));
                context.publish(Message::OrderResult(OrderResult {
                    id: *id,
                    order: order.clone(),
                    outcome: Ok(words),
                }));
            }
            Message::Stall(stalled_s) => self.on_stall(now, *stalled_s, context),
            Message::Obstacles(seen) => {
                let is_due = self.leg.is_some() && !self.scan_answered.is_fresh(now, SHORTEST_SCAN_PERIOD_S);
                if is_due && seen.cone_rad.is_none() {
                    self.scan_answered.mark(now);
                    self.has_news = true;
                }
            }
            Message::Steering(_) => {
                self.steering_heard.mark(now);
                self.has_news = true;
            }
            Message::Reflex(reflex, request) => {
                self.has_news |=
                    arbiter.on_reflex(now, *reflex, request.clone()) || *request != ReflexRequest::Nothing;
            }
            Message::Leg(leg) => self.on_leg(now, *leg),
            Message::Mission(kept) => {
                self.navigator_silent_s = 0.0;
                self.mission.clone_from(kept);
                context.publish(Message::MissionBackup(kept.clone()));
            }
            Message::RestrictionsBackup(earlier) if self.restrictions.is_none() => {
                let mut earlier = earlier.clone();
                earlier.required_sensors.retain(|topic| self.known_sensors.contains(topic));
                arbiter.inherit(now, &earlier);
                context
                    .publish(Message::Restrictions(self.restrictions.insert(arbiter.restrictions()).clone()));
            }
            _ => {}
        }
        self.arbiter.on_message(now, message);
        self.has_news |= held_by != (self.arbiter.orders.stop(), self.arbiter.orders.pauses.first());
        if self.has_news {
            context.step_now();
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        self.open_file(now);
        if self.decision.is_none() {
            context.publish(Message::MissionBackup(self.mission.clone()));
            context.publish(Message::ZonesBackup(self.arbiter.orders.zones.clone()));
        }
        self.watch_navigator(now, context);
        // While steering comes it sets the beat, so that no command is made just before the newest.
        if std::mem::take(&mut self.has_news) || !self.steering_heard.is_fresh(now, 1.5 * self.period_s) {
            let decision = self.arbiter.step(now);
            self.publish(now, decision, context);
        }
        self.news.step(now, || self.arbiter.sensors(now)).into_iter().for_each(|news| context.publish(news));
    }

    fn health(&self) -> Health {
        let decision = self.decision.clone().unwrap_or_else(|| standing("starting"));
        let health = match decision.controller {
            Controller::Fault => Health::error(&decision.reason),
            Controller::Paused
                if self.arbiter.orders.pauses.first().is_some_and(|pause| pause <= Pause::Away) =>
            {
                Health::warning(&decision.reason)
            }
            controller if controller == Controller::EmergencyStop || decision.is_hindered() => {
                Health::warning(&decision.reason)
            }
            _ => Health::ok(&decision.reason),
        };
        (health
            .with("controller", decision.controller.name())
            .with("lag_s", format!("{:.2}", self.arbiter.lag_s()))
            .with("implausible_inputs", self.arbiter.dropped))
        .with_sensors(&self.news.sensors)
    }

    fn stop(&mut self, now: Time, context: &mut Context) {
        self.publish(now, standing("the arbiter is shutting down"), context);
    }
}

impl State {
    fn open_file(&mut self, now: Time) {
        if !std::mem::replace(&mut self.kept.1, true) {
            self.arbiter.inherit(now, &self.kept.0);
        }
    }

    fn on_leg(&mut self, now: Time, leg: Option<Leg>) {
        self.arbiter.on_leg(now, leg);
        self.navigator_silent_s = 0.0;
        let may_drive = |leg: Option<Leg>| leg.is_some_and(|leg| !leg.paused);
        self.has_news |= may_drive(std::mem::replace(&mut self.leg, leg)) && !may_drive(leg);
    }

    /// While the clock stands there are no cycles, and the base would keep the last command.
    fn on_stall(&mut self, now: Time, stalled_s: f64, context: &mut Context) {
        if stalled_s > self.patience_s && self.arbiter.has_task() {
            self.arbiter.orders.pauses.ensure(Pause::Away);
        }
        if self.last_step.is_some_and(|last| now.seconds_since(last).abs() < 2.0 * self.period_s) {
            self.publish(
                now,
                Decision { controller: Controller::Fault, ..standing("the clock has stopped") },
                context,
            );
        }
    }

    /// Nobody expects a robot to set off by itself long after it stopped, so an old mission comes back paused.
    /// So does one whose navigator died before it had passed on the restrictions.
    fn watch_navigator(&mut self, now: Time, context: &mut Context) {
        let elapsed_s = self
            .last_step
            .replace(now)
            .map_or(0.0, |last| now.seconds_since(last).clamp(0.0, 2.0 * self.period_s));
        self.navigator_silent_s += elapsed_s;
        self.awaited_s +=
            if self.leg.is_some() || self.arbiter.is_asked_to_drive(now) { elapsed_s } else { 0.0 };
        self.arbiter.awaits_handover =
            self.restrictions.is_none() && (self.mission.is_some() || self.awaited_s < HANDOVER_PATIENCE_S);
        let patience_s = if self.restrictions.is_some() || self.mission.is_none() {
            self.patience_s
        } else {
            DEAD_AFTER_S
        };
        let kept = self.mission.as_mut().filter(|kept| kept.remainder.is_some());
        if self.navigator_silent_s > patience_s && (kept.is_some() || self.leg.is_some()) {
            self.arbiter.orders.pauses.ensure(Pause::Away);
            if kept.is_some_and(|kept| !std::mem::replace(&mut kept.paused, true)) {
                context.publish(Message::MissionBackup(self.mission.clone()));
            }
        }
    }

    fn publish(&mut self, now: Time, decision: Decision, context: &mut Context) {
        self.arbiter.on_command_sent(decision.command);
        context.publish(Message::Command(decision.command));
        if let Some(command) = self.arbiter.for_a_car(decision.command) {
            context.publish(Message::AckermannCommand(command));
        }
        if self.leg.is_some() || self.decision.as_ref() != Some(&decision) || self.idle_status.take(now) {
            context.publish(Message::Decision(decision.clone()));
        }
        if self.decision.as_ref().is_none_or(|last| last.reason != decision.reason) {
            tracing::info!("{}: {}", decision.controller.name(), decision.reason);
        }
        self.decision = Some(decision);
        let restrictions = self.arbiter.restrictions();
        if self.restrictions.as_ref().is_some_and(|published| *published != restrictions) {
            context.publish(Message::Restrictions(self.restrictions.insert(restrictions.clone()).clone()));
        }
        // Only what seldom changes, because the disk holds the arbiter up.
        let lasting = Restrictions {
            zones_revision: restrictions.zones_revision.min(1),
            required_sensors: Vec::new(),
            had_map: false,
            ..restrictions
        };
        if self.kept.0 != lasting {
            self.kept.0 = lasting.clone();
            context.keep(OrderPart::Stops(lasting));
        }
    }
}

fn standing(reason: &str) -> Decision {
    Decision { command: Twist::ZERO, controller: Controller::Idle, reason: reason.to_owned() }
}
