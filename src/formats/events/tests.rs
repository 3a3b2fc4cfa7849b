use super::*;
use crate::interfaces::{EventArray, EventPacket, Interface, Wire};
use crate::workloads::events::packet;
use proptest::prelude::*;

const EVENT_PACKET: &str = EventPacket::KIND;

fn event(time_us: i64, x: u16, y: u16, is_on: bool) -> Event {
    Event { time_us, x, y, is_on }
}

fn bytes(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn decode(decoder: &mut PacketDecoder, kind: &str, message: &[u8]) -> Result<Vec<Event>, String> {
    let mut events = Vec::new();
    decoder.decode(&Wire::decode(kind, message)?, |event| events.push(event))?;
    Ok(events)
}

fn read(content: &[u8]) -> Result<Option<Vec<Event>>, String> {
    let (file, mut events) = (tempfile::NamedTempFile::new().unwrap(), Vec::new());
    std::fs::write(&file, content).unwrap();
    let recording = Recording::open(file.path(), None).map_err(|error| error.to_string())?;
    let read = recording.map(|recording| recording.read(|event| events.push(event))).transpose();
    Ok(read.map_err(|error| error.to_string())?.map(|_| events))
}

#[test]
fn evt3_spans_packets_wraps_and_finds_its_place_after_a_loss() {
    let mut decoder = PacketDecoder::default();
    let mut next = |number, words: &[u16]| {
        decode(&mut decoder, EVENT_PACKET, &packet("evt3", [640, 480], number, 0, &bytes(words))).unwrap()
    };
    let late_us = 0xfff_005;
    assert_eq!(next(5, &[0x2001, 0x8fff, 0x6005, 0x0007, 0x2809, 0x3010]), [event(late_us, 9, 7, true)]);
    assert_eq!(next(6, &[0x4801, 0xa001, 0x5102]), [16, 27, 29].map(|x| event(late_us, x, 7, false)));
    assert_eq!(next(7, &[0x8000, 0x6001, 0x2003]), [event((1 << 24) + 1, 3, 7, false)]);
    // Packet 8 is lost, so the row and the base that the first words refer to are unknown.
    assert_eq!(
        next(9, &[0x2004, 0x4fff, 0x8002, 0x6002, 0x2005, 0x0008, 0x4fff, 0x2006]),
        [event((1 << 24) + 0x2002, 6, 8, false)]
    );
    assert_eq!(decoder.lost(), 1);
}

#[test]
fn libcaer_cmp_runs_down_columns_from_its_time_base() {
    let words = bytes(&[0x2004, 0x3809, 0x0001, 0x1002, 0x4010, 0x5081, 0x5001]);
    let message = packet("libcaer_cmp", [640, 480], 0, 5_000_000, &words);
    let events = decode(&mut PacketDecoder::default(), EVENT_PACKET, &message).unwrap();
    assert_eq!(events[0], event(5000, 4, 9, true));
    assert_eq!(events[1..], [16, 23, 24].map(|y| event(9098, 4, y, false)));
}

#[test]
fn text_reads_alike_however_it_is_saved() {
    let expected = Some(vec![event(1500, 3, 4, false), event(2000, 5, 6, true)]);
    let utf16: Vec<u8> =
        "\u{feff}0.0015 3 4 0\r\n0.002 5 6 1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [
        &b"0.0015 3 4 0\n0.002 5 6 1"[..],
        b"240 180\n1500 3 4 -1\n\n2000 5 6 1\n2100 5",
        b"% my run\rx,y,p,t\r3,4,0,1500\r5,6,1,2000\r",
        b"Time (s);X;Y;Polarity\n0,0015;3;4;0\n0,002;5;6;1\n",
        &utf16,
    ] {
        assert_eq!(read(content), Ok(expected.clone()), "{}", String::from_utf8_lossy(content));
    }
    assert!(
        read(b"0.1 3 4 0\r\n0.2 3 4 1\r\n0.3 3 4 7\r\n").unwrap_err().contains("line 3: `0.3 3 4 7` is not")
    );
    assert_eq!(read(b"1,1,1,1\n1,2,2,1\n"), Ok(None), "a grid of costs");
}

#[test]
fn headers_give_the_size_or_are_refused_by_name() {
    let raw =
        [b"% format EVT3;height=5;width=9\n% end\n", &bytes(&[0x8000, 0x6001, 0x0004, 0x2008, 0x2009])[..]]
            .concat();
    assert_eq!(read(&raw), Ok(Some(vec![event(1, 8, 4, false)])));
    let dvs128 = [&b"#!AER-DAT2.0\r\n"[..], &[0, 0, 2, 6, 0, 0, 0, 9]].concat();
    assert_eq!(read(&dvs128), Ok(Some(vec![event(9, 124, 125, true)])));
    assert!(read(b"% evt 2.1\n").unwrap_err().contains("not EVT2 or EVT3"));
    assert!(read(b"% evt 3.0\n% geometry 99999x1\n").unwrap_err().contains("99999 by 1"));
    assert!(read(b"#!AER-DAT3.1\r\n").unwrap_err().contains("not AEDAT 2 or 4"));
    assert!(read(b"#!AER-DAT4.0\r\n\xff\xff\xff\xff").unwrap_err().contains("damaged"));
}

proptest! {
    #[test]
    fn libcaer_packets_come_back_as_they_were_sent(steps in prop::collection::vec((0..999i64, 0..4096u16, 0..4096u16, any::<bool>()), 0..50)) {
        let mut time_us = 1_700_000_000_000_000;
        let events: Vec<Event> = steps.into_iter().map(|(gap_us, x, y, is_on)| { time_us += gap_us; event(time_us, x, y, is_on) }).collect();
        let message = Wire::from(encode_libcaer(SensorSize::LARGEST, &events)).encode();
        prop_assert_eq!(decode(&mut PacketDecoder::default(), EVENT_PACKET, &message), Ok(events));
    }

    #[test]
    fn no_bytes_panic_a_decoder_or_make_more_events_than_they_can_hold(junk: Vec<u8>, base_ns: u64, cut in 0..200usize) {
        for encoding in ["evt3", "libcaer", "libcaer_cmp", "mono"] {
            let message = packet(encoding, [64, 64], 0, base_ns, &junk);
            for kind in [EVENT_PACKET, EventArray::KIND] {
                let events = decode(&mut PacketDecoder::default(), kind, &message[..message.len().min(30 + cut)]);
                prop_assert!(events.unwrap_or_default().len() <= 6 * junk.len() + 2);
            }
        }
        for start in [&b"% evt 2.0\n"[..], b"% evt 3.0\n", b"% Version 2\n\x00\x08", b"#!AER-DAT2.0\n", aedat4::SIGNATURE, b"t x y p\n0 1 1 1\n"] {
            prop_assert!(read(&[start, &junk].concat()).unwrap_or_default().unwrap_or_default().len() <= 6 * junk.len() + 1);
        }
    }
}
