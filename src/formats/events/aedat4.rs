//! AEDAT 4, as DV records it: a header that describes the streams in XML, then packets, each a
//! FlatBuffer that may be compressed.

use super::source::{Header, Source};
use crate::formats::error::unreadable;
use crate::msg::Event;
use std::io::{ErrorKind, Read};

pub(super) const SIGNATURE: &[u8] = b"#!AER-DAT4.0\r\n";
const MOST_PACKET_BYTES: u64 = 256 << 20;
const EVENT_BYTES: usize = 16;
const DAMAGED: &str = "its header is damaged";

pub(super) struct Layout {
    stream: u32,
    compression: u32,
    /// The bytes of packets before the index that ends the file; unknown if the recording was cut short.
    packet_bytes: u64,
}

fn bytes_at<const N: usize>(buffer: &[u8], at: usize) -> Option<[u8; N]> {
    buffer.get(at..)?.first_chunk().copied()
}

/// Where an offset that is stored `at` leads.
fn follow(buffer: &[u8], at: usize) -> Option<usize> {
    at.checked_add(u32::from_le_bytes(bytes_at(buffer, at)?) as usize)
}

/// Where a field of the buffer's root table is stored, unless it has its default.
fn field(buffer: &[u8], index: usize) -> Option<usize> {
    let table = follow(buffer, 0)?;
    let slots = table.checked_add_signed(-(i32::from_le_bytes(bytes_at(buffer, table)?) as isize))?;
    let slot = |at: usize| Some(usize::from(u16::from_le_bytes(bytes_at(buffer, slots + at)?)));
    Some(table + slot(4 + 2 * index).filter(|offset| *offset > 0 && slot(0) > Some(4 + 2 * index))?)
}

fn vector(buffer: &[u8], index: usize, item_bytes: usize) -> Option<&[u8]> {
    let at = follow(buffer, field(buffer, index)?)?;
    buffer.get(at + 4..)?.get(..item_bytes * u32::from_le_bytes(bytes_at(buffer, at)?) as usize)
}

/// Reads what a length announces, without trusting that length for memory.
fn read_up_to(source: impl Read, count: u64, into: &mut Vec<u8>) -> std::io::Result<u64> {
    into.clear();
    source.take(count).read_to_end(into).map(|count| count as u64)
}

pub(super) fn read_header(source: &mut Source) -> Result<(Layout, Header), String> {
    let (mut start, mut header) = ([0; SIGNATURE.len() + 4], Vec::new());
    source.read_exact(&mut start).map_err(|_| DAMAGED)?;
    let length = u32::from_le_bytes(bytes_at(&start, SIGNATURE.len()).ok_or(DAMAGED)?);
    let length = read_up_to(source, u64::from(length).min(1 << 24), &mut header).map_err(unreadable)?;
    let description = vector(&header, 2, 1).and_then(|text| str::from_utf8(text).ok()).ok_or(DAMAGED)?;
    let streams = roxmltree::Document::parse(description).map_err(|_| DAMAGED)?;
    let is_key = |node: &roxmltree::Node, key| node.attribute("key") == Some(key);
    let stream =
        (streams.descendants().find(|node| is_key(node, "typeIdentifier") && node.text() == Some("EVTS")))
            .and_then(|kind| kind.parent())
            .ok_or("it has no stream of events")?;
    let [width, height] = ["sizeX", "sizeY"]
        .map(|key| stream.descendants().find(|node| is_key(node, key))?.text()?.parse().ok());
    let index_at =
        field(&header, 1).and_then(|at| u64::try_from(i64::from_le_bytes(bytes_at(&header, at)?)).ok());
    let layout = Layout {
        stream: stream.attribute("name").and_then(|name| name.parse().ok()).ok_or(DAMAGED)?,
        compression: field(&header, 0).and_then(|at| bytes_at(&header, at)).map_or(0, u32::from_le_bytes),
        packet_bytes: index_at.and_then(|at| at.checked_sub(start.len() as u64 + length)).unwrap_or(u64::MAX),
    };
    Ok((layout, Header::new("AEDAT 4", width.zip(height))?))
}

pub(super) fn read(source: &mut Source, layout: &Layout, mut visit: impl FnMut(Event)) -> Result<(), String> {
    let (mut source, mut packed, mut packet) = (source.take(layout.packet_bytes), Vec::new(), Vec::new());
    for number in 1.. {
        let mut start = [0; 8];
        match source.read_exact(&mut start) {
            Err(end) if end.kind() == ErrorKind::UnexpectedEof => break,
            other => other.map_err(unreadable)?,
        }
        let (stream, length) = (u64::from_le_bytes(start) as u32, u64::from_le_bytes(start) >> 32);
        let damaged = |cause: &dyn std::fmt::Display| format!("packet {number} is damaged: {cause}");
        if length > MOST_PACKET_BYTES {
            return Err(damaged(&"it claims over 256 MiB"));
        }
        if read_up_to(&mut source, length, &mut packed).map_err(unreadable)? < length {
            tracing::warn!("the recording is cut short in packet {number}; reading up to the cut");
            break;
        }
        if stream == layout.stream {
            unpack(layout.compression, &packed, &mut packet).map_err(|cause| damaged(&cause))?;
            // It begins with its own length.
            let events = packet.get(4..).and_then(|buffer| {
                field(buffer, 0).map_or(Some(&[][..]), |_| vector(buffer, 0, EVENT_BYTES))
            });
            let events = events.ok_or_else(|| damaged(&"it does not hold its events"))?;
            for record in events.as_chunks::<EVENT_BYTES>().0 {
                let record = u128::from_le_bytes(*record);
                visit(Event {
                    time_us: record as i64,
                    x: (record >> 64) as u16,
                    y: (record >> 80) as u16,
                    is_on: (record >> 96) as u8 != 0,
                });
            }
        }
    }
    Ok(())
}

fn unpack(compression: u32, packed: &[u8], packet: &mut Vec<u8>) -> std::io::Result<u64> {
    match compression {
        0 => read_up_to(packed, MOST_PACKET_BYTES, packet),
        1 | 2 => read_up_to(lz4::Decoder::new(packed)?, MOST_PACKET_BYTES, packet),
        _ => read_up_to(zstd::Decoder::with_buffer(packed)?, MOST_PACKET_BYTES, packet),
    }
}
