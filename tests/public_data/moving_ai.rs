//! The Moving AI benchmarks against their published optimal lengths.

use crate::{Test, files_in};
use rayon::prelude::*;
use std::path::Path;
use std::process::Command;

pub const TESTS: &[Test] =
    &[("moving_ai::every_length_is_the_published_one", every_length_is_the_published_one)];

#[derive(serde::Deserialize)]
struct Answer {
    length: f64,
    plan_ms: f64,
}

fn every_length_is_the_published_one(data: &Path) {
    let mut lists = files_in(&data.join("movingai"));
    lists.retain(|file| file.extension().is_some_and(|extension| extension == "scen"));
    assert!(!lists.is_empty());
    lists.par_iter().for_each(|list| check(list));
}

fn check(list: &Path) {
    let (map, name) = (list.with_extension(""), list.file_name().unwrap().display());
    let mut command = Command::new(env!("CARGO_BIN_EXE_spikenav"));
    let output = command.arg("plan").arg(map).arg("--queries").arg(list).arg("--json").output().unwrap();
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    let answers: Vec<Answer> =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter().map(Result::unwrap).collect();

    let text = std::fs::read_to_string(list).unwrap();
    let rows = text.lines().skip(1).filter_map(|row| row.split_whitespace().last());
    let published: Vec<f64> = rows.map(|length| length.parse().unwrap()).collect();
    assert_eq!(answers.len(), published.len(), "{name}");
    let mut worst = 0.0;
    for (answer, published) in answers.iter().zip(published) {
        let error = (answer.length - published).abs();
        assert!(error <= 1e-3 * published, "{name}: {} for {published}", answer.length);
        worst = f64::max(worst, error / published);
    }
    let mean_ms = answers.iter().map(|answer| answer.plan_ms).sum::<f64>() / answers.len() as f64;
    println!(
        "{name}: {} problems, off by at most {:.4}%, {mean_ms:.2} ms each",
        answers.len(),
        100.0 * worst
    );
}
