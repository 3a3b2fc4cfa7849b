//! The core of `localizer`: GPS, compass, gyro and wheel odometry into one pose.

mod attitude;
mod bank;
mod filter;
mod fusion;
mod outliers;
mod reckoning;
mod scan_matching;
mod settings;

#[cfg(test)]
mod tests;

pub(crate) use settings::{CompassSource, LocalizerSettings, PoseSource};

use crate::msg::{Estimate, Fix, ImuSample, Localization, Message, Obstacles, Refusal, Topic};
use crate::sense::{Latest, Repetition};
use crate::space::{Datum, Freshness, Pose, Time, Twist};
use attitude::Attitude;
use fusion::{FixCounts, Fusion};
use reckoning::DeadReckoning;
use scan_matching::ScanMatcher;

/// Far beyond any ground robot, in m/s or rad/s.
const GREATEST_RATE: f64 = 100.0;
const REFUSAL_LIFE_S: f64 = 1.25;
/// The node renews the pose every cycle for as long as tf is fresh, so this only spans a cycle.
const EXTERNAL_POSE_TIMEOUT_S: f64 = 0.21;

#[derive(Default)]
pub(crate) struct Localizer {
    settings: LocalizerSettings,
    imu_values: Repetition<ImuSample>,
    compass_values: Repetition<[f64; 3]>,
    wheels_refusal: Latest<Refusal>,
    attitude: Attitude,
    imu_heard: Freshness,
    reckoning: DeadReckoning,
    fusion: Fusion,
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
        match message {
            Message::Fix(fix) => self.on_fix(now, fix.as_ref()),
            Message::Imu(imu) if !self.imu_values.is_repeat(&imu.unstamped()) => self.on_imu(now, imu),
            Message::MagneticField(field_t) if !self.compass_values.is_repeat(field_t) => {
                let yaw_rad = self.attitude.magnetic_yaw_rad((*field_t).into());
                self.on_compass(now, CompassSource::Magnetometer, yaw_rad);
            }
            Message::Odometry(wheels) => self.reckoning.on_wheels(now, *wheels),
            Message::Obstacles(seen) => self.on_obstacles(now, seen),
            // The command stands in for odometry on a robot that has none.
            Message::Command(command) if is_sane(*command) => self.reckoning.command.set(now, *command),
            Message::Refused { topic: Topic::Fix, cause, .. } => {
                self.fusion.refuse_fix(now, &cause.to_string())
            }
            Message::Refused { topic: Topic::Odometry, cause, .. } => {
                self.wheels_refusal.set(now, cause.clone());
                self.dropped += 1;
            }
            Message::Refused { .. } | Message::Command(_) => self.dropped += 1,
            _ => {}
        }
    }

    /// `None` is a message in which the receiver says that it has no fix.
    fn on_fix(&mut self, now: Time, fix: Option<&Fix>) {
        if self.settings.source == PoseSource::Gps {
            self.predict(now);
            self.fusion.observe_fix(now, fix, self.reckoning.twist(now));
        }
    }

    fn on_imu(&mut self, now: Time, imu: &ImuSample) {
        let rotation_radps = imu.rotation_radps.map(Into::into);
        let elapsed_s = self.imu_heard.age_s(now).min(0.25);
        self.attitude.update(imu.acceleration_mps2.into(), rotation_radps, elapsed_s);
        self.imu_heard.mark(now);
        if let Some(rotation_radps) = rotation_radps {
            self.reckoning.on_gyro(now, self.attitude.turn_radps(rotation_radps));
        }
        self.on_compass(now, CompassSource::ImuOrientation, imu.yaw_rad);
    }

    fn on_obstacles(&mut self, now: Time, seen: &Obstacles) {
        let (topic, measured) = (&seen.source, seen.measured);
        if self.settings.uses_scans()
            && seen.cone_rad.is_none()
            && let Some(wheels) = self.reckoning.wheel_pose(now)
        {
            let (lidar, matcher) =
                self.matcher.get_or_insert_with(|| (topic.to_owned(), ScanMatcher::default()));
            if lidar == topic {
                matcher
                    .observe(wheels.advanced(self.reckoning.twist(now), measured.seconds_since(now)), seen);
            }
        }
    }

    /// With `source: tf`: the base's pose in the map, whenever tf has a new one.
    pub fn on_external_pose(&mut self, now: Time, pose: Pose) {
        self.external_pose.set(now, pose);
    }

    fn on_compass(&mut self, now: Time, source: CompassSource, magnetic_yaw_rad: Option<f64>) {
        if let Some(yaw_rad) =
            magnetic_yaw_rad.filter(|_| source == self.settings.compass && self.fusion.wants_compass(now))
        {
            self.predict(now);
            self.fusion.observe_compass(now, yaw_rad);
        }
    }

    fn predict(&mut self, now: Time) {
        self.fusion.predict(&self.reckoning.take_motion(now));
    }

    /// The pose now. Call every control cycle.
    pub fn step(&mut self, now: Time) -> Localization {
        self.predict(now);
        let twist = self.reckoning.twist(now);
        // Without GPS no filter learns the gyro's bias, which would turn a standing robot in the guard's reckoning.
        let unbiased =
            if self.reckoning.gyro_at_standstill_radps(now).is_some() { Twist::ZERO } else { twist };
        let exact =
            |pose| Estimate { stamp: now, pose, twist: unbiased, position_sigma_m: 0.0, yaw_sigma_rad: 0.0 };
        match self.settings.source {
            PoseSource::Gps => self.fused(now, twist),
            PoseSource::Odometry => {
                self.on_wheels_alone(now).map(exact).ok_or_else(|| self.wheels_trouble(now))
            }
            PoseSource::Tf => (self.external_pose.fresh(now, EXTERNAL_POSE_TIMEOUT_S).copied().map(exact))
                .ok_or_else(|| "tf has no fresh transform from the map to the base".to_owned()),
        }
    }

    fn fused(&mut self, now: Time, mut twist: Twist) -> Localization {
        if let (Some(bank), Some(rate_radps)) =
            (&mut self.fusion.bank, self.reckoning.gyro_at_standstill_radps(now))
        {
            bank.filters().for_each(|filter| filter.observe_standstill(rate_radps));
        }
        let wheels_trouble = self.reckoning.wheels(now).is_none().then(|| self.wheels_trouble(now));
        let bank = self.fusion.trusted(now, wheels_trouble)?;
        let best = bank.best();
        twist.turn_radps -= if self.reckoning.has_gyro(now) { best.gyro_bias_radps() } else { 0.0 };
        Ok(Estimate {
            stamp: now,
            pose: best.pose(),
            twist,
            position_sigma_m: best.position_variance_m2().sqrt(),
            yaw_sigma_rad: bank.yaw_sigma_rad(),
        })
    }

    /// Why there is no odometry.
    fn wheels_trouble(&self, now: Time) -> String {
        let refusal = self.wheels_refusal.fresh(now, REFUSAL_LIFE_S);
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

    pub fn datum(&self) -> Option<Datum> {
        self.fusion.datum
    }

    pub fn fix_counts(&self) -> &FixCounts {
        &self.fusion.counts
    }

    /// Compass heading minus true yaw, as learned so far.
    pub fn compass_offset_rad(&self) -> Option<f64> {
        Some(self.fusion.bank.as_ref()?.best().compass_offset_rad())
    }
}

fn is_sane(twist: Twist) -> bool {
    twist.speed_mps.abs() < GREATEST_RATE && twist.turn_radps.abs() < GREATEST_RATE
}
