//! Waypoint files that users of several tools saved.

use crate::{Test, inspect};
use std::path::Path;

pub const TESTS: &[Test] = &[
    ("routes::every_file_gives_its_points", every_file_gives_its_points),
    ("routes::a_route_logged_without_a_fix_is_refused", a_route_logged_without_a_fix_is_refused),
];

/// Each file's number of waypoints, and to a degree where it starts.
const ROUTES: [(&str, usize, [f64; 2]); 8] = [
    // 21 rows, less the home and three speed commands.
    ("ardurover_rover1.txt", 17, [40.0, -105.0]),
    ("biwako_waypoints.csv", 21, [35.0, 136.0]),
    ("nav2_demo_waypoints.yaml", 4, [38.0, -122.0]),
    ("noc_waypoints.geojson", 33, [50.0, -4.0]),
    ("node_mission.plan", 15, [41.0, 2.0]),
    ("points_outdoor.txt", 8, [44.0, -81.0]),
    ("unhost_final_demo_husky_west.gpx", 21, [50.0, 14.0]),
    ("wrestrc_waypoints.kml", 27, [43.0, -81.0]),
];

fn every_file_gives_its_points(data: &Path) {
    for (name, count, start) in ROUTES {
        let file = data.join("routes").join(name);
        let summary = inspect(&file).unwrap();
        let waypoints = summary["waypoints"].as_array().unwrap();
        let places: Vec<[f64; 2]> =
            waypoints.iter().map(|point| ["lat", "lon"].map(|key| point[key].as_f64().unwrap())).collect();
        assert_eq!((places.len(), places[0].map(f64::round)), (count, start), "{name}");

        // Each place is a pair of neighbouring numbers in the file, and they come in its order.
        let text = std::fs::read_to_string(&file).unwrap();
        let words = text.split(|c: char| !(c.is_ascii_digit() || c == '.' || c == '-'));
        let numbers: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();
        let mut pairs = numbers.windows(2);
        for [latitude, longitude] in places {
            let is_at = |first: f64, second: f64| (first - latitude).hypot(second - longitude) < 1e-12;
            assert!(
                pairs.any(|pair| is_at(pair[0], pair[1]) || is_at(pair[1], pair[0])),
                "{name}: {latitude}, {longitude}"
            );
        }
    }
}

fn a_route_logged_without_a_fix_is_refused(data: &Path) {
    let message = inspect(&data.join("routes/amigo_all_zero_gps_waypoints.yaml")).unwrap_err();
    assert!(message.contains("without a GPS fix"), "{message}");
}
