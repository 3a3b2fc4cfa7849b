//! Steers along a trail by the camera.

use crate::behaviour::{Behaviour, Context};
use crate::msg::{Health, Image, Message, Reflex, ReflexRequest, Sight, SightSource, Topic};
use crate::neuro::Network;
use crate::see::{Answer, Picture, Seen, TrailFollower, Unusable, Viewer, Window, check_light};
use crate::setup::Setup;
use crate::space::{Freshness, Time, Twist};

/// A faster camera's other pictures are passed over.
const LEAST_PERIOD_S: f64 = 0.08;
const SILENT_S: f64 = 1.0;
const NO_MODEL: &str =
    "there is no model to follow a trail by: set trail.model to one from `spikenav teach trail`";

pub(crate) struct State {
    viewer: Option<Viewer>,
    follower: TrailFollower,
    last_picture: Freshness,
    /// Why the last picture said nothing.
    trouble: Option<Unusable>,
    /// The last picture, and whether it has come again while the robot drove.
    repeat: Option<(Image, bool)>,
    has_warned: bool,
    request: Option<Twist>,
    health: Health,
}

pub(crate) fn new(Setup { config, models, .. }: &Setup) -> anyhow::Result<State> {
    if config.trail.bridges_gps_gaps && models.trail.is_none() {
        tracing::warn!("{NO_MODEL}");
    }
    Ok(State {
        viewer: models.trail.as_ref().map(|model| model.start()),
        follower: TrailFollower::new(&config.trail, &config.robot),
        last_picture: Freshness::default(),
        trouble: None,
        repeat: None,
        has_warned: false,
        request: None,
        health: Health::ok("starting"),
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        match message {
            Message::Image(image) if !self.last_picture.is_fresh(now, LEAST_PERIOD_S) => {
                self.last_picture.mark(now);
                self.look(now, image, context);
            }
            Message::FollowTrail(true) if self.viewer.is_none() => {
                if !std::mem::replace(&mut self.has_warned, true) {
                    tracing::warn!("{NO_MODEL}");
                }
                context.refuse(NO_MODEL.to_owned())
            }
            _ => self.follower.on_message(now, message),
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        let request = self.follower.step(now);
        if std::mem::replace(&mut self.request, request).or(request).is_some() {
            context.publish(Message::Reflex(Reflex::Trail, request.into()));
        }
        self.health = match (&self.viewer, self.trouble, request) {
            (None, ..) => Health::ok("no model: set trail.model"),
            _ if !self.last_picture.is_fresh(now, SILENT_S) => Health::warning("the camera is silent"),
            (_, Some(trouble), _) => Health::warning(trouble.to_string()),
            (.., None) => Health::ok("ready"),
            (.., Some(twist)) if twist.speed_mps == 0.0 => {
                Health::warning("standing: it is unsure of the trail")
            }
            _ if self.follower.is_bridging() => Health::ok("following the trail until the GPS is back"),
            _ => Health::ok("following the trail"),
        };
    }

    fn networks(&mut self) -> Vec<&mut Network> {
        self.viewer.iter_mut().map(Viewer::network).collect()
    }

    fn health(&self) -> Health {
        self.health.clone()
    }

    fn stop(&mut self, _now: Time, context: &mut Context) {
        context.publish(Message::Reflex(Reflex::Trail, ReflexRequest::Nothing));
    }
}

impl State {
    fn look(&mut self, now: Time, image: &Image, context: &mut Context) {
        let Some(viewer) = &mut self.viewer else { return };
        let mut sight = Sight::new(SightSource::Trail);
        let is_driving = self.request.is_some_and(|twist| twist.speed_mps > 0.0);
        let is_frozen =
            self.repeat.take().is_some_and(|(last, was_frozen)| last == *image && (was_frozen || is_driving));
        self.repeat = Some((image.clone(), is_frozen));
        self.trouble = check_light(image).err().or(is_frozen.then_some(Unusable::Frozen));
        if let Some(trouble) = self.trouble {
            sight.note = trouble.to_string();
        } else if !self.follower.needs_pictures(now) && !context.is_wanted(Topic::Sight) {
            return;
        } else if let Seen { answer: Answer::Trail(advice), spikes, activity } =
            viewer.look(&Picture::of(image), Window::WHOLE)
        {
            self.follower.on_advice(now, advice);
            (sight.turn, sight.confidence) = (Some(advice.turn), Some(advice.confidence));
            (sight.spikes, sight.synaptic_operations) = (activity.spikes, activity.synaptic_operations);
            context.publish_spikes([spikes]);
        }
        context.publish(Message::Sight(sight));
    }
}
