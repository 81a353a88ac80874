//! Asks the libraries for what there is to show about one item.

use tabulam_syntax::{
    Claim, Diagnostic, Language, Model, Module, ModuleItem, Resolved, Statement, Term,
};
use tabulam_systemf::{ModuleTypes, derivation as typing};
use tabulam_untyped::derivation::{Derivation, Judgement};
use tabulam_untyped::equiv::{Decision, Question, decide};
use tabulam_untyped::{
    Meter, Notation, Outcome, Program, Reason, Semantics, Settings, TypingSystem, Undecided, Value,
    Verdict, check, derive_claim,
};

use crate::budget;
use crate::evidence::Evidence;

/// The item to explain, and how.
pub(super) struct Subject<'a> {
    pub(super) module: &'a Module,
    pub(super) index: usize,
    pub(super) settings: Settings,
    pub(super) typing: TypingSystem,
}

pub(super) enum Explanation {
    Derived {
        evidence: Evidence,
        /// How the conclusion bears on the item, where that is not plain.
        remarks: Vec<String>,
        /// The verdict on the item.
        verdict: Verdict,
    },
    /// A relation between terms is proved, which no derivation shows.
    Related { decision: Decision, verdict: Verdict },
    /// The verdict on the item, with the reason why nothing can be derived.
    Underivable(Outcome),
    /// The item has errors: these, and those of its file.
    Errors(Vec<Diagnostic>),
}

impl<'a> Subject<'a> {
    pub(super) fn item(&self) -> &'a ModuleItem {
        &self.module.items()[self.index]
    }

    pub(super) fn explain(&self) -> Explanation {
        let explained = match (self.item().resolved(), self.module.language()) {
            (Resolved::Claim(claim), Language::Untyped) => self.untyped_claim(claim),
            (Resolved::Claim(claim), Language::SystemF) => self.typed_claim(claim),
            (Resolved::Definition(definition), Language::Untyped) => self.result(definition.body()),
            (Resolved::Definition(_), Language::SystemF) => Ok(self
                .typing_derivation()
                .map_or(Explanation::Errors(Vec::new()), |found| Explanation::of(found, true))),
            (Resolved::Term(open), _) if open.variables.is_empty() => self.result(&open.term),
            _ => Ok(Explanation::Errors(self.module.unbound(self.item()))),
        };
        explained.unwrap_or_else(|undecided| Explanation::Underivable(undecided.into()))
    }

    fn untyped_claim(&self, claim: &Claim) -> Result<Explanation, Undecided> {
        if let Some(question) = Question::of_claim(claim) {
            return self.relation(claim, &question);
        }
        let Some(derivation) = derive_claim(claim, self.typing, &mut self.meter(claim))? else {
            let judge = |claim: &Claim| check(claim, &self.settings, &mut self.meter(claim));
            return Ok(Explanation::underivable(judge(claim), || judge(&claim.negated())));
        };
        let remark = concludes_less(claim, &derivation)
            .then_some("It gives the term a subtype of the type in the claim.");
        Ok(Explanation::of(Evidence::Meaning(derivation), claim.asserted).with_remarks(remark))
    }

    /// The proof of a relation, or the derivation of the positive half of a difference.
    fn relation(&self, claim: &Claim, question: &Question) -> Result<Explanation, Undecided> {
        let decision = decide(question, self.settings.solver, &mut self.meter(claim));
        let outcome = decision.clone().outcome(claim.asserted);
        let verdict = outcome.verdict;
        if let Some((program, value)) = &decision.member
            && let Some(derivation) = program.derive(value, &mut self.meter(claim))?
        {
            let remarks = vec![
                format!("The sides differ: {}.", decision.reason.message),
                "This derives the half that has a value.".into(),
            ];
            let evidence = Evidence::Meaning(derivation);
            return Ok(Explanation::Derived { evidence, remarks, verdict });
        }
        Ok(match decision.truth {
            Some(true) => Explanation::Related { decision, verdict },
            _ => Explanation::Underivable(outcome),
        })
    }

    fn typed_claim(&self, claim: &Claim) -> Result<Explanation, Undecided> {
        let (module, index, meter) = (self.module, self.index, &mut self.meter(claim));
        let types = ModuleTypes::of(module);
        let outcome = types.check(module, index, meter);
        let evidence = match &claim.statement {
            _ if !matches!(outcome.verdict, Verdict::Holds | Verdict::Fails) => None,
            Statement::Typed { .. } => self.typing_derivation(),
            Statement::Member { value, term, env } => {
                let program = Program::of_claim(tabulam_systemf::SEMANTICS, term, env);
                let value = Value::of_literal(value, Model::Siek);
                program.derive(&value, &mut self.meter(claim))?.map(Evidence::Meaning)
            }
            _ => None,
        };
        let negation = || types.check_negation(module, index, &mut self.meter(claim));
        Ok(match evidence {
            Some(evidence) => Explanation::of(evidence, claim.asserted),
            None => Explanation::underivable(outcome, negation),
        })
    }

    fn typing_derivation(&self) -> Option<Evidence> {
        typing::Derivation::of(self.module, self.item()).map(Evidence::Typing)
    }

    /// Derives the number that a closed term gives, or the least value that shows its kind.
    fn result(&self, term: &Term) -> Result<Explanation, Undecided> {
        let semantics = match self.module.language() {
            Language::Untyped => Semantics::of(Model::Siek),
            Language::SystemF => tabulam_systemf::SEMANTICS,
        };
        let program = Program::closed(semantics, term.clone());
        let meter = || budget::meter(self.settings.budget);
        let sample = program.sample(&[], true, &mut meter())?;
        if let Some(value) = sample.values.last()
            && let Some(derivation) = program.derive(value, &mut meter())?
        {
            return Ok(Explanation::of(Evidence::Meaning(derivation), true));
        }
        let mut reason =
            Reason::new(format!("the term {}", sample.behaviour.describe(Notation::Values)));
        if let Some(fault) = sample.behaviour.fault() {
            reason = reason.with_label(fault.site.clone(), fault.kind.to_string());
        }
        Ok(Explanation::Underivable(Outcome::new(Verdict::Fails, reason)))
    }

    fn meter(&self, claim: &Claim) -> Meter<'static> {
        budget::meter(self.settings.budget_for(claim))
    }
}

/// Without subsumption, the type that is derived may be below the one that is claimed.
fn concludes_less(claim: &Claim, derivation: &Derivation) -> bool {
    match (&claim.statement, derivation.steps.last().map(|step| &step.judgement)) {
        (Statement::HasType { ty, .. }, Some(Judgement::Has { value, .. })) => {
            *value != Value::of_literal(ty, Model::Siek)
        }
        _ => false,
    }
}

impl Explanation {
    /// Evidence for a statement that the item asserts, or else refutes.
    fn of(evidence: Evidence, asserted: bool) -> Explanation {
        let verdict = if asserted { Verdict::Holds } else { Verdict::Fails };
        let remark = (!asserted).then_some("The claim fails: it refutes what is derived here.");
        Explanation::Derived { evidence, remarks: Vec::new(), verdict }.with_remarks(remark)
    }

    /// Only a claim that fails comes with a reason, so one that holds takes that of its negation.
    fn underivable(mut outcome: Outcome, negation: impl FnOnce() -> Outcome) -> Explanation {
        if outcome.verdict == Verdict::Holds {
            outcome.reason = negation().reason;
        }
        Explanation::Underivable(outcome)
    }

    fn with_remarks(mut self, more: impl IntoIterator<Item: Into<String>>) -> Explanation {
        if let Explanation::Derived { remarks, .. } = &mut self {
            remarks.extend(more.into_iter().map(Into::into));
        }
        self
    }
}
