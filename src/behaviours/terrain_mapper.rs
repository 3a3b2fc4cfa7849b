//! Turns the clouds of 3D lidars and depth cameras into the terrain, and says when one of them fails.

use crate::behaviour::{Behaviour, Context};
use crate::drive::SensorWatchdog;
use crate::formats::MemoryPart;
use crate::msg::{Cloud, Health, Message, SensorState, SensorStatus, Terrain, Topic};
use crate::sense::{FeltShapes, SensorNews, TerrainMapper};
use crate::setup::Setup;
use crate::space::{Freshness, Schedule, Time};
use std::collections::BTreeMap;

/// The terrain goes out no more often, however many sensors there are; a fault is repeated this often.
const SHORTEST_PERIOD_S: f64 = 0.075;
/// So many points tell whether a cloud is the last one again.
const COMPARED_POINTS: usize = 64;
/// In m/s or rad/s: enough to change any cloud.
const MOVING: f64 = 0.02;

#[derive(Default)]
struct Sensor {
    /// It keeps the flaws of the last cloud.
    watchdog: SensorWatchdog<Vec<String>, [f32; 3]>,
    /// Only the newest is taken in, so that a slow computer falls no further behind.
    waiting: Option<Cloud>,
}

pub(crate) struct State {
    mapper: TerrainMapper,
    /// By topic. Each that is configured is required.
    sensors: BTreeMap<String, Sensor>,
    timeout_s: f64,
    is_moving: bool,
    has_news: bool,
    published: Freshness,
    fault: Option<String>,
    news: SensorNews,
    /// `None` without a memory file.
    saving: Option<Schedule>,
    saved: FeltShapes,
}

pub(crate) fn new(Setup { config, memory, probe_area, .. }: &Setup) -> anyhow::Result<State> {
    let mut mapper = TerrainMapper::new(&config.terrain, &config.robot, probe_area, memory.shapes.clone());
    mapper.on_datum(config.datum());
    Ok(State {
        mapper,
        sensors: config.ros.terrain_topics().map(|topic| (topic.clone(), Sensor::default())).collect(),
        timeout_s: config.arbiter.input_timeout_s,
        is_moving: false,
        has_news: false,
        published: Freshness::default(),
        fault: None,
        news: SensorNews::default(),
        saving: config.memory_file().map(|_| Schedule::every(config.memory.save_every_s)),
        saved: memory.shapes.clone(),
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        match message {
            Message::Cloud(cloud) => self.on_cloud(now, cloud),
            Message::Refused { topic: Topic::Cloud, source, cause } => self
                .sensors
                .get_mut(source)
                .into_iter()
                .for_each(|sensor| sensor.watchdog.refusal.set(now, cause.clone())),
            Message::Pose(Ok(estimate)) => {
                self.is_moving = estimate.twist.speed_mps.hypot(estimate.twist.turn_radps) > MOVING;
                self.mapper.on_pose(now, estimate);
                self.take_in_clouds(now, context);
            }
            Message::Datum(datum) => self.mapper.on_datum(Some(*datum)),
            Message::CostSample(sample) => self.mapper.on_sample(sample),
            Message::Vibration(felt) if !felt.shock.spikes.is_empty() => self.mapper.on_shock(now),
            _ => {}
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        let fault = |(topic, sensor): (&String, &Sensor)| {
            Some(format!("{topic} {}", sensor.watchdog.fault(now, self.timeout_s)?))
        };
        self.fault = self.sensors.iter().find_map(fault).or_else(|| self.mapper.fault());
        if let Some(fault) = self.fault.clone().filter(|_| !self.published.is_fresh(now, SHORTEST_PERIOD_S)) {
            self.published.mark(now);
            context.publish(Message::Terrain(Terrain::faulty(now, fault)));
        }
        let status = |(topic, Sensor { watchdog, .. }): (&String, &Sensor)| {
            let flaws = watchdog
                .sighting
                .last()
                .into_iter()
                .flatten()
                .map(|flaw| (SensorState::Corrected, flaw.clone()));
            watchdog.status(topic, flaws.collect(), now, self.timeout_s)
        };
        let statuses = || -> Vec<SensorStatus> { self.sensors.iter().filter_map(status).collect() };
        self.news.step(now, statuses).into_iter().for_each(|news| context.publish(news));
        if self.saving.as_mut().is_some_and(|saving| saving.take(now)) {
            self.save(context);
        }
    }

    fn health(&self) -> Health {
        let mut health = match &self.fault {
            _ if self.sensors.is_empty() => return Health::ok("no 3D lidar or depth camera is configured"),
            Some(fault) => Health::error(fault),
            None => Health::ok("mapping the ground"),
        };
        let felt = &self.mapper.felt;
        for (shape, _) in felt.known() {
            health = health.with(&format!("cost_{}", shape.name()), format!("{:.1}", felt.cost(shape)));
        }
        health.with_sensors(&self.news.sensors)
    }

    fn stop(&mut self, _now: Time, context: &mut Context) {
        self.save(context);
    }
}

impl State {
    fn on_cloud(&mut self, now: Time, cloud: &Cloud) {
        let Sensor { watchdog, waiting } = self.sensors.entry(cloud.source.clone()).or_default();
        let sample = cloud.points.iter().step_by(cloud.points.len() / COMPARED_POINTS + 1).copied().collect();
        // The same cloud again shows the world from where it was first taken.
        if watchdog.is_repeat(now, &sample, self.is_moving) {
            self.has_news = true;
        } else {
            *waiting = Some(cloud.clone());
        }
        watchdog.sighting.set(now, cloud.flaws.clone());
    }

    /// It waits for a pose, so that the sweep lies between two.
    fn take_in_clouds(&mut self, now: Time, context: &mut Context) {
        for cloud in self.sensors.values_mut().filter_map(|sensor| sensor.waiting.take()) {
            self.has_news |= self.mapper.on_cloud(now, &cloud);
        }
        if self.has_news && self.fault.is_none() && !self.published.is_fresh(now, SHORTEST_PERIOD_S) {
            self.has_news = false;
            self.published.mark(now);
            self.mapper.terrain().into_iter().for_each(|terrain| context.publish(Message::Terrain(terrain)));
        }
    }

    fn save(&mut self, context: &mut Context) {
        if self.saved != self.mapper.felt {
            self.saved.clone_from(&self.mapper.felt);
            context.save(MemoryPart::Shapes(self.saved.clone()));
        }
    }
}
