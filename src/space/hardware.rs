//! Vector instructions, and hints about the memory of large grids. A wave strides across rows, each on a page and a cache line of its own.

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// Call before the memory is first written.
pub(crate) fn prefer_huge_pages<T>(memory: &[T]) {
    let start = memory.as_ptr().addr().next_multiple_of(HUGE_PAGE_BYTES);
    let length = memory.as_ptr_range().end.addr().saturating_sub(start) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
    #[cfg(target_os = "linux")]
    if length > 0 {
        // SAFETY: the range lies within `memory`, and this advice changes no content. A refusal does no harm.
        unsafe {
            libc::madvise(memory.as_ptr().with_addr(start).cast_mut().cast(), length, libc::MADV_HUGEPAGE)
        };
    }
}

pub(crate) fn gathered<T>(count: usize, values: impl Iterator<Item = T>) -> Vec<T> {
    let mut all = Vec::with_capacity(count);
    prefer_huge_pages(all.spare_capacity_mut());
    all.extend(values);
    all
}

/// Any index will do.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(crate) fn prefetch<T>(memory: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has this instruction, and it faults at no address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(memory.as_ptr().wrapping_add(index).cast());
    }
}

/// Runs `work`, which must be inlined here, with the widest vectors that the processor has.
#[inline(always)]
pub(crate) fn vectorized(work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn by_avx2(work: impl FnOnce()) {
            work();
        }
        // SAFETY: the processor has just been asked.
        return unsafe { by_avx2(work) };
    }
    work();
}
