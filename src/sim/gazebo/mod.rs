//! Gazebo Classic as the physics and the sensors of a scenario. It is stepped, so the clock can wait for nodes.

mod carried;
mod chassis;
mod land;
mod measurement;
mod scene;
mod server;
mod tiles;
mod transport;

pub(super) use measurement::Measurement;
pub(super) use scene::Scene;
pub(super) use tiles::Tile;

use crate::config::Config;
use crate::formats::protobuf::{Reader, Writer};
use crate::space::{Body, Time, Twist, wrap_angle};
use anyhow::{Context, Result, ensure};
use carried::{CORRECTED_SHARE, Carried};
use chassis::{Chassis, Instrument, ROBOT};
use nalgebra::{Isometry3, Translation3, Vector3};
use scene::STEP;
use server::Server;
use std::collections::HashMap;
use std::time::{Duration, Instant};
use transport::Transport;

const PATIENCE: Duration = Duration::from_secs(40);
const MOST_STARTS: u32 = 3;
const POLL: Duration = Duration::from_millis(100);
/// Gazebo only sets a wheel's speed before each step, and the load slows it again. So, like a motor
/// controller, we add this share of the shortfall in each stride, up to a limit.
const INTEGRAL_GAIN: f64 = 0.5;
const MOST_PUSH_MPS: f64 = 1.0;
const MODEL_CONFIG: &str = "<model><name>robot</name><sdf version='1.6'>robot.urdf</sdf></model>";

const POSES: &str = "pose/local/info";
const CONTROL: &str = "world_control";
const VISUAL: &str = "visual";

/// What a stride gave.
pub(super) struct Stride {
    /// In the map, with its origin on the ground.
    pub chassis: Isometry3<f64>,
    /// As the encoders have it.
    pub wheels: Twist,
    pub measurements: Vec<(Time, Measurement)>,
}

pub(crate) struct Gazebo {
    transport: Transport,
    server: Server,
    chassis: Chassis,
    carried: Vec<Carried>,
    /// Before each of the world's topics.
    prefix: String,
    instruments: HashMap<String, Instrument>,
    /// A saved world may begin at any time.
    epoch_ns: Option<i64>,
    now: Time,
    /// The robot's and the moving props' in the world, and the robot's links' on the robot.
    poses: HashMap<String, Isometry3<f64>>,
    measurements: Vec<(Time, Measurement)>,
    /// When each camera must next have delivered, and its period.
    pictures_due: Vec<(Instrument, Time, Duration)>,
    pushes_mps: [f64; 2],
}

impl Gazebo {
    /// Now and then `gzserver` hangs as it starts, and is then started anew.
    pub(super) fn start(scene: &Scene, urdf: &str, config: &Config, has_window: bool) -> Result<Self> {
        for _ in 1..MOST_STARTS {
            let began = Instant::now();
            match Self::start_once(scene, urdf, config, has_window) {
                Err(error) if began.elapsed() >= PATIENCE => tracing::warn!("trying again: {error:#}"),
                outcome => return outcome,
            }
        }
        Self::start_once(scene, urdf, config, has_window)
    }

    fn start_once(scene: &Scene, urdf: &str, config: &Config, has_window: bool) -> Result<Self> {
        let (chassis, mut server, deadline) =
            (Chassis::read(urdf)?, Server::prepare()?, Instant::now() + PATIENCE);
        server.write("robot.urdf", &chassis.equip(urdf, config, scene.is_level)?)?;
        server.write("model.config", MODEL_CONFIG)?;
        if scene.has_own_land {
            server.write(scene::LAND_FILE, land::stl(scene.relief))?;
        }
        let start = scene.start * Translation3::new(0.0, 0.0, chassis.height_m);
        let (name, world, resources) =
            scene.write(&server.folder, &start, &tiles::install(&scene.tiles, &server)?)?;
        let master =
            server.start(&world, &resources, has_window, deadline).map_err(|error| server.explain(error))?;
        let is_camera =
            |(kind, _): &(Instrument, f64)| matches!(kind, Instrument::Camera | Instrument::DepthCamera);
        let cameras = Instrument::fitted(config).into_iter().filter(is_camera);
        let periods = cameras.map(|(kind, rate_hz)| (kind, Duration::from_secs_f64(1.0 / rate_hz)));
        let mut gazebo = Self {
            transport: Transport::new(master)?,
            server,
            chassis,
            carried: scene.moving.iter().map(|(body, ground_m)| Carried::new(body, *ground_m)).collect(),
            prefix: format!("/gazebo/{name}/"),
            instruments: HashMap::new(),
            epoch_ns: None,
            now: Time::ZERO,
            poses: HashMap::new(),
            measurements: Vec::new(),
            pictures_due: periods.map(|(kind, period)| (kind, Time::ZERO + 2 * period, period)).collect(),
            pushes_mps: [0.0; 2],
        };
        gazebo.poses.insert(ROBOT.to_owned(), start);
        gazebo.connect(config, deadline).map_err(|error| gazebo.server.explain(error))?;
        Ok(gazebo)
    }

    fn connect(&mut self, config: &Config, deadline: Instant) -> Result<()> {
        self.transport.subscribe(&self.topic(POSES), "PosesStamped")?;
        for (instrument, _) in Instrument::fitted(config) {
            let (name, kind) = instrument.topic();
            self.transport.subscribe(&self.topic(&name), kind)?;
            self.instruments.insert(self.topic(&name), instrument);
        }
        // While it loads the world, it can miss an advertisement for good.
        while self.epoch_ns.is_none() {
            ensure!(Instant::now() < deadline, "gzserver does not load the world");
            self.receive(POLL)?;
        }
        let steered = self.chassis.steered.iter().map(|wheel| wrench_topic(ROBOT, &wheel.knuckle));
        let pushed = Vec::from_iter(
            steered.chain(self.carried.iter().map(|prop| wrench_topic(&prop.name, scene::LINK))),
        );
        let visual = self.pictures_due.first().map(|_| (VISUAL, "Visual"));
        for (name, kind) in [(CONTROL, "WorldControl"), (&drive_topic(), "Twist")]
            .into_iter()
            .chain(visual)
            .chain(pushed.iter().map(|topic| (topic.as_str(), "Wrench")))
        {
            self.transport.advertise(&self.topic(name), kind)?;
        }
        while let Some(topic) = self.transport.loose_end() {
            ensure!(Instant::now() < deadline, "gzserver does not serve {topic}");
            self.receive(POLL)?;
        }
        Ok(())
    }

    fn topic(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    /// Ackermann's geometry: every wheel's axle points at the centre of the turn. Classic takes no joint commands on this
    /// transport, but an impulse turns a damped joint by impulse / damping.
    fn steer(&mut self, steering_rad: f64) {
        for wheel in self.chassis.steered.clone() {
            let [ahead_m, left_m] = wheel.place_m;
            let angle_rad = (ahead_m * steering_rad.tan()).atan2(ahead_m - left_m * steering_rad.tan());
            let found = self.poses.get(&format!("{ROBOT}::{}", wheel.knuckle));
            let error_rad = angle_rad - found.map_or(0.0, |pose| pose.rotation.euler_angles().2);
            let twist = Vector3::z() * CORRECTED_SHARE * error_rad * wheel.damping_nms;
            self.push(&wrench_topic(ROBOT, &wheel.knuckle), Vector3::zeros(), twist);
        }
    }

    /// Impulses in N·s and N·m·s, along the link's axes. Gazebo applies a wrench for one step.
    fn push(&mut self, topic: &str, linear: Vector3<f64>, angular: Vector3<f64>) {
        let [force, torque] = [linear, angular].map(|impulse| (impulse / STEP.as_secs_f64()).into());
        self.transport.publish(&self.topic(topic), &Writer::default().vector(1, force).vector(2, torque));
    }

    /// Turns the wheels as `wanted` for `duration`, and a car's steering to that angle.
    pub(super) fn stride(&mut self, wanted: Twist, steering_rad: f64, duration: Duration) -> Result<Stride> {
        self.steer(steering_rad);
        let Chassis { track_m, wheel_radius_m, .. } = self.chassis;
        let wanted_mps = wanted.wheel_speeds_mps(track_m);
        let pushed = Twist::of_wheels([0, 1].map(|side| wanted_mps[side] + self.pushes_mps[side]), track_m);
        // The plugin turns right for a positive rate.
        let drive = Writer::default()
            .vector(2, [pushed.speed_mps, 0.0, 0.0])
            .vector(3, [0.0, 0.0, -pushed.turn_radps]);
        self.transport.publish(&self.topic(&drive_topic()), &drive);
        let steps = duration.div_duration_f64(STEP).round();
        let before_rad = self.wheel_angles_rad();
        self.transport.publish(&self.topic(CONTROL), &Writer::default().integer(3, steps as u64));
        self.wait_until(self.now + duration).map_err(|error| self.server.explain(error))?;

        let (mut turned_rad, mut counts) = ([0.0; 2], [0.0; 2]);
        for ((wheel, after_rad), before_rad) in
            self.chassis.wheels.iter().zip(self.wheel_angles_rad()).zip(before_rad)
        {
            turned_rad[usize::from(!wheel.is_left)] += wrap_angle(after_rad - before_rad);
            counts[usize::from(!wheel.is_left)] += 1.0;
        }
        let speeds_mps =
            [0, 1].map(|side| wheel_radius_m * turned_rad[side] / counts[side] / duration.as_secs_f64());
        for side in 0..2 {
            let push_mps = self.pushes_mps[side] + INTEGRAL_GAIN * (wanted_mps[side] - speeds_mps[side]);
            self.pushes_mps[side] = push_mps.clamp(-MOST_PUSH_MPS, MOST_PUSH_MPS);
        }
        Ok(Stride {
            chassis: self.poses[ROBOT] * Translation3::new(0.0, 0.0, -self.chassis.height_m),
            wheels: Twist::of_wheels(speeds_mps, track_m),
            measurements: std::mem::take(&mut self.measurements),
        })
    }

    fn wheel_angles_rad(&self) -> Vec<f64> {
        let poses =
            self.chassis.wheels.iter().map(|wheel| self.poses.get(&format!("{ROBOT}::{}", wheel.link)));
        poses.map(|pose| pose.map_or(0.0, |pose| 2.0 * pose.rotation.j.atan2(pose.rotation.w))).collect()
    }

    /// Rendering can be far slower than the physics, so it waits for a picture that is overdue too.
    fn wait_until(&mut self, end: Time) -> Result<()> {
        let deadline = Instant::now() + PATIENCE;
        while self.now + STEP / 2 < end || self.pictures_due.iter().any(|(_, due, _)| *due + STEP < end) {
            let missing = if self.now + STEP / 2 < end {
                "stopped stepping"
            } else {
                "no pictures: it needs a display"
            };
            ensure!(Instant::now() < deadline, "gzserver has {missing}");
            self.receive(POLL)?;
        }
        Ok(())
    }

    fn receive(&mut self, patience: Duration) -> Result<()> {
        let Some((topic, bytes)) = self.transport.receive(patience)? else { return Ok(()) };
        self.on_message(&topic, &bytes).with_context(|| format!("cannot read {topic}"))
    }

    fn on_message(&mut self, topic: &str, bytes: &[u8]) -> Result<()> {
        let message = Reader::new(bytes)?;
        let stamp_ns = message.nanos(1)?;
        if let Some(&instrument) = self.instruments.get(topic) {
            let stamp = Time::from_nanos(self.epoch_ns.map_or(0, |epoch_ns| stamp_ns - epoch_ns).max(0));
            if let Some((_, due, period)) =
                self.pictures_due.iter_mut().find(|(kind, ..)| *kind == instrument)
            {
                // After a slow start, Gazebo sends depth pictures at every step until it has made up their count.
                if instrument == Instrument::DepthCamera && stamp + *period / 2 < *due {
                    return Ok(());
                }
                *due = stamp + *period;
            }
            self.measurements.push((stamp, Measurement::read(instrument, &message)?));
            return Ok(());
        }
        self.now = Time::from_nanos(stamp_ns - *self.epoch_ns.get_or_insert(stamp_ns));
        for pose in message.all(2).map(Reader::new) {
            let pose = pose?;
            let name = pose.text(1)?;
            if name.starts_with(ROBOT) || self.carried.iter().any(|prop| prop.name == name) {
                self.poses.insert(name.to_owned(), pose.isometry()?);
            }
        }
        Ok(())
    }

    /// Sends the scene's moving props to where they must be after the next stride, of `span_s`.
    pub(super) fn carry(&mut self, moving: &[(Body, f64)], span_s: f64) {
        for (index, (body, ground_m)) in moving.iter().enumerate() {
            let prop = &mut self.carried[index];
            let found_m = self.poses.get(&prop.name).map_or(prop.place_m, |pose| pose.translation.vector);
            let (impulse, topic) =
                (prop.push(found_m, body, *ground_m, span_s), wrench_topic(&prop.name, scene::LINK));
            self.push(&topic, impulse, Vector3::zeros());
        }
    }

    /// Has one of the scene's bodies give off light of this colour.
    pub(super) fn set_glow(&mut self, name: &str, [red, green, blue]: [f32; 3]) {
        let glow = Writer::default().float(2, red).float(3, green).float(4, blue);
        let link = format!("{name}::{}", scene::LINK);
        let visual = Writer::default().bytes(1, format!("{link}::{}", scene::VISUAL)).bytes(3, link);
        self.transport.publish(&self.topic(VISUAL), &visual.message(10, Writer::default().message(7, glow)));
    }
}

fn drive_topic() -> String {
    format!("{ROBOT}/cmd_vel_twist")
}

fn wrench_topic(model: &str, link: &str) -> String {
    format!("{model}/{link}/wrench")
}
