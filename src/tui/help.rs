//! The hints on the bottom line and the page of keys, both read from the action table.

use crossterm::event::KeyEvent;

use super::action::{Action, BINDINGS, Binding, Scope};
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

/// The keys of this screen, the most useful first; then those that always apply, and the others.
pub fn page(app: &App) -> Pane {
    let mut rows = Vec::new();
    let mut list = |heading: &str, bindings: Vec<&Binding>, (keys, text): (Tone, Tone)| {
        if !bindings.is_empty() {
            rows.push(Row::heading(heading));
            let line = |binding: &Binding| {
                Line::toned(keys, binding.keys.join(" ")).padded(13).with(text, binding.help)
            };
            rows.extend(bindings.into_iter().map(|binding| Row::from(line(binding))));
            rows.push(Row::default());
        }
    };
    let (lit, faint) = ((Tone::Accent, Tone::Plain), (Tone::Faint, Tone::Faint));
    let own = app.view.actions.iter().map(|action| action.binding());
    list("On this screen", own.filter(|binding| binding.scope != Scope::Frame).collect(), lit);
    for scope in [Scope::Frame, Scope::Disk] {
        let offered =
            BINDINGS.iter().filter(|binding| binding.scope == scope && app.offers(binding));
        list(scope.heading(), offered.collect(), lit);
    }
    let idle = BINDINGS.iter().filter(|binding| belongs_here(app, binding) && !app.offers(binding));
    list("Not just now", idle.collect(), faint);
    list(
        Scope::Editor.heading(),
        BINDINGS.iter().filter(|binding| binding.scope == Scope::Editor).collect(),
        lit,
    );
    rows.push(Row::heading("The mouse"));
    rows.push(Row::prose(Line::plain(
        "A click selects a row and a second one opens it. The wheel scrolls. The bar at the top \
         goes to a step, and the hints at the bottom are buttons.",
    )));
    Pane::new(rows)
}

/// Whether the binding is of no mode in particular, or of the one that is shown.
fn belongs_here(app: &App, binding: &Binding) -> bool {
    match binding.scope {
        Scope::Editor => false,
        Scope::Mode(_) => {
            app.view.actions.iter().any(|action| action.binding().scope == binding.scope)
        }
        _ => true,
    }
}

/// Why `key` does nothing now.
pub fn refusal(app: &App, key: KeyEvent) -> String {
    let Some(action) = Action::of(key, |binding| belongs_here(app, binding)) else {
        return format!(
            "That key has no use on this screen. {} lists the keys.",
            Action::Help.key()
        );
    };
    let is_stepping = app.view.counter.is_some();
    let reason = match action {
        Action::Solve if !app.caption.is_empty() => "There is no exercise at this step.",
        Action::Solve | Action::Notes => "Only lessons have notes and exercises, and this is none.",
        _ if action.binding().scope == Scope::Run && !is_stepping => {
            "No algorithm is being stepped through on this screen."
        }
        Action::Step | Action::Play | Action::Finish => "The run is at its end.",
        Action::Back | Action::Rewind => "The run is at its start.",
        Action::Why => "No step has been taken yet, so there is none to explain.",
        Action::StepInto => {
            "Only a failed parse, a weak test of a rule and an embedding have steps inside."
        }
        Action::Choose => "There is only one way to go on from here.",
        Action::Fold => "This run has no routine steps to fold.",
        Action::Write => "There is nothing to write on this screen.",
        Action::Edit => "There is nothing to edit on this screen.",
        Action::Type => "This screen takes no typed document.",
        Action::Open => "This screen takes no more files. The start screen opens others.",
        Action::Prove | Action::Algorithms => "This screen has no schemas or documents to pass on.",
        Action::Undo => "There is no change to undo.",
        Action::Redo => "Nothing has been undone, so there is nothing to redo.",
        Action::Leave => "This is the start screen; there is none before it.",
        Action::Choices => "There is no old schema whose models could be chosen among.",
        Action::Tree => "There is no search to show as a tree.",
        Action::TypeModel => "No element's choices are selected.",
        Action::StayInvalid => "No choice with an example is selected.",
        Action::WriteDocument => "No typed or edited document is selected.",
        Action::Remove => "No document is selected.",
        Action::AllowLoss | Action::AllowAmbiguity => "No documents are open to be migrated.",
        Action::NextDtd => "There is no other DTD to go to.",
        _ => {
            return format!(
                "{} has nothing to act on just now: {}.",
                action.key(),
                action.binding().help
            );
        }
    };
    reason.to_owned()
}
