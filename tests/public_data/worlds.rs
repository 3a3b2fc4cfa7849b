//! The BARN challenge's worlds, which list each cylinder twice: once more under `<state>`.

use crate::common::{mean, sim};
use crate::{Test, files_in, inspect};
use std::path::Path;
use std::process::Command;

pub const TESTS: &[Test] = &[
    ("worlds::every_barn_cylinder_stands_once", every_barn_cylinder_stands_once),
    ("worlds::barn_is_crossed_fast_and_untouched", barn_is_crossed_fast_and_untouched),
];

fn unpacked(data: &Path) -> tempfile::TempDir {
    let (folder, archive) = (tempfile::tempdir().unwrap(), data.join("barn/worlds.tar.xz"));
    assert!(
        Command::new("tar").arg("-xf").arg(archive).arg("-C").arg(folder.path()).status().unwrap().success()
    );
    folder
}

fn barn_is_crossed_fast_and_untouched(data: &Path) {
    let (folder, mut command) = (unpacked(data), Command::new(env!("CARGO_BIN_EXE_spikenav")));
    command
        .arg("barn")
        .arg(folder.path())
        .arg("--times")
        .arg(data.join("barn/optimal_times.csv"))
        .arg("--json");
    let output = command.output().unwrap().stdout;
    let runs: Vec<serde_json::Value> =
        serde_json::Deserializer::from_slice(&output).into_iter().map(Result::unwrap).collect();
    let failures: Vec<_> = runs.iter().filter(|run| run["reached"] != true).collect();
    assert!(
        runs.len() >= 250 && 100 * failures.len() <= runs.len() && mean(&runs, "collisions") == 0.0,
        "{failures:?}"
    );
    assert!(mean(&runs, "score") >= 0.49);

    let world = folder.path().join("world_7.world");
    let run =
        &sim(&[world.to_str().unwrap(), "--config", "barn", "--start=-2.25,3,1.57", "--goal=-2.25,13"])[0];
    assert!(run["reached"] == true && run["collisions"] == 0, "{run}");
}

fn every_barn_cylinder_stands_once(data: &Path) {
    let folder = unpacked(data);
    for file in files_in(folder.path()) {
        let text = std::fs::read_to_string(&file).unwrap();
        let cylinders = text.matches("<model name='unit_cylinder_").count() / 2;
        let summary = inspect(&file).unwrap();
        assert!(
            cylinders > 0 && summary["obstacles"] == cylinders && summary["circles"] == cylinders,
            "{}: {summary}",
            file.display()
        );
        assert_eq!(summary["left_out"], serde_json::json!([]));
    }
}
