//! The layouts of `sensor_msgs/Image`.

use crate::interfaces as ros;
use crate::msg::Image;

/// 64 megapixels.
const MOST_PIXELS: usize = 1 << 26;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pixels {
    Grey,
    /// Green comes second, and a fourth channel is alpha.
    Colour {
        channels: usize,
        red_at: usize,
    },
    /// The column and row of red in each square of four.
    Bayer {
        red_at: (usize, usize),
    },
    /// Two pixels in four bytes: Y U Y V where `luma_at` is 0, and U Y V Y where it is 1.
    Yuv422 {
        luma_at: usize,
    },
    /// A plane of Y, and then half as many rows of U and V in turn.
    Yuv420 {
        u_at: usize,
    },
}

/// An image whose data is known to fit its size.
pub(crate) struct RawImage<'a> {
    pub width: usize,
    pub height: usize,
    /// Bytes from one row to the next, padding included.
    pub step: usize,
    pub pixels: Pixels,
    /// 1 or 2.
    pub sample_bytes: usize,
    pub is_big_endian: bool,
    pub data: &'a [u8],
}

fn layout(encoding: &str) -> Option<(Pixels, usize)> {
    let colour = |channels, red_at| Pixels::Colour { channels, red_at };
    let name = encoding.trim().to_lowercase();
    let (name, sample_bytes) = match (name.strip_suffix("16"), name.strip_prefix("16u")) {
        (Some(name), _) | (_, Some(name)) => (name, 2),
        _ => (name.trim_end_matches('8').trim_start_matches("8u"), 1),
    };
    let pixels = match (name, sample_bytes) {
        ("mono" | "c1", _) => Pixels::Grey,
        ("rgb", _) => colour(3, 0),
        ("bgr" | "c3", _) => colour(3, 2),
        ("rgba", _) => colour(4, 0),
        ("bgra" | "c4", _) => colour(4, 2),
        ("bayer_rggb", _) => Pixels::Bayer { red_at: (0, 0) },
        ("bayer_grbg", _) => Pixels::Bayer { red_at: (1, 0) },
        ("bayer_gbrg", _) => Pixels::Bayer { red_at: (0, 1) },
        ("bayer_bggr", _) => Pixels::Bayer { red_at: (1, 1) },
        ("yuv422" | "uyvy", 1) => Pixels::Yuv422 { luma_at: 1 },
        ("yuv422_yuy2" | "yuyv", 1) => Pixels::Yuv422 { luma_at: 0 },
        ("nv12", 1) => Pixels::Yuv420 { u_at: 0 },
        ("nv21", 1) => Pixels::Yuv420 { u_at: 1 },
        _ => return None,
    };
    Some((pixels, sample_bytes))
}

impl Pixels {
    pub fn samples_per_pixel(self) -> usize {
        match self {
            Self::Colour { channels, .. } => channels,
            Self::Yuv422 { .. } => 2,
            _ => 1,
        }
    }

    pub fn rows_of_data(self, height: usize) -> usize {
        if matches!(self, Self::Yuv420 { .. }) { height / 2 * 3 } else { height }
    }
}

impl<'a> RawImage<'a> {
    pub fn new(
        encoding: &str,
        [width, height, step]: [usize; 3],
        is_big_endian: bool,
        data: &'a [u8],
    ) -> Result<Self, String> {
        let (pixels, sample_bytes) = layout(encoding).ok_or_else(|| {
            format!("its encoding {} is not mono, RGB, BGR, Bayer or YUV", super::error::quoted(encoding))
        })?;
        let (columns_together, rows_together) = match pixels {
            Pixels::Yuv422 { .. } => (2, 1),
            Pixels::Yuv420 { .. } => (2, 2),
            _ => (1, 1),
        };
        if width.min(height) < 4
            || width.saturating_mul(height) > MOST_PIXELS
            || width % columns_together + height % rows_together > 0
        {
            return Err(format!("{encoding} cannot be {width} by {height} pixels"));
        }
        if step < width * pixels.samples_per_pixel() * sample_bytes
            || data.len() / step < pixels.rows_of_data(height)
        {
            return Err(format!(
                "{} bytes in steps of {step} do not hold {width} by {height} pixels of {encoding}",
                data.len()
            ));
        }
        Ok(Self { width, height, step, pixels, sample_bytes, is_big_endian, data })
    }

    pub fn of_message(message: &'a ros::Image) -> Result<Self, String> {
        let size = [message.width, message.height, message.step].map(|count| count as usize);
        Self::new(&message.encoding, size, message.is_bigendian != 0, &message.data)
    }

    pub fn sample(&self, row: usize, index: usize) -> u16 {
        match self.data[row * self.step + index * self.sample_bytes..][..self.sample_bytes] {
            [high, low] if self.is_big_endian => u16::from_be_bytes([high, low]),
            [low, high] => u16::from_le_bytes([low, high]),
            ref byte => byte[0].into(),
        }
    }

    fn rgb(&self, column: usize, row: usize) -> [f32; 3] {
        let at = |row, index| f32::from(self.sample(row, index));
        match self.pixels {
            Pixels::Grey => [at(row, column); 3],
            Pixels::Colour { channels, red_at } => {
                [red_at, 1, 2 - red_at].map(|channel| at(row, column * channels + channel))
            }
            Pixels::Bayer { red_at: (x, y) } => {
                let (left, top) = (column.min(self.width - 2) & !1, row.min(self.height - 2) & !1);
                [(x, y), (1 - x, y), (1 - x, 1 - y)].map(|(x, y)| at(top + y, left + x))
            }
            Pixels::Yuv422 { luma_at } => {
                let u_at = 4 * (column / 2) + 1 - luma_at;
                rgb_of_yuv(at(row, 2 * column + luma_at), at(row, u_at), at(row, u_at + 2))
            }
            Pixels::Yuv420 { u_at } => {
                let [u, v] = [u_at, 1 - u_at].map(|offset| at(self.height + row / 2, (column & !1) + offset));
                rgb_of_yuv(at(row, column), u, v)
            }
        }
    }

    /// Without OpenCV, for the command line.
    pub fn to_image(&self) -> Image {
        let aspect = self.width as f64 / self.height as f64;
        let rgb8 = (Pixels::Colour { channels: 3, red_at: 0 }, 1);
        if (self.width, self.height) == (Image::WIDTH, Image::HEIGHT)
            && (self.pixels, self.sample_bytes) == rgb8
        {
            return Image::from_fn(aspect, |column, row| self.data[row * self.step..].as_chunks().0[column]);
        }
        let span = |bin: usize, bins: usize, pixels: usize| {
            bin * pixels / bins..((bin + 1) * pixels / bins).max(bin * pixels / bins + 1)
        };
        let mean = |bin: usize| {
            let across = span(bin % Image::WIDTH, Image::WIDTH, self.width);
            let down = span(bin / Image::WIDTH, Image::HEIGHT, self.height);
            let count = (across.len() * down.len()) as f32;
            let pixels = down.flat_map(|row| across.clone().map(move |column| self.rgb(column, row)));
            pixels.fold([0.0; 3], |sums, rgb| [0, 1, 2].map(|channel| sums[channel] + rgb[channel] / count))
        };
        Image::from_levels(aspect, &(0..Image::WIDTH * Image::HEIGHT).map(mean).collect::<Vec<_>>())
    }
}

/// ITU-R BT.601, with luma from 16 to 235.
fn rgb_of_yuv(y: f32, u: f32, v: f32) -> [f32; 3] {
    let (y, u, v) = (1.164 * (y - 16.0), u - 128.0, v - 128.0);
    [y + 1.596 * v, y - 0.391 * u - 0.813 * v, y + 2.018 * u].map(|level| level.clamp(0.0, 255.0))
}
