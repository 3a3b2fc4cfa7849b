//! The trail, the stones and the blocks, driven by scripts that know the truth, so that only the simulator is tested.

use super::{Judge, Scenario, Simulator};
use crate::msg::{Message, Sight, SightMark, SightSource};
use crate::record::Figures;
use crate::space::Twist;
use crate::wire::Reading;
use std::f64::consts::TAU;

/// Without a camera. `drive` gets each tick's readings.
fn run(
    name: &str,
    seed: u64,
    mut drive: impl FnMut(&mut Simulator, &mut Judge, &[Reading]) -> Twist,
) -> Figures {
    let mut scenario = Scenario::open(name, &["sim.camera_rate_hz=0"]).unwrap();
    scenario.scenery = None;
    let (mut simulator, mut judge) =
        (Simulator::new(&scenario, &scenario.config, seed), Judge::new(&scenario, seed));
    while !judge.is_decided(&simulator) && !judge.is_out_of_time(&simulator) {
        let readings = simulator.step();
        let command = drive(&mut simulator, &mut judge, &readings);
        simulator.on_command(command);
        judge.sample(&simulator);
    }
    judge.finish(&simulator).figures
}

#[test]
fn a_person_weaves_but_keeps_to_the_trail_and_a_robot_that_drives_straight_leaves_it() {
    for seed in 0..4 {
        let mut stick = Twist::ZERO;
        let by_hand = run("trail-by-hand", seed, |simulator, _, _| {
            if let Some(Message::Manual(twist)) = simulator.take_operator_message() {
                stick = twist;
            }
            stick
        });
        let trail = by_hand.trail.unwrap();
        assert!(by_hand.reached && trail.along_m == 200.0 && trail.greatest_offset_m > 0.15, "{trail:?}");

        let straight = run("trail", seed, |simulator, _, _| {
            let is_first = simulator.now().seconds() < 0.015;
            assert!(
                !is_first || matches!(simulator.take_operator_message(), Some(Message::FollowTrail(true)))
            );
            Twist::new(1.0, 0.0)
        });
        assert!(straight.error.unwrap().contains("left the trail"));
        assert!((0.6..1.01).contains(&straight.trail.unwrap().greatest_offset_m));
    }
}

#[test]
fn the_gps_is_silent_in_the_gap_and_nowhere_else() {
    let mut fixes_m = Vec::new();
    run("trail-gap", 0, |simulator, _, readings| {
        let run = simulator.trail.as_ref().unwrap();
        let along_m = run.figures.along_m;
        fixes_m.extend(readings.iter().any(|reading| matches!(reading, Reading::Fix(_))).then_some(along_m));
        let bearing_rad = simulator.truth().bearing_rad(run.trail.pose_at(along_m + 1.0).position);
        if along_m < 85.0 { Twist::new(1.0, 2.0 * bearing_rad) } else { Twist::ZERO }
    });
    let gaps: Vec<&[f64]> = fixes_m.windows(2).filter(|pair| pair[1] - pair[0] > 1.0).collect();
    assert!(gaps.len() == 1 && (gaps[0][1] - gaps[0][0] - 60.0).abs() < 1.0, "{gaps:?}");
}

#[test]
fn straight_legs_cross_both_patches_of_stones() {
    for seed in 0..3 {
        let mut goals =
            Scenario::open("stones", &[]).map(|scenario| scenario.goals(&scenario.config)).unwrap();
        let figures = run("stones", seed, |simulator, _, _| {
            goals.retain(|goal| goal.distance_m(simulator.truth().position) > 0.3);
            goals
                .first()
                .map_or(Twist::ZERO, |goal| Twist::new(1.0, 2.0 * simulator.truth().bearing_rad(*goal)))
        });
        let driven_m = figures.surface_m;
        assert!(driven_m["first_stones"] > 4.0 && driven_m["second_stones"] > 4.0, "{driven_m:?}");
        assert_eq!(figures.collisions, 0);
    }
}

/// Drives at the block if `wants` one of that value, and names it as the robot would.
fn approach(simulator: &Simulator, judge: &mut Judge, wants: fn(f64) -> bool) -> Twist {
    let blocks = simulator.blocks.as_ref().unwrap();
    let Some((block, encounter)) = blocks.body().zip(blocks.encounters.last()) else { return Twist::ZERO };
    let label = if encounter.touched { "tasted" } else { &encounter.kind }.to_owned();
    let marks = vec![SightMark { label, value: f32::from(encounter.touched), ..SightMark::default() }];
    judge
        .observer
        .on_message(simulator.now(), &Message::Sight(Sight { marks, ..Sight::new(SightSource::Objects) }));
    let toward = Twist::new(0.3, 2.0 * simulator.truth().bearing_rad(block.pose.position));
    if wants(encounter.value) { toward } else { Twist::ZERO }
}

#[test]
fn touching_a_block_tastes_it_and_only_a_choosy_robot_passes() {
    let mut rewards = Vec::new();
    let greedy = run("blocks", 0, |simulator, judge, readings| {
        rewards.extend(
            readings
                .iter()
                .filter_map(|one| if let Reading::Reward(value) = one { Some(*value) } else { None }),
        );
        approach(simulator, judge, |_| true)
    });
    let experiment = greedy.experiment.unwrap();
    assert_eq!((greedy.collisions, experiment.right_share, experiment.encounters.len()), (0, Some(0.5), 40));
    assert!(greedy.error.unwrap().contains("only 50%"));
    let mut values: Vec<f64> = experiment.encounters.iter().map(|encounter| encounter.value).collect();
    for (index, encounter) in experiment.encounters.iter().enumerate() {
        assert_eq!(encounter.value > 0.0, (encounter.kind == "striped") == (index < 20));
        assert_eq!((encounter.label.as_ref(), encounter.seen_value), (Some(&encounter.kind), Some(0.0)));
        assert!(encounter.valued_after_s.unwrap() + 1e-6 >= encounter.touched_after_s.unwrap());
    }
    [&mut rewards, &mut values].into_iter().for_each(Vec::dedup);
    assert_eq!(rewards, values);

    let choosy = run("blocks", 0, |simulator, judge, _| approach(simulator, judge, |value| value > 0.0));
    assert!(choosy.reached && choosy.experiment.unwrap().right_share_reversed == Some(1.0));
}

#[test]
fn each_kind_of_block_beeps_at_its_own_pitch() {
    let scenario = Scenario::open("blocks-tones", &["sim.camera_rate_hz=0"]).unwrap();
    let mut simulator = Simulator::new(&scenario, &scenario.config, 0);
    let mut powers = std::collections::BTreeMap::<String, [f64; 2]>::new();
    while simulator.now().seconds() < 20.0 {
        for reading in simulator.step() {
            let Reading::Sound(sound) = reading else { continue };
            let kind = simulator.blocks.as_ref().unwrap().body().map_or("none", |body| &body.name);
            for (power, tone_hz) in
                powers.entry(kind.to_owned()).or_default().iter_mut().zip([3900.0, 3300.0])
            {
                let terms = (0..).zip(&sound.samples).map(|(index, sample): (i32, _)| {
                    (TAU * tone_hz * f64::from(index) / sound.rate_hz, f64::from(*sample))
                });
                let sum = |wave: fn(f64) -> f64| {
                    terms.clone().map(|(phase, sample)| sample * wave(phase)).sum::<f64>()
                };
                *power += sum(f64::sin).hypot(sum(f64::cos)).powi(2);
            }
        }
    }
    let ratio = |kind: &str| powers[kind][0] / powers[kind][1];
    assert!(ratio("high") > 50.0 && ratio("low") < 0.02 && (0.3..3.0).contains(&ratio("none")), "{powers:?}");
}
