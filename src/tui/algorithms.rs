//! The menu of the algorithms that fit the open inputs, and the proof on them.

use std::path::Path;

use super::action::Action;
use super::compare::CompareMode;
use super::lesson::mode_for;
use super::mode::{Event, Menu, Mode, Ui};
use super::study::ProofMode;
use super::view::Row;
use crate::base::{Line, Result};
use crate::formats::Schema;
use crate::job::compare::Comparison;
use crate::job::evolve::Inputs;
use crate::job::lesson::Subject;
use crate::job::load;

pub const ACTIONS: [Action; 2] = [Action::Algorithms, Action::Prove];

enum Command {
    Run(Box<Subject>),
    Prove(Inputs),
    /// Asks for a new schema to compare this one with.
    AskRival(Schema),
}

struct Rival(Schema);

pub fn menu(title: &str, inputs: &Inputs, ui: &Ui) -> Result<Menu> {
    let entry = |title: &str, command| Row::from(Line::plain(title)).on_enter(command);
    let subjects = Subject::all_for(inputs, &ui.settings)?.into_iter();
    let mut entries: Vec<Row> =
        subjects.map(|(title, subject)| entry(&title, Command::Run(Box::new(subject)))).collect();
    entries.push(entry(
        "Prove that the merge is least, on a tree of your choice",
        Command::Prove(inputs.clone()),
    ));
    if let [only] = &inputs.schemas[..] {
        entries.push(entry("Compare the schema with a newer one", Command::AskRival(only.clone())));
    }
    Ok(Menu::new(title, entries))
}

/// Acts on the two keys and on the menu's entries. False for any other event.
pub fn handle(event: &Event, shown: &dyn Mode, ui: &mut Ui) -> Result<bool> {
    let mode = match (event.action(), event.message(), event.picked()) {
        (Some(action), ..) if ACTIONS.contains(&action) => {
            let Some(inputs) = shown.inputs() else { return Ok(false) };
            if action == Action::Algorithms {
                let menu = menu("Run which algorithm on these inputs?", &inputs, ui)?;
                ui.menu(menu);
                return Ok(true);
            }
            ProofMode::open(&inputs, ui)?
        }
        (_, Some(Command::Run(subject)), _) => mode_for(Subject::clone(subject), ui)?,
        (_, Some(Command::Prove(inputs)), _) => ProofMode::open(inputs, ui)?,
        (_, Some(Command::AskRival(old)), _) => {
            let folder = old.path.parent().filter(|folder| folder.is_dir());
            ui.pick("Open the new schema", folder.unwrap_or(Path::new(".")), Rival(old.clone()))?;
            return Ok(true);
        }
        (.., Some((Rival(old), path))) => {
            let comparison = Comparison {
                old: old.clone(),
                new: load::schema(path, &ui.settings)?,
                weak: false,
            };
            CompareMode::on(comparison, None, None, ui)?
        }
        _ => return Ok(false),
    };
    // The new mode must spare and watch the files that the old one has read for it.
    ui.settings.read_log.absorb(&ui.read_log);
    ui.open(mode);
    Ok(true)
}
