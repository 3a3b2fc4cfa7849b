//! The core of `localizer`: GPS, compass, gyro and wheel odometry into one pose, each judged by the others.

mod attitude;
mod bank;
mod calibration;
mod filter;
mod findings;
mod fusion;
mod gps_noise;
mod hypothesis;
mod inputs;
mod measurements;
mod receiver;
mod reckoning;
mod scan_matching;
mod settings;
mod slip;
mod suspicion;
mod trail;
mod wheels;

#[cfg(test)]
mod tests;

pub(crate) use inputs::Localizer;
pub(crate) use settings::{CompassSource, LocalizerSettings, PoseSource};
pub(crate) use slip::SlipMeter;
