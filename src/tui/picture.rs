//! The README's picture: the real workbench, cell by cell, as an SVG.
//!
//! `UPDATE_DOCS=1 cargo test picture` draws it again.

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier};

use super::Start;
use super::testing::{Driver, sample};

/// A cell's width and height, for a font of 15 pixels, and the room around the screen.
const WIDTH: usize = 9;
const HEIGHT: usize = 20;
const BASELINE: usize = 15;
const PADDING: usize = 12;

/// A dark terminal's colours, or a light one's for a reader who prefers that.
const STYLE: &str = "\
text{font:15px 'DejaVu Sans Mono',Menlo,Consolas,monospace;white-space:pre}
.bold{font-weight:bold}.dim{opacity:.6}
.paper{fill:#14181d}.ink{fill:#dfe3e8}.cyan{fill:#56c2d0}.green{fill:#7cc97f}.red{fill:#f07a78}.magenta{fill:#d08fe0}
@media (prefers-color-scheme:light){
.paper{fill:#f8f8f5}.ink{fill:#20252b}.cyan{fill:#0b7285}.green{fill:#1d7a33}.red{fill:#c22a2a}.magenta{fill:#9035a8}
}";

fn svg(buffer: &Buffer) -> String {
    let columns = usize::from(buffer.area.width);
    let width = columns * WIDTH + 2 * PADDING;
    let height = usize::from(buffer.area.height) * HEIGHT + 2 * PADDING;
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}">"#
        ),
        format!("<title>The Hedgerow workbench</title><style>\n{STYLE}\n</style>"),
        format!(r#"<rect class="paper" width="{width}" height="{height}" rx="8"/>"#),
    ];
    for (row, cells) in buffer.content.chunks(columns).enumerate() {
        let (mut line, mut x) = (String::new(), PADDING);
        for run in cells.chunk_by(are_drawn_together) {
            line += &drawing(run, x, PADDING + row * HEIGHT);
            x += run.len() * WIDTH;
        }
        lines.push(line);
    }
    lines.join("\n") + "\n</svg>\n"
}

/// Fonts differ in the width of anything but ASCII, so other signs are placed one by one.
fn are_drawn_together(one: &Cell, next: &Cell) -> bool {
    let is_word = |cell: &Cell| cell.symbol().bytes().all(|byte| byte.is_ascii_graphic());
    let stretches = one.symbol() == next.symbol() && matches!(one.symbol(), " " | "─" | "━");
    one.style() == next.style() && (stretches || is_word(one) && is_word(next))
}

/// Cells of one style, with their top left corner at `x` and `y`.
fn drawing(run: &[Cell], x: usize, y: usize) -> String {
    let (first, width) = (&run[0], run.len() * WIDTH);
    let has = |modifier| first.modifier.contains(modifier);
    let colour = match first.fg {
        Color::Cyan => "cyan",
        Color::Green => "green",
        Color::Red => "red",
        Color::Magenta => "magenta",
        _ => "ink",
    };
    let mut class = if has(Modifier::REVERSED) { "paper" } else { colour }.to_owned();
    class.extend(has(Modifier::BOLD).then_some(" bold"));
    class.extend(has(Modifier::DIM).then_some(" dim"));
    let fill = |class: &str, boxes: &[[usize; 4]]| {
        let outline = |&[left, top, width, height]: &[usize; 4]| {
            format!("M{} {}h{width}v{height}h-{width}z", x + left, y + top)
        };
        format!(r#"<path class="{class}" d="{}"/>"#, String::from_iter(boxes.iter().map(outline)))
    };
    let mut drawing = String::new();
    drawing.extend(has(Modifier::REVERSED).then(|| fill(colour, &[[0, 0, width, HEIGHT]])));
    drawing.extend(has(Modifier::UNDERLINED).then(|| fill(&class, &[[0, BASELINE + 2, width, 1]])));
    if let Some(boxes) = strokes(first.symbol(), width) {
        drawing += &fill(&class, &boxes);
    } else if first.symbol() != " " {
        let text = String::from_iter(run.iter().map(Cell::symbol));
        let escapes =
            [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&apos;")];
        let text = escapes.iter().fold(text, |text, (sign, escape)| text.replace(sign, escape));
        let y = y + BASELINE;
        drawing +=
            &format!(r#"<text class="{class}" x="{x}" y="{y}" textLength="{width}">{text}</text>"#);
    }
    drawing
}

/// A sign of a frame as boxes (left, top, width, height), since a font's would not join up.
fn strokes(sign: &str, width: usize) -> Option<Vec<[usize; 4]>> {
    if sign == "█" {
        return Some(vec![[1, 0, width - 2, HEIGHT]]);
    }
    let weight = if "━┃┏┓┗┛".contains(sign) { 3 } else { 1 };
    let (left, top) = ((WIDTH - weight) / 2, (HEIGHT - weight) / 2);
    let arms = [
        ("─━┐┓┘┛┤", [0, top, left + weight, weight]),
        ("─━┌┏└┗├", [left, top, width - left, weight]),
        ("│┃└┗┘┛├┤", [left, 0, weight, top + weight]),
        ("│┃┌┏┐┓├┤", [left, top, weight, HEIGHT - top]),
    ];
    let own = arms.into_iter().filter(|(signs, _)| signs.contains(sign)).map(|(_, arm)| arm);
    Some(Vec::from_iter(own)).filter(|arms| !arms.is_empty())
}

#[test]
fn the_picture_is_current() {
    let start = Start::on_causes(sample("nursery/stock.xsd"), vec![sample("nursery/documents")]);
    let mut driver = Driver::open(|ui| start.mode(ui));
    driver.resize(108, 28).press("s ↓ ↓ ↓").shows("3 of 4 valid");
    let (path, picture) = ("assets/workbench.svg", svg(driver.buffer()));
    assert!(roxmltree::Document::parse(&picture).is_ok());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &picture).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == picture, "set UPDATE_DOCS=1 to mend {path}");
}
