//! The behaviours wired together in one process, as the topics wire the nodes.

use crate::config::Config;
use crate::drive::{Arbiter, Decision, Follower, Localization, Localizer, Navigator, Reading};
use crate::plan::{LegPlan, Planner};
use crate::space::{CostMap, Time};

/// What one control cycle gave.
pub(crate) struct Cycle {
    pub localization: Localization,
    /// Only when there is a new one.
    pub plan: Option<LegPlan>,
    pub decision: Decision,
}

pub(crate) struct Stack {
    pub localizer: Localizer,
    pub navigator: Navigator,
    pub planner: Planner,
    pub follower: Follower,
    pub arbiter: Arbiter,
}

impl Stack {
    pub fn new(config: &Config, map: Option<&CostMap>) -> Self {
        let mut planner = Planner::new(&config.planner, &config.robot, config.map.required);
        if let Some(map) = map {
            planner.set_map(map);
        }
        Self {
            localizer: Localizer::new(&config.localizer, config.datum()),
            navigator: Navigator::new(&config.navigator, config.datum(), 0),
            planner,
            follower: Follower::new(&config.follower, &config.robot),
            arbiter: Arbiter::new(&config.arbiter, &config.robot),
        }
    }

    pub fn on_reading(&mut self, now: Time, reading: &Reading) {
        self.localizer.on_reading(now, reading);
    }

    /// One control cycle, from the pose to the command.
    pub fn step(&mut self, now: Time) -> Cycle {
        let localization = self.localizer.step(now);
        let estimate = localization.as_ref().ok();
        if let Some(datum) = self.localizer.datum() {
            self.navigator.on_datum(datum);
        }
        self.navigator.on_localization(now, localization.clone());
        let leg = self.navigator.step(now);

        let plan = self.planner.step(leg.as_ref(), estimate);
        if let Some(plan) = &plan {
            self.navigator.on_plan(plan);
            self.follower.on_plan(plan);
        }
        if let (Some(leg), Some(estimate)) = (&leg, estimate) {
            let steering = self.follower.step(leg, estimate);
            self.navigator.on_steering(&steering);
            self.arbiter.on_steering(now, steering);
        }

        self.arbiter.on_localization(now, localization.clone());
        self.arbiter.on_leg(now, leg);
        let decision = self.arbiter.step(now);
        self.navigator.on_decision(now, decision.clone());
        self.localizer.on_command(now, decision.command);
        Cycle { localization, plan, decision }
    }
}
