//! The quick way to draw, for a level camera over plain ground: each column is an upright slice of the world.

use super::look::{Look, SKY_SHADE, TEXTURE_SIDE};
use crate::sim::view::{Hit, View};
use crate::space::Point;

/// Each pixel is the mean of this many slices, so that an edge crosses it by degrees.
pub(super) const SLICES: usize = 2;

pub(super) fn draw(look: &Look, view: &View, side: usize, picture: &mut [f32]) {
    let aheads_m: Vec<f64> = (0..=side).map(|row| view.ground_ahead_m(row as f64)).collect();
    let horizon = aheads_m.iter().position(|ahead_m| ahead_m.is_finite()).unwrap_or(side);
    let rows: Vec<(f32, f32)> =
        aheads_m[horizon..].windows(2).map(|pair| (pair[1] as f32, look.grain(pair[0] - pair[1]))).collect();
    let eye = view.eye.position;
    let [eye_x, eye_y] = [eye.x, eye.y].map(|at_m| (at_m * look.texels_per_m % TEXTURE_SIDE as f64) as f32);
    let (mut hits, mut backdrop, mut slice) =
        (Vec::new(), vec![look.level_of(SKY_SHADE); side], vec![0.0; side]);
    for (column, levels) in picture.chunks_exact_mut(side).enumerate() {
        let ahead = view.eye.place(Point::new(1.0, view.left_per_m(column as f64 + 0.5)));
        let [along_x, along_y] =
            [ahead.x - eye.x, ahead.y - eye.y].map(|per_m| (per_m * look.texels_per_m) as f32);
        for (level, (ahead_m, grain)) in backdrop[horizon..].iter_mut().zip(&rows) {
            *level = grain * look.texel(eye_x + ahead_m * along_x, eye_y + ahead_m * along_y);
        }
        levels.fill(0.0);
        for part in 0..SLICES {
            view.slice(column as f64 + (part as f64 + 0.5) / SLICES as f64, &mut hits);
            if !hits.is_empty() {
                slice.copy_from_slice(&backdrop);
                hits.iter().for_each(|hit| paint(look, hit, &mut slice));
            }
            let seen = if hits.is_empty() { &backdrop } else { &slice };
            levels.iter_mut().zip(seen).for_each(|(level, part)| *level += part / SLICES as f32);
        }
    }
}

fn paint(look: &Look, hit: &Hit, slice: &mut [f32]) {
    let (level, rows) = (look.body_level(hit, 1.0), &hit.rows);
    let [top, bottom] = [rows.start, rows.end].map(|row| row.clamp(0.0, slice.len() as f64 - 1e-6));
    let (first, last) = (top as usize, bottom as usize);
    let mut blend = |row: usize, share: f64| slice[row] += share as f32 * (level - slice[row]);
    if first == last {
        return blend(first, bottom - top);
    }
    blend(first, 1.0 - top.fract());
    blend(last, bottom.fract());
    slice[first + 1..last].fill(level);
}
