//! The scenery, as the camera shows it.

use super::paint::BuiltIn;
use super::texture::{Footprint, Rgba, Texture};
use super::*;
use crate::msg::Image;
use crate::robot::CameraSettings;
use crate::sim::Scenario;
use crate::sim::noise::{Noise, NoiseStream};
use crate::space::{Body, Outline, Pose};
use std::f64::consts::PI;
use std::sync::Arc;

fn scenery(ground: PaintPlan, textures: &[(&str, PaintPlan)], bodies: &[Body], seed: u64) -> Scenery {
    let textures = textures.iter().map(|(name, paint)| ((*name).to_owned(), paint.clone())).collect();
    Scenery::new(
        &SceneryPlan { ground: vec![ground], textures, ..SceneryPlan::default() },
        bodies.iter(),
        None,
        seed,
    )
}

fn grey() -> PaintPlan {
    let texture = Arc::new(Texture::new(vec![Rgba::opaque([0.5; 3])]));
    PaintPlan { source: Source::Picture(texture, 1.0), size_m: None, turn_deg: [0.0; 2] }
}

fn body(x_m: f64, y_m: f64, outline: Outline, top_m: f64, colour: [f32; 3]) -> Body {
    let (name, pose) = ("thing".to_owned(), Pose::new(x_m, y_m, 0.0));
    Body { name, pose, outline, bottom_m: 0.0, top_m, solid: true, colour: Some(colour) }
}

fn render(scenery: &Scenery, camera: &CameraSettings, x_m: f64, bodies: &[Body]) -> Vec<Rgba> {
    let shown = bodies.iter().map(|body| Shown { body, id: 0, glow: None });
    scenery.render(camera, Pose::new(x_m, 0.0, 0.0), shown.collect())
}

fn mean(values: impl Iterator<Item = f32>) -> f32 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[test]
fn stripes_are_sharp_when_near_and_fade_to_their_mean_without_flicker_when_far() {
    let stripes = PaintPlan { size_m: Some(0.4), ..BuiltIn::Stripes.into() };
    let (scenery, camera) = (scenery(stripes, &[], &[], 0), CameraSettings::default());
    // Facing along y, so that the stripes lie across the view; and then half a period on.
    let [here, on] =
        [0.0, 0.05].map(|y_m| scenery.render(&camera, Pose::new(0.0, y_m, PI / 2.0), Vec::new()));
    let change = |rows: std::ops::Range<usize>| {
        let pixels = rows.start * Image::WIDTH..rows.end * Image::WIDTH;
        mean(pixels.map(|pixel| (here[pixel].brightness() - on[pixel].brightness()).abs()))
    };
    assert!(change(85..96) > 0.3 && change(48..56) < 0.01, "{} and {}", change(85..96), change(48..56));
}

#[test]
fn a_patch_and_a_post_are_where_a_pitched_pinhole_puts_them() {
    let camera = CameraSettings { pitch_deg: 25.0, height_m: 0.6, ..CameraSettings::default() };
    for (column, row) in [(12, 85), (110, 50)] {
        let ray = camera.line_of_sight((column as f64 + 0.5) / 128.0, (row as f64 + 0.5) / 96.0, 4.0 / 3.0);
        for (top_m, met_m) in [(0.002, 0.0), (0.35, 0.3)] {
            let at = ray * (camera.height_m - met_m) / -ray.z;
            let red =
                [body(camera.x_m + at.x, at.y, Outline::Circle { radius_m: 0.02 }, top_m, [1.0, 0.0, 0.0])];
            let picture = render(&scenery(grey(), &[], &red, 0), &camera, 0.0, &red);
            let greens =
                [column - 10, column, column + 10].map(|column| picture[row * Image::WIDTH + column].0[1]);
            assert!(
                greens[1] < 0.15 && greens[0].min(greens[2]) > 0.17,
                "{column}, {row}, {top_m}: {greens:?}"
            );
        }
    }
}

#[test]
fn striped_and_spotted_blocks_are_equally_bright_and_stripes_turn_as_asked() {
    let block = [body(1.0, 0.0, Outline::Rectangle { length_m: 0.4, width_m: 0.7 }, 0.7, [0.1; 3])];
    let face = |pattern: BuiltIn, turn_deg: f64| {
        let paint = PaintPlan { turn_deg: [turn_deg; 2], size_m: Some(0.35), ..pattern.into() };
        render(&scenery(grey(), &[("thing", paint)], &block, 0), &CameraSettings::default(), 0.0, &block)
    };
    let pixels = || (8..88).flat_map(|row| (24..104).map(move |column| row * Image::WIDTH + column));
    let [striped, spotted] = [BuiltIn::Stripes, BuiltIn::Spots].map(|pattern| face(pattern, 45.0));
    let [stripes, spots] =
        [&striped, &spotted].map(|picture| mean(pixels().map(|pixel| picture[pixel].brightness())));
    assert!((stripes / spots - 1.0).abs() < 0.04, "{stripes} and {spots}");
    let [rising, falling] = [Image::WIDTH - 1, Image::WIDTH + 1].map(|step| {
        mean(pixels().map(|pixel| (striped[pixel].brightness() - striped[pixel + step].brightness()).abs()))
    });
    assert!(falling > 10.0 * rising, "{rising} and {falling}");
}

#[test]
fn shadows_cover_the_share_that_is_asked_and_a_post_casts_its_own_away_from_the_sun() {
    let plan = SceneryPlan { ground: vec![grey()], hard_shadows: [0.3; 2], ..SceneryPlan::default() };
    let ground = Scenery::new(&plan, [].iter(), None, 1).ground;
    let places = (0..10_000).map(|index| [index % 100, index / 100].map(|step| 0.61 * f64::from(step)));
    assert!((mean(places.map(|place| ground.sample(&Footprint::square(place, 0.01)).1)) - 0.3).abs() < 0.02);

    let mut sunny = scenery(grey(), &[], &[], 1);
    let post = [body(1.5, 0.0, Outline::Circle { radius_m: 0.15 }, 1.0, [0.5; 3])];
    (sunny.sun_rad, sunny.shadow_per_m) = (PI / 2.0, 1.0);
    let [bare, shaded] =
        [&[][..], &post].map(|bodies| render(&sunny, &CameraSettings::default(), 0.0, bodies));
    let [left, right] =
        [30, 98].map(|column| 72 * Image::WIDTH + column).map(|at| shaded[at].0[1] / bare[at].0[1]);
    assert!(left == 1.0 && (0.45..0.66).contains(&right), "{left} and {right}");
}

#[test]
fn stones_are_brighter_than_grass_for_some_seeds_and_darker_for_others() {
    let brightness = |material: BuiltIn, noise: &mut Noise| {
        PaintPlan::from(material)
            .draw(noise)
            .level(&Footprint::square([0.0; 2], 9.0), Rgba::default())
            .brightness()
    };
    let is_brighter = |seed: &u64| {
        let noise = &mut Noise::new(*seed, NoiseStream::Scenery);
        brightness(BuiltIn::Stones, noise) > brightness(BuiltIn::Grass, noise)
    };
    assert!((1..8).contains(&(0..8).filter(is_brighter).count()));
}

#[test]
fn a_users_picture_is_tiled_and_a_bad_texture_is_refused_by_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let halves =
        image::RgbImage::from_fn(40, 20, |column, _| [if column < 20 { 255 } else { 0 }, 0, 0].into());
    halves.save(folder.path().join("halves.png")).unwrap();
    std::fs::write(folder.path().join("cut.png"), b"\x89PNG\r\n\x1a\n").unwrap();
    let open = |scenery: &str| {
        let file = folder.path().join("yard.yaml");
        std::fs::write(&file, format!("start: [0, 0, 0]\ngoals: [[1, 0]]\nscenery: {scenery}")).unwrap();
        Scenario::open(file.to_str().unwrap(), &[]).map_err(|error| error.to_string())
    };
    let plan = open("{ground: {texture: halves.png, size_m: 4}}").unwrap().scenery.unwrap();
    let ground = Scenery::new(&plan, [].iter(), None, 0).ground;
    let is_red = |x_m: f64| ground.sample(&Footprint::square([x_m, 0.3], 0.01)).0.0[0] > 0.5;
    assert_eq!([-1.0, 1.0, 3.0, 5.0, 7.0, 9.0].map(is_red), [true, true, false, false, true, true]);
    for (scenery, cause) in [
        ("{ground: gras}", "must be one of grass, dirt"),
        ("{ground: cut.png}", "cut.png is not a whole PNG"),
        ("{ground: []}", "one texture, or a list of two"),
        ("{textures: {wall: bark}}", "no model called `wall`"),
        ("{hard_shadows: 2}", "from 0 to 1"),
    ] {
        let error = open(scenery).err().unwrap();
        assert!(error.contains("yard.yaml") && error.contains("line 3") && error.contains(cause), "{error}");
    }
}
