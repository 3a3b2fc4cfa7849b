//! The few features by which one kind of ground is told from another. The directions of edges are left out: on the
//! ground they depend on the heading and the perspective.

use super::perspective::{FARTHEST_M, Region};
use crate::see::FeatureMap;
use crate::see::features::{COLOURS, TEXTURES};

/// Contrast, grain, light, dark, red, green, yellow, blue and the distance, which blurs a texture. Each is from 0 to 1.
pub(super) type Look = [f32; INPUTS];
pub(super) const INPUTS: usize = 9;

/// What ground commonly looks like.
pub(super) const USUAL: Look = [0.5, 0.5, 0.05, 0.25, 0.1, 0.2, 0.3, 0.05, 0.4];
/// How much each feature counts. Colour counts most, since it is pale on the ground and a shadow changes it least.
pub(super) const IMPORTANCE: Look = [4.0, 4.0, 3.0, 3.0, 12.0, 12.0, 12.0, 12.0, 1.0];
/// The strength of a colour that is coded as a half.
const HALF_COLOUR: f32 = 0.5;

/// From the means over a region. Textures and colours are stretched to use more of the feature cells' range.
pub(super) fn look_of(features: &FeatureMap, region: &Region, distance_m: f64) -> Look {
    let (mut sums, count) = ([0.0; INPUTS - 1], (region.columns.len() * region.rows.len()) as f32);
    for cell in region.indices(features.columns).map(|index| &features.values[index * features.depth..]) {
        sums.iter_mut()
            .zip(cell[TEXTURES].iter().chain(&cell[COLOURS]))
            .for_each(|(sum, value)| *sum += value);
    }
    let [contrast, grain, light, dark, colours @ ..] = sums.map(|sum| sum / count);
    let [contrast, grain] = [contrast, grain].map(|texture| 2.0 * texture - 0.45);
    let [red, green, yellow, blue] = colours.map(stretched);
    [contrast, grain, light, dark, red, green, yellow, blue, (distance_m / FARTHEST_M) as f32]
        .map(|value| value.clamp(0.0, 1.0))
}

pub(super) fn distance(a: &Look, b: &Look) -> f32 {
    (0..INPUTS).map(|input| (IMPORTANCE[input] * (a[input] - b[input])).powi(2)).sum::<f32>().sqrt()
}

/// The same ground with more sun on it, or below 0 with more shade, which is darker and, lit by the sky, bluer.
pub(super) fn relit(look: &Look, sun: f32) -> Look {
    let [contrast, grain, light, dark, red, green, yellow, blue, distance] = *look;
    let opponents = |axis: f32| [axis, -axis].map(|part| part.clamp(0.0, 1.0));
    let tinted = |pair: [f32; 2], by: f32| {
        let [plus, minus] = pair.map(|value| HALF_COLOUR * value / (1.0 - value).max(0.1));
        opponents(plus - minus + by * sun).map(stretched)
    };
    let [light, dark] = opponents(light - dark + 0.4 * sun);
    let ([red, green], [yellow, blue]) = (tinted([red, green], 0.04), tinted([yellow, blue], 0.12));
    [contrast, grain, light, dark, red, green, yellow, blue, distance]
}

fn stretched(colour: f32) -> f32 {
    colour / (colour + HALF_COLOUR)
}
