//! The judges of an XSD: Hedgerow alone, or xmllint and Xerces as well.

use crate::support::Scratch;

#[derive(Clone, Copy, PartialEq)]
pub enum Judges {
    Own,
    Outside,
}

/// A schema without a namespace around these components.
pub fn schema(components: &str) -> String {
    format!(
        "<xs:schema xmlns:xs=\"http://www.w3.org/2001/XMLSchema\">\n{components}\n</xs:schema>\n"
    )
}

impl Scratch {
    /// Requires every judge to find `document` valid under `xsd`, or every judge to find it
    /// invalid.
    #[track_caller]
    pub fn holds(&self, judges: Judges, xsd: &str, document: &str, is_valid: bool) {
        let context = || format!("{document} under\n{}", self.read(xsd));
        self.write("judged.xml", document);
        let own = self.hedgerow(["check", xsd, "judged.xml"]);
        assert_eq!(own.status, i32::from(!is_valid), "{own:?} on {}", context());
        if judges == Judges::Outside {
            let run =
                self.execute("xmllint", ["--nonet", "--noout", "--schema", xsd, "judged.xml"]);
            assert_eq!(run.status, if is_valid { 0 } else { 3 }, "{} on {}", run.stderr, context());
            let objection = self.xerces_objection(xsd, &["judged.xml"]);
            assert_eq!(objection.is_none(), is_valid, "{objection:?} on {}", context());
        }
    }

    /// What Xerces has against the schema, with all its constraints checked, or against a document.
    ///
    /// SAXCount takes the schema from the document, so it is given copies that name it, and that
    /// name no other file.
    pub fn xerces_objection(&self, xsd: &str, documents: &[impl AsRef<str>]) -> Option<String> {
        let text = self.read(xsd);
        let target = regex::Regex::new(r#"targetNamespace=["']([^"']*)"#).unwrap();
        let hint = match target.captures(&text) {
            Some(found) => format!("xsi:schemaLocation=\"{} {xsd}\"", &found[1]),
            None => format!("xsi:noNamespaceSchemaLocation=\"{xsd}\""),
        };
        let pattern = r#"<\?xml [^>]*>|<!DOCTYPE[^>]*>|<!--[\s\S]*?-->|\s(xmlns:xsi|xsi:(noNamespaceS|s)chemaLocation)\s*=\s*("[^"]*"|'[^']*')"#;
        let (dropped, root) =
            (regex::Regex::new(pattern).unwrap(), regex::Regex::new(r"<[\w:.-]+").unwrap());
        let mut arguments = ["-v=always", "-n", "-s", "-f"].map(String::from).to_vec();
        for (index, document) in documents.iter().enumerate() {
            let bare = dropped.replace_all(&self.read(document.as_ref()), "").into_owned();
            let hinted =
                format!("$0 xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" {hint}");
            arguments.push(format!("xerces-{index}.xml"));
            self.write(&arguments[4 + index], &*root.replace(&bare, hinted));
        }
        let run = self.execute("SAXCount", arguments);
        (run.status != 0 || !run.stderr.trim().is_empty()).then_some(run.stderr)
    }

    /// What Xerces has against the schema alone, which it is shown with an element that needs
    /// nothing.
    pub fn xerces_objection_to_schema(&self, xsd: &str) -> Option<String> {
        let original = self.read(xsd);
        let text = original.replace("</xs:schema>", "<xs:element name='probe'/></xs:schema>");
        let target = regex::Regex::new(r#"targetNamespace=["']([^"']*)"#).unwrap();
        let namespace = target.captures(&text).map_or(String::new(), |found| found[1].to_owned());
        // The file keeps its name, since one that it imports may import it in turn.
        self.write(xsd, text);
        self.write("probe.xml", format!("<probe xmlns='{namespace}'/>"));
        let objection = self.xerces_objection(xsd, &["probe.xml"]);
        self.write(xsd, original);
        objection
    }

    /// Requires xmllint and Xerces to load `xsd` and to accept all the documents.
    #[track_caller]
    pub fn outsiders_accept(&self, xsd: &str, documents: &[String]) {
        let arguments = ["--nonet", "--noout", "--schema", xsd].map(String::from);
        let run = self.execute("xmllint", arguments.iter().chain(documents));
        let complaints: Vec<&str> =
            run.stderr.lines().filter(|it| it.contains("Schemas")).collect();
        assert!(run.status == 0 && complaints.is_empty(), "{}: {complaints:#?}", run.status);
        assert_eq!(self.xerces_objection(xsd, documents), None);
    }
}
