//! The `localizer` behaviour: GPS, compass, gyro and wheel odometry into one pose.

mod attitude;
mod bank;
mod filter;
mod fusion;
mod outliers;
mod reckoning;
mod scan_matching;
mod screen;
mod settings;

#[cfg(test)]
mod tests;

pub(crate) use settings::{CompassSource, LocalizerSettings, PoseSource};

use super::messages::{Latest, Localization};
use super::sensors::{Fix, ImuSample, Reading};
use crate::ranging::Obstacles;
use crate::robot::Estimate;
use crate::space::{Datum, Freshness, Pose, Time, Twist};
use attitude::Attitude;
use fusion::{FixCounts, Fusion};
use reckoning::Reckoning;
use scan_matching::ScanMatcher;
use screen::{GREATEST_RATE, Screen};

/// The node renews the pose every cycle for as long as tf is fresh, so this only spans a cycle.
const EXTERNAL_POSE_TIMEOUT_S: f64 = 0.21;

pub(crate) struct Localizer {
    settings: LocalizerSettings,
    screen: Screen,
    attitude: Attitude,
    imu_heard: Freshness,
    reckoning: Reckoning,
    fusion: Fusion,
    external_pose: Latest<Pose>,
    /// With the topic of its lidar.
    matcher: Option<(String, ScanMatcher)>,
    dropped: u64,
}

impl Localizer {
    /// Without a `datum`, the first fix becomes one.
    pub fn new(settings: &LocalizerSettings, datum: Option<Datum>) -> Self {
        Self {
            settings: settings.clone(),
            screen: Screen::default(),
            attitude: Attitude::default(),
            imu_heard: Freshness::default(),
            reckoning: Reckoning::default(),
            fusion: Fusion::new(settings, datum),
            external_pose: Latest::default(),
            matcher: None,
            dropped: 0,
        }
    }

    /// An error says why the message was refused. A fix is judged by its own stamp, and counted apart.
    pub fn on_reading(&mut self, now: Time, stamp: Time, reading: &Reading) -> Result<(), &'static str> {
        if matches!(reading, Reading::Ranging(_) | Reading::Camera(_) | Reading::Events(..)) {
            return Ok(());
        }
        let verdict = self.screen.is_news(now, stamp, reading);
        self.admit(now, verdict.is_ok());
        match reading {
            _ if !verdict? => {}
            Reading::Fix(fix) => self.on_fix(now, fix.as_ref()),
            Reading::Imu(imu) => self.on_imu(now, imu),
            Reading::MagneticField(field) => {
                self.on_compass(now, CompassSource::Magnetometer, self.attitude.magnetic_yaw_rad(*field));
            }
            Reading::Odometry(odometry) => self.reckoning.on_wheels(now, *odometry),
            _ => {}
        }
        Ok(())
    }

    /// A message on `odom` that could not even be read.
    pub fn on_unusable_odometry(&mut self, now: Time, cause: String) {
        self.screen.wheels_refusal.set(now, cause);
    }

    /// The same on `gps/fix`.
    pub fn on_unusable_fix(&mut self, now: Time) {
        self.fusion.refuse_fix(now, screen::ABSURD);
    }

    /// `None` is a message in which the receiver says that it has no fix.
    fn on_fix(&mut self, now: Time, fix: Option<&Fix>) {
        if self.settings.source == PoseSource::Gps {
            self.predict(now);
            self.fusion.observe_fix(now, fix, self.reckoning.twist(now));
        }
    }

    fn on_imu(&mut self, now: Time, imu: &ImuSample) {
        self.attitude.update(imu.acceleration_mps2, imu.rotation_radps, self.imu_heard.age_s(now).min(0.25));
        self.imu_heard.mark(now);
        if let Some(rotation_radps) = imu.rotation_radps {
            self.reckoning.on_gyro(now, self.attitude.turn_radps(rotation_radps));
        }
        self.on_compass(now, CompassSource::ImuOrientation, imu.yaw_rad);
    }

    /// With the times at which they were measured, and arrived.
    pub fn on_obstacles(&mut self, [measured, now]: [Time; 2], topic: &str, seen: &Obstacles) {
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

    /// What was sent to the wheels; it stands in for odometry on a robot that has none.
    pub fn on_command(&mut self, now: Time, command: Twist) {
        if self.admit(now, is_sane(command)) {
            self.reckoning.command.set(now, command);
        }
    }

    /// With `source: tf`: the base's pose in the map, whenever tf has a new one.
    pub fn on_external_pose(&mut self, now: Time, pose: Pose) {
        if self.admit(now, pose.is_finite()) {
            self.external_pose.set(now, pose);
        }
    }

    fn admit(&mut self, now: Time, is_valid: bool) -> bool {
        self.reckoning.advance(now);
        self.dropped += u64::from(!is_valid);
        is_valid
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
        let exact = |pose| Estimate { pose, twist: unbiased, position_sigma_m: 0.0, yaw_sigma_rad: 0.0 };
        match self.settings.source {
            PoseSource::Gps => self.fused(now, twist),
            PoseSource::Odometry => {
                self.on_wheels_alone(now).map(exact).ok_or_else(|| self.screen.wheels_trouble(now))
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
        let bank = self
            .fusion
            .trusted(now, self.reckoning.wheels(now).is_none().then(|| self.screen.wheels_trouble(now)))?;
        let best = bank.best();
        twist.turn_radps -= if self.reckoning.has_gyro(now) { best.gyro_bias_radps() } else { 0.0 };
        Ok(Estimate {
            pose: best.pose(),
            twist,
            position_sigma_m: best.position_variance_m2().sqrt(),
            yaw_sigma_rad: bank.yaw_sigma_rad(),
        })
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

    pub fn fix_counts(&self) -> FixCounts {
        self.fusion.counts
    }

    /// Compass heading minus true yaw, as learned so far.
    pub fn compass_offset_rad(&self) -> Option<f64> {
        Some(self.fusion.bank.as_ref()?.best().compass_offset_rad())
    }

    /// How many IMU, compass, odometry, command and pose inputs were refused.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }
}

fn is_sane(twist: Twist) -> bool {
    twist.speed_mps.abs() < GREATEST_RATE && twist.turn_radps.abs() < GREATEST_RATE
}
