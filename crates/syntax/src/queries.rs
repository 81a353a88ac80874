//! Parsing and name resolution as salsa queries, one for each item.
//!
//! An item is keyed by its text, and its resolution also by the digests of the definitions that it
//! mentions. So an edit redoes the items that it reaches, wherever they have moved to.

#![allow(missing_docs, reason = "salsa generates constructors and setters without any")]

use std::hash::{BuildHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::ast::ItemKind;
use crate::module::{ImportError, ModuleBuilder};
use crate::parser::{Guess, Parsed, parse};
use crate::resolve::{Resolution, Visible, resolve};
use crate::{Language, Module, ReadError, Span, layout};

/// The database that every layer builds on.
#[salsa::db]
pub trait Db: salsa::Database {
    /// The file at `path`, whether or not it can be read. Two paths to one file must give the same
    /// [`SourceFile`], or its definitions would clash with themselves.
    fn source(&self, path: &Path) -> SourceFile;
}

/// A file, on disk or in an editor.
#[salsa::input(debug)]
pub struct SourceFile {
    /// Its path, from which its imports are found.
    pub path: Arc<Path>,
    /// Its language.
    #[returns(copy)]
    pub language: Language,
    /// Its text as [`decode`](crate::decode) gives it.
    pub text: Result<Arc<str>, ReadError>,
    /// Files whose definitions it sees though its text does not import them, as with `--import`.
    #[default]
    pub prelude: Vec<SourceFile>,
}

/// The file, parsed and resolved.
#[salsa::tracked(no_eq)]
pub fn module(db: &dyn Db, file: SourceFile) -> Arc<Module> {
    // Bottom-up, so that queries never nest as deeply as the imports do.
    for &dependency in dependencies(db, file) {
        module(db, dependency);
    }
    let text = file.text(db).clone().unwrap_or_default();
    let mut builder = ModuleBuilder::new(file.path(db).clone(), file.language(db), text);
    if let Err(error) = file.text(db) {
        builder.unreadable(error);
    }
    for &target in file.prelude(db) {
        let name = target.path(db).display().to_string();
        builder.import(Span::default(), import(db, file, target, &name));
    }
    for &(span, mut item) in items(db, file) {
        let parsed = builder.parse(|wrong_guesses| {
            if !wrong_guesses.is_empty() {
                item = ItemText::new(db, item.language(db), item.text(db), wrong_guesses);
            }
            parsed_item(db, item).clone()
        });
        if let ItemKind::Import(path, _) = &parsed.item.kind {
            builder.import(span, import(db, file, locate(db, file, path), path));
        }
        let visible = Prehashed::new(builder.visible(&parsed));
        let resolution = resolved_item(db, ItemInScope::new(db, item, visible));
        builder.push(span, parsed, resolution.clone());
    }
    Arc::new(builder.finish())
}

/// The files that `file` imports directly, readable or not.
#[salsa::tracked]
pub fn imports(db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
    let candidates = items(db, file).iter().filter(|(_, item)| item.text(db).starts_with("import"));
    let paths = candidates.filter_map(|(_, item)| match &parsed_item(db, *item).item.kind {
        ItemKind::Import(path, _) => Some(path),
        _ => None,
    });
    let named = paths.map(|path| locate(db, file, path));
    file.prelude(db).iter().copied().chain(named).collect()
}

/// The files whose definitions `file` may use, each after those that it imports.
///
/// A query that needs its own answer for imported files should ask for these first, in order.
#[salsa::tracked]
pub fn dependencies(db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
    let mut files = reached(db, file).clone();
    if files.contains(&file) {
        files.retain(|other| !reached(db, *other).contains(&file));
    }
    files
}

/// All that `file` reaches by one import or more, in post-order. On a cycle that includes `file`.
#[salsa::tracked]
fn reached(db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
    reachable(file, |file| imports(db, file))
}

/// All that `file` reaches by one step of `imports` or more, in post-order.
pub fn reachable<'db>(
    file: SourceFile,
    imports: impl Fn(SourceFile) -> &'db Vec<SourceFile>,
) -> Vec<SourceFile> {
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    let mut path = vec![(None, imports(file).iter())];
    while let Some((current, unvisited)) = path.last_mut() {
        match unvisited.next() {
            Some(&next) if seen.insert(next) => path.push((Some(next), imports(next).iter())),
            Some(_) => {}
            None => {
                order.extend(*current);
                path.pop();
            }
        }
    }
    order
}

fn import<'db>(
    db: &'db dyn Db,
    file: SourceFile,
    target: SourceFile,
    path: &str,
) -> Result<&'db Arc<Module>, ImportError> {
    match target.text(db) {
        Err(error) => Err(ImportError::Read(path.into(), error.clone())),
        Ok(_) if reached(db, target).contains(&file) => Err(ImportError::Cycle(path.into())),
        Ok(_) => Ok(module(db, target)),
    }
}

/// The file that `importer` means by `path`.
pub fn locate(db: &dyn Db, importer: SourceFile, path: &str) -> SourceFile {
    db.source(&importer.path(db).parent().unwrap_or(Path::new("")).join(path))
}

/// A large key with its hash. Each time a table of interned keys grows, salsa hashes them all again,
/// and by then their trees have left the processor's caches.
#[doc(hidden)]
#[derive(Clone, PartialEq, Eq)]
pub struct Prehashed<T> {
    hash: u64,
    pub key: T,
}

impl<T: Hash> Prehashed<T> {
    pub fn new(key: T) -> Prehashed<T> {
        Prehashed { hash: FxBuildHasher.hash_one(&key), key }
    }
}

impl<T> Hash for Prehashed<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

#[salsa::interned]
struct ItemText<'db> {
    #[returns(copy)]
    language: Language,
    text: String,
    wrong_guesses: Vec<Guess>,
}

#[salsa::interned]
struct ItemInScope<'db> {
    #[returns(copy)]
    item: ItemText<'db>,
    visible: Prehashed<Visible>,
}

#[salsa::tracked]
fn items<'db>(db: &'db dyn Db, file: SourceFile) -> Vec<(Span, ItemText<'db>)> {
    let text = file.text(db).as_deref().unwrap_or_default();
    let intern =
        |span: Span| (span, ItemText::new(db, file.language(db), &text[span.range()], Vec::new()));
    layout::split(text).into_iter().map(intern).collect()
}

#[salsa::tracked]
fn parsed_item<'db>(db: &'db dyn Db, item: ItemText<'db>) -> Arc<Parsed> {
    Arc::new(parse(item.text(db), item.language(db), item.wrong_guesses(db)))
}

#[salsa::tracked(no_eq)]
fn resolved_item<'db>(db: &'db dyn Db, item: ItemInScope<'db>) -> Arc<Resolution> {
    Arc::new(resolve(parsed_item(db, item.item(db)), &item.visible(db).key))
}
