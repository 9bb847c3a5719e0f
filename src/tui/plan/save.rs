//! Writing the plan, its stylesheet and the migrated documents.

use std::path::PathBuf;

use super::PlanMode;
use crate::base::{Error, Line, Result};
use crate::engine::plan::Plan;
use crate::job::documents::Document;
use crate::job::plan::{Export, PlanMigrator};
use crate::job::rewrite::{self, Output};
use crate::job::write::spare_inputs;
use crate::tui::action::Action;
use crate::tui::disk::typed_path;
use crate::tui::mode::{Event, Field, Menu, Ui};
use crate::tui::view::Row;

#[derive(Clone, Copy)]
enum Product {
    Text(Export),
    Documents,
}

/// Files were written, among them perhaps this plan.
struct Wrote(Option<Plan>);

impl PlanMode {
    pub(super) fn save(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some(Wrote(Some(plan))) = event.message() {
            self.saved.clone_from(plan);
        }
        match (event.action(), event.message(), event.entered()) {
            (Some(Action::Write), ..) => {
                let products = [
                    (Product::Text(Export::Toml), "The plan"),
                    (Product::Text(Export::Stylesheet), "A stylesheet"),
                    (Product::Documents, "The documents that are not refused"),
                ];
                let count = if self.documents.is_empty() { 2 } else { 3 };
                let entries = products[..count]
                    .iter()
                    .map(|&(product, words)| Row::from(Line::plain(words)).on_enter(product));
                ui.menu(Menu {
                    keys: ['p', 's', 'm'][..count].to_vec(),
                    ..Menu::new("Write what?", entries)
                });
            }
            (_, Some(&product), _) => ui.prompt(self.question(product)),
            (.., Some((&product, text))) => self.write(product, typed_path(text), ui)?,
            _ => {}
        }
        Ok(())
    }

    fn question(&self, product: Product) -> Field {
        let beside = |name| self.schemas[1].path.with_file_name(name);
        let plan = self.inputs.output.clone().unwrap_or_else(|| beside("plan"));
        let (title, path) = match product {
            Product::Text(Export::Toml) => ("Write the plan to", plan.with_extension("toml")),
            Product::Text(Export::Stylesheet) => {
                ("Write the stylesheet to", plan.with_extension("xsl"))
            }
            Product::Documents => (
                "Write the documents under",
                self.inputs.folder.clone().unwrap_or_else(|| beside("migrated")),
            ),
        };
        Field::new(title, product).text(path.to_string_lossy())
    }

    fn write(&mut self, product: Product, path: PathBuf, ui: &mut Ui) -> Result<()> {
        if path.as_os_str().is_empty() {
            return Err(Error::usage("expected a name"));
        }
        let (upgrade, plan) = (self.upgrade(ui), self.outcome.plan().clone());
        if let Product::Text(export) = product {
            spare_inputs(
                &path,
                upgrade.files().into_iter().chain(self.documents.iter().filter_map(Document::path)),
            )?;
            let text = upgrade.export(export, &mut self.outcome.report);
            return ui.write(
                vec![(path, text.into_bytes())],
                Wrote((export == Export::Toml).then_some(plan)),
            );
        }
        let targets = Output::Folder(path).targets(
            &self.inputs.documents,
            &self.documents,
            &upgrade.files(),
        )?;
        let files = rewrite::files(
            &PlanMigrator::new(&upgrade, plan, self.inputs.allowances),
            &self.documents,
            &targets,
        )?;
        if files.is_empty() {
            return Err(Error::usage("every document is refused"));
        }
        files.iter().try_for_each(|(path, _)| (ui.disk.make_room)(path))?;
        ui.write(files, Wrote(None))
    }
}
