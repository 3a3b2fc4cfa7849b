//! Finds the things that stand out from their rows of the picture, and cuts each out at one size.

use crate::see::picture::{Picture, Window};

/// The side of the window, in pixels.
pub(super) const WINDOW: usize = 32;
/// The window's side over a thing's radius of gyration. A disc then fills nine tenths of its width.
const WINDOW_PER_RADIUS: f32 = 3.15;
/// A pixel stands out if it differs from its row by this much, and by so many times the row's usual difference.
const LEAST_CONTRAST: f32 = 0.22;
const CLUTTER: f32 = 3.0;
/// This much stands out from any clutter.
const VIVID_CONTRAST: f32 = 0.8;
/// A thing's pixels have at least this share of the contrast that its strongest 30 reach.
const SHARE_OF_PEAK: f32 = 0.35;
const PEAK_PIXELS: usize = 30;
/// A shadow darkens the ground by up to this Michelson contrast.
const SHADOW: f32 = 0.22;
/// Parts of a thing may lie this many cells of 2 × 2 pixels apart.
const REACH: usize = 3;
const LEAST_PIXELS: usize = 60;
/// Longer things are edges, kerbs and poles.
const LONGEST_ASPECT: usize = 4;
/// A thing needs this much colour or pattern. Plain grey ones are walls, shadows and lights.
const LEAST_CHROMA: f32 = 0.12;
const LEAST_PATTERN: f32 = 0.06;

/// A box in pixels. `right` and `bottom` lie just outside it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bounds {
    pub left: usize,
    pub top: usize,
    pub right: usize,
    pub bottom: usize,
}

impl Bounds {
    pub fn area(self) -> usize {
        self.right.saturating_sub(self.left) * self.bottom.saturating_sub(self.top)
    }

    /// The share of the larger box that both cover.
    pub fn overlap(self, other: Self) -> f32 {
        let (left, top) = (self.left.max(other.left), self.top.max(other.top));
        let (right, bottom) = (self.right.min(other.right), self.bottom.min(other.bottom));
        Self { left, top, right, bottom }.area() as f32 / self.area().max(other.area()) as f32
    }
}

#[derive(Clone, Debug)]
pub(super) struct Thing {
    pub bounds: Bounds,
    /// The row below its lowest pixel, with any post that it stands on.
    pub foot: usize,
    /// The picture's edge hides a part of it.
    pub is_cut: bool,
    /// Its box's area times the square of its contrast.
    pub salience: f32,
    /// The columns that it covers in each row of `bounds`.
    spans: Vec<(usize, usize)>,
}

/// A thing alone, on the grey of its own mean level.
pub(super) struct Cutout {
    pub picture: Picture,
    /// How much of each pixel it covers.
    pub cover: Vec<f32>,
}

/// The most salient first. The things that are `followed` may fill most of their rows, so they are left out of the background.
pub(super) fn find_things(picture: &Picture, followed: &[Bounds]) -> Vec<Thing> {
    let contrasts = contrasts(picture, followed);
    let salient = (0..contrasts.len()).filter(|pixel| contrasts[*pixel] > 0.0);
    let mut things = Vec::new();
    for mut blob in blobs(picture, salient) {
        // A vivid thing is parted from the paler clutter that it touches.
        let by_contrast = |a: &usize, b: &usize| contrasts[*b].total_cmp(&contrasts[*a]);
        let peak = contrasts[*blob.select_nth_unstable_by(PEAK_PIXELS, by_contrast).1];
        let parts = blobs(picture, blob.into_iter().filter(|pixel| contrasts[*pixel] > SHARE_OF_PEAK * peak));
        things.extend(parts.iter().filter_map(|part| Thing::of(picture, part, peak)));
    }
    things.sort_by(|a, b| b.salience.total_cmp(&a.salience));
    things
}

/// Groups the pixels that lie together. Stray pixels and small groups are left out.
fn blobs(picture: &Picture, pixels: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    let mut is_set = vec![false; picture.pixels.len()];
    pixels.for_each(|pixel| is_set[pixel] = true);
    let (columns, rows) = (picture.width / 2, picture.height / 2);
    let pixels_of = |cell: usize| {
        let corner = 2 * (cell / columns * picture.width + cell % columns);
        let pixels = [corner, corner + 1, corner + picture.width, corner + picture.width + 1];
        pixels.into_iter().filter(|pixel| is_set[*pixel])
    };
    let mut is_open: Vec<bool> = (0..columns * rows).map(|cell| pixels_of(cell).count() >= 2).collect();
    let mut blobs = Vec::new();
    for first in 0..is_open.len() {
        if !std::mem::take(&mut is_open[first]) {
            continue;
        }
        let (mut cells, mut done) = (vec![first], 0);
        while let Some(&cell) = cells.get(done) {
            let near = |at: usize, count: usize| at.saturating_sub(REACH)..(at + REACH + 1).min(count);
            for row in near(cell / columns, rows) {
                let others = near(cell % columns, columns).map(|column| row * columns + column);
                cells.extend(others.filter(|other| std::mem::take(&mut is_open[*other])));
            }
            done += 1;
        }
        let blob: Vec<usize> = cells.into_iter().flat_map(pixels_of).collect();
        blobs.extend((blob.len() > PEAK_PIXELS).then_some(blob));
    }
    blobs
}

fn level([red, green, blue]: [f32; 3]) -> f32 {
    (red + green + blue) / 3.0
}

/// Red against green, and yellow against blue. Below `dim`, colour is uncertain and counts for less.
fn chroma(rgb @ [red, green, blue]: [f32; 3], dim: f32) -> [f32; 2] {
    [red - green, (red + green) / 2.0 - blue].map(|axis| axis / (level(rgb) + dim))
}

fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f32::total_cmp).1
}

/// How far each pixel stands out from the median colour of its row; 0 for most.
fn contrasts(picture: &Picture, followed: &[Bounds]) -> Vec<f32> {
    let dim =
        0.2 * picture.pixels.iter().copied().map(level).sum::<f32>() / picture.pixels.len() as f32 + 8.0;
    let mut contrasts = Vec::with_capacity(picture.pixels.len());
    for (row, line) in picture.pixels.chunks_exact(picture.width).enumerate() {
        let is_free = |column: &usize| {
            let is_in = |thing: &Bounds| {
                (thing.left..thing.right).contains(column)
                    && (thing.top..thing.bottom + 2).contains(&(row + 1))
            };
            !followed.iter().any(is_in)
        };
        let mut columns: Vec<usize> = (0..picture.width).step_by(3).filter(is_free).collect();
        if columns.len() < 6 {
            columns = (0..picture.width).step_by(3).collect();
        }
        let samples = || columns.iter().map(|column| line[*column]);
        let usual_level = median(samples().map(level));
        let [usual_x, usual_y] = [0, 1].map(|axis| median(samples().map(|rgb| chroma(rgb, dim)[axis])));
        let square = |rgb: [f32; 3]| {
            let lighter = (level(rgb) - usual_level) / (level(rgb) + usual_level + dim);
            let [x, y] = chroma(rgb, dim);
            lighter.max(-lighter - SHADOW).max(0.0).powi(2) + (x - usual_x).powi(2) + (y - usual_y).powi(2)
        };
        let clutter = CLUTTER.powi(2) * median(samples().map(square));
        let least = clutter.clamp(LEAST_CONTRAST.powi(2), VIVID_CONTRAST.powi(2));
        contrasts.extend(
            line.iter()
                .map(|rgb| square(*rgb))
                .map(|square| if square > least { square.sqrt() } else { 0.0 }),
        );
    }
    contrasts
}

impl Thing {
    /// `None` if these pixels are too few, too thin or too plain.
    fn of(picture: &Picture, pixels: &[usize], contrast: f32) -> Option<Self> {
        let mut rows = vec![(usize::MAX, 0, 0); picture.height];
        for pixel in pixels {
            let (column, (first, end, count)) = (pixel % picture.width, &mut rows[pixel / picture.width]);
            (*first, *end, *count) = (column.min(*first), (column + 1).max(*end), *count + 1);
        }
        let foot = rows.iter().rposition(|row| row.2 > 0)? + 1;
        // A post is no part of the sign that it carries.
        let widest = rows.iter().map(|row| row.2).max()?;
        let is_body = |row: &(usize, usize, usize)| 4 * row.2 > widest;
        let (top, bottom) = (rows.iter().position(is_body)?, rows.iter().rposition(is_body)? + 1);
        let rows = &rows[top..bottom];
        // A part that is like the background still belongs to the thing if there is more of it above and below.
        let hull = |rows: &[(usize, usize, usize)]| {
            rows.iter().fold((usize::MAX, 0), |(first, end), row| (row.0.min(first), row.1.max(end)))
        };
        let span = |row: usize| {
            let (above, below) = (hull(&rows[..=row]), hull(&rows[row..]));
            (above.0.max(below.0), above.1.min(below.1))
        };
        let (left, right) = hull(rows);
        let bounds = Bounds { left, top, right, bottom };
        let thing = Self {
            bounds,
            salience: bounds.area() as f32 * contrast.powi(2),
            foot,
            is_cut: left == 0 || top == 0 || right == picture.width || bottom == picture.height,
            spans: (0..rows.len()).map(span).collect(),
        };
        let (width, height) = (right - left, bottom - top);
        let is_compact = width.max(height) <= LONGEST_ASPECT * width.min(height);
        (is_compact && thing.pixels().count() >= LEAST_PIXELS && !thing.is_plain(picture)).then_some(thing)
    }

    /// Their columns and rows.
    fn pixels(&self) -> impl Iterator<Item = (usize, usize)> {
        let rows = self.spans.iter().zip(self.bounds.top..);
        rows.flat_map(|((first, end), row)| (*first..*end).map(move |column| (column, row)))
    }

    fn mean(&self, value: impl Fn(usize, usize) -> f32) -> f32 {
        let add = |(sum, count), (column, row)| (sum + value(column, row), count + 1.0);
        let (sum, count) = self.pixels().fold((0.0, 0.0), add);
        sum / count
    }

    fn is_plain(&self, picture: &Picture) -> bool {
        let rgb = |column: usize, row: usize| picture.pixels[row * picture.width + column];
        let mean = [0, 1, 2].map(|channel| self.mean(|column, row| rgb(column, row)[channel]));
        let pattern = self.mean(|column, row| (level(rgb(column, row)) - level(mean)).abs());
        let [x, y] = chroma(mean, 30.0);
        x.hypot(y) < LEAST_CHROMA && pattern < LEAST_PATTERN * (level(mean) + 30.0)
    }

    /// The window's centre and size come from the thing's moments, which do not change as it turns.
    /// `pixel_aspect` is a pixel's width over its height.
    pub fn cut_out(&self, picture: &Picture, pixel_aspect: f32) -> Cutout {
        let x = self.mean(|column, _| column as f32);
        let y = self.mean(|_, row| row as f32);
        let spread =
            self.mean(|column, row| (pixel_aspect * (column as f32 - x)).powi(2) + (row as f32 - y).powi(2));
        let (side, (width, height)) =
            (WINDOW_PER_RADIUS * spread.sqrt(), (picture.width as f32, picture.height as f32));
        let window = Window {
            centre: [(x + 0.5) / width, (y + 0.5) / height],
            size: [side / pixel_aspect / width, side / height],
            angle_rad: 0.0,
        };
        let grey = self.mean(|column, row| level(picture.pixels[row * picture.width + column]));
        let plain = |level: f32| Picture { pixels: vec![[level; 3]; picture.pixels.len()], ..*picture };
        let (mut alone, mut mask) = (plain(grey), plain(0.0));
        for pixel in self.pixels().map(|(column, row)| row * picture.width + column) {
            (alone.pixels[pixel], mask.pixels[pixel]) = (picture.pixels[pixel], [1.0; 3]);
        }
        Cutout {
            picture: alone.window(window, WINDOW, WINDOW),
            cover: mask.window(window, WINDOW, WINDOW).pixels.into_iter().map(level).collect(),
        }
    }
}
