//! Nav2's services that clear and fetch its two costmaps. Here both are the planner's one.

use super::behaviour_node::{BehaviourNode, Services};
use super::nav2;
use super::runtime::{Ports, Topics, to_r2r};
use crate::interfaces::{Header, Stamp};
use crate::msg::{Clearing, Layer, Message};
use crate::space::{Point, Raster};
use crate::wire;
use anyhow::Result;
use r2r::nav2_msgs::msg::{Costmap, CostmapMetaData};
use r2r::nav2_msgs::srv::*;

fn clear<Answer: Default>(
    node: &mut BehaviourNode<impl Services>,
    topics: &mut Topics,
    centre: Option<Point>,
    side_m: f64,
    is_outside: bool,
) -> Answer {
    node.deliver(topics, &Message::Clear(Clearing { centre, side_m, is_outside }));
    Answer::default()
}

pub(super) fn open<S: Services>(ports: &mut Ports<BehaviourNode<S>>) -> Result<()> {
    for map in ["global_costmap", "local_costmap"] {
        ports.service::<ClearEntireCostmap::Service>(
            &format!("{map}/clear_entirely_{map}"),
            |node, topics, _| clear(node, topics, None, 0.0, true),
        )?;
        ports.service::<GetCostmap::Service>(&format!("{map}/get_costmap"), |node, topics, _| {
            let answers = node.deliver(topics, &Message::LayerRequest(Layer::Costs));
            let raster = answers
                .iter()
                .find_map(|answer| if let Message::Layer(_, raster) = answer { Some(raster) } else { None });
            GetCostmap::Response { map: raster.map(|raster| costmap(topics, raster)).unwrap_or_default() }
        })?;
    }
    // Nav2's costmaps offer the first two names of each, and its commander asks for the third.
    for name in [
        "global_costmap/clear_around_global_costmap",
        "local_costmap/clear_around_local_costmap",
        "local_costmap/clear_costmap_around_robot",
    ] {
        ports.service::<ClearCostmapAroundRobot::Service>(name, |node, topics, request| {
            clear(node, topics, None, request.reset_distance.into(), false)
        })?;
    }
    for name in [
        "global_costmap/clear_except_global_costmap",
        "local_costmap/clear_except_local_costmap",
        "local_costmap/clear_costmap_except_region",
    ] {
        ports.service::<ClearCostmapExceptRegion::Service>(name, |node, topics, request| {
            clear(node, topics, None, request.reset_distance.into(), true)
        })?;
    }
    ports.service::<ClearCostmapAroundPose::Service>(
        "local_costmap/clear_costmap_around_pose",
        |node, topics, request| {
            let centre =
                nav2::target(topics, "pose", &request.pose).inspect_err(|cause| tracing::warn!("{cause}"));
            let centre = centre.ok().and_then(|target| target.in_map(None));
            clear(node, topics, centre, if centre.is_some() { request.reset_distance } else { 0.0 }, false)
        },
    )
}

/// In Nav2, 253 is the margin, 254 an obstacle and 255 unknown.
fn costmap(topics: &Topics, Raster { values, placement }: &Raster) -> Costmap {
    let cost = |value: &i8| match *value {
        ..0 => 255,
        99 => 253,
        100.. => 254,
        graded => (i32::from(graded) * 252 / 98) as u8,
    };
    let metadata = CostmapMetaData {
        update_time: to_r2r(&Stamp::at(topics.now())),
        layer: "master".to_owned(),
        resolution: placement.cell_size_m as f32,
        size_x: values.width() as u32,
        size_y: values.height() as u32,
        origin: to_r2r(&wire::pose_message(placement.origin)),
        ..Default::default()
    };
    let header = to_r2r(&Header::new(topics.now(), &topics.checks.settings.map_frame));
    Costmap { header, metadata, data: values.values().iter().map(cost).collect() }
}
