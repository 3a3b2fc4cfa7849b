//! Costs that a Jackal learned in Aldrich Park, with the optimum of each published query.

use super::Test;
use super::common::sim;
use serde_json::Value;
use std::path::Path;
use std::process::Command;

pub const TESTS: &[Test] = &[
    ("aldrich::every_pair_is_at_its_optimum", every_pair_is_at_its_optimum),
    ("aldrich::the_robot_drives_a_route_of_the_graph", the_robot_drives_a_route_of_the_graph),
];

fn plan(data: &Path, arguments: &[&str]) -> Vec<Value> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_spikenav"));
    command.current_dir(data.join("aldrich")).args([
        "plan",
        "edges_fixed.csv",
        "--places",
        "nodes.csv",
        "--json",
    ]);
    let output = command.args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn every_pair_is_at_its_optimum(data: &Path) {
    let published = std::fs::read_to_string(data.join("aldrich/published_paths.csv")).unwrap();
    let optima = published.lines().skip(1).map(|row| row.rsplit(',').next().unwrap().parse::<f64>().unwrap());
    let plans = plan(data, &["--queries", "published_paths.csv"]);
    assert_eq!(plans.iter().zip(optima).filter(|(plan, optimum)| plan["cost"] == *optimum).count(), 57_086);
}

fn the_robot_drives_a_route_of_the_graph(data: &Path) {
    let route = tempfile::NamedTempFile::new().unwrap();
    let route = route.path().to_str().unwrap();
    let length_m =
        plan(data, &["--from", "77", "--to", "200", "--route", route])[0]["length"].as_f64().unwrap();
    let run = &sim(&["--route", route])[0];
    assert!(
        run["reached"] == true && (run["distance_m"].as_f64().unwrap() / length_m - 1.0).abs() < 0.1,
        "{run}"
    );
}
