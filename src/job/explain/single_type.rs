//! Words for the steps towards a single-type grammar.

use super::Why;
use super::change::path as path_text;
use crate::base::{Limits, Line, Name, Tone, counted, list_of};
use crate::content::{counter_example, is_equivalent, is_included};
use crate::engine::evolve::Evolve;
use crate::engine::single_type::{SingleType, Step};
use crate::grammar::{Examples, Grammar, NameMap, NodeId, Rule, Tree};

pub fn headline(step: &Step) -> Line {
    match step {
        Step::Gather { rules, .. } => Line::plain(format!("gather: {}", counted(*rules, "rule"))),
        Step::Start { sets } => Line::plain(format!("start: {}", counted(sets.len(), "set"))),
        Step::Rule { name, .. } => Line::plain("rule for ").accent(name),
        Step::GiveUp { sets, .. } => Line::toned(Tone::Bad, format!("give up at {sets} types")),
    }
}

pub fn details(step: &Step) -> Vec<Line> {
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
                .text(format!(": {}", rule.in_paper_notation()));
            let found = (!found.is_empty())
                .then(|| Line::plain("New on the worklist: ").accent(list_of(found, "and")));
            [rule].into_iter().chain(found).collect()
        }
        Step::GiveUp { waiting, .. } => {
            vec![Line::plain(format!("{waiting} sets still wait; --max-states sets the limit."))]
        }
    }
}

pub fn why(step: &Step, after: &Evolve) -> Why {
    let (Some(run), limits) = (after.paths(), &after.problem().limits) else {
        return Why::default();
    };
    match step {
        Step::Gather { documents, rules } => {
            let text = "All the usable rules and start symbols together accept exactly what the inputs \
                        accept. An XSD may give one element several types, but its path must tell which.";
            let (members, contexts) = (run.inputs(), &after.problem().documents.contexts);
            let roots = after.problem().documents.roots.len().max(usize::from(*documents > 0));
            let why = Why::new("Chabin et al., Definitions 2.5 to 2.7", text);
            if *documents == 0 {
                let gathered = members.grammar();
                return why.checking(
                    "each gathered rule derives a tree",
                    gathered.productive().len() == gathered.rules.len(),
                );
            }
            why.checking(
                "each path and each root of the documents has a rule",
                *rules >= contexts.len() && members.start.len() >= roots,
            )
        }
        Step::Start { sets } => {
            let text = "A validator knows nothing of the root but its name, so the start symbols for one \
                        element must become one non-terminal.";
            let produced: rustc_hash::FxHashSet<_> =
                run.sets().iter().map(|set| set.produces).collect();
            Why::new("Chabin et al., Definition 4.1, steps 1 to 3", text)
                .checking("no two sets are for one element", produced.len() == sets.len())
        }
        Step::Rule { name, path, rule, .. } => why_rule(*name, path, rule, run, limits),
        Step::GiveUp { sets, .. } => Why::new(
            "Chabin et al., section 4",
            "A grammar of n non-terminals has up to 2ⁿ sets of them, and some need nearly all.",
        )
        .checking("the sets outnumber the limit on states", *sets as u64 > limits.states),
    }
}

pub fn why_unify(kept: Name, gone: &[Name], before: &Evolve) -> Why {
    let text = "Different sets can have the same trees. Types that allow the same children, whose \
                types are in turn the same, need only one rule.";
    let grammar = before.working_grammar();
    let model = |name| Some(grammar.over_elements(&grammar.rule(name)?.content));
    let is_same =
        |&name| is_equivalent(&model(name)?, &model(kept)?, &before.problem().limits).ok();
    let are_same = gone.iter().map(is_same).try_fold(true, |all, same| Some(all && same?));
    Why::new("Minimising a single-type grammar", text)
        .checking("they allow the same sequences of children", are_same)
}

fn why_rule(set: Name, path: &[Name], rule: &Rule, state: &SingleType, limits: &Limits) -> Why {
    let (inputs, mut levels, path) =
        (state.inputs().grammar(), state.members_down_to(set), path_text(path));
    let here = levels.last().cloned().unwrap_or_default();
    let own_set = state.sets().iter().filter(|own| own.name == set);
    let members: Vec<Name> = own_set.flat_map(|own| state.inputs().names(&own.members)).collect();
    let text = match members[..] {
        _ if here.len() < members.len() => format!(
            "{path} shares its type with other paths, so one rule must have the models of {}.",
            list_of(&members, "and")
        ),
        [only] => format!("Only {only} can stand at {path}, so its rule is kept, over sets."),
        _ => format!(
            "{} can each stand at {path}. In a single-type language, subtrees with equal paths can \
             change places, so one rule must have all their models.",
            list_of(&members, "and")
        ),
    };
    let elements: NameMap<Name> =
        state.sets().iter().map(|set| (set.name, set.produces.name())).collect();
    let own = rule.content.rename(&mut |name| elements.get(&name).copied().unwrap_or(name));
    let keeps = |&member: &Name| {
        is_included(&inputs.over_elements(&inputs.rule(member)?.content), &own, limits).ok()
    };
    let why = Why::new("Chabin et al., Definition 4.1, step 4", text).checking(
        "the rule has every sequence of its members (Lemma 3.9)",
        members.iter().map(keeps).try_fold(true, |all, kept| Some(all && kept?)),
    );

    // Where the parent allows each member alike, the exchange shows only one level further down.
    let found = exchange(&levels, &inputs, limits).or_else(|| {
        levels.push(here);
        exchange(&levels, &inputs, limits)
    });
    let Some([host, donor, result]) = found else { return why };
    why.checking("both trees were accepted before", inputs.accepts(&host) && inputs.accepts(&donor))
        .checking("their exchange was not, and is forced (Lemma 3.11)", !inputs.accepts(&result))
        .showing("This tree was valid,", host)
        .showing("and so was this,", donor)
        .showing("so an XSD takes this.", result)
}

/// Two trees with different members of the last set at its path, and the first with the second's
/// subtree there, if that is a new tree. Only small subtrees are tried.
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::content::Expr;
    use crate::engine::evolve::tests::{problem, single_type_grammars, start};
    use crate::engine::evolve::{self, Strategy};
    use crate::formats::rtg::grammar;
    use crate::grammar::testing::{elements, random_grammar, tree, trees_up_to};
    use crate::job::Explained;

    fn failed(why: Why) -> Vec<String> {
        let checks = why.checks.into_iter();
        checks.filter(|check| check.holds != Some(true)).map(|check| check.claim).collect()
    }

    #[test]
    fn every_check_holds_on_random_runs_of_least_and_of_search() {
        let (mut rng, trees) = (fastrand::Rng::with_seed(1), trees_up_to(&elements(), 4));
        let mut exchanges = 0;
        for round in 0..40 {
            let schemas = [random_grammar(&mut rng, 5)];
            let documents = [(); 2].map(|()| trees[rng.usize(..trees.len())].clone());
            let mut problem = problem(&schemas, &documents, single_type_grammars());
            problem.limits.search_nodes = 20;
            let mut run = start(problem, [Strategy::Least, Strategy::Search][round % 2]);
            let mut before = run.clone();
            while let Some(step) = run.next() {
                if !matches!(step, evolve::Step::Fit { .. }) {
                    let why = Evolve::why(&before, &step, &run);
                    exchanges += usize::from(!why.figures.is_empty());
                    assert_eq!(failed(why), [""; 0], "round {round}: {step:?}");
                }
                before = run.clone();
            }
        }
        assert!(exchanges > 5, "{exchanges}");
    }

    #[test]
    fn each_wrong_step_fails_its_check() {
        let schemas = [grammar("R -> r[X.Y]\nX -> a[B]\nY -> a[C]\nB -> b\nC -> c")];
        let problem = problem(&schemas, &[tree("r(b)")], single_type_grammars());
        let mut run = start(problem, Strategy::Least);
        while let Some(evolve::Step::Paths { mut step, .. }) = run.next() {
            assert_eq!(failed(why(&step, &run)), [""; 0]);
            let claim = match &mut step {
                Step::Gather { rules, .. } => {
                    *rules = 1;
                    "has a rule"
                }
                Step::Start { sets } => {
                    sets.push(sets[0]);
                    "no two sets"
                }
                Step::Rule { rule, .. } => {
                    let first = rule.content.parts().first().cloned();
                    *rule = Arc::new(rule.with_content(first.unwrap_or(Expr::Nothing)));
                    "every sequence of its members"
                }
                Step::GiveUp { .. } => panic!("the grammar is small"),
            };
            let checks = why(&step, &run).checks;
            let fails = checks
                .iter()
                .any(|check| check.claim.contains(claim) && check.holds == Some(false));
            assert!(fails, "{step:?}: {checks:?}");
        }
        assert_eq!(run.paths().unwrap().sets().len(), 5);
        assert_eq!(failed(why(&Step::GiveUp { sets: 5, waiting: 0 }, &run)).len(), 1);
        assert_eq!(failed(why_unify("{B}".into(), &["{C}".into()], &run)), [""; 0]);
        let unequal = why_unify("{X,Y}".into(), &["{C}".into()], &run);
        assert_eq!(unequal.checks[0].holds, Some(false));
    }
}
