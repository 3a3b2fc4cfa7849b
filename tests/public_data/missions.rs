//! The whole stack on a real map and a real route.

use crate::Test;
use crate::common::{mean, sim};
use std::path::Path;

pub const TESTS: &[Test] = &[
    ("missions::the_warehouse_is_crossed_untouched", the_warehouse_is_crossed_untouched),
    ("missions::a_recorded_husky_route_is_driven", a_recorded_husky_route_is_driven),
];

fn the_warehouse_is_crossed_untouched(data: &Path) {
    let map = data.join("rosmaps/nav2_bringup/warehouse.yaml");
    for (start, goal) in [("-12,-22,0", "12,20"), ("12,20,3", "-12,-22"), ("12,-22,3", "-12,22.5")] {
        for run in sim(&[map.to_str().unwrap(), "--start", start, "--goal", goal, "--runs", "2"]) {
            assert!(run["reached"] == true && run["collisions"] == 0, "{run}");
        }
    }
}

fn a_recorded_husky_route_is_driven(data: &Path) {
    let route = data.join("routes/unhost_final_demo_husky_west.gpx");
    let runs = sim(&["--route", route.to_str().unwrap()]);
    assert!(runs[0]["reached"] == true && mean(&runs, "frechet_m") < 1.0, "{runs:?}");
    assert!((mean(&runs, "distance_m") / 1043.0 - 1.0).abs() < 0.01, "{runs:?}");
}
