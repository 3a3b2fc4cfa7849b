use super::*;
use crate::formats::write_geotiff;
use crate::space::{CostMap, Datum, GeoPoint, Grid, Placement, Point, Pose};

#[test]
fn a_heightmap_has_north_at_its_top_and_keeps_sixteen_bits() {
    let folder = tempfile::tempdir().unwrap();
    let greys = image::ImageBuffer::from_fn(3, 2, |column, row| {
        image::Luma([(100 * column + 30_000 * (1 - row)) as u16])
    });
    greys.save(folder.path().join("land.png")).unwrap();
    let text =
        "relief: {it: {kind: heightmap, file: land.png, within: [-10, -50, 10, 50], height_m: 6.5535}}";
    let relief = simulator_in(folder.path(), text, &[BLIND]).relief;
    for (x, y, height_m) in [(-10.0, -50.0, 0.0), (5.0, -50.0, 0.015), (0.0, 25.0, 2.26), (99.0, 99.0, 3.02)]
    {
        assert_near(relief.ground_m(Point::new(x, y)), height_m, 1e-5);
    }
}

#[test]
fn a_geotiff_is_driven_at_its_own_slope() {
    let (folder, rise) = (tempfile::tempdir().unwrap(), 10f64.to_radians().tan());
    let heights_m = Grid::from_fn(80, 80, |cell| (400.0 + cell.column as f64 * rise) as f32);
    let map =
        CostMap::placed(heights_m, Placement { origin: Pose::new(-40.0, -40.0, 0.0), cell_size_m: 1.0 });
    write_geotiff(&folder.path().join("hill.tif"), &map, Datum::at(GeoPoint::new(47.0, 9.0))).unwrap();
    let text = "relief: {it: {kind: elevation, file: hill.tif}}";
    let mut simulator = simulator_in(folder.path(), text, &[BLIND]);
    drive(&mut simulator, 1.0, 0.0, 10.0);
    assert_near(simulator.ordeal.figures.slope_up_deg, 10.0, 0.05);
    assert_near(height_m(&simulator), simulator.truth().position.x * rise, 0.01);
    let elsewhere = ["datum.latitude_deg=48", "datum.longitude_deg=9"];
    assert!(
        open(folder.path(), text, &elsewhere)
            .err()
            .unwrap()
            .ends_with("hill.tif: it has no height at the datum")
    );
}

#[test]
fn a_mistake_in_the_relief_is_refused_by_line_and_cause() {
    for (part, cause) in [
        ("kind: tunnel", "`kind` must be one of plateau, ramp"),
        ("kind: ditch, within: [1, 1, 2, 2]", "`depth_m` is missing"),
        ("kind: ditch, within: [1, 1, 2], depth_m: 1", "expected two corners"),
        ("kind: ditch, within: [1, 1, 2, 2], depth: 1", "`depth` is not known here"),
        ("kind: ditch, within: [1, 1, 2, 2], depth_m: deep - 2", "expected a number from 0.001 to 1000"),
        ("kind: ditch, within: [1, 1, 2, 2], depth_m: dep", "`dep` is neither a number nor a name"),
    ] {
        let text = format!("layout: {{draw: {{deep: [1, 3]}}}}\nrelief: {{it: {{{part}}}}}");
        let error = open(tempfile::tempdir().unwrap().path(), &text, &[]).err().unwrap();
        assert!(error.contains(&format!("yard.yaml, line 5: {cause}")), "{error}");
    }
}
