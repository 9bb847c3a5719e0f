//! A lesson's words on the screen.

use super::Player;
use crate::base::{Line, Tone};
use crate::formats::lesson::{Block, Note};
use crate::job::study::Study;
use crate::tui::action::Action;
use crate::tui::stepper::Place;
use crate::tui::view::{Pane, Row};

/// What the lesson says at the present step.
pub fn caption(player: &Player) -> Vec<Line> {
    let Some(place) = &player.place else { return Vec::new() };
    let mut lines = lines(&note_at(player, place, place.position));
    if player.is_changed {
        let words = format!(
            "The inputs have changed, so the notes about them are left out. {} undoes.",
            Action::Undo.key()
        );
        lines.push(Line::toned(Tone::Faint, words));
    }
    if let Some((index, exercise)) = &player.due {
        lines.extend(self::lines(&fitted(player, &player.lesson.file.exercises[*index].note)));
        lines.push(Line::toned(Tone::Strong, "Your turn: ").text(exercise.question()));
        let mut ways = vec![(Action::Solve, "do it yourself")];
        if !place.is_at_end {
            ways.extend([(Action::Step, "take one step"), (Action::Finish, "finish")]);
        }
        lines.push(keys(&ways));
    } else if let Some(next) =
        player.lesson.studies.get(player.part + 1).filter(|_| place.is_at_end)
    {
        let title = next.as_ref().map_or("the algorithm".to_owned(), Study::title);
        lines.push(keys(&[(
            Action::Step,
            &format!("goes on to part {}: {title}", player.part + 2),
        )]));
    } else if place.is_at_end {
        let mut ways = vec![(Action::Leave, "other lessons"), (Action::Handout, "save a handout")];
        ways.extend(
            player.solved.contains(&false).then_some((Action::Rewind, "try the exercises")),
        );
        lines.push(keys(&ways));
    }
    lines
}

/// All the notes of this part so far, opened at the latest, and then the inputs.
pub fn page(player: &Player) -> Pane {
    let (mut rows, mut latest) = (vec![Row::heading(&player.lesson.file.header.title)], 0);
    if let Some(place) = &player.place {
        for number in 0..=place.position {
            let lines = match number == place.position {
                true => caption(player),
                false => lines(&note_at(player, place, number)),
            };
            if number > 0 && !lines.is_empty() {
                latest = rows.len() + 1;
                rows.extend([
                    Row::default(),
                    Row::heading(format!("{number} {}", place.headline(number))),
                ]);
            }
            rows.extend(lines.into_iter().map(Row::prose));
        }
    }
    let reveal = Some(latest..rows.len());
    for input in &player.lesson.inputs {
        rows.extend([Row::default(), Row::heading(&input.name)]);
        rows.extend(input.text.lines().map(|line| Row::from(Line::plain(line))));
    }
    Pane { reveal, ..Pane::new(rows) }
}

fn note_at(player: &Player, place: &Place, number: usize) -> Note {
    let (lesson, mut note) = (&player.lesson, Note::default());
    if (player.part, number) == (0, 0) {
        note.append(&lesson.file.introduction);
    }
    match number {
        0 => note.append(&lesson.file.parts[player.part].note),
        _ => note.append(&lesson.note_at(player.part, number, |number| place.headline(number))),
    }
    if place.is_at_end && number == place.position && player.is_in_last_part() {
        note.append(&lesson.file.conclusion);
    }
    fitted(player, &note)
}

/// What a note can still say of the inputs as they are now.
fn fitted(player: &Player, note: &Note) -> Note {
    if player.is_changed { note.for_other_inputs() } else { note.clone() }
}

fn lines(note: &Note) -> Vec<Line> {
    let lines_of = |block: &Block| match block {
        Block::Paragraph(text) | Block::General(text) | Block::Screen(text) => {
            vec![paragraph(text)]
        }
        Block::Display(text) => text.lines().map(|it| Line::plain("  ").accent(it)).collect(),
    };
    note.0.iter().flat_map(lines_of).collect()
}

fn paragraph(text: &str) -> Line {
    Block::stretches(text).into_iter().fold(Line::default(), |line, (is_code, text)| {
        line.with(if is_code { Tone::Accent } else { Tone::Plain }, text)
    })
}

fn keys(ways: &[(Action, &str)]) -> Line {
    ways.iter().fold(Line::default(), |line, (action, words)| {
        line.accent(action.key()).with(Tone::Faint, format!(" {words}   "))
    })
}
