//! System F with `fix`, in `.sf` files.

use std::fmt::Display;
use std::sync::Arc;

use anyhow::{Result, ensure};
use tabulam_evidence::figure::Figure;
use tabulam_syntax::queries::{Db, SourceFile, module};
use tabulam_syntax::{
    Assertion, Claim, Diagnostic, Model, Module, ModuleItem, Observation, Proposition, Statement,
    Term,
};
use tabulam_systemf::{Annotated, DIALECT, ModuleTypes, SEMANTICS, derivation as typing, queries};
use tabulam_untyped::derivation::envelope::{FormatError, RowFault};
use tabulam_untyped::derivation::{Derivation, System};
use tabulam_untyped::reduce::Rule;
use tabulam_untyped::{
    Budget, Dialect, Meter, Outcome, Program, Reason, Semantics, Settings, Undecided, Value,
    Verdict,
};

use super::lambda::explain::Subject;
use super::lambda::step::Annotations;
use super::lambda::{BareTerm, Calculus, ITEM_WORDS, compare};
use super::options::{CompareOptions, SampleOptions};
use super::{Description, ItemId, Job, Profile, SavedEvidence, Scoping, Sides, spoiled};
use crate::db::Database;
use crate::evidence::{Checked, Comparison, Evidence, Explanation, Refusal, steps_in};
use crate::status::Status;

pub(super) struct SystemF;

/// A type that shares its parts can be small to hold and endless to print.
const MOST_PRINTED_NODES: u64 = 10_000_000;

impl Calculus for SystemF {
    fn profile(&self) -> &'static Profile {
        &Profile {
            name: "typed",
            title: "System F",
            extension: "sf",
            program_extension: "sf",
            grammar: tabulam_syntax::Language::SystemF,
            scoping: Scoping::Unique,
            item_words: ITEM_WORDS,
            typed: true,
        }
    }

    fn dialect(&self) -> Dialect {
        DIALECT
    }

    fn semantics(&self, model: Model) -> Option<Semantics> {
        (model == Model::Siek).then_some(SEMANTICS)
    }

    fn type_errors<'db>(&self, db: &'db dyn Db, file: SourceFile) -> &'db [Diagnostic] {
        queries::diagnostics(db, file)
    }

    fn is_well_typed(&self, db: &dyn Db, id: ItemId) -> bool {
        queries::type_of(db, id.file, id.index).is_ok()
    }

    fn hash_type(&self, db: &dyn Db, id: ItemId, hasher: &mut blake3::Hasher) -> Option<()> {
        let ty = queries::type_of(db, id.file, id.index).ok()?;
        hasher.update(ty.digest().as_bytes());
        (!queries::rests_on_ill_typed(db, id.file, id.index)).then_some(())
    }

    fn decide(&self, db: &dyn Db, id: ItemId, _: &Arc<Assertion>, settings: &Settings) -> Outcome {
        match queries::rests_on_ill_typed(db, id.file, id.index) {
            true => spoiled(),
            false => queries::verdict(db, id.file, id.index, settings),
        }
    }

    fn explain_claim(&self, subject: &Subject, claim: &Claim) -> Result<Explanation, Undecided> {
        if matches!(claim.statement, Statement::Relates { .. }) {
            return self.explain_assertion(subject, &claim.into());
        }
        let (module, index) = (subject.module, subject.index);
        let types = ModuleTypes::of(module);
        let outcome = types.check(module, index, &mut subject.meter(claim));
        let derived = match &claim.statement {
            _ if !matches!(outcome.verdict, Verdict::Holds | Verdict::Fails) => None,
            Statement::Typed { .. } => explain_typing(subject, claim.asserted),
            Statement::Member { value, term, env } => {
                let program = Program::of_claim(SEMANTICS, term, env);
                let value = Value::of_literal(value, Model::Siek);
                explain_member(subject, claim, &program, &value)?
            }
            _ => None,
        };
        let negation = || types.check_negation(module, index, &mut subject.meter(claim));
        Ok(derived.unwrap_or_else(|| Explanation::underivable(outcome, negation)))
    }

    fn explain_assertion(
        &self,
        subject: &Subject,
        claim: &Assertion,
    ) -> Result<Explanation, Undecided> {
        let shown = if let Proposition::Basic(Statement::Observes { term, observation }) =
            &claim.statement
        {
            let program = Program::closed(SEMANTICS, term.clone());
            let member = |value| explain_member(subject, claim, &program, &value);
            match observation {
                Observation::Num(number) => member(Value::Num(number.clone()))?,
                Observation::Fun => member(Value::table([]))?,
                // That every result is `wrong` is more than a derivation of one shows.
                Observation::Bad => None,
            }
        } else {
            let (types, meter) = (ModuleTypes::of(subject.module), &mut subject.meter(claim));
            let certificate = types.prove(subject.module, subject.index, meter);
            certificate.map(|certificate| Explanation::proved(certificate, claim.asserted))
        };
        Ok(shown.unwrap_or_else(|| subject.verdict_alone(claim)))
    }

    fn judge(&self, subject: &Subject, claim: &Assertion) -> Outcome {
        let (types, meter) = (ModuleTypes::of(subject.module), &mut subject.meter(claim));
        match subject.item().resolved().digest() == Some(&claim.digest) {
            true => types.check(subject.module, subject.index, meter),
            false => types.check_negation(subject.module, subject.index, meter),
        }
    }

    fn annotations<'a>(
        &self,
        module: &'a Module,
        item: &ModuleItem,
    ) -> Option<Box<dyn Annotations<'a> + 'a>> {
        Some(Box::new(Annotated::of(module, item)?))
    }

    fn explain_definition(&self, subject: &Subject, _: &Term) -> Result<Explanation, Undecided> {
        Ok(explain_typing(subject, true).unwrap_or(Explanation::Errors(Vec::new())))
    }

    fn read_evidence(&self, rules: &str, json: &str, meter: &mut Meter) -> Option<SavedEvidence> {
        let read: Result<Box<dyn Evidence>, _> = match rules {
            typing::Derivation::RULES => {
                typing::Derivation::from_json(json, meter).map(|read| Box::new(read) as _)
            }
            "dialect" => read_membership(json, meter).map(|read| Box::new(read) as _),
            _ => return None,
        };
        Some(read.map_err(Refusal::from))
    }

    fn compare(
        &self,
        db: &Database,
        sides: &Sides,
        options: &CompareOptions,
        settings: &Settings,
    ) -> Result<Comparison> {
        ensure!(options.model == Model::Siek, "System F has only Siek's model");
        Comparison::of_last_claim(db, compare::as_claim(db, sides), settings)
    }

    fn type_of(&self, job: &mut Job, _: &BareTerm, _: &SampleOptions) -> Result<Status> {
        match queries::type_of(&job.session.db, job.item.id.file, job.item.id.index) {
            Ok(ty) if ty.printed_size() > MOST_PRINTED_NODES => {
                let message = format!(
                    "the type has more than the {MOST_PRINTED_NODES} nodes that can be printed"
                );
                job.fail("limit", Reason::new(message).with_note(format!("it starts with {ty:?}")))
            }
            Ok(ty) => {
                writeln!(job.session.out, "{ty}")?;
                Ok(Status::Success)
            }
            Err(errors) => job.refuse(errors),
        }
    }

    fn describe(&self, db: &dyn Db, id: ItemId, _: &Term, _: Budget) -> Option<Description> {
        let ty = queries::type_of(db, id.file, id.index).ok()?;
        let defined = module(db, id.file).items()[id.index].syntax().defines();
        let name = defined.map_or("_", |(_, ident)| ident.name.as_str());
        Some(Description {
            prose: None,
            code: Some(Description::code(format_args!("{name} : {ty}"))),
        })
    }
}

fn explain_typing(subject: &Subject, asserted: bool) -> Option<Explanation> {
    Some(Explanation::of(typing::Derivation::of(subject.module, subject.item())?, asserted))
}

fn explain_member<S>(
    subject: &Subject,
    claim: &Claim<S>,
    program: &Program,
    value: &Value,
) -> Result<Option<Explanation>, Undecided> {
    let derivation = program.derive(value, &mut subject.meter(claim))?;
    Ok(derivation.map(|derivation| Explanation::of(derivation, claim.asserted)))
}

fn read_membership(json: &str, meter: &mut Meter) -> Result<Derivation, FormatError> {
    let derivation = Derivation::from_json(json, meter)?;
    match derivation.system {
        // Its conclusion would print as a claim about System F, and might be false there.
        System::Dialect(dialect) if dialect != DIALECT => {
            let fault = RowFault::not_a(&format!("{dialect:?}"), "the dialect of System F");
            Err(FormatError::Row { row: "system".into(), fault })
        }
        _ => Ok(derivation),
    }
}

impl<'a> Annotations<'a> for Annotated<'a> {
    fn follow(
        self: Box<Self>,
        rule: &Rule,
        path: &[usize],
        erased: &Term,
    ) -> Option<Box<dyn Annotations<'a> + 'a>> {
        Some(Box::new(Annotated::follow(*self, rule, path, erased)?))
    }

    fn remark(&self) -> Option<&str> {
        self.substitution()
    }

    fn marked<'s>(
        &'s self,
        path: &'s [usize],
        marks: &'static [&'static str; 2],
    ) -> Box<dyn Display + 's> {
        Box::new(Annotated::marked(self, path, marks))
    }
}

impl Evidence for typing::Derivation {
    fn description(&self) -> String {
        steps_in(self.step_count(), typing::Derivation::SYSTEM)
    }

    fn to_json(&self) -> String {
        typing::Derivation::to_json(self)
    }

    fn verify(&self, meter: &mut Meter) -> Result<Box<dyn Checked + '_>, Refusal> {
        Ok(Box::new(typing::Derivation::verify(self, meter)?))
    }
}

impl Checked for typing::Verified<'_> {
    fn present(&self) -> Figure {
        typing::Verified::present(self).into()
    }

    fn claim(&self) -> Box<dyn Display + '_> {
        Box::new(typing::Verified::claim(self))
    }
}
