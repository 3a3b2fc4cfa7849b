//! The `visualizer` node: the robot, its track, the terrain and who is in control, in types that RViz can show.

use crate::interfaces::{self as ros, Header};
use crate::msg::{Controller, Decision, Health, Localization, Message, Terrain, TerrainCell, Topic};
use crate::robot::RobotSettings;
use crate::run::ros::runtime::{self, Node, Parameters, Ports, Topics, to_r2r};
use crate::sense::Latest;
use crate::space::{Point, Pose, Schedule, Time};
use crate::view::terrain_colour;
use crate::wire::{Channel, Delivery, pose_message};
use anyhow::Result;
use r2r::geometry_msgs::msg::Vector3;
use r2r::std_msgs::msg::ColorRGBA;
use r2r::visualization_msgs::msg::{Marker, MarkerArray};
use std::collections::VecDeque;
use std::process::ExitCode;

const PERIOD_S: f64 = 0.1;
const TRACK: Channel = Channel::of::<ros::Path>(None, "track", Delivery::Latched(1));
const TRACK_PERIOD_S: f64 = 1.0;
const TERRAIN_PERIOD_S: f64 = 0.5;
const MOST_TRACK_POSES: usize = 4000;
const STATUS_TIMEOUT_S: f64 = 1.0;

struct Visualizer {
    robot: RobotSettings,
    pose: Latest<Localization>,
    decision: Latest<Decision>,
    track: VecDeque<Pose>,
    track_schedule: Schedule,
    markers: r2r::Publisher<MarkerArray>,
    terrain_schedule: Schedule,
    terrain: r2r::Publisher<Marker>,
}

pub(super) fn run(name: &str) -> ExitCode {
    runtime::run(
        name,
        &["robot.length_m", "robot.width_m", "robot.footprint", "ros.map_frame"],
        Visualizer::start,
    )
}

impl Node for Visualizer {
    fn health(&self) -> Health {
        Health::ok("drawing")
    }
}

impl Visualizer {
    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        ports.hear(
            &[Topic::Pose, Topic::Decision, Topic::Terrain],
            |node, topics, _, message| match message {
                Message::Pose(pose) => node.pose.set(topics.now(), pose),
                Message::Decision(decision) => node.decision.set(topics.now(), decision),
                Message::Terrain(terrain) => node.draw_terrain(topics, &terrain),
                _ => {}
            },
        )?;
        ports.every(PERIOD_S, Self::draw);
        ports.topics.advertise([TRACK])?;
        Ok(Self {
            robot: config.robot.clone(),
            pose: Latest::default(),
            decision: Latest::default(),
            track: VecDeque::new(),
            track_schedule: Schedule::every(TRACK_PERIOD_S),
            markers: ports.publisher("markers", r2r::QosProfile::default())?,
            terrain_schedule: Schedule::every(TERRAIN_PERIOD_S),
            terrain: ports.publisher("terrain_marker", r2r::QosProfile::default())?,
        })
    }

    fn draw(&mut self, topics: &mut Topics) {
        let (now, spacing_m) = (topics.now(), self.robot.length_m / 2.0);
        let pose = self.pose.recent(now).map(|estimate| estimate.pose);
        let is_new = |pose: &Pose| {
            self.track.back().is_none_or(|last| last.position.distance_m(pose.position) > spacing_m)
        };
        self.track.extend(pose.filter(is_new));
        self.track.drain(..self.track.len().saturating_sub(MOST_TRACK_POSES));
        let header = Header::new(now, &topics.checks.settings.map_frame);
        let markers = self.markers_at(now, pose).map(|marker| Marker { header: to_r2r(&header), ..marker });
        _ = self.markers.publish(&MarkerArray { markers: markers.into() });
        if self.track_schedule.take(now) && topics.has_subscribers(&TRACK) {
            let stamped =
                |pose: &Pose| ros::PoseStamped { header: header.clone(), pose: pose_message(*pose) };
            topics.send(&TRACK, ros::Path { poses: self.track.iter().map(stamped).collect(), header }.into());
        }
    }

    /// A tile for each cell, at its height. A drop has none, and lies level with the robot.
    fn draw_terrain(&mut self, topics: &Topics, terrain: &Terrain) {
        let now = topics.now();
        let Some(estimate) = self.pose.recent(now).filter(|_| self.terrain_schedule.take(now)) else {
            return;
        };
        let tile = |(centre, cell): (Point<_>, TerrainCell)| {
            let [r, g, b] = terrain_colour(cell.code())?.map(|level| f32::from(level) / 255.0);
            let place = r2r::geometry_msgs::msg::Point {
                x: centre.x,
                y: centre.y,
                z: cell.height_m().unwrap_or(0.0),
            };
            Some((place, ColorRGBA { r, g, b, a: 1.0 }))
        };
        let (points, colors): (Vec<_>, _) = terrain.cells().filter_map(tile).unzip();
        _ = self.terrain.publish(&Marker {
            header: to_r2r(&Header::new(now, &topics.checks.settings.map_frame)),
            ns: "terrain".to_owned(),
            type_: Marker::CUBE_LIST as i32,
            action: if points.is_empty() { Marker::DELETE as i32 } else { Marker::ADD as i32 },
            pose: to_r2r(&pose_message(estimate.pose)),
            scale: Vector3 { x: terrain.cell_size_m, y: terrain.cell_size_m, z: terrain.cell_size_m / 5.0 },
            color: ColorRGBA { r: 1.0, g: 1.0, b: 1.0, a: 1.0 },
            points,
            colors,
            ..Default::default()
        });
    }

    /// Without a pose the robot is not drawn, and the words stay where it was last.
    fn markers_at(&self, now: Time, pose: Option<Pose>) -> [Marker; 3] {
        let decision = self.decision.fresh(now, STATUS_TIMEOUT_S);
        let [r, g, b] = match decision.map_or(Controller::Fault, |decision| decision.controller) {
            Controller::EmergencyStop | Controller::Fault => [0.95, 0.2, 0.2],
            Controller::Follower => [0.2, 0.8, 0.35],
            Controller::Paused | Controller::Idle => [0.8, 0.8, 0.8],
            _ => [1.0, 0.65, 0.1],
        };
        let place = pose.or(self.track.back().copied()).unwrap_or_default();
        let marker = |name: &str, kind, pose: Pose, z_m: f64, [x, y, z]: [f64; 3]| {
            let mut marker = Marker { ns: name.to_owned(), type_: kind, ..Default::default() };
            (marker.pose, marker.scale) = (to_r2r(&pose_message(pose)), Vector3 { x, y, z });
            (marker.pose.position.z, marker.color) = (z_m, ColorRGBA { r, g, b, a: 1.0 });
            marker
        };
        let RobotSettings { length_m, width_m, .. } = self.robot;
        let action = if pose.is_some() { Marker::ADD as i32 } else { Marker::DELETE as i32 };
        let middle = Pose { position: place.place(self.robot.centre()), ..place };
        let body =
            marker("robot", Marker::CUBE as i32, middle, width_m / 4.0, [length_m, width_m, width_m / 2.0]);
        let arrow_m = [2.0 * length_m, width_m / 4.0, width_m / 4.0];
        let beside =
            Pose { position: Point::new(place.position.x, place.position.y + 3.0 * length_m), ..place };
        let text = decision
            .map_or("the arbiter is silent".to_owned(), |Decision { controller, reason, .. }| {
                format!("{}\n{reason}", controller.name())
            });
        let arrow = marker("heading", Marker::ARROW as i32, place, width_m / 2.0, arrow_m);
        let label = marker("control", Marker::TEXT_VIEW_FACING as i32, beside, 1.0, [0.0, 0.0, length_m]);
        [Marker { action, ..body }, Marker { action, ..arrow }, Marker { text, ..label }]
    }
}
