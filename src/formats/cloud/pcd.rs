//! The Point Cloud Library's PCD files: `ascii`, `binary` and `binary_compressed`.

use super::lzf;
use super::stored::StoredCloud;
use crate::formats::error::{Error, quoted};
use crate::formats::text::{decode, parse_number};
use std::path::Path;

pub(super) const MOST_BYTES: usize = 512 << 20;
const LONGEST_HEADER_BYTES: usize = 4096;

pub(super) fn is_pcd(bytes: &[u8]) -> bool {
    // Without its zeros and its byte-order mark, UTF-16 reads as ASCII.
    let letters = bytes.iter().take(LONGEST_HEADER_BYTES).filter(|byte| (1..128).contains(*byte));
    let start: String = letters.map(|byte| char::from(byte.to_ascii_uppercase())).collect();
    let has = |key| start.split(['\n', '\r']).any(|line| line.split_whitespace().next() == Some(key));
    start.starts_with("# .PCD") || (has("FIELDS") && has("DATA"))
}

pub(super) fn parse(bytes: &[u8], file: &Path) -> Result<StoredCloud, Error> {
    let (text, body) = bytes.split_at(binary_start(bytes).unwrap_or(bytes.len()));
    let text = decode(text.to_vec()).map_err(|cause| Error::new(file, cause))?;
    let mut rows = text.lines().zip(1..).filter_map(|(text, line)| {
        let words: Vec<&str> = text.split('#').next()?.split_whitespace().collect();
        (!words.is_empty()).then_some(Row { file, line, words })
    });
    let header = Header::take(&mut rows, file)?;
    let (layout, count, data) = (header.layout()?, header.point_count()?, header.row("DATA")?);
    let (format, mut points) = match data.words[1..].join(" ").to_lowercase().as_str() {
        "ascii" => ("PCD, ascii", rows.map(|row| layout.point_of_row(&row)).collect::<Result<Vec<_>, _>>()?),
        "binary" => ("PCD, binary", layout.points(&header, body, count, false)?),
        "binary_compressed" => {
            let plain =
                unpacked(body).ok_or_else(|| data.error("the compressed points are damaged or cut short"))?;
            ("PCD, binary_compressed", layout.points(&header, &plain, count, true)?)
        }
        other => {
            return Err(data.error(format!("{} is not ascii, binary or binary_compressed", quoted(other))));
        }
    };
    if points.len() != count {
        return Err(data.error(format!("the header promises {count} points, but {} follow", points.len())));
    }
    if let Ok(viewpoint) = header.row("VIEWPOINT") {
        let sensor = [viewpoint.number(1)?, viewpoint.number(2)?, viewpoint.number(3)?];
        points.iter_mut().for_each(|point| *point = [0, 1, 2].map(|axis| point[axis] - sensor[axis]));
    }
    let fields = header.row("FIELDS")?.words[1..].iter().map(|name| name.to_string()).collect();
    Ok(StoredCloud { format, fields, points })
}

fn binary_start(bytes: &[u8]) -> Option<usize> {
    let mut end = 0;
    bytes[..bytes.len().min(LONGEST_HEADER_BYTES)].split_inclusive(|byte| *byte == b'\n').find_map(|line| {
        end += line.len();
        let line = String::from_utf8_lossy(line).to_lowercase();
        (line.trim_start().starts_with("data") && line.contains("binary")).then_some(end)
    })
}

fn unpacked(body: &[u8]) -> Option<Vec<u8>> {
    let size = |at: usize| Some(u32::from_le_bytes(*body.get(at..)?.first_chunk()?) as usize);
    lzf::unpack(body.get(8..)?.get(..size(0)?)?, size(4).filter(|bytes| *bytes <= MOST_BYTES)?)
}

struct Row<'a> {
    file: &'a Path,
    line: usize,
    words: Vec<&'a str>,
}

impl Row<'_> {
    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(self.file, cause).at_line(self.line)
    }

    fn word<T>(&self, index: usize, what: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T, Error> {
        let word = self.words.get(index).ok_or_else(|| self.error(format!("{what} is missing")))?;
        parse(word).ok_or_else(|| self.error(format!("{} is not {what}", quoted(word))).at_column(index + 1))
    }

    fn number(&self, index: usize) -> Result<f32, Error> {
        Ok(self.word(index, "a number", parse_number)? as f32)
    }

    fn count(&self, index: usize) -> Result<usize, Error> {
        Ok(self.word(index, "a whole number", |word| word.parse::<u32>().ok())? as usize)
    }
}

struct Header<'a> {
    file: &'a Path,
    rows: Vec<Row<'a>>,
}

impl<'a> Header<'a> {
    /// Takes the rows up to `DATA`.
    fn take(rows: &mut impl Iterator<Item = Row<'a>>, file: &'a Path) -> Result<Self, Error> {
        let mut header = Self { file, rows: Vec::new() };
        for row in rows.take(LONGEST_HEADER_BYTES) {
            let is_last = row.words[0].eq_ignore_ascii_case("DATA");
            header.rows.push(row);
            if is_last {
                break;
            }
        }
        header.row("DATA")?;
        Ok(header)
    }

    fn row(&self, key: &str) -> Result<&Row<'a>, Error> {
        let found = self.rows.iter().find(|row| row.words[0].eq_ignore_ascii_case(key));
        found.ok_or_else(|| Error::new(self.file, format!("its PCD header has no {key} line")))
    }

    fn point_count(&self) -> Result<usize, Error> {
        let (stated, width) = (self.row("POINTS"), self.row("WIDTH"));
        if let (Ok(stated), Err(_)) = (&stated, &width) {
            return stated.count(1);
        }
        let height = self.row("HEIGHT").map_or(Ok(1), |row| row.count(1))?;
        let count = width?.count(1)?.saturating_mul(height);
        match stated {
            Ok(row) if row.count(1)? != count => {
                Err(row.error(format!("WIDTH and HEIGHT make {count} points")))
            }
            _ => Ok(count),
        }
    }

    fn layout(&self) -> Result<Layout, Error> {
        let fields = self.row("FIELDS")?;
        let index = |name: &str| {
            let found = fields.words[1..].iter().position(|word| word.eq_ignore_ascii_case(name));
            found.ok_or_else(|| fields.error(format!("it has no field {name}")))
        };
        let count = |field| self.row("COUNT").map_or(Ok(1), |row| row.count(field));
        let counts: Vec<usize> = (1..fields.words.len()).map(count).collect::<Result<_, _>>()?;
        let position = [index("x")?, index("y")?, index("z")?];
        if position.iter().any(|field| counts[*field] != 1) {
            return Err(self.row("COUNT")?.error("x, y and z must have a count of 1"));
        }
        Ok(Layout { counts, position })
    }
}

struct Layout {
    /// How many values each field has.
    counts: Vec<usize>,
    /// Which fields are x, y and z.
    position: [usize; 3],
}

impl Layout {
    fn point_of_row(&self, row: &Row) -> Result<[f32; 3], Error> {
        let (found, needed) = (row.words.len(), self.counts.iter().sum::<usize>());
        if found != needed {
            return Err(row.error(format!("a point has {needed} values, not {found}")));
        }
        let [x, y, z] = self.position.map(|field| row.number(self.counts[..field].iter().sum()));
        Ok([x?, y?, z?])
    }

    /// Compressed files are stored `by_field`: first every x, then every y.
    fn points(
        &self,
        header: &Header,
        body: &[u8],
        count: usize,
        by_field: bool,
    ) -> Result<Vec<[f32; 3]>, Error> {
        let (sizes, types) = (header.row("SIZE")?, header.row("TYPE")?);
        let size = |word: &str| word.parse().ok().filter(|bytes| [1, 2, 4, 8].contains(bytes));
        let width = |(count, field): (&usize, _)| Ok(count * sizes.word(field, "1, 2, 4 or 8", size)?);
        let widths: Vec<usize> = self.counts.iter().zip(1..).map(width).collect::<Result<_, Error>>()?;
        let is_float = |field: &usize| {
            widths[*field] >= 4
                && types.words.get(field + 1).is_some_and(|kind| kind.eq_ignore_ascii_case("F"))
        };
        if !self.position.iter().all(is_float) {
            return Err(types.error("x, y and z must be float32 or float64"));
        }
        let step: usize = widths.iter().sum();
        let needed = step.saturating_mul(count);
        // The library pads a binary file with zeros. Anything else is the rest of larger points.
        if !body
            .get(needed..)
            .is_some_and(|rest| rest.iter().all(|byte| !by_field && matches!(byte, 0 | b'\n')))
        {
            let cause =
                format!("{count} points of {step} bytes are promised, but {} bytes follow", body.len());
            return Err(header.row("DATA")?.error(cause));
        }
        let places = self.position.map(|field| {
            let (before, width) = (widths[..field].iter().sum::<usize>(), widths[field]);
            if by_field { (before * count, width, width) } else { (before, step, width) }
        });
        let point = |index: usize| {
            places.map(|(start, stride, width)| match body[start + index * stride..][..width] {
                [a, b, c, d] => f32::from_le_bytes([a, b, c, d]),
                ref wide => wide.try_into().map_or(f64::NAN, f64::from_le_bytes) as f32,
            })
        };
        Ok((0..count).map(point).collect())
    }
}
