//! As much HTTP as the page needs: one request a connection, within limits of size, time and number.

use super::locked;
use std::borrow::Cow;
use std::io::{Read, Write};
use std::net::{IpAddr, Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const MOST_HEAD_BYTES: usize = 8192;
const MOST_BODY_BYTES: usize = 2 << 20;
const PATIENCE: Duration = Duration::from_secs(5);
/// So that no one address can keep another's Stop from getting through.
const MOST_PER_PEER: usize = 24;
const MOST_CONNECTIONS: usize = 256;
const POLICY: &str = "Content-Security-Policy: default-src 'self'; img-src data:; frame-ancestors 'none'\r\n\
                      X-Content-Type-Options: nosniff\r\nCross-Origin-Resource-Policy: same-origin\r\n\
                      Cache-Control: no-store\r\nConnection: close\r\n";

pub(super) struct Request<'a> {
    pub method: String,
    pub path: String,
    headers: Vec<(String, String)>,
    /// What came after the head, and where the rest of the body is.
    rest: Vec<u8>,
    stream: &'a TcpStream,
    deadline: Instant,
}

pub(super) struct Response {
    pub status: u16,
    pub kind: &'static str,
    pub body: Cow<'static, [u8]>,
}

impl Response {
    pub fn text(status: u16, text: impl ToString) -> Self {
        Self { status, kind: "text/plain; charset=utf-8", body: text.to_string().into_bytes().into() }
    }
}

impl Request<'_> {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
            .map(|(_, value)| value.as_str())
    }

    /// It is read only now, so that a stranger's is never.
    pub fn body(&mut self) -> Result<&[u8], Response> {
        let length = self.header("content-length").and_then(|length| length.parse::<usize>().ok());
        let length = (length.filter(|length| *length <= MOST_BODY_BYTES)).ok_or_else(|| {
            Response::text(
                413,
                format!("It must say its length, and be {} MiB at most.", MOST_BODY_BYTES >> 20),
            )
        })?;
        while self.rest.len() < length {
            read_more(self.stream, &mut self.rest, self.deadline)?;
        }
        Ok(&self.rest[..length])
    }
}

pub(super) fn serve(
    listener: &TcpListener,
    answer: impl Fn(&mut Request) -> Response + Send + Sync + 'static,
) {
    let (answer, peers) = (Arc::new(answer), Arc::new(Mutex::new(Vec::new())));
    loop {
        let Ok((stream, peer)) = listener.accept() else {
            std::thread::sleep(Duration::from_millis(50));
            continue;
        };
        let Some(seat) = Seat::take(&peers, peer.ip()) else { continue };
        let answer = Arc::clone(&answer);
        _ = std::thread::Builder::new().spawn(move || {
            let response =
                read_head(&stream).map_or_else(|refusal| refusal, |mut request| answer(&mut request));
            _ = respond(&stream, &response);
            drop(seat);
        });
    }
}

struct Seat(Arc<Mutex<Vec<IpAddr>>>, IpAddr);

impl Seat {
    fn take(peers: &Arc<Mutex<Vec<IpAddr>>>, peer: IpAddr) -> Option<Self> {
        let mut seated = locked(peers);
        let has_room = seated.len() < MOST_CONNECTIONS
            && seated.iter().filter(|other| **other == peer).count() < MOST_PER_PEER;
        has_room.then(|| {
            seated.push(peer);
            Self(Arc::clone(peers), peer)
        })
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut seated = locked(&self.0);
        seated.iter().position(|peer| *peer == self.1).map(|index| seated.swap_remove(index));
    }
}

fn read_more(mut stream: &TcpStream, bytes: &mut Vec<u8>, deadline: Instant) -> Result<(), Response> {
    let mut chunk = [0; MOST_HEAD_BYTES];
    let read = stream
        .set_read_timeout(Some(deadline.saturating_duration_since(Instant::now())))
        .and_then(|()| stream.read(&mut chunk));
    let count = read
        .ok()
        .filter(|count| *count > 0)
        .ok_or_else(|| Response::text(408, "The request did not come whole."))?;
    bytes.extend(&chunk[..count]);
    Ok(())
}

fn read_head(stream: &TcpStream) -> Result<Request<'_>, Response> {
    let (mut bytes, deadline) = (Vec::new(), Instant::now() + PATIENCE);
    while bytes.len() < MOST_HEAD_BYTES {
        read_more(stream, &mut bytes, deadline)?;
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut head = httparse::Request::new(&mut headers);
        if let httparse::Status::Complete(length) =
            head.parse(&bytes).map_err(|error| Response::text(400, error))?
        {
            let pair = |header: &httparse::Header| {
                (header.name.to_owned(), String::from_utf8_lossy(header.value).into_owned())
            };
            return Ok(Request {
                method: head.method.unwrap_or_default().to_owned(),
                path: head.path.and_then(|path| path.split('?').next()).unwrap_or_default().to_owned(),
                headers: head.headers.iter().map(pair).collect(),
                rest: bytes[length..].to_vec(),
                stream,
                deadline,
            });
        }
    }
    Err(Response::text(431, "The request's head is too long."))
}

fn respond(mut stream: &TcpStream, Response { status, kind, body }: &Response) -> std::io::Result<()> {
    let head = format!(
        "HTTP/1.1 {status} \r\nContent-Type: {kind}\r\nContent-Length: {}\r\n{POLICY}\r\n",
        body.len()
    );
    stream.set_write_timeout(Some(PATIENCE))?;
    stream.write_all(&[head.as_bytes(), body].concat())?;
    stream.shutdown(Shutdown::Write)?;
    // Closing on a body that is still unread would reset the connection, and lose a refusal's words.
    let (mut unread, deadline) = (Vec::new(), Instant::now() + PATIENCE / 10);
    while *status >= 400 && read_more(stream, &mut unread, deadline).is_ok() {
        unread.clear();
    }
    Ok(())
}
