//! The colours and pens that all drawings share. Lines differ in dash and lightness as well as
//! in hue, so that they can be told apart without colour.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Colour(pub [u8; 3]);

impl Colour {
    pub const fn hex(rgb: u32) -> Self {
        Self([(rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8])
    }

    /// The colour `fraction` of the way along evenly spaced `stops`, of which there are at least two.
    pub fn along(stops: &[Self], fraction: f64) -> Self {
        let position = fraction.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let index = (position as usize).min(stops.len() - 2);
        let (from, to, part) = (stops[index].0, stops[index + 1].0, position - index as f64);
        Self([0, 1, 2].map(|channel| {
            (f64::from(from[channel]) * (1.0 - part) + f64::from(to[channel]) * part).round() as u8
        }))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(out, "#{red:02x}{green:02x}{blue:02x}")
    }
}

pub(super) const FONT: &str = "font-family='system-ui,sans-serif' font-size='12'";

pub(super) const WHITE: Colour = Colour::hex(0xffffff);
pub(super) const INK: Colour = Colour::hex(0x1f2933);
pub(super) const FAINT_INK: Colour = Colour::hex(0x5f6b76);
pub(super) const RULE: Colour = Colour::hex(0xdde1e5);
pub(super) const ALARM: Colour = Colour::hex(0xc81e1e);

pub(super) const OBSTACLE: Colour = Colour::hex(0x333c45);
pub(super) const BODY: Colour = Colour::hex(0xc9954f);
pub(super) const MARGIN: Colour = Colour::hex(0xb4bcc5);
pub(super) const UNKNOWN: Colour = Colour::hex(0xe6e9ec);
/// From cheap ground to costly.
pub(super) const COST_RAMP: &[Colour] =
    &[Colour::hex(0xfdfcf7), Colour::hex(0xd9e6bd), Colour::hex(0x9dbf8b)];
/// From a little learned cost to much.
pub(super) const LEARNED_RAMP: &[Colour] =
    &[Colour::hex(0xfde9c9), Colour::hex(0xf5a665), Colour::hex(0xd1493b)];
/// From the wave's first spike to its last.
pub(super) const WAVE_RAMP: &[Colour] =
    &[Colour::hex(0xfff0b3), Colour::hex(0xfdbb84), Colour::hex(0xe98a9b), Colour::hex(0xa777bf)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pen {
    pub colour: Colour,
    pub width_px: f64,
    /// An SVG dash array.
    pub dashes: &'static str,
}

impl Pen {
    pub const fn solid(colour: Colour, width_px: f64) -> Self {
        Self { colour, width_px, dashes: "none" }
    }

    /// An SVG path whose line is as wide at any size of drawing.
    pub fn stroke(self, path_data: &str) -> String {
        let Self { colour, width_px, dashes } = self;
        format!(
            "<path d='{path_data}' fill='none' stroke='{colour}' stroke-width='{width_px}' stroke-dasharray='{dashes}' \
             stroke-linejoin='round' vector-effect='non-scaling-stroke'/>"
        )
    }
}

pub(super) const PATH: Pen = Pen::solid(Colour::hex(0x1560d4), 2.5);
pub(super) const TRACK: Pen = Pen::solid(Colour::hex(0xf0701a), 3.5);
/// One for each trip in turn, from light to dark.
pub(super) const TRIP_RAMP: &[Colour] =
    &[Colour::hex(0xf7b955), Colour::hex(0xe0452b), Colour::hex(0x4a1486)];
pub(super) const MOVER: Pen = Pen { colour: Colour::hex(0x7a5420), width_px: 1.5, dashes: "1 4" };
pub(super) const PLAN: Pen = Pen { colour: Colour::hex(0x0d47a8), width_px: 1.75, dashes: "6 4" };
pub(super) const REPLAN: Pen = Pen { colour: Colour::hex(0x5b8fd9), width_px: 1.0, dashes: "2 3" };
pub(super) const ESTIMATE: Pen = Pen::solid(Colour::hex(0x8b2f8f), 1.0);
