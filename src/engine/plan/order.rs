//! The order that a content model gives to the names of children.

use std::ops::RangeInclusive;

use crate::base::Name;
use crate::content::Expr;
use crate::grammar::NameMap;

/// Groups of names. Within one group, children keep the order that they have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Order(pub Vec<Vec<Name>>);

impl Order {
    /// Stands for the names that no group lists. Without it, they come last.
    pub fn others() -> Name {
        Name::new("*")
    }

    /// The finest order that every sequence of `model` keeps to.
    pub fn of(model: &Expr) -> Order {
        let mut spans = NameMap::default();
        note_spans(model, &mut 0, &mut spans);
        spans.sort_by(|_, one, _, other| one.0.cmp(&other.0));
        let (mut groups, mut reached) = (Vec::<Vec<Name>>::new(), 0);
        for (name, (first, last)) in spans {
            match groups.last_mut() {
                Some(group) if first <= reached => group.push(name),
                _ => groups.push(vec![name]),
            }
            reached = reached.max(last);
        }
        Order(groups)
    }

    pub fn ranks(&self) -> Ranks {
        let listed = self.0.iter().enumerate();
        let listed: NameMap<usize> =
            listed.flat_map(|(rank, names)| names.iter().map(move |&name| (name, rank))).collect();
        Ranks { others: listed.get(&Order::others()).copied().unwrap_or(self.0.len()), listed }
    }
}

#[derive(Clone)]
pub struct Ranks {
    listed: NameMap<usize>,
    others: usize,
}

impl Ranks {
    pub fn of(&self, name: Name) -> usize {
        self.listed.get(&name).copied().unwrap_or(self.others)
    }
}

/// For each name, the first and the last position that it has or that a loop can take it to.
fn note_spans(model: &Expr, position: &mut usize, spans: &mut NameMap<(usize, usize)>) {
    let is_unordered =
        matches!(model, Expr::All(_) | Expr::Name(_)) || model.as_repeat().1.repeats();
    if !is_unordered {
        return model.parts().iter().for_each(|part| note_spans(part, position, spans));
    }
    *position += 1;
    model.for_each_name(&mut |name| spans.entry(name).or_insert((*position, 0)).1 = *position);
}

/// Whether every sequence of `model` has its names by rising rank.
pub(super) fn is_in_order(model: &Expr, rank: &impl Fn(Name) -> usize) -> bool {
    ranks_in(model, rank).is_ok()
}

struct OutOfOrder;

fn ranks_in(
    model: &Expr,
    rank: &impl Fn(Name) -> usize,
) -> Result<Option<RangeInclusive<usize>>, OutOfOrder> {
    if let Expr::Name(name) = model {
        return Ok(Some(rank(*name)..=rank(*name)));
    }
    let mut all: Option<RangeInclusive<usize>> = None;
    for part in model.parts() {
        let Some(own) = ranks_in(part, rank)? else { continue };
        all = Some(match all {
            Some(before) if matches!(model, Expr::Sequence(_)) && before.end() > own.start() => {
                return Err(OutOfOrder);
            }
            Some(before) => *before.start().min(own.start())..=*before.end().max(own.end()),
            None => own,
        });
    }
    let is_unordered = matches!(model, Expr::All(_)) || model.as_repeat().1.repeats();
    match all {
        Some(all) if is_unordered && all.start() != all.end() => Err(OutOfOrder),
        all => Ok(all),
    }
}
