//! Mended waves and remembered ones against Dijkstra's algorithm, and the wave on a graph.

use super::optimality::{assert_cheapest, dijkstra_cost};
use super::*;
use crate::plan::{Bounds, Edge, GraphPlanner, Inflation};

const INFLATION: Inflation = Inflation { half_width_m: 0.3, margin_m: 1.0, comfort_m: 1.5 };

fn prepare(planner: &mut GridPlanner) {
    while !planner.prepare() {
        std::thread::yield_now();
    }
}

fn show(planner: &mut GridPlanner, changed: Point, echoes: &[Point]) {
    let mut bounds = None;
    Bounds::grow(&mut bounds, changed);
    planner.set_sensed(bounds.unwrap(), echoes.iter().map(|echo| (*echo, true)), INFLATION);
}

#[test]
fn cost_equals_dijkstras_through_any_sequence_of_changes() {
    let (mut mended, mut cut_off) = (0, 0);
    for (seed, is_swept) in (0..60).map(|seed| (seed, false)).chain((0..24).map(|seed| (seed, true))) {
        let random = &mut seeded(seed);
        let ground = |random: &mut ChaCha8Rng| [3.0, random.random_range(1.0..9.0), 1e5][seed as usize % 3];
        let map =
            CostMap::unscaled(random_costs(random, 60, [0.0, 0.05, 0.25, 0.1][seed as usize % 4], ground));
        let (mut planner, mut echoes) = (GridPlanner::new(&map, 0.01), Vec::new());
        let (mut start, mut goal) = (random_cell(random, &map.costs), random_cell(random, &map.costs));
        let mut last_cells = vec![start];
        for step in 0..150 {
            planner.map.is_uneven = is_swept;
            let anywhere = random_cell(random, &map.costs);
            let on_path = last_cells[random.random_range(0..last_cells.len())];
            match random.random_range(0..20) {
                0 => goal = anywhere,
                1 => prepare(&mut planner),
                2 => planner.set_comfort(random.random_range(0.0..3.0)),
                3..6 => start = [anywhere, on_path][step % 2],
                6..10 if !echoes.is_empty() => {
                    let gone = echoes.swap_remove(random.random_range(0..echoes.len()));
                    show(&mut planner, gone, &echoes);
                }
                6..14 => {
                    echoes.push(map.centre(on_path));
                    show(&mut planner, map.centre(on_path), &echoes);
                }
                _ => {
                    let (cell, cost) = ([anywhere, on_path][step % 2], random.random_range(1.0..9.0));
                    planner
                        .map
                        .renew(|map| map.terrain[cell] = if map.is_obstacle(cell) { WALL } else { cost });
                }
            }
            if !(planner.map.is_open(start) && planner.map.is_open(goal)) {
                continue;
            }
            planner.map.is_uneven = is_swept;
            let outcome = planner.plan(map.centre(start), map.centre(goal));
            match (outcome, dijkstra_cost(planner.costs(), start, goal)) {
                (Ok(plan), Some(least)) => {
                    assert_cheapest(&plan, least, (start, goal), &format!("seed {seed}, step {step}"));
                    assert!(plan.cells.iter().all(|cell| planner.map.is_open(*cell)));
                    mended += usize::from(plan.spikes < planner.spike_table().count());
                    last_cells = plan.cells;
                }
                (Err(PlanError::NoPath), None) => cut_off += 1,
                differing => panic!("seed {seed}, step {step}: {differing:?}"),
            }
        }
    }
    assert!(mended > 2000 && cut_off > 50, "{mended} mended and {cut_off} cut off");
}

#[test]
fn remembering_and_mending_each_save_most_spikes() {
    let hills = |cell: Cell| 5.0 + 4.0 * (cell.column as f32 / 9.0).sin() * (cell.row as f32 / 13.0).cos();
    let map = CostMap::unscaled(Grid::from_fn(300, 300, hills));
    let (start, goal) = (centre(20, 60), centre(270, 250));
    let [mut plain, mut planner] = [(); 2].map(|()| GridPlanner::new(&map, 0.0));
    (plain.map.is_uneven, planner.map.is_uneven) = (false, false);
    let plain = plain.plan(start, goal).unwrap();
    prepare(&mut planner);
    let prepared = planner.plan(start, goal).unwrap();
    assert!(prepared.spikes * 4 < plain.spikes && (prepared.cost - plain.cost).abs() < 1e-3);

    let echo = map.centre(prepared.cells[20]);
    show(&mut planner, echo, &[echo]);
    let mended = planner.plan(start, goal).unwrap();
    assert!(mended.cost > prepared.cost && mended.spikes * 4 < prepared.spikes);
    assert_eq!(planner.plan(map.centre(mended.cells[50]), goal).unwrap().spikes, 0);
}

#[test]
fn a_swept_map_has_dijkstras_times_and_a_repair_needs_few_spikes() {
    let hills = |cell: Cell| 5.0 + 4.0 * (cell.column as f32 / 9.0).sin() * (cell.row as f32 / 13.0).cos();
    let map = CostMap::unscaled(Grid::from_fn(331, 300, |cell| {
        if (cell.column % 50, cell.row / 40) == (7, 3) { WALL } else { hills(cell) }
    }));
    let (ends @ (start, goal), mut planner) =
        ((Cell::new(20, 60), Cell::new(300, 255)), GridPlanner::new(&map, 0.0));
    assert!(planner.map.is_uneven);
    let first = planner.plan(map.centre(start), map.centre(goal)).unwrap();
    assert_cheapest(&first, dijkstra_cost(&map.costs, start, goal).unwrap(), ends, "at first");
    for (cell, time) in planner.spike_table().step_by(9973) {
        assert!((time - dijkstra_cost(&map.costs, cell, goal).unwrap()).abs() < 0.05, "{cell:?}");
    }
    let echo = map.centre(first.cells[20]);
    show(&mut planner, echo, &[echo]);
    let mended = planner.plan(map.centre(start), map.centre(goal)).unwrap();
    assert_cheapest(&mended, dijkstra_cost(planner.costs(), start, goal).unwrap(), ends, "mended");
    assert!(
        mended.cost > first.cost && mended.spikes * 10 < first.spikes,
        "{} and {}",
        mended.spikes,
        first.spikes
    );
}

#[test]
fn a_repaired_map_is_the_same_as_one_that_is_loaded_anew() {
    let settings = PlannerSettings::default();
    for seed in 0..40 {
        let random = &mut seeded(seed);
        let mut map =
            CostMap::unscaled(random_costs(random, 150, 0.002, |random| random.random_range(1.0..3.0)));
        let mut planner = GridPlanner::new(&map, 2.2);
        for comfort in [3.0, 3.0, 7.0, 3.0, 30.0] {
            let cost = |random: &mut ChaCha8Rng| [WALL, 1.0, CostMap::UNKNOWN][random.random_range(0..3)];
            let walls =
                map.costs.cells().filter(|cell| map.costs[*cell] == WALL).take(2).map(|cell| (cell, 1.0));
            let changes = Vec::from_iter(
                walls.chain([(); 4].map(|()| (random_cell(random, &map.costs), cost(random)))),
            );
            changes.iter().for_each(|(cell, cost)| map.costs[*cell] = *cost);
            assert!(planner.map.repair(&changes, &settings));
            let mut fresh = GridPlanner::new(&map, 2.2);
            [&mut planner, &mut fresh].into_iter().for_each(|planner| planner.set_comfort(comfort));
            assert_eq!(planner.costs(), fresh.costs(), "seed {seed}");
            let [start, goal] = [(); 2].map(|()| map.centre(random_cell(random, &map.costs)));
            let costs = [&mut planner, &mut fresh]
                .map(|planner| planner.plan(start, goal).map(|plan| (plan.cost * 100.0).round()));
            assert_eq!(costs[0], costs[1], "seed {seed}");
        }
    }
}

#[test]
fn a_goal_that_the_map_cuts_off_takes_no_spike() {
    let mut planner = GridPlanner::new(&drawn(&["...#.", "..#..", "...#."]), 0.0);
    assert_eq!(planner.plan(centre(0, 0), centre(4, 2)).unwrap_err(), PlanError::NoPath);
    assert_eq!(planner.spike_table().count(), 0);
}

#[test]
fn on_a_graph_the_cost_equals_dijkstras() {
    let mut found = 0;
    for seed in 0..200 {
        let random = &mut seeded(seed);
        let count = random.random_range(1..40u32);
        let edge = |_| Edge {
            from: random.random_range(0..count),
            to: random.random_range(0..count),
            cost: f64::from(random.random_range(0..20)) / 8.0,
        };
        let edges: Vec<Edge> = (0..count * [1, 3, 20][seed as usize % 3]).map(edge).collect();
        let mut planner = GraphPlanner::new(count as usize, &edges);
        for goal in 0..count {
            let steps = |&place: &u32| {
                edges
                    .iter()
                    .filter(move |edge| edge.from == place)
                    .map(|edge| (edge.to, (edge.cost * 8.0) as u32))
            };
            let least = pathfinding::prelude::dijkstra(&0, steps, |place| *place == goal);
            let plan = planner.plan(0, goal);
            assert_eq!(
                plan.as_ref().map(|plan| plan.cost),
                least.map(|(_, eighths)| f64::from(eighths) / 8.0)
            );
            assert!(plan.iter().all(|plan| plan.places[0] == 0 && plan.places.last() == Some(&goal)));
            found += usize::from(plan.is_some());
        }
    }
    assert!(found > 2000);
}
