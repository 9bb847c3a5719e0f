//! What the closure needs to know of content models, and the grammars that it starts from.

use std::sync::Arc;

use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::grammar::{Grammar, NameMap, Rule, Text, Tree};

/// The reduced grammar, in which moreover each name in a model is in some word of it.
pub fn trimmed(grammar: &Grammar) -> Grammar {
    fn has_dead_part(model: &Expr) -> bool {
        *model == Expr::Nothing
            || model.as_repeat().1.max == Some(0)
            || model.parts().iter().any(has_dead_part)
    }
    let mut grammar = grammar.clone();
    for rule in grammar.rules.values_mut().filter(|rule| has_dead_part(&rule.content)) {
        *rule = Arc::new(rule.with_content(rule.content.tidied()));
    }
    grammar.reduced()
}

/// The grammar in which a run of text is a leaf like any other child.
pub fn with_text_leaves(grammar: &Grammar) -> Grammar {
    let leaf = Tree::text_leaf();
    let text = Expr::Name(leaf).star();
    let mut grammar = grammar.clone();
    for rule in grammar.rules.values_mut().filter(|rule| rule.text >= Text::Free) {
        let is_name = |part: &Expr| matches!(part, Expr::Name(_));
        let content = match rule.content.tidied() {
            Expr::Repeat(body, Occurs::STAR) if body.alternatives().iter().all(is_name) => {
                Expr::any_of([leaf].into_iter().chain(body.names()))
            }
            other => {
                let followed = &mut |name| Expr::sequence([Expr::Name(name), text.clone()]);
                Expr::sequence([text.clone(), other.substitute(followed)])
            }
        };
        *rule = Arc::new(rule.with_content(content));
    }
    grammar.set_rule(leaf, Rule { text: Text::Free, ..Rule::structural(leaf, Expr::Empty) });
    grammar
}

/// The most names in one word of `model` that `counts` picks.
pub fn most_occurrences(model: &Expr, counts: &impl Fn(Name) -> bool) -> u64 {
    let parts = model.parts().iter().map(|part| most_occurrences(part, counts));
    match model {
        Expr::Name(name) => counts(*name).into(),
        Expr::Choice(_) => parts.max().unwrap_or(0),
        Expr::Repeat(_, occurs) => {
            parts.sum::<u64>().saturating_mul(occurs.max.map_or(u64::MAX, u64::from))
        }
        _ => parts.fold(0, u64::saturating_add),
    }
}

/// Adds the names that stand before a member in some word, and those that stand after one.
/// Returns whether `model` has a member at all.
pub fn collect_sides(
    model: &Expr,
    is_member: &impl Fn(Name) -> bool,
    sides: &mut [NameMap<()>; 2],
) -> bool {
    let parts = model.parts();
    let holding: Vec<usize> =
        (0..parts.len()).filter(|&at| collect_sides(&parts[at], is_member, sides)).collect();
    let (Some(&first), Some(&last)) = (holding.first(), holding.last()) else {
        return matches!(model, Expr::Name(name) if is_member(*name));
    };
    for (at, part) in parts.iter().enumerate() {
        let beside = match model {
            Expr::Sequence(_) => [at < last, at > first],
            Expr::All(_) => [at != first || at != last; 2],
            Expr::Repeat(_, occurs) => [occurs.repeats(); 2],
            _ => [false; 2],
        };
        for (side, _) in sides.iter_mut().zip(beside).filter(|(_, is_beside)| *is_beside) {
            part.for_each_name(&mut |name| side.extend([(name, ())]));
        }
    }
    true
}

/// Whether each member of each `all` group is a name, as the automata require.
pub fn is_searchable(model: &Expr) -> bool {
    match model {
        Expr::All(members) => members.iter().all(|it| matches!(it.without_option(), Expr::Name(_))),
        _ => model.parts().iter().all(is_searchable),
    }
}
