//! Painted surfaces: stripes, spots and the faces of road signs.

use super::texture::{Rgba, Texture};
use std::f64::consts::PI;

const SIDE: usize = 128;
/// How many stripes, or rows of spots, a tile has.
const PERIODS: f64 = 4.0;
const RED: Rgba = Rgba::opaque([0.85, 0.08, 0.08]);
const BLUE: Rgba = Rgba::opaque([0.08, 0.25, 0.8]);
const BLACK: Rgba = Rgba::opaque([0.08; 3]);
pub(super) const WHITE: Rgba = Rgba::opaque([0.95; 3]);
const CLEAR: Rgba = Rgba([0.0; 4]);

/// Level stripes. Like the spots, they are white over half of the tile, and clear elsewhere.
pub(super) fn stripes() -> Texture {
    Texture::from_fn(SIDE, |_, down| if (down * PERIODS).fract() < 0.5 { WHITE } else { CLEAR })
}

pub(super) fn spots() -> Texture {
    Texture::from_fn(SIDE, |across, down| {
        let stagger = 0.5 * (down * PERIODS).floor();
        let [x, y] = [across * PERIODS + stagger, down * PERIODS].map(|at| at.fract() - 0.5);
        if PI * (x * x + y * y) < 0.5 { CLEAR } else { WHITE }
    })
}

/// `face` takes a place from −1 to 1, rightward and upward.
fn sign(face: impl Fn(f64, f64) -> Rgba) -> Texture {
    Texture::from_fn(SIDE, |across, down| face(2.0 * across - 1.0, 1.0 - 2.0 * down))
}

/// A red disc with a white bar.
pub(super) fn no_entry() -> Texture {
    sign(|x, y| match x.hypot(y) {
        0.98.. => CLEAR,
        _ if x.abs() < 0.72 && y.abs() < 0.18 => WHITE,
        _ => RED,
    })
}

/// A white disc in a red ring.
pub(super) fn no_vehicles() -> Texture {
    sign(|x, y| match x.hypot(y) {
        0.98.. => CLEAR,
        0.7.. => RED,
        _ => WHITE,
    })
}

/// A red triangle round an exclamation mark.
pub(super) fn danger() -> Texture {
    sign(|x, y| match (y + 0.85).min(0.5 * (0.88 - y) - 0.866 * x.abs()) {
        ..0.0 => CLEAR,
        ..0.2 => RED,
        _ if (x.abs() < 0.07 && (-0.3..0.2).contains(&y)) || x.hypot(y + 0.48) < 0.09 => BLACK,
        _ => WHITE,
    })
}

/// A blue disc with a white arrow.
pub(super) fn ahead_only() -> Texture {
    sign(|x, y| match x.hypot(y) {
        0.98.. => CLEAR,
        _ if (x.abs() < 0.14 && (-0.7..0.2).contains(&y)) || (y >= 0.2 && x.abs() < 0.75 * (0.78 - y)) => {
            WHITE
        }
        _ => BLUE,
    })
}
