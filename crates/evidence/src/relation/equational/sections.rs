//! A checked proof in words: its cases, and in each the lemmas that it uses. What merely evaluates or
//! shows that a call ends is left out.

use indexmap::IndexSet;
use tabulam_kernel::equational::{Certificate, Lemma, Measure, Remark, Remarks, Step};
use tabulam_kernel::symbolic::Value;
use tabulam_syntax::deep;

use super::Notation;
use crate::outline::{Line, Section};
use crate::presentation::ml::Tightness;

/// No more lines than this are drawn for one lemma.
const MAX_LINES: usize = 2_000;

struct Drawing<'d, 'n> {
    certificate: &'d Certificate,
    remarks: &'d Remarks,
    notation: &'d mut Notation<'n>,
    /// The lemmas that are cited, in the order in which they are numbered and drawn.
    cited: IndexSet<usize>,
    lemma: usize,
    /// The index of the next step.
    next: usize,
    lines: Vec<Line>,
}

pub(super) fn sections(
    certificate: &Certificate,
    remarks: &Remarks,
    notation: &mut Notation<'_>,
) -> Vec<Section> {
    let cites = |lemma: &Lemma, index: usize| {
        lemma
            .proof
            .iter()
            .any(|step| matches!(step, Step::Cite { lemma, .. } if *lemma as usize == index))
    };
    let lemmas = &certificate.lemmas;
    let goals: Vec<usize> = (0..lemmas.len())
        .filter(|index| !lemmas.iter().any(|lemma| cites(lemma, *index)))
        .collect();
    // That the sides are functions goes without saying.
    let says_more = |index: &usize| {
        !is_totality(&lemmas[*index])
            || lemmas[*index].proof.iter().any(|step| matches!(step, Step::Cases(..)))
    };
    let goals = if goals.iter().any(says_more) {
        goals.into_iter().filter(says_more).collect()
    } else {
        goals
    };

    let mut drawing = Drawing {
        certificate,
        remarks,
        notation,
        cited: IndexSet::new(),
        lemma: 0,
        next: 0,
        lines: Vec::new(),
    };
    let mut sections: Vec<Section> =
        goals.into_iter().map(|goal| drawing.section("to show", goal)).collect();
    let mut drawn = 0;
    while let Some(&lemma) = drawing.cited.get_index(drawn) {
        drawn += 1;
        sections.push(drawing.section(&format!("lemma {drawn}"), lemma));
    }
    let line = |own: &str| Line { depth: 0, text: format!("`{own}`").into() };
    let lines: Vec<Line> = drawing.notation.locals().lines().map(line).collect();
    sections.extend((!lines.is_empty()).then(|| Section { heading: "where".into(), lines }));
    sections
}

fn is_totality(lemma: &Lemma) -> bool {
    lemma.clause.conclusion.0 == lemma.clause.conclusion.1
}

impl Drawing<'_, '_> {
    fn section(&mut self, title: &str, lemma: usize) -> Section {
        let heading =
            format!("{title}: {}", self.notation.clause(&self.certificate.lemmas[lemma].clause));
        (self.lemma, self.next) = (lemma, 0);
        self.branch(0);
        Section { heading: heading.into(), lines: std::mem::take(&mut self.lines) }
    }

    fn branch(&mut self, depth: usize) {
        let mut said = IndexSet::new();
        let mut by_arithmetic = false;
        while let Some(step) = self.certificate.lemmas[self.lemma].proof.get(self.next) {
            let remark = self.remarks.get(&(self.lemma, self.next)).copied();
            self.next += 1;
            match step {
                Step::Cite { lemma, values } if said.insert((lemma, values)) => {
                    self.cite(*lemma as usize, values, remark, depth)
                }
                Step::Arithmetic { .. } => by_arithmetic = true,
                Step::Cases(value, patterns) => return self.cases(*value, patterns, depth),
                Step::Close => {
                    let means =
                        if by_arithmetic { "evaluation and arithmetic" } else { "evaluation" };
                    let end = if remark == Some(Remark::Absurd) {
                        "this case cannot arise"
                    } else {
                        "the conclusion follows"
                    };
                    return self.say(depth, |_| format!("{end}, by {means}"));
                }
                Step::Cite { .. } | Step::Unfold { .. } | Step::Congruence(..) => {}
                Step::Constructors(..) | Step::Equality(_) | Step::Symmetry(_) => {}
            }
        }
    }

    fn cases(&mut self, value: Value, patterns: &[Value], depth: usize) {
        let named = self.notation.keep_names(usize::MAX);
        for pattern in patterns {
            self.say(depth, |notation| format!("case {}", notation.equation((value, *pattern))));
            deep(|| self.branch(depth + 1));
            self.notation.keep_names(named);
        }
    }

    fn cite(&mut self, index: usize, arguments: &[Value], remark: Option<Remark>, depth: usize) {
        let lemma = &self.certificate.lemmas[index];
        if is_totality(lemma) && lemma.clause.premises.is_empty() && index != self.lemma {
            return;
        }
        let name = if index == self.lemma {
            "the induction hypothesis".into()
        } else {
            format!("lemma {}", self.cited.insert_full(index).0 + 1)
        };
        let variables = lemma.clause.variables(&self.certificate.values);
        let mut pairs: Vec<(Value, Value)> =
            variables.into_iter().zip(arguments.iter().copied()).collect();
        let order = self.certificate.values.unknowns(lemma.clause.sides());
        pairs.sort_by_key(|(variable, _)| order.iter().position(|own| own == variable));
        self.say(depth, |notation| {
            let values = Vec::from_iter(
                pairs
                    .iter()
                    .map(|(_, value)| format!("`{}`", notation.value(*value, Tightness::Match))),
            );
            let at = if values.is_empty() {
                String::new()
            } else {
                format!(" at {}", values.join(", "))
            };
            let mut below = |what, value| {
                format!(", which is below {what}`{}`", notation.value(value, Tightness::Match))
            };
            let descent = match remark {
                Some(Remark::Falls(Measure::Size(value))) => below("the size of ", value),
                Some(Remark::Falls(Measure::Run(value))) => below("the run of ", value),
                Some(Remark::Falls(Measure::Number(value))) => below("", value),
                Some(Remark::Absurd) | None => String::new(),
            };
            format!("use {name}{at}{descent}")
        });
    }

    fn say(&mut self, depth: usize, text: impl FnOnce(&mut Notation<'_>) -> String) {
        match self.lines.len() {
            MAX_LINES => {
                self.lines.push(Line { depth: 0, text: "the rest is in the JSON form".into() })
            }
            count if count < MAX_LINES => {
                self.lines.push(Line { depth, text: text(self.notation).into() })
            }
            _ => {}
        }
    }
}
