//! The terrain, held against the geometry that the simulator was given.

use crate::eastward;
use spikenav::msg::{GroundKind, Message, TerrainCell};
use spikenav::space::Point;

/// Each seen cell with its true place, once the robot has driven straight up to `x_m`.
fn cells_from(x_m: f64, relief: &str) -> Vec<(Point, TerrainCell)> {
    let mut simulation = eastward(relief, &["obstacles.mapped=false", "openspace.enabled=false"]);
    loop {
        assert!(!simulation.is_over());
        let of_terrain =
            |message: &Message| if let Message::Terrain(one) = message { Some(one.clone()) } else { None };
        let (terrain, pose) = (simulation.tick().iter().find_map(of_terrain), simulation.truth().0);
        if let Some(terrain) = terrain.filter(|_| pose.position.x > x_m) {
            let seen = terrain.cells().filter(|(_, cell)| cell.kind != GroundKind::Unseen);
            return seen.map(|(centre, cell)| (pose.place(centre), cell)).collect();
        }
    }
}

fn ramp(slope_deg: f64) -> String {
    let top_m = 5.0 + 1.0 / slope_deg.to_radians().tan();
    format!(
        "  up: {{kind: ramp, top: [{top_m}, 0], toward_deg: 180, width_m: 40, height_m: 1, slope_deg: {slope_deg}}}"
    )
}

#[test]
fn heights_are_right_to_within_what_the_map_says_of_them() {
    let cells = cells_from(4.0, &ramp(10.0));
    // The base frame is 0.065 m above the ground.
    let error_m = |(place, cell): &(Point, TerrainCell)| {
        Some((
            cell.height_m()? + 0.065 - (place.x - 5.0).max(0.0) * 10f64.to_radians().tan(),
            f64::from(cell.sigma_mm) / 1000.0,
        ))
    };
    let errors_m: Vec<(f64, f64)> = cells.iter().filter_map(error_m).collect();
    let rms_m =
        (errors_m.iter().map(|(error_m, _)| error_m * error_m).sum::<f64>() / errors_m.len() as f64).sqrt();
    let within = errors_m.iter().filter(|(error_m, sigma_m)| error_m.abs() < 3.0 * sigma_m).count();
    assert!(errors_m.len() > 5000 && rms_m < 0.025, "{rms_m} over {}", errors_m.len());
    assert!(within as f64 > 0.9 * errors_m.len() as f64, "{within} of {}", errors_m.len());
}

#[test]
fn a_slope_is_judged_by_the_robots_limits_and_costs_more_across_than_up() {
    for (slope_deg, kind) in [(8.0, GroundKind::Ground), (17.0, GroundKind::Steep), (26.0, GroundKind::Slope)]
    {
        let cells = cells_from(4.0, &ramp(slope_deg));
        let within = |ys: std::ops::Range<f64>| -> Vec<TerrainCell> {
            let inside =
                cells.iter().filter(|(place, _)| (5.4..6.0).contains(&place.x) && ys.contains(&place.y));
            inside.map(|(_, cell)| *cell).collect()
        };
        let (ahead, aside) = (within(-0.5..0.5), within(3.0..4.0));
        let right = ahead.iter().filter(|cell| cell.kind == kind).count();
        assert!(right >= 50, "{slope_deg}°: {ahead:?}");
        let cost = |cells: &[TerrainCell]| {
            cells.iter().map(|cell| f64::from(cell.cost)).sum::<f64>() / cells.len() as f64
        };
        assert!(kind != GroundKind::Steep || cost(&aside) > 4.0 * cost(&ahead));
    }
}

#[test]
fn each_hazard_is_marked_where_it_is_and_what_is_within_the_limits_is_not() {
    let kerb =
        |height_m| format!("  it: {{kind: plateau, within: [5.5, -20, 30, 20], height_m: {height_m}}}");
    let bar = |height_m| {
        format!(
            "  it: {{kind: bar, from: [5.5, -20], to: [5.5, 20], height_m: {height_m}, thickness_m: 0.05}}"
        )
    };
    let ledge = "  it: {kind: plateau, within: [-20, -20, 5.5, 20], height_m: 0.5}".to_owned();
    let cases = [
        (kerb(0.05), None),
        (kerb(0.13), Some(GroundKind::Step)),
        (bar(0.8), None),
        (bar(0.4), Some(GroundKind::Overhang)),
        (ledge, Some(GroundKind::Drop)),
    ];
    for (relief, expected) in cases {
        let cells = cells_from(4.5, &relief);
        let lethal: Vec<_> =
            cells.iter().filter(|(place, cell)| cell.kind.is_lethal() && place.y.abs() < 1.0).collect();
        assert_eq!(
            lethal.iter().any(|(_, cell)| Some(cell.kind) == expected),
            expected.is_some(),
            "{relief}"
        );
        assert!(lethal.iter().all(|(place, _)| expected.is_some() && place.x > 5.2), "{relief}: {lethal:?}");
        let closes = |y: f64| lethal.iter().any(|(place, _)| (place.y - y).abs() < 0.1 && place.x < 5.65);
        assert!(expected.is_none() || (-8..=8).all(|step| closes(0.1 * f64::from(step))), "{relief}");
    }
}
