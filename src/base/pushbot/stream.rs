//! Splits an eDVS4337's bytes into events and sensor lines.
//!
//! An event of format E4 is `1yyyyyyy pxxxxxxx` and 32 bits of microseconds, big-endian. There is no checksum, so
//! the time serves as one: bytes count as an event only if their time follows closely on the last event's, or if
//! they come straight after a sensor line. Anything else is skipped, byte by byte. The shorter formats have too
//! little redundancy for that.

pub(super) const BATTERY: i32 = 0;
pub(super) const GYRO: i32 = 7;
pub(super) const ACCELEROMETER: i32 = 8;
pub(super) const WHEELS: i32 = 28;

const EVENT_BYTES: usize = 6;
const LONGEST_LINE_BYTES: usize = 48;
const TOP_BIT: u8 = 0x80;
/// A sensor's noise alone gives events far more often. Random bytes fit this once in 17,000 times.
const LONGEST_GAP_US: u32 = 250_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct RawEvent {
    pub row: u8,
    pub column: u8,
    pub polarity: bool,
    /// It wraps after 72 minutes.
    pub time_us: u32,
}

impl RawEvent {
    fn of(&[first, second, time @ ..]: &[u8; EVENT_BYTES]) -> Self {
        Self {
            row: first & !TOP_BIT,
            column: second & !TOP_BIT,
            polarity: second & TOP_BIT != 0,
            time_us: u32::from_be_bytes(time),
        }
    }

    fn follows(self, earlier: Option<Self>) -> bool {
        earlier.is_some_and(|earlier| self.time_us.wrapping_sub(earlier.time_us) <= LONGEST_GAP_US)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Item {
    Event(RawEvent),
    /// The sensor's number, and then its values.
    Line(Vec<i32>),
    /// A byte that is part of neither.
    Skipped,
}

enum Parsed<T> {
    Whole(T, usize),
    Unfinished,
    Invalid,
}

#[derive(Default)]
pub(super) struct Decoder {
    unread: Vec<u8>,
    last: Option<RawEvent>,
    /// An event waits for what comes after it, which shows whether it had all of its bytes.
    held: Option<RawEvent>,
    is_after_line: bool,
    /// A line came straight after an event, and nothing has been skipped since.
    is_in_step: bool,
}

impl Decoder {
    pub fn read(&mut self, bytes: &[u8], mut emit: impl FnMut(Item)) {
        let mut unread = std::mem::take(&mut self.unread);
        unread.extend_from_slice(bytes);
        let mut used = 0;
        while let Some(length) = self.read_one(&unread[used..], &mut emit) {
            used += length;
        }
        unread.drain(..used);
        self.unread = unread;
    }

    /// How many bytes it has used; `None` if it needs more.
    fn read_one(&mut self, bytes: &[u8], emit: &mut impl FnMut(Item)) -> Option<usize> {
        if bytes.first()? & TOP_BIT != 0 {
            let event = RawEvent::of(bytes.first_chunk()?);
            // Shifted bytes can fit the time, and would then swallow the start of the line that sets it right.
            for start in 1..EVENT_BYTES {
                match line(&bytes[start..]) {
                    Parsed::Whole(..) => return Some(self.skip(emit)),
                    Parsed::Unfinished => return None,
                    Parsed::Invalid => {}
                }
            }
            if event.follows(self.held) {
                self.release(emit);
            }
            if event.follows(self.last) || (self.is_after_line && !self.is_cut_short(bytes)?) {
                (self.held, self.is_after_line) = (Some(event), false);
                return Some(EVENT_BYTES);
            }
        } else {
            match line(bytes) {
                Parsed::Whole(numbers, length) => {
                    if self.held.is_some_and(|held| held.follows(self.last)) {
                        self.release(emit);
                        self.is_in_step = true;
                    }
                    self.is_after_line = true;
                    emit(Item::Line(numbers));
                    return Some(length);
                }
                Parsed::Unfinished => return None,
                Parsed::Invalid => {}
            }
        }
        Some(self.skip(emit))
    }

    fn skip(&mut self, emit: &mut impl FnMut(Item)) -> usize {
        (self.held, self.is_after_line, self.is_in_step) = (None, false, false);
        emit(Item::Skipped);
        1
    }

    /// Tells lost bytes from a jump of the time: an event with the old time then begins within this one.
    fn is_cut_short(&self, bytes: &[u8]) -> Option<bool> {
        let mut shifted =
            bytes.get(1..2 * EVENT_BYTES - 1)?.windows(EVENT_BYTES).filter_map(<[u8]>::first_chunk);
        Some(
            self.is_in_step
                && shifted.any(|next| next[0] & TOP_BIT != 0 && RawEvent::of(next).follows(self.last)),
        )
    }

    fn release(&mut self, emit: &mut impl FnMut(Item)) {
        self.last = self.held.take();
        self.last.map(Item::Event).into_iter().for_each(emit);
    }
}

/// A sensor line, such as `-S7 12 -3 950`.
fn line(bytes: &[u8]) -> Parsed<Vec<i32>> {
    let Some(rest) = bytes.strip_prefix(b"-S") else {
        return if bytes == b"-" { Parsed::Unfinished } else { Parsed::Invalid };
    };
    let is_text = |byte: &&u8| matches!(byte, b'0'..=b'9' | b' ' | b'-' | b'\r');
    let length = rest.iter().take(LONGEST_LINE_BYTES).take_while(is_text).count();
    match rest.get(length) {
        None => Parsed::Unfinished,
        Some(b'\n') => {
            let text = String::from_utf8_lossy(&rest[..length]);
            match text.split_whitespace().map(str::parse).collect::<Result<Vec<i32>, _>>() {
                Ok(numbers) if numbers.len() > 1 => Parsed::Whole(numbers, b"-S\n".len() + length),
                _ => Parsed::Invalid,
            }
        }
        Some(_) => Parsed::Invalid,
    }
}
