//! Finds what is wrong with a route before the robot sets off on it.

use crate::msg::Zone;
use crate::robot::RobotSettings;
use crate::space::{Cell, Grid, Point, Raster};
use serde::Serialize;

/// A leg that is longer is probably a mistake.
const FAR_M: f64 = 1000.0;
/// In the planner's costs: an obstacle, or too near one.
const CLOSED: i8 = 99;

#[derive(Serialize)]
pub(super) struct RouteCheck {
    /// Straight from the robot through all points.
    pub length_m: f64,
    /// Each with the index of its point.
    pub problems: Vec<(usize, String)>,
}

pub(super) struct Site<'a> {
    pub robot: &'a RobotSettings,
    /// Where it is, with the standard deviation.
    pub here: Option<(Point, f64)>,
    pub zones: &'a [Zone],
    /// The planner's costs, if it has a map.
    pub map: Option<&'a Raster>,
}

pub(super) fn check(points: &[Point], Site { robot, here, zones, map }: &Site) -> RouteCheck {
    let (mut last, mut check) =
        (here.map(|(point, _)| point), RouteCheck { length_m: 0.0, problems: Vec::new() });
    let reached = map.zip(last).and_then(|(map, here)| reachable(map, here));
    for (index, &point) in points.iter().enumerate() {
        let leg_m = last.replace(point).map_or(0.0, |last| last.distance_m(point));
        let (clearance_m, cell) =
            (Zone::clearance_m(zones, point), map.map(|map| map.placement.cell_of(&map.values, point)));
        check.length_m += leg_m;
        let problem = match (cell, map) {
            _ if leg_m > FAR_M => format!(
                "is {:.1} km from {}",
                leg_m / 1e3,
                if index == 0 { "the robot" } else { "the one before" }
            ),
            _ if clearance_m < 0.0 => "is on forbidden ground".to_owned(),
            _ if clearance_m < robot.fence_margin_m(here.map_or(0.0, |(_, sigma_m)| sigma_m)) => {
                "is too near forbidden ground for the position's accuracy".to_owned()
            }
            (Some(None), _) => "is off the map".to_owned(),
            (Some(Some(cell)), Some(map)) if map.values[cell] >= CLOSED => {
                "is on an obstacle, or too near one".to_owned()
            }
            (Some(Some(cell)), _) if reached.as_ref().is_some_and(|reached| !reached[cell]) => {
                "is cut off from the robot".to_owned()
            }
            _ => continue,
        };
        check.problems.push((index, format!("Point {} {problem}.", index + 1)));
    }
    check
}

/// `None` if the robot itself is not on open ground.
fn reachable(Raster { values, placement }: &Raster, here: Point) -> Option<Grid<bool>> {
    let start = placement.cell_of(values, here).filter(|cell| values[*cell] < CLOSED)?;
    let (mut reached, mut front) = (values.map(|_| false), vec![start]);
    reached[start] = true;
    while let Some(Cell { column, row }) = front.pop() {
        let neighbours = [(1, 0), (-1, 0), (0, 1), (0, -1)]
            .map(|(across, up)| values.cell(column as i64 + across, row as i64 + up));
        let open = neighbours.into_iter().flatten().filter(|cell| values[*cell] < CLOSED);
        front.extend(open.filter(|cell| !std::mem::replace(&mut reached[*cell], true)));
    }
    Some(reached)
}

#[test]
fn each_point_that_cannot_be_driven_to_is_named() {
    use crate::{
        msg::ZoneKind,
        space::{Area, Placement},
    };
    let values = Grid::from_fn(20, 20, |cell| if cell.column == 10 { 100 } else { 0 });
    let zones = &[Zone::of(ZoneKind::KeepOut, None, Area::circle(Point::new(5.0, 15.0), 2.0, true))];
    let (robot, map) = (&RobotSettings::default(), Raster { values, placement: Placement::UNIT });
    let site = Site { robot, here: Some((Point::new(1.0, 1.0), 0.5)), zones, map: Some(&map) };
    assert_eq!(check(&[Point::new(4.0, 5.0), Point::new(4.0, 1.0)], &site).length_m, 9.0);
    let points =
        [(4.0, 5.0), (5.0, 15.0), (5.0, 12.0), (10.5, 1.0), (15.0, 1.0), (-1.0, 1.0), (9.648e6, 0.0)];
    let problems = check(&points.map(|(x, y)| Point::new(x, y)), &site).problems;
    let expected = [
        "2 is on forbidden",
        "3 is too near",
        "4 is on an obstacle",
        "5 is cut off",
        "6 is off the map",
        "7 is 9648.0 km",
    ];
    assert!(
        problems.len() == 6 && problems.iter().zip(expected).all(|((_, words), part)| words.contains(part)),
        "{problems:?}"
    );
}
