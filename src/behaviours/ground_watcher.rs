//! Learns which looks go with costly ground, and prices the ground ahead for the planner.

use crate::behaviour::{Behaviour, Context};
use crate::formats::MemoryPart;
use crate::msg::{Health, Image, Message, Sight, SightSource};
use crate::neuro::Network;
use crate::see::looks::{Appraisal, GroundWatcher};
use crate::see::{Answer, Picture, Unusable, Viewer, Window, check_light};
use crate::setup::Setup;
use crate::space::{Freshness, Schedule, Time};

/// It looks at a picture when the robot has moved on, but within these bounds.
const SHORTEST_PERIOD_S: f64 = 0.195;
const LONGEST_PERIOD_S: f64 = 1.0;
const SILENT_AFTER_S: f64 = 2.0;

/// What came of the last picture.
#[derive(Clone, Copy)]
enum Outcome {
    Priced,
    Unusable(Unusable),
    NoPose,
    NoGround,
}

pub(crate) struct State {
    watcher: GroundWatcher,
    /// The taught model.
    viewer: Option<Viewer>,
    is_enabled: bool,
    learns: bool,
    topic: &'static str,
    looked: Freshness,
    is_silent: bool,
    outcome: Option<Outcome>,
    saving: Schedule,
    /// How many lessons there had been at the last save.
    saved: u64,
}

pub(crate) fn new(Setup { config, memory, models, .. }: &Setup) -> anyhow::Result<State> {
    Ok(State {
        watcher: GroundWatcher::new(&config.camera, &memory.looks),
        viewer: models.ground.as_ref().map(|model| model.start()),
        is_enabled: config.looks.enabled,
        learns: config.learning.rate > 0.0,
        topic: if config.ros.compressed_image { "camera/image/compressed" } else { "camera/image" },
        looked: Freshness::default(),
        is_silent: false,
        outcome: None,
        saving: Schedule::every(config.memory.save_every_s),
        saved: 0,
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        match message {
            Message::Pose(Ok(estimate)) => self.watcher.on_pose(now, estimate),
            Message::CostSample(sample) if self.learns => self.watcher.on_sample(sample),
            Message::Image(image) => {
                let period_s = if self.watcher.has_new_view() { SHORTEST_PERIOD_S } else { LONGEST_PERIOD_S };
                if !self.looked.is_fresh(now, period_s) {
                    self.looked.mark(now);
                    self.outcome = Some(self.look(now, image, context));
                }
            }
            _ => {}
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        self.is_silent = !self.looked.is_fresh(now, SILENT_AFTER_S);
        if self.saving.take(now) && self.saved != self.watcher.lessons() {
            self.save(context);
        }
    }

    fn networks(&mut self) -> Vec<&mut Network> {
        [self.watcher.network()].into_iter().chain(self.viewer.as_mut().map(Viewer::network)).collect()
    }

    fn health(&self) -> Health {
        let health = match self.outcome {
            _ if !self.is_enabled => Health::ok("off: `looks.enabled` is false"),
            None => Health::ok(format!("no camera: no usable picture has come on {}", self.topic)),
            _ if self.is_silent => Health::warning(format!("{} is silent", self.topic)),
            Some(Outcome::Unusable(cause)) => Health::warning(cause),
            Some(Outcome::NoPose) => Health::ok("waiting for a pose"),
            Some(Outcome::NoGround) => {
                Health::warning("no ground is in view: check `camera.height_m` and `camera.pitch_deg`")
            }
            Some(Outcome::Priced) => Health::ok("watching the ground"),
        };
        health.with("lessons", self.watcher.lessons())
    }

    /// It saves also what is unchanged, in case the file has been lost meanwhile.
    fn stop(&mut self, _now: Time, context: &mut Context) {
        self.save(context);
    }
}

impl State {
    fn look(&mut self, now: Time, image: &Image, context: &mut Context) -> Outcome {
        if let Err(cause) = check_light(image) {
            context.publish(Message::Sight(Sight {
                note: cause.to_string(),
                ..Sight::new(SightSource::Ground)
            }));
            return Outcome::Unusable(cause);
        }
        let seen = self.viewer.as_mut().map(|viewer| viewer.look(&Picture::of(image), Window::WHOLE));
        let drivable = match seen.as_ref().map(|seen| &seen.answer) {
            Some(Answer::Ground(drivable)) => Some(drivable),
            _ => None,
        };
        let Some(Appraisal { patches, mut sight }) = self.watcher.on_picture(now, image, drivable) else {
            return Outcome::NoPose;
        };
        if patches.is_empty() {
            return Outcome::NoGround;
        }
        if let Some(seen) = seen {
            sight.spikes += seen.activity.spikes;
            sight.synaptic_operations += seen.activity.synaptic_operations;
            context.publish_spikes([seen.spikes]);
        }
        context.publish(Message::SeenCosts(patches));
        context.publish(Message::Sight(sight));
        context.publish_spikes([self.watcher.last_spikes()]);
        Outcome::Priced
    }

    fn save(&mut self, context: &mut Context) {
        self.saved = self.watcher.lessons();
        let learned = self.watcher.to_keep();
        if !learned.is_empty() {
            context.save(MemoryPart::Looks(learned));
        }
    }
}
