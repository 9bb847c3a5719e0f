//! Keeps ignored sections clear of a fault in libxml2 2.9.
//!
//! It reads a DTD in blocks, and while it skips a section it fetches the next block only when the
//! last is used up. So it misses a `<![` or a `]]>` that two blocks share, or the start of the
//! markup after the section, and refuses a sound DTD. A few spaces in the ignored text avoid that.

use std::ops::Range;

use memchr::memmem;

use crate::base::Name;
use crate::xml::dtd::Markup;
use crate::xml::encoding::FileEncoding;

const BLOCK: usize = 4000;
const OPEN: &str = "<![";
const CLOSE: &str = "]]>";

/// `text`, with spaces before each delimiter of an ignored section that would end a block.
pub fn clear_of_block_ends(text: String, markup: &Markup, encoding: FileEncoding) -> String {
    let length = |text: &str| match encoding == FileEncoding::default() {
        true => text.len(),
        false => encoding.encode(text).map_or(text.len(), |bytes| bytes.len()),
    };
    let mark = length("");
    let (mut padded, mut copied, mut offset) = (String::new(), 0, mark);
    for Range { start, end } in fragile_stretches(&text, markup) {
        offset += length(&text[copied..start]) - mark;
        padded.push_str(&text[copied..start]);
        let room = BLOCK - offset % BLOCK;
        if room < end - start {
            padded.extend(std::iter::repeat_n(' ', room));
            offset += room;
        }
        copied = start;
    }
    if copied == 0 { text } else { padded + &text[copied..] }
}

/// The delimiters within ignored sections, the last of each with the start of what follows it.
fn fragile_stretches(text: &str, markup: &Markup) -> Vec<Range<usize>> {
    let places = |it: &'static str| memmem::find_iter(text.as_bytes(), it).map(move |at| (at, it));
    let mut delimiters: Vec<_> = places(OPEN).chain(places(CLOSE)).collect();
    delimiters.sort_unstable();
    let (mut stretches, mut depth) = (Vec::new(), 0);
    for (start, delimiter) in delimiters {
        let mut end = start + delimiter.len();
        if depth == 0 {
            depth = usize::from(delimiter == OPEN && says_ignore(&text[end..], markup));
            continue;
        }
        depth = if delimiter == OPEN { depth + 1 } else { depth - 1 };
        if depth == 0 {
            end = text.len().min(text.len() - text[end..].trim_start().len() + OPEN.len());
        }
        stretches.push(start..end);
    }
    stretches
}

/// Whether the section whose keyword starts `rest` is ignored.
fn says_ignore(rest: &str, markup: &Markup) -> bool {
    let mut keyword = rest.split('[').next().unwrap_or(rest).trim();
    if let Some(name) = keyword.strip_prefix('%').and_then(|it| it.strip_suffix(';')) {
        let entity = markup.parameter_entities.get(&Name::new(name));
        keyword = entity.and_then(|entity| entity.text.as_deref()).unwrap_or(keyword);
    }
    keyword.trim() == "IGNORE"
}
