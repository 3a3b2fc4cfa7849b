//! A picture of the site that lies under maps: an aerial photograph, or a drawing.

use super::geotiff::{GeoTiff, is_tiff};
use super::reference::Reference;
use crate::formats::error::Error;
use crate::formats::text::{parse_number, read_bytes, read_text};
use crate::space::{Datum, Grid, Placement, Pose};
use image::RgbImage;
use std::path::{Path, PathBuf};
use tiff::ColorType;
use tiff::decoder::DecodingResult;
use tiff::tags::Tag;

const BLANK: [u8; 3] = [255; 3];

#[derive(Debug)]
pub(crate) struct Backdrop {
    pub pixels: Grid<[u8; 3]>,
    /// In the frame of `datum`.
    pub placement: Placement,
    pub datum: Datum,
    pub credit: String,
    pub is_photograph: bool,
}

impl Backdrop {
    pub const MOST_SIDE_PX: usize = 2500;

    /// In the map frame of `datum`.
    pub fn placed(&self, datum: Datum) -> Placement {
        Placement { origin: self.datum.transfer(self.placement.origin, datum), ..self.placement }
    }
}

/// A GeoTIFF; or a PNG, JPEG or TIFF with a world file.
pub(crate) fn read_aerial(file: &Path) -> Result<Backdrop, Error> {
    let refusal = |cause| Error::new(file, cause);
    let (picture, reference, credit) = if is_tiff(file) {
        let mut tiff = GeoTiff::open(file)?;
        (
            picture_of(&mut tiff).map_err(refusal)?,
            tiff.reference().map_err(refusal)?,
            tiff.text(Tag::Copyright),
        )
    } else {
        let picture = image::load_from_memory(&read_bytes(file, 512 << 20)?);
        (
            picture.map_err(|cause| refusal(format!("not a TIFF, PNG or JPEG: {cause}")))?.into_rgb8(),
            None,
            None,
        )
    };
    let reference = reference.map_or_else(|| read_world_file(file), Ok)?;
    let size = [picture.width(), picture.height()].map(|count| count as usize);
    let (datum, [east_m, north_m]) = reference.extent(size).map_err(refusal)?;
    let cell_size_m =
        (2.0 * east_m.max(north_m) / size[0].max(size[1]).min(Backdrop::MOST_SIDE_PX) as f64).max(1e-3);
    let placement = Placement { origin: Pose::new(-east_m, -north_m, 0.0), cell_size_m };
    let pixel = |column: f64, row: f64| {
        picture
            .get_pixel_checked(column as u32, row as u32)
            .filter(|_| column >= 0.0 && row >= 0.0)
            .map_or(BLANK, |pixel| pixel.0)
    };
    let pixels = reference.sample(
        datum,
        placement,
        [east_m, north_m].map(|reach_m| ((2.0 * reach_m / cell_size_m) as usize).max(1)),
        pixel,
    );
    let credit =
        credit.unwrap_or_else(|| format!("Picture: {}", file.file_name().unwrap_or_default().display()));
    Ok(Backdrop { pixels, placement, datum, credit, is_photograph: true })
}

fn picture_of(tiff: &mut GeoTiff) -> Result<RgbImage, String> {
    let ([width, height], bands, is_ycbcr) =
        (tiff.size, tiff.bands.max(1), matches!(tiff.colour, ColorType::YCbCr(_)));
    let samples = match tiff.samples()? {
        DecodingResult::U8(samples) if samples.len() == width * height * bands => samples,
        _ => return Err("a picture needs 8 bits for each band, with each pixel's bands together".to_owned()),
    };
    let colour = |pixel: &[u8]| match *pixel {
        [luma, blue, red] if is_ycbcr => {
            let [luma, blue, red] = [f32::from(luma), f32::from(blue) - 128.0, f32::from(red) - 128.0];
            [luma + 1.402 * red, luma - 0.344 * blue - 0.714 * red, luma + 1.772 * blue]
                .map(|level| level as u8)
        }
        [red, green, blue, ..] => [red, green, blue],
        _ => [pixel[0]; 3],
    };
    RgbImage::from_raw(width as u32, height as u32, samples.chunks_exact(bands).flat_map(colour).collect())
        .ok_or_else(|| "it has no pixels".to_owned())
}

/// Six numbers, which place the top left pixel's middle. A `.prj` or `.aux.xml` beside them names their system.
fn read_world_file(picture: &Path) -> Result<Reference, Error> {
    let ending = picture.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let short: String = ending.chars().take(1).chain(ending.chars().last()).chain(['w']).collect();
    let beside = |endings: [String; 3]| -> Option<PathBuf> {
        let all = endings.into_iter().flat_map(|ending| [ending.to_uppercase(), ending]);
        all.map(|ending| picture.with_extension(ending)).find(|file| file.is_file())
    };
    let file = beside([short.clone(), format!("{ending}w"), "wld".to_owned()]).ok_or_else(|| {
        Error::new(picture, format!("nothing says where it lies: it needs a world file, such as .{short}"))
    })?;
    let numbers: Option<Vec<f64>> =
        read_text(&file)?.split_whitespace().map(|word| parse_number(&word.replace(',', "."))).collect();
    let Some(&[a, d, b, e, c, f]) = numbers.as_deref() else {
        return Err(Error::new(&file, "a world file holds six numbers"));
    };
    let code = match beside(["prj".to_owned(), format!("{ending}.aux.xml"), "qpj".to_owned()]) {
        Some(system) => epsg_code(&read_text(&system)?).ok_or_else(|| {
            Error::new(&system, "it names no EPSG code: write one into it, such as EPSG:32633")
        })?,
        None if c.abs() <= 180.0 && f.abs() <= 90.0 && a.abs() < 1e-3 => 4326,
        None => {
            return Err(Error::new(
                &file,
                "its numbers are not degrees: name their system in a .prj file beside it, such as EPSG:32633",
            ));
        }
    };
    Reference::new(code, [[a, b, c - (a + b) / 2.0], [d, e, f - (d + e) / 2.0]])
        .map_err(|cause| Error::new(&file, cause))
}

/// In well-known text the last code is the whole system's. ESRI's has names only.
fn epsg_code(text: &str) -> Option<u16> {
    let text = text.to_uppercase();
    let number_in = |rest: &str| {
        rest.split(|letter: char| !letter.is_ascii_digit()).find(|part| !part.is_empty())?.parse::<u16>().ok()
    };
    if let Some((_, rest)) = text.rsplit_once("EPSG") {
        return number_in(rest);
    } else if text.contains("WEB_MERCATOR") {
        return Some(3857);
    }
    // ETRS89 and NAD83 agree with WGS 84 to a metre or two.
    let is_wgs =
        ["WGS_1984", "ETRS_1989", "NAD_1983", "NORTH_AMERICAN_1983"].iter().any(|name| text.contains(name));
    match text.split_once("UTM_ZONE_") {
        Some((_, rest)) if is_wgs => {
            let is_south = rest.trim_start_matches(|letter: char| letter.is_ascii_digit()).starts_with('S');
            number_in(rest)
                .filter(|zone| (1..=60).contains(zone))
                .map(|zone| zone + if is_south { 32700 } else { 32600 })
        }
        _ => (is_wgs && !text.contains("PROJCS")).then_some(4326),
    }
}
