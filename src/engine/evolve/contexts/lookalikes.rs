//! Whether an element in a new place is plainly the same thing as one that is declared elsewhere.
//!
//! A shared name is not enough: to reuse an unrelated declaration would weaken it where it stood.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::gather::{Gatherer, Says};
use super::symbols::renamed;
use crate::base::Name;
use crate::content::Matcher;
use crate::grammar::namespace::XSI;
use crate::grammar::{ElementFacts, Presence, Process, Rule, Text};

/// The paths below an element that are compared. The rest count neither way.
const MOST_COMPARED: usize = 300;
/// How many things must agree for each that the declaration would gain, and for each that it would
/// give up further down.
const AGREEMENTS_FOR_A_GAIN: usize = 2;
const AGREEMENTS_FOR_A_LOSS: usize = 6;

/// One way in which the documents differ from a declaration.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Difference {
    NewChild(Name),
    NewAttribute(Name),
    /// A value that the text or this attribute does not list.
    NewCode(Option<Name>),
    /// One that it cannot have.
    WrongValue(Option<Name>),
    MissingAttribute(Name),
    /// The known children are too few, too many or out of order.
    Children,
}

/// The members that stand where each declaration does. How they differ from it is no sign of
/// another thing, since it must change for them anyway.
#[derive(Default)]
pub struct InPlace {
    pub members: FxHashMap<usize, Vec<usize>>,
    differences: FxHashMap<usize, FxHashSet<Difference>>,
}

#[derive(Default)]
struct Likeness {
    agreements: usize,
    /// The agreements that its differences ask for.
    doubts: usize,
}

impl Gatherer<'_> {
    /// The one of `namesakes` that the documents' `member` is most plainly an instance of.
    pub(super) fn lookalike(
        &self,
        member: usize,
        namesakes: &[usize],
        in_place: &mut InPlace,
    ) -> Option<usize> {
        let judged = namesakes.iter().filter_map(|&known| {
            let Likeness { agreements, doubts } = self.likeness(member, known, in_place)?;
            let is_plain =
                agreements >= doubts && (agreements > 0 || self.says_nothing_special(known));
            is_plain.then_some(((doubts, Reverse(agreements)), known))
        });
        judged.min_by_key(|&(rank, _)| rank).map(|(_, known)| known)
    }

    /// Whether the name alone makes the declaration a fair guess. A type for the text must then be
    /// built in or be named after the element.
    fn says_nothing_special(&self, known: usize) -> bool {
        let source = &self.sources[known];
        let declaration = source.origin().and_then(|origin| self.problem.declaration(origin));
        let Some(value) = source.rule().and_then(|rule| rule.typing().value.as_ref()) else {
            return true;
        };
        let is_named_after = |name: Name| {
            name.local().to_lowercase().starts_with(&source.name.local().to_lowercase())
        };
        declaration.is_some_and(|own| own.is_global)
            || (value.role().is_none()
                && (value.is_built_in() || value.name().is_some_and(is_named_after)))
    }

    /// `None` if the declaration itself would have to give something up.
    fn likeness(&self, member: usize, known: usize, in_place: &mut InPlace) -> Option<Likeness> {
        let (mut likeness, mut pairs, mut next) = (Likeness::default(), vec![(member, known)], 0);
        while let Some(&(own, theirs)) = pairs.get(next).filter(|_| next < MOST_COMPARED) {
            let (facts, rule) = (self.sources[own].facts()?, self.sources[theirs].rule()?);
            // Such an element was placed without regard to this declaration.
            if facts.instance_attribute("type").is_some() {
                return None;
            }
            let hosts = self.children_by_symbol(theirs);
            for (symbol, child) in self.children_by_symbol(own) {
                match (hosts.get(&symbol), self.symbols.wildcards.admitting(&rule.content, symbol))
                {
                    (Some(&host), _) => pairs.push((child, host)),
                    (None, Some(wildcard)) if !self.is_unchecked(child, wildcard) => return None,
                    (None, _) => continue,
                }
                likeness.agreements += 1;
            }
            let declared =
                facts.attributes.keys().filter(|name| rule.attributes.declared.contains_key(*name));
            let lists_text =
                rule.typing().value.as_ref().is_some_and(|value| value.enumeration().is_some());
            likeness.agreements += declared.count() + usize::from(lists_text);
            for difference in self.differences(own, theirs) {
                likeness.doubts += match difference {
                    _ if self.differs_in_place(theirs, difference, in_place) => 0,
                    Difference::NewChild(_)
                    | Difference::NewAttribute(_)
                    | Difference::NewCode(_) => AGREEMENTS_FOR_A_GAIN,
                    _ if next > 0 => AGREEMENTS_FOR_A_LOSS,
                    _ => return None,
                };
            }
            next += 1;
        }
        Some(likeness)
    }

    fn differs_in_place(
        &self,
        known: usize,
        difference: Difference,
        in_place: &mut InPlace,
    ) -> bool {
        let members = in_place.members.get(&known).into_iter().flatten();
        let all = || members.flat_map(|&member| self.differences(member, known)).collect();
        in_place.differences.entry(known).or_insert_with(all).contains(&difference)
    }

    pub(super) fn has_no_difference(&self, member: usize, known: usize) -> bool {
        self.differences(member, known).is_empty()
    }

    fn differences(&self, member: usize, known: usize) -> Vec<Difference> {
        let (Some(facts), Some(rule)) = (self.sources[member].facts(), self.sources[known].rule())
        else {
            return Vec::new();
        };
        let mut differences = value_differences(facts, rule);
        let (named, mut matcher) = (rule.content.names(), Matcher::new(&rule.content));
        for children in facts.sequences.keys() {
            let mut word = Vec::new();
            for symbol in children.names() {
                match self.symbols.wildcards.admitting(&rule.content, symbol) {
                    _ if named.contains(&symbol) => word.push(symbol),
                    Some(wildcard) => word.push(wildcard),
                    None if rule.typing().value.is_some() => {
                        differences.push(Difference::WrongValue(None))
                    }
                    None if differences.contains(&Difference::NewChild(symbol)) => {}
                    None => differences.push(Difference::NewChild(symbol)),
                }
            }
            if !matcher.accepts(word) && !differences.contains(&Difference::Children) {
                differences.push(Difference::Children);
            }
        }
        differences
    }

    /// The members below `member`, and itself.
    pub(super) fn subtree(&self, member: usize) -> Vec<usize> {
        let (mut all, mut next) = (vec![member], 0);
        while let Some(&parent) = all.get(next) {
            all.extend(&self.members.all[parent].children);
            next += 1;
        }
        all
    }

    /// Whether `wildcard` takes the documents' `member` without a look at anything in it.
    fn is_unchecked(&self, member: usize, wildcard: Name) -> bool {
        let is_undeclared = |member: usize| {
            let source = &self.sources[member];
            let mut attributes =
                source.facts().into_iter().flat_map(|facts| facts.attributes.keys());
            self.problem.globals().is_none_or(|globals| {
                !globals.elements.contains_key(&source.name)
                    && attributes.all(|name| {
                        !globals.attributes.contains_key(name)
                            && *name != Name::expanded(XSI, "type")
                    })
            })
        };
        match self.symbols.wildcards.by_symbol[&wildcard].process {
            Process::Skip => true,
            Process::Lax => self.subtree(member).into_iter().all(is_undeclared),
            Process::Strict => false,
        }
    }

    /// Gives the wildcards of `host` the children of the documents' `member` that they admit, and
    /// returns those children.
    pub(super) fn leave_to_wildcards(&mut self, member: usize, host: usize) -> Vec<usize> {
        let (Some(facts), Some(rule)) = (self.sources[member].facts(), self.sources[host].rule())
        else {
            return Vec::new();
        };
        let (mut left, mut wildcards) = (Vec::new(), FxHashMap::default());
        for &child in &self.members.all[member].children {
            let (name, symbol) =
                (self.members.all[child].name, self.members.all[child].produces.name());
            if let Some(wildcard) = self.symbols.wildcards.admitting(&rule.content, symbol)
                && !rule.content.mentions(symbol)
                && self.is_unchecked(child, wildcard)
            {
                left.push((child, name, wildcard));
                wildcards.insert(symbol, wildcard);
            }
        }
        if left.is_empty() {
            return Vec::new();
        }
        let facts = renamed(facts, |symbol| wildcards.get(&symbol).copied().unwrap_or(symbol));
        self.sources[member].says = Says::Facts(facts);
        let by_member: FxHashMap<Name, Name> =
            left.iter().map(|&(_, name, wildcard)| (name, wildcard)).collect();
        let left: Vec<usize> = left.into_iter().map(|(child, ..)| child).collect();
        let own = &mut self.members.all[member];
        own.content = own.content.rename(&mut |name| by_member.get(&name).copied().unwrap_or(name));
        own.children.retain(|child| !left.contains(child));
        left
    }
}

fn value_differences(facts: &ElementFacts, rule: &Rule) -> Vec<Difference> {
    let refusal = |is_listed: bool, slot| {
        if is_listed { Difference::NewCode(slot) } else { Difference::WrongValue(slot) }
    };
    let mut differences = Vec::new();
    if (facts.text.is_some() && rule.text < Text::Free)
        || !facts.values.distinct.keys().all(|text| rule.admits_value(text))
    {
        let value = rule.typing().value.as_ref();
        differences.push(refusal(value.is_some_and(|value| value.enumeration().is_some()), None));
    }
    for (&name, given) in facts.attributes.iter().filter(|(name, _)| name.namespace() != XSI) {
        let wildcard = rule.typing().any_attribute.as_ref();
        match rule.attributes.declared.get(&name) {
            Some(declared) if given.values.distinct.keys().all(|value| declared.admits(value)) => {}
            Some(declared) => differences
                .push(refusal(declared.declared_type().enumeration().is_some(), Some(name))),
            None if rule.attributes.open || wildcard.is_some_and(|own| own.admits(name)) => {}
            None => differences.push(Difference::NewAttribute(name)),
        }
    }
    for (&name, declared) in &rule.attributes.declared {
        if declared.presence == Presence::Required && facts.first_without(name).is_some() {
            differences.push(Difference::MissingAttribute(name));
        }
    }
    differences
}
