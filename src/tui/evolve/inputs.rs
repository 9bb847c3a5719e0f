//! The schemas and documents being worked on, and every way to change them: editing, typing,
//! opening and dropping.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Plan, State};
use crate::base::{Error, Line, Position, Result, Tone, counted};
use crate::formats::{Format, Revision, Schema};
use crate::grammar::Grain;
use crate::job::check::check;
use crate::job::documents::{Document, discover};
use crate::job::evolve::{Inputs, Strategy};
use crate::job::survey::survey;
use crate::job::{Settings, load};
use crate::tui::action::Action;
use crate::tui::disk::file_name;
use crate::tui::documents::{fault_line, text_of};
use crate::tui::mode::{Event, Field, Menu, Ui};
use crate::tui::view::{PaneId, Row};
use crate::tui::{Start, outside};
use crate::xml::encoding::{Decoded, read_text};

/// The inputs as the user has made them. With no schema, one is inferred.
#[derive(Clone)]
pub struct Workspace {
    pub(super) inputs: Inputs,
    /// The text of each schema or document, by name, that is not what its file holds.
    pub(super) edits: BTreeMap<Arc<str>, Arc<str>>,
    pub(super) plan: Plan,
}

enum Command {
    /// Opens the editor on the schema with this index.
    EditSchema(usize),
    /// The editor holds that schema, whose file has this content.
    SchemaText(usize, Decoded),
    DocumentText(Document),
    Open,
    AddSchema(PathBuf),
    ReplaceSchemas(PathBuf),
    OpenAlone(PathBuf),
}

/// A changed workspace, and a sentence on what changed.
type Changed = Option<(Workspace, String)>;

impl Workspace {
    /// Inputs that are loaded already. Documents that cannot be read are shown, and left out.
    pub fn new(inputs: Inputs, plan: Plan) -> Workspace {
        Workspace { inputs: Inputs { skip_bad: true, ..inputs }, edits: BTreeMap::new(), plan }
    }

    /// The schema that is being changed.
    pub(super) fn schema(&self) -> Option<&Schema> {
        self.inputs.schemas.first()
    }

    pub(super) fn job(&self) -> &'static str {
        match (self.inputs.schemas.len(), self.inputs.documents.len()) {
            (0, _) => "infer",
            (2.., 0) => "merge",
            (_, 0) if !self.inputs.keeps_text() => "convert",
            _ => "evolve",
        }
    }

    /// `contacts.dtd + 3 documents`.
    pub(super) fn subject(&self) -> String {
        let mut parts: Vec<String> =
            self.inputs.schemas.iter().map(|schema| file_name(&schema.path)).collect();
        // The rejects are listed only where there is no schema.
        let rejects = if parts.is_empty() { self.inputs.rejects.len() } else { 0 };
        if let count @ 1.. = self.inputs.documents.len() + rejects {
            parts.push(counted(count, "document"));
        }
        parts.join(" + ")
    }

    /// `revision`, as a change to the files on the disk and not to the edited text.
    pub(super) fn with_edits(&self, mut revision: Revision) -> Revision {
        if let Some(schema) = self.schema()
            && self.inputs.keeps_text()
            && let Some(edited) = self.edits.get(&schema.name)
            && let Ok(original) = read_text(&schema.path)
        {
            revision.include_edit(&schema.path, original, edited);
        }
        revision
    }

    /// The workspace with the first schema as its files now hold it.
    pub(super) fn reloaded(&self, settings: &Settings) -> Result<Workspace> {
        let mut workspace = self.clone();
        if let Some(schema) = self.schema() {
            workspace.edits.remove(&schema.name);
            workspace.inputs.schemas[0] = load::schema(&schema.path, settings)?;
        }
        Ok(workspace)
    }

    /// The workspace with every input as its file now holds it. Typed documents stay.
    pub(super) fn read_again(&self, settings: &Settings) -> Result<Workspace> {
        let mut workspace = self.clone();
        for schema in &mut workspace.inputs.schemas {
            *schema = outside::schema_again(schema, settings)?;
        }
        workspace.inputs.documents = outside::documents_again(&self.inputs.documents)?;
        workspace.inputs.rejects = outside::documents_again(&self.inputs.rejects)?;
        workspace.edits.retain(|name, _| !Path::new(&**name).is_file());
        Ok(workspace)
    }

    pub(super) fn handle(&self, event: &Event, state: &State, ui: &mut Ui) -> Result<Changed> {
        let selection = state.documents.selection();
        match (event.action(), selection) {
            (Some(Action::Edit), Some((document, place)))
                if ui.focused == PaneId::Documents || self.schema().is_none() =>
            {
                edit_document(document.clone(), text_of(document)?, place, ui);
            }
            (Some(Action::Edit), _) if self.inputs.schemas.len() > 1 => {
                ui.menu(self.menu_of_schemas())
            }
            (Some(Action::Edit), _) => self.edit_schema(0, state, ui)?,
            (Some(Action::Type), _) => edit_document(self.new_document(), String::new(), None, ui),
            (Some(Action::Open), _) => {
                let folder = self.schema().and_then(|schema| schema.path.parent());
                let folder = folder.filter(|folder| folder.is_dir()).unwrap_or(Path::new("."));
                ui.pick("Open documents or a schema", folder, Command::Open)?;
            }
            (Some(Action::Remove), Some((document, _))) => return self.without(document),
            _ => {}
        }
        match event.typing() {
            Some((Command::SchemaText(index, file), text)) => {
                ui.feedback(schema_feedback(&self.read_schema(
                    *index,
                    file,
                    text,
                    &ui.settings,
                )?));
            }
            Some((Command::DocumentText(document), text)) if !text.trim().is_empty() => {
                ui.feedback(self.document_feedback(document.with_text(text), &ui.settings)?);
            }
            _ => {}
        }
        match (event.message(), event.entered(), event.picked()) {
            (Some(Command::EditSchema(index)), ..) => {
                self.edit_schema(*index, state, ui).map(|()| None)
            }
            (Some(Command::OpenAlone(path)), ..) => {
                let mode = Start::on(vec![path.clone()], Vec::new()).mode(ui)?;
                ui.open(mode);
                Ok(None)
            }
            (Some(Command::AddSchema(path)), ..) => self.with_schema(path, false, &ui.settings),
            (Some(Command::ReplaceSchemas(path)), ..) => self.with_schema(path, true, &ui.settings),
            (_, Some((Command::SchemaText(index, file), text)), _) => {
                self.with_schema_text(*index, file, text, &ui.settings)
            }
            (_, Some((Command::DocumentText(document), text)), _) => {
                self.with_document_text(document, text, &ui.settings)
            }
            (.., Some((Command::Open, path))) if Format::of_path(path).is_some() => {
                if self.schema().is_none() {
                    return self.with_schema(path, true, &ui.settings);
                }
                ui.menu(menu_for_schema(path));
                Ok(None)
            }
            (.., Some((Command::Open, path))) => self.with_documents(path),
            _ => Ok(None),
        }
    }

    fn menu_of_schemas(&self) -> Menu {
        let entry = |(index, schema): (usize, &Schema)| {
            Row::from(Line::plain(&schema.name)).on_enter(Command::EditSchema(index))
        };
        Menu::new("Edit which schema?", self.inputs.schemas.iter().enumerate().map(entry))
    }

    /// Opens the schema's main file, at the rule of the selected fault if that is in it.
    fn edit_schema(&self, index: usize, state: &State, ui: &mut Ui) -> Result<()> {
        let Some(schema) = self.inputs.schemas.get(index) else { return Ok(()) };
        let file = schema.main_file();
        let rule = state.broken_rule().and_then(|broken| schema.location_of(broken.non_terminal));
        let (start, elsewhere) = match rule {
            Some(rule) if rule.file == schema.name => (rule.position, String::new()),
            Some(rule) => (Position::START, format!("\nThe broken rule is in a module: {rule}")),
            None => (Position::START, String::new()),
        };
        let text = file.text.clone();
        let field = Field::new(
            format!("Edit {}", file_name(&schema.path)),
            Command::SchemaText(index, file),
        );
        let help = format!(
            "{} redoes the run with this text. No file changes until you write.{elsewhere}",
            Action::Apply.key()
        );
        ui.editor(Field { start, ..field.text(text).help(help) });
        Ok(())
    }

    fn read_schema(
        &self,
        index: usize,
        file: &Decoded,
        text: &str,
        settings: &Settings,
    ) -> Result<Schema> {
        let old = &self.inputs.schemas[index];
        load::from_decoded(
            &old.path,
            Decoded { text: text.to_owned(), encoding: file.encoding },
            old.format(),
            settings,
        )
    }

    fn with_schema_text(
        &self,
        index: usize,
        file: &Decoded,
        text: &str,
        settings: &Settings,
    ) -> Result<Changed> {
        if text == file.text {
            return Ok(None);
        }
        let (mut workspace, schema) =
            (self.clone(), self.read_schema(index, file, text, settings)?);
        let news = format!("Edited {}.", file_name(&schema.path));
        workspace.edits.insert(schema.name.clone(), text.into());
        workspace.inputs.schemas[index] = schema;
        Ok(Some((workspace, news)))
    }

    fn with_schema(&self, path: &Path, replaces: bool, settings: &Settings) -> Result<Changed> {
        let (mut workspace, schema) = (self.clone(), load::schema(path, settings)?);
        if replaces {
            workspace.inputs.format = schema.format();
            workspace.inputs.single_type &= schema.format().language().has_paths();
            for old in workspace.inputs.schemas.drain(..) {
                workspace.edits.remove(&old.name);
            }
        }
        workspace.inputs.schemas.push(schema);
        if workspace.plan.method.strategy.infers() {
            workspace.plan.method.strategy = Strategy::Search;
        }
        Ok(Some((workspace, format!("Opened {}.", file_name(path)))))
    }

    fn new_document(&self) -> Document {
        let is_free =
            |name: &String| self.inputs.documents.iter().all(|known| **known.name() != **name);
        let name = (1..).map(|number| format!("typed-{number}")).find(is_free);
        Document::from_text(&name.unwrap_or_default(), "")
    }

    /// Whether the schema accepts `document`, and why not. Fails if it is malformed.
    fn document_feedback(&self, document: Document, settings: &Settings) -> Result<Vec<Line>> {
        let Some(schema) = self.schema() else {
            let malformed = survey(None, &[document], Grain::Element, settings)?.bad.pop();
            return malformed.map_or(Ok(vec![Line::toned(Tone::Good, "✓ Well formed.")]), Err);
        };
        let checked = check(schema, &[document], settings)?.documents.pop();
        let findings = checked.map(|checked| checked.outcome).transpose()?.unwrap_or_default();
        if findings.is_empty() {
            return Ok(vec![Line::toned(Tone::Good, "✓ Valid under the schema as it is.")]);
        }
        let heading =
            format!("✗ Well formed, but the schema finds {}:", counted(findings.count(), "fault"));
        let faults = findings.faults.iter().take(3).map(|fault| fault_line(&fault.diagnostic()));
        Ok([Line::toned(Tone::Warning, heading)].into_iter().chain(faults).collect())
    }

    fn with_document_text(
        &self,
        document: &Document,
        text: &str,
        settings: &Settings,
    ) -> Result<Changed> {
        if text == text_of(document)? {
            return Ok(None);
        }
        let (mut workspace, edited) = (self.clone(), document.with_text(text));
        self.document_feedback(edited.clone(), settings)?;
        workspace.edits.insert(edited.name().clone(), text.into());
        let Inputs { documents, rejects, .. } = &mut workspace.inputs;
        let name = file_name(&**edited.name());
        let news =
            match documents.iter_mut().chain(rejects).find(|known| known.name() == edited.name()) {
                Some(old) => {
                    *old = edited;
                    format!("Edited {name}.")
                }
                None => {
                    documents.push(edited);
                    format!("Added {name}.")
                }
            };
        Ok(Some((workspace, news)))
    }

    fn with_documents(&self, path: &Path) -> Result<Changed> {
        let identity = |document: &Document| {
            let path = Path::new(&**document.name());
            path.canonicalize().unwrap_or_else(|_| path.to_owned())
        };
        let known: rustc_hash::FxHashSet<PathBuf> =
            self.inputs.documents.iter().chain(&self.inputs.rejects).map(identity).collect();
        let mut new = discover(&[path.to_owned()])?;
        new.retain(|document| !known.contains(&identity(document)));
        if new.is_empty() {
            return Err(Error::usage(format!(
                "{} holds no document that is not open already",
                path.display()
            )));
        }
        let (mut workspace, news) =
            (self.clone(), format!("Opened {}.", counted(new.len(), "document")));
        workspace.inputs.documents.extend(new);
        workspace.inputs.documents.sort_by(|one, other| one.name().cmp(other.name()));
        Ok(Some((workspace, news)))
    }

    fn without(&self, document: &Document) -> Result<Changed> {
        let mut workspace = self.clone();
        let Inputs { schemas, documents, rejects, .. } = &mut workspace.inputs;
        documents.retain(|known| known.name() != document.name());
        rejects.retain(|known| known.name() != document.name());
        if schemas.is_empty() && documents.is_empty() {
            return Err(Error::usage("a schema is inferred from at least one document"));
        }
        workspace.edits.remove(document.name());
        Ok(Some((workspace, format!("Left out {}.", file_name(&**document.name())))))
    }
}

fn edit_document(document: Document, text: String, place: Option<Position>, ui: &mut Ui) {
    let apply = Action::Apply.key();
    let (title, help) = match text.is_empty() {
        true => (
            "Type a document".to_owned(),
            format!("Type XML, or a term such as book(title, chapter(para)). {apply} adds it."),
        ),
        false => (
            format!("Edit {}", document.name()),
            format!("{apply} redoes the run with this text. No file changes until you write."),
        ),
    };
    let field = Field::new(title, Command::DocumentText(document)).text(text).help(help);
    ui.editor(Field { start: place.unwrap_or(Position::START), ..field });
}

fn schema_feedback(schema: &Schema) -> Vec<Line> {
    let rules = counted(schema.grammar.rules.len(), "rule");
    let heading = Line::toned(Tone::Good, format!("✓ The {} reads: {rules}.", schema.format()));
    let warnings = schema
        .warnings
        .iter()
        .take(2)
        .map(|warning| Line::toned(Tone::Warning, "warning: ").then(fault_line(warning)));
    [heading].into_iter().chain(warnings).collect()
}

fn menu_for_schema(path: &Path) -> Menu {
    let entry = |text, command| Row::from(Line::plain(text)).on_enter(command);
    let entries = [
        entry("Merge it in: the result accepts its documents too", Command::AddSchema(path.into())),
        entry("Replace the schema with it", Command::ReplaceSchemas(path.into())),
        entry("Open it on its own; Backspace comes back here", Command::OpenAlone(path.into())),
    ];
    Menu {
        keys: vec!['m', 'r', 'o'],
        ..Menu::new(format!("{} is a schema", file_name(path)), entries)
    }
}
