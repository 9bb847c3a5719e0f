//! The one table of actions and their keys. Dispatch, hints, help and `docs/keys.md` come from it.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

/// Where a binding holds. Two bindings share a key only if they never hold together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Handled by the frame, in every mode.
    Frame,
    /// Sent to any mode that offers it.
    Run,
    /// Sent to any mode that offers it.
    Files,
    /// Handled by the session, in every mode.
    Disk,
    /// Sent to the named mode only, so that other modes may use the key for something else.
    Mode(&'static str),
    /// In the editor, where plain keys type.
    Editor,
}

impl Scope {
    pub fn heading(self) -> &'static str {
        match self {
            Scope::Frame => "Looking around",
            Scope::Run => "Stepping",
            Scope::Files => "Inputs and results",
            Scope::Disk => "Files and other programs",
            Scope::Mode(name) => name,
            Scope::Editor => "In the editor",
        }
    }
}

pub struct Binding {
    pub action: Action,
    /// As [`key_name`] spells them. The hint shows the first.
    pub keys: &'static [&'static str],
    /// A word or two for the bottom line.
    pub hint: &'static str,
    pub help: &'static str,
    pub scope: Scope,
}

macro_rules! actions {
    ($($scope:expr => { $($action:ident [$($key:literal),+] $hint:literal $help:literal;)+ })+) => {
        /// Something that a key does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Action {
            $($(#[doc = $help] $action,)+)+
        }

        /// In the order of [`Action`].
        pub const BINDINGS: &[Binding] = &[$($(Binding {
            action: Action::$action,
            keys: &[$($key),+],
            hint: $hint,
            help: $help,
            scope: $scope,
        },)+)+];
    };
}

actions! {
    Scope::Run => {
        Step ["n", "→"] "step" "Take the next step";
        Back ["p", "←"] "back" "Go one step back";
        Play ["space"] "play" "Play the steps, or pause";
        Finish ["End"] "finish" "Run to the end";
        Rewind ["Home"] "start" "Go back to the start";
        GoTo ["g"] "go to" "Go to a step by its number";
        Why ["y"] "why" "Show the reason for the step or the selected break, or close it";
        Theory ["T"] "theory" "State the lemmas and define the terms that the step rests on";
        StepInto ["S"] "step into" "Step through the parse or the test inside this step";
        Choose ["c"] "choose" "Choose what the next step does";
        Fold ["f"] "fold" "Fold the routine steps away, or unfold them";
        Handout ["H"] "handout" "Save the whole run, with its reasons, as a Markdown handout";
        Solve ["D"] "do it" "In a lesson, do the exercise on this step yourself";
        Notes ["l"] "notes" "In a lesson, read the notes so far and the inputs";
    }
    Scope::Files => {
        Write ["w"] "write" "Write the result to a file";
        Edit ["e"] "edit" "Edit the schema, or the document selected in Documents";
        Type ["t"] "type" "Type a document, as XML or as a term; on the start screen, a grammar";
        Open ["o"] "open" "Open more files";
        Prove ["P"] "prove" "Prove that the merge of the inputs is least, on a tree of your choice";
        Algorithms [":"] "run" "Run any algorithm that fits the open inputs";
        Undo ["u"] "undo" "Undo the last change";
        Redo ["U", "Ctrl-r"] "redo" "Redo what was undone";
    }
    Scope::Disk => {
        OutsideEditor ["E"] "$EDITOR" "Open your own editor at the selected rule or fault";
        ShowChanges ["C"] "changes" "Show how other programs have changed the open files";
        Reload ["R"] "reload" "Read the open files again";
    }
    Scope::Mode("Deciding causes") => {
        Accept ["a"] "accept" "Change the schema for the selected cause; again for the next alternative";
        Repair ["r"] "repair" "Change the documents for it; again for the next alternative";
        LeaveCause ["x"] "leave" "Change nothing for it";
        Suggest ["s"] "suggest" "Take the suggestion for every cause that is undecided";
        Declare ["m"] "declare" "Accept it as a model or a type that you type";
        StepRepair ["d"] "repair steps" "Step through its repair in the first document";
        StepSearch ["v"] "search steps" "Step through the search that accepts every cause, in the papers' notation";
    }
    Scope::Mode("Evolving a schema") => {
        Strategy ["s"] "strategy" "Switch to the next strategy";
        Choices ["a"] "choices" "Show the alternatives for each element, or the search again";
        Tree ["v"] "tree" "Show the search as a list of steps, or as a tree again";
        TypeModel ["m"] "model" "Type a model for the element selected among the choices";
        StayInvalid ["i"] "invalid" "Search again, so that the selected choice's example stays invalid";
        WriteDocument ["W"] "write document" "Write the selected document, once it is typed or edited";
        Remove ["x", "Delete"] "drop" "Leave the selected document out";
    }
    Scope::Mode("Comparing schemas") => {
        Weaken ["v"] "weak/exact" "Switch between exact and weak inclusion";
        Swap ["x"] "swap" "Swap the old and the new schema";
        PlanMigration ["m"] "migrate" "Plan the migration from the old schema to the new one";
    }
    Scope::Mode("Proving that a merge is least") => {
        PickTree ["a"] "pick" "Pick another tree to prove";
        SwitchGrain ["v"] "DTD/XSD" "Switch between exchanges by element and by path";
    }
    Scope::Mode("Planning a migration") => {
        ShowRules ["v"] "rules/steps" "Show the rules, or the steps that made them";
    }
    Scope::Mode("Editing by script, and migrating") => {
        AddOperation ["a"] "add" "Type an operation, to follow the present one";
        AllowLoss ["L"] "loss" "Allow documents to lose content, or refuse them again";
        AllowAmbiguity ["A"] "ambiguity" "Allow documents with several results, or refuse them again";
    }
    Scope::Mode("Following what is frequent") => {
        Raise ["+", "="] "raise" "Raise the selected threshold, and redo the run";
        Lower ["-"] "lower" "Lower the selected threshold, and redo the run";
        NextThreshold ["h"] "threshold" "Select the next threshold";
        NextDtd ["d"] "DTD" "Go to the store's next DTD";
    }
    Scope::Frame => {
        NextPane ["Tab"] "pane" "Go to the next pane";
        PreviousPane ["Shift-Tab"] "pane" "Go to the previous pane";
        GoToPane ["1", "2", "3", "4"] "pane" "Go to Grammar, Documents, Steps or Result";
        Down ["↓", "j"] "down" "Select the next row";
        Up ["↑", "k"] "up" "Select the previous row";
        PageDown ["PgDn"] "page down" "Scroll a page down";
        PageUp ["PgUp"] "page up" "Scroll a page up";
        Top ["Ctrl-Home", "K"] "top" "Select the first row";
        Bottom ["Ctrl-End", "J"] "bottom" "Select the last row";
        ScrollRight [">", "Shift-→"] "right" "Scroll trees and tables to the right";
        ScrollLeft ["<", "Shift-←"] "left" "Scroll trees and tables to the left";
        Enter ["Enter"] "open" "Open the selected row, or show all of a shortened one";
        Zoom ["z"] "zoom" "Give the pane the whole screen, or give it back";
        Find ["/"] "find" "Find while typing; ↓ and ↑ go from match to match";
        FindNext ["N", "F3"] "next match" "Go to the next match";
        Mouse ["M"] "mouse" "Leave the mouse to the terminal, to copy text, or take it again";
        Cancel ["Esc"] "cancel" "Stop the work in progress, or close what is on top";
        Leave ["Backspace"] "leave" "Return to the screen that opened this one, and in the end to the start screen";
        Help ["?", "F1"] "help" "List the keys, first those that apply";
        Suspend ["Ctrl-z"] "suspend" "Go back to the shell, until `fg` resumes the workbench";
        Quit ["q", "Ctrl-c"] "quit" "Quit, after a question if edits are unsaved";
    }
    Scope::Editor => {
        Apply ["Ctrl-s", "F2"] "apply" "Use the text and close the editor; no file is written";
        CloseEditor ["Esc", "Ctrl-c"] "close" "Close the editor, after a question if the text changed";
        GoToError ["Ctrl-g"] "go to error" "Put the cursor on the error";
        UndoTyping ["Ctrl-z"] "undo" "Undo typing";
        RedoTyping ["Ctrl-r"] "redo" "Redo typing";
        SelectAll ["Ctrl-a"] "select all" "Select all; Shift with an arrow selects less";
        Cut ["Ctrl-x"] "cut" "Cut the selection";
        Paste ["Ctrl-v"] "paste" "Paste what was cut";
    }
}

impl Action {
    pub fn binding(self) -> &'static Binding {
        &BINDINGS[self as usize]
    }

    /// The action's first key, for use in a sentence.
    pub fn key(self) -> &'static str {
        self.binding().keys[0]
    }

    /// The action of `key`, among the bindings that `holds` admits.
    pub fn of(key: KeyEvent, holds: impl Fn(&Binding) -> bool) -> Option<Action> {
        let name = key_name(key);
        let is_bound = |binding: &&Binding| binding.keys.contains(&name.as_str()) && holds(binding);
        BINDINGS.iter().find(is_bound).map(|binding| binding.action)
    }
}

/// The keys whose name is not the character that they type.
pub const NAMED_KEYS: &[(&str, KeyCode)] = &[
    ("space", KeyCode::Char(' ')),
    ("←", KeyCode::Left),
    ("→", KeyCode::Right),
    ("↑", KeyCode::Up),
    ("↓", KeyCode::Down),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("PgUp", KeyCode::PageUp),
    ("PgDn", KeyCode::PageDown),
    ("Tab", KeyCode::Tab),
    ("Shift-Tab", KeyCode::BackTab),
    ("Enter", KeyCode::Enter),
    ("Esc", KeyCode::Esc),
    ("Backspace", KeyCode::Backspace),
    ("Delete", KeyCode::Delete),
    ("F1", KeyCode::F(1)),
    ("F2", KeyCode::F(2)),
    ("F3", KeyCode::F(3)),
];

fn key_name(key: KeyEvent) -> String {
    let name = match (NAMED_KEYS.iter().find(|(_, code)| *code == key.code), key.code) {
        (Some((name, _)), _) => (*name).to_owned(),
        (None, KeyCode::Char(character)) => character.to_string(),
        (None, _) => return String::new(),
    };
    let shift_counts = !matches!(key.code, KeyCode::Char(_) | KeyCode::BackTab);
    match key.modifiers {
        held if held.contains(KeyModifiers::CONTROL) => format!("Ctrl-{name}"),
        held if held.contains(KeyModifiers::ALT) => format!("Alt-{name}"),
        KeyModifiers::SHIFT if shift_counts => format!("Shift-{name}"),
        _ => name,
    }
}

/// The table, a group for each scope.
#[cfg(test)]
fn groups() -> impl Iterator<Item = &'static [Binding]> {
    BINDINGS.chunk_by(|one, next| one.scope == next.scope)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn can_hold_together(one: Scope, other: Scope) -> bool {
        match (one, other) {
            (Scope::Mode(_), Scope::Mode(_)) | (Scope::Editor, _) | (_, Scope::Editor) => {
                one == other
            }
            _ => true,
        }
    }

    #[test]
    fn no_key_has_two_meanings_at_once() {
        for (index, one) in BINDINGS.iter().enumerate() {
            for other in &BINDINGS[..index] {
                let shares_a_key = one.keys.iter().any(|key| other.keys.contains(key));
                let clashes = shares_a_key && can_hold_together(one.scope, other.scope);
                assert!(!clashes, "{:?} and {:?} share a key", one.action, other.action);
            }
        }
    }

    #[test]
    fn every_key_in_the_table_can_be_pressed() {
        for name in BINDINGS.iter().flat_map(|binding| binding.keys) {
            assert_eq!(key_name(crate::tui::testing::key(name)), *name);
        }
    }

    #[test]
    fn the_page_of_keys_is_true() {
        const MARKER: &str =
            "<!-- From src/tui/action.rs: UPDATE_DOCS=1 cargo test page_of_keys -->\n";
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/keys.md");
        let page = std::fs::read_to_string(path).unwrap();
        let mut expected = format!("{}{MARKER}", page.split_once(MARKER).unwrap().0);
        for group in groups() {
            expected +=
                &format!("\n## {}\n\n| Key | Action |\n|---|---|\n", group[0].scope.heading());
            for binding in group {
                expected += &format!("| `{}` | {} |\n", binding.keys.join("` `"), binding.help);
            }
        }
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(path, &expected).unwrap();
        }
        assert_eq!(std::fs::read_to_string(path).unwrap(), expected, "set UPDATE_DOCS=1 to mend");
    }
}
