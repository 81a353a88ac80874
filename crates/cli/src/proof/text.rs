//! A derivation as an outline in ASCII: each conclusion, with its premises indented below it.

use std::fmt;

use tabulam_untyped::derivation::presentation::{Assumption, Line, Sign};

use super::Proof;
use super::lemmas::Lemmas;
use crate::render::one_line;

/// Deeper premises start a lemma, so that indentation never outgrows the text.
const DEEPEST: usize = 12;

pub(crate) fn render(proof: &Proof, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let label = proof.label().map(|label| format!("\"{label}\""));
    for sentence in label.into_iter().chain(proof.summary()) {
        writeln!(f, "-- {}", one_line(&sentence))?;
    }
    for gloss in &proof.presentation.glossary {
        writeln!(f, "{} {} = {}", gloss.keyword, gloss.name, gloss.meaning)?;
    }
    let lines = &proof.presentation.lines;
    let lemmas = Lemmas::by_depth(lines, DEEPEST);
    for (number, root) in lemmas.iter() {
        writeln!(f)?;
        if number > 0 {
            writeln!(f, "lemma {number}:")?;
        }
        let mut pending = vec![(root, 0)];
        while let Some((index, depth)) = pending.pop() {
            let line = &lines[index];
            write!(f, "{}{}", ". ".repeat(depth), judgement(line))?;
            match lemmas.number(index).filter(|_| depth > 0) {
                Some(cited) => writeln!(f, "  [lemma {cited}]")?,
                None => {
                    writeln!(
                        f,
                        "  [{}{}]",
                        line.rule,
                        if line.assumed { ", assumed" } else { "" }
                    )?;
                    pending.extend(line.premises.iter().rev().map(|&premise| (premise, depth + 1)));
                }
            }
        }
    }
    Ok(())
}

pub(super) fn judgement(line: &Line) -> impl fmt::Display + '_ {
    fmt::from_fn(move |f| {
        let (binds, turnstile, sign) = match line.sign {
            Sign::Means => (" = ", "|- ", "=>"),
            Sign::HasType => (" : ", "|- ", ":"),
            Sign::HasTypeDirectly => (" : ", "|-2 ", ":"),
            Sign::Subtype => ("", "", "<:"),
        };
        for (index, assumption) in line.context.iter().enumerate() {
            match assumption {
                Assumption::Omitted => f.write_str("...")?,
                Assumption::Variable(name, value) => write!(f, "{name}{binds}{value}")?,
                Assumption::TypeVariable(name) => f.write_str(name)?,
            }
            f.write_str(if index + 1 < line.context.len() { ", " } else { " " })?;
        }
        write!(f, "{turnstile}{} {sign} {}", line.subject, line.result)
    })
}
