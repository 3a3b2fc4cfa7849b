//! What a surface is covered with: a built-in texture or a user's picture, and how it is laid on.

use super::materials::{Canvas, SIDE};
use super::patterns;
use super::texture::{Footprint, Rgba, Texture};
use crate::settings::choice;
use crate::sim::noise::Noise;
use crate::sim::view::UNPAINTED;
use crate::space::Body;
use image::RgbaImage;
use std::path::Path;
use std::sync::Arc;

/// How wide a tile is on the ground, and a material's anywhere, unless the scenario says.
const TILE_M: f64 = 2.0;

choice! {
    /// A built-in texture.
    pub(crate) enum BuiltIn {
        Grass = "grass",
        Dirt = "dirt",
        Gravel = "gravel",
        Stones = "stones",
        Asphalt = "asphalt",
        Leaves = "leaves",
        Bark = "bark",
        Stripes = "stripes",
        Spots = "spots",
        NoEntry = "no_entry",
        NoVehicles = "no_vehicles",
        Danger = "danger",
        AheadOnly = "ahead_only",
    }
}

#[derive(Clone)]
pub(crate) enum Source {
    BuiltIn(BuiltIn),
    /// With its width over its height.
    Picture(Arc<Texture>, f64),
}

impl Source {
    /// The built-in texture of that name, or else the picture in `file`.
    pub fn open(name: &str, file: &Path) -> Result<Self, String> {
        let cause = match BuiltIn::named(name) {
            Ok(built_in) => return Ok(Self::BuiltIn(built_in)),
            Err(cause) if !file.is_file() => {
                format!("a texture that is no picture file {cause}; there is no file {}", file.display())
            }
            Err(_) => {
                let reader = image::ImageReader::open(file).and_then(image::ImageReader::with_guessed_format);
                match reader.map_err(image::ImageError::from).and_then(image::ImageReader::decode) {
                    Ok(picture) if picture.width().min(picture.height()) > 0 => {
                        return Ok(Self::of_picture(&picture.into_rgba8()));
                    }
                    Ok(_) => format!("{} has no pixels", file.display()),
                    Err(cause) => {
                        format!("{} is not a whole PNG, JPEG, BMP or PNM picture: {cause}", file.display())
                    }
                }
            }
        };
        Err(cause)
    }

    /// The texture holds it four times, mirrored, so that its tiles have no seams.
    pub fn of_picture(picture: &RgbaImage) -> Self {
        let span = |texel: usize, pixels: u32| {
            let [from, to] = [texel, texel + 1].map(|edge| (edge * pixels as usize / SIDE) as u32);
            from..to.max(from + 1)
        };
        let mean = |index: usize| {
            let (across, down) = (span(index % SIDE, picture.width()), span(index / SIDE, picture.height()));
            let share = 1.0 / (across.len() * down.len()) as f32;
            let pixels = down.flat_map(|row| across.clone().map(move |column| picture[(column, row)].0));
            let levels = pixels.map(|pixel| pixel.map(|level| f32::from(level) / 255.0));
            levels.fold(Rgba::default(), |sum, [r, g, b, alpha]| {
                sum + Rgba::opaque([r, g, b]) * (alpha * share)
            })
        };
        let texels: Vec<Rgba> = (0..SIDE * SIDE).map(mean).collect();
        let mirrored = |at: f64| (2.0 * at.min(1.0 - at) * SIDE as f64) as usize;
        let texture =
            Texture::from_fn(2 * SIDE, |across, down| texels[mirrored(down) * SIDE + mirrored(across)]);
        Self::Picture(Arc::new(texture), f64::from(picture.width()) / f64::from(picture.height()))
    }
}

/// A texture as a scenario asks for it.
#[derive(Clone)]
pub(crate) struct PaintPlan {
    pub source: Source,
    /// How wide one tile is.
    pub size_m: Option<f64>,
    /// The least and the most by which it is turned on an upright face, anticlockwise.
    pub turn_deg: [f64; 2],
}

impl From<BuiltIn> for PaintPlan {
    fn from(built_in: BuiltIn) -> Self {
        Self { source: Source::BuiltIn(built_in), size_m: None, turn_deg: [0.0; 2] }
    }
}

impl PaintPlan {
    pub(super) fn draw(&self, noise: &mut Noise) -> Paint {
        let (texture, layout, tiles) = match self.source {
            Source::Picture(ref texture, aspect) => (Arc::clone(texture), Layout::Face, [0.5, 0.5 * aspect]),
            Source::BuiltIn(built_in) => {
                let (texture, layout) = match built_in {
                    BuiltIn::Grass => (Canvas::new(noise).grass(), Layout::Material),
                    BuiltIn::Dirt => (Canvas::new(noise).dirt(), Layout::Material),
                    BuiltIn::Gravel => (Canvas::new(noise).gravel(), Layout::Material),
                    BuiltIn::Stones => (Canvas::new(noise).stones(), Layout::Material),
                    BuiltIn::Asphalt => (Canvas::new(noise).asphalt(), Layout::Material),
                    BuiltIn::Leaves => (Canvas::new(noise).leaves(), Layout::Material),
                    BuiltIn::Bark => (Canvas::new(noise).bark(), Layout::Material),
                    BuiltIn::Stripes => (patterns::stripes(), Layout::Pattern),
                    BuiltIn::Spots => (patterns::spots(), Layout::Pattern),
                    BuiltIn::NoEntry => (patterns::no_entry(), Layout::Face),
                    BuiltIn::NoVehicles => (patterns::no_vehicles(), Layout::Face),
                    BuiltIn::Danger => (patterns::danger(), Layout::Face),
                    BuiltIn::AheadOnly => (patterns::ahead_only(), Layout::Face),
                };
                (Arc::new(texture), layout, [1.0; 2])
            }
        };
        let tiles_per_m = tiles.map(|tiles| tiles / self.size_m.unwrap_or(TILE_M));
        Paint {
            texture,
            layout,
            tiles,
            tiles_per_m,
            has_size: self.size_m.is_some(),
            turn_deg: self.turn_deg,
        }
    }
}

/// How a texture lies on an upright face, where the scenario gives it no size.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// In tiles of its natural size.
    Material,
    /// In tiles as high as the body, whose own colour shows where the pattern is clear.
    Pattern,
    /// Stretched over the face, which is cut away where the texture is clear.
    Face,
}

/// A texture as one seed has it.
#[derive(Clone)]
pub(super) struct Paint {
    texture: Arc<Texture>,
    layout: Layout,
    /// How much of the texture the width of one picture takes, along each axis.
    tiles: [f64; 2],
    tiles_per_m: [f64; 2],
    has_size: bool,
    pub turn_deg: [f64; 2],
}

impl Paint {
    /// On the ground, or on top of a body. `beneath` shows where the texture is clear.
    #[inline]
    pub fn level(&self, footprint: &Footprint, beneath: Rgba) -> Rgba {
        over(self.texture.sample(footprint, self.tiles_per_m), beneath)
    }

    /// The top of a body whose sides have this paint.
    pub fn top(&self, footprint: &Footprint, own: Rgba) -> Rgba {
        match self.layout {
            Layout::Material => self.level(footprint, own),
            Layout::Pattern => over(self.texture.mean(), own),
            Layout::Face if self.texture.mean().0[3] < 0.99 => Rgba::default(),
            Layout::Face => own,
        }
    }

    /// On a face of `size_m`, at `place_m` rightward and downward from its middle. `own` is the body's colour.
    pub fn upright(&self, place_m: [f64; 2], pixel_m: f64, size_m: [f64; 2], own: Rgba) -> Rgba {
        let (tiles_per_m, corner_m) = match self.layout {
            Layout::Face if !self.has_size => {
                ([self.tiles[0] / size_m[0], self.tiles[0] / size_m[1]], [size_m[0] / 2.0, size_m[1] / 2.0])
            }
            Layout::Pattern if !self.has_size => ([1.0 / size_m[1]; 2], [0.0; 2]),
            _ => (self.tiles_per_m, [0.0; 2]),
        };
        let footprint = Footprint::square([place_m[0] + corner_m[0], place_m[1] + corner_m[1]], pixel_m);
        let colour = self.texture.sample(&footprint, tiles_per_m);
        if self.layout == Layout::Face { colour } else { over(colour, own) }
    }
}

#[inline]
pub(super) fn over(colour: Rgba, beneath: Rgba) -> Rgba {
    colour + beneath * (1.0 - colour.0[3])
}

pub(super) fn colour_of(body: &Body) -> Rgba {
    Rgba::opaque(body.colour.unwrap_or(UNPAINTED))
}
