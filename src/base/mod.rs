//! The wire protocols of real bases.

#[cfg(feature = "ros")]
mod feeds;
#[cfg(feature = "ros")]
mod nmea;
#[cfg(feature = "ros")]
mod phone;
pub(crate) mod pushbot;
#[cfg(feature = "ros")]
mod roboclaw;
#[cfg(feature = "ros")]
mod wheels;

#[cfg(test)]
#[cfg(feature = "ros")]
mod tests;

#[cfg(feature = "ros")]
pub(crate) use {
    feeds::{Feeds, News},
    phone::Phone,
    roboclaw::Roboclaw,
    wheels::{Encoders, Wheels},
};
