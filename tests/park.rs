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

fn assert_all_arrive(cells: &[Vec<Value>]) {
    for run in cells.iter().flatten() {
        assert!(run["reached"] == true, "{run}");
    }
}

fn assert_closer_than_the_papers_follower(gps: &str, allowed_m: f64) {
    let ours = experiment(gps, "20", &["--config", gps]);
    // The paper's robot was steered round obstacles by hand, so here they do not hold it up.
    // Nor did it plan again when it had strayed.
    let settings = ["follower.rule=paper", "sim.contact=pass", "planner.replan_offset_m=1e4"];
    let flags = [vec!["--config", gps], settings.map(|setting| ["--set", setting]).concat()].concat();
    let papers = experiment(&format!("{gps} with the paper's follower"), "20", &flags);
    assert_all_arrive(&ours);
    for (ours, papers) in ours.iter().zip(&papers) {
        assert!(ours.iter().all(|run| run["collisions"] == 0), "{ours:?}");
        assert!(mean(ours, "frechet_m") <= allowed_m.min(mean(papers, "frechet_m")), "{ours:?}");
    }
}

#[test]
fn with_a_phone_the_track_stays_within_four_metres() {
    assert_closer_than_the_papers_follower("phone", 4.0);
}

#[test]
fn with_rtk_the_track_stays_within_thirty_centimetres() {
    assert_closer_than_the_papers_follower("rtk", 0.3);
}

#[test]
fn without_a_compass_it_still_arrives() {
    assert_all_arrive(&experiment("phone without a compass", "20", &["--config", "no-compass"]));
}
