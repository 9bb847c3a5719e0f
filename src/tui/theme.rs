//! Tones as terminal styles: named colours on the terminal's own background, or none at all.

use ratatui::style::{Color, Modifier, Style};

use crate::base::Tone;

#[derive(Clone, Copy)]
pub struct Theme {
    pub has_colour: bool,
}

impl Theme {
    pub fn from_environment() -> Theme {
        Theme { has_colour: std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) }
    }

    /// Yellow vanishes on a light background and blue on a dark one, so neither is used.
    pub fn style(self, tone: Tone) -> Style {
        let (colour, modifier) = match tone {
            Tone::Plain => (Color::Reset, Modifier::empty()),
            Tone::Strong => (Color::Reset, Modifier::BOLD),
            Tone::Faint => (Color::Reset, Modifier::DIM),
            Tone::Accent => (Color::Cyan, Modifier::empty()),
            Tone::Good => (Color::Green, Modifier::empty()),
            Tone::Bad => (Color::Red, Modifier::empty()),
            Tone::Warning => (Color::Magenta, Modifier::empty()),
            Tone::Marked => (Color::Reset, Modifier::BOLD | Modifier::UNDERLINED),
        };
        Style::reset()
            .fg(if self.has_colour { colour } else { Color::Reset })
            .add_modifier(modifier)
    }

    /// The row under the cursor, in one colour so that it reads as one bar.
    pub fn selected(self, tone: Tone) -> Style {
        let tone = if tone == Tone::Marked { tone } else { Tone::Plain };
        self.style(tone).add_modifier(Modifier::REVERSED)
    }

    pub fn found(self) -> Style {
        self.style(Tone::Warning)
            .add_modifier(Modifier::REVERSED | Modifier::BOLD | Modifier::UNDERLINED)
    }

    /// Keys in hints, and the frame of whatever has the focus.
    pub fn focused(self) -> Style {
        self.style(Tone::Accent).add_modifier(Modifier::BOLD)
    }
}
