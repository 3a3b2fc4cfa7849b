//! Settings, and the shipped files that go by name.

use crate::{List, check, names_in, read, spikenav};
use std::path::Path;

/// Whether a command that reads the settings runs with this flag.
fn is_taken(folder: &Path, flag: &str, value: &str) -> bool {
    std::fs::write(folder.join("costs.csv"), "1,1\n").unwrap();
    let plan = ["plan", "costs.csv", "--cells", "--from", "0,0", "--to", "1,0", flag, value];
    spikenav(folder, &plan).status.success()
}

/// Each setting with its default, and with each of its other choice words. Another test holds the page
/// against the code.
fn current_settings() -> List {
    let mut list = List::new();
    for section in read("docs/settings.md").split("\n## ").skip(1) {
        let group = section.lines().next().unwrap();
        for row in section.lines().filter(|line| line.starts_with(&format!("| `{group}."))) {
            let cells: Vec<&str> = row.split('|').map(str::trim).collect();
            let (name, default, allowed) = (cells[1].trim_matches('`'), cells[2], cells[3]);
            let is_other_word = |word: &&str| !word.contains(" to ") && *word != default.trim_matches('"');
            let words = allowed.split_terminator(", ").filter(is_other_word);
            let values = [if default == "unset" { "null" } else { default }].into_iter().chain(words);
            list.entry(group.to_owned()).or_default().extend(values.map(|value| format!("{name}={value}")));
        }
    }
    list
}

#[test]
fn settings_still_take_their_defaults_and_choice_words() {
    let folder = tempfile::tempdir().unwrap();
    check("settings.txt", current_settings, |_, assignment| is_taken(folder.path(), "--set", assignment));
}

fn current_shipped() -> List {
    let names = |folder, ending: &str, kept: &str| {
        let files = names_in(folder);
        files.iter().filter_map(|file| Some(format!("{}{kept}", file.strip_suffix(ending)?))).collect()
    };
    List::from([
        ("config".to_owned(), names("config", ".yaml", "")),
        ("scenario".to_owned(), names("worlds", ".yaml", "")),
        ("world".to_owned(), names("worlds", ".world", ".world")),
        ("map".to_owned(), names("worlds", ".csv", ".csv")),
    ])
}

#[test]
fn shipped_files_still_go_by_their_names() {
    let folder = tempfile::tempdir().unwrap();
    check("shipped.txt", current_shipped, |kind, name| {
        if kind == "config" {
            return is_taken(folder.path(), "--config", name);
        }
        let summary = spikenav(folder.path(), &["inspect", "--json", name]).stdout;
        serde_json::from_slice::<serde_json::Value>(&summary).is_ok_and(|summary| summary["kind"] == kind)
    });
}
