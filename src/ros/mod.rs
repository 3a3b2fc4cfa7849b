//! The ROS 2 nodes. A program holds several, and runs the one whose name it is called by.

mod backup;
mod bearings;
mod camera;
mod convert;
mod events;
mod keeper;
mod nodes;
mod odometry;
mod pose;
mod ranges;
mod runtime;
mod spikes;
mod tf;
mod velocity;

use std::path::PathBuf;
use std::process::ExitCode;

pub fn main() -> ExitCode {
    run_one_of(nodes::PLAIN)
}

/// The camera nodes are a program of their own, so that no other loads OpenCV's image libraries.
pub fn camera_main() -> ExitCode {
    run_one_of(nodes::WITH_OPENCV)
}

/// Runs the node that the program is named after, or else the one named by the first argument.
fn run_one_of(nodes: &[nodes::Executable]) -> ExitCode {
    let words: Vec<PathBuf> = std::env::args_os().take(2).map(PathBuf::from).collect();
    let node = words.iter().find_map(|word| nodes.iter().find(|(name, _)| word.ends_with(name)));
    if let Some((_, run)) = node {
        return run();
    }
    let names: Vec<&str> = nodes.iter().map(|(name, _)| *name).collect();
    eprintln!("usage: PROGRAM NODE [--ros-args ...], where NODE is one of {}", names.join(", "));
    ExitCode::from(2)
}
