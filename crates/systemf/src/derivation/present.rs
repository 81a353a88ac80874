//! What a typing derivation proves, and its presentation.

use std::collections::BTreeSet;
use std::fmt;

use tabulam_syntax::deep;
use tabulam_untyped::derivation::presentation::{
    Assumption, Formula, Gloss, Line, PREMISE_NODES, Presentation, Sign, WHOLE_CONTEXT,
};

use super::print::StepPrinter;
use super::{Derivation, TypingRule, Verified};
use crate::Type;

/// Instantiation can double a type again and again, so its text is cut after this many bytes.
const LONGEST_TYPE: usize = 600;

impl Verified<'_> {
    /// The conclusion as an `assert`, after the aliases and definitions that it needs.
    ///
    /// It may be far larger as text than as a graph: see [`excerpt`](tabulam_syntax::excerpt).
    pub fn claim(&self) -> impl fmt::Display + '_ {
        fmt::from_fn(move |f| {
            let mut printer = StepPrinter::new(self.0);
            for ty in printer.aliases.clone() {
                write!(f, "type {ty} = ")?;
                printer.ty(&ty.unaliased(), f)?;
                writeln!(f)?;
            }
            for (body, name) in printer.definitions.clone() {
                write!(f, "def {name} = ")?;
                printer.term(body, None, f)?;
                writeln!(f)?;
            }
            let last = self.0.steps.len() - 1;
            f.write_str("assert ")?;
            printer.term(last, None, f)?;
            f.write_str(" : ")?;
            printer.ty(&self.0.steps[last].ty, f)
        })
    }

    /// The derivation, ready to draw.
    pub fn present(&self) -> Presentation {
        let (mut printer, last) = (StepPrinter::new(self.0), self.0.steps.len() - 1);
        let (aliases, definitions) = (printer.aliases.clone(), printer.definitions.clone());
        let mut glossary = Vec::new();
        for ty in aliases {
            let meaning = formula(&mut printer, &ty.unaliased());
            glossary.push(Gloss { keyword: "type", name: ty.to_string(), meaning });
        }
        let lines = vec![None; self.0.steps.len()];
        let mut walk =
            Walk { derivation: self.0, context: Vec::new(), variables: Vec::new(), lines };
        for (body, name) in definitions {
            let meaning = Formula::Text(printer.text(usize::MAX, |p, f| p.term(body, None, f)));
            glossary.push(Gloss { keyword: "def", name: name.to_string(), meaning });
            walk.step(&mut printer, body, Some(PREMISE_NODES));
        }
        walk.step(&mut printer, last, None);
        Presentation { system: Derivation::SYSTEM.into(), glossary, lines: walk.finish() }
    }
}

/// Goes down from a closed term, so that each line uses the names of the binders above it.
struct Walk<'a> {
    derivation: &'a Derivation,
    context: Vec<Assumption>,
    /// Where each term variable is in the context.
    variables: Vec<usize>,
    lines: Vec<Option<Line>>,
}

impl Walk<'_> {
    fn step(&mut self, printer: &mut StepPrinter, index: usize, nodes: Option<u64>) {
        if self.lines[index].is_some() {
            return;
        }
        let step = &self.derivation.steps[index];
        let subject = printer.text(usize::MAX, |printer, f| printer.term(index, nodes, f));
        self.lines[index] = Some(Line {
            rule: step.rule.name(),
            context: self.shown_context(std::mem::take(&mut printer.printed)),
            subject,
            sign: Sign::HasType,
            result: formula(printer, &step.ty),
            premises: step.premises.clone(),
            site: step.site.clone(),
            assumed: false,
        });
        for &premise in &step.premises {
            match (&step.rule, self.derivation.steps[premise].context == step.context) {
                (TypingRule::Def(_), _) => {}
                (_, true) => deep(|| self.step(printer, premise, Some(PREMISE_NODES))),
                (_, false) => deep(|| self.body(printer, premise)),
            }
        }
    }

    fn body(&mut self, printer: &mut StepPrinter, body: usize) {
        let (entry, variables) = (printer.entry(body), self.variables.len());
        printer.under(entry, |printer, name| {
            self.variables.extend(entry.ty.as_ref().map(|_| self.context.len()));
            self.context.push(match &entry.ty {
                Some(ty) => Assumption::Variable(name, formula(printer, ty)),
                None => Assumption::TypeVariable(name),
            });
            self.step(printer, body, Some(PREMISE_NODES));
        });
        self.context.pop();
        self.variables.truncate(variables);
    }

    /// A short context is shown whole, and of a long one the last entry and the variables in use.
    fn shown_context(&self, used: BTreeSet<usize>) -> Vec<Assumption> {
        let depth = self.context.len();
        let mut shown: BTreeSet<usize> =
            (if depth <= WHOLE_CONTEXT { 0 } else { depth - 1 }..depth).collect();
        shown.extend(used.into_iter().filter_map(|level| self.variables.get(level)));
        let omitted = (shown.len() < depth).then_some(Assumption::Omitted);
        omitted.into_iter().chain(shown.into_iter().map(|at| self.context[at].clone())).collect()
    }

    /// The lines that the walk met, which in a file need not be all, with premises renumbered.
    fn finish(self) -> Vec<Line> {
        let (mut numbers, mut lines) = (Vec::new(), Vec::new());
        for line in self.lines {
            numbers.push(lines.len());
            lines.extend(line.map(|line| Line {
                premises: line.premises.iter().map(|&premise| numbers[premise]).collect(),
                ..line
            }));
        }
        lines
    }
}

fn formula(printer: &mut StepPrinter, ty: &Type) -> Formula {
    Formula::Text(printer.text(LONGEST_TYPE, |printer, f| printer.ty(ty, f)))
}
