//! The ROS 2 runner: one process for each behaviour, and the nodes that drive hardware or serve people.

mod behaviour_node;
mod costmap_services;
mod driving_actions;
mod lifecycle;
mod mission_actions;
mod nav2;
mod navigator_services;
mod nodes;
mod pictures;
mod planner_services;
mod runtime;
mod stop_watch;

use crate::graph::{Graph, Row};
use behaviour_node::BehaviourNode;
use navigator_services::NavigatorServices;
use planner_services::PlannerServices;
use std::path::Path;
use std::process::ExitCode;

/// The behaviours that are in the camera nodes' program.
const WITH_OPENCV: [&str; 3] = ["brightness_detector", "ground_watcher", "trail_follower"];

/// Runs a behaviour as a ROS 2 node of its row's name, until SIGINT or SIGTERM. It takes the stack's parameters
/// from the command line. A process can run only one node.
pub fn run_node(row: Row) -> ExitCode {
    match row.name {
        "navigator" => BehaviourNode::<NavigatorServices>::run(row),
        "wavefront_planner" => BehaviourNode::<PlannerServices>::run(row),
        _ => BehaviourNode::<()>::run(row),
    }
}

/// The program `spikenav-node`. It runs the node that it is named after, or else the one that its first argument names.
pub fn main() -> ExitCode {
    let mut rows = Graph::standard().with(crate::view::dashboard_row()).rows;
    rows.retain(|row| !WITH_OPENCV.contains(&row.name));
    run_one_of(rows, run_node, nodes::PLAIN)
}

/// The program `spikenav-camera-node`. It is apart, so that no other node loads OpenCV's image libraries.
pub fn camera_main() -> ExitCode {
    let mut rows = Graph::standard().rows;
    rows.retain(|row| WITH_OPENCV.contains(&row.name));
    run_one_of(rows, BehaviourNode::<pictures::OpenCv>::run, nodes::WITH_OPENCV)
}

fn run_one_of(rows: Vec<Row>, run_row: fn(Row) -> ExitCode, others: &[nodes::Program]) -> ExitCode {
    for word in std::env::args_os().take(2) {
        let is_named = |name: &str| Path::new(&word).ends_with(name);
        if let Some(row) = rows.iter().find(|row| is_named(row.name)) {
            return run_row(row.clone());
        } else if let Some((name, run)) = others.iter().find(|(name, _)| is_named(name)) {
            return run(name);
        }
    }
    let names: Vec<&str> =
        rows.iter().map(|row| row.name).chain(others.iter().map(|(name, _)| *name)).collect();
    eprintln!("usage: PROGRAM NODE [--ros-args ...], where NODE is one of {}", names.join(", "));
    ExitCode::from(2)
}
