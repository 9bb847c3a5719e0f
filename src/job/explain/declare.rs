//! Why a context's new rule is right, and why the whole result is.

use super::{Why, frequent_why, illa};
use crate::base::counted;
use crate::content::{Expr, clash, is_included};
use crate::engine::change::{Change, ChangeKind};
use crate::engine::evolve::{Declarations, Deriving, Evolve, Strategy, Subject};
use crate::engine::models::{Source, literal_union};
use crate::grammar::{Class, Grain};

pub fn why_declare(subject: &Subject, source: &Source, changes: &[Change], run: &Evolve) -> Why {
    let (index, context, limits) =
        (subject.context, &run.contexts()[subject.context], &run.problem().limits);
    let model = run.rule(index).map_or(Expr::Nothing, |rule| rule.content);
    let specification = match run.problem().language.declarations {
        Declarations::Types => "XML Schema 1.0, sections 3.2 to 3.4",
        _ => "XML 1.0, sections 3.2 and 3.3",
    };
    let uses = counted(context.facts.as_ref().map_or(0, |facts| facts.seen.count), "use");
    let (authority, text) = match source {
        Source::Frequent => return frequent_why::declare(context.old.as_deref(), &model, changes, limits),
        Source::Kept => (specification, "The children fit as they are.".to_owned()),
        Source::Union => (specification, "The model is the union of all that the inputs have here. The papers speak of elements only.".to_owned()),
        Source::Edits(edits) => {
            let edits: Vec<String> = edits.iter().map(|edit| illa::edit(edit).to_string()).collect();
            ("Silva et al., Algorithm 1", format!("The cheapest solution wins: {}.", edits.join("; ")))
        }
        Source::Fallback => ("Silva et al., Algorithm 1", "No solution was found, so the fallback stands.".to_owned()),
        Source::Listed => ("XML 1.0, section 3.2.2", "An element with text can only list its children.".to_owned()),
        Source::Learnt => (specification, format!("The model is learnt from the children in {uses} of <{}>.", subject.title)),
        Source::Bred => ("Silva et al., Algorithm 2", format!("The fittest model for {uses} of <{}> wins.", subject.title)),
        Source::KnownType => (specification, "A type that the schema has already takes all that the inputs have here.".to_owned()),
        Source::Picked => (specification, "You picked this model.".to_owned()),
    };
    let rest = match run.method().strategy.infers() {
        true => {
            "An attribute is required if it is always there; a list of values, a fixed value or an ID needs enough uses to rule out chance."
        }
        false => "Text and attributes change by the least that the inputs need.",
    };
    let mut why = Why::new(authority, format!("{text} {rest}"));
    if context.rules().next().is_some() {
        why = why.checking("the old model's sequences are kept", keeps_old(index, run));
    }
    if context.facts.is_some() && run.method().strategy != Strategy::Frequent {
        why = why.checking(
            "the children, text and attributes of each use fit",
            takes_documents(index, run),
        );
    }
    let changes_model = changes.iter().any(|change| {
        matches!(change.kind, ChangeKind::Content { .. } | ChangeKind::NewElement(_))
    });
    let is_exact = run.method().strategy == Strategy::Least
        && run.problem().language.declarations == Declarations::None;
    if is_exact && changes.iter().all(|change| change.widened.is_none()) {
        let needed = Expr::choice(
            [context.declared_model()]
                .into_iter()
                .chain(context.facts.as_deref().map(literal_union)),
        );
        why = why.checking(
            "it gains no sequence that no input has",
            is_included(&model, &needed, limits).ok(),
        );
    } else if changes_model && run.problem().language.needs_determinism {
        why = why.checking(
            "the model is deterministic",
            clash(&model, limits).ok().map(|clash| clash.is_none()),
        );
    }
    why
}

pub fn why_derive(before: &Evolve, subject: &Subject, kind: Deriving, after: &Evolve) -> Why {
    let text = match kind {
        Deriving::Lift => {
            "A derived type has gained something in the part that it inherits, or that it may only narrow. It stays derived only if its base gains that too."
        }
        Deriving::Inherit => "Its base has changed, and a derived type has all that its base has.",
        Deriving::Detach => {
            "No legal type has both what this one needs and what its base now says, so it says all of it for itself."
        }
    };
    let rules = before.rule(subject.context).zip(after.rule(subject.context));
    let keeps = rules.and_then(|(old, new)| {
        let keeps_attributes =
            old.attributes.declared.keys().all(|name| new.attributes.declared.contains_key(name));
        Some(
            keeps_attributes
                && is_included(&old.content, &new.content, &after.problem().limits).ok()?,
        )
    });
    Why::new("XML Schema 1.0, section 3.4.6", text)
        .checking("it keeps every sequence and every attribute", keeps)
}

pub fn why_share(before: &Evolve, after: &Evolve) -> Why {
    let keeps = |index: usize| match before.rule(index).zip(after.rule(index)) {
        Some((old, new)) if old.content != new.content => {
            is_included(&old.content, &new.content, &after.problem().limits).ok()
        }
        _ => Some(true),
    };
    let kept: Option<Vec<bool>> = (0..after.contexts().all.len()).map(keeps).collect();
    let text = "The author wrote one list for all these elements, and you chose to keep it one. An element \
            whose model would become illegal stays as it is.";
    Why::new("Your choice", text)
        .checking("each model keeps every sequence", kept.map(|kept| !kept.contains(&false)))
}

pub fn why_finish(run: &Evolve) -> Why {
    let (strategy, grain) = (run.method().strategy, run.problem().language.grain);
    let why = match (strategy, grain) {
        (Strategy::Frequent, _) => return frequent_why::done(run),
        (Strategy::Least, Grain::Element) => Why::new(
            "Chabin et al., Theorems 3.2 and 3.3",
            format!(
                "No non-terminals compete, so the grammar is local. Each merge added only trees \
                 that any local language holding the inputs must have, so it is the least one{}.",
                if run.changes().iter().any(|change| change.widened.is_some()) {
                    ", apart from the steps marked as widened"
                } else {
                    ""
                }
            ),
        )
        .checking("the grammar is local", run.working_grammar().class() == Class::Local),
        (Strategy::Least, Grain::Path) => Why::new(
            "Chabin et al., Theorem 3.5",
            "No two non-terminals compete in one rule, so the grammar is single-type. Each set \
             joined only rules that one path reaches, as any single-type grammar must.",
        )
        .checking("the grammar is single-type", run.working_grammar().class() <= Class::SingleType),
        (Strategy::Search, _) => Why::new(
            "Silva et al., section 3",
            "Each edit only adds sequences, so every document that was valid still is.",
        ),
        (Strategy::Auto | Strategy::Silla, _) => Why::new(
            "The promises",
            "Each element has a declaration. The schema is now written, read back and checked.",
        ),
    };
    let all = 0..run.contexts().all.len();
    let kept: Option<Vec<bool>> = all
        .clone()
        .filter(|&index| run.contexts()[index].has_evidence())
        .map(|index| keeps_old(index, run))
        .collect();
    let why = match run.problem().schemas.is_empty() {
        true => why,
        false => why.checking("every old model is kept", kept.map(|kept| !kept.contains(&false))),
    };
    let why = match run.problem().documents.contexts.is_empty() {
        true => why,
        false => why.checking(
            "every element of the documents fits",
            all.into_iter().all(|index| takes_documents(index, run)),
        ),
    };
    let is_handled = |name: &str| {
        run.refuses(name) == Some(true) || run.inseparable().iter().any(|(own, _)| **own == *name)
    };
    match &run.problem().rejects[..] {
        [] => why,
        rejects => why.checking(
            "every document given with --reject is refused or reported",
            rejects.iter().all(|reject| is_handled(&reject.name)),
        ),
    }
}

/// A wildcard that has taken over other particles has their sequences under its own symbol.
fn keeps_old(index: usize, run: &Evolve) -> Option<bool> {
    let (old, Some(new)) = (run.contexts()[index].declared_model(), run.rule(index)) else {
        return Some(true);
    };
    let is_absorbed = new
        .content
        .names()
        .into_iter()
        .any(|symbol| run.contexts().wildcards.get(symbol).is_some())
        && old.names().into_iter().any(|symbol| !new.content.mentions(symbol));
    if is_absorbed {
        None
    } else {
        Some(new.any || is_included(&old, &new.content, &run.problem().limits).ok()?)
    }
}

fn takes_documents(index: usize, run: &Evolve) -> bool {
    let facts =
        run.contexts()[index].own_facts.as_ref().filter(|facts| !facts.sequences.is_empty());
    facts.is_none_or(|facts| run.rule(index).is_some_and(|rule| rule.admits(facts)))
}
