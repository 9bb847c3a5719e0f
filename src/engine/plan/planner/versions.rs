//! The two grammars, with the parts of each declaration laid out for matching.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Lessons;
use super::likeness::letters;
use crate::base::Name;
use crate::content::Expr;
use crate::engine::plan::{Action, Certainty, Item, Places, Plan, Reason, Rule, document};
use crate::grammar::{Attribute, Grammar, Presence, SimpleType, Text};

pub struct Versions {
    pub old: Arc<Grammar>,
    pub new: Arc<Grammar>,
    /// Whether the old grammar is weakly included in the new one, so that no element need change.
    pub only_adds: bool,
    pub(super) lessons: Lessons,
    /// The moves of namespaces.
    pub(super) general: Places,
    /// By whether it is new, and its non-terminal.
    parts: Mutex<FxHashMap<(bool, Name), Arc<Parts>>>,
}

/// What a declaration allows in its element.
#[derive(Default)]
pub struct Parts {
    pub all: IndexMap<Item, Part, FxBuildHasher>,
    /// By the letters of their names.
    namesakes: FxHashMap<String, Vec<Item>>,
    pub has_wildcard: bool,
}

#[derive(Clone)]
pub struct Part {
    pub item: Item,
    /// The non-terminal of an element.
    pub rule: Option<Name>,
    /// What is declared for its value, if it has one and no children.
    pub value: Option<Attribute>,
    pub is_required: bool,
    pub repeats: bool,
}

/// A rule for each namespace that is gone, if a new one has some of its names.
pub fn namespace_moves(old: &Grammar, new: &Grammar) -> Vec<Rule> {
    let names = |grammar: &Grammar| {
        let mut names = BTreeMap::<&str, BTreeSet<&str>>::new();
        for rule in grammar.rules.values().filter(|rule| rule.wildcard().is_none()) {
            let attributes =
                rule.attributes.declared.keys().filter(|name| !name.namespace().is_empty());
            attributes.chain([&rule.element]).for_each(|name| {
                _ = names.entry(name.namespace()).or_default().insert(name.local())
            });
        }
        names
    };
    let (before, after) = (names(old), names(new));
    let root_namespaces =
        |grammar: &Grammar| BTreeSet::from_iter(grammar.roots().into_iter().map(Name::namespace));
    let (old_roots, new_roots) = (root_namespaces(old), root_namespaces(new));
    let moved = |(&gone, own): (&&'static str, &BTreeSet<&str>)| {
        let is_new = |namespace: &&str| !before.contains_key(namespace);
        let shared = after
            .iter()
            .filter(|(namespace, _)| is_new(namespace))
            .map(|(&namespace, theirs)| (own.intersection(theirs).count(), namespace));
        let by_roots =
            || match (Vec::from_iter(&old_roots).as_slice(), Vec::from_iter(&new_roots).as_slice())
            {
                (&[&old], &[&new]) if old == gone && is_new(&new) => Some((0, new)),
                _ => None,
            };
        let (count, new) = shared.max().filter(|&(count, _)| count > 0).or_else(by_roots)?;
        let certainty = if 2 * count >= own.len() { Certainty::Sure } else { Certainty::Guess };
        let action = Action::Namespace { old: Name::new(gone), new: Name::new(new) };
        Some(Rule::new(Vec::new(), action, Reason::SharedNames(count), certainty))
    };
    before
        .iter()
        .filter(|(namespace, _)| !after.contains_key(*namespace))
        .filter_map(moved)
        .collect()
}

impl Versions {
    pub fn new(
        old: Arc<Grammar>,
        new: Arc<Grammar>,
        general: &[Rule],
        lessons: Lessons,
        only_adds: bool,
    ) -> Versions {
        let general =
            Places::new(Plan { rules: general.iter().cloned().map(Arc::new).collect(), only_adds });
        Versions { old, new, only_adds, lessons, general, parts: Mutex::default() }
    }

    pub(super) fn old_parts(&self, non_terminal: Name) -> Arc<Parts> {
        self.parts(false, non_terminal)
    }

    pub(super) fn new_parts(&self, non_terminal: Name) -> Arc<Parts> {
        self.parts(true, non_terminal)
    }

    pub(super) fn parts(&self, is_new: bool, non_terminal: Name) -> Arc<Parts> {
        let grammar = if is_new { &self.new } else { &self.old };
        let mut known = self.parts.lock().unwrap_or_else(PoisonError::into_inner);
        let parts = known.entry((is_new, non_terminal)).or_insert_with(|| {
            Arc::new(match grammar.rule(non_terminal) {
                Some(rule) => Parts::of(rule, grammar),
                None if non_terminal == document() => {
                    let roots = if is_new { grammar.start.clone() } else { outermost(grammar) };
                    Parts::of(
                        &crate::grammar::Rule::bare(
                            document(),
                            Expr::choice(roots.into_iter().map(Expr::Name)),
                        ),
                        grammar,
                    )
                }
                None => Parts::default(),
            })
        });
        parts.clone()
    }
}

/// The roots that no other element holds, and as many others as it takes to reach everything.
pub fn outermost(grammar: &Grammar) -> Vec<Name> {
    let users = grammar.users();
    let is_held = |root: &Name| {
        users.get(root).is_some_and(|users| {
            users.iter().any(|&user| {
                grammar.rules.get_index_of(root) != Some(user) && !grammar.rules[user].any
            })
        })
    };
    let (held, free): (Vec<Name>, Vec<Name>) = grammar.start.iter().partition(|root| is_held(root));
    let (mut roots, mut reached) = (Vec::new(), FxHashSet::default());
    for (root, is_free) in
        free.into_iter().map(|root| (root, true)).chain(held.into_iter().map(|root| (root, false)))
    {
        if !reached.insert(root) && !is_free {
            continue;
        }
        roots.push(root);
        let mut pending = vec![root];
        while let Some(next) = pending.pop() {
            grammar.rule(next).iter().for_each(|rule| {
                rule.content.for_each_name(&mut |child| {
                    pending.extend(reached.insert(child).then_some(child))
                })
            });
        }
    }
    roots
}

impl Parts {
    fn of(rule: &crate::grammar::Rule, grammar: &Grammar) -> Parts {
        let mut parts = Parts::default();
        let mandatory: FxHashSet<Name> = rule.content.mandatory_names().into_iter().collect();
        let (mut repeated, mut children) = (FxHashSet::default(), Vec::new());
        note_repeated(&rule.content, &mut repeated);
        for name in rule.content.names() {
            let Some(child) = grammar.rule(name) else { continue };
            parts.has_wildcard |= child.wildcard().is_some();
            let (item, value) = (
                Item::Element(child.element),
                text_of(child).filter(|_| child.content.size() == 0),
            );
            children.extend(child.wildcard().is_none().then(|| Part {
                item,
                rule: Some(name),
                value,
                is_required: mandatory.contains(&name),
                repeats: repeated.contains(&name),
            }));
        }
        let value = |item, declared: Attribute| Part {
            item,
            rule: None,
            is_required: declared.presence == Presence::Required,
            value: Some(declared),
            repeats: false,
        };
        let attributes = rule
            .attributes
            .declared
            .iter()
            .map(|(&name, declared)| value(Item::Attribute(name), declared.clone()));
        let text = text_of(rule)
            .filter(|_| rule.content.size() == 0)
            .map(|declared| value(Item::Text, declared));
        for part in attributes.chain(children).chain(text) {
            part.item
                .name()
                .into_iter()
                .for_each(|name| parts.namesakes.entry(letters(name)).or_default().push(part.item));
            parts.all.entry(part.item).or_insert(part);
        }
        parts
    }

    /// The parts whose names differ from that of `item` in case, punctuation or namespace at most.
    pub fn namesakes(&self, item: Item) -> impl Iterator<Item = &Part> {
        let items = item.name().and_then(|name| self.namesakes.get(&letters(name)));
        items.into_iter().flatten().map(|item| &self.all[item])
    }

    pub fn elements(&self) -> impl Iterator<Item = &Part> {
        self.all.values().filter(|part| part.item.is_element())
    }
}

fn text_of(rule: &crate::grammar::Rule) -> Option<Attribute> {
    let simple = rule.typing().value.clone().unwrap_or_else(SimpleType::string);
    (rule.text == Text::Free).then(|| Attribute::typed(simple, rule.typing().preset.clone()))
}

/// Notes the names that a sequence of `model` may have twice, and returns all that it has.
fn note_repeated(model: &Expr, repeated: &mut FxHashSet<Name>) -> FxHashSet<Name> {
    let mut all = FxHashSet::default();
    if let Expr::Name(name) = model {
        all.insert(*name);
    }
    for name in
        model.parts().iter().flat_map(|part| note_repeated(part, repeated)).collect::<Vec<_>>()
    {
        if (!all.insert(name) && !matches!(model, Expr::Choice(_))) || model.as_repeat().1.repeats()
        {
            repeated.insert(name);
        }
    }
    all
}
