use super::*;
use crate::msg::Controller;
use crate::record::{Figures, Sample};
use crate::space::{Grid, Path, Placement, Point, Pose, Raster};
use rand::{RngExt, SeedableRng};

/// Drives along y = 1 at 1 m/s, for `sample_count` tenths of a second.
fn record(seed: u64, sample_count: usize) -> Record {
    let sample = |index: usize| {
        let time_s = index as f64 / 10.0;
        let (truth, believed) = (Pose::new(time_s, 1.0, 0.0), Some(Point::new(time_s, 1.5)));
        Sample {
            time_s,
            truth,
            believed,
            speed_mps: 1.0,
            commanded_mps: 1.0,
            controller: Controller::Follower,
        }
    };
    let raster = |value_of: fn(usize) -> i8| {
        Some(Raster {
            values: Grid::from_fn(12, 4, |cell| value_of(cell.column)),
            placement: Placement::UNIT,
        })
    };
    let goal = Point::new(10.0, 1.0);
    Record {
        figures: Figures {
            scenario: "<yard>".to_owned(),
            seed,
            reached: true,
            time_s: 10.0 + seed as f64,
            distance_m: 10.0,
            frechet_m: Some(0.25),
            goal_error_m: 0.1,
            replans: 1,
            wall_s: 0.01,
            ..Figures::default()
        },
        goals: vec![goal],
        costs: raster(|column| if column == 11 { 100 } else { 0 }),
        wave: raster(|column| 9 * column as i8),
        plans: Path::new(vec![Point::new(0.0, 1.0), goal]).into_iter().collect(),
        samples: (0..sample_count).map(sample).collect(),
        ..Record::default()
    }
}

fn failed(mut record: Record) -> Record {
    (record.figures.reached, record.figures.error) = (false, Some("stuck & lost".to_owned()));
    record
}

/// The page's words, parted by bars. Its body must be well-formed and need no other file.
fn words(records: &[Record]) -> String {
    let html = report_html(records);
    let body = &html[html.find("<main>").unwrap()..html.find("</body>").unwrap()];
    let document = roxmltree::Document::parse(body).unwrap();
    for attribute in document.descendants().flat_map(|node| node.attributes()) {
        let (name, value) = (attribute.name(), attribute.value());
        let is_sound = if name == "href" { value.starts_with("data:") } else { !value.contains("NaN") };
        assert!(is_sound, "{name}={value}");
    }
    let texts = document.descendants().filter(|node| node.is_text());
    texts.filter_map(|node| node.text()).collect::<Vec<_>>().join("|")
}

fn assert_shows(words: &str, parts: &[&str]) {
    for part in parts {
        assert!(words.contains(part), "{part} in {words}");
    }
}

#[test]
fn one_run_shows_its_verdict_figures_maps_and_speed() {
    let words = words(&[record(0, 100)]);
    assert_shows(
        &words,
        &["<yard>|Reached|", "(Fréchet)|0.25 m", "true track|believed track|plan", "first spike wave"],
    );
    assert_shows(&words, &["Speed, m/s", "follower, 0.0 to 9.9 s"]);
    assert!(!words.contains("All tracks"));
}

#[test]
fn of_several_runs_the_one_that_went_wrong_is_shown_in_detail() {
    let words = words(&[record(0, 100), failed(record(1, 50)), record(5, 100)]);
    assert_shows(
        &words,
        &["2 of 3 reached", "Time|12.0 s", "Replans|3|", "|1|stuck & lost|11.0 s", "Route, seed 1"],
    );
}

#[test]
fn a_run_that_never_began_still_names_its_cause() {
    let mut record = Record { costs: None, wave: None, plans: Vec::new(), ..failed(record(0, 0)) };
    record.figures.frechet_m = None;
    assert_shows(&words(&[record]), &["Not reached|stuck & lost"]);
    assert_shows(&words(&[]), &["No runs"]);
}

#[test]
fn a_brief_fault_shows_in_a_long_run() {
    let mut record = record(0, 40_000);
    record.samples[20_001].controller = Controller::Fault;
    assert_shows(&words(&[record]), &["fault, 2000.0 to 2004.0 s"]);
}

#[test]
fn size_is_bounded_for_many_long_noisy_runs_on_a_large_map() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut long = record(0, 40_000);
    for sample in &mut long.samples {
        sample.truth.position =
            Point::new(random.random_range(0.0..2000.0), random.random_range(0.0..2000.0));
        sample.speed_mps = random.random();
        sample.controller = Controller::ALL[random.random_range(0..Controller::ALL.len())];
    }
    long.goals = long.samples.iter().map(|sample| sample.truth.position).collect();
    let mut records = vec![long; 8];
    records.extend((0..3000).map(|seed| record(seed, 2)));
    let values = Grid::from_fn(2000, 2000, |_| if random.random_bool(0.15) { 100 } else { 0 });
    records[0].costs = Some(Raster { values, placement: Placement::UNIT });
    let megabytes = report_html(&records).len() as f64 / 1e6;
    assert!(megabytes < 3.0, "{megabytes} MB");
}

#[test]
fn sights_and_a_learning_curve_are_shown_and_their_words_stay_text() {
    use crate::msg::{Image, Sight, SightCell, SightMark, SightSource};
    use crate::record::{Encounter, Experiment};
    let mut record = record(0, 10);
    record.sights.on_image(&Image::from_fn(1.0, |column, row| [column as u8, row as u8, 0]));
    let sight = Sight {
        columns: 2,
        rows: 1,
        cells: vec![SightCell { cost: 1.0, confidence: 1.0 }; 2],
        marks: vec![SightMark { label: "<b>".to_owned(), value: -0.5, ..SightMark::default() }],
        turn: Some(-0.3),
        confidence: Some(0.8),
        note: "<i>".to_owned(),
        spikes: 700,
        ..Sight::new(SightSource::Trail)
    };
    (0..1000).for_each(|second| record.sights.on_sight(second.into(), &sight));
    assert!((6..=12).contains(&record.sights.uses[0].kept.len()));
    let mut encounter = Encounter::new("<striped>", 1.0, 0.0);
    encounter.on_sight(0.5, &sight);
    encounter.touch(2.0);
    record.figures.experiment = Some(Experiment::new(vec![encounter; 6], Some(3), 1));
    let parts =
        ["right 0.30, 80% sure, <i>", "700 spikes", "<striped>|+1|2.0 s|0.5 s|<b> -0.50", "values reversed"];
    assert_shows(&words(&[record]), &parts);
}
