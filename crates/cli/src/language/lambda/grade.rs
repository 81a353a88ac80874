//! A specification with a submission behind it.
//!
//! These languages have one scope for a file and its imports, in which a name is defined once. So
//! the specification sees a copy of the submission, where each name that both define has a prime.

use std::sync::Arc;

use blake3::Hasher;
use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::queries::{Db, SourceFile, dependencies, imports, module};
use tabulam_syntax::{
    Assertion, Definition, Digest, Form, Kind, Name, Namespace, Proposition, Resolved, Term, deep,
};

use super::{Calculus, editor};
use crate::db::Database;
use crate::language::ItemId;

/// The new name of each definition of a submission that the specification has too.
type Renaming = FxHashMap<(Namespace, Name), String>;

pub(super) fn with_submission(
    db: &Database,
    spec: SourceFile,
    submission: SourceFile,
) -> SourceFile {
    let shared = dependencies(db, spec);
    let mut own = dependencies(db, submission).clone();
    own.push(submission);
    own.retain(|file| !shared.contains(file) && file.language(db) == spec.language(db));

    let renaming = renaming(db, spec, &own);
    let mut stand_ins: FxHashMap<_, _> = shared.iter().map(|&file| (file, file)).collect();
    for file in own {
        let prelude = imports(db, file).iter().filter_map(|import| stand_ins.get(import).copied());
        let copy = db.variant(file, definitions_of(db, file, &renaming).into(), prelude.collect());
        stand_ins.insert(file, copy);
    }
    let prelude = spec.prelude(db).iter().chain(stand_ins.get(&submission)).copied().collect();
    db.variant(spec, Arc::clone(module(db, spec).text()), prelude)
}

fn renaming(db: &dyn Db, spec: SourceFile, own: &[SourceFile]) -> Renaming {
    let files = own.iter().chain(dependencies(db, spec)).chain([&spec]);
    let texts: Vec<_> = files.map(|&file| module(db, file).text()).collect();
    let mut renaming = Renaming::default();
    let items = own.iter().flat_map(|&file| module(db, file).items());
    for (namespace, ident) in items.filter_map(|item| item.syntax().defines()) {
        if module(db, spec).lookup(namespace, &ident.name).is_some() {
            let mut fresh = format!("{}'", ident.name);
            while texts.iter().any(|text| text.contains(&fresh))
                || renaming.values().any(|used| *used == fresh)
            {
                fresh.push('\'');
            }
            renaming.insert((namespace, ident.name.clone()), fresh);
        }
    }
    renaming
}

/// The definitions of `file`, renamed, each where it was.
fn definitions_of(db: &dyn Db, file: SourceFile, renaming: &Renaming) -> String {
    let module = module(db, file);
    let (source, mut text, mut done) = (module.text(), String::new(), 0);
    for (index, item) in module.items().iter().enumerate() {
        let Some((namespace, ident)) = item.syntax().defines() else { continue };
        let (extent, own_name) = (item.span().range(), item.span_of(ident.node));
        text.extend(
            source[done..extent.start].chars().map(|char| if char == '\n' { char } else { ' ' }),
        );
        done = extent.start;

        let free: FxHashSet<_> = item.uses().map(|(node, ..)| node).collect();
        let names =
            [(ident.node, namespace, &ident.name)].into_iter().chain(item.syntax().mentions());
        let renamed = names.filter_map(|(node, namespace, name)| {
            let (fresh, span) = (renaming.get(&(namespace, name.clone()))?, item.span_of(node));
            let is_own_name = || {
                let referent = editor::referent(db, ItemId { file, index }, span.start);
                referent.is_some_and(|(_, binder)| binder.span == own_name)
            };
            (free.contains(&node) || is_own_name()).then_some((span, fresh))
        });
        let mut renamed: Vec<_> = renamed.collect();
        renamed.sort();
        renamed.dedup();
        for (span, fresh) in renamed {
            text.extend([&source[done..span.start as usize], fresh]);
            done = span.end as usize;
        }
        text += &source[done..extent.end];
        done = extent.end;
    }
    text
}

/// Hashes all that `claim` reaches outside its own file, with no name in it.
pub(super) fn essence(calculus: &dyn Calculus, db: &dyn Db, claim: ItemId) -> Option<Digest> {
    let module = module(db, claim.file);
    let (mut hasher, mut known, mut seen) =
        (Hasher::new(), FxHashMap::default(), FxHashSet::default());
    let mut unvisited = vec![&module.items()[claim.index]];
    while let Some(item) = unvisited.pop() {
        for (_, namespace, name) in
            item.uses().filter(|(_, namespace, name)| seen.insert((*namespace, *name)))
        {
            let (owner, used) = module.lookup(namespace, name)?;
            match used.resolved() {
                _ if std::ptr::eq(owner, &**module) => unvisited.push(used),
                Resolved::Definition(definition) => {
                    let index = owner.items().partition_point(|other| other.span() < used.span());
                    calculus.hash_type(
                        db,
                        ItemId { file: db.source(owner.path()), index },
                        &mut hasher,
                    )?;
                    hasher.update(nameless(definition, &mut known).as_bytes());
                }
                other => _ = hasher.update(other.digest()?.as_bytes()),
            }
        }
    }
    Some(Digest::of(hasher.finalize().as_bytes()))
}

/// The relation that leads from `proved` to `claim`, by transitivity.
pub(super) fn step(db: &dyn Db, proved: ItemId, claim: ItemId) -> Option<Assertion> {
    let [proved, claim] =
        [proved, claim].map(|id| module(db, id.file).items()[id.index].resolved().assertion());
    let (proved, mut step) = (proved?, Arc::unwrap_or_clone(claim?));
    let (Proposition::Compares(known), Proposition::Compares(wanted)) =
        (&proved.statement, &mut step.statement)
    else {
        return None;
    };
    if !step.asserted || known.condition != wanted.condition {
        return None;
    }
    if known.left == wanted.left {
        wanted.left = known.right.clone();
    } else if known.right == wanted.right {
        wanted.right = known.left.clone();
    } else {
        return None;
    }
    step.digest = Digest::of([*proved.digest.as_bytes(), *step.digest.as_bytes()].as_flattened());
    Some(step)
}

/// `known` has the hashes of the definitions met so far.
fn nameless(definition: &Definition, known: &mut FxHashMap<Digest, blake3::Hash>) -> blake3::Hash {
    if let Some(hash) = known.get(definition.digest()) {
        return *hash;
    }
    let mut hasher = Hasher::new();
    let mut unvisited: Vec<&Term> = vec![definition.body()];
    while let Some(term) = unvisited.pop() {
        let head = match term.kind() {
            Kind::Num(number) => format!("number {number};"),
            Kind::Var(index) => format!("variable {index};"),
            Kind::Def(used) => format!("defined {};", deep(|| nameless(used, known))),
            Kind::Prim(op, ..) => format!("{op:?};"),
            Kind::Lam(..) => "lambda;".into(),
            Kind::App(..) => "apply;".into(),
            Kind::If(..) => "if;".into(),
            Kind::Extra(Form::Seal, _) => "seal;".into(),
            Kind::Extra(Form::Open, _) => "open;".into(),
            Kind::Extra(Form::Fix(_), _) => "fix;".into(),
        };
        hasher.update(head.as_bytes());
        unvisited.extend(term.kind().children());
    }
    *known.entry(*definition.digest()).or_insert(hasher.finalize())
}
