//! What a release has offered is still offered. Additions never fail these tests.
//!
//! Each folder here holds one release's lists: plain text, with one item a line under `[headings]`.
//! They are never edited. To add a release, run this at its commit:
//!
//! ```sh
//! SPIKENAV_WRITE_RELEASE=$(git rev-parse --short HEAD) cargo test --release --test released
//! ```
//!
//! If the release has new public items, name them in its folder's `library.rs`, and declare that below.

mod commands;
mod json;
mod ros;
mod settings;
mod stored;

#[path = "ca2b5db/library.rs"]
mod library_ca2b5db;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const FOLDER: &str = "tests/released";

/// Items by their heading.
type List = BTreeMap<String, Vec<String>>;

fn spikenav(folder: &Path, arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_spikenav")).args(arguments).current_dir(folder).output().unwrap()
}

fn read(file: impl AsRef<Path>) -> String {
    fs::read_to_string(&file).unwrap_or_else(|error| panic!("{}: {error}", file.as_ref().display()))
}

/// The names of a folder's entries, sorted.
fn names_in(folder: &str) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<String> = entries.map(|name| name.into_string().unwrap()).collect();
    names.sort();
    names
}

fn releases() -> Vec<PathBuf> {
    let entries = names_in(FOLDER).into_iter().map(|name| Path::new(FOLDER).join(name));
    let folders: Vec<PathBuf> = entries.filter(|entry| entry.is_dir()).collect();
    assert!(!folders.is_empty(), "{FOLDER} holds no release");
    folders
}

fn read_list(file: &Path) -> List {
    let text = format!("\n{}", read(file));
    let sections = text.split("\n[").skip(1).map(|section| section.split_once("]\n").unwrap());
    let list: List = sections
        .map(|(heading, items)| (heading.to_owned(), items.lines().map(str::to_owned).collect()))
        .collect();
    assert!(!list.is_empty() && list.values().all(|items| !items.is_empty()), "{file:?} lacks its items");
    list
}

fn write_list(file: &Path, list: &List) {
    let sections: Vec<String> =
        list.iter().map(|(heading, items)| format!("[{heading}]\n{}\n", items.join("\n"))).collect();
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    assert!(!file.exists(), "{file:?} is released, and stays as it is");
    fs::write(file, sections.join("\n")).unwrap();
}

/// Asks `is_offered` of each heading and item in every release's file of this name. `current` gives the list
/// for a new release.
fn check(name: &str, current: impl FnOnce() -> List, mut is_offered: impl FnMut(&str, &str) -> bool) {
    if let Some(release) = std::env::var_os("SPIKENAV_WRITE_RELEASE") {
        return write_list(&Path::new(FOLDER).join(release).join(name), &current());
    }
    let mut lost = Vec::new();
    for file in releases().iter().map(|release| release.join(name)) {
        for (heading, items) in read_list(&file) {
            let missing = items.iter().filter(|item| !is_offered(&heading, item));
            lost.extend(missing.map(|item| format!("{}: [{heading}] {item}", file.display())));
        }
    }
    assert!(lost.is_empty(), "released, but no longer offered:\n{}", lost.join("\n"));
}

/// For a list whose items are offered if they are in today's list.
fn check_is_within(name: &str, current: &List) {
    let is_listed = |heading: &str, item: &str| {
        current.get(heading).is_some_and(|items| items.iter().any(|listed| listed == item))
    };
    check(name, || current.clone(), is_listed);
}

#[test]
fn every_releases_library_items_are_compiled() {
    for release in releases().iter().filter(|release| release.join("library.rs").exists()) {
        let declaration = format!("#[path = \"{}/library.rs\"]", release.file_name().unwrap().display());
        assert!(include_str!("main.rs").contains(&declaration), "main.rs lacks {declaration}");
    }
}
