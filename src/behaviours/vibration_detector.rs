//! Turns the accelerometer's samples into shock spikes and the ground's roughness.

use crate::behaviour::{Behaviour, Context};
use crate::fear::VibrationDetector;
use crate::msg::{Health, Localization, Message};
use crate::neuro::Network;
use crate::sense::Latest;
use crate::setup::Setup;
use crate::space::{Freshness, Time};

const PLAUSIBLE_GRAVITY_MPS2: std::ops::Range<f64> = 8.0..12.0;
const SILENT_AFTER_S: f64 = 1.0;

pub(crate) struct State {
    detector: VibrationDetector,
    pose: Latest<Localization>,
    is_imu_placed: bool,
    heard: Freshness,
    is_silent: bool,
}

pub(crate) fn new(Setup { config, .. }: &Setup) -> anyhow::Result<State> {
    let detector = VibrationDetector::new(&config.vibration, &config.robot);
    let (pose, heard) = Default::default();
    Ok(State { detector, pose, is_imu_placed: false, heard, is_silent: true })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, _: &mut Context) {
        match message {
            Message::Pose(pose) => self.pose.set(now, pose.clone()),
            Message::Imu(imu) => {
                // When tf comes late the axes change, and that is no shock.
                if std::mem::replace(&mut self.is_imu_placed, imu.is_placed) != imu.is_placed {
                    self.detector.forget_gravity();
                }
                self.detector.on_acceleration(now, imu.stamp, imu.acceleration_mps2.into());
                self.heard.mark(now);
            }
            _ => {}
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        let felt = self.detector.step(self.pose.recent(now));
        self.is_silent = !self.heard.is_fresh(now, SILENT_AFTER_S);
        if felt.vibration.shock.steps > 0 {
            context.publish_spikes([felt.motion, felt.vibration.shock.clone()]);
            context.publish(Message::Vibration(felt.vibration));
        }
        felt.roughness.into_iter().for_each(|sample| context.publish(Message::CostSample(sample)));
    }

    fn networks(&mut self) -> Vec<&mut Network> {
        vec![&mut self.detector.network]
    }

    fn health(&self) -> Health {
        match self.detector.gravity_mps2() {
            None => Health::ok("no IMU: nothing has come on imu/data"),
            Some(_) if self.is_silent => Health::warning("imu/data is silent"),
            Some(gravity_mps2) if PLAUSIBLE_GRAVITY_MPS2.contains(&gravity_mps2) => {
                Health::ok("feeling the ground")
            }
            Some(gravity_mps2) => {
                Health::warning(format!("imu/data must include gravity, in m/s², but has {gravity_mps2:.1}"))
            }
        }
    }
}
