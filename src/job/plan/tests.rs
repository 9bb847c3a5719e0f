//! Small schemas and documents through plans, byte for byte.

use super::*;
use crate::base::Error;
use crate::job::Verdict;
use crate::job::rewrite::{Allowances, DocumentReport, Rewriting};

pub const ALL: Allowances = Allowances { loss: true, ambiguity: true };

pub fn upgrade(extension: &str, old: &str, new: &str) -> Upgrade {
    let settings = Settings::default();
    let schema = |name, text| {
        load::schema_from_text(&format!("{name}.{extension}"), text, Path::new("."), &settings)
            .unwrap()
    };
    Upgrade::new(schema("old", old), schema("new", new), &settings)
}

pub fn plan_of(upgrade: &Upgrade, example: Option<[&str; 2]>) -> Plan {
    let examples =
        Vec::from_iter(example.map(|pair| pair.map(|text| Document::from_text("e.xml", text))));
    upgrade.planner(&examples).unwrap().finished().plan().clone()
}

pub fn run(
    upgrade: &Upgrade,
    plan: &Plan,
    document: &str,
    allowances: Allowances,
) -> (DocumentReport, Option<String>) {
    let migrator = PlanMigrator::new(upgrade, plan.clone(), allowances);
    let concluded = migrator
        .rewrite(&Document::from_text("d.xml", document), &[], &|run| {
            Ok::<_, Error>(run.finished())
        })
        .unwrap();
    (concluded.report, concluded.result.map(|book| book.text.to_string()))
}

/// `r (a, b); @r x CDATA #IMPLIED`. Each name without a model holds text.
fn dtd(short: &str) -> String {
    let parts: Vec<&str> = short.split(';').map(str::trim).collect();
    let declaration = |part: &&str| {
        part.strip_prefix('@')
            .map_or(format!("<!ELEMENT {part}>\n"), |list| format!("<!ATTLIST {list}>\n"))
    };
    let models = parts.iter().filter(|part| !part.starts_with('@'));
    let names: indexmap::IndexSet<&str> = models
        .flat_map(|part| part.split(|letter: char| !letter.is_alphanumeric()))
        .filter(|name| name.starts_with(char::is_lowercase))
        .collect();
    let leaves = names
        .into_iter()
        .filter(|name| parts.iter().all(|part| !part.starts_with(&format!("{name} "))));
    parts
        .iter()
        .map(declaration)
        .chain(leaves.map(|name| format!("<!ELEMENT {name} (#PCDATA)>\n")))
        .collect()
}

/// What becomes of a document without any allowance, or why it is refused.
fn outcome(upgrade: &Upgrade, plan: &Plan, document: &str) -> String {
    match run(upgrade, plan, document, Allowances::default()) {
        (report, Some(text)) if report.repairs.is_some() => format!("repaired: {text}"),
        (_, Some(text)) => text,
        (report, None) => format!("{:?}", report.reasons),
    }
}

#[track_caller]
fn holds(cases: &[[&str; 4]], plan: impl Fn(&Upgrade, usize) -> Plan) {
    let wrong = cases.iter().enumerate().filter_map(|(index, [old, new, document, wanted])| {
        let upgrade = upgrade("dtd", &dtd(old), &dtd(new));
        let got = outcome(&upgrade, &plan(&upgrade, index), document);
        (got != *wanted).then(|| format!("{old} to {new}:\n  wanted {wanted}\n     got {got}"))
    });
    assert_eq!(wrong.collect::<Vec<_>>().join("\n"), "");
}

#[test]
fn two_schemas_show_their_rules() {
    holds(
        &[
            ["r (colour)", "r (color)", "<r><colour >x</colour ></r>", "<r><color >x</color></r>"],
            [
                "r (a, b)",
                "r (b, a)",
                "<r>\n <a/>\n <!--c-->\n <b/>\n</r>",
                "<r>\n <!--c-->\n <b/>\n <a/>\n</r>",
            ],
            [
                "r (a, b, c)",
                "r (a, w); w (b, c)",
                "<r>\n <a/>\n <b/>\n <c/>\n</r>",
                "<r>\n <a/>\n <w>\n  <b/>\n  <c/>\n </w>\n</r>",
            ],
            ["r (a*)", "r (w*); w (a)", "<r><a>1</a><a/></r>", "<r><w><a>1</a></w><w><a/></w></r>"],
            [
                "r (a, w); w (b, c)",
                "r (a, b, c)",
                "<r><a/><w><b/><c/></w></r>",
                "<r><a/><b/><c/></r>",
            ],
            ["r (#PCDATA)", "r (p)", "<r>a<![CDATA[<]]></r>", "<r><p>a<![CDATA[<]]></p></r>"],
            ["r (p)", "r (#PCDATA)", "<r><p>a</p></r>", "<r>a</r>"],
            [
                "r (a); @r id CDATA #IMPLIED",
                "r (a, id?)",
                "<r id='&lt;'><a/></r>",
                "<r><a/><id>&lt;</id></r>",
            ],
            [
                "r (a, id?)",
                "r (a); @r id CDATA #IMPLIED",
                "<r><a/><id>\"</id></r>",
                "<r id=\"&quot;\"><a/></r>",
            ],
            [
                "r (h, a); h (t, d)",
                "r (h, d, a); h (t)",
                "<r><h><t/><d>1</d></h><a/></r>",
                "<r><h><t/></h><d>1</d><a/></r>",
            ],
            [
                "r (h, d); h (t)",
                "r (h); h (t, d)",
                "<r><h><t/></h><d>1</d></r>",
                "<r><h><t/><d>1</d></h></r>",
            ],
            [
                "r (a); @r k (On | Off) #REQUIRED",
                "r (a); @r k (on | off) #REQUIRED",
                "<r k='On'><a/></r>",
                "<r k='on'><a/></r>",
            ],
            [
                "r (a); @r k CDATA 'x'",
                "r (a); @r k CDATA #REQUIRED",
                "<r><a/></r>",
                "<r k=\"x\"><a/></r>",
            ],
            [
                "r (a); @r version CDATA #FIXED '2'",
                "r (a); @r version CDATA #FIXED '3'",
                "<!DOCTYPE r SYSTEM 'x/old.dtd'><r version='2'><a/></r>",
                "<!DOCTYPE r SYSTEM 'x/new.dtd'><r version='3'><a/></r>",
            ],
            ["book (a)", "books (book); book (a)", "<book><a/></book>", "<book><a/></book>"],
            [
                "list (a+)",
                "listing (a+)",
                "<!DOCTYPE list><list><a/></list>",
                "<!DOCTYPE listing><listing><a/></listing>",
            ],
            [
                "r (s+, k?)+",
                "r (c+); c (s+, k?)",
                "<r><s/><k/><s/></r>",
                "repaired: <r><c><s/><k/></c><c><s/></c></r>",
            ],
            ["r (#PCDATA | b | tt)*", "r (#PCDATA | b)*", "<r>1<tt>0</tt></r>", "[Ambiguous]"],
            [
                "r (t); @r y CDATA #IMPLIED",
                "r (i); i (t, y?)",
                "<r y='1'><t/></r>",
                "repaired: <r><i><t/><y>1</y></i></r>",
            ],
            ["r (a, b?)", "r (a)", "<r><a/><b>x</b></r>", "[Loss]"],
            ["r (a, b?)", "r (a, z?)", "<r><a/><b>x</b></r>", "[Ambiguous]"],
            ["r (a, b?)", "r (a)", "<r><b/></r>", "[Invalid]"],
        ],
        |upgrade, _| plan_of(upgrade, None),
    );
}

#[test]
fn an_example_teaches_what_the_schemas_cannot() {
    let examples = [
        ["<r><a>one</a><b>two</b></r>", "<r><y>two</y><z>one</z></r>"],
        ["<r k='1'><a/></r>", "<r k='low'><a/></r>"],
        ["<r><a>one</a><b>two</b></r>", "<r><n k='A'>one</n><n k='B'>two</n></r>"],
        ["<r><a>one</a></r>", "<r><w><a>one</a></w></r>"],
        ["<r><p x='1' y='2'/><p x='3' y='4'/></r>", "<r at='1,2 3,4'/>"],
    ];
    holds(
        &[
            ["r (a, b)", "r (y, z)", "<r><a>1</a><b>2</b></r>", "<r><y>2</y><z>1</z></r>"],
            [
                "r (a); @r k (1 | 2) #REQUIRED",
                "r (a); @r k (low | high) #REQUIRED",
                "<r k='1'><a>x</a></r>",
                "<r k='low'><a>x</a></r>",
            ],
            [
                "r (a | b)*",
                "r (n*); @n k CDATA #IMPLIED",
                "<r><b>2</b></r>",
                "<r><n k=\"B\">2</n></r>",
            ],
            ["r (a)", "r (a | w); w (a)", "<r><a>2</a></r>", "<r><w><a>2</a></w></r>"],
            [
                "r (p+); p EMPTY; @p x CDATA #REQUIRED y CDATA #REQUIRED",
                "r EMPTY; @r at CDATA #REQUIRED",
                "<r><p x='5' y='6'/></r>",
                "<r at=\"5,6\"></r>",
            ],
        ],
        |upgrade, index| plan_of(upgrade, Some(examples[index])),
    );
}

#[test]
fn written_rules_split_and_join() {
    let rules = [
        "do = 'split'\nat = 'n/text()'\npattern = '{last}, {first}'\n[[rule]]\ndo = 'reorder'\nat = 'n'\norder = ['first', 'last']",
        "do = 'join'\nat = 'n'\npattern = '{first} {last}'\nto = 'text()'",
    ];
    holds(
        &[
            [
                "r (n)",
                "r (n); n (first, last)",
                "<r><n> B, A </n></r>",
                "<r><n><first>A</first><last>B</last></n></r>",
            ],
            [
                "r (n); n (first, last)",
                "r (n)",
                "<r><n><first>A</first><last>B</last></n></r>",
                "<r><n>A B</n></r>",
            ],
        ],
        |upgrade, index| {
            upgrade
                .parse_plan(&"p.toml".into(), &format!("version = 1\n[[rule]]\n{}", rules[index]))
                .unwrap()
        },
    );
}

fn xsd(namespace: &str, components: &str) -> String {
    let target = if namespace.is_empty() {
        String::new()
    } else {
        format!("targetNamespace='{namespace}' xmlns='{namespace}' elementFormDefault='qualified'")
    };
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {target}>{}</xs:schema>",
        components.replace('<', "<xs:").replace("<xs:/", "</xs:")
    )
}

fn holding(element: &str, children: &str) -> String {
    format!(
        "<element name='{element}'><complexType><sequence>{children}</sequence></complexType></element>"
    )
}

#[test]
fn names_follow_their_namespace_under_any_prefix() {
    let components = holding("r", "<element name='a' type='xs:string'/>");
    let xsi = "xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:schemaLocation";
    for (old, new, document, wanted) in [
        (
            "urn:1.0",
            "urn:2.0",
            format!("<p:r xmlns:p='urn:1.0' {xsi}='urn:1.0  1.0/s'><a xmlns='urn:1.0'/></p:r>"),
            format!("<p:r xmlns:p='urn:2.0' {xsi}='urn:2.0  2.0/s'><a xmlns='urn:2.0'/></p:r>"),
        ),
        ("", "urn:n", "<r><a/></r>".into(), "<r xmlns=\"urn:n\"><a/></r>".into()),
        ("urn:n", "", "<p:r xmlns:p='urn:n'><p:a>x</p:a></p:r>".into(), "<r><a>x</a></r>".into()),
    ] {
        let upgrade = upgrade("xsd", &xsd(old, &components), &xsd(new, &components));
        assert_eq!(outcome(&upgrade, &plan_of(&upgrade, None), &document), wanted);
    }
}

#[test]
fn one_name_with_two_meanings_gets_a_longer_path() {
    let root = |first: &str| {
        let item =
            |child: &str| holding("item", &format!("<element name='{child}' type='xs:string'/>"));
        xsd("", &holding("r", &(holding("a", &item(first)) + &holding("b", &item("colour")))))
    };
    let upgrade = upgrade("xsd", &root("colour"), &root("color"));
    let report = upgrade.report(plan_of(&upgrade, None), &[]).unwrap();
    assert_eq!(report.rules.last().unwrap().at, ["a/item/colour"]);
    assert_eq!(
        (report.guarantee.verdict, report.guarantee.cured.is_empty()),
        (Verdict::Yes, false)
    );
}

#[test]
fn a_rule_can_be_scoped_by_a_type() {
    let schema = |attribute: &str| {
        let children = "<element name='a' type='T'/><element name='b' type='T'/>";
        xsd(
            "",
            &format!(
                "{}<complexType name='T'><attribute name='{attribute}'/></complexType>",
                holding("r", children)
            ),
        )
    };
    let upgrade = upgrade("xsd", &schema("x"), &schema("y"));
    let plan = upgrade
        .parse_plan(
            &"p.toml".into(),
            "version = 1\n[[rule]]\ndo = 'rename'\ntype = 'T'\nat = '@x'\nto = '@y'",
        )
        .unwrap();
    assert_eq!(
        outcome(&upgrade, &plan, "<r><a x='1'/><b x='2'/></r>"),
        "<r><a y='1'/><b y='2'/></r>"
    );
}

#[test]
fn a_break_that_no_rule_cures_has_a_witness() {
    let upgrade = upgrade("dtd", &dtd("r (colour, a*)"), &dtd("r (color, a)"));
    let guarantee = upgrade.report(plan_of(&upgrade, None), &[]).unwrap().guarantee;
    assert_eq!(guarantee.verdict, Verdict::No);
    assert!(
        guarantee.remaining[0].witness.xml.contains("<color"),
        "{}",
        guarantee.remaining[0].witness.xml
    );
}

#[test]
fn a_wrong_plan_is_refused_at_its_place() {
    let upgrade = upgrade("dtd", &dtd("r (colour); @r k CDATA #IMPLIED"), &dtd("r (color)"));
    for (rule, wanted) in [
        (
            "do = 'rename'\nat = 'r/colur'\nto = 'color'",
            "4:6: error: no document of the old schema has `r/colur`; did you mean `colour`?",
        ),
        ("do = 'rename'\nat = 'colour'\nto = 'hue'", "5:6: error: the new schema has no `hue`"),
        ("do = 'rename'\nat = 'colour'", "2:1: error: this rule needs `to`"),
        (
            "do = 'drop'\nat = 'colour'\nto = 'color'",
            "5:1: error: a rule that does \"drop\" has no `to`",
        ),
        ("do = 'drop'\nat = '/r'", "4:6: error: the root can only be renamed"),
        ("do = 'drop'\nat = 'p:colour'", "4:6: error: the prefix `p` has no namespace"),
        ("do = 'unwrap'\nat = 'r/@k'", "4:6: error: this rule needs the path of an element"),
        ("do = 'erase'\nat = 'colour'", "3:6: error: a rule does namespace"),
        ("do = 'split'\nat = 'r/@k'\npattern = '{color'", "5:11: error: a brace is unmatched"),
    ] {
        let error = upgrade
            .parse_plan(&"p.toml".into(), &format!("version = 1\n[[rule]]\n{rule}"))
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(&format!("p.toml:{wanted}")), "{error}");
    }
}
