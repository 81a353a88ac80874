//! The general entries of a term: its meaning, written with letters.

use std::fmt;

use tabulam_core::{Shapes, lower};
use tabulam_evidence::relation::simulation::Printer;
use tabulam_kernel::arithmetic::tightened;
use tabulam_kernel::simulation::{Domain, Sort, Sym};
use tabulam_prover::simulation::{GeneralRun, GeneralRuns, general_runs};
use tabulam_syntax::{Model, Term, deep};

use crate::{Exhausted, Meter};

/// The forms that the entries of a function take in Siek's model.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GeneralEntries {
    /// One for each path through the term, the simplest first.
    pub entries: Vec<GeneralEntry>,
    /// False if recursion or size left some paths out.
    pub complete: bool,
}

/// The entries that one path gives. It prints as `{1 -> a, 2 -> b} -> a + b`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GeneralEntry {
    /// The least that each argument must be. A λ in it stands for any of that λ's tables.
    pub inputs: Vec<String>,
    /// The result.
    pub output: String,
    /// What the letters must satisfy.
    pub conditions: Vec<String>,
    /// Whether some input is a table, so that no entry at numbers shows this one.
    pub calls_an_input: bool,
}

const MAX_ENTRIES: usize = 8;

/// The general entries of a closed term. There are none if it is not a function.
pub fn general_entries(term: &Term, meter: &mut Meter<'_>) -> Result<GeneralEntries, Exhausted> {
    let term = lower(term, Shapes::Plain);
    let GeneralRuns { runs, complete, store, hints } = general_runs(&term, meter)?;
    let printer = || Printer::new(Domain::Model(Model::Siek), &store, Printer::hints(&hints));
    let write = |run| EntryWriter { printer: printer(), run, demands: Vec::new() }.entry();
    let entries = runs.iter().take(MAX_ENTRIES).map(write).collect();
    Ok(GeneralEntries { entries, complete: complete && runs.len() <= MAX_ENTRIES })
}

struct EntryWriter<'w> {
    printer: Printer<'w>,
    run: &'w GeneralRun,
    /// What each function that is written by its name must have.
    demands: Vec<String>,
}

impl EntryWriter<'_> {
    fn entry(&mut self) -> GeneralEntry {
        let GeneralRun { path, arguments, result, .. } = self.run;
        let inputs = arguments.iter().map(|argument| self.pattern(argument)).collect();
        let output = self.operand(result);
        let constraints = &path.constraints;
        let constraints = tightened(constraints).unwrap_or_else(|| constraints.to_vec());
        let mut conditions = std::mem::take(&mut self.demands);
        conditions.extend(constraints.iter().map(|own| self.printer.constraint(own)));
        GeneralEntry { inputs, output, conditions, calls_an_input: !path.facts.is_empty() }
    }

    /// A value where it is first met: a function that was called is written as its table, unless
    /// it needs a name because it is passed on too.
    fn pattern(&mut self, value: &Sym) -> String {
        let (Sym::Unknown(unknown), Some(Sort::Function)) = (value, self.run.path.sort_of(value))
        else {
            return self.operand(value);
        };
        let name = self.run.passed_on.contains(unknown).then(|| self.printer.value(value));
        let facts = self.run.path.facts.iter().filter(|fact| fact.call.function == *value);
        let entries = facts.map(|fact| {
            let input = self.operand(&fact.call.argument);
            format!("{input} -> {}", deep(|| self.pattern(&fact.result)))
        });
        let table = format!("{{{}}}", Vec::from_iter(entries).join(", "));
        let Some(name) = name else { return table };
        self.demands.push(format!("{name} has {table}"));
        name
    }

    fn operand(&mut self, value: &Sym) -> String {
        let text = self.printer.value(value);
        if text.starts_with('\\') { format!("({text})") } else { text }
    }
}

impl fmt::Display for GeneralEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, input) in self.inputs.iter().enumerate() {
            write!(f, "{}{input} -> ", if index == 0 { "" } else { "{" })?;
        }
        write!(f, "{}{}", self.output, "}".repeat(self.inputs.len().saturating_sub(1)))?;
        if !self.conditions.is_empty() {
            write!(f, "  if {}", self.conditions.join(", "))?;
        }
        Ok(())
    }
}
