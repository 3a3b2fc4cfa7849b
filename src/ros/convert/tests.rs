use super::*;
use crate::drive::{Failure, Fix, Mission, MissionState, MissionStatus, Target};
use crate::plan::{Leg, LegPlan, PlanError};
use crate::space::{GeoPoint, Path, Point, Pose, Time};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use r2r::geometry_msgs::msg::Quaternion;
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::sensor_msgs::msg::{Imu, LaserScan, Range};
use r2r::std_msgs::msg::Header;
use std::f64::consts::{FRAC_PI_2, PI};

#[test]
fn legs_plans_and_routes_survive_the_trip() {
    let sent = Leg {
        recovery: crate::plan::Recovery::Detour,
        backs_out: true,
        id: 7,
        goal: Point::new(1.0, -2.0),
        goal_yaw_rad: Some(0.0),
        passes_through: true,
        paused: true,
    };
    for sent in [Some(sent), Some(Leg { goal_yaw_rad: None, ..sent }), None] {
        assert_eq!(leg(&leg_message(Header::default(), sent.as_ref())).unwrap(), sent);
    }
    for path in [Ok(Path::new(vec![Point::new(0.0, 1.0), sent.goal]).unwrap()), Err(PlanError::GoalBlocked)] {
        let plan = LegPlan { leg_id: 7, path };
        assert_eq!(leg_plan(&leg_plan_message(Header::default(), &plan)).unwrap(), plan);
    }
    let targets = vec![
        Target::Map { point: sent.goal, yaw_rad: None },
        Target::Earth { place: GeoPoint::new(33.6, -117.8), yaw_rad: Some(1.0) },
    ];
    let mission = Mission { targets, first_index: 0, extra_laps: 2 };
    assert_eq!(route_mission(&route_message(&mission)).unwrap(), mission);
}

#[test]
fn every_failure_keeps_its_name_and_cause() {
    let failures = [
        Failure::Plan(PlanError::StartBlocked),
        Failure::InvalidGoal("a: b".into()),
        Failure::NoFix("gps/fix is silent".into()),
        Failure::NoDatum,
        Failure::NoPlanner,
        Failure::Stuck,
    ];
    for failure in failures {
        let status =
            MissionStatus { state: MissionState::Failed(failure), recoveries: 2, ..Default::default() };
        assert_eq!(mission_status(&mission_status_message(Header::default(), &status)).unwrap(), status);
    }
}

#[test]
fn a_fix_is_read_by_its_status_and_covariance_type() {
    let sent = Fix { stamp: Time::from_seconds(3.5), place: GeoPoint::new(50.0, 14.0), sigma_m: Some(1.5) };
    let mut message = fix_message(Header::default(), Some(&sent));
    let read = fix(&message).unwrap().unwrap();
    assert_eq!((read.stamp, read.place, read.sigma_m), (sent.stamp, sent.place, sent.sigma_m));
    message.position_covariance_type = 0;
    assert_eq!(fix(&message).unwrap().unwrap().sigma_m, None);
    message.latitude = f64::NAN;
    assert!(fix(&message).is_err());
    message.status.status = -2;
    assert!(fix(&message).unwrap().is_none());
}

#[test]
fn an_imu_on_its_back_and_turned_reads_as_the_base_does() {
    let mounting = UnitQuaternion::from_euler_angles(PI, 0.0, FRAC_PI_2);
    let sensor = UnitQuaternion::from_euler_angles(0.0, 0.0, 0.3) * mounting;
    let mut message = Imu {
        orientation: Quaternion { x: sensor.i, y: sensor.j, z: sensor.k, w: sensor.w },
        angular_velocity: vector_message(Vector3::z() * -0.5),
        linear_acceleration: vector_message(Vector3::z() * -9.8),
        ..Default::default()
    };
    let sample = imu(&message, mounting).unwrap();
    assert!((sample.acceleration_mps2 - Vector3::z() * 9.8).norm() < 1e-9);
    assert!((sample.rotation_radps.unwrap().z - 0.5).abs() < 1e-9);
    assert!((sample.yaw_rad.unwrap() - 0.3).abs() < 1e-9);

    message.orientation_covariance[0] = -1.0;
    message.angular_velocity_covariance[0] = -1.0;
    message.angular_velocity.x = f64::NAN;
    let sample = imu(&message, mounting).unwrap();
    assert!(sample.yaw_rad.is_none() && sample.rotation_radps.is_none());
}

#[test]
fn a_scan_keeps_echoes_and_too_near_readings_only() {
    let scan_obstacles = |message: &LaserScan, mounting: &Isometry3<f64>| {
        scan(message.clone())?.seen_from(mounting).map_err(anyhow::Error::msg)
    };
    let mut scan = LaserScan {
        angle_min: 0.0,
        angle_max: 2.0,
        angle_increment: 0.5,
        range_min: 0.1,
        range_max: 10.0,
        ranges: vec![2.0, f32::NAN, 0.0, f32::INFINITY, f32::NEG_INFINITY],
        ..Default::default()
    };
    let facing_left = Isometry3::new(Vector3::x(), Vector3::z() * FRAC_PI_2);
    let seen = scan_obstacles(&scan, &facing_left).unwrap();
    assert_eq!(seen.points.len(), 2);
    assert!(seen.points[0].distance_m(Point::new(1.0, 2.0)) < 1e-6);
    assert!((seen.points[1].distance_m(Point::new(1.0, 0.0)) - 0.1).abs() < 1e-6);
    assert!(seen.covers_rear);
    assert!(!scan_obstacles(&scan, &Isometry3::identity()).unwrap().covers_rear);

    for ranges in [vec![], vec![1.0], vec![f32::NAN; 5], vec![0.0; 5]] {
        scan.ranges = ranges;
        assert!(scan_obstacles(&scan, &facing_left).is_err());
    }
}

#[test]
fn a_sonar_echo_fills_its_cone() {
    let range_obstacles =
        |message: &Range, mounting: &Isometry3<f64>| range(message).unwrap().seen_from(mounting);
    let sonar =
        Range { field_of_view: 1.0, min_range: 0.2, max_range: 4.0, range: 2.0, ..Default::default() };
    let seen = range_obstacles(&sonar, &Isometry3::identity()).unwrap().points;
    let edge_m = 2.0 * 0.5_f64.sin();
    assert!((seen[0].y + edge_m).abs() < 1e-6 && (seen[seen.len() - 1].y - edge_m).abs() < 1e-6);

    let echoes = |range| range_obstacles(&Range { range, ..sonar.clone() }, &Isometry3::identity());
    assert!((echoes(0.05).unwrap().points[7].x - 0.2).abs() < 1e-6);
    assert!(echoes(0.0).unwrap().points.is_empty() && echoes(f32::NAN).is_err());
}

#[test]
fn a_grid_of_the_wrong_size_is_refused() {
    let mut grid = OccupancyGrid { data: vec![0; 6], ..Default::default() };
    (grid.info.width, grid.info.height, grid.info.resolution) = (3, 2, 0.5);
    let read = raster(grid.clone(), Pose::default()).unwrap();
    assert_eq!(raster_message(Header::default(), &read), grid);
    grid.info.height = u32::MAX;
    assert!(raster(grid, Pose::default()).is_err());
}

#[test]
fn a_path_message_keeps_its_corners_and_stays_bounded() {
    let corner = Point::new(0.25, 0.0);
    let path = Path::new(vec![Point::new(0.0, 0.0), corner, Point::new(0.25, 1e6)]).unwrap();
    let poses = path_message(Header::default(), Some(&path)).poses;
    let at_corner: Pose = pose(&poses[1].pose).unwrap();
    assert!(at_corner.position == corner && (at_corner.yaw_rad - FRAC_PI_2).abs() < 1e-9);
    assert!(poses.len() < 2010);
}
