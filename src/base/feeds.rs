//! The connections to a phone. Each has a thread, which connects again whenever it has lost the other end.

use crate::config::PhoneSettings;
use crate::settings::choice;
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::net::{TcpStream, ToSocketAddrs, UdpSocket};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;
use tungstenite::protocol::WebSocketConfig;
use tungstenite::{Error, Message};

const RETRY_AFTER: Duration = Duration::from_millis(500);
/// A phone that has left the network closes nothing, so only silence shows it.
const SILENCE: Duration = Duration::from_secs(2);
const NMEA_SILENCE: Duration = Duration::from_secs(5);
const LONGEST_MESSAGE_BYTES: usize = 65_536;
const MOST_WAITING: usize = 1000;

choice! {
    /// One stream of data. SensorServer refuses a request for several if the phone lacks one, so each has its own.
    #[derive(PartialOrd, Ord)]
    pub(crate) enum Feed {
        Location = "gps",
        Nmea = "nmea",
        Accelerometer = "accelerometer",
        Gyroscope = "gyroscope",
        Magnetometer = "magnetic_field",
    }
}

pub(crate) enum News {
    Connected,
    Text(String),
    Lost(String),
}

pub(crate) struct Feeds(Receiver<(Feed, News)>);

#[derive(Clone)]
struct Outlet(Feed, SyncSender<(Feed, News)>);

impl Outlet {
    /// If the node does not keep up, the newest are dropped.
    fn send(&self, news: News) {
        _ = self.1.try_send((self.0, news));
    }

    fn keep_open(self, address: &str, serve: fn(&Self, &str) -> Result<()>) {
        let address = address.to_owned();
        std::thread::spawn(move || {
            loop {
                let cause =
                    serve(&self, &address).map_or_else(|error| format!("{error:#}"), |()| "closed".into());
                self.send(News::Lost(format!("{address}: {cause}")));
                std::thread::sleep(RETRY_AFTER);
            }
        });
    }
}

impl Feeds {
    /// Fails only on bad settings. A phone that is not reachable yet is retried.
    pub fn open(PhoneSettings { sensor_server, nmea_udp, nmea_tcp, .. }: &PhoneSettings) -> Result<Self> {
        let server = host_and_port("phone.sensor_server", sensor_server)?;
        let udp = host_and_port("phone.nmea_udp", nmea_udp)?;
        let tcp = host_and_port("phone.nmea_tcp", nmea_tcp)?;
        ensure!(
            server.or(udp).or(tcp).is_some(),
            "set `phone.sensor_server`, `phone.nmea_udp` or `phone.nmea_tcp`"
        );
        ensure!(udp.and(tcp).is_none(), "set only one of `phone.nmea_udp` and `phone.nmea_tcp`");
        let (sender, receiver) = sync_channel(MOST_WAITING);
        let outlet = |feed| Outlet(feed, sender.clone());
        if let Some(address) = udp {
            let socket = UdpSocket::bind(address)
                .with_context(|| format!("`phone.nmea_udp`: cannot listen on {address}"))?;
            let outlet = outlet(Feed::Nmea);
            std::thread::spawn(move || receive_datagrams(&outlet, &socket));
        }
        if let Some(address) = tcp {
            outlet(Feed::Nmea).keep_open(address, read_lines);
        }
        if let Some(address) = server {
            let location = udp.or(tcp).is_none().then_some(Feed::Location);
            for feed in [Feed::Accelerometer, Feed::Gyroscope, Feed::Magnetometer].into_iter().chain(location)
            {
                outlet(feed).keep_open(address, read_websocket);
            }
        }
        Ok(Self(receiver))
    }

    pub fn next(&self) -> Option<(Feed, News)> {
        self.0.try_recv().ok()
    }
}

/// The app shows its address as `ws://HOST:PORT`, so that is taken too.
pub(super) fn host_and_port<'a>(name: &str, text: &'a str) -> Result<Option<&'a str>> {
    let address = text.trim().trim_start_matches("ws://").trim_end_matches('/');
    let is_whole =
        |(host, port): (&str, &str)| !host.is_empty() && !host.contains('/') && port.parse::<u16>().is_ok();
    ensure!(
        text.is_empty() || address.rsplit_once(':').is_some_and(is_whole),
        "`{name}` must be HOST:PORT, not {text:?}"
    );
    Ok((!text.is_empty()).then_some(address))
}

pub(super) fn connect(address: &str, silence: Duration) -> Result<TcpStream> {
    let mut outcome = Err(anyhow!("no such host"));
    for candidate in address.to_socket_addrs()? {
        outcome = outcome.or_else(|_| Ok(TcpStream::connect_timeout(&candidate, SILENCE)?));
    }
    let stream: TcpStream = outcome?;
    stream.set_read_timeout(Some(silence))?;
    stream.set_write_timeout(Some(silence))?;
    Ok(stream)
}

fn read_websocket(outlet: &Outlet, address: &str) -> Result<()> {
    let url = match outlet.0 {
        Feed::Location => format!("ws://{address}/gps"),
        sensor => format!("ws://{address}/sensor/connect?type=android.sensor.{}", sensor.name()),
    };
    let longest = Some(LONGEST_MESSAGE_BYTES);
    let limits = WebSocketConfig::default().max_message_size(longest).max_frame_size(longest);
    let (mut socket, _) =
        tungstenite::client::client_with_config(url, connect(address, SILENCE)?, Some(limits))
            .map_err(|error| anyhow!("it is no SensorServer: {error}"))?;
    let (mut is_pinged, mut has_spoken) = (false, false);
    loop {
        match socket.read() {
            Ok(Message::Text(text)) => {
                if !std::mem::replace(&mut has_spoken, true) {
                    outlet.send(News::Connected);
                }
                outlet.send(News::Text(text.to_string()));
            }
            Ok(Message::Close(Some(frame))) if !frame.reason.is_empty() => {
                bail!("it says {:?}", frame.reason.as_str())
            }
            Ok(Message::Close(_)) => return Ok(()),
            Ok(_) => {}
            // A GPS without a fix is rightly silent, but the server still answers a ping.
            Err(Error::Io(error)) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                ensure!(!std::mem::replace(&mut is_pinged, true), "it has gone silent");
                socket.send(Message::Ping(Default::default()))?;
                continue;
            }
            Err(error) => return Err(error.into()),
        }
        is_pinged = false;
    }
}

fn read_lines(outlet: &Outlet, address: &str) -> Result<()> {
    let mut lines = BufReader::new(connect(address, NMEA_SILENCE)?);
    outlet.send(News::Connected);
    loop {
        let mut line = Vec::new();
        let mut bounded = lines.by_ref().take(LONGEST_MESSAGE_BYTES as u64);
        if bounded.read_until(b'\n', &mut line).context("it has gone silent")? == 0 {
            return Ok(());
        }
        outlet.send(News::Text(String::from_utf8_lossy(&line).into_owned()));
    }
}

fn receive_datagrams(outlet: &Outlet, socket: &UdpSocket) {
    let mut datagram = vec![0; LONGEST_MESSAGE_BYTES];
    loop {
        let Ok(length) = socket.recv(&mut datagram) else { continue };
        String::from_utf8_lossy(&datagram[..length])
            .lines()
            .for_each(|line| outlet.send(News::Text(line.to_owned())));
    }
}
