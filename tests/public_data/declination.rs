//! NOAA's test values for the World Magnetic Model 2025.

use crate::Test;
use spikenav::space::{GeoPoint, magnetic_declination_deg};
use std::path::Path;

pub const TESTS: &[Test] = &[("declination::matches_noaa", matches_noaa)];

fn matches_noaa(data: &Path) {
    let table = std::fs::read_to_string(data.join("wmm/WMM2025_TEST_VALUES.txt")).unwrap();
    let rows: Vec<&str> =
        table.lines().filter(|row| !row.starts_with('#') && !row.trim().is_empty()).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let fields: Vec<f64> = row.split_whitespace().map(|field| field.parse().unwrap()).collect();
        let [year, height_km, latitude, longitude, published_deg, ..] = fields[..] else { panic!("{row}") };
        let found_deg = magnetic_declination_deg(GeoPoint::new(latitude, longitude), height_km * 1e3, year);
        // The table is rounded to 0.01°, and the model is evaluated for whole days.
        assert!(
            found_deg.is_some_and(|found| (found - published_deg).abs() < 0.02),
            "{found_deg:?} for {row}"
        );
    }
}
