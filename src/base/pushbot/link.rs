//! The connection to a Pushbot, by a serial port or TCP. Nothing here waits, so the node goes on answering.

use super::command::Command;
use crate::base::feeds::{connect, host_and_port};
use crate::config::PushbotSettings;
use anyhow::{Context, Result, anyhow, bail};
use serialport::{ClearBuffer, FlowControl, SerialPort};
use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::thread::JoinHandle;
use std::time::Duration;

const RETRY_AFTER: Duration = Duration::from_millis(500);
/// A fifth of a second at 12 Mbaud. The rest waits for the next call.
const MOST_BYTES_AT_ONCE: usize = 240_000;

#[derive(Clone)]
enum Address {
    Serial { port: String, baud: u32 },
    Tcp(String),
}

enum Line {
    Serial(Box<dyn SerialPort>),
    Tcp(TcpStream),
}

impl Line {
    fn open(address: &Address) -> Result<Self> {
        let mut line = match address {
            Address::Serial { port, baud } => {
                let builder = serialport::new(port, *baud).flow_control(FlowControl::Hardware);
                let port = builder.timeout(Duration::ZERO).open().context("cannot open it")?;
                port.clear(ClearBuffer::Input).context("it is unplugged")?;
                Self::Serial(port)
            }
            Address::Tcp(host) => {
                let stream = connect(host, RETRY_AFTER).context("cannot connect to it")?;
                stream.set_nodelay(true)?;
                stream.set_nonblocking(true)?;
                Self::Tcp(stream)
            }
        };
        line.send(Command::Start)?;
        Ok(line)
    }

    fn send(&mut self, command: Command) -> Result<()> {
        let text = command.text();
        let written = match self {
            Self::Serial(port) => port.write_all(text.as_bytes()),
            Self::Tcp(stream) => stream.write_all(text.as_bytes()),
        };
        written.context("cannot write to it")
    }

    fn receive(&mut self) -> Result<Vec<u8>> {
        let (mut bytes, mut buffer) = (Vec::new(), [0; 4096]);
        while bytes.len() < MOST_BYTES_AT_ONCE {
            let read = match self {
                Self::Serial(port) => port.read(&mut buffer),
                Self::Tcp(stream) => stream.read(&mut buffer),
            };
            match read {
                Ok(0) => bail!("it has closed the connection"),
                Ok(length) => bytes.extend_from_slice(&buffer[..length]),
                Err(error) => match error.kind() {
                    ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted => break,
                    _ => return Err(error).context("the connection is lost"),
                },
            }
        }
        Ok(bytes)
    }
}

impl Drop for Line {
    /// Closing a serial port waits for unsent bytes, which flow control may hold back for ever.
    fn drop(&mut self) {
        if let Self::Serial(port) = self {
            _ = port.clear(ClearBuffer::Output);
        }
    }
}

pub(crate) struct Link {
    address: Address,
    line: Option<Line>,
    opening: Option<JoinHandle<Result<Line>>>,
}

impl Link {
    /// Fails only on bad settings.
    pub fn open(PushbotSettings { port, baud, host, .. }: &PushbotSettings) -> Result<Self> {
        let address = match (port.is_empty(), host_and_port("pushbot.host", host)?) {
            (false, None) => Address::Serial { port: port.clone(), baud: *baud },
            (true, Some(host)) => Address::Tcp(host.to_owned()),
            _ => bail!("set either `pushbot.port` to its serial device, or `pushbot.host` to HOST:PORT"),
        };
        let mut link = Self { address, line: None, opening: None };
        link.open_after(Duration::ZERO);
        Ok(link)
    }

    pub fn name(&self) -> &str {
        match &self.address {
            Address::Serial { port: name, .. } | Address::Tcp(name) => name,
        }
    }

    /// After an error, or a long silence.
    pub fn reopen(&mut self) {
        self.open_after(RETRY_AFTER);
    }

    fn open_after(&mut self, delay: Duration) {
        let address = self.address.clone();
        self.line = None;
        self.opening = Some(std::thread::spawn(move || {
            std::thread::sleep(delay);
            Line::open(&address)
        }));
    }

    /// The bytes that have come; `None` while it is still connecting.
    pub fn receive(&mut self) -> Result<Option<Vec<u8>>> {
        if let Some(opening) = self.opening.take_if(|opening| opening.is_finished()) {
            self.line = Some(opening.join().map_err(|_| anyhow!("cannot open it"))??);
        }
        self.line.as_mut().map(Line::receive).transpose()
    }

    /// Does nothing while it is connecting.
    pub fn send(&mut self, command: Command) -> Result<()> {
        self.line.as_mut().map_or(Ok(()), |line| line.send(command))
    }
}
