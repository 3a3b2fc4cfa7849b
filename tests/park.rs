//! The wavefront paper's robot experiment: six routes on four maps. `--nocapture` prints the figures.

mod common;

use common::{mean, sim};
use serde_json::Value;

const MAPS: [&str; 4] = ["park-lawn", "park-road", "park-benches", "park"];
/// From and to, as the paper's row and column.
const ROUTES: [[(u32, u32); 2]; 6] = [
    [(2, 10), (19, 10)],
    [(10, 10), (5, 3)],
    [(16, 3), (10, 10)],
    [(5, 3), (15, 16)],
    [(15, 16), (16, 3)],
    [(19, 10), (5, 3)],
];

/// The runs of each route on each map.
fn experiment(label: &str, seeds: &str, flags: &[&str]) -> Vec<Vec<Value>> {
    let metres =
        |(row, column)| format!("{},{}", 5.0 * f64::from(column) - 2.5, 102.5 - 5.0 * f64::from(row));
    let mut cells = Vec::new();
    for map in MAPS {
        let row = ROUTES.map(|route| {
            let [start, goal] = route.map(metres);
            sim(&[&[map, "--start", &start, "--goal", &goal, "--runs", seeds], flags].concat())
        });
        let collisions = row.concat().iter().filter(|run| run["collisions"] != 0).count();
        let frechets_m = row.each_ref().map(|runs| mean(runs, "frechet_m"));
        let all_m = mean(&row.concat(), "frechet_m");
        println!(
            "{label}, {map}: Fréchet {all_m:.2} m, by route {frechets_m:.2?}; {collisions} runs collided"
        );
        cells.extend(row);
    }
    cells
}

/// Every run arrives untouched, and on each route the mean Fréchet distance is at most `allowed_m`.
fn assert_keeps_to_its_plans(config: &str, allowed_m: f64) {
    for runs in experiment(config, "20", &["--config", config]) {
        assert!(runs.iter().all(|run| run["reached"] == true && run["collisions"] == 0), "{runs:?}");
        assert!(mean(&runs, "frechet_m") <= allowed_m, "{runs:?}");
    }
}

#[test]
fn with_a_phone_the_track_stays_within_four_metres() {
    assert_keeps_to_its_plans("phone", 4.0);
}

#[test]
fn with_rtk_the_track_stays_within_thirty_centimetres() {
    assert_keeps_to_its_plans("rtk", 0.3);
}

#[test]
fn without_a_compass_the_track_stays_within_four_metres() {
    assert_keeps_to_its_plans("no-compass", 4.0);
}

/// So its figure is no measure of tracking, and no bound for the other follower.
#[test]
fn the_papers_follower_is_off_by_its_stop_radius_whatever_the_gps() {
    // The paper's robot was steered round obstacles by hand, so here they do not hold it up.
    // Nor did it plan again when it had strayed.
    let settings = ["follower.rule=paper", "sim.contact=pass", "planner.replan_offset_m=1e4"];
    for gps in ["phone", "rtk"] {
        let flags = [vec!["--config", gps], settings.map(|setting| ["--set", setting]).concat()].concat();
        for runs in experiment(&format!("{gps} with the paper's follower"), "20", &flags) {
            for field in ["frechet_m", "goal_error_m"] {
                assert!((mean(&runs, field) - 10.0).abs() < 1.0, "{field}: {runs:?}");
            }
        }
    }
}
