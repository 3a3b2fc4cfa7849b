//! A Pushbot: the bytes of its eDVS4337 as readings in the base's axes, and velocities as its motor commands.

mod command;
#[cfg(feature = "ros")]
mod link;
mod stream;

#[cfg(test)]
mod tests;

pub(crate) use command::Command;
#[cfg(feature = "ros")]
pub(crate) use link::Link;

use crate::config::PushbotSettings;
use crate::msg::{Event, ImuSample, SensorSize, WheelOdometry};
use crate::space::{Freshness, Odom, Pose, Time, Twist};
use crate::wire::Reading;
use anyhow::{Result, ensure};
use nalgebra::{Matrix3, Vector3};
use stream::{ACCELEROMETER, BATTERY, Decoder, GYRO, Item, RawEvent, WHEELS};

const SIZE: SensorSize = SensorSize { width: 128, height: 128 };
const FULL_COMMAND: f64 = 100.0;
/// The firmware's speed loop advances its goal by the command, in ticks, every 21 ms.
const FULL_TICKS_PER_S: f64 = FULL_COMMAND / 0.021;
const WHEEL_PERIOD_S: f64 = command::WHEEL_PERIOD_MS as f64 / 1000.0;
/// Ticks that jump by more than this many times the full speed were garbled, not driven.
const MOST_SPEED_SHARE: f64 = 1.5;
const TICKS_TIMEOUT_S: f64 = 0.25;
/// The IMU gives 16 bits for ±2000°/s and ±2 g.
const RADPS_PER_COUNT: f64 = 2000_f64.to_radians() / 32768.0;
const MPS2_PER_COUNT: f64 = 2.0 * 9.80665 / 32768.0;

/// Totals since the start.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub events: u64,
    pub lines: u64,
    pub skipped_bytes: u64,
}

pub(crate) struct Pushbot {
    pub counts: Counts,
    /// The newest voltage, until it is taken.
    pub battery_v: Option<f64>,
    settings: PushbotSettings,
    imu_to_base: Matrix3<f64>,
    decoder: Decoder,
    /// The last event's time by the device, and as it was passed on.
    event_time_us: Option<(u32, i64)>,
    gyro: Option<[i32; 3]>,
    last_imu: Option<[[i32; 3]; 2]>,
    ticks: Option<[i32; 2]>,
    ticks_heard: Freshness,
    odometry_sent: Freshness,
    motors: [i8; 2],
    pose: Pose<Odom>,
}

impl Pushbot {
    pub fn new(settings: &PushbotSettings) -> Result<Self> {
        let (x, z) = (settings.imu_x.direction(), settings.imu_z.direction());
        ensure!(x.dot(&z) == 0.0, "`pushbot.imu_x` must be at a right angle to `pushbot.imu_z`");
        Ok(Self {
            counts: Counts::default(),
            battery_v: None,
            settings: settings.clone(),
            imu_to_base: Matrix3::from_columns(&[x, z.cross(&x), z]),
            decoder: Decoder::default(),
            event_time_us: None,
            gyro: None,
            last_imu: None,
            ticks: None,
            ticks_heard: Freshness::default(),
            odometry_sent: Freshness::default(),
            motors: [0, 0],
            pose: Pose::default(),
        })
    }

    /// The next connection may be to a device that was restarted. The pose and the events' time go on.
    pub fn on_disconnection(&mut self) {
        (self.decoder, self.gyro, self.ticks, self.motors) = (Decoder::default(), None, None, [0, 0]);
    }

    /// Too fast a command is slowed as a whole, so that it keeps its curve.
    pub fn drive(&mut self, twist: Twist) -> Command {
        let PushbotSettings { track_m, full_speed_mps, .. } = self.settings;
        let [left, right] = twist.wheel_speeds_mps(track_m);
        let full_mps = left.abs().max(right.abs()).max(full_speed_mps);
        self.motors = [left, right].map(|speed_mps| (speed_mps / full_mps * FULL_COMMAND).round() as i8);
        Command::Drive(self.motors)
    }

    /// If not, the odometry comes from the commands.
    pub fn has_ticks(&self, now: Time) -> bool {
        self.ticks_heard.is_fresh(now, TICKS_TIMEOUT_S)
    }

    /// What these bytes complete. The events come last, even if there are none.
    pub fn read(&mut self, now: Time, bytes: &[u8]) -> Vec<Reading> {
        let (mut readings, mut events) = (Vec::new(), Vec::new());
        let mut decoder = std::mem::take(&mut self.decoder);
        decoder.read(bytes, |item| match item {
            Item::Event(raw) => events.push(self.event(raw)),
            Item::Line(numbers) => readings.extend(self.on_line(now, &numbers)),
            Item::Skipped => {
                // A line of ticks may have been lost, and the next would seem twice as fast.
                self.ticks = None;
                self.counts.skipped_bytes += 1;
            }
        });
        self.decoder = decoder;
        self.counts.events += events.len() as u64;
        let elapsed_s = self.odometry_sent.age_s(now);
        if !self.has_ticks(now) && elapsed_s >= WHEEL_PERIOD_S {
            let shares = self.motors.map(|command| f64::from(command) / FULL_COMMAND);
            readings.push(self.advance(now, shares, elapsed_s.min(TICKS_TIMEOUT_S)));
        }
        readings.push(Reading::Events(SIZE, events));
        readings
    }

    fn event(&mut self, raw: RawEvent) -> Event {
        let time_us = self.event_time_us.map_or(raw.time_us.into(), |(last_raw_us, last_us)| {
            // A step back is a restart of the device.
            last_us + i64::from((raw.time_us.wrapping_sub(last_raw_us) as i32).max(0))
        });
        self.event_time_us = Some((raw.time_us, time_us));
        let PushbotSettings { swap_axes, mirror_x, mirror_y, invert_polarity, .. } = self.settings;
        let [x, y] = if swap_axes { [raw.row, raw.column] } else { [raw.column, raw.row] }.map(u16::from);
        Event {
            time_us,
            x: if mirror_x { SIZE.width - 1 - x } else { x },
            y: if mirror_y { SIZE.height - 1 - y } else { y },
            is_on: raw.polarity != invert_polarity,
        }
    }

    fn on_line(&mut self, now: Time, numbers: &[i32]) -> Option<Reading> {
        self.counts.lines += 1;
        let are_counts = || numbers.iter().all(|number| i16::try_from(*number).is_ok());
        match *numbers {
            // A failed measurement is -1.
            [BATTERY, millivolts] if millivolts >= 0 => self.battery_v = Some(f64::from(millivolts) / 1000.0),
            [GYRO, x, y, z] if are_counts() => self.gyro = Some([x, y, z]),
            [ACCELEROMETER, x, y, z] if are_counts() => return self.imu([x, y, z]),
            [WHEELS, left, right] => return self.on_ticks(now, [left, right]),
            _ => {}
        }
        None
    }

    /// The device repeats a sample until its IMU has the next.
    fn imu(&mut self, accelerometer: [i32; 3]) -> Option<Reading> {
        let sample = [self.gyro.take()?, accelerometer];
        let is_new = self.last_imu.replace(sample) != Some(sample);
        let [gyro, accelerometer] =
            sample.map(|counts| self.imu_to_base * Vector3::from(counts.map(f64::from)));
        is_new.then(|| {
            Reading::Imu(ImuSample {
                acceleration_mps2: (accelerometer * MPS2_PER_COUNT).into(),
                rotation_radps: Some((gyro * RADPS_PER_COUNT).into()),
                ..ImuSample::default()
            })
        })
    }

    /// The device's own period times the ticks: over WiFi they arrive in bursts.
    fn on_ticks(&mut self, now: Time, ticks: [i32; 2]) -> Option<Reading> {
        self.ticks_heard.mark(now);
        let before = self.ticks.replace(ticks)?;
        let shares = [0, 1].map(|side| {
            f64::from(ticks[side].wrapping_sub(before[side])) / WHEEL_PERIOD_S / FULL_TICKS_PER_S
        });
        let is_plausible = shares.iter().all(|share| share.abs() <= MOST_SPEED_SHARE);
        is_plausible.then(|| self.advance(now, shares, WHEEL_PERIOD_S))
    }

    /// `shares` are the tracks' shares of the full speed.
    fn advance(&mut self, now: Time, shares: [f64; 2], elapsed_s: f64) -> Reading {
        let PushbotSettings { track_m, full_speed_mps, .. } = self.settings;
        let twist = Twist::of_wheels(shares.map(|share| share * full_speed_mps), track_m);
        self.pose = self.pose.advanced(twist, elapsed_s);
        self.odometry_sent.mark(now);
        Reading::Odometry(WheelOdometry::new(self.pose, twist))
    }
}
