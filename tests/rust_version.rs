//! The oldest Rust that Cargo.toml and the manual promise can build the locked packages.

use serde_json::Value;
use std::process::Command;

const PROMISED: &str = env!("CARGO_PKG_RUST_VERSION");

fn cargo(arguments: &[&str]) -> String {
    let output = Command::new(env!("CARGO")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// `1.90` is `1.90.0`.
fn numbers(version: &str) -> Vec<u32> {
    version.split('.').map(|part| part.parse().unwrap()).chain([0, 0]).take(3).collect()
}

#[test]
fn no_locked_package_needs_a_newer_rust_than_is_promised() {
    // Offline, cargo knows only the packages that this build has downloaded: those of its platform and features.
    let about = cargo(&["-vV"]);
    let host = about.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    let features = if cfg!(feature = "ros") { "--features=ros" } else { "--features=" };
    let metadata = cargo(&[
        "metadata",
        "--locked",
        "--offline",
        "--format-version=1",
        "--filter-platform",
        host,
        features,
    ]);
    let metadata: Value = serde_json::from_str(&metadata).unwrap();
    let packages =
        metadata["packages"].as_array().unwrap().iter().filter(|package| package["name"] != "spikenav");
    let needs = packages.filter_map(|package| Some((package["rust_version"].as_str()?, &package["name"])));
    let (newest, name) = needs.max_by_key(|(version, _)| numbers(version)).unwrap();
    assert!(
        numbers(newest) <= numbers(PROMISED),
        "{name} needs Rust {newest}, but rust-version is {PROMISED}"
    );
}

#[test]
fn the_manual_names_the_promised_rust() {
    assert!(include_str!("../docs/setup.md").contains(&format!("Rust {PROMISED} or later")));
}
