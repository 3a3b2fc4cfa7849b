//! Sensed obstacles in the planner's delays.

use super::replanning::two_lanes;
use super::*;
use crate::msg::{CostKind, CostSample, Estimate, Leg, SeenCost};
use crate::plan::sensed::{Bounds, Inflation, SensedLayer};
use crate::sense::tests::{lidar_among, wall};
use crate::space::{Path, Pose, Time};
use proptest::prelude::*;

/// A planner with a lidar.
struct Rig {
    planner: Planner,
    pose: Pose,
    goal: Point,
    now: Time,
}

impl Rig {
    fn new([x, y]: [f64; 2], goal: Point) -> Self {
        Self { planner: planner(false), pose: Pose::new(x, y, 0.0), goal, now: Time::ZERO }
    }

    /// The last new plan of a second among these posts.
    fn show(&mut self, posts: &[[f64; 3]]) -> Option<Result<Path, PlanError>> {
        let mut seen = lidar_among(self.pose, posts);
        let estimate = Estimate { pose: self.pose, ..Estimate::default() };
        let plans = (0..10).filter_map(|_| {
            self.now = self.now + std::time::Duration::from_millis(100);
            self.planner.on_motion(self.now, &estimate);
            seen.measured = self.now;
            self.planner.on_obstacles(&seen);
            self.planner.step(Some(&Leg::to(1, self.goal)), Some(&estimate))
        });
        plans.reduce(|_, next| next).map(|plan| plan.path)
    }

    /// The camera expects this roughness of the ground from x = 3 to 6 m and within 2 m of the x axis, and none of the
    /// rest.
    fn look(&mut self, roughness: f32, confidence: f32) {
        let patch = |index: i32| {
            let position =
                Point::new(f64::from(index % 20) / 2.0 + 0.25, f64::from(index / 20 - 12) / 2.0 + 0.25);
            let is_within = (3.0..6.0).contains(&position.x) && position.y.abs() < 2.0;
            SeenCost {
                position,
                expected: [if is_within { roughness } else { 0.0 }, 0.0, 0.0],
                confidence,
                undrivable: 0.0,
            }
        };
        self.planner.on_seen(self.now, self.pose.position, &Vec::from_iter((0..480).map(patch)));
    }

    /// It has driven along the x axis up to here, and felt it smooth.
    fn feel(&mut self, up_to_m: i32) {
        for x_m in (-16..8 * up_to_m).map(|step| f64::from(step) / 8.0) {
            let position = Point::new(x_m, 0.0);
            self.planner.on_sample(&CostSample {
                kind: CostKind::Roughness,
                value: 0.05,
                position,
                radius_m: 0.5,
            });
        }
    }
}

fn swerve_m(path: &Path) -> f64 {
    path.points().iter().map(|point| point.y).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap()
}

#[test]
fn the_plan_goes_round_ground_that_looks_rough_unless_that_is_doubtful_or_was_felt_smooth() {
    let swerve_after = |felt_m: i32, confidence: f32| {
        let mut rig = Rig::new([0.0; 2], Point::new(9.0, 0.0));
        rig.feel(felt_m);
        rig.show(&[]);
        rig.look(2.0, confidence);
        rig.show(&[]).map(|path| swerve_m(&path.unwrap()).abs())
    };
    assert!(swerve_after(0, 0.9).unwrap() > 2.0);
    assert_eq!([swerve_after(0, 0.05), swerve_after(9, 0.9)], [None; 2]);
}

#[test]
fn harmless_looks_free_no_sensed_obstacle() {
    let (mut rig, fence) = (Rig::new([0.0; 2], Point::new(9.0, 0.0)), wall([4.0, -1.0], [4.0, 2.0]));
    rig.feel(0);
    rig.show(&fence);
    let before = rig.planner.cost_raster().unwrap().values;
    rig.look(0.0, 1.0);
    assert!(swerve_m(&rig.planner.plan_between(rig.pose.position, rig.goal, 0.0).unwrap()) < -1.4);
    assert!(before.values().contains(&100) && rig.planner.cost_raster().unwrap().values == before);
}

#[test]
fn the_plan_goes_round_an_obstacle_and_straightens_when_it_has_gone() {
    let mut rig = Rig::new([0.0; 2], Point::new(9.0, 0.0));
    assert!((rig.show(&[]).unwrap().unwrap().length_m() - 9.0).abs() < 1e-6);
    let fence = wall([4.0, -1.0], [4.0, 2.0]);
    let round = rig.show(&fence).unwrap().unwrap();
    let is_clear = |(point, _): (Point, _)| {
        fence.iter().all(|post| point.distance_m(Point::new(post[0], post[1])) > 0.38)
    };
    assert!(swerve_m(&round) < -1.4 && samples(round.points(), 0.02).all(is_clear));
    assert_eq!(rig.show(&fence), None);
    assert!(swerve_m(&rig.show(&[]).unwrap().unwrap()).abs() < 0.1);
}

#[test]
fn it_keeps_its_side_while_each_in_turn_is_blocked_a_little_more_until_one_is_clearly_worse() {
    let mut rig = Rig::new([0.0; 2], Point::new(9.0, 0.0));
    let mut side = |south_m: f64, north_m: f64| {
        rig.show(&wall([4.0, -south_m], [4.0, north_m])).map(|path| swerve_m(&path.unwrap()).signum())
    };
    assert_eq!(side(1.5, 1.2), Some(1.0));
    for step in 1..4 {
        let north_m = 1.2 + 0.6 * f64::from(step);
        assert_eq!(side(north_m - 0.3, north_m), Some(1.0));
        assert_ne!(side(north_m + 0.3, north_m), Some(-1.0));
    }
    assert_eq!(side(3.3, 6.0), Some(-1.0));
}

#[test]
fn a_way_that_sensed_obstacles_close_is_told_from_one_that_the_map_lacks() {
    let mut rig = Rig::new([1.0, 8.0], Point::new(19.0, 5.0));
    let gate = wall([6.0, 6.5], [6.0, 10.0]);
    rig.planner.set_map(&two_lanes(1.0, WALL));
    assert!(rig.show(&gate).unwrap().is_ok(), "it goes up for a closer look");
    rig.pose.position.x = 5.0;
    assert_eq!(rig.show(&gate), Some(Err(PlanError::WayBlocked)));
    assert!(rig.show(&[]).unwrap().is_ok());
    rig.pose.position.x = 1.0;
    rig.planner.set_map(&two_lanes(WALL, WALL));
    assert_eq!(rig.show(&gate), Some(Err(PlanError::NoPath)));
}

#[test]
fn a_goal_on_which_something_stands_is_approached_and_then_waited_for() {
    let (mut rig, person) = (Rig::new([0.0; 2], Point::new(6.0, 0.0)), [[6.25, 0.0, 0.25]]);
    assert!(rig.show(&person).unwrap().is_ok());
    rig.pose.position.x = 4.8;
    assert_eq!(rig.show(&person), Some(Err(PlanError::WayBlocked)));
    assert!(rig.show(&[]).unwrap().is_ok());
}

#[test]
fn the_window_follows_the_robot_and_keeps_what_was_sensed() {
    let mut rig = Rig::new([0.0; 2], Point::new(5000.0, 0.0));
    for x in (0..60).step_by(3).map(f64::from) {
        rig.pose.position.x = x;
        rig.show(&[[x + 2.0, 1.5, 0.2]]);
    }
    let costs = rig.planner.cost_raster().unwrap();
    let at = |x, y| costs.value_at(Point::new(x, y));
    assert!(costs.values.width() == 501 && at(0.0, 0.0).is_none() && at(70.0, 0.0) == Some(0));
    assert!(at(58.83, 1.39) >= Some(99));
}

proptest! {
    #[test]
    fn room_that_is_renewed_piecemeal_equals_the_brute_force_distance(
        places in prop::collection::vec((-1.0..5.0, -1.0..5.0, any::<bool>()), 1..25), yaw_rad in -0.5..0.5,
    ) {
        let placement = Placement { origin: Pose::new(0.0, 0.0, yaw_rad), cell_size_m: 0.1 };
        let (mut layer, mut points) = (SensedLayer::new(placement, [40, 30], Inflation { half_width_m: 0.2, margin_m: 0.3, comfort_m: 0.4 }), Vec::new());
        for (x, y, takes_one) in places {
            let mut bounds = None;
            points.push(Point::new(x, y));
            Bounds::grow(&mut bounds, Point::new(x, y));
            if takes_one {
                Bounds::grow(&mut bounds, points.remove(0));
            }
            layer.renew(bounds.unwrap(), points.iter().map(|point| (*point, true)));
        }
        for cell in Grid::filled(40, 30, ()).cells() {
            let nearest_m = points.iter().map(|point| point.distance_m(placement.centre(cell))).fold(0.7, f64::min);
            prop_assert!((f64::from(layer.clearance_cells(cell) * 0.1).min(0.7) - nearest_m).abs() < 1e-5);
        }
    }
}
