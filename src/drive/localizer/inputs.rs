//! Takes in each sensor's messages, and gives the pose from the source that the settings name.

use super::attitude::{Attitude, FieldCheck};
use super::filter::State;
use super::fusion::{Compass, Fusion};
use super::hypothesis::{Hypothesis, Reading};
use super::receiver::FixCounts;
use super::reckoning::DeadReckoning;
use super::scan_matching::ScanMatcher;
use super::settings::{CompassSource, LocalizerSettings, PoseSource};
use super::wheels::{DirectionCheck, TwistCheck};
use crate::msg::*;
use crate::robot::RobotSettings;
use crate::sense::{Footing, Latest, Repetition, Watch};
use crate::space::{Base, Datum, Freshness, Point, Pose, Time, Twist, wrap_angle};
use std::collections::BTreeMap;

/// Far beyond any ground robot, in m/s or rad/s.
const GREATEST_RATE: f64 = 100.0;
/// The node renews the pose every cycle for as long as tf is fresh, so this only spans a cycle.
const EXTERNAL_POSE_TIMEOUT_S: f64 = 0.21;
/// A robot whose wheels stand and whose gyro shows less is not being turned.
const STANDING_RADPS: f64 = 0.06;
/// Odometry whose stamps are farther from our clock is on another.
const OTHER_CLOCK_S: f64 = 0.25;

#[derive(Default)]
pub(crate) struct Localizer {
    pub(super) settings: LocalizerSettings,
    pub robot: RobotSettings,
    /// By topic.
    pub(super) watches: BTreeMap<&'static str, Watch>,
    imu_values: Repetition<ImuSample>,
    compass_values: Repetition<[f64; 3]>,
    field_check: FieldCheck,
    pub(super) attitude: Attitude,
    /// Whether tf says how the IMU is mounted.
    pub is_imu_placed: bool,
    imu_heard: Freshness,
    pub(super) imu_flaw: Option<ImuFlaw>,
    pub(super) has_gyro: bool,
    /// Where a dual antenna's heading has last come from.
    pub(super) heading_topic: &'static str,
    pub(super) twist_check: TwistCheck,
    pub(super) direction: DirectionCheck,
    /// Our clock's lead over the odometry's stamps, if that is another clock.
    clock_lead_s: f64,
    pub(super) reckoning: DeadReckoning,
    pub(super) fusion: Fusion,
    external_pose: Latest<Pose>,
    /// The scan matcher, with the topic of its lidar.
    matcher: Option<(String, ScanMatcher)>,
    /// How many of the messages other than fixes were refused.
    pub dropped: u64,
}

impl Localizer {
    /// Without a `datum`, the first fix becomes one.
    pub fn new(settings: &LocalizerSettings, datum: Option<Datum>) -> Self {
        Self { settings: settings.clone(), fusion: Fusion::new(settings, datum), ..Self::default() }
    }

    /// Takes in the sensors' messages and the commands. Many drivers send faster than they measure, so
    /// a value that only repeats the last is passed over.
    pub fn on_message(&mut self, now: Time, message: &Message) {
        self.reckoning.advance(now);
        let is_repeat = match message {
            Message::Imu(imu) => self.imu_values.is_repeat(&imu.unstamped()),
            Message::MagneticField(field_t) => self.compass_values.is_repeat(field_t),
            _ => false,
        };
        if let Message::MagneticField(field_t) = message
            && self.field_check.is_disturbed(now, (*field_t).into())
        {
            let cause = "its field is disturbed, as by a motor or iron".into();
            return self.watch(
                now,
                &Message::Refused { topic: message.topic(), source: String::new(), cause },
                false,
            );
        }
        self.watch(now, message, is_repeat);
        match message {
            _ if is_repeat => {}
            Message::Fix(fix) => self.on_fix(now, fix.as_ref()),
            Message::Heading(heading) => self.on_heading(now, "gps/heading", *heading),
            Message::Imu(imu) => self.on_imu(now, imu),
            Message::MagneticField(field_t) if self.settings.compass == CompassSource::Magnetometer => {
                let yaw_rad = self.attitude.magnetic_yaw_rad((*field_t).into());
                yaw_rad.into_iter().for_each(|yaw_rad| self.on_compass(now, Compass::Magnetic(yaw_rad)));
            }
            Message::Odometry(wheels) => self.on_wheels(now, wheels),
            Message::Obstacles(seen) => self.on_obstacles(now, seen),
            Message::Command(command) if is_sane(*command) => self.reckoning.on_command(now, *command),
            Message::Refused { topic: Topic::Fix, cause, .. } => {
                self.fusion.receiver.count(now, Err(&cause.to_string()))
            }
            Message::Refused { .. } | Message::Command(_) => self.dropped += 1,
            _ => {}
        }
    }

    fn watch(&mut self, now: Time, message: &Message, is_repeat: bool) {
        let topic = match message.topic() {
            Topic::Heading => "gps/heading",
            Topic::Imu => "imu/data",
            Topic::MagneticField if self.settings.compass == CompassSource::Magnetometer => "imu/mag",
            Topic::Odometry => "odom",
            _ => return,
        };
        let watch = self.watches.entry(topic).or_default();
        match message {
            Message::Refused { cause, .. } => watch.on_refusal(now, cause),
            // Only a turn must show in every gyro and compass.
            _ if is_repeat
                && (watch.refusal(now).is_some()
                    || self.reckoning.rates(now).wheels.turn_radps.abs() > 0.2) =>
            {
                watch.on_refusal(now, "its values stay the same while the robot turns")
            }
            _ => watch.on_usable(now),
        }
    }

    /// `None` is a message in which the receiver says that it has no fix.
    fn on_fix(&mut self, now: Time, fix: Option<&Fix>) {
        if self.settings.source == PoseSource::Gps {
            self.predict(now);
            let (fix, rates) = (fix.ok_or("the receiver has no fix"), self.reckoning.rates(now));
            let outcome = fix.and_then(|fix| self.fusion.observe_fix(now, fix, rates, self.clock_lead_s));
            self.fusion.receiver.count(now, outcome);
        }
    }

    fn on_heading(&mut self, now: Time, topic: &'static str, heading: Heading) {
        self.heading_topic = topic;
        self.on_compass(now, Compass::DualAntenna(heading));
    }

    fn on_imu(&mut self, now: Time, imu: &ImuSample) {
        let (elapsed_s, reading) = (self.imu_heard.age_s(now).min(0.25), self.fusion.bank.leader().gyro);
        let rotation = imu.rotation_radps.map(nalgebra::Vector3::from);
        // Where the turn has the wrong sign, nothing says which signs roll and pitch have.
        let gain = (reading != Reading::Ignored).then(|| reading.gain()).filter(|gain| *gain > 0.0);
        // What stands in for a missing accelerometer does not feel the driving.
        let felt = if imu.has_accelerometer { self.twist(now) } else { Twist::ZERO };
        self.attitude.update(imu.acceleration_mps2.into(), rotation.zip(gain), felt, elapsed_s);
        self.imu_heard.mark(now);
        (self.imu_flaw, self.has_gyro, self.is_imu_placed) = (imu.flaw, rotation.is_some(), imu.is_placed);
        rotation
            .into_iter()
            .for_each(|rotation| self.reckoning.on_gyro(now, self.attitude.about_vertical(rotation)));

        let (rates, was_reversed) = (self.reckoning.rates(now), self.direction.is_reversed);
        if rates.has_wheels {
            let stated_mps = if was_reversed { -rates.wheels.speed_mps } else { rates.wheels.speed_mps };
            self.direction.observe(elapsed_s, imu.acceleration_mps2[0], stated_mps, rates.command);
        }
        if self.direction.is_reversed != was_reversed {
            self.on_reversal(now);
        }
        match (self.settings.compass, imu.heading, imu.yaw_rad) {
            (CompassSource::Magnetometer, Some(heading), _) => self.on_heading(now, "imu/data", heading),
            (CompassSource::ImuOrientation, _, Some(yaw_rad)) => {
                self.on_compass(now, Compass::Magnetic(yaw_rad))
            }
            _ => {}
        }
    }

    fn on_reversal(&mut self, now: Time) {
        self.reckoning.reverse_wheels(now);
        self.fusion.forget_heading();
    }

    /// Call when it is known that the robot drives the other way than the estimate says.
    pub fn reverse_speed(&mut self, now: Time) {
        self.direction.overrule();
        self.on_reversal(now);
    }

    /// Call when it is known that the robot turns the other way than the estimate says.
    pub fn reverse_turns(&mut self) {
        self.fusion.bank.hypotheses().for_each(Hypothesis::mirror);
        self.fusion.forget_heading();
    }

    fn on_wheels(&mut self, now: Time, wheels: &WheelOdometry) {
        let mut twist = self.twist_check.twist(now, wheels);
        twist.speed_mps *= if self.direction.is_reversed { -1.0 } else { 1.0 };
        let lead_s = now.seconds_since(wheels.stamp);
        self.clock_lead_s =
            if lead_s.abs() > OTHER_CLOCK_S && wheels.stamp != Time::ZERO { lead_s } else { 0.0 };
        self.reckoning.on_wheels(now, WheelOdometry { twist, ..*wheels });
    }

    fn on_obstacles(&mut self, now: Time, seen: &Obstacles) {
        let (topic, measured) = (&seen.source, seen.measured);
        if self.settings.uses_scans()
            && seen.cone_rad.is_none()
            && let Some(wheels) = self.reckoning.wheel_pose(now)
        {
            let twist = self.twist(now);
            // The line where a tilted scan meets the ground moves with the robot.
            let ([roll_rad, pitch_rad], robot) = (self.attitude.roll_and_pitch_rad(), &self.robot);
            let estimate = &Estimate { roll_rad, pitch_rad, ..Estimate::default() };
            let seen = Footing { estimate, robot, terrain: None }.sift(seen.deskewed(twist));
            let (lidar, matcher) =
                self.matcher.get_or_insert_with(|| (topic.to_owned(), ScanMatcher::default()));
            if lidar == topic {
                matcher.observe(wheels.advanced(twist, measured.seconds_since(now)), &seen);
            }
        }
    }

    /// With `source: tf`: the base's pose in the map, whenever tf has a new one.
    pub fn on_external_pose(&mut self, now: Time, pose: Pose) {
        self.external_pose.set(now, pose);
    }

    fn on_compass(&mut self, now: Time, compass: Compass) {
        if self.fusion.wants(now, compass) {
            self.predict(now);
            self.fusion.observe_compass(now, compass, &self.reckoning.rates(now));
        }
    }

    fn predict(&mut self, now: Time) {
        if let Some(motion) = self.reckoning.take_motion(now) {
            self.fusion.predict(&motion, &self.reckoning.rates(now));
        }
    }

    /// What is left of the gyro's bias must not turn a standing robot in the guard's reckoning.
    pub fn twist(&self, now: Time) -> Twist {
        let rates = self.reckoning.rates(now);
        let twist = self.fusion.bank.leader().twist(&rates);
        let stands = rates.has_wheels && rates.stands() && twist.turn_radps.abs() < STANDING_RADPS;
        Twist::new(twist.speed_mps, if stands { 0.0 } else { twist.turn_radps })
    }

    /// The pose now. Call every control cycle.
    pub fn step(&mut self, now: Time) -> Localization {
        self.predict(now);
        let twist = self.twist(now);
        let [roll_rad, pitch_rad] = self.attitude.roll_and_pitch_rad();
        let exact = |pose| Estimate { stamp: now, pose, twist, roll_rad, pitch_rad, ..Estimate::default() };
        match self.settings.source {
            PoseSource::Gps => {
                let wheels_trouble = self.reckoning.wheels(now).is_none().then(|| self.wheels_trouble(now));
                self.fusion.distrust(now, wheels_trouble).map_or(Ok(()), Err)?;
                let bank = &self.fusion.bank;
                let (position_sigma_m, yaw_sigma_rad) = (bank.position_sigma_m(), bank.yaw_sigma_rad());
                Ok(Estimate { position_sigma_m, yaw_sigma_rad, ..exact(bank.leader().pose()) })
            }
            PoseSource::Odometry => {
                self.on_wheels_alone(now).map(exact).ok_or_else(|| self.wheels_trouble(now))
            }
            PoseSource::Tf => (self.external_pose.fresh(now, EXTERNAL_POSE_TIMEOUT_S).copied().map(exact))
                .ok_or_else(|| "tf has no fresh transform from the map to the base".to_owned()),
        }
    }

    /// Why there is no odometry.
    fn wheels_trouble(&self, now: Time) -> String {
        let refusal = self.watches.get("odom").and_then(|watch| watch.refusal(now));
        refusal.map_or("odom is silent".to_owned(), |cause| format!("odom is unusable ({cause})"))
    }

    fn on_wheels_alone(&self, now: Time) -> Option<Pose> {
        let wheels = self.reckoning.wheel_pose(now)?;
        let in_odom = self.matcher.as_ref().map_or(wheels, |(_, matcher)| matcher.corrected(wheels));
        let origin = match self.settings.initial_pose[..] {
            [x, y, yaw_rad] => Pose::new(x, y, yaw_rad),
            _ => Pose::default(),
        };
        Some(origin.compose(Pose::new(in_odom.position.x, in_odom.position.y, in_odom.yaw_rad)))
    }

    /// The transform map→odom that puts the last odometry at `estimate`; `None` without odometry.
    pub fn odom_in_map(&self, estimate: &Estimate) -> Option<Pose> {
        Some(estimate.pose.origin_of(self.reckoning.wheels.last()?.pose))
    }

    /// The wheels' speed, or else the command's, before slip is allowed for.
    pub fn wheel_speed_mps(&self, now: Time) -> f64 {
        self.reckoning.rates(now).wheels.speed_mps
    }

    pub fn are_wheels_turning(&self, now: Time) -> bool {
        !self.reckoning.rates(now).stands()
    }

    pub fn datum(&self) -> Option<Datum> {
        self.fusion.receiver.datum
    }

    pub fn fix_counts(&self) -> &FixCounts {
        &self.fusion.receiver.counts
    }

    /// Where the antenna is on the base, as learned so far.
    pub fn antenna(&self) -> Point<Base> {
        self.fusion.bank.leader().antenna(self.fusion.antenna)
    }

    /// Compass heading minus true yaw, as learned so far.
    pub fn compass_offset_rad(&self) -> Option<f64> {
        let offset_rad = wrap_angle(self.fusion.bank.leader().filter[State::CompassOffset]);
        (self.fusion.receiver.used.ever_arrived() && self.fusion.compass.last().is_some())
            .then_some(offset_rad)
    }
}

fn is_sane(twist: Twist) -> bool {
    twist.speed_mps.abs() < GREATEST_RATE && twist.turn_radps.abs() < GREATEST_RATE
}
