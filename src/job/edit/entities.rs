//! The entities of a DTD that hold markup, which no operation changes.

use std::path::Path;
use std::sync::Arc;

use crate::base::{Diagnostic, Name};
use crate::content::Expr;
use crate::formats::Schema;
use crate::grammar::{Fault, Grammar, Problem, Rule, Text, Validator};
use crate::job::Settings;
use crate::xml::Resolver;
use crate::xml::document::{self, Content, Input, ReadOptions};
use crate::xml::dtd::{EntityValue, GeneralEntity};

/// A warning for each entity of `old` whose content has faults under `new` that it did not have.
pub fn broken(old: &Schema, new: &Schema, settings: &Settings) -> Vec<Diagnostic> {
    let Some(markup) = old.dtd().map(|dtd| dtd.markup()) else { return Vec::new() };
    let may_hold_markup = |(_, entity): &(&Name, &GeneralEntity)| match &entity.value {
        EntityValue::Internal(text) => text.contains('<'),
        EntityValue::External(_) => true,
        EntityValue::Unparsed { .. } => false,
    };
    let entities: Vec<_> = markup.general_entities.iter().filter(may_hold_markup).collect();
    if entities.is_empty() {
        return Vec::new();
    }
    let (resolver, holder) = (settings.resolver(), unused_name([&old.grammar, &new.grammar]));
    let grammars = [old, new].map(|schema| holding_anything(&schema.grammar, holder));
    let mut warnings = Vec::new();
    for (name, entity) in entities {
        let text = format!("<{holder}>&{name};</{holder}>");
        let [before, after] =
            grammars.each_ref().map(|grammar| faults(&text, grammar, old, &resolver, settings));
        if let Some(fault) = after.iter().find(|fault| !before.contains(fault)) {
            let warning =
                Diagnostic::warning(format!("the entity `{name}` is no longer usable: {fault}"))
                    .with_help("a script does not change entities; edit this one by hand");
            warnings.push(markup.point_at(warning, entity.site.span));
        }
    }
    warnings
}

fn unused_name(grammars: [&Grammar; 2]) -> Name {
    let mut name = "entity".to_owned();
    while grammars.iter().any(|grammar| grammar.rule(Name::new(&name)).is_some()) {
        name.push('_');
    }
    Name::new(&name)
}

/// `grammar` with a root, `holder`, that takes any text and any declared element.
fn holding_anything(grammar: &Grammar, holder: Name) -> Arc<Grammar> {
    let content = Expr::any_of(grammar.rules.keys().copied());
    let mut grammar = Grammar { start: vec![holder], ..grammar.clone() };
    grammar.set_rule(
        holder,
        Rule { text: Text::Free, any: true, ..Rule::structural(holder, content) },
    );
    Arc::new(grammar)
}

/// The faults of `text` under `grammar`, with the entities of `schema`. None if it is malformed.
fn faults(
    text: &str,
    grammar: &Arc<Grammar>,
    schema: &Schema,
    resolver: &Resolver,
    settings: &Settings,
) -> Vec<String> {
    let mut validator = Validator::new(grammar.clone());
    validator.begin(schema.name.clone());
    let input =
        Input { name: schema.name.clone(), folder: Path::new("."), content: Content::Text(text) };
    let options = ReadOptions { dtd: schema.dtd(), resolver, limits: &settings.limits };
    if document::read(input, &options, &mut validator).is_err() {
        return Vec::new();
    }
    validator.finish().faults.iter().map(wording).collect()
}

/// The usual words for an unknown child would list all that the made-up holder takes.
fn wording(fault: &Fault) -> String {
    match fault.problem {
        Problem::UnexpectedElement { found, declared: false, .. } => {
            format!("<{found}> is not declared")
        }
        _ => fault.diagnostic().message,
    }
}
