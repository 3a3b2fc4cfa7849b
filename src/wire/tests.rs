use super::*;
use crate::config::Config;
use crate::interfaces::{self as ros, Header, Interface, Wire};
use crate::msg::*;
use crate::space::{GeoPoint, Grid, Path, Placement, Point, Pose, Raster, Time, flatten};
use geometry::{isometry, vector_message};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use std::f64::consts::{FRAC_PI_2, PI};

const NOW: Time = Time::from_nanos(100_000_000_000);

struct Rig(Checks);

impl Rig {
    fn new() -> Self {
        Self(Checks::new(&Config::default()))
    }

    /// Puts the frame `sensor` on the base: for good, or at `stamp`.
    fn mount(&mut self, pose: Isometry3<f64>, stamp: Option<Time>) -> &mut Self {
        self.0.transforms.add("base_link", "sensor", stamp.unwrap_or_default(), pose, stamp);
        self
    }

    fn read(&mut self, channel: &Channel, wire: impl Into<Wire>) -> Result<Message, Refusal> {
        match self.0.read(NOW, channel, Wire::decode(channel.kind, &wire.into().encode())).unwrap() {
            Message::Refused { cause, .. } => Err(cause),
            message => Ok(message),
        }
    }

    fn obstacles(&mut self, kind: &'static str, wire: impl Into<Wire>) -> Result<Obstacles, Refusal> {
        let Message::Obstacles(seen) = self.read(&Channel::ranges("sensor", kind), wire)? else { panic!() };
        Ok(seen)
    }
}

fn sensor() -> Header {
    Header::new(NOW, "sensor")
}

fn quaternion(turn: UnitQuaternion<f64>) -> ros::Quaternion {
    ros::Quaternion { x: turn.i, y: turn.j, z: turn.k, w: turn.w }
}

#[test]
fn what_one_behaviour_writes_another_reads_unchanged() {
    let (goal, earth) = (Point::new(1.0, -2.0), GeoPoint::new(33.6, -117.8));
    let leg = Leg {
        recovery: Recovery::Detour,
        backs_out: true,
        goal_yaw_rad: Some(0.0),
        paused: true,
        ..Leg::to(7, goal)
    };
    let targets =
        vec![Target::Map { point: goal, yaw_rad: None }, Target::Earth { place: earth, yaw_rad: Some(1.0) }];
    let mission =
        Mission { targets, first_index: 1, extra_laps: 2, returns_home: true, ..Mission::default() };
    let visit = Visit {
        holds_line: true,
        speed_mps: Some(0.5),
        wait_s: 2.0,
        task: "snap".into(),
        ..Visit::default()
    };
    let mission = Mission { visits: vec![visit; 2], home: Some(mission.targets[0]), lap_start: 1, ..mission };
    let rings =
        [3.0, 1.0].map(|radius_m| crate::space::Area::circle(goal, radius_m, true).rings()[0].clone());
    let zones = vec![
        Zone::of(
            ZoneKind::KeepIn,
            Some(crate::space::Datum::at(earth)),
            crate::space::Area::new(rings.to_vec()),
        )
        .from("a"),
    ];
    let held =
        Restrictions { pauses: [(Pause::Manual, 7)].into(), speed_mps: Some(0.3), ..Default::default() };
    let raster = Raster {
        values: Grid::filled(3, 2, 7),
        placement: Placement { origin: Pose::new(1.0, 2.0, 0.0), cell_size_m: 0.5 },
    };
    let mut messages = vec![
        Message::Leg(Some(leg)),
        Message::Leg(None),
        Message::Plan(LegPlan { leg_id: 7, path: Ok(Path::new(vec![Point::new(0.0, 1.0), goal]).unwrap()) }),
        Message::Plan(LegPlan { leg_id: 7, path: Err(PlanError::GoalBlocked) }),
        Message::Order(3, Order::Start(mission.clone())),
        Message::Order(
            4,
            Order::Move(Move { turn_rad: 1.0, distance_m: 2.0, speed_mps: 3.0, allowance_s: 4.0 }),
        ),
        Message::Course(Course {
            leg_id: 7,
            line: vec![goal; 2],
            tolerance_m: Some(0.5),
            ..Course::default()
        }),
        Message::Battery(0.25),
        Message::Task(1, "snap".into()),
        Message::TaskResult(1, Err("no lens".into())),
        Message::OrderResult(OrderResult {
            id: 4,
            order: Order::SetContext(CostContext::Fastest),
            outcome: Err("no".into()),
        }),
        Message::Mission(Some(KeptMission {
            unfinished: Some(mission.clone()),
            remainder: Some(mission.clone()),
            paused: true,
            ..Default::default()
        })),
        Message::Reflex(Reflex::Dvs, ReflexRequest::Halt("blind".into())),
        Message::Paint(Stroke { paint: Paint::Forbidden, points: vec![goal], radius_m: 0.5 }),
        Message::Painted(Stroke { paint: Paint::Clear, points: vec![goal], radius_m: 0.5 }),
        Message::Diagnostics(vec![("/node".into(), Health::error("hot").with("degrees", 90))]),
        Message::Map(raster),
        Message::Order(5, Order::Start(Mission { zones: zones.clone(), ..mission })),
        Message::Order(6, Order::Paint(Stroke { paint: Paint::Clear, points: vec![goal; 2], radius_m: 1.0 })),
        Message::ZonesBackup(Some(Zones { zones, revision: 3, loss_id: Some(9), ..Default::default() })),
        Message::ZonesBackup(None),
        Message::Restrictions(held),
        Message::Manual(crate::space::Twist::new(0.1, 0.2)),
    ];
    let failures = [
        Failure::Plan(PlanError::StartBlocked),
        Failure::InvalidGoal("a: b".into()),
        Failure::NoDatum,
        Failure::Stuck,
    ];
    let status =
        |failure| MissionStatus { state: MissionState::Failed(failure), recoveries: 2, ..Default::default() };
    messages.extend(failures.map(|failure| Message::MissionStatus(status(failure))));
    for sent in messages {
        let mut rig = Rig::new();
        let channel = &channels(sent.topic(), &rig.0.settings)[0];
        let wire = write(NOW, &sent, channel, &rig.0.settings).remove(0);
        assert_eq!(format!("{:?}", rig.read(channel, wire).unwrap()), format!("{sent:?}"));
    }
}

#[test]
fn a_terrain_from_another_clock_is_placed_by_ours() {
    let mut rig = Rig::new();
    let channel = &channels(Topic::Terrain, &rig.0.settings)[0];
    let sent = Message::Terrain(Terrain::faulty(NOW.shifted(1000.0), "points is silent".into()));
    let read = rig.read(channel, write(NOW, &sent, channel, &rig.0.settings).remove(0));
    assert!(matches!(read, Ok(Message::Terrain(terrain)) if terrain.measured == NOW));
}

#[test]
fn a_map_over_the_size_limit_is_refused_on_the_topic() {
    let mut rig = Rig::new();
    let channel = &channels(Topic::Map, &rig.0.settings)[0];
    let info = ros::MapMetaData { width: 10_001, height: 10_000, resolution: 1.0, ..Default::default() };
    let grid = ros::OccupancyGrid { header: ros::Header::new(NOW, "map"), info, data: vec![0; 100_010_000] };
    assert!(rig.read(channel, grid).unwrap_err().to_string().contains("over the limit of 100 million"));
}

#[test]
fn a_fix_is_read_by_its_status_and_covariance_type() {
    let sigma_m = |message: &ros::NavSatFix| match Rig::new().read(&Channel::FIX, message.clone())? {
        Message::Fix(fix) => Ok::<_, Refusal>(fix.map(|fix| fix.sigma_m)),
        other => panic!("{other:?}"),
    };
    let mut message = ros::NavSatFix { latitude: 50.0, position_covariance: [2.25; 9], ..Default::default() };
    assert_eq!(sigma_m(&message), Ok(Some(None)));
    message.position_covariance_type = 1;
    assert_eq!(sigma_m(&message), Ok(Some(Some(1.5))));
    message.latitude = f64::NAN;
    assert!(sigma_m(&message).is_err());
    message.status.status = -1;
    assert_eq!(sigma_m(&message), Ok(None));
}

#[test]
fn an_imu_on_its_back_and_turned_reads_as_the_base_does() {
    let mounting = UnitQuaternion::from_euler_angles(PI, 0.0, FRAC_PI_2);
    let read = |message: &ros::Imu| match Rig::new()
        .mount(Isometry3::rotation(mounting.scaled_axis()), None)
        .read(&Channel::IMU, message.clone())
    {
        Ok(Message::Imu(sample)) => sample,
        other => panic!("{other:?}"),
    };
    let mut message = ros::Imu {
        header: sensor(),
        orientation: quaternion(UnitQuaternion::from_euler_angles(0.0, 0.0, 0.3) * mounting),
        angular_velocity: vector_message([0.0, 0.0, -0.5]),
        linear_acceleration: vector_message([0.0, 0.0, -9.8]),
        ..Default::default()
    };
    let sample = read(&message);
    let errors = [
        sample.acceleration_mps2[2] - 9.8,
        sample.rotation_radps.unwrap()[2] - 0.5,
        sample.yaw_rad.unwrap() - 0.3,
    ];
    assert!(errors.iter().all(|error| error.abs() < 1e-9), "{sample:?}");
    (message.orientation_covariance[0], message.angular_velocity_covariance[0]) = (-1.0, -1.0);
    message.angular_velocity.x = f64::NAN;
    assert_eq!((read(&message).yaw_rad, read(&message).rotation_radps), (None, None));
}

#[test]
fn a_compass_that_tf_does_not_place_is_named_until_it_does() {
    let field = ros::MagneticField {
        header: sensor(),
        magnetic_field: vector_message([2e-5, 0.0, 0.0]),
        ..Default::default()
    };
    let mut rig = Rig::new();
    rig.read(&Channel::COMPASS, field.clone()).unwrap();
    assert!(rig.0.assumptions["imu/mag"].contains("tf does not place \"sensor\""));
    let placed =
        rig.mount(Isometry3::rotation(Vector3::z() * FRAC_PI_2), None).read(&Channel::COMPASS, field);
    assert!(matches!(placed, Ok(Message::MagneticField([_, left_t, _])) if (left_t - 2e-5).abs() < 1e-12));
    assert!(rig.0.assumptions.is_empty());
}

#[test]
fn odometry_of_another_frame_gives_the_base_its_own_motion() {
    // The frame is 1 m to the base's left and faces backwards. The base drives at 2 m/s and turns left at 0.5 rad/s.
    let mut message = ros::Odometry {
        header: Header::new(NOW, "odom"),
        child_frame_id: "sensor".into(),
        ..Default::default()
    };
    message.pose.pose = pose_message(Pose::<crate::space::Odom>::new(3.0, 1.0, PI));
    (message.twist.twist.linear.x, message.twist.twist.angular.z) = (-1.5, 0.5);
    let read = Rig::new()
        .mount(Isometry3::new(Vector3::y(), Vector3::z() * PI), None)
        .read(&Channel::ODOMETRY, message);
    let Ok(Message::Odometry(WheelOdometry { pose, twist, .. })) = read else { panic!() };
    let errors =
        [pose.position.x - 3.0, pose.position.y, pose.yaw_rad, twist.speed_mps - 2.0, twist.turn_radps - 0.5];
    assert!(errors.iter().all(|error| error.abs() < 1e-9), "{pose:?} {twist:?}");
}

#[test]
fn a_scan_keeps_echoes_and_too_near_readings_only() {
    let ranges = vec![2.0, f32::NAN, 0.0, f32::INFINITY, f32::NEG_INFINITY];
    let scan =
        ros::LaserScan { range_min: 0.1, range_max: 10.0, ..write::fan_message(sensor(), 0.0, 0.5, ranges) };
    let see = |mounting, scan| Rig::new().mount(mounting, None).obstacles(ros::LaserScan::KIND, scan);
    let facing_left = Isometry3::new(Vector3::x(), Vector3::z() * FRAC_PI_2);
    let seen = see(facing_left, scan.clone()).unwrap();
    assert_eq!(seen.points.len(), 2);
    assert!(seen.points[0].distance_m(Point::new(1.0, 2.0)) < 1e-6);
    assert!((seen.points[1].distance_m(Point::new(1.0, 0.0)) - 0.1).abs() < 1e-6);
    assert!(seen.covers_rear && !see(Isometry3::identity(), scan.clone()).unwrap().covers_rear);
    for ranges in [vec![], vec![1.0], vec![f32::NAN; 5], vec![0.0; 5]] {
        assert!(see(facing_left, ros::LaserScan { ranges, ..scan.clone() }).is_err());
    }
}

#[test]
fn a_sonar_on_a_turning_head_is_placed_as_it_was_at_its_stamp() {
    let echoes = |range| {
        let (mut rig, turned) = (Rig::new(), |yaw_rad| Isometry3::rotation(Vector3::z() * yaw_rad));
        rig.mount(turned(-0.5), Some(NOW.shifted(-0.2))).mount(turned(0.5), Some(NOW));
        let header = Header::new(NOW.shifted(-0.1), "sensor");
        let sonar = ros::Range {
            header,
            field_of_view: 1.0,
            min_range: 0.2,
            max_range: 4.0,
            range,
            ..Default::default()
        };
        rig.obstacles(ros::Range::KIND, sonar).map(|seen| seen.points)
    };
    let (seen, edge_m) = (echoes(2.0).unwrap(), 2.0 * 0.5_f64.sin());
    assert!((seen[0].y + edge_m).abs() < 1e-6 && (seen[seen.len() - 1].y - edge_m).abs() < 1e-6);
    assert!((echoes(0.05).unwrap()[7].x - 0.2).abs() < 1e-6);
    assert!(echoes(0.0).unwrap().is_empty() && echoes(f32::NAN).is_err());
}

#[test]
fn a_bad_transform_is_refused_and_the_rest_of_its_batch_is_kept() {
    let edge = |child, x| -> ros::TransformStamped {
        geometry::transform_message(Header::new(NOW, "map"), child, <Pose>::new(x, 0.0, 0.0))
    };
    let (mut rig, transforms) = (Rig::new(), vec![edge("moon", f64::NAN), edge("gate", 1.0)]);
    assert!(rig.read(&Channel::TF_STATIC, ros::TfMessage { transforms }).is_err());
    let is_placed = |frame| rig.0.transforms.lookup(NOW, "map", frame, Time::ZERO).is_ok();
    assert_eq!(["gate", "moon", ""].map(is_placed), [true, false, false]);
}

#[test]
fn a_grid_of_the_wrong_size_is_refused() {
    let mut grid =
        ros::OccupancyGrid { header: Header::new(NOW, "map"), data: vec![0; 6], ..Default::default() };
    (grid.info.width, grid.info.height, grid.info.resolution) = (3, 4, 0.5);
    let refusal = |grid: &ros::OccupancyGrid| {
        Rig::new().read(&channels(Topic::Map, &Default::default())[0], grid.clone()).unwrap_err().to_string()
    };
    assert_eq!(refusal(&grid), "it has 6 values for 3 by 4 cells");
    grid.info.height = u32::MAX;
    assert_eq!(refusal(&grid), "3 × 4294967295 cells is over the limit of 100 million");
}

#[test]
fn a_path_message_keeps_its_corners_and_stays_bounded() {
    let corner = Point::new(0.25, 0.0);
    let path = Path::new(vec![Point::new(0.0, 0.0), corner, Point::new(0.25, 1e6)]).unwrap();
    let poses = path_message(Header::default(), Some(&path)).poses;
    let at_corner: Pose = flatten(&isometry(&poses[1].pose).unwrap());
    assert!(
        at_corner.position == corner && (at_corner.yaw_rad - FRAC_PI_2).abs() < 1e-9 && poses.len() < 2010
    );
}
