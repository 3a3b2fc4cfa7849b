//! Recordings of real event cameras. Counts and the bags' sums are their publishers'; the other sums
//! are what expelliarmus and aedat read.

use super::{Test, inspect};
use std::path::Path;
use std::process::Command;

pub const TESTS: &[Test] = &[("events::each_recording_gives_its_events", each_recording_gives_its_events)];

/// A name, the size, the count, and the sums of x, y and polarity.
type Known = (&'static str, [u64; 2], Option<u64>, Option<[u64; 3]>);

const KNOWN: [Known; 9] = [
    ("evt2_sample.raw", [640, 480], Some(539_481), Some([171_811_022, 110_162_026, 367_855])),
    ("evt3_sample.raw", [1280, 720], Some(219_596), Some([159_113_225, 85_638_051, 115_532])),
    ("sample_ncars.dat", [78, 42], Some(2009), Some([93_457, 40_463, 1350])),
    ("sample.aedat4", [320, 240], Some(111_954), Some([18_342_405, 15_105_898, 55_023])),
    ("IMU_rotDisk.aedat", [240, 180], Some(374_296), None),
    ("slider_depth_events_chunk.txt", [240, 180], Some(50_000), None),
    ("test_data_evt3_trigger", [1280, 720], None, Some([42_078_718, 31_656_267, 41_439])),
    ("test_data_libcaer_rollover", [640, 480], None, Some([111_651_612, 82_801_007, 181_908])),
    ("test_data_mono_cd", [640, 480], None, Some([34_450, 26_450, 50])),
];

fn each_recording_gives_its_events(data: &Path) {
    let mut passed_in_all = 0;
    for (name, size, count, sums) in KNOWN {
        let file = data.join("events").join(name);
        let found = inspect(&file).unwrap();
        let number = |field: &str| found[field].as_u64().unwrap();
        assert!(found["kind"] == "events" && ["width", "height"].map(number) == size, "{name}: {found}");
        assert!(count.is_none_or(|count| count == number("count")), "{name}: {found}");
        assert!(sums.is_none_or(|sums| sums == ["sum_x", "sum_y", "on"].map(number)), "{name}: {found}");
        assert!(found["duration_s"].as_f64().unwrap() < 4.0, "a wrap of its clock was misread: {found}");

        let replay = Command::new(env!("CARGO_BIN_EXE_spikenav"))
            .arg("replay")
            .arg(&file)
            .arg("--json")
            .output()
            .unwrap();
        let watched: serde_json::Value = serde_json::from_slice(&replay.stdout).unwrap();
        let passed = watched["events_passed"].as_u64().unwrap();
        assert!(watched["events"] == found["count"] && passed < number("count"), "{name}: {watched}");
        passed_in_all += passed;
    }
    assert!(passed_in_all > 0, "the filter passes nothing");
}
