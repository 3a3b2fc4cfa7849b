//! map_server maps against the cells that Nav2 Jazzy makes of them.

use crate::{Test, inspect};
use spikenav::formats::read_map;
use spikenav::space::Cell;
use std::fs;
use std::path::Path;

pub const TESTS: &[Test] = &[
    ("ros_maps::every_map_gives_its_counts", every_map_gives_its_counts),
    ("ros_maps::each_image_format_gives_nav2s_cells", each_image_format_gives_nav2s_cells),
    ("ros_maps::a_missing_image_is_named", a_missing_image_is_named),
];

fn every_map_gives_its_counts(data: &Path) {
    let table = fs::read_to_string(data.join("rosmaps/expected.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().map(|row| row.split(',').collect()).collect();
    assert!(rows.len() > 1);
    for row in &rows[1..] {
        let summary = inspect(&data.join("rosmaps").join(row[0])).unwrap();
        assert_eq!(summary["kind"], "map");
        for (field, expected) in rows[0].iter().zip(row).skip(1) {
            assert_eq!(summary[field].to_string(), *expected, "{field} of {}", row[0]);
        }
    }
}

fn each_image_format_gives_nav2s_cells(data: &Path) {
    let folder = data.join("rosmaps/nav2_map_server_test").canonicalize().unwrap();
    let expected = fs::read_to_string(folder.join("expected_cells.txt")).unwrap();
    let expected: Vec<f32> =
        expected.split_whitespace().map(|cell| if cell == "0" { 1.0 } else { f32::INFINITY }).collect();
    let description = fs::read_to_string(folder.join("testmap.yaml")).unwrap();
    for image in ["testmap.png", "testmap.pgm", "testmap.bmp"] {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, description.replace("testmap.png", folder.join(image).to_str().unwrap())).unwrap();
        let map = read_map(file.path()).unwrap();
        let cells =
            (0..map.height()).flat_map(|row| (0..map.width()).map(move |column| Cell::new(column, row)));
        assert_eq!(cells.map(|cell| map.cost(cell).unwrap()).collect::<Vec<_>>(), expected, "{image}");
    }
}

fn a_missing_image_is_named(data: &Path) {
    let message = inspect(&data.join("rosmaps/nav2_system_tests/empty_room.yaml")).unwrap_err();
    assert!(
        message.contains("empty_room.yaml, line 1") && message.contains("empty.pgm: no such file"),
        "{message}"
    );
}
