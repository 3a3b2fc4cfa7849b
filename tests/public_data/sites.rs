//! Real extracts of OpenStreetMap, rasters of heights and KMZ files, against what pyosmium and rasterio make of them.

use crate::common::{sim, sim_output};
use crate::{Test, inspect};
use serde_json::Value;
use std::collections::HashMap;
use std::path::Path;

pub const TESTS: &[Test] = &[
    ("sites::extracts_have_the_ways_that_pyosmium_counts", extracts_have_the_ways_that_pyosmium_counts),
    (
        "sites::geotiffs_have_rasterios_heights_and_places_or_are_refused",
        geotiffs_have_rasterios_heights_and_places_or_are_refused,
    ),
    ("sites::kmz_files_and_a_jump_give_their_waypoints", kmz_files_and_a_jump_give_their_waypoints),
    ("sites::one_command_crosses_a_real_park", one_command_crosses_a_real_park),
    ("sites::heights_are_laid_on_the_map_or_refused", heights_are_laid_on_the_map_or_refused),
];

/// Each row of a folder's `expected.csv`, with what `inspect` says of its file, or why it refuses it.
fn inspected(folder: &Path) -> Vec<(HashMap<String, String>, Result<Value, String>)> {
    let rows =
        csv::Reader::from_path(folder.join("expected.csv")).unwrap().into_deserialize().map(Result::unwrap);
    rows.map(|row: HashMap<String, String>| (row.clone(), inspect(&folder.join(&row["file"])))).collect()
}

fn extracts_have_the_ways_that_pyosmium_counts(data: &Path) {
    for (row, found) in inspected(&data.join("osm")) {
        let found = found.unwrap();
        let count = |value: &Value| value.as_u64().unwrap_or(0).to_string();
        assert_eq!(
            ["nodes", "all_ways", "relations"].map(|key| count(&found[key])),
            ["nodes", "ways", "relations"].map(|key| row[key].clone())
        );
        for highway in ["footway", "path", "pedestrian", "steps", "cycleway", "service", "track"] {
            assert_eq!(count(&found["ways"][highway]), row[highway], "{highway}");
        }
    }
}

fn geotiffs_have_rasterios_heights_and_places_or_are_refused(data: &Path) {
    for (row, found) in inspected(&data.join("elevation")) {
        if row["file"].starts_with("not_") {
            let cause = found.unwrap_err();
            assert!(
                cause.contains(&row["file"]) && (cause.contains("picture") || cause.contains("Moon")),
                "{cause}"
            );
            continue;
        }
        let (found, metres, degrees) = (found.unwrap(), 1e-3, 2e-7);
        for (pointer, key, tolerance) in [
            ("/width", "width", 0.5),
            ("/height", "height", 0.5),
            ("/min_m", "min", metres),
            ("/max_m", "max", metres),
            ("/centre/height_m", "centre_value", metres),
            ("/centre/lat", "centre_lat", degrees),
            ("/centre/lon", "centre_lon", degrees),
        ] {
            let error = found.pointer(pointer).unwrap().as_f64().unwrap() - row[key].parse::<f64>().unwrap();
            assert!(error.abs() < tolerance, "{key}: {found}");
        }
    }
}

fn kmz_files_and_a_jump_give_their_waypoints(data: &Path) {
    for (file, count) in
        [("routes/route.kmz", 18), ("routes/coolemanridge.kmz", 7), ("faults/laps.waypoints", 10)]
    {
        assert_eq!(
            inspect(&data.join(file)).unwrap()["waypoints"].as_array().unwrap().len(),
            count,
            "{file}"
        );
    }
}

fn one_command_crosses_a_real_park(data: &Path) {
    let park = data.join("osm/sad_janka_krala.osm");
    let run =
        sim(&[park.to_str().unwrap(), "--from", "48.13420,17.10720", "--to", "48.13540,17.11080"]).remove(0);
    assert!(
        run["reached"] == true && run["collisions"] == 0 && run["distance_m"].as_f64() > Some(300.0),
        "{run}"
    );
}

fn heights_are_laid_on_the_map_or_refused(data: &Path) {
    let heights = format!("map.elevation={}", data.join("elevation/luxembourg.tif").display());
    let there = ["--set", "datum.latitude_deg=49.8125", "--set", "datum.longitude_deg=6.1375"];
    let [on_heights, level] = [&["--set", &heights][..], &[]]
        .map(|more| sim(&[&["park", "--config", "rtk"], &there[..], more].concat()).remove(0));
    let distance_m = |run: &Value| run["distance_m"].as_f64().unwrap();
    assert!((distance_m(&on_heights) - distance_m(&level)).abs() < 3.0, "it has left the road: {on_heights}");
    let elsewhere = sim_output(&[
        "park",
        "--set",
        &heights,
        "--set",
        "datum.latitude_deg=33.6",
        "--set",
        "datum.longitude_deg=-117.8",
    ]);
    assert!(String::from_utf8_lossy(&elsewhere.stderr).contains("no heights where the map lies"));
}
