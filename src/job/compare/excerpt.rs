//! A witness as a report shows it: the place that breaks, with the filler around it folded.

use rustc_hash::FxHashSet;

use crate::base::{Line, Name, Tone, counted};
use crate::grammar::{NodeId, Tree};

/// A witness of up to so many lines is shown whole.
pub const WHOLE_LINES: usize = 16;
const LONGEST_LINE: usize = 200;
/// Of a longer line of ancestors, only so many at either end are shown.
const END_LEVELS: usize = 6;
/// The children that are shown at either end of an element whose whole row is the break.
const END_CHILDREN: usize = 3;

/// The way to the first marked node, as in `/order/item[2]/@code`.
pub fn path(tree: &Tree, attribute: Option<Name>) -> String {
    let parents = tree.parents();
    let marked = tree.in_document_order().find(|&node| tree[node].marked).unwrap_or(Tree::ROOT);
    let step = |node: NodeId| {
        let siblings = parents.get(&node).map_or(&[][..], |&parent| &tree[parent].children);
        let namesakes = siblings.iter().filter(|&&other| tree[other].element == tree[node].element);
        let namesakes: Vec<NodeId> = namesakes.copied().collect();
        match namesakes.iter().position(|&other| other == node) {
            Some(index) if namesakes.len() > 1 => {
                format!("/{}[{}]", tree[node].element.short(), index + 1)
            }
            _ if tree[node].element == Tree::text_leaf() => "/text()".to_owned(),
            _ => format!("/{}", tree[node].element.short()),
        }
    };
    let upwards = std::iter::successors(Some(marked), |node| parents.get(node).copied());
    let mut steps: Vec<String> = upwards.map(step).collect();
    steps.reverse();
    steps.extend(attribute.map(|name| format!("/@{}", name.short())));
    steps.concat()
}

/// `xml` if it is short, or else the part of `written`, its tree, that is around the marked nodes.
pub fn lines(xml: &str, written: &Tree) -> Vec<Line> {
    let is_short = |line: &str| line.chars().count() <= LONGEST_LINE;
    if xml.lines().count() <= WHOLE_LINES && xml.lines().all(is_short) {
        return xml.lines().map(|line| Line::toned(Tone::Accent, line)).collect();
    }
    let parents = written.parents();
    let mut spine = FxHashSet::from_iter([Tree::ROOT]);
    for marked in written.in_document_order().filter(|&node| written[node].marked) {
        spine.extend(std::iter::successors(Some(marked), |node| parents.get(node).copied()));
    }
    let rows = rows(written, &spine);
    let deepest = rows.iter().map(|row| row.depth).max().unwrap_or(0);
    let hidden = END_LEVELS..deepest.saturating_sub(END_LEVELS).max(END_LEVELS);
    let (mut lines, mut is_hiding) = (Vec::new(), false);
    for Row { depth, tone, text } in rows {
        let was_hiding =
            std::mem::replace(&mut is_hiding, hidden.contains(&depth) && tone != Tone::Marked);
        let indent =
            2 * if depth < hidden.end { depth.min(END_LEVELS) } else { depth - hidden.len() };
        if !is_hiding {
            lines.push(Line::toned(tone, text).indented(indent));
        } else if !was_hiding {
            let levels = format!("… {}", counted(hidden.len(), "level"));
            lines.push(Line::toned(Tone::Faint, levels).indented(indent));
        }
    }
    lines
}

/// The start of a long text.
pub fn shortened(text: &str) -> String {
    match text.char_indices().nth(LONGEST_LINE) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

struct Row {
    depth: usize,
    tone: Tone,
    text: String,
}

enum Part {
    Element(NodeId),
    EndTag(NodeId),
    Folded(usize),
}

/// Only the elements of the `spine` show their children.
fn rows(tree: &Tree, spine: &FxHashSet<NodeId>) -> Vec<Row> {
    let (mut rows, mut pending) = (Vec::new(), vec![(0, Part::Element(Tree::ROOT))]);
    while let Some((depth, part)) = pending.pop() {
        let (tone, text) = match part {
            Part::Folded(count) => (Tone::Faint, format!("… {}", counted(count, "element"))),
            Part::EndTag(node) => (Tone::Accent, format!("</{}>", tree[node].element)),
            Part::Element(node) => {
                let (mut text, element) = (shortened(&tree.opening(node)), tree[node].element);
                if element == Tree::text_leaf() {
                    text = shortened(&tree[node].text);
                } else if spine.contains(&node) && !tree[node].children.is_empty() {
                    pending.push((depth, Part::EndTag(node)));
                    let children = shown_children(&tree[node].children, spine).into_iter();
                    pending.extend(children.rev().map(|part| (depth + 1, part)));
                } else if !tree[node].children.is_empty() {
                    text += &format!("…</{element}>");
                } else if !tree[node].text.is_empty() {
                    text += &format!("</{element}>");
                }
                if tree[node].marked { (Tone::Marked, text + " ◂") } else { (Tone::Accent, text) }
            }
        };
        rows.push(Row { depth, tone, text });
    }
    rows
}

/// Those on the spine and their neighbours; if there are none, those at the ends.
fn shown_children(children: &[NodeId], spine: &FxHashSet<NodeId>) -> Vec<Part> {
    let is_on_spine = |index: usize| children.get(index).is_some_and(|child| spine.contains(child));
    let has_spine = (0..children.len()).any(is_on_spine);
    let is_shown = |index: &usize| match has_spine {
        true => (index.saturating_sub(1)..=index + 1).any(is_on_spine),
        false => *index < END_CHILDREN || index + END_CHILDREN >= children.len(),
    };
    let (mut parts, mut next) = (Vec::new(), 0);
    for index in (0..children.len()).filter(is_shown).chain([children.len()]) {
        match index - next {
            0 => {}
            1 => parts.push(Part::Element(children[next])),
            count => parts.push(Part::Folded(count)),
        }
        parts.extend(children.get(index).copied().map(Part::Element));
        next = index + 1;
    }
    parts
}
