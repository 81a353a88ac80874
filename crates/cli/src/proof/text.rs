//! A derivation as an outline in ASCII: each conclusion, with its premises indented below it.

use std::fmt;

use tabulam_evidence::figure::FigureLine;
use tabulam_evidence::presentation::Sign;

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
    for legend in &proof.figure.legend {
        writeln!(f, "{} {} = {}", legend.keyword, legend.name, legend.meaning)?;
    }
    let lines = &proof.figure.lines;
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

pub(super) fn judgement(line: &FigureLine) -> impl fmt::Display + '_ {
    fmt::from_fn(move |f| {
        let (binds, turnstile, sign) = match line.sign {
            Sign::Means => (" = ", "|- ", "=>"),
            Sign::HasType => (" : ", "|- ", ":"),
            Sign::HasTypeDirectly => (" : ", "|-2 ", ":"),
            Sign::Subtype => ("", "", "<:"),
        };
        let context = context(line, binds);
        write!(
            f,
            "{context}{}{turnstile}{}",
            if context.is_empty() { "" } else { " " },
            line.subject
        )?;
        line.before.iter().try_for_each(|store| write!(f, " @ {store}"))?;
        write!(f, " {sign} {}", line.result)
    })
}

/// The variables of a line, each with `binds` before its value or type.
pub(super) fn context(line: &FigureLine, binds: &str) -> String {
    let variables = line.context.iter().map(|(name, bound)| match bound {
        Some(bound) => format!("{name}{binds}{bound}"),
        None => name.to_string(),
    });
    line.omits_context
        .then(|| "...".into())
        .into_iter()
        .chain(variables)
        .collect::<Vec<_>>()
        .join(", ")
}
