//! The planner's record of the user's zones and context, and how it outlasts a restart.
//!
//! A new planner starts from its file, if it has one. The arbiter's copy then replaces that if it is newer.

use super::planner::Planner;
use crate::msg::{CostContext, MOST_CORNERS, Order, Zone, Zones};
use crate::space::Datum;

const LONGEST_SOURCE_BYTES: usize = 100;

pub(crate) struct Zoning {
    /// From the settings.
    fixed: Vec<Zone>,
    /// From orders. The paint is in the planner's cells.
    ordered: Vec<Zone>,
    context: Option<CostContext>,
    datum: Option<Datum>,
    /// As the file had it, and now.
    first_revision: u64,
    revision: u64,
    loss_id: Option<u64>,
    /// The arbiter's copy has come.
    pub is_settled: bool,
    /// Since [`Self::take_change`].
    has_changed: bool,
}

impl Zoning {
    pub fn new(fixed: &[Zone], kept: &Zones, first_id: u64, planner: &mut Planner) -> Self {
        let mut zoning = Self {
            fixed: fixed.to_vec(),
            ordered: Vec::new(),
            context: None,
            datum: None,
            first_revision: kept.revision,
            revision: kept.revision,
            // Well apart from the numbers of the other pauses.
            loss_id: kept.loss_id.map(|_| first_id.wrapping_add(1 << 40)),
            is_settled: false,
            has_changed: true,
        };
        zoning.add(kept, planner);
        zoning
    }

    fn add(&mut self, Zones { zones, context, .. }: &Zones, planner: &mut Planner) {
        for zone in zones.iter().filter(|zone| !zone.is_setting()) {
            if zone.source == Zone::PAINT {
                planner.experience_mut().restore_paint(zone);
            } else if !self.ordered.contains(zone) {
                self.ordered.push(zone.clone());
            }
        }
        self.context = self.context.or(*context);
        self.context.into_iter().for_each(|context| planner.set_context(context));
    }

    pub fn on_datum(&mut self, datum: Datum) {
        self.has_changed |= self.datum.replace(datum) != Some(datum);
    }

    /// Only the first copy counts: later ones are this planner's own.
    pub fn on_copy(&mut self, copy: Option<&Zones>, planner: &mut Planner) {
        if std::mem::replace(&mut self.is_settled, true) {
            return;
        }
        self.has_changed = true;
        let Some(copy) = copy else { return };
        if copy.has_map {
            planner.require_map();
        }
        if copy.revision > self.first_revision || self.loss_id.is_some() {
            let orders_since = self.revision - self.first_revision;
            if orders_since == 0 && self.loss_id.is_none() {
                (self.ordered, self.context) = (Vec::new(), None);
                planner.experience_mut().erase_all_paint();
            }
            self.add(copy, planner);
            (self.revision, self.loss_id) = (copy.revision.saturating_add(orders_since), copy.loss_id);
        }
    }

    /// `None` for an order that is another behaviour's.
    pub fn obey(&mut self, order: &Order, planner: &mut Planner) -> Option<Result<String, String>> {
        let outcome = match order {
            Order::SetContext(context) => {
                planner.set_context(*self.context.insert(*context));
                Ok(context.name().to_owned())
            }
            Order::Paint(stroke) => planner.experience_mut().paint(stroke).map(|()| "painted".to_owned()),
            Order::SetZones(source, zones) => self.replace(source, zones),
            _ => return None,
        };
        (self.revision, self.has_changed) = (self.revision + 1, true);
        Some(outcome)
    }

    fn replace(&mut self, source: &str, zones: &[Zone]) -> Result<String, String> {
        let others = self.ordered.iter().filter(|zone| zone.source != source);
        if source == Zone::PAINT
            || Zone::SETTINGS.contains(&source)
            || !(1..=LONGEST_SOURCE_BYTES).contains(&source.len())
        {
            return Err(format!(
                "the source must be a short name, other than paint, {}",
                Zone::SETTINGS.join(" and ")
            ));
        } else if others.chain(zones).map(|zone| zone.area.corners().count()).sum::<usize>()
            > MOST_CORNERS / 2
        {
            return Err(format!("the zones of all orders may have {} corners together", MOST_CORNERS / 2));
        }
        zones.iter().try_for_each(Zone::check)?;
        self.ordered.retain(|zone| zone.source != source);
        // What is drawn on the map stays where it is on the earth.
        let tied = |zone: &Zone| Zone { datum: zone.datum.or(self.datum), ..zone.clone().from(source) };
        self.ordered.extend(zones.iter().map(tied));
        Ok(format!("{source} has {} zones", zones.len()))
    }

    /// Hands the zones to the planner if they have changed, and returns them.
    pub fn take_change(&mut self, planner: &mut Planner) -> Option<Zones> {
        std::mem::take(&mut self.has_changed).then(|| {
            let zones =
                [&self.fixed[..], &self.ordered, &planner.experience().ground().paint_zones()].concat();
            planner.set_zones(zones.iter().filter_map(|zone| zone.placed(self.datum)).collect());
            let Self { revision, context, loss_id, .. } = *self;
            Zones { revision, zones, context, loss_id, ..Zones::default() }
        })
    }
}
