//! `spikenav teach` and `look`, on drawn pictures and on a simulated drive.

#[allow(dead_code)]
mod common;

use image::{GrayImage, RgbImage};
use serde_json::Value;
use std::path::Path;
use std::process::Command;

/// Its JSON lines if it exits with 0, or else its status and message.
fn spikenav(folder: &Path, line: &str) -> Result<Vec<Value>, (i32, String)> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_spikenav"));
    let output = command.current_dir(folder).args(line.split(' ')).arg("--json").output().unwrap();
    match output.status.code().unwrap() {
        0 => Ok(String::from_utf8_lossy(&output.stdout).lines().map(|line| line.parse().unwrap()).collect()),
        status => Err((status, String::from_utf8_lossy(&output.stderr).into_owned())),
    }
}

fn refuses(folder: &Path, line: &str, words: &str) {
    let outcome = spikenav(folder, line);
    assert!(
        outcome.as_ref().is_err_and(|(status, said)| *status == 2 && said.contains(words)),
        "{line}: {outcome:?}"
    );
}

fn disc(folder: &Path, name: &str, colour: [u8; 3], radius: i32, is_square: bool) {
    let pixel = |x: u32, y: u32| {
        let (x, y) = (x as i32 - 30, y as i32 - 30);
        let is_in = if is_square { x.abs().max(y.abs()) < radius } else { x * x + y * y < radius * radius };
        if is_in { colour.into() } else { [90, 90, 90].into() }
    };
    RgbImage::from_fn(60, 60, pixel).save(folder.join(name)).unwrap();
}

#[test]
fn objects_are_told_by_shape_and_where_that_is_alike_by_colour_and_bad_input_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let (at, write) =
        (folder.path(), |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap());
    let kinds = [
        ("red ball", [200, 30, 30], false),
        ("green ball", [30, 200, 30], false),
        ("<b>box; 1", [200, 30, 30], true),
    ];
    let mut table = "\u{feff}Label;Image\r\n".to_owned();
    for (index, (label, colour, is_square)) in kinds.into_iter().enumerate() {
        disc(at, &format!("{index}.png"), colour, 20, is_square);
        disc(at, &format!("new {index}.jpg"), colour.map(|level| level / 4 * 3), 21, is_square);
        table += &format!("\"{label}\";{index}.png\r\n");
    }
    RgbImage::new(60, 60).save(at.join("night.png")).unwrap();
    write("kinds.csv", &table);
    write("new.csv", "image\nnew 0.jpg\nnew 1.jpg\nnew 2.jpg\nnight.png\n");
    spikenav(at, "teach object kinds.csv --out kinds.json").unwrap();
    let seen = spikenav(at, "look kinds.json new.csv").unwrap();
    assert!(
        seen.iter()
            .zip(kinds)
            .all(|(seen, kind)| seen["label"] == kind.0 && seen["spikes"].as_u64() > Some(0)),
        "{seen:?}"
    );
    assert!(seen[3]["label"].is_null() && seen[3]["error"].as_str().unwrap().contains("too dark"));
    RgbImage::from_fn(60, 60, |x, y| [(x * x * 31 + y * y * 17 + x * y) as u8; 3].into())
        .save(at.join("noise.png"))
        .unwrap();
    let noise = &spikenav(at, "look kinds.json noise.png").unwrap()[0];
    assert!(
        noise["confidence"].as_f64() < Some(0.5) && seen[0]["confidence"].as_f64() > Some(0.5),
        "{noise} {seen:?}"
    );
    assert_eq!(spikenav(at, "look kinds.json night.png").unwrap_err().0, 1);
    assert_eq!(spikenav(at, "inspect kinds.json").unwrap()[0]["labels"].as_array().unwrap().len(), 3);

    let model = std::fs::read_to_string(at.join("kinds.json")).unwrap();
    write("newer.json", &model.replacen("\"version\":1", "\"version\":2", 1));
    write("bent.json", &model.replacen("\"stride\":1", "\"stride\":0", 1));
    write("cut.json", &model[..model.len() / 2]);
    write("broken.jpg", "no picture");
    write("one.csv", "image,label,turn\n0.png,ball,0.1\n");
    write("odd.csv", "image,label,turn\n0.png,ball,45\ngone.png,box,0\n");
    for (line, words) in [
        ("look newer.json new.csv", "newer.json: it has version 2"),
        ("look kinds.json .", "broken.jpg: not a readable"),
        ("look 0.png kinds.json", "the model comes first"),
        ("look bent.json new.csv", "layer 1"),
        ("look cut.json new.csv", "cut short"),
        ("look kinds.json new.csv --masks seen", "needs one from `teach ground`"),
        ("look kinds.json odd.csv", "odd.csv, line 3: gone.png: no such file"),
        ("sim trail --set trail.model=kinds.json", "it is from `teach object`, not from `teach trail`"),
        ("teach object one.csv --out m.json", "one.csv: too few examples"),
        ("teach trail one.csv --out m.json", "one.csv: too few examples"),
        ("teach trail odd.csv --out m.json", "odd.csv, line 2, column 3: `45` is not a turn"),
        ("teach ground one.csv --out m.json", "no column `mask`"),
        ("teach object kinds.csv --out kinds.csv", "is not a model, so it is left as it is"),
    ] {
        refuses(at, line, words);
    }
}

#[test]
fn drivable_ground_is_learned_from_grey_and_palette_masks_and_marked_at_the_pictures_size() {
    let folder = tempfile::tempdir().unwrap();
    let (at, mut table) = (folder.path(), "image,mask\n".to_owned());
    // A smooth road between rough verges, whose place differs.
    let is_road = |index: u32, x: u32, y: u32| y > 20 && x.abs_diff(20 + 9 * index) < 22;
    for index in 0..10 {
        let rough = |x: u32, y: u32| 40 + ((x * 7919 + y * 104_729 + index) % 251 * (x + 3 * y) % 150) as u8;
        let pixel = |x, y| [if is_road(index, x, y) { 120 } else { rough(x, y) }; 3].into();
        RgbImage::from_fn(120, 70, pixel).save(at.join(format!("{index}.png"))).unwrap();
        let mask = GrayImage::from_fn(120, 70, |x, y| [2 - u8::from(is_road(index, x, y))].into());
        let mut encoder =
            png::Encoder::new(std::fs::File::create(at.join(format!("m{index}.png"))).unwrap(), 120, 70);
        if index % 2 == 0 {
            encoder.set_color(png::ColorType::Indexed);
            encoder.set_palette(vec![0, 0, 0, 128, 0, 0, 0, 128, 0]);
        }
        encoder.write_header().unwrap().write_image_data(&mask).unwrap();
        table += &if index == 5 { String::new() } else { format!("{index}.png,m{index}.png\n") };
    }
    std::fs::write(at.join("roads.csv"), &table).unwrap();
    spikenav(at, "teach ground roads.csv --out roads.json --effort 0.4").unwrap();
    spikenav(at, "look roads.json 5.png --masks seen").unwrap();
    let seen = image::open(at.join("seen/5.png")).unwrap().into_luma8();
    let wrong =
        seen.enumerate_pixels().filter(|(x, y, class)| class[0] != 2 - u8::from(is_road(5, *x, *y))).count();
    assert!(seen.dimensions() == (120, 70) && wrong < 120 * 70 / 12, "{wrong}");

    refuses(at, "look roads.json roads.csv --masks .", "it is one of your pictures or masks");
    std::fs::write(at.join("swapped.csv"), table.replace("image,mask", "mask,image").replace("m0", "0"))
        .unwrap();
    refuses(at, "teach ground swapped.csv --out m.json", "line 2: 0.png: the pixel at x 0, y 0 is 40");
}

#[test]
fn taught_on_one_trail_it_follows_another_and_bridges_a_gps_gap() {
    let folder = tempfile::tempdir().unwrap();
    let at = folder.path();
    spikenav(at, "sim trail-by-hand --record hand.mcap").unwrap();
    spikenav(at, "teach trail hand.mcap --out trail.json --effort 0.3").unwrap();
    let model = format!("trail.model={}", at.join("trail.json").display());
    let run = &common::sim(&["trail", "--seed", "1", "--set", &model, "--set", "sim.time_limit_s=40"])[0];
    assert!(run["trail"]["along_m"].as_f64() > Some(25.0) && run["trail"]["off_trail_m"] == 0.0, "{run}");

    let stuck = include_str!("../worlds/trail.yaml").to_owned()
        + "happenings: [{at_s: 5, fault: stuck, sensor: camera}]\n";
    std::fs::write(at.join("stuck.yaml"), stuck).unwrap();
    let stuck = at.join("stuck.yaml").display().to_string();
    let run = &common::sim(&[&stuck, "--seed", "1", "--set", &model, "--set", "sim.time_limit_s=12"])[0];
    assert!((3.0..6.0).contains(&run["distance_m"].as_f64().unwrap()), "{run}");

    let gap = |more: &[&str]| common::sim(&[&["trail-gap", "--seed", "1"], more].concat()).remove(0);
    let (bridged, blind) = (gap(&["--set", &model]), gap(&[]));
    assert!(bridged["reached"] == true && blind["reached"] == false, "{bridged}\n{blind}");
}
