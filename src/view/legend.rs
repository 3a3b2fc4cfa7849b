//! What the colours and marks of a drawing mean.

use super::markup::{escaped, put};
use super::style::{Colour, FAINT_INK, FONT, Pen, RULE};

const ROW_HEIGHT_PX: f64 = 22.0;
/// A generous mean for the legend's font; SVG cannot measure text.
const LETTER_WIDTH_PX: f64 = 6.8;

#[derive(PartialEq)]
struct LegendEntry {
    label: String,
    /// SVG that starts at x = 0 and is centred on y = 0.
    swatch: String,
    swatch_width_px: f64,
}

#[derive(Default)]
pub(super) struct Legend {
    entries: Vec<LegendEntry>,
}

impl Legend {
    pub fn add_line(&mut self, label: &str, pen: Pen) {
        self.add(label, pen.stroke("M0 0H26"), 26.0);
    }

    pub fn add_area(&mut self, label: &str, colour: Colour) {
        let swatch =
            format!("<rect x='.5' y='-6' width='13' height='12' rx='2' fill='{colour}' stroke='{RULE}'/>");
        self.add(label, swatch, 14.0);
    }

    /// `symbol` is SVG centred on the origin.
    pub fn add_symbol(&mut self, label: &str, symbol: &str) {
        self.add(label, format!("<g transform='translate(9) scale(.85)'>{symbol}</g>"), 18.0);
    }

    pub fn add_ramp(&mut self, label: &str, stops: &[Colour]) {
        let mut swatch = String::new();
        for step in 0..12 {
            let colour = Colour::along(stops, f64::from(step) / 11.0);
            put!(swatch, "<rect x='{}' y='-6' width='4.5' height='12' fill='{colour}'/>", step * 4);
        }
        put!(swatch, "<rect x='.5' y='-6' width='48' height='12' fill='none' stroke='{RULE}'/>");
        self.add(label, swatch, 49.0);
    }

    /// A label is listed once, however often it is drawn.
    fn add(&mut self, label: &str, swatch: String, swatch_width_px: f64) {
        if !label.is_empty() && !self.entries.iter().any(|entry| entry.label == label) {
            self.entries.push(LegendEntry { label: label.to_owned(), swatch, swatch_width_px });
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for entry in &other.entries {
            self.add(&entry.label, entry.swatch.clone(), entry.swatch_width_px);
        }
    }

    /// A list that wraps with the page.
    pub fn html(&self) -> String {
        let mut html = String::from("<ul class='legend'>");
        for LegendEntry { label, swatch, swatch_width_px: width } in &self.entries {
            put!(
                html,
                "<li><svg width='{width}' height='18' viewBox='0 -9 {width} 18' aria-hidden='true'>{swatch}</svg>{}</li>",
                escaped(label)
            );
        }
        html + "</ul>"
    }

    /// Rows no wider than `width_px`, and the height that they take.
    pub fn svg(&self, width_px: f64) -> (String, f64) {
        let (mut svg, mut x, mut y) = (String::new(), 0.0, ROW_HEIGHT_PX / 2.0);
        for LegendEntry { label, swatch, swatch_width_px } in &self.entries {
            let text_x = swatch_width_px + 6.0;
            let entry_width_px = text_x + label.chars().count() as f64 * LETTER_WIDTH_PX;
            if x > 0.0 && x + entry_width_px > width_px {
                (x, y) = (0.0, y + ROW_HEIGHT_PX);
            }
            let text =
                format!("<text x='{text_x}' y='4' {FONT} fill='{FAINT_INK}'>{}</text>", escaped(label));
            put!(svg, "<g transform='translate({x:.0} {y})'>{swatch}{text}</g>");
            x += entry_width_px + 16.0;
        }
        (svg, y + ROW_HEIGHT_PX / 2.0)
    }
}
