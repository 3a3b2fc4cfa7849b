//! The event camera against closed forms.

use super::*;
use crate::sim::base::{Suspension, Tilt};
use crate::sim::{Scenario, Simulator};
use crate::space::{Outline, Pose, Twist};
use crate::wire::Reading;

const SIDE: usize = 128;
const QUIET: [&str; 3] = ["emulator.noise_hz=0", "emulator.hot_share=0", "emulator.threshold_spread=0"];
const GRAVEL: &str = "sim.ground_textures=[gravel]";

fn scenario(settings: &[&str]) -> Scenario {
    Scenario::open("dvs-mission", &[&QUIET, settings].concat()).unwrap()
}

fn focal_px() -> f64 {
    64.0 / 35f64.to_radians().tan()
}

fn picture(scenario: &Scenario, truth: Truth, bodies: &[Body]) -> Vec<f32> {
    let scenery = scenario.scenery.as_ref().map(|plan| Scenery::new(plan, bodies.iter(), None, 1));
    let shading = scenery.as_ref().map(|_| bodies.to_vec());
    let mut camera = EventCamera::new(&scenario.config, Isometry3::identity(), shading, 1);
    camera.take(Time::ZERO, &truth, scenery.as_ref(), bodies.iter(), None);
    camera.picture
}

fn post(x_m: f64, y_m: f64) -> Body {
    let (name, pose, outline) =
        ("barrel".to_owned(), Pose::new(x_m, y_m, 0.0), Outline::Circle { radius_m: 0.05 });
    Body { name, pose, outline, bottom_m: 0.0, top_m: 0.6, solid: true, colour: Some([0.1; 3]) }
}

/// The multiple of `flow`, to a tenth, by which the middle of `rows` has moved down between two pictures.
fn best_gain(before: &[f32], after: &[f32], rows: std::ops::Range<usize>, flow: impl Fn(f64) -> f64) -> f64 {
    let misfit = |gain: f64| -> f32 {
        let pixels = (60..68).flat_map(|column| rows.clone().map(move |row| (column * SIDE, row)));
        let squares = pixels.map(|(top, row)| {
            let moved = row as f64 + gain * flow(row as f64 + 0.5 - 64.0);
            let (upper, lower) = (after[top + moved as usize], after[top + moved as usize + 1]);
            (upper + moved.fract() as f32 * (lower - upper) - before[top + row]).powi(2)
        });
        squares.sum()
    };
    (-20..=20)
        .map(|tenths| f64::from(tenths) / 10.0)
        .min_by(|a, b| misfit(*a).total_cmp(&misfit(*b)))
        .unwrap()
}

#[test]
fn the_ground_flows_as_under_a_pitched_pinhole() {
    for (ground, pitch_deg) in [(GRAVEL, 0.0), (GRAVEL, 25.0), ("sim.ground_grain=1", 25.0f64)] {
        let scenario = scenario(&[ground, &format!("event_camera.pitch_deg={pitch_deg}")]);
        let [before, after] = [0.0, 0.03]
            .map(|x_m| picture(&scenario, Truth { pose: Pose::new(x_m, 0.0, 0.0), ..Truth::default() }, &[]));
        // Δv = Δx · (v·cos θ + f·sin θ)² / (f·h)
        let (sin, cos) = pitch_deg.to_radians().sin_cos();
        let gain = best_gain(&before, &after, 85..112, |v| {
            0.03 * (v * cos + focal_px() * sin).powi(2) / (focal_px() * 0.35)
        });
        assert!((0.95..1.15).contains(&gain), "{ground} at {pitch_deg}°: {gain}");
    }
}

#[test]
fn a_post_is_where_a_pitched_and_rolled_pinhole_puts_it() {
    let scenario = scenario(&["sim.ground_grain=0", "event_camera.pitch_deg=15", "event_camera.x_m=0"]);
    let truth = Truth { roll: Tilt { angle_rad: 0.1, rate_radps: 0.0 }, ..Truth::default() };
    let seen = picture(&scenario, truth, &[post(2.0, 0.9)]);
    for height_m in [0.1, 0.5] {
        let on_chassis = truth.sway().inverse() * nalgebra::Vector3::new(2.0, 0.9, height_m);
        let (up_m, (sin, cos)) = (on_chassis.z - 0.35, 15f64.to_radians().sin_cos());
        let depth_m = on_chassis.x * cos - up_m * sin;
        let [column, row] = [on_chassis.y, on_chassis.x * sin + up_m * cos]
            .map(|aside_m| 64.0 - focal_px() * aside_m / depth_m);
        let dark: Vec<usize> = (0..SIDE).filter(|column| seen[column * SIDE + row as usize] < -2.5).collect();
        let middle = dark.iter().sum::<usize>() as f64 / dark.len() as f64 + 0.5;
        assert!((middle - column).abs() < 0.6, "{dark:?} against {column}");
    }
}

#[test]
fn both_ways_of_drawing_agree_for_a_level_camera() {
    let [quick, full] = ["sim.shake_deg_per_mps=0", "sim.shake_deg_per_mps=1"]
        .map(|shake| picture(&scenario(&[shake]), Truth::default(), &[post(1.5, 0.3), post(2.0, 0.35)]));
    // The quick way shows the sky in the row that begins at the horizon.
    let differences =
        || (0..SIDE * SIDE).filter(|at| at % SIDE != SIDE / 2).map(|at| (quick[at] - full[at]).abs());
    assert!(quick.iter().any(|level| *level < -4.0) && differences().all(|difference| difference < 0.3));
    assert!(differences().sum::<f32>() / (quick.len() as f32) < 0.01);
}

#[test]
fn a_body_shows_its_texture_and_casts_a_shadow() {
    let mut scenario = scenario(&[GRAVEL, "sim.shadow_share=0"]);
    let barrel =
        [Body { outline: Outline::Circle { radius_m: 0.2 }, colour: Some([0.5; 3]), ..post(1.2, 0.0) }];
    let in_shadow = |pose: Pose| {
        let [bare, plain] =
            [&[][..], &barrel].map(|bodies| picture(&scenario, Truth { pose, ..Truth::default() }, bodies));
        let beside = |pixel: &usize| !(42..86).contains(&(pixel / SIDE));
        (0..SIDE * SIDE).filter(beside).filter(|pixel| plain[*pixel] < bare[*pixel] - 0.8).count()
    };
    // From one side the barrel may hide its shadow.
    assert!(in_shadow(Pose::default()) + in_shadow(Pose::new(1.2, -1.2, std::f64::consts::FRAC_PI_2)) > 10);
    let plain = picture(&scenario, Truth::default(), &barrel);

    let plan = scenario.scenery.as_mut().unwrap();
    plan.textures.insert("barrel".to_owned(), plan.ground[0].clone());
    let [plain, textured] = [plain, picture(&scenario, Truth::default(), &barrel)]
        .map(|seen| seen[64 * SIDE..][45..95].windows(2).map(|pair| (pair[0] - pair[1]).abs()).sum::<f32>());
    assert!(plain < 0.01 && textured > 3.0, "{plain} and {textured}");
}

#[test]
fn the_gyro_feels_the_shaking_that_moves_the_horizon() {
    let scenario = scenario(&[
        "sim.shake_deg_per_mps=1",
        "sim.ground_grain=0",
        "sim.imu_rate_hz=100",
        "sim.gyro_sigma_radps=0",
        "sim.gyro_bias_radps=0",
        "sim.turn_slip=0",
    ]);
    let mut simulator = Simulator::new(&scenario, &scenario.config, 1);
    let (mut turned_rad, mut most_px) = ([0.0; 2], 0f64);
    for _ in 0..150 {
        simulator.on_command(Twist::new(1.0, 0.0));
        for reading in simulator.step() {
            if let Reading::Imu(imu) = reading {
                turned_rad = [0, 1].map(|axis| turned_rad[axis] + 0.01 * imu.rotation_radps.unwrap()[axis]);
            }
        }
        let camera = simulator.event_camera.as_ref().unwrap();
        for column in [10, 117] {
            let sky_px = camera.picture[column * SIDE..][..SIDE].iter().sum::<f32>()
                / camera.look.level_of(look::SKY_SHADE);
            // The horizon rises as the nose dips, and sinks on the side that rises.
            let shift_px = (63.5 - column as f64) * turned_rad[0] - focal_px() * turned_rad[1];
            assert!((f64::from(sky_px) - 64.0 - shift_px).abs() < 0.05, "{sky_px} against {shift_px}");
            most_px = most_px.max(shift_px.abs());
        }
    }
    assert!(most_px > 2.0, "{most_px}");

    let mut suspension = Suspension::new(1);
    let squares = (0..50_000).map(|_| suspension.step(0.0, 0.01, 0.01)[0].angle_rad.powi(2));
    assert!(((squares.sum::<f64>() / 5e4).sqrt() / 0.01 - 1.0).abs() < 0.06);
}

#[test]
fn a_sound_lamp_fires_its_pixels_every_10_ms_and_a_faulty_one_now_and_then() {
    let scenario = scenario(&["sim.lamp_flicker=0.5", "event_camera.pitch_deg=10"]);
    let mut rates_hz = Vec::new();
    // One spacing on, the other kind of lamp stands in the same place.
    for x_m in [0.0, 4.2] {
        let mut camera = EventCamera::new(&scenario.config, Isometry3::identity(), None, 1);
        let truth = Truth { pose: Pose::new(x_m, 0.0, 0.0), ..Truth::default() };
        let take =
            |tick: u32| camera.take(Time::ZERO + Simulator::TICK * tick, &truth, None, [].iter(), None);
        let events: Vec<Event> = (0..=110).flat_map(take).filter(|event| event.time_us >= 100_000).collect();
        let shares = &camera.tilted.as_ref().unwrap().flicker.as_ref().unwrap().shares;
        let index = |event: &Event| usize::from(event.x) * SIDE + usize::from(event.y);
        assert!(
            events.is_sorted_by_key(|event| event.time_us)
                && events.iter().all(|event| shares[index(event)] != 0.0)
        );
        let pixel = (0..shares.len()).max_by(|a, b| shares[*a].abs().total_cmp(&shares[*b].abs())).unwrap();
        let times_us: Vec<i64> =
            events.iter().filter(|event| index(event) == pixel).map(|event| event.time_us).collect();
        if shares[pixel] > 0.0 {
            let each = times_us.len() / 100;
            assert!(times_us.windows(each + 1).all(|run| (run[each] - run[0] - 10_000).abs() <= 2));
            // Up and down a swing of 2·depth·share, less the threshold that is lost at each turn.
            assert!((each as f32 / 2.0 - (shares[pixel] / 0.2 - 1.0)).abs() <= 1.1, "{each}");
        }
        rates_hz.push(times_us.len());
    }
    rates_hz.sort_unstable();
    assert!((2..40).contains(&rates_hz[0]) && rates_hz[1] >= 200, "{rates_hz:?}");
}

#[test]
fn the_door_is_a_metre_wide_and_bad_grounds_are_refused() {
    let door = Scenario::open("dvs-door", &[]).unwrap();
    let stage = Simulator::new(&door, &door.config, 3).stage;
    let walls: Vec<&Body> = stage.bodies().filter(|body| body.name == "wall").collect();
    let middle = walls[0].pose.position.toward(walls[1].pose.position, 0.5);
    assert!(walls.iter().all(|wall| (wall.outline.inside_m(wall.pose.locate(middle)) + 0.5).abs() < 1e-9));
    for (textures, cause) in [
        ("[gras]", "`gras`: a texture that is no picture file"),
        ("[dirt, dirt, dirt]", "one texture or two"),
    ] {
        let error = Scenario::open("dvs-door", &[&format!("sim.ground_textures={textures}")])
            .err()
            .unwrap()
            .to_string();
        assert!(error.starts_with("sim.ground_textures") && error.contains(cause), "{error}");
    }
}
