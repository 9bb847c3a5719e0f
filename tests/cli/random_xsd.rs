//! Small random XSDs that are legal by construction, their near neighbours, and their documents.
//!
//! A schema follows from many named choices, such as `r/a.nillable`. A neighbour makes one of them
//! again and keeps the rest, so it differs as a next version would.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;
use hedgerow::{Document, Format, Options, Schema, Verdict};

const XSD: &str = "http://www.w3.org/2001/XMLSchema";
const TARGET: &str = "urn:t";
/// Below this depth a document has only what it must.
const DEEPEST_OPTION: usize = 3;

/// The root is always `r`. The named types are `S` (simple), `A`, its extension `B` and its
/// restriction `C`, and `V` (simple content) with its extension `W`. `m` may stand for `h`.
#[derive(Clone)]
pub struct RandomXsd {
    choices: Choices,
    /// Of the target namespace, with its colon; empty if there is none.
    prefix: &'static str,
    named_simple: &'static Simple,
    types: BTreeMap<&'static str, Complex>,
    group: Particle,
    elements: Vec<Element>,
    attribute: Option<Attribute>,
}

/// The seeds to run: `FUZZ_ROUNDS` of them from `FUZZ_SEED` on, if those are set.
pub fn seeds(usual: u64) -> Range<u64> {
    let number = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let first = number("FUZZ_SEED", 0);
    first..first + number("FUZZ_ROUNDS", usual)
}

/// A schema, and one that is up to three changes away.
pub fn pair(rng: &mut Rng) -> [RandomXsd; 2] {
    let old = RandomXsd::new(rng);
    let changes = [1, 1, 1, 2, 3][rng.u8(..5) as usize];
    let new = (0..changes).fold(old.clone(), |schema, _| schema.neighbour(rng));
    [old, new]
}

impl RandomXsd {
    pub fn new(rng: &mut Rng) -> RandomXsd {
        let choices = Choices { seed: rng.u64(..), remade: BTreeMap::new(), made: Vec::new() };
        build(choices, if rng.bool() { "t:" } else { "" })
    }

    /// Another schema in the same namespace, in which one choice is different.
    pub fn neighbour(&self, rng: &mut Rng) -> RandomXsd {
        let text = self.text();
        loop {
            let mut choices = self.choices.clone();
            let key = rng.choice(std::mem::take(&mut choices.made)).unwrap();
            choices.remade.insert(key, rng.u64(..));
            let neighbour = build(choices, self.prefix);
            if neighbour.text() != text {
                return neighbour;
            }
        }
    }

    pub fn load(&self) -> Schema {
        let text = self.text();
        Schema::parse(&text, Format::Xsd, &Options::default())
            .unwrap_or_else(|error| panic!("{error} in\n{text}"))
    }

    /// The different valid documents among so many attempts. There may be none.
    pub fn documents(&self, rng: &mut Rng, attempts: usize) -> Vec<String> {
        let schema = self.load();
        let mut documents: Vec<String> = (0..attempts).map(|_| self.attempt(rng)).collect();
        documents.sort();
        documents.dedup();
        documents.retain(|document| is_valid(&schema, document));
        documents
    }

    /// A well-formed document that follows the schema, but may break a key or a reference.
    pub fn attempt(&self, rng: &mut Rng) -> String {
        let root =
            if rng.u8(..5) == 0 { rng.choice(&self.elements).unwrap() } else { self.global("r") };
        let mut drawing = Drawing { schema: self, rng, ids: 0 };
        let xml = drawing.element(root, 0);
        let target =
            if self.prefix.is_empty() { String::new() } else { format!(" xmlns:t='{TARGET}'") };
        let bindings =
            format!("{target} xmlns:o='urn:o' xmlns:xs='{XSD}' xmlns:xsi='{XSD}-instance'");
        let end_of_name = xml.find([' ', '>']).unwrap();
        format!("{}{bindings}{}\n", &xml[..end_of_name], &xml[end_of_name..])
    }

    fn global(&self, name: &str) -> &Element {
        self.elements.iter().find(|element| element.name == name).unwrap()
    }
}

pub fn is_valid(schema: &Schema, document: &str) -> bool {
    let report = schema.check(&[Document::from_text("drawn.xml", document)]).unwrap();
    report.verdict() == Verdict::Yes
}

// The parts of a schema.

struct Simple {
    /// The name of a built-in type, or the content of an `xs:simpleType`.
    definition: &'static str,
    /// Valid texts, the plainest first. Some are equal as values.
    texts: &'static [&'static str],
}

const fn simple(definition: &'static str, texts: &'static [&'static str]) -> Simple {
    Simple { definition, texts }
}

macro_rules! restriction {
    ($base:literal $(, $facet:ident = $value:literal)*) => {
        concat!(
            "<xs:restriction base='xs:", $base, "'>",
            $("<xs:", stringify!($facet), " value='", $value, "'/>",)*
            "</xs:restriction>"
        )
    };
}

/// The types of one family share many texts.
#[rustfmt::skip]
static FAMILIES: [&[Simple]; 5] = [
    &[
        simple("xs:int", &["1", "2", "01", "-1", "300", " 2 "]),
        simple("xs:unsignedByte", &["1", "2", "01", "0", "255"]),
        simple("xs:decimal", &["1", "2", "1.0", "0.125", "-1", "12345678901"]),
        simple("xs:double", &["1", "2", "1.0", "1e0", "INF", "-0.5"]),
        simple("xs:string", &["1", "2", "01", " 1", "x", ""]),
        simple("xs:boolean", &["1", "0", "true"]),
        simple(restriction!("int", minInclusive = "1", maxInclusive = "99"), &["1", "2", "02", "99"]),
        simple(restriction!("decimal", totalDigits = "3", fractionDigits = "1"), &["1", "2", "1.0", "-99.9", "999"]),
        simple(restriction!("string", pattern = "[0-9]{1,3}"), &["1", "2", "01", "999", "0"]),
        simple("<xs:list itemType='xs:int'/>", &["1", "2", "1 2", "01", ""]),
    ],
    &[
        simple("xs:string", &["x", "y", " x", "x y", "1", ""]),
        simple("xs:token", &["x", "y", " x", "x y", "1", ""]),
        simple("xs:NCName", &["x", "y", " x", "long-name"]),
        simple("xs:NMTOKENS", &["x", "y", "x y", "1"]),
        simple(restriction!("token", enumeration = "x", enumeration = "y"), &["x", "y", " x"]),
        simple(restriction!("string", enumeration = "x", enumeration = "y", enumeration = "z"), &["x", "y", "z"]),
        simple(restriction!("string", minLength = "1", maxLength = "3"), &["x", "y", " x", "x y", "1"]),
        simple(restriction!("string", pattern = r"\w{1,255}"), &["x", "y", "1", "word"]),
    ],
    &[
        simple("xs:date", &["2024-01-01", "2024-01-02", "2024-01-01Z", "2024-01-01+00:00"]),
        simple("xs:token", &["2024-01-01", "2024-01-02", "2024-01-01Z", "x"]),
        simple(restriction!("date", minInclusive = "2000-01-01"), &["2024-01-01", "2000-01-01", "2024-01-01Z"]),
        simple(restriction!("string", pattern = "[0-9]{4}-[0-9]{2}-[0-9]{2}"), &["2024-01-01", "2024-01-02", "2024-13-45"]),
        simple("<xs:union memberTypes='xs:date xs:gYear'/>", &["2024-01-01", "1999-01-01", "2024"]),
    ],
    &[
        simple("xs:IDREF", &["x", "y"]),
        simple("xs:IDREFS", &["x", "x y", "x x"]),
        simple("<xs:union memberTypes='xs:int xs:IDREF'/>", &["1", "x", "y"]),
        simple("xs:NCName", &["x", "y", "z"]),
        simple("xs:NMTOKENS", &["x", "x y", "1"]),
    ],
    &[
        simple("xs:ID", &["x", "y", "z"]),
        simple(restriction!("ID", maxLength = "2"), &["x", "y", "z"]),
        simple("<xs:union memberTypes='xs:int xs:ID'/>", &["1", "x", "y", "z"]),
        simple("xs:NCName", &["x", "y", "z"]),
        simple("xs:string", &["x", "y", "1"]),
    ],
];

/// The families without IDs, of which a type may have only one attribute.
const WITHOUT_IDS: &[usize] = &[0, 0, 1, 1, 2, 3];
const WITH_IDS: &[usize] = &[0, 0, 1, 1, 2, 3, 4];
const ONLY_IDS: &[usize] = &[4];

impl Simple {
    fn is_builtin(&self) -> bool {
        self.definition.starts_with("xs:")
    }

    fn has_ids(&self) -> bool {
        ["xs:ID'", "xs:ID "].iter().any(|name| format!("{} ", self.definition).contains(name))
    }
}

#[derive(Clone)]
enum Type {
    Simple(&'static Simple),
    NamedSimple,
    Named(&'static str),
    Anonymous(Box<Complex>),
    Any,
}

#[derive(Clone, Default)]
struct Complex {
    /// `extension` or `restriction`, and the base.
    derivation: Option<(&'static str, &'static str)>,
    is_abstract: bool,
    is_mixed: bool,
    /// The text is of the type `S`.
    has_simple_content: bool,
    content: Option<Particle>,
    attributes: Vec<Attribute>,
    any_attribute: Option<Wildcard>,
}

#[derive(Clone)]
struct Particle {
    term: Term,
    min: u32,
    max: Option<u32>,
}

#[derive(Clone)]
enum Term {
    Element(Element),
    Reference(&'static str),
    Wildcard(Wildcard),
    /// `sequence`, `choice` or `all`.
    Compositor(&'static str, Vec<Particle>),
    Group,
}

#[derive(Clone)]
struct Element {
    name: &'static str,
    kind: Type,
    preset: Option<Preset>,
    is_nillable: bool,
    is_abstract: bool,
    is_member: bool,
    block: Option<&'static str>,
    constraints: Vec<Constraint>,
}

#[derive(Clone)]
struct Attribute {
    name: &'static str,
    simple: &'static Simple,
    is_required: bool,
    preset: Option<Preset>,
}

#[derive(Clone, Copy)]
struct Preset {
    is_fixed: bool,
    value: &'static str,
}

#[derive(Clone, Copy)]
struct Wildcard {
    namespace: &'static str,
    process: &'static str,
}

#[derive(Clone)]
struct Constraint {
    /// `unique`, `key` or `keyref`.
    kind: &'static str,
    name: String,
    refer: Option<String>,
    selector: String,
    field: String,
}

impl Particle {
    fn once(term: Term) -> Particle {
        Particle { term, min: 1, max: Some(1) }
    }

    fn local_elements(&self) -> Vec<&Element> {
        match &self.term {
            Term::Element(element) => vec![element],
            Term::Compositor(_, parts) => parts.iter().flat_map(Particle::local_elements).collect(),
            Term::Reference(_) | Term::Wildcard(_) | Term::Group => Vec::new(),
        }
    }
}

// Making a schema.

#[derive(Clone)]
struct Choices {
    seed: u64,
    /// The choices that a neighbour has made again, each with its own seed.
    remade: BTreeMap<String, u64>,
    made: Vec<String>,
}

impl Choices {
    fn pick<T: Clone>(&mut self, place: &str, aspect: &str, options: &[T]) -> T {
        let key = format!("{place}.{aspect}");
        let seed = self.remade.get(&key).copied().unwrap_or(self.seed);
        let seed =
            key.bytes().fold(seed, |seed, byte| Rng::with_seed(seed ^ u64::from(byte)).u64(..));
        self.made.push(key);
        options[(seed % options.len() as u64) as usize].clone()
    }

    fn one_in(&mut self, place: &str, aspect: &str, count: u32) -> bool {
        self.pick(place, aspect, &Vec::from_iter(0..count)) == 0
    }
}

/// What the elements of a model may be.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Root,
    /// Without anonymous complex types.
    Inner,
    /// Without any anonymous types, so that a restriction can repeat them.
    Named,
}

struct Builder {
    choices: Choices,
    prefix: &'static str,
    named_simple: &'static Simple,
    types: BTreeMap<&'static str, Complex>,
}

fn build(choices: Choices, prefix: &'static str) -> RandomXsd {
    let mut builder =
        Builder { choices, prefix, named_simple: &FAMILIES[0][0], types: BTreeMap::new() };
    builder.named_simple = builder.simple("S", WITH_IDS);
    builder.add_named_types();
    let members = ["i", "j"].map(|name| builder.local("G", name, Level::Named));
    let compositor = builder.choices.pick("G", "compositor", &["sequence", "choice"]);
    let group = Particle::once(Term::Compositor(compositor, members.to_vec()));
    let elements = builder.global_elements();
    let has_attribute = builder.choices.one_in("@ga", "declared", 2);
    let attribute =
        has_attribute.then(|| Attribute { is_required: false, ..builder.attribute("", "ga") });
    let Builder { choices, named_simple, types, .. } = builder;
    RandomXsd { choices, prefix, named_simple, types, group, elements, attribute }
}

impl Builder {
    fn simple(&mut self, place: &str, families: &[usize]) -> &'static Simple {
        let family = FAMILIES[self.choices.pick(place, "family", families)];
        self.choices.pick(place, "simple", &Vec::from_iter(family))
    }

    fn preset(&mut self, place: &str, simple: &Simple) -> Option<Preset> {
        let kinds = [Some(false), Some(true), None, None, None, None];
        let is_fixed = self.choices.pick(place, "preset", &kinds).filter(|_| !simple.has_ids())?;
        Some(Preset { is_fixed, value: self.choices.pick(place, "value", &simple.texts[..2]) })
    }

    fn attribute(&mut self, owner: &str, name: &'static str) -> Attribute {
        let place = &format!("{owner}@{name}");
        let simple = self.simple(place, if name == "id" { ONLY_IDS } else { WITHOUT_IDS });
        let is_required = self.choices.one_in(place, "required", 4);
        let preset = self.preset(place, simple).filter(|preset| preset.is_fixed || !is_required);
        Attribute { name, simple, is_required, preset }
    }

    fn attributes(&mut self, owner: &str, names: &[&'static str]) -> Vec<Attribute> {
        let mut attributes = Vec::new();
        for name in names {
            if self.choices.one_in(&format!("{owner}@{name}"), "declared", 2) {
                attributes.push(self.attribute(owner, name));
            }
        }
        attributes
    }

    fn wildcard(&mut self, place: &str, namespaces: &[&'static str]) -> Wildcard {
        Wildcard {
            namespace: self.choices.pick(place, "namespace", namespaces),
            process: self.choices.pick(place, "process", &["lax", "lax", "skip", "strict"]),
        }
    }

    fn any_attribute(&mut self, owner: &str) -> Option<Wildcard> {
        let place = &format!("{owner}@*");
        let namespaces = ["##any", "##any", "##other", "##local"];
        self.choices.one_in(place, "declared", 5).then(|| self.wildcard(place, &namespaces))
    }

    fn occurring(&mut self, place: &str, term: Term) -> Particle {
        let min = self.choices.pick(place, "min", &[0, 0, 1]);
        Particle {
            term,
            min,
            max: self.choices.pick(place, "max", &[Some(1), Some(1), Some(2), None]),
        }
    }

    fn add_named_types(&mut self) {
        let base = Complex {
            is_abstract: self.choices.one_in("A", "abstract", 8),
            is_mixed: self.choices.one_in("A", "mixed", 8),
            content: Some(self.model("A", Level::Named)),
            attributes: self.attributes("A", &["id", "p"]),
            any_attribute: self.any_attribute("A"),
            ..Complex::default()
        };
        let added = vec![self.local("B", "d", Level::Named)];
        let extension = Complex {
            derivation: Some(("extension", "A")),
            is_mixed: base.is_mixed,
            content: Some(Particle::once(Term::Compositor("sequence", added))),
            attributes: self.attributes("B", &["q"]),
            ..Complex::default()
        };
        let restriction = self.restriction_of(&base);
        let text = Complex { has_simple_content: true, ..Complex::default() };
        let value = Complex { attributes: self.attributes("V", &["id", "p"]), ..text.clone() };
        let derivation = Some(("extension", "V"));
        let wider = Complex { derivation, attributes: self.attributes("W", &["q"]), ..text };
        self.types.extend([("A", base), ("B", extension), ("V", value), ("W", wider)]);
        if self.choices.one_in("C", "declared", 2) {
            self.types.insert("C", restriction);
        }
    }

    fn restriction_of(&mut self, base: &Complex) -> Complex {
        let derivation = Some(("restriction", "A"));
        let mut narrow =
            Complex { derivation, is_abstract: false, any_attribute: None, ..base.clone() };
        if let Some(Particle { term: Term::Compositor(_, parts), .. }) = &mut narrow.content {
            for part in parts {
                if let Term::Element(element) = &part.term
                    && self.choices.one_in(&format!("C/{}", element.name), "single", 2)
                {
                    part.max = Some(1);
                }
            }
        }
        for attribute in narrow.attributes.iter_mut().filter(|attribute| attribute.preset.is_none())
        {
            attribute.is_required |=
                self.choices.one_in(&format!("C@{}", attribute.name), "required", 2);
        }
        // A restricted attribute needs a type that has a name; the others are inherited.
        narrow.attributes.retain(|attribute| attribute.simple.is_builtin());
        narrow
    }

    /// No name is used twice and the wildcard takes none of them, so the model is deterministic.
    fn model(&mut self, place: &str, level: Level) -> Particle {
        let compositors = ["sequence", "sequence", "choice", "all"];
        let usable = if level == Level::Named { &compositors[..3] } else { &compositors };
        let compositor = self.choices.pick(place, "compositor", usable);
        let mut parts = vec![self.local(place, "a", level)];
        for (name, rarity) in [("b", if level == Level::Root { 1 } else { 2 }), ("c", 4)] {
            if self.choices.one_in(&format!("{place}/{name}"), "declared", rarity) {
                parts.push(self.local(place, name, level));
            }
        }
        if self.choices.one_in(place, "head", 3) {
            let head = self.occurring(&format!("{place}/h"), Term::Reference("h"));
            parts.push(Particle { min: if level == Level::Named { 0 } else { head.min }, ..head });
        }
        if self.choices.one_in(place, "reversed", 8) {
            parts.reverse();
        }
        if compositor == "all" {
            parts.iter_mut().for_each(|part| part.max = Some(1));
            return Particle::once(Term::Compositor(compositor, parts));
        }
        if level != Level::Named && self.choices.one_in(place, "group", 4) {
            let group = self.occurring(&format!("{place}/G"), Term::Group);
            parts.push(Particle { max: group.max.map(|_| 1), ..group });
        }
        if self.choices.one_in(place, "wildcard", 6) {
            let place = &format!("{place}/*");
            let wildcard = Term::Wildcard(self.wildcard(place, &["##other", "urn:o"]));
            parts.push(self.occurring(place, wildcard));
        }
        let max = self.choices.pick(place, "repeats", &[Some(1), Some(1), Some(1), None]);
        Particle { term: Term::Compositor(compositor, parts), min: 1, max }
    }

    fn local(&mut self, owner: &str, name: &'static str, level: Level) -> Particle {
        let place = &format!("{owner}/{name}");
        let element = self.element(place, name, level);
        // A type that holds itself must be able to end.
        let may_recur = level == Level::Named && matches!(element.kind, Type::Named("A" | "B"));
        let particle = self.occurring(place, Term::Element(element));
        Particle { min: if may_recur { 0 } else { particle.min }, ..particle }
    }

    fn element(&mut self, place: &str, name: &'static str, level: Level) -> Element {
        let kinds: &[&str] = match level {
            Level::Root => &[
                "simple", "simple", "S", "A", "A", "B", "V", "V", "own", "own", "own", "open",
                "any",
            ],
            _ => &[
                "simple", "simple", "simple", "simple", "simple", "simple", "S", "S", "A", "V",
                "V", "any",
            ],
        };
        let kind = match self.choices.pick(place, "type", kinds) {
            "simple" => match self.simple(place, WITH_IDS) {
                simple if level == Level::Named && !simple.is_builtin() => Type::NamedSimple,
                simple => Type::Simple(simple),
            },
            "S" => Type::NamedSimple,
            "any" => Type::Any,
            "own" => self.anonymous(place, Level::Inner),
            "open" => {
                let namespaces = ["##any", "##any", "##other", "##local", "##targetNamespace"];
                let wildcard = Term::Wildcard(self.wildcard(place, &namespaces));
                let parts = vec![self.occurring(&format!("{place}/*"), wildcard)];
                let content = Some(Particle::once(Term::Compositor("sequence", parts)));
                Type::Anonymous(Box::new(Complex { content, ..Complex::default() }))
            }
            named => Type::Named(named),
        };
        self.declaration(place, name, kind)
    }

    fn anonymous(&mut self, place: &str, level: Level) -> Type {
        let is_empty = level == Level::Inner && self.choices.one_in(place, "empty", 3);
        Type::Anonymous(Box::new(Complex {
            is_mixed: self.choices.one_in(place, "mixed", 8),
            content: (!is_empty).then(|| self.model(place, level)),
            attributes: self.attributes(place, &["id", "p", "q"]),
            any_attribute: self.any_attribute(place),
            ..Complex::default()
        }))
    }

    fn declaration(&mut self, place: &str, name: &'static str, kind: Type) -> Element {
        let preset = match &kind {
            Type::Simple(simple) => self.preset(place, simple),
            Type::NamedSimple | Type::Named("V" | "W") => self.preset(place, self.named_simple),
            Type::Named(_) | Type::Anonymous(_) | Type::Any => None,
        };
        let blocks = [Some("extension"), Some("restriction"), None, None, None, None];
        let is_blockable = matches!(kind, Type::Named(_));
        Element {
            name,
            preset,
            is_nillable: self.choices.one_in(place, "nillable", 5),
            is_abstract: false,
            is_member: false,
            block: if is_blockable { self.choices.pick(place, "block", &blocks) } else { None },
            constraints: self.constraints(place, &kind),
            kind,
        }
    }

    fn global_elements(&mut self) -> Vec<Element> {
        let kind = self.anonymous("r", Level::Root);
        let root = self.declaration("r", "r", kind);
        let [base, derived] = self.choices.pick("h", "type", &[["A", "B"], ["V", "W"], ["V", "V"]]);
        let mut head = self.declaration("h", "h", Type::Named(base));
        head.is_abstract = self.choices.one_in("h", "abstract", 5);
        let mut member = self.declaration("m", "m", Type::Named(derived));
        member.is_member = !self.choices.one_in("m", "apart", 4);
        let mut elements = vec![root, head, member];
        if self.choices.one_in("g", "declared", 2) {
            elements.push(self.element("g", "g", Level::Inner));
        }
        elements
    }

    /// A `unique` or a `key` on the children of an anonymous type, and at times a reference to it.
    fn constraints(&mut self, place: &str, kind: &Type) -> Vec<Constraint> {
        let Type::Anonymous(complex) = kind else { return Vec::new() };
        let children = complex.content.as_ref().map(Particle::local_elements).unwrap_or_default();
        let kinds = [Some("unique"), Some("key"), None, None];
        let Some(kind) = self.choices.pick(place, "key", &kinds).filter(|_| !children.is_empty())
        else {
            return Vec::new();
        };
        let stem = place.replace('/', "-");
        let name = format!("{stem}-{}", self.choices.pick(place, "key-name", &["key", "once"]));
        let key = Constraint { kind, ..self.constraint(&format!("{place}#key"), name, &children) };
        if !self.choices.one_in(place, "keyref", 2) {
            return vec![key];
        }
        let reference =
            self.constraint(&format!("{place}#keyref"), format!("{stem}-ref"), &children);
        let refer = Some(key.name.clone());
        vec![key, Constraint { kind: "keyref", refer, ..reference }]
    }

    fn constraint(&mut self, place: &str, name: String, children: &[&Element]) -> Constraint {
        let (prefix, target) = (self.prefix, self.choices.pick(place, "target", children));
        let complex = match &target.kind {
            Type::Named(named) => self.types.get(if *named == "B" { "A" } else { named }),
            Type::Anonymous(complex) => Some(&**complex),
            Type::Simple(_) | Type::NamedSimple | Type::Any => None,
        };
        let mut fields = Vec::new();
        if let Some(complex) = complex {
            fields
                .extend(complex.attributes.iter().map(|attribute| format!("@{}", attribute.name)));
            fields.push(if complex.has_simple_content {
                ".".to_owned()
            } else {
                format!("{prefix}a")
            });
        } else {
            fields.push(".".to_owned());
        }
        let step = format!("{prefix}{}", target.name);
        let selectors = [
            step.clone(),
            step.clone(),
            format!("./{step}"),
            format!(".//{step}"),
            format!("{step}|{prefix}c"),
        ];
        let selector = self.choices.pick(place, "selector", &selectors);
        let field = self.choices.pick(place, "field", &fields);
        Constraint { kind: "unique", name, refer: None, selector, field }
    }
}

// Printing a schema.

/// ` name='value'`, if there is a value.
fn optional(name: &str, value: Option<&str>) -> String {
    value.map(|value| format!(" {name}='{value}'")).unwrap_or_default()
}

fn flag(name: &str, is_set: bool) -> String {
    optional(name, is_set.then_some("true"))
}

fn tag(name: &str, attributes: &str, content: &str) -> String {
    if content.is_empty() {
        return format!("<xs:{name}{attributes}/>\n");
    }
    let indented: String = content.lines().map(|line| format!("  {line}\n")).collect();
    format!("<xs:{name}{attributes}>\n{indented}</xs:{name}>\n")
}

fn preset_text(preset: Option<Preset>) -> String {
    let name = if preset.is_some_and(|preset| preset.is_fixed) { "fixed" } else { "default" };
    optional(name, preset.map(|preset| preset.value))
}

fn wildcard_text(Wildcard { namespace, process }: Wildcard) -> String {
    format!(" namespace='{namespace}' processContents='{process}'")
}

/// The attribute that names the type, or else its definition.
fn simple_text(simple: &Simple) -> (String, String) {
    match simple.is_builtin() {
        true => (optional("type", Some(simple.definition)), String::new()),
        false => (String::new(), tag("simpleType", "", simple.definition)),
    }
}

fn attribute_text(attribute: &Attribute) -> String {
    let (named, definition) = simple_text(attribute.simple);
    let (name, preset) = (attribute.name, preset_text(attribute.preset));
    let required = optional("use", attribute.is_required.then_some("required"));
    tag("attribute", &format!(" name='{name}'{named}{required}{preset}"), &definition)
}

impl RandomXsd {
    pub fn text(&self) -> String {
        let mut parts = String::new();
        parts.extend(self.elements.iter().map(|element| self.element_text(element, "")));
        parts.extend(
            self.types.iter().map(|(name, complex)| self.complex_text(Some(name), complex)),
        );
        parts += &tag("group", " name='G'", &self.particle_text(&self.group));
        let definition = match self.named_simple.definition {
            name if self.named_simple.is_builtin() => format!("<xs:restriction base='{name}'/>"),
            definition => definition.to_owned(),
        };
        parts += &tag("simpleType", " name='S'", &definition);
        parts.extend(self.attribute.iter().map(attribute_text));
        let target = match self.prefix {
            "" => String::new(),
            _ => format!(
                " xmlns:t='{TARGET}' targetNamespace=\"{TARGET}\" elementFormDefault='qualified'"
            ),
        };
        tag("schema", &format!(" xmlns:xs='{XSD}'{target}"), &parts)
    }

    fn element_text(&self, element: &Element, occurs: &str) -> String {
        let prefix = self.prefix;
        let (named, mut content) = match &element.kind {
            Type::Simple(simple) => simple_text(simple),
            Type::NamedSimple => (format!(" type='{prefix}S'"), String::new()),
            Type::Named(name) => (format!(" type='{prefix}{name}'"), String::new()),
            Type::Anonymous(complex) => (String::new(), self.complex_text(None, complex)),
            Type::Any => Default::default(),
        };
        for Constraint { kind, name, refer, selector, field } in &element.constraints {
            let refer =
                refer.as_ref().map(|key| format!(" refer='{prefix}{key}'")).unwrap_or_default();
            let paths = format!("<xs:selector xpath='{selector}'/><xs:field xpath='{field}'/>");
            content += &tag(kind, &format!(" name='{name}'{refer}"), &paths);
        }
        let attributes = [
            format!(" name='{}'{named}{occurs}", element.name),
            optional("substitutionGroup", element.is_member.then_some(&format!("{prefix}h"))),
            preset_text(element.preset),
            flag("nillable", element.is_nillable),
            flag("abstract", element.is_abstract),
            optional("block", element.block),
        ];
        tag("element", &attributes.concat(), &content)
    }

    fn complex_text(&self, name: Option<&str>, complex: &Complex) -> String {
        let mut content =
            String::from_iter(complex.content.iter().map(|model| self.particle_text(model)));
        content.extend(complex.attributes.iter().map(attribute_text));
        content
            .extend(complex.any_attribute.map(|any| tag("anyAttribute", &wildcard_text(any), "")));
        let of_text = complex.has_simple_content.then_some(("extension", "S"));
        if let Some((method, base)) = complex.derivation.or(of_text) {
            let derived = tag(method, &format!(" base='{}{base}'", self.prefix), &content);
            content = tag(
                if of_text.is_some() { "simpleContent" } else { "complexContent" },
                "",
                &derived,
            );
        }
        let attributes = [
            optional("name", name),
            flag("abstract", complex.is_abstract),
            flag("mixed", complex.is_mixed),
        ];
        tag("complexType", &attributes.concat(), &content)
    }

    fn particle_text(&self, particle: &Particle) -> String {
        let max = particle.max.map_or("unbounded".to_owned(), |max| max.to_string());
        let occurs = optional("minOccurs", (particle.min == 0).then_some("0"))
            + &optional("maxOccurs", (particle.max != Some(1)).then_some(&max));
        let prefix = self.prefix;
        match &particle.term {
            Term::Element(element) => self.element_text(element, &occurs),
            Term::Reference(name) => tag("element", &format!(" ref='{prefix}{name}'{occurs}"), ""),
            Term::Wildcard(wildcard) => tag("any", &(wildcard_text(*wildcard) + &occurs), ""),
            Term::Group => tag("group", &format!(" ref='{prefix}G'{occurs}"), ""),
            Term::Compositor(kind, parts) => tag(
                kind,
                &occurs,
                &String::from_iter(parts.iter().map(|part| self.particle_text(part))),
            ),
        }
    }
}

// Drawing a document.

struct Drawing<'a> {
    schema: &'a RandomXsd,
    rng: &'a mut Rng,
    /// How many IDs have been given out.
    ids: usize,
}

/// The attributes of an element, and what stands between its tags.
type Body = (String, String);

impl Drawing<'_> {
    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.u32(..options.len() as u32) as usize]
    }

    fn text(&mut self, simple: &Simple, preset: Option<Preset>) -> String {
        match preset {
            Some(Preset { is_fixed: true, value }) => value.to_owned(),
            // The first IDs are the names that references use.
            _ if simple.has_ids() && !self.one_in(5) => {
                self.ids += 1;
                ["x", "y", "z"]
                    .get(self.ids - 1)
                    .map_or(format!("i{}", self.ids), |id| id.to_string())
            }
            _ if self.one_in(2) => self.pick(&simple.texts[..2]).to_owned(),
            _ => self.pick(simple.texts).to_owned(),
        }
    }

    fn element(&mut self, element: &Element, depth: usize) -> String {
        let (mut attributes, mut content) = match &element.kind {
            Type::Simple(simple) => (String::new(), self.text(simple, element.preset)),
            Type::NamedSimple => {
                (String::new(), self.text(self.schema.named_simple, element.preset))
            }
            Type::Anonymous(complex) => self.complex(complex, None, depth),
            Type::Any => self.anything(depth),
            Type::Named(declared) => {
                let types = &self.schema.types;
                let is_derived =
                    |name: &&str| types[name].derivation.is_some_and(|(_, base)| base == *declared);
                let derived: Vec<&str> = types.keys().copied().filter(is_derived).collect();
                if !derived.is_empty() && (types[declared].is_abstract || self.one_in(3)) {
                    let name = self.pick(&derived);
                    self.retyped(name, element.preset, depth)
                } else {
                    self.complex(&types[declared], element.preset, depth)
                }
            }
        };
        if element.preset.is_some() && self.one_in(3) {
            content.clear();
        }
        if element.is_nillable && self.one_in(3) {
            let is_nil = !self.one_in(4);
            attributes += &format!(" xsi:nil='{is_nil}'");
            if is_nil {
                content.clear();
            }
        }
        let name = format!("{}{}", self.schema.prefix, element.name);
        format!("<{name}{attributes}>{content}</{name}>")
    }

    fn retyped(&mut self, name: &str, preset: Option<Preset>, depth: usize) -> Body {
        let (attributes, content) = self.complex(&self.schema.types[name], preset, depth);
        (format!(" xsi:type='{}{name}'{attributes}", self.schema.prefix), content)
    }

    fn complex(&mut self, complex: &Complex, preset: Option<Preset>, depth: usize) -> Body {
        let base = complex.derivation.map(|(method, base)| (method, &self.schema.types[base]));
        let extended = base.filter(|(method, _)| *method == "extension").map(|(_, base)| base);
        let inherited = base.into_iter().flat_map(|(_, base)| &base.attributes);
        let mut declared: Vec<&Attribute> = complex.attributes.iter().chain(inherited).collect();
        declared.sort_by_key(|attribute| attribute.name);
        declared.dedup_by_key(|attribute| attribute.name);
        let mut attributes = String::new();
        for attribute in &declared {
            if attribute.is_required || self.one_in(2) {
                let value = self.text(attribute.simple, attribute.preset);
                attributes += &format!(" {}='{value}'", attribute.name);
            }
        }
        if extended.unwrap_or(complex).any_attribute.is_some() && self.one_in(2) {
            attributes += &self.stray_attribute(&declared);
        }
        if complex.has_simple_content {
            return (attributes, self.text(self.schema.named_simple, preset));
        }
        let mut content = if complex.is_mixed && self.one_in(2) { "text" } else { "" }.to_owned();
        for model in extended.into_iter().chain([complex]).flat_map(|part| &part.content) {
            content += &self.particle(model, depth + 1);
        }
        (attributes, content)
    }

    fn stray_attribute(&mut self, declared: &[&Attribute]) -> String {
        let global = format!("{}ga", self.schema.prefix);
        let mut names = vec![global.as_str(), "o:s", "id", "p", "q"];
        names.retain(|name| declared.iter().all(|attribute| attribute.name != *name));
        let name = self.pick(&names);
        let value = match &self.schema.attribute {
            Some(attribute) if name == global => self.text(attribute.simple, attribute.preset),
            _ => self.pick(&["x", "1", "?"]).to_owned(),
        };
        format!(" {name}='{value}'")
    }

    fn particle(&mut self, particle: &Particle, depth: usize) -> String {
        let most = if depth > DEEPEST_OPTION { particle.min } else { particle.max.unwrap_or(3) };
        let count = self.rng.u32(particle.min..=most).min(self.rng.u32(1..=3));
        (0..count).map(|_| self.term(&particle.term, depth)).collect()
    }

    fn term(&mut self, term: &Term, depth: usize) -> String {
        let schema = self.schema;
        match term {
            Term::Element(element) => self.element(element, depth),
            Term::Reference(name) => {
                let (head, member) = (schema.global(name), schema.global("m"));
                let is_replaced = member.is_member && (head.is_abstract || self.one_in(2));
                self.element(if is_replaced { member } else { head }, depth)
            }
            Term::Wildcard(wildcard) => self.stranger(wildcard.namespace, depth),
            Term::Group => self.particle(&schema.group, depth),
            Term::Compositor(kind, parts) => {
                let mut parts = Vec::from_iter(parts);
                match *kind {
                    "choice" => parts = vec![self.pick(&parts)],
                    "all" => self.rng.shuffle(&mut parts),
                    _ => {}
                }
                parts.into_iter().map(|part| self.particle(part, depth)).collect()
            }
        }
    }

    /// An element for a wildcard.
    fn stranger(&mut self, namespace: &str, depth: usize) -> String {
        let schema = self.schema;
        let prefix = match namespace {
            "##any" => self.pick(&["o:", "", schema.prefix, schema.prefix]),
            "##local" => "",
            "##targetNamespace" => schema.prefix,
            _ => "o:",
        };
        let local = self.pick(&["g", "g", "m", "a", "s"]);
        let global = schema.elements.iter().find(|element| element.name == local);
        if let Some(global) = global.filter(|_| prefix == schema.prefix && !self.one_in(4)) {
            return self.element(global, depth);
        }
        let (mut attributes, content) = self.anything(depth);
        if self.one_in(6) {
            attributes += " xsi:nil='true'";
        }
        format!("<{prefix}{local}{attributes}>{content}</{prefix}{local}>")
    }

    /// What `anyType` allows.
    fn anything(&mut self, depth: usize) -> Body {
        let schema = self.schema;
        match self.rng.u8(..if depth > DEEPEST_OPTION { 4 } else { 7 }) {
            0 => (String::new(), self.pick(&["", "1", "x"]).to_owned()),
            1 => (self.stray_attribute(&[]), String::new()),
            2 => (format!(" xsi:type='{}S'", schema.prefix), self.text(schema.named_simple, None)),
            3 => {
                let (name, text) =
                    self.pick(&[("int", "1"), ("string", "x"), ("ID", "x"), ("IDREF", "x")]);
                (format!(" xsi:type='xs:{name}'"), text.to_owned())
            }
            4 => (String::new(), self.stranger("##any", depth + 1)),
            _ => {
                let name = self.pick(&Vec::from_iter(schema.types.keys().copied()));
                self.retyped(name, None, depth)
            }
        }
    }
}
