//! The changes that concern one element's own tags: names, attributes, and a wrapper inside them.

use std::ops::Range;
use std::sync::Arc;

use super::PassState;
use super::notes::Refusal;
use crate::base::Name;
use crate::document::text::escaped;
use crate::document::{Defaults, Edit, Token, TokenKind, ValueChange};
use crate::engine::edit::Remedy;

#[derive(Clone)]
pub struct Retagging {
    element: Name,
    remedy: Remedy,
    /// The attributes that the element no longer gets from the DTD.
    lost_defaults: Vec<Name>,
    /// For each open `element`, whether its start tag was changed.
    open: Vec<bool>,
}

impl Retagging {
    pub fn new(element: Name, remedy: Remedy, defaults: &Defaults) -> Retagging {
        // The internal subset goes on using the old names.
        let lost = defaults.of(element.as_str()).iter().filter(|default| match remedy {
            Remedy::Rename(_) => default.is_own,
            Remedy::RenameAttribute(old, _) => default.is_own && default.name == old,
            Remedy::DeleteAttribute(name) => !default.is_own && default.name == name,
            Remedy::SetAttribute(name, ref value, false) => {
                !default.is_own && default.name == name && default.value != *value
            }
            _ => false,
        });
        let lost_defaults = lost.map(|default| default.name).collect();
        Retagging { element, remedy, lost_defaults, open: Vec::new() }
    }

    /// Whether every change lies inside a token.
    pub fn keeps_tokens(&self) -> bool {
        !matches!(self.remedy, Remedy::WrapContent(_))
    }

    /// Brings `defaults` up to date for the next pass.
    pub fn pass_on(&self, defaults: &mut Defaults) {
        let (mut supplied, mut renamed) =
            (defaults.of(self.element.as_str()).to_vec(), self.element);
        match self.remedy {
            _ if supplied.is_empty() => return,
            Remedy::Rename(new) => {
                supplied.retain(|default| !default.is_own);
                renamed = new;
            }
            Remedy::DeleteAttribute(name) => {
                supplied.retain(|default| default.name != name || default.is_own);
            }
            Remedy::RenameAttribute(old, new) => {
                for default in &mut supplied {
                    if default.name == old && !default.is_own {
                        default.name = new;
                    }
                }
            }
            Remedy::SetAttribute(name, ref value, _) => {
                supplied
                    .iter_mut()
                    .filter(|default| default.name == name && !default.is_own)
                    .for_each(|default| default.value = value.clone());
            }
            Remedy::Children(_)
            | Remedy::WrapContent(_)
            | Remedy::SetDoctype(_)
            | Remedy::RequireAttribute => return,
        }
        defaults.replace(self.element, renamed, supplied);
    }

    #[inline]
    pub fn take(&mut self, token: &Token, state: &mut PassState) -> Result<(), Refusal> {
        match token.kind {
            TokenKind::Start if token.name() == self.element.as_str() => {
                self.open.push(!state.is_paused);
                if !state.is_paused {
                    self.start(token, state)?;
                }
            }
            TokenKind::End if token.name() == self.element.as_str() => {
                let was_retagged = self.open.pop() == Some(true);
                if was_retagged && !token.is_empty_tag() {
                    self.end(token, state);
                }
            }
            TokenKind::Aside if !state.is_paused => self.doctype(token, state),
            _ => {}
        }
        Ok(())
    }

    fn start(&self, tag: &Token, state: &mut PassState) -> Result<(), Refusal> {
        let given = |name: Name| tag.attribute(name.as_str());
        for &name in self.lost_defaults.iter().filter(|&&name| given(name).is_none()) {
            state.report(tag.span.start, Edit::DropDefault(name));
        }
        let (range, text, change) = match self.remedy {
            Remedy::Rename(new) => {
                (tag.name_range(), new.to_string(), Edit::Rename { old: self.element, new })
            }
            Remedy::DeleteAttribute(name) => {
                let Some(given) = given(name) else { return Ok(()) };
                (given.whole, String::new(), Edit::DeleteAttribute(name))
            }
            Remedy::RenameAttribute(old, new) => {
                let Some(given) = given(old) else { return Ok(()) };
                let name = given.name_at..given.name_at + given.name.len();
                (name, new.to_string(), Edit::RenameAttribute { old, new })
            }
            Remedy::WrapContent(wrapper) => {
                let (from, text) = match tag.is_empty_tag() {
                    true => (tag.attributes_end(), format!("><{wrapper}/></{}>", self.element)),
                    false => (tag.text.len(), format!("<{wrapper}>")),
                };
                (from..tag.text.len(), text, Edit::WrapContent(wrapper))
            }
            Remedy::SetAttribute(name, ref value, is_respelling) => {
                let text = escaped(value);
                let Some(given) = given(name).filter(|given| given.value != text) else {
                    return Ok(());
                };
                let change = Arc::new(ValueChange {
                    old: given.value.to_owned(),
                    new: Some(value.to_string()),
                    is_respelling,
                });
                let end = given.whole.end - 1;
                (
                    end - given.value.len()..end,
                    text,
                    Edit::SetValue { element: self.element, attribute: Some(name), change },
                )
            }
            Remedy::Children(_) | Remedy::SetDoctype(_) | Remedy::RequireAttribute => return Ok(()),
        };
        let at = tag.editable()?.start;
        state.splicer.splice(tag.within(range), &text);
        state.report(at, change);
        Ok(())
    }

    fn end(&self, tag: &Token, state: &mut PassState) {
        match self.remedy {
            Remedy::Rename(new) => state.splicer.splice(tag.within(tag.name_range()), new.as_str()),
            Remedy::WrapContent(wrapper) => {
                state.splicer.insert(tag.span.start, &format!("</{wrapper}>"))
            }
            _ => {}
        }
    }

    /// The DOCTYPE names the root and the DTD, and so follows them.
    fn doctype(&self, token: &Token, state: &mut PassState) {
        let written =
            |bytes: &Range<usize>| &token.text[bytes.start - token.span.start..][..bytes.len()];
        let Some(name) = token.doctype_name().filter(|name| written(name) == self.element.as_str())
        else {
            return;
        };
        match (&self.remedy, &token.doctype_identifiers()[..]) {
            (Remedy::Rename(new), _) => state.splicer.splice(name, new.as_str()),
            (Remedy::SetDoctype(file), [old]) if written(old) == &**file => {}
            // A public identifier would still lead to the old DTD.
            (Remedy::SetDoctype(file), old) => {
                let end = old.last().map_or(name.end, |last| last.end + 1);
                state.splicer.splice(name.end..end, &format!(" SYSTEM \"{file}\""));
                state.report(token.span.start, Edit::SetDoctype(file.clone()));
            }
            _ => {}
        }
    }
}
