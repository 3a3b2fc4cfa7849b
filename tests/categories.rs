//! Darwin VII's experiments and the red sign, as a user runs them. `docs/categories.md` has the full sweeps.

#[allow(dead_code)]
mod common;

use common::sim;
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// The shipped scenario with fewer encounters, of which those after the fourth of each phase count.
fn shortened(folder: &Path, scenario: &str, encounters: u32, reverse_after: Option<u32>) -> String {
    let shipped = fs::read_to_string(format!("worlds/{scenario}.yaml")).unwrap();
    let is_count =
        |line: &&str| ["encounters:", "reverse_after:", "learn_within:"].iter().any(|key| line.contains(key));
    let text: String =
        shipped.lines().filter(|line| !is_count(line)).map(|line| format!("{line}\n")).collect();
    let reversal = reverse_after.map_or(String::new(), |count| format!("  reverse_after: {count}\n"));
    let counts = format!("\nblocks:\n  encounters: {encounters}\n  learn_within: 4\n{reversal}");
    let file = folder.join(format!("{scenario}-{encounters}.yaml"));
    fs::write(&file, text.replace("\nblocks:\n", &counts)).unwrap();
    file.display().to_string()
}

fn encounters(run: &Value) -> &[Value] {
    run["encounters"].as_array().unwrap()
}

fn labels<'a>(run: &'a Value, kind: &str) -> BTreeSet<&'a str> {
    let own = encounters(run).iter().filter(|encounter| encounter["kind"] == kind);
    own.filter_map(|encounter| encounter["label"].as_str()).filter(|label| *label != "unknown").collect()
}

#[test]
fn blocks_get_separate_categories_and_their_values_follow_a_reversal() {
    let folder = tempfile::tempdir().unwrap();
    let run = &sim(&[&shortened(folder.path(), "blocks", 14, Some(6))])[0];
    let [striped, spotted] = ["striped", "spotted"].map(|kind| labels(run, kind));
    assert!(!striped.is_empty() && !spotted.is_empty() && striped.is_disjoint(&spotted), "{run}");
    assert!(run["right_share"] == 1.0 && run["right_share_reversed"] == 1.0, "{run}");
}

#[test]
fn what_was_learned_of_blocks_outlasts_a_restart_and_nothing_is_approached_unless_allowed() {
    let folder = tempfile::tempdir().unwrap();
    let (scenario, memory) = (shortened(folder.path(), "blocks", 2, None), folder.path().join("memory.json"));
    let touched =
        |run: &Value| encounters(run).iter().filter(|encounter| encounter["touched"] == true).count();
    let runs = sim(&[&scenario, "--seed", "1", "--runs", "2", "--memory", memory.to_str().unwrap()]);
    assert_eq!(touched(&runs[0]), 2, "{runs:?}");
    assert!(encounters(&runs[1]).iter().all(|encounter| encounter["right"] == true), "{runs:?}");
    assert_eq!(touched(&sim(&[&scenario, "--set", "categories.approach=false"])[0]), 0);
}

#[test]
fn blocks_that_look_alike_are_told_apart_by_their_tones() {
    let folder = tempfile::tempdir().unwrap();
    let run = &sim(&[&shortened(folder.path(), "blocks-tones", 8, None)])[0];
    assert!(run["right_share"] == 1.0 && !labels(run, "high").is_disjoint(&labels(run, "low")), "{run}");
}

#[test]
fn after_a_red_sign_a_red_barrel_is_not_feared() {
    let run = &sim(&["red-sign"])[0];
    let responses = ["responded_before", "responded_to_unpaired", "responded_after"].map(|field| &run[field]);
    assert_eq!(responses, [false, false, true], "{run}");
}
