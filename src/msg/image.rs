//! A camera's picture, at the one small size at which the stack looks.

/// A colour picture of [`Self::WIDTH`] by [`Self::HEIGHT`] pixels, whatever the camera's own size.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    /// Red, green and blue, row by row from the top.
    pixels: Vec<[u8; 3]>,
    /// The camera's own width over its height.
    pub aspect: f64,
}

impl Image {
    /// Pixels across.
    pub const WIDTH: usize = 128;
    /// Pixels down.
    pub const HEIGHT: usize = 96;

    pub(crate) fn from_fn(aspect: f64, mut pixel: impl FnMut(usize, usize) -> [u8; 3]) -> Self {
        let pixels =
            (0..Self::WIDTH * Self::HEIGHT).map(|index| pixel(index % Self::WIDTH, index / Self::WIDTH));
        Self { pixels: pixels.collect(), aspect }
    }

    /// From levels of up to 16 bits. Those often hold only 10 or 12, so they are halved just until
    /// the brightest fits.
    pub(crate) fn from_levels(aspect: f64, levels: &[[f32; 3]]) -> Self {
        let brightest = levels.as_flattened().iter().copied().fold(0.0, f32::max).round() as u16;
        let scale = 256.0 / (u32::from(brightest) + 1).next_power_of_two().max(256) as f32;
        Self::from_fn(aspect, |column, row| {
            levels[row * Self::WIDTH + column].map(|level| (level * scale + 0.5) as u8)
        })
    }

    /// Red, green and blue; row 0 is the top one.
    pub fn pixel(&self, column: usize, row: usize) -> [u8; 3] {
        self.pixels[row * Self::WIDTH + column]
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        self.pixels.as_flattened()
    }

    /// The mean levels of a coarser grid, row by row.
    pub(crate) fn binned(&self, columns: usize, rows: usize) -> Vec<[f32; 3]> {
        let span = |bin: usize, bins: usize, pixels: usize| bin * pixels / bins..(bin + 1) * pixels / bins;
        let mean = |bin: usize| {
            let across = span(bin % columns, columns, Self::WIDTH);
            let down = span(bin / columns, rows, Self::HEIGHT);
            let count = (across.len() * down.len()) as f32;
            let pixels = down.flat_map(|row| &self.pixels[row * Self::WIDTH..][across.clone()]);
            pixels
                .fold([0; 3], |sums, pixel| {
                    [0, 1, 2].map(|channel| sums[channel] + u32::from(pixel[channel]))
                })
                .map(|sum| sum as f32 / count)
        };
        (0..columns * rows).map(mean).collect()
    }
}
