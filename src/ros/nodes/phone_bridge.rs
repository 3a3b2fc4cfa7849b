//! The `phone_bridge` node: an Android phone as GPS, IMU and compass.

use crate::base::{Feeds, News, Phone};
use crate::ros::bearings::BearingsOutput;
use crate::ros::convert;
use crate::ros::runtime::{Health, Node, Parameters, Ports};
use crate::space::Time;
use anyhow::Result;
use std::collections::BTreeMap;
use std::time::Duration;

const POLL_PERIOD: Duration = Duration::from_millis(10);

#[derive(Default)]
struct Tally {
    used: u64,
    dropped: u64,
    last_drop: String,
    /// Why there is no connection.
    lost: Option<String>,
}

pub(super) struct PhoneNode {
    phone: Phone,
    feeds: Feeds,
    base_frame: String,
    tallies: BTreeMap<&'static str, Tally>,
    output: BearingsOutput,
}

impl Node for PhoneNode {
    const NAME: &str = "phone_bridge";
    const SETTINGS: &[&str] = &["phone", "ros.base_frame"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        ports.every_real(POLL_PERIOD, Self::poll);
        Ok(Self {
            phone: Phone::new(&config.phone)?,
            feeds: Feeds::open(&config.phone)?,
            base_frame: config.ros.base_frame.clone(),
            tallies: BTreeMap::new(),
            output: BearingsOutput::open(ports)?,
        })
    }

    fn health(&self) -> Health {
        let lost = self
            .tallies
            .iter()
            .find_map(|(name, tally)| Some(format!("no {name} from {}", tally.lost.as_ref()?)));
        let health = match lost {
            Some(lost) => Health::warning(lost),
            None if self.tallies.is_empty() => Health::warning("nothing has come from the phone"),
            None => Health::ok("connected"),
        };
        self.tallies.iter().fold(health, |health, (name, Tally { used, dropped, last_drop, .. })| {
            match dropped {
                0 => health.with(name, format!("{used} used")),
                _ => {
                    health.with(name, format!("{used} used, {dropped} dropped, the last because {last_drop}"))
                }
            }
        })
    }
}

impl PhoneNode {
    fn poll(&mut self, now: Time) {
        while let Some((feed, news)) = self.feeds.next() {
            let tally = self.tallies.entry(feed.name()).or_default();
            match news {
                News::Connected => {
                    tracing::info!("{} is connected", feed.name());
                    tally.lost = None;
                    self.phone.on_connection(feed);
                }
                News::Lost(cause) => {
                    if tally.lost.as_ref() != Some(&cause) {
                        tracing::warn!("no {} from {cause}", feed.name());
                    }
                    tally.lost = Some(cause);
                }
                News::Text(text) => match self.phone.read(now, feed, &text) {
                    Ok(reading) => {
                        tally.used += 1;
                        reading.iter().for_each(|reading| {
                            self.output.publish(convert::header(now, &self.base_frame), reading)
                        });
                    }
                    Err(cause) => {
                        (tally.dropped, tally.last_drop) = (tally.dropped + 1, format!("{cause:#}"))
                    }
                },
            }
        }
    }
}
