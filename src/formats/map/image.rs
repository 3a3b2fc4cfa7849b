//! A map's image as 8-bit grey, converted as GraphicsMagick does it for Nav2.

use super::cells::check_size;
use crate::formats::error::Error;
use crate::formats::text::read_bytes;
use image::{DynamicImage, ImageDecoder, ImageReader};
use std::io::Cursor;
use std::path::Path;

const MAX_IMAGE_BYTES: u64 = 512 << 20;

pub(super) struct GreyImage {
    pub width: usize,
    /// Row by row from the top.
    pub greys: Vec<u8>,
    /// For each pixel, whether it is at all transparent; empty if the image has no alpha.
    pub transparent: Vec<bool>,
}

pub(crate) fn read_picture(path: &Path) -> Result<DynamicImage, Error> {
    decode(&read_bytes(path, MAX_IMAGE_BYTES)?).map_err(|cause| Error::new(path, cause))
}

pub(super) fn read(path: &Path) -> Result<GreyImage, Error> {
    let image = read_picture(path)?;
    let (width, channels) = (image.width() as usize, usize::from(image.color().channel_count()));
    let samples = match image.as_flat_samples_u16() {
        Some(wide) => wide.samples.iter().map(|sample| (sample / 257) as u8).collect(),
        None => image.into_bytes(),
    };
    let transparent = match channels {
        2 | 4 => samples.chunks_exact(channels).map(|pixel| pixel[channels - 1] < u8::MAX).collect(),
        _ => Vec::new(),
    };
    let greys = match channels {
        1 => samples,
        2 => samples.into_iter().step_by(2).collect(),
        _ => samples.chunks_exact(channels).map(luma).collect(),
    };
    Ok(GreyImage { width, greys, transparent })
}

/// Rec. 601 weights, in 1024ths.
fn luma(rgb: &[u8]) -> u8 {
    ((306 * u32::from(rgb[0]) + 601 * u32::from(rgb[1]) + 117 * u32::from(rgb[2])) >> 10) as u8
}

fn decode(bytes: &[u8]) -> Result<DynamicImage, String> {
    let broken = |error: image::ImageError| format!("not a whole PGM, PNG, BMP or JPEG image: {error}");
    let format = image::guess_format(bytes).map_err(broken)?;
    let decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder().map_err(broken)?;
    let (width, height) = decoder.dimensions();
    check_size(width as usize, height as usize)?;
    // The densest packing is PNG's, about 1,000 to 1 on 8 pixels a byte. Past it the header lies.
    if u64::from(width) * u64::from(height) > 10_000 * bytes.len() as u64 {
        return Err(format!("{} bytes cannot hold {width} × {height} pixels", bytes.len()));
    }
    DynamicImage::from_decoder(decoder).map_err(broken)
}
