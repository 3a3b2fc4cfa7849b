use crate::rig::{FAR_GOAL, Rig, go_to};
use spikenav::msg::{Failure, Message, Mission, MissionState, Move, Order, Target, Visit};
use spikenav::space::Point;

const CORNERS: [(f64, f64); 3] = [(6.0, 0.0), (6.0, 5.0), (1.0, 5.0)];

fn patrol(change: impl Fn(usize, &mut Visit)) -> Mission {
    let mut mission = Mission::through(
        CORNERS.map(|(x, y)| Target::Map { point: Point::new(x, y), yaw_rad: None }).to_vec(),
    );
    mission.visits = vec![Visit::default(); 3];
    mission.visits.iter_mut().enumerate().for_each(|(index, visit)| change(index, visit));
    mission
}

/// Notes each task's service and place, until `is_enough` or the mission's end.
fn watch(rig: &mut Rig, tasks: &mut Vec<(String, Point)>, is_enough: impl Fn(usize) -> bool) {
    let begun_s = rig.simulation.now().seconds();
    while !(is_enough(tasks.len())
        || (rig.mission.is_over() && rig.simulation.now().seconds() > begun_s + 1.0))
    {
        assert!(rig.simulation.now().seconds() < 900.0, "{}; {}", rig.mission, rig.reason());
        let place = rig.place();
        tasks.extend(rig.tick().iter().filter_map(|message| match message {
            Message::Task(_, service) => Some((service.clone(), place)),
            _ => None,
        }));
    }
}

#[test]
fn three_laps_do_each_task_once_a_lap_through_a_cancel_a_detour_a_crash_and_a_reboot() {
    let folder = tempfile::tempdir().unwrap();
    let mut rig = Rig::new(FAR_GOAL, &[&format!("memory.file={}/memory.json", folder.path().display())]);
    let mut mission = patrol(|index, visit| (visit.wait_s, visit.task) = (0.5, format!("snap_{index}")));
    (mission.extra_laps, mission.returns_home) = (2, true);
    rig.order(Order::Start(mission));
    let mut tasks = Vec::new();
    // The task is still under way.
    watch(&mut rig, &mut tasks, |count| count == 2);
    rig.order(go_to(9.0, 9.0));
    watch(&mut rig, &mut tasks, |_| false);
    rig.order(Order::GoOn);
    watch(&mut rig, &mut tasks, |count| count == 4);
    rig.order(Order::Cancel);
    rig.run(0.2);
    rig.order(Order::GoOn);
    watch(&mut rig, &mut tasks, |count| count == 5);
    rig.run(2.0);
    rig.simulation.restart("navigator").unwrap();
    watch(&mut rig, &mut tasks, |count| count == 7);
    rig.run(2.0);
    let nodes = ["navigator", "arbiter", "wavefront_planner"];
    nodes.iter().for_each(|node| rig.simulation.kill(node).unwrap());
    nodes.iter().for_each(|node| rig.simulation.restart(node).unwrap());
    rig.assert_stands("no mission");
    rig.order(Order::GoOn);
    watch(&mut rig, &mut tasks, |_| false);

    assert_eq!((&rig.mission, tasks.len()), (&MissionState::Arrived, 9), "{tasks:?}");
    for (index, (service, place)) in tasks.iter().enumerate() {
        let (x, y) = CORNERS[index % 3];
        assert!(
            *service == format!("snap_{}", index % 3) && place.distance_m(Point::new(x, y)) < 0.3,
            "{tasks:?}"
        );
    }
    assert!(rig.place().distance_m(Point::default()) < 0.3);
}

#[test]
fn a_waypoint_has_its_own_speed_heading_wait_and_tolerance() {
    let mut rig = Rig::new(FAR_GOAL, &[]);
    let mut mission = patrol(|index, visit| match index {
        0 => (visit.speed_mps, visit.wait_s) = (Some(0.3), 4.0),
        1 => visit.tolerance_m = Some(2.0),
        _ => {}
    });
    mission.targets[0] = Target::Map { point: Point::new(6.0, 0.0), yaw_rad: Some(-1.5) };
    rig.order(Order::Start(mission));
    let (mut fastest_mps, mut facing_s, mut nearest_m) = (0f64, 0.0, f64::MAX);
    let end = rig.finish(|rig| {
        let (pose, twist) = rig.simulation.truth();
        fastest_mps = fastest_mps.max(if facing_s == 0.0 { twist.speed_mps } else { 0.0 });
        facing_s += if (pose.yaw_rad + 1.5).abs() < 0.15 { 0.01 } else { 0.0 };
        nearest_m = nearest_m.min(pose.position.distance_m(Point::new(6.0, 5.0)));
    });
    assert_eq!(end, MissionState::Arrived);
    assert!(
        (0.25..0.35).contains(&fastest_mps) && (4.0..5.5).contains(&facing_s) && nearest_m > 1.0,
        "{fastest_mps}, {facing_s}, {nearest_m}"
    );
}

#[test]
fn a_low_battery_sends_it_home_but_a_sag_does_not_and_then_it_goes_on() {
    let mut rig = Rig::new(FAR_GOAL, &["navigator.return_below_battery=0.2"]);
    rig.order(Order::Start(patrol(|_, _| ())));
    for (share, duration_s) in [(0.1, 2.0), (0.5, 4.0)] {
        rig.simulation.send(Message::Battery(share));
        rig.run(duration_s);
    }
    assert!(rig.place().x > 4.0);
    rig.simulation.send(Message::Battery(0.15));
    assert!(matches!(rig.finish(|_| ()), MissionState::Failed(Failure::LowBattery(_))));
    assert!(rig.place().distance_m(Point::default()) < 0.3);
    rig.simulation.send(Message::Battery(1.0));
    rig.order(Order::GoOn);
    assert_eq!(
        rig.finish(|rig| assert!(rig.place().distance_m(Point::new(6.0, 0.0)) > 2.0)),
        MissionState::Arrived
    );
}

#[test]
fn a_move_has_its_size_with_a_phone_too_and_fails_when_its_time_is_up() {
    let mut rig = Rig::new(&format!("config: phone\n{FAR_GOAL}"), &[]);
    rig.run(20.0);
    rig.order(Order::Cancel);
    let mut make = |turn_rad, distance_m, allowance_s| {
        rig.run(2.0);
        let (mut wanted, before) = (Move::default(), rig.simulation.truth().0);
        (wanted.turn_rad, wanted.distance_m, wanted.speed_mps, wanted.allowance_s) =
            (turn_rad, distance_m, 0.2, allowance_s);
        rig.order(Order::Move(wanted));
        let end = rig.finish(|_| ());
        rig.run(1.0);
        (
            end,
            (rig.simulation.truth().0.yaw_rad - before.yaw_rad).rem_euclid(std::f64::consts::TAU),
            before.locate(rig.place()).x,
        )
    };
    let (back, spin) = (make(0.0, -1.0, 0.0), make(4.0, 0.0, 0.0));
    assert!(back.0 == MissionState::Arrived && (back.2 + 1.0).abs() < 0.1, "{back:?}");
    assert!(spin.0 == MissionState::Arrived && (spin.1 - 4.0).abs() < 0.2, "{spin:?}");
    assert_eq!(make(0.0, 5.0, 3.0).0, MissionState::Failed(Failure::OutOfTime));
}

#[test]
fn the_copies_of_a_long_route_grow_no_faster_than_it() {
    let copied = |count: u32| {
        let mut rig = Rig::new(FAR_GOAL, &[]);
        let target = |index| Target::Map { point: Point::new(f64::from(index) * 0.02, 0.0), yaw_rad: None };
        rig.order(Order::Start(Mission::through((0..count).map(target).collect())));
        let mut copies = 0;
        while !rig.mission.is_over() {
            copies += rig.tick().iter().filter(|message| matches!(message, Message::Mission(_))).count();
        }
        assert_eq!(rig.mission, MissionState::Arrived);
        copies
    };
    assert!([1000, 10_000].map(copied).iter().all(|copies| (50..210).contains(copies)));
}
