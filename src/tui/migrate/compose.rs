//! Growing the script: from a node of the model, from a typed line, or in the editor.

use super::Migrate;
use crate::base::{Line, Name, Result, Tone};
use crate::engine::Algorithm;
use crate::engine::edit::{Address, apply};
use crate::engine::migration::Step;
use crate::formats::script::Script;
use crate::grammar::lexical::is_name;
use crate::job::Report;
use crate::job::edit::{Edit, effect_lines};
use crate::tui::action::Action;
use crate::tui::mode::{Event, Field, Menu, Ui};
use crate::tui::view::Row;
use crate::xml::encoding::Decoded;

/// Stands in a template for what the user types.
const BLANK: &str = "…";

/// What the rows of the Grammar pane ask for.
pub enum Pick {
    Element(Name),
    Node(Name, Address),
    Attribute(Name, Name),
}

enum Command {
    AskElement,
    Show(Name),
    /// An operation, which may have a blank to fill.
    Offer(String),
    /// The prompt for the blank of this template.
    Fill(String),
    Rewrite,
}

impl Migrate {
    pub(super) fn compose(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        match (event.action(), event.message()) {
            (Some(Action::AddOperation), _) => ask(BLANK, ui),
            (Some(Action::Edit), _) => {
                let text = &self.analysis.edit.script.file.text;
                ui.editor(Field::new("The script", Command::Rewrite).text(text));
            }
            (_, Some(Command::AskElement)) => {
                let entry =
                    |&name: &Name| Row::from(Line::plain(name)).on_enter(Command::Show(name));
                ui.menu(Menu::new(
                    "Show the model of",
                    self.analysis.grammar().rules.keys().map(entry),
                ));
            }
            (_, Some(Command::Show(element))) => self.element = Some(*element),
            (_, Some(Command::Offer(template))) if template.contains(BLANK) => ask(template, ui),
            (_, Some(Command::Offer(line))) => self.add(line, ui)?,
            _ => {}
        }
        if let Some(pick) = event.message() {
            ui.menu(self.menu(pick, ui));
        }
        match (event.typing(), event.entered()) {
            (Some((Command::Fill(template), text)), _) if !text.trim().is_empty() => {
                let (edit, index) = self.with_lines(&self.filled(template, text), ui)?;
                let edited = edit.conclude(&edit.editing(&ui.settings).finished(), &ui.settings)?;
                ui.feedback(edited.applied.get(index).map_or(Vec::new(), |it| effect_lines(it)));
            }
            (Some((Command::Rewrite, text)), _) => {
                let edit = self.with_script(text.to_owned(), ui)?;
                let edited = edit.conclude(&edit.editing(&ui.settings).finished(), &ui.settings)?;
                ui.feedback(edited.report.lines().pop().into_iter().collect());
            }
            (_, Some((Command::Fill(template), text))) => {
                self.add(&self.filled(template, text), ui)?
            }
            (_, Some((Command::Rewrite, text))) => {
                let old = self.adopt(self.with_script(text.to_owned(), ui)?, ui)?;
                self.history.record(old);
            }
            _ => {}
        }
        Ok(())
    }

    /// The operations that apply to what was picked.
    fn menu(&self, pick: &Pick, ui: &Ui) -> Menu {
        let (title, offers) = match pick {
            Pick::Element(element) => (
                format!("<{element}>"),
                vec![
                    ("rename it", format!("rename_elm({element}, {BLANK})")),
                    ("add an attribute", format!("ins_att({element}, {BLANK}, CDATA #IMPLIED)")),
                    ("declare an element", format!("def_cm({BLANK}, (#PCDATA))")),
                ],
            ),
            Pick::Attribute(element, name) => (
                format!("`{name}` of <{element}>"),
                vec![
                    ("rename it", format!("rename_att({element}, {name}, {BLANK})")),
                    ("delete it", format!("del_att({element}, {name})")),
                ],
            ),
            Pick::Node(element, at) => {
                (format!("Position {at} of <{element}>"), offers(*element, at))
            }
        };
        let entry = |(words, template): (&str, String)| {
            Row::from(Line::plain(format!("{words:22}")).accent(&template))
                .on_enter(Command::Offer(template))
        };
        let other = Row::from(Line::plain("show another element")).on_enter(Command::AskElement);
        let other = matches!(pick, Pick::Element(_)).then_some(other);
        let offers = offers.into_iter().filter(|(_, template)| self.applies(template, ui));
        Menu::new(title, other.into_iter().chain(offers.map(entry)))
    }

    /// Whether the template applies here, with a new name in its blank.
    fn applies(&self, template: &str, ui: &Ui) -> bool {
        let grammar = self.analysis.grammar();
        let unused =
            (1..).map(|it| format!("new{it}")).find(|it| grammar.rule(Name::new(it)).is_none());
        let file = Decoded {
            text: self.filled(template, &unused.unwrap_or_default()),
            ..Decoded::default()
        };
        Script::read("".as_ref(), file, &ui.settings.limits).is_ok_and(|script| {
            let step = |grammar, operation| {
                apply(&grammar, operation, &ui.settings.limits).map(|it| it.after)
            };
            script.operations.iter().try_fold(grammar.clone(), step).is_ok()
        })
    }

    /// The template with `text` in its blank. An element that is new is declared to hold text.
    fn filled(&self, template: &str, text: &str) -> String {
        let (line, name) =
            (template.replace(BLANK, text.trim()), text.trim().trim_end_matches(['?', '*', '+']));
        let is_new = is_name(name) && self.analysis.grammar().rule(Name::new(name)).is_none();
        if is_new && template.starts_with("ins_elm") {
            format!("def_cm({name}, (#PCDATA))\n{line}")
        } else {
            line
        }
    }

    fn with_script(&self, text: String, ui: &Ui) -> Result<Edit> {
        let Edit { schema, script, .. } = &self.analysis.edit;
        let file = Decoded { text, encoding: script.file.encoding };
        Edit::new(schema.clone(), Script::read(&script.path, file, &ui.settings.limits)?)
    }

    /// The script with `lines` after the present operation, and the index of the last of them.
    fn with_lines(&self, lines: &str, ui: &Ui) -> Result<(Edit, usize)> {
        let Script { file, operations, .. } = &self.analysis.edit.script;
        let present = self.analysis.operation().map(|applied| applied.operation.offset);
        let next = operations.iter().position(|it| Some(it.offset) > present);
        let (before, after) =
            file.text.split_at(next.map_or(file.text.len(), |it| operations[it].offset));
        let end = if file.text.contains("\r\n") { "\r\n" } else { "\n" };
        let is_open = next.is_none() && !before.is_empty() && !before.ends_with('\n');
        let text = [before, if is_open { end } else { "" }, &lines.replace('\n', end), end, after]
            .concat();
        let index = next.unwrap_or(operations.len()) + lines.matches('\n').count();
        Ok((self.with_script(text, ui)?, index))
    }

    /// Adds `lines` to the script, and goes to the step of the last.
    fn add(&mut self, lines: &str, ui: &mut Ui) -> Result<()> {
        let (edit, index) = self.with_lines(lines, ui)?;
        let old = self.adopt(edit, ui)?;
        self.history.record(old);
        let steps = self.analysis.stepper.timeline().steps().iter().zip(1..);
        let step = steps.filter(|(step, _)| matches!(step, Step::Begin(_))).nth(index);
        self.analysis.stepper.seek(step.map_or(usize::MAX, |(_, number)| number), ui)?;
        self.refresh();
        ui.notice(Tone::Plain, format!("Added to the script; {} undoes.", Action::Undo.key()));
        Ok(())
    }
}

fn ask(template: &str, ui: &mut Ui) {
    let (title, help) = match template {
        BLANK => ("Add an operation", "Such as del_elm(staff, age) or agg_elm(staff, address, 2)."),
        _ => (template, "Type the name."),
    };
    ui.prompt(Field::new(title, Command::Fill(template.to_owned())).help(help));
}

fn offers(element: Name, at: &Address) -> Vec<(&'static str, String)> {
    let insertion = |at: &Address| format!("ins_elm({element}, {BLANK}, {at})");
    let operator = |operator: &str| format!("ins_opr({element}, {operator}, {at}, {at})");
    let mut offers = vec![("insert before", insertion(at))];
    offers.extend(
        at.parent().map(|(above, number)| ("insert after", insertion(&above.child(number + 1)))),
    );
    offers.extend([
        ("insert first inside", insertion(&at.child(1))),
        ("delete the element", format!("del_elm({element}, {at})")),
        ("delete the whole part", format!("del_part({element}, {at})")),
        ("wrap in an element", format!("agg_elm({element}, {BLANK}, {at})")),
        ("unwrap", format!("ext_elm({element}, {at})")),
        ("drop the operator", format!("del_opr({element}, {at})")),
        ("make optional", operator("?")),
        ("allow any number", operator("*")),
        ("allow one or more", operator("+")),
        ("start a sequence", operator("seq")),
        ("start a choice", operator("choice")),
    ]);
    offers
}
