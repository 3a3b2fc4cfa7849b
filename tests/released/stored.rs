//! Files that ca2b5db wrote still open, whole. The expected values are what that release said of them.

use super::{FOLDER, read, spikenav};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

fn stored(name: &str) -> PathBuf {
    Path::new(FOLDER).join("ca2b5db").join(name).canonicalize().unwrap()
}

fn ask(command: &str, file: &Path) -> Value {
    let output = spikenav(Path::new("."), &[command, file.to_str().unwrap(), "--json"]);
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

fn assert_has(answer: &Value, expected: &Value) {
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&answer[key], value, "{key}"));
}

#[test]
fn a_memory_opens_with_its_ground_weights_and_paint() {
    let expected = json!({
        "cells": 568, "cell_size_m": 0.5, "datum": {"lat": 33.6455, "lon": -117.8433, "yaw_rad": 0.0},
        "roughness": {"cells": 230, "max": 2.4399998}, "slip": {"cells": 227, "max": 0.057184722},
        "fear": {"cells": 341, "max": 1.0},
        "weights": {"red": 0.3880442, "red_ahead": 0.24158904, "red_left": 0.24338226, "red_right": 0.25131416},
    });
    assert_has(&ask("inspect", &stored("memory.json")), &expected);

    // The paint comes through a run that loads the file and saves it anew.
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("memory.json");
    std::fs::copy(stored("memory.json"), &copy).unwrap();
    spikenav(
        folder.path(),
        &["sim", "warning-sign", "--memory", "memory.json", "--set", "sim.time_limit_s=8"],
    );
    let [before, after] =
        [stored("memory.json"), copy].map(|file| serde_json::from_str::<Value>(&read(file)).unwrap());
    assert_ne!(before, after, "it was not saved");
    for paint in ["costly", "forbidden"] {
        assert_eq!(before["ground"][paint].as_array().unwrap().len(), 12);
        assert_eq!(after["ground"][paint], before["ground"][paint]);
    }
}

#[test]
fn a_dictionary_opens_with_all_its_atoms() {
    assert_has(&ask("inspect", &stored("dictionary.json")), &json!({"kind": "dictionary", "atoms": 80}));
}

#[test]
fn recordings_replay_to_their_ends() {
    for (name, distance_m, expected) in [
        ("sim.mcap", 2.350, json!({"duration_s": 4.11, "fixes_used": 21, "commands": 83, "dropped": {}})),
        ("nodes.mcap", 2.343, json!({"duration_s": 4.36, "fixes_used": 22, "dropped": {}})),
    ] {
        let replayed = ask("replay", &stored(name));
        assert_has(&replayed, &expected);
        assert!((replayed["distance_m"].as_f64().unwrap() - distance_m).abs() < 0.05, "{replayed}");
    }
}
