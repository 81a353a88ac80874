//! ML, in `.tml` and `.ml` files.

mod editor;
mod link;
mod meaning;
mod terms;

use std::sync::Arc;

use anyhow::{Result, ensure};
use tabulam_ml::queries::{self, module};
use tabulam_ml::{ModuleItem, Task};
use tabulam_syntax::queries::{Db, SourceFile, locate, reachable};
use tabulam_syntax::{Diagnostic, Digest, Label, Model, Name, Namespace, Site, Span};
use tabulam_untyped::{Budget, Meter, Outcome, Settings};

use super::options::*;
use super::{
    Defined, Description, Item, ItemId, ItemKind, Job, Language, Location, NameInScope, Profile,
    SavedEvidence, Scoping, Sides, spoiled,
};
use crate::db::Database;
use crate::evidence::{Comparison, Explanation};
use crate::status::Status;

pub(super) struct Ml;

impl Language for Ml {
    fn profile(&self) -> &'static Profile {
        &Profile {
            name: "ml",
            title: "ML",
            extension: "tml",
            program_extension: "ml",
            grammar: tabulam_syntax::Language::Untyped,
            scoping: Scoping::Sequential { terminator: ";;" },
            item_words: &["refute", "import"],
            typed: true,
        }
    }

    fn imports(&self, db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
        queries::imports(db, file).clone()
    }

    fn dependencies(&self, db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
        let reached = |file| reachable(file, |file| queries::imports(db, file));
        let mut files = reached(file);
        if files.contains(&file) {
            files.retain(|&other| !reached(other).contains(&file));
        }
        // An import in another language is an error of its importer, and brings nothing.
        files.retain(|other| tabulam_syntax::Language::of_path(other.path(db)).is_none());
        files
    }

    fn items(&self, db: &dyn Db, file: SourceFile) -> Vec<Item> {
        let items = module(db, file).items().iter().enumerate().map(|(index, item)| Item {
            id: ItemId { file, index },
            span: item.span(),
            line: item.line(),
            kind: kind_of(db, file, item),
            sound: item.task().is_some() || item.causes().is_empty(),
        });
        items.collect()
    }

    fn diagnostics(&self, db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
        module(db, file).diagnostics().to_vec()
    }

    fn decide(&self, db: &dyn Db, claim: ItemId, settings: &Settings) -> Outcome {
        let decide = |task| queries::verdict(db, task, settings.budget, settings.solver);
        task(db, claim).map_or_else(spoiled, decide)
    }

    fn locate(&self, db: &dyn Db, item: ItemId, site: &Site) -> Option<Location> {
        Some(location(db, &task(db, item)?.locate(site)?))
    }

    fn explain(
        &self,
        db: &dyn Db,
        id: ItemId,
        _: &ExplainOptions,
        settings: &Settings,
    ) -> Explanation {
        match task(db, id) {
            Some(task) => meaning::explain(task, settings.budget, || self.decide(db, id, settings)),
            None => Explanation::Errors(Vec::new()),
        }
    }

    fn read_evidence(&self, rules: &str, json: &str, meter: &mut Meter) -> Option<SavedEvidence> {
        meaning::read_evidence(rules, json, meter)
    }

    fn compare(
        &self,
        db: &Database,
        sides: &Sides,
        options: &CompareOptions,
        settings: &Settings,
    ) -> Result<Comparison> {
        ensure!(options.model == Model::Siek, "ML has only Siek's model");
        Comparison::of_last_claim(db, link::as_claim(db, sides), settings)
    }

    fn with_submission(
        &self,
        db: &Database,
        spec: SourceFile,
        submission: SourceFile,
    ) -> SourceFile {
        let prelude =
            [spec.prelude(db), &[link::as_module(db, submission, "Submission")][..]].concat();
        db.variant(spec, module(db, spec).text().clone(), prelude)
    }

    fn is_left_to_submission(&self, name: &str) -> bool {
        name.split('.').next().map(str::trim) == Some("Submission")
    }

    fn essence(&self, db: &dyn Db, claim: ItemId) -> Option<Digest> {
        Some(task(db, claim)?.shape())
    }

    fn decide_step(
        &self,
        db: &dyn Db,
        proved: ItemId,
        claim: ItemId,
        settings: &Settings,
    ) -> Option<Outcome> {
        queries::step_verdict(db, task(db, proved)?, task(db, claim)?, settings.budget)
    }

    fn run(&self, job: &mut Job) -> Result<Status> {
        terms::run(job)
    }

    fn type_of(&self, job: &mut Job, _: &SampleOptions) -> Result<Status> {
        terms::type_of(job)
    }

    fn interface(&self, db: &dyn Db, file: SourceFile) -> Vec<String> {
        editor::interface(db, file)
    }

    fn meaning(&self, job: &mut Job, options: &MeaningOptions) -> Result<Status> {
        meaning::meaning(job, options)
    }

    fn step(&self, job: &mut Job, options: &StepOptions) -> Result<Status> {
        terms::step(job, options)
    }

    fn describe(&self, db: &dyn Db, id: ItemId, _: Budget) -> Option<Description> {
        editor::describe(db, id)
    }

    fn referent(&self, db: &dyn Db, id: ItemId, offset: u32) -> Option<(Span, Location)> {
        let (span, binder) = item(db, id).referent(offset)?;
        Some((span, location(db, &binder)))
    }

    fn names_at(&self, db: &dyn Db, file: SourceFile, offset: u32) -> Vec<NameInScope> {
        editor::names_at(db, file, offset)
    }

    fn uses(&self, db: &dyn Db, id: ItemId) -> Vec<(Namespace, Name)> {
        let unqualified = item(db, id).uses().filter(|(.., path)| path.module.is_none());
        unqualified.map(|(_, kind, path)| (namespace(kind), path.name.clone())).collect()
    }

    fn reserved_words(&self) -> &'static [&'static str] {
        tabulam_ml::KEYWORDS
    }

    fn is_unfinished(&self, text: &str) -> bool {
        tabulam_ml::is_unfinished(text)
    }
}

fn item(db: &dyn Db, id: ItemId) -> &ModuleItem {
    &module(db, id.file).items()[id.index]
}

fn task(db: &dyn Db, id: ItemId) -> Option<&Arc<Task>> {
    item(db, id).task()
}

fn location(db: &dyn Db, label: &Label) -> Location {
    Location { file: db.source(&label.path), span: label.span }
}

fn namespace(kind: tabulam_ml::Namespace) -> Namespace {
    use tabulam_ml::Namespace::*;
    match kind {
        Value => Namespace::Term,
        Constructor | Field => Namespace::Value,
        Type | Module => Namespace::Type,
    }
}

fn kind_of(db: &dyn Db, file: SourceFile, item: &ModuleItem) -> ItemKind {
    match item.kind() {
        tabulam_ml::ItemKind::Import(path) => {
            ItemKind::Import { file: locate(db, file, path), path: path[..].into() }
        }
        tabulam_ml::ItemKind::Definition => {
            let names = module(db, file).defined(item).into_iter().map(|defined| Defined {
                namespace: namespace(defined.namespace),
                name: defined.name,
                span: defined.span,
            });
            ItemKind::Definition(names.collect())
        }
        tabulam_ml::ItemKind::Claim => ItemKind::Claim {
            label: item.label().map(Box::from),
            digest: item.task().map(|task| *task.digest()),
            open: item.is_open(),
        },
        tabulam_ml::ItemKind::Term => ItemKind::Term,
        tabulam_ml::ItemKind::Unreadable => ItemKind::Unreadable,
    }
}
