//! Tones as terminal styles: colours on the terminal's own background, or none at all.

use ratatui::style::{Color, Modifier, Style};

use crate::base::Tone;

#[derive(Clone, Copy)]
pub struct Theme {
    pub has_colour: bool,
    pub background: Background,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Background {
    /// The terminal's own named colours, which are made for it.
    Dark,
    Light,
    /// Middle tones, which read on black and on white.
    Unknown,
}

impl Theme {
    pub fn from_environment() -> Theme {
        let variable = |name| std::env::var(name).unwrap_or_default();
        let has_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Theme {
            has_colour,
            background: Background::of(
                &variable("HEDGEROW_BACKGROUND"),
                &variable("COLORFGBG"),
                &variable("TERM"),
            ),
        }
    }

    pub fn style(self, tone: Tone) -> Style {
        let colour = if self.has_colour { self.background.colour(tone) } else { Color::Reset };
        let modifier = match tone {
            Tone::Strong => Modifier::BOLD,
            Tone::Marked => Modifier::BOLD | Modifier::UNDERLINED,
            Tone::Faint if colour == Color::Reset => Modifier::DIM,
            _ => Modifier::empty(),
        };
        Style::reset().fg(colour).add_modifier(modifier)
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

impl Background {
    /// By what the user has `asked` for, else by the terminal's `COLORFGBG`, such as `0;15`.
    fn of(asked: &str, colours: &str, terminal: &str) -> Background {
        match (asked, colours.rsplit(';').next().and_then(|index| index.parse::<u8>().ok())) {
            ("dark", _) => Background::Dark,
            ("light", _) => Background::Light,
            // These have the named colours only.
            _ if matches!(terminal, "linux" | "ansi") || terminal.starts_with("vt") => {
                Background::Dark
            }
            (_, Some(7 | 15)) => Background::Light,
            (_, Some(0 | 8)) => Background::Dark,
            _ => Background::Unknown,
        }
    }

    fn colour(self, tone: Tone) -> Color {
        let (dark, light, either) = match tone {
            Tone::Plain | Tone::Strong | Tone::Marked => return Color::Reset,
            Tone::Faint => (Color::Reset, 241, 243),
            Tone::Accent => (Color::Cyan, 24, 31),
            Tone::Good => (Color::Green, 22, 28),
            Tone::Bad => (Color::Red, 124, 196),
            Tone::Warning => (Color::Magenta, 90, 133),
        };
        match self {
            Background::Dark => dark,
            Background::Light => Color::Indexed(light),
            Background::Unknown => Color::Indexed(either),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// WCAG's relative luminance of one of xterm's 240 fixed colours.
    fn luminance(colour: Color) -> f64 {
        let Color::Indexed(index @ 16..) = colour else { panic!("{colour} is the terminal's own") };
        let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
        let channels = match index - 16 {
            cube @ ..216 => [cube / 36, cube / 6 % 6, cube % 6].map(level),
            grey => [8 + 10 * (grey - 216); 3],
        };
        let linear = channels.map(|value| ((f64::from(value) / 255.0 + 0.055) / 1.055).powf(2.4));
        0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
    }

    #[test]
    fn every_colour_stands_out_from_the_backgrounds_that_it_may_be_on() {
        for tone in [Tone::Faint, Tone::Accent, Tone::Good, Tone::Bad, Tone::Warning] {
            let [light, either] = [Background::Light, Background::Unknown]
                .map(|background| luminance(background.colour(tone)) + 0.05);
            assert!(1.05 / light > 6.0, "{tone:?} on white");
            assert!(1.05 / either > 3.9 && either / 0.05 > 4.4, "{tone:?} on white or black");
        }
    }

    #[test]
    fn the_background_is_what_the_user_or_the_terminal_says() {
        assert_eq!(Background::of("", "", "xterm"), Background::Unknown);
        assert_eq!(Background::of("", "0;default;15", "xterm"), Background::Light);
        assert_eq!(Background::of("dark", "0;15", "xterm"), Background::Dark);
        assert_eq!(Background::of("", "", "linux"), Background::Dark);
    }
}
