//! The layouts of `sensor_msgs/PointCloud2`.

use super::table::PointTable;
use crate::formats::error::quoted;
use crate::interfaces as ros;

/// Velodyne's, Ouster's, Hesai's and Livox's, that of Livox's converters, and Autoware's.
const TIME_FIELDS: [&str; 5] = ["time", "t", "timestamp", "offset_time", "time_stamp"];

/// The types of `sensor_msgs/PointField` that a position or a time can have, under their numbers there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    I32 = 5,
    U32 = 6,
    F32 = 7,
    F64 = 8,
}

#[derive(Clone, Copy)]
struct Field {
    offset: usize,
    scalar: Scalar,
}

/// A cloud whose data is known to fit its size.
pub(crate) struct PackedCloud<'a> {
    size: [usize; 2],
    point_step: usize,
    row_step: usize,
    position: [Field; 3],
    /// Whether x, y and z are little-endian float32 and follow each other, as they nearly always do.
    is_plain: bool,
    time: Option<(&'static str, Field)>,
    is_big_endian: bool,
    data: &'a [u8],
}

impl<'a> PackedCloud<'a> {
    pub fn new(cloud: &'a ros::PointCloud2) -> Result<Self, String> {
        if cloud.width == 0 || cloud.height == 0 {
            return Err("it has no points".to_owned());
        }
        let named = |name: &str| cloud.fields.iter().find(|field| field.name == name);
        let coordinate = |name| match named(name).map(Field::of) {
            None => Err(format!("it has no field {name}")),
            Some(Some(field @ Field { scalar: Scalar::F32 | Scalar::F64, .. })) => Ok(field),
            Some(_) => Err(format!("its field {name} is neither float32 nor float64")),
        };
        let position = [coordinate("x")?, coordinate("y")?, coordinate("z")?];
        let end = |field: &ros::PointField| u64::from(field.offset) + bytes_of(field.datatype);
        if let Some(field) = cloud.fields.iter().find(|field| end(field) > cloud.point_step.into()) {
            let (name, step) = (quoted(&field.name), cloud.point_step);
            return Err(format!("its field {name} ends beyond its point_step of {step}"));
        }
        let [x, y, z] = position.map(|field| field.offset);
        if x.abs_diff(y).min(y.abs_diff(z)).min(z.abs_diff(x)) < 4 {
            return Err("its fields x, y and z overlap".to_owned());
        }
        let is_float32 = position.iter().all(|field| field.scalar == Scalar::F32);
        Ok(Self {
            size: [cloud.width as usize, cloud.height as usize],
            point_step: cloud.point_step as usize,
            row_step: row_step(cloud)?,
            position,
            is_plain: is_float32 && !cloud.is_bigendian && [y, z] == [x + 4, x + 8],
            time: TIME_FIELDS.into_iter().find_map(|name| Some((name, named(name).and_then(Field::of)?))),
            is_big_endian: cloud.is_bigendian,
            data: &cloud.data,
        })
    }

    /// The name and the type of the field that holds each point's time.
    pub fn time_field(&self) -> Option<(&'static str, Scalar)> {
        self.time.map(|(name, field)| (name, field.scalar))
    }

    #[inline]
    fn bytes<const N: usize>(&self, at: usize) -> [u8; N] {
        let mut bytes: [u8; N] = self.data[at..at + N].try_into().expect("it has that length");
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }

    #[inline]
    fn value(&self, Field { offset, scalar }: Field, column: usize, row: usize) -> f64 {
        let at = row * self.row_step + column * self.point_step + offset;
        match scalar {
            Scalar::I32 => i32::from_le_bytes(self.bytes(at)).into(),
            Scalar::U32 => u32::from_le_bytes(self.bytes(at)).into(),
            Scalar::F32 => f32::from_le_bytes(self.bytes(at)).into(),
            Scalar::F64 => f64::from_le_bytes(self.bytes(at)),
        }
    }
}

impl PointTable for PackedCloud<'_> {
    fn size(&self) -> [usize; 2] {
        self.size
    }

    #[inline(always)]
    fn point(&self, column: usize, row: usize) -> [f32; 3] {
        if !self.is_plain {
            return self.position.map(|field| self.value(field, column, row) as f32);
        }
        let at = row * self.row_step + column * self.point_step + self.position[0].offset;
        let words = self.data[at..at + 12].as_chunks().0;
        [f32::from_le_bytes(words[0]), f32::from_le_bytes(words[1]), f32::from_le_bytes(words[2])]
    }

    #[inline(always)]
    fn time(&self, column: usize, row: usize) -> Option<f64> {
        Some(self.value(self.time?.1, column, row))
    }
}

impl Field {
    fn of(field: &ros::PointField) -> Option<Self> {
        let scalars = [Scalar::I32, Scalar::U32, Scalar::F32, Scalar::F64];
        let scalar = scalars.into_iter().find(|scalar| *scalar as u8 == field.datatype)?;
        Some(Self { offset: field.offset as usize, scalar })
    }
}

fn bytes_of(datatype: u8) -> u64 {
    match datatype {
        1 | 2 => 1,
        3 | 4 => 2,
        5..=7 => 4,
        8 => 8,
        _ => 0,
    }
}

/// A wrong step would turn other fields into positions, so the steps and the data must agree exactly.
fn row_step(cloud: &ros::PointCloud2) -> Result<usize, String> {
    let [width, height, point_step, given] =
        [cloud.width, cloud.height, cloud.point_step, cloud.row_step].map(u64::from);
    // Some releases of Velodyne's driver leave it at 0 in a cloud of one row.
    let row_step = if given == 0 && height == 1 { width * point_step } else { given };
    // Padding that is the same for each point is the rest of a point_step that is too short.
    let padding = row_step.checked_sub(width * point_step);
    if !padding.is_some_and(|padding| padding == 0 || padding % width != 0) {
        return Err(format!(
            "its row_step of {given} does not fit {width} points with a point_step of {point_step}"
        ));
    }
    let (held, needed) = (cloud.data.len() as u64, height * row_step);
    if held != needed {
        return Err(format!("it holds {held} bytes, but its size and its steps make {needed}"));
    }
    Ok(row_step as usize)
}
