//! XML itself: encodings, markup declarations, catalogs and the streaming document reader.

pub mod encoding;
