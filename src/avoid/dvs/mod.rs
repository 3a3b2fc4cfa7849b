//! The `dvs_avoider` behaviour: steering from an event camera and a gyro, after Milde and others,
//! "Obstacle Avoidance and Target Acquisition for Robot Navigation Using a Mixed Signal
//! Analog/Digital Neuromorphic Processing System".

mod brain;
mod field;
mod filter;
mod glance;
mod improved;
mod paper;
mod places;
mod search;
mod vehicle;
mod zones;

#[cfg(test)]
mod tests;

use crate::msg::{Event, ImuSample, ReflexRequest, Refusal, SensorSize, Steering};
use crate::neuro::{Model, Network, NeuralClock, SpikeTrain};
use crate::robot::{CameraSettings, RobotSettings};
use crate::sense::Repetition;
use crate::settings::{choice, settings};
use crate::space::{Base, Freshness, Odom, Point, Pose, Time, Twist};
use brain::Brain;
use nalgebra::Vector3;
use vehicle::Vehicle;

choice! {
    /// What the avoider is for.
    pub(crate) enum DvsMode {
        Mission = "mission",
        Wander = "wander",
        Chase = "chase",
    }
}

settings! {
    /// The DVS avoider.
    pub(crate) struct DvsSettings {
        /// `paper` drops events at random, and has no memory and no looming response.
        model: Model = Model::Improved;
        /// `mission` steers only while something is in a mission's way. `wander` and `chase` drive
        /// the robot for as long as events come.
        mode: DvsMode = DvsMode::Mission;
        /// How often the target blinks.
        target_hz: f64 = 200.0, 0.5..=2000.0;
        /// The standard deviation of each neuron's gain, as on an analog chip.
        mismatch: f64 = 0.0, 0.0..=0.35;
        /// Beyond this many events a second, whole packets are shed.
        max_events_per_s: f64 = 2e7, 1e3..=1e9;
        /// The robot stops when events have come, and then none for this long.
        timeout_s: f64 = 0.4, 0.02..=10.0;
    }
}

/// A burst may use up this long a share of the budget of events at once.
const BURST_S: f64 = 0.05;
/// A gyro, a command or a mission's steering counts for this long.
const INPUT_LIFE_S: f64 = 0.25;
/// Under a mission the avoider moves on at this share of full speed, even if the follower would stand and turn.
const LEAST_PACE: f64 = 0.5;

/// What a network is built from.
struct Build<'a> {
    settings: &'a DvsSettings,
    robot: &'a RobotSettings,
    camera: &'a CameraSettings,
    size: SensorSize,
    seed: u64,
}

impl Build<'_> {
    /// The first row that looks down.
    fn horizon_row(&self) -> u16 {
        let (width, height) = (f64::from(self.size.width), f64::from(self.size.height));
        let looks_down = |row: &u16| {
            self.camera.line_of_sight(0.5, (f64::from(*row) + 0.5) / height, width / height).z < 0.0
        };
        (0..self.size.height).find(looks_down).unwrap_or(self.size.height)
    }
}

/// How the robot moves, as far as the avoider knows: by its gyro and by what it was told to do.
#[derive(Clone, Copy, Default)]
struct Motion {
    pose: Pose<Odom>,
    twist: Twist,
    /// The turn rate's share of the greatest.
    turning: f32,
    /// Which way a mission pulls, from −1 (right) to 1, and how far it has to go.
    pull: f32,
    remaining_m: f64,
    /// Where its goal lies, if the way there is straight.
    goal: Option<Point<Base>>,
}

/// The part of a network in which the two models differ.
trait Sight {
    /// Returns whether the event was let through.
    fn on_event(&mut self, network: &mut Network, event: Event) -> bool;

    fn after_step(&mut self, network: &mut Network, vehicle: &Vehicle, motion: &Motion);

    fn masked_pixels(&self) -> usize {
        0
    }

    /// Whether something has been seen on the mission's goal since the last call.
    fn take_goal_taken(&mut self) -> bool {
        false
    }

    /// A turn on the spot, from −1 to 1, that overrides the vehicle.
    fn glance(&self) -> Option<f64> {
        None
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct EventCounts {
    pub seen: u64,
    pub passed: u64,
    pub shed_packets: u64,
}

enum AnyBrain {
    Improved(Box<Brain<improved::Improved>>),
    Paper(Box<Brain<paper::Paper>>),
}

/// Each model gets its own code for the loop over events.
macro_rules! with_brain {
    ($any:expr, $brain:ident => $body:expr) => {
        match $any {
            AnyBrain::Improved($brain) => $body,
            AnyBrain::Paper($brain) => $body,
        }
    };
}

pub(crate) struct DvsAvoider {
    settings: DvsSettings,
    robot: RobotSettings,
    camera: CameraSettings,
    seed: u64,
    /// Built for the sensor's size when its first events come.
    brain: Option<(SensorSize, AnyBrain)>,
    clock: NeuralClock,
    last_packet: Freshness,
    /// When a packet was last refused, and why.
    refusal: (Freshness, String),
    imu: Repetition<ImuSample>,
    budget: f64,
    counts: EventCounts,
    up: Vector3<f64>,
    gyro: (Freshness, f64),
    command: (Freshness, Twist),
    steering: (Freshness, Option<Steering>),
    /// The leg whose goal is taken. A robot that stands sees nothing, so it waits for the next try.
    held_leg: Option<u64>,
}

impl DvsAvoider {
    pub fn new(settings: &DvsSettings, robot: &RobotSettings, camera: &CameraSettings, seed: u64) -> Self {
        Self {
            settings: settings.clone(),
            robot: robot.clone(),
            camera: camera.clone(),
            seed,
            brain: None,
            clock: NeuralClock::default(),
            last_packet: Freshness::default(),
            refusal: Default::default(),
            imu: Default::default(),
            budget: 0.0,
            counts: EventCounts::default(),
            up: Vector3::z(),
            gyro: Default::default(),
            command: Default::default(),
            steering: Default::default(),
            held_leg: None,
        }
    }

    /// In any axes: gravity shows which way is up. Without a gyro, the commanded turn stands in.
    pub fn on_imu(&mut self, now: Time, imu: &ImuSample) {
        if self.imu.is_repeat(&imu.unstamped()) {
            return;
        }
        if let Some(rotation_radps) = imu.rotation_radps.map(Vector3::from) {
            self.up = self.up.lerp(&imu.acceleration_mps2.into(), self.gyro.0.age_s(now).min(1.0));
            self.gyro.0.mark(now);
            self.gyro.1 = rotation_radps.dot(&self.up.try_normalize(1e-6).unwrap_or_default());
        }
    }

    /// What was sent to the wheels.
    pub fn on_command(&mut self, now: Time, command: Twist) {
        self.command.0.mark(now);
        self.command.1 = command;
    }

    pub fn on_steering(&mut self, now: Time, steering: Steering) {
        self.steering.0.mark(now);
        self.steering.1 = Some(steering);
    }

    /// A packet that was late, out of order or unreadable.
    pub fn on_refusal(&mut self, now: Time, cause: &Refusal) {
        self.refusal.0.mark(now);
        self.refusal.1 = cause.to_string();
    }

    /// Returns false if the packet was shed unread.
    pub fn on_events(&mut self, now: Time, size: SensorSize, events: &[Event]) -> bool {
        let rate_per_s = self.settings.max_events_per_s;
        self.budget = (self.budget + rate_per_s * self.last_packet.age_s(now)).min(rate_per_s * BURST_S);
        self.last_packet.mark(now);
        if self.budget <= 0.0 {
            self.counts.shed_packets += 1;
            return false;
        }
        if self.brain.as_ref().is_none_or(|(known, _)| *known != size) {
            let build = Build {
                settings: &self.settings,
                robot: &self.robot,
                camera: &self.camera,
                size,
                seed: self.seed,
            };
            let brain = match self.settings.model {
                Model::Improved => AnyBrain::Improved(Box::new(Brain::new(&build, improved::Improved::new))),
                Model::Paper => AnyBrain::Paper(Box::new(Brain::new(&build, paper::Paper::new))),
            };
            self.brain = Some((size, brain));
        }
        let (steps, motion) = (self.clock.steps_until(now), self.motion(now));
        if let Some((_, any)) = &mut self.brain {
            let (seen, passed) = with_brain!(any, brain => brain.run(steps, motion, events));
            self.counts.seen += seen;
            self.counts.passed += passed;
            // One huge packet must not leave the robot blind for long.
            self.budget = (self.budget - seen as f64).max(-rate_per_s * BURST_S);
        }
        true
    }

    fn mission(&self, now: Time) -> Option<Steering> {
        let is_live = self.settings.mode == DvsMode::Mission && self.steering.0.is_fresh(now, INPUT_LIFE_S);
        self.steering.1.filter(|steering| is_live && steering.twist != Twist::ZERO)
    }

    fn motion(&self, now: Time) -> Motion {
        let mut twist = if self.command.0.is_fresh(now, INPUT_LIFE_S) { self.command.1 } else { Twist::ZERO };
        if self.gyro.0.is_fresh(now, INPUT_LIFE_S) {
            twist.turn_radps = self.gyro.1;
        }
        let mission = self.mission(now);
        Motion {
            pose: Pose::default(),
            twist,
            turning: (twist.turn_radps.abs() / self.robot.max_turn_radps).min(1.0) as f32,
            pull: mission.map_or(0.0, |steering| steering.bearing_rad.clamp(-1.0, 1.0) as f32),
            remaining_m: mission.and_then(|steering| steering.remaining_m).unwrap_or(f64::INFINITY),
            goal: mission.and_then(|steering| {
                let (sin, cos) = steering.bearing_rad.sin_cos();
                steering.remaining_m.map(|away_m| Point::new(away_m * cos, away_m * sin))
            }),
        }
    }

    /// Call every control cycle, or after every packet. Also gives the spikes since the last call.
    pub fn step(&mut self, now: Time) -> (ReflexRequest, Vec<SpikeTrain>) {
        // Packets bring their own time, so steps are left to them unless they are overdue.
        let age_s = self.last_packet.age_s(now);
        let steps = if age_s > BURST_S || self.budget <= 0.0 { self.clock.steps_until(now) } else { 0 };
        let (motion, mission) = (self.motion(now), self.mission(now));
        let unusable = (age_s > self.settings.timeout_s
            && self.refusal.0.is_fresh(now, self.settings.timeout_s))
        .then(|| ReflexRequest::Halt(format!("events is unusable ({})", self.refusal.1)));
        let Some((_, any)) = &mut self.brain else {
            return (unusable.unwrap_or(ReflexRequest::Nothing), Vec::new());
        };
        let (verdict, spikes, is_goal_taken) = with_brain!(any, brain => {
            brain.run(steps, motion, &[]);
            (brain.verdict(), brain.take_spikes(), brain.sight.take_goal_taken())
        });
        if let Some(steering) = mission.filter(|_| is_goal_taken) {
            self.held_leg = Some(steering.leg_id);
        }
        let drive = |top_mps: f64| {
            ReflexRequest::Drive(Twist::new(
                verdict.speed * top_mps,
                verdict.turn * self.robot.max_turn_radps,
            ))
        };
        let request = match (self.settings.mode, mission) {
            _ if age_s > self.settings.timeout_s => ReflexRequest::Halt("events is silent".to_owned()),
            (DvsMode::Wander | DvsMode::Chase, _) => drive(self.robot.max_speed_mps),
            (_, Some(steering)) if steering.twist.speed_mps < 0.0 => ReflexRequest::Nothing,
            (_, Some(steering)) if self.held_leg == Some(steering.leg_id) => {
                ReflexRequest::Drive(Twist::ZERO)
            }
            (_, Some(steering)) if verdict.sees_obstacle => {
                drive(steering.twist.speed_mps.max(LEAST_PACE * self.robot.max_speed_mps))
            }
            _ => ReflexRequest::Nothing,
        };
        (unusable.unwrap_or(request), spikes)
    }

    pub fn counts(&self) -> EventCounts {
        self.counts
    }

    pub fn masked_pixels(&self) -> usize {
        self.brain.as_ref().map_or(0, |(_, any)| with_brain!(any, brain => brain.sight.masked_pixels()))
    }
}
