//! Runs `spikenav sim` as a user does.

use serde_json::Value;
use std::process::{Command, Output};

pub fn sim_output(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_spikenav")).arg("sim").args(arguments).output().unwrap()
}

/// One JSON object per run. The exit status must agree with them.
pub fn sim(arguments: &[&str]) -> Vec<Value> {
    let output = sim_output(&[arguments, &["--json"]].concat());
    let runs: Vec<Value> = String::from_utf8_lossy(&output.stdout)
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(!runs.is_empty(), "{output:?}");
    assert_eq!(output.status.code(), Some(i32::from(runs.iter().any(|run| run["reached"] != true))));
    runs
}

/// What `spikenav replay --json` prints.
#[allow(dead_code)]
pub fn replay(file: &std::path::Path, arguments: &[&str]) -> Value {
    let mut replay = Command::new(env!("CARGO_BIN_EXE_spikenav"));
    let output = replay.arg("replay").arg(file).arg("--json").args(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[allow(dead_code)]
pub fn mean(runs: &[Value], field: &str) -> f64 {
    runs.iter().map(|run| run[field].as_f64().unwrap()).sum::<f64>() / runs.len() as f64
}
