//! The lessons and the samples that the binary carries. A sample opens as a lesson without notes.

use std::path::Path;

use serde::Serialize;

use super::Lesson;
use crate::base::{Line, Result};
use crate::formats::lesson::LessonFile;
use crate::job::{Report, Settings, Verdict};

#[derive(Clone, Copy)]
pub struct BuiltIn {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! embedded {
    ($folder:literal, $extension:literal: $($name:literal)+) => {
        &[$(BuiltIn {
            name: $name,
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), $folder, $name, $extension)),
        }),+]
    };
}

/// In the order in which to take them.
pub const LESSONS: &[BuiltIn] = embedded!("/assets/lessons/", ".lesson":
    "competing" "why-least" "determinism" "xsd-dtd" "illa" "silla" "weak-inclusion" "edit-scripts" "plan"
    "repair" "drift"
);

pub const SAMPLES: &[BuiltIn] = embedded!("/assets/samples/", ".lesson":
    "contacts" "directory" "rejects" "orders" "recipes" "versions" "closure" "staff" "drift"
);

const SAMPLE_FILES: &[BuiltIn] = embedded!("/samples/", "":
    "contacts/contacts.dtd" "contacts/documents/bakery.xml" "contacts/documents/library.xml"
    "contacts/documents/nursery.xml" "directory/directory.rtg" "directory/student.tree"
    "drift/paper/example-2.dtd" "drift/paper/example-2/d1-1.xml" "drift/paper/example-2/d1-2.xml"
    "drift/paper/example-2/d2-1.xml" "drift/paper/example-2/d2-2.xml"
    "seeds/documents/hawthorn.xml" "seeds/orders.xsd"
    "recipes/documents/flatbread.xml" "recipes/documents/lemonade.xml"
    "recipes/documents/omelette.xml" "recipes/documents/porridge.xml" "recipes/v1.dtd"
    "recipes/v2.dtd" "rejects/accepted/gift.xml" "rejects/order.dtd"
    "rejects/rejected/card-alone.xml" "staff/address.edit" "staff/documents/porter.xml"
    "staff/documents/vacancy.xml" "staff/staff.dtd" "weak/papers.rtg"
);

impl BuiltIn {
    pub fn file(&self) -> Result<LessonFile> {
        LessonFile::read(&format!("{}.lesson", self.name), self.text)
    }

    pub fn load(&self, settings: &Settings) -> Result<Lesson> {
        Lesson::new(self.file()?, None, settings)
    }
}

/// The name and text of the embedded file at `path` under `samples`, or of each in that folder.
pub(super) fn sample_files(path: &str) -> Vec<(&'static str, &'static str)> {
    let files = SAMPLE_FILES.iter().filter(|file| Path::new(file.name).starts_with(path));
    files.map(|file| (file.name.rsplit('/').next().unwrap_or(file.name), file.text)).collect()
}

/// The list of the built-in lessons.
#[derive(Serialize)]
pub struct Catalogue {
    lessons: Vec<Listed>,
}

#[derive(Serialize)]
struct Listed {
    name: &'static str,
    title: String,
    summary: String,
    algorithm: &'static str,
    exercises: usize,
}

impl Catalogue {
    pub fn new() -> Result<Catalogue> {
        let listed = |lesson: &BuiltIn| {
            let LessonFile { header, exercises, .. } = lesson.file()?;
            Ok(Listed {
                name: lesson.name,
                title: header.title,
                summary: header.summary,
                algorithm: header.method.name(),
                exercises: exercises.len(),
            })
        };
        Ok(Catalogue { lessons: LESSONS.iter().map(listed).collect::<Result<_>>()? })
    }
}

impl Report for Catalogue {
    fn verdict(&self) -> Verdict {
        Verdict::Yes
    }

    fn lines(&self) -> Vec<Line> {
        let width = self.lessons.iter().map(|lesson| lesson.name.len()).max().unwrap_or(0);
        let line =
            |it: &Listed| Line::default().accent(format!("{:width$}  ", it.name)).text(&it.title);
        self.lessons.iter().map(line).collect()
    }
}
