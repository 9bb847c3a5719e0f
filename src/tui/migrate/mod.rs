//! The mode that builds an edit script and steps through the migration of a document.

mod compose;
mod panes;
mod save;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::action::Action;
use super::disk::file_name;
use super::mode::{Event, History, Mode, Ui};
use super::outside;
use super::stepper::Stepper;
use super::view::{Pane, PaneId, RuleName, View};
use crate::base::{Line, Location, Name, Position, Result, Tone, counted};
use crate::document::Source;
use crate::engine::Algorithm;
use crate::engine::edit::Applied;
use crate::engine::migration::{Forks, Migration, Step};
use crate::formats::script::Script;
use crate::grammar::Grammar;
use crate::job::documents::{Document, discover};
use crate::job::edit::{Edit, Edited};
use crate::job::migrate::Migrator;
use crate::job::rewrite::{Allowances, Delivery, DocumentReport, Status, rewrite_all};
use crate::job::{Settings, load};

/// Larger documents are migrated, but not stepped through.
const LARGEST_SHOWN: u64 = 5_000_000;
/// Steps that are listed before they are taken.
const LOOK_AHEAD: usize = 2_000;

/// The files that the mode opens with.
#[derive(Clone, Debug, Default)]
pub struct MigrateInputs {
    pub schema: PathBuf,
    /// It need not exist yet.
    pub script: PathBuf,
    pub documents: Vec<PathBuf>,
    pub allowances: Allowances,
    /// Where `w` offers to write the DTD.
    pub output: Option<PathBuf>,
    /// Where `w` offers to write the documents.
    pub folder: Option<PathBuf>,
}

pub struct Migrate {
    inputs: MigrateInputs,
    documents: Vec<Document>,
    analysis: Analysis,
    history: History<Edit>,
    /// The script as its file has it.
    saved: String,
    /// The element whose model is shown.
    element: Option<Name>,
    /// Documents and Result, which are too costly to make for every view.
    sheets: [Pane; 2],
}

/// A script and all that is worked out from it. It is replaced whole or not at all.
struct Analysis {
    edit: Edit,
    edited: Edited,
    reports: Arc<[DocumentReport]>,
    selected: usize,
    stepper: Stepper<Migration>,
}

/// The document with this index is to be stepped through.
struct Select(usize);
struct OpenDocuments;

impl Analysis {
    fn new(
        edit: Edit,
        documents: &[Document],
        selected: usize,
        allowances: Allowances,
        ui: &Ui,
    ) -> Result<Analysis> {
        let edited = edit.conclude(&edit.editing(&ui.settings).finished(), &ui.settings)?;
        let migrator = Migrator::new(&edit, &edited, allowances, &ui.settings);
        let reports: Arc<[DocumentReport]> =
            rewrite_all(&migrator, documents, &vec![Delivery::Nothing; documents.len()])?.into();
        let stepper = stepper(&migrator, &edited, (documents, &reports), selected, ui)?;
        Ok(Analysis { edit, edited, reports, selected, stepper })
    }

    /// The operation that the run is in.
    fn operation(&self) -> Option<&Arc<Applied>> {
        self.stepper.timeline().state().operation()
    }

    /// Whether the steps met so far change the selected document.
    fn shows_a_change(&self) -> bool {
        self.stepper.timeline().steps().iter().any(|step| matches!(step, Step::Change { .. }))
    }

    /// The DTD as the operations so far have left it.
    fn grammar(&self) -> &Arc<Grammar> {
        self.operation().map_or(&self.edit.schema.grammar, |applied| &applied.after)
    }
}

/// Without a document that can be migrated, the steps are the operations alone.
fn stepper(
    migrator: &Migrator,
    edited: &Edited,
    (documents, reports): (&[Document], &[DocumentReport]),
    selected: usize,
    ui: &Ui,
) -> Result<Stepper<Migration>> {
    let start = |document: &Document| {
        let is_chapter =
            |(_, report): &(_, &DocumentReport)| report.part_of.as_ref() == Some(document.name());
        let chapters = documents.iter().zip(reports).filter(is_chapter);
        migrator.start(document, &Vec::from_iter(chapters.map(|(chapter, _)| chapter)))
    };
    let run =
        documents.get(selected).filter(|document| document.size() <= LARGEST_SHOWN).and_then(start);
    let alone = || Migration::new(edited.applied.clone(), Source::default(), Forks::default());
    let introduction = Line::plain(format!(
        "Each operation is followed by its changes to the document. {} on a node in Grammar adds \
         an operation after the present one, and {} types one.",
        Action::Enter.key(),
        Action::AddOperation.key()
    ));
    let mut stepper = Stepper::new(run.unwrap_or_else(alone), vec![introduction]);
    stepper.look_ahead(LOOK_AHEAD, ui)?;
    Ok(stepper)
}

/// A script that has no file yet is empty.
fn load_edit(inputs: &MigrateInputs, settings: &Settings) -> Result<Edit> {
    if inputs.script.exists() {
        return Edit::load(&inputs.schema, &inputs.script, settings);
    }
    settings.read_log.note(&inputs.script);
    let script = Script::read(&inputs.script, Default::default(), &settings.limits)?;
    Edit::new(load::schema(&inputs.schema, settings)?, script)
}

impl Migrate {
    pub fn open(inputs: MigrateInputs, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        let edit = load_edit(&inputs, &ui.settings)?;
        let documents = discover(&inputs.documents)?;
        Migrate::start(inputs, edit, documents, ui)
    }

    /// For inputs that are loaded already, and need not be in files.
    pub fn on(
        edit: Edit,
        documents: Vec<Document>,
        allowances: Allowances,
        ui: &Ui,
    ) -> Result<Box<dyn Mode>> {
        let inputs = MigrateInputs {
            schema: edit.schema.path.clone(),
            script: edit.script.path.clone(),
            documents: documents.iter().filter_map(Document::path).map(Path::to_owned).collect(),
            allowances,
            ..MigrateInputs::default()
        };
        Migrate::start(inputs, edit, documents, ui)
    }

    fn start(
        inputs: MigrateInputs,
        edit: Edit,
        documents: Vec<Document>,
        ui: &Ui,
    ) -> Result<Box<dyn Mode>> {
        let saved = edit.script.file.text.clone();
        let analysis = Analysis::new(edit, &documents, 0, inputs.allowances, ui)?;
        let element = analysis
            .edit
            .script
            .operations
            .iter()
            .map(|it| it.element)
            .find(|&it| analysis.grammar().rule(it).is_some());
        let (history, sheets) = (History::new(), Default::default());
        let mut mode = Migrate { inputs, documents, analysis, history, saved, element, sheets };
        mode.refresh();
        if !mode.analysis.shows_a_change() {
            let is_changed = |report: &DocumentReport| report.status == Status::Migrated;
            mode.select(mode.analysis.reports.iter().position(is_changed).unwrap_or(0), ui)?;
        }
        Ok(Box::new(mode))
    }

    /// Starts again with `edit`, at the same step, and gives the old one back.
    fn adopt(&mut self, edit: Edit, ui: &Ui) -> Result<Edit> {
        let mut analysis = Analysis::new(
            edit,
            &self.documents,
            self.analysis.selected,
            self.inputs.allowances,
            ui,
        )?;
        analysis.stepper.seek(self.analysis.stepper.timeline().position(), ui)?;
        let old = std::mem::replace(&mut self.analysis, analysis).edit;
        self.refresh();
        Ok(old)
    }

    fn migrator(&self, ui: &Ui) -> Migrator {
        Migrator::new(
            &self.analysis.edit,
            &self.analysis.edited,
            self.inputs.allowances,
            &ui.settings,
        )
    }

    fn select(&mut self, index: usize, ui: &Ui) -> Result<()> {
        if index != self.analysis.selected {
            let documents = (&self.documents[..], &self.analysis.reports[..]);
            self.analysis.stepper =
                stepper(&self.migrator(ui), &self.analysis.edited, documents, index, ui)?;
            self.analysis.selected = index;
            self.refresh();
        }
        Ok(())
    }

    fn toggle(&mut self, action: Action, ui: &mut Ui) -> Result<()> {
        let (is_allowed, what) = match action {
            Action::AllowLoss => (&mut self.inputs.allowances.loss, "Loss"),
            _ => (&mut self.inputs.allowances.ambiguity, "Ambiguity"),
        };
        *is_allowed = !*is_allowed;
        ui.notice(
            Tone::Plain,
            format!("{what} is {}.", if *is_allowed { "allowed" } else { "refused" }),
        );
        self.adopt(self.analysis.edit.clone(), ui).map(drop)
    }

    fn add_documents(&mut self, path: &Path, ui: &Ui) -> Result<()> {
        let paths = [&self.inputs.documents[..], &[path.to_owned()]].concat();
        let in_memory = self.documents.iter().filter(|it| it.path().is_none()).cloned();
        let documents: Vec<Document> = in_memory.chain(discover(&paths)?).collect();
        self.analysis =
            Analysis::new(self.analysis.edit.clone(), &documents, 0, self.inputs.allowances, ui)?;
        (self.inputs.documents, self.documents) = (paths, documents);
        self.refresh();
        Ok(())
    }

    /// Brings the panes up to date with the step.
    fn refresh(&mut self) {
        let grammar = self.analysis.grammar();
        let current = self.analysis.operation().map(|applied| applied.operation.subject());
        let candidates =
            current.into_iter().chain(self.element).chain(grammar.rules.keys().copied());
        let element = candidates.into_iter().find(|&element| grammar.rule(element).is_some());
        self.element = element;
        self.sheets = panes::sheets(&self.analysis);
    }
}

impl Mode for Migrate {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        match (event.action(), event.message(), event.picked()) {
            (Some(action @ (Action::AllowLoss | Action::AllowAmbiguity)), ..) => {
                self.toggle(action, ui)?
            }
            (Some(Action::Open), ..) => {
                let folder = self.inputs.schema.parent().filter(|it| !it.as_os_str().is_empty());
                ui.pick("Open documents", folder.unwrap_or(Path::new(".")), OpenDocuments)?;
            }
            (_, Some(&Select(index)), _) => self.select(index, ui)?,
            (.., Some((OpenDocuments, path))) => self.add_documents(path, ui)?,
            _ => {}
        }
        let mut history = std::mem::replace(&mut self.history, History::new());
        let undone = history.handle(event, |edit| self.adopt(edit, ui));
        self.history = history;
        undone?;
        self.compose(event, ui)?;
        self.save(event, ui)?;
        let before = self.analysis.stepper.counter();
        let stepped = self.analysis.stepper.handle(event, ui);
        if self.analysis.stepper.counter() != before {
            self.refresh();
        }
        stepped
    }

    fn reload(&mut self, ui: &mut Ui) -> Result<()> {
        let edit = load_edit(&self.inputs, &ui.settings)?;
        let documents = outside::documents_again(&self.documents)?;
        let selected = self.analysis.selected.min(documents.len().saturating_sub(1));
        let mut analysis = Analysis::new(edit, &documents, selected, self.inputs.allowances, ui)?;
        analysis.stepper.seek(self.analysis.stepper.timeline().position(), ui)?;
        self.saved.clone_from(&analysis.edit.script.file.text);
        (self.analysis, self.documents, self.history) = (analysis, documents, History::new());
        self.refresh();
        Ok(())
    }

    fn selected_place(&self, ui: &Ui) -> Option<Location> {
        let Analysis { edit, selected, .. } = &self.analysis;
        let start_of = |file: Arc<str>| Location::new(file, Position::START);
        match ui.focused {
            PaneId::Documents => Some(start_of(self.documents.get(*selected)?.name().clone())),
            PaneId::Steps => Some(start_of(edit.script.path.to_string_lossy().into())),
            PaneId::Grammar | PaneId::Result => {
                let rule = self.element.map(|element| RuleName { non_terminal: element, element });
                Some(outside::rule_location(&edit.schema, rule))
            }
        }
    }

    fn view(&self) -> View {
        let Analysis { edit, stepper, .. } = &self.analysis;
        let mut subject =
            format!("{} + {}", file_name(&edit.schema.path), file_name(&edit.script.path));
        let mut own = vec![Action::AddOperation, Action::Edit, Action::Write];
        own.extend(self.history.actions());
        if !self.documents.is_empty() {
            subject += &format!(" + {}", counted(self.documents.len(), "document"));
            own.extend([Action::AllowLoss, Action::AllowAmbiguity]);
        }
        own.push(Action::Open);
        let [documents, result] = self.sheets.clone();
        View {
            title: if self.documents.is_empty() { "edit" } else { "migrate" }.to_owned(),
            subject,
            counter: Some(stepper.counter()),
            panes: [panes::model(&self.analysis, self.element), documents, stepper.pane(), result],
            actions: stepper.actions(own),
            unsaved: (edit.script.file.text != self.saved).then(|| file_name(&edit.script.path)),
        }
    }
}
