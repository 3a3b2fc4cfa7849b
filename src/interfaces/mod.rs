//! ROS 2's message types as plain structs, and their serialized form. It needs no ROS, so topics and bags share it.

mod cdr;
mod definition;
mod types;

pub(crate) use cdr::{Wire, decode, encode, stamp_of};
pub(crate) use definition::{Byte, Interface};
pub(crate) use types::*;
