//! Vector instructions and a second core. Neither changes a result.

/// A population of this size gains more from a second core than it loses in handing work over.
pub(super) const SHARED_FROM: usize = 1 << 15;

/// The indices of the flags that are set. Most are not, so it looks at many at a time.
pub(super) fn set_flags(flags: &[u8]) -> impl Iterator<Item = usize> {
    let (blocks, rest) = flags.as_chunks::<BLOCK>();
    let is_busy = |(_, block): &(usize, &[u8; BLOCK])| block.iter().fold(0, |any, flag| any | flag) != 0;
    let busy = blocks.iter().enumerate().filter(is_busy).map(|(index, block)| (index, bits_of(block)));
    (busy.chain([(blocks.len(), bits_of(rest))]))
        .flat_map(|(index, bits)| set_bits(bits).map(move |bit| BLOCK * index + bit))
}

/// So many flags fit in [`bits_of`].
pub(super) const BLOCK: usize = 64;

#[inline(always)]
pub(super) fn set_bits(bits: u64) -> impl Iterator<Item = usize> {
    let unless_zero = |bits: u64| (bits != 0).then_some(bits);
    std::iter::successors(unless_zero(bits), move |bits| unless_zero(bits & (bits - 1)))
        .map(|bits| bits.trailing_zeros() as usize)
}

/// The product gathers the low bit of each of eight bytes in the top byte.
#[inline(always)]
pub(super) fn bits_of(flags: &[u8]) -> u64 {
    let (words, rest) = flags.as_chunks::<8>();
    let last = rest.iter().rev().fold(0, |bits, flag| bits << 1 | u64::from(*flag));
    let gathered =
        words.iter().map(|word| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56);
    gathered.rev().fold(last, |bits, byte| bits << 8 | byte)
}
