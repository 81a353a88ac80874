//! Two hints for glibc's allocator, which matter on large suites. Elsewhere they do nothing.

#![allow(unsafe_code, reason = "the hints have no safe interface")]

/// Makes glibc take memory from the system in large pieces. `main` calls this before all else.
///
/// Left alone, it grows the heap of a thread by one page at a time. On a suite of 100,000 claims
/// that is 90,000 system calls and a quarter of the time in the kernel. Pages that are never
/// touched still cost nothing.
pub(crate) fn grow_in_large_steps() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes no pointers. It writes settings that `malloc` reads without a lock,
    // and no other thread exists yet.
    unsafe {
        libc::mallopt(libc::M_TOP_PAD, 64 << 20);
    }
}

/// Asks for huge pages in the heap that this thread is filling.
///
/// On a suite of 100,000 claims that saves most page faults, and a quarter of the time. A huge page
/// takes long to clear, so this is only for a thread that has shown that it has much to do.
pub(crate) fn prefer_huge_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
    {
        // A thread's heaps have this size and alignment, and a block this large comes from the last.
        const HEAP: usize = 64 << 20;
        let probe = Vec::<u8>::with_capacity(32 << 10);
        let start = probe.as_ptr().map_addr(|address| address / HEAP * HEAP);
        // SAFETY: this advice changes neither the content nor the permissions of any page, so it is
        // harmless on whatever is mapped there. Where nothing is, the call only fails.
        unsafe {
            libc::madvise(start.cast_mut().cast(), HEAP, libc::MADV_HUGEPAGE);
        }
    }
}
