//! The core of `trail_follower`: when the camera steers, and how fast the robot then drives.

use super::trail::{Advice, FULL_TURN_PER_M};
use crate::msg::{Controller, Leg, Localization, Message, Order, SensorState};
use crate::robot::RobotSettings;
use crate::sense::Latest;
use crate::settings::settings;
use crate::space::{Freshness, Time, Twist};

settings! {
    /// Following a trail by the camera.
    pub(crate) struct TrailSettings {
        /// A file from `spikenav teach trail`.
        model: String = String::new();
        /// How fast it drives when it is sure of the way.
        speed_mps: f64 = 1.0, 0.05..=10.0;
        /// The radius of the circle that a turn of 1 means. Change it only for a model that was taught from a CSV.
        full_turn_radius_m: f64 = 1.0 / FULL_TURN_PER_M, 0.1..=100.0;
        /// Whether it steers a mission that has lost its GPS on a trail, for up to `localizer.max_gps_gap_s`.
        bridges_gps_gaps: bool = false;
    }
}

/// The robot stands below the first confidence, and has its full speed above the second.
const CONFIDENCES: [f64; 2] = [0.35, 0.7];
/// The share of a picture's confidence in the running mean.
const NEWEST_SHARE: f64 = 0.4;
/// Older advice is not followed.
const TIMEOUT_S: f64 = 0.5;
/// Longer than the slowest receivers take between fixes.
const GPS_SILENT_S: f64 = 1.5;
/// The last stretch to a waypoint is the mission's, or a waypoint beside the trail would be passed by.
const LAST_STRETCH_M: f64 = 2.0;

#[derive(Default)]
pub(crate) struct TrailFollower {
    settings: TrailSettings,
    robot: RobotSettings,
    is_ordered: bool,
    leg: Option<Leg>,
    is_gps_ignored: bool,
    last_fix: Freshness,
    is_bridging: bool,
    pose: Latest<Localization>,
    turn: Latest<f64>,
    confidence: f64,
}

impl TrailFollower {
    pub fn new(settings: &TrailSettings, robot: &RobotSettings) -> Self {
        Self { settings: settings.clone(), robot: robot.clone(), ..Self::default() }
    }

    /// A stop, a cancel, a hand on the joystick or a mission ends the order to follow.
    pub fn on_message(&mut self, now: Time, message: &Message) {
        match message {
            Message::FollowTrail(follows) => self.is_ordered = *follows,
            Message::Order(_, Order::Cancel) => self.is_ordered = false,
            Message::Decision(decision) => {
                self.is_ordered &=
                    !matches!(decision.controller, Controller::EmergencyStop | Controller::Manual)
            }
            Message::Leg(leg) => self.leg = *leg,
            Message::Pose(pose) => self.pose.set(now, pose.clone()),
            Message::Fix(Some(_)) => self.last_fix.mark(now),
            Message::Sensors(sensors) => {
                let receiver = sensors.iter().find(|sensor| sensor.topic == "gps/fix");
                self.is_gps_ignored =
                    receiver.map_or(self.is_gps_ignored, |gps| gps.state == SensorState::Ignored);
            }
            _ => {}
        }
        self.is_ordered &= self.leg.is_none();
    }

    /// Whether a picture could change what the robot does.
    pub fn needs_pictures(&self, now: Time) -> bool {
        self.is_ordered || self.is_in_gap(now)
    }

    fn is_in_gap(&self, now: Time) -> bool {
        let is_silent = self.last_fix.ever_arrived() && !self.last_fix.is_fresh(now, GPS_SILENT_S);
        self.settings.bridges_gps_gaps && self.leg.is_some() && (is_silent || self.is_gps_ignored)
    }

    pub fn on_advice(&mut self, now: Time, Advice { turn, confidence }: Advice) {
        let last = self.turn.fresh(now, TIMEOUT_S).map_or(0.0, |_| self.confidence);
        self.confidence = last + NEWEST_SHARE * (f64::from(confidence) - last);
        self.turn.set(now, turn.into());
    }

    /// `None` leaves the driving to others.
    pub fn step(&mut self, now: Time) -> Option<Twist> {
        let turn = self.turn.fresh(now, TIMEOUT_S).copied();
        let [least, full] = CONFIDENCES;
        let sureness = turn.map_or(0.0, |_| ((self.confidence - least) / (full - least)).clamp(0.0, 1.0));
        let goal = self.leg.filter(|leg| !leg.backs_out).zip(self.pose.recent(now));
        let goal = goal.map(|(leg, estimate)| estimate.pose.locate(leg.goal));
        // It takes over only on a plain trail, so that a gap in an open field is crossed by dead reckoning as ever.
        self.is_bridging = self.is_in_gap(now)
            && goal.is_some_and(|goal| goal.x > 0.0 && goal.norm_m() > LAST_STRETCH_M)
            && (self.is_bridging || sureness == 1.0);
        let curvature_per_m = turn.unwrap_or(0.0) / self.settings.full_turn_radius_m;
        let fastest_mps = self.robot.max_speed_mps.min(self.robot.max_turn_radps / curvature_per_m.abs());
        let speed_mps = sureness * self.settings.speed_mps.min(fastest_mps);
        (self.is_ordered || self.is_bridging).then_some(Twist::new(speed_mps, speed_mps * curvature_per_m))
    }

    pub fn is_bridging(&self) -> bool {
        self.is_bridging
    }
}
