//! The steps of a derivation by exchanges in words and pictures, each checked on its trees.

use crate::base::{Line, Name, Tone, counted, list_of};
use crate::engine::exchange::{Derivation, Obstacle, Place, Step};
use crate::grammar::{Grain, NodeId, Tree};
use crate::job::explain::least::abridged;
use crate::job::explain::{Column, Illustrated, Scene, drawing_near_mark, rule_lines, term};
use crate::job::{Explained, Why};

/// The rules of large inputs are listed up to here.
const MOST_LISTED_RULES: usize = 5_000;

pub fn language_name(grain: Grain) -> &'static str {
    match grain {
        Grain::Element => "local",
        Grain::Path => "single-type",
    }
}

fn path_text(path: &[Name]) -> String {
    path.iter().map(|element| format!("/{element}")).collect()
}

fn label(place: &Place) -> String {
    format!("T{}", place.number)
}

fn marked(tree: &Tree, node: NodeId) -> Tree {
    let mut tree = tree.clone();
    tree[node].marked = true;
    tree
}

fn pointed_out(place: &Place) -> Tree {
    marked(&place.tree, place.node())
}

fn children(tree: &Tree, node: NodeId) -> Vec<Name> {
    tree[node].children.iter().map(|&child| tree[child].element).collect()
}

/// `dish(fish, sauce)`: a node with its children, and nothing below them.
fn top(place: &Place) -> String {
    let leaves: Vec<Tree> =
        children(&place.tree, place.node()).into_iter().map(Tree::leaf).collect();
    term(&Tree::over(place.element(), &leaves))
}

fn equation(place: &Place) -> Line {
    Line::plain(format!("{} = ", label(place))).accent(term(&place.tree))
}

/// The child at which the rule stops, or else the node whose children it refuses.
fn culprit(goal: &Tree, obstacle: &Obstacle) -> NodeId {
    match obstacle {
        Obstacle::Root(_) => Tree::ROOT,
        Obstacle::Children { node, parting, .. } => {
            goal[*node].children.get(parting.read).copied().unwrap_or(*node)
        }
    }
}

/// The rule of the least grammar that stops `goal`, and how.
pub fn obstacle_lines(goal: &Tree, obstacle: &Obstacle) -> Vec<Line> {
    let tags = |names: &[Name]| Vec::from_iter(names.iter().map(|name| format!("<{name}>")));
    match obstacle {
        Obstacle::Root(roots) => vec![Line::plain(match &roots[..] {
            [] => "The inputs have no tree at all.".to_owned(),
            _ => format!(
                "No input has the root <{}>; the root can be {}.",
                goal[Tree::ROOT].element,
                list_of(tags(roots), "or")
            ),
        })],
        Obstacle::Children { node, rules, model, parting } => {
            let (element, word) = (goal[*node].element, children(goal, *node));
            let rule = format!("{element}[{}]", abridged(model, &word).in_paper_notation());
            let place = match parting.read.checked_sub(1) {
                Some(last) => format!("After <{}>", word[last]),
                None => "At the start".to_owned(),
            };
            let mut allowed = tags(&parting.expected);
            allowed.extend(parting.may_end.then(|| "the end".to_owned()));
            let found =
                word.get(parting.read).map_or("the end".to_owned(), |name| format!("<{name}>"));
            vec![
                Line::plain("The rule ")
                    .accent(rule)
                    .text(format!(", from {}, stops it.", list_of(rules.iter(), "and"))),
                Line::plain(format!("{place} it allows {}, not {found}.", list_of(allowed, "or"))),
            ]
        }
    }
}

impl Explained for Derivation {
    fn headline(step: &Step) -> Line {
        match step {
            Step::Accept(_) => Line::plain("the goal is in the least grammar"),
            Step::Refuse(..) => Line::toned(Tone::Bad, "the least grammar refuses the goal"),
            Step::Find { place, is_whole, .. } => {
                let (verb, shown) = if *is_whole {
                    ("take ", term(&place.subtree()))
                } else {
                    ("find ", top(place))
                };
                Line::plain(verb).accent(shown).text(format!(" in {}", label(place)))
            }
            Step::FindRoot { place, .. } => Line::plain("find the root ")
                .accent(format!("<{}>", place.element()))
                .text(format!(" in {}", label(place))),
            Step::Exchange { host, result, .. } => Line::plain("exchange ")
                .accent(format!("<{}>", host.element()))
                .text(format!(" to make {}", label(result))),
            Step::Conclude { place, .. } => {
                Line::toned(Tone::Good, format!("proved: {} is the goal", label(place)))
            }
            Step::GiveUp(_) => Line::toned(Tone::Warning, "give up"),
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Accept(goal) => vec![Line::default().accent(term(goal))],
            Step::Refuse(goal, obstacle) => obstacle_lines(goal, obstacle),
            Step::Find { place, input, .. } | Step::FindRoot { place, input } => {
                vec![equation(place).text(format!(" is a tree of {input}."))]
            }
            Step::Exchange { host, donor, result, .. } => vec![equation(result).text(format!(
                " is {} with the <{}> of {}.",
                label(host),
                donor.element(),
                label(donor)
            ))],
            Step::Conclude { exchanges: 0, .. } => {
                vec![Line::plain("An input has it, so it takes no exchange.")]
            }
            Step::Conclude { exchanges, .. } => {
                vec![Line::plain(format!("It took {}.", counted(*exchanges, "exchange")))]
            }
            Step::GiveUp(reached) => vec![Line::plain(format!(
                "The trees grow too large: {reached}. --max-states raises it."
            ))],
        }
    }

    fn why(_before: &Derivation, step: &Step, run: &Derivation) -> Why {
        let why = match step {
            Step::Accept(_) => why_accept(run),
            Step::Refuse(goal, _) => why_refuse(run, goal),
            Step::Find { node, place, branch, is_whole, .. } => {
                why_find(run, *node, place, branch, *is_whole)
            }
            Step::FindRoot { place, .. } => why_find_root(run, place),
            Step::Exchange { node, host, donor, result } => {
                why_exchange(run, *node, [host, donor, result])
            }
            Step::Conclude { place, exchanges } => why_conclude(run, place, *exchanges),
            Step::GiveUp(_) => Why::new("", "The proof goes on in the same way, but is not shown.")
                .checking("the goal comes from the inputs by exchanges", None),
        };
        figures(run, Some(step))
            .into_iter()
            .fold(why, |why, (caption, tree)| why.showing(caption, tree))
    }
}

fn figures(run: &Derivation, step: Option<&Step>) -> Vec<(String, Tree)> {
    let goal = run.goal();
    match step {
        None | Some(Step::Accept(_) | Step::GiveUp(_)) => {
            vec![("The goal".to_owned(), Tree::clone(goal))]
        }
        Some(Step::Refuse(_, obstacle)) => {
            vec![("Refused here".to_owned(), marked(goal, culprit(goal, obstacle)))]
        }
        Some(Step::Find { node, place, .. }) => vec![
            ("The goal".to_owned(), marked(goal, *node)),
            (format!("{}, of an input", label(place)), pointed_out(place)),
        ],
        Some(Step::FindRoot { place, .. }) => vec![
            ("The goal".to_owned(), marked(goal, Tree::ROOT)),
            (format!("{}, of an input", label(place)), pointed_out(place)),
        ],
        Some(Step::Exchange { host, donor, result, .. }) => vec![
            (format!("{} here", label(host)), pointed_out(host)),
            (format!("takes this of {}", label(donor)), pointed_out(donor)),
            (format!("and becomes {}", label(result)), pointed_out(result)),
        ],
        Some(Step::Conclude { place, .. }) => vec![
            ("The goal".to_owned(), Tree::clone(goal)),
            (label(place), Tree::clone(&place.tree)),
        ],
    }
}

/// The source of a step, by elements and by paths.
fn source(run: &Derivation, by_elements: &'static str, by_paths: &'static str) -> &'static str {
    if run.grain() == Grain::Element { by_elements } else { by_paths }
}

fn is_in_least_grammar(run: &Derivation, tree: &Tree) -> bool {
    run.inputs().candidates(tree, run.grain()).is_ok()
}

fn why_accept(run: &Derivation) -> Why {
    let kind = language_name(run.grain());
    let text = format!(
        "Let L be any {kind} language that holds the trees of the inputs. To show that the merged \
         grammar is least, we show that L holds the goal too. We go up from the leaves, and find \
         each subtree of the goal in some tree of L."
    );
    Why::new(source(run, "Chabin et al., Theorem 3.3", "Chabin et al., Theorem 3.5"), text)
        .checking(
            "each node's children match the rule merged for it",
            is_in_least_grammar(run, run.goal()),
        )
}

fn why_refuse(run: &Derivation, goal: &Tree) -> Why {
    let place =
        if run.grain() == Grain::Element { "under such an element" } else { "at such a path" };
    let text = format!(
        "An exchange keeps the root's element, and each node keeps a row of children that some \
         input has {place}. The goal breaks that at the marked node. So no exchanges lead to it, \
         and the least {} language does without it.",
        language_name(run.grain())
    );
    Why::new(source(run, "Chabin et al., Lemmas 3.3 and 3.4", "Chabin et al., Lemma 3.13"), text)
        .checking("no input has the goal", !run.inputs().grammar().accepts(goal))
}

fn goal_path(run: &Derivation, node: NodeId) -> Vec<Name> {
    let (goal, parents) = (run.goal(), run.goal().parents());
    let upwards = std::iter::successors(Some(node), |node| parents.get(node).copied());
    let mut path: Vec<Name> = upwards.map(|node| goal[node].element).collect();
    path.reverse();
    path
}

fn has_subtree_of_goal(run: &Derivation, node: NodeId, place: &Place) -> bool {
    place.subtree().to_string() == run.goal().subtree(node).to_string()
}

fn why_find(run: &Derivation, node: NodeId, place: &Place, branch: &[Name], is_whole: bool) -> Why {
    let (name, element) = (label(place), place.element());
    let rules: Vec<&str> = branch.iter().map(|rule| rule.as_str()).collect();
    let way = match (run.grain(), &rules[..]) {
        (_, [only]) => format!("{only}, a start symbol"),
        (Grain::Element, _) => {
            format!("{}, which is reached by {}", rules[rules.len() - 1], rules.join(" > "))
        }
        (Grain::Path, _) => format!(
            "{}, which is reached along the same path by {} (Lemma 3.12)",
            rules[rules.len() - 1],
            rules.join(" > ")
        ),
    };
    let rest = if is_whole {
        "It even has the whole subtree, so the induction begins here."
    } else {
        "What is below the children has still to be exchanged."
    };
    let text = format!(
        "The merged model is a choice among the inputs' models, so these children of <{element}> \
         match one of them: that of {way}. {name} uses that rule so, and is in L as a tree of an \
         input. {rest}"
    );
    let has_children = element == run.goal()[node].element
        && children(&place.tree, place.node()) == children(run.goal(), node);
    let mut why =
        Why::new(source(run, "Chabin et al., Lemma 3.4", "Chabin et al., Lemma 3.13"), text)
            .checking(
                format!("an input accepts {name}"),
                run.inputs().grammar().accepts(&place.tree),
            );
    why = if is_whole {
        why.checking("the marked subtrees are the same", has_subtree_of_goal(run, node, place))
    } else {
        why.checking("the marked nodes have the same row of children", has_children)
    };
    if run.grain() == Grain::Path {
        let path = goal_path(run, node);
        why =
            why.checking(format!("both have the path {}", path_text(&path)), place.path() == path);
    }
    why
}

fn why_find_root(run: &Derivation, place: &Place) -> Why {
    let text = "The goal is now a subtree of a tree of L, but not yet a tree of L. A merge makes no \
                new root, so an input has a tree whose root the goal can replace.";
    let is_same = place.position.is_empty() && place.element() == run.goal()[Tree::ROOT].element;
    Why::new("Chabin et al., Lemma 3.3", text)
        .checking(
            format!("an input accepts {}", label(place)),
            run.inputs().grammar().accepts(&place.tree),
        )
        .checking("it has the goal's root element", is_same)
}

fn why_exchange(run: &Derivation, node: NodeId, [host, donor, result]: [&Place; 3]) -> Why {
    let (element, made) = (host.element(), label(result));
    let (likeness, claim) = match run.grain() {
        Grain::Element => {
            (format!("one <{element}> from another"), format!("both marked nodes are <{element}>"))
        }
        Grain::Path => {
            let path = path_text(&host.path());
            (format!("one {path} from another"), format!("both marked nodes have the path {path}"))
        }
    };
    let mut text = format!(
        "{} and {} are in L. A {} grammar cannot tell {likeness}, so {made} is in L too.",
        label(host),
        label(donor),
        language_name(run.grain())
    );
    if result.number == donor.number {
        text +=
            " That is no news here, since the two trees happen to agree outside the marked nodes.";
    }
    let by_elements = if node == Tree::ROOT {
        "Chabin et al., Lemma 3.1, in the proof of Theorem 3.4"
    } else {
        "Chabin et al., Corollary 3.1, in the proof of Lemma 3.5"
    };
    Why::new(
        source(run, by_elements, "Chabin et al., Lemma 3.11, in the proof of Lemma 3.14"),
        text,
    )
    .checking(claim, host.may_take(donor, run.grain()))
    .checking(
        format!("{made} has the goal's subtree there"),
        has_subtree_of_goal(run, node, result),
    )
    .checking(format!("the merged grammar accepts {made}"), is_in_least_grammar(run, &result.tree))
}

fn why_conclude(run: &Derivation, place: &Place, exchanges: usize) -> Why {
    let text = format!(
        "The goal stands at the root of {}, so it is a tree of L. Nothing but the inputs and \
         exchanges was used, so every {} language that holds the inputs has it. The same steps \
         work for any tree of the merged grammar, which is therefore the least.",
        label(place),
        language_name(run.grain())
    );
    let is_input = run.inputs().grammar().accepts(run.goal());
    let origin = if exchanges == 0 { "an input has the goal" } else { "no input has the goal" };
    Why::new(source(run, "Chabin et al., Theorem 3.4", "Chabin et al., Corollary 3.4"), text)
        .checking(
            format!("{} is the goal", label(place)),
            place.tree.to_string() == run.goal().to_string(),
        )
        .checking(origin, is_input == (exchanges == 0))
}

impl Illustrated for Derivation {
    fn title(&self) -> String {
        format!(
            "the proof, {}",
            if self.grain() == Grain::Element { "by elements" } else { "by paths" }
        )
    }

    fn subject(&self) -> String {
        term(self.goal())
    }

    fn introduction(&self) -> String {
        let places = match self.grain() {
            Grain::Element => "of the same element",
            Grain::Path => "with the same path",
        };
        format!("The goal is built from trees of the inputs, by exchanging subtrees {places}.")
    }

    fn rules(&self) -> Vec<Line> {
        rule_lines(self.inputs().grammar().rules.iter().take(MOST_LISTED_RULES))
    }

    fn scene(&self, step: Option<&Step>) -> Scene {
        let (goal, rules) = (self.goal(), &self.inputs().grammar().rules);
        let (node, rule) = match step {
            Some(Step::Find { node, branch, .. }) => (Some(*node), branch.last()),
            Some(Step::Exchange { node, .. }) => (Some(*node), None),
            Some(Step::Refuse(_, obstacle @ Obstacle::Children { rules, .. })) => {
                (Some(culprit(goal, obstacle)), rules.first())
            }
            _ => (None, None),
        };
        let figures = figures(self, step).into_iter();
        Scene {
            rule: rule.and_then(|name| rules.get_index_of(name)),
            document: drawing_near_mark(
                &node.map_or_else(|| Tree::clone(goal), |node| marked(goal, node)),
            ),
            lines: Vec::new(),
            columns: figures.map(|(caption, tree)| Column::of_tree(caption, &tree)).collect(),
        }
    }
}
