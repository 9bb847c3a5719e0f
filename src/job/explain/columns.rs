//! Trees and lists set side by side, each under its caption.

use rustc_hash::FxHashSet;

use crate::base::{Line, Name, Tone};
use crate::grammar::{NodeId, Tree};

const GAP: usize = 3;
/// A caption may make its column this wide, however narrow the lines are.
const NARROWEST: usize = 16;
/// A larger tree is drawn around its marked node only.
const MOST_DRAWN_WHOLE: usize = 30;
/// Of such a tree: the ancestors, the siblings on either side, and the descendants that are drawn.
const MOST_ANCESTORS: usize = 8;
const MOST_NEIGHBOURS: usize = 2;
const MOST_DESCENDANTS: usize = 16;

#[derive(Clone, Debug)]
pub struct Column {
    pub caption: String,
    pub lines: Vec<Line>,
}

impl Column {
    pub fn new(caption: impl Into<String>, lines: impl IntoIterator<Item = Line>) -> Column {
        Column { caption: caption.into(), lines: lines.into_iter().collect() }
    }

    pub fn of_tree(caption: impl Into<String>, tree: &Tree) -> Column {
        Column::new(caption, drawing_near_mark(tree))
    }

    fn least_width(&self) -> usize {
        let caption = Line::plain(&self.caption).width().min(NARROWEST);
        self.lines.iter().map(Line::width).fold(caption, usize::max)
    }
}

/// As many columns as fit in `width` stand together, and the others follow below.
pub fn side_by_side(mut columns: &[Column], width: usize) -> Vec<Line> {
    let mut lines = Vec::new();
    while !columns.is_empty() {
        let (mut count, mut used) = (1, columns[0].least_width());
        while let Some(next) = columns.get(count)
            && used + GAP + next.least_width() <= width
        {
            (count, used) = (count + 1, used + GAP + next.least_width());
        }
        let (band, rest) = columns.split_at(count);
        lines.extend(band_lines(band, width.saturating_sub(used)));
        lines.extend(rest.first().map(|_| Line::default()));
        columns = rest;
    }
    lines
}

/// The `spare` width goes, a column of the screen at a time, to the caption that lacks the most.
fn band_lines(band: &[Column], spare: usize) -> Vec<Line> {
    let mut widths: Vec<usize> = band.iter().map(Column::least_width).collect();
    let wanted: Vec<usize> =
        band.iter().map(|column| Line::plain(&column.caption).width()).collect();
    for _ in 0..spare {
        let lacking = (0..band.len()).filter(|&index| widths[index] < wanted[index]);
        let Some(index) = lacking.max_by_key(|&index| wanted[index] * 1_000 / widths[index]) else {
            break;
        };
        widths[index] += 1;
    }
    let captions: Vec<Vec<Line>> =
        band.iter().zip(&widths).map(|(column, &width)| wrapped(&column.caption, width)).collect();
    let bodies = band.iter().map(|column| &column.lines[..]).collect();
    [rows(captions.iter().map(Vec::as_slice).collect(), &widths), rows(bodies, &widths)].concat()
}

fn rows(cells: Vec<&[Line]>, widths: &[usize]) -> Vec<Line> {
    let height = cells.iter().map(|lines| lines.len()).max().unwrap_or(0);
    let row = |index: usize| {
        let (mut row, mut start) = (Line::default(), 0);
        for (lines, width) in cells.iter().zip(widths) {
            if let Some(line) = lines.get(index) {
                row = row.padded(start).then(line.clone());
            }
            start += width + GAP;
        }
        row
    };
    (0..height).map(row).collect()
}

fn wrapped(caption: &str, width: usize) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for word in caption.split_whitespace() {
        let longer = lines.last().map(|last| last.clone().with(Tone::Strong, format!(" {word}")));
        match longer.filter(|line| line.width() <= width) {
            Some(line) => drop(lines.splice(lines.len() - 1.., [line])),
            None => lines.push(Line::toned(Tone::Strong, word)),
        }
    }
    lines
}

/// The whole of a small tree, or the part of a large one around its first marked node.
pub fn drawing_near_mark(tree: &Tree) -> Vec<Line> {
    if tree.size() <= MOST_DRAWN_WHOLE {
        return tree.drawing();
    }
    let parents = tree.parents();
    let marked = tree.in_document_order().find(|&node| tree[node].marked).unwrap_or(Tree::ROOT);
    let upwards = std::iter::successors(Some(marked), |node| parents.get(node).copied());
    let spine: Vec<NodeId> = upwards.take(MOST_ANCESTORS + 1).collect();
    let mut shown: FxHashSet<NodeId> = spine.iter().copied().collect();
    for pair in spine.windows(2) {
        let siblings = &tree[pair[1]].children;
        let index = siblings.iter().position(|&node| node == pair[0]).unwrap_or(0);
        let first = index.saturating_sub(MOST_NEIGHBOURS);
        shown.extend(siblings[first..].iter().take(index - first + 1 + MOST_NEIGHBOURS));
    }
    let (mut below, mut next) = (vec![marked], 0);
    while next < below.len() && below.len() <= MOST_DESCENDANTS {
        below.extend(tree[below[next]].children.iter().take(MOST_DESCENDANTS + 1 - below.len()));
        next += 1;
    }
    shown.extend(below);
    excerpt(tree, spine[spine.len() - 1], &shown).drawing()
}

/// The `shown` nodes from `top` down, with `…` for whatever is left out.
fn excerpt(tree: &Tree, top: NodeId, shown: &FxHashSet<NodeId>) -> Tree {
    let gap = Name::new("…");
    let mut excerpt = Tree::leaf(gap);
    let copy = if top == Tree::ROOT { Tree::ROOT } else { excerpt.add_child(Tree::ROOT, gap) };
    let mut pending = vec![(copy, top)];
    while let Some((copy, node)) = pending.pop() {
        let children = &tree[node].children;
        (excerpt[copy].element, excerpt[copy].marked) = (tree[node].element, tree[node].marked);
        if !children.is_empty() && !children.iter().any(|child| shown.contains(child)) {
            excerpt[copy].element = Name::new(&format!("{}(…)", tree[node].element));
            continue;
        }
        for run in children.chunk_by(|one, next| !shown.contains(one) && !shown.contains(next)) {
            let child = excerpt.add_child(copy, gap);
            if shown.contains(&run[0]) {
                pending.push((child, run[0]));
            }
        }
    }
    excerpt
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::testing::tree;

    fn text(lines: &[Line]) -> String {
        lines.iter().map(|line| format!("{line}\n")).collect()
    }

    #[test]
    fn wide_characters_keep_the_columns_straight() {
        let columns = [Column::of_tree("A", &tree("名前(b)")), Column::of_tree("B", &tree("c(d)"))];
        assert_eq!(text(&side_by_side(&columns, 20)), "A      B\n名前   c\n└─ b   └─ d\n");
        assert_eq!(text(&side_by_side(&columns, 8)), "A\n名前\n└─ b\n\nB\nc\n└─ d\n");
    }

    #[test]
    fn a_large_tree_is_drawn_around_its_mark() {
        let mut large = tree(&format!("r({}m(x), z)", "a(b), ".repeat(40)));
        let marked = large[Tree::ROOT].children[40];
        large[marked].marked = true;
        let expected = "r\n├─ …\n├─ a(…)\n├─ a(…)\n├─ m ◂\n│  └─ x\n└─ z\n";
        assert_eq!(text(&drawing_near_mark(&large)), expected);
    }
}
