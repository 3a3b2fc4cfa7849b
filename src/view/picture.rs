//! A raster as an embedded PNG.

use super::extent::Extent;
use super::style::Colour;
use crate::formats::Backdrop;
use crate::space::{Cell, Datum, Grid, Placement, Point, Pose, Raster};
use base64::Engine;
use image::ImageEncoder;
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use std::ops::Range;

/// Bounds the size of a report, whatever the size of the map.
const MAX_SIDE_PX: usize = 1800;

/// The columns and the rows that lie in `extent`, if any do.
fn visible_cells<T: Copy>(grid: &Grid<T>, placement: Placement, extent: Extent) -> Option<[Range<usize>; 2]> {
    let corners = extent.corners().map(|corner| placement.coordinates(corner));
    let cells = Extent::around(corners.map(|(column, row)| Point::new(column, row)))?;
    let span = |low: f64, high: f64, count: usize| low.max(0.0) as usize..(high.ceil() as usize).min(count);
    let spans =
        [span(cells.low.x, cells.high.x, grid.width()), span(cells.low.y, cells.high.y, grid.height())];
    spans.iter().all(|span| !span.is_empty()).then_some(spans)
}

/// A JPEG of a photograph, or else a PNG, with row 0 first.
pub(super) fn encoded(pixels: &Grid<[u8; 3]>, is_photograph: bool) -> Vec<u8> {
    let (mut file, bytes, kind) =
        (Vec::new(), pixels.values().as_flattened(), image::ExtendedColorType::Rgb8);
    let [width, height] = [pixels.width(), pixels.height()].map(|count| count as u32);
    let written = match is_photograph {
        true => JpegEncoder::new_with_quality(&mut file, 85).write_image(bytes, width, height, kind),
        false => PngEncoder::new_with_quality(&mut file, CompressionType::Default, FilterType::NoFilter)
            .write_image(bytes, width, height, kind),
    };
    written.expect("a grid has cells, and memory takes any write");
    file
}

pub(super) fn photograph_address(pixels: &Grid<[u8; 3]>) -> String {
    format!(
        "data:image/jpeg;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(encoded(pixels, true))
    )
}

/// A `data:` address of the part that lies in `extent`, with its place and size.
pub(super) fn backdrop_address(
    backdrop: &Backdrop,
    datum: Datum,
    extent: Extent,
) -> Option<(String, Placement, [usize; 2])> {
    let whole = backdrop.placed(datum);
    let [columns, rows] = visible_cells(&backdrop.pixels, whole, extent)?;
    let part = Grid::from_fn(columns.len(), rows.len(), |cell| {
        backdrop.pixels[Cell::new(columns.start + cell.column, rows.start + cell.row)]
    });
    let origin = Pose { position: whole.point(columns.start as f64, rows.start as f64), ..whole.origin };
    let data = base64::engine::general_purpose::STANDARD.encode(encoded(&part, backdrop.is_photograph));
    let kind = if backdrop.is_photograph { "jpeg" } else { "png" };
    Some((
        format!("data:image/{kind};base64,{data}"),
        Placement { origin, ..whole },
        [columns.len(), rows.len()],
    ))
}

/// The part of `raster` that lies in `extent`, if any. Where cells have to be merged the highest
/// value is kept, so that no wall is lost.
pub(super) fn visible_part(raster: &Raster, extent: Extent) -> Option<Raster> {
    let [columns, rows] = visible_cells(&raster.values, raster.placement, extent)?;
    let step = columns.len().max(rows.len()).div_ceil(MAX_SIDE_PX);
    let mut values = Grid::filled(columns.len().div_ceil(step), rows.len().div_ceil(step), -1);
    for row in rows.clone() {
        for column in columns.clone() {
            let merged = &mut values[Cell::new((column - columns.start) / step, (row - rows.start) / step)];
            *merged = raster.values[Cell::new(column, row)].max(*merged);
        }
    }
    let origin = Pose {
        position: raster.placement.point(columns.start as f64, rows.start as f64),
        ..raster.placement.origin
    };
    Some(Raster {
        values,
        placement: Placement { origin, cell_size_m: raster.placement.cell_size_m * step as f64 },
    })
}

/// A `data:` address of the grid, with row 0 first. Values without a colour are transparent.
pub(super) fn png_address(values: &Grid<i8>, colour_of: impl Fn(i8) -> Option<Colour>) -> String {
    let pixel_of: [[u8; 4]; 256] = std::array::from_fn(|value| match colour_of(value as i8) {
        Some(Colour([red, green, blue])) => [red, green, blue, u8::MAX],
        None => [0; 4],
    });
    let pixels: Vec<u8> =
        values.values().iter().flat_map(|value| pixel_of[usize::from(*value as u8)]).collect();
    rgba_address(&pixels, [values.width(), values.height()])
}

/// A `data:` address of red, green, blue and opacity, row by row.
pub(super) fn rgba_address(pixels: &[u8], [width, height]: [usize; 2]) -> String {
    let mut png = Vec::new();
    // Flat areas of few colours pack best unfiltered.
    PngEncoder::new_with_quality(&mut png, CompressionType::Default, FilterType::NoFilter)
        .write_image(pixels, width as u32, height as u32, image::ExtendedColorType::Rgba8)
        .expect("a grid has cells, and memory takes any write");
    format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(png))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn visible(raster: &Raster, low_x: f64, high_x: f64) -> Option<Raster> {
        visible_part(raster, Extent { low: Point::new(low_x, 0.0), high: Point::new(high_x, 9.0) })
    }

    #[test]
    fn a_thin_wall_keeps_its_place_when_cropped_or_merged() {
        let values = Grid::from_fn(6000, 2, |cell| if cell.column == 4001 { 100 } else { 0 });
        let raster = Raster { values, placement: Placement::UNIT };
        for (part, width) in [(visible(&raster, -5.0, 7000.0), 1500), (visible(&raster, 3990.5, 4010.0), 20)]
        {
            let part = part.unwrap();
            let wall = part.placement.cell_of(&part.values, Point::new(4001.5, 0.5)).unwrap();
            assert_eq!((part.values.width(), part.values[wall]), (width, 100));
        }
        assert_eq!(visible(&raster, -9.0, -1.0), None);
    }

    #[test]
    fn the_png_holds_each_cells_colour() {
        let values = Grid::from_values(1, 2, vec![-1, 7]).unwrap();
        let address = png_address(&values, |value| (value == 7).then_some(Colour([1, 2, 3])));
        let png =
            base64::engine::general_purpose::STANDARD.decode(address.split_once(',').unwrap().1).unwrap();
        assert_eq!(image::load_from_memory(&png).unwrap().into_bytes(), [0, 0, 0, 0, 1, 2, 3, 255]);
    }
}
