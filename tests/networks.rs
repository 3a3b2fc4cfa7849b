//! The networks as a researcher opens them from the command line, and the papers' experiments.

mod common;

use common::sim;
use serde_json::Value;
use std::process::Command;

/// Its exit status, its lines of JSON, and its errors.
fn spikenav(arguments: &[&str]) -> (i32, Vec<Value>, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_spikenav")).args(arguments).arg("--json").output().unwrap();
    let lines = String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    (output.status.code().unwrap(), lines, String::from_utf8(output.stderr).unwrap())
}

/// A run's figures without what differs from one run to the next.
fn figures(arguments: &[&str]) -> Value {
    let mut figures = spikenav(&[&["sim"], arguments].concat()).1.remove(0);
    figures["wall_s"].take();
    figures
}

#[test]
fn every_network_put_back_from_its_export_drives_the_same_run() {
    let folder = tempfile::tempdir().unwrap();
    let run = ["warning-sign", "--set", "sim.time_limit_s=15"];
    let own = figures(&run);
    assert!(own["networks"]["colours"]["synaptic_operations"].as_u64().unwrap() > 1000, "{own}");
    for ending in ["json", "nir"] {
        let mut flags = Vec::from(run.map(String::from));
        for listed in spikenav(&["network"]).1 {
            let name = listed["name"].as_str().unwrap();
            let file = folder.path().join(format!("{name}.{ending}")).display().to_string();
            let (status, written, _) = spikenav(&["network", name, "--out", &file]);
            assert!(status == 0 && written[0]["omissions"].is_array() == (ending == "nir"), "{written:?}");
            flags.extend(["--network".to_owned(), file].into_iter().filter(|_| name != "wave"));
        }
        assert!(flags.len() > 20);
        assert_eq!(figures(&Vec::from_iter(flags.iter().map(String::as_str))), own);
    }
}

#[test]
fn a_network_or_a_probe_that_does_not_fit_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let [file, probes] = ["mine.json", "probes"].map(|name| folder.path().join(name).display().to_string());
    spikenav(&["network", "vibration", "--out", &file]);
    std::fs::write(&file, std::fs::read_to_string(&file).unwrap().replace("shock", "alarm")).unwrap();
    for (flag, value, told) in [
        ("--network", &*file, "mine.json cannot replace `vibration`: it has no input `shock`"),
        ("--probe", "feer", "there is no network `feer`; the nearest is `fear`"),
        ("--probe", "fear.respons.spikes", "there is no probe `respons.spikes`"),
        ("--probe", "trail", "`trail.model`"),
        ("--set", "networks.silenced=wave", "made anew from the map"),
    ] {
        let (status, _, error) = spikenav(&["sim", "park", "--probe-folder", &probes, flag, value]);
        assert!(status == 2 && error.contains(told), "{error}");
    }
}

#[test]
fn the_stepped_race_steers_through_a_forest_as_its_closed_form_does() {
    let folder = tempfile::tempdir().unwrap();
    let run = ["forest", "--set", "obstacles.mapped=false", "--set", "sim.time_limit_s=20"];
    let probe = ["--probe", "openspace", "--probe-folder", folder.path().to_str().unwrap()];
    let (closed, stepped) = (figures(&run), figures(&[&run[..], &probe].concat()));
    assert!(
        closed["networks"]["openspace"].is_null()
            && stepped["networks"]["openspace"]["spikes"].as_u64().unwrap() > 300
    );
    assert_eq!(closed["goal_error_m"], stepped["goal_error_m"]);
}

#[test]
fn the_papers_methods_arrive_in_the_park() {
    let runs = sim(&["park", "--config", "paper", "--runs", "6"]);
    assert!(runs.iter().all(|run| run["reached"] == true), "{runs:?}");
}

#[test]
fn the_thesis_network_learns_and_the_verdict_says_so_when_a_silenced_one_does_not() {
    let learned = figures(&["conditioning", "--config", "paper"]);
    assert!(learned["reached"] == true && learned["responded_after"] == true, "{learned}");
    let silenced = figures(&["conditioning", "--config", "paper", "--set", "networks.silenced=colours"]);
    assert_eq!(silenced["error"], "it has not learned to retreat from the light");
}

#[test]
fn a_paper_is_redrawn_under_its_citation() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("papers.html");
    let (status, rows, _) =
        spikenav(&["papers", "openspace", "--runs", "1", "--report", file.to_str().unwrap()]);
    assert!(status == 0 && rows[0]["config_paper"] == "1 of 1" && rows[0]["default"] == "1 of 1", "{rows:?}");
    let page = std::fs::read_to_string(file).unwrap();
    assert!(
        ["doi:10.1109/TCSI.2009.2015597", "echo at 25 ms", "Figure 2, with"]
            .iter()
            .all(|part| page.contains(part))
    );
}
