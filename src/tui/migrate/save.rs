//! Writing the script, the new DTD and the migrated documents.

use std::path::{Path, PathBuf};

use super::Migrate;
use crate::base::{Error, Line, Result};
use crate::job::rewrite::{self, Output};
use crate::job::write::spare_inputs;
use crate::tui::action::Action;
use crate::tui::disk::typed_path;
use crate::tui::mode::{Event, Field, Menu, Ui};
use crate::tui::view::Row;

#[derive(Clone, Copy)]
enum Product {
    Script,
    Schema,
    Documents,
}

/// Files were written, among them perhaps this script.
struct Wrote(Option<String>);

impl Migrate {
    pub(super) fn save(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some(Wrote(Some(script))) = event.message() {
            self.saved.clone_from(script);
        }
        match (event.action(), event.message(), event.entered()) {
            (Some(Action::Write), ..) => ui.menu(self.menu_of_products()),
            (_, Some(&product), _) => ui.prompt(self.question(product)),
            (.., Some((&product, text))) => self.write(product, typed_path(text), ui)?,
            _ => {}
        }
        Ok(())
    }

    fn menu_of_products(&self) -> Menu {
        let products = [
            (Product::Script, "The script"),
            (Product::Schema, "The new DTD"),
            (Product::Documents, "The documents that are not refused"),
        ];
        let count = if self.documents.is_empty() { 2 } else { 3 };
        let entry =
            |&(product, words): &(Product, &str)| Row::from(Line::plain(words)).on_enter(product);
        Menu {
            keys: ['s', 'd', 'm'][..count].to_vec(),
            ..Menu::new("Write what?", products[..count].iter().map(entry))
        }
    }

    fn question(&self, product: Product) -> Field {
        let inputs = &self.inputs;
        let (title, path) = match product {
            Product::Script => ("Write the script to", inputs.script.clone()),
            Product::Schema => {
                let beside = || inputs.schema.with_extension("new.dtd");
                ("Write the new DTD to", inputs.output.clone().unwrap_or_else(beside))
            }
            Product::Documents => {
                let beside = || inputs.schema.with_file_name("migrated");
                ("Write the documents under", inputs.folder.clone().unwrap_or_else(beside))
            }
        };
        Field::new(title, product).text(path.to_string_lossy())
    }

    fn write(&self, product: Product, path: PathBuf, ui: &mut Ui) -> Result<()> {
        if path.as_os_str().is_empty() {
            return Err(Error::usage("expected a name"));
        }
        let (edit, edited) = (&self.analysis.edit, &self.analysis.edited);
        let documents = self.documents.iter().filter_map(|document| document.path());
        match product {
            Product::Script => {
                spare_inputs(&path, edit.schema.files().into_iter().chain(documents))?;
                let file = &edit.script.file;
                ui.write_in_place(vec![(path, file.bytes()?)], Wrote(Some(file.text.clone())))
            }
            Product::Schema => {
                spare_inputs(&path, edit.input_paths().into_iter().chain(documents))?;
                ui.write(vec![(path, edited.revision.standalone.bytes()?)], Wrote(None))
            }
            Product::Documents => self.write_documents(path, ui),
        }
    }

    fn write_documents(&self, folder: PathBuf, ui: &mut Ui) -> Result<()> {
        let inputs: Vec<&Path> = self.analysis.edit.input_paths();
        let targets =
            Output::Folder(folder).targets(&self.inputs.documents, &self.documents, &inputs)?;
        let files = rewrite::files(&self.migrator(ui), &self.documents, &targets)?;
        if files.is_empty() {
            return Err(Error::usage("every document is refused"));
        }
        files.iter().try_for_each(|(path, _)| (ui.disk.make_room)(path))?;
        ui.write(files, Wrote(None))
    }
}
