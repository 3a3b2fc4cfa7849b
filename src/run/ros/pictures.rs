//! Camera images at other sizes, through OpenCV.

use super::behaviour_node::{BehaviourNode, Services};
use super::runtime::Ports;
use crate::config::Config;
use crate::formats::{Pixels, RawImage};
use crate::interfaces::Wire;
use crate::msg::Image;
use anyhow::{Result, bail, ensure};
use opencv::core::{self, Mat, Rect, Size, ToInputArray, Vec3f};
use opencv::prelude::*;
use opencv::{imgcodecs, imgproc};

/// Has a behaviour's node shrink its pictures with OpenCV, which is faster.
pub(super) struct OpenCv;

impl Services for OpenCv {
    fn open(ports: &mut Ports<BehaviourNode<Self>>, _: &Config) -> Result<Self> {
        ports.topics.checks.decode_image = |message| shrunk(message).map_err(|cause| cause.to_string());
        prepare_for_images().map(|()| Self)
    }
}

fn shrunk(message: &Wire) -> Result<Image> {
    let picture = Picture::of(message)?;
    Ok(Image::from_levels(picture.aspect(), &picture.levels(Image::WIDTH, Image::HEIGHT)?))
}

/// The pictures are small, so OpenCV's worker threads would only cost time. And glibc would hand each
/// image's memory back to the system and fault it in again, which costs more than all the rest.
pub(crate) fn prepare_for_images() -> Result<()> {
    #[cfg(target_env = "gnu")]
    // SAFETY: it only sets the allocator's thresholds.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
    }
    Ok(core::set_num_threads(0)?)
}

/// An image message that is known to be usable.
pub(crate) enum Picture<'a> {
    Raw(RawImage<'a>),
    Decoded(Mat),
}

impl<'a> Picture<'a> {
    pub fn of(message: &'a Wire) -> Result<Self> {
        let data = match message {
            Wire::Image(image) => {
                return RawImage::of_message(image).map(Self::Raw).map_err(anyhow::Error::msg);
            }
            Wire::CompressedImage(image) if !image.data.is_empty() => &image.data,
            _ => bail!("it holds no data"),
        };
        let matrix = imgcodecs::imdecode(
            &Mat::from_slice(data)?,
            imgcodecs::IMREAD_COLOR | imgcodecs::IMREAD_ANYDEPTH,
        )?;
        ensure!(!matrix.empty(), "it is not a JPEG, PNG or other image that OpenCV can decode");
        Ok(Self::Decoded(matrix))
    }

    pub fn aspect(&self) -> f64 {
        match self {
            Self::Raw(image) => image.width as f64 / image.height as f64,
            Self::Decoded(matrix) => f64::from(matrix.cols()) / f64::from(matrix.rows()),
        }
    }

    /// Sixteen bits mostly hold twelve.
    pub fn usual_white(&self) -> f32 {
        let is_wide = match self {
            Self::Raw(image) => image.sample_bytes == 2,
            Self::Decoded(matrix) => matrix.depth() != core::CV_8U,
        };
        if is_wide { 4095.0 } else { 255.0 }
    }

    /// Red, green and blue at another size, row by row.
    pub fn levels(&self, width: usize, height: usize) -> Result<Vec<[f32; 3]>> {
        let size = Size::new(width as i32, height as i32);
        let image = match self {
            Self::Decoded(matrix) => {
                return shrink(matrix, Pixels::Colour { channels: 3, red_at: 2 }, size);
            }
            Self::Raw(image) => image,
        };
        let (rows, channels) = (image.pixels.rows_of_data(image.height), image.pixels.samples_per_pixel());
        let columns = image.width * channels;
        if image.sample_bytes == 2 {
            // They may be unaligned, and in either byte order.
            let samples: Vec<u16> =
                (0..rows).flat_map(|row| (0..columns).map(move |index| image.sample(row, index))).collect();
            let matrix = Mat::new_rows_cols_with_data(rows as i32, columns as i32, &samples)?;
            return shrink(&matrix.reshape(channels as i32, 0)?, image.pixels, size);
        }
        let padded = Mat::new_rows_cols_with_data(
            rows as i32,
            image.step.try_into()?,
            &image.data[..rows * image.step],
        )?;
        let matrix = padded.roi(Rect::new(0, 0, columns as i32, rows as i32))?;
        shrink(&matrix.reshape(channels as i32, 0)?, image.pixels, size)
    }
}

/// OpenCV names a Bayer pattern by its second row, where ROS names the first.
fn code_to_rgb(pixels: Pixels) -> i32 {
    match pixels {
        Pixels::Grey => imgproc::COLOR_GRAY2RGB,
        Pixels::Colour { red_at: 0, .. } => imgproc::COLOR_RGBA2RGB,
        Pixels::Colour { .. } => imgproc::COLOR_BGRA2RGB,
        Pixels::Bayer { red_at: (0, 0) } => imgproc::COLOR_BayerBG2RGB,
        Pixels::Bayer { red_at: (1, 0) } => imgproc::COLOR_BayerGB2RGB,
        Pixels::Bayer { red_at: (0, _) } => imgproc::COLOR_BayerGR2RGB,
        Pixels::Bayer { .. } => imgproc::COLOR_BayerRG2RGB,
        Pixels::Yuv422 { luma_at: 0 } => imgproc::COLOR_YUV2RGB_YUY2,
        Pixels::Yuv422 { .. } => imgproc::COLOR_YUV2RGB_UYVY,
        Pixels::Yuv420 { u_at: 0 } => imgproc::COLOR_YUV2RGB_NV12,
        Pixels::Yuv420 { .. } => imgproc::COLOR_YUV2RGB_NV21,
    }
}

fn shrink(matrix: &impl ToInputArray, pixels: Pixels, size: Size) -> Result<Vec<[f32; 3]>> {
    let [mut between, mut small, mut levels] = [(); 3].map(|()| Mat::default());
    // Shrinking first is cheaper, but would mix the samples of a mosaic or of YUV.
    if matches!(pixels, Pixels::Grey | Pixels::Colour { .. }) {
        imgproc::resize(matrix, &mut between, size, 0.0, 0.0, imgproc::INTER_AREA)?;
        imgproc::cvt_color_def(&between, &mut small, code_to_rgb(pixels))?;
    } else {
        imgproc::cvt_color_def(matrix, &mut between, code_to_rgb(pixels))?;
        imgproc::resize(&between, &mut small, size, 0.0, 0.0, imgproc::INTER_AREA)?;
    }
    small.convert_to_def(&mut levels, core::CV_32F)?;
    Ok(levels.data_typed::<Vec3f>()?.iter().map(|pixel| pixel.0).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interfaces::{self as ros, CompressedImage};
    use image::ImageEncoder;

    const SIZE: (usize, usize) = (256, 192);
    const LEFT: [u8; 3] = [200, 60, 30];
    const RIGHT: [u8; 3] = [20, 110, 180];

    /// Its samples are written out here, apart from the code that reads them. Rows are padded.
    fn picture(encoding: &str, is_big_endian: bool) -> ros::Image {
        let (name, is_wide) = (encoding.trim_end_matches(['8', '1', '6']), encoding.ends_with("16"));
        let samples = |column: usize, row: usize| {
            let [r, g, b] = if column < SIZE.0 / 2 { LEFT } else { RIGHT };
            let mix = |[x, y, z]: [f32; 3], offset| {
                (x * f32::from(r) + y * f32::from(g) + z * f32::from(b) + offset) as u8
            };
            let y = mix([0.257, 0.504, 0.098], 16.5);
            let chroma = [mix([-0.148, -0.291, 0.439], 128.5), mix([0.439, -0.368, -0.071], 128.5)];
            let channel = |letter| [r, g, b, 7]["rgba".find(letter).unwrap()];
            match (encoding, name.strip_prefix("bayer_")) {
                (_, Some(pattern)) => vec![channel(pattern.chars().nth(row % 2 * 2 + column % 2).unwrap())],
                ("yuv422", _) => vec![chroma[column % 2], y],
                ("yuv422_yuy2", _) => vec![y, chroma[column % 2]],
                ("nv12" | "nv21", _) if row < SIZE.1 => vec![y],
                ("nv12" | "nv21", _) => vec![chroma[(column + usize::from(encoding == "nv21")) % 2]],
                _ if name == "mono" => vec![g],
                _ => name.chars().map(channel).collect(),
            }
        };
        let bytes = |sample: u8| match (is_wide, is_big_endian, u16::from(sample) << 4) {
            (false, ..) => vec![sample],
            (_, true, twelve_bits) => twelve_bits.to_be_bytes().to_vec(),
            (_, false, twelve_bits) => twelve_bits.to_le_bytes().to_vec(),
        };
        let rows = if encoding.starts_with("nv") { SIZE.1 * 3 / 2 } else { SIZE.1 };
        let row =
            |row| (0..SIZE.0).flat_map(move |column| samples(column, row)).flat_map(bytes).chain([255; 5]);
        let data: Vec<u8> = (0..rows).flat_map(row).collect();
        let (width, height, step) = (SIZE.0 as u32, SIZE.1 as u32, (data.len() / rows) as u32);
        ros::Image {
            encoding: encoding.into(),
            width,
            height,
            step,
            is_bigendian: is_big_endian.into(),
            data: data.into(),
            ..Default::default()
        }
    }

    fn frame(message: &(impl Into<Wire> + Clone)) -> Result<Image> {
        shrunk(&message.clone().into())
    }

    fn shows(frame: &Image, colours: [[u8; 3]; 2]) -> bool {
        let seen = [frame.pixel(10, 5), frame.pixel(120, 90)];
        seen.as_flattened().iter().zip(colours.as_flattened()).all(|(a, b)| a.abs_diff(*b) <= 3)
    }

    #[test]
    fn every_encoding_gives_the_picture_with_opencv_and_without() {
        let families =
            ["mono", "rgb", "bgr", "rgba", "bgra", "bayer_rggb", "bayer_bggr", "bayer_gbrg", "bayer_grbg"];
        let by_depth =
            families.into_iter().flat_map(|family| ["8", "16"].map(|bits| format!("{family}{bits}")));
        for encoding in by_depth.chain(["yuv422", "yuv422_yuy2", "nv12", "nv21"].map(String::from)) {
            let colours = match &*encoding {
                "mono8" => [[60; 3], [110; 3]],
                // The brightest sample fits in 11 bits.
                "mono16" => [[120; 3], [220; 3]],
                _ => [LEFT, RIGHT],
            };
            for message in [picture(&encoding, false), picture(&encoding, true)] {
                assert!(shows(&frame(&message).unwrap(), colours), "{encoding}");
                let image = RawImage::of_message(&message).unwrap();
                assert!(shows(&image.to_image(), colours), "{encoding}");
            }
        }
    }

    #[test]
    fn compressed_pictures_are_decoded_and_broken_ones_refused() {
        let pixels: Vec<u8> = (0..SIZE.0 * SIZE.1)
            .flat_map(|index| if index % SIZE.0 < SIZE.0 / 2 { LEFT } else { RIGHT })
            .collect();
        let mut jpeg = CompressedImage::default();
        let encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut *jpeg.data, 95);
        encoder.write_image(&pixels, SIZE.0 as u32, SIZE.1 as u32, image::ExtendedColorType::Rgb8).unwrap();
        assert!(shows(&frame(&jpeg).unwrap(), [LEFT, RIGHT]));
        for data in [Vec::new(), jpeg.data[..20].to_vec()] {
            assert!(frame(&CompressedImage { data: data.into(), ..jpeg.clone() }).is_err());
        }
        let sound = picture("rgb8", false);
        for broken in [
            ros::Image { step: 10, ..sound.clone() },
            ros::Image { height: 193, ..sound.clone() },
            ros::Image { width: u32::MAX, height: u32::MAX, ..sound.clone() },
            ros::Image { encoding: "32FC1".into(), ..sound },
            ros::Image::default(),
        ] {
            assert!(frame(&broken).is_err());
        }
    }
}
