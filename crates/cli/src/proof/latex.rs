//! A derivation as a LaTeX document of inference rules, split into lemmas that fit the page.

mod escape;

use std::fmt::{self, Write};

use tabulam_evidence::figure::FigureLine;
use tabulam_evidence::presentation::Sign;
use tabulam_syntax::excerpt;

use super::lemmas::{self, Lemmas};
use super::tokens::{Sort, Token, tokens};
use super::{Proof, text};
pub(super) use escape::escaped;
use escape::mathematical;

/// Widths are counted in characters of the text form.
const PAGE_WIDTH: usize = 118;
const ONE_LINE: usize = 100;
const CITATION_WIDTH: usize = 4;
/// The space between premises, with room for the name of a rule.
const GAP: usize = 7;
const TALLEST: usize = 14;

/// TeX can measure no box of several metres, so a part of a judgement is cut after this many bytes.
const LONGEST_IN_TREE: usize = 900;

/// A glossary of more bytes comes last, so that the conclusion is on the first page.
const SHORT_GLOSSARY: usize = 4000;

/// A number with more digits is shown by its two ends.
const MOST_DIGITS: usize = 400;

pub(crate) fn render(proof: &Proof, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str(include_str!("latex/preamble.tex"))?;
    let title = excerpt(proof.label().unwrap_or("Derivation"), LONGEST_IN_TREE);
    writeln!(f, "\\section*{{{}}}", escaped(&title))?;
    writeln!(f, "{}\n", escaped(&proof.summary().join(" ")))?;
    let glossary = glossary(proof);
    let glossary_first = glossary.len() <= SHORT_GLOSSARY;
    f.write_str(if glossary_first { &glossary } else { "" })?;
    let lines = &proof.figure.lines;
    let document = Document { proof, lemmas: Lemmas::new(lines, &too_large(lines)) };
    for (number, root) in document.lemmas.iter() {
        match number {
            0 => writeln!(f, "\\begin{{tree}}{{Conclusion}}")?,
            _ => writeln!(f, "\\begin{{tree}}{{Lemma $\\lemma{{{number}}}$}}")?,
        }
        document.tree(root, f)?;
        writeln!(f, "\\end{{tree}}\n")?;
    }
    if !glossary_first {
        write!(f, "\\subsection*{{Names}}\n{glossary}")?;
    }
    writeln!(f, "\\end{{document}}")
}

fn glossary(proof: &Proof) -> String {
    let paragraphs = proof.figure.legend.iter().map(|legend| {
        let definition = format!("{} = {}", legend.name, legend.meaning);
        format!(
            "\\hangindent=2em ${}$\n\n",
            math(&definition, proof.legend_sort(legend), Breaks::Pages)
        )
    });
    paragraphs.collect()
}

/// Which lines to set apart: from the leaves down, the widest premises of whatever does not fit.
fn too_large(lines: &[FigureLine]) -> Vec<bool> {
    let mut apart = lemmas::shared(lines);
    let (mut widths, mut heights) = (Vec::<usize>::new(), Vec::<usize>::new());
    for line in lines {
        let width = |apart: &[bool], at: usize| if apart[at] { CITATION_WIDTH } else { widths[at] };
        line.premises.iter().for_each(|&premise| apart[premise] |= heights[premise] >= TALLEST);
        let mut above: usize = line.premises.iter().map(|&at| width(&apart, at) + GAP).sum();
        let mut by_width = line.premises.clone();
        by_width.sort_by_key(|&premise| widths[premise]);
        while above > PAGE_WIDTH
            && let Some(widest) = by_width.pop()
        {
            above = (above + CITATION_WIDTH).saturating_sub(width(&apart, widest));
            apart[widest] = true;
        }
        let inline = line.premises.iter().filter(|&&premise| !apart[premise]);
        heights.push(1 + inline.map(|&premise| heights[premise]).max().unwrap_or(0));
        widths.push(above.saturating_sub(GAP).max(own_width(line).min(ONE_LINE)));
    }
    apart
}

fn own_width(line: &FigureLine) -> usize {
    excerpt(text::judgement(line), ONE_LINE).len()
}

struct Document<'a> {
    proof: &'a Proof<'a>,
    lemmas: Lemmas,
}

impl Document<'_> {
    /// ebproof takes the premises first, and then the rule with their count.
    fn tree(&self, index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = &self.proof.figure.lines[index];
        let cited: Option<Vec<usize>> =
            line.premises.iter().map(|&p| self.lemmas.number(p)).collect();
        let mut count = line.premises.len();
        if let Some(cited) = cited.filter(|_| count * (CITATION_WIDTH + GAP) > PAGE_WIDTH) {
            writeln!(f, "  \\hypo{{{}}}", runs(&cited))?;
            count = 1;
        } else {
            line.premises.iter().try_for_each(|&premise| match self.lemmas.number(premise) {
                Some(number) => writeln!(f, "  \\hypo{{\\lemma{{{number}}}}}"),
                None => self.tree(premise, f),
            })?;
        }
        let assumed = if line.assumed { ", assumed" } else { "" };
        write!(f, "  \\infer{{{count}}}[\\rulename{{{}{assumed}}}]", line.rule)?;
        match own_width(line) > ONE_LINE {
            true => writeln!(f, "{{\\wide{{{}}}}}", self.judgement(line, Breaks::Lines)),
            false => writeln!(f, "{{{}}}", self.judgement(line, Breaks::None)),
        }
    }

    fn judgement(&self, line: &FigureLine, breaks: Breaks) -> String {
        let (binds, turnstile, sign) = match line.sign {
            Sign::Means => (" = ", "\\vdash ", "\\Rightarrow"),
            Sign::HasType => (" : ", "\\vdash ", ":"),
            Sign::HasTypeDirectly => (" : ", "\\vdash_2 ", ":"),
            Sign::Subtype => ("", "", "<:"),
        };
        let part =
            |text: &str, sort| math(&excerpt(text, LONGEST_IN_TREE), sort, breaks).to_string();
        let sort = self.proof.result_sort(line.sign);
        let context = part(&text::context(line, binds), sort);
        let subject = part(&line.subject, self.proof.subject_sort(line.sign));
        let before = line
            .before
            .as_ref()
            .map(|store| part(&format!(" @ {store}"), sort))
            .unwrap_or_default();
        format!(
            "{context} {turnstile}{subject}{before} {sign} {}",
            part(&line.result.to_string(), sort)
        )
    }
}

/// Many citations, with each run of consecutive ones given by its ends.
fn runs(cited: &[usize]) -> String {
    let runs = cited.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("\\lemma{{{first}}}, \\ldots, \\lemma{{{last}}}"),
        _ => format!("\\lemma{{{}}}", run[0]),
    });
    let runs: Vec<String> = runs.collect();
    let list = runs.join(",\\allowbreak\n");
    if runs.len() * 3 * CITATION_WIDTH > PAGE_WIDTH { format!("\\wide{{{list}}}") } else { list }
}

/// Where a formula may be broken.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Breaks {
    None,
    Lines,
    /// Also into paragraphs, since TeX keeps a whole one in memory.
    Pages,
}

/// Source text, for math mode.
fn math(text: &str, sort: Sort, breaks: Breaks) -> impl fmt::Display + '_ {
    const TOKENS_IN_LINE: usize = 40;
    const TOKENS_IN_PARAGRAPH: usize = 50 * TOKENS_IN_LINE;
    let may_break = if breaks == Breaks::None { "" } else { "\\allowbreak " };
    fmt::from_fn(move |f| {
        let mut tokens = tokens(text, sort).peekable();
        let mut previous = Token::Space;
        for count in 1.. {
            let Some(token) = tokens.next() else { break };
            match token {
                Token::Name(name) if let Some((letter, index)) = numbered(name) => {
                    write!(f, "{letter}_{{{index}}}")?
                }
                Token::Name(name) => write!(f, "\\name{{{}}}", escaped(name))?,
                Token::Keyword(word) => write!(f, "\\keyword{{{word}}}")?,
                Token::Number(digits) => number(digits, may_break, f)?,
                Token::Address(digits) => write!(f, "\\address{{{digits}}}")?,
                Token::Literal(text) => write!(f, "\\code{{{}}}", escaped(text))?,
                Token::Operator("@") if sort == Sort::ProgramValue => f.write_str("\\within ")?,
                Token::Operator("!") => f.write_str("{!}")?,
                Token::Operator(signs) => write!(f, "\\mathbin{{\\code{{{}}}}}", escaped(signs))?,
                Token::Sign('.') => f.write_str(".\\,")?,
                Token::Sign(':') if matches!(sort, Sort::Term(_)) => f.write_str("{:}")?,
                Token::Sign('%') => f.write_str("\\mathbin{\\%}")?,
                Token::Sign(brace @ ('{' | '}')) => write!(f, "\\{brace}")?,
                Token::Sign(sign) if sign.is_ascii() => f.write_char(sign)?,
                Token::Sign(sign) => write!(f, "{} ", mathematical(sign).unwrap_or_default())?,
                // TeX spaces operators itself, and application not at all.
                Token::Space if is_operator(previous) => f.write_str(may_break)?,
                Token::Space if tokens.peek().copied().is_some_and(is_operator) => {}
                Token::Space => write!(f, "\\;{may_break}")?,
            }
            if breaks == Breaks::Pages && count % TOKENS_IN_PARAGRAPH == 0 {
                f.write_str("$\n\n\\hangindent=2em\\hspace*{2em}$")?;
            } else if breaks != Breaks::None && count % TOKENS_IN_LINE == 0 {
                f.write_char('\n')?;
            }
            previous = token;
        }
        Ok(())
    })
}

/// A name such as `t12`, which reads best with a subscript.
fn numbered(name: &str) -> Option<(&str, &str)> {
    name.split_at_checked(1)
        .filter(|(letter, index)| matches!(*letter, "t" | "T") && index.parse::<u32>().is_ok())
}

fn is_operator(token: Token) -> bool {
    match token {
        Token::Sign(sign) => !"()[]{}λΛ∀∅⊤…".contains(sign),
        Token::Operator(signs) => signs != "!",
        _ => false,
    }
}

fn number(digits: &str, may_break: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    const GROUP: usize = 20;
    let count = digits.len();
    if count > MOST_DIGITS {
        let (head, tail) = (&digits[..GROUP], &digits[count - GROUP..]);
        return write!(f, "{head}\\ldots {tail}_{{\\text{{({count} digits)}}}}");
    }
    for (index, digit) in digits.chars().enumerate() {
        write!(f, "{}{digit}", if index > 0 && index % GROUP == 0 { may_break } else { "" })?;
    }
    Ok(())
}
