//! The `brightness_detector` node.

use crate::drive::Frame;
use crate::fear::BrightnessDetector;
use crate::ros::convert;
use crate::ros::runtime::{Health, Node, Output, Parameters, Ports, qos};
use crate::ros::spikes::SpikeOutput;
use crate::space::Time;
use anyhow::Result;
use r2r::spikenav::msg;

pub(in crate::ros) struct BrightnessNode {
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
        convert::prepare_for_images()?;
        let topic = if config.ros.compressed_image { "camera/image/compressed" } else { "camera/image" };
        if config.ros.compressed_image {
            ports.bulky_input(topic, |node, now, image| {
                convert::compressed_frame(&image).map(|frame| node.on_frame(now, frame))
            })?;
        } else {
            ports.bulky_input(topic, |node, now, image| {
                convert::frame(&image).map(|frame| node.on_frame(now, frame))
            })?;
        }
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
    fn on_frame(&mut self, now: Time, frame: Frame) {
        self.detector.on_frame(now, frame);
        self.frames += 1;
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
