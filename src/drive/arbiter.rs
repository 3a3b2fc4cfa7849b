//! The core of `arbiter`: the only source of `cmd_vel`. Picks by priority, then guards.

use super::guard::{Guard, Objection, Sighting};
use super::obedience::{Disobedience, Obedience};
use super::standing_orders::{Doubt, StandingOrders};
use super::watchdog::{CommandWatchdog, SensorFault, SensorWatchdog};
use crate::msg::{
    AckermannCommand, Controller, Decision, Leg, Localization, Message, Obstacles, Pause, Reflex,
    ReflexRequest, Refusal, Restrictions, SensorState, SensorStatus, Steering, Topic,
};
use crate::robot::RobotSettings;
use crate::sense::Latest;
use crate::settings::settings;
use crate::space::{Base, Datum, Freshness, Point, Time, Twist};
use std::collections::BTreeMap;

settings! {
    /// The arbiter and its guard.
    pub(crate) struct ArbiterSettings {
        /// The robot stops when a required input is silent for this long.
        input_timeout_s: f64 = 0.4, 0.05..=10.0;
        /// The stopping path keeps the footprint this far from sensed obstacles.
        guard_margin_m: f64 = 0.05, 0.0..=2.0;
        /// Range sensor topics without which the robot must not start. Any other becomes
        /// required once it has been heard. `emergency_stop` and `events` may be named too.
        required_sensors: Vec<String> = Vec::new();
        /// If set, on a robot with a lidar the `paper` model of the event camera overrides a mission only while a range
        /// sensor has an echo this near.
        dvs_needs_echo_m: Option<f64> = None, 0.1..=100.0;
    }
}

/// In m/s or rad/s: enough to change any scan.
const MOVING: f64 = 0.02;
/// So many false echoes in a scan are worth a word.
const TELLING_FALSE_ECHOES: f64 = 1.0;

type RangeSensorWatchdog = SensorWatchdog<Sighting, Point<Base>>;

/// A required input that is stale or invalid.
#[derive(thiserror::Error, Debug)]
enum Fault<'a> {
    /// The base, the localizer or a reflex has said why.
    #[error("{0}")]
    Reported(&'a str),
    #[error("another node publishes on cmd_vel")]
    Rival,
    #[error("{0} {1}")]
    Sensor(&'a str, SensorFault<'a>),
    #[error(transparent)]
    Base(Disobedience),
    #[error(transparent)]
    Doubt(Doubt),
    #[error("a fence lies on the earth, but there is no datum to place it")]
    UnplacedFence,
    #[error("leg is silent: is the navigator running?")]
    NoLeg,
    #[error("steering is silent: is the waypoint_follower running?")]
    NoSteering,
    #[error("terrain is silent: is the terrain_mapper running?")]
    NoTerrain,
}

#[derive(Default)]
struct Request {
    twist: Latest<Twist>,
    /// Set when a mission ends, so that a cancel stops a reflex too. Lifted when it stops asking.
    is_muted: bool,
}

#[derive(Default)]
pub(crate) struct Arbiter {
    timeout_s: f64,
    period_s: f64,
    dvs_needs_echo_m: Option<f64>,
    guard: Guard,
    pub orders: StandingOrders,
    /// It does not know yet what held the last arbiter back.
    pub awaits_handover: bool,
    /// A reflex drives this robot without a mission.
    pub roams: bool,
    datum: Option<Datum>,
    /// Whether the robot has been on the right side of every fence during this mission.
    was_on_right_side: bool,
    manual: Latest<Twist>,
    retreat_cause: String,
    obedience: Obedience,
    /// The robot is not expected to follow its commands.
    pub is_onlooker: bool,
    /// Why the base cannot drive; empty while it can.
    base_fault: String,
    localization: Latest<Localization>,
    leg: Latest<Option<Leg>>,
    leg_began: Freshness,
    steering: Latest<Steering>,
    requests: BTreeMap<Reflex, Request>,
    halts: BTreeMap<Reflex, String>,
    range_sensors: BTreeMap<String, RangeSensorWatchdog>,
    /// A 3D lidar or a depth camera is configured. Otherwise the terrain is required once it has been heard.
    pub expects_terrain: bool,
    /// Its fault, if it has one.
    terrain: Latest<Option<String>>,
    rivals: CommandWatchdog,
    last_command: Twist,
    /// The command from which the newest was ramped, and over how long.
    ramp: (Twist, f64),
    last_step: Option<Time>,
    /// How many inputs were not numbers.
    pub dropped: u64,
}

impl Arbiter {
    /// The one topic in `required_sensors` that is no range sensor's.
    pub const EMERGENCY_STOP: &str = "emergency_stop";

    pub fn new(settings: &ArbiterSettings, robot: &RobotSettings) -> Self {
        let required =
            settings.required_sensors.iter().filter(|topic| *topic != Self::EMERGENCY_STOP).cloned();
        let mut orders = StandingOrders::default();
        orders.requires_emergency_stop = required.clone().count() < settings.required_sensors.len();
        orders.max_speed_mps = robot.max_speed_mps;
        Self {
            orders,
            timeout_s: settings.input_timeout_s,
            period_s: robot.control_period().as_secs_f64(),
            dvs_needs_echo_m: settings.dvs_needs_echo_m,
            guard: Guard::new(robot, settings.guard_margin_m),
            range_sensors: required.map(|topic| (topic, RangeSensorWatchdog::default())).collect(),
            ..Self::default()
        }
    }

    /// Takes in every input but the legs and the reflexes' requests.
    pub fn on_message(&mut self, now: Time, message: &Message) {
        self.orders.on_message(now, message);
        match message {
            Message::Zones(zones) => self.guard.zones.set_zones(&zones.zones, self.datum),
            Message::Datum(datum) => {
                self.datum = Some(*datum);
                self.orders
                    .zones
                    .iter()
                    .for_each(|zones| self.guard.zones.set_zones(&zones.zones, self.datum));
            }
            Message::Manual(twist) if twist.is_finite() => self.on_manual(now, *twist),
            Message::RetreatCause(cause) => self.retreat_cause.clone_from(cause),
            Message::MappedObstacles(points) => self.guard.surroundings.on_mapped(points),
            Message::Terrain(terrain) => {
                self.terrain.set(now, terrain.fault.clone());
                self.guard.surroundings.on_terrain(terrain);
            }
            Message::BaseFault(cause) => self.base_fault.clone_from(cause),
            Message::Pose(pose) => self.localization.set(now, pose.clone()),
            Message::Steering(steering) if steering.twist.is_finite() => self.steering.set(now, *steering),
            Message::Steering(_) | Message::Manual(_) => self.dropped += 1,
            Message::Obstacles(seen) | Message::EventObstacles(seen) => self.on_obstacles(now, seen),
            Message::Refused { topic: Topic::Obstacles, source, cause } => {
                self.on_refusal(now, source, cause)
            }
            Message::Command(command) => self.rivals.on_heard(now, *command),
            _ => {}
        }
    }

    /// Takes over from an earlier arbiter.
    pub fn inherit(&mut self, now: Time, earlier: &Restrictions) {
        self.orders.inherit(now, earlier);
        for topic in &earlier.required_sensors {
            self.range_sensors.entry(topic.clone()).or_default();
        }
    }

    pub fn restrictions(&self) -> Restrictions {
        Restrictions {
            required_sensors: self.range_sensors.keys().cloned().collect(),
            ..self.orders.restrictions()
        }
    }

    /// Whether the robot would drive by itself if nothing held it.
    pub fn has_task(&self) -> bool {
        self.roams || self.leg.last().is_some_and(Option::is_some)
    }

    /// By a reflex, or by hand.
    pub fn is_asked_to_drive(&self, now: Time) -> bool {
        !self.requests.is_empty() || self.manual.fresh(now, self.timeout_s).is_some()
    }

    /// An idle joystick's zeros take nothing over. After a motion, they stop the robot at once.
    fn on_manual(&mut self, now: Time, twist: Twist) {
        let last = self.manual.fresh(now, self.timeout_s).copied();
        if twist != Twist::ZERO && last.is_none() && self.has_task() {
            self.orders.pauses.renew(Pause::Manual);
        }
        if twist != Twist::ZERO || last.is_some_and(|last| last != Twist::ZERO) {
            self.manual.set(now, twist);
        }
    }

    fn review_pauses(&mut self, now: Time) {
        let is_by_hand = self.manual.fresh(now, self.timeout_s).is_some_and(|twist| *twist != Twist::ZERO);
        if is_by_hand && self.has_task() {
            self.orders.pauses.ensure(Pause::Manual);
        }
        // A mission that begins on the wrong side is the order to leave it.
        if let Some(is_wrong) = self.guard.zones.is_on_wrong_side()
            && std::mem::replace(&mut self.was_on_right_side, !is_wrong)
            && is_wrong
            && self.has_task()
        {
            self.orders.pauses.renew(Pause::WrongSide);
        }
    }

    /// The navigator's heartbeat: its current leg, or `None` while there is none.
    pub fn on_leg(&mut self, now: Time, leg: Option<Leg>) {
        match (self.leg.last().copied().flatten(), leg) {
            (None, Some(_)) => {
                self.leg_began.mark(now);
                (self.obedience, self.was_on_right_side) = (Obedience::default(), false);
            }
            (Some(_), None) => self.requests.values_mut().for_each(|request| request.is_muted = true),
            _ => {}
        }
        self.leg.set(now, leg);
    }

    /// A request to drive holds until another comes or the reflex falls silent; a halt until another comes.
    /// Returns whether the reflex was asking for anything before.
    pub fn on_reflex(&mut self, now: Time, reflex: Reflex, request: ReflexRequest) -> bool {
        let was_asking = self.halts.remove(&reflex).is_some() || self.requests.contains_key(&reflex);
        match request {
            ReflexRequest::Drive(twist) if twist.is_finite() => {
                self.requests.entry(reflex).or_default().twist.set(now, twist)
            }
            ReflexRequest::Drive(_) => self.dropped += 1,
            ReflexRequest::Nothing => _ = self.requests.remove(&reflex),
            ReflexRequest::Halt(cause) => _ = self.halts.insert(reflex, cause),
        }
        was_asking
    }

    fn on_obstacles(&mut self, now: Time, obstacles: &Obstacles) {
        if !obstacles.points.iter().all(|point| point.is_finite()) {
            self.dropped += 1;
            return self.on_refusal(now, &obstacles.source, &Refusal::Implausible);
        }
        let sensor = self.range_sensors.entry(obstacles.source.clone()).or_default();
        let is_moving = self.last_command.speed_mps.hypot(self.last_command.turn_radps) > MOVING;
        // The same scan again shows the world from where it was first taken.
        if obstacles.cone_rad.is_none() && sensor.is_repeat(now, &obstacles.points, is_moving) {
            sensor.sighting.renew(now);
        } else {
            sensor.sighting.set(now, self.guard.sight(now, obstacles));
        }
    }

    /// A range sensor's message that had to be refused. A sensor that sends only such stops the robot.
    fn on_refusal(&mut self, now: Time, topic: &str, cause: &Refusal) {
        self.range_sensors.entry(topic.to_owned()).or_default().refusal.set(now, cause.clone());
    }

    /// Of each range sensor that has been heard.
    pub fn sensors(&self, now: Time) -> Vec<SensorStatus> {
        let status = |(topic, sensor): (&String, &RangeSensorWatchdog)| {
            let flaws = sensor.sighting.last().into_iter().flat_map(|sighting| &sighting.obstacles.flaws);
            let mut findings: Vec<_> = flaws.map(|flaw| (SensorState::Corrected, flaw.to_string())).collect();
            let count = self.guard.surroundings.false_echoes(topic);
            if count > TELLING_FALSE_ECHOES {
                let words = format!(
                    "each scan has about {count:.0} false echoes nearby, as from rain, dust or sun, which are left out"
                );
                findings.push((SensorState::Corrected, words));
            }
            sensor.status(topic, findings, now, self.timeout_s)
        };
        self.range_sensors.iter().filter_map(status).collect()
    }

    /// `command` as a speed and a steering angle, if the robot is car-like.
    pub fn for_a_car(&self, command: Twist) -> Option<AckermannCommand> {
        let steering_rad = || self.guard.robot.steering_rad(command).unwrap_or(self.guard.steering_rad);
        self.guard
            .robot
            .is_car_like()
            .then(|| AckermannCommand { speed_mps: command.speed_mps, steering_rad: steering_rad() })
    }

    /// By how much the inputs have lately been late.
    pub fn lag_s(&self) -> f64 {
        self.guard.lag_s
    }

    /// What this arbiter has put on `cmd_vel`.
    pub fn on_command_sent(&mut self, command: Twist) {
        self.rivals.on_sent(command);
    }

    /// Call every control cycle, and as often in between as there is news.
    pub fn step(&mut self, now: Time) -> Decision {
        let elapsed_s = self.last_step.replace(now).map_or(self.period_s, |last| now.seconds_since(last));
        let elapsed_s = elapsed_s.clamp(0.0, 2.0 * self.period_s);
        let timeout_s = self.timeout_s;
        self.orders.step(now);
        let estimate = self.localization.estimate(now, timeout_s).ok();
        self.guard.track_motion(now, estimate, self.last_command, elapsed_s);
        // Under load the nodes fall behind, and the robot then acts on an old pose.
        let is_following = self.last_command != Twist::ZERO && self.leg.last().is_some_and(Option::is_some);
        let stamp = self.steering.fresh(now, timeout_s).map(|steering| steering.stamp);
        if let Some(stamp) = stamp.filter(|stamp| is_following && *stamp != Time::ZERO) {
            self.guard.on_lag((now.seconds_since(stamp) - 2.0 * self.period_s).min(timeout_s));
        }
        estimate
            .filter(|_| elapsed_s > 0.0 && !self.is_onlooker)
            .into_iter()
            .for_each(|estimate| self.obedience.observe(self.last_command, estimate.twist, elapsed_s));
        self.requests.retain(|_, request| request.twist.fresh(now, timeout_s).is_some());
        self.review_pauses(now);

        // A second step at one instant decides anew, so the order in which its news came does not matter.
        if elapsed_s > 0.0 {
            self.ramp = (self.last_command, elapsed_s);
        }
        let mut decision = self.choose(now);
        // Stops are not ramped: the base brakes as hard as it can.
        let is_by_hand = decision.controller == Controller::Manual && decision.command != Twist::ZERO;
        if is_by_hand || (Controller::Retreat..=Controller::Follower).contains(&decision.controller) {
            let sightings: Vec<&Sighting> =
                self.range_sensors.values().filter_map(|sensor| sensor.sighting.last()).collect();
            let guarded = |wanted| {
                let limited = self.guard.limit(wanted, self.orders.greatest_speed_mps(), self.ramp);
                self.guard.restrain(limited, &sightings)
            };
            let (mut command, objection) = guarded(decision.command);
            let objection = objection.or(self.guard.impossibility(decision.command));
            // A robot that a fence holds may still turn away from it.
            if objection == Some(Objection::Fence) && command.speed_mps.abs() < MOVING {
                command = guarded(Twist::new(0.0, decision.command.turn_radps)).0;
            }
            decision.command = command;
            if let Some(warning) = self.obedience.warning().filter(|_| command != Twist::ZERO) {
                decision.reason = warning.to_string();
            } else if let Some(objection) = objection {
                let verb = if command == Twist::ZERO { "stopped" } else { "slowed" };
                decision.reason = format!("{verb} by the guard: {objection}");
            }
        }
        self.last_command = decision.command;
        decision
    }

    fn choose(&self, now: Time) -> Decision {
        let decide =
            |controller, command, reason: &str| Decision { command, controller, reason: reason.to_owned() };
        if let Some(stop) = self.orders.stop() {
            return decide(Controller::EmergencyStop, Twist::ZERO, stop);
        }
        let (leg, manual) = (self.leg.last().copied().flatten(), self.manual.fresh(now, self.timeout_s));
        // Driving by hand needs neither the navigator nor the follower.
        if let Some(cause) = self.fault(now, leg.is_some() && manual.is_none()) {
            return decide(Controller::Fault, Twist::ZERO, &cause.to_string());
        }
        if self.awaits_handover && (leg.is_some() || self.is_asked_to_drive(now)) {
            return decide(
                Controller::Paused,
                Twist::ZERO,
                "waiting for the navigator's copy of the restrictions",
            );
        }
        if let Some(twist) = manual {
            return decide(Controller::Manual, *twist, "driving by hand");
        }
        if let Some(pause) =
            self.orders.pauses.first().or(leg.and_then(|leg| leg.paused.then_some(Pause::Ordered)))
        {
            return decide(Controller::Paused, Twist::ZERO, &pause.reason());
        }
        let is_refuted = |reflex: Reflex| reflex == Reflex::Dvs && leg.is_some() && self.lidar_refutes_dvs();
        let asking =
            self.requests.iter().filter(|(reflex, request)| !request.is_muted && !is_refuted(**reflex));
        if let Some((reflex, &twist)) =
            asking.filter_map(|(reflex, request)| Some((reflex, request.twist.last()?))).next()
        {
            return match reflex {
                Reflex::Retreat => decide(
                    Controller::Retreat,
                    twist,
                    format!("retreating {}", self.retreat_cause).trim_end(),
                ),
                Reflex::Dvs => decide(Controller::DvsReflex, twist, "steering by the event camera"),
                Reflex::Openspace => decide(Controller::Openspace, twist, "steering toward open space"),
                Reflex::Custom => decide(Controller::CustomReflex, twist, "steering by a custom behaviour"),
                Reflex::Approach => decide(Controller::Approach, twist, "approaching an object"),
                Reflex::Trail if twist == Twist::ZERO => decide(
                    Controller::Trail,
                    twist,
                    "standing: the camera is silent, or does not show the trail",
                ),
                Reflex::Trail => decide(Controller::Trail, twist, "following the trail"),
            };
        }
        let Some(leg) = leg else {
            let way_out = "no mission. The robot is on forbidden ground: give it a goal, and it leaves by the shortest way";
            let is_wrong = self.guard.zones.is_on_wrong_side() == Some(true);
            return decide(Controller::Idle, Twist::ZERO, if is_wrong { way_out } else { "no mission" });
        };
        match self.steering.last() {
            Some(&Steering { leg_id, twist, remaining_m: Some(_), .. }) if leg_id == leg.id => {
                let reason = match twist.speed_mps {
                    ..0.0 if leg.backs_out || !self.guard.robot.is_car_like() => "backing out",
                    ..0.0 => "reversing",
                    0.0 if twist.turn_radps != 0.0 => "turning on the spot",
                    _ => "following the plan",
                };
                decide(Controller::Follower, twist, reason)
            }
            _ => decide(Controller::Follower, Twist::ZERO, "waiting for a plan"),
        }
    }

    fn lidar_refutes_dvs(&self) -> bool {
        let mut seen =
            self.range_sensors.values().filter_map(|sensor| Some(&sensor.sighting.last()?.obstacles));
        self.dvs_needs_echo_m.is_some_and(|near_m| {
            seen.clone().any(|seen| seen.cone_rad.is_none())
                && seen.all(|seen| seen.points.iter().all(|point| point.x.hypot(point.y) > near_m))
        })
    }

    /// The first required input that is missing.
    fn fault(&self, now: Time, has_mission: bool) -> Option<Fault<'_>> {
        let timeout_s = self.timeout_s;
        if !self.base_fault.is_empty() {
            return Some(Fault::Reported(&self.base_fault));
        }
        if let Err(cause) = self.localization.estimate(now, timeout_s) {
            return Some(Fault::Reported(cause));
        }
        if let Some(doubt) = self.orders.doubt(has_mission) {
            return Some(Fault::Doubt(doubt));
        }
        if self.guard.zones.lacks_datum {
            return Some(Fault::UnplacedFence);
        }
        if self.rivals.has_rival(now) {
            return Some(Fault::Rival);
        }
        // Before the sensors, since the DVS avoider knows better what is wrong with its camera.
        if let Some(cause) = self.halts.values().next() {
            return Some(Fault::Reported(cause));
        }
        for (topic, sensor) in &self.range_sensors {
            if let Some(fault) = sensor.fault(now, timeout_s) {
                return Some(Fault::Sensor(topic, fault));
            }
        }
        match self.terrain.fresh(now, timeout_s) {
            Some(Some(cause)) => return Some(Fault::Reported(cause)),
            None if self.expects_terrain || self.terrain.last().is_some() => return Some(Fault::NoTerrain),
            _ => {}
        }
        if let Some(disobedience) = self.obedience.hold() {
            return Some(Fault::Base(disobedience));
        }
        if has_mission && self.leg.fresh(now, timeout_s).is_none() {
            return Some(Fault::NoLeg);
        }
        let follower_is_due = has_mission && !self.leg_began.is_fresh(now, timeout_s);
        (follower_is_due && self.steering.fresh(now, timeout_s).is_none()).then_some(Fault::NoSteering)
    }
}

#[cfg(test)]
#[path = "tests/arbiter.rs"]
mod tests;
