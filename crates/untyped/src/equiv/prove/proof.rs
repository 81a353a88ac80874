//! The steps of a proof, and how they read.

use indexmap::IndexSet;

use super::Notebook;
use super::goal::Goal;
use crate::equiv::symbolic::{Call, Engine, Fact, Path, Printer, Sym};

/// An outline: each step with its depth.
#[derive(Clone, Default)]
pub(crate) struct Proof {
    steps: Vec<(usize, Step)>,
    depth: usize,
}

#[derive(Clone)]
pub(super) enum Step {
    /// The steps under this one prove the hypothesis with this index.
    Induction(usize),
    /// The steps under this one show the goal, which adds to the given path.
    Case(Path, Goal),
    /// The right side gives the result.
    Answered,
    NoResult,
    Unfold,
    /// The hypothesis or theorem with this index is used on a call.
    Apply(usize, Call),
    /// What was to be shown is the theorem with this index.
    Recall(usize),
    Deterministic(Sym, Sym),
    Total(Call),
}

const MAX_LINES: usize = 120;

impl Proof {
    pub(super) fn note(&mut self, step: Step) {
        self.steps.push((self.depth, step));
    }

    pub(super) fn begin(&mut self, step: Step) {
        self.note(step);
        self.depth += 1;
    }

    pub(super) fn end(&mut self) {
        self.depth -= 1;
    }

    pub(super) fn len(&self) -> usize {
        self.steps.len()
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.steps.truncate(length);
    }

    pub(super) fn split_off(&mut self, length: usize) -> Proof {
        let steps = self.steps.drain(length..).map(|(depth, step)| (depth - self.depth, step));
        Proof { steps: steps.collect(), depth: 0 }
    }
}

impl Notebook {
    /// Each of `proofs` under its heading, and then the lemmas that they use.
    pub(crate) fn write(&self, engine: &Engine, proofs: &[(String, &Proof)]) -> Vec<String> {
        let mut writer = Writer::new(self, engine);
        let mut sections = Vec::new();
        for (heading, proof) in proofs {
            writer.printer.forget();
            sections.push(format!("{heading}{}", writer.outline(proof, 1)));
        }
        let mut next = 0;
        while let Some(&id) = writer.cited.get_index(next) {
            next += 1;
            if let Some((_, proof)) = self.theorems.iter().find(|(own, _)| *own == id) {
                writer.printer.forget();
                sections.push(writer.outline(proof, 0).trim_start().to_owned());
            }
        }
        sections
    }

    /// The last goal that could not be shown.
    pub(crate) fn open_goal(&self, engine: &Engine) -> Option<String> {
        let goal = self.stuck.as_ref()?;
        let mut writer = Writer::new(self, engine);
        let mut lines: Vec<_> = writer
            .premises(&Path::default(), &goal.path)
            .iter()
            .map(|own| format!("given {own}"))
            .collect();
        lines.push(format!("show  {}", writer.conclusion(goal)));
        Some(lines.join("\n"))
    }
}

struct Writer<'a, 'm> {
    notebook: &'a Notebook,
    printer: Printer<'a, 'm>,
    /// The lemmas that have been mentioned, which are numbered in that order.
    cited: IndexSet<usize>,
    /// The inductions that enclose the current step, with their depths.
    open: Vec<(usize, usize)>,
}

const MAX_PREMISES: usize = 12;

impl<'a, 'm> Writer<'a, 'm> {
    fn new(notebook: &'a Notebook, engine: &'a Engine<'m>) -> Self {
        Writer { notebook, printer: Printer::new(engine), cited: IndexSet::new(), open: Vec::new() }
    }

    fn outline(&mut self, proof: &Proof, indent: usize) -> String {
        let mut text = String::new();
        for (depth, step) in proof.steps.iter().take(MAX_LINES) {
            self.open.retain(|(_, outer)| outer < depth);
            text += &format!("\n{}{}", "  ".repeat(indent + depth), self.step(step, *depth));
        }
        if proof.len() > MAX_LINES {
            text += &format!("\n{}and {} more steps", "  ".repeat(indent), proof.len() - MAX_LINES);
        }
        self.open.clear();
        text
    }

    fn step(&mut self, step: &Step, depth: usize) -> String {
        match step {
            Step::Induction(id) => {
                self.open.push((*id, depth));
                let goal = &self.notebook.hypotheses[*id].goal;
                let premises =
                    self.premises(&self.notebook.hypotheses[*id].context, &goal.path).join(", ");
                format!("lemma {}: if {premises} then {}", self.number(*id), self.conclusion(goal))
            }
            Step::Case(before, goal) => {
                let premises = self.premises(before, &goal.path).join(", ");
                let result = self.printer.value(&goal.result);
                match premises.is_empty() {
                    true => format!("the left gives {result}"),
                    false => format!("case {premises}: the left gives {result}"),
                }
            }
            Step::Answered => "so does the right".into(),
            Step::NoResult => "this cannot give a result".into(),
            Step::Unfold => "unfold the recursive calls".into(),
            Step::Apply(id, call) => {
                let assumed = self.open.iter().any(|(own, _)| own == id);
                let source = if assumed { "the induction hypothesis of " } else { "" };
                format!("use {source}lemma {} on {}", self.number(*id), self.printer.call(call))
            }
            Step::Recall(id) => format!("compare the functions by lemma {}", self.number(*id)),
            Step::Deterministic(first, second) => {
                let [first, second] = [first, second].map(|result| self.printer.value(result));
                format!("equal calls have equal results, so {first} == {second}")
            }
            Step::Total(call) => {
                format!("{} ends with a number, by a measure that falls", self.printer.call(call))
            }
        }
    }

    fn number(&mut self, id: usize) -> usize {
        self.cited.insert_full(id).0 + 1
    }

    /// What `path` has and `before` lacks.
    fn premises(&mut self, before: &Path, path: &Path) -> Vec<String> {
        let is_new = |fact: &&Fact| {
            fact.is_live()
                && before
                    .facts()
                    .iter()
                    .all(|old| old.call != fact.call || old.result != fact.result)
        };
        let constraints =
            path.constraints().iter().filter(|own| !before.constraints().contains(own));
        let mut premises: Vec<_> =
            constraints.take(MAX_PREMISES + 1).map(|own| self.printer.constraint(own)).collect();
        premises.extend(
            path.facts()
                .iter()
                .filter(is_new)
                .take(MAX_PREMISES + 1)
                .map(|own| self.printer.fact(own)),
        );
        if premises.len() > MAX_PREMISES {
            premises.splice(MAX_PREMISES.., ["...".to_owned()]);
        }
        premises
    }

    fn conclusion(&mut self, goal: &Goal) -> String {
        if goal.right.function == Call::nothing().function {
            return "a contradiction".into();
        }
        let result = self.printer.value(&goal.result);
        format!("{result} in {}", self.printer.call(&goal.right))
    }
}
