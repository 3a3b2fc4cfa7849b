//! The BARN challenge's worlds, which list each cylinder twice: once more under `<state>`.

use crate::{Test, files_in, inspect};
use std::path::Path;
use std::process::Command;

pub const TESTS: &[Test] = &[("worlds::every_barn_cylinder_stands_once", every_barn_cylinder_stands_once)];

fn every_barn_cylinder_stands_once(data: &Path) {
    let folder = tempfile::tempdir().unwrap();
    let archive = data.join("barn/worlds.tar.xz");
    assert!(
        Command::new("tar").arg("-xf").arg(archive).arg("-C").arg(folder.path()).status().unwrap().success()
    );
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
