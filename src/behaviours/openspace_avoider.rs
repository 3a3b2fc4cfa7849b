//! Answers each steering message with a bend toward open space, once it has heard a range sensor.

use crate::avoid::OpenspaceAvoider;
use crate::behaviour::{Behaviour, Context};
use crate::msg::{Health, Localization, Message, Reflex, ReflexRequest, Steering, Topic};
use crate::neuro::Network;
use crate::sense::Latest;
use crate::setup::Setup;
use crate::space::Time;

pub(crate) struct State {
    avoider: OpenspaceAvoider,
    pose: Latest<Localization>,
    unanswered: Option<Steering>,
    is_steering: bool,
}

pub(crate) fn new(Setup { config, .. }: &Setup) -> anyhow::Result<State> {
    let avoider = OpenspaceAvoider::new(&config.openspace, &config.robot);
    Ok(State { avoider, pose: Latest::default(), unanswered: None, is_steering: false })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        match message {
            Message::Obstacles(seen) | Message::EventObstacles(seen) => self.avoider.on_obstacles(seen),
            Message::Terrain(terrain) => self.avoider.on_terrain(terrain),
            Message::Pose(pose) => {
                self.pose.set(now, pose.clone());
                self.is_steering = false;
            }
            Message::Steering(steering) if self.avoider.has_sensor() => {
                self.unanswered = Some(*steering);
                context.step_now();
            }
            _ => {}
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        let (Some(steering), Some(estimate)) = (self.unanswered.take(), self.pose.recent(now)) else {
            return;
        };
        let choice = self.avoider.step(now, &steering, estimate);
        self.is_steering = choice.request != ReflexRequest::Nothing;
        context.publish(Message::Reflex(Reflex::Openspace, choice.request));
        if !choice.spikes.is_empty() && context.is_wanted(Topic::DirectionScores) {
            context.publish(Message::DirectionScores(self.avoider.scores()));
        }
        context.publish_spikes(choice.spikes);
    }

    fn networks(&mut self) -> Vec<&mut Network> {
        vec![self.avoider.network()]
    }

    fn health(&self) -> Health {
        Health::ok(match (self.avoider.has_sensor(), self.is_steering) {
            (false, _) => "no lidar or sonar is in use",
            (_, true) => "steering",
            _ => "watching",
        })
    }

    fn stop(&mut self, _now: Time, context: &mut Context) {
        context.publish(Message::Reflex(Reflex::Openspace, ReflexRequest::Nothing));
    }
}
