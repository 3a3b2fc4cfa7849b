//! Changes of light and colour under which a picture still means the same.

use super::picture::Picture;
use rand::{Rng, RngExt};

/// Evenly from −`most` to `most`.
pub(super) fn within(most: f32, random: &mut impl Rng) -> f32 {
    most * (2.0 * random.random::<f32>() - 1.0)
}

/// Gives it another white balance, hue, saturation and contrast. With a `strength` of 1, green leaves may become brown
/// or grey ones.
pub(super) fn relight(picture: &mut Picture, strength: f32, random: &mut impl Rng) {
    let gains = [(); 3].map(|()| within(0.12 * strength, random).exp());
    let saturation = (1.0 + within(strength, random)).max(0.0);
    let (sin, cos) = within(1.2 * strength, random).sin_cos();
    let (exposure, curve) = (within(0.3 * strength, random).exp(), within(0.7 * strength, random));
    for pixel in &mut picture.pixels {
        let [red, green, blue] = *pixel;
        let grey = (red + green + blue) / 3.0;
        // A turn about the grey axis.
        let turned = [blue - green, red - blue, green - red].map(|part| part * sin / 3f32.sqrt());
        let tone = exposure * (1.0 + curve * (1.0 - grey / 255.0));
        *pixel = [0, 1, 2].map(|at| {
            (tone * gains[at] * (grey + saturation * (cos * (pixel[at] - grey) + turned[at])))
                .clamp(0.0, 255.0)
        });
    }
}

/// Lays a shadow with a straight edge over a part of it.
pub(super) fn shade(picture: &mut Picture, random: &mut impl Rng) {
    let ((sin, cos), depth) = (within(std::f32::consts::PI, random).sin_cos(), random.random_range(0.0..0.6));
    let [x, y] = [picture.width, picture.height].map(|side| random.random::<f32>() * side as f32);
    let softness = random.random_range(0.05..0.5);
    for (row, line) in picture.pixels.chunks_exact_mut(picture.width).enumerate() {
        for (column, pixel) in line.iter_mut().enumerate() {
            let inside = (softness * ((column as f32 - x) * cos + (row as f32 - y) * sin)).clamp(0.0, 1.0);
            *pixel = pixel.map(|level| level * (1.0 - depth * inside));
        }
    }
}
