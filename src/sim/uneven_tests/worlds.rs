//! SDF worlds with height.

use super::sensing::seen_at_rest;
use super::*;
use crate::space::Point;
use std::fmt::Write;

const WORLD: &str = "world: yard.world";
const FLOOR: &str = "<include><uri>model://ground_plane</uri></include>";

fn model(pose: &str, geometry: &str) -> String {
    format!(
        "<model name='m'><pose>{pose}</pose><link name='l'><collision name='c'><geometry>{geometry}</geometry></collision></link></model>"
    )
}

fn simulator_of(folder: &Path, contents: &str, settings: &[&str]) -> Simulator {
    std::fs::write(
        folder.join("yard.world"),
        format!("<sdf version='1.6'><world name='w'>{contents}</world></sdf>"),
    )
    .unwrap();
    simulator_in(folder, WORLD, settings)
}

/// z = `height_m`(x, y) from −10 to 10 m, in squares of 0.5 m.
fn write_sheet(file: &Path, height_m: impl Fn(f64, f64) -> f64) {
    let mut text = String::new();
    for (column, row) in (-20..20).flat_map(|column| (-20..20).map(move |row| (column, row))) {
        for (right, up) in [(0, 0), (1, 0), (1, 1), (0, 1)] {
            let [x, y] = [column + right, row + up].map(|knot| 0.5 * f64::from(knot));
            writeln!(text, "v {x} {y} {}", height_m(x, y)).unwrap();
        }
        text += "f -4 -3 -2 -1\n";
    }
    std::fs::write(file, text).unwrap();
}

#[test]
fn a_tilted_box_is_a_ramp_onto_an_upright_one() {
    // The top of the slab rises at 0.25 rad from x = 2.
    let (sin, cos) = 0.25f64.sin_cos();
    let pose = format!("{} 0 {} 0 -0.25 0", 2.0 + cos + 0.05 * sin, sin - 0.05 * cos);
    let ramp = model(&pose, "<box><size>2 2 0.1</size></box>");
    let stage = model(
        &format!("{} 0 0 0 0 0", 3.0 + 2.0 * cos),
        &format!("<box><size>2 2 {}</size></box>", 4.0 * sin),
    );
    let mut simulator = simulator_of(
        tempfile::tempdir().unwrap().path(),
        &(ramp + &stage + FLOOR),
        &[BLIND, "sim.climb_m=0.03"],
    );
    drive(&mut simulator, 0.5, 0.0, 20.0);
    assert_eq!(failure(&simulator), "it has fallen over a drop of 0.49 m");
    assert_near(simulator.truth().position.x, 4.0 + 2.0 * cos, 0.1);
    assert_near(simulator.ordeal.figures.slope_up_deg.to_radians(), 0.25, 0.01);
}

#[test]
fn a_mesh_is_stood_on_seen_and_run_into() {
    let folder = tempfile::tempdir().unwrap();
    // A valley's floor below 0, that ends in a cliff.
    let height_m = |x: f64, y: f64| -1.0 + 0.1 * x.min(4.0) + 0.05 * y.abs() + 9.0 * (x - 4.0).max(0.0);
    write_sheet(&folder.path().join("land.obj"), height_m);
    let land = model("", "<mesh><uri>land.obj</uri></mesh>");
    let points = seen_at_rest(&mut simulator_of(folder.path(), &land, &[]));
    let on_mesh = points.iter().filter(|point| point.x.abs().max(point.y.abs()) < 9.9);
    assert!(on_mesh.inspect(|point| assert_near(point.z, height_m(point.x, point.y), 1e-3)).count() > 5000);

    let mut simulator = simulator_of(folder.path(), &land, &[BLIND]);
    assert_near(super::height_m(&simulator), -1.0, 0.02);
    drive(&mut simulator, 0.5, 0.0, 20.0);
    assert_eq!(simulator.collisions(), 1);
    assert_near(simulator.truth().position.x, 4.0 - NOSE_M, 0.02);
}

#[test]
fn it_starts_under_a_roof_and_drives_until_that_is_too_low() {
    let folder = tempfile::tempdir().unwrap();
    write_sheet(&folder.path().join("roof.obj"), |x, _| 0.1 * x);
    let roof = model("0 0 1.2 0 0 0", "<mesh><uri>roof.obj</uri><scale>1 1 -1</scale></mesh>");
    let mut simulator = simulator_of(folder.path(), &(roof + FLOOR), &[BLIND]);
    drive(&mut simulator, 1.0, 0.0, 20.0);
    assert_near(simulator.truth().position.x, 6.0 - NOSE_M, 0.02);
}

#[test]
fn a_heightmap_is_as_high_as_its_size_at_its_brightest_and_bodies_keep_their_own_heights() {
    let folder = tempfile::tempdir().unwrap();
    image::GrayImage::from_fn(3, 3, |column, row| {
        image::Luma([[100, 50, 50][row as usize] + 50 * column as u8])
    })
    .save(folder.path().join("land.png"))
    .unwrap();
    let land =
        model("", "<heightmap><uri>file://land.png</uri><size>40 20 4</size><pos>0 1 3</pos></heightmap>");
    let bar =
        |x_m: f64, z_m: f64| model(&format!("{x_m} 0 {z_m} 0 0 0"), "<box><size>0.1 4 0.1</size></box>");
    let mut simulator = simulator_of(folder.path(), &(land + &bar(2.0, 5.9) + &bar(8.0, 5.9)), &[BLIND]);
    for (x, y, height_m) in [(0.0, 0.0, 5.0), (20.0, 11.0, 7.0), (-20.0, -9.0, 4.0)] {
        assert_near(simulator.relief.ground_m(Point::new(x, y)), height_m, 1e-5);
    }
    drive(&mut simulator, 1.0, 0.0, 20.0);
    assert_near(simulator.truth().position.x, 7.95 - NOSE_M, 0.02);
}
