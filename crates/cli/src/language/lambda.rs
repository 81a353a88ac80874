//! The languages that `tabulam_syntax` reads. They share their files, terms and engines, so each is
//! only a [`Calculus`], of which [`language`] makes a whole one.

pub(super) mod compare;
pub(super) mod derivation;
pub(super) mod explain;
pub(super) mod meaning;
pub(super) mod optimize;
pub(super) mod run;
pub(super) mod step;

mod editor;
mod grade;
mod language;
mod normalize;
mod scope;

use std::sync::Arc;

use anyhow::Result;
use tabulam_syntax::queries::{Db, SourceFile, module};
use tabulam_syntax::{
    Assertion, Claim, Diagnostic, Model, Module, ModuleItem, Open, Resolved, Term,
};
use tabulam_untyped::{Budget, Dialect, Meter, Outcome, Program, Semantics, Settings, Undecided};

use self::explain::Subject;
use self::step::Annotations;
use super::options::*;
use super::{Description, ItemId, Job, Profile, SavedEvidence, Sides};
use crate::db::Database;
use crate::evidence::{Comparison, Explanation};
use crate::status::Status;

/// The words that start an item.
pub(super) const ITEM_WORDS: &[&str] = &["assert", "refute", "def", "import", "value"];

/// What tells one of these languages from another.
pub(super) trait Calculus: Sync {
    fn profile(&self) -> &'static Profile;

    fn dialect(&self) -> Dialect;

    /// Its semantics in `model`, if it has one there.
    fn semantics(&self, model: Model) -> Option<Semantics>;

    /// The errors in `file` beyond those of reading it.
    fn type_errors<'db>(&self, db: &'db dyn Db, file: SourceFile) -> &'db [Diagnostic];

    /// Whether the types of the language promise that `item` does not go wrong.
    fn is_well_typed(&self, db: &dyn Db, item: ItemId) -> bool;

    /// Adds the type of a definition to `hasher`, unless it has none though it should.
    fn hash_type(&self, db: &dyn Db, id: ItemId, hasher: &mut blake3::Hasher) -> Option<()>;

    fn decide(
        &self,
        db: &dyn Db,
        id: ItemId,
        claim: &Arc<Assertion>,
        settings: &Settings,
    ) -> Outcome;

    fn explain_claim(&self, subject: &Subject, claim: &Claim) -> Result<Explanation, Undecided>;

    /// What there is to show of a claim that is no [`Claim`].
    fn explain_assertion(
        &self,
        subject: &Subject,
        claim: &Assertion,
    ) -> Result<Explanation, Undecided> {
        Ok(subject.verdict_alone(claim))
    }

    /// The verdict on a claim that has no derivation, or on its negation.
    fn judge(&self, subject: &Subject, claim: &Assertion) -> Outcome;

    fn explain_definition(&self, subject: &Subject, body: &Term) -> Result<Explanation, Undecided>;

    /// As [`Language::read_evidence`](super::Language::read_evidence).
    fn read_evidence(&self, rules: &str, json: &str, meter: &mut Meter) -> Option<SavedEvidence>;

    fn compare(
        &self,
        db: &Database,
        sides: &Sides,
        options: &CompareOptions,
        settings: &Settings,
    ) -> Result<Comparison>;

    /// Prints the type of a closed term.
    fn type_of(&self, job: &mut Job, term: &BareTerm, options: &SampleOptions) -> Result<Status>;

    fn optimize(
        &self,
        _job: &mut Job,
        _term: &BareTerm,
        _options: &OptimizeOptions,
    ) -> Result<Status> {
        self.profile().lacks("`optimize`")
    }

    /// The bare term `item` as it is written, if that is more than its erasure.
    fn annotations<'a>(
        &self,
        _module: &'a Module,
        _item: &ModuleItem,
    ) -> Option<Box<dyn Annotations<'a> + 'a>> {
        None
    }

    /// What the closed `term` of an item is.
    fn describe(&self, db: &dyn Db, id: ItemId, term: &Term, budget: Budget)
    -> Option<Description>;
}

/// A sound bare term.
pub(super) struct BareTerm<'a> {
    pub(super) calculus: &'a dyn Calculus,
    pub(super) module: Arc<Module>,
    pub(super) open: Open,
}

impl<'a> BareTerm<'a> {
    fn of(calculus: &'a dyn Calculus, job: &Job) -> BareTerm<'a> {
        let (db, id) = (&job.session.db, job.item.id);
        let module = module(db, id.file).clone();
        let Resolved::Term(open) = module.items()[id.index].resolved().clone() else {
            panic!("a command was given an item that is no sound bare term");
        };
        BareTerm { calculus, module, open }
    }

    /// Gives the term to `treat` if it is closed, and otherwise reports its free variables.
    fn if_closed(
        &self,
        job: &mut Job,
        treat: impl FnOnce(&mut Job, &BareTerm) -> Result<Status>,
    ) -> Result<Status> {
        if self.open.variables.is_empty() {
            return treat(job, self);
        }
        job.refuse(self.module.unbound(&self.module.items()[job.item.id.index]))
    }

    /// Gives the term to `treat`, after a warning for each free variable that looks like a slip.
    fn open_or_closed(
        &self,
        job: &mut Job,
        treat: impl FnOnce(&mut Job, &BareTerm) -> Result<Status>,
    ) -> Result<Status> {
        let warnings = self.module.warnings_in(&self.module.items()[job.item.id.index]);
        Ok(job.session.warn(warnings)?.max(treat(job, self)?))
    }

    /// The closed term as a program in `model`.
    pub(super) fn program(&self, model: Model) -> Result<Program> {
        match self.calculus.semantics(model) {
            Some(semantics) => Ok(Program::closed(semantics, self.open.term.clone())),
            None => anyhow::bail!("{} has only Siek's model", self.calculus.profile().title),
        }
    }
}
