//! The only source of commands. It answers news at once, and keeps a copy of the navigator's mission.

use crate::behaviour::{Behaviour, Context};
use crate::drive::Arbiter;
use crate::msg::{Controller, Decision, Health, KeptMission, Leg, Message, ReflexRequest, Restrictions};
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
    mission: Option<KeptMission>,
    patience_s: f64,
    first_leg: Option<Time>,
    leg: Option<Leg>,
    navigator_heard: Freshness,
    steering_heard: Freshness,
    scan_answered: Freshness,
    has_news: bool,
    idle_status: Schedule,
    news: SensorNews,
    /// `None` before the first step.
    decision: Option<Decision>,
}

pub(crate) fn new(Setup { config, is_onlooker, .. }: &Setup) -> anyhow::Result<State> {
    let known_sensors = [&config.ros.scan_topics[..], &config.ros.range_topics].concat();
    if let Some(topic) = config.arbiter.required_sensors.iter().find(|topic| !known_sensors.contains(topic)) {
        anyhow::bail!(
            "`arbiter.required_sensors` names {topic}, which is not in `ros.scan_topics` or `ros.range_topics`"
        );
    }
    let mut arbiter = Arbiter::new(&config.arbiter, &config.robot);
    arbiter.is_onlooker = *is_onlooker;
    Ok(State {
        arbiter,
        period_s: 1.0 / config.robot.control_rate_hz,
        known_sensors,
        restrictions: None,
        mission: None,
        patience_s: config.navigator.patience_s,
        first_leg: None,
        leg: None,
        navigator_heard: Freshness::default(),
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
        let arbiter = &mut self.arbiter;
        match message {
            Message::EmergencyStop(is_stopped) => {
                self.has_news |= *is_stopped && !arbiter.restrictions().emergency_stop;
            }
            Message::OperatorStop(_) | Message::SafetyStop(true) => self.has_news = true,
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
                self.navigator_heard.mark(now);
                self.mission.clone_from(kept);
                context.publish(Message::MissionBackup(kept.clone()));
            }
            Message::RestrictionsBackup(earlier) if self.restrictions.is_none() => {
                let mut earlier = earlier.clone();
                earlier.required_sensors.retain(|topic| self.known_sensors.contains(topic));
                arbiter.inherit(&earlier);
                context
                    .publish(Message::Restrictions(self.restrictions.insert(arbiter.restrictions()).clone()));
            }
            _ => {}
        }
        self.arbiter.on_message(now, message);
        if self.has_news {
            context.step_now();
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        self.review_mission(now, context);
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
            controller if controller == Controller::EmergencyStop || decision.is_hindered() => {
                Health::warning(&decision.reason)
            }
            _ => Health::ok(&decision.reason),
        };
        (health
            .with("controller", decision.controller.name())
            .with("implausible_inputs", self.arbiter.dropped))
        .with_sensors(&self.news.sensors)
    }

    fn stop(&mut self, now: Time, context: &mut Context) {
        self.publish(now, standing("the arbiter is shutting down"), context);
    }
}

impl State {
    fn on_leg(&mut self, now: Time, mut leg: Option<Leg>) {
        // The robot stands until this arbiter knows what held the last one back.
        let waited_s = now.seconds_since(*self.first_leg.get_or_insert(now)).abs();
        if self.restrictions.is_none() && (self.mission.is_some() || waited_s < HANDOVER_PATIENCE_S) {
            leg.iter_mut().for_each(|leg| leg.paused = true);
        }
        self.arbiter.on_leg(now, leg);
        self.navigator_heard.mark(now);
        let may_drive = |leg: Option<Leg>| leg.is_some_and(|leg| !leg.paused);
        self.has_news |= may_drive(std::mem::replace(&mut self.leg, leg)) && !may_drive(leg);
    }

    /// Nobody expects a robot to set off by itself long after it stopped, so an old mission comes back paused.
    /// So does one whose navigator died before it had passed on the restrictions.
    fn review_mission(&mut self, now: Time, context: &mut Context) {
        let patience_s = if self.restrictions.is_some() { self.patience_s } else { DEAD_AFTER_S };
        let is_abandoned = (patience_s..f64::INFINITY).contains(&self.navigator_heard.age_s(now));
        match &mut self.mission {
            Some(kept) if is_abandoned && kept.remainder.is_some() && !kept.paused => kept.paused = true,
            None if self.decision.is_none() => {}
            _ => return,
        }
        context.publish(Message::MissionBackup(self.mission.clone()));
    }

    fn publish(&mut self, now: Time, decision: Decision, context: &mut Context) {
        self.arbiter.on_command_sent(decision.command);
        context.publish(Message::Command(decision.command));
        if self.leg.is_some() || self.decision.as_ref() != Some(&decision) || self.idle_status.take(now) {
            context.publish(Message::Decision(decision.clone()));
        }
        if self.decision.as_ref().is_none_or(|last| last.reason != decision.reason) {
            tracing::info!("{}: {}", decision.controller.name(), decision.reason);
        }
        self.decision = Some(decision);
        let restrictions = self.arbiter.restrictions();
        if self.restrictions.as_ref().is_some_and(|published| *published != restrictions) {
            context.publish(Message::Restrictions(self.restrictions.insert(restrictions).clone()));
        }
    }
}

fn standing(reason: &str) -> Decision {
    Decision { command: Twist::ZERO, controller: Controller::Idle, reason: reason.to_owned() }
}
