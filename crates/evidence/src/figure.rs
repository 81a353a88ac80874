//! What text, HTML and LaTeX draw: a [`Presentation`] that may also have stores.

use std::fmt;

use tabulam_syntax::{Name, Site};

use crate::presentation::{Assumption, Formula, Line, Presentation, Sign};

/// A derivation of any kind, ready to draw.
#[derive(Clone, Debug)]
pub struct Figure {
    /// The rules, as a phrase such as "Siek's model".
    pub system: String,
    /// How its texts are written.
    pub spelling: Spelling,
    /// The definitions and short names that the lines use. Each comes after those that it mentions.
    pub legend: Vec<LegendEntry>,
    /// One line for each step of the derivation. The last is the conclusion.
    pub lines: Vec<FigureLine>,
}

/// The two ways in which terms and values are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// ASCII for mathematical signs: `\` is λ, and `==` is =.
    Lambda,
    /// Source code with literals and operators of its own, which are to be shown as they are.
    Program,
}

/// A name, with what it stands for.
#[derive(Clone, Debug)]
pub struct LegendEntry {
    /// The word that defines it: `value`, `type`, or else it is a term.
    pub keyword: &'static str,
    /// The name.
    pub name: String,
    /// What it stands for.
    pub meaning: Picture,
}

/// One use of a rule: `context ⊢ subject @ before sign result`.
#[derive(Clone, Debug)]
pub struct FigureLine {
    /// The name of the rule.
    pub rule: &'static str,
    /// Whether some bindings that the subject as shown does not use are left out.
    pub omits_context: bool,
    /// The variables, outermost first. A type variable has no value or type.
    pub context: Vec<(Name, Option<Picture>)>,
    /// A term, with `...` for parts left out, or the subtype.
    pub subject: String,
    /// The store in which the term starts, unless that is empty.
    pub before: Option<Picture>,
    /// The form of the judgement.
    pub sign: Sign,
    /// A value or a type.
    pub result: Picture,
    /// The indices of the premises, all smaller than the line's own.
    pub premises: Vec<usize>,
    /// Where the term is written.
    pub site: Option<Site>,
    /// Whether the kernel takes the step on trust.
    pub assumed: bool,
}

/// A term, value, store or type. It displays in the syntax of the source files, and nests only a
/// few deep.
#[derive(Clone, Debug)]
pub enum Picture {
    /// Anything that is not worth drawing as one of the others.
    Text(String),
    /// The entries of a table.
    Table(Vec<(Picture, Picture)>),
    /// The cells of a store, and whether there are more that are left out.
    Store(Vec<(String, Picture)>, Completeness),
    /// `value @ store`
    Stored(Box<[Picture; 2]>),
}

/// Whether all of a store is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Completeness {
    /// It is.
    Whole,
    /// Some cells are not.
    Abridged,
}

impl fmt::Display for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = |index| if index == 0 { "" } else { ", " };
        match self {
            Picture::Text(text) => f.write_str(text),
            Picture::Stored(parts) => write!(f, "{} @ {}", parts[0], parts[1]),
            Picture::Table(entries) => {
                f.write_str("{")?;
                for (index, (input, output)) in entries.iter().enumerate() {
                    write!(f, "{}{input} -> {output}", separator(index))?;
                }
                f.write_str("}")
            }
            Picture::Store(cells, completeness) => {
                f.write_str("{")?;
                for (index, (address, content)) in cells.iter().enumerate() {
                    write!(f, "{}{address} = {content}", separator(index))?;
                }
                if *completeness == Completeness::Abridged {
                    write!(f, "{}...", separator(cells.len()))?;
                }
                f.write_str("}")
            }
        }
    }
}

impl Figure {
    /// Places each line that has no place of its own where its use is.
    pub fn inherit_sites(&mut self) {
        crate::presentation::inherit_sites(&mut self.lines, |line| {
            (&mut line.site, &line.premises)
        });
    }
}

impl From<Presentation> for Figure {
    fn from(Presentation { system, glossary, lines }: Presentation) -> Figure {
        let legend = glossary.into_iter().map(|gloss| LegendEntry {
            keyword: gloss.keyword,
            name: gloss.name,
            meaning: gloss.meaning.into(),
        });
        Figure {
            system,
            spelling: Spelling::Lambda,
            legend: legend.collect(),
            lines: lines.into_iter().map(FigureLine::from).collect(),
        }
    }
}

impl From<Line> for FigureLine {
    fn from(
        Line { rule, context, subject, sign, result, premises, site, assumed }: Line,
    ) -> FigureLine {
        let omits_context =
            context.iter().any(|assumption| matches!(assumption, Assumption::Omitted));
        let context = context.into_iter().filter_map(|assumption| match assumption {
            Assumption::Omitted => None,
            Assumption::Variable(name, value) => Some((name, Some(value.into()))),
            Assumption::TypeVariable(name) => Some((name, None)),
        });
        let (context, result) = (context.collect(), result.into());
        FigureLine {
            rule,
            omits_context,
            context,
            subject,
            before: None,
            sign,
            result,
            premises,
            site,
            assumed,
        }
    }
}

impl From<Formula> for Picture {
    fn from(formula: Formula) -> Picture {
        match formula {
            Formula::Text(text) => Picture::Text(text),
            Formula::Table(entries) => Picture::Table(
                entries.into_iter().map(|(input, output)| (input.into(), output.into())).collect(),
            ),
        }
    }
}
