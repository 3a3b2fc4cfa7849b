//! Real photographs, of which those that are scored share no object, track, day or season with those that are taught.
//! The networks are trained briefly here; `scripts/bench vision` trains them in full.

use super::Test;
use spikenav::workloads::vision::Photographs;
use std::path::Path;

pub const TESTS: &[Test] = &[
    ("photographs::kinds_are_told_from_one_object_of_each", |data| beats(data, "eth80", 0.75)),
    ("photographs::signs_are_told_from_three_encounters", |data| beats(data, "gtsrb", 0.75)),
    ("photographs::drivable_ground_is_found_in_another_season", |data| beats(data, "ycor", 0.62)),
    // Always straight on gives 0.66.
    ("photographs::a_lane_is_followed_on_another_day", |data| beats(data, "lane", 0.78)),
];

fn beats(data: &Path, set: &str, least: f64) {
    let score = Photographs::open(&data.join("vision"), set, false).unwrap().score("feature cells", 0.15);
    assert!(score.by_spikes > least && score.by_spikes > score.by_rates - 0.01, "{score:?}");
}
