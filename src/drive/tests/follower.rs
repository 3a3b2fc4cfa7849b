use super::*;
use crate::sense::tests::{lidar_among, wall};
use crate::space::{Path, Pose, wrap_angle};
use proptest::prelude::*;

/// A follower that has the plan for leg 1.
fn following(rule: FollowerRule, corners: &[(f64, f64)]) -> (Follower, Leg) {
    let path = Path::new(corners.iter().map(|&(x, y)| Point::new(x, y)).collect()).unwrap();
    let (settings, leg) = (FollowerSettings { rule, ..Default::default() }, Leg::to(1, path.end()));
    let mut follower = Follower::new(&settings, &RobotSettings::default(), 0.05);
    follower.on_plan(&LegPlan { leg_id: leg.id, path: Ok(path) });
    (follower, leg)
}

/// The track of an ideal robot, and whether it arrived within two minutes.
fn drive(
    rule: FollowerRule,
    corners: &[(f64, f64)],
    start: Pose,
    goal_yaw_rad: Option<f64>,
) -> (Vec<Pose>, bool) {
    let (mut follower, leg) = following(rule, corners);
    let (mut estimate, mut track) = (Estimate { pose: start, ..Estimate::default() }, vec![start]);
    for _ in 0..2400 {
        follower.on_pose(Time::ZERO, &estimate);
        let steering = follower.step(&Leg { goal_yaw_rad, ..leg }, &estimate);
        if steering.arrived {
            return (track, true);
        }
        (estimate.pose, estimate.twist) = (estimate.pose.advanced(steering.twist, 0.05), steering.twist);
        track.push(estimate.pose);
    }
    (track, false)
}

proptest! {
    #[test]
    fn it_arrives_facing_as_asked_from_any_start(x in -3.0..3.0, y in -3.0..3.0, yaw in -3.2..3.2, goal_yaw in -3.2..3.2) {
        let corners = [(0.0, 0.0), (6.0, 0.0), (6.0, 4.0)];
        let (track, arrived) = drive(FollowerRule::Pursuit, &corners, Pose::new(x, y, yaw), Some(goal_yaw));
        let end = track.last().unwrap();
        prop_assert!(arrived && end.position.distance_m(Point::new(6.0, 4.0)) <= 0.2);
        prop_assert!(wrap_angle(end.yaw_rad - goal_yaw).abs() <= 0.1);
    }
}

#[test]
fn a_loop_that_ends_at_its_start_is_driven_all_the_way_round() {
    let square = [(0.0, 0.0), (5.0, 0.0), (5.0, 5.0), (0.0, 5.0), (0.0, 0.0)];
    let (track, arrived) = drive(FollowerRule::Pursuit, &square, Pose::default(), None);
    assert!(arrived);
    for (x, y) in square {
        assert!(track.iter().any(|pose| pose.position.distance_m(Point::new(x, y)) < 0.25), "{x}, {y}");
    }
}

#[test]
fn the_papers_rule_stops_ten_metres_short() {
    let (track, arrived) =
        drive(FollowerRule::Paper, &[(0.0, 0.0), (40.0, 0.0)], Pose::new(0.0, 0.0, 1.0), None);
    assert!(arrived && (track.last().unwrap().position.distance_m(Point::new(40.0, 0.0)) - 10.0).abs() < 0.1);
}

#[test]
fn another_legs_plan_is_not_followed() {
    let (mut follower, leg) = following(FollowerRule::Pursuit, &[(0.0, 0.0), (5.0, 0.0)]);
    let steering = follower.step(&Leg { id: 2, ..leg }, &Estimate::default());
    assert_eq!((steering.twist, steering.remaining_m, steering.arrived), (Twist::ZERO, None, false));
}

/// What it asks for at the origin, facing along x, on a straight plan to `goal`.
fn twist_among(posts: &[[f64; 3]], goal: Point) -> Twist {
    let (mut follower, leg) = following(FollowerRule::Pursuit, &[(0.0, 0.0), (goal.x, goal.y)]);
    // It has come a metre, so it knows the ground behind it.
    for step in -10..=0 {
        let (pose, now) =
            (Pose::new(f64::from(step) / 10.0, 0.0, 0.0), Time::from_seconds(f64::from(step) / 10.0 + 2.0));
        follower.on_pose(now, &Estimate { pose, twist: Twist::new(1.0, 0.0), ..Estimate::default() });
    }
    let mut seen = lidar_among(Pose::default(), posts);
    seen.measured = Time::from_seconds(2.0);
    follower.on_obstacles(&seen);
    follower.on_pose(seen.measured, &Estimate::default());
    follower.step(&leg, &Estimate::default()).twist
}

fn corridor(width_m: f64, [from_m, to_m]: [f64; 2]) -> Vec<[f64; 3]> {
    [-1.0, 1.0].map(|side| side * (width_m / 2.0 + 0.05)).map(|y| wall([from_m, y], [to_m, y])).concat()
}

#[test]
fn it_is_slower_the_narrower_the_gap() {
    let [wide, narrow, tight] = [2.0, 0.9, 0.6]
        .map(|width_m| twist_among(&corridor(width_m, [-1.0, 5.0]), Point::new(9.0, 0.0)).speed_mps);
    assert!(
        wide == 1.0 && (narrow - (0.2 + 0.235 / 0.5)).abs() < 0.03 && (0.2..0.4).contains(&tight),
        "{narrow}, {tight}"
    );
}

#[test]
fn it_turns_on_the_spot_only_where_its_corners_are_free() {
    // The footprint is 0.43 m wide, and 0.67 m across its corners.
    let request = |width_m, ends_m| twist_among(&corridor(width_m, ends_m), Point::new(-9.0, 0.0));
    assert!(matches!(request(0.76, [-2.0, 2.0]), Twist { speed_mps: 0.0, turn_radps: 1.5 | -1.5 }));
    assert_eq!(request(0.62, [-2.0, 2.0]), Twist::new(-0.3, 0.0));
    assert_eq!(request(0.62, [-2.0, -0.1]), Twist::new(0.3, 0.0), "there is room just ahead");
}
