//! Other people's files, with answers that they or an independent reading give.
//!
//! The files lie in the folder that `SPIKENAV_DATA` names. Without it the tests show as ignored.

mod aldrich;
mod bags;
mod clouds;
#[path = "../common/mod.rs"]
mod common;
mod declination;
mod events;
mod fences;
mod imu_logs;
mod missions;
mod moving_ai;
mod photographs;
mod ros_maps;
mod routes;
mod sites;
mod worlds;

use libtest_mimic::{Arguments, Trial};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

/// A name, and a test that is given the data folder and panics to fail.
type Test = (&'static str, fn(&Path));

fn main() -> ExitCode {
    let data = std::env::var_os("SPIKENAV_DATA").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let tests = [
        aldrich::TESTS,
        bags::TESTS,
        clouds::TESTS,
        declination::TESTS,
        events::TESTS,
        fences::TESTS,
        imu_logs::TESTS,
        missions::TESTS,
        moving_ai::TESTS,
        photographs::TESTS,
        ros_maps::TESTS,
        routes::TESTS,
        sites::TESTS,
        worlds::TESTS,
    ]
    .concat();
    let trials = tests.into_iter().map(|(name, test)| {
        let folder = data.clone();
        let run = move || {
            test(&folder.ok_or("SPIKENAV_DATA is not set")?);
            Ok(())
        };
        Trial::test(name, run).with_ignored_flag(data.is_none())
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

/// What `spikenav inspect --json` prints, or its message if it exits with 2.
fn inspect(file: &Path) -> Result<serde_json::Value, String> {
    let output =
        Command::new(env!("CARGO_BIN_EXE_spikenav")).arg("inspect").arg(file).arg("--json").output().unwrap();
    match output.status.code() {
        Some(0) => Ok(serde_json::from_slice(&output.stdout).unwrap()),
        Some(2) => Err(String::from_utf8_lossy(&output.stderr).into_owned()),
        _ => panic!("{}: {output:?}", file.display()),
    }
}

/// The files directly in `folder`, of which there must be some.
fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut files: Vec<PathBuf> =
        entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect();
    assert!(!files.is_empty(), "{} is empty", folder.display());
    files.sort();
    files
}
