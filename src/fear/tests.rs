use super::vibration::VibrationOutput;
use super::*;
use crate::msg::{Cue, Cues, Estimate};
use crate::neuro::{Model, Network, Population, SpikeTrain};
use crate::robot::RobotSettings;
use crate::space::{Base, Point, Time, Twist};
use crate::workloads::ask_peer;
use nalgebra::{UnitQuaternion, Vector3};
use proptest::prelude::*;
use serde_json::json;
use std::f64::consts::{PI, TAU};

/// What the detector feels in each tenth of a second of `upward_mps2`.
fn feel(
    settings: &VibrationSettings,
    mounting: UnitQuaternion<f64>,
    rate_hz: u32,
    duration_s: u32,
    speed_mps: f64,
    upward_mps2: impl Fn(f64) -> f64,
) -> Vec<VibrationOutput> {
    let mut detector = VibrationDetector::new(settings, &RobotSettings::default());
    let estimate = Estimate { twist: Twist::new(speed_mps, 0.0), ..Estimate::default() };
    let mut samples = (0..).map(|index| f64::from(index) / f64::from(rate_hz)).peekable();
    let tenth = |tenth| {
        let end_s = f64::from(tenth) / 10.0;
        while let Some(time_s) = samples.next_if(|time_s| *time_s <= end_s) {
            // They all arrive at once, so only their stamps tell them apart.
            let (now, stamp) = (Time::from_seconds(end_s), Time::from_seconds(time_s));
            let felt_mps2 = mounting * Vector3::z() * (9.8 + upward_mps2(time_s));
            assert!(detector.on_acceleration(now, stamp, felt_mps2));
        }
        detector.step(Some(&estimate))
    };
    (1..=10 * duration_s).map(tenth).collect()
}

fn shocked_tenths(felt: &[VibrationOutput]) -> Vec<usize> {
    (0..felt.len()).filter(|tenth| !felt[*tenth].vibration.shock.spikes.is_empty()).collect()
}

fn shaking_mps2(time_s: f64) -> f64 {
    10.7 * (15.0 * TAU * time_s).sin()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(40))]

    #[test]
    fn shaking_is_felt_alike_at_any_mounting_and_rate(roll in -PI..PI, pitch in -PI..PI, rate_hz in 50u32..=1000) {
        let mounting = UnitQuaternion::from_euler_angles(roll, pitch, 0.0);
        let table = |time_s| if (3.0..5.0).contains(&time_s) { shaking_mps2(time_s) } else { 0.0 };
        let felt = feel(&VibrationSettings::default(), mounting, rate_hz, 7, 0.0, table);
        let shocked = shocked_tenths(&felt);
        prop_assert!(shocked[0] <= 32 && shocked.len() >= 18 && shocked.iter().all(|tenth| (30..52).contains(tenth)), "{shocked:?}");
        prop_assert!(felt[10..].iter().map(|felt| felt.vibration.shock.steps).sum::<u32>().abs_diff(6000) <= 20);
    }

    #[test]
    fn roughness_is_mean_vibration_over_speed(speed_mps in 0.3..2f64, roughness_per_s in 0.3..1.5f64) {
        // The mean of |sin| is 2/π.
        let ground = |time_s: f64| PI / 2.0 * roughness_per_s * speed_mps * (70.0 * time_s).sin();
        let felt = feel(&VibrationSettings::default(), Default::default(), 200, 20, speed_mps, ground);
        let samples: Vec<f64> = felt.iter().filter_map(|felt| Some(felt.roughness?.value)).collect();
        prop_assert!((samples.iter().sum::<f64>() / samples.len() as f64 / roughness_per_s - 1.0).abs() < 0.04);
        prop_assert!(shocked_tenths(&felt).is_empty());
    }
}

#[test]
fn one_knock_is_no_shock_and_endless_shaking_becomes_the_ride() {
    let settings = VibrationSettings::default();
    let knock = |time_s| if (2.0..2.03).contains(&time_s) { 80.0 } else { 0.0 };
    assert_eq!(shocked_tenths(&feel(&settings, Default::default(), 200, 4, 0.0, knock)), [0usize; 0]);
    let shocked = shocked_tenths(&feel(&settings, Default::default(), 200, 60, 0.0, shaking_mps2));
    assert!((100..200).contains(shocked.last().unwrap()), "{shocked:?}");
}

#[test]
fn the_paper_detector_fires_for_ever_on_an_imu_that_lies_on_its_side() {
    let paper = VibrationSettings { model: Model::Paper, ..Default::default() };
    let on_its_side = UnitQuaternion::from_euler_angles(PI / 2.0, 0.0, 0.0);
    assert_eq!(shocked_tenths(&feel(&paper, Default::default(), 100, 2, 0.0, |_| 0.3)).len(), 0);
    assert_eq!(shocked_tenths(&feel(&paper, on_its_side, 100, 2, 0.0, |_| 0.0)).len(), 20);
}

#[test]
#[ignore = "needs Nengo: run scripts/test"]
fn the_thesiss_neurons_fire_at_nengos_rates() {
    let tables = [(1.0, 0.01), (1.3, 0.6), (0.9, 0.15), (0.3, -1.0)];
    let inputs = [0.3, 0.5, 1.0, 1.5, 3.0, 6.8, 10.0, 40.0];
    let cases: Vec<[f32; 3]> =
        tables.iter().flat_map(|(gain, bias)| inputs.map(|input| [*gain, *bias, input])).collect();
    let nengo = ask_peer("lif_rates", &json!({"cases": cases, "duration_s": 10}));
    let mut worst = 0f64;
    for (index, [gain, bias, input]) in cases.iter().enumerate() {
        let mut network = Network::default();
        let neuron = network.add(Population::leaky("neuron", 1).tuned(*gain, *bias));
        network.input(neuron)[0] = *input;
        network.log(&[neuron]);
        (0..10_000).for_each(|_| network.step());
        let ([train], nengo_hz) = (network.take_logs(), nengo[index].as_f64().unwrap());
        worst = worst.max((train.spikes.len() as f64 / 10.0 - nengo_hz).abs() / nengo_hz.max(1.0));
    }
    println!("rates differ by at most {:.3}%", 100.0 * worst);
    assert!(worst < 0.02);
}

/// An associator in a room with two lamps, fed with regular spikes.
struct Rat {
    associator: Associator,
    now: Time,
    has_mission: bool,
    lamp_place: Point<Base>,
    feared_places: Vec<Point>,
}

impl Rat {
    fn new(settings: &FearSettings, weights: &[(&str, f32)]) -> Self {
        let weights = weights.iter().map(|(name, weight)| ((*name).to_owned(), *weight)).collect();
        Self {
            associator: Associator::new(settings, weights),
            now: Time::ZERO,
            has_mission: false,
            lamp_place: Point::new(6.0, 1.0),
            feared_places: Vec::new(),
        }
    }

    /// How long it retreats within these seconds.
    fn undergo(&mut self, seconds: u32, lamp: Option<usize>, is_shaken: bool) -> f64 {
        let train = |size, neuron: Option<usize>| {
            let mut train = SpikeTrain::new("any", size);
            (0..50).for_each(|step| train.add_step(neuron.into_iter().filter(|_| step % 10 == 0)));
            train
        };
        let mut retreat_s = 0.0;
        for _ in 0..20 * seconds {
            self.now = self.now + std::time::Duration::from_millis(50);
            let cue = |index: usize| Cue {
                name: ["red", "blue"][index].into(),
                place: (lamp == Some(index)).then_some(self.lamp_place),
            };
            self.associator.on_cues(&Cues { cues: vec![cue(0), cue(1)], spikes: train(2, lamp) });
            self.associator.on_shock(&train(1, is_shaken.then_some(0)));
            let response = self.associator.step(self.now, Some(&Estimate::default()), self.has_mission);
            assert!(response.retreat.is_none_or(|twist| twist == Twist::new(-0.3, 0.0)));
            retreat_s += if response.retreat.is_some() { 0.05 } else { 0.0 };
            self.feared_places.extend(response.mark.map(|mark| mark.position));
        }
        retreat_s
    }

    fn weight(&mut self, name: &str) -> f32 {
        self.associator.weights_to_keep().get(name).copied().unwrap_or(0.0)
    }
}

#[test]
fn the_retreat_lasts_until_a_second_after_the_shock() {
    let mut rat = Rat::new(&FearSettings::default(), &[]);
    let retreat_s = rat.undergo(2, None, true) + rat.undergo(3, None, false);
    assert!((retreat_s - 3.0).abs() < 0.11, "{retreat_s}");
    assert!(
        rat.feared_places.len() >= 8 && rat.feared_places.iter().all(|mark| *mark == Point::new(1.25, 0.0))
    );
}

#[test]
fn a_weight_is_bounded_and_fades_but_the_papers_does_neither() {
    let weights = |model| {
        let mut rat =
            Rat::new(&FearSettings { model, ..Default::default() }, &[("of_another_detector", 0.5)]);
        rat.undergo(120, Some(0), true);
        let trained = rat.weight("red");
        rat.undergo(40, Some(0), false);
        assert!(rat.weight("blue") < 0.01 && rat.weight("of_another_detector") == 0.5);
        (trained, rat.weight("red"))
    };
    let (trained, left) = weights(Model::Improved);
    assert!((0.99..=1.0).contains(&trained) && (0.33..0.39).contains(&left), "{trained}, {left}");
    let (trained, left) = weights(Model::Paper);
    assert!(trained > 2.0 && left > trained, "{trained}, {left}");
}

#[test]
fn on_a_mission_a_feared_cue_is_marked_and_then_coped_with() {
    let mut rat = Rat::new(&FearSettings::default(), &[("red", 0.9)]);
    rat.has_mission = true;
    assert_eq!(rat.undergo(3, Some(1), false), 0.0);
    assert!(rat.feared_places.is_empty());
    assert!((1.0..2.0).contains(&rat.undergo(3, Some(0), false)));
    assert!(
        !rat.feared_places.is_empty() && rat.feared_places.iter().all(|mark| *mark == Point::new(6.0, 1.0))
    );
    assert_eq!(rat.undergo(60, Some(0), false), 0.0);
    assert!(rat.weight("red") > 0.85, "avoiding a place does not show it to be safe");
    rat.has_mission = false;
    assert_eq!(rat.undergo(5, Some(0), false), 0.0, "the mission's end starts no retreat");
    assert!(rat.undergo(1, Some(0), true) > 0.8, "a shock still counts");
}

#[test]
fn a_feared_cue_far_off_is_not_in_a_missions_way() {
    let mut rat = Rat::new(&FearSettings::default(), &[("red", 0.9)]);
    (rat.has_mission, rat.lamp_place) = (true, Point::new(40.0, 0.0));
    assert!(rat.undergo(3, Some(0), false) == 0.0 && rat.feared_places.is_empty());
}
