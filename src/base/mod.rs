//! The wire protocols of real bases.

mod feeds;
mod nmea;
mod phone;
mod roboclaw;
mod wheels;

#[cfg(test)]
mod tests;

pub(crate) use feeds::{Feeds, News};
pub(crate) use phone::Phone;
pub(crate) use roboclaw::Roboclaw;
pub(crate) use wheels::{Encoders, Wheels};
