//! Gazebo Classic's own transport, on loopback. A master says who publishes what, and a subscriber then
//! connects to the publisher. Each frame is its length in eight hex digits, and then protobuf.

use crate::formats::protobuf::{Reader, Writer};
use anyhow::{Context, Result, ensure};
use std::collections::HashMap;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

const LONGEST_FRAME_BYTES: usize = 1 << 26;

enum Arrival {
    FromMaster(Vec<u8>),
    Subscriber(String, TcpStream),
    Message(String, Vec<u8>),
    MasterGone,
}

pub(super) struct Transport {
    master: TcpStream,
    /// Where subscribers reach us.
    port: u16,
    sender: Sender<Arrival>,
    arrivals: Receiver<Arrival>,
    /// By topic: its type, and the publishers' ports that we read.
    subscriptions: HashMap<String, (&'static str, Vec<u16>)>,
    subscribers: HashMap<String, Vec<TcpStream>>,
}

impl Transport {
    pub fn new(master: TcpStream) -> Result<Self> {
        let (sender, arrivals) = channel();
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let port = listener.local_addr()?.port();
        let (mut from_master, news) = (master.try_clone()?, sender.clone());
        std::thread::spawn(move || {
            while read_frame(&mut from_master)
                .is_ok_and(|frame| news.send(Arrival::FromMaster(frame)).is_ok())
            {}
            _ = news.send(Arrival::MasterGone);
        });
        let news = sender.clone();
        std::thread::spawn(move || {
            listener
                .incoming()
                .flatten()
                .flat_map(greet)
                .try_for_each(|subscriber| news.send(subscriber).ok())
        });
        Ok(Self {
            master,
            port,
            sender,
            arrivals,
            subscriptions: HashMap::new(),
            subscribers: HashMap::new(),
        })
    }

    pub fn advertise(&mut self, topic: &str, kind: &str) -> Result<()> {
        self.subscribers.entry(topic.to_owned()).or_default();
        let publish = Writer::default().bytes(1, topic).bytes(2, format!("gazebo.msgs.{kind}"));
        write_packet(
            &mut self.master,
            "advertise",
            publish.bytes(3, "127.0.0.1").integer(4, self.port.into()),
        )
    }

    pub fn subscribe(&mut self, topic: &str, kind: &'static str) -> Result<()> {
        self.subscriptions.insert(topic.to_owned(), (kind, Vec::new()));
        let subscription = self.subscription(topic, kind);
        write_packet(&mut self.master, "subscribe", subscription)
    }

    fn subscription(&self, topic: &str, kind: &str) -> Writer {
        let subscribe = Writer::default().bytes(1, topic).bytes(2, "127.0.0.1").integer(3, self.port.into());
        subscribe.bytes(4, format!("gazebo.msgs.{kind}"))
    }

    /// A topic that has no other end yet.
    pub fn loose_end(&self) -> Option<&String> {
        let unpublished =
            self.subscriptions.iter().filter(|(_, (_, ports))| ports.is_empty()).map(|(topic, _)| topic);
        let unheard =
            self.subscribers.iter().filter(|(_, streams)| streams.is_empty()).map(|(topic, _)| topic);
        unpublished.chain(unheard).min()
    }

    pub fn publish(&mut self, topic: &str, message: &Writer) {
        if let Some(streams) = self.subscribers.get_mut(topic) {
            streams.retain_mut(|stream| write_frame(stream, &message.0).is_ok());
        }
    }

    /// Waits for one arrival, and returns it if it is a message, with its topic.
    pub fn receive(&mut self, patience: Duration) -> Result<Option<(String, Vec<u8>)>> {
        match self.arrivals.recv_timeout(patience) {
            Ok(Arrival::Message(topic, bytes)) => return Ok(Some((topic, bytes))),
            Ok(Arrival::Subscriber(topic, stream)) => self.subscribers.entry(topic).or_default().push(stream),
            Ok(Arrival::FromMaster(frame)) => self.on_packet(&Reader::new(&frame)?)?,
            Ok(Arrival::MasterGone) => anyhow::bail!("gzserver has ended"),
            Err(_) => {}
        }
        Ok(None)
    }

    fn on_packet(&mut self, packet: &Reader) -> Result<()> {
        if !["publisher_subscribe", "publisher_advertise"].contains(&packet.text(2)?) {
            return Ok(());
        }
        let publisher = packet.message(3)?;
        let (topic, port) = (publisher.text(1)?.to_owned(), u16::try_from(publisher.integer(4)?)?);
        let Some((kind, ports)) =
            self.subscriptions.get_mut(&topic).filter(|(_, ports)| !ports.contains(&port))
        else {
            return Ok(());
        };
        ports.push(port);
        let kind = *kind;
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port))
            .with_context(|| format!("cannot read {topic}"))?;
        write_packet(&mut stream, "sub", self.subscription(&topic, kind))?;
        let news = self.sender.clone();
        std::thread::spawn(move || {
            while read_frame(&mut stream)
                .is_ok_and(|frame| news.send(Arrival::Message(topic.clone(), frame)).is_ok())
            {
                // Gazebo holds small frames back until the last is acknowledged, which Linux would delay by 40 ms.
                _ = std::os::linux::net::TcpStreamExt::set_quickack(&stream, true);
            }
        });
        Ok(())
    }
}

/// A subscriber's first frame says which topic it wants.
fn greet(mut stream: TcpStream) -> Result<Arrival> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(Duration::from_secs(5)))?;
    let frame = read_frame(&mut stream)?;
    Ok(Arrival::Subscriber(Reader::new(&frame)?.message(3)?.text(1)?.to_owned(), stream))
}

fn read_frame(stream: &mut TcpStream) -> Result<Vec<u8>> {
    let mut header = [0; 8];
    stream.read_exact(&mut header)?;
    let length = usize::from_str_radix(std::str::from_utf8(&header)?.trim(), 16)?;
    ensure!(length <= LONGEST_FRAME_BYTES, "a frame of {length} bytes is too long");
    let mut frame = vec![0; length];
    stream.read_exact(&mut frame)?;
    Ok(frame)
}

fn write_frame(stream: &mut TcpStream, frame: &[u8]) -> Result<()> {
    Ok(stream.write_all(&[format!("{:08x}", frame.len()).as_bytes(), frame].concat())?)
}

fn write_packet(stream: &mut TcpStream, kind: &str, content: Writer) -> Result<()> {
    let stamp = Writer::default().integer(1, 0).integer(2, 0);
    write_frame(stream, &Writer::default().message(1, stamp).bytes(2, kind).message(3, content).0)
}
