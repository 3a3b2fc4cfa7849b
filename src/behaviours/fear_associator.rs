//! Learns which cues foretell a shock, retreats from both, and marks their ground as feared.

use crate::behaviour::{Behaviour, Context};
use crate::fear::{Associator, CueWeights};
use crate::formats::MemoryPart;
use crate::msg::{Health, Localization, Message, Reflex, ReflexRequest};
use crate::neuro::Network;
use crate::sense::Latest;
use crate::setup::Setup;
use crate::space::{Schedule, Time};

const STATUS_PERIOD_S: f64 = 0.2;

pub(crate) struct State {
    associator: Associator,
    pose: Latest<Localization>,
    has_mission: bool,
    is_retreating: bool,
    saved: CueWeights,
    saving: Schedule,
    status: Schedule,
}

pub(crate) fn new(Setup { config, memory, .. }: &Setup) -> anyhow::Result<State> {
    Ok(State {
        associator: Associator::new(&config.fear, memory.weights.clone()),
        pose: Latest::default(),
        has_mission: false,
        is_retreating: false,
        saved: memory.weights.clone(),
        saving: Schedule::every(config.memory.save_every_s),
        status: Schedule::every(STATUS_PERIOD_S),
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, _: &mut Context) {
        match message {
            Message::Vibration(vibration) => self.associator.on_shock(&vibration.shock),
            Message::Reward(reward) => self.associator.on_reward(*reward),
            Message::Cues(cues) => self.associator.on_cues(cues),
            Message::Pose(pose) => self.pose.set(now, pose.clone()),
            Message::Leg(leg) => self.has_mission = leg.is_some(),
            _ => {}
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        let response = self.associator.step(now, self.pose.recent(now), self.has_mission);
        if response.retreat.is_some() && !self.is_retreating {
            context.publish(Message::RetreatCause(self.associator.cause(now)));
        }
        if std::mem::replace(&mut self.is_retreating, response.retreat.is_some()) || self.is_retreating {
            context.publish(Message::Reflex(Reflex::Retreat, response.retreat.into()));
        }
        response.mark.into_iter().for_each(|mark| context.publish(Message::CostSample(mark)));
        context.publish_spikes(response.spikes);
        if self.status.take(now) {
            context.publish(Message::CueWeights(self.associator.weights()));
        }
        if self.saving.take(now) && self.associator.weights_to_keep() != self.saved {
            self.save(context);
        }
    }

    fn networks(&mut self) -> Vec<&mut Network> {
        vec![self.associator.network()]
    }

    fn health(&self) -> Health {
        Health::ok(if self.is_retreating { "retreating" } else { "calm" })
    }

    fn stop(&mut self, _now: Time, context: &mut Context) {
        context.publish(Message::Reflex(Reflex::Retreat, ReflexRequest::Nothing));
        // Also if unchanged, in case the file has been lost meanwhile.
        if !(self.saved.is_empty() && self.associator.weights_to_keep().is_empty()) {
            self.save(context);
        }
    }
}

impl State {
    fn save(&mut self, context: &mut Context) {
        self.saved = self.associator.weights_to_keep();
        context.save(MemoryPart::Weights(self.saved.clone()));
    }
}
