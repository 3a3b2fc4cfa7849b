//! What a URDF says of a skid-steered or car-like robot, and that URDF with a drive and sensors for Gazebo Classic.

use crate::config::{Config, SimSettings};
use crate::formats::xml::{child, children, with_root};
use crate::msg::Image;
use crate::sim::depth_camera::{self, DEPTHS_M, FIELD_OF_VIEW_DEG};
use crate::sim::range_sensors::{LIDAR_NEAREST_M, SONAR_NEAREST_M};
use crate::sim::sensors::GRAVITY_MPS2;
use anyhow::{Context, Result, ensure};
use roxmltree::Node;
use std::f64::consts::{PI, TAU};
use std::path::Path;

pub(super) const ROBOT: &str = "spikenav_robot";
const BASE_LINK: &str = "base_link";
/// Above the base, for a range sensor that the URDF has no frame for.
const USUAL_SENSOR_HEIGHT_M: f64 = 0.2;
const RAYS_PER_SONAR: u32 = 21;
/// Rubber on a hard floor.
const FRICTION: f64 = 0.8;
/// A tyre creeps at this speed under a force equal to its load, and sinks in by this much. Rigid wheels
/// chatter, and stick in slow turns.
const CREEP_MPS: f64 = 0.3;
const SINK_M: f64 = 0.0005;
/// Gazebo's tyres creep even when they stand, so on uneven ground they get less of it.
const GRIPPING_CREEP_MPS: f64 = 0.004;
/// Gazebo only sets a wheel's speed before each step, so a light wheel cannot hold the robot on a slope. On uneven
/// ground each gets the inertia of a geared motor: this many times that of its share of the robot's mass.
const MOTOR_INERTIA: f64 = 2.0;
/// What `dvs_emulator` needs to see edges move smoothly.
const EMULATOR_RATE_HZ: f64 = 50.0;

pub(super) struct Wheel {
    joint: String,
    pub link: String,
    pub is_left: bool,
}

/// A car's front wheel, which rolls freely on a steered joint.
#[derive(Clone)]
pub(super) struct SteeredWheel {
    /// The link that the steering turns.
    pub knuckle: String,
    pub damping_nms: f64,
    link: String,
    /// Ahead of the rear axle, and to the left.
    pub place_m: [f64; 2],
}

pub(super) struct Chassis {
    /// Those that are driven.
    pub wheels: Vec<Wheel>,
    pub steered: Vec<SteeredWheel>,
    pub wheel_radius_m: f64,
    /// The distance between the wheels, as it seems in a turn.
    pub track_m: f64,
    /// Of the base frame, above the ground.
    pub height_m: f64,
    mass_kg: f64,
    lidar_z_m: f64,
    sonar_z_m: f64,
}

/// A sensor in Gazebo.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Instrument {
    Imu,
    Gps,
    Compass,
    Lidar,
    Sonar(usize),
    Camera,
    Lidar3d,
    DepthCamera,
}

impl Instrument {
    /// Those that the settings give the robot, each with its rate.
    pub fn fitted(config: &Config) -> Vec<(Self, f64)> {
        let sim = &config.sim;
        let camera_rate_hz =
            sim.camera_rate_hz.max(if sim.has_event_camera { EMULATOR_RATE_HZ } else { 0.0 });
        let single = [
            (Self::Imu, sim.imu_rate_hz),
            (Self::Gps, sim.gps_rate_hz),
            (Self::Compass, sim.compass_rate_hz),
            (Self::Lidar, sim.lidar_rate_hz),
            (Self::Camera, camera_rate_hz),
            (Self::Lidar3d, sim.lidar3d_rate_hz),
            (Self::DepthCamera, sim.depth_rate_hz),
        ];
        let sonars = (0..sim.sonars.len() / 3).map(|index| (Self::Sonar(index), sim.sonar_rate_hz));
        single.into_iter().chain(sonars).filter(|(_, rate_hz)| *rate_hz > 0.0).collect()
    }

    fn name(self) -> String {
        format!("{self:?}").replace(['(', ')'], "").to_lowercase()
    }

    /// Below the world's name, and its type.
    pub fn topic(self) -> (String, &'static str) {
        let (ending, kind) = match self {
            Self::Imu => ("/imu", "IMU"),
            Self::Gps => ("", "GPS"),
            Self::Compass => ("", "Magnetometer"),
            Self::Lidar | Self::Lidar3d | Self::Sonar(_) => ("/scan", "LaserScanStamped"),
            Self::Camera | Self::DepthCamera => ("/image", "ImageStamped"),
        };
        (format!("{ROBOT}/{BASE_LINK}/{}{ending}", self.name()), kind)
    }
}

impl Chassis {
    /// The driven wheels are the continuous joints on `base_link`. A revolute joint there that carries such a joint steers.
    pub fn read(urdf: &str) -> Result<Self> {
        with_root(urdf, Path::new("robot_description"), |robot| Ok(Self::of(robot)))?
            .context("`robot_description`")
    }

    fn of(robot: Node) -> Result<Self> {
        let link_of = |joint: Node<'_, '_>, end| Some(child(joint, end)?.attribute("link")?.to_owned());
        let on_base = || {
            children(robot, "joint").filter(|joint| link_of(*joint, "parent").as_deref() == Some(BASE_LINK))
        };
        let (mut wheels, mut places) = (Vec::new(), Vec::new());
        for joint in on_base().filter(|joint| joint.attribute("type") == Some("continuous")) {
            let (name, place) = (joint.attribute("name").context("a joint has no name")?, origin(joint));
            let link = link_of(joint, "child").with_context(|| format!("{name} has no child"))?;
            wheels.push(Wheel { joint: name.to_owned(), link, is_left: place[1] > 0.0 });
            places.push(place);
        }
        let steered =
            on_base().filter(|joint| joint.attribute("type") == Some("revolute")).filter_map(|joint| {
                let is_its_axle = |axle: &Node| {
                    axle.attribute("type") == Some("continuous")
                        && link_of(*axle, "parent") == link_of(joint, "child")
                };
                let (link, [x, y, _]) =
                    (link_of(children(robot, "joint").find(is_its_axle)?, "child")?, origin(joint));
                let damping_nms = numbers(joint, "dynamics", "damping").next().unwrap_or(0.0);
                Some(SteeredWheel { knuckle: link_of(joint, "child")?, damping_nms, link, place_m: [x, y] })
            });
        let steered: Vec<SteeredWheel> = steered.collect();
        if let Some(wheel) = steered.iter().find(|wheel| wheel.damping_nms <= 0.0) {
            anyhow::bail!(
                "the joint that steers {} needs a damping, such as <dynamics damping=\"5\"/>",
                wheel.knuckle
            );
        }
        let has_side = |is_left| wheels.iter().any(|wheel| wheel.is_left == is_left);
        ensure!(
            has_side(true) && has_side(false),
            "it needs wheels, as continuous joints on both sides of {BASE_LINK}"
        );
        let wheel_radius_m = (children(robot, "link")
            .find(|link| link.attribute("name") == Some(&wheels[0].link)))
        .and_then(|link| numbers(child(link, "collision")?, "cylinder", "radius").next())
        .with_context(|| format!("{} needs a cylinder to collide with", wheels[0].link))?;
        let mean = |value: fn(&[f64; 3]) -> f64| places.iter().map(value).sum::<f64>() / places.len() as f64;
        let height_of = |frame: &str| {
            let joint =
                on_base().find(|joint| link_of(*joint, "child").is_some_and(|link| link.starts_with(frame)));
            joint.map_or(USUAL_SENSOR_HEIGHT_M, |joint| origin(joint)[2])
        };
        Ok(Self {
            // Wheels at x, y skid sideways in a turn. Their friction's moments cancel at a track of 2·Σ(x² + y²) / Σ|y|.
            track_m: 2.0 * mean(|[x, y, _]| x * x + y * y) / mean(|[_, y, _]| y.abs()),
            height_m: wheel_radius_m - mean(|[_, _, z]| *z),
            mass_kg: numbers(robot, "mass", "value").sum(),
            lidar_z_m: height_of("scan"),
            sonar_z_m: height_of("sonar"),
            wheel_radius_m,
            wheels,
            steered,
        })
    }

    /// The sensors are ideal: their errors are added later, as the built-in simulator's are.
    pub fn equip(&self, urdf: &str, config: &Config, is_level: bool) -> Result<String> {
        let (robot, _) = urdf.rsplit_once("</robot>").context("`robot_description` is no URDF")?;
        let joint = |wheel: &Wheel| {
            let side = if wheel.is_left { "left" } else { "right" };
            format!("<{side}_joint>{}</{side}_joint>", wheel.joint)
        };
        ensure!(
            self.steered.is_empty() == (config.sim.wheelbase_m == 0.0),
            "`robot_description` must have steered wheels if `sim.wheelbase_m` is set, and only then"
        );
        // The plugin wants two joints on each side.
        let joints = String::from_iter(self.wheels.iter().map(joint)).repeat(if self.wheels.len() < 4 {
            2
        } else {
            1
        });
        let creep_mps = if is_level { CREEP_MPS } else { GRIPPING_CREEP_MPS };
        let links =
            self.wheels.iter().map(|wheel| &wheel.link).chain(self.steered.iter().map(|wheel| &wheel.link));
        let tyres: String = links.map(|link| self.tyre(link, creep_mps)).collect();
        let motors: String =
            self.wheels.iter().filter(|_| !is_level).map(|wheel| self.motor(&wheel.link)).collect();
        let fitted = Instrument::fitted(config).into_iter();
        let sensors: String = fitted.map(|(kind, rate_hz)| self.sensor(kind, rate_hz, config)).collect();
        Ok(format!(
            "{robot}<gazebo><plugin name='drive' filename='libWheelTrackedVehiclePlugin.so'>{joints}
               <robot_namespace>{ROBOT}</robot_namespace><default_wheel_radius>{}</default_wheel_radius>
               <tracks_separation>{}</tracks_separation><steering_efficiency>1</steering_efficiency>
               <max_linear_speed>100</max_linear_speed><max_angular_speed>100</max_angular_speed>
               <track_mu>{FRICTION}</track_mu><track_mu2>{FRICTION}</track_mu2>
             </plugin></gazebo>{motors}{tyres}{sensors}</robot>",
            self.wheel_radius_m, self.track_m
        ))
    }

    fn motor(&self, link: &str) -> String {
        let about_axle =
            MOTOR_INERTIA * self.mass_kg / self.wheels.len() as f64 * self.wheel_radius_m.powi(2);
        let across = about_axle / 2.0;
        format!(
            "<link name='{link}_motor'><inertial><mass value='0.001'/>
               <inertia ixx='{across}' iyy='{about_axle}' izz='{across}' ixy='0' ixz='0' iyz='0'/></inertial></link>
             <joint name='{link}_motor_joint' type='fixed'><parent link='{link}'/><child link='{link}_motor'/></joint>"
        )
    }

    /// Friction is measured along the cylinder's axis and across it, and not along the world's axes.
    fn tyre(&self, link: &str, creep_mps: f64) -> String {
        let wheel_kg = self.mass_kg / (self.wheels.len() + self.steered.len()) as f64;
        let load_n = wheel_kg * GRAVITY_MPS2;
        let (slip, stiffness) = (creep_mps / load_n, load_n / SINK_M);
        format!(
            "<gazebo reference='{link}'><collision><surface>
               <friction><ode><fdir1>0 0 1</fdir1><slip1>{slip}</slip1><slip2>{slip}</slip2></ode></friction>
               <contact><ode><kp>{stiffness}</kp><kd>{}</kd><max_vel>1</max_vel></ode></contact>
             </surface></collision></gazebo>",
            (stiffness * wheel_kg).sqrt()
        )
    }

    fn sensor(&self, instrument: Instrument, rate_hz: f64, config: &Config) -> String {
        let sim = &config.sim;
        let rays = |count: u32, span_deg: f64, nearest_m: f32, farthest_m: f64| {
            let half_rad = span_deg.to_radians() / 2.0;
            format!(
                "<ray><scan><horizontal><samples>{count}</samples><resolution>1</resolution>
                   <min_angle>-{half_rad}</min_angle><max_angle>{half_rad}</max_angle></horizontal></scan>
                 <range><min>{nearest_m}</min><max>{farthest_m}</max></range></ray>"
            )
        };
        let (kind, [x, y, z, pitch, yaw], details) = match instrument {
            Instrument::Imu => ("imu", [0.0; 5], "<imu/>".to_owned()),
            Instrument::Compass => ("magnetometer", [0.0; 5], "<magnetometer/>".to_owned()),
            Instrument::Gps => (
                "gps",
                [config.localizer.antenna_x_m, config.localizer.antenna_y_m, 0.0, 0.0, 0.0],
                "<gps/>".to_owned(),
            ),
            Instrument::Lidar => (
                "ray",
                [sim.lidar_x_m, 0.0, self.lidar_z_m, 0.0, 0.0],
                rays(sim.lidar_beams, sim.lidar_span_deg, LIDAR_NEAREST_M, sim.lidar_range_m),
            ),
            Instrument::Sonar(index) => {
                let [x, y, yaw] = sim.sonars.as_chunks().0[index];
                let cone = rays(RAYS_PER_SONAR, sim.sonar_cone_deg, SONAR_NEAREST_M, sim.sonar_range_m);
                ("ray", [x, y, self.sonar_z_m, 0.0, yaw], cone)
            }
            Instrument::Lidar3d => {
                let SimSettings {
                    lidar3d_columns: columns,
                    lidar3d_beams: beams,
                    lidar3d_range_m: range_m,
                    ..
                } = sim;
                let (first_rad, half_rad) =
                    (TAU / f64::from(*columns) - PI, sim.lidar3d_span_deg.to_radians() / 2.0);
                let details = format!(
                    "<ray><scan><horizontal><samples>{columns}</samples><resolution>1</resolution>
                       <min_angle>{first_rad}</min_angle><max_angle>{PI}</max_angle></horizontal>
                     <vertical><samples>{beams}</samples><resolution>1</resolution>
                       <min_angle>-{half_rad}</min_angle><max_angle>{half_rad}</max_angle></vertical></scan>
                     <range><min>{LIDAR_NEAREST_M}</min><max>{range_m}</max></range></ray>"
                );
                let z_m = sim.lidar3d_height_m - self.height_m;
                ("ray", [0.0, 0.0, z_m, sim.lidar3d_pitch_deg.to_radians(), 0.0], details)
            }
            Instrument::DepthCamera => {
                let [x_m, z_m] = [config.robot.bounds()[1].x, sim.depth_height_m - self.height_m];
                let details = lens(FIELD_OF_VIEW_DEG, depth_camera::size_px(sim), 2.0 * DEPTHS_M.end);
                ("depth", [x_m, 0.0, z_m, sim.depth_pitch_deg.to_radians(), 0.0], details)
            }
            Instrument::Camera => {
                let camera = if sim.has_event_camera { &config.event_camera } else { &config.camera };
                let details = lens(camera.field_of_view_deg, [Image::WIDTH, Image::HEIGHT], 300.0);
                let pose =
                    [camera.x_m, 0.0, camera.height_m - self.height_m, camera.pitch_deg.to_radians(), 0.0];
                ("camera", pose, details)
            }
        };
        format!(
            "<gazebo reference='{BASE_LINK}'><sensor name='{}' type='{kind}'><pose>{x} {y} {z} 0 {pitch} {yaw}</pose>
               <always_on>true</always_on><update_rate>{rate_hz}</update_rate>{details}</sensor></gazebo>",
            instrument.name()
        )
    }
}

fn lens(field_of_view_deg: f64, [width, height]: [usize; 2], farthest_m: f64) -> String {
    format!(
        "<camera><horizontal_fov>{}</horizontal_fov><clip><near>0.05</near><far>{farthest_m}</far></clip>
         <image><width>{width}</width><height>{height}</height><format>R8G8B8</format></image></camera>",
        field_of_view_deg.to_radians()
    )
}

fn origin(joint: Node) -> [f64; 3] {
    let mut xyz = numbers(joint, "origin", "xyz");
    [(); 3].map(|()| xyz.next().unwrap_or_default())
}

/// Those in the attribute of every such element within `parent`.
fn numbers<'a>(parent: Node<'a, '_>, element: &'a str, attribute: &'a str) -> impl Iterator<Item = f64> {
    let texts = parent.descendants().filter(move |node| node.has_tag_name(element));
    texts
        .filter_map(move |node| node.attribute(attribute))
        .flat_map(str::split_whitespace)
        .flat_map(str::parse)
}
