//! Association rules over present and absent children, tested on demand with bit sets.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;

use super::frequent::Shape;
use super::share;
use crate::base::Name;
use crate::content::Expr;
use crate::grammar::NameMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Present(Name),
    Absent(Name),
}

/// The sequences that have all of `given` also have all of `then`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Association {
    pub given: Vec<Item>,
    pub then: Vec<Item>,
}

/// The labels of some sequences, in their recorded order, and the sequences that have each.
#[derive(Clone, Debug)]
pub struct Table {
    columns: NameMap<Column>,
    /// The instances of each sequence.
    weights: Vec<u64>,
}

#[derive(Clone, Debug, Default)]
struct Column {
    rows: FixedBitSet,
    /// How often the label occurs in each of those rows.
    repetitions: Vec<u64>,
}

impl Table {
    /// Labels that the sequences leave unordered keep the order of the `old` model.
    pub fn new(shapes: &[Shape], old: &Expr) -> Table {
        let empty =
            || Column { rows: FixedBitSet::with_capacity(shapes.len()), ..Column::default() };
        let order = recorded_order(shapes, old);
        let mut columns: NameMap<Column> = order.into_iter().map(|it| (it, empty())).collect();
        for (row, shape) in shapes.iter().enumerate() {
            for (name, count) in &shape.children.runs {
                let Column { rows, repetitions } = &mut columns[name];
                match repetitions.last_mut().filter(|_| rows.put(row)) {
                    Some(sum) => *sum += u64::from(*count),
                    None => {
                        rows.insert(row);
                        repetitions.push(u64::from(*count));
                    }
                }
            }
        }
        Table { columns, weights: shapes.iter().map(|shape| shape.count.instances).collect() }
    }

    pub fn labels(&self) -> impl ExactSizeIterator<Item = Name> + '_ {
        self.columns.keys().copied()
    }

    /// Where a tree stands in the recorded order.
    pub fn rank(&self, tree: &Expr) -> Option<usize> {
        tree.names().iter().filter_map(|name| self.columns.get_index_of(name)).min()
    }

    /// Whether the rule applies to some sequence and has confidence 1.
    pub fn holds(&self, rule: &Association) -> bool {
        let given = self.rows_with(&rule.given);
        !given.is_clear() && given.is_subset(&self.rows_with(&rule.then))
    }

    /// The rule's support and its confidence.
    pub fn measure(&self, rule: &Association) -> (f64, f64) {
        let weight = |items: &[Item]| self.rows_with(items).ones().map(|it| self.weights[it]).sum();
        let both = weight(&[&rule.given[..], &rule.then].concat());
        (share(both, weight(&[])), share(both, weight(&rule.given)))
    }

    /// `one → other`.
    pub fn implies(&self, one: Name, other: Name) -> bool {
        self.columns[&one].rows.is_subset(&self.columns[&other].rows)
    }

    /// `one → ¬other`.
    pub fn excludes(&self, one: Name, other: Name) -> bool {
        self.columns[&one].rows.is_disjoint(&self.columns[&other].rows)
    }

    /// Whether some sequence has none of `labels`.
    pub fn may_lack(&self, labels: &[Name]) -> bool {
        !self.rows_with(&absent(labels.iter().copied())).is_clear()
    }

    pub fn repeats(&self, label: Name) -> bool {
        self.columns[&label].repetitions.iter().any(|&count| count > 1)
    }

    /// Whether two labels are a group: they repeat, and always equally often.
    pub fn repeat_together(&self, one: Name, other: Name) -> bool {
        let [first, second] = [one, other].map(|label| &self.columns[&label]);
        self.repeats(one) && first.rows == second.rows && first.repetitions == second.repetitions
    }

    fn rows_with(&self, items: &[Item]) -> FixedBitSet {
        let mut rows = FixedBitSet::with_capacity(self.weights.len());
        rows.insert_range(..);
        for item in items {
            match item {
                Item::Present(label) => rows.intersect_with(&self.columns[label].rows),
                Item::Absent(label) => rows.difference_with(&self.columns[label].rows),
            }
        }
        rows
    }
}

pub fn present(labels: impl IntoIterator<Item = Name>) -> Vec<Item> {
    labels.into_iter().map(Item::Present).collect()
}

pub fn absent(labels: impl IntoIterator<Item = Name>) -> Vec<Item> {
    labels.into_iter().map(Item::Absent).collect()
}

/// A topological order of "first occurs before". A cycle is broken at the label that the fewest
/// instances have after a label still to be placed.
fn recorded_order(shapes: &[Shape], old: &Expr) -> Vec<Name> {
    let mut followers = NameMap::<NameMap<u64>>::default();
    let mut pressure = BTreeMap::<Name, u64>::new();
    for shape in shapes {
        let firsts: NameMap<()> = shape.children.runs.iter().map(|run| (run.0, ())).collect();
        for (index, &label) in firsts.keys().enumerate() {
            let own = pressure.entry(label).or_default();
            if let Some((&before, ())) = index.checked_sub(1).and_then(|it| firsts.get_index(it)) {
                *own += shape.count.instances;
                *followers.entry(before).or_default().entry(label).or_default() +=
                    shape.count.instances;
            }
        }
    }
    let declared: NameMap<usize> = old.names().into_iter().zip(0..).collect();
    let key = |label, weight| (weight, declared.get(&label).copied().unwrap_or(usize::MAX), label);
    let mut waiting: BTreeSet<_> = pressure.iter().map(|(&it, &weight)| key(it, weight)).collect();
    let mut order = Vec::new();
    while let Some((.., label)) = waiting.pop_first() {
        order.push(label);
        pressure.remove(&label);
        for (&next, weight) in followers.get(&label).into_iter().flatten() {
            if let Some(left) = pressure.get_mut(&next) {
                waiting.remove(&key(next, *left));
                *left -= weight;
                waiting.insert(key(next, *left));
            }
        }
    }
    order
}
