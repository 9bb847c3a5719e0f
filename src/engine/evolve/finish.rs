//! The changes that no single rule shows, and the list of all changes.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declare::differences;
use super::{Context, Declarations, Declared, Evolve, Stage, Step, Strategy, Total};
use crate::base::Name;
use crate::content::{Expr, counter_example};
use crate::engine::change::{Change, ChangeKind, Example, Reason, Widened};
use crate::engine::inclusion::{Answer, decide};
use crate::engine::least::declares_elements;
use crate::engine::models::literal_union;
use crate::grammar::namespace::XML;
use crate::grammar::{Grain, Grammar, Process, Rule};

#[derive(Default)]
pub(super) struct Late {
    pub changes: Vec<Change>,
    /// Whether lax content is no longer checked.
    pub skips_lax_content: bool,
}

impl Evolve {
    /// How the result so far differs from the first schema, and why.
    pub fn changes(&self) -> Vec<Change> {
        if !self.has_contexts() {
            return Vec::new();
        }
        let mut changes = match self.problem.language.grain {
            Grain::Element => {
                self.agenda.iter().flat_map(|&index| self.own_changes(index)).collect()
            }
            Grain::Path => self.changes_by_path(),
        };
        changes.extend_from_slice(&self.late.changes);
        changes
    }

    fn own_changes(&self, index: usize) -> Vec<Change> {
        self.declared(index).map(|declared| declared.changes.clone()).unwrap_or_default()
    }

    /// Each change once, however many paths lead to it.
    fn changes_by_path(&self) -> Vec<Change> {
        let live = self.live_contexts();
        let mut namesakes = FxHashMap::<Name, usize>::default();
        let types: FxHashSet<(Name, usize)> = live
            .order
            .iter()
            .map(|&index| (self.contexts[index].symbol, self.contexts[index].leader))
            .collect();
        types.into_iter().for_each(|(symbol, _)| *namesakes.entry(symbol).or_default() += 1);
        let parents = self.parents_in_use();
        let mut uses = FxHashMap::<Option<usize>, Vec<usize>>::default();
        for &index in live.order.iter().filter(|&&index| !self.contexts[index].is_type) {
            uses.entry(self.contexts[index].definition).or_default().push(index);
        }
        // A named type that changes just as one of its elements does is told of as that element.
        let repeats_a_use = |index: usize| {
            let context = &self.contexts[index];
            let is_alike = |&other: &usize| {
                self.contexts[other].leader != index
                    && differences(&self.rule_or_blank(other), &self.rule_or_blank(index))
                        .is_empty()
            };
            let mut elements = uses.get(&context.definition).into_iter().flatten();
            context.is_type
                && context.definition.is_some()
                && self.declared(index).is_some()
                && !self.is_detached(index)
                && elements.any(is_alike)
        };
        let (mut told, mut changes) = (FxHashSet::default(), Vec::new());
        for index in live.order.iter().flat_map(|&index| [self.contexts[index].leader, index]) {
            let context = &self.contexts[index];
            if !told.insert(live.standing_for(index)) || repeats_a_use(index) {
                continue;
            }
            for mut change in self.own_changes(index) {
                // Its base, or a type derived from it, may have added to the model since.
                if let ChangeKind::Content { new, .. } = &mut change.kind
                    && let Some(later) = self.derived.get(&index)
                {
                    new.content = later.rule.content.tidied();
                }
                let is_ambiguous =
                    change.element == context.symbol && namesakes.get(&context.symbol) > Some(&1);
                change.parent = context
                    .parent
                    .filter(|_| is_ambiguous)
                    .map(|parent| self.contexts[parent].symbol);
                if self.strategy() == Strategy::Least && change.widened.is_none() {
                    change.widened = match change.kind {
                        ChangeKind::Detached(_) => None,
                        ChangeKind::NewElement(_) => self.second_place(index, &parents),
                        _ => self.spread(index, &parents),
                    };
                }
                changes.push(change);
            }
        }
        changes.sort_by(|one, other| one.cause.cmp(&other.cause));
        changes
    }

    fn parents_in_use(&self) -> Vec<Vec<usize>> {
        let mut parents = vec![Vec::new(); self.contexts.all.len()];
        for (index, context) in
            self.contexts.all.iter().enumerate().filter(|(_, context)| context.is_in_use)
        {
            context.children.values().for_each(|&child| parents[child].push(index));
        }
        parents
    }

    /// A place in another type where a new element of the documents has the same declaration.
    fn second_place(&self, index: usize, parents: &[Vec<usize>]) -> Option<Widened> {
        let (contexts, context) = (&self.contexts, &self.contexts[index]);
        let first = contexts[context.parent.filter(|_| context.others.is_empty())?].leader;
        let other = parents[index].iter().find(|&&parent| contexts[parent].leader != first)?;
        let path = [contexts.path_to(*other), vec![context.symbol]].concat();
        Some(Widened::new(Reason::Shared, Example::AtPath(path)))
    }

    /// Another path that gains what a context gains, though the least strategy would not have it.
    fn spread(&self, index: usize, parents: &[Vec<usize>]) -> Option<Widened> {
        let contexts = &self.contexts;
        let path =
            contexts.ancestry(index).filter(|&own| contexts[own].is_pooled).find_map(|shared| {
                let (context, leader) = (&contexts[shared], contexts[shared].leader);
                let parent = parents[shared].iter().find(|&&parent| Some(parent) != context.parent);
                let mut sharers = contexts[leader].followers.iter().copied().chain([leader]);
                let sharer = sharers.find(|&other| {
                    other != shared && contexts[other].is_in_use && !contexts[other].is_type
                });
                let path =
                    parent.map(|&parent| [contexts.path_to(parent), vec![context.symbol]].concat());
                path.or_else(|| sharer.map(|other| contexts.path_to(other)))
            })?;
        Some(Widened::new(Reason::Shared, Example::AtPath(path)))
    }

    pub(super) fn finish(&mut self) -> Step {
        self.note_unanimous_edits();
        let mut late = Late::default();
        let roots = self.new_roots();
        if self.problem.language.declarations == Declarations::Types {
            late.changes.extend(self.skipped_content());
            late.skips_lax_content = !late.changes.is_empty();
            self.late = Arc::new(Late { changes: Vec::new(), ..late });
            late.changes.extend(self.drop_broken_keys());
        }
        if self.has_lost_ids(late.skips_lax_content) {
            late.changes.extend(self.loosen_references());
        }
        late.changes.extend(roots);
        (self.stage, self.edition) = (Stage::Done, self.edition + 1);
        late.changes.extend(self.revivals());
        late.changes.extend(self.forced_by_competition());
        let shown = late.changes.clone();
        self.late = Arc::new(late);
        let total = match self.problem.language.grain {
            Grain::Path => Total::Types(
                self.live_contexts()
                    .order
                    .iter()
                    .filter(|&&index| !self.contexts[index].is_type)
                    .count(),
            ),
            Grain::Element if self.strategy().infers() => Total::Elements(self.agenda.len()),
            Grain::Element => Total::Changes(self.changes().len()),
        };
        Step::Finish { total, late: shown }
    }

    /// The known elements that may now be the root. A new one is told as new.
    fn new_roots(&self) -> Vec<Change> {
        let first = self.problem.schemas.first();
        if !self.problem.language.names_roots || first.is_none_or(|first| declares_elements(first))
        {
            return Vec::new();
        }
        let is_told = |index: usize| {
            self.problem.language.grain == Grain::Path && self.contexts[index].old.is_none()
        };
        let roots = self
            .contexts
            .roots
            .iter()
            .copied()
            .filter(|&root| self.is_root(root) && !is_told(root));
        let roots = roots
            .map(|root| &self.contexts[root])
            .filter(|root| !root.rooting.is_old && !root.is_type);
        roots
            .map(|root| {
                Change::new(root.symbol, ChangeKind::NewRoot).caused_by(root.first_seen().cloned())
            })
            .collect()
    }

    /// Lax content obeys whatever is declared globally. So a global declaration that a schema lacks
    /// could refuse its documents, and the only cure is to check that content no longer.
    fn skipped_content(&self) -> Option<Change> {
        let roots: Vec<usize> = self
            .contexts
            .roots
            .iter()
            .copied()
            .filter(|&root| self.is_root(root) && !self.contexts[root].is_type)
            .collect();
        let (global, cause, example) = self
            .problem
            .schemas
            .iter()
            .filter(|schema| schema.has_lax_content())
            .find_map(|schema| {
                let globals = schema.globals.as_ref()?;
                let root = roots
                    .iter()
                    .map(|&root| &self.contexts[root])
                    .find(|root| !globals.elements.contains_key(&root.name));
                let for_root = root.map(|root| {
                    (root.symbol, root.first_seen().cloned(), Example::Unchecked(root.symbol))
                });
                for_root.or_else(|| {
                    let kept =
                        &self.problem.globals().filter(|_| self.problem.keeps_text())?.attributes;
                    let (name, _) = kept.iter().find(|&(name, own)| {
                        name.namespace() != XML && globals.attributes.get(name) != Some(own)
                    })?;
                    Some((Name::new(&format!("@{}", name.short())), None, Example::OtherValue))
                })
            })?;
        let has_lax = |index: &&usize| {
            let names = self.rule_or_blank(**index).content.names();
            names.into_iter().any(|symbol| {
                self.contexts
                    .wildcards
                    .get(symbol)
                    .is_some_and(|wildcard| wildcard.process == Process::Lax)
            })
        };
        let places = self.live_contexts().order.iter().filter(has_lax).count();
        let widened = Widened::new(Reason::NewGlobal, example);
        Some(Change::new(global, ChangeKind::Skipped(places)).caused_by(cause).widening(widened))
    }

    /// Lets `edit` change any rule, and returns the changes that it tells of.
    pub(super) fn edit_every_rule(
        &mut self,
        edit: impl Fn(&mut Rule) -> Vec<Change>,
    ) -> Vec<Change> {
        let mut changes = Vec::new();
        for index in 0..self.contexts.all.len() {
            let Some(mut rule) = self.rule(index) else { continue };
            let own = edit(&mut rule);
            if !own.is_empty() {
                self.derived
                    .insert(index, Arc::new(Declared { rule, ..self.declared_or_blank(index) }));
                changes.extend(own);
            }
        }
        changes
    }

    /// The parts of a schema that reduction would have dropped, and that documents can now use.
    fn revivals(&self) -> Vec<Change> {
        let is_least_local =
            self.strategy() == Strategy::Least && self.problem.language.grain == Grain::Element;
        let first =
            self.problem.schemas.first().filter(|first| is_least_local && declares_elements(first));
        let Some(first) = first.filter(|_| !self.changes().is_empty()) else { return Vec::new() };
        let (was_usable, is_usable) = (first.reduced(), self.result().grammar.reduced());
        let revival = |(index, context): (usize, &Context)| {
            let (old, new) = (first.rules.get(&context.name)?, is_usable.rule(context.name)?);
            let usable = was_usable.rules.get(&context.name);
            let is_widened = self.declared(index).is_some_and(|declared| {
                declared.changes.iter().any(|change| change.widened.is_some())
            });
            if usable.is_some_and(|usable| Arc::ptr_eq(usable, old)) || new.any || is_widened {
                return None;
            }
            let declared =
                usable.into_iter().chain(&context.others).map(|rule| rule.content.clone());
            let needed = Expr::choice(declared.chain(context.facts.as_deref().map(literal_union)));
            let word = counter_example(&new.content, &needed, &self.problem.limits).ok()??;
            Some(
                Change::new(context.name, ChangeKind::Revived)
                    .widening(Widened::new(Reason::Revived, Example::Children(word))),
            )
        };
        self.contexts.all.iter().enumerate().filter_map(revival).collect()
    }

    /// What a lone grammar that is not single-type gains, since its competitors become one.
    fn forced_by_competition(&self) -> Option<Change> {
        let [old] = &self.problem.schemas[..] else { return None };
        let is_conversion =
            self.problem.language.grain == Grain::Path && self.problem.documents.documents == 0;
        let (pair, _) =
            old.competition_in_one_place().filter(|_| is_conversion && !old.has_namespaces())?;
        let mut new = Grammar { globals: None, ..self.result().grammar };
        for rule in new.rules.values_mut() {
            *rule = Arc::new(Rule::structural(rule.element, rule.content.clone()));
        }
        let Answer::Refuted(tree) = decide(&new, old, &self.problem.limits) else { return None };
        let widened = Widened::new(Reason::OneTypeForAPath, Example::Document(tree));
        Some(
            Change::new(pair.element, ChangeKind::OneType(pair.first, pair.second))
                .widening(widened),
        )
    }
}
