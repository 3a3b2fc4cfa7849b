//! The simulated robot in its world: commands in, sensor readings out.

#[cfg(feature = "ros")]
pub(super) mod in_gazebo;
mod uneven;

use super::base::{Drivetrain, Suspension, Tilt};
use super::blocks::Blocks;
use super::build_errors::BuildErrors;
use super::camera::Camera;
use super::depth_camera::DepthCamera;
use super::draft::{Change, Happening};
use super::driver_faults::Circumstances;
use super::event_camera::EventCamera;
use super::faults::{Faults, Stamped};
use super::gps::Gps;
use super::lidar3d::Lidar3d;
use super::ordeal::Ordeal;
use super::props::{Prop, Stage};
use super::range_sensors::RangeSensors;
use super::relief::{Relief, Sight};
use super::scenario::Scenario;
use super::scenery::Scenery;
use super::sensors::{GRAVITY_MPS2, Sensor, Sensors, Truth};
use super::stance::Stance;
use super::terrain::Terrain;
use super::trail_run::TrailRun;
use super::world::{CLIMBABLE_M, ROBOT_HEIGHT_M, World};
use crate::config::{Config, Contact, SimSettings};
use crate::interfaces::{Interface, LaserScan, Range};
use crate::msg::{Message, Mission};
use crate::robot::RobotSettings;
use crate::space::{Freshness, Point, Pose, Time, Twist};
use crate::wire::{Channel, Mounting, Reading};
use nalgebra::{Isometry3, Translation3, Vector3};
use std::sync::Arc;
use std::time::Duration;

/// Touches with less than this time between them are one collision.
const ONE_COLLISION_S: f64 = 1.0;
/// A robot that is slower stands, and what is nearer touches it.
const STANDING_MPS: f64 = 0.02;
const TOUCHING_M: f64 = 0.05;
/// From the robot's centre to the target's edge.
const CAUGHT_LENGTHS: f64 = 2.0;
/// A vertical jolt pitches the chassis this many times as much as a forward one.
const ROCKING_SHARE: f64 = 4.0;

pub(crate) struct Simulator {
    world: Arc<World>,
    robot: RobotSettings,
    settings: SimSettings,
    base: Drivetrain,
    suspension: Suspension,
    sensors: Sensors,
    pub faults: Faults,
    pub(super) terrain: Terrain,
    camera: Camera,
    range_sensors: RangeSensors,
    lidar3d: Option<Lidar3d>,
    depth_camera: Option<DepthCamera>,
    /// Empty on flat ground, unless a sensor sees in three dimensions.
    pub(super) relief: Relief,
    has_relief: bool,
    /// `None` on flat ground.
    stance: Option<Stance>,
    pub(super) ordeal: Ordeal,
    /// The last goal, where coming within a distance of it ends the run.
    finish: Option<(Point, f64)>,
    pub(super) event_camera: Option<EventCamera>,
    pub(super) stage: Stage,
    /// The props, as they can be run into.
    staged: World,
    pub(super) trail: Option<TrailRun>,
    pub(super) blocks: Option<Blocks>,
    /// Where the scenario's operator has sent the robot, until that is passed on.
    pending_mission: Option<Mission>,
    /// Still to come, the last first.
    happenings: Vec<Happening>,
    now: Time,
    truth: Truth,
    distance_m: f64,
    /// ∫ |vertical acceleration| dt
    pub(super) vibration_mps: f64,
    collisions: u32,
    /// Those with something that moves, in which the robot was driving toward it.
    pub(super) collisions_driving_toward: u32,
    last_touch: Freshness,
}

impl Simulator {
    pub const TICK: Duration = Duration::from_millis(10);

    /// `config` is the scenario's own, with whatever the user has changed.
    pub fn new(scenario: &Scenario, config: &Config, seed: u64) -> Self {
        let pose = scenario.start_pose(config);
        let mut camera = Camera::new(&config.camera, config.sim.exposure_sigma, seed);
        for happening in &scenario.happenings {
            match &happening.change {
                Change::Light { name, .. } => camera.set_lamp(name, false),
                Change::Show { name, .. } => _ = camera.hidden.insert(name.clone()),
                _ => {}
            }
        }
        let mut stage = Stage::new(&scenario.props, pose.position, seed);
        let trail = scenario.trail.as_ref().map(|plan| TrailRun::new(plan, pose, seed));
        trail.iter().flat_map(|run| &run.trees).for_each(|tree| stage.add(tree.clone()));
        let bodies = || scenario.world.bodies.iter().chain(stage.bodies());
        let course = trail.as_ref().map(|run| Arc::clone(&run.trail));
        camera.scenery = scenario.scenery.as_ref().map(|plan| Scenery::new(plan, bodies(), course, seed));
        let terrain = Terrain::new(&scenario.surfaces, bodies(), config.sim.roughness_per_s, seed);
        let (build, told) = (BuildErrors::new(&config.sim, seed), &config.localizer);
        let antenna = Point::new(told.antenna_x_m + build.antenna.x, told.antenna_y_m + build.antenna.y);
        let gps = Gps::new(config, scenario.datum(config), antenna, &scenario.gps_errors, seed);
        let sim = &config.sim;
        // The flat model knows only one size of robot.
        let is_uneven = !scenario.relief.is_level()
            || [sim.climb_m, config.robot.height_m] != [CLIMBABLE_M, ROBOT_HEIGHT_M];
        let (has_relief, mut relief) =
            (is_uneven || sim.lidar3d_rate_hz + sim.depth_rate_hz > 0.0, Relief::default());
        if has_relief {
            relief = scenario.draw_relief(config, seed);
            relief.set_props(stage.bodies());
        }
        let stance = is_uneven.then(|| Stance::new(config, &relief, pose));
        Self {
            lidar3d: (sim.lidar3d_rate_hz > 0.0).then(|| Lidar3d::new(config, build.lidar3d, seed)),
            depth_camera: (sim.depth_rate_hz > 0.0)
                .then(|| DepthCamera::new(config, build.depth_camera, seed)),
            truth: Truth { pose, attitude: stance.as_ref().map(Stance::attitude), ..Truth::default() },
            relief,
            has_relief,
            stance,
            ordeal: Ordeal::default(),
            event_camera: config.sim.has_event_camera.then(|| {
                let still = stage.props.iter().filter(|prop| !prop.may_move()).map(|prop| &prop.body);
                let shading = scenario
                    .scenery
                    .as_ref()
                    .map(|_| scenario.world.bodies.iter().chain(still).cloned().collect());
                EventCamera::new(config, build.event_camera, shading, seed)
            }),
            staged: World::of_bodies(stage.bodies().cloned().collect()),
            stage,
            terrain,
            camera,
            range_sensors: RangeSensors::new(config, build, seed),
            finish: scenario.goals(config).pop().zip(config.sim.finish_radius_m),
            pending_mission: trail.as_ref().and_then(TrailRun::mission),
            trail,
            blocks: scenario.blocks.as_ref().map(|plan| Blocks::new(plan, seed)),
            faults: Faults::new(config, seed),
            vibration_mps: 0.0,
            world: Arc::clone(&scenario.world),
            robot: config.robot.clone(),
            settings: config.sim.clone(),
            base: Drivetrain::new(&config.sim, build.wheel_sizes, seed),
            suspension: Suspension::new(seed),
            sensors: Sensors::new(config, gps, build, pose.position, seed),
            happenings: scenario.happenings.iter().rev().cloned().collect(),
            now: Time::ZERO,
            distance_m: 0.0,
            collisions: 0,
            collisions_driving_toward: 0,
            last_touch: Freshness::default(),
        }
    }

    /// A command that is not a number is ignored.
    pub fn on_command(&mut self, command: Twist) {
        if command.is_finite() {
            self.base.on_command(self.now, self.faults.spoil_command(command));
        }
    }

    /// Where the robot is told that its lidars, sonars and depth camera are.
    pub fn range_sensors(&self) -> impl Iterator<Item = Mounting<'_>> {
        let lidar3d = self.lidar3d.iter().map(|lidar| (&*lidar.topic, lidar.told));
        let camera = self.depth_camera.iter().map(|camera| (&*camera.topic, camera.optical_frame()));
        let to_base = Translation3::new(0.0, 0.0, -self.settings.base_height_m);
        self.range_sensors
            .mountings()
            .chain(lidar3d)
            .chain(camera)
            .map(move |(topic, pose)| (topic, to_base * pose))
    }

    /// All that its sensors may publish on.
    pub fn channels(&self) -> impl Iterator<Item = Channel> {
        let lidar = (self.settings.lidar_rate_hz > 0.0)
            .then(|| Channel::ranges(&self.range_sensors.lidar.0, LaserScan::KIND));
        let lidar3d = self.lidar3d.iter().map(|lidar| Channel::cloud(&lidar.topic));
        let depth = self
            .depth_camera
            .iter()
            .flat_map(|camera| [Channel::depth, Channel::depth_info].map(|of| of(&camera.topic)));
        let sonars = self.range_sensors.sonars.iter().map(|(topic, _)| Channel::ranges(topic, Range::KIND));
        let others = [
            Channel::FIX,
            Channel::HEADING,
            Channel::IMU,
            Channel::COMPASS,
            Channel::ODOMETRY,
            Channel::IMAGE,
            Channel::EVENTS,
        ];
        let taste = self.blocks.iter().map(|_| Channel::REWARD);
        let tones = self.blocks.iter().filter(|blocks| blocks.has_tones());
        let hearing = tones.flat_map(|_| [Channel::AUDIO_INFO, Channel::AUDIO]);
        others.into_iter().chain(taste).chain(hearing).chain(lidar).chain(sonars).chain(lidar3d).chain(depth)
    }

    /// Cuts a sensor off, or brings it back.
    pub fn set_sensor(&mut self, sensor: Sensor, is_working: bool) {
        self.sensors.set_working(sensor, is_working);
    }

    /// Advances by one [`Self::TICK`], and returns the messages that arrive then.
    pub fn step(&mut self) -> Vec<Reading> {
        self.let_happen();
        let tick_s = Self::TICK.as_secs_f64();
        let mut twist = self.base.step(self.now, tick_s);
        self.terrain.move_to(self.truth.pose.position);
        twist.speed_mps *= 1.0 - self.terrain.underfoot().map_or(0.0, |surface| surface.slip);
        self.now = self.now + Self::TICK;
        match self.stance.take() {
            Some(mut stance) => {
                self.move_on_relief(&mut stance, twist, tick_s);
                self.stance = Some(stance);
            }
            None => self.move_on_flat_ground(twist, tick_s),
        }
        let Truth { pose, twist, acceleration_mps2, attitude, .. } = self.truth;
        self.range_sensors.follow(self.truth);
        self.distance_m += twist.speed_mps.abs() * tick_s;
        self.vibration_mps += acceleration_mps2.z.abs() * tick_s;
        self.follow_trail();
        let worlds = [&*self.world, &self.staged];
        let sight =
            |range_m: f64| attitude.map(|_| Sight::new(&self.relief, &self.world, pose.position, range_m));
        let mut readings = self.sensors.read(self.now, &self.truth, &self.base.wheels, worlds);
        if self.sensors.is_due(Sensor::Lidar, self.now, self.settings.lidar_rate_hz) {
            let sight = sight(self.settings.lidar_range_m);
            readings.push(Reading::Ranging(self.range_sensors.scan(tick_s, worlds, sight)));
        }
        if self.sensors.is_due(Sensor::Sonar, self.now, self.settings.sonar_rate_hz) {
            let echoes = match sight(self.settings.sonar_range_m) {
                Some(sight) => self.range_sensors.ping_uneven(self.truth.chassis(), &sight),
                None => self.range_sensors.ping(pose, worlds),
            };
            readings.extend(echoes.into_iter().map(Reading::Ranging));
        }
        self.sense_in_3d(tick_s, &mut readings);
        self.blocks.iter_mut().for_each(|blocks| blocks.advance(self.now, pose, &mut readings));
        let block = self.blocks.as_ref().and_then(Blocks::body);
        let bodies = || self.world.bodies.iter().chain(self.stage.bodies()).chain(block);
        if self.sensors.is_due(Sensor::Camera, self.now, self.settings.camera_rate_hz) {
            readings.push(Reading::Camera(self.camera.take(self.now, pose, bodies())));
        }
        if let Some(camera) = &mut self.event_camera
            && self.sensors.is_due(Sensor::EventCamera, self.now, 1.0 / tick_s)
        {
            let events = camera.take(
                self.now,
                &self.truth,
                self.camera.scenery.as_ref(),
                bodies(),
                self.stage.target(),
            );
            readings.push(Reading::Events(camera.size(), events));
        }
        readings
    }

    fn move_on_flat_ground(&mut self, mut twist: Twist, tick_s: f64) {
        let mut pose = self.truth.pose.advanced(twist, tick_s);
        self.move_props(tick_s, pose.position);
        // The wheels spin on, which is the worst case for odometry.
        if (self.count_touch(pose) && self.settings.contact != Contact::Pass) || self.tastes(pose) {
            (pose, twist) = (self.truth.pose, Twist::ZERO);
        }
        let forward_mps2 = (twist.speed_mps - self.truth.twist.speed_mps) / tick_s;
        let upward_mps2 = self.terrain.upward_mps2(self.now, twist.speed_mps);
        let acceleration_mps2 = Vector3::new(forward_mps2, twist.speed_mps * twist.turn_radps, upward_mps2);
        let [pitch, roll] = self.sway(twist.speed_mps, forward_mps2, upward_mps2, tick_s);
        self.truth = Truth { pose, twist, acceleration_mps2, pitch, roll, attitude: None };
    }

    /// Braking dips the nose, and a bump lifts the front axle before the rear.
    fn sway(&mut self, speed_mps: f64, forward_mps2: f64, upward_mps2: f64, tick_s: f64) -> [Tilt; 2] {
        let push_mps2 = ROCKING_SHARE * upward_mps2 - forward_mps2.clamp(-GRAVITY_MPS2, GRAVITY_MPS2);
        let shake_rad = self.settings.shake_deg_per_mps.to_radians() * speed_mps.abs();
        self.suspension.step(self.settings.pitch_deg_per_mps2.to_radians() * push_mps2, shake_rad, tick_s)
    }

    /// What is left of the sensors' messages after the scenario's faults.
    pub fn spoil(&mut self, messages: Vec<Stamped>) -> Vec<Stamped> {
        let (speed_mps, heading_rad) = (self.truth.twist.speed_mps, self.sensors.heading_rad(&self.truth));
        self.faults.spoil(Circumstances { now: self.now, speed_mps, heading_rad }, messages)
    }

    /// The true standard deviation per axis of the GPS's error, where the robot is.
    pub fn gps_sigma_m(&self) -> f64 {
        let multipath_m =
            self.sensors.gps.multipath_sigma_m(self.truth.pose.position, [&self.world, &self.staged]);
        self.sensors.gps.sigma_m().hypot(multipath_m).hypot(self.faults.gps_sigma_m())
    }

    fn let_happen(&mut self) {
        while let Some(happening) = self.happenings.pop_if(|next| next.at_s <= self.now.seconds()) {
            match happening.change {
                Change::Sensor { sensor, is_working } => self.set_sensor(sensor, is_working),
                Change::Light { name, is_on } => self.camera.set_lamp(&name, is_on),
                Change::Show { name, is_on: true } => _ = self.camera.hidden.remove(&name),
                Change::Show { name, is_on: false } => _ = self.camera.hidden.insert(name),
                Change::Shake { name, is_on } => self.terrain.set_shaking(&name, is_on),
                Change::Fault(fault) => self.faults.begin(self.now, fault),
                Change::GoTo(target) => self.pending_mission = Some(Mission::through(vec![target])),
            }
        }
    }

    fn move_props(&mut self, elapsed_s: f64, robot: Point) {
        if self.stage.advance(elapsed_s, robot, self.robot.max_speed_mps) {
            self.staged = World::of_bodies(self.stage.bodies().cloned().collect());
            if self.has_relief {
                self.relief.set_props(self.stage.bodies());
            }
        }
    }

    /// Returns whether the robot would touch anything at `pose`.
    fn count_touch(&mut self, pose: Pose) -> bool {
        self.count(self.world.touches(&self.robot, pose) || self.staged.touches(&self.robot, pose))
    }

    /// Returns whether the robot would touch a block at `pose`. That holds it, and is no collision.
    fn tastes(&mut self, pose: Pose) -> bool {
        self.blocks.as_mut().is_some_and(|blocks| blocks.taste(self.now, &self.robot, pose))
    }

    fn follow_trail(&mut self) {
        if let Some(has_gps) = self.trail.as_mut().and_then(|run| run.follow(self.truth.pose.position)) {
            self.set_sensor(Sensor::Gps, has_gps);
        }
    }

    fn count(&mut self, touches: bool) -> bool {
        if touches {
            let is_new = !self.last_touch.is_fresh(self.now, ONE_COLLISION_S);
            self.collisions += u32::from(is_new);
            self.collisions_driving_toward += u32::from(is_new && self.drives_toward_mover());
            self.last_touch.mark(self.now);
        }
        touches
    }

    /// Whether a moving prop is at the robot's edge, and the robot's middle is closing on it.
    fn drives_toward_mover(&self) -> bool {
        let (Truth { pose, twist, .. }, centre) = (self.truth, self.robot.centre());
        self.stage.props.iter().filter(|prop| prop.has_set_off).any(|Prop { body, .. }| {
            let place = pose.locate(body.pose.position);
            let velocity_mps = [twist.speed_mps - twist.turn_radps * centre.y, twist.turn_radps * centre.x];
            let closing_mps = (velocity_mps[0] * (place.x - centre.x)
                + velocity_mps[1] * (place.y - centre.y))
                / place.distance_m(centre);
            self.robot.gap_m(place) < body.outline.reach_m() + TOUCHING_M && closing_mps > STANDING_MPS
        })
    }

    /// The mission that the scenario's operator now wants to give the navigator.
    pub fn take_mission(&mut self) -> Option<Mission> {
        self.pending_mission.take()
    }

    #[cfg(feature = "ros")]
    pub fn operator_topic(&self) -> Option<crate::msg::Topic> {
        self.trail.as_ref()?.operator_topic()
    }

    /// What that operator now sends besides: the joystick, or the order to follow the trail.
    pub fn take_operator_message(&mut self) -> Option<Message> {
        self.trail.as_mut()?.operate(self.now, self.truth.pose)
    }

    /// Whether the scenario goes on even if the robot's mission is over.
    pub fn has_more_to_show(&self) -> bool {
        let is_mishap = |next: &Happening| matches!(next.change, Change::Sensor { .. } | Change::Fault(_));
        self.pending_mission.is_some() || !self.happenings.iter().all(is_mishap)
    }

    /// The name of what is shaking under the robot.
    pub fn shaken_by(&self) -> Option<&str> {
        self.terrain.underfoot().filter(|surface| surface.is_shaking).map(|surface| &*surface.name)
    }

    /// Whether the robot is as near to that prop as the paper's came.
    pub fn has_caught_target(&self) -> bool {
        self.stage.target().is_some_and(|Prop { body, .. }| {
            body.outline.reach_m() + CAUGHT_LENGTHS * self.robot.length_m
                >= body.pose.position.distance_m(self.truth.pose.position)
        })
    }

    /// `None` unless the run has a finishing circle.
    pub fn has_finished(&self) -> Option<bool> {
        self.finish.map(|(goal, radius_m)| goal.distance_m(self.truth.pose.position) <= radius_m)
    }

    pub fn is_disqualified(&self) -> bool {
        self.settings.contact == Contact::End && self.collisions > 0
    }

    /// Whether the run's own rules end it, whatever the robot believes.
    pub fn is_decided(&self) -> bool {
        self.is_disqualified()
            || self.ordeal.accident.is_some()
            || self.has_finished() == Some(true)
            || self.trail.as_ref().is_some_and(TrailRun::is_over)
            || self.blocks.as_ref().is_some_and(Blocks::is_over)
    }

    pub fn now(&self) -> Time {
        self.now
    }

    /// For judging a run. No behaviour may see it.
    pub fn truth(&self) -> Pose {
        self.truth.pose
    }

    /// The base frame in the map, with its height, roll and pitch. `None` on flat ground.
    pub fn true_base(&self) -> Option<Isometry3<f64>> {
        self.truth
            .attitude
            .map(|_| self.truth.chassis() * Translation3::new(0.0, 0.0, self.settings.base_height_m))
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
