//! GeoTIFF: a TIFF whose tags say where it lies.

use super::reference::Reference;
use crate::formats::error::{Error, quoted};
use crate::formats::output::write_atomically;
use crate::formats::text::{beginning, read_bytes};
use crate::space::{CostMap, Datum, GeoPoint, Point};
use std::io::Cursor;
use std::path::Path;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

const MOST_BYTES: usize = 512 << 20;
/// Deflate packs no better, so a file that promises more is damaged.
const GREATEST_PACKING: usize = 1100;
/// Every export says so, which is how one is known to be safe to replace.
pub(crate) const OWN_TIFF: &str = "Costs per metre, learned by spikenav";

const RASTER_TYPE_KEY: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
const GEOGRAPHIC_KEY: u16 = 2048;
const PROJECTED_KEY: u16 = 3072;
const VERTICAL_UNIT_KEY: u16 = 4099;
const FEET: [u16; 2] = [9002, 9003];
const USER_DEFINED: u16 = 32767;

pub(crate) fn is_tiff(file: &Path) -> bool {
    matches!(beginning(file)[..], [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

fn damaged(cause: TiffError) -> String {
    format!("the TIFF cannot be read: {cause}")
}

pub(super) struct GeoTiff {
    decoder: Decoder<Cursor<Vec<u8>>>,
    pub size: [usize; 2],
    pub colour: ColorType,
    pub bands: usize,
    keys: Vec<u16>,
}

impl GeoTiff {
    pub fn open(file: &Path) -> Result<Self, Error> {
        Self::parse(read_bytes(file, MOST_BYTES as u64)?).map_err(|cause| Error::new(file, cause))
    }

    pub fn parse(bytes: Vec<u8>) -> Result<Self, String> {
        let (mut limits, most_bytes) =
            (Limits::default(), bytes.len().saturating_mul(GREATEST_PACKING).min(MOST_BYTES));
        (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (most_bytes, most_bytes);
        let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(damaged)?.with_limits(limits);
        let ((width, height), colour) =
            (decoder.dimensions().map_err(damaged)?, decoder.colortype().map_err(damaged)?);
        crate::formats::map::check_map_size(width as usize, height as usize)?;
        let bands = decoder.get_tag_unsigned(Tag::SamplesPerPixel).unwrap_or(1);
        let keys = decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
        Ok(Self { decoder, size: [width as usize, height as usize], colour, bands, keys })
    }

    fn key(&self, wanted: u16) -> Option<u16> {
        self.keys
            .as_chunks()
            .0
            .iter()
            .skip(1)
            .find(|[key, elsewhere, ..]: &&[u16; 4]| (*key, *elsewhere) == (wanted, 0))
            .map(|entry| entry[3])
    }

    pub fn text(&mut self, tag: Tag) -> Option<String> {
        self.decoder.get_tag_ascii_string(tag).ok()
    }

    pub fn metres_per_unit(&self) -> f32 {
        if self.key(VERTICAL_UNIT_KEY).is_some_and(|unit| FEET.contains(&unit)) { 0.3048 } else { 1.0 }
    }

    /// `None` if its tags do not place it.
    pub fn reference(&mut self) -> Result<Option<Reference>, String> {
        let mut numbers = |tag| self.decoder.get_tag_f64_vec(tag).unwrap_or_default();
        let given =
            [Tag::ModelTransformationTag, Tag::ModelPixelScaleTag, Tag::ModelTiepointTag].map(&mut numbers);
        let mut rows = match (&given[0][..], &given[1][..], &given[2][..]) {
            (&[a, b, _, c, d, e, _, f, ..], ..) => [[a, b, c], [d, e, f]],
            (_, &[across, down, ..], &[column, row, _, x, y, ..]) => {
                [[across, 0.0, x - column * across], [0.0, -down, y + row * down]]
            }
            _ => return Ok(None),
        };
        if self.key(RASTER_TYPE_KEY) == Some(PIXEL_IS_POINT) {
            rows.iter_mut().for_each(|[a, b, c]| *c -= (*a + *b) / 2.0);
        }
        match self.key(PROJECTED_KEY).or(self.key(GEOGRAPHIC_KEY)) {
            Some(code) if code != USER_DEFINED => Reference::new(code, rows).map(Some),
            _ => {
                let citation = self.text(Tag::GeoAsciiParamsTag).unwrap_or_default();
                let name = quoted(citation.split('|').next().unwrap_or_default());
                Err(format!(
                    "its coordinate system, {name}, has no EPSG code, and may not be the earth's. If it is, reproject it to EPSG:4326"
                ))
            }
        }
    }

    /// From the top row down, with each pixel's bands together.
    pub fn samples(&mut self) -> Result<DecodingResult, String> {
        self.decoder.read_image().map_err(damaged)
    }
}

/// In WGS 84 degrees, with north up. Closed ground is infinite, and unknown ground NaN.
pub(crate) fn write_geotiff(file: &Path, map: &CostMap, datum: Datum) -> Result<(), Error> {
    let (width, height, cell_m) = (map.width() as f64, map.height() as f64, map.placement.cell_size_m);
    let corners = [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)]
        .map(|(x, y)| datum.to_earth(map.placement.point(x, y)));
    let span = |of: fn(&GeoPoint) -> f64| {
        [f64::min, f64::max].map(|pick| corners.iter().map(of).reduce(pick).unwrap_or_default())
    };
    let ([west, east], [south, north]) =
        (span(|place| place.longitude_deg), span(|place| place.latitude_deg));
    let step = Datum::at(corners[0]).to_earth(Point::new(cell_m, cell_m));
    let [across, down] =
        [step.longitude_deg - corners[0].longitude_deg, step.latitude_deg - corners[0].latitude_deg];
    let size = [(east - west) / across, (north - south) / down].map(|count| count.round().max(1.0) as usize);
    crate::formats::map::check_map_size(size[0], size[1]).map_err(|cause| Error::new(file, cause))?;
    let mut costs = Vec::with_capacity(size[0] * size[1]);
    for row in 0..size[1] {
        let [left, right] = [west, west + across * size[0] as f64]
            .map(|at| datum.to_map(GeoPoint::new(north - (row as f64 + 0.5) * down, at)));
        let cells = (0..size[0])
            .map(|column| map.cell_of(left.toward(right, (column as f64 + 0.5) / size[0] as f64)));
        costs.extend(cells.map(|cell| cell.and_then(|cell| map.cost(cell)).unwrap_or(f32::NAN)));
    }
    let mut bytes = Cursor::new(Vec::new());
    let mut encode = || -> Result<(), TiffError> {
        let mut encoder =
            TiffEncoder::new(&mut bytes)?.with_compression(Compression::Deflate(DeflateLevel::Fast));
        let mut image = encoder.new_image::<Gray32Float>(size[0] as u32, size[1] as u32)?;
        let tags = image.encoder();
        tags.write_tag(Tag::ImageDescription, OWN_TIFF)?;
        tags.write_tag(Tag::ModelPixelScaleTag, &[across, down, 0.0][..])?;
        tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, west, north, 0.0][..])?;
        // Three keys: a geographic model, pixels that are areas, and WGS 84.
        tags.write_tag(
            Tag::GeoKeyDirectoryTag,
            &[1, 1, 0, 3, 1024, 0, 1, 2, RASTER_TYPE_KEY, 0, 1, 1, GEOGRAPHIC_KEY, 0, 1, 4326][..],
        )?;
        tags.write_tag(Tag::GdalNodata, "nan")?;
        image.write_data(&costs)
    };
    encode().map_err(|cause| Error::new(file, cause))?;
    write_atomically(file, bytes.get_ref())
}
