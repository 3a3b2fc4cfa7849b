//! Remembers the terrain in the map frame, also where the robot has driven on and the elevation map has let it go.

use super::layer::{Bounds, Patch, SQUARE_M};
use crate::msg::{GroundKind, Terrain};
use crate::space::{Point, Pose, Time};
use std::collections::BTreeMap;

const TILE_SIDE: i32 = 16;
const TILE_M: f64 = TILE_SIDE as f64 * SQUARE_M;
/// Farther from the robot, the terrain is too thinly seen to replace what is remembered.
const RANGE_M: f64 = 5.6;
const LETHAL: u8 = u8::MAX;
/// A cost that differs by fewer tenths is no news.
const NOTABLE: u8 = 2;

#[derive(Clone, Copy, Default)]
struct Square {
    /// In tenths.
    cost: u8,
    /// The elevation map has held it ever since, so its silence counts too.
    is_live: bool,
}

struct Tile {
    squares: [Square; (TILE_SIDE * TILE_SIDE) as usize],
    seen: Time,
}

#[derive(Default)]
pub(super) struct TerrainMemory {
    tiles: BTreeMap<[i32; 2], Tile>,
}

fn centre([column, row]: [i32; 2], index: usize) -> Point {
    let at_m = |tile: i32, within: i32| (f64::from(tile * TILE_SIDE + within) + 0.5) * SQUARE_M;
    Point::new(at_m(column, index as i32 % TILE_SIDE), at_m(row, index as i32 / TILE_SIDE))
}

impl TerrainMemory {
    /// `pose` is the base's when the terrain was measured.
    pub fn observe(&mut self, terrain: &Terrain, pose: Pose, changed: &mut Option<Bounds>) {
        let (axes, here) = (pose.axes(), pose.position);
        let near = |at_m: f64| {
            ((at_m - RANGE_M) / TILE_M).floor() as i32..=((at_m + RANGE_M) / TILE_M).floor() as i32
        };
        for (key, tile) in &mut self.tiles {
            if terrain.fault.is_some() || !(near(here.x).contains(&key[0]) && near(here.y).contains(&key[1]))
            {
                tile.squares.iter_mut().for_each(|square| square.is_live = false);
            }
        }
        for key in near(here.y).flat_map(|row| near(here.x).map(move |column| [column, row])) {
            let tile = self
                .tiles
                .entry(key)
                .or_insert(Tile { squares: [Square::default(); _], seen: terrain.measured });
            tile.seen = terrain.measured;
            for (index, square) in tile.squares.iter_mut().enumerate() {
                let place = axes.locate(centre(key, index));
                let cost = match terrain
                    .at(place)
                    .filter(|_| place.x * place.x + place.y * place.y < RANGE_M * RANGE_M)
                {
                    Some(cell) if cell.kind.is_lethal() => LETHAL,
                    Some(cell)
                        if square.is_live
                            || !matches!(cell.kind, GroundKind::Unseen | GroundKind::Presumed) =>
                    {
                        cell.cost.min(LETHAL - 1)
                    }
                    _ => {
                        square.is_live = false;
                        continue;
                    }
                };
                square.is_live = true;
                if cost.abs_diff(square.cost) >= NOTABLE || (cost == LETHAL) != (square.cost == LETHAL) {
                    square.cost = cost;
                    Bounds::grow(changed, centre(key, index));
                }
            }
        }
    }

    /// Forgets each square for which `is_over(place, when it was last in range)` holds.
    pub fn forget(&mut self, is_over: impl Fn(Point, Time) -> bool, changed: &mut Option<Bounds>) {
        self.tiles.retain(|key, tile| {
            for (index, square) in tile.squares.iter_mut().enumerate().filter(|(_, square)| square.cost > 0) {
                if is_over(centre(*key, index), tile.seen) {
                    *square = Square::default();
                    Bounds::grow(changed, centre(*key, index));
                }
            }
            tile.squares.iter().any(|square| square.cost > 0)
        });
    }

    fn squares(&self) -> impl Iterator<Item = (Point, u8)> {
        self.tiles.iter().flat_map(|(key, tile)| {
            let costly = tile.squares.iter().enumerate().filter(|(_, square)| square.cost > 0);
            costly.map(|(index, square)| (centre(*key, index), square.cost))
        })
    }

    pub fn lethal(&self) -> impl Iterator<Item = Point> {
        self.squares().filter(|(_, cost)| *cost == LETHAL).map(|(point, _)| point)
    }

    /// Each square that costs more than level ground, and by how much a metre.
    pub fn costs(&self) -> impl Iterator<Item = Patch> {
        self.squares().filter(|(_, cost)| *cost != LETHAL).map(|(centre, cost)| Patch {
            centre,
            side_m: SQUARE_M,
            cost: f32::from(cost) / 10.0,
        })
    }
}
