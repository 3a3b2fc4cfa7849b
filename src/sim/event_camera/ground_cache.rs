//! The scenery's ground as log intensities, kept in tiles at each scale, since a camera sees it a hundred times a second.

use super::look::Look;
use crate::sim::scenery::Scenery;
use crate::space::{Body, Point};

const TILE: usize = 16;
/// A tile repeats its neighbours' first row and column, so that it can be interpolated alone.
const STORED: usize = TILE + 1;
/// Each scale keeps this many tiles each way; one that is farther takes the place of another.
const KEPT: usize = 32;

#[derive(Clone)]
struct Tile {
    /// In tiles, eastward and southward.
    place: [i64; 2],
    levels: [f32; STORED * STORED],
}

/// The ground at one scale.
pub(super) struct GroundCache {
    pub texel_m: f64,
    fixed_per_m: f64,
    tiles: Vec<Option<Box<Tile>>>,
}

/// What a missing tile is drawn from.
pub(super) struct Source<'a> {
    pub look: &'a Look,
    pub scenery: &'a Scenery,
    pub shading: &'a [Body],
}

impl GroundCache {
    pub fn new(texel_m: f64) -> Self {
        Self { texel_m, fixed_per_m: 65536.0 / texel_m, tiles: vec![None; KEPT * KEPT] }
    }

    /// The mean of `taps` samples about `centre_m`, spread over `along_m`.
    #[inline]
    pub fn mean(&mut self, source: &Source, centre_m: [f64; 2], along_m: [f32; 2], taps: i64) -> f32 {
        // In fixed point, where rounding down costs nothing.
        let (per_m, share) = (self.fixed_per_m, 1.0 / taps as f32);
        let step = |span_m: f32| i64::from((span_m * share * per_m as f32) as i32);
        let (step_x, step_y) = (step(along_m[0]), step(-along_m[1]));
        let mut x = (centre_m[0] * per_m) as i64 - ((step_x * (taps - 1)) >> 1);
        let mut y = (-centre_m[1] * per_m) as i64 - ((step_y * (taps - 1)) >> 1);
        let mut sum = 0.0;
        for _ in 0..taps {
            (sum, x, y) = (sum + self.sample(source, x, y), x + step_x, y + step_y);
        }
        sum * share
    }

    #[inline]
    fn sample(&mut self, source: &Source, x: i64, y: i64) -> f32 {
        let place = [x >> (16 + TILE.ilog2()), y >> (16 + TILE.ilog2())];
        let tile = match &mut self.tiles[place[1] as usize % KEPT * KEPT + place[0] as usize % KEPT] {
            Some(tile) if tile.place == place => tile,
            slot => slot.insert(source.draw(place, self.texel_m)),
        };
        let corner = (y >> 16) as usize % TILE * STORED + (x >> 16) as usize % TILE;
        let (across, down) = (f32::from(x as u16) / 65536.0, f32::from(y as u16) / 65536.0);
        let along = |left: usize| tile.levels[left] + across * (tile.levels[left + 1] - tile.levels[left]);
        let upper = along(corner);
        upper + down * (along(corner + STORED) - upper)
    }
}

impl Source<'_> {
    #[cold]
    fn draw(&self, place: [i64; 2], texel_m: f64) -> Box<Tile> {
        let [east_m, south_m] = place.map(|tiles| (tiles as f64 + 0.5) * TILE as f64 * texel_m);
        let (centre, side_m) = (Point::new(east_m, -south_m), STORED as f64 * texel_m);
        let colours = self.scenery.seen_from_above(centre, side_m, STORED, self.shading.iter());
        let mut tile = Box::new(Tile { place, levels: [0.0; STORED * STORED] });
        for (level, colour) in tile.levels.iter_mut().zip(colours) {
            *level = self.look.level_of(colour.brightness());
        }
        tile
    }
}
