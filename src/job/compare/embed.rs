//! Showing how one document fits the new schema once elements are added.

use std::sync::Arc;

use indexmap::IndexSet;
use serde::Serialize;

use super::Comparison;
use super::wording::tag;
use crate::base::{Diagnostic, Error, Limit, Line, Name, Result, Tone, counted};
use crate::engine::Algorithm;
use crate::engine::closure::{Closure, with_text_leaves};
use crate::engine::embedding::{Embedding, Obstacle, Step, without_marked};
use crate::engine::inclusion::{is_structural, unfold};
use crate::grammar::{DocumentSink, GivenAttribute, NodeId, Place, TextKind, Tree};
use crate::job::documents::{Document, DocumentReader};
use crate::job::{Explained, Settings, Verdict, Why};

/// A larger tree is not drawn in the report.
const MOST_DRAWN: usize = 2_000;
/// Longer text is cut short in a drawing.
const LONGEST_TEXT: usize = 24;

#[derive(Serialize)]
pub struct Embedded {
    pub verdict: Verdict,
    pub document: Arc<str>,
    pub message: String,
    /// The path of each added element in the valid tree.
    added: Vec<String>,
    /// The valid tree as a term, and as a document.
    tree: Option<String>,
    pub xml: Option<String>,
    /// The document, with the node marked that does not fit, and the valid tree, for drawing.
    #[serde(skip)]
    pub figures: (Tree, Option<Tree>),
}

impl Comparison {
    /// Reads `document`, with the entities of the old schema, for embedding in the new one.
    pub fn embedding(&self, document: &Document, settings: &Settings) -> Result<Embedding> {
        let keeps_text = !is_structural(&self.old.grammar) && !is_structural(&self.new.grammar);
        let most = usize::try_from(settings.limits.states).unwrap_or(usize::MAX);
        let mut builder = Builder { keeps_text, most, ..Builder::default() };
        let Comparison { old, new, .. } = self.aligned(settings);
        DocumentReader::new(Some(&old), settings).read(document, &mut builder)?;
        if let Err(reached) = settings.limits.allow(Limit::States, builder.nodes) {
            let name = document.name();
            let message = format!("{name} has more than {} nodes to embed", reached.value);
            let help = "raise the limit with --max-states";
            return Err(Error::undecided(Diagnostic::error(message).with_help(help)));
        }
        let Some(tree) = builder.tree.filter(|_| builder.roots == 1) else {
            return Err(Error::usage(format!("{} must hold exactly one tree", document.name())));
        };
        let names: IndexSet<Name> =
            tree.in_document_order().map(|node| tree[node].element).collect();
        let (new, _) = unfold(&new.grammar, &Vec::from_iter(names));
        let closure = match keeps_text {
            true => Closure::new(&with_text_leaves(&new)),
            false => Closure::new(&new),
        };
        Ok(Embedding::new(closure, tree, &settings.limits))
    }

    /// The outcome of a finished `embedding`, checked by the validator and by removing the nodes.
    pub fn embedded(&self, document: &Document, embedding: &Embedding) -> Embedded {
        let (name, schema) = (document.name(), &self.new.name);
        let mut small = embedding.document().clone();
        let derivation = embedding.derivation().and_then(|derivation| {
            let large = embedding.examples().elements(&derivation);
            let holds = embedding.examples().grammar().accepts(&large)
                && without_marked(&large).to_string() == small.to_string();
            if holds { Ok((derivation, large)) } else { Err(Obstacle::OutOfReach) }
        });
        let mut at = |node: NodeId| {
            small[node].marked = true;
            format!("{} at line {}", tag(small[node].element), small[node].position.line)
        };
        let misfit = format!("{name} does not fit {schema}, whatever is added");
        let (verdict, message) = match &derivation {
            Ok((_, large)) => {
                let added = counted(large.size() - embedding.document().size(), "element");
                (Verdict::Yes, format!("{name} fits {schema} with {added} added"))
            }
            Err(Obstacle::Misfit(node)) => (Verdict::No, format!("{misfit}: see {}", at(*node))),
            Err(Obstacle::Root) => {
                (Verdict::No, format!("{misfit}: {} cannot be the root", at(Tree::ROOT)))
            }
            Err(Obstacle::Limit(node, reached)) => (
                Verdict::Undecided,
                format!(
                    "cannot embed {} of {name}: {reached}; raise it with --max-states",
                    at(*node)
                ),
            ),
            Err(Obstacle::OutOfReach) => {
                (Verdict::Undecided, format!("no tree of {schema} around {name} could be built"))
            }
        };
        let (derivation, large) = derivation.ok().unzip();
        Embedded {
            verdict,
            document: name.clone(),
            message,
            added: large.as_ref().map(paths_of_marked).unwrap_or_default(),
            tree: large.as_ref().map(Tree::to_string),
            xml: derivation.map(|derivation| as_document(derivation, embedding).to_xml()),
            figures: (for_drawing(small), large.map(for_drawing)),
        }
    }
}

impl Embedded {
    pub fn headline(&self) -> Line {
        let (tone, sign) = match self.verdict {
            Verdict::Yes => (Tone::Good, "✓ "),
            Verdict::No => (Tone::Bad, "✗ "),
            _ => (Tone::Warning, "? "),
        };
        Line::toned(tone, sign).text(&self.message).text(".")
    }

    pub(super) fn lines(&self) -> Vec<Line> {
        let mut lines = vec![self.headline()];
        match &self.figures.1 {
            Some(large) if large.size() > MOST_DRAWN => {
                lines.push(Line::plain("The tree is too large to draw; --witness-dir writes it."));
            }
            Some(large) => {
                lines.push(Line::plain("Removing the nodes marked ◂ leaves the document:"));
                lines.extend(large.drawing().into_iter().map(|line| line.indented(2)));
            }
            None => {}
        }
        lines
    }
}

/// Keeps the attributes that the new rules take, and adds those that they require.
fn as_document(mut derivation: Tree, embedding: &Embedding) -> Tree {
    let examples = embedding.examples();
    for node in derivation.in_document_order().collect::<Vec<_>>() {
        let Some(rule) = examples.grammar().rule(derivation[node].element) else { continue };
        derivation[node].attributes.retain(|(name, value)| {
            match rule.attributes.declared.get(name) {
                Some(declared) => examples.grammar().takes(declared, value),
                None => rule.attributes.open,
            }
        });
    }
    examples.complete(&derivation).unwrap_or_else(|| examples.elements(&derivation))
}

fn for_drawing(mut tree: Tree) -> Tree {
    for node in tree.in_document_order().collect::<Vec<_>>() {
        let text = tree[node].text.split_whitespace().collect::<Vec<_>>().join(" ");
        tree[node].text = match text.char_indices().nth(LONGEST_TEXT) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        };
        tree[node].attributes.clear();
    }
    tree
}

/// `/a/b[2]` for the first marked nodes. Deep trees would make a list of them all quadratic.
fn paths_of_marked(tree: &Tree) -> Vec<String> {
    let parents = tree.parents();
    let segment = |node: NodeId| {
        let siblings = parents.get(&node).map_or(&[][..], |&parent| &tree[parent].children);
        let before = siblings.iter().take_while(|&&sibling| sibling != node);
        match before.filter(|&&sibling| tree[sibling].element == tree[node].element).count() {
            0 => format!("/{}", tree[node].element),
            earlier => format!("/{}[{}]", tree[node].element, earlier + 1),
        }
    };
    let path = |node: NodeId| {
        let upwards: Vec<_> =
            std::iter::successors(Some(node), |node| parents.get(node).copied()).collect();
        upwards.into_iter().rev().map(segment).collect()
    };
    tree.in_document_order().filter(|&node| tree[node].marked).take(MOST_DRAWN).map(path).collect()
}

/// Builds the tree of a document, in which each run of text is a leaf.
#[derive(Default)]
struct Builder {
    keeps_text: bool,
    /// Past this many nodes, the rest are only counted.
    most: usize,
    nodes: usize,
    roots: usize,
    tree: Option<Tree>,
    open: Vec<NodeId>,
    text: String,
    has_characters: bool,
}

impl Builder {
    fn add(&mut self, element: Name, place: &dyn Place) -> Option<(&mut Tree, NodeId)> {
        self.nodes += 1;
        (self.nodes <= self.most).then_some(())?;
        let node = match (&mut self.tree, self.open.last()) {
            (Some(tree), Some(&parent)) => tree.add_child(parent, element),
            _ => {
                self.roots += 1;
                self.tree = Some(Tree::leaf(element));
                Tree::ROOT
            }
        };
        let tree = self.tree.as_mut()?;
        tree[node].position = place.position();
        Some((tree, node))
    }

    fn end_text(&mut self, place: &dyn Place) {
        let text = std::mem::take(&mut self.text);
        if std::mem::take(&mut self.has_characters)
            && let Some((tree, leaf)) = self.add(Tree::text_leaf(), place)
        {
            tree[leaf].text = text;
        }
    }
}

impl DocumentSink for Builder {
    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        self.end_text(place);
        if let Some((tree, node)) = self.add(element, place) {
            tree[node].attributes =
                attributes.iter().map(|given| (given.name, given.value.into())).collect();
            self.open.push(node);
        }
    }

    fn text(&mut self, text: &str, kind: TextKind, _place: &dyn Place) {
        if self.keeps_text {
            self.text.push_str(text);
            self.has_characters |= kind == TextKind::Characters;
        }
    }

    fn end(&mut self, place: &dyn Place) {
        self.end_text(place);
        self.open.pop();
    }
}

impl Explained for Embedding {
    fn headline(step: &Step) -> Line {
        let line = Line::plain("embed ").accent(tag(step.element));
        match step.added {
            Some(0) => line.text(": fits as it is"),
            Some(added) => line.text(format!(": {} added", counted(added, "element"))),
            None => line.with(Tone::Bad, ": no way found"),
        }
    }

    fn details(_step: &Step) -> Vec<Line> {
        Vec::new()
    }

    fn why(_before: &Embedding, step: &Step, after: &Embedding) -> Why {
        let text = "A child stands where the model has it, or goes into a new wrapper; a required \
                    element that is missing is filled in. The cheapest way is kept.";
        let (grammar, subtree) = (after.examples().grammar(), after.document().subtree(step.node));
        let fits = !Closure::new(grammar).finished().types(&subtree)[&Tree::ROOT].is_empty();
        Why::new("Amavi, Chabin and Réty, Definition 3", text)
            .checking("The closure has a rule for this subtree.", fits)
            .showing("The subtree", for_drawing(subtree))
    }

    fn is_trivial(step: &Step) -> bool {
        step.added == Some(0)
    }
}
