//! As much of protobuf's wire format as Gazebo's messages and OpenStreetMap's files need. Fields go by their numbers.

use anyhow::{Context, Result, bail};
use nalgebra::{Isometry3, Quaternion, UnitQuaternion, Vector3};

const VARINT: u64 = 0;
const EIGHT_BYTES: u64 = 1;
const DELIMITED: u64 = 2;
const FOUR_BYTES: u64 = 5;

#[derive(Clone, Default)]
pub(crate) struct Writer(pub Vec<u8>);

impl Writer {
    fn varint(mut self, mut value: u64) -> Self {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.raw(&[value as u8])
    }

    fn raw(mut self, bytes: &[u8]) -> Self {
        self.0.extend(bytes);
        self
    }

    pub fn integer(self, field: u64, value: u64) -> Self {
        self.varint(field << 3 | VARINT).varint(value)
    }

    pub fn double(self, field: u64, value: f64) -> Self {
        self.varint(field << 3 | EIGHT_BYTES).raw(&value.to_le_bytes())
    }

    pub fn float(self, field: u64, value: f32) -> Self {
        self.varint(field << 3 | FOUR_BYTES).raw(&value.to_le_bytes())
    }

    pub fn bytes(self, field: u64, bytes: impl AsRef<[u8]>) -> Self {
        self.varint(field << 3 | DELIMITED).varint(bytes.as_ref().len() as u64).raw(bytes.as_ref())
    }

    pub fn message(self, field: u64, message: Self) -> Self {
        self.bytes(field, message.0)
    }

    /// A `Vector3d`.
    pub fn vector(self, field: u64, [x, y, z]: [f64; 3]) -> Self {
        self.message(field, Self::default().double(1, x).double(2, y).double(3, z))
    }
}

/// Each field's number and bytes.
pub(crate) struct Reader<'a>(Vec<(u64, &'a [u8])>);

impl<'a> Reader<'a> {
    pub fn new(mut rest: &'a [u8]) -> Result<Self> {
        let mut fields = Vec::new();
        while !rest.is_empty() {
            let key = value_of(take_varint(&mut rest)?);
            let length = match key & 7 {
                VARINT => take_varint(&mut { rest })?.len(),
                EIGHT_BYTES => 8,
                DELIMITED => value_of(take_varint(&mut rest)?) as usize,
                FOUR_BYTES => 4,
                kind => bail!("a field is of the unknown kind {kind}"),
            };
            fields.push((key >> 3, rest.split_off(..length).context("a message is cut short")?));
        }
        Ok(Self(fields))
    }

    pub fn all(&self, field: u64) -> impl Iterator<Item = &'a [u8]> {
        self.0.iter().filter(move |(number, _)| *number == field).map(|(_, bytes)| *bytes)
    }

    pub fn bytes(&self, field: u64) -> Result<&'a [u8]> {
        self.all(field).last().with_context(|| format!("a message lacks its field {field}"))
    }

    pub fn text(&self, field: u64) -> Result<&'a str> {
        Ok(std::str::from_utf8(self.bytes(field)?)?)
    }

    pub fn message(&self, field: u64) -> Result<Self> {
        Self::new(self.bytes(field)?)
    }

    pub fn integer(&self, field: u64) -> Result<u64> {
        self.bytes(field).map(value_of)
    }

    /// Packed or not.
    pub fn integers(&self, field: u64) -> Result<Vec<u64>> {
        let mut values = Vec::new();
        for mut rest in self.all(field) {
            while !rest.is_empty() {
                values.push(value_of(take_varint(&mut rest)?));
            }
        }
        Ok(values)
    }

    pub fn double(&self, field: u64) -> Result<f64> {
        Ok(f64::from_le_bytes(self.bytes(field)?.try_into()?))
    }

    /// Packed or not.
    pub fn doubles(&self, field: u64) -> Vec<f64> {
        self.all(field).flat_map(|bytes| bytes.as_chunks().0).copied().map(f64::from_le_bytes).collect()
    }

    /// A `Vector3d`.
    pub fn vector(&self, field: u64) -> Result<Vector3<f64>> {
        let vector = self.message(field)?;
        Ok(Vector3::new(vector.double(1)?, vector.double(2)?, vector.double(3)?))
    }

    /// A `Time`.
    pub fn nanos(&self, field: u64) -> Result<i64> {
        let time = self.message(field)?;
        Ok(i64::from(time.integer(1)? as i32) * 1_000_000_000 + i64::from(time.integer(2)? as i32))
    }

    /// Of a message that is a `Pose`.
    pub fn isometry(&self) -> Result<Isometry3<f64>> {
        let turn = self.message(4)?;
        let turn = Quaternion::new(turn.double(5)?, turn.double(2)?, turn.double(3)?, turn.double(4)?);
        Ok(Isometry3::from_parts(self.vector(3)?.into(), UnitQuaternion::new_normalize(turn)))
    }
}

fn take_varint<'a>(rest: &mut &'a [u8]) -> Result<&'a [u8]> {
    let last = rest.iter().take(10).position(|byte| *byte < 0x80);
    last.and_then(|last| rest.split_off(..=last)).context("a number has no end")
}

fn value_of(varint: &[u8]) -> u64 {
    varint.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7F))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn the_examples_of_protobufs_guide_are_written() {
        assert_eq!(Writer::default().message(3, Writer::default().integer(1, 150)).0, [0x1A, 3, 8, 0x96, 1]);
    }

    #[test]
    fn no_spoiled_message_panics() {
        let sample = Writer::default().integer(1, 1 << 40).bytes(300, "name").vector(2, [1.0; 3]).0;
        crate::mutation::fuzz("protobuf", &sample, |bytes| {
            Reader::new(bytes)
                .is_ok_and(|read| read.integer(1).is_ok() & read.text(300).is_ok() & read.vector(2).is_ok())
        });
    }

    proptest! {
        #[test]
        fn what_is_written_is_read_and_refused_once_cut(count: u64, text in ".*", vector: [f64; 3]) {
            let bytes = Writer::default().integer(1, count).float(7, 1.0).bytes(300, &text).vector(2, vector).0;
            let read = Reader::new(&bytes).unwrap();
            prop_assert_eq!((read.integer(1).unwrap(), read.text(300).unwrap()), (count, &*text));
            prop_assert_eq!(read.vector(2).unwrap(), Vector3::from(vector));
            prop_assert!(Reader::new(&bytes[..bytes.len() - 1]).is_err());
        }
    }
}
