use super::attention::find_things;
use super::neurons::CategoryNeurons;
use super::pictures::*;
use super::stored::MOST_CATEGORIES;
use super::tones::Ear;
use super::value::ValueSystem;
use super::*;
use crate::fear::{Associator, BrightnessDetector, CueWeights, FearSettings, Locator};
use crate::msg::{Estimate, Image, Sight, Sound};
use crate::see::{Examples, Model, ObjectExample, Picture, Training};
use crate::space::{Time, Twist};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

/// The detectors and the associator of a robot that creeps along, wired as in the graph.
pub(super) struct Robot {
    colours: BrightnessDetector,
    pub categorizer: Categorizer,
    associator: Associator,
    now: Time,
    speed_mps: f64,
    /// Otherwise only the colours reach the associator.
    has_categories: bool,
}

#[derive(Debug, Default)]
pub(super) struct Reaction {
    pub sight: Option<Sight>,
    pub has_retreated: bool,
    pub approach: Option<Twist>,
}

impl Reaction {
    /// The most salient thing's.
    pub fn label(&self) -> String {
        self.sight
            .iter()
            .flat_map(|sight| &sight.marks)
            .next()
            .map_or("none".into(), |mark| mark.label.clone())
    }
}

fn locator() -> Locator {
    Locator { camera: Default::default(), raised_range_m: 3.0 }
}

impl Robot {
    pub fn new(stored: &Stored, weights: CueWeights) -> Self {
        Self {
            colours: BrightnessDetector::new(&Default::default(), &Default::default(), &Default::default()),
            categorizer: Categorizer::new(stored, locator(), None, true),
            associator: Associator::new(&FearSettings::default(), weights),
            now: Time::ZERO,
            speed_mps: 0.3,
            has_categories: true,
        }
    }

    pub fn naive() -> Self {
        Self::new(&Stored::default(), CueWeights::new())
    }

    /// Through the memory file's JSON.
    pub fn restarted(&mut self) -> Self {
        let stored: Stored =
            serde_json::from_str(&serde_json::to_string(&self.categorizer.to_keep()).unwrap()).unwrap();
        assert!(stored.is_sound());
        Self { has_categories: self.has_categories, ..Self::new(&stored, self.associator.weights_to_keep()) }
    }

    pub fn watch(&mut self, image: &Image, tenths: u32) -> Reaction {
        let (mut reaction, estimate) =
            (Reaction::default(), Estimate { twist: Twist::new(self.speed_mps, 0.0), ..Default::default() });
        for _ in 0..tenths {
            self.now = self.now + std::time::Duration::from_millis(100);
            self.colours.on_frame(self.now, image.clone());
            reaction.sight = self.categorizer.on_frame(self.now, image);
            let mut cues = self.colours.step(self.now).unwrap().0;
            if let Some(appraisal) =
                self.categorizer.step(self.now, Some(&estimate)).filter(|_| self.has_categories)
            {
                (cues, reaction.approach) = (joined(cues, appraisal.cues), appraisal.approach);
            }
            self.associator.on_cues(&cues);
            reaction.has_retreated |=
                self.associator.step(self.now, Some(&estimate), false).retreat.is_some();
        }
        reaction
    }

    /// As `meet`, but the thing stays in view while the robot is punished, so that its colour could be learned too.
    pub fn condition(&mut self, image: &Image) -> Reaction {
        let reaction = self.watch(image, 5);
        self.categorizer.on_reward(self.now, -1.0);
        self.associator.on_reward(-1.0);
        self.watch(image, 15);
        self.watch(&View::PLAIN.of(&nothing), 30);
        reaction
    }

    /// Sees the thing, tastes it if `reward` is not 0, and has time to calm down. Returns what it did before the taste.
    pub fn meet(&mut self, image: &Image, reward: f64) -> Reaction {
        let reaction = self.watch(image, 10);
        self.categorizer.on_reward(self.now, reward);
        self.associator.on_reward(reward);
        self.watch(&View::PLAIN.of(&nothing), 30);
        reaction
    }
}

/// The label that a thing has after four pictures, when nothing has been in view before it.
pub(super) fn label_of(categorizer: &mut Categorizer, now: &mut Time, image: &Image) -> String {
    *now = now.shifted(5.0);
    categorizer.step(*now, None);
    let mut reaction = Reaction::default();
    for _ in 0..4 {
        *now = now.shifted(0.1);
        reaction.sight = categorizer.on_frame(*now, image);
    }
    reaction.label()
}

#[test]
fn categories_outlast_a_change_of_place_size_angle_and_exposure() {
    let looks: [Look; 6] = [&upright_stripes, &level_stripes, &spots, &red_sign, &red_flag, &red_car];
    let (mut right, mut all) = (0, 0);
    for seed in 100..103 {
        let (random, mut robot) = (&mut ChaCha8Rng::seed_from_u64(seed), Robot::naive());
        let mut label =
            |look| label_of(&mut robot.categorizer, &mut robot.now, &View::random(random).of(look));
        let first = looks.map(&mut label);
        assert_eq!(first, [1, 2, 3, 4, 5, 6].map(objects::cue_of));
        for (look, first) in looks.iter().zip(&first).cycle().take(120) {
            (right, all) = (right + u32::from(label(*look) == *first), all + 1);
        }
    }
    println!("{right} of {all} views had the category of the first");
    assert!(right >= all * 98 / 100);
}

#[test]
fn attention_boxes_a_thing_and_passes_over_plain_grey_ones() {
    let things = |look| find_things(&Picture::of(&View::PLAIN.of(look)), &[]);
    let bounds = things(&spots)[0].bounds;
    assert_eq!([bounds.left, bounds.top, bounds.right, bounds.bottom], [46, 34, 82, 70]);
    assert!(things(&nothing).is_empty() && things(&|_, _| Some([250.0; 3])).is_empty());
    let mut robot = Robot::naive();
    let sight = robot.watch(&View::PLAIN.of(&nothing), 3).sight.unwrap();
    assert_eq!((sight.spikes, sight.synaptic_operations), (0, 0));
    let sight = robot.watch(&View::PLAIN.of(&spots), 5).sight.unwrap();
    println!("{sight:?}");
    assert!(sight.spikes > 100 && sight.synaptic_operations > 10 * sight.spikes);
}

#[test]
fn dark_and_blank_pictures_are_named() {
    for (level, words) in [(2, "too dark"), (200, "blank")] {
        let sight = Robot::naive().watch(&Image::from_fn(4.0 / 3.0, |_, _| [level; 3]), 1).sight.unwrap();
        assert!(sight.note.contains(words) && sight.marks.is_empty(), "{sight:?}");
    }
}

/// Of unit length, with these two inputs at `angle_rad` from the first.
fn pattern(inputs: [usize; 2], angle_rad: f32) -> appearance::Appearance {
    let mut pattern = [0.0; appearance::INPUTS];
    (pattern[inputs[1]], pattern[inputs[0]]) = angle_rad.sin_cos();
    pattern
}

#[test]
fn the_sliding_threshold_turns_potentiation_into_depression() {
    let change_after = |views| {
        let mut neurons = CategoryNeurons::new(&[]);
        assert_eq!(neurons.recruit(&pattern([0, 1], 0.0), |_| 0), Some(1));
        (0..views).for_each(|_| assert_eq!(neurons.recognize(&pattern([0, 1], 0.0), None), Some(1)));
        assert_eq!(neurons.recognize(&pattern([0, 1], 0.1), None), Some(1));
        let before = neurons.categories()[0].weights[1];
        assert_eq!(neurons.recognize(&pattern([0, 1], 0.3), None), Some(1));
        assert_eq!(neurons.recognize(&pattern([0, 1], 0.5), None), None);
        neurons.categories()[0].weights[1] - before
    };
    assert!(change_after(5) > 0.0 && change_after(300) < 0.0);
}

#[test]
fn when_all_neurons_are_used_a_worthless_category_makes_way_under_a_new_number() {
    let mut neurons = CategoryNeurons::new(&[]);
    for index in 0..=MOST_CATEGORIES {
        let novel = pattern([index % 40, 49], if index < 40 { 0.0 } else { 0.8 });
        assert_eq!(neurons.recruit(&novel, |number| u32::from(number != 7)), Some(index as u32 + 1));
    }
    assert_eq!(neurons.recognize(&pattern([6, 49], 0.0), None), None);
    assert_eq!(neurons.recognize(&pattern([0, 49], 0.0), None), Some(1));
}

#[test]
fn the_value_response_moves_from_the_outcome_to_the_cue() {
    for (outcome, neuron) in [(1.0, 0), (-1.0, 1)] {
        let mut values = ValueSystem::new(&BTreeMap::new());
        let mut trial = |cue| {
            [(3000, &[cue][..], 0.0), (1500, &[cue], outcome), (3000, &[], 0.0)].map(
                |(steps, cues, outcome)| {
                    let spikes = values.run(steps, cues, outcome).value.spikes;
                    assert!(spikes.iter().all(|spike| spike.neuron == neuron));
                    spikes.len()
                },
            )
        };
        let trials: Vec<_> = (0..10).map(|_| trial("object_1")).collect();
        println!("spikes at the cue, at the outcome and afterwards: {trials:?}");
        assert!(trials[0][0] == 0 && trials[0][1] > 40);
        assert!(trials[9][0] > 25 && trials[9][1] < trials[0][1] / 4);
        assert!(trial("object_2")[1] > 40, "an outcome that nothing foretold still fires it");
    }
}

#[test]
fn a_good_thing_that_turns_bad_makes_the_robot_try_a_bad_one_again() {
    let mut values = ValueSystem::new(&BTreeMap::new());
    let mut meet = |cue, outcome| {
        let is_approached = !values.run(1000, &[cue], 0.0).approach.spikes.is_empty();
        values.run(1500, &[cue], if is_approached { outcome } else { 0.0 });
        values.run(2000, &[], 0.0);
        is_approached
    };
    let mut round = |sign: f32| [meet("object_1", sign), meet("object_2", -sign)];
    let rounds = [1.0, 1.0, 1.0, -1.0, -1.0, -1.0].map(&mut round);
    assert_eq!(
        rounds,
        [[true, true], [true, false], [true, false], [true, true], [false, true], [false, true]]
    );
}

#[test]
fn tones_are_told_apart_at_any_rate_and_loudness_and_noise_is_none() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    let mut heard = |rate_hz: f64, tone_hz: f64, level: f32, noise: f32| {
        let sample = |index| {
            level * (std::f64::consts::TAU * tone_hz * f64::from(index) / rate_hz).sin() as f32
                + noise * random.random_range(-1.0..1.0)
        };
        Ear::new().hear(&Sound { rate_hz, samples: (0..rate_hz as u32 / 2).map(sample).collect() }).0
    };
    for rate_hz in [11_025.0, 16_000.0, 48_000.0] {
        for level in [0.02, 0.6] {
            let tones =
                [440.0, 3300.0, 3900.0].map(|tone_hz| heard(rate_hz, tone_hz, level, level / 2.0).unwrap());
            assert_eq!(tones, ["tone_420hz", "tone_3390hz", "tone_4040hz"]);
        }
        assert_eq!([heard(rate_hz, 0.0, 0.0, 0.5), heard(rate_hz, 0.0, 0.0, 0.0)], [None, None]);
    }
}

#[test]
fn after_a_red_sign_other_red_things_are_not_feared_even_after_a_restart() {
    let [mut robot, mut colours_alone] = [true, false].map(|has_categories| {
        let mut robot = Robot { has_categories, ..Robot::naive() };
        assert!(!robot.condition(&View::PLAIN.of(&red_sign)).has_retreated);
        (0..5).for_each(|_| drop(robot.condition(&View::PLAIN.of(&red_sign))));
        robot.restarted()
    });
    let elsewhere = View { centre: [36.0, 56.0], size_px: 44.0, angle_deg: 20.0, ..View::PLAIN };
    assert!(colours_alone.meet(&elsewhere.of(&red_flag), 0.0).has_retreated);
    for look in [&red_car as Look, &red_flag] {
        let reaction = robot.meet(&elsewhere.of(look), 0.0);
        assert!(!reaction.has_retreated && reaction.approach.unwrap().turn_radps > 0.0, "{reaction:?}");
    }
    let reaction = robot.meet(&elsewhere.of(&red_sign), 0.0);
    assert!(reaction.has_retreated && reaction.approach.is_none() && reaction.label() == "object_1");
    assert!(reaction.sight.unwrap().marks[0].value < -0.8);
}

#[test]
fn a_colours_stored_weight_still_counts_when_the_thing_has_a_category() {
    let mut robot = Robot::new(&Stored::default(), [("red".to_owned(), 0.8)].into());
    robot.meet(&View::PLAIN.of(&red_flag), 0.0);
    let reaction = robot.meet(&View::PLAIN.of(&red_flag), 0.0);
    assert!(reaction.has_retreated && reaction.label() == "object_1");
}

#[test]
fn a_thing_that_brings_nothing_is_visited_three_times_and_a_good_one_again() {
    let (mut robot, image) = (Robot::naive(), View { centre: [64.0, 70.0], ..View::PLAIN }.of(&spots));
    let visits = [0.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(|reward| robot.meet(&image, reward).approach.is_some());
    assert_eq!(visits, [true, true, true, false, false, true]);
    robot.speed_mps = 0.0;
    assert!(robot.watch(&image, 20).approach.is_some());
    assert!(robot.watch(&image, 20).approach.is_none(), "it gives up where the guard holds it");
}

#[test]
fn turning_back_at_a_bad_tone_does_not_make_a_thing_dull() {
    let (mut robot, image) = (Robot::naive(), View { centre: [64.0, 70.0], ..View::PLAIN }.of(&spots));
    let beep =
        Sound { rate_hz: 8000.0, samples: (0..2000).map(|index| 0.1 * (index as f32).sin()).collect() };
    robot.categorizer.on_sound(robot.now, &beep);
    robot.watch(&View::PLAIN.of(&nothing), 2);
    robot.categorizer.on_reward(robot.now, -1.0);
    for _ in 0..5 {
        robot.watch(&View::PLAIN.of(&nothing), 30);
        assert!(robot.watch(&image, 10).approach.is_some());
        robot.categorizer.on_sound(robot.now, &beep);
        assert!(robot.watch(&image, 8).approach.is_none());
    }
}

#[test]
fn a_taught_models_labels_become_cues() {
    let looks = [("stop", &red_sign as Look), ("dice", &spots)];
    let filling = View { centre: [64.0, 48.0], size_px: 96.0, ..View::PLAIN };
    let examples = looks.iter().cycle().take(6).map(|(label, look)| {
        let tile = filling.of(look);
        ObjectExample {
            image: Image::from_fn(1.0, |column, row| tile.pixel(16 + column * 3 / 4, row)),
            label: (*label).into(),
        }
    });
    let model =
        Model::teach(&Examples::Object(examples.collect()), &Training { effort: 0.3, ..Default::default() })
            .unwrap();
    let categorizer = Categorizer::new(&Stored::default(), locator(), Some(&model), true);
    let mut robot = Robot { categorizer, ..Robot::naive() };
    let labels = looks.map(|(_, look)| robot.meet(&View::PLAIN.of(look), 0.0).label());
    assert_eq!(labels, ["object_1 kind_stop", "object_2 kind_dice"]);
    robot.meet(&View::PLAIN.of(&red_sign), -1.0);
    let weights = robot.associator.weights_to_keep();
    assert!(weights["kind_stop"] > 0.3 && weights["kind_dice"] < 0.01, "{weights:?}");
}

/// From `least_px` to 56 pixels. A photograph's thing fills only a part of its tile.
fn view_of(photograph: &Photograph, least_px: f32, random: &mut ChaCha8Rng) -> Image {
    let view = std::iter::repeat_with(|| View::random(random)).find(|view| view.size_px >= least_px).unwrap();
    view.of(&|x, y| photograph.look(x, y))
}

#[test]
fn photographs_of_eth80_fall_into_categories_that_are_mostly_of_one_kind() {
    let Some(mut photographs) = photographs("eth80") else { return };
    // The first two objects of each kind served to choose the gains.
    photographs.retain(|photograph| photograph.instance > 2);
    let (random, mut robot) = (&mut ChaCha8Rng::seed_from_u64(100), Robot::naive());
    photographs.shuffle(random);
    let mut members = BTreeMap::<String, BTreeMap<&str, usize>>::new();
    for photograph in &photographs {
        let label = label_of(&mut robot.categorizer, &mut robot.now, &view_of(photograph, 28.0, random));
        *members.entry(label).or_default().entry(&photograph.kind).or_default() += 1;
    }
    members.retain(|label, _| label.starts_with("object"));
    let named: usize = members.values().flat_map(BTreeMap::values).sum();
    let purity =
        members.values().filter_map(|kinds| kinds.values().max()).sum::<usize>() as f32 / named as f32;
    println!(
        "{named} of {} photographs in {} categories, of purity {purity:.2}",
        photographs.len(),
        members.len()
    );
    assert!(purity > 0.65 && members.len() < MOST_CATEGORIES && 10 * named > 9 * photographs.len());
}

#[test]
fn photographs_of_a_stop_sign_are_feared_and_those_of_other_red_things_are_not() {
    let Some((signs, things)) = photographs("gtsrb").zip(photographs("eth80")) else { return };
    let random = &mut ChaCha8Rng::seed_from_u64(100);
    // The even tracks served to choose the gains.
    let stops: Vec<_> = signs.iter().filter(|sign| sign.kind == "14" && sign.instance % 2 == 1).collect();
    let mut feared = BTreeMap::<&str, [u32; 3]>::new();
    for track in stops.chunk_by(|a, b| a.instance == b.instance) {
        let mut robots = [true, false].map(|has_categories| Robot { has_categories, ..Robot::naive() });
        for sign in track.iter().step_by(2).cycle().take(6) {
            let image = view_of(sign, 48.0, random);
            robots.iter_mut().for_each(|robot| drop(robot.condition(&image)));
        }
        let mut tests: Vec<(&str, &Photograph)> =
            track.iter().skip(1).step_by(2).map(|sign| ("the sign", *sign)).collect();
        let mut others: Vec<_> =
            stops.iter().copied().filter(|sign| sign.instance != track[0].instance).collect();
        others.shuffle(random);
        tests.extend(others[..5].iter().map(|sign| ("other stop signs", *sign)));
        for (kind, instances) in [("tomato", 3..6), ("apple", 1..2), ("car", 3..4)] {
            let mut red: Vec<_> = things
                .iter()
                .filter(|thing| thing.kind == kind && instances.contains(&thing.instance))
                .collect();
            red.shuffle(random);
            tests.extend(red[..5].iter().map(|thing| (kind, *thing)));
        }
        for (name, photograph) in tests {
            let image = view_of(photograph, 48.0, random);
            let [ours, colours] =
                robots.each_mut().map(|robot| robot.restarted().watch(&image, 8).has_retreated);
            let counts = feared.entry(name).or_default();
            *counts = [counts[0] + u32::from(ours), counts[1] + u32::from(colours), counts[2] + 1];
        }
    }
    println!("feared; feared by colours alone; shown: {feared:?}");
    let share = |name| feared[name][0] as f32 / feared[name][2] as f32;
    assert!(
        share("the sign") > 0.85 && ["tomato", "apple", "car"].into_iter().all(|name| share(name) < 0.15)
    );
}

#[test]
fn photographs_of_landscapes_hide_a_known_sign_only_now_and_then() {
    let Some(landscapes) = landscapes() else { return };
    let (random, mut robot) = (&mut ChaCha8Rng::seed_from_u64(100), Robot::naive());
    robot.watch(&View::PLAIN.of(&red_sign), 20);
    let (mut found, mut mistaken) = (0, 0);
    for landscape in &landscapes {
        let view = View::random(random);
        for (look, count) in [(&red_sign as Look, &mut found), (&nothing, &mut mistaken)] {
            let sight = robot.restarted().categorizer.on_frame(Time::ZERO, &view.before(landscape, look));
            *count += usize::from(sight.unwrap().marks.iter().any(|mark| mark.label == "object_1"));
        }
    }
    println!("of {} landscapes, the sign is known in {found} and imagined in {mistaken}", landscapes.len());
    assert!(4 * found > 3 * landscapes.len() && mistaken == 0);
}
