//! Wide records, made narrow for the automata.
//!
//! The automaton of n optional fields has n²/2 moves. But where a run of fields stands unchanged
//! in every place that has its names, one optional name can stand for it. What is left follows the
//! differences between the models, and not their width.

use std::mem::{Discriminant, discriminant};

use rustc_hash::FxHashMap;

use super::{Expr, Occurs};
use crate::base::Name;

/// A model of a greater [`width`] is wide.
const WIDEST_NARROW: usize = 64;
/// A narrower run is cheap as it is, and an exact union may need to write it in another way.
const NARROWEST_FOLDED: usize = 8;

/// The most optional parts that stand in a row, those of nested groups included. The members of an
/// `all` group and the repeating alternatives of a choice count as optional.
pub fn width(model: &Expr) -> usize {
    measure(model).widest
}

/// Whether the work on `model` has to stay clear of its automaton.
pub fn is_wide(model: &Expr) -> bool {
    width(model) > WIDEST_NARROW
}

struct Measure {
    is_nullable: bool,
    /// The optional parts that this part adds to a row.
    optional: usize,
    widest: usize,
}

fn measure(model: &Expr) -> Measure {
    let (mut row, mut optional, mut widest, mut nullable) = (0, 0, 0, 0);
    for part in model.parts() {
        // Like optional parts, these have a state each, from which all the others may come next.
        let is_free = match model {
            Expr::All(_) => true,
            Expr::Choice(_) => part.as_repeat().1.repeats(),
            _ => false,
        };
        let part = measure(part);
        if part.is_nullable || is_free {
            row += part.optional.max(1);
            optional += part.optional.max(1);
        } else if matches!(model, Expr::Sequence(_)) {
            row = 0;
        }
        nullable += usize::from(part.is_nullable);
        widest = widest.max(part.widest).max(row);
    }
    let is_nullable = match model {
        Expr::Nothing | Expr::Name(_) => false,
        Expr::Empty | Expr::Sequence(_) | Expr::All(_) => nullable == model.parts().len(),
        Expr::Choice(_) => nullable > 0,
        Expr::Repeat(_, occurs) => occurs.min == 0 || nullable > 0,
    };
    Measure { is_nullable, optional, widest }
}

/// The runs that can be folded in some models. The first name of a run stands for it.
pub(super) struct Folding {
    runs: FxHashMap<Name, Run>,
}

struct Run {
    /// Its parts, as a group of the kind that they stand in.
    group: Expr,
    /// A shortest word that has the first name.
    word: Vec<Name>,
}

/// Two parts that stand next to each other in a group of one kind.
type Link<'a> = (Discriminant<Expr>, &'a Expr, &'a Expr);

/// How often each thing occurs in the models.
#[derive(Default)]
struct Counts<'a> {
    names: FxHashMap<Name, usize>,
    optional_parts: FxHashMap<(Discriminant<Expr>, &'a Expr), usize>,
    links: FxHashMap<Link<'a>, usize>,
}

impl Folding {
    /// `None` unless one of `models` is wide and there is something to fold.
    pub fn of(models: &[&Expr]) -> Option<Folding> {
        if !models.iter().any(|model| is_wide(model)) {
            return None;
        }
        Folding::of_runs_from(NARROWEST_FOLDED, models)
    }

    pub fn of_runs_from(narrowest: usize, models: &[&Expr]) -> Option<Folding> {
        let mut counts = Counts::default();
        models.iter().for_each(|model| counts.add(model));
        let mut folding = Folding { runs: FxHashMap::default() };
        models.iter().for_each(|model| folding.find_runs(model, narrowest, &counts));
        (!folding.runs.is_empty()).then_some(folding)
    }

    fn find_runs(&mut self, model: &Expr, narrowest: usize, counts: &Counts) {
        let kind = discriminant(model);
        for parts in model.parts().chunk_by(|one, next| counts.are_bound((kind, one, next))) {
            if counts.copies_of_closed(kind, &parts[0]).is_some() {
                let group = regroup(model, parts.to_vec());
                if width(&group) >= narrowest
                    && let Some(name) = first_name(&parts[0])
                    && let Some(word) = group.shortest_word_with(name, |_| Some(1))
                {
                    self.runs.insert(name, Run { group, word });
                    continue;
                }
            }
            parts.iter().for_each(|part| self.find_runs(part, narrowest, counts));
        }
    }

    /// `model` with `name?` for each run.
    pub fn fold(&self, model: &Expr) -> Expr {
        if !has_runs(model) {
            return model.map_parts(|part| self.fold(part));
        }
        let (mut folded, mut rest) = (Vec::new(), model.parts());
        while let Some(part) = rest.first() {
            let run = first_name(part).and_then(|name| self.runs.get_key_value(&name));
            match run.filter(|(_, run)| run.begins(model, rest)) {
                Some((&name, run)) => {
                    folded.push(Expr::Name(name).optional());
                    rest = &rest[run.group.parts().len()..];
                }
                None => {
                    folded.push(self.fold(part));
                    rest = &rest[1..];
                }
            }
        }
        regroup(model, folded)
    }

    /// `model` with the runs back in it. A name that is not optional gains the empty word by this.
    pub fn unfold(&self, model: &Expr) -> Expr {
        if let Some(run) = self.run_for(model) {
            return run.group.clone();
        }
        if !has_runs(model) {
            return model.map_parts(|part| self.unfold(part));
        }
        let mut parts = Vec::new();
        for part in model.parts() {
            match self.run_for(part) {
                Some(run) if discriminant(&run.group) == discriminant(model) => {
                    parts.extend_from_slice(run.group.parts());
                }
                _ => parts.push(self.unfold(part)),
            }
        }
        regroup(model, parts)
    }

    fn run_for(&self, part: &Expr) -> Option<&Run> {
        match part.as_repeat() {
            (Expr::Name(name), Occurs::ONCE | Occurs::OPTIONAL) => self.runs.get(name),
            _ => None,
        }
    }

    /// Whether a word of a folded model is also one of the model itself.
    pub fn keeps_word(&self, word: &[Name]) -> bool {
        word.iter().filter_map(|name| self.runs.get(name)).all(|run| run.word.len() == 1)
    }

    /// The place among the names of the model that `position` has among those of `folded`.
    pub fn unfolded_position(&self, folded: &Expr, position: usize) -> usize {
        let mut sizes = Vec::new();
        folded.for_each_name(&mut |name| {
            sizes.push(self.runs.get(&name).map_or(1, |run| run.group.size()));
        });
        sizes[..position].iter().sum()
    }
}

impl Run {
    /// Whether the `rest` of the parts of `group` begins with this run.
    fn begins(&self, group: &Expr, rest: &[Expr]) -> bool {
        discriminant(group) == discriminant(&self.group) && rest.starts_with(self.group.parts())
    }
}

impl<'a> Counts<'a> {
    fn add(&mut self, model: &'a Expr) {
        if let Expr::Name(name) = model {
            *self.names.entry(*name).or_default() += 1;
        }
        model.parts().iter().for_each(|part| self.add(part));
        if !has_runs(model) {
            return;
        }
        let (kind, mut before) = (discriminant(model), None);
        for part in model.parts() {
            let optional = Some(part).filter(|part| part.is_nullable());
            if let Some(part) = optional {
                *self.optional_parts.entry((kind, part)).or_default() += 1;
                if let Some(before) = before {
                    *self.links.entry((kind, before, part)).or_default() += 1;
                }
            }
            before = optional;
        }
    }

    /// How often an optional part occurs, if its names are distinct and occur nowhere else.
    fn copies_of_closed(&self, kind: Discriminant<Expr>, part: &Expr) -> Option<usize> {
        let copies = *self.optional_parts.get(&(kind, part))?;
        let mut is_closed = part.size() > 0;
        part.for_each_name(&mut |name| is_closed &= self.names[&name] == copies);
        is_closed.then_some(copies)
    }

    /// Whether both parts are closed, and neither occurs without the other beside it.
    fn are_bound(&self, link: Link) -> bool {
        let (kind, one, next) = link;
        self.links.get(&link).is_some_and(|&count| {
            [one, next].iter().all(|part| self.copies_of_closed(kind, part) == Some(count))
        })
    }
}

/// Whether neighbouring parts of `model` make a group of the same kind. In `all` they do not.
fn has_runs(model: &Expr) -> bool {
    matches!(model, Expr::Sequence(_) | Expr::Choice(_))
}

/// A sequence or a choice, as `group` is, of other parts.
fn regroup(group: &Expr, parts: Vec<Expr>) -> Expr {
    match group {
        Expr::Choice(_) => Expr::Choice(parts.into()),
        _ => Expr::Sequence(parts.into()),
    }
}

fn first_name(part: &Expr) -> Option<Name> {
    match part {
        Expr::Name(name) => Some(*name),
        _ => part.parts().iter().find_map(first_name),
    }
}
