//! Fixes from NMEA 0183's GGA sentences.

use crate::msg::Fix;
use crate::space::{GeoPoint, Time};
use anyhow::{Result, anyhow};
use nmea::sentences::FixType;
use nmea::{ParseResult, parse_str};

/// `None` for any other sentence; `Some(None)` where the receiver says that it has no fix.
pub(super) fn fix(now: Time, line: &str) -> Result<Option<Option<Fix>>> {
    let Some(sentence) =
        line.rfind('$').map(|at| line[at..].trim()).filter(|text| text.get(3..6) == Some("GGA"))
    else {
        return Ok(None);
    };
    let parsed = parse_str(sentence).map_err(|error| anyhow!("bad GGA sentence: {error}"))?;
    let ParseResult::GGA(gga) = parsed else { return Ok(None) };
    // GGA has no accuracy. These are typical errors per axis, at an HDOP of 1.
    let unit_sigma_m = match gga.fix_type {
        Some(FixType::Gps | FixType::Pps) => 2.5,
        Some(FixType::DGps) => 1.0,
        Some(FixType::FloatRtk) => 0.5,
        Some(FixType::Rtk) => 0.02,
        _ => return Ok(Some(None)),
    };
    let hdop = gga.hdop.filter(|hdop| hdop.is_normal() && *hdop > 0.0);
    let sigma_m = hdop.map(|hdop| unit_sigma_m * f64::from(hdop));
    let place =
        gga.latitude.zip(gga.longitude).map(|(north_deg, east_deg)| GeoPoint::new(north_deg, east_deg));
    Ok(Some(place.map(|place| Fix::new(now, place, sigma_m))))
}
