//! What a document before and after its migration shows that the schemas cannot.
//!
//! The two trees are matched by names. What is left over on each side is then matched by the values
//! in it. An example teaches no dropping: content stays wherever it has a home.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::likeness::of_names;
use crate::base::Name;
use crate::engine::plan::{Action, Item, Pattern, Places, Target, document};
use crate::grammar::{NodeId, Tree};

/// So many values of an element are compared, and so many of its left-over siblings.
const MOST_COMPARED: usize = 200;

/// All is kept by the old name of the element that has the item.
#[derive(Default)]
pub struct Lessons {
    targets: FxHashMap<(Name, Item), Target>,
    joins: FxHashMap<(Name, Item), Action>,
    values: FxHashMap<(Name, Item), Vec<(String, String)>>,
    /// `None` where the examples disagree.
    constants: FxHashMap<(Name, Name), Option<String>>,
}

/// An item in one of the trees: an element itself, or an attribute or the text of `node`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Found {
    node: NodeId,
    item: Item,
}

/// An old item without a namesake, and the new elements that stand for its owner and the one above.
struct Stray {
    found: Found,
    owner: NodeId,
    here: Option<NodeId>,
    above: Option<NodeId>,
}

struct Study<'a> {
    lessons: &'a mut Lessons,
    before: &'a Tree,
    after: &'a Tree,
    general: &'a Places,
    explained: FxHashSet<Found>,
    strays: VecDeque<Stray>,
    renamed: Vec<(NodeId, NodeId)>,
}

impl Lessons {
    /// The root of each tree is the [`document`].
    pub fn learn(&mut self, before: &Tree, after: &Tree, general: &Places) {
        let (explained, strays, renamed) = Default::default();
        let mut study = Study { lessons: self, before, after, general, explained, strays, renamed };
        study.match_by_names(Tree::ROOT, Tree::ROOT, None);
        while let Some(stray) = study.strays.pop_front() {
            study.place(stray);
        }
        study.note_constants();
    }

    pub(super) fn target(&self, element: Name, item: Item) -> Option<Target> {
        self.targets.get(&(element, item)).copied()
    }

    pub(super) fn join(&self, element: Name, item: Item) -> Option<&Action> {
        self.joins.get(&(element, item))
    }

    pub(super) fn values(&self, element: Name, item: Item) -> &[(String, String)] {
        self.values.get(&(element, item)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn constant(&self, element: Name, attribute: Name) -> Option<&str> {
        self.constants.get(&(element, attribute))?.as_deref()
    }
}

fn items(tree: &Tree, node: NodeId) -> impl Iterator<Item = Found> + '_ {
    let attributes = tree[node]
        .attributes
        .iter()
        .map(move |&(name, _)| Found { node, item: Item::Attribute(name) });
    let children = tree[node]
        .children
        .iter()
        .map(|&child| Found { node: child, item: Item::Element(tree[child].element) });
    let has_text = tree[node].children.is_empty() && !tree[node].text.trim().is_empty();
    attributes.chain(children).chain(has_text.then_some(Found { node, item: Item::Text }))
}

fn value(tree: &Tree, Found { node, item }: Found) -> &str {
    match item {
        Item::Attribute(name) => tree[node]
            .attributes
            .iter()
            .find(|(own, _)| *own == name)
            .map_or("", |(_, value)| value.trim()),
        Item::Element(_) | Item::Text => tree[node].text.trim(),
    }
}

fn values_in(tree: &Tree, found: Found) -> FxHashSet<&str> {
    let (mut values, mut pending) = (FxHashSet::default(), VecDeque::from([found]));
    for _ in 0..MOST_COMPARED {
        let Some(next) = pending.pop_front() else { break };
        values.extend(Some(value(tree, next)).filter(|value| !value.is_empty()));
        pending.extend(
            next.item
                .is_element()
                .then(|| items(tree, next.node).take(MOST_COMPARED))
                .into_iter()
                .flatten(),
        );
    }
    values
}

impl Study<'_> {
    fn match_by_names(&mut self, old: NodeId, new: NodeId, above: Option<NodeId>) {
        let mut pending = vec![(old, new, above)];
        while let Some((old, new, above)) = pending.pop() {
            let mut namesakes = FxHashMap::<Item, VecDeque<Found>>::default();
            items(self.after, new)
                .for_each(|found| namesakes.entry(found.item).or_default().push_back(found));
            for found in items(self.before, old) {
                let Some(same) = namesakes
                    .get_mut(&self.general.carried(found.item))
                    .and_then(VecDeque::pop_front)
                else {
                    self.strays.push_back(Stray { found, owner: old, here: Some(new), above });
                    continue;
                };
                self.explained.insert(same);
                let (before, after) = (value(self.before, found), value(self.after, same));
                if found.item.is_element() {
                    pending.push((
                        found.node,
                        same.node,
                        Some(new).filter(|&new| new != Tree::ROOT),
                    ));
                } else if before != after && !self.has_attribute_with(old, after) {
                    let pairs = self
                        .lessons
                        .values
                        .entry((self.before[old].element, found.item))
                        .or_default();
                    pairs.extend(
                        pairs
                            .iter()
                            .all(|(known, _)| known != before)
                            .then(|| (before.to_owned(), after.to_owned())),
                    );
                }
            }
        }
    }

    /// Such a value has moved, and is no new spelling of the one that it replaces.
    fn has_attribute_with(&self, old: NodeId, wanted: &str) -> bool {
        self.before[old].attributes.iter().any(|(_, value)| value == wanted)
    }

    /// What is unexplained in `node` and in its children, each with the child that leads to it. An
    /// element may lie within a second new one.
    fn openings(&self, node: NodeId) -> Vec<(Found, Option<Name>, usize)> {
        let is_open = |found: &Found| !self.explained.contains(found);
        let mut all: Vec<_> = items(self.after, node)
            .filter(is_open)
            .take(MOST_COMPARED)
            .map(|found| (found, None, 0))
            .collect();
        for &child in self.after[node].children.iter().take(MOST_COMPARED) {
            for inner in items(self.after, child).take(MOST_COMPARED) {
                let wrapper = Some(self.after[child].element);
                // The text of a child is found as that child.
                all.extend(
                    (is_open(&inner) && inner.item != Item::Text).then_some((inner, wrapper, 1)),
                );
                let deeper = items(self.after, inner.node).filter(|deep| {
                    inner.item.is_element() && is_open(&inner) && deep.item.is_element()
                });
                all.extend(
                    deeper.filter(is_open).take(MOST_COMPARED).map(|deep| (deep, wrapper, 2)),
                );
            }
        }
        all
    }

    fn place(&mut self, Stray { found, owner, here, above }: Stray) {
        let (element, own) = (self.before[owner].element, values_in(self.before, found));
        let is_value = !found.item.is_element() || self.before[found.node].children.is_empty();
        let mut best: Option<(_, Found, Target, NodeId)> = None;
        for (node, is_above) in
            here.map(|node| (node, false)).into_iter().chain(above.map(|node| (node, true)))
        {
            for (other, wrapper, depth) in self.openings(node) {
                let theirs = values_in(self.after, other);
                let shared = own.intersection(&theirs).count();
                let by_name =
                    found.item.name().zip(other.item.name().or(wrapper)).map_or(0, |(old, new)| {
                        of_names(old, new).max(
                            wrapper
                                .filter(|_| !other.item.is_element())
                                .map_or(0, |wrapper| of_names(old, wrapper) / 2),
                        )
                    });
                let has_its_kind = match other.item {
                    Item::Element(_) => {
                        found.item.is_element()
                            || value(self.after, other) == value(self.before, found)
                    }
                    _ => {
                        is_value
                            && !(is_above && found.item.is_element())
                            && value(self.after, other) == value(self.before, found)
                    }
                };
                // A short value is found by chance too.
                let is_telling = by_name >= 35
                    || shared > 1
                    || own
                        .iter()
                        .any(|value| value.len() > 2 && !["true", "false"].contains(value))
                    || (depth == 0
                        && !is_above
                        && !["true", "false", "0", "1"].iter().any(|plain| own.contains(plain)));
                let is_same = if own.is_empty() {
                    by_name == 100 || (theirs.is_empty() && by_name >= 50)
                } else {
                    2 * shared >= own.len() && is_telling
                };
                let rank = (
                    100 * shared / (own.len() + theirs.len() - shared).max(1),
                    by_name,
                    std::cmp::Reverse((is_above, depth)),
                );
                if has_its_kind && is_same && best.as_ref().is_none_or(|(known, ..)| rank > *known)
                {
                    best = Some((
                        rank,
                        other,
                        Target { is_above, wrapper, ..Target::here(other.item) },
                        node,
                    ));
                }
            }
        }
        if let Some((_, other, to, node)) = best {
            self.explained.insert(other);
            self.lessons.targets.entry((element, found.item)).or_insert(to);
            if found.item.is_element() && other.item.is_element() {
                self.renamed.extend(
                    (self.general.carried(found.item) != other.item)
                        .then_some((found.node, other.node)),
                );
                self.match_by_names(
                    found.node,
                    other.node,
                    Some(node).filter(|_| to.wrapper.is_none()),
                );
            }
        } else if found.item.is_element()
            && element != document()
            && here.is_some_and(|here| !self.is_joined(found, owner, here))
        {
            let parts = items(self.before, found.node).map(|part| Stray {
                found: part,
                owner: found.node,
                here: None,
                above: here,
            });
            self.strays.extend(parts);
        }
    }

    /// Whether the attributes of all the namesakes of `found` have become one value of `here`.
    fn is_joined(&mut self, found: Found, owner: NodeId, here: NodeId) -> bool {
        let key = (self.before[owner].element, found.item);
        if self.lessons.joins.contains_key(&key) {
            return true;
        }
        let all: Vec<NodeId> = items(self.before, owner)
            .filter(|own| own.item == found.item)
            .map(|own| own.node)
            .collect();
        let open = items(self.after, here)
            .filter(|own| !own.item.is_element() && !self.explained.contains(own));
        let join = open.into_iter().find_map(|other| {
            let (pattern, separator) = joining(self.before, &all, value(self.after, other))?;
            Some(Action::Join {
                pattern,
                to: Target { is_above: true, ..Target::here(other.item) },
                separator,
            })
        });
        self.lessons.joins.extend(join.map(|join| (key, join)));
        self.lessons.joins.contains_key(&key)
    }

    /// An attribute that nothing explains on a renamed element may tell what it used to be.
    fn note_constants(&mut self) {
        for &(old, new) in &self.renamed {
            for found in items(self.after, new).filter(|found| !self.explained.contains(found)) {
                let Item::Attribute(name) = found.item else { continue };
                let shown = Some(value(self.after, found).to_owned());
                let known = self
                    .lessons
                    .constants
                    .entry((self.before[old].element, name))
                    .or_insert(shown.clone());
                if *known != shown {
                    *known = None;
                }
            }
        }
    }
}

/// The pattern and the separator by which the values of `nodes` make `whole`.
fn joining(tree: &Tree, nodes: &[NodeId], whole: &str) -> Option<(Pattern, String)> {
    let value_of = |node, item| value(tree, Found { node, item });
    let mut unused: Vec<Item> = items(tree, nodes[0])
        .map(|found| found.item)
        .filter(|&item| !item.is_element() && !value_of(nodes[0], item).is_empty())
        .collect();
    let (mut pattern, mut rest) = (Pattern { fields: Vec::new(), literals: Vec::new() }, whole);
    while !unused.is_empty() {
        let places = unused
            .iter()
            .enumerate()
            .filter_map(|(index, &item)| Some((rest.find(value_of(nodes[0], item))?, index)));
        let (at, index) = places.min()?;
        pattern.literals.push(rest[..at].to_owned());
        rest = &rest[at + value_of(nodes[0], unused[index]).len()..];
        pattern.fields.push(unused.remove(index));
    }
    pattern.literals.push(if nodes.len() == 1 { rest.to_owned() } else { String::new() });
    let parts: Vec<String> =
        nodes.iter().map(|&node| pattern.filled(|item| value_of(node, item))).collect();
    let separator =
        parts.get(1).map_or(Some(" "), |second| rest.find(second).map(|at| &rest[..at]))?;
    (pattern.fields.len() * nodes.len() > 1 && parts.join(separator) == whole)
        .then(|| (pattern, separator.to_owned()))
}
