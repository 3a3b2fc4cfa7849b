//! The `dashboard` node: the stack's topics onto the operator's page.

mod orders;

use crate::drive::Reading;
use crate::formats::{
    self, RawImage,
    events::{EVENT_ARRAY, EVENT_PACKET},
};
use crate::ros::convert;
use crate::ros::runtime::{Health, Node, Parameters, Ports, Schedule, qos, system_time};
use crate::view::{Dashboard, Layer};
use anyhow::{Result, anyhow};
use orders::Orders;
use r2r::diagnostic_msgs::msg::DiagnosticArray;
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::sensor_msgs::msg::{CompressedImage, Image};
use std::time::Duration;

const ORDER_PERIOD: Duration = Duration::from_millis(20);
const CAMERA_PERIOD: Duration = Duration::from_millis(250);

pub(super) struct DashboardNode {
    dashboard: Dashboard,
    orders: Orders,
    camera: Schedule,
}

impl Node for DashboardNode {
    const NAME: &str = "dashboard";
    const SETTINGS: &[&str] = &["dashboard.address", "dashboard.port", "dashboard.host_names", "ros"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        Self::watch_stack(ports)?;
        ports.input("gps/fix", qos::NEWEST, |node, _, fix| {
            convert::fix(&fix).map(|fix| node.dashboard.board().on_reading(&Reading::Fix(fix)))
        })?;
        let ros = &config.ros;
        let single = [
            ("imu/data", "sensor_msgs/msg/Imu", "IMU"),
            ("imu/mag", "sensor_msgs/msg/MagneticField", "compass"),
            ("odom", "nav_msgs/msg/Odometry", "odometry"),
            ("events", if ros.event_array { EVENT_ARRAY } else { EVENT_PACKET }, "events"),
        ];
        let scans =
            ros.scan_topics.iter().map(|topic| (topic.as_str(), "sensor_msgs/msg/LaserScan", topic.as_str()));
        let ranges =
            ros.range_topics.iter().map(|topic| (topic.as_str(), "sensor_msgs/msg/Range", topic.as_str()));
        for (topic, kind, name) in single.into_iter().chain(scans).chain(ranges) {
            let name = name.to_owned();
            ports.raw_input(topic, kind, qos::NEWEST, move |node, _, _| {
                node.dashboard.board().on_heard(&name);
                Ok(())
            })?;
        }
        if ros.compressed_image {
            ports.bulky_input("camera/image/compressed", |node, _, image: CompressedImage| {
                node.show(|| formats::decode_picture(&image.data))
            })?;
        } else {
            ports.bulky_input("camera/image", |node, _, image: Image| {
                let size = [image.width, image.height, image.step].map(|count| count as usize);
                node.show(|| {
                    Ok(RawImage::new(&image.encoding, size, image.is_bigendian != 0, &image.data)?.to_frame())
                })
            })?;
        }
        ports.every_real(ORDER_PERIOD, |node, _| node.orders.pass_on(&node.dashboard));
        let dashboard = Dashboard::start(config)?;
        println!("Open {}", dashboard.link);
        Ok(Self {
            dashboard,
            orders: Orders::open(ports, &ros.map_frame)?,
            camera: Schedule::new(CAMERA_PERIOD),
        })
    }

    fn health(&self) -> Health {
        Health::ok("serving")
    }
}

impl DashboardNode {
    fn watch_stack(ports: &mut Ports<Self>) -> Result<()> {
        ports.input("pose", qos::NEWEST, |node, _, pose| {
            convert::localization(pose).map(|pose| node.dashboard.board().on_pose(pose.as_ref().ok()))
        })?;
        ports.input("control_status", qos::NEWEST, |node, _, status| {
            convert::decision(status).map(|decision| node.dashboard.board().on_decision(decision))
        })?;
        ports.input("mission_status", qos::LATCHED, |node, _, status| {
            convert::mission_status(&status).map(|status| node.dashboard.board().mission = status)
        })?;
        ports.input("leg_plan", qos::LATCHED, |node, _, plan| {
            convert::leg_plan(&plan).map(|plan| node.dashboard.board().on_plan(plan.path.as_ref().ok()))
        })?;
        ports.input("datum", qos::LATCHED, |node, _, datum| {
            convert::datum(&datum).map(|datum| node.dashboard.board().datum = Some(datum))
        })?;
        ports.input("spikes", qos::BURSTS.best_effort(), |node, _, train| {
            convert::spike_train(train).map(|train| node.dashboard.board().on_spikes(&train))
        })?;
        ports.input("diagnostics", qos::BURSTS.best_effort(), |node, _, array: DiagnosticArray| {
            let values = array
                .status
                .iter()
                .filter(|status| status.name.ends_with("/wavefront_planner"))
                .flat_map(|status| &status.values);
            for pair in values.filter(|pair| pair.key == "context") {
                let mut board = node.dashboard.board();
                board.context = convert::choice("context", &pair.value, board.context)?;
            }
            Ok(())
        })?;
        for (topic, layer) in
            [("costmap", Layer::Costs), ("wave", Layer::Wave), ("learned_costs", Layer::Learned)]
        {
            ports.input(topic, qos::LATCHED, move |node, _, grid: OccupancyGrid| {
                let origin = convert::pose(&grid.info.origin)?;
                convert::raster(grid, origin).map(|raster| node.dashboard.board().on_layer(layer, raster))
            })?;
        }
        Ok(())
    }

    fn show(&mut self, decode: impl FnOnce() -> Result<crate::drive::Frame, String>) -> Result<()> {
        if self.camera.take(system_time()) {
            let frame = decode().map_err(|cause| anyhow!(cause))?;
            self.dashboard.board().on_reading(&Reading::Camera(frame));
        }
        Ok(())
    }
}
