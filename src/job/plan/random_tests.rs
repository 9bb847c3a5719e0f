//! Random DTDs, changed by random edits.

use fastrand::Rng;

use super::tests::{ALL, plan_of, run, upgrade};
use super::*;
use crate::job::rewrite::Allowances;
use crate::job::{Verdict, compare::Comparison};

const WORDS: [&str; 12] = [
    "hedge", "ditch", "stile", "gate", "lane", "copse", "brook", "field", "barn", "pond", "ford",
    "style",
];

/// An element's declaration. The declarations of a schema make a tree, so each has one parent.
#[derive(Clone)]
struct Shape {
    name: String,
    count: &'static str,
    is_choice: bool,
    attributes: Vec<(String, bool)>,
    children: Vec<Shape>,
}

struct Maker {
    rng: Rng,
    names: usize,
}

impl Maker {
    fn name(&mut self) -> String {
        self.names += 1;
        format!("{}{}", WORDS[self.rng.usize(..WORDS.len())], self.names)
    }

    fn count(&mut self) -> &'static str {
        ["", "", "?", "*", "+"][self.rng.usize(..5)]
    }

    fn shape(&mut self, depth: usize) -> Shape {
        let children =
            if depth == 0 || (depth < 3 && self.rng.bool()) { self.rng.usize(2..4) } else { 0 };
        Shape {
            name: self.name(),
            count: self.count(),
            is_choice: self.rng.u8(..5) == 0,
            attributes: (0..self.rng.usize(..2)).map(|_| (self.name(), self.rng.bool())).collect(),
            children: (0..children).map(|_| self.shape(depth + 1)).collect(),
        }
    }

    /// Changes one declaration. An edit that `only_adds` keeps the old schema weakly included.
    fn edit(&mut self, own: &mut Shape, only_adds: bool) {
        let index = self.rng.usize(..own.children.len());
        if !own.children[index].children.is_empty() && self.rng.bool() {
            return self.edit(&mut own.children[index], only_adds);
        }
        let leaf = |name, count| Shape {
            name,
            count,
            is_choice: false,
            attributes: Vec::new(),
            children: Vec::new(),
        };
        match self.rng.u8(..if only_adds { 3 } else { 11 }) {
            0 | 1 => {
                let children = own
                    .children
                    .drain(index..self.rng.usize(index..own.children.len()) + 1)
                    .collect();
                let count = ["", "+"][self.rng.usize(..2)];
                own.children.insert(
                    index,
                    Shape { children, is_choice: own.is_choice, ..leaf(self.name(), count) },
                );
            }
            2 => own.children.insert(index, leaf(self.name(), self.count())),
            3 => own.children[index].name += "s",
            4 => own.children[index].name = self.name(),
            5 => self.rng.shuffle(&mut own.children),
            6 => own.children[index].count = self.count(),
            7 => own.children.extend(
                own.attributes
                    .pop()
                    .map(|(name, is_required)| leaf(name, if is_required { "" } else { "?" })),
            ),
            _ if own.children.len() == 1 => {}
            8 => {
                let gone = own.children.remove(index);
                own.children.splice(index..index, gone.children);
            }
            9 => own.attributes.push((own.children.remove(index).name, false)),
            _ => {
                let risen = own.children[index].children.pop();
                own.children.extend(risen);
            }
        }
    }

    fn document(&mut self, own: &Shape) -> String {
        let mut text = format!("<{}", own.name);
        for (name, is_required) in &own.attributes {
            if *is_required || self.rng.bool() {
                text += &format!(" {name}='v{}v'", self.name());
            }
        }
        text +=
            &if own.children.is_empty() { format!(">v{}v", self.name()) } else { ">".to_owned() };
        let chosen = self.rng.usize(..own.children.len().max(1));
        for (_, child) in
            own.children.iter().enumerate().filter(|(index, _)| !own.is_choice || *index == chosen)
        {
            let (least, most) = (
                usize::from(["", "+"].contains(&child.count)),
                if ["*", "+"].contains(&child.count) { 2 } else { 1 },
            );
            for _ in 0..self.rng.usize(least..=most) {
                text += &format!("\n{}", self.document(child));
            }
        }
        text + &format!("</{}>", own.name)
    }
}

impl Shape {
    fn dtd(&self) -> String {
        let children: Vec<String> =
            self.children.iter().map(|child| format!("{}{}", child.name, child.count)).collect();
        let model = if children.is_empty() {
            "#PCDATA".to_owned()
        } else {
            children.join(if self.is_choice { "|" } else { "," })
        };
        let attributes = self.attributes.iter().map(|(name, is_required)| {
            format!(
                "<!ATTLIST {} {name} CDATA {}>\n",
                self.name,
                if *is_required { "#REQUIRED" } else { "#IMPLIED" }
            )
        });
        [format!("<!ELEMENT {} ({model})>\n", self.name)]
            .into_iter()
            .chain(attributes)
            .chain(self.children.iter().map(Shape::dtd))
            .collect()
    }
}

/// The names of the start tags and the values, in order.
fn content(text: &str) -> Vec<&str> {
    let pattern = regex::Regex::new(r"<\w+|v\w+\dv").unwrap();
    pattern.find_iter(text).map(|found| found.as_str()).collect()
}

/// An upgrade, some old documents, and a text that tells which they are.
fn case(seed: u64) -> (Upgrade, Vec<String>, String) {
    let mut maker = Maker { rng: Rng::with_seed(seed), names: 0 };
    let old = maker.shape(0);
    let mut new = old.clone();
    (0..=seed % 3).for_each(|_| maker.edit(&mut new, seed.is_multiple_of(4)));
    let (mut upgrade, documents) =
        (upgrade("dtd", &old.dtd(), &new.dtd()), (0..4).map(|_| maker.document(&old)).collect());
    let rooted = |schema: &Schema| {
        schema.with_grammar(Grammar {
            start: vec![Name::new(&old.name)],
            ..Grammar::clone(&schema.grammar)
        })
    };
    upgrade = Upgrade::new(rooted(&upgrade.old), rooted(&upgrade.new), &upgrade.settings);
    (upgrade, documents, format!("seed {seed}\n{}\n{}", old.dtd(), new.dtd()))
}

#[test]
fn random_upgrades_keep_the_promises() {
    let (mut proved, mut weak) = (0, 0);
    for seed in 0..150 {
        let (upgrade, documents, told) = case(seed);
        let mut report = upgrade.report(plan_of(&upgrade, None), &[]).unwrap();
        let text = upgrade.export(Export::Toml, &mut report);
        let plan = upgrade
            .parse_plan(&"p.toml".into(), &text)
            .unwrap_or_else(|error| panic!("{error}\n{told}"));
        let is_proved = report.guarantee.verdict == Verdict::Yes;
        let comparison =
            Comparison { old: upgrade.old.clone(), new: upgrade.new.clone(), weak: true };
        let is_weak = seed.is_multiple_of(4)
            && comparison.forward(&upgrade.settings).unwrap().verdict == Verdict::Yes;
        (proved, weak) = (proved + usize::from(is_proved), weak + usize::from(is_weak));
        let new = Reader::new(&upgrade.new, upgrade.settings.resolver().into(), &upgrade.settings);
        for document in &documents {
            let told = format!("{told}\n{text}\n{document}");
            let (own, result) = run(&upgrade, &plan, document, ALL);
            let result = result.unwrap_or_else(|| panic!("{}\n{told}", own.outcome()));
            let told = format!("{told}\n\n{result}");
            assert!(
                new.faults(&Document::from_text("d.xml", &result), &result).unwrap().is_empty(),
                "{told}"
            );
            assert_eq!(
                run(&upgrade, &report.places.plan, document, ALL).1.as_ref(),
                Some(&result),
                "{told}"
            );
            assert!(!is_proved || own.repairs.is_none(), "{told}");
            let (before, after) = (content(document), content(&result));
            let is_whole =
                before.iter().all(|value| value.starts_with('<') || after.contains(value));
            let unasked =
                run(&upgrade, &plan, document, Allowances { loss: false, ambiguity: true }).1;
            assert!(is_whole || unasked.is_none(), "{told}");
            let mut rest = after.iter();
            assert!(
                !is_weak
                    || (unasked.is_some() && before.iter().all(|old| rest.any(|new| new == old))),
                "{told}"
            );
        }
    }
    assert!(proved >= 40 && weak >= 30, "{proved} proved, {weak} weak");
}

#[test]
#[ignore = "needs xsltproc and Saxon"]
fn stylesheets_give_the_trees_that_the_rules_give() {
    let (folder, mut compared) = (tempfile::tempdir().unwrap(), 0);
    let (style, input) = (folder.path().join("p.xsl"), folder.path().join("d.xml"));
    for seed in 0..120 {
        let (upgrade, documents, told) = case(seed);
        let mut report = upgrade.report(plan_of(&upgrade, None), &[]).unwrap();
        let text = upgrade.export(Export::Stylesheet, &mut report);
        std::fs::write(&style, &text).unwrap();
        let tree = |text: &str| {
            let text = text[text
                .find("]>")
                .or(text.find(".dtd\">"))
                .map_or(0, |at| at + text[at..].find('>').unwrap() + 1)..]
                .to_owned();
            let mut tree = examples::tree(
                upgrade
                    .reader
                    .source(&Document::from_text("d.xml", &text), &text.into())
                    .unwrap()
                    .0,
            );
            tree.in_document_order()
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|node| tree[node].attributes.sort());
            tree.drawing().iter().map(|line| format!("{line}\n")).collect::<String>()
        };
        for (index, document) in
            documents.iter().enumerate().filter(|_| report.stylesheet.as_ref().unwrap().whole)
        {
            std::fs::write(&input, document).unwrap();
            let ours = tree(&run(&upgrade, &report.places.plan, document, ALL).1.unwrap());
            let mut xsltproc = std::process::Command::new("xsltproc");
            xsltproc.arg("--nonet").args([&style, &input]);
            let mut saxon = std::process::Command::new("java");
            saxon
                .args(["-cp", "/usr/share/java/Saxon-HE.jar", "net.sf.saxon.Transform"])
                .args([&input, &style]);
            // Starting Java takes a second.
            for mut command in [Some(xsltproc), (index == 0 && seed % 30 == 2).then_some(saxon)]
                .into_iter()
                .flatten()
            {
                let output = command.output().unwrap();
                assert!(
                    output.status.success(),
                    "{}\n{text}",
                    String::from_utf8_lossy(&output.stderr)
                );
                assert_eq!(
                    tree(&String::from_utf8_lossy(&output.stdout)),
                    ours,
                    "{told}\n{text}\n{document}"
                );
                compared += 1;
            }
        }
    }
    assert!(compared >= 120, "{compared}");
}
