//! Attribute-list declarations.

use std::sync::Arc;

use super::AttributeList;
use super::parser::{Opening, Parser};
use super::scanner::{TOKEN_COST, token_length};
use crate::base::Result;
use crate::grammar::lexical::{collapse, is_name_start_char};
use crate::grammar::{Attribute, Presence, ValueType};

/// The types that one word names.
pub const KEYWORD_TYPES: [(&str, ValueType); 8] = [
    ("CDATA", ValueType::Text),
    ("ID", ValueType::Id),
    ("IDREF", ValueType::IdRef),
    ("IDREFS", ValueType::IdRefs),
    ("ENTITY", ValueType::Entity),
    ("ENTITIES", ValueType::Entities),
    ("NMTOKEN", ValueType::NameToken),
    ("NMTOKENS", ValueType::NameTokens),
];

impl Parser<'_> {
    pub fn attribute_list(&mut self, opening: Opening) -> Result<()> {
        self.required_gap()?;
        let element = self.name("the name of the element")?;
        let mut definitions = Vec::new();
        while self.gap()? && self.peek() != Some(b'>') {
            let name = self.name("the name of an attribute or `>`")?;
            self.required_gap()?;
            let values = self.value_type()?;
            self.required_gap()?;
            let presence = self.presence(&values)?;
            let attribute = Attribute { values, presence };
            self.check_definition(name, &attribute, opening.place);
            definitions.push((name, attribute));
        }
        let list = AttributeList { definitions, site: self.close_declaration(opening)? };
        self.markup.attribute_lists.entry(element).or_default().push(list);
        Ok(())
    }

    fn value_type(&mut self) -> Result<ValueType> {
        if self.peek() == Some(b'(') {
            return self.alternatives(false).map(ValueType::Enumeration);
        }
        if let Some((_, values)) = KEYWORD_TYPES.iter().find(|(word, _)| self.eat_word(word)) {
            return Ok(values.clone());
        }
        if !self.eat_word("NOTATION") {
            return Err(self.expected("a type, such as `CDATA`, `ID` or `(a | b)`"));
        }
        self.required_gap()?;
        self.alternatives(true).map(ValueType::Notation)
    }

    /// Reads `(a | b)`.
    fn alternatives(&mut self, are_names: bool) -> Result<Arc<[String]>> {
        if !self.eat("(") {
            return Err(self.expected("`(`"));
        }
        let mut values = Vec::new();
        loop {
            self.gap()?;
            self.spend(TOKEN_COST)?;
            let value = &self.rest()[..token_length(self.rest())];
            if are_names && !value.starts_with(is_name_start_char) {
                return Err(self.expected("the name of a notation"));
            } else if value.is_empty() {
                return Err(self.expected("a value, without quotes or spaces"));
            }
            values.push(value.to_owned());
            self.frame.at += value.len();
            self.gap()?;
            if self.eat(")") {
                return Ok(values.into());
            } else if !self.eat("|") {
                return Err(self.expected("`|` or `)`"));
            }
        }
    }

    fn presence(&mut self, values: &ValueType) -> Result<Presence> {
        if self.eat_word("#IMPLIED") {
            return Ok(Presence::Implied);
        } else if self.eat_word("#REQUIRED") {
            return Ok(Presence::Required);
        }
        let is_fixed = self.eat_word("#FIXED");
        let value = if is_fixed {
            self.required_gap()?;
            self.attribute_value("the fixed value in quotes")?
        } else {
            self.attribute_value("`#REQUIRED`, `#IMPLIED`, `#FIXED` or a default in quotes")?
        };
        let value = if *values == ValueType::Text { value.into() } else { collapse(&value).into() };
        Ok(if is_fixed { Presence::Fixed(value) } else { Presence::Default(value) })
    }
}
