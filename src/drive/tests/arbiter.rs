use super::*;
use crate::msg::Estimate;
use crate::sense::tests::lidar_among;
use crate::space::{Base, Point, Pose};
use proptest::prelude::*;

const LEG: Leg = Leg::to(1, Point::new(9.0, 0.0));
const AHEAD: Twist = Twist::new(1.0, 0.0);

/// An arbiter whose inputs are renewed every cycle unless they are `None`, on a robot that obeys.
#[derive(Default)]
struct Rig {
    arbiter: Arbiter,
    now: Time,
    pose: Pose<Base>,
    command: Twist,
    has_pose: bool,
    /// How much too fast the odometry reads; the sign changes each cycle.
    jitter_mps: f64,
    leg: Option<Option<Leg>>,
    desired: Option<Twist>,
    reflexes: Vec<(Reflex, Twist)>,
    posts: Option<Vec<Point<Base>>>,
}

impl Rig {
    fn new() -> Self {
        let arbiter = Arbiter::new(&ArbiterSettings::default(), &RobotSettings::default());
        Self { arbiter, has_pose: true, leg: Some(Some(LEG)), desired: Some(AHEAD), ..Self::default() }
    }

    fn run(&mut self, cycles: u32) -> Decision {
        (0..cycles).map(|_| self.cycle()).reduce(|_, next| next).unwrap()
    }

    fn drive_off(&mut self) {
        self.run(50);
        assert!(self.pose.position.x > 1.5, "{:?}", self.pose);
    }

    fn cycle(&mut self) -> Decision {
        self.now = self.now + std::time::Duration::from_millis(50);
        self.pose = self.pose.advanced(self.command, 0.05);
        let (arbiter, now) = (&mut self.arbiter, self.now);
        if self.has_pose {
            self.jitter_mps = -self.jitter_mps;
            let twist = Twist::new(self.command.speed_mps + self.jitter_mps, self.command.turn_radps);
            let pose = Pose::new(self.pose.position.x, self.pose.position.y, self.pose.yaw_rad);
            arbiter.on_message(now, &Message::Pose(Ok(Estimate { pose, twist, ..Estimate::default() })));
        }
        if let Some(leg) = self.leg {
            arbiter.on_leg(now, leg);
        }
        if let Some(twist) = self.desired {
            let steering = Steering { leg_id: 1, twist, remaining_m: Some(9.0), ..Steering::default() };
            arbiter.on_message(now, &Message::Steering(steering));
        }
        for (reflex, twist) in &self.reflexes {
            arbiter.on_reflex(now, *reflex, ReflexRequest::Drive(*twist));
        }
        if let Some(posts) = &self.posts {
            let points = posts.iter().map(|post| self.pose.locate(*post)).collect();
            let mut seen = lidar_among(Pose::default(), &[]);
            (seen.points, seen.source, seen.measured) = (points, "scan".to_owned(), now);
            arbiter.on_obstacles(now, &seen);
        }
        let decision = arbiter.step(now);
        self.command = decision.command;
        decision
    }
}

#[test]
fn a_lidar_may_be_told_to_overrule_the_event_camera_where_it_sees_nothing() {
    let settings = ArbiterSettings { dvs_needs_echo_m: Some(2.0), ..Default::default() };
    for (post_m, expected) in
        [(None, Controller::DvsReflex), (Some(2.5), Controller::Follower), (Some(1.5), Controller::DvsReflex)]
    {
        let mut rig = Rig {
            arbiter: Arbiter::new(&settings, &RobotSettings::default()),
            reflexes: vec![(Reflex::Dvs, Twist::new(0.0, 1.0))],
            posts: post_m.map(|x_m| vec![Point::new(x_m, 0.0)]),
            ..Rig::new()
        };
        assert_eq!(rig.run(2).controller, expected, "{post_m:?}");
    }
}

#[test]
fn control_goes_by_priority() {
    let mut rig = Rig::new();
    assert_eq!(rig.run(30).controller, Controller::Follower);
    for (reflex, controller) in [
        (Reflex::Openspace, Controller::Openspace),
        (Reflex::Dvs, Controller::DvsReflex),
        (Reflex::Retreat, Controller::Retreat),
    ] {
        rig.reflexes.push((reflex, AHEAD));
        assert_eq!(rig.cycle().controller, controller);
    }
    rig.has_pose = false;
    assert_eq!(rig.run(10).controller, Controller::Fault);
    rig.arbiter.on_message(rig.now, &Message::EmergencyStop(true));
    assert_eq!(rig.cycle().controller, Controller::EmergencyStop);
}

#[test]
fn an_emergency_stop_acts_at_once_and_holds_until_released() {
    let mut rig = Rig::new();
    assert_eq!(rig.run(30).command, AHEAD);
    rig.arbiter.on_message(rig.now, &Message::EmergencyStop(true));
    assert!((0..200).all(|_| rig.cycle().command == Twist::ZERO));
    rig.arbiter.on_message(rig.now, &Message::EmergencyStop(false));
    assert_eq!(rig.run(30).command, AHEAD);
}

#[test]
fn each_silent_input_stops_the_robot_by_name_until_it_returns() {
    for topic in ["pose", "leg", "steering", "scan"] {
        let mut rig = Rig::new();
        let speak = |rig: &mut Rig, silent: &str| {
            rig.has_pose = silent != "pose";
            rig.leg = (silent != "leg").then_some(Some(LEG));
            rig.desired = (silent != "steering").then_some(AHEAD);
            rig.posts = (silent != "scan").then(Vec::new);
        };
        speak(&mut rig, "");
        assert_eq!(rig.run(30).command, AHEAD);
        speak(&mut rig, topic);
        let stopped = rig.run(9);
        assert_eq!((stopped.command, stopped.controller), (Twist::ZERO, Controller::Fault));
        assert!(stopped.reason.starts_with(&format!("{topic} is silent")), "{}", stopped.reason);
        speak(&mut rig, "");
        assert_eq!(rig.run(30).command, AHEAD);
    }
}

#[test]
fn a_cancel_stops_follower_and_reflex_in_one_cycle() {
    let mut rig = Rig::new();
    rig.reflexes.push((Reflex::Dvs, AHEAD));
    assert_eq!(rig.run(30).command, AHEAD);
    rig.leg = Some(None);
    assert!((0..40).all(|_| rig.cycle().command == Twist::ZERO));
}

#[test]
fn a_desired_velocity_that_is_no_number_is_counted_and_never_passed_on() {
    let mut rig = Rig::new();
    rig.run(30);
    rig.desired = Some(Twist::new(f64::NAN, f64::INFINITY));
    assert!((0..20).all(|_| rig.cycle().command.is_finite()));
    assert_eq!((rig.command, rig.arbiter.dropped), (Twist::ZERO, 20));
}

#[test]
fn blind_reversing_ends_where_the_driven_ground_ends() {
    let mut rig = Rig::new();
    rig.desired = Some(Twist::new(-0.3, 0.0));
    assert!(rig.run(20).reason.contains("reverse blind"));
    assert!(rig.arbiter.step(rig.now).reason.contains("reverse blind"), "news within one tick of the clock");
    assert_eq!(rig.pose, Pose::default());
    rig.desired = Some(AHEAD);
    rig.drive_off();
    rig.desired = Some(Twist::new(-0.3, 0.0));
    assert_eq!(rig.run(400).command, Twist::ZERO);
    assert!(rig.pose.position.x.abs() < 0.12, "{:?}", rig.pose);
}

#[test]
fn noisy_odometry_lets_no_robot_creep_off_the_driven_ground() {
    let mut rig = Rig { jitter_mps: 0.01, ..Rig::new() };
    rig.drive_off();
    rig.desired = Some(Twist::new(-0.3, 0.0));
    rig.run(800);
    assert!(rig.pose.position.x.abs() < 0.12, "{:?}", rig.pose);
}

proptest! {
    #[test]
    fn commands_keep_to_the_limits(requests in prop::collection::vec((0.0..9.0, -9.0..9.0), 1..60)) {
        let (mut rig, robot) = (Rig::new(), RobotSettings::default());
        rig.drive_off();
        for (speed_mps, turn_radps) in requests {
            rig.desired = Some(Twist::new(speed_mps, turn_radps));
            let (last, next) = (rig.command, rig.cycle().command);
            prop_assert!(next.speed_mps <= robot.max_speed_mps + 1e-9);
            prop_assert!(next.turn_radps.abs() <= robot.max_turn_radps + 1e-9);
            prop_assert!(next.speed_mps - last.speed_mps <= robot.acceleration_mps2 * 0.05 + 1e-9);
            prop_assert!((next.turn_radps - last.turn_radps).abs() <= robot.turn_acceleration_radps2 * 0.05 + 1e-9);
        }
    }

    #[test]
    fn no_desired_velocity_drives_the_robot_into_a_sensed_wall(turn_radps in -1.5..1.5, wall_m in 0.5..3.0) {
        let (mut rig, robot) = (Rig::new(), RobotSettings::default());
        let wall: Vec<Point<Base>> = (-150..150).map(|step| Point::new(wall_m, f64::from(step) * 0.03)).collect();
        (rig.desired, rig.posts) = (Some(Twist::new(1.0, turn_radps)), Some(wall.clone()));
        let mut fastest_mps = 0f64;
        for _ in 0..120 {
            fastest_mps = fastest_mps.max(rig.cycle().command.speed_mps);
            prop_assert!(wall.iter().all(|post| robot.gap_m(rig.pose.locate(*post)) > 0.02));
        }
        prop_assert!(fastest_mps > 0.2);
    }
}

#[test]
fn after_a_quarter_turn_the_ground_behind_has_not_been_driven() {
    let mut rig = Rig::new();
    rig.drive_off();
    for (desired, cycles) in [(Twist::ZERO, 20), (Twist::new(0.0, 1.0), 31), (Twist::ZERO, 10)] {
        rig.desired = Some(desired);
        rig.run(cycles);
    }
    rig.desired = Some(Twist::new(-0.3, 0.0));
    assert!(rig.run(40).reason.contains("reverse blind") && rig.pose.position.y > -0.05, "{:?}", rig.pose);
}

#[test]
fn a_follower_that_lags_slows_the_robot_until_it_has_caught_up() {
    let mut rig = Rig::new();
    rig.drive_off();
    rig.desired = None;
    for _ in 0..20 {
        // Two cycles are usual, so at the next step this is 0.2 s too old.
        let stamp = Time::from_seconds(rig.now.seconds() - 0.25);
        let steering =
            Steering { stamp, leg_id: 1, twist: AHEAD, remaining_m: Some(9.0), ..Steering::default() };
        rig.arbiter.on_message(rig.now, &Message::Steering(steering));
        rig.cycle();
    }
    assert!((rig.command.speed_mps - 0.5).abs() < 0.01, "{:?}", rig.command);
    rig.desired = Some(AHEAD);
    assert!(rig.run(240).command.speed_mps > 0.99);
}

#[test]
fn a_car_is_never_told_to_pivot_or_to_steer_faster_or_tighter_than_it_can() {
    let robot = RobotSettings { min_turning_radius_m: 1.0, may_reverse: false, ..RobotSettings::default() };
    let mut rig = Rig { arbiter: Arbiter::new(&ArbiterSettings::default(), &robot), ..Rig::new() };
    let mut last_rad = 0.0;
    for (desired, expected) in [
        ((1.0, 1.5), (1.0, 1.0)),
        ((0.5, -0.2), (0.5, -0.2)),
        ((0.0, 1.0), (0.0, 0.0)),
        ((-0.3, 0.0), (0.0, 0.0)),
    ] {
        rig.desired = Some(Twist::new(desired.0, desired.1));
        for _ in 0..60 {
            let command = rig.cycle().command;
            let steering_rad = rig.arbiter.for_a_car(command).unwrap().steering_rad;
            assert!((steering_rad - std::mem::replace(&mut last_rad, steering_rad)).abs() < 0.0501);
            assert!(command.turn_radps.abs() <= command.speed_mps + 1e-9);
        }
        assert!(
            (rig.command.speed_mps - expected.0).abs() + (rig.command.turn_radps - expected.1).abs() < 1e-6,
            "{:?}",
            rig.command
        );
    }
}
