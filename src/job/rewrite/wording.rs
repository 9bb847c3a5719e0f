//! Words and places for edits, losses and values that wait for a person.

use std::sync::Arc;

use super::{Book, FileText, Remarks};
use crate::base::{Diagnostic, Location, Name, Position, counted};
use crate::document::{Edit, Loss, Note, Notes};
use crate::grammar::lexical::is_name_char;
use crate::grammar::quotable;

/// Puts notes into words, and finds all their places in one walk through each file.
pub fn remarks<T>(notes: &Notes<T>, book: &Book, word: impl Fn(&Note<T>) -> Diagnostic) -> Remarks {
    let mut sorted: Vec<_> =
        notes.kept.iter().map(|note| (book.locate(note.offset), note)).collect();
    // A file is read a second time for this, and may have changed since.
    sorted.retain(|&((file, offset), _)| book.files[file].text.is_char_boundary(offset));
    sorted.sort_by_key(|&(place, _)| place);
    let mut places = Vec::new();
    for in_file in sorted.chunk_by(|(one, _), (next, _)| one.0 == next.0) {
        let (mut passed, mut position) = (0, Position::START);
        for &((file, offset), note) in in_file {
            let FileText { document, text, .. } = &book.files[file];
            let further = Position::of(&text[passed..], offset - passed);
            let column = if further.line == 1 { position.column - 1 } else { 0 } + further.column;
            (passed, position) =
                (offset, Position { line: position.line + further.line - 1, column });
            let location = Location::new(document.name().clone(), position);
            places.push(word(note).at(location).showing(text, offset));
        }
    }
    Remarks { places, omitted: notes.omitted }
}

pub fn lost(loss: Loss) -> String {
    match loss {
        Loss::Element => "an element".to_owned(),
        Loss::Text => "text".to_owned(),
        Loss::Attribute(name) => format!("the attribute `{}`", name.short()),
        Loss::Default(name) => format!("the defaulted attribute `{}`", name.short()),
        Loss::Aside => "a comment or processing instruction".to_owned(),
    }
}

pub fn blanks(notes: &Notes<Option<Name>>, result: &Book) -> Remarks {
    remarks(notes, result, |note| {
        Diagnostic::warning(match note.what {
            Some(attribute) => format!("fill in the attribute `{attribute}`"),
            None => {
                let name = result.text[note.offset + 1..].split(|it| !is_name_char(it)).next();
                format!("fill in the text of <{}>", name.unwrap_or_default())
            }
        })
    })
}

/// For a change that starts in one file of a book and ends in another.
pub fn across_files(reference: usize, original: &Book) -> Remarks {
    let notes = Notes {
        kept: Arc::new(vec![Note { offset: reference, operation: 0, what: () }]),
        omitted: 0,
    };
    remarks(&notes, original, |_| {
        Diagnostic::error("the edits would move the ends of this entity, or change it in two ways")
            .with_help("put the entity's content in place of the reference")
    })
}

/// An edit, as something to do.
pub fn deed(edit: &Edit) -> String {
    let tag = |name: &Name| format!("<{}>", name.short());
    let quoted = |name: &Name| format!("`{}`", name.short());
    match edit {
        Edit::Insert { element, size: 1 } => format!("insert {}", tag(element)),
        Edit::Insert { element, size } => format!("insert {} with {} more", tag(element), size - 1),
        Edit::Delete { element, .. } => format!("delete {}", tag(element)),
        Edit::Wrap { wrapper, children } => {
            format!("wrap {} in {}", counted(*children, "child"), tag(wrapper))
        }
        Edit::WrapContent(wrapper) => format!("wrap the content in {}", tag(wrapper)),
        Edit::Unwrap { element, .. } => format!("unwrap {}", tag(element)),
        Edit::Move { element, after: Some(after) } => {
            format!("move {} after {}", tag(element), tag(after))
        }
        Edit::Move { element, after: None } => format!("move {} to the front", tag(element)),
        Edit::Discard(loss) => format!("delete {}", lost(*loss)),
        Edit::Clear(element) => format!("delete the white space in {}", tag(element)),
        Edit::Rename { old, new } if old.local() == new.local() => match new.namespace() {
            "" => format!("take {} out of its namespace", tag(old)),
            namespace => format!("put {} in the namespace {namespace}", tag(old)),
        },
        Edit::Rename { old, new } => format!("rename {} to {}", tag(old), tag(new)),
        Edit::DeleteAttribute(name) => format!("delete {}", quoted(name)),
        Edit::RenameAttribute { old, new } => format!("rename {} to {}", quoted(old), quoted(new)),
        Edit::SetDoctype(file) => format!("name \"{}\" in the DOCTYPE", quotable(file)),
        Edit::DropDefault(name) => format!("drop the default of {}", quoted(name)),
        Edit::AddAttribute { element, attribute } => {
            format!("give {} {}", tag(element), quoted(attribute))
        }
        Edit::SetValue { element, attribute, change } => {
            let holder = attribute.as_ref().map_or_else(|| tag(element), quoted);
            let new = change
                .new
                .as_ref()
                .map_or("a new ID".to_owned(), |new| format!("\"{}\"", quotable(new)));
            format!("change \"{}\" to {new} in {holder}", quotable(&change.old))
        }
    }
}
