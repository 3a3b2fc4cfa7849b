//! OpenStreetMap's PBF: blocks of protobuf, each packed by zlib. The fields' numbers are those of `osmformat.proto`.

use super::extract::{Extract, Tags, Way};
use crate::formats::protobuf::Reader;
use crate::space::GeoPoint;
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::io::Read;

/// The format's own limit.
const MOST_BLOCK_BYTES: u64 = 32 << 20;
/// Some 100 km² of a town.
const MOST_NODES: usize = 5_000_000;
const MOST_UNPACKED_BYTES: usize = 256 << 20;
const KNOWN_FEATURES: [&[u8]; 2] = [b"OsmSchema-V0.6", b"DenseNodes"];
const WAY_MEMBER: u64 = 1;

pub(super) fn is_pbf(bytes: &[u8]) -> bool {
    bytes.get(4..15) == Some(b"\x0a\x09OSMHeader")
}

pub(super) fn parse(mut rest: &[u8]) -> Result<Extract> {
    let (mut extract, mut unpacked_bytes) = (Extract::default(), 0);
    while !rest.is_empty() {
        let mut take = |length: u64| rest.split_off(..length as usize).context("it is cut short");
        let length = u32::from_be_bytes(take(4)?.try_into()?);
        let header = Reader::new(take(length.into())?)?;
        let block = unpack(&Reader::new(take(header.integer(3)?)?)?)?;
        match header.text(1)? {
            "OSMHeader" => read_header(&Reader::new(&block)?, &mut extract)?,
            "OSMData" => Block::new(&Reader::new(&block)?)?.read(&Reader::new(&block)?, &mut extract)?,
            _ => {}
        }
        unpacked_bytes += block.len();
        ensure!(
            extract.places.len() <= MOST_NODES && unpacked_bytes <= MOST_UNPACKED_BYTES,
            "it is over the limit of {MOST_NODES} nodes: cut the site out with `osmium extract`"
        );
    }
    Ok(extract)
}

fn unpack(blob: &Reader) -> Result<Vec<u8>> {
    let mut block = Vec::new();
    match (blob.bytes(1), blob.bytes(3), blob.bytes(7)) {
        (Ok(raw), ..) => block.extend(raw),
        (_, Ok(packed), _) => {
            _ = flate2::read::ZlibDecoder::new(packed).take(MOST_BLOCK_BYTES + 1).read_to_end(&mut block)?
        }
        (.., Ok(packed)) => {
            _ = zstd::Decoder::new(packed)?.take(MOST_BLOCK_BYTES + 1).read_to_end(&mut block)?
        }
        _ => bail!("a block is packed neither by zlib nor by zstd"),
    }
    ensure!(block.len() as u64 <= MOST_BLOCK_BYTES, "a block is too large");
    Ok(block)
}

fn read_header(header: &Reader, extract: &mut Extract) -> Result<()> {
    if let Some(feature) = header.all(4).find(|feature| !KNOWN_FEATURES.contains(feature)) {
        bail!("it needs the feature {}", feature[..feature.len().min(40)].escape_ascii());
    }
    if let Ok(bounds) = header.message(1) {
        let degrees = |field| bounds.integer(field).map(|nanodegrees| signed(nanodegrees) as f64 * 1e-9);
        extract
            .bounds
            .push([GeoPoint::new(degrees(4)?, degrees(1)?), GeoPoint::new(degrees(3)?, degrees(2)?)]);
    }
    Ok(())
}

/// From zigzag coding.
fn signed(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

/// Of a list in which each number is the step from the last.
fn summed(message: &Reader, field: u64) -> Result<Vec<i64>> {
    let add = |sum: &mut i64, step| {
        *sum = sum.wrapping_add(signed(step));
        Some(*sum)
    };
    Ok(message.integers(field)?.into_iter().scan(0, add).collect())
}

struct Block<'a> {
    words: Vec<&'a [u8]>,
    /// In nanodegrees.
    unit: f64,
    offset: [f64; 2],
}

impl<'a> Block<'a> {
    fn new(block: &Reader<'a>) -> Result<Self> {
        let offset = [19, 20].map(|field| block.integer(field).unwrap_or(0) as i64 as f64);
        Ok(Self {
            words: block.message(1)?.all(1).collect(),
            unit: block.integer(17).unwrap_or(100) as f64,
            offset,
        })
    }

    fn place(&self, latitude: i64, longitude: i64) -> GeoPoint {
        let degrees = |axis: usize, units: i64| (self.offset[axis] + self.unit * units as f64) * 1e-9;
        GeoPoint::new(degrees(0, latitude), degrees(1, longitude))
    }

    /// OpenStreetMap allows 255 letters.
    fn pair(&self, key: u64, value: u64) -> Result<(String, String)> {
        let word = |index: u64| {
            self.words
                .get(index as usize)
                .map(|word| String::from_utf8_lossy(&word[..word.len().min(255)]).into_owned())
        };
        word(key).zip(word(value)).context("a tag is not among its block's words")
    }

    fn tags(&self, element: &Reader) -> Result<Tags> {
        element
            .integers(2)?
            .into_iter()
            .zip(element.integers(3)?)
            .map(|(key, value)| self.pair(key, value))
            .collect()
    }

    fn read(&self, block: &Reader, extract: &mut Extract) -> Result<()> {
        for group in block.all(2) {
            let group = Reader::new(group)?;
            for node in group.all(1) {
                let node = Reader::new(node)?;
                let place = self.place(signed(node.integer(8)?), signed(node.integer(9)?));
                extract
                    .add_node(signed(node.integer(1)?), place, self.tags(&node)?)
                    .map_err(|cause| anyhow!(cause))?;
            }
            group.all(2).try_for_each(|dense| self.read_dense(&Reader::new(dense)?, extract))?;
            for way in group.all(3) {
                let way = Reader::new(way)?;
                extract.ways.push(Way {
                    id: way.integer(1)? as i64,
                    nodes: summed(&way, 8)?,
                    tags: self.tags(&way)?,
                });
            }
            for relation in group.all(4) {
                let relation = Reader::new(relation)?;
                let members = summed(&relation, 9)?.into_iter().zip(relation.integers(10)?);
                let ways = members.filter(|(_, kind)| *kind == WAY_MEMBER).map(|(id, _)| id).collect();
                extract.relations.push((ways, self.tags(&relation)?));
            }
        }
        Ok(())
    }

    /// The tags of all nodes stand in one list, with a 0 after each node's.
    fn read_dense(&self, dense: &Reader, extract: &mut Extract) -> Result<()> {
        let (ids, latitudes, longitudes) = (summed(dense, 1)?, summed(dense, 8)?, summed(dense, 9)?);
        ensure!(
            [latitudes.len(), longitudes.len()] == [ids.len(); 2],
            "its nodes and their places differ in number"
        );
        let mut words = dense.integers(10)?.into_iter();
        for ((id, latitude), longitude) in ids.into_iter().zip(latitudes).zip(longitudes) {
            let mut tags = Tags::new();
            while let Some(key) = words.next().filter(|key| *key != 0) {
                tags.push(self.pair(key, words.next().unwrap_or_default())?);
            }
            extract.add_node(id, self.place(latitude, longitude), tags).map_err(|cause| anyhow!(cause))?;
        }
        Ok(())
    }
}
