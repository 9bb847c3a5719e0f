//! Making a rule of a fitted model: the smallest change to text and attributes that takes what the
//! documents and the further schemas have.

mod blame;
mod chosen_types;
mod facets;
mod inferred;
mod named_types;
mod namesakes;
mod shapes;
mod token_attributes;
mod token_union;
mod token_values;
mod tokens;
mod typed;
mod typed_attributes;
mod value_kinds;
mod widen;

use std::sync::Arc;

pub use inferred::{common_named_type, forms_of};
pub use named_types::NamedTypes;
use named_types::TypeUses;
use namesakes::Namesakes;
use rustc_hash::{FxHashMap, FxHashSet};
pub use token_attributes::loosen_references;
use typed::Typed;
pub use typed::differences;
use widen::Widener;
pub use widen::{includes, joined_types};

use super::shared_lists::SharedLists;
use super::{Context, Contexts, Declarations, Declared, Evolve, Naming, Problem, Step, Strategy};
use crate::base::{Location, Name};
use crate::engine::change::{Change, ChangeKind};
use crate::engine::learn::{self, Keys};
use crate::engine::models::{Fit, Source};
use crate::grammar::namespace::XSD;
use crate::grammar::{ElementFacts, Grammar, NameMap, Rule, Text, ValueType};

/// A child or an attribute that is in fewer uses of a new element may be in them all by chance.
pub const USES_TO_REQUIRE: u64 = 3;

/// A context's model, still to be made a rule.
pub struct Draft {
    pub fit: Fit,
    /// The first document that the old model rejects.
    pub cause: Option<Location>,
    /// The text and attributes to take.
    pub facts: Option<Arc<ElementFacts>>,
    /// The text to start from, in the place of the old rule's.
    pub text: Option<Text>,
}

/// What is worked out once, over all the contexts.
#[derive(Default)]
pub struct Aids {
    pub shared_lists: SharedLists,
    keys: Keys,
    type_uses: TypeUses,
    namesakes: Namesakes,
    /// For each non-terminal of the first schema, an element that holds it.
    holders: FxHashMap<Name, Name>,
}

impl Draft {
    pub fn new(context: &Context, fit: Fit) -> Draft {
        let is_kept = matches!(fit.source, Source::Kept);
        let refused = context
            .facts
            .as_ref()
            .filter(|_| !is_kept)
            .map(|facts| facts.refused_by(&context.declared_model()));
        let cause = refused.and_then(|refused| Some(refused.first()?.1.first.clone()));
        Draft { fit, cause, facts: context.facts.clone(), text: None }
    }
}

impl Aids {
    pub fn of(problem: &Problem, contexts: &Contexts, strategy: Strategy) -> Aids {
        let mut aids = Aids::default();
        if strategy == Strategy::Search {
            let mut origins = FxHashSet::default();
            let distinct = contexts
                .all
                .iter()
                .filter(|context| !context.is_type && origins.insert(context.origin));
            aids.shared_lists =
                SharedLists::of(distinct.filter_map(|context| context.old.as_deref()));
            aids.namesakes = Namesakes::of(problem, contexts);
        }
        if problem.keeps_components() {
            aids.holders = holders(&problem.schemas[0]);
        }
        match problem.language.declarations {
            Declarations::Tokens if strategy.infers() => aids.keys = Keys::of(&problem.documents),
            Declarations::Types => aids.type_uses = TypeUses::of(problem, contexts),
            _ => {}
        }
        aids
    }
}

fn holders(schema: &Grammar) -> FxHashMap<Name, Name> {
    let mut holders = FxHashMap::default();
    for rule in schema.rules.values() {
        rule.content.for_each_name(&mut |child| _ = holders.entry(child).or_insert(rule.element));
    }
    holders
}

impl Evolve {
    /// Gives a context, and those that follow it, their rules. There is no step if nothing changes.
    pub(super) fn declare(&mut self, index: usize, draft: Draft) -> Option<Step> {
        let earlier = self.fitted[index].clone();
        let types_before =
            earlier.as_ref().map_or(&self.named_types, |earlier| &earlier.types_before).clone();
        let mut types = types_before.clone();
        let chosen = self.chosen_types(index, &draft);
        let (mut rule, mut changes) =
            self.rule_for(index, &draft.without_values(&chosen), &mut types);
        for own in chosen {
            chosen_types::apply(
                own,
                (self.contexts[index].old.as_deref(), &mut rule),
                &draft,
                &mut changes,
            );
        }
        changes.extend(self.reuses(index, &rule));
        if earlier.is_none() {
            self.named_types = types;
        }
        let tightened = earlier.map(|earlier| earlier.tightened.clone()).unwrap_or_default();
        let further_children = NameMap::default();
        let mut declared = Declared {
            rule,
            changes,
            further_children,
            is_detached: false,
            types_before,
            tightened,
        };
        declared.tighten();
        let contexts = self.contexts.clone();
        let mut changes = Vec::new();
        for &follower in &contexts[index].followers {
            let Some(old) = &contexts[follower].old else { continue };
            let mut rule = old.retyped(&declared.rule);
            let own =
                typed::declare_element(&mut rule, &contexts[follower], draft.facts.as_deref());
            changes.extend_from_slice(&own);
            self.fitted[follower] =
                Some(Arc::new(Declared { rule, changes: own, ..declared.clone() }));
        }
        declared.changes = self.blamed(index, declared.changes, &declared.types_before);
        changes.splice(..0, declared.changes.iter().cloned());
        // The steps of the union have shown its model already.
        let subject = self.subject(index);
        changes.retain(|change| match &change.kind {
            ChangeKind::Content { old, new } if subject.naming == Naming::NonTerminal => {
                old.text != new.text || new.content != draft.fit.model
            }
            _ => true,
        });
        self.edition += u64::from(!declared.changes.is_empty() || !changes.is_empty());
        self.fitted[index] = Some(Arc::new(declared));
        (!changes.is_empty()).then_some(Step::Declare {
            subject,
            source: draft.fit.source,
            changes,
        })
    }

    /// Gives a new element the named type of its leader.
    pub(super) fn declare_by_type(&mut self, index: usize) -> Option<Step> {
        let context = &self.contexts[index];
        let rule = self.rule_or_blank(index).retyped(self.contexts[context.leader].old.as_ref()?);
        let change = Change::new(context.symbol, ChangeKind::NewElement(rule.clone()));
        let changes = vec![change.caused_by(context.first_seen().cloned())];
        let declared = Declared { rule, changes: changes.clone(), ..self.declared_or_blank(index) };
        self.fitted[index] = Some(Arc::new(declared));
        self.edition += 1;
        Some(Step::Declare { subject: self.subject(index), source: Source::KnownType, changes })
    }

    /// The rule with the model of `draft`, and how it differs from the old one.
    pub(super) fn rule_for(
        &self,
        index: usize,
        draft: &Draft,
        types: &mut Arc<NamedTypes>,
    ) -> (Rule, Vec<Change>) {
        let (context, language) = (&self.contexts[index], self.problem.language);
        let mut new_types = self.aids.namesakes.types_for(&self.problem, context);
        new_types.retain(|_, values| match values {
            ValueType::Simple(simple) => self.contexts.can_name(index, simple),
            _ => true,
        });
        let new_types = &new_types;
        let (rule, mut changes) = match language.declarations {
            Declarations::None => {
                let any = context.rules().any(|rule| rule.any);
                let rule =
                    Rule { any, ..Rule::structural(context.symbol, draft.fit.model.clone()) };
                let change = content_change(context.old.as_deref(), &rule, draft);
                (rule, Vec::from_iter(change))
            }
            Declarations::Tokens => {
                let mut blank = Rule::bare(context.symbol, draft.fit.model.clone());
                if let Some(facts) = draft.facts.as_ref().filter(|_| self.strategy().infers()) {
                    blank.attributes = learn::attributes(facts);
                    self.aids.keys.apply(context.name, &mut blank.attributes);
                }
                tokens::declare(context, blank, draft, new_types, &self.problem.limits)
            }
            Declarations::Types => {
                let widener = self.widener(types);
                Typed { context, wildcards: &self.contexts.wildcards, new_types, widener }
                    .declare(draft)
            }
        };
        // A declaration that is learnt is meant to generalise.
        let is_learnt = context.rules().next().is_none() && self.strategy() != Strategy::Least;
        if is_learnt && matches!(draft.fit.source, Source::Learnt | Source::Bred | Source::Listed) {
            changes.iter_mut().for_each(|change| change.widened = None);
        }
        (rule, changes)
    }

    fn widener<'a>(&'a self, types: &'a mut Arc<NamedTypes>) -> Widener<'a> {
        let globals = self.problem.globals().filter(|_| self.problem.keeps_text());
        Widener { types, globals, uses: &self.aids.type_uses, generalises: self.shares_types }
    }

    /// The children that are new in `rule` and that have a declaration from elsewhere.
    fn reuses(&self, index: usize, rule: &Rule) -> Vec<Change> {
        let context = &self.contexts[index];
        let Some(facts) = context.facts.as_ref().filter(|_| self.problem.keeps_components()) else {
            return Vec::new();
        };
        let known: FxHashSet<Name> = context.rules().flat_map(|old| old.content.names()).collect();
        let reuse = |child: Name| {
            let declared = &self.contexts[self.contexts.child(index, child)?];
            let (origin, old) = declared.origin.zip(declared.old.as_ref())?;
            let is_global = self.problem.declaration(origin).is_some_and(|own| own.is_global);
            // A built-in type that is named again shares nothing with its other uses.
            if !is_global && old.typing().type_name.is_some_and(|name| name.namespace() == XSD) {
                return None;
            }
            let holder = self
                .aids
                .holders
                .get(&origin)
                .filter(|_| !is_global)
                .map(|holder| Name::new(&holder.short()));
            let shown = facts
                .sequences
                .iter()
                .filter(|(children, _)| children.names().any(|name| name == child));
            let cause = shown.map(|(_, seen)| &seen.first).min()?;
            let kind = ChangeKind::Reused { child, holder, type_name: old.typing().type_name };
            Some(Change::new(context.symbol, kind).caused_by(cause.clone()))
        };
        rule.content
            .names()
            .into_iter()
            .filter(|child| !known.contains(child))
            .filter_map(reuse)
            .collect()
    }
}

impl Declared {
    /// Puts the stricter attributes into the rule and into its changes.
    pub(super) fn tighten(&mut self) {
        for (name, strict) in &self.tightened {
            self.rule.attributes.declared.insert(*name, strict.clone());
            for change in &mut self.changes {
                match &mut change.kind {
                    ChangeKind::Attribute { name: own, new, .. } if own == name => {
                        *new = strict.clone()
                    }
                    ChangeKind::NewElement(new) => *new = self.rule.clone(),
                    _ => {}
                }
            }
        }
    }
}

/// The element if it is new, or else the change to its children and text.
fn content_change(old: Option<&Rule>, new: &Rule, draft: &Draft) -> Option<Change> {
    let (kind, cause) = match old {
        None => (
            ChangeKind::NewElement(new.clone()),
            draft.facts.as_ref().map(|facts| facts.seen.first.clone()),
        ),
        Some(old) if (&old.content, old.text, old.any) == (&new.content, new.text, new.any) => {
            return None;
        }
        Some(old) => (
            ChangeKind::Content { old: old.clone().into(), new: new.clone().into() },
            draft.cause.clone(),
        ),
    };
    Some(Change::new(new.element, kind).caused_by(cause).widening(draft.fit.widened.clone()))
}
