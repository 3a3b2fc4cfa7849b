use super::convnet::{Layer, Pass, Shape, untrained};
use super::features::{DEPTH, EDGES};
use super::least_squares::least_squares;
use super::redrawing::redraw;
use super::spiking::{Converted, SpikingNet};
use super::trail::Advice;
use super::training::Random;
use super::*;
use crate::msg::{Controller, Decision, Estimate, Image, Leg, Message, Order, SensorState, SensorStatus};
use crate::robot::{CameraSettings, RobotSettings};
use crate::space::{Base, Point, Pose, Time, Twist};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

fn stripes(angle_rad: f32, level: f32) -> Picture {
    let wave =
        |pixel: usize| ((pixel % 48) as f32 * angle_rad.cos() + (pixel / 48) as f32 * angle_rad.sin()) * 0.6;
    Picture {
        width: 48,
        height: 48,
        pixels: (0..48 * 48).map(|pixel| [level * (1.0 + 0.5 * wave(pixel).sin()); 3]).collect(),
    }
}

proptest! {
    #[test]
    fn the_strongest_edge_cell_is_that_of_the_stripes_whatever_the_exposure(bin in 0..8usize, level in 30f32..160.0) {
        let [seen, usual] = [level, 100.0].map(|level| features(&stripes(bin as f32 * std::f32::consts::PI / 8.0, level)));
        let middle = &seen.values[(6 * 12 + 6) * DEPTH..][EDGES];
        prop_assert!(middle.iter().all(|other| *other <= middle[bin]), "{middle:?}");
        prop_assert!(seen.values.iter().zip(usual.values).all(|(a, b)| (0.0..=1.0).contains(a) && (a - b).abs() < 0.06));
    }
}

#[test]
fn a_covered_or_dazzled_camera_is_named_despite_its_noise() {
    let mut random = Random::seed_from_u64(0);
    let mut noisy = |level: u8| Image::from_fn(1.0, |_, _| [level + random.random_range(0..3); 3]);
    assert_eq!(check_light(&noisy(1)), Err(Unusable::Dark));
    assert_eq!(check_light(&noisy(250)), Err(Unusable::Blank));
    assert_eq!(check_light(&Image::from_fn(1.0, |column, _| [(column / 8) as u8; 3])), Ok(()));
}

fn random_input(random: &mut Random) -> FeatureMap {
    FeatureMap { columns: 7, rows: 6, depth: 5, values: (0..7 * 6 * 5).map(|_| random.random()).collect() }
}

/// With a stride, a dilation, and depths that use every width of the spikes' delivery.
fn random_network(random: &mut Random) -> Vec<Layer> {
    let convolution = |depth, stride, dilation| Shape::Convolution { depth, stride, dilation };
    let shapes = [convolution(61, 2, 1), convolution(6, 1, 2), Shape::Dense(4), Shape::Dense(1)];
    let mut layers = untrained(&random_input(random), &shapes, random);
    layers.pop();
    layers
        .iter_mut()
        .flat_map(|layer| &mut layer.biases)
        .for_each(|bias| *bias = random.random_range(-0.2..0.2));
    layers
}

#[test]
fn the_gradient_is_the_slope_of_the_output() {
    let mut random = Random::seed_from_u64(1);
    let (layers, input) = (random_network(&mut random), random_input(&mut random));
    let (mut pass, mut gradient) = (Pass::new(&layers), layers.clone());
    gradient
        .iter_mut()
        .for_each(|layer| [&mut layer.weights, &mut layer.biases].into_iter().for_each(|all| all.fill(0.0)));
    pass.forward(&layers, &input.values);
    pass.backward(&layers, &[1.0; 4], &mut gradient);
    for (layer, is_bias) in (0..3).flat_map(|layer| [(layer, false), (layer, true)]) {
        let slopes = if is_bias { &gradient[layer].biases } else { &gradient[layer].weights };
        let steepest =
            (0..slopes.len()).max_by(|a, b| slopes[*a].abs().total_cmp(&slopes[*b].abs())).unwrap();
        let [above, below] = [1e-3, -1e-3].map(|nudge| {
            let mut nudged = layers.clone();
            (if is_bias { &mut nudged[layer].biases } else { &mut nudged[layer].weights })[steepest] += nudge;
            pass.forward(&nudged, &input.values).iter().sum::<f32>()
        });
        assert!(
            ((above - below) / 2e-3 / slopes[steepest] - 1.0).abs() < 0.02,
            "layer {layer}, bias {is_bias}"
        );
    }
}

#[test]
fn spikes_come_to_the_rates_scores_and_forget_the_last_picture() {
    let mut random = Random::seed_from_u64(2);
    let layers = random_network(&mut random);
    let inputs: Vec<_> = (0..100).map(|_| random_input(&mut random).values).collect();
    let mut converted = Converted::from_rates(layers.clone(), inputs.iter().cloned());
    let expected = Pass::new(&layers).forward(&layers, &inputs[0]).to_vec();
    let mut network = SpikingNet::new(&converted, ["test", "score"], 1000);
    let [first, _, again] = [0, 1, 0].map(|index| network.respond(&inputs[index]));
    for (counted, expected) in first.scores.iter().zip(&expected) {
        let expected = expected.clamp(-converted.score_range, converted.score_range);
        assert!((counted - expected).abs() < 0.03, "{:?} and {expected:?}", first.scores);
    }
    assert!(first.spikes.spikes == again.spikes.spikes && first.activity.spikes == again.activity.spikes);
    // Without spikes from the first layer, the picture makes no difference.
    converted.layers[0].biases.fill(-100.0);
    let mut silenced = SpikingNet::new(&converted, ["test", "score"], 100);
    assert_eq!(silenced.respond(&inputs[0]).scores, silenced.respond(&inputs[1]).scores);
}

#[test]
fn least_squares_finds_a_linear_rule() {
    let mut random = Random::seed_from_u64(3);
    let inputs: Vec<_> = (0..1500).map(|_| random_input(&mut random)).collect();
    let targets: Vec<f32> =
        inputs.iter().flat_map(|input| [input.values[3], 2.0 - input.values[9]]).collect();
    let layer = least_squares(&inputs, &[1.0], &targets, &|_| {});
    // For independent inputs, the ridge shrinks each weight by 1 / (1 + κ), where κ = 0.3 + (210 / 1500)·κ / (1 + κ).
    assert!((layer.weights[3 * 2] - 0.75).abs() < 0.03 && (layer.weights[9 * 2 + 1] + 0.75).abs() < 0.03);
    let middle = Pass::new(std::slice::from_ref(&layer)).forward(&[layer], &[0.5; 210]).to_vec();
    assert!((middle[0] - 0.5).abs() < 0.02 && (middle[1] - 1.5).abs() < 0.02, "{middle:?}");
}

#[test]
fn before_a_fork_it_takes_the_likelier_branch_and_is_unsure() {
    let fork = Advice::from_scores(&[3.0, -8.0, -8.0, -8.0, -8.0, -8.0, -8.0, -8.0, 3.2, -8.0]);
    assert!(fork.turn > 0.7 && fork.confidence < 0.6, "{fork:?}");
    let mut scores = [0.0; 10];
    scores[4] = 8.0;
    let plain = Advice::from_scores(&scores);
    assert!(plain.turn.abs() < 0.01 && plain.confidence > 0.99, "{plain:?}");
    scores[9] = 11.0;
    assert!(Advice::from_scores(&scores).confidence < 0.1);
}

#[test]
fn a_redrawn_view_is_what_the_camera_would_see_from_there() {
    let camera = CameraSettings { pitch_deg: 20.0, ..CameraSettings::default() };
    let spot_seen_from = |from: Pose<Base>| {
        Image::from_fn(4.0 / 3.0, |column, row| {
            let ray =
                camera.line_of_sight((column as f64 + 0.5) / 128.0, (row as f64 + 0.5) / 96.0, 4.0 / 3.0);
            let reach = camera.height_m / -ray.z;
            let ground = from.place(Point::new(camera.x_m + reach * ray.x, reach * ray.y));
            [255 * u8::from(reach > 0.0 && ground.distance_m(Point::new(1.5, 0.1)) < 0.2); 3]
        })
    };
    // The spot is beside the first shot, and only the second has it.
    let poses = [Pose::new(0.6, 0.7, 0.1), Pose::new(-0.3, 0.3, -0.1)];
    let [truth, first, second] = [Pose::default(), poses[0], poses[1]].map(spot_seen_from);
    let redrawn = redraw(&[(poses[0], &first), (poses[1], &second)], [0.0; 2], &camera);
    let count = |is_counted: fn(bool, bool) -> bool| {
        truth.bytes().iter().zip(redrawn.bytes()).filter(|(a, b)| is_counted(**a > 127, **b > 127)).count()
    };
    assert!(count(|a, b| a & b) as f64 > 0.8 * count(|a, b| a | b) as f64);
}

#[test]
fn a_drive_round_a_circle_teaches_its_curvature_and_reversing_teaches_nothing() {
    let turns = |twist: Twist| {
        let mut driven = DrivenTrail::new(&CameraSettings::default());
        for step in 0..60 {
            let time_s = 0.1 * f64::from(step);
            let estimate =
                Estimate { pose: Pose::default().advanced(twist, time_s), twist, ..Estimate::default() };
            driven.on_pose(Time::from_seconds(time_s), &estimate);
            driven.on_picture(&Image::from_fn(1.0, |_, _| [9; 3]));
        }
        driven.finish().iter().step_by(5).map(|example| example.turn).collect::<Vec<_>>()
    };
    let left = turns(Twist::new(1.0, 0.25));
    assert!(left.len() > 15 && left.iter().all(|turn| (turn - 0.25).abs() < 0.01), "{left:?}");
    assert!(turns(Twist::new(-1.0, 0.0)).is_empty());
}

/// What it asks for after some pictures of this confidence.
fn request(follower: &mut TrailFollower, confidence: f32) -> Option<Twist> {
    (0..20).for_each(|_| follower.on_advice(Time::ZERO, Advice { turn: 0.5, confidence }));
    follower.step(Time::ZERO)
}

#[test]
fn it_slows_and_stops_when_unsure_and_stays_stopped_after_any_other_order() {
    let decided =
        |controller| Message::Decision(Decision { command: Twist::ZERO, controller, reason: String::new() });
    let mut follower = TrailFollower::new(&TrailSettings::default(), &RobotSettings::default());
    assert_eq!(request(&mut follower, 1.0), None);
    follower.on_message(Time::ZERO, &Message::FollowTrail(true));
    let [sure, unsure, lost] = [1.0, 0.5, 0.2].map(|confidence| request(&mut follower, confidence).unwrap());
    assert!(sure == Twist::new(1.0, 0.5) && (0.1..0.9).contains(&unsure.speed_mps) && lost == Twist::ZERO);
    request(&mut follower, 1.0);
    assert_eq!(follower.step(Time::from_seconds(0.6)), Some(Twist::ZERO), "the camera is silent");
    for ending in [
        Message::FollowTrail(false),
        Message::Order(0, Order::Cancel),
        decided(Controller::EmergencyStop),
        decided(Controller::Manual),
        Message::Leg(Some(Leg::to(1, Point::new(9.0, 0.0)))),
    ] {
        for message in
            [Message::FollowTrail(true), ending.clone(), Message::Leg(None), decided(Controller::Idle)]
        {
            follower.on_message(Time::ZERO, &message);
        }
        assert_eq!(request(&mut follower, 1.0), None, "{ending:?}");
    }
}

#[test]
fn it_bridges_only_a_gap_on_a_trail_that_leads_on_toward_a_distant_waypoint() {
    let bridges = |gps, left_m: f64, bearing_rad, confidence| {
        let settings = TrailSettings { bridges_gps_gaps: true, ..TrailSettings::default() };
        let mut follower = TrailFollower::new(&settings, &RobotSettings::default());
        for message in [
            Message::Leg(Some(Leg::to(1, Point::new(9.0, 0.0)))),
            Message::Pose(Ok(Estimate {
                pose: Pose::new(9.0 - left_m, 0.0, bearing_rad),
                ..Estimate::default()
            })),
            Message::Sensors(vec![SensorStatus {
                topic: "gps/fix".into(),
                state: gps,
                reason: String::new(),
            }]),
        ] {
            follower.on_message(Time::ZERO, &message);
        }
        request(&mut follower, confidence).is_some()
    };
    assert!(bridges(SensorState::Ignored, 9.0, 0.5, 0.9));
    assert!(!bridges(SensorState::Ok, 9.0, 0.5, 0.9));
    assert!(!bridges(SensorState::Ignored, 1.0, 0.5, 0.9));
    assert!(!bridges(SensorState::Ignored, 9.0, 2.5, 0.9));
    assert!(!bridges(SensorState::Ignored, 9.0, 0.5, 0.4));
}
