//! The live checks of a change: that it was made, and at its own place.

use std::ops::Range;

use crate::base::{Name, counted};
use crate::document::text::escaped;
use crate::document::{Edit, Source, Token, TokenKind};
use crate::engine::migration::{Migration, PassSoFar};
use crate::job::explain::Check;

/// The checks of `change`, which took the run from `before` to `after` at `offset`.
pub fn of_change(
    change: &Edit,
    offset: usize,
    before: &Migration,
    after: &Migration,
) -> Vec<Check> {
    let is_made = after.pass_so_far().map(|pass| is_made(change, offset, &pass).unwrap_or(false));
    let mut checks = vec![Check::new(claim(change), is_made)];
    if change.loss().is_some() {
        let losses = &after.log().losses;
        let is_noted = losses.omitted > 0 || losses.kept.iter().any(|note| note.what == *change);
        checks.push(Check::new("The loss is noted, so the document needs --allow-loss", is_noted));
    } else if !matches!(change, Edit::Unwrap { .. }) {
        // The text of an unwrapped element may go in steps of its own.
        let is_kept = texts(&before.document()) == texts(&after.document());
        checks.push(Check::new("All text is still there, in order", is_kept));
    }
    checks
}

fn claim(change: &Edit) -> String {
    match *change {
        Edit::Insert { element, .. } => format!("A new <{element}> stands here"),
        Edit::Delete { element, .. } => {
            format!("This <{element}> is gone, with all that it held")
        }
        Edit::Wrap { wrapper, children } => {
            format!("A new <{wrapper}> starts here and holds {}", counted(children, "child"))
        }
        Edit::WrapContent(wrapper) => format!("This element holds only a new <{wrapper}>"),
        Edit::Unwrap { element, .. } => {
            format!("This <{element}> is gone, and its children stay")
        }
        Edit::SetValue { .. } => "This tag gives the new value in place of the old one".to_owned(),
        Edit::SetDoctype(_) => "The DOCTYPE names the new file".to_owned(),
        Edit::Discard(_) | Edit::Clear(_) | Edit::Move { .. } => {
            "What stood here is gone".to_owned()
        }
        Edit::Rename { old, new } => format!("This <{old}> is now <{new}>"),
        Edit::DeleteAttribute(name) => format!("This tag gave `{name}`, and no longer does"),
        Edit::RenameAttribute { old, new } => format!("This tag gives its `{old}` as `{new}`"),
        Edit::AddAttribute { attribute, .. } => {
            format!("This tag lacked `{attribute}`, and gives it")
        }
        Edit::DropDefault(name) => format!("This tag had `{name}` only by default"),
    }
}

/// `None` if something that the claim speaks of is not there.
fn is_made(change: &Edit, offset: usize, pass: &PassSoFar) -> Option<bool> {
    let (old, new) = (elements(&pass.old, Ok), elements(&pass.new, pass.trail.backwards()));
    let was = old.iter().find(|element| element.origin == Ok(offset));
    let kept = |offset| new.iter().find(|element| element.origin == Ok(offset));
    let mut inserted = new.iter().filter(|element| element.origin == Err(offset));
    let value = |element: &Element<'_>, name: Name| {
        element.tag.attribute(name.as_str()).map(|given| given.value.to_owned())
    };
    let is_gone = |span: Range<usize>| {
        let mut forwards = pass.trail.forwards();
        span.into_iter().all(|offset| forwards(offset).is_err())
    };
    Some(match *change {
        Edit::Insert { element, size } => inserted.any(|new| new.is(element) && new.size == size),
        Edit::Delete { element, .. } => was?.is(element) && is_gone(offset..was?.end),
        Edit::Wrap { wrapper, children } => {
            let holds_them = |new: &Element| {
                new.children.len() == children && new.children.first() == Some(&Ok(offset))
            };
            inserted.any(|new| new.is(wrapper) && holds_them(new))
        }
        Edit::WrapContent(wrapper) => {
            let index = new.iter().position(|element| element.origin == Ok(offset))?;
            let (outer, inner) = (&new[index], new.get(index + 1)?);
            outer.children.len() == 1
                && inner.is(wrapper)
                && inner.origin.is_err()
                && inner.children.len() == was?.children.len()
        }
        Edit::Unwrap { element, .. } => {
            let stays = |child: &Origin| child.is_ok_and(|child| kept(child).is_some());
            was?.is(element) && is_gone(was?.tag.span.clone()) && was?.children.iter().all(stays)
        }
        Edit::Discard(_) => {
            let token = pass.old.tokens().find(|token| token.span.start == offset)?;
            matches!(token.kind, TokenKind::Text | TokenKind::Aside) && is_gone(token.span)
        }
        Edit::SetValue { attribute, ref change, .. } => {
            value(was?, attribute?)? == change.old
                && value(kept(offset)?, attribute?)? == escaped(change.new.as_ref()?)
        }
        Edit::SetDoctype(ref file) => {
            let identifiers = pass
                .new
                .tokens()
                .find_map(|token| token.doctype_name().map(|_| token.doctype_identifiers()))?;
            pass.new.text[identifiers.last()?.clone()] == **file
        }
        // No script makes these.
        Edit::Clear(_) | Edit::Move { .. } => false,
        Edit::Rename { old, new } => was?.is(old) && kept(offset)?.is(new),
        Edit::DeleteAttribute(name) => {
            value(was?, name).is_some() && value(kept(offset)?, name).is_none()
        }
        Edit::RenameAttribute { old, new } => {
            value(was?, old)? == value(kept(offset)?, new)? && value(kept(offset)?, old).is_none()
        }
        Edit::AddAttribute { element, attribute } => {
            was?.is(element)
                && value(was?, attribute).is_none()
                && value(kept(offset)?, attribute).is_some()
        }
        // All the elements of an entity are at its reference.
        Edit::DropDefault(name) => old.iter().any(|element| {
            let defaults = pass.old.defaults.of(element.tag.name());
            element.origin == Ok(offset)
                && value(element, name).is_none()
                && defaults.iter().any(|default| default.name == name)
        }),
    })
}

/// Where an element's tag was in the old text; for a new one, the error is where it was put in.
type Origin = Result<usize, usize>;

struct Element<'a> {
    tag: Token<'a>,
    origin: Origin,
    children: Vec<Origin>,
    /// The number of elements in its tree, and where its last tag ends.
    size: usize,
    end: usize,
}

impl Element<'_> {
    fn is(&self, name: Name) -> bool {
        self.tag.name() == name.as_str()
    }
}

/// The elements in the order of their start tags.
fn elements(source: &Source, mut origin_of: impl FnMut(usize) -> Origin) -> Vec<Element<'_>> {
    let (mut elements, mut open) = (Vec::<Element>::new(), Vec::<usize>::new());
    for tag in source.tokens() {
        if tag.kind == TokenKind::Start {
            let origin = origin_of(tag.span.start);
            if let Some(&parent) = open.last() {
                elements[parent].children.push(origin);
            }
            open.push(elements.len());
            elements.push(Element { tag, origin, children: Vec::new(), size: 0, end: 0 });
        } else if tag.kind == TokenKind::End
            && let Some(index) = open.pop()
        {
            (elements[index].size, elements[index].end) = (elements.len() - index, tag.span.end);
        }
    }
    elements
}

/// The text, without its white space.
fn texts(document: &Source) -> String {
    let texts = document.tokens().filter(|token| token.kind == TokenKind::Text);
    texts.flat_map(|token| token.text.split_whitespace()).collect()
}
