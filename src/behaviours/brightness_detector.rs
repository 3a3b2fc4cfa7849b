//! Turns the camera's pictures into cue spikes.

use crate::behaviour::{Behaviour, Context};
use crate::fear::BrightnessDetector;
use crate::msg::{Health, Message};
use crate::setup::Setup;
use crate::space::Time;

pub(crate) struct State {
    detector: BrightnessDetector,
    topic: &'static str,
    frames: u64,
    is_seeing: bool,
}

pub(crate) fn new(Setup { config, dictionary, .. }: &Setup) -> anyhow::Result<State> {
    let detector = BrightnessDetector::new(&config.brightness, &config.camera, dictionary);
    let topic = if config.ros.compressed_image { "camera/image/compressed" } else { "camera/image" };
    Ok(State { detector, topic, frames: 0, is_seeing: false })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, _: &mut Context) {
        if let Message::Image(image) = message {
            self.detector.on_frame(now, image.clone());
            self.frames += 1;
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        let seen = self.detector.step(now);
        self.is_seeing = seen.is_some();
        if let Some((cues, layers)) = seen {
            context.publish_spikes(layers.into_iter().chain([cues.spikes.clone()]));
            context.publish(Message::Cues(cues));
        }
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
