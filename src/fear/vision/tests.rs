use super::dictionary::Patch;
use super::retina::Retina;
use super::*;
use crate::see::categories::pictures::{View, landscapes, nothing};
use crate::space::{Base, Point};
use crate::workloads::ask_peer;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const RED: [u8; 3] = [160, 20, 20];
const COLOURS: [(&str, [u8; 3]); 7] = [
    ("red", RED),
    ("yellow", [150, 150, 10]),
    ("green", [10, 160, 10]),
    ("cyan", [10, 150, 150]),
    ("blue", [20, 20, 160]),
    ("magenta", [150, 10, 150]),
    ("white", [255, 255, 255]),
];

/// Sky over grass, with a block of colour in it.
fn lawn(colour: [u8; 3], columns: Range<usize>, rows: Range<usize>, exposure: f32) -> Image {
    Image::from_fn(4.0 / 3.0, |column, row| {
        let ground = if row < 48 { [70, 85, 110] } else { [40, 75, 30] };
        let levels = if columns.contains(&column) && rows.contains(&row) { colour } else { ground };
        levels.map(|level| (f32::from(level) * exposure) as u8)
    })
}

/// The cues that fire in the second after `frame` replaces an empty lawn: their spikes and places.
fn cues_in(
    model: Model,
    dictionary: &Dictionary,
    frame: &Image,
) -> BTreeMap<String, (usize, Option<Point<Base>>)> {
    let file = if *dictionary == Dictionary::default() { "" } else { "atoms.json" };
    let settings = BrightnessSettings { model, dictionary: file.into(), ..Default::default() };
    let mut detector = BrightnessDetector::new(&settings, &CameraSettings::default(), dictionary);
    detector.on_frame(Time::ZERO, lawn(RED, 0..0, 0..0, 1.0));
    let mut seen = BTreeMap::<_, (usize, _)>::new();
    for cycle in 0..=20 {
        let now = Time::from_seconds(f64::from(cycle) / 20.0);
        let (Cues { cues, spikes }, _) = detector.step(now).unwrap();
        detector.on_frame(now, frame.clone());
        for cue in spikes.spikes.iter().map(|spike| &cues[spike.neuron as usize]) {
            let entry = seen.entry(cue.name.to_string()).or_default();
            *entry = (entry.0 + 1, cue.place);
        }
    }
    assert!(detector.step(Time::from_seconds(2.1)).is_none(), "an old picture is not looked at");
    seen
}

fn names_in(frame: &Image) -> Vec<String> {
    cues_in(Model::Improved, &Dictionary::default(), frame).into_keys().collect()
}

#[test]
fn each_colour_fires_its_own_cues_where_it_is() {
    for (name, colour) in COLOURS {
        for (part, columns) in [("left", 8..30), ("ahead", 53..75), ("right", 98..120)] {
            assert_eq!(
                names_in(&lawn(colour, columns, 20..44, 1.0)),
                [name.to_owned(), format!("{name}_{part}")]
            );
        }
    }
    assert_eq!(names_in(&lawn([60; 3], 40..90, 48..96, 1.0)), [""; 0], "a grey road");
    assert!(
        names_in(&lawn(RED, 0..128, 0..96, 1.0)).contains(&"red".to_owned()),
        "a red that fills the view"
    );
}

#[test]
fn cues_are_steady_when_the_exposure_changes_but_the_papers_are_not() {
    let spikes = |model, colour, exposure| {
        let cues = cues_in(model, &Dictionary::default(), &lawn(colour, 48..80, 24..72, exposure));
        cues.into_iter().map(|(name, (spikes, _))| (name, spikes)).collect::<Vec<_>>()
    };
    let usual = spikes(Model::Improved, RED, 1.0);
    for exposure in [0.25, 0.5, 1.5] {
        assert_eq!(names_in(&lawn(RED, 0..0, 0..0, exposure)), [""; 0]);
        let other = spikes(Model::Improved, RED, exposure);
        assert!(other[0].0 == "red" && other[0].1.abs_diff(usual[0].1) <= 2, "{usual:?} and {other:?}");
    }
    assert!(spikes(Model::Paper, [255; 3], 1.0)[0].1 > 100);
    assert_eq!(spikes(Model::Paper, [255; 3], 0.8), []);
}

#[test]
fn a_cue_is_placed_where_a_pinhole_says() {
    let focal_px = 64.0 / 35f64.to_radians().tan();
    for (ahead_m, left_m) in [(2.0, 0.0), (3.0, 1.0), (5.0, -2.0)] {
        let column = |left_m: f64| (64.0 - focal_px * left_m / ahead_m).round() as usize;
        let row = |height_m: f64| (48.0 + focal_px * (0.35 - height_m) / ahead_m).round() as usize;
        let flag = lawn(RED, column(left_m + 0.4)..column(left_m - 0.4), row(1.0)..row(0.0), 1.0);
        let place = cues_in(Model::Improved, &Dictionary::default(), &flag)["red"].1.unwrap();
        assert!(place.distance_m(Point::new(0.2 + ahead_m, left_m)) < 0.1 * ahead_m, "{place:?}");
    }
    let lamp = cues_in(Model::Improved, &Dictionary::default(), &lawn(RED, 54..74, 10..30, 1.0));
    assert!(lamp["red"].1.unwrap().distance_m(Point::new(3.2, 0.0)) < 0.3);
}

/// Overlapping blocks of random colours.
fn collage(seed: u64) -> Image {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let blocks: Vec<([u8; 2], [u8; 3])> = (0..40).map(|_| random.random()).collect();
    Image::from_fn(4.0 / 3.0, |column, row| {
        let covers =
            |[x, y]: [u8; 2]| column.abs_diff(usize::from(x) / 2) < 9 && row.abs_diff(usize::from(y) / 3) < 7;
        blocks.iter().find(|block| covers(block.0)).map_or([90; 3], |block| block.1)
    })
}

fn learned_from(seeds: Range<u64>) -> Dictionary {
    let mut learner = DictionaryLearner::new(0);
    seeds.for_each(|seed| learner.add(&collage(seed)));
    learner.learn(|| ())
}

#[test]
fn a_learned_dictionary_fits_new_pictures_better_and_gives_the_same_cues() {
    let (learned, mut unseen) = (learned_from(0..20), DictionaryLearner::new(0));
    (20..25).for_each(|seed| unseen.add(&collage(seed)));
    let (before, after) = (unseen.objective(&Dictionary::default()), unseen.objective(&learned));
    assert!(after < 0.95 * before, "{before} and {after}");
    let cues = cues_in(Model::Improved, &learned, &lawn(RED, 8..30, 20..44, 1.0));
    assert_eq!(cues.into_keys().collect::<Vec<_>>(), ["red", "red_left"]);
}

#[test]
#[ignore = "needs scikit-learn: run scripts/test"]
fn the_spiking_code_is_within_a_hundredth_of_the_lassos_objective() {
    let patches: Vec<Patch> = Retina::default().look(&collage(99), f64::INFINITY);
    for dictionary in [Dictionary::default(), learned_from(0..20)] {
        let question =
            serde_json::json!({"atoms": dictionary.atoms, "patches": patches, "sparsity": lca::SPARSITY});
        let least: Vec<f32> = serde_json::from_value(ask_peer("lasso_objectives", &question)).unwrap();
        let codes = lca::encode(&dictionary, &patches, 4000);
        let ours =
            |index: usize| lca::mean_objective(&dictionary, &patches[index..=index], &codes[index..=index]);
        let excess = (0..patches.len()).map(ours).sum::<f32>() / least.iter().sum::<f32>() - 1.0;
        let worst = (0..patches.len())
            .map(|index| (ours(index) + 1e-6) / (least[index] + 1e-6) - 1.0)
            .fold(0.0, f32::max);
        let active = codes.iter().flatten().filter(|amount| **amount > 0.0).count();
        println!(
            "{:.3}% above the LASSO, the worst patch {:.3}%; {active} neurons fired",
            100.0 * excess,
            100.0 * worst
        );
        assert!(excess > -1e-4 && worst < 0.01 && active > patches.len());
    }
}

#[test]
fn on_photographs_the_sparse_code_names_colours_no_better_than_the_patches_means() {
    let Some(landscapes) = landscapes() else { return };
    let (random, mut counts) = (&mut ChaCha8Rng::seed_from_u64(100), [[0; 2]; 2]);
    for (landscape, (name, colour)) in landscapes.iter().zip(COLOURS.iter().cycle()) {
        // A faded disc of 14 to 56 pixels, so that both miss some.
        let (view, fading) = (View::random(random), random.random_range(0.0..0.5));
        let disc = |x: f32, y: f32| {
            (x.hypot(y) < 1.0).then(|| colour.map(|level| f32::from(level) * (1.0 - fading) + 128.0 * fading))
        };
        let frame = view.before(landscape, &disc);
        for (dictionary, [found, others]) in
            [Dictionary::of_means(), Dictionary::default()].iter().zip(&mut counts)
        {
            let mut network = ColourNetwork::new(dictionary, &CameraSettings::default(), 3.0);
            let mut colours_in = |frame: Image, since_s| {
                network.show(frame, since_s);
                let (Cues { cues, spikes }, _) = network.run(200);
                let names = spikes.spikes.iter().map(|spike| cues[spike.neuron as usize].name.to_string());
                names.filter(|name| !name.contains('_')).collect::<BTreeSet<_>>()
            };
            let bare = view.before(landscape, &nothing);
            let (before, after) = (colours_in(bare, f64::INFINITY), colours_in(frame.clone(), 0.1));
            *found += usize::from(after.contains(*name));
            *others += after.difference(&before).filter(|other| other != name).count();
        }
    }
    println!(
        "of {} discs, found and wrongly named, by means and by the sparse code: {counts:?}",
        landscapes.len()
    );
    let [means, code] = counts.map(|[found, others]| found as f32 - others as f32);
    assert!(means > 50.0 && means >= 0.95 * code);
}
