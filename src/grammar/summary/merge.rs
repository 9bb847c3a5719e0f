//! Merging summaries. Every operation here is commutative and associative.

use std::sync::Arc;

use litemap::LiteMap;
use rustc_hash::FxHashMap;

use super::{AttributeFacts, Children, Context, ElementFacts, Grain, Seen, Summary, ValueFacts};
use crate::base::Name;

impl Summary {
    /// Adds the documents of `other`. If the grains differ, the result is by element.
    pub fn merge(&mut self, other: Summary) {
        if self.contexts.is_empty() && self.documents == 0 {
            *self = other;
            return;
        }
        let grain = match (self.documents, other.documents) {
            (_, 0) => self.grain,
            _ if self.grain == other.grain => self.grain,
            _ => Grain::Element,
        };
        *self = Summary::unite([std::mem::take(self), other], grain);
    }

    /// The same facts with one context for each element name.
    ///
    /// A document in which an element has several paths counts once for each, in [`Seen`].
    #[cfg(test)]
    pub fn by_element(&self) -> Summary {
        Summary::unite([self.clone()], Grain::Element)
    }

    /// The union of `parts`, with its contexts in the canonical order.
    pub(in crate::grammar) fn unite(
        parts: impl IntoIterator<Item = Summary>,
        grain: Grain,
    ) -> Summary {
        let mut united = Summary { grain, ..Summary::default() };
        let mut known = FxHashMap::default();
        for part in parts {
            let targets = part.targets(grain, &mut known);
            let moved = |(name, context): (Name, usize)| (name, targets[context]);
            united.documents += part.documents;
            united.roots.extend(part.roots.into_iter().map(moved));
            let mut contexts: Vec<_> = targets.iter().copied().zip(part.contexts).collect();
            contexts.sort_by_key(|(target, _)| *target);
            for (target, Context { element, children, facts }) in contexts {
                if let Some(context) = united.contexts.get_mut(target) {
                    context.children.extend(children.into_iter().map(moved));
                    Arc::make_mut(&mut context.facts).merge(Arc::unwrap_or_clone(facts));
                } else {
                    let children = children.into_iter().map(moved).collect();
                    united.contexts.push(Context { element, children, facts });
                }
            }
        }
        united.into_canonical_order()
    }

    /// The number of each context among the `known` ones, which go by parent and element.
    fn targets(
        &self,
        grain: Grain,
        known: &mut FxHashMap<(Option<usize>, Name), usize>,
    ) -> Vec<usize> {
        let mut targets = vec![0; self.contexts.len()];
        let mut parents = vec![None; self.contexts.len()];
        for index in self.canonical_order() {
            let context = &self.contexts[index];
            let next = known.len();
            targets[index] = *known.entry((parents[index], context.element)).or_insert(next);
            if grain == Grain::Path {
                context.children.values().for_each(|&child| parents[child] = Some(targets[index]));
            }
        }
        targets
    }

    /// By name; or for paths, level by level and then by name.
    fn canonical_order(&self) -> Vec<usize> {
        if self.grain == Grain::Element {
            let mut order: Vec<usize> = (0..self.contexts.len()).collect();
            order.sort_by_key(|&index| self.contexts[index].element);
            return order;
        }
        let mut order: Vec<usize> = self.roots.values().copied().collect();
        let mut visited = 0;
        while let Some(&index) = order.get(visited) {
            order.extend(self.contexts[index].children.values());
            visited += 1;
        }
        order
    }

    fn into_canonical_order(mut self) -> Summary {
        let mut ranks = vec![0; self.contexts.len()];
        for (rank, index) in self.canonical_order().into_iter().enumerate() {
            ranks[index] = rank;
        }
        let children = self.contexts.iter_mut().flat_map(|context| context.children.iter_mut());
        children.chain(self.roots.iter_mut()).for_each(|(_, link)| *link = ranks[*link]);
        let mut ranked: Vec<_> = ranks.into_iter().zip(self.contexts).collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        self.contexts = ranked.into_iter().map(|(_, context)| context).collect();
        self
    }
}

impl ElementFacts {
    pub fn merge(&mut self, mut other: ElementFacts) {
        self.note_missing(&other);
        other.note_missing(self);
        self.seen.merge(other.seen);
        merge_maps(&mut self.sequences, other.sequences, Seen::merge);
        merge_options(&mut self.text, other.text, Seen::merge);
        merge_options(&mut self.white_space, other.white_space, Seen::merge);
        self.values.merge(other.values);
        merge_maps(&mut self.attributes, other.attributes, AttributeFacts::merge);
    }

    /// The same facts, but for the sequences.
    pub fn with_sequences(&self, sequences: Vec<(Children, Seen)>) -> ElementFacts {
        let mut facts = ElementFacts {
            seen: self.seen.clone(),
            sequences: LiteMap::new(),
            text: self.text.clone(),
            white_space: self.white_space.clone(),
            values: self.values.clone(),
            attributes: self.attributes.clone(),
        };
        facts.set_sequences(sequences);
        facts
    }

    /// Replaces the sequences. Those that are equal count together.
    pub fn set_sequences(&mut self, mut sequences: Vec<(Children, Seen)>) {
        sequences.sort_by(|(one, _), (other, _)| one.cmp(other));
        sequences.dedup_by(|(later, more), (earlier, seen)| {
            let is_same = later == earlier;
            if is_same {
                seen.merge(more.clone());
            }
            is_same
        });
        sequences.shrink_to_fit();
        self.sequences = LiteMap::from_sorted_store_unchecked(sequences);
    }

    /// An attribute that `other` never saw is missing from its first element.
    fn note_missing(&mut self, other: &ElementFacts) {
        for (name, attribute) in &mut self.attributes {
            if !other.attributes.contains_key(name) {
                merge_options(&mut attribute.missing, Some(other.seen.first.clone()), keep_least);
            }
        }
    }
}

impl AttributeFacts {
    fn merge(&mut self, other: AttributeFacts) {
        self.seen.merge(other.seen);
        merge_options(&mut self.missing, other.missing, keep_least);
        self.values.merge(other.values);
        self.unique &= other.unique;
        merge_options(&mut self.referenced, other.referenced, keep_least);
        self.overlaps = self.overlaps.take().zip(other.overlaps).and_then(|(mut all, more)| {
            all.extend(more);
            (all.len() <= AttributeFacts::MOST_OVERLAPS).then_some(all)
        });
    }
}

impl ValueFacts {
    fn merge(&mut self, other: ValueFacts) {
        merge_maps(&mut self.distinct, other.distinct, Seen::merge);
        merge_maps(&mut self.not_of_form, other.not_of_form, keep_least);
        self.overflowed |= other.overflowed;
        self.exhaustive |= other.exhaustive;
        if !self.exhaustive && self.distinct.len() > ValueFacts::MOST_KEPT {
            let all = std::mem::take(&mut self.distinct).into_iter();
            self.distinct = all.take(ValueFacts::MOST_KEPT).collect();
            self.overflowed = true;
        }
    }
}

impl Seen {
    /// Adds the occurrences of `other`. Documents that both saw count twice.
    pub fn merge(&mut self, other: Seen) {
        self.count += other.count;
        self.documents += other.documents;
        keep_least(&mut self.first, other.first);
    }
}

fn keep_least<T: Ord>(kept: &mut T, other: T) {
    if other < *kept {
        *kept = other;
    }
}

fn merge_options<T>(kept: &mut Option<T>, other: Option<T>, merge: impl Fn(&mut T, T)) {
    match (kept, other) {
        (Some(kept), Some(other)) => merge(kept, other),
        (kept @ None, other) => *kept = other,
        (Some(_), None) => {}
    }
}

fn merge_maps<K: Ord, V>(
    kept: &mut LiteMap<K, V>,
    other: LiteMap<K, V>,
    merge: impl Fn(&mut V, V),
) {
    let mut new = Vec::new();
    for (key, value) in other {
        match kept.get_mut(&key) {
            Some(known) => merge(known, value),
            None => new.push((key, value)),
        }
    }
    if !new.is_empty() {
        kept.extend(new);
    }
}
