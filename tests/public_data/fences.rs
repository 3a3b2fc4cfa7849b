//! Nav2's own masks, and fences that people have drawn.

use crate::{Test, common::sim};
use spikenav::formats::read_map;
use spikenav::sim::Scenario;
use spikenav::space::Point;
use spikenav::{Graph, Simulation};
use std::path::Path;

pub const TESTS: &[Test] = &[
    ("fences::the_depots_masks_hold_cell_by_cell", the_depots_masks_hold_cell_by_cell),
    ("fences::the_pond_of_a_plan_is_driven_round", the_pond_of_a_plan_is_driven_round),
];

/// The masks are read again as plain maps, in which a cell costs 1 + value / 10.
fn the_depots_masks_hold_cell_by_cell(data: &Path) {
    let [map, keep_out, speed] =
        ["depot", "depot_keepout", "depot_speed"].map(|name| data.join(format!("masks/{name}.yaml")));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("map: {map:?}\nstart: [2, 10, 0]\ngoals: [[27, 9.5]]")).unwrap();
    let settings =
        [format!("fence.file={}", keep_out.display()), format!("fence.speed_mask={}", speed.display())];
    let [keep_out, speed] = [keep_out, speed].map(|file| read_map(&file).unwrap());
    // How often the robot is on a masked cell, and too fast.
    let offences = |settings: &[&str]| {
        let scenario = Scenario::open(file.path().to_str().unwrap(), settings).unwrap();
        let (mut simulation, mut counts) =
            (Simulation::new(&scenario, &Graph::standard(), 0).unwrap(), [0, 0]);
        while !simulation.is_over() {
            simulation.tick();
            let (pose, twist) = simulation.truth();
            let corners = [(0.254, 0.215), (0.254, -0.215), (-0.254, 0.215), (-0.254, -0.215)]
                .map(|(x, y)| pose.place(Point::new(x, y)));
            counts[0] += u32::from(corners.iter().any(|corner| {
                keep_out.cell_of(*corner).and_then(|cell| keep_out.cost(cell)) == Some(f32::INFINITY)
            }));
            let cost = speed.cell_of(pose.position).and_then(|cell| speed.cost(cell)).unwrap_or(1.0);
            counts[1] += u32::from(twist.speed_mps > 1.08 * f64::from(1.1 - cost / 10.0).max(0.05));
        }
        assert!(simulation.finish().unwrap().reached);
        counts
    };
    assert!(offences(&[]).iter().all(|count| *count > 0), "{:?}", offences(&[]));
    assert_eq!(offences(&[&settings[0], &settings[1]]), [0, 0]);
}

/// The pond is 10 m wide, and the route 30 m long.
fn the_pond_of_a_plan_is_driven_round(data: &Path) {
    for config in ["rtk", "phone"] {
        for run in sim(&[
            "--route",
            data.join("faults/pond.plan").to_str().unwrap(),
            "--config",
            config,
            "--runs",
            "5",
        ]) {
            assert!(run["reached"] == true && run["distance_m"].as_f64().unwrap() > 32.2, "{run}");
        }
    }
}
