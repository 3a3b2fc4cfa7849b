//! Restrictions and zones, to and from their messages. The files that keep them hold the same fields.

use super::geometry::{point, point_message, require};
use crate::interfaces as ros;
use crate::msg::{CostContext, MOST_CORNERS, Pause, Refusal, Restrictions, Zone, ZoneKind, Zones};
use crate::space::{Area, Datum, GeoPoint};

pub(super) fn datum(numbers: &[f64]) -> Option<Datum> {
    let [latitude_deg, longitude_deg, yaw_rad] = numbers.try_into().ok()?;
    Some(Datum { origin: GeoPoint::new(latitude_deg, longitude_deg), yaw_rad })
}

pub(super) fn datum_message(datum: Option<Datum>) -> Vec<f64> {
    datum.map_or(Vec::new(), |Datum { origin, yaw_rad }| {
        vec![origin.latitude_deg, origin.longitude_deg, yaw_rad]
    })
}

/// 0 is no limit.
pub(super) fn speed_limit(value: f64) -> Result<Option<f64>, Refusal> {
    require((0.0..1e6).contains(&value), "its speed is below 0, or not a number")?;
    Ok((value > 0.0).then_some(value))
}

pub(crate) fn restrictions(message: ros::Restrictions) -> Result<Restrictions, Refusal> {
    require(message.pauses.len() == message.pause_ids.len(), "each pause needs a number")?;
    let pauses =
        message.pauses.iter().zip(&message.pause_ids).map(|(name, id)| Ok((Pause::named(name)?, *id)));
    Ok(Restrictions {
        emergency_stop: message.emergency_stop,
        safety_stop: message.safety_stop,
        operator_stop: message.operator_stop,
        pauses: pauses.collect::<Result<_, String>>().map_err(|cause| format!("a pause {cause}"))?,
        lifted: message.lifted,
        speed_mps: speed_limit(message.speed_mps)?,
        speed_limit_mps: speed_limit(message.speed_limit_mps)?,
        required_sensors: message.required_sensors,
        zones_revision: message.zones_revision,
        had_map: message.had_map,
    })
}

pub(crate) fn restrictions_message(held: &Restrictions) -> ros::Restrictions {
    ros::Restrictions {
        emergency_stop: held.emergency_stop,
        safety_stop: held.safety_stop,
        operator_stop: held.operator_stop,
        pauses: held.pauses.keys().map(|pause| pause.name().to_owned()).collect(),
        pause_ids: held.pauses.values().copied().collect(),
        lifted: held.lifted.clone(),
        speed_mps: held.speed_mps.unwrap_or_default(),
        speed_limit_mps: held.speed_limit_mps.unwrap_or_default(),
        required_sensors: held.required_sensors.clone(),
        zones_revision: held.zones_revision,
        had_map: held.had_map,
    }
}

pub(super) fn zone_list(messages: &[ros::Zone]) -> Result<Vec<Zone>, Refusal> {
    let corners: usize = messages.iter().map(|zone| zone.corners.len()).sum();
    // Twice the limit, because the settings' zones and the orders' each have it.
    require(corners <= 2 * MOST_CORNERS, "its zones have too many corners")?;
    messages.iter().map(zone).collect()
}

fn zone(message: &ros::Zone) -> Result<Zone, Refusal> {
    let ros::Zone { source, kind, speed_mps, corners, ring_sizes, datum: frame } = message;
    let sizes = if ring_sizes.is_empty() { &vec![corners.len() as u32] } else { ring_sizes };
    let count: u64 = sizes.iter().copied().map(u64::from).sum();
    require(count == corners.len() as u64, "a zone's ring sizes do not add up to its corners")?;
    require([0, 3].contains(&frame.len()), "a zone's datum needs three numbers")?;
    let mut corners = corners.iter().map(point);
    let rings = sizes.iter().map(|size| corners.by_ref().take(*size as usize).collect());
    let zone = Zone {
        source: source.clone(),
        kind: ZoneKind::named(kind).map_err(|cause| format!("a zone's `kind` {cause}"))?,
        speed_mps: *speed_mps,
        datum: datum(frame),
        area: Area::new(rings.collect::<Result<_, _>>()?),
    };
    zone.check()?;
    Ok(zone)
}

pub(super) fn zone_message(zone: &Zone) -> ros::Zone {
    ros::Zone {
        source: zone.source.clone(),
        kind: zone.kind.name().to_owned(),
        speed_mps: zone.speed_mps,
        corners: zone.area.corners().map(point_message).collect(),
        ring_sizes: zone.area.rings().iter().map(|ring| ring.len() as u32).collect(),
        datum: datum_message(zone.datum),
    }
}

pub(crate) fn zones(message: &ros::Zones) -> Result<Zones, Refusal> {
    let context = (!message.context.is_empty()).then(|| CostContext::named(&message.context));
    Ok(Zones {
        revision: message.revision,
        zones: zone_list(&message.zones)?,
        context: context.transpose().map_err(|cause| format!("`context` {cause}"))?,
        has_map: message.has_map,
        is_kept: message.is_kept,
        loss_id: Some(message.loss_id).filter(|id| *id != 0),
    })
}

pub(crate) fn zones_message(all: &Zones) -> ros::Zones {
    ros::Zones {
        is_known: true,
        revision: all.revision,
        zones: all.zones.iter().map(zone_message).collect(),
        context: all.context.map_or("", CostContext::name).to_owned(),
        has_map: all.has_map,
        is_kept: all.is_kept,
        loss_id: all.loss_id.unwrap_or_default(),
    }
}
