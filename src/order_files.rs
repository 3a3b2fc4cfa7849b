//! Keeps the user's standing orders beside the memory file, each as soon as it is given.
//!
//! Each node that holds orders has a small file of its own, so none waits for another, or for the large memory.
//! `docs/orders.md` gives the format.

use crate::formats::{self, Error};
use crate::interfaces as ros;
use crate::msg::{KeptMission, Pause, Refusal, Restrictions, Zone, Zones};
use crate::wire;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

const FORMAT: &str = "spikenav-orders";
const VERSION: u32 = 1;
const STOPS: &str = "stops.json";
const PAUSES: &str = "pauses.json";
const MISSION: &str = "mission.json";
const ZONES: &str = "zones.json";

/// What one behaviour keeps.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there are only three")]
pub(crate) enum OrderPart {
    /// The arbiter's.
    Stops(Restrictions),
    /// The navigator's. It may have been told to pause while the arbiter was out of reach.
    Pauses(Restrictions),
    /// The navigator's too.
    Mission(KeptMission),
    /// The planner's.
    Zones(Zones),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct KeptOrders {
    pub stops: Restrictions,
    pub pauses: Restrictions,
    pub zones: Zones,
    pub mission: KeptMission,
}

impl KeptOrders {
    pub fn take_in(&mut self, part: &OrderPart) {
        match part {
            OrderPart::Stops(stops) => self.stops.clone_from(stops),
            OrderPart::Pauses(pauses) => self.pauses.clone_from(pauses),
            OrderPart::Zones(zones) => self.zones.clone_from(zones),
            OrderPart::Mission(mission) => self.mission.clone_from(mission),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    format: String,
    version: u32,
    /// Of the compact JSON of `orders`.
    checksum: Option<String>,
    orders: T,
}

fn checksum(orders: &impl Serialize) -> String {
    format!("{:08x}", crc32fast::hash(&serde_json::to_vec(orders).expect("its keys are text")))
}

pub(crate) struct OrderFiles {
    folder: PathBuf,
    /// As this program last read or wrote them. Any others in the file are another program's.
    own_zones: Vec<Zone>,
    /// Why each file could not be read.
    pub damage: Vec<Error>,
}

impl OrderFiles {
    pub fn beside(memory_file: &Path) -> Self {
        let mut folder = memory_file.as_os_str().to_owned();
        folder.push(".orders");
        Self { folder: folder.into(), own_zones: Vec::new(), damage: Vec::new() }
    }

    /// A file that cannot be read comes back as a pause.
    pub fn load_restrictions(&mut self) -> [Restrictions; 2] {
        [STOPS, PAUSES].map(|name| {
            self.read(name, wire::restrictions).map(Option::unwrap_or_default).unwrap_or_else(|error| {
                self.note(error);
                Restrictions { pauses: [(Pause::StopsLost, 1)].into(), ..Restrictions::default() }
            })
        })
    }

    /// `None` if there is no file. One that cannot be read comes back as a loss.
    pub fn load_zones(&mut self) -> Option<Zones> {
        let zones = self.read_zones().unwrap_or_else(|error| {
            self.note(error);
            Some(Zones { loss_id: Some(1), ..Zones::default() })
        })?;
        self.own_zones.clone_from(&zones.zones);
        Some(zones)
    }

    /// Losing a mission moves nothing, so damage only warns.
    pub fn load_mission(&mut self) -> KeptMission {
        let kept = self.read(MISSION, wire::itinerary).map_err(|error| self.note(error));
        self.set_aside_if(kept.is_err(), MISSION);
        kept.ok().flatten().flatten().unwrap_or_default()
    }

    fn note(&mut self, error: Error) {
        tracing::warn!("{error}");
        self.damage.push(error);
    }

    fn read_zones(&self) -> Result<Option<Zones>, Error> {
        self.read(ZONES, |message: ros::Zones| wire::zones(&message))
    }

    pub fn save(&mut self, part: &OrderPart) -> Result<(), Error> {
        fs::create_dir_all(&self.folder)
            .map_err(|cause| Error::new(&self.folder, format!("cannot be made: {cause}")))?;
        match part {
            OrderPart::Stops(held) | OrderPart::Pauses(held) => {
                let name = if matches!(part, OrderPart::Stops(_)) { STOPS } else { PAUSES };
                self.set_aside_if(self.read(name, wire::restrictions).is_err(), name);
                self.write(name, wire::restrictions_message(held))
            }
            OrderPart::Mission(kept) => self.write(MISSION, wire::itinerary_message(Some(kept))),
            OrderPart::Zones(own) => {
                // Not every file system has locks.
                let _lock = File::open(&self.folder).and_then(|folder| folder.lock().map(|()| folder));
                let found = self.read_zones();
                self.set_aside_if(found.is_err(), ZONES);
                let mut all = own.clone();
                let others = found.ok().flatten().unwrap_or_default().zones.into_iter();
                all.zones.extend(
                    others.filter(|zone| !self.own_zones.contains(zone) && !own.zones.contains(zone)),
                );
                self.write(ZONES, wire::zones_message(&all))?;
                self.own_zones.clone_from(&own.zones);
                Ok(())
            }
        }
    }

    fn set_aside_if(&self, is_damaged: bool, name: &str) {
        let file = self.folder.join(name);
        let mut names = (1..).map(|number| file.with_extension(format!("damaged.{number}.json")));
        if is_damaged && let Some(free) = names.find(|name| !name.exists()) {
            _ = fs::copy(&file, free);
        }
    }

    fn read<M: Serialize + DeserializeOwned, T>(
        &self,
        name: &str,
        check: impl FnOnce(M) -> Result<T, Refusal>,
    ) -> Result<Option<T>, Error> {
        let file = self.folder.join(name);
        if !file.exists() {
            return Ok(None);
        }
        let stored: Stored<M> = formats::parse_own(&formats::read_text(&file)?, &file, FORMAT, VERSION)?;
        if stored.checksum.is_some_and(|given| !given.eq_ignore_ascii_case(&checksum(&stored.orders))) {
            return Err(Error::new(
                &file,
                "it does not fit its `checksum`; remove that if you edited it on purpose",
            ));
        }
        check(stored.orders).map(Some).map_err(|cause| Error::new(&file, format!("it is damaged: {cause}")))
    }

    fn write(&self, name: &str, orders: impl Serialize) -> Result<(), Error> {
        let stored =
            Stored { format: FORMAT.to_owned(), version: VERSION, checksum: Some(checksum(&orders)), orders };
        let text = serde_json::to_string(&stored).expect("its keys are text") + "\n";
        formats::write_atomically(&self.folder.join(name), text.as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::msg::ZoneKind;
    use crate::space::{Area, Point};

    fn pond(x_m: f64) -> Zone {
        Zone::of(ZoneKind::KeepOut, None, Area::circle(Point::new(x_m, 0.1), 0.3, true)).from("drawn")
    }

    fn part(zones: &[Zone]) -> OrderPart {
        OrderPart::Zones(Zones { zones: zones.to_vec(), ..Zones::default() })
    }

    #[test]
    fn two_programs_keep_each_others_zones() {
        let folder = tempfile::tempdir().unwrap();
        let open = || OrderFiles::beside(&folder.path().join("memory.json"));
        let (mut first, mut second) = (open(), open());
        first.save(&part(&[pond(1.0), pond(2.0)])).unwrap();
        second.save(&part(&[pond(3.0)])).unwrap();
        first.save(&part(&[pond(2.0)])).unwrap();
        assert_eq!(open().load_zones().unwrap().zones, [pond(2.0), pond(3.0)]);
    }

    #[test]
    fn any_damage_is_a_loss_and_the_file_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let mut files = OrderFiles::beside(&folder.path().join("memory.json"));
        let stopped = Restrictions { operator_stop: true, ..Restrictions::default() };
        files.save(&part(&[pond(1.0)])).and(files.save(&OrderPart::Stops(stopped.clone()))).unwrap();
        assert_eq!(files.load_restrictions(), [stopped, Restrictions::default()]);
        let [zones, stops] = [ZONES, STOPS].map(|name| files.folder.join(name));
        let text = fs::read_to_string(&zones).unwrap();
        for spoiled in
            ["", &text[..text.len() / 2], &text.replace("keep_out", "keep_in"), &text.replace(":1,", ":2,")]
        {
            fs::write(&zones, spoiled).unwrap();
            assert!(files.load_zones().unwrap().loss_id.is_some(), "{spoiled}");
        }
        let spoiled = fs::read_to_string(&stops).unwrap().replace("true", "false");
        fs::write(&stops, &spoiled).unwrap();
        assert!(files.load_restrictions()[0].pauses.contains_key(&Pause::StopsLost));
        files.save(&OrderPart::Stops(Restrictions::default())).unwrap();
        assert_eq!(fs::read_to_string(stops.with_extension("damaged.1.json")).unwrap(), spoiled);
    }
}
