//! The same robot and scenario, moved and sensed by Gazebo Classic.

use super::Simulator;
use crate::config::Config;
use crate::msg::WheelOdometry;
use crate::sim::camera::UNLIT_LAMP;
use crate::sim::gazebo::{Gazebo, Measurement, Scene, Tile};
use crate::sim::relief::Sight;
use crate::sim::scenario::Scenario;
use crate::sim::sensors::{Attitude, Sensor, Truth};
use crate::space::{Body, Odom, Path, Pose, Time, Twist, wrap_angle};
use crate::wire::Reading;
use anyhow::{Result, ensure};
use nalgebra::Vector3;
use std::time::Duration;

/// Gazebo lets nothing overlap, so a footprint this much larger is what touches.
const CONTACT_M: f64 = 0.002;
/// A body on a solver's contacts never stands quite still.
const STANDING: Twist = Twist::new(0.002, 0.002);
/// On a slope, its tyres creep too.
const HOLDING: Twist = Twist::new(0.01, 0.02);

pub(crate) struct InGazebo {
    gazebo: Gazebo,
    odometry: Pose<Odom>,
    /// Which of the stage's props may move.
    moving: Vec<usize>,
    /// Each with its own colour, and whether Gazebo has it lit.
    lamps: Vec<(Body, bool)>,
}

impl Simulator {
    /// `has_window` starts `gzclient` too.
    pub fn start_gazebo(
        &mut self,
        scenario: &Scenario,
        config: &Config,
        urdf: &str,
        has_window: bool,
    ) -> Result<InGazebo> {
        ensure!(!self.world.is_a_map(), "{} has only a map, and Gazebo needs an SDF world", scenario.name);
        ensure!(
            self.blocks.is_none() && self.camera.hidden.is_empty(),
            "{}: `blocks` and `show` need the built-in simulator",
            scenario.name
        );
        let has_own_land =
            self.relief.land.fields.len() > scenario.relief.world_fields || !self.relief.ditches.is_empty();
        ensure!(
            !has_own_land || scenario.world_file.is_none(),
            "{}: in Gazebo, hills, heightmaps and ditches under `relief` cannot go with a `world`, which has its own ground",
            scenario.name
        );
        self.robot.grow(CONTACT_M);
        let mut lamps: Vec<Body> =
            self.world.bodies.iter().filter(|body| self.camera.lamp(&body.name).is_some()).cloned().collect();
        lamps.dedup_by(|a, b| a.name == b.name);
        let unlit = lamps.iter().map(|lamp| Body { colour: Some(UNLIT_LAMP), ..lamp.clone() });
        let (moving, still): (Vec<usize>, Vec<usize>) =
            (0..self.stage.props.len()).partition(|index| self.stage.props[*index].may_move());
        let still = Vec::from_iter(still.iter().map(|index| self.prop(index)));
        let stops = [vec![self.truth.pose.position], scenario.goals(config)].concat();
        let way = self.trail.as_ref().map(|run| run.trail.line.clone()).or(Path::new(stops));
        let tiles = match self.camera.scenery.as_ref().zip(way).filter(|_| scenario.relief.is_level()) {
            Some((scenery, way)) => Tile::along(
                &way,
                scenery,
                &Vec::from_iter(self.world.bodies.iter().chain(&still)),
                config.sim.has_event_camera,
            )?,
            None => Vec::new(),
        };
        let scene = Scene {
            tiles,
            file: scenario.world_file.as_deref(),
            datum: scenario.datum(config),
            field_t: self.sensors.field_t,
            start: self.truth.chassis(),
            relief: &self.relief,
            has_own_land,
            is_level: scenario.relief.is_level(),
            bodies: unlit.chain(still).collect(),
            moving: self.moving_props(&moving),
        };
        Ok(InGazebo {
            gazebo: Gazebo::start(&scene, urdf, config, has_window)?,
            odometry: Pose::default(),
            moving,
            lamps: lamps.into_iter().map(|lamp| (lamp, false)).collect(),
        })
    }

    /// Under its name in Gazebo.
    fn prop(&self, index: &usize) -> Body {
        Body { name: format!("spikenav_prop_{index}"), ..self.stage.props[*index].body.clone() }
    }

    /// Each with the height of the ground under it.
    fn moving_props(&self, indices: &[usize]) -> Vec<(Body, f64)> {
        let bodies = indices.iter().map(|index| self.prop(index));
        bodies.map(|body| (body.clone(), self.relief.ground_m(body.pose.position))).collect()
    }

    /// Advances by `duration`, and returns the messages that arrive, each with the time that it tells of.
    pub fn stride_in(&mut self, plant: &mut InGazebo, duration: Duration) -> Result<Vec<(Time, Reading)>> {
        let (elapsed_s, before) = (duration.as_secs_f64(), self.truth.pose);
        self.let_happen();
        for (lamp, is_lit) in &mut plant.lamps {
            if self.camera.lamp(&lamp.name) != Some(*is_lit) {
                *is_lit = !*is_lit;
                plant
                    .gazebo
                    .set_glow(&lamp.name, if *is_lit { lamp.colour.unwrap_or([1.0; 3]) } else { [0.0; 3] });
            }
        }
        self.move_props(elapsed_s, before.position);
        plant.gazebo.carry(&self.moving_props(&plant.moving), elapsed_s);
        self.terrain.move_to(before.position);
        let wanted = self.base.turn_wheels(self.now, elapsed_s);
        let stride = plant.gazebo.stride(wanted, self.base.steering_rad, duration)?;
        self.now = self.now + duration;

        let ((roll_rad, pitch_rad, yaw_rad), place) =
            (stride.chassis.rotation.euler_angles(), stride.chassis.translation);
        let pose = Pose::new(place.x, place.y, yaw_rad);
        let attitude = self.truth.attitude.map(|_| Attitude {
            height_m: place.z,
            roll_rad,
            pitch_rad,
            ..Attitude::default()
        });
        let moved_m = before.locate(pose.position).x / attitude.map_or(1.0, |_| pitch_rad.cos());
        let twist = Twist::new(moved_m, wrap_angle(yaw_rad - before.yaw_rad)).scaled(1.0 / elapsed_s);
        let standing = if attitude.is_some() && wanted == Twist::ZERO { HOLDING } else { STANDING };
        let is_standing =
            twist.speed_mps.abs() < standing.speed_mps && twist.turn_radps.abs() < standing.turn_radps;
        let twist = if is_standing { Twist::ZERO } else { twist };
        self.truth = Truth { pose, twist, attitude, ..Truth::default() };
        self.distance_m += twist.speed_mps.abs() * elapsed_s;
        self.judge_stride(elapsed_s);
        self.follow_trail();

        plant.odometry = plant.odometry.advanced(stride.wheels, elapsed_s);
        let wheels = WheelOdometry::new(plant.odometry, stride.wheels);
        let mut readings =
            Vec::from_iter(self.sensors.odometry(self.now, &wheels).map(|reading| (self.now, reading)));
        for (stamp, measurement) in stride.measurements {
            let (sensor, reading) = self.add_errors(stamp, measurement);
            readings
                .extend(reading.filter(|_| self.sensors.is_working(sensor)).map(|reading| (stamp, reading)));
        }
        readings.extend(self.sensors.deliver_fix(self.now).map(|fix| (self.now, fix)));
        Ok(readings)
    }

    /// Gazebo moves the robot, but touches, falls and tips are judged by the built-in simulator's rules.
    fn judge_stride(&mut self, elapsed_s: f64) {
        let Truth { pose, attitude, .. } = self.truth;
        let Some((stance, attitude)) = self.stance.as_mut().zip(attitude) else {
            self.count_touch(pose);
            return;
        };
        let footing = stance.undercarriage.footing(&self.relief, pose, &stance.footing);
        let fall = stance.undercarriage.fall(&std::mem::replace(&mut stance.footing, footing), &footing);
        self.ordeal.accident = self.ordeal.accident.or(fall).or(stance.undercarriage.tip(&attitude));
        if self.ordeal.accident.is_none() {
            self.count_touch_on(pose, footing);
            self.note_ordeal(elapsed_s);
        }
    }

    fn add_errors(&mut self, stamp: Time, measurement: Measurement) -> (Sensor, Option<Reading>) {
        let (grass, chassis) = (Sight::of_grass(&self.relief, &self.world), self.truth.chassis());
        match measurement {
            Measurement::Imu { acceleration_mps2, rotation_radps } => {
                // Gazebo's ground is smooth and still, so the scenario's roughness and shaking are added.
                let upward_mps2 = self.terrain.upward_mps2(stamp, self.truth.twist.speed_mps);
                self.vibration_mps += upward_mps2.abs() / self.settings.imu_rate_hz;
                let felt_mps2 = acceleration_mps2 + Vector3::z() * upward_mps2;
                (Sensor::Imu, Some(self.sensors.imu(felt_mps2, rotation_radps)))
            }
            Measurement::Place(place) => {
                if self.sensors.is_working(Sensor::Gps) {
                    let antenna = self.sensors.gps.datum.to_map(place);
                    self.sensors.gps.measure(stamp, antenna, [&self.world, &self.staged]);
                }
                (Sensor::Gps, None)
            }
            Measurement::FieldT(field_t) => (Sensor::Compass, Some(self.sensors.compass(field_t))),
            Measurement::ScanM(ranges_m) => {
                (Sensor::Lidar, Some(Reading::Ranging(self.range_sensors.measure_scan(ranges_m, 0.0))))
            }
            Measurement::EchoesM(sonar, ranges_m) => {
                (Sensor::Sonar, Some(Reading::Ranging(self.range_sensors.measure_echo(sonar, ranges_m))))
            }
            Measurement::SweepM(ranges_m) => {
                let sweep = self.lidar3d.as_mut().map(|lidar| lidar.finish(&ranges_m, &grass, chassis));
                (Sensor::Lidar3d, sweep.map(Reading::Sweep))
            }
            Measurement::DepthsM(depths_m) => {
                let image = self.depth_camera.as_mut().map(|camera| camera.take(depths_m, &grass, chassis));
                (Sensor::DepthCamera, image.map(Reading::Depth))
            }
            Measurement::Picture(frame) if self.camera.scenery.is_some() => {
                (Sensor::Camera, Some(Reading::Camera(self.camera.retake(stamp, &frame))))
            }
            Measurement::Picture(frame) => (Sensor::Camera, Some(Reading::Camera(frame))),
        }
    }
}
