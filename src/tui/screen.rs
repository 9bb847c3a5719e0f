//! The layout of the whole screen: the top line, four panes, dialogs and the bottom line.

use ratatui::Frame;
use ratatui::layout::{Margin, Rect};

use super::action::Action;
use super::app::{App, Pending, Target};
use super::canvas::{Canvas, paragraph, skip_columns, split_lines, width_of};
use super::dialog::Dialog;
use super::help::{self, Hint};
use super::theme::Theme;
use super::view::{Counter, PaneId};
use crate::base::{Line, Tone, counted};

/// Under this size only the pane with the focus is shown.
const ROOM_FOR_FOUR: (u16, u16) = (60, 12);
/// From this width on, three panes stand in a row above a wide one.
const ROOM_FOR_THREE_COLUMNS: u16 = 110;
/// From this width on, half the screen is enough for trees side by side.
const ROOM_FOR_TREES_IN_HALF: u16 = 150;
/// Under this height a pane that takes the whole screen takes a lesson's words' place too.
const ROOM_FOR_TREES_AND_CAPTION: u16 = 30;
/// The least height of the panes above a wide one.
const LOWEST_PANE: u16 = 5;
const BORDERS: u16 = 2;

pub fn draw(app: &mut App, frame: &mut Frame, theme: Theme) {
    let (top, rest) = split_lines(frame.area(), 1);
    let (banner, rest) = split_lines(rest, u16::from(app.banner.is_some()));
    let (body, bottom) = split_lines(rest, rest.height.saturating_sub(1));
    let mut canvas = Canvas { buffer: frame.buffer_mut(), theme, cursor: None };
    app.targets.clear();
    draw_top(app, &mut canvas, top);
    if let Some(line) = &app.banner {
        canvas.line(banner, line);
    }
    let hides_caption = fills_screen(app, body) && body.height < ROOM_FOR_TREES_AND_CAPTION;
    let above = if hides_caption { body } else { draw_caption(&app.caption, &mut canvas, body) };
    draw_panes(app, &mut canvas, above);
    for dialog in &mut app.dialogs {
        canvas.cursor = None;
        match dialog {
            Dialog::Menu(menu) => menu.draw(&mut canvas, body),
            Dialog::Form(form) => form.draw(&mut canvas, body),
            Dialog::Page(title, list) => {
                let inside = canvas.frame(body, title, &list.pane.note, true);
                canvas.list(inside, list, false);
            }
        }
    }
    if let Some(line) = app.slow_work().map(progress_line).or_else(|| app.notice.clone()) {
        draw_notice(&mut canvas, body, line);
    }
    if app.finder.is_open() {
        draw_finder(app, &mut canvas, bottom);
    } else {
        draw_hints(app, &mut canvas, bottom);
    }
    if let Some(cursor) = canvas.cursor {
        frame.set_cursor_position(cursor);
    }
}

fn draw_top(app: &mut App, canvas: &mut Canvas, area: Rect) {
    let mut room = area;
    if let Some(counter) = app.view.counter {
        let bar_width = area.width / 8;
        let Counter { position, known, complete } = counter;
        let words =
            Line::plain(format!(" step {position} of {known}{} ", if complete { "" } else { "+" }));
        let bar = Rect {
            width: bar_width,
            ..skip_columns(area, area.width.saturating_sub(bar_width + 1))
        };
        let right = words.then(progress_bar(counter, usize::from(bar_width))).text(" ");
        canvas.line_at_right(area, &right);
        app.targets.push((bar, Target::ProgressBar));
        room.width = room.width.saturating_sub(width_of(&right));
    }
    let title = Line::toned(Tone::Strong, " Hedgerow  ").accent(&app.view.title);
    let edited = if app.view.unsaved.is_some() { "* " } else { "" };
    canvas.line(room, &title.text("  ").with(Tone::Warning, edited).text(&app.view.subject));
}

fn progress_bar(counter: Counter, width: usize) -> Line {
    let Some(span) = width.checked_sub(1) else { return Line::default() };
    let done = (counter.position * span).checked_div(counter.known).unwrap_or(0).min(span);
    Line::toned(Tone::Accent, "━".repeat(done) + "●").with(Tone::Faint, "─".repeat(span - done))
}

/// Draws a lesson's words at the foot of `body`, and returns the room that is left for the panes.
fn draw_caption(caption: &[Line], canvas: &mut Canvas, body: Rect) -> Rect {
    let strips = paragraph(caption, body.width.saturating_sub(2 * BORDERS));
    let most = body.height.saturating_sub(ROOM_FOR_FOUR.1).max(body.height / 3);
    let height = (strips.len() as u16 + BORDERS).min(most);
    if strips.is_empty() || height <= BORDERS {
        return body;
    }
    let (above, below) = split_lines(body, body.height - height);
    let note = match usize::from(height - BORDERS) < strips.len() {
        true => Line::default().accent(Action::Notes.key()).text(" shows the rest"),
        false => Line::default(),
    };
    let inside = canvas.frame(below, "Lesson", &note, false);
    canvas.strips(inside.inner(Margin::new(1, 0)), &strips);
    above
}

fn draw_panes(app: &mut App, canvas: &mut Canvas, body: Rect) {
    for (pane, area) in places(app, body) {
        let has_focus = pane == app.pane_state.focus && app.dialogs.is_empty();
        let list = &mut app.pane_state.lists[pane as usize];
        let title = format!("{} {}", pane as usize + 1, list.pane.title.unwrap_or(pane.title()));
        let inside = canvas.frame(area, &title, &list.pane.note, has_focus);
        canvas.list(inside, list, has_focus);
        app.targets.push((area, Target::Pane(pane)));
    }
}

/// Whether the pane with the focus takes the place of all four.
fn fills_screen(app: &App, body: Rect) -> bool {
    let pane = &app.pane_state.lists[app.pane_state.focus as usize].pane;
    pane.wide && pane.tall && body.width < ROOM_FOR_TREES_IN_HALF
}

fn places(app: &App, body: Rect) -> Vec<(PaneId, Rect)> {
    let focus = app.pane_state.focus;
    if app.pane_state.is_zoomed || body.width < ROOM_FOR_FOUR.0 || body.height < ROOM_FOR_FOUR.1 {
        return vec![(focus, body)];
    }
    if fills_screen(app, body) {
        let (above, titles) = split_lines(body, body.height - 1);
        let others = PaneId::ALL.into_iter().filter(|&pane| pane != focus);
        return [(focus, above)].into_iter().chain(others.zip(thirds(titles))).collect();
    }
    let column = |area: Rect, upper: PaneId, lower: PaneId| {
        let covers =
            |one: PaneId, other| app.pane_state.lists[one as usize].pane.tall && focus != other;
        // A pane that is covered keeps its title in sight, so that all four can always be found.
        let upper_lines = match () {
            () if covers(upper, lower) => area.height - 1,
            () if covers(lower, upper) => 1,
            () => area.height.div_ceil(2),
        };
        let (above, below) = split_lines(area, upper_lines);
        [(upper, above), (lower, below)]
    };
    let half = body.width / 2;
    let [.., steps, result] = &app.pane_state.lists;
    if result.pane.wide && !result.pane.tall && !steps.pane.tall {
        let most = body.height - LOWEST_PANE;
        let needed = result.lines_at(body.width - BORDERS, most) + BORDERS;
        let (above, below) =
            split_lines(body, body.height - needed.clamp(body.height * 2 / 5, most));
        let mut places = if body.width >= ROOM_FOR_THREE_COLUMNS {
            PaneId::ALL.into_iter().zip(thirds(above)).collect()
        } else {
            let mut left =
                column(Rect { width: half, ..above }, PaneId::Grammar, PaneId::Documents).to_vec();
            left.push((PaneId::Steps, skip_columns(above, half)));
            left
        };
        places.push((PaneId::Result, below));
        return places;
    }
    let left = column(Rect { width: half, ..body }, PaneId::Grammar, PaneId::Documents);
    [left, column(skip_columns(body, half), PaneId::Steps, PaneId::Result)].concat()
}

fn thirds(area: Rect) -> [Rect; 3] {
    let width = area.width / 3;
    [
        Rect { width, ..area },
        Rect { width, ..skip_columns(area, width) },
        skip_columns(area, 2 * width),
    ]
}

fn progress_line(work: &Pending) -> Line {
    const SPINNER: [char; 4] = ['◐', '◓', '◑', '◒'];
    let spinner = SPINNER[work.since.elapsed().as_millis() as usize / 120 % SPINNER.len()];
    let amount = match work.progress.counts() {
        _ if work.progress.carry_on().is_err() => {
            return Line::plain(format!("{spinner} Stopping…"));
        }
        (0, _) => String::new(),
        (steps, 0) => format!(" {}.", counted(steps, "step")),
        (done, total) => format!(" {}%.", (done.saturating_mul(100) / total).min(99)),
    };
    Line::plain(format!("{spinner} Working…{amount} "))
        .accent(Action::Cancel.key())
        .text(" stops it.")
}

/// Draws over the bottom edge of the panes, so that nothing moves and the hints stay.
fn draw_notice(canvas: &mut Canvas, body: Rect, line: Line) {
    let room = body.inner(Margin::new(2, 0));
    let width = width_of(&line).min(room.width);
    let strips = paragraph(&[line], width);
    let (_, lines) = split_lines(room, room.height.saturating_sub(strips.len() as u16));
    canvas.clear(Rect { x: lines.x.saturating_sub(1), width: width + 2, ..lines });
    canvas.strips(lines, &strips);
}

fn draw_finder(app: &mut App, canvas: &mut Canvas, area: Rect) {
    let keys = [(Action::Down, "next"), (Action::Enter, "stay"), (Action::Cancel, "close")];
    let right =
        keys.into_iter().map(hint_line).fold(app.finder.status.clone().text("  "), Line::then);
    let field =
        Rect { width: area.width.saturating_sub(width_of(&right)).max(area.width / 3), ..area };
    canvas.line(field, &Line::toned(Tone::Accent, " Find:"));
    canvas.line_at_right(skip_columns(area, field.width), &right);
    if let Some((text_box, ..)) = &mut app.finder.open {
        text_box.draw(canvas, skip_columns(field, 7), None);
    }
}

fn hint_line((action, word): Hint) -> Line {
    Line::plain(" ").accent(action.key()).text(format!(" {word} "))
}

fn draw_hints(app: &mut App, canvas: &mut Canvas, mut area: Rect) {
    let (mut hints, last) = help::hints(app);
    let mut used: u16 = last.iter().map(|&hint| width_of(&hint_line(hint))).sum();
    hints.retain(|&hint| {
        let with_it = used + width_of(&hint_line(hint));
        used = if with_it <= area.width { with_it } else { used };
        with_it <= area.width
    });
    for hint in hints.into_iter().chain(last) {
        let line = hint_line(hint);
        canvas.line(area, &line);
        app.targets.push((Rect { width: width_of(&line), ..area }, Target::Hint(hint.0)));
        area = skip_columns(area, width_of(&line));
    }
}
