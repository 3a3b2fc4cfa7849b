use super::*;
use crate::msg::ImuSample;
use crate::sim::sensors::GRAVITY_MPS2;

fn imu_samples(readings: Vec<Reading>) -> Vec<ImuSample> {
    let sample = |reading| if let Reading::Imu(sample) = reading { Some(sample) } else { None };
    readings.into_iter().filter_map(sample).collect()
}

#[test]
fn the_imu_feels_a_ramp_and_the_way_up_it_is_longer() {
    let ramp = "kind: ramp, top: [13, 0], toward_deg: 180, width_m: 3, height_m: 3, slope_deg: 15";
    let (mut simulator, slope_rad) = (simulator(ramp, &[BLIND, "sim.imu_rate_hz=100"]), 15f64.to_radians());
    let samples = imu_samples(drive(&mut simulator, 0.5, 0.0, 8.0));
    let pitched_rad: f64 = samples.iter().map(|sample| sample.rotation_radps.unwrap()[1] * 0.01).sum();
    assert_near(pitched_rad, -slope_rad, 1e-3);
    let felt_mps2 = samples.last().unwrap().acceleration_mps2;
    assert_near(felt_mps2[0], GRAVITY_MPS2 * slope_rad.sin(), 0.01);
    assert_near(felt_mps2[2], GRAVITY_MPS2 * slope_rad.cos(), 0.01);

    let (from_m, driven_m) = (simulator.truth().position.x, simulator.distance_m());
    drive(&mut simulator, 0.5, 0.0, 8.0);
    let x_m = simulator.truth().position.x;
    assert_near((x_m - from_m) / (simulator.distance_m() - driven_m), slope_rad.cos(), 1e-6);
    assert_near(height_m(&simulator), 3.0 - (13.0 - x_m) * slope_rad.tan(), 0.01);
    let figures = &simulator.ordeal.figures;
    assert_near(figures.slope_up_deg, 15.0, 0.5);
    assert!(figures.side_slope_deg < 1e-6 && figures.slope_down_deg < 1e-6 && simulator.collisions() == 0);
}

#[test]
fn on_a_side_slope_it_rolls_and_creeps_downhill() {
    let mut simulator = simulator(&hillside(-90.0, 12.0), &[BLIND]);
    let felt_mps2 = imu_samples(drive(&mut simulator, 1.0, 0.0, 10.0)).pop().unwrap().acceleration_mps2;
    assert_near(felt_mps2[1], GRAVITY_MPS2 * 12f64.to_radians().sin(), 0.01);
    assert_near(simulator.ordeal.figures.side_slope_deg, 12.0, 0.01);
    assert!((-0.3..-0.02).contains(&simulator.truth().position.y));
}

#[test]
fn a_turn_on_a_slope_is_about_the_robots_own_axis() {
    let mut simulator = simulator(&hillside(0.0, 15.0), &[BLIND]);
    for sample in &imu_samples(drive(&mut simulator, 0.0, 0.3, 22.0))[100..] {
        let [x, y, z] = sample.rotation_radps.unwrap();
        assert!(x.hypot(y) < 0.01 && (z - 0.3).abs() < 0.005, "{x} {y} {z}");
    }
    let figures = &simulator.ordeal.figures;
    for slope_deg in [figures.slope_up_deg, figures.slope_down_deg, figures.side_slope_deg] {
        assert_near(slope_deg, 15.0, 0.1);
    }
}

#[test]
fn it_tips_when_its_centre_of_mass_passes_over_its_wheels() {
    for (toward_deg, lever_m) in [(90.0, 0.188), (180.0, AXLE_M)] {
        for (more_deg, expected) in [(-0.5, ""), (0.5, "it has tipped over")] {
            let slope = hillside(toward_deg, f64::atan2(lever_m, 0.5).to_degrees() + more_deg);
            let mut simulator = simulator(&slope, &[BLIND, "sim.centre_of_mass_m=0.5"]);
            drive(&mut simulator, 0.2, 0.0, 1.0);
            assert_eq!(failure(&simulator), expected);
        }
    }
}

#[test]
fn it_slides_down_a_slope_that_is_beyond_its_grip() {
    let slid_m = |slope_deg| {
        let mut simulator = simulator(&hillside(-90.0, slope_deg), &[BLIND]);
        drive(&mut simulator, 0.0, 0.0, 1.0);
        -simulator.truth().position.y
    };
    let (sin, cos) = 42f64.to_radians().sin_cos();
    assert_eq!(slid_m(38.0), 0.0);
    assert_near(slid_m(42.0), (GRAVITY_MPS2 * sin - 7.8 * cos) / 2.0 * cos, 0.01);
}

#[test]
fn a_low_step_is_climbed_and_a_high_one_is_struck() {
    let after = |height_m: f64| {
        let mut simulator =
            simulator(&format!("kind: plateau, within: [2, -9, 20, 9], height_m: {height_m}"), &[BLIND]);
        drive(&mut simulator, 0.5, 0.0, 8.0);
        simulator
    };
    let (low, high) = (after(0.09), after(0.11));
    assert_eq!([failure(&low), failure(&high)], ["", "it has collided with a step (it)"]);
    assert_near(height_m(&low), 0.09, 1e-6);
    assert_near(high.truth().position.x, 2.0 - NOSE_M, 0.006);
}

#[test]
fn it_falls_when_its_front_wheels_pass_an_edge() {
    for (part, expected) in [
        ("kind: plateau, within: [-9, -9, 2, 9], height_m: 0.09", ""),
        ("kind: plateau, within: [-9, -9, 2, 9], height_m: 0.4", "it has fallen over a drop of 0.40 m"),
        ("kind: ditch, within: [2, -9, 2.6, 9], depth_m: 0.3", "it has fallen over a drop of 0.30 m"),
        ("kind: ditch, within: [2, -9, 2.03, 9], depth_m: 0.3", ""),
    ] {
        let mut simulator = simulator(part, &[BLIND]);
        drive(&mut simulator, 0.5, 0.0, 8.0);
        assert_eq!(failure(&simulator), expected);
        // A tyre hangs on the edge for most of its radius.
        let ends_m = if expected.is_empty() { 3.5..4.0 } else { 2.0 - AXLE_M..2.0 - AXLE_M + 0.098 };
        assert!(ends_m.contains(&simulator.truth().position.x), "{part}");
    }
}

#[test]
fn it_passes_under_a_bar_only_if_that_clears_its_top() {
    for (height_m, expected) in [(0.59, "it has collided with an overhang (it)"), (0.61, "")] {
        let bar = format!("kind: bar, from: [2, -3], to: [2, 3], height_m: {height_m}, thickness_m: 0.05");
        let mut simulator = simulator(&bar, &[BLIND]);
        drive(&mut simulator, 1.0, 0.0, 4.0);
        assert_eq!(failure(&simulator), expected);
    }
}

#[test]
fn grass_gives_way_and_a_person_in_it_does_not() {
    let text = "relief: {it: {kind: grass, within: [2, -9, 5, 9], height_m: 0.5}}\n\
                props: {person: {diameter_m: 0.4, height_m: 0.25, within: [4, 0, 4, 0]}}";
    let mut simulator = simulator_in(tempfile::tempdir().unwrap().path(), text, &[BLIND]);
    drive(&mut simulator, 0.5, 0.0, 20.0);
    assert_eq!(simulator.collisions(), 1);
    assert_near(simulator.ordeal.figures.grass_m, 4.0 - 0.2 - NOSE_M - 2.0, 0.02);
    assert_near(simulator.ordeal.figures.grass_entry_mps.unwrap(), 0.5, 0.05);
}
