//! The changes that concern one element's own tags: names, attributes, and a wrapper inside them.

use super::PassState;
use super::defaults::Defaults;
use super::notes::{Change, Refusal};
use super::tokens::{Token, TokenKind, is_space};
use crate::base::Name;
use crate::engine::edit::Remedy;

const DOCTYPE: &str = "<!DOCTYPE";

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
        defaults.follow(self.element, &self.remedy);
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
            state.report(tag.span.start, Change::DropDefault(name));
        }
        let (range, text, change) = match self.remedy {
            Remedy::Rename(new) => {
                (tag.name_range(), new.to_string(), Change::Rename { old: self.element, new })
            }
            Remedy::DeleteAttribute(name) => {
                let Some(given) = given(name) else { return Ok(()) };
                (given.whole, String::new(), Change::DeleteAttribute(name))
            }
            Remedy::RenameAttribute(old, new) => {
                let Some(given) = given(old) else { return Ok(()) };
                let name = given.name_at..given.name_at + given.name.len();
                (name, new.to_string(), Change::RenameAttribute { old, new })
            }
            Remedy::WrapContent(wrapper) => {
                let (from, text) = match tag.is_empty_tag() {
                    true => (tag.attributes_end(), format!("><{wrapper}/></{}>", self.element)),
                    false => (tag.text.len(), format!("<{wrapper}>")),
                };
                (from..tag.text.len(), text, Change::WrapContent(wrapper))
            }
            Remedy::Children(_) | Remedy::RequireAttribute => return Ok(()),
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

    /// The DOCTYPE names the root, and so follows it.
    fn doctype(&self, token: &Token, state: &mut PassState) {
        let (Remedy::Rename(new), Some(rest)) = (&self.remedy, token.text.strip_prefix(DOCTYPE))
        else {
            return;
        };
        let rest = rest.trim_start_matches(is_space);
        let name = rest.split(|it| is_space(it) || it == '[' || it == '>').next().unwrap_or(rest);
        if name == self.element.as_str() {
            let start = token.text.len() - rest.len();
            state.splicer.splice(token.within(start..start + name.len()), new.as_str());
        }
    }
}
