//! A derivation of any kind, made ready to draw. Terms, values and types have become text in the
//! syntax of the source files, short enough that the whole is in line with the number of steps.

pub mod ml;

use std::collections::HashSet;
use std::fmt;
use std::hash::BuildHasher;

use tabulam_syntax::{Name, Site};

/// What every format draws.
#[derive(Clone, Debug)]
pub struct Presentation {
    /// The rules, as a phrase such as "Siek's model".
    pub system: String,
    /// The definitions and short names that the lines use. Each comes after those that it mentions.
    pub glossary: Vec<Gloss>,
    /// One line for each step of the derivation. The last is the conclusion.
    pub lines: Vec<Line>,
}

/// `def twice = …`, `value t1 = …` or `type T1 = …`
#[derive(Clone, Debug)]
pub struct Gloss {
    /// The word that would define it in a source file.
    pub keyword: &'static str,
    /// The name.
    pub name: String,
    /// What it stands for.
    pub meaning: Formula,
}

/// One use of a rule: `context ⊢ subject sign result`.
#[derive(Clone, Debug)]
pub struct Line {
    /// The name of the rule.
    pub rule: &'static str,
    /// The environment or typing context, outermost first.
    pub context: Vec<Assumption>,
    /// A term, with `...` for parts left out, or the subtype.
    pub subject: String,
    /// The form of the judgement.
    pub sign: Sign,
    /// A value or a type.
    pub result: Formula,
    /// The indices of the premises, all smaller than the line's own.
    pub premises: Vec<usize>,
    /// Where the term is written.
    pub site: Option<Site>,
    /// Whether the kernel takes the step on trust.
    pub assumed: bool,
}

/// A part of a context.
#[derive(Clone, Debug)]
pub enum Assumption {
    /// Some bindings that the term as shown does not use.
    Omitted,
    /// A variable with its value or type.
    Variable(Name, Formula),
    /// A type variable.
    TypeVariable(Name),
}

/// The forms of judgement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// `ρ ⊢ e ⇒ v`
    Means,
    /// `Γ ⊢ e : A`
    HasType,
    /// `Γ ⊢₂ e : A`
    HasTypeDirectly,
    /// `A <: B`, which has no context.
    Subtype,
}

/// A term, value or type. It displays in the syntax of the source files.
#[derive(Clone, Debug)]
pub enum Formula {
    /// Anything but a table that is worth drawing as one.
    Text(String),
    /// The entries of a table. Tables nest only a few deep.
    Table(Vec<(Formula, Formula)>),
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Formula::Text(text) => f.write_str(text),
            Formula::Table(entries) => {
                f.write_str("{")?;
                for (index, (input, output)) in entries.iter().enumerate() {
                    write!(f, "{}{input} -> {output}", if index == 0 { "" } else { ", " })?;
                }
                f.write_str("}")
            }
        }
    }
}

/// Takes `wanted` if it is free, and otherwise a name like it.
pub fn unused_name(wanted: &Name, taken: &mut HashSet<Name, impl BuildHasher>) -> Name {
    // Numbering from the size of the set finds a free name at once, however many clash.
    let numbered = (taken.len()..).map(|number| Name::from(format!("{wanted}_{number}")));
    let primed = (0..3).map(|primes| Name::from(format!("{wanted}{}", "'".repeat(primes))));
    let free = primed.chain(numbered).find(|name| taken.insert(name.clone()));
    free.expect("the candidates never run out")
}

/// How many nodes of its term a premise shows.
pub const PREMISE_NODES: u64 = 28;

/// A context of up to this many bindings is shown whole.
pub const WHOLE_CONTEXT: usize = 4;

/// How many nodes each child of a tree may show, if `nodes` in all suffice for one each. What a
/// small child does not need goes to the larger ones.
pub fn shares(nodes: u64, sizes: &[u64]) -> Option<Vec<u64>> {
    let mut left = nodes.checked_sub(1).filter(|left| *left >= sizes.len() as u64)?;
    let mut by_size: Vec<usize> = (0..sizes.len()).collect();
    by_size.sort_by_key(|&child| sizes[child]);
    let mut shares = vec![0; sizes.len()];
    for (served, &child) in by_size.iter().enumerate() {
        shares[child] = sizes[child].min(left / (sizes.len() - served) as u64);
        left -= shares[child];
    }
    Some(shares)
}

/// Gives each line that has no site that of a line that has it for a premise.
pub(crate) fn inherit_sites<L>(
    lines: &mut [L],
    parts: fn(&mut L) -> (&mut Option<Site>, &[usize]),
) {
    for index in (0..lines.len()).rev() {
        let (earlier, [line, ..]) = lines.split_at_mut(index) else { continue };
        let (site, premises) = parts(line);
        for &premise in premises {
            if let Some((own @ None, _)) = earlier.get_mut(premise).map(parts) {
                own.clone_from(site);
            }
        }
    }
}
