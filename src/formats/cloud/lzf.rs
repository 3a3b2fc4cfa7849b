//! LZF, with which PCD files are compressed: runs of literal bytes, and references back into the output.

/// `None` unless `packed` is sound and unpacks to exactly `length` bytes.
pub(super) fn unpack(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut plain = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        let (run, low_bits) = (usize::from(control >> 5), usize::from(control & 31));
        if run == 0 {
            plain.extend(packed.split_off(..=low_bits)?);
        } else {
            let more = if run == 7 { usize::from(*packed.split_off_first()?) } else { 0 };
            let from =
                plain.len().checked_sub((low_bits << 8) + usize::from(*packed.split_off_first()?) + 1)?;
            // The run may reach into what it writes itself.
            (from..from + run + more + 2).for_each(|index| plain.push(plain[index]));
        }
        if plain.len() > length {
            return None;
        }
    }
    (plain.len() == length).then_some(plain)
}
