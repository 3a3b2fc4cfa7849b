use super::*;
use crate::msg::Obstacles;
use crate::robot::RobotSettings;
use crate::space::{Base, Map, Outline, Point, Pose, Time};
use nalgebra::{Isometry3, Vector3};
use proptest::prelude::*;
use std::f32::consts::PI;

fn scan_of(ranges_m: Vec<f32>) -> Ranges {
    let step_rad = 1.5 * PI / (ranges_m.len() - 1) as f32;
    Ranges {
        beams: Beams::Scan(Scan { first_rad: -0.75 * PI, step_rad, ranges_m, ..Scan::default() }),
        nearest_m: 0.1,
        farthest_m: 30.0,
    }
}

/// What a faultless 270° lidar at `pose` sees of posts, each given as x, y and radius.
pub(crate) fn lidar_among(pose: Pose, posts: &[[f64; 3]]) -> Obstacles {
    let range_m = |ray: i32| {
        let (sin, cos) = (pose.yaw_rad + (f64::from(ray) / 719.0 - 0.5) * 270f64.to_radians()).sin_cos();
        let to_post = |&[x, y, radius_m]: &[f64; 3]| {
            Outline::Circle { radius_m }
                .crossing(Point::new(pose.position.x - x, pose.position.y - y), [cos, sin])
        };
        let ranges_m = posts.iter().filter_map(to_post).map(|inside| inside.start);
        ranges_m.filter(|range_m| *range_m > 0.0).fold(f64::INFINITY, f64::min) as f32
    };
    let mut seen = scan_of((0..720).map(range_m).collect()).seen_from(&Isometry3::identity()).unwrap();
    seen.source = "scan".to_owned();
    seen
}

/// Touching posts of 5 cm radius.
pub(crate) fn wall([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> Vec<[f64; 3]> {
    let count = ((x1 - x0).hypot(y1 - y0) / 0.08).ceil();
    (0..=count as u32)
        .map(|post| f64::from(post) / count)
        .map(|share| [x0 + share * (x1 - x0), y0 + share * (y1 - y0), 0.05])
        .collect()
}

fn sonar(range_m: f32) -> Obstacles {
    let ranges = Ranges { beams: Beams::Cone { width_rad: 0.5, range_m }, nearest_m: 0.03, farthest_m: 4.0 };
    ranges.seen_from(&Isometry3::translation(0.25, 0.0, 0.0)).unwrap()
}

/// How many marks there are after `times` such readings.
fn show(marks: &mut ObstacleMemory<Map>, seen: &Obstacles, times: usize) -> usize {
    (0..times).for_each(|_| {
        marks.observe(Time::ZERO, (Pose::default(), &RobotSettings::default()), seen, |_, _| ())
    });
    marks.points().count()
}

#[test]
fn a_mark_goes_when_it_is_seen_to_be_gone_but_not_when_it_is_hidden_or_the_reading_fails() {
    let (marks, origin) = (&mut ObstacleMemory::new(0.05, 8.0), Pose::default());
    let of_post = show(marks, &lidar_among(origin, &[[3.0, 0.0, 0.2]]), 1);
    assert!(of_post > 5);
    let failed = scan_of((0..720).map(|ray| if ray == 0 { f32::INFINITY } else { f32::NAN }).collect());
    assert_eq!(show(marks, &failed.seen_from(&Isometry3::identity()).unwrap(), 9), of_post);
    show(marks, &lidar_among(origin, &[[1.0, 0.0, 0.3]]), 9);
    assert_eq!(marks.points().filter(|mark| mark.x > 2.0).count(), of_post);
    assert_eq!(show(marks, &lidar_among(origin, &[]), 2), 0);
}

#[test]
fn a_sonars_mark_outlasts_two_missed_echoes_in_a_row_but_not_three() {
    let marks = &mut ObstacleMemory::new(0.05, 8.0);
    assert_eq!(show(marks, &sonar(3.9), 1), 0, "so wide an arc says too little");
    let of_arc = show(marks, &sonar(1.0), 1);
    assert_eq!(show(marks, &lidar_among(Pose::default(), &[]), 9), of_arc, "it may be glass");
    for _ in 0..3 {
        assert_eq!([show(marks, &sonar(f32::INFINITY), 2), show(marks, &sonar(1.0), 1)], [of_arc; 2]);
    }
    // Nothing is known beyond the cone's very edges.
    assert!(of_arc > 8 && show(marks, &sonar(f32::INFINITY), 3) <= 2);
}

#[test]
fn an_upside_down_lidar_sees_and_clears_the_mirror_image() {
    let ranges_m = (0..720).map(|ray| if ray < 360 { 1.0 } else { 5.0 }).collect();
    let seen =
        scan_of(ranges_m).seen_from(&Isometry3::rotation(Vector3::x() * std::f64::consts::PI)).unwrap();
    assert!(seen.points[100].y > 0.5);
    assert!(seen.sees_past(Point::new(0.0, -2.0), 0.06) && !seen.sees_past(Point::new(0.0, 2.0), 0.06));
    assert!(!seen.sees_past(Point::new(-0.5, 0.0), 0.06), "it does not look back");
}

proptest! {
    #[test]
    fn no_ray_clears_a_square_that_a_ray_ends_in(ranges_m in prop::collection::vec(0.5f32..7.0, 200..720), square_m in 0.02..0.5) {
        let (seen, marks) = (scan_of(ranges_m).seen_from(&Isometry3::identity()).unwrap(), &mut ObstacleMemory::new(square_m, 8.0));
        let square = |x: f64, y: f64| [x, y].map(|at_m| (at_m / square_m).floor() as i64);
        let hit: std::collections::HashSet<_> = seen.points.iter().map(|echo| square(echo.x, echo.y)).collect();
        prop_assert_eq!(show(marks, &seen, 5), hit.len());
    }

    #[test]
    fn a_lidar_sees_past_what_is_nearer_than_its_echoes_and_within_its_span(bearing_rad in -3.1..3.1f64, range_m in 0.3..6.0f64) {
        prop_assume!((range_m - 2.94).abs() > 0.01 && (bearing_rad.abs() - 2.356).abs() > 0.01);
        let seen = scan_of(vec![3.0; 720]).seen_from(&Isometry3::identity()).unwrap();
        let point = Point::<Base>::new(range_m * bearing_rad.cos(), range_m * bearing_rad.sin());
        prop_assert_eq!(seen.sees_past(point, 0.06), range_m < 2.94 && bearing_rad.abs() < 2.356);
    }
}

#[test]
fn a_walker_is_told_from_the_posts_that_the_robot_drives_past() {
    let mut movers = Movers::default();
    for tenth in 0..30 {
        let time_s = f64::from(tenth) / 10.0;
        let (now, pose) = (Time::from_seconds(time_s), Pose::new(time_s, 0.0, 0.1 * time_s));
        let mut seen =
            lidar_among(pose, &[[6.0, 4.0 - 1.2 * time_s, 0.25], [4.0, -1.0, 0.25], [7.0, -2.5, 0.3]]);
        seen.measured = now;
        movers.observe(Pose::new(time_s, 0.0, pose.yaw_rad), std::borrow::Cow::Owned(seen));
        if tenth > 5 {
            let all = Vec::from_iter(movers.current(now));
            let [walker] = all[..] else { panic!("{all:?}") };
            assert!(walker.velocity_mps[0].hypot(walker.velocity_mps[1] + 1.2) < 0.15, "{walker:?}");
        }
    }
    assert!(movers.current(Time::from_seconds(9.0)).next().is_none());
}
