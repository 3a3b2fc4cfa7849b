use super::elevation::Elevation;
use super::geotiff::GeoTiff;
use super::*;
use crate::mutation::fuzz;
use crate::space::{CostMap, Datum, GeoPoint, Grid, Placement, Point, Pose};

const DATUM: Datum = Datum::at(GeoPoint::new(47.0, 9.0));

/// Level to the west of the datum, then at 10° for 20 m, and then at 30°.
fn hillside(folder: &std::path::Path) -> std::path::PathBuf {
    let height_m = |x_m: f64| {
        400.0
            + x_m.clamp(0.0, 20.0) * 10f64.to_radians().tan()
            + (x_m - 20.0).max(0.0) * 30f64.to_radians().tan()
    };
    let heights = Grid::from_fn(80, 10, |cell| height_m(cell.column as f64 - 39.5) as f32);
    let (file, placement) =
        (folder.join("hill.tif"), Placement { origin: Pose::new(-40.0, -5.0, 0.0), cell_size_m: 1.0 });
    write_geotiff(&file, &CostMap::placed(heights, placement), DATUM).unwrap();
    file
}

#[test]
fn a_slope_costs_by_its_square_and_is_closed_beyond_the_limit() {
    let folder = tempfile::tempdir().unwrap();
    let elevation = read_elevation(&hillside(folder.path())).unwrap();
    let mut map = CostMap::placed(
        Grid::filled(100, 4, 2.0),
        Placement { origin: Pose::new(-60.0, -2.0, 0.0), cell_size_m: 1.0 },
    );
    assert!((elevation.add_slopes(&mut map, DATUM, 20.0, |cost| cost + 5.0) - 0.2).abs() < 0.011);
    let cost = |x_m| map.cost(map.cell_of(Point::new(x_m, 0.5)).unwrap()).unwrap();
    assert_eq!([cost(-50.0), cost(-10.0), cost(30.0)], [7.0, 2.0, f32::INFINITY]);
    assert!((cost(10.0) - 2.0 * (1.0 + 4.0 * 0.25)).abs() < 0.01, "{}", cost(10.0));
}

#[test]
fn a_world_file_places_a_picture_in_the_system_that_its_prj_names() {
    let folder = tempfile::tempdir().unwrap();
    let picture = folder.path().join("site.png");
    image::RgbImage::from_fn(40, 20, |x, y| image::Rgb([x as u8, y as u8, 0])).save(&picture).unwrap();
    assert!(read_aerial(&picture).unwrap_err().to_string().contains("world file, such as .pgw"));
    // 47° N on the middle meridian of zone 32 is at 5,205,164.11 m north.
    std::fs::write(picture.with_extension("pgw"), "1\r\n0\r\n0\r\n-1\r\n500000,5\r\n5205163,61\r\n").unwrap();
    assert!(read_aerial(&picture).unwrap_err().to_string().contains(".prj"));
    for system in ["EPSG:32632", r#"PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984"]]"#] {
        std::fs::write(picture.with_extension("prj"), system).unwrap();
        let backdrop = read_aerial(&picture).unwrap();
        let cell = backdrop.placed(DATUM).cell_of(&backdrop.pixels, Point::new(30.5, -5.5)).unwrap();
        assert_eq!(backdrop.pixels[cell], [30, 5, 0]);
    }
}

#[test]
fn no_spoiled_geotiff_panics() {
    let folder = tempfile::tempdir().unwrap();
    let sample = std::fs::read(hillside(folder.path())).unwrap();
    fuzz("geotiff", &sample, |bytes| {
        GeoTiff::parse(bytes.to_vec()).and_then(Elevation::of).is_ok_and(|found| found.centre().is_ok())
    });
}
