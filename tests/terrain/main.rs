//! Uneven ground, from the simulator's clouds to the wheels.

#[path = "../common/mod.rs"]
#[allow(dead_code)]
mod common;
mod driving;
mod grass;
mod mapping;

use serde_json::Value;
use spikenav::sim::Scenario;
use spikenav::{Graph, Simulation};

fn figure(run: &Value, name: &str) -> f64 {
    run[name].as_f64().unwrap_or_else(|| panic!("no {name} in {run}"))
}

/// A robot with a 3D lidar that is sent east over `relief`.
fn eastward(relief: &str, settings: &[&str]) -> Simulation {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("east.yaml");
    let text =
        format!("config: lidar3d\nstart: [0, 0, 0]\ngoals: [[12, 0]]\ntime_limit_s: 60\nrelief:\n{relief}\n");
    std::fs::write(&file, text).unwrap();
    Simulation::new(&Scenario::open(file.to_str().unwrap(), settings).unwrap(), &Graph::standard(), 0)
        .unwrap()
}
