//! Events as lines of time, x, y and polarity, or in the order that a header gives.

use super::source::{Header, Source};
use crate::formats::error::{quoted, unreadable};
use crate::formats::text::parse_number;
use crate::msg::{Event, SensorSize};
use encoding_rs::{Encoding, UTF_8};
use std::io::BufRead;

const LONGEST_LINE_BYTES: usize = 4096;
/// So many lines may come before the first event, and so many events show what the file is.
const SAMPLE_LINES: usize = 40;
const NAMES: [&[&str]; 4] =
    [&["t", "ts", "time", "timestamp"], &["x", "column"], &["y", "row"], &["p", "pol", "polarity", "on"]];

#[derive(Clone, Copy)]
pub(super) struct Layout {
    encoding: &'static Encoding,
    /// Of time, x, y and polarity.
    columns: [usize; 4],
    first_line: usize,
    microseconds_per_unit: f64,
}

fn cells(line: &str) -> impl Iterator<Item = &str> {
    // With decimal commas, something else parts the cells.
    let comma_parts =
        !line.contains([';', '\t']) && (line.matches(',').count() > 1 || !line.trim().contains(' '));
    let parts =
        line.split(move |c: char| c.is_whitespace() || c == ';' || c == '|' || (c == ',' && comma_parts));
    parts.map(|cell| cell.trim_matches(['"', '#', '%'])).filter(|cell| !cell.is_empty())
}

/// Time in the file's unit, x, y and polarity.
fn parse(line: &str, columns: [usize; 4]) -> Option<(f64, u16, u16, bool)> {
    let mut found = [""; 8];
    found.iter_mut().zip(cells(line)).for_each(|(slot, cell)| *slot = cell);
    let [time, x, y, polarity] = columns.map(|column| parse_number(found.get(column)?));
    let pixel = |at: Option<f64>| {
        at.filter(|at| at.fract() == 0.0 && (0.0..SensorSize::LONGEST_SIDE as f64).contains(at))
    };
    let polarity = polarity.filter(|polarity| [-1.0, 0.0, 1.0].contains(polarity))?;
    Some((time.filter(|time| time.is_finite())?, pixel(x)? as u16, pixel(y)? as u16, polarity > 0.0))
}

/// `None` unless `start`, the file's first bytes, is such text. Other tables of four numbers are not
/// mistaken for it, since its times never fall and a cost grid has no 0.
pub(super) fn read_header(start: &[u8]) -> Result<Option<(Layout, Header)>, String> {
    let encoding = Encoding::for_bom(start).map_or(UTF_8, |(encoding, _)| encoding);
    let text = encoding.decode(start).0.replace("\r\n", "\n");
    let lines: Vec<&str> = text.split(['\n', '\r']).take(2 * SAMPLE_LINES).collect();
    let named = |line: &str| {
        let words: Vec<String> =
            cells(line).filter(|cell| !cell.starts_with(['(', '['])).map(str::to_lowercase).collect();
        let column = |names: &[&str]| {
            words
                .iter()
                .position(|word| word.split(['_', '(', '[']).next().is_some_and(|stem| names.contains(&stem)))
        };
        Some([column(NAMES[0])?, column(NAMES[1])?, column(NAMES[2])?, column(NAMES[3])?])
    };
    let header = lines.iter().take(SAMPLE_LINES).find_map(|line| named(line));
    let columns = header.unwrap_or([0, 1, 2, 3]);
    let Some(first_line) = lines.iter().take(SAMPLE_LINES).position(|line| parse(line, columns).is_some())
    else {
        return Ok(None);
    };
    let events: Vec<_> = lines[first_line..].iter().filter_map(|line| parse(line, columns)).collect();
    let has_zero = lines[first_line..]
        .iter()
        .any(|line| cells(line).nth(3).and_then(parse_number).is_some_and(|polarity| polarity <= 0.0));
    let is_unmistakable = events.len() >= 2
        && cells(lines[first_line]).count() == 4
        && events.is_sorted_by(|a, b| a.0 <= b.0)
        && (has_zero || events[0].0 < 1.0);
    if header.is_none() && !is_unmistakable {
        return Ok(None);
    }
    // Whole numbers are microseconds, or nanoseconds if they could only be a date in those.
    let is_whole = events.iter().all(|event| event.0.fract() == 0.0) && !lines[first_line].contains('.');
    let microseconds_per_unit = if !is_whole {
        1e6
    } else if events[0].0 > 1e17 {
        1e-3
    } else {
        1.0
    };
    let before: Vec<usize> = first_line
        .checked_sub(1)
        .map_or(Vec::new(), |line| cells(lines[line]).map_while(|cell| cell.parse().ok()).collect());
    let size = <[usize; 2]>::try_from(before).ok().map(<(usize, usize)>::from);
    Ok(Some((Layout { encoding, columns, first_line, microseconds_per_unit }, Header::new("text", size)?)))
}

pub(super) fn read(source: &mut Source, layout: &Layout, mut visit: impl FnMut(Event)) -> Result<(), String> {
    let (mut decoder, mut text, mut number, mut follows_return) =
        (layout.encoding.new_decoder(), String::new(), 0, false);
    loop {
        let bytes = source.fill_buf().map_err(unreadable)?;
        let (count, is_last) = (bytes.len(), bytes.is_empty());
        text.reserve(3 * count + 8);
        let _ = decoder.decode_to_string(bytes, &mut text, is_last);
        source.consume(count);
        let whole = if is_last { text.len() } else { text.rfind(['\n', '\r']).map_or(0, |end| end + 1) };
        for line in text[..whole].split_inclusive(['\n', '\r']) {
            let is_second_half = std::mem::replace(&mut follows_return, line.ends_with('\r')) && line == "\n";
            number += usize::from(!is_second_half);
            let line = line.trim_matches(|c: char| c.is_whitespace() || c.is_control());
            if number <= layout.first_line || line.starts_with(['#', '%']) || cells(line).next().is_none() {
                continue;
            }
            match parse(line, layout.columns) {
                Some((time, x, y, is_on)) => {
                    let time_us = (time * layout.microseconds_per_unit).round() as i64;
                    visit(Event { time_us, x, y, is_on });
                }
                None if is_last => tracing::warn!("the last line, {number}, is cut short and left out"),
                None => {
                    return Err(format!(
                        "line {number}: {} is not a time, a column, a row and a polarity",
                        quoted(line)
                    ));
                }
            }
        }
        text.drain(..whole);
        if text.len() > LONGEST_LINE_BYTES {
            return Err(format!("line {} is over {LONGEST_LINE_BYTES} bytes long", number + 1));
        }
        if is_last {
            return Ok(());
        }
    }
}
