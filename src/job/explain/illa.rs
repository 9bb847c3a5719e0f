//! Words for the search of one element's model.

use super::Why;
use super::change::before_and_after;
use crate::base::{Line, Name, Tone, counted};
use crate::content::{Expr, Matcher, clash, is_included};
use crate::engine::illa::{Edit, EditKind, Illa, Node, NodeId, Pruned, Status, Step};

/// A part with more names than this is shown by its ends.
const LONGEST_PART: usize = 4;
/// A sequence with more children than this is shown by its start.
const LONGEST_WORD: usize = 12;

/// A part of a model, with the middle of a long one left out.
pub fn part(expr: &Expr) -> String {
    let (inner, occurs) = expr.as_repeat();
    match inner.parts() {
        [only] if expr.size() > LONGEST_PART => format!("({}){occurs}", part(only)),
        [first, .., last] if expr.size() > LONGEST_PART => {
            let sign = if matches!(inner, Expr::Choice(_)) { " |" } else { "," };
            let end = |end: &Expr| {
                if end.size() > 1 { format!("(…){}", end.as_repeat().1) } else { end.to_string() }
            };
            let middle =
                if inner.parts().len() > 2 { format!(" …{sign}") } else { String::new() };
            format!("({}{sign}{middle} {}){occurs}", end(first), end(last))
        }
        _ => expr.to_string(),
    }
}

/// `a b c`, or `no children`.
pub fn word(names: &[Name]) -> String {
    let shown: Vec<&str> = names.iter().take(LONGEST_WORD).map(|name| name.as_str()).collect();
    match names.len() {
        0 => "no children".to_owned(),
        1..=LONGEST_WORD => shown.join(" "),
        count => format!("{} … ({count} in all)", shown.join(" ")),
    }
}

/// `add officephone? after cellphone`.
pub fn edit(edit: &Edit) -> Line {
    let old = part(&edit.part);
    let add = |new: &Expr, place| {
        Line::plain("add ").with(Tone::Good, part(new)).text(place).accent(&old)
    };
    match &edit.kind {
        EditKind::Optional => Line::plain("make ").accent(&old).text(" optional"),
        EditKind::Repeat => Line::plain("let ").accent(&old).text(" repeat"),
        EditKind::Count(occurs) => Line::plain("count ").accent(&old).text(format!(" as {occurs}")),
        EditKind::Alternative(new) if edit.part.alternatives().len() > 1 => add(new, " to "),
        EditKind::Alternative(new) => add(new, " as an alternative to "),
        EditKind::InsertAfter(new) | EditKind::InsertBefore(new) if edit.part == Expr::Empty => {
            Line::plain("add ").with(Tone::Good, part(new))
        }
        EditKind::InsertBefore(new) => add(new, " before "),
        EditKind::InsertAfter(new) => add(new, " after "),
        EditKind::Swap => Line::plain("allow ").accent(&old).text(" in either order"),
        EditKind::AllGroup => Line::plain("make ").accent(&old).text(" an `all` group"),
        EditKind::AnyOrder => Line::plain("allow ").accent(&old).text(" in any order"),
    }
}

/// How a node was made.
pub fn origin(node: &Node) -> Line {
    node.origin.as_ref().map_or_else(|| Line::plain("the old model"), |(_, made)| edit(made))
}

/// `solved, 12.0 bits`, or why the node is not.
pub fn status(node: &Node) -> Line {
    let refuses = format!("refuses {}", counted(node.score.refused, "sequence"));
    match &node.status {
        Status::Solved => Line::toned(Tone::Good, format!("solved, {}", node.estimate())),
        Status::Open => Line::plain(format!("open, {refuses}")),
        Status::Failed => Line::plain(format!("failed, {refuses}")),
        Status::Pruned(reason) => Line::toned(Tone::Faint, format!("pruned, {}", pruned(reason))),
    }
}

fn pruned(reason: &Pruned) -> String {
    match reason {
        Pruned::Duplicate(twin) => format!("the same as #{twin}"),
        Pruned::NotDeterministic(Some(name)) => format!("<{name}> would match two places"),
        Pruned::NotDeterministic(None) => "not known to be deterministic".to_owned(),
        Pruned::Accepts(negative) => format!("lets in {}", word(negative)),
    }
}

pub fn headline(step: &Step) -> Line {
    match step {
        Step::Deepen { edits } => Line::plain(format!("allow {}", counted(*edits, "edit"))),
        Step::Fail { node, found, .. } => Line::plain(format!("parse #{node}: fails at "))
            .accent(found.map_or("the end".to_owned(), |name| format!("<{name}>"))),
        Step::Try { id, node } => {
            let solved = if node.status == Status::Solved { " ✓" } else { "" };
            Line::plain(format!("#{id} ")).then(origin(node)).with(Tone::Good, solved)
        }
        Step::Backtrack { edits } => {
            Line::plain(format!("backtrack to {}", counted(*edits, "edit")))
        }
        Step::Fallback { model: Some(_) } => {
            Line::toned(Tone::Warning, "fall back to a wider model")
        }
        Step::Fallback { model: None } => Line::toned(Tone::Bad, "no model found"),
    }
}

pub fn details(step: &Step) -> Vec<Line> {
    match step {
        Step::Deepen { .. } | Step::Backtrack { .. } => Vec::new(),
        Step::Fail { after, candidates, .. } => {
            let place = after.map_or("At the start".to_owned(), |name| format!("After <{name}>"));
            vec![Line::plain(format!(
                "{place}, the stack suggests {}.",
                counted(*candidates, "edit")
            ))]
        }
        Step::Try { node, .. } => {
            vec![Line::default().accent(part(&node.model)).text(": ").then(status(node))]
        }
        Step::Fallback { model } => model.iter().map(|it| Line::default().accent(it)).collect(),
    }
}

/// A node's model, against that of the node that it was made from.
pub fn difference(search: &Illa, id: NodeId) -> Line {
    let node = &search.nodes()[id];
    match &node.origin {
        Some((parent, _)) => {
            before_and_after(&search.nodes()[*parent].model.to_string(), &node.model.to_string())
        }
        None => Line::default().accent(&node.model),
    }
}

/// Why `step` is right, checked on the search just `after` it.
pub fn why(step: &Step, after: &Illa) -> Why {
    let nodes = after.nodes();
    match step {
        Step::Deepen { edits } => Why::new(
            "Silva et al., section 3.3",
            format!(
                "Models with fewer edits are tried first. The limit rises to {edits} because a node \
                 that still refuses a sequence could lead to a better model than any found so far."
            ),
        )
        .checking(
            format!("a node with {} is open", counted(edits - 1, "edit")),
            nodes.iter().any(|node| node.depth + 1 == *edits && node.status == Status::Open),
        ),
        Step::Fail { node, .. } => why_fail(*node, after),
        Step::Try { node, .. } => why_try(node, after),
        Step::Backtrack { .. } => Why::new(
            "Silva et al., appendix, Test_TS",
            "The most promising nodes led to nothing but pruned ones, so the search goes back to \
             nodes that it had passed over.",
        )
        .checking("there is no solution yet", after.best().is_none())
        .checking("a node is open", nodes.iter().any(|node| node.status == Status::Open)),
        Step::Fallback { model } => {
            let why = Why::new(
                "Silva et al., Algorithm 1",
                "The paper gives up here. We keep what we can of the best attempt and loosen the \
                 rest, which may let in much more than a few edits would.",
            );
            let why = why.checking("no node is a solution", after.best_node().is_none());
            model.iter().fold(why, |why, model| promises(why, model, after))
        }
    }
}

fn why_fail(node: NodeId, search: &Illa) -> Why {
    let (table, failure) = search.parse(node);
    let model = &search.nodes()[node].model;
    let why = Why::new(
        "Silva et al., appendix, Create_TS_Set",
        "The parser looks up the top of its stack and the next child in its table, and finds no \
         rule. Each candidate changes a part on the stack, or one just read. It need not get \
         past this child: it may only clear the way for another edit.",
    );
    let Some(failure) = failure else { return why };
    let limits = &search.task().limits;
    let candidates = search.candidates(&table, &failure);
    let kept: Result<Vec<bool>, _> =
        candidates.iter().map(|it| is_included(model, &it.model, limits)).collect();
    why.checking(
        format!("an automaton for the model also refuses {}", word(&failure.word)),
        !Matcher::new(model).accepts(failure.word.iter().copied()),
    )
    .checking(
        "every candidate keeps all that the model accepts",
        kept.ok().map(|kept| !kept.contains(&false)),
    )
}

fn why_try(node: &Node, search: &Illa) -> Why {
    const SOURCE: &str = "Silva et al., appendix, Test_TS";
    let (task, model) = (search.task(), &node.model);
    let mut matcher = Matcher::new(model);
    match &node.status {
        Status::Solved => {
            let text = format!(
                "This model takes every sequence. Its edits cost {}, and the sequences take {} to \
                 write down with it. The least sum wins, so a loose model pays for what it lets in.",
                node.price, node.score.bits
            );
            promises(Why::new(SOURCE, text), model, search)
        }
        Status::Open | Status::Failed => Why::new(SOURCE, "The edit loses nothing, but is not enough alone. The node may be expanded later.")
            .checking("the old model's sequences are kept", is_included(&task.model, model, &task.limits).ok())
            .checking("a sequence is still refused", !task.accepted.iter().all(|(it, _)| it.is_accepted_by(&mut matcher))),
        Status::Pruned(Pruned::Duplicate(twin)) => Why::new(SOURCE, "Other edits gave this model already, at no higher price.")
            .checking(format!("it is the model of #{twin}"), search.nodes()[*twin].model == *model),
        Status::Pruned(Pruned::NotDeterministic(_)) => Why::new(
            "XML 1.0, appendix E",
            "One cell of the table would hold two rules, so the grammar is not LL(1) and XML forbids the model.",
        )
        .checking("a child matches two places", clash(model, &task.limits).ok().map(|it| it.is_some())),
        Status::Pruned(Pruned::Accepts(negative)) => Why::new(
            "Silva et al., section 4",
            "The model has a sequence that must stay invalid. Edits only add sequences, so none can mend that.",
        )
        .checking(format!("it accepts {}", word(negative)), matcher.accepts(negative.iter().copied())),
    }
}

fn promises(why: Why, model: &Expr, search: &Illa) -> Why {
    let (task, mut matcher) = (search.task(), Matcher::new(model));
    let why = why
        .checking(
            "the old model's sequences are kept",
            is_included(&task.model, model, &task.limits).ok(),
        )
        .checking(
            "the documents' sequences are accepted",
            task.accepted.iter().all(|(it, _)| it.is_accepted_by(&mut matcher)),
        )
        .checking(
            "the model is deterministic",
            clash(model, &task.limits).ok().map(|it| it.is_none()),
        );
    if task.negatives.is_empty() {
        return why;
    }
    why.checking(
        "the negatives are refused",
        !task.negatives.iter().any(|it| matcher.accepts(it.iter().copied())),
    )
}
