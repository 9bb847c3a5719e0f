//! Words for the steps towards the least local grammar.

use super::change::{self, before_and_after};
use super::exchange::{exchange, keeps_derivations};
use super::{Explained, Why};
use crate::base::{Limits, Line, Name, Tone, counted, list_of};
use crate::content::{Expr, clash, is_equivalent, is_included};
use crate::engine::evolution::{Evolver, Example, Reason, Widened, rejected};
use crate::engine::inclusion::decide;
use crate::engine::least::{LeastLocal, Rewrite, Step};
use crate::grammar::{Class, Competition, Grammar};

impl Explained for LeastLocal {
    fn headline(step: &Step) -> Line {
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
            Step::Determinise { rewrite, clash: None, .. } => Line::plain("shorten ")
                .accent(rewrite.non_terminal)
                .with(Tone::Warning, " (widened)"),
            Step::Determinise { rewrite, widening, .. } => Line::plain("make ")
                .accent(rewrite.non_terminal)
                .text(" deterministic")
                .with(Tone::Warning, if widening.is_some() { " (widened)" } else { "" }),
            Step::Simplify(rewrite) => Line::plain("simplify ").accent(rewrite.non_terminal),
            Step::Adapt { non_terminal, .. } => Line::plain("declare ").accent(non_terminal),
            Step::Finish { changes, .. } => {
                Line::plain(format!("done: {}", counted(*changes, "change")))
            }
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Normalise { unused, .. } if unused.is_empty() => {
                vec![Line::plain("Each name has one rule, and each rule can be used.")]
            }
            Step::Normalise { unused, .. } => {
                vec![Line::plain("No document can use ").accent(list_of(unused, "or")).text(".")]
            }
            Step::Describe { documents, .. } => vec![Line::plain(format!(
                "Each element of the {} gets a rule that lists the children it has there.",
                counted(*documents, "document")
            ))],
            Step::Unite { rules, .. } => vec![Line::plain(format!(
                "Together the {rules} rules accept every input, but a DTD has one rule per element."
            ))],
            Step::Merge { pair, grows: false, .. } => {
                vec![both_produce(pair).text(format!(
                    ", and {} has no children that {} lacks.",
                    pair.second, pair.first
                ))]
            }
            Step::Merge { pair, first, second, new_children, .. } => {
                merge_details(pair, [first, second], new_children)
            }
            Step::Determinise { rewrite, prefix, clash, widening } => {
                let mut lines = Vec::from_iter(clash.map(|name| clash_line(prefix, name)));
                lines.push(rewrite_line(rewrite));
                lines.extend(widening.iter().map(|widening| {
                    let example = Example::Children(widening.example.clone());
                    let widened = Widened { reason: Reason::Determinism(widening.reason), example };
                    change::widening(rewrite.element, &widened)
                }));
                lines
            }
            Step::Simplify(rewrite) => vec![rewrite_line(rewrite)],
            Step::Adapt { changes, .. } | Step::Finish { late: changes, .. } => {
                changes.iter().flat_map(change::lines).collect()
            }
        }
    }

    fn why(before: &LeastLocal, step: &Step, after: &LeastLocal) -> Why {
        match step {
            Step::Normalise { schema, .. } => Why::new(
                "Chabin et al., Definitions 2.5 to 2.7",
                "Each non-terminal gets one rule, and rules that no tree can use are set aside. \
                 Merging such a rule would let in trees that nothing asked for.",
            )
            .checking("the rules that are left derive every tree of the schema", {
                let problem = after.problem();
                let whole = &problem.schemas[*schema];
                decide(whole, &whole.reduced(), &problem.limits).holds()
            }),
            Step::Describe { .. } => Why::new(
                "Chabin et al., Example 1.1",
                "The documents become a grammar of their own. Its non-terminals are primed where \
                 the schema has the same element, so that the two grammars share none.",
            )
            .checking("each sequence of children in the documents has a rule", describes_documents(after)),
            Step::Unite { merges, .. } => Why::new(
                "Chabin et al., Definitions 2.8 and 2.9",
                "All rules and all start symbols together accept exactly what the inputs accept. \
                 Two non-terminals that produce one element compete, and a DTD cannot tell them apart.",
            )
            .checking(
                format!("the union is {}", if *merges == 0 { "local already" } else { "not local" }),
                (after.grammar().class() == Class::Local) == (*merges == 0),
            ),
            Step::Merge { pair, .. } => {
                why_merge(pair, &before.grammar(), &after.grammar(), &before.problem().limits)
            }
            Step::Determinise { rewrite, clash: None, .. } => why_rewrite(
                "Chabin et al., section 6",
                "The exact model is legal, but too long for a person to maintain. A short one that \
                 holds it takes its place, and the report says what else it lets in.",
                rewrite,
                true,
                after,
            ),
            Step::Determinise { rewrite, widening, .. } => why_rewrite(
                "XML 1.0, appendix E; Brüggemann-Klein and Wood",
                "A validator reads each child once and must know at once which name of the model it \
                 matches. The union of two models seldom allows that, so it is written in another way.",
                rewrite,
                widening.is_some(),
                after,
            )
            .checking(
                "the new model is deterministic",
                clash(&rewrite.after, &after.problem().limits).ok().map(|clash| clash.is_none()),
            ),
            Step::Simplify(rewrite) => why_rewrite(
                "Chabin et al., section 6",
                "A merge leaves one alternative for each input. Common parts are written once, and \
                 an alternative that another covers is dropped.",
                rewrite,
                false,
                after,
            ),
            Step::Adapt { non_terminal, .. } => Why::new(
                "XML 1.0, sections 3.2 and 3.3",
                format!(
                    "The papers speak of elements only. A DTD also says which text and attributes \
                     {non_terminal} may have, and these change by the least that the documents need."
                ),
            )
            .checking("every old sequence of children is kept", keeps_all(before, after)),
            Step::Finish { .. } => Why::new(
                "Chabin et al., Theorems 3.2 and 3.3",
                "No non-terminals compete, so the grammar is local. Each merge added only trees that \
                 any local language holding the inputs must have, so it is the least one, apart from \
                 the steps marked as widened.",
            )
            .checking("the grammar is local", after.schema().reduced().class() == Class::Local)
            .checking("each sequence of children in the documents has a rule", describes_documents(after)),
        }
    }

    fn is_trivial(step: &Step) -> bool {
        matches!(step, Step::Merge { grows: false, .. })
    }

    fn choice_label(&self, pair: &Competition) -> Line {
        let element = format!("  <{}>", pair.element);
        Line::default().accent(pair.first).text(", ").accent(pair.second).with(Tone::Faint, element)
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

fn clash_line(prefix: &[Name], name: Name) -> Line {
    let place = match prefix.last() {
        Some(last) => format!("After <{last}>"),
        None => "At the start".to_owned(),
    };
    Line::plain(format!("{place}, ")).accent(format!("<{name}>")).text(" matches two places.")
}

fn rewrite_line(rewrite: &Rewrite) -> Line {
    before_and_after(&rewrite.before.to_string(), &rewrite.after.to_string())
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
    .showing("This tree was accepted,", forced.host)
    .showing("and so was this,", forced.donor)
    .showing(format!("so a DTD must take the first with the second's <{element}>."), forced.result)
}

fn why_rewrite(
    source: &'static str,
    text: &str,
    rewrite: &Rewrite,
    widened: bool,
    state: &LeastLocal,
) -> Why {
    let (limits, why) = (&state.problem().limits, Why::new(source, text));
    let Rewrite { element, before, after, .. } = rewrite;
    if widened {
        why.checking(
            format!("<{element}> keeps every sequence"),
            is_included(before, after, limits).ok(),
        )
    } else {
        why.checking(
            format!("<{element}> has the same sequences"),
            is_equivalent(before, after, limits).ok(),
        )
    }
}

fn keeps_all(before: &LeastLocal, after: &LeastLocal) -> Option<bool> {
    keeps_derivations(&before.grammar(), &after.grammar(), |name| name, &after.problem().limits)
}

fn describes_documents(state: &LeastLocal) -> bool {
    let grammar = state.grammar();
    let producers = grammar.producers();
    state.problem().documents.contexts.iter().all(|context| {
        let rules = producers.get(&context.element).into_iter().flatten();
        let models = rules.map(|name| grammar.over_elements(&grammar.rules[name].content));
        rejected(&Expr::choice(models), &context.facts).is_empty()
    })
}
