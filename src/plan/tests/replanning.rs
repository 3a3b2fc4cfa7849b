//! When the `wavefront_planner` behaviour plans, and when it holds on to its plan.

use super::*;
use crate::msg::{Estimate, Leg};
use crate::robot::RobotSettings;
use crate::space::{Path, Pose};

const START: Point = Point::new(1.0, 5.0);
const GOAL: Point = Point::new(19.0, 5.0);

fn at(position: Point) -> Estimate {
    Estimate { pose: Pose { position, yaw_rad: 0.0 }, ..Estimate::default() }
}

fn step(planner: &mut Planner, goal: Point, position: Point) -> Option<Result<Path, PlanError>> {
    planner.step(Some(&Leg::to(1, goal)), Some(&at(position))).map(|plan| plan.path)
}

/// 20 × 10 m with a block in the middle, and a lane of the given cost on either side of it.
pub(super) fn two_lanes(north_cost: f32, south_cost: f32) -> CostMap {
    let cost_of = |cell: Cell| match (cell.column, cell.row) {
        (20..60, 26..) => north_cost,
        (20..60, ..14) => south_cost,
        (20..60, _) => WALL,
        _ => 1.0,
    };
    scaled(Grid::from_fn(80, 40, cost_of), 0.25)
}

fn goes_north(path: &Path) -> bool {
    path.point_at(path.length_m() / 2.0).y > 5.0
}

#[test]
fn it_plans_once_per_leg_and_only_with_a_pose_and_the_map() {
    let (mut planner, leg, estimate) = (planner(true), Leg::to(1, GOAL), at(START));
    assert_eq!(planner.step(Some(&leg), Some(&estimate)), None);
    planner.set_map(&two_lanes(1.0, 1.0));
    assert_eq!(planner.step(Some(&leg), None), None);
    assert_eq!(planner.step(Some(&leg), Some(&estimate)).unwrap().path.unwrap().end(), GOAL);
    assert_eq!(planner.step(Some(&leg), Some(&estimate)), None);
    assert_eq!(planner.step(Some(&Leg { id: 2, ..leg }), Some(&estimate)).unwrap().leg_id, 2);
}

#[test]
fn it_replans_when_the_robot_strays_further_than_the_pose_is_in_doubt() {
    let mut planner = planner(true);
    planner.set_map(&two_lanes(1.0, 2.0));
    let path = step(&mut planner, GOAL, START).unwrap().unwrap();
    for point in path.resampled(0.2, 1000).into_iter().take_while(|point| point.x < 10.0) {
        assert_eq!(step(&mut planner, GOAL, Point::new(point.x, point.y + 0.5)), None);
    }
    let astray = Point::new(10.0, 9.5);
    let in_doubt = Estimate { position_sigma_m: 1.5, ..at(astray) };
    assert_eq!(planner.step(Some(&Leg::to(1, GOAL)), Some(&in_doubt)), None);
    assert_eq!(step(&mut planner, GOAL, astray).unwrap().unwrap().points()[0], astray);
    assert_eq!(step(&mut planner, GOAL, astray), None);
    let off_the_map = Point::new(10.0, 14.0);
    assert_eq!(step(&mut planner, GOAL, off_the_map), None, "the old plan leads back");
}

#[test]
fn a_flickering_map_does_not_make_it_dither() {
    // The second goal is itself just inside the margin, though the centre of its cell is not.
    for goal in [GOAL, Point::new(15.3, 6.76)] {
        let mut planner = planner(true);
        planner.set_map(&two_lanes(1.0, 1.1));
        assert!(goes_north(&step(&mut planner, goal, START).unwrap().unwrap()));
        for (north_cost, south_cost) in [(1.1, 1.0), (1.0, 1.1), (1.1, 1.0)] {
            planner.set_map(&two_lanes(north_cost, south_cost));
            assert_eq!(step(&mut planner, goal, START), None, "{goal:?}");
        }
    }
}

#[test]
fn it_gives_up_a_plan_that_is_blocked_or_much_dearer() {
    let mut planner = planner(true);
    let mut after_change = |north_cost, south_cost| {
        planner.set_map(&two_lanes(north_cost, south_cost));
        step(&mut planner, GOAL, START).map(|path| path.map(|path| goes_north(&path)))
    };
    assert_eq!(after_change(1.0, 2.0), Some(Ok(true)));
    assert_eq!(after_change(3.0, 2.0), Some(Ok(false)));
    assert_eq!(after_change(3.0, WALL), Some(Ok(true)));
    assert_eq!(after_change(WALL, WALL), Some(Err(PlanError::NoPath)));
    assert_eq!(after_change(WALL, WALL), None);
    assert_eq!(after_change(WALL, 1.0), Some(Ok(false)));
}

#[test]
fn a_coarse_map_is_subdivided_so_that_the_margin_holds() {
    let (mut planner, map) = (planner(true), scaled(drawn(&["...", ".#.", ".#."]).costs, 5.0));
    planner.set_map(&map);
    let path = planner.plan_between(Point::new(2.5, 2.5), Point::new(12.5, 2.5), 0.0).unwrap();
    let least_m = samples(path.points(), 0.02).map(|(point, _)| clearance_m(&map, point)).fold(9.0, f64::min);
    let margin_m = PlannerSettings::default().margin_m(&RobotSettings::default());
    assert!((margin_m..1.5).contains(&least_m), "{least_m}");
}

#[test]
fn with_no_map_a_goal_10_000_km_away_takes_no_more_memory_than_a_near_one() {
    let neurons = |planner: &Planner| planner.cost_raster().unwrap().values.values().len();
    let mut near = planner(false);
    assert_eq!(step(&mut near, GOAL, START).unwrap().unwrap().points(), [START, GOAL]);

    let (mut far, goal) = (planner(false), Point::new(-6e6, 8e6));
    let mut plans = 0;
    for driven_m in 0..100 {
        let position = Point::default().toward(goal, f64::from(driven_m) / 1e7);
        if let Some(path) = step(&mut far, goal, position) {
            let path = path.unwrap();
            assert!(path.end() == goal && path.points().len() < 20);
            assert!((path.length_m() - position.distance_m(goal)).abs() < 1e-3, "not straight");
            assert!(far.last_spikes() > 0 && neurons(&far) == neurons(&near));
            plans += 1;
        }
    }
    assert!((3..=5).contains(&plans), "the window moved {plans} times in 100 m");
}

#[test]
fn with_no_map_odd_goals_are_planned_or_named() {
    let mut planner = planner(false);
    assert_eq!(planner.plan_between(START, START, 0.0).unwrap().points(), [START]);
    assert_eq!(planner.plan_between(START, Point::new(f64::NAN, 0.0), 0.0), Err(PlanError::GoalOutsideMap));
    assert_eq!(planner.plan_between(Point::new(f64::NAN, 0.0), GOAL, 0.0), Err(PlanError::StartOutsideMap));
}

#[test]
fn a_plan_ends_exactly_on_its_goal() {
    let (mut planner, random) = (planner(false), &mut seeded(0));
    for _ in 0..30 {
        let [start, goal] = [(); 2].map(|()| Point::new(random.random_range(-9.0..9.0), random.random()));
        assert_eq!(planner.plan_between(start, goal, 0.0).unwrap().end(), goal);
    }
}
