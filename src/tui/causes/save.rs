//! Writing the schema, the repaired documents and the decisions, all together.

use std::path::Path;

use super::CausesMode;
use crate::base::{Error, Line, Result};
use crate::tui::action::Action;
use crate::tui::disk::typed_path;
use crate::tui::mode::{Event, Field, Menu, Ui};
use crate::tui::view::Row;

enum Command {
    AskForFolder,
    /// The prompt for the folder.
    Folder,
    InPlace,
    Wrote,
    WroteInPlace,
}

impl CausesMode {
    pub(super) fn save(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        match (event.action(), event.message(), event.entered()) {
            (Some(Action::Write), ..) => ui.menu(self.menu_of_places()),
            (_, Some(Command::AskForFolder), _) => {
                let folder = self.inputs.folder.as_deref().unwrap_or(Path::new("decided"));
                let help = "The folder gets the schema if it changes, the repaired documents under documents/, and decisions.toml.";
                ui.prompt(
                    Field::new("Write under", Command::Folder)
                        .text(folder.to_string_lossy())
                        .help(help),
                );
            }
            (.., Some((Command::Folder, text))) => {
                let folder = typed_path(text);
                if folder.as_os_str().is_empty() || folder.is_file() {
                    return Err(Error::usage("expected the name of a folder"));
                }
                let files = self.review.files(
                    (&self.rulings, &self.sheet.effect),
                    &self.inputs.documents,
                    Some(&folder),
                    &ui.settings,
                )?;
                files.iter().try_for_each(|(path, _)| (ui.disk.make_room)(path))?;
                self.inputs.folder = Some(folder);
                ui.write(files, Command::Wrote)?;
            }
            (_, Some(Command::InPlace), _) => {
                let files = self.review.files(
                    (&self.rulings, &self.sheet.effect),
                    &self.inputs.documents,
                    None,
                    &ui.settings,
                )?;
                ui.write_in_place(files, Command::WroteInPlace)?;
            }
            (_, Some(Command::Wrote), _) => self.saved = self.rulings.clone(),
            (_, Some(Command::WroteInPlace), _) => {
                self.saved = self.rulings.clone();
                self.read_again(ui)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn menu_of_places(&self) -> Menu {
        let entry = |words: &str, command| Row::from(Line::plain(words)).on_enter(command);
        let entries = [
            entry("Into a folder, as new files", Command::AskForFolder),
            entry("In place, with decisions.toml beside the schema", Command::InPlace),
        ];
        let text = match self.review.causes.len() - self.rulings.len() {
            0 => Vec::new(),
            open => vec![Line::plain(format!(
                "Undecided causes are left: {open} of {}.",
                self.review.causes.len()
            ))],
        };
        Menu {
            text,
            keys: vec!['f', 'i'],
            ..Menu::new("Write the schema, the documents and the decisions", entries)
        }
    }
}
