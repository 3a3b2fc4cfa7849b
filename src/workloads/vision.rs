//! The public photographs, split so that what is scored shares no object, track, day or season with what is taught.

use crate::fear::{Dictionary, DictionaryLearner, PATCH_COLUMNS, Patch, Retina, encode};
use crate::formats::{Photograph, read_photograph};
use crate::msg::Image;
use crate::see::ground::{DRIVABLE, NOT_DRIVABLE};
use crate::see::*;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::OnceLock;
use std::time::Instant;

static ATOMS: OnceLock<Dictionary> = OnceLock::new();

type Row = BTreeMap<String, String>;

/// One of the sets, with the rows that are taught and those that are scored in each of its trials.
pub struct Photographs {
    task: Task,
    images: Vec<Image>,
    truths: Vec<Truth>,
    trials: Vec<[Vec<usize>; 2]>,
}

enum Truth {
    Mask(image::GrayImage),
    Label(String),
    Turn(f32),
}

/// Means over a set's trials.
#[derive(Debug, Default)]
pub struct Score {
    /// The share that is right, or for ground the intersection over the union of all drivable pixels.
    pub by_spikes: f64,
    /// The same before the conversion.
    pub by_rates: f64,
    /// To teach one model.
    pub teaching_s: f64,
    /// For each picture.
    pub ms: f64,
    /// For each picture.
    pub spikes: f64,
    /// For each picture.
    pub synaptic_operations: f64,
}

impl Photographs {
    /// With `for_tuning`, the parts on which the constants were chosen; otherwise the others are scored.
    pub fn open(folder: &Path, set: &str, for_tuning: bool) -> anyhow::Result<Self> {
        let folder = folder.join(set);
        let rows: Vec<Row> =
            csv::Reader::from_path(folder.join("index.csv"))?.deserialize().collect::<Result<_, _>>()?;
        let number = |row: usize, name: &str| rows[row][name].parse::<f32>().unwrap_or(f32::NAN);
        let trial = |is_taught: &dyn Fn(usize) -> bool, is_scored: &dyn Fn(usize) -> bool| {
            let all = || 0..rows.len();
            [
                all().filter(|row| is_taught(*row)).collect(),
                all().filter(|row| !is_taught(*row) && is_scored(*row)).collect(),
            ]
        };
        let labels = |name: &str| rows.iter().map(|row| Truth::Label(row[name].clone())).collect();
        match set {
            "ycor" => {
                let is_summer = |row: usize| rows[row]["group"] == "summer";
                let trials = vec![match for_tuning {
                    true => trial(&|row| is_summer(row) && row < 300, &is_summer),
                    false => trial(&is_summer, &|_| true),
                }];
                let (mut images, mut truths) = (Vec::new(), Vec::new());
                for row in &rows {
                    images.push(read_photograph(&folder.join(format!("images/{}.jpg", row["id"])))?.image);
                    let mut mask = image::open(folder.join(format!("masks/{}.png", row["id"])))?.into_luma8();
                    mask.iter_mut().for_each(|class| {
                        *class = if (2..=4).contains(class) {
                            DRIVABLE
                        } else {
                            NOT_DRIVABLE * u8::from(*class > 0)
                        }
                    });
                    truths.push(Truth::Mask(mask));
                }
                Ok(Self { task: Task::Ground, images, truths, trials })
            }
            "eth80" => {
                let is_scored = |row| (number(row, "instance") <= 3.0) == for_tuning;
                let trials =
                    [1.0, 2.0, 3.0].map(|taught| trial(&|row| number(row, "instance") == taught, &is_scored));
                let images = tiles(&folder, &rows, "jpg", [96, 96])?;
                Ok(Self { task: Task::Object, images, truths: labels("category"), trials: trials.into() })
            }
            "gtsrb" => {
                let earlier_tracks = |row: usize| {
                    let alike = (0..row).filter(|other| rows[*other]["class"] == rows[row]["class"]);
                    let tracks = alike
                        .map(|other| &rows[other]["track"])
                        .filter(|track| **track != rows[row]["track"]);
                    tracks.collect::<BTreeSet<_>>().len()
                };
                let ranks: Vec<_> = (0..rows.len()).map(earlier_tracks).collect();
                let trials = [0, 1].map(|third| {
                    trial(&|row| ranks[row] / 3 == third, &|row| (ranks[row] < 6) == for_tuning)
                });
                let images = tiles(&folder, &rows, "png", [35, 35])?;
                Ok(Self { task: Task::Object, images, truths: labels("class"), trials: trials.into() })
            }
            _ => {
                let days: Vec<_> =
                    rows.iter().map(|row| &row["drive"]).collect::<BTreeSet<_>>().into_iter().collect();
                let is_on = |row: usize, day: usize| rows[row]["drive"] == *days[day];
                let trials = match for_tuning {
                    true => {
                        [0, 1].map(|day| trial(&|row| is_on(row, day), &|row| is_on(row, 1 - day))).into()
                    }
                    false => vec![trial(&|row| !is_on(row, days.len() - 1), &|_| true)],
                };
                let truths = (0..rows.len()).map(|row| Truth::Turn(-number(row, "steer"))).collect();
                Ok(Self {
                    task: Task::Trail,
                    images: tiles(&folder, &rows, "jpg", [160, 120])?,
                    truths,
                    trials,
                })
            }
        }
    }

    /// Fits the sparse code's atoms to these pictures.
    pub fn learn_atoms(&self) {
        let mut learner = DictionaryLearner::new(0);
        self.images.iter().for_each(|image| learner.add(image));
        ATOMS.get_or_init(|| learner.learn(|| {}));
    }

    /// `effort` is a factor on the length of the training.
    pub fn score(&self, front_end: &str, effort: f32) -> Score {
        let front_end: FrontEnd = match front_end {
            "pixels" => pixels,
            "sparse code" => sparse_code,
            _ => features,
        };
        let (mut score, share) = (Score::default(), 1.0 / self.trials.len() as f64);
        for [taught, scored] in &self.trials {
            let began = Instant::now();
            let training = Training { front_end, effort, ..Training::default() };
            let mut viewer =
                Model::teach(&self.examples(taught), &training).expect("the examples suffice").start();
            viewer.front_end = front_end;
            score.teaching_s += share * began.elapsed().as_secs_f64();
            let (mut counts, each) = ([[0.0; 2]; 2], share / scored.len() as f64);
            for row in scored {
                let (began, picture) = (Instant::now(), Picture::of(&self.images[*row]));
                let Seen { answer, activity, .. } = viewer.look(&picture, Window::WHOLE);
                score.ms += each * began.elapsed().as_secs_f64() * 1e3;
                score.spikes += each * activity.spikes as f64;
                score.synaptic_operations += each * activity.synaptic_operations as f64;
                for (counts, answer) in
                    counts.iter_mut().zip([answer, viewer.answer_by_rates(&picture, Window::WHOLE)])
                {
                    let [right, all] = self.truths[*row].compare(&answer);
                    *counts = [counts[0] + right as f64, counts[1] + all as f64];
                }
            }
            score.by_spikes += share * counts[0][0] / counts[0][1];
            score.by_rates += share * counts[1][0] / counts[1][1];
        }
        score
    }

    fn examples(&self, rows: &[usize]) -> Examples {
        let (mut ground, mut objects, mut trail) = (Vec::new(), Vec::new(), Vec::new());
        for row in rows {
            let image = self.images[*row].clone();
            match &self.truths[*row] {
                Truth::Mask(mask) => ground.push(GroundExample::new(image, mask, mask.width() as usize)),
                Truth::Label(label) => objects.push(ObjectExample { image, label: label.clone() }),
                Truth::Turn(turn) => trail.push(TrailExample { image, turn: *turn }),
            }
        }
        match self.task {
            Task::Ground => Examples::Ground(ground),
            Task::Object => Examples::Object(objects),
            Task::Trail => Examples::Trail(trail),
        }
    }
}

impl Truth {
    /// So many are right, of so many.
    fn compare(&self, answer: &Answer) -> [usize; 2] {
        let side = |turn: f32| i8::from(turn > 0.33) - i8::from(turn < -0.33);
        match (self, answer) {
            (Self::Label(label), Answer::Object(said)) => [usize::from(*label == said.label), 1],
            (Self::Turn(turn), Answer::Trail(said)) => [usize::from(side(*turn) == side(said.turn)), 1],
            (Self::Mask(mask), Answer::Ground(said)) => {
                let said = said.mask(mask.width() as usize, mask.height() as usize);
                let known = || mask.iter().zip(&said).filter(|(truth, _)| **truth != 0);
                let drivable = || known().map(|(truth, said)| (*truth == DRIVABLE, *said == DRIVABLE));
                [drivable().filter(|(a, b)| a & b).count(), drivable().filter(|(a, b)| a | b).count()]
            }
            _ => [0, 1],
        }
    }
}

fn tiles(folder: &Path, rows: &[Row], ending: &str, [width, height]: [u32; 2]) -> anyhow::Result<Vec<Image>> {
    let mut images = Vec::new();
    for rows in rows.chunk_by(|a, b| a["sheet"] == b["sheet"]) {
        let sheet = image::open(folder.join(format!("sheets/{}.{ending}", rows[0]["sheet"])))?;
        for row in rows {
            let tile = sheet.crop_imm(row["x"].parse()?, row["y"].parse()?, width, height);
            images.push(Photograph::of(tile).map_err(anyhow::Error::msg)?.image);
        }
    }
    Ok(images)
}

/// For the ablation: the 33 × 25 pixels of the brightness detector's retina, as its patches hold them.
fn pixels(picture: &Picture) -> FeatureMap {
    by_patch(picture, |patches| {
        patches.iter().map(|patch| patch.map(|value| 0.5 + value / 2.0).to_vec()).collect()
    })
}

/// And their sparse code.
fn sparse_code(picture: &Picture) -> FeatureMap {
    by_patch(picture, |patches| encode(ATOMS.get().expect("`learn_atoms` comes first"), patches, 100))
}

fn by_patch(picture: &Picture, values: impl Fn(&[Patch]) -> Vec<Vec<f32>>) -> FeatureMap {
    let image = picture.window(Window::WHOLE, Image::WIDTH, Image::HEIGHT).to_image(1.0);
    let cells = values(&Retina::default().look(&image, 0.0));
    let values = cells.iter().flatten().map(|value| value.clamp(0.0, 1.0)).collect();
    FeatureMap { columns: PATCH_COLUMNS, rows: cells.len() / PATCH_COLUMNS, depth: cells[0].len(), values }
}
