//! The behaviours wired together in one process, as the topics wire the nodes.

use crate::avoid::{DvsAvoider, OpenspaceAvoider};
use crate::config::Config;
use crate::drive::{
    Arbiter, Decision, Follower, Localization, Localizer, Navigator, Reading, Reflex, Timeliness, Wish,
};
use crate::fear::{Associator, BrightnessDetector, Dictionary, VibrationDetector};
use crate::formats::Memory;
use crate::neuro::SpikeTrain;
use crate::plan::{Experience, LegPlan, Planner};
use crate::ranging::Obstacles;
use crate::robot::Estimate;
use crate::space::{CostMap, Datum, Time, Twist};
use std::collections::HashMap;

/// What the robot's files tell it before it starts.
#[derive(Clone, Copy)]
pub(crate) struct Knowledge<'a> {
    pub map: Option<&'a CostMap>,
    pub dictionary: &'a Dictionary,
    pub memory: &'a Memory,
}

/// What one control cycle gave.
pub(crate) struct Cycle {
    pub localization: Localization,
    /// Only when there is a new one.
    pub plan: Option<LegPlan>,
    pub decision: Decision,
    pub spikes: Vec<SpikeTrain>,
}

pub(crate) struct Stack {
    pub localizer: Localizer,
    pub navigator: Navigator,
    pub planner: Planner,
    pub follower: Follower,
    pub openspace: OpenspaceAvoider,
    pub dvs: DvsAvoider,
    pub vibration: VibrationDetector,
    pub brightness: BrightnessDetector,
    pub associator: Associator,
    pub arbiter: Arbiter,
    datum: Option<Datum>,
    rangers: HashMap<String, Timeliness>,
    camera: Timeliness,
    events: Timeliness,
}

impl Stack {
    /// `seed` draws the neurons' mismatch.
    pub fn new(config: &Config, Knowledge { map, dictionary, memory }: Knowledge, seed: u64) -> Self {
        let experience = Experience::new(&config.learning, memory.ground.clone());
        let mut planner = Planner::new(
            (&config.planner, &config.obstacles),
            &config.robot,
            config.map.required,
            experience,
        );
        if let Some(map) = map {
            planner.set_map(map);
        }
        Self {
            localizer: Localizer::new(&config.localizer, config.datum()),
            navigator: Navigator::new(&config.navigator, config.datum(), 0),
            planner,
            follower: Follower::new(&config.follower, &config.robot),
            openspace: OpenspaceAvoider::new(&config.openspace, &config.robot),
            dvs: DvsAvoider::new(&config.dvs, &config.robot, &config.event_camera, seed),
            vibration: VibrationDetector::new(&config.vibration, &config.robot),
            brightness: BrightnessDetector::new(&config.brightness, &config.camera, dictionary),
            associator: Associator::new(&config.fear, memory.weights.clone()),
            arbiter: Arbiter::new(&config.arbiter, &config.robot),
            datum: None,
            rangers: HashMap::new(),
            camera: Timeliness::default(),
            events: Timeliness::default(),
        }
    }

    pub fn on_reading(&mut self, now: Time, stamp: Time, reading: Reading) {
        let is_sound = self.localizer.on_reading(now, stamp, &reading).is_ok();
        match reading {
            Reading::Imu(imu) if is_sound => {
                self.vibration.on_acceleration(now, stamp, imu.acceleration_mps2);
                self.dvs.on_imu(now, stamp, &imu);
            }
            Reading::Events(size, events) => match self.events.admit_sight(now, stamp) {
                Ok(_) => _ = self.dvs.on_events(now, size, &events[..]),
                Err(cause) => self.dvs.on_unusable(now, cause),
            },
            Reading::Camera(frame) if self.camera.admit(now, stamp).is_ok() => {
                self.brightness.on_frame(now, frame)
            }
            Reading::Ranging(reading) => {
                _ = self.on_ranges(
                    [stamp, now],
                    &reading.topic,
                    reading.ranges.seen_from_pose(reading.mounting),
                );
            }
            _ => {}
        }
    }

    /// With its stamp, and when it arrived. An error says why it was refused.
    pub fn on_ranges(
        &mut self,
        [stamp, now]: [Time; 2],
        topic: &str,
        seen: Result<Obstacles, &'static str>,
    ) -> Result<(), &'static str> {
        let measured = self.rangers.entry(topic.to_owned()).or_default().admit_sight(now, stamp);
        let (measured, seen) = (measured.and_then(|measured| Ok((measured, seen?))))
            .inspect_err(|cause| self.arbiter.on_unusable(now, topic, cause))?;
        self.localizer.on_obstacles([measured, now], topic, &seen);
        self.planner.on_obstacles(measured, topic, &seen);
        self.follower.on_obstacles(measured, &seen);
        self.openspace.on_obstacles(measured, &seen);
        self.arbiter.on_obstacles([measured, now], topic, seen);
        Ok(())
    }

    /// What the wheels have been told.
    pub fn on_command(&mut self, now: Time, command: Twist) {
        self.localizer.on_command(now, command);
        self.dvs.on_command(now, command);
    }

    /// One control cycle, from the pose to the command.
    pub fn step(&mut self, now: Time) -> Cycle {
        let localization = self.localizer.step(now);
        let estimate = localization.as_ref().ok();
        if let Some(datum) = self.localizer.datum().filter(|datum| self.datum.replace(*datum) != Some(*datum))
        {
            self.navigator.on_datum(datum);
            self.planner.on_datum(datum);
        }
        self.navigator.on_localization(now, localization.clone());
        let leg = self.navigator.step(now);
        let mut spikes = self.learn(now, estimate, leg.is_some());

        let plan = self.planner.step(leg.as_ref(), estimate);
        if let Some(plan) = &plan {
            self.navigator.on_plan(plan);
            self.follower.on_plan(plan);
        }
        let mut bend = Wish::Nothing;
        if let (Some(leg), Some(estimate)) = (&leg, estimate) {
            let steering = self.follower.step(now, leg, estimate);
            let choice = self.openspace.step(now, &steering, estimate);
            bend = choice.wish;
            spikes.extend(choice.spikes);
            self.navigator.on_steering(&steering);
            self.dvs.on_steering(now, steering);
            self.arbiter.on_steering(now, steering);
        }
        self.arbiter.on_reflex(now, Reflex::Openspace, bend);
        let (wish, dvs_spikes) = self.dvs.step(now);
        self.arbiter.on_reflex(now, Reflex::Dvs, wish);
        spikes.extend(dvs_spikes);

        self.arbiter.on_localization(now, localization.clone());
        self.arbiter.on_leg(now, leg);
        let decision = self.arbiter.step(now);
        self.navigator.on_decision(now, decision.clone());
        self.on_command(now, decision.command);
        Cycle { localization, plan, decision, spikes }
    }

    /// From what is felt and seen to costs and a retreat.
    fn learn(&mut self, now: Time, estimate: Option<&Estimate>, has_mission: bool) -> Vec<SpikeTrain> {
        let felt = self.vibration.step(estimate);
        self.associator.on_shock(&felt.shock);
        let seen = self.brightness.step(now).map(|(cues, _)| cues);
        if let Some(cues) = &seen {
            self.associator.on_cues(cues);
        }
        let response = self.associator.step(now, estimate, has_mission);
        self.arbiter.on_reflex(now, Reflex::Retreat, response.retreat.into());
        for sample in felt.roughness.iter().chain(&response.mark) {
            self.planner.on_sample(sample);
        }
        if let Some(estimate) = estimate {
            self.planner.on_motion(now, estimate);
        }
        seen.map(|cues| cues.spikes).into_iter().chain([felt.shock]).chain(response.spikes).collect()
    }

    pub fn memory(&mut self) -> Memory {
        let ground = self.planner.experience().to_keep();
        Memory { map: None, ground, weights: self.associator.weights_to_keep() }
    }
}
