//! The languages that `tabulam_syntax` reads. They share their files, terms and engines, so each is
//! only a [`Calculus`], and this makes a [`Language`] of it.

pub(super) mod compare;
pub(super) mod derivation;
pub(super) mod explain;
pub(super) mod meaning;
pub(super) mod optimize;
pub(super) mod run;
pub(super) mod step;

mod editor;
mod grade;
mod normalize;
mod scope;

use std::sync::Arc;

use anyhow::Result;
use tabulam_syntax::queries::{self, Db, SourceFile, module};
use tabulam_syntax::{
    Assertion, Claim, Diagnostic, Digest, Model, Module, ModuleItem, Name, Namespace, Open,
    Resolved, Site, Span, Term, ast,
};
use tabulam_untyped::{Budget, Dialect, Meter, Outcome, Program, Semantics, Settings, Undecided};

use self::explain::Subject;
use self::step::Annotations;
use super::options::*;
use super::{
    Defined, Description, Item, ItemId, ItemKind, Job, Language, Location, NameInScope, Profile,
    Sides, spoiled,
};
use crate::db::Database;
use crate::evidence::{Comparison, Evidence, Explanation, Refusal};
use crate::status::Status;

/// The words that start an item.
pub(super) const ITEM_WORDS: &[&str] = &["assert", "refute", "def", "import", "value"];

/// What tells one of these languages from another.
pub(super) trait Calculus: Sync {
    fn profile(&self) -> &'static Profile;

    fn grammar(&self) -> tabulam_syntax::Language;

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

    /// As [`Language::read_evidence`].
    fn read_evidence(
        &self,
        rules: &str,
        json: &str,
        meter: &mut Meter,
    ) -> Option<Result<Box<dyn Evidence>, Refusal>>;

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

impl<C: Calculus> Language for C {
    fn profile(&self) -> &'static Profile {
        Calculus::profile(self)
    }

    fn grammar(&self) -> tabulam_syntax::Language {
        Calculus::grammar(self)
    }

    fn imports(&self, db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
        queries::imports(db, file).clone()
    }

    fn dependencies(&self, db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
        queries::dependencies(db, file).clone()
    }

    fn items(&self, db: &dyn Db, file: SourceFile) -> Vec<Item> {
        let mut imported = queries::imports(db, file)[file.prelude(db).len()..].iter().copied();
        let items = module(db, file).items().iter().enumerate().map(|(index, item)| Item {
            id: ItemId { file, index },
            span: item.span(),
            line: item.line(),
            kind: kind_of(item, &mut imported),
            sound: !matches!(item.resolved(), Resolved::Broken),
        });
        items.collect()
    }

    fn diagnostics(&self, db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
        let module = module(db, file);
        let mut diagnostics =
            [module.diagnostics(), self.type_errors(db, file), &module.warnings()].concat();
        diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
        diagnostics
    }

    fn free_variable_warnings(&self, db: &dyn Db, term: ItemId) -> Vec<Diagnostic> {
        let module = module(db, term.file);
        module.warnings_in(&module.items()[term.index])
    }

    fn decide(&self, db: &dyn Db, id: ItemId, settings: &Settings) -> Outcome {
        let claim = module(db, id.file).items()[id.index].resolved().assertion();
        claim.map_or_else(spoiled, |claim| Calculus::decide(self, db, id, &claim, settings))
    }

    fn locate(&self, db: &dyn Db, id: ItemId, site: &Site) -> Option<Location> {
        let module = module(db, id.file);
        let (owner, item) = match &site.owner {
            Some((namespace, name)) => module.lookup(*namespace, name)?,
            None => (&**module, &module.items()[id.index]),
        };
        Some(Location { file: db.source(owner.path()), span: item.span_of(site.node) })
    }

    fn explain(
        &self,
        db: &dyn Db,
        id: ItemId,
        options: &ExplainOptions,
        settings: &Settings,
    ) -> Explanation {
        let module = module(db, id.file);
        Subject { calculus: self, module, index: id.index, options, settings }.explain()
    }

    fn read_evidence(
        &self,
        rules: &str,
        json: &str,
        meter: &mut Meter,
    ) -> Option<Result<Box<dyn Evidence>, Refusal>> {
        Calculus::read_evidence(self, rules, json, meter)
    }

    fn compare(
        &self,
        db: &Database,
        sides: &Sides,
        options: &CompareOptions,
        settings: &Settings,
    ) -> Result<Comparison> {
        Calculus::compare(self, db, sides, options, settings)
    }

    fn with_submission(
        &self,
        db: &Database,
        spec: SourceFile,
        submission: SourceFile,
    ) -> SourceFile {
        grade::with_submission(db, spec, submission)
    }

    fn essence(&self, db: &dyn Db, claim: ItemId) -> Option<Digest> {
        grade::essence(self, db, claim)
    }

    fn decide_step(
        &self,
        db: &dyn Db,
        proved: ItemId,
        claim: ItemId,
        settings: &Settings,
    ) -> Option<Outcome> {
        // A typed relation is decided with the types of its item, and a step has no item.
        let step = grade::step(db, proved, claim).filter(|_| !Calculus::profile(self).typed)?;
        Some(Calculus::decide(self, db, claim, &Arc::new(step), settings))
    }

    fn run(&self, job: &mut Job) -> Result<Status> {
        BareTerm::of(self, job).if_closed(job, run::run)
    }

    fn type_of(&self, job: &mut Job, options: &SampleOptions) -> Result<Status> {
        BareTerm::of(self, job)
            .if_closed(job, |job, term| Calculus::type_of(self, job, term, options))
    }

    fn meaning(&self, job: &mut Job, options: &MeaningOptions) -> Result<Status> {
        BareTerm::of(self, job).if_closed(job, |job, term| meaning::meaning(job, term, options))
    }

    fn step(&self, job: &mut Job, options: &StepOptions) -> Result<Status> {
        BareTerm::of(self, job).open_or_closed(job, |job, term| step::step(job, term, options))
    }

    fn normalize(&self, job: &mut Job, options: &NormalizeOptions) -> Result<Status> {
        BareTerm::of(self, job)
            .open_or_closed(job, |job, term| normalize::normalize(job, term, options))
    }

    fn optimize(&self, job: &mut Job, options: &OptimizeOptions) -> Result<Status> {
        BareTerm::of(self, job)
            .open_or_closed(job, |job, term| Calculus::optimize(self, job, term, options))
    }

    fn describe(&self, db: &dyn Db, id: ItemId, budget: Budget) -> Option<Description> {
        let term = match module(db, id.file).items()[id.index].resolved() {
            Resolved::Definition(definition) => definition.body(),
            Resolved::Term(open) if open.variables.is_empty() => &open.term,
            _ => return None,
        };
        Calculus::describe(self, db, id, term, budget)
    }

    fn referent(&self, db: &dyn Db, id: ItemId, offset: u32) -> Option<(Span, Location)> {
        editor::referent(db, id, offset)
    }

    fn names_at(&self, db: &dyn Db, file: SourceFile, offset: u32) -> Vec<NameInScope> {
        editor::names_at(db, file, offset)
    }

    fn uses(&self, db: &dyn Db, id: ItemId) -> Vec<(Namespace, Name)> {
        let uses = module(db, id.file).items()[id.index].uses();
        uses.map(|(_, namespace, name)| (namespace, name.clone())).collect()
    }

    fn reserved_words(&self) -> &'static [&'static str] {
        tabulam_syntax::reserved_words(Calculus::grammar(self))
    }

    fn is_unfinished(&self, text: &str) -> bool {
        tabulam_syntax::is_unfinished(text, Calculus::grammar(self))
    }
}

/// `imported` has the files that this item and those after it import.
fn kind_of(item: &ModuleItem, imported: &mut impl Iterator<Item = SourceFile>) -> ItemKind {
    let syntax = item.syntax();
    if let Some((namespace, ident)) = syntax.defines() {
        let (name, span) = (ident.name.clone(), item.span_of(ident.node));
        return ItemKind::Definition(vec![Defined { namespace, name, span }]);
    }
    match &syntax.kind {
        ast::ItemKind::Import(path, _) => imported
            .next()
            .map_or(ItemKind::Unreadable, |file| ItemKind::Import { file, path: path[..].into() }),
        ast::ItemKind::Term(_) => ItemKind::Term,
        _ if syntax.is_claim() => ItemKind::Claim {
            label: syntax.label().map(Box::from),
            digest: item.resolved().digest().copied(),
            open: syntax.is_open(),
        },
        _ => ItemKind::Unreadable,
    }
}
