//! A GeoTIFF of heights, and what its slopes add to a map's costs.

use super::geotiff::GeoTiff;
use super::reference::Reference;
use crate::formats::error::Error;
use crate::formats::map::check_map_size;
use crate::space::{Cell, CostMap, Datum, GeoPoint, Grid, HeightField, Placement, Point, Pose};
use std::path::Path;
use tiff::decoder::DecodingResult;
use tiff::tags::Tag;

/// Ground at the steepest slope costs so many times more than the same ground on the level.
const STEEPEST_SURCHARGE: f64 = 4.0;
/// Without a map, the ground reaches so many cells from the datum.
const MOST_REACH_CELLS: f64 = 1000.0;
/// What lies outside is a mark for missing data, declared or not.
const EARTHLY_M: std::ops::Range<f32> = -500.0..9000.0;

pub(crate) struct Elevation {
    /// Row 0 is the top one. NaN where there is no height.
    heights_m: Grid<f32>,
    reference: Reference,
}

pub(crate) fn read_elevation(file: &Path) -> Result<Elevation, Error> {
    Elevation::of(GeoTiff::open(file)?).map_err(|cause| Error::new(file, cause))
}

impl Elevation {
    pub(super) fn of(mut tiff: GeoTiff) -> Result<Self, String> {
        if tiff.bands != 1 {
            return Err(format!(
                "it has {} bands, so it is a picture and no elevation. Give it as `map.picture`",
                tiff.bands
            ));
        }
        let reference = tiff.reference()?.ok_or("it is a plain TIFF, whose tags do not say where it lies")?;
        reference.extent(tiff.size)?;
        let none = tiff
            .text(Tag::GdalNodata)
            .and_then(|text| text.trim().parse::<f64>().ok())
            .map(|none| none as f32);
        macro_rules! floats {
            ($($kind:ident),+) => {
                match tiff.samples()? {
                    DecodingResult::F32(values) => values,
                    DecodingResult::F16(values) => values.into_iter().map(f32::from).collect(),
                    $(DecodingResult::$kind(values) => values.into_iter().map(|value| value as f32).collect(),)+
                }
            };
        }
        let mut heights_m: Vec<f32> = floats!(U8, U16, U32, U64, I8, I16, I32, I64, F64);
        let unit_m = tiff.metres_per_unit();
        for height in &mut heights_m {
            *height = if Some(*height) != none && EARTHLY_M.contains(&(*height * unit_m)) {
                *height * unit_m
            } else {
                f32::NAN
            };
        }
        if heights_m.iter().all(|height_m| height_m.is_nan()) {
            return Err("it holds no heights in metres".to_owned());
        }
        let heights_m = Grid::from_values(tiff.size[0], tiff.size[1], heights_m)
            .ok_or("its pixels are not whole numbers of bytes")?;
        Ok(Self { heights_m, reference })
    }

    pub fn size(&self) -> [usize; 2] {
        [self.heights_m.width(), self.heights_m.height()]
    }

    pub fn epsg_code(&self) -> u16 {
        self.reference.code
    }

    /// The middle of the pixel at half the width and height, and its height.
    pub fn centre(&self) -> Result<(GeoPoint, f32), String> {
        let [column, row] = self.size().map(|count| count / 2);
        Ok((
            self.reference.place(column as f64 + 0.5, row as f64 + 0.5)?,
            self.heights_m[Cell::new(column, row)],
        ))
    }

    pub fn range_m(&self) -> [f32; 2] {
        [f32::min, f32::max].map(|pick| self.heights_m.values().iter().copied().fold(f32::NAN, pick))
    }

    /// Between the four nearest pixels' middles.
    fn height_m(&self, column: f64, row: f64) -> f32 {
        let [width, height] = self.size();
        if !((0.0..=width as f64).contains(&column) && (0.0..=height as f64).contains(&row)) {
            return f32::NAN;
        }
        let (x, y) = ((column - 0.5).max(0.0), (row - 0.5).max(0.0));
        let at = |right: usize, below: usize| {
            self.heights_m
                [Cell::new((x as usize + right).min(width - 1), (y as usize + below).min(height - 1))]
        };
        let along = |below| at(0, below) + (at(1, below) - at(0, below)) * x.fract() as f32;
        along(0) + (along(1) - along(0)) * y.fract() as f32
    }

    /// Level ground under this raster; of a large one, only round `datum` or else its middle.
    pub fn open_ground(&self, datum: Option<Datum>, cell_size_m: f64) -> Result<CostMap, String> {
        let (own, reach_m) = self.reference.extent(self.size())?;
        let wanted = own.to_map(datum.unwrap_or(own).origin);
        let spans = [(wanted.x, reach_m[0]), (wanted.y, reach_m[1])].map(|(at_m, reach_m)| {
            let reach = (reach_m / cell_size_m).ceil();
            let half = reach.min(MOST_REACH_CELLS);
            (
                ((at_m / cell_size_m).round().clamp(half - reach, reach - half) - half) * cell_size_m,
                2 * half as usize,
            )
        });
        let [(x, width), (y, height)] = spans;
        check_map_size(width, height)?;
        let placement = Placement { origin: Pose::new(x, y, 0.0), cell_size_m };
        Ok(CostMap { datum: Some(own), ..CostMap::placed(Grid::filled(width, height, 1.0), placement) })
    }

    /// The heights round `datum`, in its frame and above the ground there. Ground without a height is level with that.
    pub fn field(&self, datum: Datum) -> Result<HeightField, String> {
        let (own, reach_m) = self.reference.extent(self.size())?;
        let cell_size_m = 2.0 * reach_m[1] / self.size()[1] as f64;
        let (middle, most_m) = (datum.to_map(own.origin), MOST_REACH_CELLS * cell_size_m);
        let [(x, width), (y, height)] = [middle.x, middle.y].map(|middle_m| {
            let reach_m = reach_m[0].hypot(reach_m[1]);
            let [from_m, to_m] =
                [middle_m - reach_m, middle_m + reach_m].map(|end_m| end_m.clamp(-most_m, most_m));
            (from_m, ((to_m - from_m) / cell_size_m) as usize + 2)
        });
        let sample = |x, y, size| {
            let placement = Placement {
                origin: Pose::new(x - cell_size_m / 2.0, y - cell_size_m / 2.0, 0.0),
                cell_size_m,
            };
            self.reference.sample(datum, placement, size, |column, row| self.height_m(column, row))
        };
        let datum_m = sample(0.0, 0.0, [1, 1]).values()[0];
        let heights_m = sample(x, y, [width, height])
            .map(|height_m| if height_m.is_nan() { 0.0 } else { height_m - datum_m });
        let far = Point::new(x + (width - 1) as f64 * cell_size_m, y + (height - 1) as f64 * cell_size_m);
        let field = HeightField::new(heights_m, [Point::new(x, y), far]).filter(|_| !datum_m.is_nan());
        field.ok_or_else(|| "it has no height at the datum".to_owned())
    }

    /// cost · (1 + surcharge · (slope / steepest)²), and closed beyond the steepest. A cell without a height takes
    /// `unmeasured` of its cost. Returns the share of those.
    pub fn add_slopes(
        &self,
        map: &mut CostMap,
        datum: Datum,
        steepest_deg: f64,
        unmeasured: fn(f32) -> f32,
    ) -> f64 {
        let (size @ [width, height], cell_m) = ([map.width(), map.height()], map.placement.cell_size_m);
        let heights_m =
            self.reference.sample(datum, map.placement, size, |column, row| self.height_m(column, row));
        let mut missing = 0;
        map.costs = Grid::from_fn(width, height, |cell| {
            let rise = |right: i64, above: i64| {
                let beside = |side: i64| {
                    heights_m
                        .cell(cell.column as i64 + side * right, cell.row as i64 + side * above)
                        .map(|cell| heights_m[cell])
                        .filter(|height_m| !height_m.is_nan())
                };
                let (before, after, here) = (beside(-1), beside(1), heights_m[cell]);
                f64::from(after.unwrap_or(here) - before.unwrap_or(here))
                    / (before.iter().chain(&after).count().max(1) as f64 * cell_m)
            };
            match rise(1, 0).hypot(rise(0, 1)).atan().to_degrees() / steepest_deg {
                _ if heights_m[cell].is_nan() => {
                    missing += 1;
                    unmeasured(map.costs[cell])
                }
                share @ ..=1.0 => map.costs[cell] * (1.0 + STEEPEST_SURCHARGE * share * share) as f32,
                _ => CostMap::IMPASSABLE,
            }
        });
        f64::from(missing) / (width * height) as f64
    }
}
