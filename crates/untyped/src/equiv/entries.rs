//! The general entries of a term: its meaning, written with letters.

use std::fmt;

use indexmap::IndexSet;
use tabulam_syntax::{Model, Term, deep};

use super::symbolic::{Call, Domain, Engine, Fuel, Path, Printer, Recursion, Sort, Sym};
use crate::{Exhausted, Meter};
use tabulam_kernel::arithmetic::{Unknown, tightened};
use tabulam_prover::effort::{Effort, Stop, Work};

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
const MAX_ARGUMENTS: usize = 8;
const UNROLLINGS: usize = 2;

/// The general entries of a closed term. There are none if it is not a function.
pub fn general_entries(term: &Term, meter: &mut Meter<'_>) -> Result<GeneralEntries, Exhausted> {
    let mut engine = Engine::new(Effort::new(meter), Domain::Model(Model::Siek));
    engine.recursion = Recursion::Unroll(UNROLLINGS);
    engine.effort.allow(20);
    let mut collector = Collector { engine, rows: Vec::new(), complete: true };
    let run = collector.engine.run_of(term, &[]);
    match run.and_then(|run| collector.follow(&Path::default(), &run, &[])) {
        Err(Stop::Exhausted(exhausted)) => Err(exhausted),
        ended => Ok(collector.finish(ended.is_ok())),
    }
}

struct Collector<'m> {
    engine: Engine<'m>,
    rows: Vec<Row>,
    complete: bool,
}

/// One path, from the arguments to a result that is not a closure.
struct Row {
    path: Path,
    arguments: Vec<Sym>,
    result: Sym,
    /// The unknowns that are passed on or returned, so that their tables need names.
    named: IndexSet<Unknown>,
}

impl Collector<'_> {
    /// Follows each path of `call`, and goes on calling for as long as the result is a closure.
    fn follow(&mut self, path: &Path, call: &Call, arguments: &[Sym]) -> Work<()> {
        let runs = self.engine.explore(path, call, Fuel::UNLIMITED)?;
        self.complete &= !runs.cut;
        for (mut path, result) in runs.some() {
            if result.is_closure() && arguments.len() < MAX_ARGUMENTS {
                let argument = self.engine.argument_for(&mut path, [&result, &result]);
                let arguments = [arguments, std::slice::from_ref(&argument)].concat();
                self.follow(&path, &Call { function: result, argument }, &arguments)?;
            } else if !arguments.is_empty() {
                let passed = path.facts().iter().map(|fact| &fact.call.argument);
                let named = self.engine.unknowns(passed.chain([&result]))?;
                self.rows.push(Row { path, arguments: arguments.to_vec(), result, named });
            }
        }
        Ok(())
    }

    fn finish(mut self, ended: bool) -> GeneralEntries {
        self.rows.sort_by_key(|Row { path, .. }| path.constraints().len() + path.facts().len());
        let complete = ended && self.complete && self.rows.len() <= MAX_ENTRIES;
        let write = |row| Writer { printer: Printer::new(&self.engine), row }.entry();
        let entries = self.rows.iter().take(MAX_ENTRIES).map(write);
        GeneralEntries { entries: entries.collect(), complete }
    }
}

struct Writer<'w, 'm> {
    printer: Printer<'w, 'm>,
    row: &'w Row,
}

impl Writer<'_, '_> {
    fn entry(&mut self) -> GeneralEntry {
        let Row { path, arguments, result, .. } = self.row;
        let inputs = arguments.iter().map(|argument| self.pattern(argument)).collect();
        let output = self.operand(result);
        let constraints = path.constraints();
        let constraints = tightened(constraints).unwrap_or_else(|| constraints.to_vec());
        let conditions = constraints.iter().map(|own| self.printer.constraint(own)).collect();
        GeneralEntry { inputs, output, conditions, calls_an_input: !path.facts().is_empty() }
    }

    /// A value where it is first met: a function that was called is written as its table.
    fn pattern(&mut self, value: &Sym) -> String {
        let (Sym::Unknown(unknown), Some(Sort::Function)) = (value, self.row.path.sort_of(value))
        else {
            return self.operand(value);
        };
        let name =
            self.row.named.contains(unknown).then(|| format!("{}@", self.printer.value(value)));
        let facts = self.row.path.facts().iter().filter(|fact| fact.call.function == *value);
        let entries = facts.map(|fact| {
            let input = self.operand(&fact.call.argument);
            format!("{input} -> {}", deep(|| self.pattern(&fact.result)))
        });
        format!("{}{{{}}}", name.unwrap_or_default(), Vec::from_iter(entries).join(", "))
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
