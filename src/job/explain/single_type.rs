//! Words for the steps towards a single-type grammar.

use super::change::{self, before_and_after};
use super::{Explained, Why};
use crate::base::{Limits, Line, Name, Tone, counted, list_of};
use crate::content::{Expr, clash, counter_example, is_equivalent, is_included};
use crate::engine::single_type::{Goal, Need, NeedKind, SingleType, Step, spoken};
use crate::formats::rtg::rule_text;
use crate::grammar::{Class, Examples, Grammar, NameMap, NodeId, Tree};

impl Explained for SingleType {
    fn headline(step: &Step) -> Line {
        match step {
            Step::Gather { rules, .. } => {
                Line::plain(format!("gather: {}", counted(*rules, "rule")))
            }
            Step::Start { sets } => Line::plain(format!("start: {}", counted(sets.len(), "set"))),
            Step::Rule { name, .. } => Line::plain("rule for ").accent(name),
            Step::Fit { name, widened, .. } => Line::plain("fit ")
                .accent(name)
                .with(Tone::Warning, if widened.is_empty() { "" } else { " (widened)" }),
            Step::Merge { kept, gone } => {
                Line::plain("merge ").accent(list_of(gone, "and")).text(" into ").accent(kept)
            }
            Step::Finish { types } => Line::plain(format!("done: {}", counted(*types, "type"))),
            Step::GiveUp { types, .. } => {
                Line::toned(Tone::Bad, format!("give up at {types} types"))
            }
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Gather { documents: 0, .. } => {
                vec![Line::plain("Together the rules accept every input.")]
            }
            Step::Gather { documents, .. } => vec![Line::plain(format!(
                "Each path in the {} gets a rule that lists the children seen there.",
                counted(*documents, "document")
            ))],
            Step::Start { sets } => {
                vec![Line::plain("The worklist holds ").accent(list_of(sets, "and"))]
            }
            Step::Rule { path, rule, found, .. } => {
                let rule = Line::plain("At ")
                    .accent(path_text(path))
                    .text(format!(": {}", rule_text(rule)));
                let found = (!found.is_empty())
                    .then(|| Line::plain("New on the worklist: ").accent(list_of(found, "and")));
                [rule].into_iter().chain(found).collect()
            }
            Step::Fit { element, before, after, needs, widened, .. } => {
                let text = |model: &Expr| model.rename(&mut spoken).to_string();
                let model =
                    (before != after).then(|| before_and_after(&text(before), &text(after)));
                let widened = widened.iter().map(|it| change::widening(spoken(*element), it));
                model.into_iter().chain(needs.iter().map(need_line)).chain(widened).collect()
            }
            Step::Merge { .. } => vec![Line::plain("They have the same trees.")],
            Step::Finish { .. } => Vec::new(),
            Step::GiveUp { waiting, .. } => {
                vec![Line::plain(format!(
                    "{waiting} sets still wait; --max-states sets the limit."
                ))]
            }
        }
    }

    fn why(before: &SingleType, step: &Step, after: &SingleType) -> Why {
        let limits = &after.request().problem.limits;
        match step {
            Step::Gather { .. } => Why::new(
                "Chabin et al., Definitions 2.5 to 2.7",
                "All the usable rules and start symbols together accept exactly what the inputs \
                 accept. An XSD may give one element several types, but its path must tell which.",
            )
            .checking(
                "every name that the rules or the start symbols use was gathered",
                {
                    let grammar = after.inputs().grammar();
                    let used = grammar.rules.values().flat_map(|rule| rule.content.names());
                    used.chain(grammar.start.iter().copied())
                        .all(|name| grammar.rules.contains_key(&name))
                },
            ),
            Step::Start { sets } => Why::new(
                "Chabin et al., Definition 4.1, steps 1 to 3",
                "A validator knows nothing of the root but its name, so the start symbols for one \
                 element must become one non-terminal.",
            )
            .checking("no two sets are for one element", {
                let mut roots: Vec<Vec<Name>> = after.worklist().map(|(_, path)| path).collect();
                roots.sort();
                roots.dedup();
                roots.len() == sets.len()
            }),
            Step::Rule { name, path, .. } => why_rule(*name, path, after, limits),
            Step::Fit { before: old, after: new, element, .. } => {
                let why = Why::new(
                    "XML Schema 1.0, Unique Particle Attribution",
                    "A validator must know at once which particle a child matches, so the model is \
                     written in a form that lets it. Text and attributes change by the least that \
                     the inputs need.",
                )
                .checking(
                    format!("<{}> keeps every sequence", spoken(*element)),
                    is_included(old, new, limits).ok(),
                );
                match after.request().goal {
                    Goal::Grammar => {
                        why.checking("and gains none", is_included(new, old, limits).ok())
                    }
                    _ => why.checking(
                        "the model is deterministic",
                        clash(new, limits).ok().map(|clash| clash.is_none()),
                    ),
                }
            }
            Step::Merge { kept, gone } => Why::new(
                "Minimising a single-type grammar",
                "Different sets can have the same trees. Types that allow the same children, whose \
                 types are in turn the same, need only one rule.",
            )
            .checking("they allow the same sequences of children", {
                let grammar = before.grammar();
                let model = |name| Some(grammar.over_elements(&grammar.rule(name)?.content));
                let same = |&name| is_equivalent(&model(name)?, &model(*kept)?, limits).ok();
                gone.iter().map(same).try_fold(true, |all, same| Some(all && same?))
            }),
            Step::Finish { .. } => Why::new(
                "Chabin et al., Theorem 3.5",
                "No two non-terminals compete in one rule, so the grammar is single-type. Each set \
                 joined only rules that one path reaches, as any single-type grammar must.",
            )
            .checking("the grammar is single-type", after.grammar().class() <= Class::SingleType),
            Step::GiveUp { types, .. } => Why::new(
                "Chabin et al., section 4",
                "A grammar of n non-terminals has up to 2ⁿ sets of them, and some need nearly all.",
            )
            .checking("the sets outnumber the limit on states", *types as u64 > limits.states),
        }
    }

    fn is_trivial(step: &Step) -> bool {
        match step {
            Step::Rule { competitors, path, .. } => *competitors == 1 && path.len() == 1,
            _ => matches!(step, Step::Merge { .. }),
        }
    }

    fn choice_label(&self, set: &Name) -> Line {
        let path = self.worklist().find(|(name, _)| name == set).map(|(_, path)| path_text(&path));
        Line::default().accent(set).with(Tone::Faint, format!("  {}", path.unwrap_or_default()))
    }
}

/// `/image/frame`.
pub fn path_text(path: &[Name]) -> String {
    path.iter().map(|&element| format!("/{}", spoken(element))).collect()
}

fn need_line(need: &Need) -> Line {
    let attribute = |name: &Name| Line::plain("The attribute ").accent(spoken(*name));
    match &need.kind {
        NeedKind::Text => Line::plain("It must allow text."),
        NeedKind::Nil => Line::plain("It must allow xsi:nil."),
        NeedKind::Value(_) => Line::plain("Its text needs more values."),
        NeedKind::NewAttribute(name, _) => attribute(name).text(" is new."),
        NeedKind::Optional(name) => attribute(name).text(" must be optional."),
        NeedKind::AttributeValue(name, _) => attribute(name).text(" needs more values."),
        NeedKind::AnyAttribute(it) => {
            Line::plain(format!("It must allow any attribute{}.", it.namespaces))
        }
    }
}

fn why_rule(set: Name, path: &[Name], state: &SingleType, limits: &Limits) -> Why {
    let (inputs, members, path) =
        (state.inputs().grammar(), state.members_of(set), path_text(path));
    let text = match members[..] {
        [only] => format!("Only {only} can stand at {path}, so its rule is kept, over sets."),
        _ => format!(
            "{} can each stand at {path}. In a single-type language, subtrees with equal paths can \
             change places, so one rule must have all their models.",
            list_of(&members, "and")
        ),
    };
    let made = state.grammar();
    let own = made.rule(set).map(|rule| &rule.content);
    let elements: NameMap<Name> = (state.worklist())
        .filter_map(|(name, path)| Some((name, *path.last()?)))
        .chain(made.rules.iter().map(|(&name, rule)| (name, rule.element)))
        .collect();
    let own =
        own.map(|model| model.rename(&mut |name| elements.get(&name).copied().unwrap_or(name)));
    let keeps = |&member: &Name| {
        is_included(&inputs.over_elements(&inputs.rule(member)?.content), own.as_ref()?, limits)
            .ok()
    };
    let why = Why::new("Chabin et al., Definition 4.1, step 4", text).checking(
        "the rule has every sequence of its members (Lemma 3.9)",
        members.iter().map(keeps).try_fold(true, |all, kept| Some(all && kept?)),
    );
    let mut levels: Vec<Vec<Name>> =
        state.sets_down_to(set).into_iter().map(|set| state.members_of(set)).collect();
    // Where the parent allows each member alike, the exchange shows only one level further down.
    let found = exchange(&levels, &inputs, limits).or_else(|| {
        levels.push(members);
        exchange(&levels, &inputs, limits)
    });
    let Some([host, donor, result]) = found else { return why };
    why.checking("both trees were accepted before", inputs.accepts(&host) && inputs.accepts(&donor))
        .checking("their exchange was not, and is forced (Lemma 3.11)", !inputs.accepts(&result))
        .showing("This tree was accepted,", host)
        .showing("and so was this,", donor)
        .showing("so an XSD must take the first with the second's subtree at that path.", result)
}

/// Two trees with different members of the last set at its path, and the first with the second's subtree
/// there, if that is a new tree. Only small subtrees are tried.
fn exchange(levels: &[Vec<Name>], inputs: &Grammar, limits: &Limits) -> Option<[Tree; 3]> {
    const MOST_MEMBERS: usize = 4;
    let examples = Examples::new(inputs);
    let members = || levels.last().into_iter().flatten().copied().take(MOST_MEMBERS);
    let pairs = members().flat_map(|host| members().map(move |donor| (host, donor)));
    pairs.filter(|(host, donor)| host != donor).find_map(|(host, donor)| {
        let model = |name| inputs.rule(name).map(|rule| &rule.content);
        let foreign = counter_example(model(donor)?, model(host)?, limits).ok()??;
        let own = counter_example(model(host)?, model(donor)?, limits).ok()?;
        let own = own.or_else(|| examples.smallest_word(host))?;
        let (around, place) =
            along(levels, examples.with_children(host, &own)?, inputs, &examples)?;
        let subtree = examples.with_children(donor, &foreign)?;
        let mut result = around.clone();
        result.overwrite(place, &examples.elements(&subtree), Tree::ROOT);
        result[place].marked = true;
        let result = result.subtree(Tree::ROOT);
        let (other, _) = along(levels, subtree, inputs, &examples)?;
        (!inputs.accepts(&result)).then_some([around, other, result])
    })
}

/// A document with the derivation `inner` at the path of these sets, where it is marked.
fn along(
    levels: &[Vec<Name>],
    mut inner: Tree,
    grammar: &Grammar,
    examples: &Examples,
) -> Option<(Tree, NodeId)> {
    let mut places = Vec::new();
    for level in levels.iter().rev().skip(1) {
        let child = inner[Tree::ROOT].element;
        let &parent = level.iter().find(|it| grammar.rules[*it].content.mentions(child))?;
        let word =
            grammar.rules[&parent].content.shortest_word_with(child, |it| examples.size(it))?;
        let place = word.iter().position(|&name| name == child)?;
        let mut outer = examples.with_children(parent, &word)?;
        outer.overwrite(outer[Tree::ROOT].children[place], &inner, Tree::ROOT);
        places.push(place);
        inner = outer;
    }
    let mut tree = examples.elements(&inner);
    let node = places.iter().rev().fold(Tree::ROOT, |node, &place| tree[node].children[place]);
    tree[node].marked = true;
    Some((tree, node))
}
