//! Event cameras' recordings, streamed so that their size does not matter.

mod aedat2;
mod aedat4;
mod packet;
mod prophesee;
mod source;
mod text;
mod words;

#[cfg(test)]
mod tests;

pub(crate) use packet::{KINDS, PacketDecoder, encode_libcaer, sensor_size};

use super::bag::{Bag, BagTopic};
use super::error::{Error, unreadable};
use super::text::open_plain_file;
use crate::msg::{Event, SensorSize};
use source::{BLOCK_BYTES, Header, Source};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

enum Payload {
    Prophesee(Source, prophesee::Encoding),
    Aedat2(Source, SensorSize),
    Aedat4(Source, aedat4::Layout),
    Text(Source, text::Layout),
    Bag(Bag, BagTopic),
}

pub(crate) struct Recording {
    pub header: Header,
    path: PathBuf,
    payload: Payload,
}

impl Recording {
    /// `None` if it is some other kind of file, or none. `topic` chooses among a bag's cameras.
    pub fn open(path: &Path, topic: Option<&str>) -> Result<Option<Self>, Error> {
        if let Some(bag) = Bag::open(path)? {
            return Self::of_bag(bag, topic).map(Some);
        }
        let opened = open_file(path).map_err(|cause| Error::new(path, cause))?;
        Ok(opened.map(|(payload, header)| Self { header, path: path.to_owned(), payload }))
    }

    pub fn of_bag(bag: Bag, topic: Option<&str>) -> Result<Self, Error> {
        let (topic, mut size) = (bag.choose(&KINDS, topic)?, None);
        bag.read(&topic, |message| sensor_size(&message).map(|stated| _ = size.get_or_insert(stated)))?;
        Ok(Self {
            header: Header { format: "ROS 2 bag", size },
            path: bag.path().to_owned(),
            payload: Payload::Bag(bag, topic),
        })
    }

    /// Visits every event that lies on the sensor. Returns how many did not.
    pub fn read(self, mut visit: impl FnMut(Event)) -> Result<u64, Error> {
        let (size, mut astray) = (self.header.size.unwrap_or(SensorSize::LARGEST), 0);
        let mut visit = |event| if size.holds(event) { visit(event) } else { astray += 1 };
        let read = match self.payload {
            Payload::Prophesee(mut source, encoding) => prophesee::read(&mut source, encoding, &mut visit),
            Payload::Aedat2(mut source, size) => aedat2::read(&mut source, size, &mut visit),
            Payload::Aedat4(mut source, layout) => aedat4::read(&mut source, &layout, &mut visit),
            Payload::Text(mut source, layout) => text::read(&mut source, &layout, &mut visit),
            Payload::Bag(bag, topic) => {
                let mut decoder = PacketDecoder::default();
                bag.read(&topic, |message| decoder.decode(&message, &mut visit))?;
                Ok(())
            }
        };
        read.map(|()| astray).map_err(|cause| Error::new(&self.path, cause))
    }

    /// Reads it through, for what its header does not say.
    pub fn survey(self) -> Result<Survey, Error> {
        let Header { format, size } = self.header;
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

fn open_file(path: &Path) -> Result<Option<(Payload, Header)>, String> {
    let open = || open_plain_file(path).map(|file| BufReader::with_capacity(BLOCK_BYTES, file));
    let (Some(mut source), Some(mut again)) = (open(), open()) else { return Ok(None) };
    let start = again.fill_buf().map_err(unreadable)?;
    if start.starts_with(aedat4::SIGNATURE) {
        let (layout, header) = aedat4::read_header(&mut source)?;
        return Ok(Some((Payload::Aedat4(source, layout), header)));
    }
    if let Some(version) = start.strip_prefix(b"#!AER-DAT") {
        if !version.starts_with(b"2") {
            return Err("it is not AEDAT 2 or 4; DV can convert it".to_owned());
        }
        let header = aedat2::read_header(&mut source)?;
        return Ok(header.size.map(|size| (Payload::Aedat2(source, size), header)));
    }
    if let Some((encoding, header)) = prophesee::read_header(&mut source)? {
        return Ok(Some((Payload::Prophesee(source, encoding), header)));
    }
    Ok(text::read_header(start)?.map(|(layout, header)| (Payload::Text(again, layout), header)))
}
