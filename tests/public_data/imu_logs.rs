//! A Husky driving on five surfaces: no shock, until the thesis's shaking is added.

use super::common::replay;
use super::{Test, files_in};
use std::f64::consts::TAU;
use std::path::Path;

pub const TESTS: &[Test] =
    &[("imu_logs::driving_is_no_shock_and_shaking_is", driving_is_no_shock_and_shaking_is)];

const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

/// `rows` are of time and three accelerations.
fn onsets_s(rows: impl Iterator<Item = [f64; 4]>, config: &str) -> Vec<f64> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let lines: String = rows.map(|[time_s, x, y, z]| format!("{time_s},{x},{y},{z}\n")).collect();
    std::fs::write(&file, format!("time,ax,ay,az\n{lines}")).unwrap();
    let mut felt = replay(file.path(), &["--config", config]);
    serde_json::from_value(felt["vibration_onsets_s"].take()).unwrap()
}

fn driving_is_no_shock_and_shaking_is(data: &Path) {
    let mut slowest_s = 0f64;
    let mut logs = files_in(&data.join("imu"));
    logs.retain(|file| !file.file_name().unwrap().to_string_lossy().contains("_wheels"));
    assert!(!logs.is_empty());
    for file in &logs {
        let text = std::fs::read_to_string(file).unwrap();
        let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
        let rows: Vec<Vec<f64>> = text.lines().skip(1).map(row).collect();
        let (first_s, duration_s) = (rows[0][0], rows[rows.len() - 1][0] - rows[0][0]);
        let mounted = |order: [usize; 3], sign: f64, shaken_from_s: f64| {
            rows.iter().map(move |row| {
                let since_s = row[0] - first_s - shaken_from_s;
                let shaking_mps2 =
                    if (0.0..2.0).contains(&since_s) { 10.7 * (15.0 * TAU * since_s).sin() } else { 0.0 };
                let [x, y, z] = order.map(|axis| sign * [row[4], row[5], row[6] + shaking_mps2][axis]);
                [row[0], x, y, z]
            })
        };
        for (index, order) in ORDERS.into_iter().enumerate() {
            let sign = if index % 2 == 0 { 1.0 } else { -1.0 };
            assert_eq!(onsets_s(mounted(order, sign, f64::INFINITY), "rtk"), [0.0; 0], "{}", file.display());
            let from_s = 1.0 + (duration_s - 3.0) * index as f64 / 5.0;
            let [onset_s] = onsets_s(mounted(order, sign, from_s), "rtk")[..] else {
                panic!("{}", file.display())
            };
            assert!((0.0..=0.3).contains(&(onset_s - from_s)), "{}: {onset_s} for {from_s}", file.display());
            slowest_s = slowest_s.max(onset_s - from_s);
        }
        assert!(!onsets_s(mounted(ORDERS[0], 1.0, f64::INFINITY), "paper").is_empty(), "{}", file.display());
    }
    println!("the slowest onset took {slowest_s:.3} s");
}
