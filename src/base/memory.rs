//! Room for the text of a whole document.

/// Smaller texts are not worth a mapping of their own.
const LARGE: usize = 1 << 20;
/// glibc maps a block above this size, and so gives it back to the system when it is freed.
const ALWAYS_MAPPED: usize = 33 << 20;

/// The capacity to ask for, so that `bytes` stop counting as memory in use once they are freed.
/// The part that is never written costs nothing.
pub fn returnable_capacity(bytes: usize) -> usize {
    if bytes < LARGE { bytes } else { bytes.max(ALWAYS_MAPPED) }
}
