//! A picture that repeats, with its mipmaps, so that it can be sampled from any distance without aliasing.

use std::ops::{Add, Mul};

/// More samples along a footprint keep more of the detail across it, and take longer.
const MOST_TAPS: usize = 3;

/// Red, green and blue, each times the opacity, and the opacity. A texture may keep any four values in it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rgba(pub [f32; 4]);

impl Rgba {
    #[inline]
    pub const fn opaque([red, green, blue]: [f32; 3]) -> Self {
        Self([red, green, blue, 1.0])
    }

    #[inline]
    pub fn toward(self, other: Self, share: f32) -> Self {
        self * (1.0 - share) + other * share
    }

    /// In other light, and as opaque.
    #[inline]
    pub fn lit(self, light: f32) -> Self {
        self * Self::opaque([light; 3])
    }

    pub fn brightness(self) -> f32 {
        0.3 * self.0[0] + 0.59 * self.0[1] + 0.11 * self.0[2]
    }
}

impl Add for Rgba {
    type Output = Self;
    #[inline]
    fn add(self, Self(b): Self) -> Self {
        let Self(a) = self;
        Self([a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]])
    }
}

impl Mul for Rgba {
    type Output = Self;
    #[inline]
    fn mul(self, Self(b): Self) -> Self {
        let Self(a) = self;
        Self([a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]])
    }
}

impl Mul<f32> for Rgba {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f32) -> Self {
        self * Self([factor; 4])
    }
}

/// What one pixel covers of a surface: a row of squares, which is long where the surface is seen at a slant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Footprint {
    pub centre_m: [f64; 2],
    pub length_m: f64,
    step_m: [f64; 2],
    side_m: f64,
    taps: usize,
}

impl Footprint {
    #[inline]
    pub fn new(centre_m: [f64; 2], [x, y]: [f64; 2], width_m: f64) -> Self {
        let length_m = (x * x + y * y).sqrt().max(width_m);
        let taps = ((length_m / width_m + 0.5) as usize).clamp(1, MOST_TAPS);
        let share = 1.0 / taps as f64;
        Self {
            centre_m,
            length_m,
            step_m: [x * share, y * share],
            side_m: width_m.max(length_m * share),
            taps,
        }
    }

    #[inline]
    pub fn scaled(&self, factor: f64) -> Self {
        let scaled = |[x, y]: [f64; 2]| [x * factor, y * factor];
        let (centre_m, step_m) = (scaled(self.centre_m), scaled(self.step_m));
        Self { centre_m, step_m, length_m: self.length_m * factor, side_m: self.side_m * factor, ..*self }
    }

    #[inline]
    pub fn square(centre_m: [f64; 2], side_m: f64) -> Self {
        Self { centre_m, length_m: side_m, step_m: [0.0; 2], side_m, taps: 1 }
    }
}

pub(crate) struct Texture {
    /// A power of two.
    side: usize,
    /// Each half as wide as the last, down to one texel; row by row from the top.
    levels: Vec<Vec<Rgba>>,
}

impl Texture {
    /// `texels` is a square whose side is a power of two.
    pub fn new(texels: Vec<Rgba>) -> Self {
        let side = texels.len().isqrt();
        let halved = |finer: &Vec<Rgba>| {
            let (wide, half) = (finer.len().isqrt(), finer.len().isqrt() / 2);
            let mean = |index: usize| {
                let corner = 2 * (index / half * wide + index % half);
                (finer[corner] + finer[corner + 1] + finer[corner + wide] + finer[corner + wide + 1]) * 0.25
            };
            (half > 0).then(|| (0..half * half).map(mean).collect())
        };
        Self { side, levels: std::iter::successors(Some(texels), halved).collect() }
    }

    /// `texel` takes the place of a texel's centre, from 0 to 1 across and down.
    pub fn from_fn(side: usize, texel: impl Fn(f64, f64) -> Rgba) -> Self {
        let share = |index: usize| (index as f64 + 0.5) / side as f64;
        Self::new((0..side * side).map(|index| texel(share(index % side), share(index / side))).collect())
    }

    #[inline]
    pub fn mean(&self) -> Rgba {
        self.levels[self.levels.len() - 1][0]
    }

    /// The mean over `footprint`, where the texture repeats `tiles_per_m` times a metre along each axis.
    #[inline]
    pub fn sample(&self, footprint: &Footprint, tiles_per_m: [f64; 2]) -> Rgba {
        let Footprint { centre_m, step_m, side_m, taps, .. } = *footprint;
        // The level whose texels are nearest in size to the footprint's squares.
        let texels = 1.5 * side_m * tiles_per_m[0].max(tiles_per_m[1]) * self.side as f64;
        let level = (texels as u32).max(1).ilog2() as usize;
        if level + 1 >= self.levels.len() {
            return self.mean();
        }
        let (side, texels) = (self.side >> level, &self.levels[level][..]);
        // In fixed point from here on, where rounding down and wrapping round cost nothing.
        let (across, down) = (tiles_per_m[0] * (side << 16) as f64, tiles_per_m[1] * (side << 16) as f64);
        let (step_x, step_y) = ((step_m[0] * across) as i64, (step_m[1] * down) as i64);
        let first =
            |centre: f64, step: i64| (centre as i64).wrapping_sub(step * (taps as i64 - 1) / 2 + (1 << 15));
        let (mut x, mut y) = (first(centre_m[0] * across, step_x), first(centre_m[1] * down, step_y));
        let (mut sum, mask) = (Rgba::default(), side - 1);
        for _ in 0..taps {
            let (left, top) = ((x >> 16) as usize & mask, (y >> 16) as usize & mask);
            let (right, bottom) = ((left + 1) & mask, (top + 1) & mask);
            let (across, down) = (f32::from(x as u16) / 65536.0, f32::from(y as u16) / 65536.0);
            let upper = texels[top * side + left].toward(texels[top * side + right], across);
            let lower = texels[bottom * side + left].toward(texels[bottom * side + right], across);
            (sum, x, y) = (sum + upper.toward(lower, down), x.wrapping_add(step_x), y.wrapping_add(step_y));
        }
        sum * (1.0 / taps as f32)
    }
}
