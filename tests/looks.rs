//! Ground is avoided by its looks, as a user runs it.

#[allow(dead_code)]
mod common;

use common::sim;
use serde_json::Value;

fn metres_on(run: &Value, patch: &str) -> f64 {
    assert_eq!(run["reached"], true, "{run}");
    run["surface_m"][patch].as_f64().unwrap_or(0.0)
}

/// The ground watcher needs no more pictures, and rendering them takes most of the time.
fn stones(arguments: &[&str]) -> Vec<Value> {
    sim(&[&["stones", "--set", "sim.camera_rate_hz=4"], arguments].concat())
}

#[test]
fn after_one_patch_of_stones_another_is_avoided_at_first_sight() {
    for run in stones(&["--seed", "100", "--runs", "2"]) {
        assert!(metres_on(&run, "first_stones") > 0.0 && metres_on(&run, "second_stones") == 0.0, "{run}");
    }
    let blind =
        sim(&["stones", "--seed", "100", "--set", "looks.enabled=false", "--set", "sim.camera_rate_hz=1"]);
    assert!(metres_on(&blind[0], "second_stones") > 3.0);
}

#[test]
fn looks_outlast_a_restart_without_the_places_where_they_were_felt() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("memory.json");
    let arguments = ["--seed", "102", "--memory", file.to_str().unwrap()];
    assert!(metres_on(&stones(&arguments)[0], "first_stones") > 0.0);

    let mut memory: Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
    assert_eq!(memory["version"], 3);
    (memory["ground"], memory["checksum"]) = (Value::Null, Value::Null);
    std::fs::write(&file, memory.to_string()).unwrap();
    assert_eq!(metres_on(&stones(&arguments)[0], "first_stones"), 0.0);
}
