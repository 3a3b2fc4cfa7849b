//! Who may see and drive the robot, and how often.

use super::board::locked;
use crate::config::DashboardSettings;
use anyhow::{Result, ensure};
use axum::http::{HeaderMap, StatusCode};
use std::net::{IpAddr, SocketAddr};
use std::sync::Mutex;
use std::time::{Duration, Instant};

const LEAST_TOKEN_CHARACTERS: usize = 16;

/// With the words that the page shows.
pub(super) type Refusal = (StatusCode, String);

fn require(is_met: bool, status: StatusCode, words: &str) -> Result<(), Refusal> {
    if is_met { Ok(()) } else { Err((status, words.to_owned())) }
}

/// Lets one request pass in each period, and a burst of them after a rest.
pub(super) struct RateLimit {
    period: Duration,
    spent_until: Mutex<Instant>,
}

impl RateLimit {
    const BURST: Duration = Duration::from_secs(2);

    fn per_second(count: u32) -> Self {
        Self { period: Duration::from_secs(1) / count, spent_until: Mutex::new(Instant::now()) }
    }

    pub fn spend(&self) -> Result<(), Refusal> {
        let (mut spent_until, now) = (locked(&self.spent_until), Instant::now());
        let has_room = *spent_until <= now + Self::BURST;
        require(has_room, StatusCode::TOO_MANY_REQUESTS, "Too many requests: wait a moment.")?;
        *spent_until = now.max(*spent_until) + self.period;
        Ok(())
    }
}

pub(super) struct Gate {
    address: SocketAddr,
    /// The names that it answers to, besides any numeric address. The first is the link's.
    names: Vec<String>,
    token: Option<String>,
    pub looks: RateLimit,
    pub orders: RateLimit,
}

impl Gate {
    pub fn new(settings: &DashboardSettings, address: SocketAddr) -> Result<Self> {
        let given = &settings.token;
        let is_plain = given.bytes().all(|byte| byte.is_ascii_alphanumeric());
        ensure!(
            given.is_empty() || (given.len() >= LEAST_TOKEN_CHARACTERS && is_plain),
            "`dashboard.token` must be {LEAST_TOKEN_CHARACTERS} or more letters and digits"
        );
        let drawn = (!address.ip().is_loopback()).then(|| format!("{:032x}", rand::random::<u128>()));
        let own_name = std::fs::read_to_string("/etc/hostname").unwrap_or_default().trim().to_owned();
        let own_names = [format!("{own_name}.local"), own_name].into_iter().filter(|_| drawn.is_some());
        let given_names = settings.host_names.iter().cloned();
        Ok(Self {
            address,
            names: given_names.chain(own_names).chain(["localhost".to_owned()]).collect(),
            token: Some(given.clone()).filter(|token| !token.is_empty()).or(drawn),
            looks: RateLimit::per_second(200),
            orders: RateLimit::per_second(10),
        })
    }

    pub fn link(&self) -> String {
        let host = match self.address.ip().is_unspecified() {
            true => format!("{}:{}", self.names[0], self.address.port()),
            false => self.address.to_string(),
        };
        let fragment = self.token.as_ref().map_or(String::new(), |token| format!("#token={token}"));
        format!("http://{host}/{fragment}")
    }

    /// Another site's page could otherwise give orders, directly or by pointing its own name at the robot.
    pub fn check_origin(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let host = header(headers, "host").unwrap_or_default();
        let with_port = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
        let name = with_port.map_or(host, |(name, _)| name);
        let is_numeric = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
        let is_known = is_numeric || self.names.iter().any(|known| known.eq_ignore_ascii_case(name));
        require(is_known, StatusCode::FORBIDDEN, "This host name is not in `dashboard.host_names`.")?;
        let is_own =
            header(headers, "origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(host));
        require(is_own, StatusCode::FORBIDDEN, "Other sites' pages are refused.")
    }

    /// The header is needed even with no token: no other site's page can send it unasked.
    pub fn check_token(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let shown =
            header(headers, "authorization").and_then(|value| value.strip_prefix("Bearer")).map(str::trim);
        // In constant time, so that the answer's delay tells nothing.
        let is_same = |a: &str, b: &str| {
            a.len() == b.len() && a.bytes().zip(b.bytes()).fold(0, |bits, (a, b)| bits | (a ^ b)) == 0
        };
        let fits = shown.is_some_and(|shown| self.token.as_ref().is_none_or(|token| is_same(token, shown)));
        let advice = "Open the link that the robot printed as it started: it holds the token.";
        require(fits, StatusCode::UNAUTHORIZED, advice)
    }
}

/// One that is not text is empty, and so matches nothing.
fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}
