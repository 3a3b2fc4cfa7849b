//! Costs against Dijkstra's algorithm, unknown cells, and the names of failures.

use super::*;
use crate::plan::settings::UnknownCells;
use crate::space::Pose;

/// In billionths, because `pathfinding` needs costs that are totally ordered.
pub(super) fn dijkstra_cost(costs: &Grid<f32>, start: Cell, goal: Cell) -> Option<f64> {
    let steps = |&from: &Cell| {
        neighbours(costs, from).filter_map(move |(to, right, up)| {
            let touched = [to, Cell::new(to.column, from.row), Cell::new(from.column, to.row)];
            let cost =
                (right as f64).hypot(up as f64) * (f64::from(costs[from]) + f64::from(costs[to])) / 2.0;
            touched.iter().all(|cell| costs[*cell] != WALL).then_some((to, (cost * 1e9) as u64))
        })
    };
    pathfinding::prelude::dijkstra(&start, steps, |cell| *cell == goal).map(|(_, cost)| cost as f64 / 1e9)
}

pub(super) fn assert_cheapest(plan: &Plan, least: f64, ends: (Cell, Cell), case: &str) {
    // A delay is rounded to one part in 2¹⁸.
    assert!((plan.cost - least).abs() <= 4e-6 * least, "{case}: {} and {least}", plan.cost);
    assert_eq!((plan.cells[0], plan.cells[plan.cells.len() - 1]), ends);
}

#[test]
fn cost_equals_dijkstras_on_random_weighted_grids() {
    let grounds: [fn(&mut ChaCha8Rng) -> f32; 4] = [
        |_| 1.0,
        |random| f32::from(random.random_range(1..=9u8)),
        |random| random.random_range(2.5..3.0),
        |random| 10f32.powf(random.random_range(0.0..6.0)),
    ];
    let (mut found, mut cut_off) = (0, 0);
    for seed in 0..240 {
        let random = &mut seeded(seed);
        let wall_share = [0.0, 0.15, 0.35][seed as usize % 3];
        let map = CostMap::unscaled(random_costs(random, 40, wall_share, grounds[seed as usize % 4]));
        // One planner for several queries, so that a wave must leave nothing behind.
        let mut planner = GridPlanner::new(&map, 0.0);
        for _ in 0..5 {
            let (start, goal) = (random_cell(random, &map.costs), random_cell(random, &map.costs));
            let outcome = planner.plan(map.centre(start), map.centre(goal));
            if map.costs[start] == WALL {
                assert_eq!(outcome.unwrap_err(), PlanError::StartBlocked);
            } else if map.costs[goal] == WALL {
                assert_eq!(outcome.unwrap_err(), PlanError::GoalBlocked);
            } else if let Some(least) = dijkstra_cost(&map.costs, start, goal) {
                let plan = outcome.unwrap();
                assert_cheapest(&plan, least, (start, goal), &format!("seed {seed}"));
                assert!(
                    plan.cells.windows(2).all(|step| neighbours(&map.costs, step[0]).any(|n| n.0 == step[1]))
                );
                assert!(
                    (plan.cells.len()..=map.costs.values().len()).contains(&planner.spike_table().count())
                );
                found += 1;
            } else {
                assert_eq!(outcome.unwrap_err(), PlanError::NoPath);
                cut_off += 1;
            }
        }
    }
    assert!(found > 500 && cut_off > 20, "{found} found and {cut_off} cut off");
}

#[test]
fn on_open_ground_only_the_neurons_of_the_path_fire() {
    let plan =
        plan(&CostMap::unscaled(Grid::filled(300, 300, 3.0)), 0.0, centre(5, 9), centre(290, 120)).unwrap();
    assert_eq!((plan.spikes, plan.cells.len(), plan.path.len()), (286, 286, 2));
}

#[test]
fn lengths_and_costs_are_in_metres_on_a_turned_map() {
    let mut map = scaled(Grid::filled(40, 4, 2.0), 0.25);
    map.placement.origin = Pose::new(-3.0, 7.0, std::f64::consts::FRAC_PI_2);
    let (start, goal) = (Point::new(-3.4, 7.1), Point::new(-3.4, 15.1));
    let plan = plan(&map, 0.0, start, goal).unwrap();
    assert_eq!((plan.length_m, plan.cost, plan.path.len()), (8.0, 16.0, 2));
    assert!(plan.path[0].distance_m(start) + plan.path[1].distance_m(goal) < 1e-9);
}

#[test]
fn only_the_papers_model_slips_between_corners() {
    let map = drawn(&["#2", "3#"]);
    assert_eq!(plan(&map, 0.0, centre(0, 0), centre(1, 1)).unwrap_err(), PlanError::NoPath);
    assert_eq!(papers_planner(&map).plan(centre(0, 0), centre(1, 1)).unwrap().cost, 3.0);
}

#[test]
fn settings_decide_what_unknown_and_costly_cells_are() {
    let cost = |rows: &[&str], settings: PlannerSettings| {
        let plan = GridPlanner::with_settings(&drawn(rows), &settings, 0.0).plan(centre(0, 0), centre(2, 0));
        plan.map(|plan| plan.cost)
    };
    let unknown =
        |unknown_cells, unknown_cost| PlannerSettings { unknown_cells, unknown_cost, ..Default::default() };
    let with_detour = ["...", ".#.", ".?."];
    assert_eq!(cost(&with_detour, PlannerSettings::default()), Ok(6.0));
    assert_eq!(cost(&with_detour, unknown(UnknownCells::Free, 9.0)), Ok(2.0));
    assert_eq!(cost(&with_detour, unknown(UnknownCells::Costly, 3.0)), Ok(4.0));
    assert_eq!(cost(&with_detour, unknown(UnknownCells::Costly, 9.0)), Ok(6.0));
    assert_eq!(cost(&[".?."], PlannerSettings::default()), Err(PlanError::NoPath));

    let impassable = |cost| PlannerSettings { impassable_cost: Some(cost), ..Default::default() };
    assert_eq!(cost(&[".9."], impassable(9.5)), Ok(10.0));
    assert_eq!(cost(&[".9."], impassable(9.0)), Err(PlanError::NoPath));
}

#[test]
fn each_failure_has_its_name() {
    let map = drawn(&["..#.?"]);
    for (start, goal, error) in [
        (Point::new(-0.01, 0.5), centre(0, 0), PlanError::StartOutsideMap),
        (Point::new(f64::NAN, 0.5), centre(0, 0), PlanError::StartOutsideMap),
        (centre(0, 0), Point::new(5.0, 0.5), PlanError::GoalOutsideMap),
        (centre(0, 0), Point::new(0.5, f64::INFINITY), PlanError::GoalOutsideMap),
        (centre(2, 0), centre(0, 0), PlanError::StartBlocked),
        (centre(4, 0), centre(3, 0), PlanError::StartBlocked),
        (centre(0, 0), centre(2, 0), PlanError::GoalBlocked),
        (centre(3, 0), centre(4, 0), PlanError::GoalBlocked),
        (centre(0, 0), centre(3, 0), PlanError::NoPath),
    ] {
        assert_eq!(plan(&map, 0.0, start, goal).unwrap_err(), error, "{start:?} to {goal:?}");
    }
}
