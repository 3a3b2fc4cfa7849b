//! Pictures of any size, windows into them, and whether there is anything to see.

use crate::msg::Image;

/// Levels below this are a sensor's noise.
const DARK_LEVEL: u8 = 5;
/// A picture whose levels span no more than this shows nothing.
const BLANK_LEVELS: u8 = 2;

/// Why a picture cannot be judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Unusable {
    #[error("the picture is too dark to see anything: check the light, the exposure and the lens cap")]
    Dark,
    #[error("the picture is blank: the lens is covered or dazzled, or the camera sends one colour")]
    Blank,
    #[error("the camera is frozen: it sends the same picture while the robot drives")]
    Frozen,
}

/// It looks at means of 4 × 4 pixels, so that noise and hot pixels do not pass for a scene.
pub(crate) fn check_light(image: &Image) -> Result<(), Unusable> {
    let means = image.binned(Image::WIDTH / 4, Image::HEIGHT / 4);
    let ranges = [0, 1, 2].map(|channel| {
        let levels = means.iter().map(|rgb| rgb[channel]);
        levels.fold((f32::MAX, 0f32), |(least, most), level| (least.min(level), most.max(level)))
    });
    if ranges.iter().all(|(_, most)| *most <= f32::from(DARK_LEVEL)) {
        Err(Unusable::Dark)
    } else if ranges.iter().all(|(least, most)| most - least <= f32::from(BLANK_LEVELS)) {
        Err(Unusable::Blank)
    } else {
        Ok(())
    }
}

/// A part of a picture, in shares of its width and height from the top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Window {
    pub centre: [f32; 2],
    /// A negative width mirrors it.
    pub size: [f32; 2],
    /// Clockwise.
    pub angle_rad: f32,
}

impl Window {
    pub const WHOLE: Self = Self { centre: [0.5; 2], size: [1.0; 2], angle_rad: 0.0 };

    /// From a place in the window to the same place in the picture, both in shares.
    pub fn placing(self) -> impl Fn([f32; 2]) -> [f32; 2] + Copy {
        let (Self { centre: [x, y], size: [width, height], .. }, (sin, cos)) =
            (self, self.angle_rad.sin_cos());
        move |[across, down]| {
            let (right, below) = (across - 0.5, down - 0.5);
            [x + width * (right * cos - below * sin), y + height * (right * sin + below * cos)]
        }
    }
}

/// Red, green and blue from 0 to 255, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Picture {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[f32; 3]>,
}

impl Picture {
    pub fn of(image: &Image) -> Self {
        let pixels = image.bytes().as_chunks::<3>().0.iter().map(|rgb| rgb.map(f32::from)).collect();
        Self { width: Image::WIDTH, height: Image::HEIGHT, pixels }
    }

    /// It must have an image's size.
    pub fn to_image(&self, aspect: f64) -> Image {
        Image::from_fn(aspect, |column, row| {
            self.pixels[row * self.width + column].map(|level| (level + 0.5) as u8)
        })
    }

    /// Where it shrinks the picture, each new pixel is a mean of the old ones. Beyond the picture, its edge goes on.
    pub fn window(&self, window: Window, width: usize, height: usize) -> Self {
        let samples = |share: f32, old: usize, new: usize| {
            ((share.abs() * old as f32 / new as f32).round() as usize).clamp(1, 8)
        };
        let samples =
            [samples(window.size[0], self.width, width), samples(window.size[1], self.height, height)];
        self.warped([width, height], samples, window.placing())
    }

    /// `source` says, in shares, where each place of the new picture lies in this one.
    pub fn warped(
        &self,
        [width, height]: [usize; 2],
        [across, down]: [usize; 2],
        source: impl Fn([f32; 2]) -> [f32; 2],
    ) -> Self {
        let steps = [1.0 / (width * across) as f32, 1.0 / (height * down) as f32];
        let (share, mut pixels) = (1.0 / (across * down) as f32, vec![[0.0; 3]; width * height]);
        for row in 0..height * down {
            for (column, pixel) in pixels[row / down * width..][..width].iter_mut().enumerate() {
                for part in column * across..(column + 1) * across {
                    let rgb =
                        self.at(source([(part as f32 + 0.5) * steps[0], (row as f32 + 0.5) * steps[1]]));
                    *pixel = [0, 1, 2].map(|channel| pixel[channel] + share * rgb[channel]);
                }
            }
        }
        Self { width, height, pixels }
    }

    /// Bilinear.
    #[inline]
    pub fn at(&self, [across, down]: [f32; 2]) -> [f32; 3] {
        let split = |share: f32, pixels: usize| {
            let place = (share * pixels as f32 - 0.5).max(0.0).min(pixels as f32 - 1.0);
            let first = place as i32 as usize;
            (first, (first + 1).min(pixels - 1), place - first as f32)
        };
        let ((left, right, x), (top, bottom, y)) = (split(across, self.width), split(down, self.height));
        let mix = |a: [f32; 3], b: [f32; 3], share: f32| [0, 1, 2].map(|at| a[at] + share * (b[at] - a[at]));
        let line =
            |row: usize| mix(self.pixels[row * self.width + left], self.pixels[row * self.width + right], x);
        mix(line(top), line(bottom), y)
    }
}
