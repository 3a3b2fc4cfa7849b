//! The `brightness_detector` node.

use crate::fear::BrightnessDetector;
use crate::ros::camera;
use crate::ros::convert::{self, Picture};
use crate::ros::runtime::{Health, Node, Output, Parameters, Ports, qos};
use crate::ros::spikes::SpikeOutput;
use crate::space::Time;
use anyhow::Result;
use r2r::spikenav::msg;

pub(super) struct BrightnessNode {
    detector: BrightnessDetector,
    base_frame: String,
    topic: &'static str,
    frames: u64,
    is_seeing: bool,
    cues: Output<msg::Cues>,
    spikes: SpikeOutput,
}

impl Node for BrightnessNode {
    const NAME: &str = "brightness_detector";
    const SETTINGS: &[&str] =
        &["brightness", "camera", "robot.control_rate_hz", "ros.base_frame", "ros.compressed_image"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        let topic = camera::listen(ports, &config.ros, Self::on_picture)?;
        ports.every(config.robot.control_period(), Self::step);
        Ok(Self {
            detector: BrightnessDetector::new(&config.brightness, &config.camera, &config.read_dictionary()?),
            base_frame: config.ros.base_frame.clone(),
            topic,
            frames: 0,
            is_seeing: false,
            cues: ports.output("cues", qos::RELIABLE)?,
            spikes: SpikeOutput::open(ports)?,
        })
    }

    fn health(&self) -> Health {
        let health = match self.frames {
            0 => Health::ok(format!("no camera: no usable picture has come on {}", self.topic)),
            _ if self.is_seeing => Health::ok("seeing"),
            _ => Health::warning(format!("{} is silent", self.topic)),
        };
        health.with("frames", self.frames)
    }
}

impl BrightnessNode {
    fn on_picture(&mut self, now: Time, picture: &Picture) -> Result<()> {
        self.detector.on_frame(now, picture.frame()?);
        self.frames += 1;
        Ok(())
    }

    fn step(&mut self, now: Time) {
        let seen = self.detector.step(now);
        self.is_seeing = seen.is_some();
        if let Some((cues, layers)) = seen {
            self.cues.publish(&convert::cues_message(convert::header(now, &self.base_frame), &cues));
            self.spikes.publish(now, layers.iter().chain([&cues.spikes]));
        }
    }
}
