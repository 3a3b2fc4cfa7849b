//! Scenes for the tests: drawn things, and photographs from the folder that `SPIKENAV_DATA` names.

use crate::msg::Image;
use image::RgbImage;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// The colour at a place from −1 to 1 on each axis, or `None` beside the thing.
pub(crate) type Look<'a> = &'a dyn Fn(f32, f32) -> Option<[f32; 3]>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    pub centre: [f32; 2],
    pub size_px: f32,
    pub angle_deg: f32,
    pub exposure: f32,
    pub seed: u64,
}

impl View {
    pub const PLAIN: Self =
        Self { centre: [64.0, 52.0], size_px: 36.0, angle_deg: 0.0, exposure: 1.0, seed: 0 };

    /// Anywhere in the picture, from 14 to 56 pixels wide, and turned by up to 30°.
    pub fn random(random: &mut ChaCha8Rng) -> Self {
        let size_px = 14.0 * 4f32.powf(random.random());
        let centre =
            [128.0, 96.0].map(|side| random.random_range(0.7 * size_px + 2.0..side - 0.7 * size_px - 2.0));
        let (angle_deg, exposure) = (random.random_range(-30.0..30.0), random.random_range(0.6..1.2));
        Self { centre, size_px, angle_deg, exposure, seed: random.random() }
    }

    /// The thing before a lawn and the sky, with a sensor's noise.
    pub fn of(self, look: Look) -> Image {
        self.before(&|_, row| if row < 48 { [110.0, 136.0, 170.0] } else { [60.0, 110.0, 44.0] }, look)
    }

    pub fn before(self, background: &dyn Fn(usize, usize) -> [f32; 3], look: Look) -> Image {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        let (sin, cos) = self.angle_deg.to_radians().sin_cos();
        Image::from_fn(4.0 / 3.0, |column, row| {
            let samples = [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]].map(|[across, down]| {
                let x = (column as f32 + across - self.centre[0]) * 2.0 / self.size_px;
                let y = (row as f32 + down - self.centre[1]) * 2.0 / self.size_px;
                let (x, y) = (x * cos + y * sin, y * cos - x * sin);
                let own = if x.abs() < 1.0 && y.abs() < 1.0 { look(x, y) } else { None };
                own.unwrap_or_else(|| background(column, row))
            });
            let grain: [u8; 3] = random.random();
            [0, 1, 2].map(|channel| {
                let level = samples.iter().map(|rgb| rgb[channel]).sum::<f32>() / 4.0;
                (self.exposure * level + f32::from(grain[channel]) / 32.0 - 4.0) as u8
            })
        })
    }
}

const RED: [f32; 3] = [180.0, 20.0, 20.0];

fn ink(is_black: bool) -> Option<[f32; 3]> {
    Some([if is_black { 15.0 } else { 190.0 }; 3])
}

pub(crate) fn upright_stripes(x: f32, _: f32) -> Option<[f32; 3]> {
    ink(((3.5 * (x + 1.0)) as u32).is_multiple_of(2))
}

pub(crate) fn level_stripes(x: f32, y: f32) -> Option<[f32; 3]> {
    upright_stripes(y, x)
}

pub(crate) fn spots(x: f32, y: f32) -> Option<[f32; 3]> {
    let [x, y] = [x, y].map(|at| (1.5 * (at + 1.0)).fract() - 0.5);
    ink(x.hypot(y) < 0.33)
}

pub(crate) fn red_sign(x: f32, y: f32) -> Option<[f32; 3]> {
    (x.hypot(y) < 1.0).then_some(if x.abs() < 0.75 && y.abs() < 0.2 { [190.0; 3] } else { RED })
}

pub(crate) fn red_flag(x: f32, _: f32) -> Option<[f32; 3]> {
    (x.abs() < 0.8).then_some(RED)
}

pub(crate) fn red_car(x: f32, y: f32) -> Option<[f32; 3]> {
    let is_wheel = (x.abs() - 0.55).hypot(y - 0.3) < 0.2;
    let is_body = (-0.1..0.3).contains(&y) || (x.abs() < 0.5 && (-0.45..0.0).contains(&y));
    if is_wheel { ink(true) } else { is_body.then_some(RED) }
}

pub(crate) fn nothing(_: f32, _: f32) -> Option<[f32; 3]> {
    None
}

/// One tile of a data set's sheet.
pub(crate) struct Photograph {
    /// Such as `tomato`, or a sign's class.
    pub kind: String,
    /// Which object of that kind, or which approach to a sign.
    pub instance: u32,
    tile: RgbImage,
    mask: Option<RgbImage>,
}

impl Photograph {
    /// Without its background. A sign has no mask, so it is cut round.
    pub fn look(&self, x: f32, y: f32) -> Option<[f32; 3]> {
        let [column, row] = [x, y]
            .map(|at| (((at + 1.0) / 2.0 * self.tile.width() as f32) as u32).min(self.tile.width() - 1));
        let is_own = self.mask.as_ref().map_or(x.hypot(y) < 0.8, |mask| mask[(column, row)][0] > 0);
        is_own.then(|| self.tile[(column, row)].0.map(f32::from))
    }
}

fn data_folder(set: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("SPIKENAV_DATA").filter(|folder| !folder.is_empty())?;
    Some(PathBuf::from(folder).join("vision").join(set))
}

/// Every fourth off-road picture of `ycor`, as a background; `None` if `SPIKENAV_DATA` is not set.
pub(crate) fn landscapes() -> Option<Vec<impl Fn(usize, usize) -> [f32; 3]>> {
    let files = std::fs::read_dir(data_folder("ycor")?.join("images")).unwrap();
    let files: BTreeSet<PathBuf> = files.map(|file| file.unwrap().path()).collect();
    let landscape = |file| {
        let scene = image::open(file).unwrap().thumbnail_exact(128, 96).into_rgb8();
        move |column, row| scene[(column as u32, row as u32)].0.map(f32::from)
    };
    Some(files.into_iter().skip(2).step_by(4).map(landscape).collect())
}

/// All of `eth80` or `gtsrb`; `None` if `SPIKENAV_DATA` is not set.
pub(crate) fn photographs(set: &str) -> Option<Vec<Photograph>> {
    let folder = data_folder(set)?;
    let (side, extension, x_field) = if set == "eth80" { (96, "jpg", 3) } else { (35, "png", 4) };
    let mut sheets = BTreeMap::new();
    let index = std::fs::read_to_string(folder.join("index.csv")).unwrap();
    let photograph = |line: &str| {
        let fields: Vec<&str> = line.split(',').collect();
        let number = |field: usize| fields[field].parse::<u32>().unwrap();
        let mut tile = |file: String| {
            let open = |file: &String| image::open(folder.join(file)).unwrap().into_rgb8();
            let sheet = sheets.entry(file).or_insert_with_key(open);
            image::imageops::crop_imm(sheet, number(x_field), number(x_field + 1), side, side).to_image()
        };
        Photograph {
            kind: fields[1].to_owned(),
            instance: number(2),
            tile: tile(format!("sheets/{}.{extension}", fields[0])),
            mask: (set == "eth80").then(|| tile(format!("masks/{}.png", fields[0]))),
        }
    };
    Some(index.lines().skip(1).map(photograph).collect())
}
