//! The ROS 2 nodes. One program holds all but the camera's, and runs the one whose name it is called by.

mod convert;
mod keeper;
mod nodes;
mod pose;
mod runtime;
mod spikes;
mod tf;
mod velocity;

use std::path::PathBuf;
use std::process::ExitCode;

/// Runs the node that the program is named after, or else the one named by the first argument.
pub fn main() -> ExitCode {
    let words: Vec<PathBuf> = std::env::args_os().take(2).map(PathBuf::from).collect();
    let node = words.iter().find_map(|word| nodes::ALL.iter().find(|(name, _)| word.ends_with(name)));
    if let Some((_, run)) = node {
        return run();
    }
    let names: Vec<&str> = nodes::ALL.iter().map(|(name, _)| *name).collect();
    eprintln!("usage: spikenav-node NODE [--ros-args ...], where NODE is one of {}", names.join(", "));
    ExitCode::from(2)
}

/// The brightness detector is a program of its own, so that no other node loads OpenCV's libraries.
pub fn camera_main() -> ExitCode {
    runtime::run::<nodes::brightness_detector::BrightnessNode>()
}
