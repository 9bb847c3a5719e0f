//! A member of a substitution group must have a type that is derived from its head's. One that no
//! longer has leaves the group, and the models that had it by its head name it instead.

use super::Reviser;
use super::structure::TYPES;
use crate::base::Name;
use crate::content::Occurs;
use crate::formats::xsd::write::{Id, Markup, Space};
use crate::grammar::{Derivations, Rule};

impl Reviser<'_> {
    pub(super) fn part_substitution_groups(&mut self) {
        let source = self.source;
        let members = self
            .globals
            .elements
            .keys()
            .filter_map(|&element| source.global(Space::Element, element));
        let heads = members
            .filter_map(|member| Some((member, source.target(member, "substitutionGroup")?)));
        let leavers: Vec<Id> = heads
            .filter(|&(member, head)| !self.stays_derived(member, head))
            .map(|(member, _)| member)
            .collect();
        let concrete: Vec<Id> = self
            .globals
            .elements
            .keys()
            .filter_map(|&element| source.global(Space::Element, element))
            .filter(|&node| self.becomes_concrete(node))
            .collect();
        if leavers.is_empty() && concrete.is_empty() {
            return;
        }
        let markup = &mut self.writer.markup;
        for &member in &leavers {
            let typed = source.typed_by(member);
            match (source.reference(typed, "type"), source.child(typed, &TYPES)) {
                _ if typed == member => {}
                (Some(name), _) => markup.refer(member, "type", &[name]),
                (None, Some(definition)) => _ = markup.copy(definition, member, None),
                (None, None) => {}
            }
            markup.unset(member, "substitutionGroup");
        }
        for (&name, members) in &mut self.substitutions {
            let head = markup.global(Space::Element, name);
            members.retain(|&member| {
                let mut heads =
                    std::iter::successors(markup.global(Space::Element, member), |&own| {
                        markup.target(own, "substitutionGroup")
                    });
                heads.any(|own| Some(own) == head)
            });
            // A reference to a head that is abstract no longer stands for the head itself.
            members.extend(head.filter(|head| concrete.contains(head)).map(|_| name));
        }
        markup.note_substitutions(&self.substitutions);
        for node in concrete {
            ["abstract", "type", "substitutionGroup", "default", "fixed", "nillable"]
                .into_iter()
                .for_each(|own| markup.unset(node, own));
            markup
                .all(node, &["simpleType", "complexType", "key", "keyref", "unique"])
                .into_iter()
                .for_each(|part| markup.detach(part));
        }
    }

    /// Whether a global element was abstract and now has a rule, for which it is declared anew.
    pub(super) fn becomes_concrete(&self, node: Id) -> bool {
        self.source.declared_name(node).is_some_and(|element| {
            self.old_globals.elements.get(&element) == Some(&None)
                && self.globals.elements.get(&element).is_some_and(Option::is_some)
        })
    }

    /// The old and the new rule of a global element, unless it is abstract.
    fn rules_of(&self, node: Id) -> Option<(Name, &Rule, &Rule)> {
        let name = (*self.globals.elements.get(&self.source.declared_name(node)?)?)?;
        Some((name, self.old_rule(name)?, self.new.rule(name)?))
    }

    /// Whether a global element gets another type than it had, as opposed to its type changing.
    fn is_retyped(&self, node: Id) -> bool {
        let Some((_, old, new)) = self.rules_of(node) else { return false };
        let is_complex = self
            .source
            .definition(node)
            .is_some_and(|definition| self.source[definition].kind == "complexType");
        let keeps_value = old
            .plain_value()
            .zip(new.plain_value())
            .is_some_and(|(old, new)| old.is_written_like(new));
        old.typing().type_name != new.typing().type_name
            || (!is_complex && old.plain_value().is_some() && !keeps_value)
    }

    fn stays_derived(&self, member: Id, head: Id) -> bool {
        let source = self.source;
        if self.becomes_concrete(head) || self.becomes_concrete(member) {
            return false;
        }
        let is_open = source.definition(head).is_none()
            && source
                .reference(source.typed_by(head), "type")
                .is_none_or(|name| name.local() == "anyType");
        let (own, theirs) = (self.rules_of(member), self.rules_of(head));
        if self.is_retyped(head) {
            let names = own.zip(theirs).map(|((.., own), (.., theirs))| {
                (own.typing().type_name, theirs.typing().type_name)
            });
            return source.typed_by(member) == member
                && names.is_some_and(|(own, theirs)| own.is_some() && own == theirs);
        }
        if self.is_retyped(member) {
            // To gain attributes is to extend a simple type.
            let extends = own.is_some_and(|(_, old, new)| {
                let values = old.plain_value().zip(new.typing().value.as_ref());
                values.is_some_and(|(old, new)| old.is_written_like(new))
            });
            let forbids = ["block", "final"].iter().any(|own| {
                source.get(head, own).is_some()
                    || source
                        .get(source.files[source[head].file].root, &format!("{own}Default"))
                        .is_some()
            });
            let is_blocked = forbids
                || theirs
                    .is_some_and(|(.., rule)| rule.typing().blocked.meets(Derivations::EXTENSION));
            return (is_open || extends) && !is_blocked;
        }
        let is_detached = |definition: Id| match source.declared_name(definition) {
            Some(name) => self.provenance.detached_types.contains(&name),
            None => own.is_some_and(|(name, ..)| self.provenance.detached_elements.contains(&name)),
        };
        let way =
            std::iter::successors(source.definition(member), |&definition| source.base(definition));
        is_open
            || !way
                .take_while(|&definition| Some(definition) != source.definition(head))
                .any(is_detached)
    }
}

impl Markup {
    /// If the `blanks` have all the members of a group as plain alternatives of one choice, leaves
    /// only the first of them, for a reference to the head.
    pub(super) fn one_blank_for(&mut self, members: &[Name], blanks: &[(Id, Name)]) -> Option<Id> {
        let [first, others @ ..] = members else { return None };
        let plain = |member: Name| {
            let own = blanks
                .iter()
                .filter(move |(_, element)| *element == member)
                .map(|&(blank, _)| blank);
            own.filter(|&blank| self.is_in_text(blank) && self.occurs(blank) == Occurs::ONCE)
        };
        let with_others = |blank: Id| {
            let choice = self[blank].parent.filter(|&parent| self[parent].kind == "choice")?;
            let beside =
                |&member: &Name| plain(member).find(|&other| self[other].parent == Some(choice));
            Some((blank, others.iter().map(beside).collect::<Option<Vec<Id>>>()?))
        };
        let (kept, gone) = plain(*first).find_map(with_others).filter(|_| !others.is_empty())?;
        gone.into_iter().for_each(|blank| self.detach(blank));
        Some(kept)
    }
}
