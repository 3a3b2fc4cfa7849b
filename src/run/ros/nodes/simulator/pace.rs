//! Holds the simulated clock for nodes that lag, so that a busy machine slows a run but does not change it.

use crate::msg::{Leg, Message, Reflex, Topic};
use crate::run::ros::runtime::system_time;
use crate::space::{Schedule, Time};
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// Simulated time from one message on `/clock` to the next. Each wakes every node.
pub(super) const STRIDE: Duration = Duration::from_millis(20);
/// A node that is silent for this long has died, and time goes on without it.
const PATIENCE: Duration = Duration::from_secs(1);
/// An answer that overtakes the clock's message bears the last cycle's stamp, so none is awaited for long.
const CYCLE_PATIENCE: Duration = Duration::from_millis(100);
/// These come in every control cycle while their nodes are at work, and the next only while the robot drives.
pub(super) const ALWAYS: [Topic; 5] =
    [Topic::Pose, Topic::Vibration, Topic::Cues, Topic::Reflex(Reflex::Dvs), Topic::Reflex(Reflex::Trail)];
pub(super) const DRIVING: [Topic; 4] =
    [Topic::Leg, Topic::Steering, Topic::Decision, Topic::Reflex(Reflex::Openspace)];

pub(super) struct Pace {
    greatest_lag_s: f64,
    cycle: Schedule,
    /// By topic: the newest stamp, and when it came.
    beats: HashMap<Topic, (Time, Instant)>,
    /// Each `None` until its node has been heard.
    has_pose: Option<bool>,
    leg: Option<Option<Leg>>,
    has_arbiter: bool,
    planned_leg: Option<u64>,
    real_time: Schedule,
}

impl Pace {
    pub fn new(control_period: Duration) -> Self {
        Self {
            greatest_lag_s: (2 * control_period + STRIDE).as_secs_f64(),
            cycle: Schedule::every(control_period.as_secs_f64()),
            beats: HashMap::new(),
            has_pose: None,
            leg: None,
            has_arbiter: false,
            planned_leg: None,
            real_time: Schedule::every(STRIDE.as_secs_f64()),
        }
    }

    pub fn on_message(&mut self, stamp: Time, message: &Message) {
        match message {
            Message::Pose(pose) => self.has_pose = Some(pose.is_ok()),
            Message::Leg(leg) => self.leg = Some(*leg),
            Message::Decision(_) => self.has_arbiter = true,
            Message::Plan(plan) => self.planned_leg = Some(plan.leg_id),
            _ => {}
        }
        // A sender whose stamp stands still is not catching up.
        if self.beats.get(&message.topic()).is_none_or(|(last, _)| *last != stamp) {
            self.beats.insert(message.topic(), (stamp, Instant::now()));
        }
        let is_driving = self.driven_leg().is_some();
        self.beats.retain(|topic, _| ALWAYS.contains(topic) || (is_driving && DRIVING.contains(topic)));
    }

    /// Whether the localizer, the navigator and the arbiter have been heard.
    pub fn is_stack_up(&self) -> bool {
        self.has_pose.is_some() && self.leg.is_some() && self.has_arbiter
    }

    /// Starting up, ordering and planning take real time, which a racing clock would turn into time-outs.
    pub fn may_tick(&mut self, simulated: Time, is_ordering: bool) -> bool {
        let is_planning = self.driven_leg().is_some_and(|leg| self.planned_leg != Some(leg.id));
        let may_hurry = self.is_stack_up() && !is_ordering && !is_planning;
        // What steers the robot must answer each cycle before time goes on, as it does in real time.
        let lags = |(topic, (stamp, heard)): (&Topic, &(Time, Instant))| {
            let is_behind = DRIVING.contains(topic) && self.cycle.beat(*stamp) < self.cycle.beat(simulated);
            (is_behind && heard.elapsed() < CYCLE_PATIENCE)
                || (simulated.seconds_since(*stamp) > self.greatest_lag_s && heard.elapsed() < PATIENCE)
        };
        !self.beats.iter().any(lags) && (may_hurry || self.real_time.take(system_time()))
    }

    fn driven_leg(&self) -> Option<Leg> {
        self.leg.flatten().filter(|_| self.has_pose == Some(true))
    }
}
