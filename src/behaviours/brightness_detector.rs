//! Turns pictures and sound into cue spikes: colours, categories of object and tones. Approaches what is attractive.

use crate::behaviour::{Behaviour, Context};
use crate::fear::{BrightnessDetector, Locator};
use crate::formats::MemoryPart;
use crate::msg::{Health, Localization, Message, Reflex, ReflexRequest};
use crate::neuro::{Model, Network};
use crate::see::categories::{Categorizer, Stored, joined};
use crate::sense::Latest;
use crate::setup::Setup;
use crate::space::{Schedule, Time};

pub(crate) struct State {
    colours: BrightnessDetector,
    categorizer: Categorizer,
    /// The thesis's network has one cue and no categories, unless the robot is to approach things.
    is_paper: bool,
    is_approaching: bool,
    pose: Latest<Localization>,
    topic: &'static str,
    frames: u64,
    is_seeing: bool,
    saved: Stored,
    saving: Schedule,
}

pub(crate) fn new(Setup { config, dictionary, memory, models, .. }: &Setup) -> anyhow::Result<State> {
    let locator =
        Locator { camera: config.camera.clone(), raised_range_m: config.brightness.raised_cue_range_m };
    Ok(State {
        colours: BrightnessDetector::new(&config.brightness, &config.camera, dictionary),
        categorizer: Categorizer::new(
            &memory.categories,
            locator,
            models.object.as_deref(),
            config.categories.approach,
        ),
        is_paper: config.brightness.model == Model::Paper && !config.categories.approach,
        is_approaching: false,
        pose: Latest::default(),
        topic: if config.ros.compressed_image { "camera/image/compressed" } else { "camera/image" },
        frames: 0,
        is_seeing: false,
        saved: memory.categories.clone(),
        saving: Schedule::every(config.memory.save_every_s),
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        if let Message::Image(image) = message {
            self.colours.on_frame(now, image.clone());
            self.frames += 1;
        }
        match message {
            _ if self.is_paper => {}
            Message::Image(image) => {
                if let Some(sight) = self.categorizer.on_frame(now, image) {
                    context.publish(Message::Sight(sight));
                }
            }
            Message::Sound(sound) => self.categorizer.on_sound(now, sound),
            Message::Reward(reward) => self.categorizer.on_reward(now, *reward),
            Message::Vibration(vibration) => self.categorizer.on_shock(now, &vibration.shock),
            Message::Pose(pose) => self.pose.set(now, pose.clone()),
            _ => {}
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        let (colours, layers) = self.colours.step(now).unzip();
        self.is_seeing = colours.is_some();
        context.publish_spikes(layers.into_iter().flatten());
        let (mut others, mut approach) = (None, None);
        if let Some(appraisal) = self.categorizer.step(now, self.pose.recent(now)) {
            context.publish_spikes(appraisal.spikes);
            (others, approach) = (Some(appraisal.cues), appraisal.approach);
        }
        if let Some(cues) = colours.into_iter().chain(others).reduce(joined) {
            context.publish_spikes([cues.spikes.clone()]);
            context.publish(Message::Cues(cues));
        }
        if std::mem::replace(&mut self.is_approaching, approach.is_some()) || self.is_approaching {
            context.publish(Message::Reflex(Reflex::Approach, approach.into()));
        }
        if self.saving.take(now) && self.categorizer.to_keep() != self.saved {
            self.save(context);
        }
    }

    fn networks(&mut self) -> Vec<&mut Network> {
        [self.colours.network()].into_iter().chain(self.categorizer.networks()).collect()
    }

    fn health(&self) -> Health {
        let health = match (self.frames, self.categorizer.light()) {
            (0, _) => Health::ok(format!("no camera: no usable picture has come on {}", self.topic)),
            _ if !self.is_seeing => Health::warning(format!("{} is silent", self.topic)),
            (_, Err(cause)) => Health::warning(cause),
            _ => Health::ok("seeing"),
        };
        health.with("frames", self.frames).with("categories", self.categorizer.category_count())
    }

    fn stop(&mut self, _now: Time, context: &mut Context) {
        if self.is_approaching {
            context.publish(Message::Reflex(Reflex::Approach, ReflexRequest::Nothing));
        }
        // Also if unchanged, in case the file has been lost meanwhile.
        if !self.categorizer.to_keep().is_empty() {
            self.save(context);
        }
    }
}

impl State {
    fn save(&mut self, context: &mut Context) {
        self.saved = self.categorizer.to_keep();
        context.save(MemoryPart::Categories(self.saved.clone()));
    }
}
