//! The global elements and named types of the first schema that can stand, as they are, for an
//! element in a new place.

use rustc_hash::FxHashSet;

use super::gather::{Gatherer, Says};
use crate::base::Name;
use crate::content::is_included;
use crate::engine::evolve::declare::includes;
use crate::engine::single_type::Produces;
use crate::grammar::{
    AttributeFacts, Derivations, ElementFacts, Presence, Role, Rule, SimpleType, Text, Typing,
    ValueFacts,
};

/// An element with fewer children, attributes and typed text fits many types by chance.
const FEWEST_PARTS: usize = 2;

impl Gatherer<'_> {
    /// The first schema's global element of which `member` is a further schema's version.
    pub(super) fn earlier_global(&self, member: usize) -> Option<usize> {
        self.sources[member].rule().filter(|_| self.members.start.contains(&member))?;
        self.outgrown_by(member, self.members.all[member].produces)
    }

    /// The first schema's complex type that a further schema gives `member` too, or else the only
    /// one that the documents' `member` plainly has.
    pub(super) fn known_type(&self, member: usize, may_guess: bool) -> Option<usize> {
        let Produces::Element(_) = self.members.all[member].produces else { return None };
        let known = match &self.sources[member].says {
            Says::Rule { rule, .. } => {
                // Other uses may widen the type, and so change which values count as equal.
                let own = rule.typing();
                let compares_values = !own.identities.is_empty() || own.preset != Presence::Implied;
                let name = own.type_name.filter(|_| !compares_values)?;
                self.problem.sharing.as_ref()?.types.get(&name)?;
                self.outgrown_by(member, Produces::Type(self.symbols.type_symbol(name)))?
            }
            Says::Facts(_) if may_guess => {
                let mut fitting = (self.members.start.iter().copied()).filter(|&known| {
                    self.resembles(member, known) && self.takes_as_it_is(member, known)
                });
                fitting.next().filter(|_| fitting.next().is_none())?
            }
            Says::Facts(_) => return None,
        };
        (self.sources[known].rule()?.typing().blocked == Derivations::default()).then_some(known)
    }

    /// The first schema's global component, if `member` allows all that any schema has for it. The
    /// result's component then says just what `member` does.
    fn outgrown_by(&self, member: usize, component: Produces) -> Option<usize> {
        let versions = self.members.start.iter().copied();
        let mut versions = versions.filter(|&known| self.members.all[known].produces == component);
        let first = versions.clone().find(|&known| self.sources[known].origin().is_some())?;
        versions.all(|version| self.covers(member, version)).then_some(first)
    }

    /// Whether the rules of `later` plainly allow all that those of `earlier` do, at every depth.
    fn covers(&self, later: usize, earlier: usize) -> bool {
        let (mut pending, mut met) = (vec![(later, earlier)], FxHashSet::default());
        while let Some(pair) = pending.pop() {
            if pair.0 == pair.1 || !met.insert(pair) {
                continue;
            }
            let (Some(own), Some(old)) = (self.sources[pair.0].rule(), self.sources[pair.1].rule())
            else {
                return false;
            };
            let is_type = matches!(self.members.all[pair.1].produces, Produces::Type(_));
            let old = if is_type { &own.retyped(old) } else { &**old };
            if !self.allows_all_of(own, old) {
                return false;
            }
            let children = self.children_by_symbol(pair.0);
            for (symbol, child) in self.children_by_symbol(pair.1) {
                let Some(&own) = children.get(&symbol) else { return false };
                pending.push((own, child));
            }
        }
        true
    }

    fn allows_all_of(&self, own: &Rule, old: &Rule) -> bool {
        let widens = |large: &SimpleType, small: &SimpleType| {
            large.role() == small.role() && includes(large, small)
        };
        let keeps_attributes = old.attributes.declared.iter().all(|(name, old)| {
            own.attributes.declared.get(name).is_some_and(|own| {
                let is_freed =
                    (&old.presence, &own.presence) == (&Presence::Required, &Presence::Implied);
                (own.presence == old.presence || is_freed)
                    && widens(&own.declared_type(), &old.declared_type())
            })
        });
        let adds_only_options = own.attributes.declared.iter().all(|(name, own)| {
            old.attributes.declared.contains_key(name)
                || (own.presence != Presence::Required && old.typing().any_attribute.is_none())
        });
        let keeps_value = match (&own.typing().value, &old.typing().value) {
            (Some(own), Some(old)) => widens(own, old),
            (own, old) => own == old,
        };
        let rest = |rule: &Rule| Typing { value: None, ..rule.typing().clone() };
        keeps_attributes
            && adds_only_options
            && keeps_value
            && own.text >= old.text
            && rest(own) == rest(old)
            && (own.content == old.content
                || is_included(&old.content, &own.content, &self.problem.limits) == Ok(true))
    }

    /// Whether `known` is a complex type of which the documents' `member` shows at least half.
    fn resembles(&self, member: usize, known: usize) -> bool {
        let (own, theirs) = (&self.sources[member], &self.sources[known]);
        let (Some(facts), Some(rule), Produces::Type(_)) =
            (own.facts(), theirs.rule(), self.members.all[known].produces)
        else {
            return false;
        };
        let text =
            usize::from(rule.typing().value.as_ref().is_some_and(|value| !value.is_any_text()));
        let shown = self.members.all[member].children.len() + facts.attributes.len() + text;
        let declared =
            self.members.all[known].children.len() + rule.attributes.declared.len() + text;
        (FEWEST_PARTS..=declared).contains(&shown)
            && 2 * shown >= declared
            && ["", theirs.name.namespace()].contains(&own.name.namespace())
            && self.definition_of(known).is_some()
    }

    /// Whether the documents' `member` is sure to be valid under `known`, without its wildcards.
    fn takes_as_it_is(&self, member: usize, known: usize) -> bool {
        let mut pending = vec![(member, known)];
        while let Some((own, theirs)) = pending.pop() {
            let (Some(facts), Some(rule)) =
                (self.sources[own].facts(), self.sources[theirs].rule())
            else {
                return false;
            };
            if !can_be_judged(facts, rule) {
                return false;
            }
            let hosts = self.children_by_symbol(theirs);
            for (symbol, child) in self.children_by_symbol(own) {
                let Some(&host) = hosts.get(&symbol) else { return false };
                pending.push((child, host));
            }
            if !self.has_no_difference(own, theirs) {
                return false;
            }
        }
        true
    }
}

/// Whether `facts` hold all that decides if their elements follow `rule`.
fn can_be_judged(facts: &ElementFacts, rule: &Rule) -> bool {
    let is_plain = |simple: &SimpleType, values: &ValueFacts| {
        let has_role =
            [Role::Id, Role::IdRef, Role::Entity].into_iter().any(|role| simple.may_play(role));
        !has_role && !simple.has_qualified_names() && (!values.overflowed || simple.is_any_text())
    };
    let is_declared = |(name, given): (&Name, &AttributeFacts)| {
        rule.attributes
            .declared
            .get(name)
            .is_some_and(|own| is_plain(&own.declared_type(), &given.values))
    };
    let typing = rule.typing();
    !typing.is_abstract
        && typing.identities.is_empty()
        && typing.value.as_ref().is_none_or(|value| is_plain(value, &facts.values))
        && facts.attributes.iter().all(is_declared)
        && facts.sequences.keys().all(|children| !children.abridged)
        && (facts.white_space.is_none() || rule.text != Text::Forbidden)
}
