//! The steps of the weak closure in words, with their reasons checked on the grammar at hand.

use rustc_hash::FxHashSet;

use crate::base::{Limits, Line, Name, Tone, counted, list_of};
use crate::content::{Expr, Matcher};
use crate::engine::Algorithm;
use crate::engine::closure::{Closure, Component, Recursion, Step, most_occurrences};
use crate::engine::embedding::{Embedding, without_marked};
use crate::grammar::{Examples, Grammar, Tree};
use crate::job::{Explained, Why};

const DEFINITION_6: &str = "Amavi, Chabin and Réty, Definition 6";
const DEFINITION_7: &str = "Amavi, Chabin and Réty, Definition 7";
const DEFINITION_8: &str = "Amavi, Chabin and Réty, Definition 8";
const LEMMA_5: &str = "Amavi, Chabin and Réty, Definition 9 and Lemma 5";

/// A class with more members than this is not spelt out in a formula.
const FEW_MEMBERS: usize = 4;
/// The children in the tree that illustrates `Ch`.
const SHOWN_CHILDREN: usize = 3;

impl std::fmt::Display for Recursion {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Recursion::Not => "not recursive",
            Recursion::Once => "1-recursive",
            Recursion::Twice => "2-recursive",
        })
    }
}

impl Explained for Closure {
    fn headline(step: &Step) -> Line {
        match step {
            Step::Graph { rules, edges } => Line::plain(format!(
                "graph of {} and {}",
                counted(*rules, "rule"),
                counted(*edges, "use")
            )),
            Step::Components { count, .. } => {
                Line::plain(format!("find {}", counted(*count, "component")))
            }
            Step::Classify(component) => {
                let kind = component.recursion.unwrap_or(Recursion::Not);
                Line::default().accent(class_name(component)).text(format!(" is {kind}"))
            }
            Step::Sides(component) => {
                Line::plain("Left and Right of ").accent(class_name(component))
            }
            Step::Children { component, .. } => Line::plain("Ch of ").accent(class_name(component)),
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Graph { .. } => vec![Line::plain("A > B where the model of A mentions B.")],
            Step::Components { largest, .. } => {
                vec![Line::plain(format!("The largest has {}.", counted(*largest, "rule")))]
            }
            Step::Classify(component) => Vec::from_iter(component.doubler.map(|name| {
                Line::plain("The model of ").accent(name).text(" can hold two of the class.")
            })),
            Step::Sides(component) => {
                component.sides.iter().flat_map(|it| sides_lines(it)).collect()
            }
            Step::Children { component, model, recursive } => {
                vec![formula(component, model, &|name| recursive.contains(&name))]
            }
        }
    }

    fn why(_before: &Closure, step: &Step, after: &Closure) -> Why {
        match step {
            Step::Graph { edges, .. } => why_graph(after.grammar(), *edges),
            Step::Components { .. } => why_components(after),
            Step::Classify(component) => why_kind(after, component),
            Step::Sides(component) => why_sides(after, component),
            Step::Children { component, .. } => why_children(after, component.members[0]),
        }
    }

    fn is_trivial(step: &Step) -> bool {
        match step {
            Step::Classify(component) => component.recursion == Some(Recursion::Not),
            Step::Children { model, .. } => model.names().iter().all(|it| *it == Tree::text_leaf()),
            _ => false,
        }
    }
}

/// `A`, `{A, B}` or `{A, B, … 54 more}`.
pub fn class_name(component: &Component) -> String {
    match &component.members[..] {
        [only] => only.to_string(),
        few if few.len() <= FEW_MEMBERS => format!("{{{}}}", joined(few, ", ")),
        many => format!("{{{}, … {} more}}", joined(&many[..2], ", "), many.len() - 2),
    }
}

fn joined(names: &[Name], separator: &str) -> String {
    names.iter().map(|name| name.as_str()).collect::<Vec<_>>().join(separator)
}

fn set_line(label: &str, names: &[Name]) -> Line {
    let names = if names.is_empty() { "none".to_owned() } else { list_of(names, "and") };
    Line::toned(Tone::Faint, format!("{label}: ")).text(names)
}

pub fn sides_lines([left, right]: &[Vec<Name>; 2]) -> [Line; 2] {
    [set_line("Left", left), set_line("Right", right)]
}

/// `Ch` as Definition 9 gives it, in terms of the `Ch` of the rules below.
fn formula(component: &Component, model: &Expr, is_recursive: &dyn Fn(Name) -> bool) -> Line {
    let own = component.members[0];
    let members: FxHashSet<Name> = component.members.iter().copied().collect();
    let symbol = |text: String| Expr::name(text.as_str());
    let middle = model.substitute(&mut |name| match members.contains(&name) {
        true if members.len() > FEW_MEMBERS => symbol(format!("Class({own})")).optional(),
        true => Expr::choice(component.members.iter().copied().map(Expr::Name)).optional(),
        false if is_recursive(name) => symbol(format!("Ch({name})")),
        false => Expr::choice([Expr::Name(name), symbol(format!("Ch({name})"))]),
    });
    let whole = match component.recursion {
        Some(Recursion::Twice) => symbol(format!("Succ({own})")).star(),
        Some(Recursion::Once) => {
            let side = |side: &str| symbol(format!("Succ({side})")).star();
            Expr::sequence([side("Left"), middle, side("Right")])
        }
        _ => middle,
    };
    Line::plain(format!("Ch({own}) = {}", whole.in_paper_notation()))
}

/// `Ch` of a non-terminal piece by piece: the formula, its ingredients, and the result.
pub fn construction(closure: &Closure, name: Name) -> Vec<Line> {
    let limits = Limits { states: 2_000, ..Limits::default() };
    let Some(component) = closure.component_of(name).filter(|it| it.children.is_some()) else {
        return Vec::new();
    };
    let rules = &closure.grammar().rules;
    let model = Expr::choice(component.members.iter().map(|it| rules[it].content.clone()));
    let kind = |name| closure.component_of(name).and_then(|it| it.recursion);
    let mut lines = vec![formula(component, &model, &|name| kind(name) != Some(Recursion::Not))];
    let written = |name: Name| match closure.expanded_children(name, &limits) {
        Ok(model) => model.in_paper_notation().to_string(),
        Err(_) => "too long to write out".to_owned(),
    };
    let piece = |line: Line| line.indented(2);
    if component.recursion == Some(Recursion::Twice) {
        lines.push(piece(set_line("Succ", &closure.successors(&[name]))));
    } else {
        let sides = component.sides.iter().flat_map(|sides| sides.iter());
        let labelled = sides.zip(["Succ(Left)", "Succ(Right)"]);
        lines.extend(
            labelled.map(|(side, label)| piece(set_line(label, &closure.successors(side)))),
        );
        let below = model.names().into_iter().filter(|it| !component.members.contains(it));
        let known = |it| Line::toned(Tone::Faint, format!("Ch({it}): ")).text(written(it));
        lines.extend(below.take(40).map(known).map(piece));
    }
    lines.push(Line::plain("= ").accent(written(name)));
    lines
}

/// Why a non-terminal has its kind of recursion: its cycle, and a word with two of its class.
pub fn reason(closure: &Closure, name: Name) -> Vec<Line> {
    let Some(component) = closure.component_of(name).filter(|it| it.recursion.is_some()) else {
        return Vec::new();
    };
    let Some(cycle) = closure.cycle_of(name) else {
        return vec![Line::plain(format!("Nothing below {name} leads back to it."))];
    };
    let mut lines = vec![Line::toned(Tone::Faint, "Cycle: ").text(joined(&cycle, " > "))];
    lines.push(match doubling_word(closure, component) {
        Some((rule, word)) => {
            let start = Line::toned(Tone::Faint, format!("Twice in {rule}:"));
            word.iter().fold(start, |line, child| {
                let is_member = component.members.contains(child);
                line.text(" ").with(if is_member { Tone::Marked } else { Tone::Plain }, child)
            })
        }
        None if component.doubler.is_some() => {
            Line::plain("A very long word holds two of its class.")
        }
        None => Line::plain("No word of its class holds two members."),
    });
    lines
}

fn doubling_word(closure: &Closure, component: &Component) -> Option<(Name, Vec<Name>)> {
    let (grammar, rule) = (closure.grammar(), component.doubler?);
    let member = |name: Name| component.members.contains(&name).then_some(0u64);
    let word =
        Examples::new(grammar).word_with_both(&grammar.rule(rule)?.content, [&member, &member])?;
    Some((rule, word))
}

fn why_graph(grammar: &Grammar, edges: usize) -> Why {
    let text = "When a node is removed, its children take its place. So what can end up under a \
                node depends on all the rules that its own leads to. Rules that no tree can use \
                are left out first.";
    let uses: usize = grammar.users().values().map(Vec::len).sum();
    Why::new(DEFINITION_6, text)
        .exhibiting("The graph, with each rule above those that it uses", super::graph(grammar))
        .checking("There is one edge for each name that a model mentions.", uses == edges)
        .checking(
            "Every rule left derives a tree.",
            grammar.productive().len() == grammar.rules.len(),
        )
}

fn why_components(closure: &Closure) -> Why {
    let text = "Rules that lead to one another have the same kind of recursion and the same \
                children in the closure, so each such class is treated once, from the leaves up.";
    let mut seen = FxHashSet::default();
    let is_ordered = closure.components().iter().all(|component| {
        seen.extend(component.members.iter().copied());
        let mut models = component.members.iter().map(|it| &closure.grammar().rules[it].content);
        models.all(|model| model.names().iter().all(|name| seen.contains(name)))
    });
    Why::new(DEFINITION_8, text)
        .checking("Each class uses only itself and earlier ones.", is_ordered)
}

fn why_kind(closure: &Closure, component: &Component) -> Why {
    let (name, rules) = (component.members[0], &closure.grammar().rules);
    let cycle = closure.cycle_of(name);
    let has_cycle = |why: Why| {
        let way = cycle.as_deref().map(|cycle| joined(cycle, " > ")).unwrap_or_default();
        why.checking(format!("{name} leads back to itself: {way}."), cycle.is_some())
    };
    match (component.recursion, doubling_word(closure, component)) {
        (Some(Recursion::Twice), doubling) => {
            let text = format!(
                "{name} can stand twice, side by side, below itself. Each copy can do so again, so \
                 removing nodes can line up anything below {name}, in any order."
            );
            let why = has_cycle(Why::new(DEFINITION_7, text));
            let Some((rule, word)) = doubling else { return why };
            let mut tree = Tree::leaf(rule);
            for &child in &word {
                let node = tree.add_child(Tree::ROOT, child);
                tree[node].marked = component.members.contains(&child);
            }
            let accepts = Matcher::new(&rules[&rule].content).accepts(word.iter().copied());
            why.checking(
                format!("The model of {rule} has the word {}.", joined(&word, ".")),
                accepts,
            )
            .showing("Two of the class as siblings", tree)
        }
        (Some(Recursion::Once), _) => {
            let text = format!(
                "{name} can stand below itself, but never twice side by side. The recursion is a \
                 single spine, with some rules to its left and some to its right."
            );
            let is_member = |name| component.members.contains(&name);
            let mut models = component.members.iter().map(|it| &rules[it].content);
            let is_single = models.all(|model| most_occurrences(model, &is_member) < 2);
            has_cycle(Why::new(DEFINITION_7, text))
                .checking("No word of the class's models holds two members.", is_single)
        }
        _ => {
            let text =
                format!("{name} never stands below itself, so unfolding it comes to an end.");
            Why::new(DEFINITION_7, text)
                .checking(format!("No rule below {name} leads back to it."), cycle.is_none())
        }
    }
}

fn why_sides(closure: &Closure, component: &Component) -> Why {
    let text = "Each turn of the recursion leaves something before the spine and something after \
                it. With the spine removed these pile up, so all that Left leads to can come first, \
                in any order and number, and all that Right leads to can come last.";
    let sides = component.sides.iter().flat_map(|sides| sides.concat()).collect::<Vec<_>>();
    let is_apart = !closure.successors(&sides).contains(&component.members[0]);
    Why::new(DEFINITION_8, text).checking("Neither side leads back into the class.", is_apart)
}

fn why_children(closure: &Closure, name: Name) -> Why {
    let grammar = Grammar { start: vec![name], ..(**closure.grammar()).clone() };
    let word = telling_word(&mut closure.clone(), name);
    let spelt = if word.is_empty() { "ε".to_owned() } else { joined(&word, ".") };
    let text = format!(
        "Each child of {name} stays, or is removed and gives way to its own children. So one word \
         of Ch({name}) is {spelt}."
    );
    let leaves: Vec<Tree> = word.iter().map(|&it| Tree::leaf(grammar.element_of(it))).collect();
    let small = Tree::over(grammar.element_of(name), &leaves);
    let embedding = Embedding::new(Closure::new(&grammar), small.clone(), &Limits::default());
    let embedding = embedding.finished();
    let large = embedding.derivation().ok().map(|it| embedding.examples().elements(&it));
    let is_left = |large: &Tree| without_marked(large).to_string() == small.to_string();
    let why = Why::new(LEMMA_5, text)
        .checking(
            format!("{name} derives the first tree."),
            large.as_ref().map(|it| grammar.accepts(it)),
        )
        .checking("Removing its marked nodes leaves the second.", large.as_ref().map(is_left));
    match large {
        Some(large) => why.showing("Before the removals", large).showing("After them", small),
        None => why,
    }
}

/// A short word of `Ch` that prefers what the model itself would not put there.
fn telling_word(closure: &mut Closure, name: Name) -> Vec<Name> {
    let direct = closure.grammar().rules[&name].content.names();
    let mut candidates = closure.successors(&direct);
    candidates.reverse();
    candidates.sort_by_key(|it| direct.contains(it));
    let (mut rest, mut word) = (closure.children(name), Vec::new());
    for candidate in candidates {
        if word.len() == SHOWN_CHILDREN {
            break;
        }
        if let Some(next) = closure.terms().after(rest, &[candidate]) {
            rest = next;
            word.push(candidate);
        }
    }
    word
}
