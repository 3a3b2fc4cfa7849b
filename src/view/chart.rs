//! Quantities over time, with a strip below that says which state held when.
//!
//! As in a map, the lines scale with the chart and the text does not.

use super::legend::Legend;
use super::markup::{escaped, path_data, put, round_step, trimmed};
use super::style::{Colour, FAINT_INK, FONT, Pen, RULE};
use std::ops::Range;

/// The width of the lines' own coordinates.
const WIDTH_PX: f64 = 1000.0;
const PLOT_HEIGHT_PX: f64 = 150.0;
const ROW_HEIGHT_PX: f64 = 26.0;
const BAND_HEIGHT_PX: f64 = 50.0;
const STRIP_HEIGHT_PX: f64 = 14.0;

/// A span of values with round numbers marked on it.
struct Axis {
    span: Range<f64>,
    step: f64,
}

impl Axis {
    /// From 0, or lower, to the greatest of `values`, with at most about `max_ticks` ticks.
    fn over(values: impl Iterator<Item = f64>, max_ticks: f64) -> Self {
        let (low, high) = values
            .filter(|value| value.is_finite())
            .fold((0.0, 0.0), |(low, high), value| (value.min(low), value.max(high)));
        let span = low..if high - low < 1e-6 { low + 1.0 } else { high };
        Self { step: round_step(2.5 * (span.end - span.start) / max_ticks), span }
    }

    /// Widened to end on ticks. A trace of noise below zero does not earn a whole step.
    fn rounded(self) -> Self {
        let Self { span, step } = self;
        Self { span: (span.start / step + 0.05).floor() * step..(span.end / step).ceil() * step, step }
    }

    fn fraction(&self, value: f64) -> f64 {
        (value - self.span.start) / (self.span.end - self.span.start)
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        let first = (self.span.start / self.step - 1e-9).ceil() as i64;
        let last = (self.span.end / self.step + 1e-9).floor() as i64;
        (first..=last).map(|index| index as f64 * self.step)
    }
}

#[derive(Default)]
pub(super) struct TimeChart {
    title: String,
    /// Points of seconds and a value.
    lines: Vec<(Vec<[f64; 2]>, Pen)>,
    /// Labelled rows of instants, drawn in place of lines.
    rasters: Vec<(String, Vec<f64>, Colour)>,
    /// Labelled pictures, each with the time at its right edge, drawn in place of lines.
    bands: Vec<(String, String, f64)>,
    states: Vec<(Range<f64>, String, Colour)>,
    end_s: f64,
    is_counted: bool,
    legend: Legend,
}

impl TimeChart {
    /// The title names the quantity and its unit.
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), ..Self::default() }
    }

    /// Has the time axis reach at least so far, so that charts line up.
    pub fn until(self, end_s: f64) -> Self {
        Self { end_s, ..self }
    }

    /// Has its axis count things, in place of seconds.
    pub fn counted(self) -> Self {
        Self { is_counted: true, ..self }
    }

    pub fn add_raster(&mut self, label: &str, times_s: Vec<f64>, colour: Colour) {
        self.rasters.push((label.to_owned(), times_s, colour));
    }

    /// `address` is of a picture that spans the time from 0 to `end_s`.
    pub fn add_band(&mut self, label: &str, address: String, end_s: f64) {
        self.bands.push((label.to_owned(), address, end_s));
    }

    fn bands_svg(&self, time: &Axis) -> String {
        let mut svg = String::new();
        for (row, (label, address, end_s)) in self.bands.iter().enumerate() {
            let (top, height) = (BAND_HEIGHT_PX * row as f64, BAND_HEIGHT_PX - 18.0);
            put!(svg, "<text y='{}' font-size='11'>{}</text>", top + 12.0, escaped(label));
            put!(
                svg,
                "<svg y='{}' height='{height}'><rect width='100%' height='100%' fill='#f3f5f7'/><image width='{:.2}%' \
                 height='100%' preserveAspectRatio='none' style='image-rendering:pixelated' href='{address}'/></svg>",
                top + 16.0,
                100.0 * time.fraction(*end_s)
            );
        }
        svg
    }

    /// A label over each row, and a tick for each pixel that holds an instant.
    fn rasters_svg(&self, time: &Axis) -> String {
        let mut svg = String::new();
        for (row, (label, times_s, colour)) in self.rasters.iter().enumerate() {
            let top = ROW_HEIGHT_PX * row as f64;
            let mut ticks: Vec<u32> =
                times_s.iter().map(|time_s| (WIDTH_PX * time.fraction(*time_s)) as u32).collect();
            ticks.dedup();
            let data: String = ticks.iter().map(|x| format!("M{x} 0v10")).collect();
            put!(svg, "<text y='{}' font-size='11'>{}</text>", top + 11.0, escaped(label));
            put!(svg, "<line x2='100%' y1='{y}' y2='{y}' stroke='{RULE}'/>", y = top + 19.0);
            put!(
                svg,
                "<svg y='{}' height='10' viewBox='0 0 {WIDTH_PX} 10' preserveAspectRatio='none'>{}</svg>",
                top + 14.0,
                Pen::solid(*colour, 1.2).stroke(&data)
            );
        }
        svg
    }

    pub fn add_line(&mut self, label: &str, points: impl IntoIterator<Item = [f64; 2]>, pen: Pen) {
        self.lines.push((envelope(&points.into_iter().collect::<Vec<_>>()), pen));
        self.legend.add_line(label, pen);
    }

    pub fn add_state(&mut self, label: &str, span_s: Range<f64>, colour: Colour) {
        self.states.push((span_s, label.to_owned(), colour));
        self.legend.add_area(label, colour);
    }

    pub fn html(&self) -> String {
        let points = || self.lines.iter().flat_map(|(points, _)| points);
        let ends_s = self.states.iter().map(|state| state.0.end).chain([self.end_s]);
        let time = Axis::over(points().map(|point| point[0]).chain(ends_s), 7.0);
        let value = Axis::over(points().map(|point| point[1]), 5.0).rounded();
        let y_of = |number: f64| PLOT_HEIGHT_PX * (1.0 - value.fraction(number));
        let percent_of = |time_s: f64| 100.0 * time.fraction(time_s);
        let rows_px = ROW_HEIGHT_PX * self.rasters.len() as f64 + BAND_HEIGHT_PX * self.bands.len() as f64;
        let plot_px = if rows_px == 0.0 { PLOT_HEIGHT_PX } else { rows_px };
        let strip_y = plot_px + 6.0;
        let axis_y = if self.states.is_empty() { plot_px } else { strip_y + STRIP_HEIGHT_PX };

        let mut svg = self.rasters_svg(&time) + &self.bands_svg(&time);
        for tick in value.ticks().filter(|_| rows_px == 0.0) {
            let (y, label) = (y_of(tick), trimmed(tick, 6));
            put!(
                svg,
                "<line x2='100%' y1='{y:.1}' y2='{y:.1}' stroke='{RULE}'/><text x='-8' y='{:.1}' text-anchor='end'>{label}</text>",
                y + 4.0
            );
        }
        let unit = if self.is_counted { "" } else { " s" };
        for tick_s in time.ticks() {
            let (x, label) = (percent_of(tick_s), trimmed(tick_s, 6));
            put!(
                svg,
                "<svg x='{x:.2}%' y='{axis_y}' overflow='visible'><path d='M0 0V5' stroke='{FAINT_INK}'/>"
            );
            put!(svg, "<text y='18' text-anchor='middle'>{label}{unit}</text></svg>");
        }
        for (span_s, label, colour) in &self.states {
            // A state that held for an instant still shows.
            let x = percent_of(span_s.start);
            let width = (percent_of(span_s.end) - percent_of(span_s.start)).max(0.1);
            put!(
                svg,
                "<rect x='{x:.2}%' y='{strip_y}' width='{width:.2}%' height='{STRIP_HEIGHT_PX}' fill='{colour}'>"
            );
            put!(
                svg,
                "<title>{}, {:.1} to {:.1}{unit}</title></rect>",
                escaped(label),
                span_s.start,
                span_s.end
            );
        }
        put!(
            svg,
            "<svg height='{PLOT_HEIGHT_PX}' viewBox='0 0 {WIDTH_PX} {PLOT_HEIGHT_PX}' preserveAspectRatio='none' overflow='visible'>"
        );
        for (points, pen) in &self.lines {
            svg += &pen.stroke(&path_data(
                points.iter().map(|[time_s, number]| [WIDTH_PX * time.fraction(*time_s), y_of(*number)]),
            ));
        }
        let (title, height, legend) = (escaped(&self.title), axis_y + 22.0, self.legend.html());
        format!(
            "<figure><figcaption>{title}</figcaption><svg class='chart' height='{height}' {FONT} fill='{FAINT_INK}' role='img' \
             aria-label='{title}'>{svg}</svg></svg>{legend}</figure>"
        )
    }
}

/// The lowest and the highest point of each pixel's worth of `points`, so that no peak is lost.
fn envelope(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let mut kept = Vec::new();
    for column in points.chunks(points.len().div_ceil(WIDTH_PX as usize).max(1)) {
        let by_value = |a: &&[f64; 2], b: &&[f64; 2]| a[1].total_cmp(&b[1]);
        kept.extend(column.iter().min_by(by_value).into_iter().chain(column.iter().max_by(by_value)));
    }
    kept.sort_by(|a: &[f64; 2], b| a[0].total_cmp(&b[0]));
    kept.dedup();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::view::style;

    fn ticks(values: &[f64]) -> Vec<String> {
        Axis::over(values.iter().copied(), 5.0).rounded().ticks().map(|tick| trimmed(tick, 6)).collect()
    }

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        assert_eq!(ticks(&[-0.001, 1.2]), ["0", "0.5", "1", "1.5"]);
        assert_eq!(ticks(&[-30.0, 70.0]), ["-50", "0", "50", "100"]);
        assert_eq!(ticks(&[0.0, f64::NAN]), ["0", "0.5", "1"]);
    }

    #[test]
    fn a_long_line_is_thinned_and_keeps_its_peak() {
        let points: Vec<[f64; 2]> =
            (0..50_000).map(|step| [f64::from(step), f64::from(step == 777)]).collect();
        let kept = envelope(&points);
        assert!(kept.len() <= 2000 && kept.contains(&[777.0, 1.0]));
    }

    #[test]
    fn lines_and_states_share_the_time_axis() {
        let mut chart = TimeChart::new("Speed");
        chart.add_line("speed", [[0.0, 0.0], [10.0, 2.0], [40.0, 1.0]], style::PATH);
        chart.add_state("stopped", 10.0..30.0, style::ALARM);
        let html = chart.html();
        assert!(
            html.contains("d='M0 150 250 0 1000 75'") && html.contains("x='25.00%' y='156' width='50.00%'"),
            "{html}"
        );
    }
}
