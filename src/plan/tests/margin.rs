//! The margin, the comfort band beyond it, and the way out of it.

use super::*;
use crate::plan::delay_map::DelayMap;

#[test]
fn exactly_the_cells_within_the_margin_are_closed() {
    for seed in 0..100 {
        let random = &mut seeded(seed);
        let map = scaled(random_costs(random, 30, 0.02, |_| 1.0), 0.1);
        let margin_m = random.random_range(0.01..0.8);
        let delays = DelayMap::new(&map, &PlannerSettings::default(), margin_m);
        for cell in map.costs.cells() {
            assert_eq!(delays.is_open(cell), clearance_m(&map, map.centre(cell)) >= margin_m, "seed {seed}");
        }
    }
}

#[test]
fn a_door_lets_through_only_a_robot_that_fits() {
    let map = drawn(&["....#....", ".........", ".........", ".........", "....#...."]);
    assert_eq!(
        plan(&map, 1.5, centre(0, 0), centre(8, 0)).unwrap().cells.iter().map(|c| c.row).max(),
        Some(2)
    );
    assert_eq!(plan(&map, 1.6, centre(0, 0), centre(8, 0)).unwrap_err(), PlanError::NoPath);
    assert_eq!(plan(&map, 1.5, centre(0, 0), centre(3, 0)).unwrap_err(), PlanError::GoalBlocked);
}

/// 10 × 4 m, with a wall along the bottom that is 0.3 m thick.
fn beside_a_wall() -> CostMap {
    scaled(Grid::from_fn(100, 40, |cell| if cell.row < 3 { WALL } else { 1.0 }), 0.1)
}

#[test]
fn the_comfort_band_keeps_a_plan_off_the_wall() {
    let map = beside_a_wall();
    let clearance_midway_m = |comfort_m| {
        let mut planner = GridPlanner::new(&map, 0.4);
        planner.set_comfort(comfort_m);
        let plan = planner.plan(Point::new(0.5, 0.75), Point::new(9.5, 0.75)).unwrap();
        clearance_m(&map, samples(&plan.path, 0.05).find(|(point, _)| point.x > 5.0).unwrap().0)
    };
    assert!((clearance_midway_m(0.0) - 0.45).abs() < 1e-9);
    assert!(clearance_midway_m(1.0) > 1.2);
}

#[test]
fn a_start_inside_the_margin_moves_straight_away_from_the_wall() {
    let (map, start, goal) = (beside_a_wall(), Point::new(1.05, 0.35), Point::new(9.0, 0.95));
    let plan = plan(&map, 0.6, start, goal).unwrap();
    assert!(plan.path[0].distance_m(start) + plan.path[plan.path.len() - 1].distance_m(goal) < 1e-9);
    let mut least_m = 0.05;
    for (point, _) in samples(&plan.path, 0.01) {
        let clearance_m = clearance_m(&map, point).min(0.6);
        assert!(clearance_m >= least_m - 1e-9, "{point:?} is back toward the wall");
        assert!(clearance_m == 0.6 || point.distance_m(start) < 0.6);
        least_m = clearance_m;
    }
}

#[test]
fn the_way_out_leads_through_no_wall_and_no_narrower_gap() {
    let closet = drawn(&["#####.....", "#...#.....", "#.........", "#...#.....", "#####....."]);
    assert_eq!(plan(&closet, 2.0, centre(2, 2), centre(9, 2)).unwrap_err(), PlanError::StartBlocked);
    assert!(plan(&closet, 2.0, centre(4, 2), centre(9, 2)).is_ok(), "it stands in the gap already");
}

#[test]
fn a_start_on_an_obstacle_is_forgiven_only_within_the_poses_doubt() {
    let mut planner = GridPlanner::new(&beside_a_wall(), 0.4);
    let mut plan =
        |uncertainty_m| planner.replan(Point::new(1.0, 0.05), Point::new(9.0, 2.0), uncertainty_m, None);
    assert_eq!(plan(0.0).unwrap_err(), PlanError::StartBlocked);
    assert_eq!(plan(0.1).unwrap_err(), PlanError::StartBlocked);
    assert!(plan(0.5).unwrap().cost.is_finite());
}
