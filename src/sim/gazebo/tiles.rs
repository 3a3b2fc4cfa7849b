//! The scenery's ground, with its shadows, as pictures on flat tiles that Gazebo's camera can see.

use super::server::Server;
use crate::sim::scenery::Scenery;
use crate::space::{Body, Path, Point};
use anyhow::Result;
use image::ImageEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use rayon::prelude::*;
use std::collections::BTreeMap;

const SIDE_M: f64 = 10.0;
/// The tiles within each distance of the robot's way have so many pixels a side.
const DETAIL: [(f64, usize); 2] = [(3.0, 512), (20.0, 64)];
/// An event camera needs the detail wherever a plan may lead, which only a way this short leaves room for.
const WIDE_DETAIL: [(f64, usize); 2] = [(25.0, 512), (40.0, 64)];
const LONGEST_WIDE_M: f64 = 200.0;
/// Of a longer way, only the beginning gets tiles.
const LONGEST_WAY_M: f64 = 1200.0;
/// Above all that lies flat.
const HEIGHT_M: f64 = 0.012;
const FOLDER: &str = "ground";

pub(crate) struct Tile {
    centre: Point,
    png: Vec<u8>,
}

impl Tile {
    pub fn along(way: &Path, scenery: &Scenery, bodies: &[&Body], is_wide: bool) -> Result<Vec<Self>> {
        let detail = if is_wide && way.length_m() <= LONGEST_WIDE_M { WIDE_DETAIL } else { DETAIL };
        let mut sides_px = BTreeMap::new();
        for metre in 0..=way.length_m().min(LONGEST_WAY_M) as u32 {
            let point = way.point_at(metre.into());
            for (reach_m, side_px) in detail {
                let span = |at_m: f64| {
                    ((at_m - reach_m) / SIDE_M).floor() as i32..=((at_m + reach_m) / SIDE_M).floor() as i32
                };
                for place in span(point.x).flat_map(|column| span(point.y).map(move |row| [column, row])) {
                    let finest_px = sides_px.entry(place).or_insert(0);
                    *finest_px = side_px.max(*finest_px);
                }
            }
        }
        let bake = |(place, side_px): ([i32; 2], usize)| {
            let [x, y] = place.map(|index| (f64::from(index) + 0.5) * SIDE_M);
            let (centre, mut png) = (Point::new(x, y), Vec::new());
            let colours = scenery.seen_from_above(centre, SIDE_M, side_px, bodies.iter().copied());
            let pixels: Vec<[u8; 3]> =
                colours.map(|colour| [0, 1, 2].map(|at| (255.0 * colour.0[at] + 0.5) as u8)).collect();
            PngEncoder::new_with_quality(&mut png, CompressionType::Fast, FilterType::NoFilter).write_image(
                pixels.as_flattened(),
                side_px as u32,
                side_px as u32,
                image::ExtendedColorType::Rgb8,
            )?;
            Ok(Self { centre, png })
        };
        sides_px.into_par_iter().map(bake).collect()
    }
}

/// Writes their pictures and their materials, and returns them as a model.
pub(super) fn install(tiles: &[Tile], server: &Server) -> Result<String> {
    if tiles.is_empty() {
        return Ok(String::new());
    }
    let folder = server.folder.join(FOLDER);
    std::fs::create_dir(&folder)?;
    let (mut materials, mut visuals) = (String::new(), String::new());
    for (index, Tile { centre, png }) in tiles.iter().enumerate() {
        let name = format!("spikenav_tile_{index}");
        server.write(&format!("{FOLDER}/{name}.png"), png)?;
        // The pictures hold their own light.
        materials += &format!(
            "material {name}\n{{\ntechnique\n{{\npass\n{{\nlighting off\ntexture_unit\n{{\ntexture {name}.png\n\
             tex_address_mode clamp\nfiltering trilinear\n}}\n}}\n}}\n}}\n"
        );
        visuals += &format!(
            "<visual name='{name}'><pose>{} {} {HEIGHT_M} 0 0 0</pose><cast_shadows>false</cast_shadows>
               <geometry><plane><normal>0 0 1</normal><size>{SIDE_M} {SIDE_M}</size></plane></geometry>
               <material><script><uri>file://{}</uri><name>{name}</name></script><lighting>false</lighting></material></visual>",
            centre.x,
            centre.y,
            folder.display()
        );
    }
    server.write(&format!("{FOLDER}/tiles.material"), materials)?;
    Ok(format!(
        "<model name='spikenav_tiles'><static>true</static><link name='tiles'>{visuals}</link></model>"
    ))
}
