//! Makes a [`Language`] of any [`Calculus`].

use std::sync::Arc;

use anyhow::Result;
use tabulam_syntax::queries::{self, Db, SourceFile, module};
use tabulam_syntax::{Diagnostic, Digest, ModuleItem, Name, Namespace, Resolved, Site, Span, ast};
use tabulam_untyped::{Budget, Meter, Outcome, Settings};

use super::explain::Subject;
use super::{BareTerm, Calculus, editor, grade, meaning, normalize, run, step};
use crate::db::Database;
use crate::evidence::{Comparison, Explanation};
use crate::language::options::*;
use crate::language::{
    Defined, Description, Item, ItemId, ItemKind, Job, Language, Location, NameInScope, Profile,
    SavedEvidence, Sides, doubt_about_guess, spoiled,
};
use crate::status::Status;

impl<C: Calculus> Language for C {
    fn profile(&self) -> &'static Profile {
        Calculus::profile(self)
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
        if diagnostics.iter().all(|diagnostic| !diagnostic.is_error()) {
            diagnostics.extend(doubt_about_guess(db, file, self));
        }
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

    fn read_evidence(&self, rules: &str, json: &str, meter: &mut Meter) -> Option<SavedEvidence> {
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
        tabulam_syntax::reserved_words(Calculus::profile(self).grammar)
    }

    fn is_unfinished(&self, text: &str) -> bool {
        tabulam_syntax::is_unfinished(text, Calculus::profile(self).grammar)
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
