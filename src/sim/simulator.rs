//! The simulated robot in its world: commands in, sensor readings out.

use super::base::Base;
use super::scenario::{Change, Happening, Scenario};
use super::sensors::{Sensor, Sensors, Truth};
use super::world::World;
use crate::config::{Config, Contact};
use crate::drive::Reading;
use crate::robot::RobotSettings;
use crate::space::{Freshness, Pose, Time, Twist};
use nalgebra::Vector3;
use std::sync::Arc;
use std::time::Duration;

/// Touches with less than this time between them are one collision.
const ONE_COLLISION_S: f64 = 1.0;

pub(crate) struct Simulator {
    world: Arc<World>,
    robot: RobotSettings,
    contact: Contact,
    base: Base,
    sensors: Sensors,
    /// Still to come, the last first.
    happenings: Vec<Happening>,
    now: Time,
    truth: Truth,
    distance_m: f64,
    collisions: u32,
    last_touch: Freshness,
}

impl Simulator {
    pub const TICK: Duration = Duration::from_millis(10);

    /// `config` is the scenario's own, with whatever the user has changed.
    pub fn new(scenario: &Scenario, config: &Config, seed: u64) -> Self {
        let pose = scenario.start_pose(config);
        Self {
            world: Arc::clone(&scenario.world),
            robot: config.robot.clone(),
            contact: config.sim.contact,
            base: Base::new(&config.sim, seed),
            sensors: Sensors::new(config, scenario.datum(config), pose.position, seed),
            happenings: scenario.happenings.iter().rev().cloned().collect(),
            now: Time::ZERO,
            truth: Truth { pose, ..Truth::default() },
            distance_m: 0.0,
            collisions: 0,
            last_touch: Freshness::default(),
        }
    }

    /// A command that is not a number is ignored.
    pub fn on_command(&mut self, command: Twist) {
        if command.is_finite() {
            self.base.on_command(self.now, command);
        }
    }

    /// Cuts a sensor off, or brings it back.
    pub fn set_sensor(&mut self, sensor: Sensor, is_working: bool) {
        self.sensors.set_working(sensor, is_working);
    }

    /// Advances by one [`Self::TICK`], and returns the messages that arrive then.
    pub fn step(&mut self) -> Vec<Reading> {
        while let Some(happening) = self.happenings.pop_if(|next| next.at_s <= self.now.seconds()) {
            match happening.change {
                Change::Sensor { sensor, is_working } => self.set_sensor(sensor, is_working),
            }
        }
        let tick_s = Self::TICK.as_secs_f64();
        let mut twist = self.base.step(self.now, tick_s);
        self.now = self.now + Self::TICK;
        let mut pose = self.truth.pose.advanced(twist, tick_s);
        if self.world.touches(&self.robot, pose) {
            self.collisions += u32::from(!self.last_touch.is_fresh(self.now, ONE_COLLISION_S));
            self.last_touch.mark(self.now);
            // The wheels spin on, which is the worst case for odometry.
            if self.contact == Contact::Stop {
                (pose, twist) = (self.truth.pose, Twist::ZERO);
            }
        }
        let forward_mps2 = (twist.speed_mps - self.truth.twist.speed_mps) / tick_s;
        let acceleration_mps2 = Vector3::new(forward_mps2, twist.speed_mps * twist.turn_radps, 0.0);
        self.truth = Truth { pose, twist, acceleration_mps2 };
        self.distance_m += twist.speed_mps.abs() * tick_s;
        self.sensors.read(self.now, &self.truth, &self.base.wheels)
    }

    pub fn now(&self) -> Time {
        self.now
    }

    /// For judging a run. No behaviour may see it.
    pub fn truth(&self) -> Pose {
        self.truth.pose
    }

    pub fn true_twist(&self) -> Twist {
        self.truth.twist
    }

    pub fn distance_m(&self) -> f64 {
        self.distance_m
    }

    pub fn collisions(&self) -> u32 {
        self.collisions
    }
}
