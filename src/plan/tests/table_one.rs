//! The paper's Table I on our park maps. `--nocapture` prints it.

use super::*;
use crate::config::read_map;

/// §II.D: the distance from the start, the distance to the goal, and the cost of the cell itself.
fn papers_a_star(costs: &Grid<f32>, start: Cell, goal: Cell) -> Vec<Cell> {
    let distance = |a: Cell, b: Cell| centre(a.column, a.row).distance_m(centre(b.column, b.row));
    let (mut listed, mut senders) = (vec![start], costs.map(|_| None));
    let rank = |cell: &Cell| distance(start, *cell) + distance(*cell, goal) + f64::from(costs[*cell]);
    while senders[goal].is_none() {
        listed.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        let cell = listed.pop().unwrap();
        for (next, ..) in neighbours(costs, cell).filter(|(next, ..)| *next != start) {
            if senders[next].is_none() {
                senders[next] = Some(cell);
                listed.push(next);
            }
        }
    }
    let mut path: Vec<Cell> = std::iter::successors(Some(goal), |cell| senders[*cell]).collect();
    path.reverse();
    path
}

#[test]
fn the_wave_never_costs_more_than_the_papers_a_star() {
    let median = |mut values: Vec<f64>| *values.select_nth_unstable_by(50, f64::total_cmp).1;
    let mut cheaper = 0;
    for (name, outside_cost) in [("park-lawn", 9.0), ("park-road", 9.0), ("park-benches", 6.0), ("park", 6.0)]
    {
        let (map, random) = (read_map(format!("{name}.csv")).unwrap(), &mut seeded(1));
        let mut planner = GridPlanner::new(&map, 0.0);
        let mut as_the_paper = papers_planner(&map);
        let is_fair = |[start, goal]: &[Cell; 2]| {
            map.costs[*start].max(map.costs[*goal]) < outside_cost
                && map.centre(*start).distance_m(map.centre(*goal)) > 5.0
        };
        let pairs =
            std::iter::repeat_with(|| [(); 2].map(|()| random_cell(random, &map.costs))).filter(is_fair);
        let mut columns = [const { Vec::new() }; 4];
        for [start, goal] in pairs.take(100) {
            let (theirs, [from, to]) =
                (papers_a_star(&map.costs, start, goal), [start, goal].map(|cell| map.centre(cell)));
            let step_cost = |step: &[Cell]| {
                map.centre(step[0]).distance_m(map.centre(step[1]))
                    * f64::from(map.costs[step[0]] + map.costs[step[1]])
                    / 2.0
            };
            let ours = planner.plan(from, to).unwrap();
            let their_cost = theirs.windows(2).map(step_cost).sum::<f64>();
            assert!(ours.cost <= their_cost + 1e-4);
            cheaper += usize::from(ours.cost < their_cost - 1e-4);
            // The paper's own wave is best by its own measure: each hop takes its cell's cost and one step more.
            let hops = |cells: &[Cell]| {
                cells[..cells.len() - 1].iter().map(|cell| map.costs[*cell] + 1.0).sum::<f32>()
            };
            assert!(hops(&as_the_paper.plan(from, to).unwrap().cells) <= hops(&theirs));
            let row = [ours.cells.len() as f64, theirs.len() as f64, ours.cost, their_cost];
            columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
        }
        println!("{name}: cells and cost, ours and A*'s: {:.1?}", columns.map(median));
    }
    assert!(cheaper > 100, "{cheaper}");
}
