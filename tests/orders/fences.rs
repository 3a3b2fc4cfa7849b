//! The true footprint keeps to the right side of fences and paint.

use crate::common::{replay, sim};
use crate::rig::{FAR_GOAL, Rig, dab, go_to, scenario};
use rayon::prelude::*;
use spikenav::msg::{
    CostContext, CostKind, CostSample, Failure, Message, MissionState, Order, Paint, PlanError, Stroke,
    ZoneKind,
};
use spikenav::space::{Point, Twist};

/// From `point` to a rectangle; negative inside.
fn outside_m(point: Point, [left, bottom, right, top]: [f64; 4]) -> f64 {
    let (across_m, up_m) = ((left - point.x).max(point.x - right), (bottom - point.y).max(point.y - top));
    if across_m.min(up_m) > 0.0 { across_m.hypot(up_m) } else { across_m.max(up_m) }
}

fn swerve_m(rig: &Rig) -> f64 {
    rig.plan.as_ref().unwrap().points().iter().map(|point| point.y.abs()).fold(0.0, f64::max)
}

/// In half of the runs, 8 by 8 m of the park or its lawn are painted across the robot's plan. In the others, a keep-out sends it
/// through a lane of 24 m beside a keep-in's edge. `--nocapture` prints how near they came.
#[test]
fn with_a_phone_200_runs_arrive_and_no_footprint_crosses() {
    let (park, open) =
        (scenario("park", &[]), scenario("config: phone\nstart: [0, 0, 0]\ngoals: [[70, 0]]\n", &[]));
    let scenarios = [&park, &open, &scenario("park-lawn", &[]), &open];
    let (field, pond) = ([-12.0, -12.0, 82.0, 32.0], [20.0, -15.0, 50.0, 8.0]);
    let runs = (0..200).into_par_iter().map(|seed| {
        let mut rig = Rig::of(scenarios[seed as usize % 4], seed);
        rig.run(2.0);
        let paint = (seed % 2 == 0).then(|| {
            let plan = rig.plan.as_ref().unwrap();
            let middle = plan.point_at(plan.length_m() * (0.3 + seed as f64 / 500.0));
            let (x, y) = (middle.x.round(), middle.y.round());
            let cell = |index: i32| {
                Point::new(x - 3.75 + f64::from(index % 16) / 2.0, y - 3.75 + f64::from(index / 16) / 2.0)
            };
            rig.order(Order::Paint(Stroke {
                paint: Paint::Forbidden,
                points: (0..256).map(cell).collect(),
                radius_m: 0.0,
            }));
            [x - 4.0, y - 4.0, x + 4.0, y + 4.0]
        });
        if paint.is_none() {
            rig.fence(ZoneKind::KeepIn, field);
            rig.fence(ZoneKind::KeepOut, pond);
        }
        let clearance_m = |point| {
            paint
                .map_or(outside_m(point, pond).min(-outside_m(point, field)), |paint| outside_m(point, paint))
        };
        let mut least_m = f64::INFINITY;
        let end =
            rig.finish(|rig| least_m = rig.corners().map(clearance_m).into_iter().fold(least_m, f64::min));
        (least_m, seed, end)
    });
    let mut runs: Vec<_> = runs.collect();
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let lost: Vec<_> = runs.iter().filter(|run| run.2 != MissionState::Arrived).collect();
    println!("least clearance {:.2} m, median {:.2} m", runs[0].0, runs[100].0);
    assert!(runs[0].0 > 0.0 && lost.is_empty(), "{:?}; {lost:?}", &runs[..3]);
    assert!(runs[50].0 < 10.0, "hardly a run came near a fence");
}

#[test]
fn with_rtk_it_passes_a_gate_of_two_and_a_half_metres_and_with_a_phone_it_says_why_not() {
    for (config, expected) in [
        ("rtk", MissionState::Arrived),
        ("phone", MissionState::Failed(Failure::Plan(PlanError::TooUncertain))),
    ] {
        let mut rig = Rig::new(&format!("config: {config}\nstart: [0, 0, 0]\ngoals: [[30, 0]]\n"), &[]);
        rig.fence(ZoneKind::KeepIn, [-15.0, -15.0, 45.0, 15.0]);
        rig.fence(ZoneKind::KeepOut, [14.0, -20.0, 16.0, 3.0]);
        rig.fence(ZoneKind::KeepOut, [14.0, 5.5, 16.0, 20.0]);
        assert_eq!(rig.finish(|_| ()), expected);
    }
}

#[test]
fn it_finds_the_way_round_a_lake_that_is_larger_than_its_window() {
    let (mut rig, lake) = (
        Rig::new("config: lidar\nstart: [0, 0, 0]\ngoals: [[14, 0]]\n", &["sim.lidar_beams=90"]),
        [5.0, -45.0, 9.0, 60.0],
    );
    rig.fence(ZoneKind::KeepOut, lake);
    let end = rig.finish(|rig| {
        assert!(rig.corners().iter().all(|corner| outside_m(*corner, lake) > 0.0) && rig.place().y < 5.0)
    });
    assert_eq!(end, MissionState::Arrived);
}

#[test]
fn the_guard_holds_a_fence_against_driving_by_hand_and_lets_the_robot_turn_away() {
    let mut rig = Rig::new(FAR_GOAL, &["robot.max_speed_mps=2"]);
    rig.order(Order::Cancel);
    rig.fence(ZoneKind::KeepIn, [-9.0, -9.0, 9.0, 9.0]);
    rig.run(1.0);
    rig.drive(Twist::new(2.0, 0.0), 12.0);
    assert!(
        (8.3..9.0 - 0.254).contains(&rig.place().x) && rig.reason().contains("fence"),
        "{:?}",
        rig.place()
    );
    for _ in 0..200 {
        rig.drive(Twist::new(2.0, 0.25), 0.2);
        assert!(rig.corners().iter().all(|corner| corner.x.abs().max(corner.y.abs()) < 9.0));
    }
    assert!(rig.place().distance_m(Point::new(8.6, 0.0)) > 1.0);
}

#[test]
fn a_robot_on_the_wrong_side_stands_until_it_is_sent_out_by_the_shortest_way() {
    let mut rig = Rig::new("start: [0, 0, 0]\ngoals: [[60, 0]]\n", &[]);
    rig.run(5.0);
    let zone = [-20.0, -3.0, 40.0, 12.0];
    rig.fence(ZoneKind::KeepOut, zone);
    rig.assert_stands("on forbidden ground");
    let (began, mut has_left) = (rig.place(), false);
    rig.order(Order::Resume);
    let end = rig.finish(|rig| {
        let is_inside = outside_m(rig.place(), zone) < 0.0;
        assert!(!is_inside || (!has_left && rig.place().distance_m(began) < 3.6), "{:?}", rig.place());
        has_left |= !is_inside;
    });
    assert_eq!(end, MissionState::Arrived);

    rig.fence(ZoneKind::KeepIn, [1000.0, 0.0, 1100.0, 50.0]);
    rig.order(go_to(1050.0, 20.0));
    assert_eq!(rig.finish(|_| ()), MissionState::Failed(Failure::Plan(PlanError::StartBlocked)));
}

#[test]
fn the_eraser_and_a_new_context_replace_the_plan_however_little_they_save() {
    let mut rig = Rig::new("start: [0, 0, 0]\ngoals: [[60, 0]]\n", &[]);
    rig.order(Order::Pause);
    let mut swerve_after_m = |messages: Vec<Message>| {
        messages.into_iter().for_each(|message| rig.simulation.send(message));
        rig.run(1.0);
        swerve_m(&rig)
    };
    let order = |order| Message::Order(0, order);
    assert!(swerve_after_m(vec![order(dab(Paint::Forbidden, 30.0, 0.0, 2.0))]) > 2.4);
    assert!(swerve_after_m(vec![order(dab(Paint::Costly, 30.0, 0.0, 2.0))]) > 2.4);
    assert!(swerve_after_m(vec![order(dab(Paint::Clear, 30.0, 0.0, 3.0))]) < 0.3);
    let felt = |x, value| {
        Message::CostSample(CostSample {
            kind: CostKind::Roughness,
            value,
            position: Point::new(x, 0.0),
            radius_m: 1.0,
        })
    };
    assert!(
        swerve_after_m(vec![
            felt(10.0, 0.1),
            felt(30.0, 3.0),
            order(Order::SetContext(CostContext::Smoothest))
        ]) > 1.0
    );
    assert!(swerve_after_m(vec![order(Order::SetContext(CostContext::Fastest))]) < 0.3);
}

/// A pond of 10 by 10 m lies across a route of 30 m.
#[test]
fn the_fences_of_a_route_and_of_the_setting_hold_and_replay() {
    let folder = tempfile::tempdir().unwrap();
    let [plan, bare, bag] =
        ["pond.plan", "bare.csv", "run.mcap"].map(|name| folder.path().join(name).display().to_string());
    let item = |longitude| format!(r#"{{"command":16,"frame":3,"params":[0,0,0,null,47,{longitude},0]}}"#);
    let pond = "[[46.999955,8.000132],[46.999955,8.000263],[47.000045,8.000263],[47.000045,8.000132]]";
    let fence = format!(r#""geoFence":{{"polygons":[{{"inclusion":false,"polygon":{pond}}}]}}"#);
    std::fs::write(&plan, format!(r#"{{{fence},"mission":{{"items":[{},{}]}}}}"#, item(8.0), item(8.000395)))
        .unwrap();
    std::fs::write(&bare, "lat,lon\n47,8\n47,8.000395\n").unwrap();
    let setting = format!("fence.file={plan}");
    for arguments in [vec!["--route", &plan], vec!["--route", &bare, "--set", &setting]] {
        _ = std::fs::remove_file(&bag);
        let run = &sim(&[&arguments[..], &["--record", &bag]].concat())[0];
        // The shortest way round is 2·√(10² + 5²) + 10 = 32.4 m.
        assert!(
            run["reached"] == true && (32.2..35.0).contains(&run["distance_m"].as_f64().unwrap()),
            "{run}"
        );
        assert_eq!(replay(bag.as_ref(), &[])["commands_differing"], 0);
    }
}

#[test]
fn paint_in_a_memory_outlasts_another_map_and_damage_to_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let [memory, map] =
        ["memory.json", "yard.csv"].map(|name| folder.path().join(name).display().to_string());
    let wall: Vec<[i32; 2]> = (0..30).map(|row| [20, row]).collect();
    let ground = serde_json::json!({"datum": {"latitude_deg": 33.6455, "longitude_deg": -117.8433, "yaw_rad": 0.0}, "cell_size_m": 0.5, "cells": [], "forbidden": wall});
    let stored = serde_json::json!({"format": "spikenav-memory", "version": 1, "map": "20x20-00000000", "weights": {}, "ground": ground}).to_string();
    std::fs::write(&map, format!("{}1\n", "1,".repeat(19)).repeat(20)).unwrap();
    let arguments = [&map, "--start", "5,2,0", "--goal", "15,2", "--memory", &memory];
    let assert_goes_round = || assert!(sim(&arguments)[0]["distance_m"].as_f64().unwrap() > 28.0);

    std::fs::write(&memory, stored[..stored.len() - 9].replace("\"weights\"", "\"wei")).unwrap();
    let refusal = crate::common::sim_output(&arguments);
    assert!(
        refusal.status.code() == Some(2)
            && String::from_utf8_lossy(&refusal.stderr).contains("paint are damaged"),
        "{refusal:?}"
    );
    std::fs::write(&memory, &stored).unwrap();
    assert_goes_round();
    for file in [&memory, &memory.replace(".json", ".1.json")] {
        std::fs::write(file, "{").unwrap();
    }
    assert_goes_round();
}
