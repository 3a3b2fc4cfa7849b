//! Answers each pose with the motion that follows the plan.

use crate::behaviour::{Behaviour, Context};
use crate::drive::Follower;
use crate::msg::{Estimate, Health, Leg, Message, Steering};
use crate::setup::Setup;
use crate::space::Time;

pub(crate) struct State {
    follower: Follower,
    leg: Option<Leg>,
    unanswered: Option<Estimate>,
    remaining_m: Option<f64>,
}

pub(crate) fn new(Setup { config, .. }: &Setup) -> anyhow::Result<State> {
    let follower = Follower::new(&config.follower, &config.robot, config.arbiter.guard_margin_m);
    Ok(State { follower, leg: None, unanswered: None, remaining_m: None })
}

impl Behaviour for State {
    fn on_message(&mut self, _now: Time, message: &Message, context: &mut Context) {
        match message {
            Message::Leg(leg) => self.leg = *leg,
            Message::Course(course) => self.follower.course.clone_from(course),
            Message::Setting(setting) => setting.apply("follower", &mut self.follower.settings),
            Message::CostToGo(cost_to_go) => self.follower.cost_to_go = Some(cost_to_go.clone()),
            Message::Plan(plan) => self.follower.on_plan(plan),
            Message::Obstacles(seen) | Message::EventObstacles(seen) => self.follower.on_obstacles(seen),
            Message::Terrain(terrain) => self.follower.on_terrain(terrain),
            Message::MappedObstacles(points) => self.follower.on_mapped(points),
            Message::Pose(pose) => {
                (self.unanswered, self.remaining_m) = (pose.as_ref().ok().copied(), None);
                context.step_now();
            }
            _ => {}
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        let Some(estimate) = self.unanswered.take() else { return };
        self.follower.on_pose(now, &estimate);
        if let Some(leg) = &self.leg {
            let steering = Steering { stamp: estimate.stamp, ..self.follower.step(leg, &estimate) };
            self.remaining_m = steering.remaining_m;
            context.publish(Message::Steering(steering));
        }
    }

    fn health(&self) -> Health {
        match (self.leg, self.remaining_m) {
            (None, _) => Health::ok("no mission"),
            (Some(_), None) => Health::warning("waiting for a plan or a pose"),
            (Some(_), Some(remaining_m)) => {
                Health::ok("following").with("remaining_m", format!("{remaining_m:.1}"))
            }
        }
    }
}
