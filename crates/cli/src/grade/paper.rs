//! One submission, set beside the specification: before its claims are decided, and after.

use indexmap::IndexSet;
use tabulam_syntax::queries::{Db, SourceFile};
use tabulam_syntax::{Diagnostic, Digest, excerpt, nearest};
use tabulam_untyped::{Outcome, Reason, Verdict};

use super::spec::{MISSING, Spec};
use super::submissions::Submission;
use crate::db::Database;
use crate::language::{self, Item, ItemKind, Location, item_at};
use crate::render::Report;
use crate::status::word;

/// A submission that has been read.
pub(super) struct Paper<'a> {
    pub(super) submission: &'a Submission,
    /// The errors in the student's own files.
    pub(super) errors: Vec<Report>,
    /// The errors that the specification has with this submission behind it, and not by itself.
    pub(super) misfits: Vec<Report>,
    pub(super) answers: Vec<SubmittedAnswer>,
}

/// A claim of the specification, about one submission.
pub(super) struct SubmittedAnswer {
    /// Its index among the questions.
    pub(super) question: usize,
    pub(super) claim: Item,
    /// As [`Language::essence`](crate::language::Language::essence).
    pub(super) essence: Option<Digest>,
    /// The names that it needs and that the submission lacks.
    missing: Vec<String>,
    /// A name that the submission defines, perhaps by a slip for one of those.
    near_miss: Option<String>,
    /// The first of the paper's misfits that it reaches, in words that need no excerpt.
    misfit: Option<Reason>,
}

/// A paper whose claims are decided.
pub(super) struct MarkedPaper<'a> {
    pub(super) paper: &'a Paper<'a>,
    pub(super) marks: Vec<MarkedAnswer<'a>>,
}

/// What came of an answer.
pub(super) struct MarkedAnswer<'a> {
    pub(super) answer: &'a SubmittedAnswer,
    pub(super) outcome: Outcome,
    /// Why it does not hold.
    pub(super) report: Option<Report>,
    pub(super) provenance: Provenance<'a>,
    /// The submission whose proof was a step in this one.
    pub(super) by_way_of: Option<&'a str>,
}

/// Where the outcome of an answer comes from.
#[derive(Clone, Copy)]
pub(super) enum Provenance<'a> {
    Computed,
    Cached,
    /// From this earlier submission, whose answer differs only in layout and names.
    SameAs(&'a str),
    /// An error leaves nothing to decide.
    Spoiled,
}

impl<'a> Paper<'a> {
    pub(super) fn read(
        db: &Database,
        spec: &Spec,
        submission: &'a Submission,
        questions: impl Iterator<Item = usize>,
    ) -> Paper<'a> {
        let language = spec.language;
        let errors = own_errors(db, spec, submission.file).into_iter().map(Report::from).collect();
        if submission.file.text(db).is_err() {
            return Paper::unread(spec, submission, questions, errors);
        }
        let copy = language.with_submission(db, spec.file, submission.file);
        let items = language.items(db, copy);
        let mut misfits = language.errors(db, copy);
        let place = |error: &Diagnostic| (error.code, error.primary.span);
        misfits.retain(|misfit| !spec.errors.iter().any(|error| place(error) == place(misfit)));

        let own_items = language.items(db, submission.file);
        let defined = own_items.iter().flat_map(Item::defines).map(|defined| &*defined.name);
        let defined: Vec<&str> = defined.collect();

        let answer = |question: usize| {
            let asked = &spec.questions[question];
            let reached = misfits.iter().filter(|misfit| {
                let item = item_at(&items, misfit.primary.span.start);
                item.is_some_and(|item| asked.reach.contains(&item.id.index))
            });
            let unbound = reached.clone().filter(|misfit| misfit.code == MISSING);
            let missing = unbound.map(|misfit| {
                let written = Location { file: copy, span: misfit.primary.span }.text(db);
                written.rsplit('.').next().unwrap_or(written).trim().to_owned()
            });
            let missing = Vec::from_iter(IndexSet::<String>::from_iter(missing));
            let near_miss =
                missing.iter().find_map(|name| nearest(name, &defined).filter(|near| near != name));
            let claim = items[asked.claim.id.index].clone();
            SubmittedAnswer {
                question,
                essence: claim.digest().and_then(|_| language.essence(db, claim.id)),
                claim,
                missing,
                near_miss: near_miss.map(String::from),
                misfit: reached.map(|misfit| in_words(db, copy, misfit)).next(),
            }
        };
        let answers = questions.map(answer).collect();
        Paper {
            submission,
            errors,
            misfits: misfits.into_iter().map(Report::from).collect(),
            answers,
        }
    }

    /// A submission whose reading met a bug.
    pub(super) fn of_bug(
        db: &Database,
        spec: &Spec,
        submission: &'a Submission,
        questions: impl Iterator<Item = usize>,
        bug: String,
    ) -> Paper<'a> {
        Paper::unread(
            spec,
            submission,
            questions,
            vec![Report::of_bug(submission.file.path(db), bug)],
        )
    }

    fn unread(
        spec: &Spec,
        submission: &'a Submission,
        questions: impl Iterator<Item = usize>,
        errors: Vec<Report>,
    ) -> Paper<'a> {
        let answer = |question: usize| {
            let mut claim = spec.questions[question].claim.clone();
            if let ItemKind::Claim { digest, .. } = &mut claim.kind {
                *digest = None;
            }
            SubmittedAnswer {
                question,
                claim,
                essence: None,
                missing: Vec::new(),
                near_miss: None,
                misfit: None,
            }
        };
        Paper { submission, errors, misfits: Vec::new(), answers: questions.map(answer).collect() }
    }
}

fn in_words(db: &Database, file: SourceFile, misfit: &Diagnostic) -> Reason {
    let part = excerpt(Location { file, span: misfit.primary.span }.text(db), 80);
    let reason =
        Reason::new(format!("the submission does not fit at `{part}`: {}", misfit.message));
    misfit.notes.iter().fold(reason, Reason::with_note)
}

/// The errors in a submission and in what only it imports. Its claims are ignored, errors and all.
fn own_errors(db: &Database, spec: &Spec, submission: SourceFile) -> Vec<Diagnostic> {
    let language = spec.language;
    let mut imports = language.dependencies(db, submission);
    imports.retain(|import| !spec.files.contains(import) && import.text(db).is_ok());
    let errors_in = |file| {
        let items = language.items(db, file);
        language.errors(db, file).into_iter().filter(move |error| {
            !item_at(&items, error.primary.span.start).is_some_and(Item::is_claim)
        })
    };
    let explained = |mut error: Diagnostic| {
        let file = db.source(&error.primary.path);
        if error.code == MISSING
            && spec.defines(db, Location { file, span: error.primary.span }.text(db))
        {
            error.notes =
                vec!["the specification defines this name, but a submission needs its own".into()];
        }
        error
    };
    imports.into_iter().chain([submission]).flat_map(errors_in).map(explained).collect()
}

impl MarkedPaper<'_> {
    /// How many of its claims hold.
    pub(super) fn score(&self) -> usize {
        self.marks.iter().filter(|mark| mark.outcome.verdict == Verdict::Holds).count()
    }

    /// The word for each of `count` questions. One that is left to another shard has none.
    pub(super) fn words(&self, count: usize) -> Vec<&'static str> {
        let mut words = vec![""; count];
        self.marks.iter().for_each(|mark| words[mark.answer.question] = mark.word());
        words
    }
}

impl<'a> MarkedAnswer<'a> {
    pub(super) fn new(
        db: &Database,
        answer: &'a SubmittedAnswer,
        outcome: Outcome,
        provenance: Provenance<'a>,
        by_way_of: Option<&'a str>,
    ) -> MarkedAnswer<'a> {
        let mut mark = MarkedAnswer { answer, outcome, report: None, provenance, by_way_of };
        if mark.outcome.verdict != Verdict::Holds {
            let mut explained = mark.outcome.clone();
            if explained == language::spoiled() {
                explained.reason = mark.why_spoiled();
            }
            mark.report = Some(Report::of_reason(db, &answer.claim, &explained));
        }
        mark
    }

    /// The names for want of which it has no verdict.
    pub(super) fn missing(&self) -> &'a [String] {
        if self.outcome.verdict == Verdict::Error { &self.answer.missing } else { &[] }
    }

    /// Its verdict, or `missing`.
    pub(super) fn word(&self) -> &'static str {
        if self.missing().is_empty() { word(self.outcome.verdict) } else { "missing" }
    }

    fn why_spoiled(&self) -> Reason {
        match (self.missing(), &self.answer.misfit) {
            ([], None) => Reason::new("it needs something that has an error"),
            ([], Some(misfit)) => misfit.clone(),
            (names, _) => {
                let reason = Reason::new(format!(
                    "the submission does not define `{}`",
                    names.join("` or `")
                ));
                let hint =
                    self.answer.near_miss.iter().map(|near| format!("is its `{near}` misspelled?"));
                hint.fold(reason, Reason::with_note)
            }
        }
    }
}
