//! Feeds a bag's inputs to the graph, and holds what comes out against what the robot did.

use super::commands::{Cycle, count_differing};
use super::gaps::Gap;
use super::outcome::Replayed;
use super::topics::VERSION_1_MISSIONS;
use crate::formats::{BagTopic, recording};
use crate::graph::Graph;
use crate::interfaces::{Wire, stamp_of};
use crate::msg::*;
use crate::record::{Observer, Record};
use crate::run::lockstep::Lockstep;
use crate::run::recording::{SENSED, TOLD};
use crate::setup::Setup;
use crate::space::{Odom, Path, Point, Pose, Schedule, Time, Twist};
use crate::wire::{self, Channel, Checks};
use anyhow::Result;

/// Shock spikes with less than this between them are one shock.
const ONE_SHOCK_S: f64 = 1.0;
/// A longer silence is not stepped through.
const LONGEST_PAUSE_S: f64 = 10.0;
/// An order that is older was latched before the recording began. The mission's copy says what is left of it.
const STALE_ORDER_S: f64 = 1.0;
/// A smaller step back in a bag's times is only disorder; a greater one means that the clock was set.
const CLOCK_SET_S: f64 = 0.25;
const MOST_JUMPS: usize = 20;
/// Where the recording has these, the report shows the robot's own and not the replay's.
const AS_RECORDED: [Topic; 7] = [
    Topic::Zones,
    Topic::Sensors,
    Topic::Plan,
    Topic::Decision,
    Topic::MissionStatus,
    Topic::OrderResult,
    Topic::Diagnostics,
];

/// Among nodes, a millisecond decides between two equally good ways round an obstacle, and all that follows differs.
/// So the replay steers by the robot's own pose and plan, unless it is asked what other settings would have done.
const STOOD_IN_FOR: [Topic; 5] = [Topic::Pose, Topic::Leg, Topic::Course, Topic::Plan, Topic::CostToGo];

/// The clock of the recorded run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Clock {
    /// Simulated, in one process.
    Lockstep,
    /// It moved only by the messages on `/clock`.
    Simulated,
    System,
}

pub(super) struct Player {
    graph: Lockstep,
    observer: Observer,
    pub outcome: Replayed,
    /// If set, the messages of the graph since the caller last took them.
    pub tapped: Option<Vec<(Time, Message)>>,
    clock: Clock,
    cycle: Schedule,
    recorded_topics: Vec<Topic>,
    /// `None` before the first message that has a time.
    now: Option<Time>,
    played: Time,
    /// What the robot said at this instant. It is held back until the graph has had its turn.
    said: Vec<Message>,
    has_had_mission: bool,
    own_command: Twist,
    cycles: Vec<Cycle>,
    wheels: Option<Pose<Odom>>,
    datum: Option<crate::space::Datum>,
    truth: Option<(Pose, Twist)>,
    shock_s: Option<f64>,
}

impl Player {
    pub fn new(
        setup: Setup,
        clock: Clock,
        chosen: &[(BagTopic, Channel)],
        gaps: Vec<Gap>,
        is_unchanged: bool,
    ) -> Result<Self> {
        let recorded_topics: Vec<Topic> = chosen.iter().filter_map(|(_, channel)| channel.topic).collect();
        let cycle = Schedule::every(1.0 / setup.config.robot.control_rate_hz);
        let datum = setup.config.datum();
        let is_onlooker = !(is_unchanged && recorded_topics.contains(&Topic::Decision));
        let mut graph = Lockstep::new(&Graph::standard(), Setup { is_onlooker, ..setup })?;
        // The replay's own commands have moved nothing, so nobody may reckon by them.
        graph.replaced.push(Topic::Command);
        let has_plans = chosen.iter().any(|(_, channel)| channel.name == "leg_plan");
        if is_unchanged && clock != Clock::Lockstep && has_plans {
            graph.replaced.extend(STOOD_IN_FOR);
        }
        let vibration_onsets_s = recorded_topics.contains(&Topic::Imu).then(Vec::new);
        let topics = chosen.iter().map(|(topic, _)| topic.name.clone()).collect();
        Ok(Self {
            graph,
            observer: Observer::default(),
            outcome: Replayed { topics, gaps, vibration_onsets_s, ..Replayed::default() },
            tapped: None,
            clock,
            cycle,
            recorded_topics,
            now: (clock == Clock::Lockstep).then_some(Time::ZERO),
            played: Time::ZERO,
            said: Vec::new(),
            has_had_mission: false,
            own_command: Twist::ZERO,
            cycles: Vec::new(),
            wheels: None,
            datum,
            truth: None,
            shock_s: None,
        })
    }

    pub fn time_s(&self) -> f64 {
        self.played.seconds()
    }

    pub fn play(&mut self, channel: &Channel, time: Time, bytes: &[u8]) {
        // What comes before a simulated clock has started has no time.
        if time != Time::ZERO {
            self.advance_to(time);
        }
        let now = self.now.unwrap_or_default();
        let message = match Wire::decode(channel.kind, bytes) {
            _ if *channel == Channel::SETUP => None,
            Ok(Wire::Odometry(truth)) if *channel == Channel::GROUND_TRUTH => {
                return self.truth = wire::truth(&truth);
            }
            Ok(Wire::Text(json)) if *channel == VERSION_1_MISSIONS => {
                match recording::parse_mission(&json.data) {
                    Ok(mission) => Some(Message::Order(0, Order::Start(mission))),
                    Err(cause) => self.graph.checks.read(now, channel, Err(cause)),
                }
            }
            wire => self.graph.checks.read(now, channel, wire),
        };
        match message {
            Some(Message::Fix(fix)) if self.is_withheld(now, fix) => {}
            Some(Message::OrderResult(result)) => {
                self.on_order(now, now.seconds_since(stamp_of(bytes)), result)
            }
            Some(Message::Mission(Some(kept))) if !self.has_had_mission => self.join(now, kept),
            Some(Message::Restrictions(held)) if held.emergency_stop => {
                self.graph.send(now, Message::EmergencyStop(true))
            }
            Some(input @ Message::Order(..)) => self.graph.send(now, input),
            Some(input) if SENSED.iter().chain(&TOLD).any(|topic| *topic == input.topic()) => {
                self.graph.send(now, input)
            }
            Some(Message::Refused { .. }) | None => {}
            Some(output) => self.on_output(now, output),
        }
    }

    fn on_output(&mut self, now: Time, output: Message) {
        if self.is_stood_in_for(output.topic()) {
            self.graph.send(now, output.clone());
            // The follower answered this pose at once, without the plan that came a moment later.
            (output.topic() == Topic::Pose).then(|| self.graph.run(now));
        }
        self.said.push(output);
    }

    fn is_stood_in_for(&self, topic: Topic) -> bool {
        STOOD_IN_FOR.contains(&topic) && self.graph.replaced.contains(&topic)
    }

    fn is_shown_as_recorded(&self, topic: Topic) -> bool {
        self.is_stood_in_for(topic) || (AS_RECORDED.contains(&topic) && self.recorded_topics.contains(&topic))
    }

    fn on_order(&mut self, now: Time, age_s: f64, result: OrderResult) {
        if age_s < STALE_ORDER_S || matches!(result.order, Order::SetContext(_) | Order::SetSpeed(_)) {
            self.has_had_mission |= matches!(result.order, Order::Start(_));
            self.graph.send(now, Message::Order(result.id, result.order.clone()));
            self.said.push(Message::OrderResult(result));
        }
    }

    /// Takes up a mission that was under way when the recording began.
    fn join(&mut self, now: Time, KeptMission { remainder, paused, .. }: KeptMission) {
        self.has_had_mission = remainder.is_some();
        for order in remainder.map(Order::Start).into_iter().chain(paused.then_some(Order::Pause)) {
            self.graph.send(now, Message::Order(0, order));
        }
    }

    fn is_withheld(&mut self, now: Time, fix: Option<Fix>) -> bool {
        let Some(localizer) =
            (!self.outcome.gaps.is_empty()).then(|| self.graph.health("localizer")).flatten()
        else {
            return false;
        };
        let [ahead_m, left_m] =
            ["antenna_x_m", "antenna_y_m"].map(|key| localizer.value(key).unwrap_or_default());
        let believed =
            self.observer.estimate.map(|last| last.pose.advanced(last.twist, now.seconds_since(last.stamp)));
        let time_s = self.time_s();
        let point = self.datum.zip(fix).map(|(datum, fix)| datum.to_map(fix.place));
        let gaps = self.outcome.gaps.iter_mut();
        gaps.fold(false, |any, gap| {
            any | gap.on_fix(time_s, point, (believed, Point::new(ahead_m, left_m)), self.wheels)
        })
    }

    fn advance_to(&mut self, time: Time) {
        let mut now = *self.now.get_or_insert(time);
        if (0.0..=CLOCK_SET_S).contains(&now.seconds_since(time))
            && (self.clock != Clock::Lockstep || now == time)
        {
            return;
        }
        if now != Time::ZERO {
            self.run(now);
        }
        // A real clock also runs between the messages.
        while self.clock == Clock::System
            && self.cycle.next(now) < time
            && time.seconds_since(now) < LONGEST_PAUSE_S
        {
            now = self.set_time(self.cycle.next(now));
            self.run(now);
        }
        self.set_time(time);
    }

    fn set_time(&mut self, time: Time) -> Time {
        let step_ns = time.nanos().saturating_sub(self.now.replace(time).unwrap_or(time).nanos());
        let step_s = Time::from_nanos(step_ns).seconds();
        if !(-CLOCK_SET_S..LONGEST_PAUSE_S).contains(&step_s) && self.outcome.warnings.len() < MOST_JUMPS {
            let jump = format!("at {:.1} s the recording's clock jumps by {step_s:.1} s", self.time_s());
            self.outcome.warnings.push(jump);
        }
        self.played = Time::from_nanos(self.played.nanos().saturating_add(step_ns.max(0)));
        time
    }

    /// Lets the graph answer all that has come at `now`.
    fn run(&mut self, now: Time) {
        self.cycle.take(now);
        self.graph.watched =
            Observer::TOPICS.into_iter().filter(|topic| self.observer.wants(*topic)).collect();
        self.graph.run(now);
        for message in std::mem::take(&mut self.graph.delivered) {
            self.on_own(message);
        }
        let mut command = None;
        for message in std::mem::take(&mut self.said) {
            match message {
                Message::Command(recorded) => command = Some(recorded),
                output if self.is_shown_as_recorded(output.topic()) => {
                    self.observer.on_message(self.played, &output)
                }
                _ => {}
            }
        }
        if let Some(recorded) = command {
            let (time_s, replayed) = (self.time_s(), self.own_command);
            tracing::debug!("at {time_s:.3} s: recorded {recorded:?}, replayed {replayed:?}");
            self.cycles.push(Cycle { time_s, recorded, replayed });
            self.graph.send(now, Message::Command(recorded));
            self.graph.delivered.clear();
            self.observer.decision.iter_mut().for_each(|decision| decision.command = recorded);
        }
        self.observer.datum = self.datum;
        self.observer.sample(self.time_s(), self.truth);
    }

    fn on_own(&mut self, message: Message) {
        let time_s = self.time_s();
        match &message {
            Message::Command(command) => self.own_command = *command,
            Message::Odometry(wheels) => self.wheels = Some(wheels.pose),
            Message::Datum(datum) => self.datum = Some(*datum),
            Message::Vibration(felt)
                if !felt.shock.spikes.is_empty()
                    && self.shock_s.replace(time_s).is_none_or(|last_s| time_s - last_s > ONE_SHOCK_S) =>
            {
                self.outcome.vibration_onsets_s.get_or_insert_default().push(time_s)
            }
            _ => {}
        }
        if !self.is_shown_as_recorded(message.topic()) {
            self.observer.on_message(self.played, &message);
        }
        if let Some(tapped) = &mut self.tapped {
            tapped.push((self.played, message));
        }
    }

    /// How many commands there were, and how many differ. Without its orders a run cannot be repeated.
    fn compare(&self) -> Option<(usize, usize)> {
        let (tolerance, slack_s) = match self.clock {
            Clock::Lockstep => (Twist::new(1e-6, 1e-6), 0.0),
            _ if !self.recorded_topics.contains(&Topic::MissionStatus) => return None,
            // The recorder cannot see whether a message reached a node before a cycle or just after it.
            _ => (Twist::new(0.05, 0.1), 1.5 / self.graph.setup.config.robot.control_rate_hz),
        };
        (!self.cycles.is_empty())
            .then(|| (self.cycles.len(), count_differing(&self.cycles, tolerance, slack_s)))
    }

    pub fn finish(mut self, name: String, chosen: &[(BagTopic, Channel)]) -> (Replayed, Record) {
        let now = self.now.unwrap_or_default();
        self.run(now);
        (self.outcome.commands, self.outcome.commands_differing) = self.compare().unzip();
        let localizer = self.graph.health("localizer").filter(|_| self.recorded_topics.contains(&Topic::Fix));
        let count = |key: &str| localizer.as_ref()?.value(key);
        let why_rejected =
            localizer.as_ref().and_then(|health| health.value::<String>("last_fix_rejected_because"));
        self.graph.stop(now).for_each(|learned| self.observer.on_message(self.played, learned));

        let (duration_s, mut record) = (self.time_s(), self.observer.finish());
        let steps =
            record.samples.windows(2).map(|pair| (pair[1].speed_mps, pair[1].time_s - pair[0].time_s));
        let steps = steps.filter(|(_, step_s)| *step_s < LONGEST_PAUSE_S);
        let distance_m = steps.fold(0.0, |sum_m, (speed_mps, step_s)| sum_m + speed_mps.abs() * step_s);
        let figures = &mut record.figures;
        (figures.scenario, figures.time_s, figures.distance_m) = (name, duration_s, distance_m);
        figures.reached = record.missions.iter().all(|mission| mission.outcome != "failed");
        (record.is_replay, record.lacks_truth) = (true, self.truth.is_none());
        record.goals = record.plans.iter().map(Path::end).collect();

        let in_bag = |source: &String| {
            let topic = chosen.iter().find(|(_, channel)| channel.name == *source);
            topic.map_or(source, |(topic, _)| &topic.name).clone()
        };
        record.remarks = [self.outcome.warnings.clone(), self.graph.checks.remarks(in_bag)].concat();
        let sensors = std::mem::take(&mut record.figures.sensors).into_iter();
        record.figures.sensors = sensors.map(|(source, summary)| (in_bag(&source), summary)).collect();
        let Checks { refusals, assumptions, .. } = self.graph.checks;
        let dropped =
            refusals.iter().map(|(source, all)| (in_bag(source), (all.count, all.first.to_string())));
        let outcome = Replayed {
            duration_s,
            distance_m,
            covered_share: record.figures.covered_share,
            fixes_used: count("fixes_used"),
            fixes_rejected: count("fixes_rejected"),
            last_fix_rejected_because: why_rejected.filter(|why| !why.is_empty()),
            missions: record.missions.clone(),
            stops: record.turns.iter().filter(|turn| turn.is_stop).cloned().collect(),
            sensors: record.figures.sensors.clone(),
            dropped: dropped.collect(),
            assumed: assumptions.into_iter().map(|(source, note)| (in_bag(&source), note)).collect(),
            ..self.outcome
        };
        (outcome, record)
    }
}
