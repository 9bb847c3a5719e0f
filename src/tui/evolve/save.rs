//! Writing the result as a new file, as a patch or in place, and writing edited documents.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{EvolveMode, Workspace};
use crate::base::{Error, Line, Result, Tone, counted, list_of};
use crate::formats::Format;
use crate::job::write::{files_at, spare_inputs};
use crate::tui::action::Action;
use crate::tui::disk::{file_name, typed_path};
use crate::tui::mode::{Event, Field, History, Menu, Ui};
use crate::xml::encoding::{decode, read_text};

/// Where the result goes, and which edits are safe.
pub struct Saver {
    output: Option<PathBuf>,
    /// Edited texts that have been written, alone or as part of a result.
    written: Vec<Arc<str>>,
}

enum Command {
    /// The prompt for the result's file.
    Result,
    /// The user accepts that unread documents have no part in the result.
    AskWhere,
    /// The prompt for the file of an edited document with this name.
    Document(Arc<str>),
    Wrote(Vec<Arc<str>>),
    WroteInPlace,
}

/// What a typed path asks for.
#[derive(Clone, Copy, PartialEq)]
enum Destination {
    File(Format),
    Patch,
    InPlace,
}

impl Saver {
    pub fn new(output: Option<PathBuf>) -> Saver {
        Saver { output, written: Vec::new() }
    }

    /// The names of the edited files whose text is not written anywhere.
    pub fn unsaved(&self, workspace: &Workspace) -> Option<String> {
        let is_written = |text| self.written.iter().any(|written| Arc::ptr_eq(written, text));
        let unsaved = workspace.edits.iter().filter(|(_, text)| !is_written(text));
        Some(list_of(unsaved.map(|(name, _)| file_name(&**name)), "and"))
            .filter(|names| !names.is_empty())
    }
}

impl EvolveMode {
    pub(super) fn save(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some((Command::Result, text)) = event.typing() {
            ui.feedback(vec![self.describe(self.destination(&typed_path(text))?)]);
        }
        match (event.action(), event.message(), event.entered()) {
            (Some(Action::Write), ..) => self.ask_whether(ui),
            (Some(Action::WriteDocument), ..) => self.ask_where_document_goes(ui),
            (_, Some(Command::AskWhere), _) => self.ask_where(ui),
            (_, Some(Command::Wrote(texts)), _) => self.saver.written.extend_from_slice(texts),
            (_, Some(Command::WroteInPlace), _) => {
                self.history = History::new();
                self.state.redo(self.state.workspace.reloaded(&ui.settings)?, ui)?;
            }
            (.., Some((Command::Result, text))) => self.write_result(typed_path(text), ui)?,
            (.., Some((Command::Document(name), text))) => {
                self.write_document(name, typed_path(text), ui)?
            }
            _ => {}
        }
        Ok(())
    }

    fn ask_whether(&self, ui: &mut Ui) {
        match self.state.evolution.bad_documents().len() {
            0 => self.ask_where(ui),
            unread => {
                let question = format!(
                    "{} could not be read. Write a result that ignores what is in there?",
                    counted(unread, "document")
                );
                ui.menu(Menu::confirmation(&question, "Yes, go on without", Command::AskWhere));
            }
        }
    }

    fn ask_where(&self, ui: &mut Ui) {
        let workspace = &self.state.workspace;
        let extension = workspace.inputs.format.extension();
        let (usual, help) = match workspace.schema() {
            Some(schema) => (
                schema.path.with_extension(format!("new.{extension}")),
                "The extension picks the format; .diff writes a patch.\nThe schema's own file name changes it in place.",
            ),
            None => (format!("inferred.{extension}").into(), "The extension picks the format."),
        };
        let path = self.saver.output.clone().unwrap_or(usual);
        ui.prompt(
            Field::new("Write the result to", Command::Result)
                .text(path.to_string_lossy())
                .help(help),
        );
    }

    fn destination(&self, path: &Path) -> Result<Destination> {
        let workspace = &self.state.workspace;
        if path.as_os_str().is_empty() || path.is_dir() {
            return Err(Error::usage("expected the name of a file"));
        }
        if spare_inputs(path, workspace.schema().map(|schema| schema.path.as_path())).is_err() {
            return Ok(Destination::InPlace);
        }
        if spare_inputs(path, self.state.evolution.input_paths()).is_err() {
            return Err(Error::usage(format!("{} is one of the inputs", path.display())));
        }
        let is_patch =
            path.extension().is_some_and(|extension| extension == "diff" || extension == "patch");
        if is_patch && workspace.schema().is_none() {
            return Err(Error::usage("there is no old schema to patch"));
        }
        Ok(if is_patch {
            Destination::Patch
        } else {
            Destination::File(Format::of_path(path).unwrap_or(workspace.inputs.format))
        })
    }

    fn describe(&self, destination: Destination) -> Line {
        let what = match destination {
            Destination::File(format) => format!("the whole {format} as one file"),
            Destination::Patch => "a patch for `patch -p0`".into(),
            Destination::InPlace => "the changes into the schema's own files".into(),
        };
        let first = if self.state.is_at_end() { "" } else { "finishes the run and " };
        Line::toned(Tone::Accent, Action::Enter.key()).text(format!(" {first}writes {what}."))
    }

    fn write_result(&mut self, path: PathBuf, ui: &mut Ui) -> Result<()> {
        let destination = self.destination(&path)?;
        let format = match (destination, self.state.workspace.schema()) {
            (Destination::File(format), _) => format,
            (_, Some(schema)) => schema.format(),
            (_, None) => self.state.workspace.inputs.format,
        };
        self.state.finish(format, ui)?;
        let revision = match self.state.result.verified() {
            Ok(revision) => revision,
            Err(reasons) => {
                ui.feedback(reasons.to_vec());
                return Ok(());
            }
        };
        let Workspace { inputs, edits, .. } = &self.state.workspace;
        let edited = inputs.schemas.iter().filter_map(|schema| edits.get(&schema.name).cloned());
        let wrote = Command::Wrote(edited.collect());
        self.saver.output = Some(path.clone());
        match destination {
            Destination::File(_) => {
                ui.write(files_at(revision, &path, &self.state.evolution.input_paths())?, wrote)
            }
            _ if revision.files.is_empty() => Err(Error::usage("the schema needs no change")),
            Destination::Patch => ui.write(vec![(path, revision.patch()?)], wrote),
            Destination::InPlace => {
                ui.write_in_place(revision.files_in_place()?, Command::WroteInPlace)
            }
        }
    }

    fn ask_where_document_goes(&self, ui: &mut Ui) {
        let Some((document, _)) = self.state.documents.selection() else { return };
        let name = document.name();
        let is_xml = self.state.workspace.edits.get(name).is_some_and(|text| text.contains('<'));
        let path = match (Path::new(&**name).extension(), is_xml) {
            (Some(_), _) => name.trim_end_matches(".gz").to_owned(),
            (None, true) => format!("{name}.xml"),
            (None, false) => format!("{name}.tree"),
        };
        ui.prompt(Field::new("Write the document to", Command::Document(name.clone())).text(path));
    }

    /// The text keeps the encoding of the file that it came from, or the one that it declares.
    fn write_document(&self, name: &Arc<str>, path: PathBuf, ui: &mut Ui) -> Result<()> {
        let Some(text) = self.state.workspace.edits.get(name) else { return Ok(()) };
        let file = read_text(Path::new(&**name)).or_else(|_| decode(text.as_bytes(), name))?;
        let is_own_file = spare_inputs(&path, [Path::new(&**name)]).is_err();
        let (files, wrote) =
            (vec![(path, file.encoding.encode(text)?)], Command::Wrote(vec![text.clone()]));
        if is_own_file { ui.write_in_place(files, wrote) } else { ui.write(files, wrote) }
    }
}
