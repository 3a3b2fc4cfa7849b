//! Crossing ground that is on no map, on a few seeds each. `docs/obstacles.md` has the figures for 100.

mod common;

use common::{mean, sim};
use serde_json::Value;
use std::fs;
use std::process::Command;

const NO_LIDAR: [&str; 4] = ["--set", "sim.lidar_rate_hz=0", "--set", "arbiter.required_sensors=[]"];

fn assert_untouched(runs: &[Value]) {
    for run in runs {
        assert!(run["reached"] == true && run["collisions"] == 0, "{run}");
    }
}

fn run_scenario(text: &str, flags: &[&str]) -> Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    sim(&[&[file.path().to_str().unwrap()], flags].concat()).remove(0)
}

#[test]
fn the_forest_is_crossed_by_sonar_with_or_without_a_map_of_it_but_not_deaf() {
    for mapped in ["obstacles.mapped=true", "obstacles.mapped=false"] {
        let runs = sim(&["forest", "--runs", "8", "--set", mapped]);
        assert_untouched(&runs);
        assert!(mean(&runs, "mean_speed_mps") > 0.5, "{runs:?}");
    }
    assert!(mean(&sim(&["forest", "--runs", "2", "--set", "sim.sonar_miss_share=1"]), "collisions") >= 1.0);
}

#[test]
fn a_dead_end_and_a_blocked_corridor_are_entered_and_left_again_without_dithering() {
    for (scenario, distances_m) in [("dead-end", 33.0..42.0), ("blocked-corridor", 33.0..46.0)] {
        let runs = sim(&[scenario, "--runs", "4"]);
        assert_untouched(&runs);
        assert!(runs.chunks(1).all(|run| distances_m.contains(&mean(run, "distance_m"))), "{runs:?}");
    }
}

#[test]
fn a_walker_is_let_pass_whom_a_blind_robot_would_hit() {
    for scenario in ["walker", "oncoming"] {
        assert_untouched(&sim(&[scenario, "--runs", "12"]));
        let blind = sim(&[&[scenario, "--runs", "12"][..], &NO_LIDAR].concat());
        assert!(mean(&blind, "collisions") > 0.3, "{blind:?}");
    }
}

#[test]
fn a_robot_that_is_shut_in_waits_and_tries_and_then_fails_by_name() {
    let plug = |name, y| format!("  {name}: {{diameter_m: 1.5, height_m: 1, within: [5, {y}, 5, {y}]}}\n");
    let text = format!(
        "world: corridors.world\nconfig: lidar\nstart: [0, 0]\ngoals: [[18, 0]]\nprops:\n{}{}",
        plug("a", 0.0),
        plug("b", 5.6)
    );
    let run = run_scenario(&text, &[]);
    assert!(run["error"].as_str().unwrap().starts_with("way blocked") && run["collisions"] == 0, "{run}");
    assert!((30.0..300.0).contains(&run["time_s"].as_f64().unwrap()), "{run}");
}

#[test]
fn a_robot_that_an_unseen_thing_holds_backs_out_and_takes_another_way() {
    let text = "start: [0, 0]\ngoals: [[9, 0]]\nprops:\n  stump: {diameter_m: 0.2, height_m: 0.2, within: [4, 0, 4, 0]}\n";
    assert_eq!(run_scenario(text, &[])["reached"], true);
    assert!(
        run_scenario(text, &["--set", "navigator.max_retries=0"])["error"]
            .as_str()
            .unwrap()
            .starts_with("stuck")
    );
}

#[test]
fn a_folder_of_worlds_is_scored_by_the_formula_and_bad_input_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let barn = |flags: &[&str]| {
        Command::new(env!("CARGO_BIN_EXE_spikenav"))
            .arg("barn")
            .arg(folder.path())
            .args(flags)
            .output()
            .unwrap()
    };
    let refusal = || String::from_utf8(barn(&[]).stderr).unwrap();
    assert!(refusal().contains("no .world file"));
    let world = "<sdf><world><model name='post'><pose>-2.25 7 0.5 0 0 0</pose><link><collision><geometry>\
        <cylinder><radius>0.3</radius><length>1</length></cylinder></geometry></collision></link></model></world></sdf>";
    for number in [2, 10] {
        fs::write(folder.path().join(format!("world_{number}.world")), world).unwrap();
    }
    let times = folder.path().join("optimal_times.csv");
    for (text, cause) in
        [("2,5\n", "no time for"), ("2,5\n10,soon\n", "line 2, column 2"), ("2,5\n2,6\n", "twice")]
    {
        fs::write(&times, text).unwrap();
        assert!(refusal().contains(cause), "{}", refusal());
    }
    fs::write(&times, "Time (s);World\n5,5;2\n1;10\n").unwrap();
    let runs = |flags: &[&str]| -> Vec<Value> {
        serde_json::Deserializer::from_slice(&barn(flags).stdout).into_iter().map(Result::unwrap).collect()
    };
    let scored = runs(&["--json"]);
    assert!(
        scored[0]["score"] == 0.5
            && (mean(&scored[1..], "score") * mean(&scored[1..], "time_s") - 1.0).abs() < 1e-9
    );
    assert!((0.95..=1.0).contains(&mean(&scored, "goal_error_m")));
    let blind = runs(&[&["--json"][..], &NO_LIDAR].concat());
    assert_eq!(blind.len(), 2);
    for run in blind {
        assert!(run["score"] == 0.0 && run["error"] == "it has collided", "{run}");
    }
}
