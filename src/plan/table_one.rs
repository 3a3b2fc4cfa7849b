//! The paper's Table I: its wave, ours, and the A* that it compares with.

use super::grid_planner::{GridPlanner, Plan};
use super::settings::{PlannerSettings, WaveModel};
use crate::space::{Cell, CostMap};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The shipped maps that stand for the paper's four, each with the cost of what lies out of bounds.
pub(crate) const PARK_MAPS: [(&str, f32); 4] =
    [("park-lawn", 9.0), ("park-road", 9.0), ("park-benches", 6.0), ("park", 6.0)];

/// Three ways between the same two cells.
pub(crate) struct Ways {
    pub ours: Plan,
    pub papers: Plan,
    pub a_star: Vec<Cell>,
}

/// §III.A: 100 random pairs within bounds that are more than 5 cells apart.
pub(crate) fn compare_with_a_star(map: &CostMap, outside_cost: f32) -> Vec<Ways> {
    let settings = PlannerSettings { model: WaveModel::Paper, ..Default::default() };
    let (mut ours, mut papers) =
        (GridPlanner::new(map, 0.0), GridPlanner::with_settings(map, &settings, 0.0));
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut cell = || Cell::new(random.random_range(0..map.width()), random.random_range(0..map.height()));
    let is_fair = |[start, goal]: &[Cell; 2]| {
        map.costs[*start].max(map.costs[*goal]) < outside_cost
            && map.centre(*start).distance_m(map.centre(*goal)) > 5.0
    };
    let ways = |[start, goal]: [Cell; 2]| {
        let [from, to] = [start, goal].map(|cell| map.centre(cell));
        Some(Ways {
            ours: ours.plan(from, to).ok()?,
            papers: papers.plan(from, to).ok()?,
            a_star: a_star(map, start, goal)?,
        })
    };
    std::iter::repeat_with(|| [cell(), cell()]).filter(is_fair).take(100).filter_map(ways).collect()
}

/// By the default wave's measure.
pub(crate) fn cost_by_length(map: &CostMap, cells: &[Cell]) -> f64 {
    let cost = |step: &[Cell]| {
        map.centre(step[0]).distance_m(map.centre(step[1]))
            * f64::from(map.costs[step[0]] + map.costs[step[1]])
            / 2.0
    };
    cells.windows(2).map(cost).sum()
}

/// §II.D ranks a cell by its distance from the start, its distance to the goal, and its own cost.
fn a_star(map: &CostMap, start: Cell, goal: Cell) -> Option<Vec<Cell>> {
    const ROUND: [[i64; 2]; 8] = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];
    let (costs, distance) = (&map.costs, |a: Cell, b: Cell| map.centre(a).distance_m(map.centre(b)));
    let (mut listed, mut senders) = (vec![start], costs.map(|_| None));
    let rank = |cell: &Cell| distance(start, *cell) + distance(*cell, goal) + f64::from(costs[*cell]);
    while senders[goal].is_none() {
        listed.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        let cell = listed.pop()?;
        for next in ROUND
            .iter()
            .filter_map(|[right, up]| costs.cell(cell.column as i64 + right, cell.row as i64 + up))
        {
            if senders[next].is_none() && next != start {
                senders[next] = Some(cell);
                listed.push(next);
            }
        }
    }
    let mut path: Vec<Cell> = std::iter::successors(Some(goal), |cell| senders[*cell]).collect();
    path.reverse();
    Some(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wave_never_costs_more_than_the_papers_a_star() {
        let mut cheaper = 0;
        for (name, outside_cost) in PARK_MAPS {
            let map = crate::config::read_map(format!("{name}.csv")).unwrap();
            let all = compare_with_a_star(&map, outside_cost);
            assert_eq!(all.len(), 100);
            for Ways { ours, papers, a_star } in all {
                assert!(ours.cost <= cost_by_length(&map, &a_star) + 1e-4);
                cheaper += usize::from(ours.cost < cost_by_length(&map, &a_star) - 1e-4);
                // The paper's own wave is best by its own measure: each hop takes its cell's cost and one step more.
                let hops = |cells: &[Cell]| {
                    cells[..cells.len() - 1].iter().map(|cell| map.costs[*cell] + 1.0).sum::<f32>()
                };
                assert!(hops(&papers.cells) <= hops(&a_star));
            }
        }
        assert!(cheaper > 100, "{cheaper}");
    }
}
