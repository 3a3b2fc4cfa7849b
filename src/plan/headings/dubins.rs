//! The ways of two arcs with a line or a third arc between them, among which is a car's shortest from one pose to another
//! (Dubins, "On Curves of Minimal Length with a Constraint on Average Curvature").

use crate::space::{Point, Pose, Twist};
use std::f64::consts::{FRAC_PI_2, TAU};

/// Each part is the motion of one second.
pub(super) fn ways(from: Pose, to: Pose, radius_m: f64) -> impl Iterator<Item = [Twist; 3]> {
    // `side` is 1 for a left turn.
    let arc = move |side: f64, from_rad: f64, to_rad: f64| {
        let angle_rad = (side * (to_rad - from_rad) + 1e-9).rem_euclid(TAU);
        Twist::new(radius_m * angle_rad, side * angle_rad)
    };
    [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].into_iter().flat_map(
        move |(first, last): (f64, f64)| {
            let centres =
                [from.place(Point::new(0.0, first * radius_m)), to.place(Point::new(0.0, last * radius_m))];
            let (apart_m, direction_rad) =
                (centres[0].distance_m(centres[1]), centres[0].direction_rad(centres[1]));
            let across_m = (first - last) * radius_m;
            let by_line = (apart_m >= across_m.abs()).then(|| {
                let line_m = (apart_m * apart_m - across_m * across_m).sqrt();
                let heading_rad = direction_rad + across_m.atan2(line_m);
                [
                    arc(first, from.yaw_rad, heading_rad),
                    Twist::new(line_m, 0.0),
                    arc(last, heading_rad, to.yaw_rad),
                ]
            });
            let by_arc = (first == last && apart_m <= 4.0 * radius_m).then(|| {
                let aside_rad = first * (apart_m / (4.0 * radius_m)).acos();
                let (enters_rad, leaves_rad) = (
                    direction_rad + aside_rad + first * FRAC_PI_2,
                    direction_rad - aside_rad - first * FRAC_PI_2,
                );
                [
                    arc(first, from.yaw_rad, enters_rad),
                    arc(-first, enters_rad, leaves_rad),
                    arc(last, leaves_rad, to.yaw_rad),
                ]
            });
            by_line.into_iter().chain(by_arc)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::wrap_angle;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn every_way_ends_at_its_pose(x in -6.0..6.0, y in -6.0..6.0, yaw in -3.1..3.1, start_yaw in -3.1..3.1) {
            let (from, to) = (Pose::new(0.0, 0.0, start_yaw), Pose::new(x, y, yaw));
            prop_assert!(ways(from, to, 1.3).count() >= 2);
            for way in ways(from, to, 1.3) {
                let end = way.iter().fold(from, |pose, part| pose.advanced(*part, 1.0));
                prop_assert!(end.position.distance_m(to.position) < 1e-6 && wrap_angle(end.yaw_rad - yaw).abs() < 1e-6);
            }
        }
    }
}
