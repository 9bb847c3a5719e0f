//! The 44 built-in simple types of XML Schema 1.0, and `anySimpleType`.

use std::sync::{Arc, LazyLock};

use indexmap::IndexMap;

use super::facets::{Bound, Spelling};
use super::{Definition, Primitive, Role, SimpleType, Variety, WhiteSpace};
use crate::base::Name;
use crate::grammar::namespace::XSD;

/// Each integer type with its base and its least and greatest values.
const INTEGERS: [(&str, &str, Option<i128>, Option<i128>); 12] = [
    ("nonPositiveInteger", "integer", None, Some(0)),
    ("negativeInteger", "nonPositiveInteger", None, Some(-1)),
    ("long", "integer", Some(i64::MIN as i128), Some(i64::MAX as i128)),
    ("int", "long", Some(i32::MIN as i128), Some(i32::MAX as i128)),
    ("short", "int", Some(-32768), Some(32767)),
    ("byte", "short", Some(-128), Some(127)),
    ("nonNegativeInteger", "integer", Some(0), None),
    ("unsignedLong", "nonNegativeInteger", Some(0), Some(u64::MAX as i128)),
    ("unsignedInt", "unsignedLong", Some(0), Some(u32::MAX as i128)),
    ("unsignedShort", "unsignedInt", Some(0), Some(65535)),
    ("unsignedByte", "unsignedShort", Some(0), Some(255)),
    ("positiveInteger", "nonNegativeInteger", Some(1), None),
];

static BUILTINS: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table::default();
    for (name, primitive) in Primitive::ALL {
        let white_space = match primitive {
            Primitive::Any | Primitive::String => WhiteSpace::Preserve,
            _ => WhiteSpace::Collapse,
        };
        table.add(name, SimpleType::new(Variety::Atomic(primitive), white_space, None));
    }
    table.add_strings();
    table.add_integers();
    table
});

#[derive(Default)]
struct Table(IndexMap<&'static str, SimpleType>);

impl Table {
    fn add(&mut self, name: &'static str, simple: SimpleType) {
        self.0.insert(name, simple.named(Name::expanded(XSD, name)));
    }

    fn derive(&mut self, name: &'static str, base: &str, change: impl FnOnce(&mut Definition)) {
        let base = &self.0[base];
        let mut definition = Definition { base: Some(base.clone()), ..(*base.0).clone() };
        change(&mut definition);
        self.add(name, SimpleType(Arc::new(definition)));
    }

    fn add_strings(&mut self) {
        self.derive("normalizedString", "string", |it| it.facets.white_space = WhiteSpace::Replace);
        self.derive("token", "normalizedString", |it| it.facets.white_space = WhiteSpace::Collapse);
        for (name, base, spelling) in [
            ("language", "token", Spelling::Language),
            ("NMTOKEN", "token", Spelling::NameToken),
            ("Name", "token", Spelling::Name),
            ("NCName", "Name", Spelling::LocalName),
        ] {
            self.derive(name, base, |it| it.facets.spelling = Some(spelling));
        }
        for (name, role) in [("ID", Role::Id), ("IDREF", Role::IdRef), ("ENTITY", Role::Entity)] {
            self.derive(name, "NCName", |it| it.role = Some(role));
        }
        for (name, item) in [("NMTOKENS", "NMTOKEN"), ("IDREFS", "IDREF"), ("ENTITIES", "ENTITY")] {
            let mut list = SimpleType::list(self.0[item].clone());
            Arc::make_mut(&mut list.0).facets.min_length = 1;
            self.add(name, list);
        }
    }

    fn add_integers(&mut self) {
        self.derive("integer", "decimal", |it| {
            it.facets.spelling = Some(Spelling::Integer);
            it.facets.fraction_digits = Some(0);
        });
        for (name, base, least, greatest) in INTEGERS {
            self.derive(name, base, |it| {
                it.facets.lower = least.and_then(Bound::at);
                it.facets.upper = greatest.and_then(Bound::at);
            });
        }
    }
}

impl SimpleType {
    /// The built-in type with this local name.
    pub fn builtin(name: &str) -> Option<SimpleType> {
        BUILTINS.0.get(name).cloned()
    }

    pub fn builtins() -> impl Iterator<Item = &'static SimpleType> {
        BUILTINS.0.values()
    }

    pub fn string() -> SimpleType {
        BUILTINS.0["string"].clone()
    }

    /// `anySimpleType`.
    pub fn any() -> SimpleType {
        BUILTINS.0["anySimpleType"].clone()
    }
}
