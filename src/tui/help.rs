//! The hints on the bottom line and the page of keys, both read from the action table.

use super::action::{Action, Binding, Scope, groups};
use super::app::App;
use super::dialog::Dialog;
use super::view::{Pane, PaneId, Row};
use crate::base::{Line, Tone};

/// An action with the word for what it does now.
pub type Hint = (Action, &'static str);

/// The hints that apply, the most useful first, and those that must never be cut off.
pub fn hints(app: &App) -> (Vec<Hint>, Vec<Hint>) {
    let plain = |actions: &[Action]| {
        actions.iter().map(|&it| (it, it.binding().hint)).collect::<Vec<Hint>>()
    };
    let close = vec![(Action::Cancel, "close")];
    match app.dialogs.last() {
        Some(Dialog::Menu(_)) => (
            vec![(Action::Enter, "choose"), (Action::Down, "next"), (Action::Up, "previous")],
            close,
        ),
        Some(Dialog::Form(form)) if form.is_editor => {
            let mut actions =
                vec![Action::Apply, Action::UndoTyping, Action::RedoTyping, Action::SelectAll];
            actions.splice(1..1, form.error.map(|_| Action::GoToError));
            (plain(&actions), plain(&[Action::CloseEditor]))
        }
        Some(Dialog::Form(_)) => (vec![(Action::Enter, "accept")], close),
        Some(Dialog::Page(..)) => {
            (plain(&[Action::Down, Action::Up, Action::PageDown, Action::Find]), close)
        }
        None => (pane_hints(app), plain(&[Action::Help, Action::Quit])),
    }
}

fn pane_hints(app: &App) -> Vec<Hint> {
    let list = &app.pane_state.lists[app.pane_state.focus as usize];
    let opens = list.selected().is_some_and(|row| row.on_enter.is_some());
    // In Steps, Enter mostly repeats `y`, and must not push the keys for stepping aside.
    let is_stepping = app.pane_state.focus == PaneId::Steps && app.view.counter.is_some();
    let situational = [
        (Action::Play, app.next_beat.is_some()),
        (Action::Enter, opens && !is_stepping),
        (Action::FindNext, list.has_query()),
        (Action::Zoom, app.pane_state.is_zoomed),
    ];
    let mut actions: Vec<Action> = situational.iter().filter(|it| it.1).map(|it| it.0).collect();
    actions.extend(
        app.view.actions.iter().filter(|&&it| it != Action::Play || app.next_beat.is_none()),
    );
    actions.extend((opens && is_stepping).then_some(Action::Enter));
    actions.extend((!app.covered.is_empty()).then_some(Action::Leave));
    actions.extend([Action::Find, Action::NextPane]);
    actions.extend((!app.pane_state.is_zoomed).then_some(Action::Zoom));
    let word = |action: Action| match action {
        Action::Play if app.next_beat.is_some() => "pause",
        Action::Zoom if app.pane_state.is_zoomed => "unzoom",
        Action::Cancel => "close",
        _ => action.binding().hint,
    };
    actions.into_iter().map(|action| (action, word(action))).collect()
}

/// Every key of this mode. Those that do not apply just now are faint.
pub fn page(app: &App) -> Pane {
    let mut rows = Vec::new();
    let is_relevant = |group: &&[Binding]| {
        !matches!(group[0].scope, Scope::Mode(_)) || group.iter().any(|binding| app.offers(binding))
    };
    for group in groups().filter(is_relevant) {
        rows.push(Row::heading(group[0].scope.heading()));
        for binding in group {
            let applies = binding.scope == Scope::Editor || app.offers(binding);
            let (keys, text) =
                if applies { (Tone::Accent, Tone::Plain) } else { (Tone::Faint, Tone::Faint) };
            let line = Line::toned(keys, format!("{:13}", binding.keys.join(" ")));
            rows.push(line.with(text, binding.help).into());
        }
        rows.push(Row::default());
    }
    rows.push(Row::heading("The mouse"));
    rows.push(Row::prose(Line::plain(
        "A click selects a row and a second one opens it. The wheel scrolls. The bar at the top \
         goes to a step, and the hints at the bottom are buttons.",
    )));
    Pane::new(rows)
}
