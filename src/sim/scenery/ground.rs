//! The colour of the ground and the shade on it, at any place and any scale. It knows no camera.

use super::materials::{SIDE, fractal};
use super::paint::{Paint, colour_of};
use super::plan::SceneryPlan;
use super::texture::{Footprint, Rgba, Texture};
use crate::sim::noise::Noise;
use crate::sim::trail::Trail;
use crate::space::{Body, Point};
use std::sync::Arc;

/// After this far, the shadows and the ground's broad changes repeat; and the dapples.
const BROAD_TILE_M: f64 = 61.0;
const FINE_TILE_M: f64 = 5.3;
/// By how many of its standard deviations a broad field changes in a metre, roughly.
const BROAD_SLOPE_PER_M: f32 = 0.7;
/// The width of a hard shadow's edge, and of the changes from open sky to leaves and between two grounds.
const PENUMBRA_M: f32 = 0.04;
const BLEND_M: f32 = 0.5;
/// The standard deviations of the ground's brightness from place to place, and of a patch's or a trail's edge.
const TONE: f32 = 0.07;
const RAGGED_M: f32 = 0.05;
const VERGE_M: f32 = 0.1;

pub(crate) struct Ground {
    /// One, or two that take turns.
    bases: Vec<Paint>,
    trail: Option<(Arc<Trail>, Paint)>,
    /// What lies flat on it, the topmost last, each with its reach.
    patches: Vec<(Body, f64, Option<Paint>)>,
    /// Smooth fields of unit variance: for hard shadows, leaves overhead, the choice of base, and the tone.
    broad: Texture,
    /// The shade under leaves, and a field of unit variance for ragged edges.
    fine: Texture,
    /// Above these values of their fields lie hard shadows and dappled ones.
    thresholds: [f32; 2],
    /// What is left of the light in a shadow: the sky's, which is bluer.
    skylight: Rgba,
    /// Natural metres of texture in a metre of the world.
    zoom: f64,
}

impl Ground {
    pub(super) fn new(
        plan: &SceneryPlan,
        trail: Option<(Arc<Trail>, Paint)>,
        patches: impl Iterator<Item = (Body, Option<Paint>)>,
        noise: &mut Noise,
    ) -> Self {
        let broad = [(16, 0.4), (8, 0.5), (8, 0.6), (16, 0.7)]
            .map(|(waves, gain)| fractal(noise, [waves; 2], 4, gain));
        let fine = [fractal(noise, [16; 2], 3, 0.6), fractal(noise, [16; 2], 4, 0.7)];
        let threshold = |field: &[f32], shares: [f64; 2], noise: &mut Noise| {
            let below = ((1.0 - noise.between(shares)) * field.len() as f64) as usize;
            if below < field.len() {
                *field.to_vec().select_nth_unstable_by(below, f32::total_cmp).1
            } else {
                1e9
            }
        };
        let texels =
            |texel: &dyn Fn(usize) -> [f32; 4]| Texture::new((0..SIDE * SIDE).map(texel).map(Rgba).collect());
        let left = noise.between([0.45, 0.65]) as f32;
        Self {
            thresholds: [
                threshold(&broad[0], plan.hard_shadows, noise),
                threshold(&broad[1], plan.dappled_shadows, noise),
            ],
            broad: texels(&|at| [broad[0][at], broad[1][at], broad[2][at], broad[3][at]]),
            fine: texels(&|at| [(1.1 + 2.0 * fine[0][at]).clamp(0.0, 1.0), fine[1][at], 0.0, 0.0]),
            skylight: Rgba::opaque([0.94 * left, left, 1.14 * left]),
            bases: plan.ground.iter().map(|base| base.draw(noise)).collect(),
            patches: patches.map(|(body, paint)| (body.clone(), body.outline.reach_m(), paint)).collect(),
            trail,
            zoom: 1.0 / plan.scale,
        }
    }

    /// The mean colour over `footprint` in full sun, and how much of it lies in shadow.
    pub fn sample(&self, footprint: &Footprint) -> (Rgba, f32) {
        let point = Point::new(footprint.centre_m[0], footprint.centre_m[1]);
        let footprint = &footprint.scaled(self.zoom);
        let blur_m = footprint.length_m as f32;
        let whole = Footprint::square(footprint.centre_m, footprint.length_m);
        let Rgba([hard, leaves, choice, tone]) = self.broad.sample(&whole, [1.0 / BROAD_TILE_M; 2]);
        let fine = || self.fine.sample(footprint, [1.0 / FINE_TILE_M; 2]).0;
        // How much of the footprint lies within an edge, from how far its centre does.
        let cover = |inside_m: f32, edge_m: f32| (0.5 + inside_m / edge_m.max(blur_m)).clamp(0.0, 1.0);
        let ragged = |inside_m: f32, edge_m: f32, sigma_m: f32| {
            let is_near = inside_m.abs() < 3.0 * sigma_m + edge_m;
            cover(if is_near { inside_m + sigma_m * fine()[1] } else { inside_m }, edge_m)
        };

        // From the top down, until nothing shows through.
        let (mut colour, mut open) = (Rgba::default(), 1.0);
        let mut lay = |share: f32, layer: &dyn Fn() -> Rgba| {
            if share * open > 0.0 {
                (colour, open) = (colour + layer() * (share * open), open * (1.0 - share));
            }
        };
        for (body, reach_m, paint) in self.patches.iter().rev() {
            if body.pose.position.distance_m(point) < reach_m + footprint.length_m + 0.3 {
                let inside_m = (self.zoom * body.outline.inside_m(body.pose.locate(point))) as f32;
                match paint {
                    Some(paint) => {
                        lay(ragged(inside_m, VERGE_M, RAGGED_M), &|| paint.level(footprint, colour_of(body)))
                    }
                    None => lay(cover(inside_m, 0.0), &|| colour_of(body)),
                }
            }
        }
        let earth = Rgba::opaque([0.4; 3]);
        if let Some((trail, paint)) = &self.trail {
            lay(ragged(self.zoom as f32 * trail.inside_m(point), VERGE_M, RAGGED_M), &|| {
                paint.level(footprint, earth)
            });
        }
        if let Some(second) = self.bases.get(1) {
            let inside_m = (choice - 0.4) / BROAD_SLOPE_PER_M;
            lay(ragged(inside_m, BLEND_M, 4.0 * RAGGED_M), &|| second.level(footprint, earth));
        }
        lay(1.0, &|| self.bases[0].level(footprint, earth));

        let hard = cover((hard - self.thresholds[0]) / BROAD_SLOPE_PER_M, PENUMBRA_M);
        let leaves = cover((leaves - self.thresholds[1]) / BROAD_SLOPE_PER_M, BLEND_M);
        let shade = if leaves > hard { hard.max(leaves * fine()[0]) } else { hard };
        (colour.lit(1.0 + TONE * tone), shade)
    }

    #[inline]
    pub fn shaded(&self, colour: Rgba, shade: f32) -> Rgba {
        colour.toward(colour * self.skylight, shade)
    }
}
