//! Words for the steps towards the least local grammar.

use super::Why;
use super::exchange::{exchange, keeps_derivations};
use crate::base::{Limits, Line, Name, Tone, counted, list_of};
use crate::content::Expr;
use crate::engine::evolve::Evolve;
use crate::engine::inclusion::decide;
use crate::engine::least::Step;
use crate::grammar::{Class, Competition, Grammar};

pub(super) fn headline(step: &Step) -> Line {
    match step {
        Step::Normalise { schema: 0, rules, .. } => {
            Line::plain(format!("normalise: {}", counted(*rules, "rule")))
        }
        Step::Normalise { schema, rules, .. } => {
            Line::plain(format!("normalise schema {}: {}", schema + 1, counted(*rules, "rule")))
        }
        Step::Describe { rules, .. } => {
            Line::plain(format!("documents' grammar: {}", counted(*rules, "rule")))
        }
        Step::Unite { merges, .. } => {
            Line::plain(format!("unite: {}", counted(*merges, "competing pair")))
        }
        Step::Merge { pair, .. } => {
            Line::plain("merge ").accent(pair.first).text(", ").accent(pair.second)
        }
    }
}

pub(super) fn details(step: &Step) -> Vec<Line> {
    vec![match step {
        Step::Normalise { unused, .. } if unused.is_empty() => {
            Line::plain("Each name has one rule, and each rule can be used.")
        }
        Step::Normalise { unused, .. } => {
            Line::plain("No document can use ").accent(list_of(unused, "or")).text(".")
        }
        Step::Describe { documents, .. } => Line::plain(format!(
            "Each element of the {} gets a rule that lists the children it has there.",
            counted(*documents, "document")
        )),
        Step::Unite { rules, .. } => Line::plain(format!(
            "Together the {rules} rules accept every input, but a DTD has one rule per element."
        )),
        Step::Merge { pair, grows: false, .. } => both_produce(pair)
            .text(format!(", and {} has no children that {} lacks.", pair.second, pair.first)),
        Step::Merge { pair, first, second, new_children, .. } => {
            return merge_details(pair, [first, second], new_children);
        }
    }]
}

pub(super) fn why(before: &Evolve, step: &Step, after: &Evolve) -> Why {
    let problem = after.problem();
    match step {
        Step::Normalise { schema, .. } => {
            let whole = &problem.schemas[*schema];
            Why::new(
                "Chabin et al., Definitions 2.5 to 2.7",
                "Each non-terminal gets one rule, and rules that no tree can use are set aside. \
                 Merging such a rule would let in trees that nothing asked for.",
            )
            .checking(
                "the rules that are left derive every tree of the schema",
                decide(whole, &whole.reduced(), &problem.limits).holds(),
            )
        }
        Step::Describe { .. } => Why::new(
            "Chabin et al., Example 1.1",
            "The documents become a grammar of their own. Its non-terminals are primed where \
             the schema has the same element, so that the two grammars share none.",
        )
        .checking(
            "each sequence of children in the documents has a rule",
            describes_documents(after),
        ),
        Step::Unite { merges, .. } => Why::new(
            "Chabin et al., Definitions 2.8 and 2.9",
            "All rules and all start symbols together accept exactly what the inputs accept. \
             Two non-terminals that produce one element compete, and a DTD cannot tell them apart.",
        )
        .checking(
            format!("the union is {}", if *merges == 0 { "local already" } else { "not local" }),
            (after.working_grammar().class() == Class::Local) == (*merges == 0),
        ),
        Step::Merge { pair, .. } => {
            why_merge(pair, &before.working_grammar(), &after.working_grammar(), &problem.limits)
        }
    }
}

fn both_produce(pair: &Competition) -> Line {
    Line::plain("Both produce ").accent(format!("<{}>", pair.element))
}

fn merge_details(pair: &Competition, models: [&Expr; 2], new_children: &[Name]) -> Vec<Line> {
    let mut lines = vec![both_produce(pair).text(", and a DTD has one rule per name.")];
    let [first, second] = models.map(|model| abridged(model, new_children));
    if [&first, &second] != models && !new_children.is_empty() {
        lines.push(Line::plain("New here: ").accent(list_of(new_children, "and")));
    }
    let rule = Line::plain(format!("New rule: {} | ", first.in_paper_notation()));
    lines.push(rule.with(Tone::Marked, second.in_paper_notation()));
    lines
}

/// `model` for reading. Of a long one, each choice keeps its two shortest alternatives, those with
/// a `wanted` name before the others, and `…` stands for the rest.
pub fn abridged(model: &Expr, wanted: &[Name]) -> Expr {
    const LONGEST_WHOLE: usize = 30;
    if model.size() > LONGEST_WHOLE { with_few_alternatives(model, wanted) } else { model.clone() }
}

fn with_few_alternatives(model: &Expr, wanted: &[Name]) -> Expr {
    const KEPT: usize = 2;
    match model {
        Expr::Choice(parts) if parts.len() > KEPT + 1 => {
            let mut ranked: Vec<&Expr> = parts.iter().collect();
            ranked.sort_by_cached_key(|part| {
                (!wanted.iter().any(|&name| part.mentions(name)), part.size())
            });
            let kept = ranked[..KEPT].iter().map(|part| with_few_alternatives(part, wanted));
            Expr::Choice(kept.chain([Expr::name("…")]).collect())
        }
        _ => model.map_parts(|part| with_few_alternatives(part, wanted)),
    }
}

/// The lemmas of a merge, checked on the grammars before and after it.
pub fn why_merge(pair: &Competition, before: &Grammar, after: &Grammar, limits: &Limits) -> Why {
    let Competition { element, first, second } = *pair;
    let text = format!(
        "{first} and {second} both produce <{element}>. In a local language any <{element}> can take \
         the place of any other, so one non-terminal with both models must stand for the two."
    );
    let substitute = |name| if name == second { first } else { name };
    let why = Why::new("Chabin et al., Definition 3.1", text)
        .checking(
            "nothing was lost (Lemma 3.2)",
            keeps_derivations(before, after, substitute, limits),
        )
        .checking(
            format!(
                "the rules fell from {} to {}, so merging ends (Theorem 3.1)",
                before.rules.len(),
                after.rules.len()
            ),
            after.rules.len() < before.rules.len(),
        );
    let Some(forced) = exchange(before, first, second, limits) else { return why };
    why.checking(
        "both trees were accepted before",
        before.accepts(&forced.host) && before.accepts(&forced.donor),
    )
    .checking(
        "the exchange forces a new tree (Lemma 3.1, Corollary 3.1)",
        after.accepts(&forced.result),
    )
    .showing("This tree was valid,", forced.host)
    .showing("and so was this,", forced.donor)
    .showing("so a DTD takes this.", forced.result)
}

fn describes_documents(state: &Evolve) -> bool {
    let grammar = state.working_grammar();
    let producers = grammar.producers();
    state.problem().documents.contexts.iter().all(|context| {
        let rules = producers.get(&context.element).into_iter().flatten();
        let models = rules.map(|name| grammar.over_elements(&grammar.rules[name].content));
        context.facts.refused_by(&Expr::choice(models)).is_empty()
    })
}
