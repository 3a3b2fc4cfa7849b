//! The outlines of the map's obstacles near the robot, by which the follower and the guard keep off them.

use super::delay_map::DelayMap;
use crate::space::Point;

/// No corner of the robot can come far between two points.
const SPACING_M: f64 = 0.05;
const MOST_POINTS: usize = 4000;

/// Points on each edge between an obstacle and open ground, within `reach_m` of `centre`. The nearest are kept.
pub(super) fn outline(map: &DelayMap, centre: Point, reach_m: f64) -> Vec<Point> {
    let (cell_m, (x, y)) = (map.placement.cell_size_m, map.placement.coordinates(centre));
    let span = |at: f64| (at - reach_m / cell_m).floor() as i64..=(at + reach_m / cell_m) as i64;
    let is_obstacle = |column, row| map.terrain.cell(column, row).map(|cell| map.is_obstacle(cell));
    let (parts, mut points) = ((cell_m / SPACING_M).ceil().min(1e3), Vec::new());
    for (column, row) in span(y).flat_map(|row| span(x).map(move |column| (column, row))) {
        // Its left edge, which runs up, and its lower edge, which runs across.
        for [across, up] in [[0, 1], [1, 0]] {
            if is_obstacle(column, row)
                .zip(is_obstacle(column - up, row - across))
                .is_some_and(|(here, there)| here != there)
            {
                let along = |part: u32| {
                    let share = f64::from(part) / parts;
                    map.placement.point(column as f64 + across as f64 * share, row as f64 + up as f64 * share)
                };
                points.extend(
                    (0..=parts as u32).map(along).filter(|point| point.distance_m(centre) <= reach_m),
                );
            }
        }
    }
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    points.dedup();
    if points.len() > MOST_POINTS {
        points.select_nth_unstable_by(MOST_POINTS, |a, b| {
            a.distance_m(centre).total_cmp(&b.distance_m(centre))
        });
        points.truncate(MOST_POINTS);
    }
    points
}
