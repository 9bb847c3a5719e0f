//! The steps of an inclusion test in words, with their reasons checked on the grammars at hand.

use super::Explanation;
use super::wording::{self, tag};
use crate::base::{Line, Name, Tone, counted, list_of};
use crate::content::Matcher;
use crate::engine::closure::{Closure, is_searchable};
use crate::engine::inclusion::{Inclusion, Method, Outcome, Pair, Step};
use crate::grammar::{Examples, Tree};
use crate::job::{Explained, Why};

const BY_PAIRS: &str = "Inclusion in a local or single-type grammar, rule by rule";
const BY_ANTICHAINS: &str = "Inclusion of tree automata by antichains";
/// The breaks of one step that are listed, and that have their witnesses drawn.
const LISTED_BREAKS: usize = 12;
const DRAWN_BREAKS: usize = 3;
/// The example trees on which a fitting pair is tried.
const TRIED_WORDS: usize = 20;

impl Explained for Inclusion {
    fn headline(step: &Step) -> Line {
        let line = match step {
            Step::Closure(step) => return Closure::headline(step),
            Step::Roots { count, .. } => {
                Line::plain(format!("compare {}", counted(*count, "root")))
            }
            Step::Keys { element, count, is_open, .. } => {
                let line =
                    Line::plain(format!("compare {} on ", counted(*count, "identity constraint")));
                let line = line.accent(tag(*element));
                if *is_open { line.with(Tone::Warning, " left open") } else { line }
            }
            Step::Entities { count: 1, .. } => Line::plain("compare 1 entity"),
            Step::Entities { count, .. } => Line::plain(format!("compare {count} entities")),
            Step::Compete => Line::plain("rules compete: search from the leaves"),
            Step::Sets { rule, sets, .. } => {
                Line::default().accent(rule).text(format!(": {}", counted(sets.len(), "new set")))
            }
            Step::Pair { pair, element, outcome, .. } => {
                let line = Line::default().accent(tag(*element)).text(rules_of(*pair, *element));
                match outcome {
                    Outcome::Equal => line.text(" is unchanged"),
                    Outcome::Fits => line.with(Tone::Good, " fits"),
                    Outcome::Open => line.with(Tone::Warning, " is left open"),
                    Outcome::Breaks => line,
                }
            }
        };
        match messages(step).len() {
            0 => line,
            count => line.with(Tone::Bad, format!(": {}", counted(count, "difference"))),
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        let mut lines = match step {
            Step::Closure(step) => return Closure::details(step),
            Step::Sets { sets, .. } => sets.iter().map(|set| Line::plain(derivers(set))).collect(),
            _ => Vec::new(),
        };
        lines.extend(messages(step).into_iter().take(LISTED_BREAKS).map(Line::plain));
        lines
    }

    fn why(before: &Inclusion, step: &Step, after: &Inclusion) -> Why {
        let why = match (step, before.closure().zip(after.closure())) {
            (Step::Closure(step), Some((before, after))) => {
                return Closure::why(before, step, after);
            }
            (Step::Pair { pair, element, outcome, .. }, _) => {
                why_pair(after, *pair, *element, *outcome)
            }
            (Step::Keys { element, is_open, .. }, _) => why_keys(after, *element, *is_open),
            (Step::Entities { .. }, _) => why_entities(after, step),
            (Step::Compete, _) => why_compete(after),
            (Step::Sets { rule, sets, .. }, _) => why_sets(after, *rule, sets),
            (Step::Roots { .. } | Step::Closure(_), _) => why_roots(after),
        };
        with_witnesses(why, step, &mut after.clone())
    }

    fn is_trivial(step: &Step) -> bool {
        match step {
            Step::Closure(step) => Closure::is_trivial(step),
            Step::Pair { outcome, .. } => matches!(outcome, Outcome::Equal | Outcome::Fits),
            Step::Sets { sets, .. } => sets.is_empty(),
            _ => false,
        }
    }
}

/// The non-terminals, where they are not simply the element's name.
fn rules_of(pair: Pair, element: Name) -> String {
    match pair.new {
        Some(new) if new != pair.old => format!(" ({} in {new})", pair.old),
        _ if pair.old != element => format!(" ({})", pair.old),
        _ => String::new(),
    }
}

fn derivers(set: &[Name]) -> String {
    match set {
        [] => "a tree that no new rule derives".to_owned(),
        _ => format!("a tree derived by {} only", list_of(set, "and")),
    }
}

fn messages(step: &Step) -> Vec<String> {
    let mut messages: Vec<String> = Vec::from_iter(
        step.breaks().iter().map(|found| wording::cause(&found.cause, &[found.element], false)),
    );
    messages.dedup();
    messages
}

fn why_roots(inclusion: &Inclusion) -> Why {
    let text = "The comparison starts at the roots, and only from the old rules that some valid \
                document uses: the others can break nothing.";
    let old = inclusion.old();
    let is_usable = old.reduced().rules.len() == old.rules.len();
    Why::new(BY_PAIRS, text).checking("Every old rule that is left occurs in some tree.", is_usable)
}

fn why_pair(inclusion: &Inclusion, pair: Pair, element: Name, outcome: Outcome) -> Why {
    let element = tag(element);
    let basis = match (inclusion.method(), inclusion.closure()) {
        (Method::Antichains, _) => {
            "Other new rules compete for it, so a fit is enough, and a \
                                    difference counts only if its document is refused."
        }
        (_, Some(_)) => {
            "The closure has one rule for it, whose model is Ch: the old children must \
                         be among its words."
        }
        _ => {
            "Its place determines its new rule, so that rule must allow all that the old one does."
        }
    };
    let why = Why::new(BY_PAIRS, format!("Old documents can have {element} here. {basis}"));
    match outcome {
        Outcome::Breaks => why,
        Outcome::Open if inclusion.method() == Method::Antichains => {
            let competes = inclusion.new_grammar().competition().is_some();
            why.checking("Some new rules compete, so the answer has to wait.", competes)
        }
        Outcome::Open => why.checking("The new rule allows all the old children.", None),
        Outcome::Equal | Outcome::Fits => {
            let claim = "The smallest row of children with each child is still allowed.";
            why.checking(claim, takes_samples(inclusion, pair))
        }
    }
}

/// Tries sample words on the new rule directly, which the comparison of languages never does.
fn takes_samples(inclusion: &Inclusion, pair: Pair) -> Option<bool> {
    let (old, new) = (inclusion.old(), inclusion.new_grammar());
    let (model, target) = (&old.rule(pair.old)?.content, pair.new?);
    let with_each =
        model.names().into_iter().map(|name| model.shortest_word_with(name, |_| Some(1)));
    let words = [model.shortest_word(|_| Some(1))].into_iter().chain(with_each).flatten();
    let producers = new.producers();
    let rules = |child: Name| producers.get(&old.element_of(child)).map_or(&[][..], Vec::as_slice);
    let mut words = words.take(TRIED_WORDS);
    if let Some(mut closure) = inclusion.closure().cloned() {
        let start = closure.children(target);
        let mut after = |rest, &child: &Name| closure.terms().after(rest, rules(child));
        return Some(words.all(|word| word.iter().try_fold(start, &mut after).is_some()));
    }
    let mut matcher =
        Matcher::new(Some(&new.rule(target)?.content).filter(|model| is_searchable(model))?);
    Some(words.all(|word| {
        let end = word.iter().try_fold(matcher.start(), |at, &it| matcher.step_any(at, rules(it)));
        end.is_some_and(|end| matcher.is_final(end))
    }))
}

fn why_keys(inclusion: &Inclusion, element: Name, is_open: bool) -> Why {
    let text = "The paths of each unique, key and keyref are followed through the pairs of rules. It \
                holds if an old constraint selects as much and compares values in the same way, or \
                if too little is selected to break it. Otherwise small documents are tried on it.";
    let mut rules = inclusion.new_grammar().rules.values();
    let has_any = rules.any(|rule| rule.element == element && !rule.typing().identities.is_empty());
    let why = Why::new("XML Schema 1.0, section 3.11.4", text)
        .checking(format!("The new schema has constraints on {}.", tag(element)), has_any);
    if is_open { why.checking("Old documents obey them all.", None) } else { why }
}

fn why_entities(inclusion: &Inclusion, step: &Step) -> Why {
    let text = "A document may refer to any entity that its DTD declares. One that is gone breaks \
                such a document, and so may one whose text has changed.";
    let (old, new) = (&inclusion.old().entities, &inclusion.new_grammar().entities);
    let mut named = step.breaks().iter().filter_map(|found| found.entity());
    let differ = named.all(|entity| old.get(&entity) != new.get(&entity));
    Why::new("XML 1.0, section 4.1", text).checking("Only entities that differ are named.", differ)
}

fn why_compete(inclusion: &Inclusion) -> Why {
    let text = "Some pair of rules differs, but another new rule for the same element may take \
                over. So each old tree is judged by the set of all new rules that derive it.";
    let competes = inclusion.new_grammar().competition().is_some();
    Why::new(BY_ANTICHAINS, text).checking("Two new rules produce one element.", competes)
}

fn why_sets(inclusion: &Inclusion, rule: Name, sets: &[Vec<Name>]) -> Why {
    let text = format!(
        "The model of {rule} is run over the trees found so far, and all its rivals beside it. A \
         tree that fewer new rules derive is harder to accept, so only the smallest sets are kept."
    );
    let element = inclusion.old().element_of(rule);
    let are_rivals =
        sets.concat().iter().all(|&name| inclusion.new_grammar().element_of(name) == element);
    let why = Why::new(BY_ANTICHAINS, text)
        .checking(format!("Each rule in these sets produces {}.", tag(element)), are_rivals);
    let examples = Examples::new(inclusion.old());
    match examples.smallest(rule) {
        Some(tree) => why.showing(format!("The smallest tree of {rule}"), examples.elements(&tree)),
        None => why,
    }
}

fn with_witnesses(mut why: Why, step: &Step, inclusion: &mut Inclusion) -> Why {
    for found in step.breaks().iter().filter(|found| found.entity().is_none()).take(DRAWN_BREAKS) {
        let message = wording::cause(&found.cause, &[found.element], inclusion.closure().is_some());
        let witness: Option<Tree> = inclusion.witness(found);
        let is_valid = witness.as_ref().map(|tree| inclusion.accepted(tree));
        let holds =
            witness.as_ref().zip(is_valid).map(|(tree, valid)| valid && inclusion.refuses(tree));
        why = why.checking(format!("Valid before, refused now: {message}."), holds);
        if let Some(tree) = witness {
            if why.exhibits.is_empty()
                && let Some(reason) = inclusion.reason(found, &tree)
            {
                why = Explanation::new(reason, &found.cause, inclusion).shown_in(why);
            }
            why = why.showing(message, tree);
        }
    }
    why
}
