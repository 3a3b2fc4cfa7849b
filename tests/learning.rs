//! The learning experiments, and the commands around a memory, as a user runs them.

mod common;

use common::{mean, sim, sim_output};
use serde_json::Value;
use std::fs;
use std::process::{Command, Output};

fn spikenav(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_spikenav")).args(arguments).output().unwrap()
}

fn json(arguments: &[&str]) -> Value {
    let output = spikenav(&[arguments, &["--json"]].concat());
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

fn numbers(run: &Value, field: &str) -> Vec<f64> {
    serde_json::from_value(run[field].clone()).unwrap()
}

fn was_shaken(run: &Value, place: &str) -> bool {
    run["shaken_by"].as_array().unwrap().contains(&place.into())
}

fn assert_avoids_the_new_flag(run: &Value) {
    assert!(
        run["reached"] == true && was_shaken(run, "first_place") && !was_shaken(run, "new_place"),
        "{run}"
    );
}

#[test]
fn a_light_comes_to_be_feared_only_by_pairing_and_is_remembered() {
    let folder = tempfile::tempdir().unwrap();
    let memory = folder.path().join("memory.json").display().to_string();
    let naive = &sim(&["conditioning", "--memory", &memory])[0];
    for run in sim(&["conditioning", "--seed", "1", "--runs", "2"]).iter().chain([naive]) {
        let responses =
            ["responded_before", "responded_to_unpaired", "responded_after"].map(|field| &run[field]);
        assert!(responses == [false, false, true] && run["reached"] == true, "{run}");
        assert!((2..=5).contains(&run["pairings_to_learn"].as_u64().unwrap()), "{run}");
        assert!(run["trials_to_extinguish"].as_u64().unwrap() >= 2, "{run}");
    }
    // A cue that has no weight is left out.
    let weights = json(&["inspect", &memory])["weights"].take();
    let mut others = weights.as_object().unwrap().iter().filter(|(cue, _)| !cue.starts_with("white"));
    assert!(weights["white"].as_f64().unwrap() > 0.5, "{weights}");
    assert!(others.all(|(_, weight)| weight.as_f64().unwrap() < 0.01), "{weights}");
    assert_eq!(sim(&["conditioning", "--memory", &memory])[0]["responded_before"], true);
}

#[test]
fn by_the_fifth_trip_the_robot_goes_round_the_stones() {
    let improves = |run: &&Value| {
        let (vibration, distance_m) =
            (numbers(run, "vibration_per_trip"), numbers(run, "distance_per_trip_m"));
        run["reached"] == true && vibration[4] <= 0.5 * vibration[0] && distance_m[4] <= 1.3 * distance_m[0]
    };
    assert!(sim(&["rough-ground", "--runs", "10"]).iter().filter(improves).count() >= 9);
    for setting in ["learning.rate=0", "learning.context=fastest"] {
        let vibration = numbers(&sim(&["rough-ground", "--set", setting])[0], "vibration_per_trip");
        assert!(vibration[4] > 0.9 * vibration[0], "{setting}");
    }
}

#[test]
fn a_flag_that_has_meant_shaking_is_avoided_at_a_new_place() {
    let runs = sim(&["warning-sign", "--runs", "3"]);
    assert_eq!(mean(&runs, "collisions"), 0.0);
    runs.iter().for_each(assert_avoids_the_new_flag);
    let naive = &sim(&["warning-sign", "--set", "fear.learning_rate_per_s=0"])[0];
    assert!(naive["reached"] == true && was_shaken(naive, "new_place"), "{naive}");
}

#[test]
fn mud_is_learned_from_slip_alone() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = folder.path().join("mud.yaml");
    let text = "world: rough-ground.world\nground: {stones: {slip: 0.4}}\nstart: [0, 0]\ngoals: [[40, 0]]\n";
    fs::write(&scenario, text).unwrap();
    let memory = folder.path().join("memory.json").display().to_string();
    let runs = sim(&[
        scenario.to_str().unwrap(),
        "--memory",
        &memory,
        "--runs",
        "6",
        "--set",
        "learning.context=fastest",
    ]);
    assert!(runs.iter().all(|run| run["reached"] == true), "{runs:?}");
    // One trip may try the mud's other side.
    let faster = runs.chunks(1).filter(|run| mean(run, "time_s") < 0.9 * mean(&runs[..1], "time_s"));
    assert!(faster.count() >= 4, "{runs:?}");

    fs::write(&scenario, text.replace("stones", "stnes")).unwrap();
    let refusal = String::from_utf8(sim_output(&[scenario.to_str().unwrap()]).stderr).unwrap();
    assert!(refusal.contains("line 2: the world has no model called `stnes`"), "{refusal}");
}

#[test]
fn learned_costs_outlast_a_restart_and_export_as_a_map() {
    let folder = tempfile::tempdir().unwrap();
    let [memory, map] =
        ["my memory.json", "learned map.yaml"].map(|name| folder.path().join(name).display().to_string());
    let runs = sim(&["rough-ground", "--memory", &memory, "--runs", "2"]);
    assert!(runs.iter().all(|run| run["reached"] == true), "{runs:?}");
    assert!(numbers(&runs[1], "vibration_per_trip")[0] < 0.5 * numbers(&runs[0], "vibration_per_trip")[0]);
    let summary = json(&["inspect", &memory]);
    assert!(summary["kind"] == "memory" && summary["datum"]["lat"] == 33.6455, "{summary}");

    assert!(spikenav(&["export", &memory, "--out", &map]).status.success());
    let cost_per_m = |from, to| {
        let plan = json(&["plan", &map, "--radius", "0", "--from", from, "--to", to]);
        plan["cost"].as_f64().unwrap() / plan["length"].as_f64().unwrap()
    };
    assert!(cost_per_m("19,0", "21,0") > 2.0 && cost_per_m("1,0", "3,0") < 1.1);
    assert_eq!(spikenav(&["export", &memory, "--out", &memory]).status.code(), Some(2));

    let saved = fs::read(&memory).unwrap();
    let on_another_map = sim_output(&["park", "--memory", &memory]);
    assert!(String::from_utf8_lossy(&on_another_map.stderr).contains("another map"));
    assert!(on_another_map.status.success() && fs::read(&memory).unwrap() == saved);
}

#[test]
fn a_dictionary_is_learned_from_a_folder_and_used() {
    let folder = tempfile::tempdir().unwrap();
    let (source, atoms) =
        (folder.path().to_str().unwrap(), folder.path().join("atoms.json").display().to_string());
    assert_eq!(spikenav(&["dictionary", source, "--out", &atoms]).status.code(), Some(2));
    let stripes = |x: u32, y: u32| if (x + y) % 90 < 20 { [230, 120, 10] } else { [40, 70, 60] }.into();
    image::RgbImage::from_fn(320, 240, stripes).save(folder.path().join("stripes.jpg")).unwrap();
    let fit = json(&["dictionary", source, "--out", &atoms]);
    assert!(fit["objective"].as_f64().unwrap() < fit["objective_built_in"].as_f64().unwrap(), "{fit}");
    assert_eq!(json(&["inspect", &atoms])["atoms"], 80);
    let run = &sim(&["warning-sign", "--set", &format!("brightness.dictionary={atoms}")])[0];
    assert_avoids_the_new_flag(run);
}
