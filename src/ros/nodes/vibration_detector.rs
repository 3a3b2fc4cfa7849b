//! The `vibration_detector` node.

use crate::drive::Timeliness;
use crate::fear::{Vibration, VibrationDetector};
use crate::ros::convert;
use crate::ros::pose::LatestPose;
use crate::ros::runtime::{Health, Node, Output, Parameters, Ports, qos};
use crate::ros::spikes::SpikeOutput;
use crate::space::Time;
use anyhow::{Result, ensure};
use r2r::sensor_msgs::msg::Imu;
use r2r::spikenav::msg;

const PLAUSIBLE_GRAVITY_MPS2: std::ops::Range<f64> = 8.0..12.0;

pub(super) struct VibrationNode {
    detector: VibrationDetector,
    timeliness: Timeliness,
    map_frame: String,
    pose: LatestPose,
    silent_cycles: f64,
    cycles_per_s: f64,
    vibration: Output<msg::Vibration>,
    cost_samples: Output<msg::CostSample>,
    spikes: SpikeOutput,
}

impl Node for VibrationNode {
    const NAME: &str = "vibration_detector";
    const SETTINGS: &[&str] = &["vibration", "robot.width_m", "robot.control_rate_hz", "ros.map_frame"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        ports.input("imu/data", qos::BURSTS.best_effort(), Self::on_imu)?;
        ports.input("pose", qos::NEWEST, |node, now, pose| node.pose.hear(now, pose))?;
        ports.every(config.robot.control_period(), Self::step);
        Ok(Self {
            detector: VibrationDetector::new(&config.vibration, &config.robot),
            timeliness: Timeliness::default(),
            map_frame: config.ros.map_frame.clone(),
            pose: LatestPose::default(),
            silent_cycles: 0.0,
            cycles_per_s: config.robot.control_rate_hz,
            vibration: ports.output("vibration", qos::RELIABLE)?,
            cost_samples: ports.output("cost_samples", qos::BURSTS)?,
            spikes: SpikeOutput::open(ports)?,
        })
    }

    fn health(&self) -> Health {
        match self.detector.gravity_mps2() {
            None => Health::ok("no IMU: nothing has come on imu/data"),
            Some(_) if self.silent_cycles > self.cycles_per_s => Health::warning("imu/data is silent"),
            Some(gravity_mps2) if PLAUSIBLE_GRAVITY_MPS2.contains(&gravity_mps2) => {
                Health::ok("feeling the ground")
            }
            Some(gravity_mps2) => {
                Health::warning(format!("imu/data must include gravity, in m/s², but has {gravity_mps2:.1}"))
            }
        }
    }
}

impl VibrationNode {
    fn on_imu(&mut self, now: Time, imu: Imu) -> Result<()> {
        let (stamp, acceleration_mps2) =
            (convert::time(&imu.header.stamp), convert::vector(&imu.linear_acceleration)?);
        self.timeliness.admit(now, stamp).map_err(anyhow::Error::msg)?;
        ensure!(
            self.detector.on_acceleration(now, stamp, acceleration_mps2),
            "its acceleration is beyond belief"
        );
        self.silent_cycles = 0.0;
        Ok(())
    }

    fn step(&mut self, now: Time) {
        let Vibration { vibration_mps2, shock, motion, roughness } = self.detector.step(self.pose.fresh(now));
        self.silent_cycles += 1.0;
        if shock.steps == 0 {
            return;
        }
        let (header, shock_message) = (convert::header(now, ""), convert::spike_train_message(now, &shock));
        self.vibration.publish(&msg::Vibration { header, vibration_mps2, shock: shock_message });
        if let Some(sample) = roughness {
            self.cost_samples
                .publish(&convert::cost_sample_message(convert::header(now, &self.map_frame), &sample));
        }
        self.spikes.publish(now, [&motion, &shock]);
    }
}
