//! Entity and notation declarations.

use super::parser::{Opening, Parser};
use super::{EntityValue, GeneralEntity, ParameterEntity};
use crate::base::{Name, Result};

impl Parser<'_> {
    pub fn entity_declaration(&mut self, opening: Opening) -> Result<()> {
        self.required_gap()?;
        let is_parameter = self.eat("%");
        if is_parameter {
            self.required_gap()?;
        }
        let name = self.name("the name of the entity")?;
        self.required_gap()?;
        self.markup.depends_on_folder |= self.confined_to.is_some() && !self.at_quote();
        if is_parameter {
            self.parameter_entity(name, opening)
        } else {
            self.general_entity(name, opening)
        }
    }

    fn parameter_entity(&mut self, name: Name, opening: Opening) -> Result<()> {
        let (text, file, definition, includes) = if self.at_quote() {
            let value = self.entity_value()?;
            (Some(value.text), None, value.span, value.includes)
        } else {
            let start = self.opening();
            let file = self.external_id(opening, false)?;
            (None, Some(file), self.span_from(start), Vec::new())
        };
        self.close_declaration(opening)?;
        self.markup.parameter_entities.entry(name).or_insert(ParameterEntity {
            text,
            file,
            definition,
            includes,
            uses: 0,
            used_inside: false,
            module: None,
            confined_to: self.confined_to.clone(),
            open: false,
        });
        Ok(())
    }

    fn general_entity(&mut self, name: Name, opening: Opening) -> Result<()> {
        let (value, definition) = if self.at_quote() {
            let value = self.entity_value()?;
            for &entity in &value.includes {
                self.markup.parameter_entities[entity].uses += 1;
            }
            (EntityValue::Internal(value.text), value.span)
        } else {
            let start = self.opening();
            let file = self.external_id(opening, false)?;
            let definition = self.span_from(start);
            if self.gap()? && self.eat_word("NDATA") {
                self.required_gap()?;
                let notation = self.name("the name of a notation")?;
                (EntityValue::Unparsed { file, notation }, definition)
            } else {
                (EntityValue::External(file), definition)
            }
        };
        let site = self.close_declaration(opening)?;
        let entity = GeneralEntity { value, site, definition };
        self.markup.general_entities.entry(name).or_insert(entity);
        Ok(())
    }

    pub fn notation_declaration(&mut self, opening: Opening) -> Result<()> {
        self.required_gap()?;
        let name = self.name("the name of the notation")?;
        self.required_gap()?;
        let id = self.external_id(opening, true)?;
        self.close_declaration(opening)?;
        if self.markup.notations.insert(name, id).is_some() {
            self.fault(opening.place, format!("the notation `{name}` is declared twice"));
        }
        Ok(())
    }
}
