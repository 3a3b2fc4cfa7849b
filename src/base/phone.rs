//! What an Android phone sends, as readings in the base's axes.

use super::feeds::Feed;
use super::nmea;
use crate::config::PhoneSettings;
use crate::msg::{Fix, ImuSample};
use crate::sense::Lateness;
use crate::space::{GeoPoint, Time};
use crate::wire::Reading;
use anyhow::{Context, Result, ensure};
use nalgebra::{Matrix3, Vector3};
use serde::Deserialize;

/// Android's accuracy is the radius that holds 68%: σ·√(−2·ln 0.32).
const RADIUS_PER_SIGMA: f64 = 1.51;
const TESLA_PER_MICROTESLA: f64 = 1e-6;
const GYRO_TIMEOUT_S: f64 = 0.5;
/// A sample that the network has delayed by more than this is stale.
const OLDEST_SAMPLE_S: f64 = 0.5;
const OLDEST_FIX_S: f64 = 2.0;

#[derive(Deserialize)]
struct Sample {
    /// Nanoseconds since the phone was started.
    timestamp: f64,
    values: Vec<f64>,
}

#[derive(Deserialize)]
struct Location {
    latitude: f64,
    longitude: f64,
    accuracy: Option<f64>,
    /// Milliseconds since 1970.
    time: f64,
    #[serde(default, rename = "lastKnowLocation", alias = "lastKnownLocation")]
    is_cached: bool,
}

pub(crate) struct Phone {
    /// Its columns are Android's axes: to the screen's right, to its top, and out of it.
    to_base: Matrix3<f64>,
    gyro: Option<(Time, Vector3<f64>)>,
    lateness: [Lateness; Feed::ALL.len()],
}

impl Phone {
    pub fn new(settings: &PhoneSettings) -> Result<Self> {
        let (top, screen) = (settings.top.direction(), settings.screen.direction());
        ensure!(top.dot(&screen) == 0.0, "`phone.top` must be at a right angle to `phone.screen`");
        let to_base = Matrix3::from_columns(&[top.cross(&screen), top, screen]);
        Ok(Self { to_base, gyro: None, lateness: Default::default() })
    }

    /// A new connection may be to a phone that was restarted.
    pub fn on_connection(&mut self, feed: Feed) {
        self.lateness[feed as usize] = Lateness::default();
    }

    /// Takes one websocket message or NMEA line. The gyro goes out with the accelerometer's samples.
    pub fn read(&mut self, now: Time, feed: Feed, text: &str) -> Result<Option<Reading>> {
        Ok(match feed {
            Feed::Nmea => nmea::fix(now, text)?.map(Reading::Fix),
            Feed::Location => Some(Reading::Fix(Some(self.fix(now, text)?))),
            Feed::Magnetometer => {
                Some(Reading::MagneticField(self.vector(now, feed, text)? * TESLA_PER_MICROTESLA))
            }
            Feed::Gyroscope => {
                self.gyro = Some((now, self.vector(now, feed, text)?));
                None
            }
            Feed::Accelerometer => Some(Reading::Imu(ImuSample {
                acceleration_mps2: self.vector(now, feed, text)?.into(),
                rotation_radps: (self
                    .gyro
                    .filter(|(came, _)| now.seconds_since(*came).abs() < GYRO_TIMEOUT_S))
                .map(|(_, rotation_radps)| rotation_radps.into()),
                ..ImuSample::default()
            })),
        })
    }

    fn vector(&mut self, now: Time, feed: Feed, text: &str) -> Result<Vector3<f64>> {
        let sample: Sample = serde_json::from_str(text)?;
        let values = *sample.values.first_chunk::<3>().context("it has fewer than three values")?;
        let age_s = self.lateness[feed as usize].age_s(now, sample.timestamp * 1e-9);
        ensure!(age_s < OLDEST_SAMPLE_S, "it came {age_s:.1} s late");
        Ok(self.to_base * Vector3::from(values))
    }

    fn fix(&mut self, now: Time, text: &str) -> Result<Fix> {
        let location: Location = serde_json::from_str(text)?;
        let (lateness, sent_s) = (&mut self.lateness[Feed::Location as usize], location.time * 1e-3);
        ensure!(!location.is_cached && !lateness.was_last(sent_s), "it is a cached fix");
        let age_s = lateness.age_s(now, sent_s);
        ensure!(age_s < OLDEST_FIX_S, "it came {age_s:.1} s late");
        Ok(Fix::new(
            Time::from_seconds(now.seconds() - age_s),
            GeoPoint::new(location.latitude, location.longitude),
            location.accuracy.map(|radius_m| radius_m / RADIUS_PER_SIGMA).filter(|m| *m > 0.0),
        ))
    }
}
