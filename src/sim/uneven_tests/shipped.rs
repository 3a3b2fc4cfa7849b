//! Each shipped scenario asks what it claims to, whatever the seed.

use super::*;
use crate::sim::relief::Relief;
use crate::space::Point;
use pathfinding::directed::astar::astar;

const CELL_M: f64 = 0.25;

#[test]
fn a_robot_that_drives_straight_on_comes_to_grief() {
    for (name, expected) in [
        ("drop", "fallen"),
        ("cliff", "fallen"),
        ("ditch", "fallen"),
        ("kerb", "a step (kerb)"),
        ("low-bar", "an overhang (low)"),
        ("steep-ramp", "too steep"),
        ("person-in-grass", "a prop"),
        ("tall-grass", "unharmed"),
    ] {
        let (scenario, mut ends_m) = (Scenario::open(name, &[BLIND]).unwrap(), Vec::new());
        for seed in 0..20 {
            let mut simulator = Simulator::new(&scenario, &scenario.config, seed);
            drive(&mut simulator, 1.0, 0.0, 16.0);
            let outcome = match simulator.ordeal.failure() {
                _ if simulator.ordeal.figures.slope_deg > scenario.config.robot.max_slope_deg + 5.0 => {
                    "too steep".into()
                }
                Some(failure) => failure,
                None if simulator.collisions() > 0 => "a prop".into(),
                None => "unharmed".into(),
            };
            assert!(outcome.contains(expected), "{name}, seed {seed}: {outcome}");
            ends_m.push(simulator.truth().position.x);
        }
        assert!(ends_m.iter().any(|end_m| (end_m - ends_m[0]).abs() > 0.1), "{name} does not vary");
    }
}

/// Whether the robot can stand at `point` with 0.2 m to spare, on ground no steeper than `slope_deg`.
fn is_drivable(relief: &Relief, point: Point, slope_deg: f64) -> bool {
    let around = (-5..=5).flat_map(|x| (-5..=5).map(move |y| [x, y].map(|step| 0.1 * f64::from(step))));
    around.filter(|[x, y]| x.hypot(*y) < 0.53).all(|[x, y]| {
        let at = |east_m: f64, north_m: f64| Point::new(point.x + x + east_m, point.y + y + north_m);
        let [here_m, east_m, north_m] =
            [at(0.0, 0.0), at(0.1, 0.0), at(0.0, 0.1)].map(|at| relief.ground_m(at));
        let is_low = relief.solids().any(|solid| {
            solid.is_within(0.05, at(0.0, 0.0))
                && solid.body.bottom_m < here_m + 0.6
                && solid.body.bottom_m > here_m
        });
        (east_m - here_m).hypot(north_m - here_m) <= 0.1 * slope_deg.to_radians().tan() && !is_low
    })
}

#[test]
fn there_is_a_way_within_the_robots_limits_except_off_the_cliff() {
    for name in ["ramp", "steep-ramp", "drop", "kerb", "low-bar", "ditch", "hills", "cliff"] {
        let scenario = Scenario::open(name, &[]).unwrap();
        let (robot, goal) = (&scenario.config.robot, scenario.goals(&scenario.config)[0]);
        let slope_deg = if name == "hills" { robot.max_side_slope_deg } else { robot.max_slope_deg };
        let goal = ((goal.x / CELL_M) as i32, (goal.y / CELL_M) as i32);
        for seed in 0..8 {
            let relief = scenario.draw_relief(&scenario.config, seed);
            let neighbours = |&(x, y): &(i32, i32)| {
                let place = Point::new(f64::from(x) * CELL_M, f64::from(y) * CELL_M);
                let is_open = x >= -8 && y.abs() < 56 && is_drivable(&relief, place, slope_deg);
                [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
                    .into_iter()
                    .filter(move |_| is_open)
                    .map(|cell| (cell, 1))
            };
            let way = astar(
                &(0, 0),
                neighbours,
                |(x, y)| (x - goal.0).abs() + (y - goal.1).abs(),
                |cell| *cell == goal,
            );
            assert_eq!(way.is_some(), name != "cliff", "{name}, seed {seed}");
        }
    }
}
