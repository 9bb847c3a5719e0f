//! Tests of the DTD reader.

use std::fs;

use tempfile::TempDir;

use super::*;
use crate::base::Error;
use crate::grammar::{Entity, Presence};

fn read(text: &str) -> Result<Dtd> {
    Dtd::from_text("t.dtd", text, Path::new(""), &Resolver::default(), &Limits::default())
}

fn model(dtd: &Dtd, element: &str) -> String {
    dtd.grammar().rule(element.into()).unwrap().content.to_string()
}

fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn doctype(text: &str, base: &Arc<Dtd>, resolver: &Resolver) -> Option<Doctype> {
    let folder = Path::new("");
    let input =
        DoctypeInput { name: "d.xml", folder, text, start: 0, complete: false, standalone: false };
    read_doctype(&input, ExternalSubset::Replaced(base), resolver, &Limits::default()).unwrap()
}

#[test]
fn entities_and_sections_expand_and_models_stay_as_written() {
    let dtd = read(
        r#"<!ENTITY % p "m:"> <!ENTITY % p "ignored"> <!ENTITY % b "%p;b"> <!ENTITY % on "INCLUDE">
           <![IGNORE[ <![INCLUDE[ <!ELEMENT a ANY> ]]> ]]>
           <![%on;[ <!ELEMENT a ((%b;), (c | d)*)> ]]>"#,
    )
    .unwrap();
    assert_eq!(model(&dtd, "a"), "((m:b), (c | d)*)");
    assert_eq!(dtd.faults(), []);
    assert_eq!(dtd.location_of("a".into()).unwrap().to_string(), "t.dtd:3:21");
}

#[test]
fn defaults_are_normalised_and_the_first_binds() {
    let dtd = read(
        "<!ENTITY e 'x\r\ny'><!ELEMENT a EMPTY>
         <!ATTLIST a t CDATA ' &e;&#10;&lt;' n NMTOKENS ' &e;  z' t ID #IMPLIED>",
    )
    .unwrap();
    let declared = &dtd.grammar().rule("a".into()).unwrap().attributes.declared;
    assert_eq!(declared[0].presence, Presence::Default(" x y\n<".into()));
    assert_eq!(declared[1].presence, Presence::Default("x y z".into()));
}

#[test]
fn errors_are_located_and_name_the_cause() {
    for (text, expected) in [
        ("<!ELEMENT a (b, c | d)>", "1:19: error: expected `,` or `)`, found `|`"),
        ("<!ELEMENT a - O (b)>", "SGML"),
        ("<!ELEMENT a (b) -- note -->", "SGML"),
        ("<!ELEMENT a (#PCDATA | b)>", "expected `*`"),
        ("<!ELEMENT a (%late;)>", "before it is declared"),
        ("<![INCLUDE[ <!ELEMENT a ANY>", "1:1: error: this conditional section never ends"),
        ("<!ENTITY % a '<!ELEMENT a'> %a; ANY>", "in the text of `%a;`"),
        ("<!ENTITY % a '&#37;a;'> %a;", "refers to itself"),
        ("<!ENTITY a '&a;'><!ATTLIST b c CDATA '&a;'>", "refers to itself"),
        ("<!ENTITY % m SYSTEM 'urn:nowhere:m'> %m;", "the network is never used"),
        ("<!ENTITY % m SYSTEM 'absent.mod'> %m;", "cannot find the file absent.mod"),
        ("\n<?xml version='1.0' encoding='UTF-8'?><!ELEMENT a ANY>", "blank lines"),
        ("<!DOCTYPE a [<!ENTITY % b 'b'><!ELEMENT a (%b;)>]><a/>", "only between"),
        ("<!-- \u{1} --><!ELEMENT a ANY>", "U+0001"),
        ("<a/>", "name the schema first"),
        (" \n", "empty"),
    ] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{text}: {message}");
    }
}

#[test]
fn broken_validity_constraints_are_kept_as_faults() {
    for (text, expected) in [
        ("<!ELEMENT a ANY><!ELEMENT a EMPTY>", "declared again"),
        ("<!ELEMENT a (#PCDATA | b | b)*>", "twice"),
        ("<!ENTITY % o '(b'><!ELEMENT a %o;)>", "one end of this group"),
        ("<!ENTITY % c '>'><!ELEMENT a ANY %c;", "one end of this declaration"),
        ("<!ATTLIST a b ID #IMPLIED c ID #IMPLIED>", "only one ID"),
        ("<!ATTLIST a b ID 'x'>", "#IMPLIED or #REQUIRED"),
        ("<!ATTLIST a b (x | y) 'z'>", "does not allow its default"),
        ("<!ATTLIST a b NOTATION (n) #IMPLIED>", "`n` is not declared"),
        ("<!ATTLIST a xml:space CDATA #IMPLIED>", "xml:space"),
        ("<!ENTITY e SYSTEM 'e' NDATA n>", "`n` is not declared"),
    ] {
        let dtd = read(text).unwrap();
        assert!(matches!(dtd.faults(), [it] if it.message().contains(expected)), "{text}");
    }
}

#[test]
fn explosions_are_refused() {
    let mut laughs = "<!ENTITY % e0 'ha'>".to_owned();
    for level in 1..12 {
        laughs += &format!("<!ENTITY % e{level} '{}'>", format!("%e{};", level - 1).repeat(10));
    }
    let deep = format!("<!ELEMENT a {}b{}>", "(".repeat(5000), ")".repeat(5000));
    let limits = Limits { entity_bytes: 100_000, ..Limits::default() };
    for (text, flag) in [(laughs, "--max-entity-bytes"), (deep, "--max-model-depth")] {
        let read = Dtd::from_text("t", &text, Path::new(""), &Resolver::default(), &limits);
        assert!(read.unwrap_err().to_string().contains(flag));
    }
}

#[test]
fn damaged_text_never_panics() {
    let text = "<?xml encoding='UTF-8'?><!ENTITY % é \"b | c\"><!ENTITY g '&#xE9;&lt;'><?p i?>\
                <![INCLUDE[<!ELEMENT a (#PCDATA | %é;)*><!-- c -->]]><![IGNORE[ é ]]>\
                <!NOTATION n PUBLIC 'p'><!ATTLIST a b NOTATION (n) #FIXED 'n' c CDATA '&g;'>";
    assert_eq!(read(text).unwrap().faults(), []);
    let mut random = fastrand::Rng::with_seed(1);
    let pieces: Vec<char> = text.chars().collect();
    for _ in 0..3000 {
        let mut damaged = pieces.clone();
        for _ in 0..3 {
            damaged[random.usize(..pieces.len())] = pieces[random.usize(..pieces.len())];
        }
        damaged.truncate(random.usize(..2 * pieces.len()));
        if let Err(error) = read(&String::from_iter(damaged)) {
            assert!(error.diagnostic().location().is_some(), "{error}");
        }
    }
}

#[test]
fn an_internal_subset_costs_a_second_reading_only_when_it_matters() {
    let base = Arc::new(read("<!ENTITY % m '(b)'><!ELEMENT a %m;><!ENTITY e 'old'>").unwrap());
    let resolver = Resolver::default();
    let with = |text| doctype(text, &base, &resolver).unwrap().dtd;
    assert!(doctype("<!DOCTYPE a [<!-- ]> --><!ENTITY e ']>'>", &base, &resolver).is_none());
    assert!(Arc::ptr_eq(&with("<!DOCTYPE a SYSTEM 'absent' [<!-- ]> -->]>"), &base));

    let overlaid = with("<!DOCTYPE a [<!ENTITY e 'new'>]>");
    assert!(Arc::ptr_eq(&overlaid.markup, &base.markup));
    assert_eq!(overlaid.grammar().entities[&Name::new("e")], Entity::Internal("new".into()));

    let customised = with("<!DOCTYPE a [<!ENTITY % m '(c)'>]>");
    assert_eq!(model(&customised, "a"), "(c)");
    assert!(Arc::ptr_eq(&customised, &with("<!DOCTYPE b [<!ENTITY % m '(c)'>]>")));
}

#[test]
fn a_document_reads_only_from_its_own_folder() {
    let folder = folder_with(&[
        ("out.dtd", "<!ELEMENT a EMPTY>"),
        ("docs/my dtd.dtd", "<!ENTITY % out SYSTEM '../out.dtd'> %out;"),
        ("docs/d.xml", "<!DOCTYPE a SYSTEM 'my%20dtd.dtd'><a/>"),
        ("docs/link.xml", "<!DOCTYPE a SYSTEM 'link.dtd'><a/>"),
    ]);
    let load = |name: &str, resolver: &Resolver| {
        Dtd::load(&folder.path().join(name), resolver, &Limits::default())
    };
    let strict = Resolver::default();
    assert!(load("docs/my dtd.dtd", &strict).is_ok());
    assert!(matches!(load("docs/d.xml", &strict), Err(Error::Refused(_))));
    let allowed = load("docs/d.xml", &Resolver::new(&[], &[folder.path().into()])).unwrap();
    assert_eq!(allowed.root(), Some("a".into()));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../out.dtd", folder.path().join("docs/link.dtd")).unwrap();
        assert!(load("docs/link.xml", &strict).unwrap_err().to_string().contains("outside"));
    }
}

#[test]
fn a_document_gains_no_freedom_by_declaring_through_the_schema() {
    let base = Arc::new(read("<!ENTITY % hook ''> %hook;").unwrap());
    let text = "<!DOCTYPE a [<!ENTITY % hook '<!ENTITY e SYSTEM \"../e\">'>]>";
    let dtd = doctype(text, &base, &Resolver::default()).unwrap().dtd;
    let value = &dtd.entity("e".into()).unwrap().value;
    assert!(matches!(value, EntityValue::External(file) if file.confined_to.is_some()));
}

#[test]
fn catalogs_delegate_rewrite_and_skip_dead_entries() {
    let folder = folder_with(&[
        (
            "main.xml",
            r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
                 <nextCatalog catalog="main.xml"/> <nextCatalog catalog="absent.xml"/>
                 <system systemId="urn:x:dead" uri="absent.dtd"/>
                 <systemSuffix systemIdSuffix=":dead" uri="lib/a.dtd"/>
                 <delegatePublic publicIdStartString="-//X" catalog="other.xml"/>
                 <group xml:base="lib/" prefer="system">
                   <public publicId="-//Y" uri="a.dtd"/> <uri name="urn:x:uri" uri="a.dtd"/>
                   <rewriteSystem systemIdStartString="urn:lib/" rewritePrefix="./"/>
                 </group>
               </catalog>"#,
        ),
        ("other.xml", r#"<catalog><public publicId="-//X  A" uri="lib/a.dtd"/></catalog>"#),
        ("lib/a.dtd", ""),
    ]);
    let resolver = Resolver::new(&[folder.path().join("main.xml")], &[]);
    for (public, system, is_found) in [
        (None, "urn:x:dead", true),
        (None, "urn:x:uri", true),
        (None, "urn:lib/a.dtd", true),
        (None, "urn:lib/../other.xml", false),
        (Some("-//X A"), "urn:x:other", true),
        (Some("-//Y"), "urn:x:other", false),
    ] {
        let (public, folder_of_id) = (public.map(str::to_owned), Path::new("").into());
        let id =
            ExternalId { public, system: system.into(), folder: folder_of_id, confined_to: None };
        let expected = is_found.then(|| folder.path().join("lib/a.dtd"));
        assert_eq!(resolver.locate(&id).ok(), expected, "{system}");
    }
}
