//! Scans that their publishers labelled, beside what Patchwork++ 1.4.1 scores on them.

use super::{Test, inspect};
use std::path::Path;
use std::process::Command;

pub const TESTS: &[Test] = &[(
    "clouds::the_ground_is_found_as_well_as_by_patchworkpp",
    the_ground_is_found_as_well_as_by_patchworkpp,
)];

/// A name, the sensor's height, the classes that are ground, and those that are not scored.
const SETS: [(&str, &str, &[u16], &[u16]); 3] = [
    ("kitti", "1.723", &[40, 44, 48, 49, 60, 72], &[0, 1, 70]),
    ("nuscenes", "1.84", &[0, 1], &[4, 10]),
    ("rellis", "1.3", &[1, 3, 10, 23, 31, 33], &[0]),
];

fn labels(scan: &Path, height_m: &str) -> Vec<u8> {
    let out = tempfile::NamedTempFile::new().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_spikenav"));
    let output =
        command.arg("ground").arg(scan).args(["--height", height_m, "--out"]).arg(out.path()).output();
    assert!(output.as_ref().is_ok_and(|output| output.status.success()), "{output:?}");
    std::fs::read(out.path()).unwrap()
}

fn the_ground_is_found_as_well_as_by_patchworkpp(data: &Path) {
    for (name, height_m, ground, unscored) in SETS {
        let folder = data.join("clouds").join(name);
        let (table, mut lead) = (std::fs::read_to_string(folder.join("patchworkpp.csv")).unwrap(), 0.0);
        for row in table.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
            let (scan, points, their_f1) =
                (folder.join(row[0]), row[1].parse::<usize>().unwrap(), row[9].parse::<f64>().unwrap());
            let (found, summary) = (labels(&scan, height_m), inspect(&scan).unwrap());
            assert!(found.len() == points && summary["points"] == points, "{summary}");
            let (classes, mut counts) = (std::fs::read(scan.with_extension("label")).unwrap(), [[0.0; 2]; 2]);
            for (label, class) in
                found.iter().zip(classes.chunks(4).map(|word| u16::from_le_bytes([word[0], word[1]])))
            {
                counts[usize::from(ground.contains(&class))][usize::from(*label)] +=
                    f64::from(!unscored.contains(&class));
            }
            let [[_, wrong], [missed, right]] = counts;
            lead += 200.0 * right / (2.0 * right + wrong + missed) - their_f1;
        }
        assert!(lead > 0.0, "{name}: its F1 scores sum to {lead} more than the peer's");
    }
}
