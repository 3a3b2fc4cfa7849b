//! The `phone_bridge` node: an Android phone as GPS, IMU and compass.

use crate::base::{Feeds, News, Phone};
use crate::msg::Health;
use crate::run::ros::runtime::{self, Node, Parameters, Ports, Topics, system_time};
use crate::wire::{Channel, Drivers};
use anyhow::Result;
use std::collections::BTreeMap;
use std::process::ExitCode;

const POLL_PERIOD_S: f64 = 0.01;

#[derive(Default)]
struct Tally {
    used: u64,
    dropped: u64,
    last_drop: String,
    /// Why there is no connection.
    lost: Option<String>,
}

struct PhoneNode {
    phone: Phone,
    feeds: Feeds,
    drivers: Drivers,
    tallies: BTreeMap<&'static str, Tally>,
}

pub(super) fn run(name: &str) -> ExitCode {
    runtime::run(name, &["phone", "ros.base_frame"], start)
}

fn start(ports: &mut Ports<PhoneNode>, Parameters { config, .. }: &Parameters<()>) -> Result<PhoneNode> {
    ports.every_real(POLL_PERIOD_S, PhoneNode::poll);
    ports.topics.advertise([Channel::FIX, Channel::IMU, Channel::COMPASS])?;
    let (phone, feeds) = (Phone::new(&config.phone)?, Feeds::open(&config.phone)?);
    Ok(PhoneNode { phone, feeds, drivers: Drivers::new(&config.ros), tallies: BTreeMap::new() })
}

impl Node for PhoneNode {
    fn health(&self) -> Health {
        let lost = self.tallies.iter().find_map(|(name, tally)| Some((name, tally.lost.as_ref()?)));
        let health = match lost {
            Some((name, cause)) => Health::warning(format!("no {name} from {cause}")),
            None if self.tallies.is_empty() => Health::warning("nothing has come from the phone"),
            None => Health::ok("connected"),
        };
        self.tallies.iter().fold(health, |health, (name, Tally { used, dropped, last_drop, .. })| {
            let drops = (*dropped > 0).then(|| format!(", {dropped} dropped, the last because {last_drop}"));
            health.with(name, format!("{used} used{}", drops.unwrap_or_default()))
        })
    }
}

impl PhoneNode {
    fn poll(&mut self, topics: &mut Topics) {
        let now = system_time();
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
                        reading.into_iter().for_each(|reading| {
                            self.drivers.write(now, reading, |channel, wire| topics.send(channel, wire))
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
