//! Smoothed paths against brute force.

use super::*;

fn length(path: &[Point]) -> f64 {
    path.windows(2).map(|ends| ends[0].distance_m(ends[1])).sum()
}

#[test]
fn a_smoothed_path_keeps_the_margin_and_is_no_longer() {
    let (mut checked, mut shortened) = (0, 0);
    for seed in 0..600 {
        let random = &mut seeded(seed);
        let (wall_share, margin_cells) =
            [(0.2, 0.0), (0.15, 0.3), (0.04, 0.8), (0.01, 2.3)][seed as usize % 4];
        let map = scaled(random_costs(random, 30, wall_share, |_| 1.0), 0.25);
        let margin_m = margin_cells * 0.25;
        let [start, goal] = [(); 2].map(|()| map.centre(random_cell(random, &map.costs)));
        let Ok(plan) = plan(&map, margin_m, start, goal) else { continue };
        if clearance_m(&map, start) < margin_m {
            continue;
        }
        for (point, _) in samples(&plan.path, 0.01) {
            let clearance_m = clearance_m(&map, point);
            assert!(
                clearance_m > 0.0 && clearance_m >= margin_m - 1e-4,
                "seed {seed}: {clearance_m} m at {point:?}"
            );
        }
        assert!(length(&plan.path) <= plan.length_m + 1e-9, "seed {seed}");
        checked += 1;
        shortened += usize::from(length(&plan.path) < 0.99 * plan.length_m);
    }
    assert!(checked > 300 && shortened > checked / 2, "{shortened} of {checked}");
}

#[test]
fn a_smoothed_path_joins_the_very_start_to_the_very_goal_without_touching_a_wall() {
    let mut checked = 0;
    for seed in 0..300 {
        let random = &mut seeded(seed);
        let map = scaled(random_costs(random, 12, 0.12, |random| random.random_range(1.0..3.0)), 0.5);
        let [start, goal] = [(); 2].map(|()| {
            let [column, row] = [map.width(), map.height()].map(|side| random.random_range(0.0..side as f64));
            map.placement.point(column, row)
        });
        let Ok(Plan { path, .. }) = plan(&map, [0.0, 0.3][seed as usize % 2], start, goal) else { continue };
        assert!(path[0].distance_m(start) + path[path.len() - 1].distance_m(goal) < 1e-9, "seed {seed}");
        assert!(samples(&path, 0.01).all(|(point, _)| clearance_m(&map, point) > 0.0), "seed {seed}");
        checked += 1;
    }
    assert!(checked > 100);
}

#[test]
fn smoothing_never_raises_the_cost() {
    for seed in 0..100 {
        let random = &mut seeded(seed);
        let patches = random_costs(random, 8, 0.0, |random| [1.0, 1.2, 3.0, 9.0][random.random_range(0..4)]);
        let patch_of = |cell: Cell| patches[Cell::new(cell.column / 5, cell.row / 5)];
        let map = scaled(Grid::from_fn(5 * patches.width(), 5 * patches.height(), patch_of), 0.5);
        let [start, goal] = [(); 2].map(|()| map.centre(random_cell(random, &map.costs)));
        let plan = plan(&map, 0.0, start, goal).unwrap();
        let cost: f64 = samples(&plan.path, 0.0005)
            .map(|(point, length_m)| length_m * f64::from(map.costs[map.cell_of(point).unwrap()]))
            .sum();
        assert!(cost >= start.distance_m(goal) - 1e-6, "seed {seed}: the path falls short");
        assert!(cost <= plan.cost * 1.001, "seed {seed}: {cost} and {}", plan.cost);
    }
}

#[test]
fn a_bending_road_is_not_cut_short_across_the_grass() {
    // A road 2 m wide on a quarter circle of 20 m, where staircases leave the most length to trade.
    let is_road = |cell: Cell| ((cell.column as f64).hypot(cell.row as f64) - 40.0).abs() <= 2.0;
    for grass_cost in [1.5, 3.0, 9.0] {
        let map = scaled(Grid::from_fn(50, 50, |cell| if is_road(cell) { 1.0 } else { grass_cost }), 0.5);
        let plan = plan(&map, 0.0, map.centre(Cell::new(40, 0)), map.centre(Cell::new(0, 40))).unwrap();
        assert!(plan.cells.iter().all(|cell| is_road(*cell)));
        let on_grass = samples(&plan.path, 0.01).filter(|(point, _)| !is_road(map.cell_of(*point).unwrap()));
        assert_eq!(on_grass.count(), 0, "grass of cost {grass_cost}");
        assert!(length(&plan.path) > 20.0 * std::f64::consts::SQRT_2, "the path falls short");
        assert!(length(&plan.path) < 0.98 * plan.length_m, "the staircase is still there");
    }
}
