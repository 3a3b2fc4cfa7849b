//! Event cameras' recordings, streamed so that their size does not matter.

mod aedat2;
mod aedat4;
mod packet;
mod prophesee;
mod text;
mod words;

#[cfg(test)]
mod tests;

pub(crate) use packet::{KINDS, PacketDecoder, encode_libcaer, sensor_size};

use super::Error;
use super::bag::{Bag, BagTopic};
use crate::msg::{Event, SensorSize};
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

const BLOCK_BYTES: usize = 1 << 16;
const MOST_HEADER_LINES: usize = 100_000;
const LONGEST_HEADER_LINE: u64 = 1 << 16;

type Source = BufReader<File>;

/// What a recording says of itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heading {
    pub format: &'static str,
    pub size: Option<SensorSize>,
}

impl Heading {
    fn new(format: &'static str, size: Option<(usize, usize)>) -> Result<Self, String> {
        Ok(Self { format, size: size.map(|(width, height)| SensorSize::new(width, height)).transpose()? })
    }
}

enum Body {
    Prophesee(Source, prophesee::Encoding),
    Aedat2(Source, SensorSize),
    Aedat4(Source, aedat4::Layout),
    Text(Source, text::Layout),
    Bag(Bag, BagTopic),
}

pub(crate) struct Recording {
    pub heading: Heading,
    path: PathBuf,
    body: Body,
}

impl Recording {
    /// `None` if it is some other kind of file, or none. `topic` chooses among a bag's cameras.
    pub fn open(path: &Path, topic: Option<&str>) -> Result<Option<Self>, Error> {
        if let Some(bag) = Bag::open(path)? {
            return Self::of_bag(bag, topic).map(Some);
        }
        let opened = open_file(path).map_err(|cause| Error::new(path, cause))?;
        Ok(opened.map(|(body, heading)| Self { heading, path: path.to_owned(), body }))
    }

    pub fn of_bag(bag: Bag, topic: Option<&str>) -> Result<Self, Error> {
        let (topic, mut size) = (bag.choose(&KINDS, topic)?, None);
        bag.read(&topic, |message| sensor_size(&message).map(|stated| _ = size.get_or_insert(stated)))?;
        Ok(Self {
            heading: Heading { format: "ROS 2 bag", size },
            path: bag.path().to_owned(),
            body: Body::Bag(bag, topic),
        })
    }

    /// Visits every event that lies on the sensor. Returns how many did not.
    pub fn read(self, mut visit: impl FnMut(Event)) -> Result<u64, Error> {
        let (size, mut astray) = (self.heading.size.unwrap_or(SensorSize::LARGEST), 0);
        let mut visit = |event| if size.holds(event) { visit(event) } else { astray += 1 };
        let read = match self.body {
            Body::Prophesee(mut source, encoding) => prophesee::read(&mut source, encoding, &mut visit),
            Body::Aedat2(mut source, size) => aedat2::read(&mut source, size, &mut visit),
            Body::Aedat4(mut source, layout) => aedat4::read(&mut source, &layout, &mut visit),
            Body::Text(mut source, layout) => text::read(&mut source, &layout, &mut visit),
            Body::Bag(bag, topic) => {
                let mut decoder = PacketDecoder::default();
                bag.read(&topic, |message| decoder.decode(&message, &mut visit))?;
                Ok(())
            }
        };
        read.map(|()| astray).map_err(|cause| Error::new(&self.path, cause))
    }

    /// Reads it through, for what its header does not say.
    pub fn survey(self) -> Result<Survey, Error> {
        let Heading { format, size } = self.heading;
        let (mut survey, mut corner) = (Survey { format, ..Survey::default() }, [0; 2]);
        let (mut first_us, mut last_us) = (i64::MAX, i64::MIN);
        let astray = self.read(|Event { time_us, x, y, is_on }| {
            survey.count += 1;
            survey.sum_x += u64::from(x);
            survey.sum_y += u64::from(y);
            survey.on += u64::from(is_on);
            (first_us, last_us, corner) =
                (first_us.min(time_us), last_us.max(time_us), [corner[0].max(x), corner[1].max(y)]);
        })?;
        let SensorSize { width, height } =
            size.unwrap_or(SensorSize { width: corner[0] + 1, height: corner[1] + 1 });
        let duration_s = last_us.saturating_sub(first_us).max(0) as f64 / 1e6;
        Ok(Survey { width, height, is_size_stated: size.is_some(), duration_s, astray, ..survey })
    }
}

/// What `inspect` says of a recording.
#[derive(Debug, Default, serde::Serialize)]
pub(crate) struct Survey {
    pub format: &'static str,
    pub count: u64,
    /// Where the file does not state them, the least that hold its events.
    pub width: u16,
    pub height: u16,
    pub is_size_stated: bool,
    pub duration_s: f64,
    pub on: u64,
    pub sum_x: u64,
    pub sum_y: u64,
    /// Events beyond the sensor's edge, which are in no other figure.
    pub astray: u64,
}

fn open_file(path: &Path) -> Result<Option<(Body, Heading)>, String> {
    // A pipe cannot be looked into and then read by another reader.
    let open = || {
        Some(BufReader::with_capacity(
            BLOCK_BYTES,
            File::open(Some(path).filter(|path| path.is_file())?).ok()?,
        ))
    };
    let (Some(mut source), Some(mut again)) = (open(), open()) else { return Ok(None) };
    let start = again.fill_buf().map_err(unreadable)?;
    if start.starts_with(aedat4::SIGNATURE) {
        let (layout, heading) = aedat4::read_heading(&mut source)?;
        return Ok(Some((Body::Aedat4(source, layout), heading)));
    }
    if let Some(version) = start.strip_prefix(b"#!AER-DAT") {
        if !version.starts_with(b"2") {
            return Err("it is not AEDAT 2 or 4; DV can convert it".to_owned());
        }
        let heading = aedat2::read_heading(&mut source)?;
        return Ok(heading.size.map(|size| (Body::Aedat2(source, size), heading)));
    }
    if let Some((encoding, heading)) = prophesee::read_heading(&mut source)? {
        return Ok(Some((Body::Prophesee(source, encoding), heading)));
    }
    Ok(text::read_heading(start)?.map(|(layout, heading)| (Body::Text(again, layout), heading)))
}

fn unreadable(cause: std::io::Error) -> String {
    format!("cannot be read: {cause}")
}

/// The lines that begin with `mark`, in lower case. The binary data that follows may begin with that
/// mark too, so a line counts only if it starts as text.
fn header_lines(source: &mut Source, mark: &[u8], last: &str) -> Result<Vec<String>, String> {
    let mut lines: Vec<String> = Vec::new();
    while lines.len() < MOST_HEADER_LINES && lines.last().is_none_or(|line| line != last) {
        let mut line = Vec::new();
        let length = source.take(LONGEST_HEADER_LINE).read_until(b'\n', &mut line).map_err(unreadable)?;
        let is_text = line.iter().take(8).all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        if !(line.starts_with(mark) && is_text && line.ends_with(b"\n")) {
            source.seek_relative(-(length as i64)).map_err(unreadable)?;
            break;
        }
        lines.push(String::from_utf8_lossy(&line).trim().to_lowercase());
    }
    Ok(lines)
}

/// Every block but the last is a whole number of records of any of the formats.
fn for_each_block(source: &mut Source, mut visit: impl FnMut(&[u8])) -> Result<(), String> {
    let mut block = Vec::with_capacity(BLOCK_BYTES);
    while source.take(BLOCK_BYTES as u64).read_to_end(&mut block).map_err(unreadable)? > 0 {
        visit(&block);
        block.clear();
    }
    Ok(())
}
