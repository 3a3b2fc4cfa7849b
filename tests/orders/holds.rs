//! What holds the robot still. `tests/ros/test_orders.py` has the cases that run under both runners.

use crate::rig::{FAR_GOAL, Rig, dab, go_to};
use spikenav::msg::{Message, Order, Paint, SpeedLimit, ZoneKind};
use spikenav::space::Twist;

const NODES: [&str; 3] = ["arbiter", "navigator", "wavefront_planner"];
/// A simulation writes no file, but a behaviour that restarts finds what would be in it.
const WITH_FILE: &str = concat!("memory.file=", env!("CARGO_TARGET_TMPDIR"), "/never-written.json");

fn replace(rig: &mut Rig, nodes: &[&str]) {
    nodes.iter().for_each(|node| rig.simulation.kill(node).unwrap());
    rig.run(1.0);
    nodes.iter().for_each(|node| rig.simulation.restart(node).unwrap());
    rig.run(0.5);
}

#[test]
fn a_robot_that_roams_obeys_pause_cancel_stop_and_paint() {
    let mut rig = Rig::new("dvs-clutter", &["sim.time_limit_s=1e4"]);
    rig.order(Order::Pause);
    rig.assert_stands("paused");
    assert_eq!(rig.place(), Default::default());
    let holds = [
        vec![Message::Order(0, Order::Cancel)],
        vec![Message::OperatorStop(true), Message::OperatorStop(false)],
        vec![Message::Manual(Twist::new(0.0, 0.1))],
    ];
    for messages in holds {
        rig.order(Order::Resume);
        rig.assert_moves();
        messages.into_iter().for_each(|message| rig.simulation.send(message));
        rig.assert_stands("paused");
    }

    let mut rig = Rig::new("dvs-clutter", &[]);
    rig.order(Order::Paint(spikenav::msg::Stroke {
        paint: Paint::Forbidden,
        points: (-4..4).map(|row| spikenav::space::Point::new(0.75, 0.25 + f64::from(row) / 2.0)).collect(),
        radius_m: 0.0,
    }));
    let farthest_m = (0..300).map(|_| (rig.run(0.1), rig.place().x).1).fold(0.0, f64::max);
    assert!((0.15..0.45).contains(&farthest_m), "{farthest_m}");
}

#[test]
fn with_a_memory_file_orders_outlast_all_nodes_at_once() {
    let mut rig = Rig::new(FAR_GOAL, &[WITH_FILE]);
    rig.order(dab(Paint::Forbidden, 20.0, 0.0, 2.0));
    rig.order(Order::SetSpeed(Some(0.4)));
    rig.simulation.send(Message::EmergencyStop(true));
    rig.order(Order::Pause);
    rig.run(1.0);
    replace(&mut rig, &NODES);
    rig.order(go_to(30.0, 0.0));
    rig.assert_stands("emergency_stop");
    rig.simulation.send(Message::EmergencyStop(false));
    rig.assert_stands("paused");
    rig.order(Order::Resume);
    rig.finish(|rig| assert!(rig.speed_mps() < 0.45 && (rig.place().x - 20.0).hypot(rig.place().y) > 2.0));
    assert!(rig.place().x > 29.0);
}

#[test]
fn without_a_file_paint_outlasts_any_one_node_and_its_loss_pauses_the_robot() {
    let mut rig = Rig::new(FAR_GOAL, &[]);
    rig.order(dab(Paint::Forbidden, 50.0, 0.0, 2.0));
    rig.run(1.0);
    let painted = rig.zones.clone();
    for node in NODES {
        rig.zones.clear();
        replace(&mut rig, &[node]);
        rig.assert_moves();
        assert!(rig.zones == painted || node == "navigator", "{node}");
    }
    rig.simulation.kill("wavefront_planner").unwrap();
    replace(&mut rig, &["arbiter"]);
    rig.assert_stands("the fences are unknown");
    rig.simulation.restart("wavefront_planner").unwrap();
    rig.assert_stands("may have been lost");
    rig.order(Order::Resume);
    rig.assert_moves();
}

#[test]
fn a_cancel_that_the_arbiter_has_missed_outlasts_the_navigator() {
    let mut rig = Rig::new(FAR_GOAL, &[WITH_FILE]);
    rig.assert_moves();
    rig.simulation.cut_off("navigator").unwrap();
    rig.order(Order::Cancel);
    rig.tick();
    rig.simulation.kill("navigator").unwrap();
    rig.simulation.restart("navigator").unwrap();
    rig.run(1.0);
    rig.simulation.bring_back("navigator").unwrap();
    rig.assert_stands("paused after a cancel");
    rig.order(go_to(300.0, 0.0));
    rig.assert_moves();
}

#[test]
fn after_the_whole_computer_has_stalled_for_long_the_robot_waits() {
    let mut rig = Rig::new(&format!("{FAR_GOAL}happenings: [{{at_s: 3, fault: stall, for_s: 70}}]"), &[]);
    rig.run(75.0);
    rig.assert_stands("stood still for too long");
    rig.order(Order::Resume);
    rig.assert_moves();
}

#[test]
fn a_required_emergency_stop_must_be_heard_first() {
    let mut rig = Rig::new(FAR_GOAL, &["arbiter.required_sensors=[emergency_stop]"]);
    rig.assert_stands("emergency_stop is silent");
    rig.simulation.send(Message::EmergencyStop(false));
    rig.assert_moves();
}

#[test]
fn an_idle_joystick_takes_nothing_over_and_driving_by_hand_without_a_mission_pauses_nothing() {
    let mut rig = Rig::new(FAR_GOAL, &[]);
    rig.drive(Twist::ZERO, 4.0);
    assert!(rig.speed_mps() > 0.9);
    rig.order(Order::Cancel);
    rig.run(2.0);
    rig.drive(Twist::new(0.3, 0.0), 2.0);
    assert!((rig.speed_mps() - 0.3).abs() < 0.03);
    rig.assert_stands("no mission");
}

#[test]
fn the_lowest_of_all_speed_limits_holds_and_a_slow_zone_from_its_edge_on() {
    let mut rig = Rig::new(FAR_GOAL, &["robot.max_speed_mps=2"]);
    let limit = |value, is_percentage| Message::SpeedLimit(SpeedLimit { value, is_percentage });
    let ordered = |speed_mps| Message::Order(0, Order::SetSpeed(speed_mps));
    let steps = [
        (limit(25.0, true), 0.5),
        (ordered(Some(0.8)), 0.5),
        (limit(0.0, false), 0.8),
        (limit(0.3, false), 0.3),
        (ordered(None), 0.3),
        (limit(0.0, true), 2.0),
    ];
    for (message, expected_mps) in steps {
        rig.simulation.send(message);
        rig.run(3.0);
        assert!(
            (rig.speed_mps() / expected_mps - 1.0).abs() < 0.08,
            "{} for {expected_mps}",
            rig.speed_mps()
        );
    }
    let mut slow = crate::rig::rectangle(ZoneKind::Slow, [30.0, -9.0, 34.0, 9.0]);
    slow.speed_mps = 0.25;
    rig.order(Order::SetZones("yard".into(), vec![slow]));
    rig.order(go_to(50.0, 0.0));
    rig.finish(|rig| match rig.place().x {
        29.75..34.25 => assert!(rig.speed_mps() < 0.27, "{} at {:?}", rig.speed_mps(), rig.place()),
        22.0..26.0 | 40.0..44.0 => assert!(rig.speed_mps() > 1.8),
        _ => {}
    });
}

#[test]
fn a_retreat_says_what_it_is_from() {
    let mut rig = Rig::new("conditioning", &[]);
    let mut reasons = Vec::new();
    while !reasons.iter().any(|reason: &String| reason.contains("cue")) && !rig.simulation.is_over() {
        rig.run(0.1);
        reasons.extend(rig.reason().starts_with("retreating").then(|| rig.reason().to_owned()));
    }
    assert_eq!(reasons[0], "retreating from a shock");
    let last = reasons.last().unwrap();
    assert!(
        last.starts_with("retreating from the feared cue ") && last.contains(", whose weight is 0."),
        "{last}"
    );
}
