//! The untyped calculus, in `.lam` files.

use std::sync::Arc;

use anyhow::{Result, ensure};
use tabulam_syntax::queries::{Db, SourceFile};
use tabulam_syntax::{Assertion, Claim, Diagnostic, Int, Model, Relation, Statement, Term};
use tabulam_untyped::derivation::{Derivation, Judgement};
use tabulam_untyped::equiv::{Decision, Question, decide, decide_with_proof};
use tabulam_untyped::{
    Behaviour, Budget, Dialect, Meter, Notation, Outcome, Program, Semantics, Settings,
    TypingSystem, Undecided, Value, check, check_assertion, derive_claim, difference_notes,
};

use super::lambda::explain::Subject;
use super::lambda::{BareTerm, Calculus, ITEM_WORDS, compare, meaning, optimize, run};
use super::options::{CompareOptions, OptimizeOptions, SampleOptions};
use super::{Description, ItemId, Job, Profile, SavedEvidence, Scoping, Sides};
use crate::budget;
use crate::db::Database;
use crate::evidence::{Comparison, Explanation};
use crate::status::Status;

pub(super) struct Untyped;

/// A description shows a function's table at the numbers below this.
const DESCRIBED_INPUTS: u8 = 5;

impl Calculus for Untyped {
    fn profile(&self) -> &'static Profile {
        &Profile {
            name: "untyped",
            title: "the untyped language",
            extension: "lam",
            program_extension: "lam",
            grammar: tabulam_syntax::Language::Untyped,
            scoping: Scoping::Unique,
            item_words: ITEM_WORDS,
            typed: false,
        }
    }

    fn dialect(&self) -> Dialect {
        Dialect::UNTYPED
    }

    fn semantics(&self, model: Model) -> Option<Semantics> {
        Some(Semantics::of(model))
    }

    fn type_errors<'db>(&self, _: &'db dyn Db, _: SourceFile) -> &'db [Diagnostic] {
        &[]
    }

    fn is_well_typed(&self, _: &dyn Db, _: ItemId) -> bool {
        false
    }

    fn hash_type(&self, _: &dyn Db, _: ItemId, _: &mut blake3::Hasher) -> Option<()> {
        Some(())
    }

    fn decide(
        &self,
        db: &dyn Db,
        _: ItemId,
        claim: &Arc<Assertion>,
        settings: &Settings,
    ) -> Outcome {
        tabulam_untyped::queries::assertion_verdict(db, claim, settings)
    }

    fn explain_claim(&self, subject: &Subject, claim: &Claim) -> Result<Explanation, Undecided> {
        if let Some(question) = Question::of_claim(claim) {
            return explain_relation(subject, &claim.into(), &question);
        }
        let typing = match subject.options.syntax_directed {
            true => TypingSystem::SyntaxDirected,
            false => TypingSystem::Subsumption,
        };
        let Some(derivation) = derive_claim(claim, typing, &mut subject.meter(claim))? else {
            let judge = |claim: &Claim| check(claim, subject.settings, &mut subject.meter(claim));
            return Ok(Explanation::underivable(judge(claim), || judge(&claim.negated())));
        };
        let remark = concludes_less(claim, &derivation)
            .then_some("It gives the term a subtype of the type in the claim.");
        Ok(Explanation::of(derivation, claim.asserted).with_remarks(remark))
    }

    fn explain_assertion(
        &self,
        subject: &Subject,
        claim: &Assertion,
    ) -> Result<Explanation, Undecided> {
        match Question::of_assertion(claim) {
            Some(question) => explain_relation(subject, claim, &question),
            None => Ok(subject.verdict_alone(claim)),
        }
    }

    fn judge(&self, subject: &Subject, claim: &Assertion) -> Outcome {
        check_assertion(claim, subject.settings, &mut subject.meter(claim))
    }

    fn explain_definition(&self, subject: &Subject, body: &Term) -> Result<Explanation, Undecided> {
        subject.result(body)
    }

    /// Takes any rules, so that it is the one to say which there are.
    fn read_evidence(&self, _: &str, json: &str, meter: &mut Meter) -> Option<SavedEvidence> {
        Some(Derivation::from_json(json, meter).map(|read| Box::new(read) as _).map_err(Into::into))
    }

    fn compare(
        &self,
        db: &Database,
        sides: &Sides,
        options: &CompareOptions,
        settings: &Settings,
    ) -> Result<Comparison> {
        ensure!(
            !options.contextual || options.model == Model::Siek,
            "`--contextual` compares runs by value, so it does not go with `--model {}`",
            options.model.name()
        );
        let [left, right] = compare::terms(db, sides)?;
        let relation = if options.contextual { Relation::Contextual } else { Relation::Equal };
        let question = Question::new(&left, relation, &right).in_model(options.model);
        let meter = &mut budget::meter(settings.budget);
        let mut decision = decide(&question, settings.solver, meter);
        if decision.truth == Some(false) {
            let (variables, left, right) = left.align(&right);
            let sides = tabulam_syntax::Comparison::new(&variables, left, relation.into(), right);
            decision.reason.notes.extend(difference_notes(
                &sides,
                options.model,
                settings.solver,
                meter,
            ));
        }
        Ok(decision.into())
    }

    /// The intersection type that a run shows.
    fn type_of(&self, job: &mut Job, term: &BareTerm, options: &SampleOptions) -> Result<Status> {
        let sample =
            match meaning::Inputs::new(job, term, options)?.sample(job, term, Model::Siek)? {
                Ok(sample) => sample,
                Err(undecided) => return job.undecided(undecided),
            };
        let Some(ty) = sample.values.first() else {
            return run::report_fault(job, &sample.behaviour);
        };
        writeln!(job.session.out, "{}", ty.display(Notation::Types))?;
        meaning::report_gaps(job, &sample)
    }

    fn optimize(
        &self,
        job: &mut Job,
        term: &BareTerm,
        options: &OptimizeOptions,
    ) -> Result<Status> {
        optimize::optimize(job, term, options)
    }

    fn describe(&self, db: &dyn Db, _: ItemId, term: &Term, budget: Budget) -> Option<Description> {
        let hook = || db.unwind_if_revision_cancelled();
        let inputs: Vec<_> = (0..DESCRIBED_INPUTS).map(Int::from).collect();
        let program = Program::closed(Semantics::of(Model::Siek), term.clone());
        let (prose, code) =
            match program.sample(&inputs, false, &mut Meter::new(budget).with_hook(&hook)) {
                Ok(sample) => match (&sample.behaviour, sample.values.first()) {
                    (Behaviour::Stuck(fault), _) => {
                        (format!("Its meaning is empty: {}.", fault.kind), None)
                    }
                    (_, None) => ("Its meaning is empty: it loops.".into(), None),
                    (_, Some(value)) => ("Its meaning has".into(), Some(Description::code(value))),
                },
                Err(why) => (format!("Its meaning is not shown: {why}."), None),
            };
        Some(Description { prose: Some(prose), code })
    }
}

/// The proof of a relation, or the derivation of the positive half of a difference.
fn explain_relation(
    subject: &Subject,
    claim: &Assertion,
    question: &Question,
) -> Result<Explanation, Undecided> {
    let (decision, proof) =
        decide_with_proof(question, subject.settings.solver, &mut subject.meter(claim));
    if let Some(certificate) = proof {
        let remark = format!("It shows that {}.", decision.reason.message);
        return Ok(Explanation::proved(certificate, claim.asserted).with_remarks([remark]));
    }
    let outcome = decision.clone().outcome(claim.asserted);
    let verdict = outcome.verdict;
    if let Some((program, value)) = &decision.member
        && let Some(derivation) = program.derive(value, &mut subject.meter(claim))?
    {
        let remarks = vec![
            format!("The sides differ: {}.", decision.reason.message),
            "This derives the half that has a value.".into(),
        ];
        return Ok(Explanation::Derived { evidence: Box::new(derivation), remarks, verdict });
    }
    Ok(match decision.truth {
        Some(true) => Explanation::Related { comparison: decision.into(), verdict },
        _ => Explanation::Underivable(outcome),
    })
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

impl From<Decision> for Comparison {
    fn from(decision: Decision) -> Comparison {
        let Decision { truth, reason, claims, certified, .. } = decision;
        Comparison { truth, certified, reason, claims }
    }
}
