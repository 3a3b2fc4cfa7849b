//! A seeded fuzzer for the tests: it spoils sound samples, as editors, disks and wires do.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::panic::{AssertUnwindSafe, catch_unwind};

const USUAL_ROUNDS: u64 = 200;
const WORDS: [&str; 24] = [
    "0",
    "-1",
    "1e308",
    "-1e308",
    "1e-320",
    "nan",
    ".inf",
    "4294967296",
    "18446744073709551615",
    "",
    "[",
    "{",
    "\"",
    ",",
    ";",
    "\n",
    ": ",
    "- ",
    "&a ",
    "*a",
    "<a>",
    "°",
    "\u{feff}",
    "𝟘",
];
const NUMBERS: [&[u8]; 5] = [&[0xff; 8], &[0; 8], &[0xff; 4], &[0xff, 0xff, 0xff, 0x7f], &[0, 0, 0, 0x80]];

/// Hands `read` spoiled copies of `sample`, `SPIKENAV_FUZZ_ROUNDS` of them. It says whether it took each. It
/// must take the sample itself, and never panic.
pub(crate) fn fuzz(name: &str, sample: &[u8], mut read: impl FnMut(&[u8]) -> bool) {
    assert!(read(sample), "the sample of {name} is refused");
    let rounds = std::env::var("SPIKENAV_FUZZ_ROUNDS").map_or(USUAL_ROUNDS, |rounds| rounds.parse().unwrap());
    for round in 0..rounds {
        let (mut random, mut bytes) = (ChaCha8Rng::seed_from_u64(round), sample.to_vec());
        (0..=round % 3).for_each(|_| spoil(&mut bytes, &mut random));
        let outcome = catch_unwind(AssertUnwindSafe(|| read(&bytes)));
        assert!(outcome.is_ok(), "{name}, round {round}: {}", bytes[..bytes.len().min(2000)].escape_ascii());
    }
}

fn spoil(bytes: &mut Vec<u8>, random: &mut ChaCha8Rng) {
    // Headers come first, and hold most of the structure.
    let reach = if random.random() { bytes.len() } else { bytes.len().min(200) };
    let at = random.random_range(0..=reach);
    let end = bytes.len().min(at + random.random_range(1..40));
    let word = WORDS.choose(random).unwrap().bytes();
    match random.random_range(0..8) {
        0 => bytes.truncate(at),
        1 => drop(bytes.drain(at..end)),
        2 => drop(bytes.splice(at..at, bytes[at..end].repeat(random.random_range(1..4)))),
        3 => drop(bytes.splice(at..at, word)),
        4 => bytes[at..].iter_mut().take(1).for_each(|byte| *byte ^= 1 << random.random_range(0..8)),
        5 => bytes[at / 4 * 4..]
            .iter_mut()
            .zip(*NUMBERS.choose(random).unwrap())
            .for_each(|(byte, new)| *byte = *new),
        _ => {
            let is_numeric = |byte: &&u8| byte.is_ascii_digit() || **byte == b'.';
            let start = at + bytes[at..].iter().take_while(|byte| !is_numeric(byte)).count();
            let length = bytes[start..].iter().take_while(is_numeric).count();
            drop(bytes.splice(start..start + length, word));
        }
    }
}
