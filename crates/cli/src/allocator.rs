//! One setting of glibc's allocator.

#![allow(unsafe_code, reason = "the setting has no safe interface")]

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
