//! The `visualizer` node: the robot, its track and who is in control, in types that RViz can show.

use crate::config::RosSettings;
use crate::drive::{Controller, Decision};
use crate::robot::RobotSettings;
use crate::ros::convert;
use crate::ros::pose::LatestPose;
use crate::ros::runtime::{Health, Node, Output, Parameters, Ports, Schedule, qos};
use crate::space::{Freshness, Point, Pose, Time};
use anyhow::Result;
use r2r::geometry_msgs::msg::Vector3;
use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::ColorRGBA;
use r2r::visualization_msgs::msg::{Marker, MarkerArray};
use std::collections::VecDeque;
use std::time::Duration;

const PERIOD: Duration = Duration::from_millis(100);
const TRACK_PERIOD: Duration = Duration::from_secs(1);
const MOST_TRACK_POSES: usize = 4000;
const STATUS_TIMEOUT_S: f64 = 1.0;

pub(super) struct VisualizerNode {
    ros: RosSettings,
    robot: RobotSettings,
    pose: LatestPose,
    decision: Option<Decision>,
    decision_heard: Freshness,
    track: VecDeque<Pose>,
    track_schedule: Schedule,
    track_output: Output<Path>,
    markers: Output<MarkerArray>,
}

impl Node for VisualizerNode {
    const NAME: &str = "visualizer";
    const SETTINGS: &[&str] = &["robot.length_m", "robot.width_m", "ros.map_frame"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        ports.input("pose", qos::NEWEST, |node, now, pose| node.pose.hear(now, pose))?;
        ports.input("control_status", qos::NEWEST, |node, now, status| {
            node.decision = Some(convert::decision(status)?);
            node.decision_heard.mark(now);
            Ok(())
        })?;
        ports.every(PERIOD, Self::draw);
        Ok(Self {
            ros: config.ros.clone(),
            robot: config.robot.clone(),
            pose: LatestPose::default(),
            decision: None,
            decision_heard: Freshness::default(),
            track: VecDeque::new(),
            track_schedule: Schedule::new(TRACK_PERIOD),
            track_output: ports.output("track", qos::LATCHED)?,
            markers: ports.output("markers", qos::RELIABLE)?,
        })
    }

    fn health(&self) -> Health {
        Health::ok("drawing")
    }
}

impl VisualizerNode {
    fn draw(&mut self, now: Time) {
        let pose = self.pose.fresh(now).map(|estimate| estimate.pose);
        let is_new = |pose: &Pose| {
            self.track
                .back()
                .is_none_or(|last| last.position.distance_m(pose.position) > self.robot.length_m / 2.0)
        };
        self.track.extend(pose.filter(is_new));
        self.track.drain(..self.track.len().saturating_sub(MOST_TRACK_POSES));
        let header = convert::header(now, &self.ros.map_frame);
        if self.track_schedule.take(now) && self.track_output.has_subscribers() {
            let poses =
                self.track.iter().map(|pose| convert::stamped_pose_message(header.clone(), *pose)).collect();
            self.track_output.publish(&Path { header: header.clone(), poses });
        }
        let markers = self.markers_at(now, pose).map(|marker| Marker { header: header.clone(), ..marker });
        self.markers.publish(&MarkerArray { markers: markers.into() });
    }

    /// Without a pose the robot is not drawn, and the words stay where it was last.
    fn markers_at(&self, now: Time, pose: Option<Pose>) -> [Marker; 3] {
        let decision = self.decision.as_ref().filter(|_| self.decision_heard.is_fresh(now, STATUS_TIMEOUT_S));
        let [r, g, b] = match decision.map_or(Controller::Fault, |decision| decision.controller) {
            Controller::EmergencyStop | Controller::Fault => [0.95, 0.2, 0.2],
            Controller::Retreat | Controller::DvsReflex | Controller::Openspace => [1.0, 0.65, 0.1],
            Controller::Follower => [0.2, 0.8, 0.35],
            Controller::Paused | Controller::Idle => [0.8, 0.8, 0.8],
        };
        let place = pose.or(self.track.back().copied()).unwrap_or_default();
        let marker = |name: &str, kind, pose: Pose, z_m: f64, [x, y, z]: [f64; 3]| {
            let mut marker = Marker { ns: name.to_owned(), type_: kind, ..Default::default() };
            (marker.pose, marker.scale) = (convert::pose_message(pose), Vector3 { x, y, z });
            (marker.pose.position.z, marker.color) = (z_m, ColorRGBA { r, g, b, a: 1.0 });
            marker
        };
        let RobotSettings { length_m, width_m, .. } = self.robot;
        let action = if pose.is_some() { Marker::ADD as i32 } else { Marker::DELETE as i32 };
        let body =
            marker("robot", Marker::CUBE as i32, place, width_m / 4.0, [length_m, width_m, width_m / 2.0]);
        let arrow_m = [2.0 * length_m, width_m / 4.0, width_m / 4.0];
        let beside =
            Pose { position: Point::new(place.position.x, place.position.y + 3.0 * length_m), ..place };
        let text = decision
            .map_or("the arbiter is silent".to_owned(), |Decision { controller, reason, .. }| {
                format!("{}\n{reason}", controller.name())
            });
        [
            Marker { action, ..body },
            Marker { action, ..marker("heading", Marker::ARROW as i32, place, width_m / 2.0, arrow_m) },
            Marker {
                text,
                ..marker("control", Marker::TEXT_VIEW_FACING as i32, beside, 1.0, [0.0, 0.0, length_m])
            },
        ]
    }
}
