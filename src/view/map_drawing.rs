//! A map seen from above, built up layer by layer.
//!
//! The ground and the lines on it scale with the drawing. Marks and text are placed by percent
//! outside that scaling, so they stay legible on a phone.

use super::extent::Extent;
use super::legend::Legend;
use super::markup::{escaped, path_data, put, round_step, trimmed};
use super::picture::{backdrop_address, png_address, visible_part};
use super::style::{self, Colour, FONT, INK, Pen, RULE, WHITE};
use super::terrain::{KINDS, terrain_colour};
use crate::formats::Backdrop;
use crate::msg::{Zone, ZoneKind};
use crate::space::{Body, CostMap, Datum, Outline, Point, Pose, Raster};

/// The longer side of the drawing's own coordinates.
const SIZE_PX: f64 = 1000.0;
/// In a planner's cost raster: too near an obstacle, and the obstacle itself.
const MARGIN: i8 = 99;
const IMPASSABLE: i8 = 100;

/// What one unit of the map frame is.
#[derive(Clone, Copy)]
pub(super) enum Unit {
    Metre,
    Cell,
}

#[derive(Clone, Copy)]
pub(super) enum Mark {
    Start,
    /// With its number, if it is one of several.
    Goal(Option<usize>),
    /// A goal among too many to number.
    Dot,
    /// Where a run ended short of its goal.
    Halt,
    /// Where something held the robot.
    Stop,
    Trouble,
}

impl Mark {
    fn symbol(self) -> String {
        let (ink, alarm) = (format!("stroke='{INK}' stroke-width='2'"), style::ALARM);
        match self {
            Self::Start => format!("<rect x='-5' y='-5' width='10' height='10' fill='{WHITE}' {ink}/>"),
            Self::Goal(None) => format!("<circle r='7' fill='{WHITE}' {ink}/><circle r='3' fill='{INK}'/>"),
            Self::Goal(Some(number)) => format!(
                "<circle r='8.5' fill='{INK}' stroke='{WHITE}'/><text y='3.5' font-size='10' font-weight='600' \
                 text-anchor='middle' fill='{WHITE}'>{number}</text>"
            ),
            Self::Dot => format!("<circle r='2.5' fill='{INK}'/>"),
            Self::Halt => format!("<circle r='6' fill='{WHITE}' stroke='{alarm}' stroke-width='3'/>"),
            Self::Stop => format!("<path d='M0-7 7 0 0 7-7 0z' fill='{alarm}' stroke='{WHITE}'/>"),
            Self::Trouble => format!(
                "<circle r='8' fill='{alarm}' stroke='{WHITE}'/><path d='M-3-3 3 3M-3 3 3-3' stroke='{WHITE}' stroke-width='2'/>"
            ),
        }
    }
}

pub(super) struct MapDrawing {
    title: String,
    extent: Extent,
    px_per_m: f64,
    background: Colour,
    ground: String,
    marks: String,
    legend: Legend,
    credit: String,
}

impl MapDrawing {
    pub fn new(title: &str, extent: Extent) -> Self {
        Self {
            title: title.to_owned(),
            extent,
            px_per_m: SIZE_PX / extent.size_m(),
            background: style::COST_RAMP[0],
            ground: String::new(),
            marks: String::new(),
            legend: Legend::default(),
            credit: String::new(),
        }
    }

    /// Width over height.
    pub fn aspect(&self) -> f64 {
        self.extent.width_m() / self.extent.height_m()
    }

    /// A planner's costs, shaded from the cheapest ground to the costliest in the raster.
    pub fn add_costs(&mut self, costs: &Raster) {
        let graded = costs.values.values().iter().copied().filter(|value| *value < MARGIN);
        let highest = graded.max().unwrap_or(0).max(0);
        if highest > 0 {
            let more = if highest == MARGIN - 1 { " or more" } else { "" };
            let cost = trimmed(1.0 + f64::from(highest) / 10.0, 1);
            self.legend.add_ramp(&format!("cost 1 to {cost}{more}"), style::COST_RAMP);
        }
        self.add_ground(costs, |value| {
            // By the logarithm, so that road and grass differ though some cells cost ten times more.
            let log_cost = |value: i8| f64::from(CostMap::cost_of(value)).ln();
            Colour::along(style::COST_RAMP, log_cost(value) / log_cost(highest.max(1)))
        });
    }

    /// A planner's obstacles, and over the open ground the time at which each neuron fired.
    pub fn add_wave(&mut self, costs: &Raster, wave: &Raster) {
        self.legend.add_ramp("first spike to last", style::WAVE_RAMP);
        self.legend.add_area("did not fire", WHITE);
        self.add_ground(costs, |_| WHITE);
        self.add_raster(wave, |time| {
            // Darker bands are the wavefront at even intervals.
            let colour = Colour::along(style::WAVE_RAMP, f64::from(time) / 100.0);
            (time >= 0).then(|| Colour::along(&[colour, INK], if time % 10 == 9 { 0.14 } else { 0.0 }))
        });
    }

    /// In the codes of the terrain's cells.
    pub fn add_terrain(&mut self, terrain: &Raster) {
        self.background = style::UNKNOWN;
        self.legend.add_ramp("ground, cost 1 to 3 or more", style::COST_RAMP);
        for (_, label, colour) in
            KINDS.iter().filter(|(kind, ..)| terrain.values.values().contains(&kind.code()))
        {
            self.legend.add_area(label, *colour);
        }
        self.legend.add_area("unseen", style::UNKNOWN);
        self.add_raster(terrain, |code| terrain_colour(code).map(Colour));
    }

    /// Dots, each with its time from 0 to 1.
    pub fn add_spikes(&mut self, spikes: impl Iterator<Item = (Point, f64)>) {
        self.legend.add_ramp("first spike to last", style::WAVE_RAMP);
        for (point, time) in spikes {
            let ([x, y], colour) = (self.pixel(point), Colour::along(style::WAVE_RAMP, time));
            put!(self.ground, "<circle cx='{x:.1}' cy='{y:.1}' r='7' fill='{colour}'/>");
        }
    }

    fn add_ground(&mut self, costs: &Raster, colour_of_open: impl Fn(i8) -> Colour) {
        self.background = style::UNKNOWN;
        let kinds = [
            (IMPASSABLE, "obstacle", style::OBSTACLE),
            (MARGIN, "margin", style::MARGIN),
            (-1, "unknown", style::UNKNOWN),
        ];
        for (_, label, colour) in kinds.iter().filter(|(value, ..)| costs.values.values().contains(value)) {
            self.legend.add_area(label, *colour);
        }
        self.add_raster(costs, |value| {
            let kind = kinds.iter().find(|kind| kind.0 == value);
            Some(kind.map_or_else(|| colour_of_open(value), |kind| kind.2))
        });
    }

    /// Values without a colour let the layers below show.
    pub fn add_raster(&mut self, raster: &Raster, colour_of: impl Fn(i8) -> Option<Colour>) {
        let Some(Raster { values, placement }) = visible_part(raster, self.extent) else { return };
        let cell_px = placement.cell_size_m * self.px_per_m;
        // Large cells should stay square, but small ones would flicker out if not blended.
        let rendering = if cell_px >= 2.5 { "pixelated" } else { "auto" };
        put!(
            self.ground,
            "<image width='{}' height='{}' transform='{}' style='image-rendering:{rendering}' href='{}'/>",
            values.width(),
            values.height(),
            self.transform(placement.origin, placement.cell_size_m),
            png_address(&values, colour_of)
        );
    }

    /// Returns whether any of it is in view.
    pub fn add_backdrop(&mut self, backdrop: &Backdrop, datum: Datum) -> bool {
        let Some((address, placement, [width, height])) = backdrop_address(backdrop, datum, self.extent)
        else {
            return false;
        };
        let transform = self.transform(placement.origin, placement.cell_size_m);
        put!(
            self.ground,
            "<image width='{width}' height='{height}' transform='{transform}' href='{address}'/>"
        );
        (self.background, self.credit) =
            (style::UNKNOWN, format!("<p class='note'>{}</p>", escaped(&backdrop.credit)));
        true
    }

    /// Lines at round distances, for ground that has no features of its own.
    pub fn add_grid(&mut self) {
        let Extent { low, high } = self.extent;
        let step_m = self.scale_bar_m();
        let steps = |from: f64, to: f64| {
            (0..16)
                .map(move |index| ((from / step_m).ceil() + f64::from(index)) * step_m)
                .filter(move |at| *at < to)
        };
        let upright = steps(low.x, high.x).map(|x| [Point::new(x, low.y), Point::new(x, high.y)]);
        let level = steps(low.y, high.y).map(|y| [Point::new(low.x, y), Point::new(high.x, y)]);
        let data: String =
            upright.chain(level).map(|ends| path_data(ends.map(|end| self.pixel(end)))).collect();
        self.ground += &Pen::solid(RULE, 1.0).stroke(&data);
    }

    /// Values from 1 to `highest` along a ramp; lower ones let the layers below show.
    pub fn add_shading(&mut self, label: &str, raster: &Raster, highest: i8, ramp: &[Colour]) {
        self.add_raster(raster, |value| {
            (value > 0).then(|| Colour::along(ramp, f64::from(value) / f64::from(highest)))
        });
        self.legend.add_ramp(label, ramp);
    }

    /// The cells whose value is above 0.
    pub fn add_area(&mut self, label: &str, raster: &Raster, colour: Colour) {
        self.add_raster(raster, |value| (value > 0).then_some(colour));
        self.legend.add_area(label, colour);
    }

    pub fn add_zone(&mut self, zone: &Zone) {
        let is_paint = zone.source == Zone::PAINT;
        let (label, colour, fill) = match zone.kind {
            ZoneKind::KeepIn => ("keep-in fence", style::ALARM, 0.0),
            ZoneKind::KeepOut => {
                (if is_paint { "forbidden paint" } else { "keep-out fence" }, style::ALARM, 0.45)
            }
            ZoneKind::Slow => ("slow zone", Colour::hex(0xd99a00), 0.2),
            ZoneKind::Costly => {
                (if is_paint { "costly paint" } else { "costly zone" }, style::ESTIMATE.colour, 0.3)
            }
        };
        let rings = zone.area.rings().iter();
        let data: String =
            rings.map(|ring| path_data(ring.iter().map(|corner| self.pixel(*corner))) + "z").collect();
        let pen = Pen::solid(colour, if fill == 0.0 { 2.5 } else { 1.0 });
        put!(
            self.ground,
            "<path d='{data}' fill='{colour}' fill-opacity='{fill}' fill-rule='evenodd'/>{}",
            pen.stroke(&data)
        );
        if fill == 0.0 {
            self.legend.add_line(label, pen)
        } else {
            self.legend.add_area(label, Colour::along(&[WHITE, colour], fill))
        }
    }

    pub fn add_body(&mut self, label: &str, body: &Body, colour: Colour) {
        self.add_shape(body, &format!("fill='{colour}'"));
        self.legend.add_area(label, colour);
    }

    pub fn add_outline(&mut self, label: &str, body: &Body, pen: Pen) {
        let Pen { colour, width_px, .. } = pen;
        self.add_shape(
            body,
            &format!(
                "fill='none' stroke='{colour}' stroke-width='{width_px}' vector-effect='non-scaling-stroke'"
            ),
        );
        self.legend.add_line(label, pen);
    }

    fn add_shape(&mut self, body: &Body, paint: &str) {
        let shape = match &body.outline {
            Outline::Circle { radius_m } => format!("circle r='{radius_m:.3}'"),
            Outline::Rectangle { length_m, width_m } => {
                let (x, y) = (-length_m / 2.0, -width_m / 2.0);
                format!("rect x='{x:.3}' y='{y:.3}' width='{length_m:.3}' height='{width_m:.3}'")
            }
            Outline::Polygon(corners) => {
                let corners: Vec<String> =
                    corners.iter().map(|corner| format!("{:.3},{:.3}", corner.x, corner.y)).collect();
                format!("polygon points='{}'", corners.join(" "))
            }
        };
        put!(self.ground, "<{shape} transform='{}' {paint}/>", self.transform(body.pose, 1.0));
    }

    pub fn add_line(&mut self, label: &str, points: impl IntoIterator<Item = Point>, pen: Pen) {
        let data = path_data(points.into_iter().map(|point| self.pixel(point)));
        if !data.is_empty() {
            self.ground += &pen.stroke(&data);
            self.legend.add_line(label, pen);
        }
    }

    pub fn add_mark(&mut self, label: &str, point: Point, mark: Mark) {
        let across = 100.0 * (point.x - self.extent.low.x) / self.extent.width_m();
        let down = 100.0 * (self.extent.high.y - point.y) / self.extent.height_m();
        if (0.0..=100.0).contains(&across) && (0.0..=100.0).contains(&down) {
            let symbol = mark.symbol();
            put!(self.marks, "<svg x='{across:.2}%' y='{down:.2}%' overflow='visible'>{symbol}</svg>");
            self.legend.add_symbol(label, &symbol);
        }
    }

    /// An `<svg>` element with `attributes` that give its place and size.
    pub fn svg(&self, attributes: &str, unit: Unit) -> String {
        let Self { title, background, ground, marks, .. } = self;
        let [width_px, height_px] =
            [self.extent.width_m(), self.extent.height_m()].map(|side_m| side_m * self.px_per_m);
        let bar_m = self.scale_bar_m();
        let bar_percent = 100.0 * bar_m / self.extent.width_m();
        let bar_label = match unit {
            Unit::Metre if bar_m >= 1e3 => format!("{} km", bar_m / 1e3),
            Unit::Metre => format!("{} m", trimmed(bar_m, 3)),
            Unit::Cell => format!("{} cell{}", trimmed(bar_m, 3), if bar_m == 1.0 { "" } else { "s" }),
        };
        format!(
            "<svg {attributes} {FONT} role='img' aria-label='{}'><rect width='100%' height='100%' fill='{background}'/>\
             <svg viewBox='0 0 {width_px:.2} {height_px:.2}' preserveAspectRatio='none'>{ground}</svg>{marks}\
             <svg x='12' y='100%' overflow='visible'><rect y='-14' width='{bar_percent:.2}%' height='4' fill='{INK}' stroke='{WHITE}'/>\
             <text y='-19' fill='{INK}' stroke='{WHITE}' stroke-width='3' stroke-linejoin='round' paint-order='stroke'>{bar_label}</text></svg>\
             <rect width='100%' height='100%' fill='none' stroke='{RULE}' stroke-width='2'/></svg>",
            escaped(title)
        )
    }

    /// A figure that fills the width of its place in the page, unless it would then be taller than the window.
    pub fn html(&self) -> String {
        let (aspect, title) = (self.aspect(), escaped(&self.title));
        let svg = self.svg("class='map'", Unit::Metre);
        format!(
            "<figure class='above' style='--aspect:{aspect:.4}'><figcaption>{title}</figcaption>{svg}{}{}</figure>",
            self.legend.html(),
            self.credit
        )
    }

    fn scale_bar_m(&self) -> f64 {
        round_step((self.extent.size_m() / 4.0).min(self.extent.width_m() / 3.0))
    }

    fn pixel(&self, point: Point) -> [f64; 2] {
        [(point.x - self.extent.low.x) * self.px_per_m, (self.extent.high.y - point.y) * self.px_per_m]
    }

    /// From a frame at `pose`, in units of `unit_m` with y to the left, to the drawing.
    fn transform(&self, pose: Pose, unit_m: f64) -> String {
        let [x, y] = self.pixel(pose.position);
        let (sin, cos) = pose.yaw_rad.sin_cos();
        let [a, b, c, d] = [cos, -sin, -sin, -cos].map(|factor| trimmed(factor * unit_m * self.px_per_m, 5));
        format!("matrix({a} {b} {c} {d} {x:.2} {y:.2})")
    }
}

/// Drawings of one extent and their legend, as an SVG file.
pub(super) fn svg_file(drawings: &[MapDrawing], unit: Unit) -> String {
    const GAP_PX: f64 = 16.0;
    const TITLE_PX: f64 = 24.0;
    let aspect = drawings.first().map_or(1.0, MapDrawing::aspect);
    let columns = if aspect > 1.7 { 1 } else { drawings.len().max(1) };
    let width_px = (1000.0 / columns as f64).min(800.0 * aspect).round();
    let height_px = (width_px / aspect).round();
    let (mut body, mut legend) = (String::new(), Legend::default());
    let corner = |column: usize, row: usize| {
        (GAP_PX + column as f64 * (width_px + GAP_PX), GAP_PX + row as f64 * (TITLE_PX + height_px + GAP_PX))
    };
    for (index, drawing) in drawings.iter().enumerate() {
        let (x, y) = corner(index % columns, index / columns);
        put!(
            body,
            "<text x='{x}' y='{}' font-size='14' font-weight='600' fill='{INK}'>{}</text>",
            y + 14.0,
            escaped(&drawing.title)
        );
        body += &drawing
            .svg(&format!("x='{x}' y='{}' width='{width_px}' height='{height_px}'", y + TITLE_PX), unit);
        legend.merge(&drawing.legend);
    }
    let (page_width, legend_y) = corner(columns, drawings.len().div_ceil(columns));
    let (legend, legend_height_px) = legend.svg(page_width - 2.0 * GAP_PX);
    let page_height = legend_y + legend_height_px + GAP_PX / 2.0;
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{page_width}' height='{page_height}' viewBox='0 0 {page_width} {page_height}' {FONT}>\
         <rect width='100%' height='100%' fill='{WHITE}'/>{body}<g transform='translate({GAP_PX} {})'>{legend}</g></svg>\n",
        legend_y - GAP_PX / 4.0
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawing() -> MapDrawing {
        MapDrawing::new("", Extent { low: Point::new(-10.0, 0.0), high: Point::new(90.0, 50.0) })
    }

    #[test]
    fn north_is_up_and_the_scale_bar_is_true() {
        let mut drawing = drawing();
        drawing.add_line("line", [Point::new(-10.0, 0.0), Point::new(40.0, 40.0)], style::PATH);
        drawing.add_mark("end", Point::new(40.0, 40.0), Mark::Dot);
        let svg = drawing.svg("", Unit::Metre);
        for part in ["d='M0 500 500 100'", "x='50.00%' y='20.00%'", "width='20.00%'", ">20 m<"] {
            assert!(svg.contains(part), "{part} in {svg}");
        }
    }

    #[test]
    fn a_frame_that_faces_north_has_its_y_to_the_west() {
        let transform = drawing().transform(Pose::new(0.0, 10.0, std::f64::consts::FRAC_PI_2), 0.5);
        assert_eq!(transform, "matrix(0 -5 -5 0 100.00 400.00)");
    }
}
