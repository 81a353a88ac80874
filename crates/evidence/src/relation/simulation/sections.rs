//! Puts what the kernel replayed into words.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tabulam_kernel::arithmetic::Poly;
use tabulam_kernel::simulation::{
    Call, Certificate, Choice, Event, Fact, Goal, Induction, Law, Path, Replay, Runs, Seen, Step,
    StepId, Sym,
};
use tabulam_syntax::Name;

use super::{Printer, sign};
use crate::outline::{Line, Section};

/// The proof of a certificate that the kernel has replayed, and then its lemmas and laws.
pub fn sections(certificate: &Certificate, replay: &Replay) -> Vec<Section> {
    let parts =
        replay.events.chunk_by(|_, next| next.depth > 0 || matches!(next.seen, Seen::Use(..)));
    let parts: FxHashMap<StepId, &[Event]> = parts.map(|events| (events[0].step, events)).collect();
    let hints = certificate.hints.iter().cloned();
    let mut writer = Narrator {
        certificate,
        printer: Printer::new(certificate.claim.domain, &replay.store, hints)
            .about(&certificate.claim),
        sections: Vec::new(),
        cited: IndexSet::new(),
        open: Vec::new(),
        alike: FxHashMap::default(),
    };
    writer.find_alike_laws(&replay.events);
    writer.part(parts.get(&StepId(0)).copied().unwrap_or_default());
    let mut next = 0;
    while let Some(id) = writer.cited.get_index(next) {
        next += 1;
        writer.part(parts.get(id).copied().unwrap_or_default());
    }
    if replay.omitted > 0 {
        writer.section(format!(
            "the kernel checked {} more steps, which are not shown",
            replay.omitted
        ));
    }
    writer.sections
}

struct Narrator<'w> {
    certificate: &'w Certificate,
    printer: Printer<'w>,
    sections: Vec<Section>,
    /// The lemmas and laws that have been mentioned, which are numbered in that order.
    cited: IndexSet<StepId>,
    /// The steps that enclose the current one, outermost first.
    open: Vec<Enclosing<'w>>,
    /// For each law, the first that reads the same. One function may be several closures.
    alike: FxHashMap<StepId, StepId>,
}

struct Enclosing<'w> {
    event: &'w Event,
    /// The depth of the lines within it.
    indent: usize,
    /// What those lines may take for granted.
    shown: Option<&'w Path>,
    /// What is said once they are over.
    closing: Option<&'static str>,
}

const MAX_PREMISES: usize = 12;

impl<'w> Narrator<'w> {
    fn find_alike_laws(&mut self, events: &[Event]) {
        let mut first = FxHashMap::default();
        for Event { step, seen, .. } in events {
            if let (Seen::Law(calls), Step::Law(law)) = (seen, self.step(*step)) {
                self.printer.forget();
                let text = self.printer.law(&law.call, &law.form, calls);
                self.alike.insert(*step, *first.entry(text).or_insert(*step));
            }
        }
    }

    fn part(&mut self, events: &'w [Event]) {
        for event in events {
            match &event.seen {
                Seen::Use(id, call) => self.cite(event, *id, call),
                _ => {
                    self.close(event.depth);
                    self.begin(event);
                }
            }
        }
        self.close(0);
    }

    fn close(&mut self, depth: usize) {
        while let Some(last) = self.open.pop_if(|last| last.event.depth >= depth) {
            last.closing.into_iter().for_each(|text| self.line(last.indent, text.into()));
        }
    }

    fn begin(&mut self, event: &'w Event) {
        let step = &self.certificate.steps[event.step.0];
        let (indent, shown) = self.open.last().map_or((0, None), |last| (last.indent, last.shown));
        let mut within = Enclosing { event, indent, shown, closing: None };
        let heading = match (&event.seen, step) {
            (Seen::Terms(names, sides), _) => self.terms(event, names, sides),
            (Seen::Law(calls), Step::Law(law)) => Some(self.law(event.step, law, calls)),
            (Seen::Goal(goal), Step::Lemma(_)) => {
                within.shown = Some(&goal.path);
                Some(self.lemma(event, goal, shown))
            }
            (Seen::Goal(goal), _) if !self.is_trivial(step) => {
                within.shown = Some(&goal.path);
                within.closing = matches!(step, Step::Answer(..)).then_some("so does the right");
                Some(self.case(goal, shown))
            }
            (Seen::Functions([small, large]), _) if !self.is_by_lemma(step) => {
                let (small, empty) =
                    (self.printer.value(small), *large == Call::nothing().function);
                Some(match empty {
                    true => format!("`{small}` has no results:"),
                    false => format!("compare `{small}` with `{}`:", self.printer.value(large)),
                })
            }
            _ => None,
        };
        match heading {
            Some(text) if self.starts_section(event) => self.section(text),
            Some(text) => {
                self.line(indent, text);
                within.indent += 1;
            }
            None => {}
        }
        if let Some(text) = self.method(event) {
            self.line(within.indent, text);
        }
        if runs_of(step)
            .is_some_and(|runs| runs.cases.iter().all(|case| self.step(*case) == &Step::Absurd))
        {
            within.closing = Some("this cannot give a result");
        }
        self.open.push(within);
    }

    fn step(&self, id: StepId) -> &'w Step {
        &self.certificate.steps[id.0]
    }

    /// Whether the step only tidies its goal, or stands for the lemma that compares two closures.
    fn is_trivial(&self, step: &Step) -> bool {
        matches!(step, Step::Equate(..) | Step::Absurd) || self.is_within_comparison(1)
    }

    /// Whether the step compares two functions just by citing a lemma.
    fn is_by_lemma(&self, step: &Step) -> bool {
        let Step::Functions(_, Runs { cases, .. }) = step else { return false };
        let cites = |case| matches!(self.step(case), Step::Answer(advice, None) if matches!(advice[..], [(0, Choice::Cite(_))]));
        matches!(cases[..], [only] if cites(only))
    }

    /// Whether the step this many levels out is such a comparison.
    fn is_within_comparison(&self, levels: usize) -> bool {
        self.open
            .iter()
            .nth_back(levels - 1)
            .is_some_and(|own| self.is_by_lemma(self.step(own.event.step)))
    }

    fn starts_section(&self, event: &Event) -> bool {
        event.depth == 0
            || (event.depth == 1
                && matches!(self.step(self.open[0].event.step), Step::BothWays(..)))
    }

    fn terms(
        &mut self,
        event: &Event,
        names: &[Name],
        sides: &[tabulam_core::Term; 2],
    ) -> Option<String> {
        let (step, claim) = (self.step(event.step), &self.certificate.claim);
        if self.starts_section(event) {
            self.printer.forget();
            let (sign, is_converse) =
                (sign(claim.domain, event.depth == 0 && claim.both_ways), sides[0] != claim.left);
            let [left, right] = if is_converse { ["right", "left"] } else { ["left", "right"] };
            return (event.depth > 0 || !matches!(step, Step::BothWays(..)))
                .then(|| format!("{left} `{sign}` {right}"));
        }
        // A run of congruences is told as one, by the parts that it ends in.
        let is_told = matches!(step, Step::Reduce(..) | Step::Paths(..) | Step::Run);
        if !is_told {
            return None;
        }
        let [left, right] = sides.each_ref().map(|side| self.printer.open_term(side, names));
        let one_way = matches!(step, Step::Paths(..));
        let sign = sign(claim.domain, !one_way && claim.both_ways);
        Some(format!("`{left} {sign} {right}`"))
    }

    /// What the step does, where its inner steps do not say it.
    fn method(&mut self, event: &Event) -> Option<String> {
        Some(match (self.step(event.step), &event.seen) {
            (Step::Same, _) if event.depth == 0 => "the two sides are the same term".into(),
            (Step::Run, _) => "the two sides run to the same result, or the left is stuck".into(),
            (Step::Parts(_), _)
                if self
                    .open
                    .last()
                    .is_none_or(|last| !matches!(self.step(last.event.step), Step::Parts(_))) =>
            {
                "the two sides differ only in these parts:".into()
            }
            (Step::Reduce(left, right, next), _) => {
                let end = if *self.step(*next) == Step::Same { ", to the same term" } else { "" };
                format!(
                    "reduce the left by {} and the right by {}{end}",
                    count(*left),
                    count(*right)
                )
            }
            (Step::Unfold(label, _), Seen::Goal(goal)) => {
                format!("unfold `{}`", self.printer.call(&goal.path.fact(*label).ok()?.call))
            }
            (Step::Determinism(calls, _), Seen::Goal(goal)) => {
                let Step::Calls(first, second, _) = self.step(*calls) else { return None };
                let mut result =
                    |label| Some(self.printer.value(&goal.path.fact(label).ok()?.result));
                format!(
                    "equal calls have equal results, so `{} == {}`",
                    result(*first)?,
                    result(*second)?
                )
            }
            (Step::Lemma(lemma), _) => match &lemma.proof {
                Induction::Measure(measure, _) => {
                    let varying =
                        Sym::Num(Poly::from_terms(measure.varying_terms().iter().cloned()));
                    format!(
                        "by induction on `{}`, which is bounded below",
                        self.printer.value(&varying)
                    )
                }
                Induction::None(_) | Induction::Fuel(_) => return None,
            },
            (Step::Law(_), _) => {
                "each path of the body does as the law says, if the inner calls do".into()
            }
            _ => return None,
        })
    }

    fn cite(&mut self, event: &Event, id: StepId, call: &Call) {
        self.close(event.depth + 1);
        let id = self.alike.get(&id).copied().unwrap_or(id);
        let assumed = self.open.iter().any(|own| own.event.step == id);
        let name = self.name(id);
        let text = match self.step(id) {
            Step::Law(_) if assumed => return,
            _ if self.is_within_comparison(2) && assumed => {
                format!("compare the functions by the induction hypothesis of {name}")
            }
            _ if self.is_within_comparison(2) && self.certificate.theorems.contains(&id) => {
                format!("compare the functions by {name}")
            }
            // It has just been stated and proved here.
            _ if self.is_within_comparison(2) => return,
            _ if assumed => {
                format!("use the induction hypothesis of {name} on `{}`", self.printer.call(call))
            }
            _ => format!("use {name} on `{}`", self.printer.call(call)),
        };
        let indent = self.open.last().map_or(0, |last| last.indent);
        // The paths of a run often come to the same call.
        let line = Line { depth: indent, text: text.clone().into() };
        if self.sections.last().and_then(|section| section.lines.last()) != Some(&line) {
            self.line(indent, text);
        }
    }

    fn name(&mut self, id: StepId) -> String {
        let is_law = |id: &StepId| matches!(self.certificate.steps[id.0], Step::Law(_));
        let index = self.cited.insert_full(id).0;
        let number =
            self.cited.iter().take(index + 1).filter(|own| is_law(own) == is_law(&id)).count();
        format!("{} {number}", if is_law(&id) { "law" } else { "lemma" })
    }

    fn lemma(&mut self, event: &Event, goal: &Goal, shown: Option<&Path>) -> String {
        if event.depth == 0 {
            self.printer.forget();
        }
        let context = Path::default();
        let Step::Lemma(lemma) = self.step(event.step) else { return String::new() };
        let own = &goal.path.facts[goal.path.facts.len() - lemma.premises.len()..];
        let premises = self.premises(shown.unwrap_or(&context), &goal.path, own.iter()).join(", ");
        let conclusion = match goal.right.function == Call::nothing().function {
            true => "a contradiction".into(),
            false => format!(
                "`{} in {}`",
                self.printer.value(&goal.result),
                self.printer.call(&goal.right)
            ),
        };
        match premises.is_empty() {
            true => format!("{}: {conclusion}", self.name(event.step)),
            false => format!("{}: if {premises} then {conclusion}", self.name(event.step)),
        }
    }

    fn law(&mut self, id: StepId, law: &Law, calls: &[Call]) -> String {
        self.printer.forget();
        format!("{}: `{}`", self.name(id), self.printer.law(&law.call, &law.form, calls))
    }

    fn case(&mut self, goal: &Goal, shown: Option<&Path>) -> String {
        let nothing = Path::default();
        let before = shown.unwrap_or(&nothing);
        let facts = goal.path.facts.iter().skip(before.facts.len());
        let premises = self.premises(before, &goal.path, facts).join(", ");
        let result = self.printer.value(&goal.result);
        match premises.is_empty() {
            true => format!("the left gives `{result}`"),
            false => format!("case {premises}: the left gives `{result}`"),
        }
    }

    /// The constraints that `path` has and `before` lacks, and then `facts`.
    fn premises<'f>(
        &mut self,
        before: &Path,
        path: &Path,
        facts: impl Iterator<Item = &'f Fact>,
    ) -> Vec<String> {
        let is_new = |own: &&_| !before.constraints.contains(own);
        let constraints =
            path.constraints.iter().filter(is_new).filter(|own| own.truth().is_none());
        let mut premises: Vec<_> = constraints
            .take(MAX_PREMISES + 1)
            .map(|own| format!("`{}`", self.printer.constraint(own)))
            .collect();
        premises.extend(
            facts.take(MAX_PREMISES + 1).map(|own| format!("`{}`", self.printer.fact(own))),
        );
        if premises.len() > MAX_PREMISES {
            premises.splice(MAX_PREMISES.., ["...".to_owned()]);
        }
        premises
    }

    fn section(&mut self, heading: String) {
        self.sections.push(Section { heading: heading.into(), lines: Vec::new() });
    }

    fn line(&mut self, depth: usize, text: String) {
        if let Some(section) = self.sections.last_mut() {
            section.lines.push(Line { depth, text: text.into() });
        }
    }
}

fn runs_of(step: &Step) -> Option<&Runs> {
    match step {
        Step::Paths(_, runs)
        | Step::Unfold(_, runs)
        | Step::Apply(_, runs)
        | Step::Functions(_, runs) => Some(runs),
        Step::Lemma(lemma) if let Induction::Fuel(runs) = &lemma.proof => Some(runs),
        _ => None,
    }
}

fn count(steps: u32) -> String {
    format!("{steps} {}", if steps == 1 { "step" } else { "steps" })
}
