//! Telling each change once, with what else it reaches.

use super::Reviser;
use crate::base::{Diagnostic, Location, Name};
use crate::engine::evolution::{Change, ChangeKind, Example, Reason, Widened};
use crate::engine::single_type::{Fit, spoken};
use crate::formats::xsd::write::Id;
use crate::grammar::Context;

impl Reviser<'_> {
    /// Records a change to the text or to an attribute of a type.
    pub(super) fn report(
        &mut self,
        index: usize,
        attribute: Option<Name>,
        old: Option<String>,
        new: &str,
        cause: Option<Location>,
        widened: Option<Widened>,
    ) {
        let attribute = attribute.map(spoken);
        let key = format!("{attribute:?} {new}");
        let kind = ChangeKind::Declaration { attribute, old, new: new.to_owned() };
        self.record(index, key, kind, cause, widened);
    }

    /// One type may be written in several places, but each change to it is told once.
    pub(super) fn record(
        &mut self,
        index: usize,
        key: String,
        kind: ChangeKind,
        cause: Option<Location>,
        widened: Option<Widened>,
    ) {
        let reach = self.reach.take().map(|it| shared_with(&it));
        if self.reported.insert((index, key)) {
            let blamed =
                cause.as_ref().and_then(|cause| self.twin_at(index, cause)).unwrap_or(index);
            let element = self.writer.label(blamed);
            let widened = widened.or(reach).or_else(|| self.spread(blamed));
            self.writer.changes.push(Change::new(element, kind).caused_by(cause).widening(widened));
        }
    }

    /// Of the elements that share a type, the one that a document has at `cause`.
    fn twin_at(&self, index: usize, cause: &Location) -> Option<usize> {
        let (types, pools) = (&self.design.types, &self.request.pools);
        let pool = pools.get(&types[index].origin?)?;
        let shows = |context: &&Context| {
            let (sequences, attributes) =
                (context.facts.sequences.values(), context.facts.attributes.values());
            sequences.chain(attributes.map(|it| &it.seen)).any(|seen| seen.first == *cause)
        };
        let element = self.request.problem.documents.contexts.iter().find(shows)?.element;
        types.iter().position(|it| {
            it.rule.element == element && it.origin.and_then(|it| pools.get(&it)) == Some(pool)
        })
    }

    /// Another path that gains what this type gains, though the least strategy would not have it.
    fn spread(&self, index: usize) -> Option<Widened> {
        let (types, pools) = (&self.design.types, &self.request.pools);
        let pool = |index: usize| pools.get(&types[index].origin?);
        let way = std::iter::successors(Some(index), |&it| types[it].parent);
        let mut pooled = way.filter(|&it| self.request.fit == Fit::Least && pool(it).is_some());
        let elsewhere = pooled.find_map(|shared| {
            let first = types[shared].parent.or((shared >= self.design.roots).then_some(shared));
            let first = first.or_else(|| {
                self.parents[shared].first().copied().filter(|_| !self.is_given_root(shared))
            });
            let parent = self.parents[shared].iter().find(|&&it| Some(it) != first);
            let twin = || (0..types.len()).find(|&it| it != shared && pool(it) == pool(shared));
            let path = parent
                .map(|&it| [self.design.path_to(it), vec![types[shared].rule.element]].concat());
            path.or_else(|| Some(self.design.path_to(twin()?)))
        })?;
        let path: String = elsewhere.into_iter().map(|it| format!("/{}", spoken(it))).collect();
        Some(shared_with(&path))
    }

    /// Marks the changes to a base type as reaching the types derived from it.
    pub(super) fn note_heirs(&mut self, index: usize, descendants: &[Id], base: Id) {
        let markup = &self.writer.markup;
        let Some(heir) = descendants.first().filter(|&&it| it != base) else { return };
        let heir = markup.ancestry(*heir).find_map(|it| markup.get(it, "name")).unwrap_or_default();
        let (widened, element) = (shared_with(heir), self.writer.label(index));
        for change in self.writer.changes.iter_mut().filter(|it| it.element == element) {
            change.widened.get_or_insert_with(|| widened.clone());
        }
    }

    pub(super) fn warn_of_copy(&mut self, index: usize, definition: Id, harmed: Id) {
        let markup = &self.writer.markup;
        let name =
            |node| markup.ancestry(node).find_map(|it| markup.get(it, "name")).unwrap_or_default();
        let (base, heir, element) = (name(definition), name(harmed), self.writer.label(index));
        let message = format!(
            "changing {base} would break {heir}, which is derived from it, so <{element}> gets a copy"
        );
        let help =
            format!("<{element}> can no longer name {base} or a type derived from it in xsi:type");
        self.writer.warnings.push(Diagnostic::warning(message).with_help(help));
    }
}

pub fn shared_with(other: &str) -> Widened {
    Widened { reason: Reason::Shared, example: Example::Words(format!("the same in {other}")) }
}
